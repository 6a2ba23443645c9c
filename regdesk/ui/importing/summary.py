"""What became of each file, what the checks found, and what to do next."""

from collections import Counter
from collections.abc import Collection, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from regdesk.core import clock
from regdesk.core.progress import Cancelled
from regdesk.core.wording import counted
from regdesk.features.data.checks.findings import Fix
from regdesk.features.data.checks.job import CheckResult, apply_fix
from regdesk.features.data.importing.summary import ImportSummary
from regdesk.features.data.importing.survey import ImportStage, PendingImport
from regdesk.output.table import Column, Table
from regdesk.ui.importing import words
from regdesk.ui.importing.findings import FindingList
from regdesk.ui.session import Job, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, button, column, row, scrolled
from regdesk.ui.widgets.dialogs import Dialog
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView

_RESULTS = {
    ImportStage.REFUSED: ("refused", Tone.BAD),
    ImportStage.IMPORTED: ("imported", Tone.GOOD),
    ImportStage.SKIPPED: ("skipped", Tone.INFO),
    ImportStage.REPEAT: ("already in", Tone.INFO),
    ImportStage.UNDONE: ("undone", Tone.INFO),
}
_CHECKED = "The checks of the telemetry found nothing wrong."
_PARTLY_CHECKED = (
    "Sign, scale and clock cannot be fully checked until the signal, the output and assignments"
    " are in for the same time. The Data page then checks them."
)


class SummaryDialog(Dialog):
    reread_wanted = Signal(PendingImport)
    undo_wanted = Signal()
    ended = Signal()
    """The dialog was closed without asking to read a file again or to undo."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        items: Sequence[PendingImport],
        kinds: Collection[str],
        check: Job[CheckResult],
    ) -> None:
        """`kinds` are those that the workspace has for the period on show."""
        super().__init__(parent, "Import summary", session)
        self._session, self._check, self._going_on = session, check, False
        self.items = sorted(items, key=lambda item: list(_RESULTS).index(item.stage))
        self.headline = Label(_headline(items), "title")
        self.table = TableView(session)
        self.table.set_table(_table(self.items), {"result": dict(_RESULTS.values())})
        self.details = Label(wrap=True)
        self.verdict = Notice()
        self.findings = FindingList(self._apply_fix)
        self.reread = button("Choose how to read it…", self._reread)
        self.table.tools.add(self.reread)
        stored = [item for item in items if item.stage is ImportStage.IMPORTED]
        self.undo = button("Undo this import", self._undo)
        text, self._page = _next_step(kinds)
        self.next = button(text, self._go, "primary")
        buttons = row(self.undo, None, button("Close", self.reject), self.next)
        remarks = scrolled(column(self.details, self.verdict, self.findings, None))
        layout = column(
            self.headline, (self.table, min(len(items) + 3, 9)), (remarks, 5), buttons, margins=16
        )
        self.setLayout(layout)
        self.undo.setVisible(bool(stored))
        present = (ImportStage.IMPORTED, ImportStage.REPEAT)
        self.next.setVisible(any(item.stage in present for item in items))
        self.next.setDefault(True)
        height = min(400 + 28 * len(items), parent.height() - 60)
        self.resize(min(1140, parent.width() - 40), height)

        self.table.row_selected.connect(self._describe)
        self.table.select_row(0)
        self.finished.connect(self._end)
        if any(item.summary and "telemetry" in item.summary.kinds for item in stored):
            self._run_checks()

    def _describe(self, index: int) -> None:
        item = self.items[index]
        self.details.setText("\n".join([f"{item.part.name}: {_first_line(item)}", *_notes(item)]))
        self.reread.setEnabled(item.part.table is not None)

    def _run_checks(self, _: object = None) -> None:
        self.verdict.set("Checking the telemetry…")
        self._session.read(
            self._check, self._show_findings, label="Checking", key=self, failed=self._unchecked
        )

    def _show_findings(self, checked: CheckResult) -> None:
        self.findings.set(checked.findings, named=len(self._session.resources) > 1)
        if checked.compared:
            self.verdict.set("" if checked.findings else _CHECKED, Tone.GOOD)
        else:
            self.verdict.set(_PARTLY_CHECKED)

    def _unchecked(self, error: Exception) -> None:
        self.findings.setEnabled(True)
        cause = "" if isinstance(error, Cancelled) else words.for_window(str(error))
        again = ("Check again", self._run_checks)
        self.verdict.set(f"The checks did not finish. {cause}", Tone.WARNING, again)

    def _apply_fix(self, fix: Fix) -> None:
        self._session.write(
            lambda ws, _: apply_fix(ws, fix), self._run_checks, failed=self._unchecked
        )

    def _reread(self) -> None:
        if item := self.table.current(self.items):
            self._going_on = True
            self.reject()
            self.reread_wanted.emit(item)

    def _undo(self) -> None:
        self._going_on = True
        self.reject()
        self.undo_wanted.emit()

    def _go(self) -> None:
        self.accept()
        if self._page:
            self._session.go(self._page)
        else:
            self._session.go("data", detail="first-audit")

    def _end(self) -> None:
        if not self._going_on:
            self.ended.emit()


def _headline(items: Sequence[PendingImport]) -> str:
    counts = Counter(item.stage for item in items)
    imported = counts.pop(ImportStage.IMPORTED, 0)
    parts = [f"{counted(imported, 'file')} imported" if imported else "Nothing imported"]
    return ", ".join(parts + [f"{counts[s]} {_RESULTS[s][0]}" for s in _RESULTS if counts[s]])


def _next_step(kinds: Collection[str]) -> tuple[str, str | None]:
    """Return the button's text and its page, which is None for the guided first audit."""
    if {"statement", "telemetry"} <= set(kinds):
        return "Open the audit", "audit"
    if "statement" in kinds:
        return "Set up the audit…", None
    if {"telemetry", "assignments", "prices"} <= set(kinds):
        return "Open the settlement", "settlement"
    if {"telemetry", "assignments"} <= set(kinds):
        return "See the scores", "performance"
    return "See what is missing", "data"


