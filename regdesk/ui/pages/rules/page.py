"""The page's frame: its tabs."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from regdesk.ui.page import Page
from regdesk.ui.pages.rules.calibration import CalibrationTab
from regdesk.ui.pages.rules.interpretations import InterpretationsTab
from regdesk.ui.pages.rules.listing import RuleSetsTab, RulesTab
from regdesk.ui.session import Session, Target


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
        self.body.addWidget(self.tabs)
        self.tabs.currentChanged.connect(self._narrow)

    def reveal(self, target: Target) -> None:
        """`detail` is `interpretations`, `rule-sets` or `calibration`."""
        tabs: dict[str, QWidget] = {
            "interpretations": self.interpretations,
            "rule-sets": self.rule_sets,
            "calibration": self.calibration,
        }
        self.tabs.setCurrentWidget(tabs.get(target.detail, self.rules))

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
