"""A period as five-minute intervals, on which coverage is a mask."""

from typing import Any

import numpy as np

from regdesk.jobs.coverage.lacks import Level
from regdesk.market import clock
from regdesk.market.arrays import Bools, Floats, Ints
from regdesk.market.clock import INTERVAL, Period


class TimeGrid:
    def __init__(self, period: Period) -> None:
        self.period = period
        self.days = list(period.days())
        self.edges = np.arange(period.start, period.end + 1, INTERVAL)
        self._firsts = np.searchsorted(self.edges, [clock.day_start(day) for day in self.days])
        self._lengths = np.diff(self._firsts, append=len(self.edges) - 1)

    def daily(self, values: Any) -> Bools:
        """Each day's value, for all of its intervals."""
        return np.repeat(np.asarray(values, bool), self._lengths)

    def any_by_day(self, mask: Bools) -> Bools:
        return np.logical_or.reduceat(mask, self._firsts)

    def touched(self, starts: Any, ends: Any) -> Bools:
        """The intervals that any of the spans reaches into."""
        count, origin = len(self.edges) - 1, self.period.start
        first = ((np.asarray(starts, np.int64) - origin) // INTERVAL).clip(0, count)
        stop = (-((origin - np.asarray(ends, np.int64)) // INTERVAL)).clip(0, count)
        steps = np.bincount(first, minlength=count + 1) - np.bincount(stop, minlength=count + 1)
        return np.cumsum(steps[:-1]) > 0

    def mostly_in(self, *spans: Floats) -> Bools:
        """The intervals of which at least half lies in the spans: rows of start and end."""
        joined = np.concatenate(spans)
        if len(joined) == 0:
            return np.zeros(len(self.edges) - 1, bool)
        starts, ends = joined[np.argsort(joined[:, 0])].T
        ends = np.maximum.accumulate(ends)
        starts = np.maximum(starts, np.append(starts[0], ends[:-1]))
        so_far = np.cumsum(ends - starts)
        times = np.column_stack([starts, ends]).ravel()
        totals = np.column_stack([so_far - (ends - starts), so_far]).ravel()
        return np.asarray(np.diff(np.interp(self.edges, times, totals)) >= INTERVAL / 2)

    def levels(self, needed: Bools, have: Bools, *, worst: Level = Level.MISSING) -> Ints:
        """Each day's `Level`."""
        lacks, has = self.any_by_day(needed & ~have), self.any_by_day(needed & have)
        return np.select([lacks & ~has, lacks, has], [worst, Level.PARTIAL, Level.COMPLETE])
