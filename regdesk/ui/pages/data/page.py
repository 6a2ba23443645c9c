"""The Data page and its tabs."""

from typing import Any

from PySide6.QtWidgets import QTabWidget

from regdesk.core import clock
from regdesk.ui.page import Page, Panel
from regdesk.ui.pages.data.checks import ChecksPanel
from regdesk.ui.pages.data.coverage import CoveragePanel
from regdesk.ui.pages.data.days import AssignmentsPanel, DaysPanel, OverridesPanel
from regdesk.ui.pages.data.history import HistoryPanel
from regdesk.ui.pages.data.resources import ResourcesPanel
from regdesk.ui.session import Session, Target
from regdesk.ui.widgets.basics import boxed, button, row


class DataPage(Page[None]):
    help_topic = "data"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.resources = ResourcesPanel(session)
        self.coverage = CoveragePanel(session, self.resources.edit)
        self.history, self.checks = HistoryPanel(session), ChecksPanel(session)
        self.assignments, self.overrides = AssignmentsPanel(session), OverridesPanel(session)
        self._panels: dict[str, Panel[Any]] = {
            "coverage": self.coverage,
            "imports": self.history,
            "resources": self.resources,
            "assignments": self.assignments,
            "overrides": self.overrides,
            "checks": self.checks,
        }
        self.tabs = QTabWidget()
        for name, panel in self._panels.items():
            self.tabs.addTab(panel, name.capitalize())
        self.folder_button = button(
            "Import a folder…", session.choose_folder, "quiet", icon="folder"
        )
        files_button = button("Import files…", session.choose_files, "quiet", icon="import")
        self.tabs.setCornerWidget(boxed(row(files_button, self.folder_button)))
        self.body.addWidget(self.tabs)

    def reload(self) -> None:
        super().reload()
        self._panels[self.tabs.tabText(self.tabs.currentIndex()).lower()].reload()

    def unsaved(self) -> list[str]:
        return self.assignments.unsaved() + self.overrides.unsaved()

    def reveal(self, target: Target) -> None:
        """`detail` names a tab, in lower case. The editors also turn to the day of `moment`."""
        panel = self._panels.get(str(target.detail), self.coverage)
        self.tabs.setCurrentWidget(panel)
        if isinstance(panel, DaysPanel) and target.moment is not None:
            panel.turn_to(clock.day_of(target.moment))
