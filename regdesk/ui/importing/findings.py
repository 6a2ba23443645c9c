"""The checks' findings, each with a button for its fix."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from regdesk.features.data.checks.findings import Fix, TelemetryFinding
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, button, clear, column, row
from regdesk.ui.widgets.notices import Notice


class FindingList(QWidget):
    def __init__(
        self,
        apply_fix: Callable[[Fix], object],
        otherwise: Action | None = None,
        *,
        most: int = 100,
    ) -> None:
        """`otherwise` is the button for a finding with no fix. `most` are shown at a time."""
        super().__init__()
        self._apply_fix, self._otherwise = apply_fix, otherwise
        self._most, self._first = most, 0
        self._lines = column(gap=6)
        self.more = button("", self._turn, "quiet")
        self.setLayout(row((self._lines, 1), self.more, gap=4))
        self.notices: list[Notice] = []

    def set(self, findings: Sequence[TelemetryFinding], *, named: bool = False) -> None:
        """`named` puts each finding's resource before it."""
        clear(self._lines)
        self.notices = [self._notice(finding, named) for finding in findings]
        self._lines.add(*self.notices)
        self._show_from(0)
        self.setEnabled(True)
        self.setVisible(bool(findings))

    def _turn(self) -> None:
        following = self._first + self._most
        self._show_from(following if following < len(self.notices) else 0)

    def _show_from(self, first: int) -> None:
        self._first, count = first, len(self.notices)
        for index, notice in enumerate(self.notices):
            notice.setVisible(first <= index < first + self._most)
        self.more.setText(f"{first + 1} of {count}: next")
        self.more.setVisible(count > self._most)

    def _notice(self, finding: TelemetryFinding, named: bool) -> Notice:
        files = len(finding.import_ids)
        text = f"{finding.resource}: {finding.text}" if named else finding.text
        text += f" It was found in {files} files." if files > 1 else ""
        actions = [(fix.label, partial(self._choose, fix)) for fix in finding.fixes]
        notice = Notice(text, Tone.WARNING, actions[0] if actions else self._otherwise)
        for action in actions[1:]:
            if layout := notice.layout():
                layout.addWidget(button(*action))
        return notice

    def _choose(self, fix: Fix) -> None:
        self.setEnabled(False)  # the other fixes were worked out without this one
        self._apply_fix(fix)
