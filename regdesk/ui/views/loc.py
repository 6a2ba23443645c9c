"""The LOC picture: curve, LMP, desired MW and set point, with the lost opportunity shaded."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem

from regdesk.features.audit.interval import IntervalExplanation
from regdesk.features.settlement.loc_picture import HydroState, LocPicture, OnCurve, OnWater
from regdesk.output.table import number_text
from regdesk.ui import theme
from regdesk.ui.widgets.notices import Covered
from regdesk.ui.widgets.plot import Ink, Plot

_CLOSE_UP = 1.5
"""The room on either side of the shaded area, in its own widths."""


class LocView(Covered):
    def __init__(self) -> None:
        super().__init__(plot := Plot("$/MWh", "MW"))
        self.plot = plot
        self.picture: LocPicture | None = None
        self.plot.setToolTip("Turn the wheel to zoom. A double click shows the whole curve.")
        self.plot.canvas.scene().sigMouseClicked.connect(self._show_all)

    def show_interval(self, interval: IntervalExplanation) -> None:
        self.picture = picture = interval.picture
        self.plot.clear()
        self.set_covered(picture is None)
        if picture is None:
            self.cover.show_message(*interval.no_picture)
        elif isinstance(picture.operation, OnCurve):
            self._draw_curve(picture, picture.operation)
        else:
            self._draw_water(picture, picture.operation)

    def _show_all(self, click: Any) -> None:
        if click.double():
            self.plot.item.enableAutoRange()

    def _draw_curve(self, picture: LocPicture, unit: OnCurve) -> None:
        plot = self.plot
        plot.line("Curve", *unit.curve, 0, width=2)
        plot.line("LMP", unit.curve[0][[0, -1]], [picture.lmp] * 2, 1, width=2)
        self._mark("Desired", unit.desired, 2, 0.94, leftward=unit.desired >= unit.set_point)
        self._mark("Set point", unit.set_point, 3, 0.06, leftward=unit.desired < unit.set_point)
        self._shade(picture, picture.method.capitalize())
        plot.x_label.setText(f"MW (set point with bias: {number_text(unit.held_at)})")
        marks = np.array([unit.desired, unit.set_point, unit.held_at])
        room = max(np.ptp(marks), np.ptp(unit.curve[0]) / 20, 1) * _CLOSE_UP
        view = (marks.min() - room, marks.max() + room)
        prices = np.append(np.interp(view, *unit.curve), picture.lmp)
        plot.item.setXRange(*view, padding=0)
        plot.item.setYRange(prices.min() - 0.5, prices.max() + 0.5, padding=0.16)

    def _draw_water(self, picture: LocPicture, unit: OnWater) -> None:
        plot, ends = self.plot, [0, unit.mw * 1.25]
        plot.line("LMP", ends, [picture.lmp] * 2, 1, width=2)
        if unit.water is not HydroState.SPILLING:
            plot.line("Mean LMP", ends, [unit.mean_lmp] * 2, 0, width=2, dashed=True)
        plot.line("", ends, [0, 0], "outline")
        self._mark("Assigned", unit.mw, 3, 0.06, leftward=True)
        self._shade(picture, "Lost")
        prices = np.append(picture.paid[1], [0, unit.mean_lmp])
        plot.item.setYRange(prices.min(), prices.max(), padding=0.1)
        plot.x_label.setText("MW held for regulation")

    def _mark(self, name: str, mw: float, ink: Ink, height: float, *, leftward: bool) -> None:
        place = {"position": height, "anchors": [(int(leftward), 0.5)] * 2}
        span = (0.12, 1) if height > 0.5 else (0, 0.88)  # short of the other line's label
        line = pg.InfiniteLine(mw, label=f"{name} {number_text(mw, 1)}", labelOpts=place, span=span)

        def dress() -> None:
            line.setPen(theme.colour(ink), style=Qt.PenStyle.DashLine)
            line.label.setColor(theme.colour(ink))
            line.label.fill = pg.mkBrush(theme.colour("surface"))

        self.plot.add(line, dress)

    def _shade(self, picture: LocPicture, name: str) -> None:
        shape = QGraphicsPolygonItem(QPolygonF(list(map(QPointF, *picture.paid))))
        shape.setPen(pg.mkPen(None))

        def dress() -> None:
            colour = theme.colour("warning")
            colour.setAlpha(75)
            shape.setBrush(colour)

        self.plot.add(shape, dress)
        self.plot.add_legend(f"{name}, ${number_text(picture.rate)}/h", "warning", "wash")
