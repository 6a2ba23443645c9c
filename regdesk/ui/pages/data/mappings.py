"""The saved mappings: what each one does, and forgetting one."""

from PySide6.QtWidgets import QDialog, QWidget

from regdesk.readers.mapping import IGNORE, Column, Mapping
from regdesk.reports import table
from regdesk.ui.importing import words
from regdesk.ui.session import Session
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import Label, button, column, row
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import mappings
from regdesk.workspace.mappings import SavedMapping

_ABOUT = (
    "A file with the same column names is read by its mapping, with no questions. Forget a mapping"
    " to be asked again. What was imported with it stays as it is."
)
_NONE = "There are none. Tick “Remember” in the import dialog to save one."


class MappingsDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._session = session
        self._saved: list[SavedMapping] = []
        self.setWindowTitle("Saved mappings")
        self.table, self.details = TableView(session, tools=False), Label(wrap=True)
        self.forget_button = button("Forget…", self._forget)
        self.forget_button.setEnabled(False)
        buttons = row(self.forget_button, None, button("Close", self.reject))
        layout = column(Label(_ABOUT, "muted", wrap=True), self.table, self.details, buttons)
        layout.setStretch(1, 1)
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.resize(self.fontMetrics().height() * 50, self.fontMetrics().height() * 26)
        self.table.row_selected.connect(self._describe)
        self.finished.connect(self._end)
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
        read = Mapping.from_json(self._saved[number].mapping).columns
        self.details.setText(" ".join(_sentence(each) for each in read if each.field != IGNORE))

    def _forget(self) -> None:
        if (number := self.table.current_row()) is None:
            return
        name = self._saved[number].name
        if dialogs.confirm(self, f"Forget the mapping “{name}”?", "Forget"):
            self._session.write(lambda ws, _: mappings.forget(ws, name), self._load)

    def _end(self) -> None:
        self._session.worker.drop(self)
        self.deleteLater()


def _sentence(chosen: Column) -> str:
    plain = chosen.unit == "MW" and chosen.field.endswith("_mw")
    unit = not plain and words.SIGNAL_UNITS.get(chosen.unit or "")
    parts = (words.field_text(chosen.field), unit, chosen.invert and "reversed", chosen.resource)
    return f"{chosen.name}: {', '.join(str(part) for part in parts if part)}."
