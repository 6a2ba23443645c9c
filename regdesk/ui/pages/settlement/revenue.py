"""Billed beside expected, month by month, and the reports that are made of it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.progress import Progress
from regdesk.features.month_end.co_owner import save_statement
from regdesk.features.settlement import revenue
from regdesk.features.settlement.revenue import RevenueHistory
from regdesk.output.sections import Headline
from regdesk.ui.page import Panel
from regdesk.ui.pages.month_end.actions import monthly_report_button
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.widgets import dialogs, files
from regdesk.ui.widgets.basics import Card, button, splitter
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile
from regdesk.workspace import Workspace


class RevenueTab(Panel[RevenueHistory]):
    help_topic = "revenue"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tiles = {
            "billed": Tile("Billed", "What PJM's latest statements pay"),
            "expected": Tile("Expected", "From your own data, with its estimates"),
            "difference": Tile("Expected less billed", revenue.ABOUT),
        }
        """The page shows these above its tabs."""
        self._found: RevenueHistory | None = None
        self.table, self.chart = TableView(session), Plot("Credits, $")
        self.by_resource = Choice(
            {False: "By month", True: "By month and resource"}, True, name="Rows"
        )
        self.by_resource.edited.connect(self._list)
        self.report = monthly_report_button(self, session)
        self.co_owner = button(
            "Co-owner's statement…",
            self._save_statement,
            tip="One resource's credits: 100%, ours and theirs",
        )
        for tool in (self.by_resource, self.report, self.co_owner):
            self.table.tools.addWidget(tool)
        self.body.add(splitter((self.table, 50), (Card("", self.chart), 50), vertical=True))

    def job(self, selection: Selection) -> Job[RevenueHistory]:
        for tile in self.tiles.values():
            tile.set("")
        fleet, period = selection.resources, selection.period
        return lambda ws, progress: revenue.recent_history(ws, fleet, period, progress)

    def display(self, result: RevenueHistory) -> None:
        if not result.rows:
            self.ask_for_files("There is no revenue to show", "Import PJM's statements.")
            return
        self._found, months = result, result.by_month()
        total, first, last = revenue.together(months), months[0].days, months[-1].days
        span = f"{first} to {last}" if len(months) > 1 else str(first)
        billed, expected = total.billed_total, total.expected_total
        amounts = {"billed": billed, "expected": expected, "difference": expected - billed}
        for key, amount in amounts.items():
            headline = Headline.of(amount, signed=key == "difference")
            note = ". ".join(filter(None, [span, headline.note]))
            self.tiles[key].set_headline(replace(headline, note=note))
        self._list()
        self._draw(months)

    def _list(self) -> None:
        if self._found:
            self.table.set_table(
                revenue.revenue_table(self._found, by_resource=self.by_resource.value())
            )

    def _draw(self, months: list[revenue.Revenue]) -> None:
        """A bar that is not whole is marked, so that it is not taken for a small one."""
        self.chart.clear()
        start, end = np.array([(each.days.start, each.days.end) for each in months]).T
        width, partial = (end - start) * 0.36, []
        sides = {
            "Billed": [each.billed_total for each in months],
            "Expected": [each.expected_total for each in months],
        }
        for ink, (name, amounts) in enumerate(sides.items()):
            if any(each.known_cents is not None for each in amounts):
                x = (start + end) / 2 + (ink - 0.5) * width
                dollars = np.array([(each.known_cents or 0) / 100 for each in amounts])
                self.chart.bars(name, x, dollars, width, ink)
                partial += [(x[n], dollars[n]) for n, a in enumerate(amounts) if not a.is_complete]
        if partial:
            x, y = np.array(partial).T
            self.chart.points("Partly or wholly unknown", x, y, "bad", "x")
        self.chart.item.setXRange(min(start[0], end[-1] - 365 * clock.DAY), end[-1], padding=0)

    def _save_statement(self) -> None:
        if len(self.selection.resources) != 1:
            dialogs.tell(self, "Choose the jointly owned resource at the top of the window first.")
            return
        resource, period = self.selection.resources[0], self.selection.period

        def write(ws: Workspace, path: Path, progress: Progress) -> None:
            save_statement(ws, resource, period, path, progress)

        name = f"Co-owner's statement, {resource.name}, {period}"
        files.save_as(self, self.session, name, [".pdf", ".xlsx"], write)
