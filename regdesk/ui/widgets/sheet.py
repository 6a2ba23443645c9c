"""A small grid of cells to type or paste into."""

import csv
import io
from collections.abc import Mapping, Sequence

from PySide6 import QtWidgets
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QTableWidget, QTableWidgetItem, QWidget

from regdesk.output.text import inert
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import RIGHT
from regdesk.ui.widgets.fields import NumberField

Cell = str | float | None

_Place = tuple[int, int]
_Hint = QtWidgets.QAbstractItemDelegate.EndEditHint
_MOVES = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Home)


class Sheet(QTableWidget):
    """With `grows`, there is always a blank row at the end. Its keys are Excel's."""

    edited = Signal()

    def __init__(
        self,
        headings: Sequence[str],
        *,
        grows: bool = False,
        texts: int = 0,
        fractions: Sequence[int] = (),
    ) -> None:
        """The first `texts` columns are aligned left. In those of `fractions`, 93% is 0.93."""
        super().__init__(0, len(headings))
        self._headings, self._grows, self._texts = list(headings), grows, texts
        self._fractions = fractions
        self._undoable: list[dict[_Place, str]] = []
        self._tabbed_from: int | None = None
        self._parser = NumberField()
        self._parser.setParent(self)
        self._parser.hide()
        self.setHorizontalHeaderLabels(self._headings)
        self.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.itemChanged.connect(self._changed)
        self.pressed.connect(self._end_tabbing)
        self.model().rowsRemoved.connect(self._forget)

    def fill(self, rows: Sequence[Sequence[Cell]], labels: Sequence[str] = ()) -> None:
        with QSignalBlocker(self):
            self.setRowCount(0)
            self._forget()
            self._extend(len(rows) + self._grows)
            for line, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    self.put(line, column, cell)
            if labels:
                self.setVerticalHeaderLabels(list(labels))

    def put(self, line: int, column: int, cell: Cell) -> None:
        blank = cell is None or cell != cell
        self._item(line, column).setText(
            "" if blank else cell if isinstance(cell, str) else f"{cell:.15g}"
        )

    def text(self, line: int, column: int) -> str:
        return self._item(line, column).text().strip()

    def shown(self, line: int, column: int) -> str:
        """What is copied. Override it where an empty cell shows a figure."""
        return self.text(line, column)

    def number(self, line: int, column: int) -> float | None:
        """None if blank. Raises `InputError`, naming the cell, if it is no number."""
        return self.parse(self.text(line, column), line, column).value()

    def required(self, line: int, column: int) -> float:
        return self.parse(self.text(line, column), line, column).required()

    def parse(self, text: str, line: int, column: int) -> NumberField:
        """Return a hidden field that reads `text` as that cell would, and names it in errors."""
        heading = " ".join(self._headings[column].split())
        unit = "%" if "%" in heading else "" if column in self._fractions else heading
        self._parser.setAccessibleName(f"In row {line + 1}, {heading}")
        self._parser.set_unit(unit)
        self._parser.setText(text)
        return self._parser

    def filled_lines(self) -> list[int]:
        columns = range(self.columnCount())
        return [n for n in range(self.rowCount()) if any(self.text(n, at) for at in columns)]

    def cells(self) -> list[list[str]]:
        """The text of each row that has any."""
        columns = range(self.columnCount())
        return [[self.text(line, at) for at in columns] for line in self.filled_lines()]

    def copy(self) -> None:
        lines = sorted({index.row() for index in self.selectedIndexes()})
        columns = sorted({index.column() for index in self.selectedIndexes()})
        text = io.StringIO()
        rows = ([inert(self.shown(line, at)) for at in columns] for line in lines)
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
        QApplication.clipboard().setText(text.getvalue())

    def paste(self, text: str) -> None:
        """Tab-separated cells, as Excel copies them, from the current cell on; all or none."""
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter="\t"))
        top = max(self.currentRow(), 0)
        columns = [at for at in self._shown_columns() if at >= self.currentColumn()]
        room = len(rows) if self._grows else self.rowCount() - top
        filled = [
            (n, at) for n, cells in enumerate(rows) for at, cell in enumerate(cells) if cell.strip()
        ]
        if any(n >= room or at >= len(columns) for n, at in filled):
            dialogs.tell(
                self,
                "Nothing was pasted, as the cells do not fit from the current one on.\n\n"
                "Click the first cell to fill, and copy no headings or row labels.",
                Tone.WARNING,
            )
            return
        if self._grows:
            self._extend(top + len(rows) + 1)
        texts: dict[_Place, str] = {}
        for line, cells in enumerate(rows[:room], top):
            texts |= {(line, at): cell for at, cell in zip(columns, cells, strict=False)}
        self._replace(texts)

    def undo(self) -> None:
        """Take back the last typing, paste or deletion."""
        if self._undoable:
            self._replace(self._undoable.pop(), undoable=False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste(QApplication.clipboard().text())
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.state() != QTableWidget.State.EditingState:  # or `closeEditor` follows
                self._next_line()
        elif event.key() == Qt.Key.Key_Delete:
            self._replace({(item.row(), item.column()): "" for item in self.selectedItems()})
        elif event.matches(QKeySequence.StandardKey.Undo):
            self.undo()
        else:
            if event.key() in _MOVES:
                self._end_tabbing()
            super().keyPressEvent(event)

    def commitData(self, editor: QWidget) -> None:
        index = self.indexAt(editor.geometry().center())  # a click has already moved the cursor
        place = index.row(), index.column()
        before = self.text(*place) if index.isValid() else None
        super().commitData(editor)
        if before is not None and self.text(*place) != before:
            self._undoable.append({place: before})

    def closeEditor(self, editor: QWidget, hint: _Hint) -> None:
        if hint == _Hint.EditNextItem:
            self._start_tabbing()
        # Qt gives the hint of Enter also when an arrow or a click has gone to another row.
        entered = hint == _Hint.SubmitModelCache and editor is self.indexWidget(self.currentIndex())
        super().closeEditor(editor, hint)
        if entered:
            self._next_line()

    def focusNextPrevChild(self, next: bool) -> bool:
        """Tab leaves the sheet from its last cell, or from a blank last row; Qt would go round."""
        line, column = self.currentRow(), self.currentColumn()
        shown = self._shown_columns()
        spare = self._grows and line > 0 and line not in self.filled_lines()
        last = line == self.rowCount() - 1 and (spare or column == shown[-1])
        if last if next else (line, column) == (0, shown[0]):
            return QWidget.focusNextPrevChild(self, next)
        self._start_tabbing()
        return super().focusNextPrevChild(next)

    def _shown_columns(self) -> list[int]:
        return [at for at in range(self.columnCount()) if not self.isColumnHidden(at)]

    def _replace(self, texts: Mapping[_Place, Cell], *, undoable: bool = True) -> None:
        if undoable:
            self._undoable.append({place: self.text(*place) for place in texts})
        with QSignalBlocker(self):
            for (line, column), text in texts.items():
                self.put(line, column, text)
        self.edited.emit()

    def _forget(self) -> None:
        self._undoable.clear()

    def _start_tabbing(self) -> None:
        if self._tabbed_from is None:
            self._tabbed_from = self.currentColumn()

    def _end_tabbing(self) -> None:
        self._tabbed_from = None

    def _next_line(self) -> None:
        """Enter goes down, and back to the column where a run of Tabs began."""
        column = self.currentColumn() if self._tabbed_from is None else self._tabbed_from
        self._end_tabbing()
        self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), column)

    def _item(self, line: int, column: int) -> QTableWidgetItem:
        item = self.item(line, column)
        assert item is not None  # `_extend` makes one for every cell
        return item

    def _extend(self, count: int) -> None:
        with QSignalBlocker(self):
            for line in range(self.rowCount(), count):
                self.insertRow(line)
                for column in range(self.columnCount()):
                    item = QTableWidgetItem()
                    if column >= self._texts:
                        item.setTextAlignment(RIGHT)
                    self.setItem(line, column, item)

    def _changed(self, item: QTableWidgetItem) -> None:
        if self._grows:
            self._extend(item.row() + 2)
        self.edited.emit()
