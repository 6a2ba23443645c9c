"""The rows and headings of a `TableView`, with columns that fit their content and the room."""

import re

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QRect, Qt
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from regdesk.output.table import Column, ColumnKind
from regdesk.ui.widgets.fitting import FIGURE, NO_ROOM, shortened, with_figures_joined
from regdesk.ui.widgets.table_model import Index, TableModel

_PADDING = 18
_ROW_PADDING = 9
_ICON = 24
_NARROWEST_TEXT = 170
"""Text is cut short down to this width before the table scrolls sideways. Figures never are."""
_AMPLE_TEXT = 260
"""Before text is cut shorter than this, headings take two lines."""
_LEAST_ROWS = 3
_MOST_SLACK = 90
_CELL_MARGINS = 15
_MOST_WRAPPED_ROWS = 100
"""Up to this many rows, one grows taller rather than leave a figure out of its text."""
_Feature = QStyleOptionViewItem.ViewItemFeature


class WholeFigures(QStyledItemDelegate):
    """Draws a cell that is too narrow without cutting a figure in two."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        text, metrics = option.text, option.fontMetrics
        room = option.rect.width() - _CELL_MARGINS - (0 if option.icon.isNull() else _ICON)
        if option.rect.isEmpty() or metrics.horizontalAdvance(text) <= room:
            return
        option.textElideMode = Qt.TextElideMode.ElideNone
        wrapped = _wrapped(text, metrics, room)
        if wrapped.width() <= room and wrapped.height() <= option.rect.height():
            option.features |= _Feature.WrapText
            option.text = with_figures_joined(text)
        else:
            short = shortened(text, metrics, room)
            option.text = NO_ROOM if short == "…" else short


def _wrapped(text: str, metrics: QFontMetrics, width: int) -> QRect:
    return metrics.boundingRect(0, 0, width, 0, Qt.TextFlag.TextWordWrap, with_figures_joined(text))


class TableGrid(QTableView):
    def __init__(self, model: TableModel) -> None:
        super().__init__()
        self._model = model
        self._cells: list[int] = []
        """The width that each column's cells need, which is 0 if they are blank."""
        self._is_prose: list[bool] = []
        self._withheld: list[int] = []
        self._fitting = self._user_sized = False
        self.setModel(model)
        self.setItemDelegate(WholeFigures(self))
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + _ROW_PADDING)
        self.setMinimumHeight((_LEAST_ROWS + 1) * self.verticalHeader().defaultSectionSize() + 8)
        header = self.horizontalHeader()
        # With the view's selection, the header would visit every selected row each time it paints.
        header.setSelectionModel(QItemSelectionModel(model, header))
        header.sectionPressed.disconnect()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sectionResized.connect(self._note_resize)
        model.modelReset.connect(self._fit_rows)

    def measure_columns(self, *withheld: int) -> None:
        """Give the numbers of any columns that are to be hidden."""
        columns, self._withheld = self._model.table.columns, list(withheld)
        self._cells, self._is_prose = [*map(self._width, columns)], [*map(_is_prose, columns)]
        self._user_sized = False
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if not self._user_sized:
            self._fit()

    def _width(self, column: Column) -> int:
        """From the longest texts or the extreme values, since measuring every row is slow."""
        values = column.values
        if column.kind is ColumnKind.TEXT:
            sample = set(values.tolist())
        elif len(values):
            unknown_if_any = values.max()
            sample = {*values[:50], np.fmin.reduce(values), np.fmax.reduce(values), unknown_if_any}
        else:
            sample = set()
        texts = sorted(map(column.show, sample), key=len)[-20:]
        if column.partial is not None and len(values):
            texts.append(column.shown(int(np.nan_to_num(np.abs(column.partial), nan=-1).argmax())))
        metrics = QFontMetrics(self._model.figure_font) if column.is_figure else self.fontMetrics()
        cell = max(map(metrics.horizontalAdvance, texts), default=0)
        return cell and cell + 4 + _ICON * (column.key in self._model.tones) + _PADDING

    def _heading_width(self, heading: str) -> int:
        return max(map(self.fontMetrics().horizontalAdvance, heading.split("\n"))) + _PADDING

    def _in_two_lines(self, column: Column) -> str:
        """Break a heading where that makes it narrowest, but not within its unit."""
        text = column.heading
        spaces = (space.start() for space in re.finditer(" ", text[: len(column.title) + 1]))
        return min(
            [text, *(f"{text[:n]}\n{text[n + 1 :]}" for n in spaces)], key=self._heading_width
        )

    def _fit(self) -> None:
        """Short of room, headings take two lines, then text is cut, then blank columns go."""
        columns, room = self._model.table.columns, self.viewport().width()
        if not columns or len(columns) != len(self._cells):
            return
        headings = [column.heading for column in columns]
        one_line = [*map(self._heading_width, headings)]
        ample = np.where(self._is_prose, np.minimum(self._cells, _AMPLE_TEXT), self._cells)
        if np.maximum(ample, one_line).sum() > room:
            for at in np.flatnonzero(np.greater(one_line, self._cells)).tolist():
                headings[at] = self._in_two_lines(columns[at])
        least = np.array([*map(self._heading_width, headings)])
        wanted, gives_way = (
            np.maximum(self._cells, least),
            self._is_prose & (least <= _NARROWEST_TEXT),
        )
        is_cramped = np.where(gives_way, np.minimum(wanted, _NARROWEST_TEXT), wanted).sum() > room
        shown = np.greater(self._cells, 0) | (not is_cramped or not any(self._cells))
        shown[self._withheld] = False
        widths = fitted(wanted[shown].tolist(), gives_way[shown].tolist(), room)
        self._model.set_headings(headings)
        self._fitting = True
        for index, is_shown in enumerate(shown.tolist()):
            self.setColumnHidden(index, not is_shown)
        for index, width in zip(np.flatnonzero(shown).tolist(), widths, strict=True):
            self.horizontalHeader().resizeSection(index, width)
        self._fitting = False
        self._fit_rows()

    def _fit_rows(self) -> None:
        model, metrics = self._model, self.fontMetrics()
        if len(model.table) > _MOST_WRAPPED_ROWS:
            return
        heights = [metrics.height()] * len(model.order)
        for at, column in enumerate(model.table.columns):
            room = self.columnWidth(at) - _CELL_MARGINS - _ICON * (column.key in model.tones)
            if column.kind is ColumnKind.TEXT and room > 0:
                for line, text in enumerate(map(column.shown, model.order)):
                    if FIGURE.search(text):
                        heights[line] = max(heights[line], _wrapped(text, metrics, room).height())
        for line, height in enumerate(heights):
            self.setRowHeight(line, height + _ROW_PADDING)

    def _note_resize(self) -> None:
        if not self._fitting and self.horizontalHeader().underMouse():
            self._user_sized = True


def _is_prose(column: Column) -> bool:
    """Text with no letters, such as a range of times, is kept whole like a figure."""
    texts = filter(None, column.values[:_MOST_WRAPPED_ROWS])
    has_letters = (any(map(str.isalpha, text)) for text in texts)
    return column.kind is ColumnKind.TEXT and (any(has_letters) or not any(column.values))


def fitted(wanted: list[int], is_text: list[bool], room: int) -> list[int]:
    """Widths that fill `room` if they can: spare room is shared, and the longest texts give way."""
    widths = wanted
    if sum(wanted) > room:
        for limit in range(max(room, _NARROWEST_TEXT), _NARROWEST_TEXT - 1, -4):
            widths = [min(w, limit) if text else w for w, text in zip(wanted, is_text, strict=True)]
            if sum(widths) <= room:
                break
    slack = min(max(room - sum(widths), 0) // len(widths), _MOST_SLACK)
    widths = [width + slack for width in widths]
    last_text = max((index for index, text in enumerate(is_text) if text), default=-1)
    widths[last_text] += max(room - sum(widths), 0)
    return widths
