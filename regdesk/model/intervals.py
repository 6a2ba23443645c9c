"""Settlement intervals, the rows of every settlement and audit."""

from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints
from regdesk.core.clock import HOUR, Period


@dataclass(frozen=True, eq=False)
class Intervals(Columns):
    """Settlement intervals in order of time. Under RegUp/RegDn, each has a row per product."""

    start: Ints
    seconds: Ints
    product: Ints

    @property
    def end(self) -> Ints:
        return self.start + self.seconds

    @property
    def hours(self) -> Floats:
        return self.seconds / HOUR

    @property
    def key(self) -> Ints:
        """A number for each row that sorts as the rows do."""
        return self.key_of(self.start, self.product)

    @staticmethod
    def key_of(start: Ints, product: Ints) -> Ints:
        return start * 4 + product

    @staticmethod
    def of_key(key: Ints) -> tuple[Ints, Ints]:
        """The start and the product that a key stands for."""
        return np.divmod(key, 4)

    @property
    def leads(self) -> Bools:
        """The first row of each interval, which holds what is settled once for both products."""
        leads = np.ones(len(self), bool)
        leads[1:] = self.start[1:] != self.start[:-1]
        return leads

    def during(self, period: Period) -> slice:
        """Return the rows that start on these days."""
        return slice(*np.searchsorted(self.start, [period.start, period.end]))

    def nearest(self, moment: int) -> int:
        """The first row that holds the moment, or else the nearest. There must be one."""
        return int(np.argmin(np.maximum(self.start - moment, moment - self.end + 1).clip(0)))

    def per_period(self, values: Floats) -> Floats:
        """For each row, the sum over both products of its interval."""
        leads = self.leads
        if leads.all():
            return np.asarray(values, dtype=np.float64)
        period = np.cumsum(leads) - 1
        return np.asarray(np.bincount(period, values)[period], dtype=np.float64)
