"""Times a backtest over a year of five-minute prices, from the workspace to the whole curve.

    python -m tests.benchmarks.backtest_speed

The prices and LMPs are simulated. Each figure is the least processor time of five runs.
"""

import tempfile
import time
import timeit
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from regdesk.core.clock import INTERVAL, Period
from regdesk.features.offers.backtest import backtest
from regdesk.features.offers.replay import Bid
from regdesk.model.records import Quantity
from regdesk.workspace import Workspace
from tests.support import offer_desk

YEAR = Period(date(2025, 7, 1), date(2026, 6, 30))


def main():
    count, random = (YEAR.end - YEAR.start) // INTERVAL, np.random.default_rng(1)
    prices = offer_desk.prices(YEAR.start, INTERVAL, 2 + random.lognormal(3.3, 0.8, count))
    lmps = offer_desk.values(Quantity.LMP, YEAR.start, INTERVAL, random.gamma(5, 8, count), "7")
    with (
        tempfile.TemporaryDirectory() as folder,
        Workspace(Path(folder) / "year.regdesk", create=True) as ws,
    ):
        offer_desk.store(ws, [*prices, lmps])
        for document in (offer_desk.BATTERY, offer_desk.COAL):
            resource = offer_desk.add(ws, document)
            run = partial(backtest, ws, resource, YEAR, Bid(10, 16, 0.9, 3))
            result, seconds = run(), min(timeit.repeat(run, timer=time.process_time, number=1))
            print(
                f"{resource.name}: {count:,} intervals, {result.tested:,} periods,"
                f" {len(result.curve)} offer prices in {seconds:.2f} s"
            )


if __name__ == "__main__":
    main()
