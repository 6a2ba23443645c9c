"""The Rules tab: every rule with its dates, source and standing."""

from regdesk.market.rules import Standing
from regdesk.market.settings import Settings
from regdesk.reports.rules import STANDINGS, UNVERIFIED, Dated, dated_rules, rule_table, rule_text
from regdesk.ui.pages.rules.settings_panel import SettingsPanel
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Facts

_TONES: dict[str, Tone] = {
    Standing.PUBLISHED: Tone.GOOD,
    Standing.DRAFT: Tone.INFO,
    Standing.REPORTED: Tone.INFO,
    Standing.ASSUMED: Tone.WARNING,
}


class RulesTab(SettingsPanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._entries: list[Dated] = []
        self.table, self.facts = TableView(session), Facts()
        self.detail = Card("", self.facts)
        action = ("Calibrate", lambda: session.go("rules", detail="calibration"))
        advice = "Calibration shows whether it reproduces your own statements."
        self.body.addWidget(Notice(f"{UNVERIFIED} {advice}", Tone.INFO, action))
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self.detail)
        self.table.row_selected.connect(self._describe)

    def display(self, result: Settings) -> None:
        self._entries, row = dated_rules(result), self.table.current_row() or 0
        self.table.set_table(rule_table(self._entries), {"standing": _TONES})
        self._describe(row)

    def _describe(self, row: int) -> None:
        rule = self._entries[row][0]
        self.detail.set_title(rule.title)
        standing = f"{rule.standing.capitalize()}: {STANDINGS[rule.standing]}"
        self.facts.set(
            [("It says", rule_text(rule)), ("Standing", standing), ("Source", rule.source)]
        )
