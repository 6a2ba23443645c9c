"""The page's frame: its tabs."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget

from regdesk.ui.page import Page
from regdesk.ui.pages.rules.calibration import CalibrationTab
from regdesk.ui.pages.rules.interpretations import InterpretationsTab
from regdesk.ui.pages.rules.listing import RuleSetsTab, RulesTab
from regdesk.ui.session import Session, Target
from regdesk.ui.widgets.basics import show_tab


class RulesPage(Page[None]):
    help_topic = "rules"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.rules, self.interpretations = RulesTab(session), InterpretationsTab(session)
        self.rule_sets, self.calibration = RuleSetsTab(session), CalibrationTab(session)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.rules, "Rules")
        self.tabs.addTab(self.interpretations, "Interpretations and tolerances")
        self.tabs.addTab(self.rule_sets, "Rule sets")
        self.tabs.addTab(self.calibration, "Calibration")
        self.body.add(self.tabs)
        self.tabs.currentChanged.connect(self._narrow)

    def reveal(self, target: Target) -> None:
        """`detail` is `interpretations`, `rule-sets` or `calibration`."""
        show_tab(self.tabs, target.detail or "rules")

    def showEvent(self, event: QShowEvent) -> None:
        self._narrow()
        super().showEvent(event)

    def _wanted_subject(self) -> object:
        """Each tab follows the pickers by itself."""
        return None

    def _narrow(self) -> None:
        to_one = self.tabs.currentWidget() is self.calibration
        if to_one != self.session.narrowed:
            self.session.narrow(to_one)
