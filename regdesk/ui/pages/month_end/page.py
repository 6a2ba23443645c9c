"""The page's frame: the checklist, and a tab for the detail of each step."""

from typing import Any

from regdesk.ui.page import Page, Panel
from regdesk.ui.pages.month_end.bill import BillPanel
from regdesk.ui.pages.month_end.checklist import ChecklistPanel
from regdesk.ui.pages.month_end.disputes import DisputesPanel
from regdesk.ui.pages.month_end.journal import JournalPanel
from regdesk.ui.pages.month_end.lock import LockPanel
from regdesk.ui.pages.month_end.versions import VersionsPanel
from regdesk.ui.session import Session, Target
from regdesk.ui.widgets.basics import show_tab, tabbed

TABS: list[tuple[str, type[Panel[Any]]]] = [
    ("Checklist", ChecklistPanel),
    ("Disputes", DisputesPanel),
    ("Bill", BillPanel),
    ("Versions", VersionsPanel),
    ("Journal", JournalPanel),
    ("Lock and log", LockPanel),
]


class MonthEndPage(Page[None]):
    help_topic = "month-end"
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tabs = tabbed(*((title, panel(session)) for title, panel in TABS))
        self.body.add(self.tabs)

    def reveal(self, target: Target) -> None:
        show_tab(self.tabs, target.detail)
