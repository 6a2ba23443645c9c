"""Totals on top, then what needs attention, the scores, and a row for each resource."""

from functools import partial

from regdesk.jobs.closing.disputes import today
from regdesk.jobs.overview import Overview, overview
from regdesk.market.money import money_text
from regdesk.reports import overview as report
from regdesk.reports.table import number_text
from regdesk.ui.page import Page
from regdesk.ui.pages.overview.attention import AttentionCard
from regdesk.ui.pages.overview.trend import TrendCard
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, Card, button, row, splitter
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile


class OverviewPage(Page[Overview]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: Overview | None = None
        self.expected = Tile("Expected", report.EXPECTED)
        self.billed = Tile("Billed (statement)", report.BILLED)
        self.unexplained = Tile("Unexplained (variance)", report.UNEXPLAINED)
        self.unbilled = Tile("Not yet billed", report.UNBILLED)
        self.score = Tile("Mean score", report.SCORE)
        self.attention = AttentionCard(session)
        self.trend = TrendCard()
        self.table = TableView(session, tools=False)
        self.table.row_activated.connect(partial(self._open, "audit"))
        for page in ("audit", "settlement", "performance", "data"):
            self.table.add_action(f"Open in {page.title()}", partial(self._open_current, page))

        resources = Card("By resource", self.table)
        self.show_all = button("All resources", partial(session.select_resource, None), "quiet")
        resources.header.addWidget(self.show_all)
        resources.header.addWidget(button("Copy", self.table.copy_all, "quiet", icon="copy"))
        resources.header.addWidget(button("Export…", self.table.export, "quiet", icon="export"))
        middle = splitter((self.attention, 1), (self.trend, 1))
        tiles = row(self.expected, self.billed, self.unexplained, self.unbilled, self.score)
        self.body.addLayout(tiles)
        self.body.addWidget(splitter((middle, 8), (resources, 5), vertical=True), 1)

    def job(self, selection: Selection) -> Job[Overview] | None:
        if not selection.resources:
            self.show_empty(
                "This workspace is empty" if self._is_new else "There are no resources yet",
                "Start with PJM's regulation credits statement: on its own, it gets its arithmetic"
                " checked. Add 2 s telemetry, assignments and prices, and every interval is worked"
                " out afresh. You can drop the files anywhere on this window.",
                ("Import files…", self.session.choose_files),
                ("Read how to start", partial(self.session.show_help, "first-audit")),
            )
            return None
        return lambda ws, progress: overview(
            ws, selection.resources, selection.period, today(), progress
        )

    def display(self, result: Overview) -> None:
        self.result = result
        if not result.has_data:
            self.show_empty(
                f"There is no statement or assignment in {result.period}",
                "Choose another period, or import the statement or the assignments for this one.",
                *self._ways_on(),
            )
            return
        self._show_totals(result)
        self.attention.set_items(result.attention)
        self.trend.draw(result)
        self.table.set_table(report.positions_table(result))
        self.show_all.setVisible(len(result.positions) < len(self.session.resources))

    @property
    def _is_new(self) -> bool:
        return self.session.contents.latest_month is None

    def _ways_on(self) -> list[Action]:
        session, latest = self.session, self.session.contents.latest_month
        actions: list[Action] = [
            ("Import files…", session.choose_files),
            ("See what is loaded", partial(session.go, "data")),
        ]
        if latest and latest != session.period:
            actions.insert(0, (f"Show {latest}", partial(session.select_period, latest)))
        return actions

    def _show_totals(self, result: Overview) -> None:
        def show(tile: Tile, cents: int | None, gaps: str, otherwise: str) -> None:
            text = money_text(cents, signed=tile is self.unexplained)
            tile.set(text, gaps or otherwise, Tone.WARNING if gaps else None)

        all_billed = result.unbilled.cents == 0
        self.expected.name.setText("Expected (shadow)" if all_billed else "Expected")
        for tile, total, whole in (
            (self.expected, result.expected, report.expected_basis(result)),
            (
                self.unbilled,
                result.unbilled,
                report.estimates(result) or "Expected, with no statement",
            ),
        ):
            show(tile, total.cents, report.expected_gaps(result, total), whole)
        show(self.billed, result.billed.cents, report.billed_gaps(result), "On PJM's statements")
        gaps = report.unexplained_gaps(result)
        show(self.unexplained, result.unexplained.cents, gaps, "Every interval was checked")
        self.score.set(number_text(result.score, 3), report.score_basis(result))

    def _open_current(self, page: str) -> None:
        if (current := self.table.current_row()) is not None:
            self._open(page, current)

    def _open(self, page: str, index: int) -> None:
        if self.result:
            self.session.go(page, resource_id=self.result.positions[index].resource.id)
