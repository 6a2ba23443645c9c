"""A chart in the theme's colours, with a legend and an Eastern time axis."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from regdesk.output import ticks
from regdesk.ui import theme
from regdesk.ui.widgets.basics import Label, Readout, column, row
from regdesk.ui.widgets.flow import Flow

Ink = str | int
"""A colour of the theme by name, or a series' colour by number."""

_TICK_PIXELS = 80
_AXIS_PIXELS = 54
_FEW_POINTS = 1000
"""A longer line is one device pixel wide and not smoothed, which is many times quicker to draw."""


class _Axis(pg.AxisItem):  # type: ignore[misc]
    _labels: dict[float, str]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._labels.get(value, "") for value in values]

    def boundingRect(self) -> Any:
        """Wider than the axis, since a label that overhangs this is not drawn."""
        return super().boundingRect().adjusted(-30, -8, 30, 8)


class TimeAxis(_Axis):
    """UTC seconds, labelled in Eastern time."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        self._labels = dict(ticks.time_ticks(low, high, int(size / _TICK_PIXELS)))
        return [(1, list(self._labels))]


class NumberAxis(_Axis):
    """Round numbers with thousands separators, never in scientific notation."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        most = int(size / (32 if self.orientation == "left" else _TICK_PIXELS))
        low, high = sorted((low, high))
        for steps in (min(max(most, 3), 10), 5):  # One tick shows no scale. Five steps give two.
            self._labels = dict(ticks.number_ticks(low, high, steps))
            if len(shown := [value for value in self._labels if low <= value <= high]) > 1:
                break
        return [(1, shown)]


class _TimeBox(pg.ViewBox):  # type: ignore[misc]
    """Time gets no padding, so that a chart of a month shows no day of another."""

    def suggestPadding(self, axis: int) -> float:
        return float(super().suggestPadding(axis)) if axis else 0.0


