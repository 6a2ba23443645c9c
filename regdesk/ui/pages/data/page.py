"""The Data page and its tabs."""

from regdesk.core import clock
from regdesk.ui.page import Page, Panel
from regdesk.ui.pages.data.checks import ChecksPanel
from regdesk.ui.pages.data.coverage import CoveragePanel
from regdesk.ui.pages.data.days import AssignmentsPanel, DaysPanel, OverridesPanel
from regdesk.ui.pages.data.history import HistoryPanel
from regdesk.ui.pages.data.resources import ResourcesPanel
from regdesk.ui.pages.data.sources import SourcesPanel
from regdesk.ui.session import Session, Target
from regdesk.ui.sources.guide import GuidedAudit
from regdesk.ui.widgets.basics import boxed, button, current_tab, row, show_tab, tabbed


class DataPage(Page[None]):
    help_topic = "data"
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.resources = ResourcesPanel(session)
        self.coverage = CoveragePanel(session, self.resources.edit)
        self.history, self.checks = HistoryPanel(session), ChecksPanel(session)
        self.assignments, self.overrides = AssignmentsPanel(session), OverridesPanel(session)
        self.sources = SourcesPanel(session)
        of_resources = tabbed(
            ("Resource settings", self.resources),
            ("Assignments", self.assignments),
            ("Overrides", self.overrides),
        )
        self.tabs = tabbed(
            ("Coverage", self.coverage),
            ("Sources", self.sources),
            ("Imports", self.history),
            ("Resources", of_resources),
            ("Checks", self.checks),
        )
        self.folder_button = button(
            "Import a folder…", session.choose_folder, "quiet", icon="folder"
        )
        files_button = button("Import files…", session.choose_files, "quiet", icon="import")
        self.tabs.setCornerWidget(boxed(row(files_button, self.folder_button)))
        self.body.add(self.tabs)

    def reload(self) -> None:
        super().reload()
        if isinstance(panel := current_tab(self.tabs), Panel):
            panel.reload()

    def reveal(self, target: Target) -> None:
        """`detail` names a tab, or `first-audit`. The editors also turn to the day of `moment`."""
        if target.detail == "first-audit":
            GuidedAudit(self.window(), self.session).start()
        show_tab(self.tabs, target.detail or "coverage")
        panel = current_tab(self.tabs)
        if isinstance(panel, DaysPanel) and target.moment is not None:
            panel.turn_to(clock.day_of(target.moment))
