"""The page's frame: its tabs."""

from PySide6.QtWidgets import QTabWidget, QWidget

from regdesk.ui.page import Page
from regdesk.ui.pages.data.coverage import CoveragePanel
from regdesk.ui.pages.data.history import HistoryPanel
from regdesk.ui.session import Session, Target


class DataPage(Page[None]):
    """A `Target`'s detail is the name of a tab."""

    help_topic = "data"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.coverage = CoveragePanel(session, lambda resource: None)
        self.history = HistoryPanel(session)
        self.tabs = QTabWidget()
        self._named: dict[str, QWidget] = {}
        for name, title, tab in (
            ("coverage", "Coverage", self.coverage),
            ("imports", "Imports", self.history),
        ):
            self._named[name] = tab
            self.tabs.addTab(tab, title)
        self.body.addWidget(self.tabs)

    def reload(self) -> None:
        super().reload()
        for tab in self._named.values():
            tab.reload()

    def reveal(self, target: Target) -> None:
        self.tabs.setCurrentWidget(self._named.get(str(target.detail), self.coverage))
