"""The three credits as stacked bars."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Signal

from regdesk.jobs.settle import Settlement
from regdesk.jobs.totals import Totals, stacked
from regdesk.market import clock
from regdesk.market.arrays import Ints, runs
from regdesk.ui.widgets.plot import Plot

_NAMES = ("Capability", "Mileage", "LOC")


class CreditChart(Plot):
    chosen = Signal(object, object)
    """The start and end of the bar that was clicked."""

    def __init__(self) -> None:
        super().__init__("Credits, $")
        self._start: Ints = np.arange(0)
        self._end: Ints = np.arange(0)
        self.clicked.connect(self._choose)

    def draw(self, settlements: Sequence[Settlement], found: Totals, start: int, end: int) -> None:
        """A bar that lacks a credit is marked, so that it is not taken for a small one."""
        self.clear()
        self._start, self._end, dollars = stacked(found)
        middle, width = (self._start + self._end) / 2, (self._end - self._start) * 0.8
        base = np.zeros(len(middle))
        for ink, (name, height) in enumerate(zip(_NAMES, dollars, strict=True)):
            self.bars(name, middle, height, width, ink, base=base)
            base = base + np.nan_to_num(height)
        unknown = np.isnan(dollars).any(axis=0)
        if unknown.any():
            self.points("Partly unknown", middle[unknown], base[unknown], "bad", "x")
        days = list(settlements[0].period.days())
        left_out = {day for settlement in settlements for day in settlement.unknown_days}
        for first, stop in runs(np.array([day in left_out for day in days])):
            span = clock.day_start(days[first]), clock.day_end(days[stop - 1])
            if span[0] < end and span[1] > start:
                self.span("Assignments unknown", *span, "faint")
        self.item.setXRange(start, end, padding=0)

    def _choose(self, moment: float, _: float) -> None:
        for bar in np.flatnonzero((self._start <= moment) & (moment < self._end))[:1]:
            self.chosen.emit(int(self._start[bar]), int(self._end[bar]))
