"""Dollars for an hour as a heat map: months across, hours ending down."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QBrush, QColor, QPainter

from regdesk.core.arrays import Floats, known
from regdesk.core.clock import Period
from regdesk.core.money import money_text, to_cents
from regdesk.features.offers.price_patterns import CLOCK_HOURS, HourByMonth
from regdesk.output.table import number_text
from regdesk.ui import theme
from regdesk.ui.widgets.basics import Card, Readout
from regdesk.ui.widgets.heat_map import HourCells, ink_on

_FULL_COLOUR_PERCENTILE = 95
"""The highest cells share the strongest colour, so that one spike does not wash out the rest."""


class _Cells(HourCells):
    months: tuple[Period, ...] = ()
    means: Floats

    def paint_cells(self, painter: QPainter) -> None:
        sizes = np.abs(self.means[known(self.means)])
        full = max(float(np.percentile(sizes, _FULL_COLOUR_PERCENTILE)), 0.01)
        metrics, digits = painter.fontMetrics(), 0 if full >= 20 else 2
        has_room = min(np.diff(self.edges()[1])) > metrics.capHeight() + 1
        for (row, column), value in np.ndenumerate(self.means):
            box = self.box(row, column).adjusted(0, 0, -1, -1)
            if np.isnan(value):
                painter.fillRect(box, QBrush(theme.colour("outline"), Qt.BrushStyle.Dense6Pattern))
                continue
            fill = _blend("bad" if value < 0 else "accent", min(abs(value) / full, 1.0))
            painter.fillRect(box, fill)
            text = number_text(value, digits)
            if has_room and metrics.horizontalAdvance(text) < box.width():
                painter.setPen(ink_on(fill))
                painter.drawText(box.adjusted(0, -4, 0, 4), Qt.AlignmentFlag.AlignCenter, text)

    def paint_column_headings(self, painter: QPainter) -> None:
        (xs, ys), taken, year = self.edges(), 0, 0
        for column, month in enumerate(self.months):
            text = f"{month.first:%b}" if month.first.year == year else f"{month.first:%b ’%y}"
            width = painter.fontMetrics().horizontalAdvance(text)
            x = (xs[column] + xs[column + 1] - width) // 2
            if taken <= x <= self.width() - width:
                painter.drawText(x, ys[0] - 5, text)
                taken, year = x + width + 3, month.first.year


class MonthMap(Card):
    month_chosen = Signal(Period)

    def __init__(self, title: str) -> None:
        self.cells, self.readout = _Cells(), Readout()
        super().__init__(title, (self.cells, 1), self.readout)
        self.body.setSpacing(2)
        self.cells.setAccessibleName(title)
        self.cells.pointed.connect(self._describe)
        self.cells.chosen.connect(self._choose)

    def set_grid(self, grid: HourByMonth) -> None:
        self._grid = grid
        self.cells.months, self.cells.means = grid.months, grid.mean
        numbers = np.arange(grid.mean.size).reshape(grid.mean.shape)
        self.cells.set_cells(numbers, [str(hour + 1) for hour in range(CLOCK_HOURS)])
        self._describe(-1)

    def _describe(self, number: int) -> None:
        if number < 0:
            self.readout.setText("Deeper blue is higher, red is negative and dotted is unknown.")
            return
        hour, month = divmod(number, len(self._grid.months))
        mean = money_text(float(to_cents(self._grid.mean[hour, month])))
        hours = self._grid.hours[hour, month]
        self.readout.setText(f"{self._grid.months[month]}, HE {hour + 1}: {mean}, over {hours:g} h")

    def _choose(self, number: int) -> None:
        self.month_chosen.emit(self._grid.months[number % len(self._grid.months)])


def _blend(ink: str, depth: float) -> QColor:
    pale, deep = (np.array(theme.colour(name).getRgb()) for name in ("stripe", ink))
    return QColor(*(pale + (deep - pale) * depth).round().astype(int).tolist())
