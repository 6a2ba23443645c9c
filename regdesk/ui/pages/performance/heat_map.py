"""A period's hours as a grid of coloured cells: days across, hours ending down."""

from collections.abc import Iterator
from datetime import date
from enum import Enum
from itertools import pairwise

import numpy as np
from PySide6 import QtGui
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QBrush, QColor, QPainter
from PySide6.QtWidgets import QWidget

from regdesk.core.arrays import Floats, Ints, known
from regdesk.core.clock import Period
from regdesk.features.performance.job import ScoreSource
from regdesk.features.performance.report import HourGrid
from regdesk.pjm import rules
from regdesk.ui import theme
from regdesk.ui.widgets.heat_map import HourCells, ink_on

_UPPER_EDGES = (0.60, 0.75, 0.90, 0.95)
# From the lowest band up. The worse the score, the more it differs in lightness from the page.
_LIGHT = ("#5c0a1e", "#a81c2c", "#cf4a28", "#f08c3a", "#f8c36b", "#f2e3ae", "#d9eaf8")
_DARK = ("#ffe3e0", "#ffab9b", "#f0854a", "#b87422", "#775d22", "#4b4b36", "#263b54")


class CellMark(Enum):
    PARTLY_ESTIMATED = "Partly estimated"
    ESTIMATED = "Estimated"
    UNKNOWN = "Unknown"
    UNASSIGNED = "Unassigned"
    ABSENT = "None"


_CellLook = tuple[int | None, CellMark | None]
"""A cell's band of colour, and its mark."""
_SINGLE_MARKS = (CellMark.PARTLY_ESTIMATED, CellMark.ABSENT)
"""The marks that are drawn once per cell. The others are patterns that can span cells."""

_ON_VALUE: dict[int, CellMark] = {
    ScoreSource.PARTLY_ESTIMATED: CellMark.PARTLY_ESTIMATED,
    ScoreSource.ESTIMATED: CellMark.ESTIMATED,
    ScoreSource.UNKNOWN: CellMark.PARTLY_ESTIMATED,  # a part that was measured in some of the hour
}
_ON_BLANK: dict[int, CellMark] = {
    ScoreSource.ESTIMATED: CellMark.UNKNOWN,
    ScoreSource.UNKNOWN: CellMark.UNKNOWN,
    ScoreSource.UNASSIGNED: CellMark.UNASSIGNED,
}


def band_edges(day: date) -> list[float]:
    """Return the scores between the colour bands. A score at an edge is in the band above it."""
    return sorted(
        [rules.value("forfeit_below", day), rules.value("barred_below", day), *_UPPER_EDGES]
    )


def cell_looks(values: Floats, sources: Ints, edges: list[float]) -> list[_CellLook]:
    """Return each hour's colour band and mark. An hour may lack the chosen part of a score."""
    bands = np.searchsorted(edges, values.round(9), "right").tolist()
    return [
        (band, _ON_VALUE.get(each)) if valued else (None, _ON_BLANK.get(each, CellMark.ABSENT))
        for band, valued, each in zip(bands, known(values).tolist(), sources.tolist(), strict=True)
    ]


def cell_text(score: float, band: int, edges: list[float]) -> str:
    """Format a score without leaving its band, so that a forfeited 0.248 is not 0.25."""
    return f"{min(score, edges[band] - 0.01) if band < len(edges) else score:.2f}"


def _band_colour(band: int) -> QColor:
    return QColor((_DARK if theme.colours().is_dark else _LIGHT)[band])


def _text_colour(band: int) -> QColor:
    """Return a colour for text and marks that is legible on this band."""
    return ink_on(_band_colour(band))


