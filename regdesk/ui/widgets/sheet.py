"""A small grid of cells to type or paste into."""

import csv
import io
from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from regdesk.ui.widgets.fields import NumberField

Cell = str | float | None


class Sheet(QTableWidget):
    """With `grows`, there is always a blank row at the end. Delete clears the selected cells."""

    edited = Signal()

    def __init__(self, headings: Sequence[str], *, grows: bool = False, texts: int = 0) -> None:
        """The first `texts` columns are aligned left."""
        super().__init__(0, len(headings))
        self._headings, self._grows, self._texts = list(headings), grows, texts
        self._parser = NumberField()
        self._parser.setParent(self)
        self._parser.hide()
        self.setHorizontalHeaderLabels(self._headings)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.itemChanged.connect(self._changed)

    def fill(self, rows: Sequence[Sequence[Cell]], labels: Sequence[str] = ()) -> None:
        self.blockSignals(True)
        self.setRowCount(0)
        self._extend(len(rows) + self._grows)
        for line, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                self.put(line, column, cell)
        if labels:
            self.setVerticalHeaderLabels(list(labels))
        self.blockSignals(False)

    def put(self, line: int, column: int, cell: Cell) -> None:
        blank = cell is None or cell != cell
        self._item(line, column).setText(
            "" if blank else cell if isinstance(cell, str) else f"{cell:.15g}"
        )

    def text(self, line: int, column: int) -> str:
        return self._item(line, column).text().strip()

    def number(self, line: int, column: int) -> float | None:
        """None if blank. Raises `InputError`, naming the cell, if it is no number."""
        return self._parse(line, column).value()

    def required(self, line: int, column: int) -> float:
        return self._parse(line, column).required()

    def filled_lines(self) -> list[int]:
        columns = range(self.columnCount())
        return [n for n in range(self.rowCount()) if any(self.text(n, at) for at in columns)]

    def paste(self, text: str) -> None:
        """Tab-separated cells, as Excel copies them, from the current cell on."""
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter="\t"))
        top, left = max(self.currentRow(), 0), max(self.currentColumn(), 0)
        self.blockSignals(True)
        if self._grows:
            self._extend(top + len(rows) + 1)
        for line, cells in zip(range(top, self.rowCount()), rows, strict=False):
            for column, cell in zip(range(left, self.columnCount()), cells, strict=False):
                self.put(line, column, cell)
        self.blockSignals(False)
        self.edited.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste(QApplication.clipboard().text())
        elif event.key() == Qt.Key.Key_Delete:
            self.blockSignals(True)
            for item in self.selectedItems():
                item.setText("")
            self.blockSignals(False)
            self.edited.emit()
        else:
            super().keyPressEvent(event)

    def _parse(self, line: int, column: int) -> NumberField:
        heading = " ".join(self._headings[column].split())
        self._parser.setAccessibleName(f"In row {line + 1}, {heading}")
        self._parser.setText(self.text(line, column))
        return self._parser

    def _item(self, line: int, column: int) -> QTableWidgetItem:
        item = self.item(line, column)
        assert item is not None  # `_extend` makes one for every cell
        return item

    def _extend(self, count: int) -> None:
        blocked = self.blockSignals(True)
        for line in range(self.rowCount(), count):
            self.insertRow(line)
            for column in range(self.columnCount()):
                item = QTableWidgetItem()
                if column >= self._texts:
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
                self.setItem(line, column, item)
        self.blockSignals(blocked)

    def _changed(self, item: QTableWidgetItem) -> None:
        if self._grows:
            self._extend(item.row() + 2)
        self.edited.emit()
