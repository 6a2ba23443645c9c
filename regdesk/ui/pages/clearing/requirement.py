"""The Requirement tab: the seasonal table, and its yearly adjustments."""

from datetime import date, timedelta

import numpy as np
from PySide6.QtWidgets import QWidget

from regdesk.features.clearing.report import adjustment_table, requirement_table
from regdesk.pjm.clearing import requirement
from regdesk.pjm.clearing.requirement import Adjustment
from regdesk.pjm.rule_values import SEASONS
from regdesk.ui.pages.clearing.editors import MetricsEditor
from regdesk.ui.session import Session
from regdesk.ui.widgets.basics import Card, Label, button, column, labelled, row, splitter
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView


class RequirementTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._day = date.min
        self._adjustments: list[Adjustment] = []
        self.season = Choice({season: season.capitalize() for season in SEASONS})
        self.view: Choice[date | None] = Choice()
        self.edit = button("Edit its metrics…", self.edit_metrics)
        self.about = Label(role="muted", wrap=True)
        self.plot = Plot("MW", "Hour ending", zoom=False)
        self.table = TableView(session)
        add = button("Add a yearly adjustment…", self.add_adjustment, icon="add")
        season, view = labelled("Season", self.season, gap=6), labelled("Table", self.view, gap=6)
        top = row(season, view, self.edit, None, add, gap=6)
        layout = column(
            top, self.about, (splitter((Card("", self.plot), 2), (self.table, 3)), 1), gap=8
        )
        self.setLayout(layout)
        for choice in (self.season, self.view):
            choice.edited.connect(self._show)

    def display(self, day: date, adjustments: list[Adjustment]) -> None:
        if day != self._day:
            self.season.set_value(requirement.season_of(day))
        added = {a.since for a in adjustments} - {a.since for a in self._adjustments}
        opened = self._day != date.min
        self._day, self._adjustments = day, adjustments
        self.view.set_options(
            {None: "All seasons"} | {a.since: f"Adjustment from {a.since}" for a in adjustments}
        )
        if added and opened:
            self.view.set_value(max(added))
        self._show()

    def add_adjustment(self) -> MetricsEditor:
        last = max([requirement.first_day(), *(a.since for a in self._adjustments)])
        return self._edit(Adjustment((last + timedelta(days=366)).replace(day=1), {}))

    def edit_metrics(self) -> MetricsEditor:
        return self._edit(next(a for a in self._adjustments if a.since == self.view.value()))

    def _edit(self, adjustment: Adjustment) -> MetricsEditor:
        season = self.season.value()
        return MetricsEditor(self, self._session, season, adjustment, self._adjustments).opened()

    def _show(self) -> None:
        season, since = self.season.value(), self.view.value()
        day = since or max(self._day, requirement.first_day())
        self.edit.setVisible(since is not None)
        if since is None:
            table = requirement_table(day, self._adjustments)
        else:
            table = adjustment_table(season, since, self._adjustments)
        self.table.set_table(table)
        self.about.setText(" ".join([f"{table.title}.", *table.notes]))
        hours = requirement.season_hours(season, day, self._adjustments)
        edges = np.repeat(np.arange(25) + 0.5, 2)[1:-1]
        before = [hour.before_mw for hour in hours] if since else requirement.baseline(season, day)
        self.plot.clear()
        self.plot.item.getAxis("bottom").setTicks([[(he, str(he)) for he in (1, *range(4, 25, 4))]])
        self.plot.line(season.capitalize(), edges, np.repeat([h.mw for h in hours], 2), 0, width=2)
        if before != [hour.mw for hour in hours]:
            self.plot.line("Before", edges, np.repeat(before, 2), "muted", dashed=True)
        self.plot.item.setYRange(0, max(*before, *(hour.mw for hour in hours)))
