"""The page's frame: its tabs."""

from regdesk.ui.page import Page
from regdesk.ui.pages.rules.calibration import CalibrationTab
from regdesk.ui.pages.rules.interpretations import InterpretationsTab
from regdesk.ui.pages.rules.listing import RuleSetsTab, RulesTab
from regdesk.ui.session import Session, Target
from regdesk.ui.widgets.basics import show_tab, tabbed


class RulesPage(Page[None]):
    help_topic = "rules"
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.rules, self.interpretations = RulesTab(session), InterpretationsTab(session)
        self.rule_sets, self.calibration = RuleSetsTab(session), CalibrationTab(session)
        self.tabs = tabbed(
            ("Rules", self.rules),
            ("Interpretations and tolerances", self.interpretations),
            ("Rule sets", self.rule_sets),
            ("Calibration", self.calibration),
        )
        self.body.add(self.tabs)

    def reveal(self, target: Target) -> None:
        """`detail` is `interpretations`, `rule-sets` or `calibration`."""
        show_tab(self.tabs, target.detail or "rules")