class Plot(QWidget):
    """Without an `x_label`, x is UTC seconds. NaN leaves a gap.

    Drawing methods return pyqtgraph's item, for `setData`; a name puts it in the legend. `item`
    is the `PlotItem`. With `zoom`, the wheel and a drag move x, and a double click shows it all.
    """

    clicked = Signal(float, float)
    hovered = Signal(float, float)
    """Where the pointer is, in the chart's units. Describe it in `readout` if you wish."""

    def __init__(self, y_label: str = "", x_label: str | None = None, *, zoom: bool = True) -> None:
        super().__init__()
        bottom = TimeAxis("bottom") if x_label is None else NumberAxis("bottom")
        self.canvas = pg.PlotWidget(
            viewBox=(_TimeBox if x_label is None else pg.ViewBox)(enableMenu=False),
            enableMenu=False,
            axisItems={"bottom": bottom, "left": NumberAxis("left")},
        )
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setAcceptDrops(False)  # so that files reach the window
        self.canvas.setMinimumHeight(90)
        self.item = self.canvas.getPlotItem()
        self.item.hideButtons()
        self.item.setMouseEnabled(x=zoom, y=False)
        self.item.showGrid(x=False, y=True, alpha=0.25)
        self.item.setContentsMargins(0, 8, 32, 0)  # room for the last tick's label
        self.item.getAxis("left").setWidth(_AXIS_PIXELS)
        bottom.setHeight(self.fontMetrics().height() + 7)  # or a descender is cut off
        self.item.sigYRangeChanged.connect(self._widen_axis)
        self.y_label = Label(y_label, "muted")
        self.x_label = Readout(x_label or "Eastern time", centred=True)
        self.readout = Readout()
        self._legend = Flow(gap=11)
        top = row(self.y_label, self.readout, self._legend)
        self.setLayout(column(top, self.canvas, self.x_label, gap=2))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName(f"Chart of {y_label}")

        self._zoom = zoom
        self.whole: tuple[float, float] | None = None
        """What a double click shows, where that is not just what is drawn."""
        self._dressers: list[Callable[[], object]] = []
        self.names: list[str] = []
        """The legend's entries."""
        self.canvas.scene().sigMouseClicked.connect(self._click)
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        if x_label is None:
            self.item.sigXRangeChanged.connect(self._name_days)
        theme.signals().changed.connect(self._dress)
        self._dress()

    def line(
        self,
        name: str,
        x: ArrayLike = (),
        y: ArrayLike = (),
        ink: Ink = 0,
        *,
        steps: bool = False,
        dashed: bool = False,
        width: float = 1,
    ) -> Any:
        """With `steps`, each value holds until the next x. A width over 1 is slow to draw."""
        curve = pg.PlotDataItem(
            _floats(x), _floats(y), connect="finite", stepMode="right" if steps else None
        )
        curve.setCurveClickable(False)
        if 0 < np.size(x) < _FEW_POINTS:
            curve.opts["antialias"] = True
            width *= self.devicePixelRatioF()
        self.add(curve, lambda: curve.setPen(_pen(ink, dashed, width)))
        self.add_legend(name, ink, "dashes" if dashed else "line")
        return curve

    def points(self, name: str, x: ArrayLike, y: ArrayLike, ink: Ink = 0, symbol: str = "o") -> Any:
        dots = pg.ScatterPlotItem(*_known(x, y), symbol=symbol, size=7, pen=None)
        self.add(dots, lambda: dots.setBrush(theme.colour(ink)))
        self.add_legend(name, ink, "dot")
        return dots

    def bars(
        self,
        name: str,
        x: ArrayLike,
        height: ArrayLike,
        width: ArrayLike,
        ink: Ink = 0,
        *,
        base: ArrayLike = 0,
    ) -> Any:
        """Bars centred on `x`, rising from `base`. An unknown height has no bar."""
        x, height, width, base = _known(x, height, width, base)
        bars = pg.BarGraphItem(x=x, height=height, width=width, y0=base, pen=pg.mkPen(None))
        self.add(bars, lambda: bars.setOpts(brush=theme.colour(ink)))
        self.add_legend(name, ink, "block")
        return bars

    def level(self, name: str, y: float, ink: Ink = "muted") -> Any:
        """A dashed horizontal line, such as a threshold."""
        return self._rule(name, pg.InfiniteLine(y, angle=0), ink)

    def marker(self, name: str, x: float, ink: Ink = "muted") -> Any:
        """A dashed vertical line."""
        return self._rule(name, pg.InfiniteLine(x, angle=90), ink)

    def span(self, name: str, start: float, end: float, ink: Ink = "warning") -> Any:
        """A shaded stretch of x."""
        region = pg.LinearRegionItem((start, end), movable=False, pen=pg.mkPen(None))
        region.setZValue(-10)
        self.add(region, lambda: region.setBrush(_wash(ink)))
        self.add_legend(name, ink, "wash")
        return region

    def add(self, item: Any, dress: Callable[[], object] | None = None) -> None:
        """Add any pyqtgraph item. `dress` colours it, now and when the theme changes."""
        self.item.addItem(item)
        if dress:
            self._dressers.append(dress)
            dress()

    def add_legend(self, name: str, ink: Ink, shape: str = "block") -> None:
        if name and name not in self.names:
            self.names.append(name)
            self._legend.add(row(_Swatch(ink, shape), Label(name, "muted"), gap=5))

    def show_in_legend(self, name: str, shown: bool) -> None:
        self._legend.parts[self.names.index(name)].setVisible(shown)

    def clear(self) -> None:
        """Remove everything, and fit the view to what is drawn next."""
        self.item.clear()
        self.item.enableAutoRange()
        self.readout.clear()
        self._dressers.clear()
        self.names.clear()
        self._legend.clear()

    def _rule(self, name: str, line: Any, ink: Ink) -> Any:
        self.add(line, lambda: line.setPen(_pen(ink, True, self.devicePixelRatioF())))
        self.add_legend(name, ink, "dashes")
        return line

    def _dress(self) -> None:
        self.canvas.setBackground(theme.colour("surface"))
        for side in ("left", "bottom"):
            axis = self.item.getAxis(side)
            axis.setPen(theme.colour("outline"))
            axis.setTickPen(theme.colour("faint"))
            axis.setTextPen(theme.colour("muted"))
            axis.setZValue(-100)
            axis.enableAutoSIPrefix(False)  # It would set a hidden title at every frame.
        for dress in self._dressers:
            dress()

    def _widen_axis(self, _: object, span: tuple[float, float]) -> None:
        """It only grows, so that the chart does not jitter, and a long figure is never cut."""
        axis = self.item.getAxis("left")
        labels = [label for _, label in ticks.number_ticks(*span, 10)]
        needed = self.fontMetrics().horizontalAdvance("0") * max(map(len, labels)) + 8
        if axis.fixedWidth and needed > axis.fixedWidth:
            axis.setWidth(needed)

    def _name_days(self, _: object, span: tuple[float, float]) -> None:
        low, high = span
        margin = (high - low) * 0.005  # a pen's width beyond midnight is not another day
        self.x_label.setText(ticks.time_caption(low + margin, high - margin))

    def _click(self, event: Any) -> None:
        if event.double() and self.whole:
            self.item.setXRange(*self.whole, padding=0)
        elif event.double() and self._zoom:
            self.item.enableAutoRange(axis="x")
        elif (point := self._inside(event.scenePos())) is not None:
            self.clicked.emit(point.x(), point.y())

    def _hover(self, position: QPointF) -> None:
        if (point := self._inside(position)) is not None:
            self.hovered.emit(point.x(), point.y())

    def _inside(self, position: QPointF) -> Any:
        box = self.item.getViewBox()
        return box.mapSceneToView(position) if box.sceneBoundingRect().contains(position) else None


class _Swatch(QWidget):
    def __init__(self, ink: Ink, shape: str) -> None:
        super().__init__()
        self._ink, self._shape = ink, shape
        self.setFixedSize(18 if shape in ("line", "dashes") else 10, 10)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self._shape in ("line", "dashes"):
                painter.setPen(_pen(self._ink, self._shape == "dashes", 2))
                painter.drawLine(0, 5, self.width(), 5)
                return
            radius = 5 if self._shape == "dot" else 2
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(_wash(self._ink) if self._shape == "wash" else theme.colour(self._ink))
            painter.drawRoundedRect(QRectF(self.rect()), radius, radius)


def _pen(ink: Ink, dashed: bool = False, width: float = 1) -> QPen:
    pen = QPen(theme.colour(ink), width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
    pen.setCosmetic(True)
    return pen


def _wash(ink: Ink) -> QColor:
    colour = theme.colour(ink)
    colour.setAlpha(50)
    return colour


def _known(*columns: ArrayLike) -> Any:
    """The columns, without the rows in which any of them is unknown."""
    table = np.vstack(np.broadcast_arrays(*map(_floats, columns)))
    return table[:, np.isfinite(table).all(axis=0)]


def _floats(values: ArrayLike) -> Any:
    return np.asarray(values, dtype=np.float64)
