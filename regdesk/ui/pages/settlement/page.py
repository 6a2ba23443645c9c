"""The page's frame: the totals, one notice, and the tabs."""

from functools import partial

from PySide6.QtWidgets import QStackedWidget

from regdesk.core.progress import Progress
from regdesk.core.quality import QualityFlag
from regdesk.features.charges.job import shadow_charges
from regdesk.features.settlement.fleet import settle_fleet
from regdesk.features.settlement.result import Settlement
from regdesk.features.settlement.totals import flag_table, headlines
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.output.sections import Headline
from regdesk.output.table import Table
from regdesk.ui.page import Page, Pickers
from regdesk.ui.pages.month_end.actions import monthly_report_button, save_workbook_as
from regdesk.ui.pages.settlement.charges import ChargesTab
from regdesk.ui.pages.settlement.credits import CreditsTab
from regdesk.ui.pages.settlement.opportunity import OpportunityTab
from regdesk.ui.pages.settlement.revenue import RevenueTab
from regdesk.ui.pages.settlement.what_if import WhatIfTab
from regdesk.ui.session import Job, Selection, Session, Target
from regdesk.ui.theme import Tone
from regdesk.ui.views.notices import ReasonsView, settlement_alerts
from regdesk.ui.widgets.basics import Action, boxed, button, column, row, show_tab, tabbed
from regdesk.ui.widgets.dialogs import Dialog
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tiles import Tile
from regdesk.workspace import Workspace

_ADVICE = (
    "Drop your assignments or PJM's statement on this window, with your telemetry and PJM's"
    " prices. Or choose another period."
)
_TILES = {
    "total": (
        "Total",
        "Your share of all the credits, from your own data. The Audit page's Totals tab"
        " reconciles this figure with its shadow total and with the statement.",
    ),
    **{item.name: (item.title, item.about) for item in RESOURCE_ITEMS},
    "estimated": ("Of which estimated", "The credits of intervals with an estimated input."),
    "unknown": ("Unknown", "Intervals with a credit that cannot be worked out."),
}


Settled = tuple[list[Settlement], dict[str, Headline], Table] | bool
"""The settlements, the figure of each tile, and the table of quality flags. Where nothing is
assigned, only whether the account has charges to show."""


class SettlementPage(Page[Settled]):
    help_topic = "settlement"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tiles = {key: Tile(name, tip) for key, (name, tip) in _TILES.items()}
        self.notice = Notice()
        self.credits, self.opportunity = CreditsTab(session), OpportunityTab(session)
        self._flags = Table([])
        tip = "Which credits are estimated or unknown, why, and what to import"
        self.reasons = button("Estimated and unknown…", self.show_reasons, tip=tip)
        self.what_if = WhatIfTab(session)
        self.revenue, self.charges = RevenueTab(session), ChargesTab(session)
        self.tabs = tabbed(
            ("Credits", self.credits),
            ("Revenue", self.revenue),
            ("Charges", self.charges),
            ("Lost opportunity", self.opportunity),
            ("What-if", self.what_if),
        )
        self.report = monthly_report_button(self, session)
        self.workbook = button("Workbook…", self._save_charges, tip="The charges, in Excel")
        self._papers = boxed(row(self.report, self.workbook, gap=6))
        """For an account with only charges, as the tabs that have these buttons are then hidden."""
        self.tabs.setCornerWidget(boxed(row(self.reasons, self._papers)))
        self.body.setSpacing(6)
        self._headers = QStackedWidget()
        for tiles in (self.tiles, self.revenue.tiles, self.charges.tiles):
            self._headers.addWidget(boxed(row(*tiles.values())))
        self.body.add(self._headers, self.notice, (self.tabs, 1))
        self.tabs.currentChanged.connect(self._follow_tab)

    def job(self, selection: Selection) -> Job[Settled] | None:
        def work(ws: Workspace, progress: Progress) -> Settled:
            found = settle_fleet(ws, selection.resources, selection.period, progress)
            if not any(len(settlement.rows) for settlement in found):
                return shadow_charges(ws, selection.period, found).has_data
            return found, headlines(found), flag_table(found)

        return work

    def display(self, result: Settled) -> None:
        if result is False:
            title = f"Nothing is known to be assigned in {self.selection.period}"
            self.ask_for_files(
                title if self.selection.resources else "There is nothing to settle yet", _ADVICE
            )
            return
        for index in range(self.tabs.count()):
            self.tabs.setTabVisible(
                index, result is not True or self.tabs.widget(index) is self.charges
            )
        self._papers.setVisible(result is True)
        if result is True:
            self.tabs.setCurrentWidget(self.charges)
            return
        settlements, figures, self._flags = result
        for key, headline in figures.items():
            self.tiles[key].set_headline(headline)
        alerts, total = settlement_alerts(self.session, settlements), figures["total"]
        if total.warns:
            why: Action = ("See all reasons", self.show_reasons)
            if not any(each.amount().known_cents for each in settlements) and any(
                QualityFlag.MW_FROM_STATEMENT in each.amount().reasons for each in settlements
            ):
                why = ("See what was billed", partial(self.tabs.setCurrentWidget, self.revenue))
            text = " ".join(["The total is incomplete.", *total.why[:1]])
            alerts.append((text, Tone.WARNING, why))
        self.notice.set(*(alerts or [("", Tone.INFO, None)])[0])
        self._follow_tab()
        self.credits.set_settlements(settlements)
        self.opportunity.set_settlements(settlements)

    def show_reasons(self) -> Dialog:
        dialog = Dialog(self, f"Estimated and unknown credits, {self.selection.period}")
        reasons = ReasonsView(self.session, "Nothing is estimated or unknown")
        reasons.set_table(self._flags)
        reasons.leaving.connect(dialog.accept)
        dialog.setLayout(column(reasons, row(None, button("Close", dialog.reject)), margins=16))
        dialog.resize(self.width() - 40, 380)
        return dialog.opened()

    def pickers(self) -> Pickers:
        """Charges are the account's, whichever resource is chosen."""
        return super().pickers()._replace(resource=self.tabs.currentWidget() is not self.charges)

    def _save_charges(self) -> None:
        save_workbook_as(self, self.session, f"Charges, {self.session.period}", ())

    def _follow_tab(self) -> None:
        """Revenue and charges have totals of their own, in place of those of the credits."""
        headers: dict[object, int] = {self.revenue: 1, self.charges: 2}
        self._headers.setCurrentIndex(header := headers.get(self.tabs.currentWidget(), 0))
        self.reasons.setVisible(header == 0)
        self.notice.setVisible(header == 0 and bool(self.notice.text()))

    def reveal(self, target: Target) -> None:
        """A moment opens its interval. A detail names a tab."""
        if target.moment is not None:
            self.tabs.setCurrentWidget(self.credits)
            self.credits.select_moment(target.moment)
            self.opportunity.select_moment(target.moment)
        show_tab(self.tabs, target.detail)
