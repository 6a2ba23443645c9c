"""The reference cases as rows, to be written again in other forms and audited."""

import csv
import json
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from tests.support.files import EASTERN, as_csv, write

BATTERY, REGD, GAS = "battery-2025-11-02", "battery-2024-08-14", "gas-2026-01-20"
_US_STYLE = "%m/%d/%Y %I:%M:%S %p"


@dataclass(frozen=True)
class Sheet:
    name: str
    above: list
    header: list
    rows: list
    below: list

    @property
    def lines(self):
        return [*self.above, self.header, *self.rows, *self.below]

    def with_cells(self, change):
        """`change` gets each cell's column and text."""
        rows = [list(map(change, self.header, row)) for row in self.rows]
        return replace(self, rows=rows)


class Case:
    """`hours` keeps only the first of its telemetry, from 23:00 the day before."""

    def __init__(self, shared, name, hours=None):
        self.folder, self.day = shared / "cases" / name, name[-10:]
        self.sheets = {path.stem: _sheet(path) for path in sorted(self.folder.glob("*.csv"))}
        if name == REGD:
            prices = _sheet(shared / "data/prices/reserve_market_results_REG_5min_2024-08.csv")
            rows = [row for row in prices.rows if row[1].startswith("8/14/")]
            self.sheets["prices"] = replace(prices, name="prices", rows=rows)
        whole = self.sheets.pop("telemetry")
        self.telemetry = replace(whole, rows=whole.rows[: hours and hours * 1800])
        first = datetime.strptime(whole.rows[0][0], _US_STYLE).replace(tzinfo=EASTERN)
        self.times = [
            (first.astimezone(UTC) + timedelta(seconds=2 * n)).astimezone(EASTERN)
            for n in range(len(self.telemetry.rows))
        ]

    def results(self, run, folder, files):
        """The settlement and the audit, with `files` in place of the case's of the same name."""
        clean = {name: as_csv(sheet.lines) for name, sheet in self.sheets.items()}
        if not any(name.startswith("telemetry") for name in files):
            clean["telemetry"] = as_csv(self.telemetry.lines)
        paths = [write(folder, text, name) for name, text in (clean | files).items() if text]
        ws, period = folder / "case.regdesk", ("--from", self.day, "--to", self.day)
        run("import", ws, self.folder / "resource.toml", *paths)
        audit = json.loads(run("audit", ws, *period, "--format", "json").stdout)
        settled = run("settle", ws, *period, "--format", "csv").stdout
        # Scores and ratios are cut to nine places, as scaling a reading changes its last bit.
        settled = re.sub(r"\d+\.\d{10,}", lambda found: f"{float(found[0]):.9f}", settled)
        return list(csv.reader(settled.splitlines())), audit


def _sheet(path):
    with path.open(newline="") as file:
        lines = list(csv.reader(file))
    if path.stem.startswith("statement"):
        return Sheet(path.stem, lines[:4], lines[4], lines[5:-1], lines[-1:])
    return Sheet(path.stem, [], lines[0], lines[1:], [])
