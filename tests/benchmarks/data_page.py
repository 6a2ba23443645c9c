"""Times the coverage calendar for 20 generators and a year.

    python -m tests.benchmarks.data_page

Each has its own pricing node, hourly assignments, statements and three 2 s channels. To be built
in seconds, the channels repeat one constant day. On every tenth day each has a ten-minute gap.
"""

import time
from dataclasses import astuple, replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from regdesk.core.clock import DAY, DAY_MS, HOUR, Period
from regdesk.features.data.coverage.job import coverage
from regdesk.model.records import Assignment, Channel, Quantity, ReportDay
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, resources
from regdesk.workspace.chunks import Chunk
from tests.support.scenario import Scenario

YEAR = Period(date(2025, 10, 1), date(2026, 9, 30))
PLANTS = 20


def add_plant(ws, number):
    plant = Scenario(ws, name=f"Unit {number}", unit_id=number, kind="steam", pnode_id=number)
    plant.period = YEAR
    plant.market(Quantity.LMP, 30, str(number))
    plant.add(*(Assignment(hour, hour + HOUR, 10, 0) for hour in range(YEAR.start, YEAR.end, HOUR)))
    no_rows = [np.zeros(0, np.int64)] * 4
    plant.add(
        *(
            ReportDay(report, plant.unit_id, plant.name, day, 1, None, *no_rows, {}, {})
            for day in YEAR.days()
            for report in Report
        )
    )
    for channel in (Channel.SIGNAL, Channel.OUTPUT, Channel.BASEPOINT):
        stretch(ws, plant.channel(channel, np.arange(YEAR.start, YEAR.start + 10, 2), 0.5))
    return plant


def stretch(ws, import_id):
    times = np.arange(0, DAY_MS, 2000)
    whole, holed = (
        Chunk.packed(kept, np.ones(len(kept)))
        for kept in (times, np.delete(times, range(900, 1200)))
    )
    ((series,),) = ws.rows("SELECT id FROM series WHERE import_id = ?", import_id)
    with ws.transaction():
        ws.db.execute("UPDATE series SET until_ms = ? WHERE id = ?", [YEAR.end * 1000, series])
        for day in range(YEAR.start // DAY, YEAR.end // DAY + 1):
            chunk = replace(whole if day % 10 else holed, utc_day=day, first_ms=day * DAY_MS)
            row = [series, *astuple(chunk)]
            ws.db.execute("INSERT OR REPLACE INTO chunks VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)


def main():
    with TemporaryDirectory() as folder, Workspace(Path(folder, "year.regdesk"), create=True) as ws:
        plants = [add_plant(ws, number) for number in range(1, PLANTS + 1)]
        plants[0].prices()
        fleet = resources.all_resources(ws)
        for period in (Period.month(2026, 3), YEAR):
            wall, processor = time.perf_counter(), time.process_time()
            coverage(ws, fleet, period).findings()
            wall, processor = time.perf_counter() - wall, time.process_time() - processor
            print(f"{PLANTS} resources, {period}: {wall:.2f} s, {processor:.2f} s of processor")


if __name__ == "__main__":
    main()