def _paint_mark(painter: QPainter, box: QRect, mark: CellMark, colour: QColor) -> None:
    """Each mark has a shape of its own, down to cells that are three pixels wide."""
    middle = box.center()
    match mark:
        case CellMark.PARTLY_ESTIMATED:
            side, corner = min(7, box.height() // 2), box.topRight() + QPoint(1, 0)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            left = corner - QPoint(min(side, box.width()), 0)
            painter.drawPolygon([corner, left, corner + QPoint(0, side)])
        case CellMark.ESTIMATED:
            thin = QColor(colour)
            thin.setAlpha(130)
            painter.fillRect(box, QBrush(thin, Qt.BrushStyle.BDiagPattern))
        case CellMark.UNKNOWN:
            painter.fillRect(box, QBrush(theme.colour("outline"), Qt.BrushStyle.Dense6Pattern))
            if box.width() >= 9 and box.height() >= 9:
                painter.setPen(theme.colour("muted"))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "?")
        case CellMark.UNASSIGNED:
            painter.fillRect(box, theme.colour("stripe"))
        case CellMark.ABSENT:
            half = min(4, box.width() // 2)
            painter.setPen(theme.colour("muted"))
            painter.drawLine(middle - QPoint(half, 0), middle + QPoint(half, 0))


class HeatMapLegend(QWidget):
    def __init__(self, heat_map: "HeatMap") -> None:
        super().__init__()
        self._map = heat_map
        self.setFixedHeight(self.fontMetrics().height() + 4)
        self.setAccessibleName("Legend of the heat map")

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        with QPainter(self) as painter:
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() - 1)
            painter.setFont(font)
            x, edges = 0, self._map.band_edges
            for band, edge in enumerate((0, *edges)):
                text = f"{edge:.2f}+" if band else f"<{edges[0]:.2f}"
                width = painter.fontMetrics().horizontalAdvance("0.00+") + 12
                box = QRect(x, 1, width, self.height() - 2)
                painter.fillRect(box, _band_colour(band))
                painter.setPen(_text_colour(band))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                x += width + 1
            for mark in CellMark:
                x = self._paint_key(painter, x + 12, mark)

    def _paint_key(self, painter: QPainter, x: int, mark: CellMark) -> int:
        box, best = QRect(x, 2, 20, self.height() - 5), len(_LIGHT) - 1
        if mark in (CellMark.PARTLY_ESTIMATED, CellMark.ESTIMATED):
            painter.fillRect(box, _band_colour(best))
        _paint_mark(painter, box, mark, _text_colour(best))
        painter.setPen(theme.colour("outline"))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box.adjusted(0, 0, -1, -1))
        width = painter.fontMetrics().horizontalAdvance(mark.value)
        painter.setPen(theme.colour("muted"))
        words = QRect(box.right() + 6, 0, width + 2, self.height())
        painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, mark.value)
        return words.right()


class HeatMap(HourCells):
    """Hours are numbered from the period's start."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Heat map of scores by day and hour")
        self.grid = HourGrid([], [], np.zeros((0, 0), np.int64))
        self._values: Floats = np.zeros(0)
        self._sources: Ints = np.zeros(0, np.int64)
        self.band_edges = band_edges(rules.first_day())

    def set_hours(self, period: Period, values: Floats, sources: Ints) -> None:
        self.grid, self._values, self._sources = HourGrid.of(period), values, sources
        self.band_edges = band_edges(period.last)
        self.set_cells(self.grid.hour, self.grid.endings)

    def paint_cells(self, painter: QPainter) -> None:
        xs, ys = self.edges()
        metrics, width, height = painter.fontMetrics(), xs[1] - xs[0], ys[1] - ys[0]
        numbered = width > metrics.horizontalAdvance("0.00") + 1 and height >= metrics.ascent()
        gap = int(width > 6)
        colours = [(_band_colour(band), _text_colour(band)) for band in range(len(_LIGHT))]
        looks = cell_looks(self._values, self._sources, self.band_edges)
        looks.append((None, CellMark.ABSENT))  # for hour -1, which the day does not have
        for row, hours in enumerate(self.grid.hour.tolist()):
            row_looks = [looks[hour] for hour in hours]
            for first, stop in _stretches(row_looks, joined=not gap):
                band, mark = row_looks[first]
                wide = max(xs[stop] - xs[first] - gap, 1)
                box = QRect(xs[first], ys[row], wide, ys[row + 1] - ys[row] - 1)
                fill, ink = colours[band or 0]
                if band is not None:
                    painter.fillRect(box, fill)
                    if numbered:
                        painter.setPen(ink)
                        text = cell_text(self._values[hours[first]], band, self.band_edges)
                        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                if mark:
                    _paint_mark(painter, box, mark, ink)

    def paint_column_headings(self, painter: QPainter) -> None:
        xs, ys = self.edges()
        metrics = painter.fontMetrics()
        each_day, taken = xs[1] - xs[0] > metrics.horizontalAdvance("Mar 1"), 0
        for column, day in enumerate(self.grid.days):
            text = _heading(day, column == 0, each_day, len(self.grid.days))
            width = metrics.horizontalAdvance(text)
            x = (xs[column] + xs[column + 1] - width) // 2 if each_day else xs[column]
            if text and taken <= x <= self.width() - width:
                painter.drawText(x, ys[0] - 5, text)
                taken = x + width + 3


def _stretches(looks: list[_CellLook], *, joined: bool) -> Iterator[tuple[int, int]]:
    """The columns to paint in one go. Joining like neighbours keeps a year quick."""
    firsts = [
        column
        for column, look in enumerate(looks)
        if not (joined and column and look == looks[column - 1]) or look[1] in _SINGLE_MARKS
    ]
    return pairwise([*firsts, len(looks)])


def _heading(day: date, is_first: bool, each_day: bool, days: int) -> str:
    if each_day:
        return f"{day:%b} {day.day}" if is_first or day.day == 1 else str(day.day)
    if days <= 100:
        return f"{day:%b} {day.day}" if day.day in (1, 8, 15, 22) else ""
    return f"{day:%b %Y}" if day.day == 1 else ""
