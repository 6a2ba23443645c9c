"""The coverage calendar: a row for each kind of data or resource, and a cell for each day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from regdesk.core.arrays import Ints, runs
from regdesk.features.data.coverage.availability import Completeness
from regdesk.ui import theme
from regdesk.ui.widgets.basics import LEFT, plain_tip
from regdesk.ui.widgets.fitting import shortened

_INKS = {
    Completeness.COMPLETE: "good",
    Completeness.PARTIAL: "warning",
    Completeness.MISSING: "bad",
}
"""Each names an icon too."""
_BAR_SHARES = {Completeness.COMPLETE: 0.15, Completeness.PARTIAL: 0.55, Completeness.MISSING: 1.0}
_ICON = 14


@dataclass(frozen=True, eq=False)
class CalendarRow:
    name: str
    levels: Ints


class CoverageCalendar(QWidget):
    """Where days are too narrow for an icon, the height of a bar tells the levels apart."""

    clicked = Signal(int, int)
    """A line and a day, by their numbers."""

    def __init__(self, describe: Callable[[int, int], str]) -> None:
        super().__init__()
        self.lines: Sequence[CalendarRow] = ()
        self._days: Sequence[date] = ()
        self._describe = describe
        self._pitch = self.fontMetrics().height() + 7
        self._left = 0
        self.setAccessibleName("Calendar of the data that is loaded")

    def set_lines(self, days: Sequence[date], lines: Sequence[CalendarRow]) -> None:
        self._days, self.lines = days, lines
        widths = [self.fontMetrics().horizontalAdvance(line.name) for line in lines]
        self._left = min(max(widths, default=0), 9 * self._pitch) + 14
        self.setFixedHeight(self._pitch * (len(lines) + 1))
        self.update()

    def cell(self, line: int, day: int, days: int = 1) -> QRectF:
        """Line -1 holds the dates."""
        width = (self.width() - self._left) / len(self._days)
        return QRectF(self._left + day * width, (line + 1) * self._pitch, width * days, self._pitch)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._days:
            return
        roomy = self.cell(0, 0).width() >= _ICON + 5
        with QPainter(self) as painter:
            self._paint_dates(painter, roomy)
            for number, line in enumerate(self.lines):
                box = QRectF(0, self.cell(number, 0).top(), self._left - 8, self._pitch)
                name = shortened(line.name, self.fontMetrics(), int(box.width()))
                painter.setPen(theme.colour("text"))
                painter.drawText(box, LEFT, name)
                (self._paint_cells if roomy else self._paint_bars)(painter, number, line.levels)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if place := self._place(event.position()):
            self.clicked.emit(*place)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            place = self._place(QPointF(event.pos()))
            tip = plain_tip(self._describe(*place)) if place else ""
            QToolTip.showText(event.globalPos(), tip, self)
            return True
        return super().event(event)

    def _place(self, point: QPointF) -> tuple[int, int] | None:
        line = int(point.y() // self._pitch) - 1
        if not 0 <= line < len(self.lines):
            return None
        day = int((point.x() - self._left) // self.cell(0, 0).width())
        return (line, day) if 0 <= day < len(self._days) else None

    def _paint_dates(self, painter: QPainter, roomy: bool) -> None:
        painter.setPen(theme.colour("muted"))
        free_from = 0.0
        for number, day in enumerate(self._days):
            box = self.cell(-1, number)
            if roomy:
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(day.day))
            elif (day.day == 1 or number == 0) and box.left() >= free_from:
                text = f"{day:%b %Y}" if day.month == 1 or number == 0 else f"{day:%b}"
                box.setWidth(self.fontMetrics().horizontalAdvance(text) + 8)
                painter.drawLine(box.topLeft() + QPointF(0, 4), box.bottomLeft())
                painter.drawText(box.translated(4, 0), LEFT, text)
                free_from = box.right()

    def _paint_cells(self, painter: QPainter, line: int, levels: Ints) -> None:
        for day, level in enumerate(levels.tolist()):
            _paint_cell(painter, self.cell(line, day).adjusted(1, 1, -1, -1), Completeness(level))

    def _paint_bars(self, painter: QPainter, line: int, levels: Ints) -> None:
        whole = self.cell(line, 0, len(self._days)).adjusted(0, 2, 0, -2)
        painter.fillRect(whole, theme.colour("hover"))
        for level, ink in _INKS.items():
            for first, stop in runs(levels == level):
                box = self.cell(line, first, stop - first).adjusted(0, 2, 0, -2)
                box.setWidth(max(box.width(), 2))
                painter.fillRect(box, theme.colour(f"{ink}_fill"))
                box.setTop(box.bottom() - box.height() * _BAR_SHARES[level])
                painter.fillRect(box, theme.colour(ink))


class LegendKey(QWidget):
    """One cell, for the legend."""

    def __init__(self, level: Completeness) -> None:
        super().__init__()
        self._level = level
        self.setFixedSize(_ICON + 8, _ICON + 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            _paint_cell(painter, QRectF(self.rect()), self._level)


def _paint_cell(painter: QPainter, box: QRectF, level: Completeness) -> None:
    painter.fillRect(box, theme.colour(f"{_INKS[level]}_fill" if level else "hover"))
    if level:
        mark = QRectF(0, 0, _ICON, _ICON)
        mark.moveCenter(box.center())
        theme.icon(_INKS[level], _INKS[level]).paint(painter, mark.toRect())
