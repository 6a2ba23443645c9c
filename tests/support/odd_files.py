"""A simulated plant's files: clean, and as a historian or a settlement system might write them."""

from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.settlement.job import settle
from regdesk.workspace import Workspace, resources
from tests.support.scenario import wandering

DAY = date(2026, 1, 20)
START = clock.day_start(DAY) + 8 * 3600
HOURLY_MW = [0, 0, 10, 15, 8, 0, 0]
TIMES = START + np.arange(0, len(HOURLY_MW) * 3600, 2)
MW = np.repeat(HOURLY_MW, 1800).astype(float)
SIGNAL = wandering(len(TIMES))
BASEPOINT = np.full(len(TIMES), -1.5)
_NOISE = np.random.default_rng(3).normal(0, 0.1, len(TIMES))
OUTPUT = (BASEPOINT + np.roll(SIGNAL, 4) * MW * 0.95 + _NOISE).round(3)
INTERVALS = TIMES[::150]


def stamps(times):
    """In January, Eastern time is five hours behind UTC."""
    return [str(t).replace("T", " ") for t in (times - 5 * 3600).astype("datetime64[s]")]


def write(path, columns):
    path.parent.mkdir(exist_ok=True)
    rows = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n")
    return path


def telemetry(path, times=TIMES, every=1, **changed):
    """A channel that is None is left out."""
    channels = {"signal": SIGNAL, "output_mw": OUTPUT, "basepoint_mw": BASEPOINT} | changed
    kept = {name: v.round(6)[::every] for name, v in channels.items() if v is not None}
    return write(path, {"time": stamps(times[::every]), **kept})


def tall(path, tags):
    columns = {"DateTime": np.repeat(stamps(TIMES), len(tags)), "TagName": list(tags) * len(TIMES)}
    return write(path, columns | {"Value": np.column_stack(list(tags.values())).round(6).ravel()})


def surroundings(folder, name="Ridge", kind="storage", unit_id=7):
    """All that a settlement needs but telemetry."""
    hours, count = TIMES[::1800], len(INTERVALS)
    span = {"start": stamps(hours), "end": stamps(hours + 3600)}
    write(folder / "assignments.csv", span | {"pool_mw": [0] * len(hours), "self_mw": HOURLY_MW})
    prices = {"capability_price": 20 + np.arange(count) % 7, "mileage_price": [1.5] * count}
    write(folder / "prices.csv", {"start": stamps(INTERVALS), **prices})
    (folder / "resource.toml").write_text(
        f'name = "{name}"\nunit_id = {unit_id}\nkind = "{kind}"\n'
        "historic_score = 0.9\nhistoric_mileage = 24\n"
    )
    return folder


def statement(path, names):
    """`names` head the end of the interval, the unit, its MW, its score and its two credits."""
    mw = MW[::150]
    count = len(mw)
    values = [stamps(INTERVALS + 300), [7] * count, mw, [0.91] * count, mw * 1.5, mw / 4]
    return write(path, dict(zip(names, values, strict=True)))


def credits(path, name="Ridge"):
    """Each interval's capability and mileage credit, in cents."""
    with Workspace(path) as ws:
        rows = settle(ws, resources.find(ws, name), Period(DAY, DAY)).rows
    return np.array([rows.credits.capability, rows.credits.mileage])
