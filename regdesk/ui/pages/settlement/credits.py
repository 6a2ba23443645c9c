"""Credits by month, day, hour and interval. A row opens to the next finer level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from regdesk.core import clock
from regdesk.core.arrays import Ints, runs
from regdesk.core.clock import Period
from regdesk.features.audit.interval import settled
from regdesk.features.settlement import totals
from regdesk.features.settlement.result import IntervalStatus, Settlement
from regdesk.features.settlement.totals import Resolution, Totals
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.model.resource import Resource
from regdesk.output.table import Table
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.views.interval import IntervalView
from regdesk.ui.widgets.basics import Card, Label, button, clear, row, splitter
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView


class SettledView(IntervalView):
    def __init__(self, session: Session, *, loc_first: bool = False) -> None:
        super().__init__(session, figures_first=False)
        self._loc_first = loc_first
        self.charts.setCurrentWidget(self.loc if loc_first else self.trace)

    def show_row(self, settlement: Settlement, index: int) -> None:
        interval = settled(settlement, index, loc_first=self._loc_first)
        heading = settlement.resource.name
        if settlement.what_if:
            heading += f", if under {settlement.what_if.name}"
        self.show_interval(heading, interval, keep_place=True)
        self.trace.show_span(settlement.resource, interval.start, interval.end, "Interval")


class CreditChart(Plot):
    chosen = Signal(object, object)
    """The start and end of the bar that was clicked."""

    def __init__(self) -> None:
        super().__init__("Credits, $")
        self._start: Ints = np.arange(0)
        self._end: Ints = np.arange(0)
        self.clicked.connect(self._choose)

    def draw(self, settlements: Sequence[Settlement], found: Totals, start: int, end: int) -> None:
        """A bar that lacks a credit is marked, so that it is not taken for a small one."""
        self.clear()
        self._start, self._end, dollars, unknown = totals.stacked(found)
        middle, width = (self._start + self._end) / 2, (self._end - self._start) * 0.8
        base = np.zeros(len(middle))
        for ink, (item, height) in enumerate(zip(RESOURCE_ITEMS, dollars, strict=True)):
            self.bars(item.short_title, middle, height, width, ink, base=base)
            base = base + height
        if unknown.any():
            self.points("Partly unknown", middle[unknown], base[unknown], "bad", "x")
        days = list(settlements[0].period.days())
        left_out = {day for settlement in settlements for day in settlement.unknown_days}
        for first, stop in runs(np.array([day in left_out for day in days])):
            span = clock.day_start(days[first]), clock.day_end(days[stop - 1])
            if span[0] < end and span[1] > start:
                self.span("Assignments unknown", *span, "faint")
        self.item.setXRange(start, end, padding=0)

    def _choose(self, moment: float, _: float) -> None:
        for bar in np.flatnonzero((self._start <= moment) & (moment < self._end))[:1]:
            self.chosen.emit(int(self._start[bar]), int(self._end[bar]))


_TONES = {
    "status": {
        IntervalStatus.FORFEITED.label: Tone.BAD,
        IntervalStatus.ESTIMATED.label: Tone.INFO,
        IntervalStatus.INCOMPLETE.label: Tone.WARNING,
    }
}


@dataclass(frozen=True)
class _Scope:
    name: str
    start: int
    end: int
    level: Resolution
    coarsest: Resolution = Resolution.MONTH
    resource_id: int | None = None


class CreditsTab(Panel[tuple[Totals, Table]]):
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._all: Sequence[Settlement] = ()
        self._trail: list[_Scope] = []
        self._found: Totals | None = None
        self._moment, self._row = 0, 0
        """The interval that was open last, or that is wanted next."""
        self.table, self.chart = TableView(session), CreditChart()
        self.level: Choice[Resolution] = Choice(name="Add up by")
        self._crumbs = row(gap=0)
        self.table.tools.addLayout(self._crumbs)
        self.table.tools.addWidget(self.level)
        self.detail = SettledView(session)
        self._chart_card = Card("", self.chart)
        self._below = QStackedWidget()
        self._below.addWidget(self._chart_card)
        self._below.addWidget(self.detail)
        self.body.addWidget(splitter((self.table, 44), (self._below, 56), vertical=True))
        self.level.edited.connect(self._regroup)
        self.table.row_activated.connect(self.open_row)
        self.table.row_selected.connect(self._explain)
        self.chart.chosen.connect(self._open_stretch)
        self.detail.stepped.connect(self._step)

    def set_settlements(self, settlements: Sequence[Settlement]) -> None:
        """The user's place is kept while the period and the resources are the same."""
        period = settlements[0].period
        if _subject(settlements) != _subject(self._all):
            self._trail = [_Scope(str(period), period.start, period.end, _first_level(period))]
        self._all = settlements
        self._refresh()

    def select_moment(self, moment: int) -> None:
        """Show the intervals of the moment's day, and open the one that holds it."""
        day, self._moment = clock.day_of(moment), moment
        span = clock.day_start(day), clock.day_end(day)
        self._trail[1:] = [_Scope(str(day), *span, Resolution.INTERVAL, Resolution.HOUR)]
        self._refresh()

    def open_row(self, row: int) -> None:
        if (found := self._found) is not None:
            resource = self._settlements[found.settlement[row]].resource
            self._open_stretch(int(found.start[row]), int(found.end[row]), resource)

    def job(self, selection: Selection) -> Job[tuple[Totals, Table]] | None:
        if not self._trail:
            return None
        scope, settlements = self._trail[-1], self._settlements

        def work(*_: object) -> tuple[Totals, Table]:
            found = totals.totals(settlements, scope.level, scope.start, scope.end)
            return found, totals.totals_table(settlements, found, scope.level)

        return work

    def display(self, result: tuple[Totals, Table]) -> None:
        (found, table), scope = result, self._trail[-1]
        self._found = found
        if len(found) == 0:
            back = [(f"Back to {self._trail[0].name}", partial(self._return, 0))]
            title = f"Nothing is known to be assigned in {scope.name}"
            self.show_empty(title, "", *back[: len(self._trail) - 1])
            return
        self._show_trail()
        self.table.set_table(table, _TONES)
        if scope.level is not Resolution.INTERVAL:
            self._below.setCurrentWidget(self._chart_card)
            self.chart.draw(self._settlements, found, scope.start, scope.end)
            return
        self._below.setCurrentWidget(self.detail)
        here = np.flatnonzero((found.start <= self._moment) & (self._moment < found.end)).tolist()
        self.table.select_row(self._row if self._row in here else min(here, default=0))

    @property
    def _settlements(self) -> list[Settlement]:
        wanted = self._trail[-1].resource_id
        return [each for each in self._all if wanted in (None, each.resource.id)]

    def _refresh(self) -> None:
        self._found = None  # so that a click on the old rows opens nothing meanwhile
        self.reload()

    def _show_trail(self) -> None:
        scope = self._trail[-1]
        self.level.set_options({v: f"By {v.label}" for v in Resolution if v >= scope.coarsest})
        self.level.set_value(scope.level)
        clear(self._crumbs)
        for depth, above in enumerate(self._trail[:-1]):
            go_back, tip = partial(self._return, depth), f"Back to {above.name}"
            self._crumbs.add(button(above.name, go_back, "quiet", icon="previous", tip=tip))
        if len(self._trail) > 1:
            last = Label(scope.name, "strong", elide=True)
        elif scope.level is not Resolution.INTERVAL:
            last = Label("Double-click a row, or click a bar, to open it", "muted")
        else:
            return
        last.setContentsMargins(8, 0, 4, 0)
        self._crumbs.add(last)

    def _open_stretch(self, start: int, end: int, resource: Resource | None = None) -> None:
        scope = self._trail[-1]
        if self._found is None or scope.level is Resolution.INTERVAL:
            return
        finer, name = Resolution(scope.level + 1), totals.stretch_name(scope.level, start, end)
        resource_id = resource.id if resource else scope.resource_id
        if resource and len(self._settlements) > 1:
            name = f"{resource.name}, {name}"
        self._trail.append(_Scope(name, start, end, finer, finer, resource_id))
        self._refresh()

    def _return(self, depth: int) -> None:
        del self._trail[depth + 1 :]
        self._refresh()

    def _regroup(self) -> None:
        self._trail[-1] = replace(self._trail[-1], level=self.level.value())
        self._refresh()

    def _explain(self, row: int) -> None:
        found, order = self._found, self.table.model.order
        if found is not None and self._trail[-1].level is Resolution.INTERVAL:
            self._moment, self._row = int(found.start[row]), row
            settlement = self._settlements[found.settlement[row]]
            self.detail.show_row(settlement, int(found.first_row[row]))
            self.detail.show_position(self.table.view.currentIndex().row(), len(order))

    def _step(self, by: int) -> None:
        order, line = self.table.model.order, self.table.view.currentIndex().row() + by
        if 0 <= line < len(order):
            self.table.select_row(int(order[line]))


def _subject(settlements: Sequence[Settlement]) -> list[object]:
    return [(settlement.resource.id, settlement.period) for settlement in settlements]


def _first_level(period: Period) -> Resolution:
    days = len(list(period.days()))
    return Resolution.HOUR if days == 1 else Resolution.DAY if days <= 62 else Resolution.MONTH
