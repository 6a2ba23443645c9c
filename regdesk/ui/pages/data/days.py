"""The Assignments and Overrides tabs: a list of days, and the rows of one of them to edit."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, Protocol

from PySide6 import QtWidgets
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QApplication, QComboBox, QHeaderView, QStyleOptionViewItem, QWidget

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.data.editing import assignments, overrides, sheets
from regdesk.features.data.editing.sheets import TIMES, SheetDay, SheetField, SheetRow, has_headings
from regdesk.features.data.resource_report import in_words
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table
from regdesk.readers.mapping import FileKind
from regdesk.ui.importing.words import for_window
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, button, column, row, splitter
from regdesk.ui.widgets.notices import Notice, explained
from regdesk.ui.widgets.sheet import Sheet
from regdesk.ui.widgets.table_model import Index
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace

_MOST_STRETCHED = 10
_UNSAVED, _UNKNOWN = "Not saved yet", "unknown"
_TONES = {"source": dict.fromkeys((_UNSAVED, _UNKNOWN, assignments.STATEMENT), Tone.WARNING)}


class DaySheet(Sheet):
    """A grid of rows that each apply from one time to another."""

    table_pasted = Signal(str)
    """The clipboard has headings, so its columns are to be found by name."""

    def __init__(self, fields: Sequence[SheetField]) -> None:
        super().__init__([field.heading for field in fields], grows=True, texts=len(TIMES))
        self.fields = list(fields)
        self.setItemDelegate(_ChoiceDelegate(self))
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(self.fontMetrics().horizontalAdvance("00:00 EST") + 14)
        if len(fields) > _MOST_STRETCHED:
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for at, field in enumerate(fields):
            if field in TIMES or "\n" in field.heading:
                header.setSectionResizeMode(at, QHeaderView.ResizeMode.ResizeToContents)
        header.setResizeContentsPrecision(60)

    def set_rows(self, rows: Sequence[SheetRow]) -> None:
        self.fill([[row.get(field.key) for field in self.fields] for row in rows])

    def rows(self) -> list[SheetRow]:
        """Return the rows up to the last one that is filled in."""
        return [
            {f.key: text for at, f in enumerate(self.fields) if (text := self.text(line, at))}
            for line in range(max(self.filled_lines(), default=-1) + 1)
        ]

    def paste(self, text: str) -> None:
        if has_headings(text):
            self.table_pasted.emit(text)
        else:
            super().paste(text)


class _ChoiceDelegate(QtWidgets.QStyledItemDelegate):
    """Offers a column's choices, and still takes typing."""

    def __init__(self, sheet: DaySheet) -> None:
        super().__init__(sheet)
        self._fields = sheet.fields

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        if not (choices := self._fields[index.column()].choices):
            return super().createEditor(parent, option, index)
        box = QComboBox(parent, editable=True)
        box.addItems(["", *choices])
        return box


class DayEditor(Protocol):
    """What `editing.assignments` and `editing.overrides` both provide."""

    KIND: FileKind

    def fields(
        self, resource: Resource, day: date, rows: Sequence[SheetRow]
    ) -> list[SheetField]: ...
    def load(self, ws: Workspace, resource: Resource, period: Period) -> list[SheetDay]: ...
    def as_row(self, row: Any, day: date) -> SheetRow: ...
    def save(
        self, ws: Workspace, resource: Resource, day: date, rows: Sequence[SheetRow]
    ) -> None: ...


