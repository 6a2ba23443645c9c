"""The Imports tab: every import and edit, to undo or restore."""

from collections.abc import Callable, Sequence

from regdesk.jobs import history
from regdesk.jobs.history import Entry
from regdesk.reports.history import history_table
from regdesk.ui.page import Panel
from regdesk.ui.pages.data.mappings import MappingsDialog
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import button
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace

_TONES = {"status": {"active": Tone.GOOD, "undone": Tone.WARNING}}
_ABOUT = "Undoing deletes nothing: what the import replaced counts again, until you restore it."


class HistoryPanel(Panel[list[Entry]]):
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.entries: list[Entry] = []
        self.table, self.notes = TableView(session), Notice(_ABOUT)
        self.undo_button = button("Undo", self._undo)
        self.restore_button = button("Restore", self._restore)
        self.mappings_button = button("Saved mappings…", self._show_mappings)
        for each in (self.undo_button, self.restore_button, self.mappings_button):
            self.table.tools.addWidget(each)
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self.notes)
        self.table.view.selectionModel().selectionChanged.connect(self._follow)
        self.table.model.modelReset.connect(self._follow)

    def job(self, selection: Selection) -> Job[list[Entry]]:
        return lambda ws, _: history.history(ws)

    def display(self, result: list[Entry]) -> None:
        chosen = {entry.record.id for entry in self._chosen()}
        self.entries = result
        self.table.set_table(history_table(result), _TONES)
        for number in [n for n, entry in enumerate(result) if entry.record.id in chosen][:1]:
            self.table.select_row(number)
        if not result:
            action = ("Import files…", self.session.choose_files)
            self.show_empty("Nothing is imported yet", "Drop files on this window.", action)

    def _chosen(self) -> list[Entry]:
        return [self.entries[number] for number in self.table.selected_rows()]

    def _follow(self) -> None:
        chosen = self._chosen()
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
        records = [entry.record for entry in self._chosen() if entry.record.active == active]
        what = records[0].file_name if len(records) == 1 else f"{len(records)} imports"
        self.session.write(
            lambda ws, _: act(ws, [record.id for record in records]),
            lambda _: self.session.say(f"{done} {what}."),
        )
