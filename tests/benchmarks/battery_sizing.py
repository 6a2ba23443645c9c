"""Times the sizing of a battery over a month of signal at 20 sizes, from the workspace on.

    python -m tests.benchmarks.battery_sizing

The signal and prices are simulated. The time is the processor's, and the best of two runs.
"""

import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from regdesk.core.clock import INTERVAL, READING, Period
from regdesk.features.qualification.sizing.battery import BatteryDesign
from regdesk.features.qualification.sizing.job import SizingAssumptions, size_battery
from regdesk.model.records import Channel
from regdesk.workspace import Workspace
from tests.support.scenario import Scenario, wandering

CASES = (
    ("precision score", Period.month(2026, 1), (20, 2)),
    ("three-part score", Period.month(2024, 8), (20,)),
)


def main():
    for name, month, energies in CASES:
        with (
            tempfile.TemporaryDirectory() as folder,
            Workspace(Path(folder) / "month.regdesk", create=True) as ws,
        ):
            plant, times = Scenario(ws, month.first), np.arange(month.start, month.end, READING)
            plant.channel(Channel.SIGNAL, times, wandering(len(times)))
            count = (month.end - month.start) // INTERVAL
            plant.prices(*np.random.default_rng(1).lognormal((3.3, 0), 0.8, (count, 2)).T)
            for mwh in energies:
                design, assumed = BatteryDesign(20, 20, mwh, 0.88), SizingAssumptions(10, 35)
                run = partial(size_battery, ws, plant.resource, month, design, assumed)
                seconds = min(timeit.repeat(run, timer=time.process_time, number=1, repeat=2))
                print(f"{month}, {name}, 20 MW and {mwh} MWh, 20 sizes: {seconds:.1f} s")


if __name__ == "__main__":
    main()
