"""Times `regdesk audit` on a fleet: `python -m tests.benchmarks.fleet`.

The fleet is assigned around the clock and has its own 2 s telemetry. Every fourth resource is a
pool-scheduled generator with a LOC report. Times are of the whole process, best of three
for a month.
`--keep FILE` only builds a month's workspace there.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.settlement.job import settle
from regdesk.model.records import Assignment, Channel, Quantity, ReportDay
from regdesk.model.statement import Report
from regdesk.workspace import Workspace
from tests.support.scenario import Scenario, wandering

GENERATOR = {
    "kind": "combined-cycle",
    "pnode_id": 7,
    "energy": {
        "eco_min": 100,
        "eco_max": 300,
        "ramp_mw_per_min": 4,
        "curve": [[100, 20], [300, 40]],
    },
    "offer": {"capability": 18, "mileage": 0.25},
}


def build(path, period, count, rough=False):
    """A workspace whose statements agree with its settlement.

    `rough` ones are scored 6 s later, and so have to be fitted.
    """
    random = np.random.default_rng(0)
    times = np.arange(period.start, period.end, 2)
    signal, intervals = wandering(len(times)), len(times) // 150
    with Workspace(path, create=True) as ws:
        for number in range(count):
            pooled = number % 4 == 3
            described = GENERATOR if pooled else {}
            plant = Scenario(
                ws, period.first, name=f"Unit {number + 1}", unit_id=number + 1, **described
            )
            plant.period = period
            if number == 0:
                plant.prices(
                    random.gamma(4, 8, intervals).round(2), random.gamma(2, 1, intervals).round(2)
                )
                plant.market(Quantity.LMP, random.normal(35, 9, intervals).round(2), "7")
            starts = range(period.start, period.end, 1800)
            mw = random.choice([8.0, 10.0, 12.0], len(starts))
            plant.add(
                *(
                    Assignment(t, t + 1800, m * pooled, m * (not pooled))
                    for t, m in zip(starts, mw, strict=True)
                )
            )
            response = 0.97 * np.roll(signal * np.repeat(mw, 900), 5) + random.normal(
                0, 0.2, len(times)
            )
            plant.channel(Channel.SIGNAL, times, signal)
            plant.channel(Channel.OUTPUT, times, (200 + response).round(3))
            plant.channel(Channel.BASEPOINT, times, 200.0)
            plant.add(*statement(plant, pooled, rough))
        ws.db.execute("DELETE FROM measured_days")


def statement(plant, pooled, rough):
    resource = plant.resource
    seen = replace(resource.on(plant.day), link_delay_s=6 * rough)
    every = settle(plant.ws, replace(resource, history=((date.min, seen),)), plant.period).rows
    for day in plant.period.days():
        rows = every[
            slice(
                *np.searchsorted(every.intervals.start, [clock.day_start(day), clock.day_end(day)])
            )
        ]
        credits = {name: values.round(6) for name, values in vars(rows.determinants).items()}
        credits["pool_mw" if pooled else "self_mw"] = credits.pop("mw")
        credits["capability_credit"] = rows.credits.capability / 100
        credits["mileage_credit"] = rows.credits.mileage / 100
        reports = {
            Report.CREDITS: credits,
            Report.LOC: {"loc_credit": np.nan_to_num(rows.loc_cents) / 100},
        }
        for report in list(reports)[: 1 + pooled]:
            values = reports[report]
            decimals = dict.fromkeys(values, np.full(len(rows), 6, np.int8))
            lines = np.arange(len(rows))
            head = (report, plant.unit_id, plant.name, day, 1, None)
            yield ReportDay(*head, *vars(rows.intervals).values(), lines, values, decimals)


def audit(path, period, *, cold):
    """Seconds, and peak memory in MB."""
    if cold:
        with Workspace(path) as ws:
            ws.db.executescript("DELETE FROM measured_days; DELETE FROM audit_summaries")
    days = ["--from", str(period.first), "--to", str(period.last)]
    began = time.perf_counter()
    command = [sys.executable, "-m", "regdesk", "audit", path, *days]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def report(label, period, count, runs=3, rough=False):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fleet.regdesk")
        # In a process of its own, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(build, path, period, count, rough).result()
        for when, cold in (("first audit", True), ("nothing changed", False)):
            seconds, megabytes = min(audit(path, period, cold=cold) for _ in range(runs))
            print(f"{label}, {when}: {seconds:.2f} s, {megabytes:.0f} MB", flush=True)


def main():
    report("20 resources x 1 month, precision score", Period.month(2026, 1), 20)
    report("20 resources x 1 month, three-part score", Period.month(2025, 1), 20)
    report("The same, precision, scored 6 s late", Period.month(2026, 1), 20, rough=True)
    report("The same, three-part, scored 6 s late", Period.month(2025, 1), 20, rough=True)
    ten_months = Period(Period.month(2025, 10).first, Period.month(2026, 7).last)
    report("20 resources x 10 months, precision score", ten_months, 20, runs=1)


if __name__ == "__main__":
    if "--keep" in sys.argv:
        build(sys.argv[-1], Period.month(2026, 1), 20)
    else:
        main()
