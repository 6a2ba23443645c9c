"""Times the calibration of a resource-month: `python -m tests.benchmarks.calibration`.

The plant regulates around the clock, its historian is 20 s fast, and 5% of the statement's scores
are wrong. Nothing is cached beforehand. The last case is a statement that nothing fits.
"""

import tempfile
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.calibration.job import calibrate
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import measure
from regdesk.model.records import Channel
from regdesk.model.resource_document import parse_resource
from regdesk.model.settings import Interpretations, Settings
from regdesk.workspace import Workspace
from tests.support.scenario import Scenario, wandering

FAST_S = 20
CASES = {
    "precision score": (date(2026, 1, 1), Interpretations(latency="always"), 0.05),
    "precision score, 6 s link delay": (date(2026, 1, 1), Interpretations(), 0.05, 6),
    "three-part score, 6 s link delay": (date(2024, 8, 1), Interpretations(), 0.05, 6),
    "three-part score": (
        date(2024, 8, 1),
        Interpretations(latency="none", window="backward"),
        0.05,
    ),
    "three-part score, hourly": (date(2016, 8, 1), Interpretations(latency="none"), 0.05),
    "three-part score, no fit": (date(2024, 8, 1), Interpretations(), 1.0),
}


def month(ws, first, interpretations, spoiled, link_delay_s=0):
    plant, random = Scenario(ws, first), np.random.default_rng(0)
    plant.period = period = Period.month(first.year, first.month)
    times = np.arange(period.start, period.end, 2) + FAST_S
    signal = wandering(len(times))
    plant.channel(Channel.SIGNAL, times, signal)
    plant.channel(
        Channel.OUTPUT, times, 9.7 * np.roll(signal, 7) + random.normal(0, 0.3, len(times))
    )
    plant.channel(Channel.BASEPOINT, times, 0.0)
    plant.assign(period.start, period.end, own=10)
    plant.prices()
    settings = replace(Settings(), interpretations=interpretations)
    seen = parse_resource(plant.resource.document | {"link_delay_s": link_delay_s})
    seen = replace(seen, id=plant.resource.id)
    inputs = Inputs(ws, seen, settings=settings, clock_offset_s=-FAST_S)
    intervals, measured, _ = measure(inputs, Assignments(inputs, period), period)
    scores = np.nan_to_num(measured.score, nan=0.9)
    scores *= np.where(
        random.random(len(intervals)) < spoiled, random.uniform(0.4, 0.9, len(intervals)), 1
    )
    paid = {"self_mw": 10, "capability_credit": 20, "mileage_credit": 1}
    for plant.day in period.days():
        today = (intervals.start >= clock.day_start(plant.day)) & (
            intervals.start < clock.day_end(plant.day)
        )
        printed = zip(intervals.start[today].tolist(), scores[today].round(6).tolist(), strict=True)
        rows = {start: paid | {"score": score} for start, score in printed}
        plant.statement(rows, seconds=int(intervals.seconds[0]))
    return plant


def main():
    for label, case in CASES.items():
        with (
            tempfile.TemporaryDirectory() as folder,
            Workspace(Path(folder, "month.regdesk"), create=True) as ws,
        ):
            plant = month(ws, *case)
            began, busy = time.perf_counter(), time.process_time()
            result = calibrate(ws, plant.resource, plant.period)
            elapsed, busy = time.perf_counter() - began, time.process_time() - busy
        advice = result.rankings[0].advice or "no advice"
        print(f"A month, {label}: {elapsed:.1f} s ({busy:.1f} s of CPU); {advice}")


if __name__ == "__main__":
    main()
