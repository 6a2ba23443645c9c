"""When the money comes: by hour of the day and month, and whether a few days hold most of it."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, divide, known
from regdesk.core.clock import Period
from regdesk.core.wording import counted
from regdesk.output.table import Column, Table

CLOCK_HOURS = 24
_FEW_DAYS = 7


@dataclass(frozen=True, eq=False)
class HourByMonth:
    """A row for each Eastern clock hour, and a column for each month that has a known figure."""

    months: tuple[Period, ...]
    total: Floats
    hours: Floats
    """How many hours each total covers."""

    @classmethod
    def of(cls, period: Period, start: Ints, values: Floats, hours: Floats) -> "HourByMonth":
        """Add up the known `values`, each of which lasts `hours` from its `start`."""
        rows = known(values)
        months = list(period.months())
        month = np.searchsorted([each.end for each in months], start[rows], side="right")
        present, column = np.unique(month, return_inverse=True)
        cell = period.clock_hours(start[rows]) * len(present) + column
        total, covered = (
            np.bincount(cell, each[rows], CLOCK_HOURS * len(present)).reshape(CLOCK_HOURS, -1)
            for each in (values, hours)
        )
        whole = tuple(clock.month_of(months[index].first) for index in present)
        return cls(whole, total.astype(np.float64), covered.astype(np.float64))

    @property
    def mean(self) -> Floats:
        """The figure for one hour; unknown in a cell that covers none."""
        return divide(self.total, self.hours)

    def table(self, title: str) -> Table:
        """Return the means, with a column for each month, keyed like `2026-01`."""
        columns = [
            Column.number(f"{month.first:%Y-%m}", means, f"{month.first:%b %Y}")
            for month, means in zip(self.months, self.mean.T, strict=True)
        ]
        endings = Column.integer("hour_ending", range(1, CLOCK_HOURS + 1))
        return Table([endings, *columns], title, key_columns=1)


@dataclass(frozen=True)
class BestDays:
    """The few days that hold more than half of a sum."""

    days: tuple[date, ...]
    of_days: int
    share: float
    other_days_mean: float

    def text(self, what: str) -> str:
        hold = "holds" if len(self.days) == 1 else "hold"
        return (
            f"{len(self.days)} of {counted(self.of_days, 'day')} {hold} {self.share:.0%} of {what}"
        )


def best_days(period: Period, start: Ints, values: Floats) -> BestDays | None:
    """Return the best few days, if they hold more than half of the sum of the known `values`.

    A few is seven, or a tenth of a long period, but never more than a quarter of the days.
    """
    rows = known(values)
    numbers, day = np.unique(period.day_index(start[rows]), return_inverse=True)
    sums = np.bincount(day, values[rows], len(numbers))
    count = min(max(_FEW_DAYS, len(sums) // 10), len(sums) // 4)
    order = np.argsort(-sums, kind="stable")
    best = order[:count][sums[order[:count]] > 0]
    if sums.sum() <= 0 or (share := sums[best].sum() / sums.sum()) <= 0.5:
        return None
    days = (date.fromordinal(period.first.toordinal() + int(n)) for n in np.sort(numbers[best]))
    return BestDays(tuple(days), len(sums), float(share), float(sums[order[len(best) :]].mean()))
