"""A `Table` as Qt's model. Sorting and filtering only reorder an array of row numbers."""

import operator
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont

from regdesk.core.arrays import Bools, Floats, Ints
from regdesk.core.progress import Progress, quiet
from regdesk.output.table import Column, ColumnKind, Table, is_unknown
from regdesk.ui import theme
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import LEFT, RIGHT, plain_tip

Index = QModelIndex | QPersistentModelIndex
Tones = Mapping[str, Mapping[str, Tone]]
"""By a column's key and then a cell's text, the tone whose icon marks the cell."""

_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_COMPARISON = re.compile(r"(.+?)\s*(<=|>=|<|>|=)\s*([+-]?\d*\.?\d+)")
_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}


class TableModel(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.table = Table([])
        self.tones: Tones = {}
        self.order: Ints = np.arange(0)
        """For each line on screen, its row of the table."""
        self.headings: list[str] = []
        """As they are drawn, in one line or two."""
        self.figure_font = QFont()
        self.figure_font.setFeature(QFont.Tag("tnum"), 1)

    def reset(self, table: Table, order: Ints) -> None:
        self.beginResetModel()
        if table is not self.table:
            self.headings = [column.heading for column in table.columns]
        self.table, self.order = table, order
        self.endResetModel()

    def set_headings(self, headings: list[str]) -> None:
        if headings != self.headings:
            self.headings = headings
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(headings) - 1)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        column = self.table.columns[index.column()]
        row = self.order[index.row()]
        value = column.values[row]
        match role:
            case _Role.DisplayRole:
                return column.shown(row)
            case _Role.TextAlignmentRole:
                return RIGHT if column.is_figure else LEFT
            case _Role.FontRole if column.is_figure:
                return self.figure_font
            case _Role.ForegroundRole if is_unknown(value):
                return theme.colour("muted")
            case _Role.DecorationRole if column.key in self.tones:
                tone = self.tones[column.key].get(column.show(value))
                return theme.icon(tone, tone) if tone else None
            case _Role.ToolTipRole if column.kind is ColumnKind.TEXT and len(value or "") > 16:
                return plain_tip(value)
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        if orientation is Qt.Orientation.Vertical or section >= len(self.table.columns):
            return None
        column = self.table.columns[section]
        match role:
            case _Role.DisplayRole:
                return self.headings[section]
            case _Role.TextAlignmentRole:
                return RIGHT if column.is_figure else LEFT
            case _Role.ToolTipRole:
                return plain_tip(column.tip)
        return None


def sorted_rows(column: Column, descending: bool) -> Ints:
    """Unknowns come last either way, and equal rows keep their order."""
    keys: Floats = column.values
    if column.kind is ColumnKind.TEXT:
        texts = column.values.tolist()
        ranks = {text: n for n, text in enumerate(sorted(set(texts) - {None}, key=str.casefold))}
        keys = np.array([ranks.get(text) for text in texts], dtype=np.float64)
    return np.argsort(-keys if descending else keys, kind="stable")


def _may_show(column: Column, word: str) -> bool:
    """Spares turning many numbers into text to look for a word that none of them can hold."""
    names = (column.missing.casefold(), "yes", "no", "edt", "est")
    return not re.search(r"[^\d$.:+-]", word) or any(word in name for name in names)


class Search:
    """Finds rows by the text that they show, or by a comparison such as `score < 0.5`."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._texts: dict[str, tuple[list[str], Ints]] = {}

    def matches(self, query: str, progress: Progress = quiet) -> Bools:
        query = query.strip().casefold()
        if (compared := self._compared(query)) is not None:
            return compared
        keep = np.ones(len(self._table), dtype=bool)
        for word in query.replace(",", "").split():
            found = np.zeros_like(keep)
            for number, column in enumerate(self._table.columns):
                progress(number / len(self._table.columns), "Filtering")
                if column.kind is not ColumnKind.TEXT and not _may_show(column, word):
                    continue
                texts, which = self._distinct(column)
                found |= np.array([word in text for text in texts], dtype=bool)[which]
            keep &= found
        return keep

    def _compared(self, query: str) -> Bools | None:
        parts = _COMPARISON.fullmatch(query.replace(",", "").replace("$", ""))
        if not parts:
            return None
        named = [c for c in self._table.columns if c.is_figure and parts[1] in c.title.casefold()]
        if not named:
            return None
        column = min(named, key=lambda column: len(column.title))
        values = column.values / 100 if column.kind is ColumnKind.MONEY else column.values
        if parts[2] == "=":
            values = values.round(column.digits)
        return np.asarray(_OPERATORS[parts[2]](values, float(parts[3])))

    def _distinct(self, column: Column) -> tuple[list[str], Ints]:
        """A column's distinct texts, and which of them each row has."""
        if column.key not in self._texts:
            if column.kind is ColumnKind.TEXT:
                numbers: dict[Any, int] = {}
                cells = [numbers.setdefault(text, len(numbers)) for text in column.values.tolist()]
                values, which = list(numbers), np.array(cells, dtype=np.int64)
            else:
                distinct, which = np.unique(column.values, return_inverse=True)
                values = distinct.tolist()
            texts = [column.show(value).casefold().replace(",", "") for value in values]
            self._texts[column.key] = texts, which
        return self._texts[column.key]
