"""The Rules and Rule sets tabs: every rule with its source, and which design holds on which day."""

from regdesk.features.rules import report
from regdesk.features.rules.report import DatedRule
from regdesk.model.settings import DAYS, SETTINGS, Settings
from regdesk.pjm import rules
from regdesk.pjm.rules import SourceStatus
from regdesk.ui.pages.rules.settings_panel import SettingsPanel
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, button, column, row
from regdesk.ui.widgets.fields import DayField, Form
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import FactGrid


class RuleSetsTab(SettingsPanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table, self.source_status = TableView(session, tools=False), Notice()
        self.table.setFixedHeight(6 * (self.fontMetrics().height() + 9))
        form = Form()
        self.days = {name: self._add_day(form, name) for name in DAYS}
        earliest = rules.rule_sets()[rules.PLANNED].since
        why = (
            "PJM plans to split regulation into RegUp and RegDn. Third parties report that its"
            f" manuals had no split before {earliest}, and one report says that it"
            " comes on 2026-12-01. regdesk could not confirm that, so you set the first day below."
            " A"
            " statement with a row for each direction shows that the split has come."
        )
        about = "The operating day picks the rule set, so a workspace can hold days under several."
        self.body.add(Card("Rule sets", Label(about, wrap=True), self.table))
        self.body.add(Card("RegUp and RegDn", Label(why, wrap=True), self.source_status, form))
        self.body.add((column(None), 1))

    def display(self, result: Settings) -> None:
        self.table.set_table(report.rule_set_table(result))
        self.source_status.set(
            report.rule_set_text(result), Tone.GOOD if result.up_down_start else Tone.INFO
        )
        for name, field in self.days.items():
            if not (field.hasFocus() and field.isModified()):
                field.set_value(getattr(result, name))
        self.days["single_signal_until"].setEnabled(result.up_down_start is None)

    def _add_day(self, form: Form, name: str) -> DayField:
        field, words = DayField(placeholder="not set"), SETTINGS[name]
        field.setAccessibleName(words.title)
        field.setFixedWidth(field.minimumWidth() + 20)

        def store() -> None:
            field.setModified(False)
            self.save(lambda: {name: field.value()})

        field.edited.connect(store)
        unset = button("Unset", lambda: self.save(lambda: {name: None}), "quiet")
        form.addRow(
            Label(words.title), row(field, unset, (Label(words.about, "muted", wrap=True), 1))
        )
        return field


_TONES: dict[str, Tone] = {
    SourceStatus.PUBLISHED: Tone.GOOD,
    SourceStatus.DRAFT: Tone.INFO,
    SourceStatus.REPORTED: Tone.INFO,
    SourceStatus.ASSUMED: Tone.WARNING,
}


class RulesTab(SettingsPanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._entries: list[DatedRule] = []
        self.table, self.facts = TableView(session), FactGrid()
        self.detail = Card("", self.facts)
        action = ("Calibrate", lambda: session.go("rules", detail="calibration"))
        advice = "Calibration shows whether it reproduces your own statements."
        self.body.add(Notice(f"{report.UNVERIFIED} {advice}", Tone.INFO, action), (self.table, 1))
        self.body.add(self.detail)
        self.table.row_selected.connect(self._describe)

    def display(self, result: Settings) -> None:
        self._entries, row = report.dated_rules(result), self.table.current_row() or 0
        self.table.set_table(report.rule_table(self._entries), {"standing": _TONES})
        self._describe(row)

    def _describe(self, row: int) -> None:
        rule = self._entries[row][0]
        self.detail.set_title(rule.title)
        status = f"{rule.source_status.capitalize()}: {report.SOURCE_STATUSES[rule.source_status]}"
        text = report.rule_text(rule)
        self.facts.set([("It says", text), ("Source status", status), ("Source", rule.source)])
