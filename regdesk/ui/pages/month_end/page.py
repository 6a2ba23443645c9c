"""The page's frame: the checklist, and a tab for the detail of each step."""

from regdesk.ui.page import Page
from regdesk.ui.pages.month_end.bill import BillPanel
from regdesk.ui.pages.month_end.checklist import ChecklistPanel
from regdesk.ui.pages.month_end.disputes import DisputesPanel
from regdesk.ui.pages.month_end.journal import JournalPanel
from regdesk.ui.pages.month_end.lock import LockPanel
from regdesk.ui.pages.month_end.versions import VersionsPanel
from regdesk.ui.session import Session, Target
from regdesk.ui.widgets.basics import show_tab, tabbed


class MonthEndPage(Page[None]):
    help_topic = "month-end"
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        billed = tabbed(
            ("Tie-out", BillPanel(session)), ("Statement versions", VersionsPanel(session))
        )
        self.tabs = tabbed(
            ("Checklist", ChecklistPanel(session)),
            ("Disputes", DisputesPanel(session)),
            ("Bill and statements", billed),
            ("Journal", JournalPanel(session)),
            ("Lock and log", LockPanel(session)),
        )
        self.body.add(self.tabs)

    def reveal(self, target: Target) -> None:
        show_tab(self.tabs, target.detail)
