"""Draws a line chart as vectors."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from regdesk.core.arrays import Floats, runs
from regdesk.output import ticks
from regdesk.output.pdf.blocks import Chart, ChartLine
from regdesk.output.pdf.paper import ACCENT, MUTED, RULE, Paper, Style, pen

_LABEL = Style(7.5, colour=MUTED)
_COLOURS = (ACCENT, "#d1600a", "#1b7f4d", "#8646b8", MUTED)
_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DashDotLine)
"""Lines differ in more than colour, for a black-and-white print."""
_SLICES_PER_POINT = 3


def draw_chart(paper: Paper, chart: Chart) -> None:
    points = [_points(line) for line in chart.lines]
    xs = np.concatenate([[], *(x for x, _ in points)])
    ys = np.concatenate([[], *(y[np.isfinite(y)] for _, y in points)])
    if not len(ys):
        paper.flow("There is no data to draw.", Style(colour=MUTED))
        return
    paper.make_room(chart.height)
    y_ticks = ticks.number_ticks(float(ys.min()), float(ys.max()), 6)
    left = paper.left + max(_LABEL.width(label) for _, label in y_ticks) + 5
    box = QRectF(left, paper.y + 18, paper.right - left, chart.height - 44)
    x_range = float(xs.min()), float(xs.max() if xs.max() > xs.min() else xs.min() + 1)
    y_range = y_ticks[0][0], y_ticks[-1][0]

    for value, label in y_ticks:
        level = float(np.interp(value, y_range, (box.bottom(), box.top())))
        paper.line(QLineF(box.left(), level, box.right(), level), pen(RULE, 0.4))
        paper.text(box.left() - 4, level - _LABEL.leading / 2, label, _LABEL, anchor=1)
    _draw_x_axis(paper, box, x_range, chart.x_label)
    _draw_legend(paper, chart)
    for index, (x, y) in enumerate(points):
        across = np.interp(x, x_range, (box.left(), box.right()))
        down = np.interp(y, y_range, (box.bottom(), box.top()))
        for first, stop in runs(np.isfinite(y)):
            _draw_run(paper, *_thinned(across[first:stop], down[first:stop]), _pen(index))
    paper.y += chart.height


def _points(line: ChartLine) -> tuple[Floats, Floats]:
    x, y = np.asarray(line.x, dtype=np.float64), np.asarray(line.y, dtype=np.float64)
    return (np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]) if line.steps else (x, y)


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Of points too close to tell apart, the lowest and the highest, so that spikes stay."""
    firsts = np.flatnonzero(np.diff(np.floor(x * _SLICES_PER_POINT), prepend=-1))
    if len(x) <= 4 * len(firsts):
        return x, y
    extremes = np.column_stack([np.minimum.reduceat(y, firsts), np.maximum.reduceat(y, firsts)])
    return np.repeat(x[firsts], 2), extremes.ravel()


def _draw_run(paper: Paper, x: Floats, y: Floats, ink: QPen) -> None:
    def step(painter: QPainter) -> None:
        painter.setPen(ink)
        if len(x) == 1:
            painter.drawEllipse(QPointF(x[0], y[0]), 0.6, 0.6)
        else:
            painter.drawPolyline(QPolygonF(list(map(QPointF, x.tolist(), y.tolist()))))

    paper.steps.append(step)


def _draw_x_axis(paper: Paper, box: QRectF, span: tuple[float, float], name: str | None) -> None:
    marks = ticks.time_ticks(*span, 9) if name is None else ticks.number_ticks(*span, 9)
    for value, label in marks:
        if span[0] <= value <= span[1]:
            x = float(np.interp(value, span, (box.left(), box.right())))
            paper.line(QLineF(x, box.bottom(), x, box.bottom() + 3), pen(MUTED, 0.4))
            paper.text(x, box.bottom() + 3, label, _LABEL, anchor=0.5)
    caption = ticks.time_caption(*span) if name is None else name
    paper.text(box.center().x(), box.bottom() + 15, caption, _LABEL, anchor=0.5)


def _draw_legend(paper: Paper, chart: Chart) -> None:
    paper.text(paper.left, paper.y, chart.y_label, Style(8, bold=True))
    x, middle = paper.right, paper.y + _LABEL.leading / 2
    for index, line in reversed(list(enumerate(chart.lines))):
        x -= _LABEL.width(line.name)
        paper.text(x, paper.y, line.name, _LABEL)
        paper.line(QLineF(x - 20, middle, x - 4, middle), _pen(index))
        x -= 32


def _pen(index: int) -> QPen:
    return pen(_COLOURS[index % len(_COLOURS)], 0.8, _DASHES[index % len(_DASHES)])
