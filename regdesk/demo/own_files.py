"""The files that an owner has before any statement: resources, telemetry and market data."""

import csv
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from regdesk.core import clock
from regdesk.core.clock import DAY, HOUR, READING
from regdesk.demo import plants
from regdesk.demo.plants import BATTERY, GAS, HYDRO, MONTH, NODES, PlantRun, SimulatedMarket
from regdesk.features.data.importing.steps import SIMULATED_MARK

TITLE = f"{SIMULATED_MARK}: not data of PJM or of a real plant"

_RESOURCES = {
    BATTERY: """unit_id = 81001
kind = "storage"
historic_score = 0.94
certified_mw = 20

[cost]
regulation_only = true
vom = 1.5
margin = 12
""",
    GAS: f"""unit_id = 81002
kind = "combined-cycle"
ownership_share = 0.6
historic_score = 0.85
certified_mw = 25

[energy]
eco_min = 150
eco_max = 360
reg_min = 165
reg_max = 355
ramp_mw_per_min = 6
curve = {[list(point) for point in plants.GAS_CURVE]}

[offer]
capability = 14.5
mileage = 0.11

[cost]
fuel_price = 3.4
heat_rate_eco_max = 6900
heat_rate_reg_min = 7800
band_mw = 25
margin = 12
""",
    HYDRO: """unit_id = 81003
kind = "hydro"
historic_score = 0.9
certified_mw = 12

[energy]
eco_min = 20
eco_max = 70
ramp_mw_per_min = 20

[offer]
capability = 12
mileage = 0
""",
}


def write_rows(path: Path, rows: Iterable[Sequence[object]], title: str = TITLE) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([[title], *rows])
    return path


def write_plant(folder: Path, market: SimulatedMarket, run: PlantRun) -> list[Path]:
    stem = run.name.lower().replace(" ", "-")
    settings = folder / f"{stem}.toml"
    settings.write_text(
        f'# {TITLE}\nname = "{run.name}"\npnode_id = {NODES[run.name]}\n{_RESOURCES[run.name]}',
        encoding="utf-8",
    )
    assignments = write_rows(folder / f"{stem}-assignments.csv", _assignments(run))
    return [settings, assignments, *_write_telemetry(folder, stem, market, run)]


def write_market(folder: Path, market: SimulatedMarket) -> list[Path]:
    """Write prices, mileage and LMPs in the layouts of Data Miner's feeds."""
    times = [feed_times(moment) for moment in market.interval.tolist()]
    head = ["datetime_beginning_utc", "datetime_beginning_ept"]
    prices = zip(times, market.capability_price, market.mileage_price, strict=True)
    lmps = [
        [*time, NODES[name], lmp]
        for name, values in market.lmp.items()
        for time, lmp in zip(times, values.tolist(), strict=True)
    ]
    tables: dict[str, Sequence[Sequence[object]]] = {
        "prices": [[*head, "service", "reg_ccp", "reg_pcp"]]
        + [[*time, "REG", capability, mileage] for time, capability, mileage in prices],
        "mileage": [[*head, "rega_mileage"]] + [[*t, market.historic_mileage] for t in times[::6]],
        "lmps": [[*head, "pnode_id", "total_lmp_rt"], *lmps],
    }
    return [write_rows(folder / f"{name}.csv", rows) for name, rows in tables.items()]


def feed_times(moment: int) -> tuple[str, str]:
    utc, eastern = datetime.fromtimestamp(moment, UTC), clock.eastern(moment)
    return f"{utc:%m/%d/%Y %I:%M:%S %p}", f"{eastern:%m/%d/%Y %I:%M:%S %p}"


def _assignments(run: PlantRun) -> list[list[object]]:
    """Return a row for each run of equal MW. Days off get 0 MW, so they are not unknown."""
    water = {"spilling": "false", "day_ahead_mw": 45} if run.name == HYDRO else {}
    rows: list[list[object]] = [["resource", "start", "end", "pool_mw", "self_mw", *water]]
    first = np.flatnonzero(np.diff(run.mw, prepend=-1))
    edges = MONTH.start + plants.COMMITMENT * np.append(first, len(run.mw))
    times = [clock.eastern(edge).isoformat() for edge in edges]
    for start, end, mw in zip(times, times[1:], run.mw[first].tolist(), strict=False):
        rows.append([run.name, start, end, *((mw, 0) if run.pooled else (0, mw)), *water.values()])
    return rows


def _write_telemetry(folder: Path, stem: str, market: SimulatedMarket, run: PlantRun) -> list[Path]:
    """Write files small enough for Excel. A generator's cover only its assignments."""
    near = np.convolve(run.mw, np.ones(3), "same") > 0
    kept = np.repeat(near | (not run.pooled), plants.COMMITMENT // READING)
    offsets = [clock.eastern(hour).utcoffset() for hour in market.time[:: HOUR // READING]]
    seconds = np.repeat([o.total_seconds() if o else 0 for o in offsets], HOUR // READING)
    local = (market.time + seconds.astype(np.int64)).astype("datetime64[s]")
    half = (market.time - MONTH.start) // (16 * DAY) if not run.pooled else np.zeros(len(kept))
    paths = []
    for part in sorted(set(half[:: HOUR // READING].tolist())):
        rows = kept & (half == part)
        columns = {"time": pa.array(local[rows]), "signal": pa.array(market.signal[rows])}
        for name, values in run.channels.items():
            text = pa.array(values[rows].round(2), from_pandas=True).cast(pa.string())
            columns[name] = pa.compute.fill_null(text, "I/O Timeout")
        columns["resource"] = pa.repeat(run.name, int(rows.sum()))
        suffix = "" if run.pooled else f"-{part + 1}"
        paths.append(folder / f"{stem}-telemetry{suffix}.csv")
        with paths[-1].open("wb") as file:
            file.write(f"{TITLE}\n{','.join(columns)}\n".encode())
            options = pa.csv.WriteOptions(include_header=False, quoting_style="none")
            pa.csv.write_csv(pa.table(columns), file, options)
    return paths
