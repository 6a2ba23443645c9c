"""A sheet of rows that hold from one time to another."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from regdesk.features.data.editing.sheets import TIMES, Field, Row, has_headings
from regdesk.ui.widgets.sheet import Sheet
from regdesk.ui.widgets.table_model import Index

_MOST_STRETCHED = 10


class DaySheet(Sheet):
    table_pasted = Signal(str)
    """The clipboard has headings, so its columns are to be found by name."""

    def __init__(self, fields: Sequence[Field]) -> None:
        super().__init__([field.heading for field in fields], grows=True, texts=len(TIMES))
        self.fields = list(fields)
        self.setItemDelegate(_Choices(self))
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(self.fontMetrics().horizontalAdvance("00:00 EST") + 14)
        if len(fields) > _MOST_STRETCHED:
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for column, field in enumerate(fields):
            if field in TIMES or "\n" in field.heading:
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.ResizeToContents)
        header.setResizeContentsPrecision(60)

    def set_rows(self, rows: Sequence[Row]) -> None:
        self.fill([[row.get(field.key) for field in self.fields] for row in rows])

    def rows(self) -> list[Row]:
        """Up to the last one that is filled in."""
        return [
            {f.key: text for at, f in enumerate(self.fields) if (text := self.text(line, at))}
            for line in range(max(self.filled_lines(), default=-1) + 1)
        ]

    def paste(self, text: str) -> None:
        if has_headings(text):
            self.table_pasted.emit(text)
        else:
            super().paste(text)


class _Choices(QStyledItemDelegate):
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
