"""Grids of coloured cells, with the hours ending down the side."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from PySide6 import QtGui
from PySide6.QtCore import QEvent, QPoint, QRect, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QSizePolicy, QWidget

from regdesk.core.arrays import Ints
from regdesk.ui import theme
from regdesk.ui.widgets.basics import RIGHT

_Cell = tuple[int, int]
"""A row and a column."""
_WIDEST_CELL = 110
_STEPS: dict[int, _Cell] = {
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
}


def ink_on(fill: QColor) -> QColor:
    """Return a colour for text and marks that is legible on this fill."""
    return QColor("#10151c" if fill.lightnessF() > 0.52 else "#ffffff")


class HourCells(QWidget):
    """The layout, row headings and cursor of a heat map. A subclass paints the cells.

    The arrow keys and Enter do as the mouse does.
    """

    pointed = Signal(int)
    """The number of the cell under the pointer or the cursor, or -1."""
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(200)
        self._numbers: Ints = np.zeros((0, 0), np.int64)
        self._endings: Sequence[str] = ()
        self._cursor: _Cell | None = None
        self._picture = QPixmap()
        theme.signals().changed.connect(self._repaint)

    def set_cells(self, numbers: Ints, endings: Sequence[str]) -> None:
        """Give each cell's number for the signals (-1 for none), and each row's hour ending."""
        self._numbers, self._endings, self._cursor = numbers, endings, None
        self._repaint()

    def paint_cells(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paint_column_headings(self, painter: QPainter) -> None:
        raise NotImplementedError

    def box(self, row: int, column: int) -> QRect:
        xs, ys = self.edges()
        return QRect(xs[column], ys[row], xs[column + 1] - xs[column], ys[row + 1] - ys[row])

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        if not self._numbers.size:
            return
        ratio = self.devicePixelRatioF()
        if self._picture.size() != self.size() * ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(theme.colour("surface"))
            with QPainter(self._picture) as painter:
                font = self.font()
                font.setPointSizeF(font.pointSizeF() - 1.5)
                painter.setFont(font)
                self.paint_cells(painter)
                self._paint_row_headings(painter)
                self.paint_column_headings(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if self._cursor:
                painter.setPen(QPen(theme.colour("text"), 2))
                painter.drawRect(self.box(*self._cursor).adjusted(0, 0, -1, -1))

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        self._point(self._cell_at(event.position().toPoint()))

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._point(self._cell_at(event.position().toPoint()))
            self._choose()

    def leaveEvent(self, event: QEvent) -> None:
        if not self.hasFocus():
            self._point(None)

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() in _STEPS and self._numbers.size:
            moved = np.add(self._cursor, _STEPS[event.key()]) if self._cursor else np.zeros(2, int)
            row, column = moved.clip(0, np.subtract(self._numbers.shape, 1)).tolist()
            self._point((row, column))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._choose()
        else:
            super().keyPressEvent(event)

    def _repaint(self) -> None:
        self._picture = QPixmap()
        self.update()

    def _number(self) -> int:
        return int(self._numbers[self._cursor]) if self._cursor else -1

    def _point(self, cell: _Cell | None) -> None:
        if cell != self._cursor:
            self._cursor = cell
            shapes = Qt.CursorShape
            self.setCursor(shapes.ArrowCursor if self._number() < 0 else shapes.PointingHandCursor)
            self.pointed.emit(self._number())
            self.update()

    def _choose(self) -> None:
        if self._number() >= 0:
            self.chosen.emit(self._number())

    def edges(self) -> tuple[list[int], list[int]]:
        """Return the edges of the columns and of the rows, in pixels."""
        (rows, columns), metrics = self._numbers.shape, self.fontMetrics()
        left, top = metrics.horizontalAdvance("HE 24*") + 2, metrics.height() + 3
        right = min(self.width(), left + columns * _WIDEST_CELL)
        xs, ys = np.linspace(left, right, columns + 1), np.linspace(top, self.height(), rows + 1)
        return xs.astype(int).tolist(), ys.astype(int).tolist()

    def _cell_at(self, point: QPoint) -> _Cell | None:
        xs, ys = self.edges()
        if not (xs[0] <= point.x() < xs[-1] and ys[0] <= point.y() < ys[-1]):
            return None
        return bisect_right(ys, point.y()) - 1, bisect_right(xs, point.x()) - 1

    def _paint_row_headings(self, painter: QPainter) -> None:
        xs, ys = self.edges()
        metrics = painter.fontMetrics()
        painter.setPen(theme.colour("muted"))
        every = 1 if ys[1] - ys[0] >= metrics.ascent() else 2
        for row, ending in list(enumerate(self._endings))[::every]:
            box = QRect(0, ys[row] - 8, xs[0] - 6, ys[row + 1] - ys[row] + 15)
            painter.drawText(box, RIGHT, f"HE {ending.replace(':00', '').lstrip('0')}")
