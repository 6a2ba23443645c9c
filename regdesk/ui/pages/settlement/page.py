"""The page's frame: the totals, one notice, and the tabs."""

from functools import partial

from regdesk.core.progress import Progress
from regdesk.features.settlement.fleet import settle_fleet
from regdesk.features.settlement.result import Settlement
from regdesk.features.settlement.totals import flag_table, headlines
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.output.sections import Headline
from regdesk.output.table import Table
from regdesk.ui.page import Page
from regdesk.ui.pages.settlement.credits import CreditsTab
from regdesk.ui.pages.settlement.opportunity import OpportunityTab
from regdesk.ui.pages.settlement.what_if import WhatIfTab
from regdesk.ui.session import Job, Selection, Session, Target
from regdesk.ui.theme import Tone
from regdesk.ui.views.notices import ReasonsView, settlement_alerts
from regdesk.ui.widgets.basics import row, show_tab, tabbed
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
        "Your share of all three credits, from your own data. The Audit page's Totals tab leads"
        " from this figure to its shadow total, and to the statement.",
    ),
    **{item.name: (item.title, item.about) for item in RESOURCE_ITEMS},
    "estimated": ("Of which estimated", "The credits of intervals with an estimated input."),
    "unknown": ("Unknown", "Intervals with a credit that cannot be worked out."),
}


Settled = tuple[list[Settlement], dict[str, Headline], Table]
"""The settlements, the figure of each tile, and the table of quality flags."""


class SettlementPage(Page[Settled]):
    help_topic = "settlement"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tiles = {key: Tile(name, tip) for key, (name, tip) in _TILES.items()}
        self.notice = Notice()
        self.credits, self.opportunity = CreditsTab(session), OpportunityTab(session)
        self.quality_flags = ReasonsView(session, "Nothing is estimated or unknown")
        self.what_if = WhatIfTab(session)
        self.tabs = tabbed(
            ("Credits", self.credits),
            ("Lost opportunity", self.opportunity),
            ("Estimated and unknown", self.quality_flags),
            ("What-if", self.what_if),
        )
        self.body.setSpacing(6)
        self.body.add(row(*self.tiles.values()), self.notice, (self.tabs, 1))

    def job(self, selection: Selection) -> Job[Settled] | None:
        if not selection.resources:
            self.ask_for_files("There is nothing to settle yet", _ADVICE)
            return None

        def work(ws: Workspace, progress: Progress) -> Settled:
            found = settle_fleet(ws, selection.resources, selection.period, progress)
            return found, headlines(found), flag_table(found)

        return work

    def display(self, result: Settled) -> None:
        (settlements, figures, flags), period = result, self.selection.period
        if not any(len(settlement.rows) for settlement in settlements):
            self.ask_for_files(f"Nothing is known to be assigned in {period}", _ADVICE)
            return
        for key, headline in figures.items():
            self.tiles[key].set_headline(headline)
        alerts, total = settlement_alerts(self.session, settlements), figures["total"]
        if total.warns:
            why = ("See all reasons", partial(self.tabs.setCurrentWidget, self.quality_flags))
            text = " ".join(["The total is incomplete.", *total.why[:1]])
            alerts.append((text, Tone.WARNING, why))
        self.notice.set(*(alerts or [("", Tone.INFO, None)])[0])
        self.credits.set_settlements(settlements)
        self.opportunity.set_settlements(settlements)
        self.quality_flags.set_table(flags)

    def reveal(self, target: Target) -> None:
        """A moment opens its interval. A detail names a tab."""
        if target.moment is not None:
            self.tabs.setCurrentWidget(self.credits)
            self.credits.select_moment(target.moment)
            self.opportunity.select_moment(target.moment)
        show_tab(self.tabs, target.detail)
