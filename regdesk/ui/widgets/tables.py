"""A table that sorts, filters, copies into Excel and exports."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from regdesk.core.arrays import Bools
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import counted
from regdesk.output.export import save_table, with_notes_column
from regdesk.output.table import Table
from regdesk.output.text import clipboard_text
from regdesk.ui.session import Session
from regdesk.ui.widgets import files
from regdesk.ui.widgets.basics import Label, button, column, plain_tip, row
from regdesk.ui.widgets.table_grid import TableGrid
from regdesk.ui.widgets.table_model import Search, TableModel, Tones, sorted_rows

T = TypeVar("T")

_QUICK_CELLS = 10_000
"""More cells than this are turned into text off the UI thread."""


class TableView(QWidget):
    """Rows are always numbered as in the `Table`, however the user sorts and filters.

    `tools=False` leaves out the bar above a small table; its right-click menu still copies and
    exports. Add buttons of your own to `tools`, and menu items with `add_action`.
    """

    row_selected = Signal(int)
    row_activated = Signal(int)
    """A double click, or Enter."""

    def __init__(self, session: Session, *, tools: bool = True) -> None:
        super().__init__()
        self.session = session
        self.table = Table([])
        """All of its columns, for export. The model has those that people see."""
        self.model = TableModel(self)
        self.view = TableGrid(self.model)
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setAccessibleName("Filter")
        self.filter.setToolTip(plain_tip("Words to find, or a comparison such as: score < 0.5"))
        self.filter.setMaximumWidth(220)
        self.count = Label(role="muted", elide=True)
        self.tools = row(gap=6)
        copy = button("Copy", self.copy_all, "quiet", icon="copy", tip="Copy these rows for Excel")
        export = button("Export…", self.export, "quiet", icon="export", tip="Save as xlsx or CSV")
        bar = QWidget(self)
        bar.setLayout(row(self.filter, self.count, None, self.tools, copy, export, gap=6))
        bar.setVisible(tools)
        self.setLayout(column(bar, self.view, gap=6))

        self._search = Search(self.table)
        self._kept: Bools = np.ones(0, dtype=bool)
        self._restoring = False
        self.filter.textChanged.connect(self._filter)
        self.view.horizontalHeader().sortIndicatorChanged.connect(self._arrange)
        self.view.selectionModel().currentRowChanged.connect(self._announce)
        self.view.activated.connect(self._activate)
        self.add_action("Copy", self.copy).setShortcut(QKeySequence.StandardKey.Copy)
        self.add_action("Copy all rows, with headings", self.copy_all)
        self.add_action("Export…", self.export)

    def set_table(self, table: Table, tones: Tones | None = None) -> None:
        """`tones` marks cells with icons: `{"status": {"forfeited": Tone.BAD}}`.

        The user's sorting and filter stay while the columns are the same.
        """
        shown = table.for_people()
        same = [c.key for c in shown.columns] == [c.key for c in self.model.table.columns]
        self.table, self.model.tones = table, tones or {}
        self.model.reset(shown, np.arange(0))
        self._search, self._kept = Search(shown), np.zeros(len(table), dtype=bool)
        self.view.setAccessibleName(table.title)
        if not same:
            self.filter.clear()
            self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self._filter()
        self.view.measure_columns()

    def shown_table(self) -> Table:
        """The rows that pass the filter, in the order on screen."""
        return self.table.take(self.model.order)

    def current_row(self) -> int | None:
        index = self.view.currentIndex()
        return int(self.model.order[index.row()]) if index.isValid() else None

    def selected_rows(self) -> list[int]:
        lines: set[int] = set()
        for block in self.view.selectionModel().selection().toList():
            lines.update(range(block.top(), block.bottom() + 1))
        return list(self.model.order[sorted(lines)].tolist())

    def current(self, items: Sequence[T]) -> T | None:
        """Given an item for each row of the table, return that of the current row."""
        return None if (number := self.current_row()) is None else items[number]

    def selected(self, items: Sequence[T]) -> list[T]:
        """Given an item for each row of the table, return those of the selected rows."""
        return [items[number] for number in self.selected_rows()]

    def select_row(self, row: int) -> None:
        """Select a row and scroll to it, clearing the filter if that hides it."""
        if row not in self.model.order:
            self.filter.clear()
        for line in np.flatnonzero(self.model.order == row).tolist():
            index = self.model.index(line, max(self.view.columnAt(0), 0))
            flags = QItemSelectionModel.SelectionFlag
            self.view.selectionModel().setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
            self.view.scrollTo(index)

    def also_select(self, rows: Iterable[int]) -> None:
        """Add to the selection those of these rows that pass the filter."""
        selection, model = QItemSelection(), self.model
        for line in np.flatnonzero(np.isin(model.order, list(rows))).tolist():
            selection.select(model.index(line, 0), model.index(line, model.columnCount() - 1))
        self.view.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.Select)

    def add_action(self, text: str, act: Callable[[], object]) -> QAction:
        """Add to the right-click menu."""
        action = QAction(text, self.view)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(lambda: act())
        self.view.addAction(action)
        return action

    def copy(self) -> None:
        """Copy the selected rows under their headings, or all rows if none is selected."""
        rows = self.selected_rows()
        self._copy(self.table.take(rows) if rows else self.shown_table())

    def copy_all(self) -> None:
        self._copy(self.shown_table())

    def export(self) -> None:
        table = self.shown_table()
        notes = list(table.notes)
        if len(table) < len(self.table):
            notes.append(f"{self.count.text()}, filtered by: {self.filter.text()}")
        export_table(self, self.session, replace(table, notes=notes))

    def _copy(self, table: Table) -> None:
        def put(text: str) -> None:
            QApplication.clipboard().setText(text)
            self.session.say(f"Copied {counted(len(table), 'row')}.")

        self._work("Copying", table, lambda _: clipboard_text(table), put)

    def _filter(self) -> None:
        search, query = self._search, self.filter.text()
        self.session.worker.drop((self, "Filtering"))
        if query.strip():
            self.count.setText("Filtering…")
            self._work("Filtering", self.table, lambda p: search.matches(query, p), self._keep)
        else:
            self._keep(np.ones(len(self.table), dtype=bool))

    def _work(
        self, label: str, table: Table, work: Callable[[Progress], T], done: Callable[[T], None]
    ) -> None:
        if len(table) * len(table.columns) <= _QUICK_CELLS:
            done(work(quiet))
        else:
            key = (self, label)
            self.session.read(lambda _, p: work(p), done, label=label, key=key, failed=self._fail)

    def _fail(self, error: Exception) -> None:
        self.filter.clear()  # or its words would stand over rows that they did not pick
        self.session.report(error)

    def _keep(self, kept: Bools) -> None:
        self._kept = kept
        self._arrange()

    def _arrange(self) -> None:
        header, table, current = self.view.horizontalHeader(), self.model.table, self.current_row()
        order = np.arange(len(table))
        if 0 <= header.sortIndicatorSection() < len(table.columns):
            descending = header.sortIndicatorOrder() is Qt.SortOrder.DescendingOrder
            order = sorted_rows(table.columns[header.sortIndicatorSection()], descending)
        self.model.reset(table, order[self._kept[order]])
        shown = len(self.model.order)
        some = f"{shown:,} of " if shown < len(table) else ""
        self.count.setText(some + counted(len(table), "row"))
        if current is not None and self._kept[current]:
            self._restoring = True
            self.select_row(current)
            self._restoring = False

    def _announce(self, index: QModelIndex) -> None:
        if index.isValid() and not self._restoring:
            self.row_selected.emit(int(self.model.order[index.row()]))

    def _activate(self, index: QModelIndex) -> None:
        self.row_activated.emit(int(self.model.order[index.row()]))


def export_table(parent: QWidget, session: Session, table: Table) -> None:
    """Ask where, and save as xlsx or CSV."""
    if session.simulated and not any("simulated" in note.lower() for note in table.notes):
        table = replace(table, notes=["Simulated data", *table.notes])

    def save(_: object, path: Path, progress: Progress) -> None:
        is_csv = path.suffix.lower() == ".csv"
        save_table(path, with_notes_column(table) if is_csv else table, progress)

    files.save_as(parent, session, table.title or "Table", [".xlsx", ".csv"], save)
