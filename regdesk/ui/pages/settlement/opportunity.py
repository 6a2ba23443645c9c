"""A generator through time, above the LOC picture of the interval that is clicked."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, known
from regdesk.features.settlement.loc_picture import LocSeries, series
from regdesk.features.settlement.result import Settlement
from regdesk.ui.page import Panel, State
from regdesk.ui.pages.settlement.credits import SettledView
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.widgets.basics import Card, Label, column, row, splitter
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.plot import Ink, Plot


class OpportunityTab(Panel[LocSeries | None]):
    help_topic = "generators"
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._units: dict[int, Settlement] = {}
        self._moment: int | None = None
        self._index = 0
        self._markers: list[Any] = []
        self.unit: Choice[int] = Choice(name="Generator")
        self.day: Choice[date | None] = Choice(name="Day")
        self.prices, self.output = Plot("$/MWh"), Plot("MW")
        self.detail = SettledView(session, loc_first=True)
        hint = Label("Click a chart to open that interval. Turn the wheel to zoom.", "muted")
        charts = Card("", row(self.prices, self.output, gap=24))
        charts.body.setContentsMargins(12, 4, 12, 2)
        above = column(row(self.unit, self.day, hint, None), charts, gap=4)
        self.body.addWidget(splitter((above, 40), (self.detail, 60), vertical=True))
        self.output.item.setXLink(self.prices.item)
        for plot in (self.prices, self.output):
            plot.item.setAutoVisible(y=True)
            plot.clicked.connect(lambda moment, _: self._open_at(int(moment)))
        self.unit.edited.connect(self._change_unit)
        self.day.edited.connect(self._change_day)
        self.detail.stepped.connect(lambda by: self._open(self._index + by))

    def set_settlements(self, settlements: Sequence[Settlement]) -> None:
        units = {s.resource.id: s for s in settlements if s.energy is not None}
        if self._units and self.unit.value() not in units:
            self._moment = None
        self._units = units
        self.unit.set_options({key: each.resource.name for key, each in self._units.items()})
        self.unit.setVisible(len(settlements) > 1)
        self.reload()

    def select_moment(self, moment: int) -> None:
        self._moment = moment
        if self.state is State.READY:
            self._open_at(moment)

    def job(self, selection: Selection) -> Job[LocSeries | None] | None:
        if not self._units:
            self.show_empty(
                "No lost opportunity in this period",
                "It arises only on pool-scheduled MW, at a resource that also sells energy.",
                ("How it is worked out", lambda: self.session.show_help("generators")),
            )
            return None
        settlement = self._settlement
        return lambda *_: series(settlement)

    def display(self, result: LocSeries | None) -> None:
        assert result is not None
        rows, period = self._settlement.rows, self._settlement.period
        self.prices.clear()
        self.output.clear()

        def draw(plot: Plot, name: str, values: Floats, ink: Ink) -> None:
            if known(values).any():
                time = np.append(result.start, period.end)
                plot.line(name, time, np.append(values, values[-1]), ink, steps=True)

        draw(self.prices, "LMP", result.lmp, 1)
        draw(self.prices, "On-peak or off-peak mean", result.hydro_mean_lmp, 0)
        draw(self.output, "Desired MW", result.desired, 2)
        draw(self.output, "Set point", result.set_point, 3)
        if not self.output.names:
            draw(self.output, "Assigned", result.held_mw, 3)
        self._markers = [plot.marker("", period.start) for plot in (self.prices, self.output)]
        assigned = period.days_at(rows.intervals.start)
        self.day.set_options({None: "Whole period"} | {day: str(day) for day in assigned})
        inside = self._moment is not None and period.start <= self._moment < period.end
        largest = int(np.argmax(np.nan_to_num(rows.loc_cents)))
        self._open(rows.intervals.nearest(self._moment or 0) if inside else largest, show_day=True)

    @property
    def _settlement(self) -> Settlement:
        return self._units[self.unit.value()]

    def _change_unit(self) -> None:
        self._moment = None
        self.reload()

    def _change_day(self) -> None:
        day, period = self.day.value(), self._settlement.period
        if day is None:
            self.prices.item.setXRange(period.start, period.end, padding=0)
        else:
            starts = self._settlement.rows.intervals.start
            self._open(int(np.searchsorted(starts, clock.day_start(day))), show_day=True)

    def _open_at(self, moment: int) -> None:
        self._open(self._settlement.rows.intervals.nearest(moment))

    def _open(self, index: int, *, show_day: bool = False) -> None:
        intervals = self._settlement.rows.intervals
        index = min(max(index, 0), len(intervals) - 1)
        self._index, self._moment = index, int(intervals.start[index])
        self.detail.show_row(self._settlement, index)
        self.detail.show_position(index, len(intervals))
        for marker in self._markers:
            marker.setValue((self._moment + intervals.end[index]) / 2)
        day, (low, high) = clock.day_of(self._moment), self.prices.item.viewRange()[0]
        if show_day or not low <= self._moment <= high:
            self.day.set_value(day)
            self.prices.item.setXRange(clock.day_start(day), clock.day_end(day), padding=0)
