"""Signal against response, with the state of charge below. It draws only what the pixels show."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from regdesk.core.arrays import Floats, known, runs
from regdesk.core.clock import READING
from regdesk.features.performance.fault_words import FITTED
from regdesk.features.performance.outline import TraceRow
from regdesk.features.performance.report import reading_text
from regdesk.output import ticks
from regdesk.output.envelope import Envelope, Strokes, level_for
from regdesk.ui import theme
from regdesk.ui.widgets.basics import column
from regdesk.ui.widgets.plot import Ink, Plot

_NARROWEST_VIEW = 10 * READING
_MISSING_HEIGHT = 0.03
_ROOM_FOR_READOUT = 1000
"""In a narrower chart the legend leaves no room, so the reading takes the caption's place."""
_DIFFERENCE = "Largest difference"
_CROWDED_PIXEL = 120
"""With this many seconds in a pixel, the two traces are a block. They then fade, and the line to
read is the largest difference between them."""
_PEAK_PIXELS = 3
_FADED = 0.13


class SignalChart(QWidget):
    """Draws the 2 s readings if they cover the view, and otherwise the outline."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.plot, self.charge = Plot("MW"), Plot("State of charge (%)")
        self.plot.canvas.setMinimumHeight(70)
        self.charge.canvas.setMinimumHeight(60)
        self.setLayout(column((self.plot, 7), (self.charge, 3), gap=2))
        self.levels: tuple[Envelope, ...] = ()
        self.readings: Envelope | None = None
        self.shown: Envelope | None = None
        """What the last frame was drawn from."""
        self.view = (0.0, 1.0)
        self._y_range = (0.0, 0.0)
        self._moving = False
        self._fitted_between: Callable[[int, int], Floats] | None = None

        self.curves = {
            TraceRow.UP: _curve(self.plot, "faint"),
            TraceRow.DOWN: _curve(self.plot, "faint"),
            TraceRow.SIGNAL: _curve(self.plot, 0),
            TraceRow.RESPONSE: _curve(self.plot, 1),
            TraceRow.DIFFERENCE: _curve(self.plot, "text"),
            TraceRow.CHARGE: _curve(self.charge, 2),
        }
        self.fitted = _curve(self.plot, 3)
        self.plot.add_legend("Signal", 0, "line")
        self.plot.add_legend("Response", 1, "line")
        self.plot.add_legend(FITTED, 3, "line")
        self.plot.show_in_legend(FITTED, False)
        self.plot.add_legend(_DIFFERENCE, "text", "line")
        self.plot.add_legend("Assigned", "faint", "line")
        self.missing = self.plot.bars("Missing", [0], [0], [0], "bad")
        self.shaded = self.plot.span("", 0, 0, "faint")
        self.charge.item.setYRange(0, 100, padding=0.06)
        for plot in (self.plot, self.charge):
            plot.item.disableAutoRange()
            plot.item.sigXRangeChanged.connect(self._follow)
            plot.hovered.connect(self._read_out)
        self.plot.item.getViewBox().sigResized.connect(self._draw)

    def set_outline(self, levels: tuple[Envelope, ...], keep_view: bool) -> None:
        whole = (levels[0].start, levels[0].end)
        view = self.view if keep_view else whole
        self.levels, self.readings = (), None
        charged = bool(known(levels[-1].high[TraceRow.CHARGE]).any())
        self.charge.setVisible(charged)
        self.plot.item.showAxis("bottom", not charged)
        self.plot.x_label.setVisible(not charged)
        self.plot.readout.clear()
        self._moving = True
        for plot in (self.plot, self.charge):
            plot.whole = whole
            plot.item.setLimits(xMin=whole[0], xMax=whole[1], minXRange=_NARROWEST_VIEW)
        self._moving = False
        self.levels = levels
        self.show_range(*view)

    def set_readings(self, readings: Envelope | None) -> None:
        self.readings = readings
        self._draw()

    def set_fitted(self, between: Callable[[int, int], Floats]) -> None:
        """Draw a fitted response over the 2 s readings. `between` gives it for a start and end."""
        self._fitted_between = between
        self._draw()

    def show_range(self, start: float, end: float) -> None:
        """A range that overhangs the period is moved into it."""
        self._moving = True
        for plot in (self.plot, self.charge):
            plot.item.setXRange(start, end, padding=0)
        self._moving = False
        self.view = tuple(self.plot.item.viewRange()[0])
        self._draw()
        self.moved.emit()

    def shade(self, span: tuple[int, int] | None) -> None:
        self.shaded.setRegion(span or (0, 0))

    def _follow(self, _: object, span: tuple[float, float]) -> None:
        if not self._moving:
            self.show_range(*span)

    def _draw(self) -> None:
        if not self.levels:
            return
        start, end = self.view
        pixels = max(self.plot.item.getViewBox().width(), 100) * self.devicePixelRatioF()
        pixel = (end - start) / pixels
        self.shown = level_for(self.levels, pixel)
        if self.readings and self.readings.covers(start, end) and 2 * self.levels[0].step > pixel:
            self.shown = self.readings
        strokes = self.shown.strokes(start, end, pixel)
        crowded = pixel >= _CROWDED_PIXEL
        self.curves[TraceRow.DIFFERENCE].setVisible(crowded)
        self.plot.show_in_legend(_DIFFERENCE, crowded)
        for line in (TraceRow.SIGNAL, TraceRow.RESPONSE):
            self.curves[line].setOpacity(_FADED if crowded else 1)
        difference = TraceRow.DIFFERENCE
        points = {row: (strokes.x[row], strokes.y[row]) for row in self.curves if row != difference}
        if crowded:
            points[difference] = self.shown.peaks(difference, start, end, _PEAK_PIXELS * pixel)
        for line, (x, y) in points.items():
            self.curves[line].setData(x, y, connect="finite")
        self._fit(np.concatenate([y for line, (_, y) in points.items() if line != TraceRow.CHARGE]))
        self._mark_missing(strokes, pixel)
        self._draw_fitted(pixel)
        for plot in (self.plot, self.charge):
            plot.canvas.scene().prepareForPaint()  # left to the paint, it asks for a second one

    def _draw_fitted(self, pixel: float) -> None:
        between = self._fitted_between if self.shown is self.readings else None
        self.fitted.setVisible(between is not None)
        self.plot.show_in_legend(FITTED, between is not None)
        if between:
            first, stop = (int(edge) // READING * READING for edge in self.view)
            values = between(first, stop + 2 * READING)[np.newaxis]
            strokes = Envelope(first, READING, values, values).strokes(*self.view, pixel)
            self.fitted.setData(strokes.x[0], strokes.y[0], connect="finite")

    def _fit(self, values: Floats) -> None:
        """Fit the MW axis to round numbers, so that it stays still while the user pans."""
        low, high = np.fmin.reduce(values, None, initial=0), np.fmax.reduce(values, None, initial=0)
        marks = ticks.number_ticks(float(low), float(high), 20)
        if (wanted := (marks[0][0], marks[-1][0])) != self._y_range:
            self._y_range = wanted
            self.plot.item.setYRange(*wanted, padding=2 * _MISSING_HEIGHT)
            self.charge.item.getAxis("left").setWidth(self.plot.item.getAxis("left").fixedWidth)

    def _mark_missing(self, strokes: Strokes, pixel: float) -> None:
        """Mark gaps along the bottom, wide enough to see even if shorter than a pixel."""
        spans = np.array(runs(known(strokes.y[TraceRow.MISSING])), np.int64).reshape(-1, 2)
        self.missing.setVisible(len(spans) > 0)
        if len(spans):
            x, (bottom, top) = strokes.x[TraceRow.MISSING], self.plot.item.viewRange()[1]
            first, last = x[spans[:, 0]], x[spans[:, 1] - 1]
            self.missing.setOpts(
                x=(first + last) / 2,
                width=last - first + pixel,
                y0=bottom,
                height=(top - bottom) * _MISSING_HEIGHT,
            )

    def _read_out(self, moment: float, _: float) -> None:
        if self.shown:
            caption = (self.charge if self.charge.isVisible() else self.plot).x_label
            place = self.plot.readout if self.width() >= _ROOM_FOR_READOUT else caption
            place.setText(reading_text(self.shown, moment))


def _curve(plot: Plot, ink: Ink) -> Any:
    """One device pixel wide and not smoothed, which is many times quicker to draw."""
    curve = pg.PlotCurveItem(antialias=False)
    plot.add(curve, lambda: curve.setPen(pg.mkPen(theme.colour(ink), width=1)))
    return curve
