"""The Imports tab: every import and edit, to undo or restore."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QWidget

from regdesk.features.data import history
from regdesk.features.data.history import HistoryEntry, history_table
from regdesk.output import table
from regdesk.readers.mapping import IGNORE, ColumnMapping, Mapping
from regdesk.ui.importing import words
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import Label, button, column, row
from regdesk.ui.widgets.dialogs import Dialog
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace, mappings
from regdesk.workspace.mappings import SavedMapping

_ABOUT_MAPPINGS = (
    "A file with the same column names is read by its mapping, with no questions. Forget a mapping"
    " to be asked again. What was imported with it stays as it is."
)
_NONE = "There are none. Tick “Remember” in the import dialog to save one."
_TONES = {"status": {"active": Tone.GOOD, "undone": Tone.WARNING}}
_ABOUT = "Undo deletes nothing. It brings back what the import replaced, and Restore reverses it."


class HistoryPanel(Panel[list[HistoryEntry]]):
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.entries: list[HistoryEntry] = []
        self.table, self.notes = TableView(session), Notice(_ABOUT)
        self.undo_button = button("Undo", self._undo)
        self.restore_button = button("Restore", self._restore)
        self.mappings_button = button("Saved mappings…", self._show_mappings)
        self.table.tools.add(self.undo_button, self.restore_button, self.mappings_button)
        self.body.add((self.table, 1), self.notes)
        self.table.view.selectionModel().selectionChanged.connect(self._follow)
        self.table.model.modelReset.connect(self._follow)

    def job(self, selection: Selection) -> Job[list[HistoryEntry]]:
        return lambda ws, _: history.history(ws)

    def display(self, result: list[HistoryEntry]) -> None:
        chosen = {entry.record.id for entry in self.table.selected(self.entries)}
        self.entries = result
        self.table.set_table(history_table(result), _TONES)
        for number in [n for n, entry in enumerate(result) if entry.record.id in chosen][:1]:
            self.table.select_row(number)
        if not result:
            self.ask_for_files("Nothing is imported yet", "Drop files on this window.")

    def _follow(self) -> None:
        chosen = self.table.selected(self.entries)
        self.undo_button.setEnabled(any(entry.record.active for entry in chosen))
        self.restore_button.setEnabled(any(not entry.record.active for entry in chosen))
        notes = chosen[0].notes[:6] if len(chosen) == 1 else ()
        self.notes.set("\n".join(notes) or _ABOUT)

    def _show_mappings(self) -> None:
        MappingsDialog(self.window(), self.session).open()

    def _undo(self) -> None:
        self._change(history.undo, "Undid", active=True)

    def _restore(self) -> None:
        self._change(history.restore, "Restored", active=False)

    def _change(
        self, act: Callable[[Workspace, Sequence[int]], None], done: str, *, active: bool
    ) -> None:
        chosen = self.table.selected(self.entries)
        records = [entry.record for entry in chosen if entry.record.active == active]
        what = records[0].file_name if len(records) == 1 else f"{len(records)} imports"
        self.session.write(
            lambda ws, _: act(ws, [record.id for record in records]),
            lambda _: self.session.say(f"{done} {what}."),
        )


class MappingsDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Saved mappings", session)
        self._session = session
        self._saved: list[SavedMapping] = []
        self.table, self.details = TableView(session, tools=False), Label(wrap=True)
        self.forget_button = button("Forget…", self._forget)
        self.forget_button.setEnabled(False)
        buttons = row(self.forget_button, None, button("Close", self.reject))
        layout = column(
            Label(_ABOUT_MAPPINGS, "muted", wrap=True),
            (self.table, 1),
            self.details,
            buttons,
            margins=16,
        )
        self.setLayout(layout)
        self.resize(self.fontMetrics().height() * 50, self.fontMetrics().height() * 26)
        self.table.row_selected.connect(self._describe)
        self._load()

    def _load(self, _: object = None) -> None:
        self._session.read(lambda ws, _: mappings.all_mappings(ws), self._show, key=self)

    def _show(self, saved: list[SavedMapping]) -> None:
        self._saved = saved
        read = [Mapping.from_json(each.mapping) for each in saved]
        columns = [
            table.Column.text("name", [each.name for each in saved]),
            table.Column.text("kind", [words.kinds_text([each.kind or ""]) for each in read]),
            table.Column.text("columns", [", ".join(each.names()) for each in read]),
        ]
        self.table.set_table(table.Table(columns, "Saved mappings"))
        self.forget_button.setEnabled(bool(saved))
        self.details.setText(_NONE)
        if saved:
            self.table.select_row(0)

    def _describe(self, number: int) -> None:
        read = Mapping.from_json(self._saved[number].mapping)
        sentences = [_sentence(each) for each in read.columns if each.field != IGNORE]
        self.details.setText(" ".join([*sentences, *map(words.row_choice_text, read.rows)]))

    def _forget(self) -> None:
        saved = self.table.current(self._saved)
        if saved and dialogs.confirm(self, f"Forget the mapping “{saved.name}”?", "Forget"):
            self._session.write(lambda ws, _: mappings.forget(ws, saved.name), self._load)


def _sentence(chosen: ColumnMapping) -> str:
    plain = chosen.unit == "MW" and chosen.field.endswith("_mw")
    unit = not plain and words.SIGNAL_UNITS.get(chosen.unit or "")
    parts = (words.field_text(chosen.field), unit, chosen.invert and "reversed", chosen.resource)
    return f"{chosen.name}: {', '.join(str(part) for part in parts if part)}."
