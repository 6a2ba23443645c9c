"""How a cell of the heat map looks, and the legend that explains it."""

from enum import Enum

import numpy as np
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from regdesk.core.arrays import Floats, Ints, known
from regdesk.features.performance.job import ScoreSource
from regdesk.ui import theme

BAND_EDGES = (0.25, 0.40, 0.60, 0.75, 0.90, 0.95)
"""A score at an edge is in the band above it."""

# From the lowest band up. The worse the score, the more it differs in lightness from the page.
_LIGHT = ("#5c0a1e", "#a81c2c", "#cf4a28", "#f08c3a", "#f8c36b", "#f2e3ae", "#d9eaf8")
_DARK = ("#ffe3e0", "#ffab9b", "#f0854a", "#b87422", "#775d22", "#4b4b36", "#263b54")


class CellMark(Enum):
    PARTLY_ESTIMATED = "Partly estimated"
    ESTIMATED = "Estimated"
    UNKNOWN = "Unknown"
    UNASSIGNED = "Unassigned"
    ABSENT = "None"


Look = tuple[int | None, CellMark | None]
"""A cell's band of colour, and its mark."""
SINGLE_MARKS = (CellMark.PARTLY_ESTIMATED, CellMark.ABSENT)
"""The others are patterns, which can run on over several cells."""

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


def looks(values: Floats, basis: Ints) -> list[Look]:
    """A measured hour without a value is one whose score has no such part."""
    bands = np.searchsorted(BAND_EDGES, values.round(9), "right").tolist()
    return [
        (band, _ON_VALUE.get(each)) if valued else (None, _ON_BLANK.get(each, CellMark.ABSENT))
        for band, valued, each in zip(bands, known(values).tolist(), basis.tolist(), strict=True)
    ]


def figure(score: float, band: int) -> str:
    """Two decimals that stay in the band, so that a forfeited 0.248 does not read as 0.25."""
    return f"{min(score, BAND_EDGES[band] - 0.01) if band < len(BAND_EDGES) else score:.2f}"


def fill(band: int) -> QColor:
    return QColor((_DARK if theme.colours().is_dark else _LIGHT)[band])


def ink(band: int) -> QColor:
    """For text and marks on a band's colour."""
    return QColor("#10151c" if fill(band).lightnessF() > 0.52 else "#ffffff")


def paint_mark(painter: QPainter, box: QRect, mark: CellMark, colour: QColor) -> None:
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


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(self.fontMetrics().height() + 4)
        self.setAccessibleName("Legend of the heat map")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() - 1)
            painter.setFont(font)
            x = 0
            for band, edge in enumerate((0, *BAND_EDGES)):
                text = f"{edge:.2f}+" if band else f"<{BAND_EDGES[0]:.2f}"
                width = painter.fontMetrics().horizontalAdvance("0.00+") + 12
                box = QRect(x, 1, width, self.height() - 2)
                painter.fillRect(box, fill(band))
                painter.setPen(ink(band))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                x += width + 1
            for mark in CellMark:
                x = self._paint_key(painter, x + 12, mark)

    def _paint_key(self, painter: QPainter, x: int, mark: CellMark) -> int:
        box, best = QRect(x, 2, 20, self.height() - 5), len(BAND_EDGES)
        if mark in (CellMark.PARTLY_ESTIMATED, CellMark.ESTIMATED):
            painter.fillRect(box, fill(best))
        paint_mark(painter, box, mark, ink(best))
        painter.setPen(theme.colour("outline"))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box.adjusted(0, 0, -1, -1))
        width = painter.fontMetrics().horizontalAdvance(mark.value)
        painter.setPen(theme.colour("muted"))
        words = QRect(box.right() + 6, 0, width + 2, self.height())
        painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, mark.value)
        return words.right()