class DaysPanel(Panel[list[SheetDay]]):
    """Typing is kept, by resource and day, until it is saved or discarded."""

    needs_one_resource = True
    _resource: Resource

    def __init__(self, session: Session, editing: DayEditor, hint: str, no_source: str) -> None:
        super().__init__(session)
        self._editing, self._no_source = editing, no_source
        self._drafts: dict[tuple[int, date], list[SheetRow]] = {}
        self._days: list[SheetDay] = []
        self._day = date.min
        self.list, self.sheet = TableView(session, tools=False), DaySheet([])
        self.problem = Notice()
        self.save_button = button("Save day", self._save, "primary")
        self.discard_button = button("Discard changes", self._discard)
        self.paste_button = button("Paste", self._paste, icon="copy", tip="Cells copied in Excel")
        self.remove_button = button("Remove", self._remove, tip="For the days that are selected")
        self.day_buttons = row(self.remove_button, None, gap=6)
        load = button("Import files…", session.choose_files, icon="import")
        buttons = row(self.paste_button, load, None, self.discard_button, self.save_button, gap=6)
        self.card = Card("", self.sheet, self.problem, Label(hint, "muted", wrap=True), buttons)
        self.body.add(splitter((column(self.list, self.day_buttons, gap=6), 1), (self.card, 2)))
        self.list.row_selected.connect(self._show_day)

    def job(self, selection: Selection) -> Job[list[SheetDay]]:
        resource = selection.resources[0]
        return lambda ws, _: self._editing.load(ws, resource, selection.period)

    def display(self, result: list[SheetDay]) -> None:
        self._resource, self._days = self.selection.resources[0], result
        self._list_days()

    def unsaved(self) -> list[str]:
        names = {each.id: each.name for each in self.session.resources}
        what = self._editing.KIND.capitalize()
        return [f"{what} of {names[id]}, {day}" for id, day in sorted(self._drafts) if id in names]

    def turn_to(self, day: date) -> None:
        self._day = day
        self.reload()

    def selected_days(self) -> list[date]:
        return [each.day for each in self.list.selected(self._days)]

    def _list_days(self) -> None:
        days, id = self._days, self._resource.id
        sources = [
            _UNSAVED if (id, each.day) in self._drafts else each.source or self._no_source
            for each in days
        ]
        columns = [
            Column.day("day", [each.day for each in days]),
            Column.number("hours", [each.hours for each in days], digits=1),
            Column.text("source", sources, "Comes from"),
        ]
        self.list.set_table(Table(columns, f"{self._resource.name}, {self._editing.KIND}"), _TONES)
        self.list.select_row(next((n for n, each in enumerate(days) if each.day == self._day), 0))

    @property
    def _key(self) -> tuple[int, date]:
        return self._resource.id, self._day

    def _show_day(self, number: int) -> None:
        stored = self._days[number]
        self._day = stored.day
        self.card.set_title(f"{self._resource.name}, {stored.day:%A %Y-%m-%d}")
        self._fill_sheet(self._drafts.get(self._key, stored.rows))
        stand_in = stored.source and not stored.rows
        advice = "Rows that you save take its place for the whole day."
        self.problem.set(f"This day comes from: {stored.source}. {advice}" if stand_in else "")

    def _fill_sheet(self, rows: list[SheetRow]) -> None:
        fields = self._editing.fields(self._resource, self._day, rows)
        if fields != self.sheet.fields:
            old, self.sheet = self.sheet, DaySheet(fields)
            self.card.body.replaceWidget(old, self.sheet)
            old.hide()
            old.deleteLater()
            self.sheet.edited.connect(self._keep)
            self.sheet.table_pasted.connect(self._read_table)
        self.sheet.set_rows(rows)
        self._enable()

    def _enable(self) -> None:
        self.discard_button.setEnabled(self._key in self._drafts)

    def _keep(self) -> None:
        is_new = self._key not in self._drafts
        self._drafts[self._key] = self.sheet.rows()
        self._enable()
        if is_new:
            with QSignalBlocker(self.list):
                self._list_days()

    def _discard(self) -> None:
        del self._drafts[self._key]
        self._list_days()

    def _paste(self) -> None:
        if self.sheet.currentRow() < 0:
            self.sheet.setCurrentCell(self.sheet.rowCount() - 1, 0)
        self.sheet.paste(QApplication.clipboard().text())

    def _read_table(self, text: str) -> None:
        kind, resource, key = self._editing.KIND, self._resource, self._key

        def take(pasted: tuple[list[Any], list[str]]) -> None:
            records, notes = pasted
            if key == self._key:
                start, end = clock.day_start(self._day), clock.day_end(self._day)
                replaces = any(each.start < end and each.end > start for each in records)
                rows = [self._editing.as_row(each, self._day) for each in records]
                self._fill_sheet(rows if replaces else self.sheet.rows() + rows)
                self._keep()
                self.problem.set(" ".join(notes), Tone.WARNING)

        self.session.read(
            lambda ws, _: sheets.read_pasted(kind, text, resource), take, failed=self._refuse
        )

    def _save(self) -> None:
        resource, key, rows = self._resource, self._key, self.sheet.rows()
        if key not in self._drafts:  # the button stays enabled, as a click ends a cell's edit
            self.session.say("Nothing has changed on this day.")
            return

        def done(_: object) -> None:
            if self._drafts.get(key) == rows:
                del self._drafts[key]
            self.session.say("Saved. You can undo this on the Imports tab.")

        self.session.write(
            lambda ws, _: self._editing.save(ws, resource, key[1], rows), done, failed=self._refuse
        )

    def _remove(self) -> None:
        kind = self._editing.KIND
        self._change_days(lambda ws, resource, days: sheets.remove(ws, resource, kind, days))

    def _change_days(self, change: Callable[[Workspace, Resource, list[date]], None]) -> None:
        resource, days = (
            self._resource,
            self.selected_days() or [self._day],
        )

        def done(_: object) -> None:
            for day in days:
                self._drafts.pop((resource.id, day), None)
            self.session.say("Done. You can undo this on the Imports tab.")

        self.session.write(lambda ws, _: change(ws, resource, days), done)

    def _refuse(self, error: Exception) -> None:
        self.problem.set(in_words(for_window(explained(error))), Tone.BAD)


class AssignmentsPanel(DaysPanel):
    def __init__(self, session: Session) -> None:
        hint = (
            "Times are Eastern, like 07:00 or 24:00; put a date first for another day. Time that no"
            " row covers is unassigned. Paste cells, or a whole table with its headings."
        )
        super().__init__(session, assignments, hint, _UNKNOWN)
        self.unassigned_button = button(
            "Mark as not assigned",
            lambda: self._change_days(assignments.mark_unassigned),
            tip="The resource held no regulation on the days that are selected",
        )
        self.day_buttons.insertWidget(1, self.unassigned_button)


class OverridesPanel(DaysPanel):
    help_topic = "resources"

    def __init__(self, session: Session) -> None:
        hint = (
            "A row holds from one Eastern time to another. A blank cell keeps the resource's own"
            " value, and a lower row wins. Paste cells, or a whole table with its headings."
        )
        super().__init__(session, overrides, hint, "")