def _first_line(item: PendingImport) -> str:
    if item.stage is ImportStage.REPEAT:
        return "It was imported before, so nothing changed."
    if item.stage is ImportStage.UNDONE:
        return "Its import was undone. The Data page can bring it back."
    if item.summary and item.stage is ImportStage.IMPORTED:
        return f"{item.summary.headline}."
    if item.problem is None:
        return "You left it out."
    answerable = words.for_window(item.problem.remedy) != item.problem.remedy and item.part.table
    pointer = " “Choose how to read it…” lets you say." if answerable else ""
    return words.problem_text(item.problem) + pointer


def _notes(item: PendingImport) -> list[str]:
    return [words.for_window(line) for line in _stored(item).details]


def _stored(item: PendingImport) -> ImportSummary:
    """Return what was stored of a file, which is empty unless it was imported."""
    return (item.summary if item.stage is ImportStage.IMPORTED else None) or ImportSummary("")


def _table(items: Sequence[PendingImport]) -> Table:
    read = [_stored(item) for item in items]
    firsts = [clock.day_of(each.start) if each.start else None for each in read]
    lasts = [clock.day_of(each.end - 1) if each.end else None for each in read]
    notes = [
        " ".join(_notes(i)) if i.stage is ImportStage.IMPORTED else _first_line(i) for i in items
    ]
    left_out = [sum(rows.rows for rows in each.left_out) if each.rows else None for each in read]
    return Table(
        [
            Column.text("file", [item.part.name for item in items]),
            Column.text("result", [_RESULTS[item.stage][0] for item in items]),
            Column.text("kind", [words.kinds_text(each.kinds) for each in read]),
            Column.text("resource", [_names(item.resources) for item in items]),
            Column.integer("rows", [each.rows or None for each in read], missing=""),
            Column.day("from", firsts, missing=""),
            Column.day("to", lasts, missing=""),
            Column.integer("gaps", [each.gaps if each.rows else None for each in read], missing=""),
            Column.integer("left_out", left_out, missing="", tip="Rows that were not read."),
            Column.text("notes", notes),
        ],
        title="Import summary",
    )


def _names(resources: Sequence[str]) -> str:
    return counted(len(resources), "resource") if resources[1:] else "".join(resources)
