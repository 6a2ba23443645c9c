"""Tables as an Excel workbook, with real numbers and dates, and live formulas where given."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_col_to_name

from regdesk.core import clock
from regdesk.core.arrays import Bools
from regdesk.core.errors import InputError
from regdesk.core.money import INCOMPLETE, UNKNOWN, Amount
from regdesk.core.progress import Progress, part, quiet
from regdesk.output.files import replacing
from regdesk.output.table import Column, ColumnKind, Table, is_unknown

MAX_ROWS = 1_048_000
"""A sheet's limit, less room for notes and totals."""


def write_xlsx(path: Path, tables: Sequence[Table], progress: Progress = quiet) -> None:
    """A sheet for each table, named by its title. Headings are in row 1, under any notes."""
    if (rows := max(map(len, tables), default=0)) > MAX_ROWS:
        raise InputError(
            f"{rows:,} rows do not fit on an Excel sheet.",
            "Save as CSV, or choose a shorter period.",
            file=str(path),
        )
    with replacing(path) as draft:
        book = xlsxwriter.Workbook(draft, {"constant_memory": True})
        names = _sheet_names(tables)
        try:
            for index, table in enumerate(tables):
                sheet = _Sheet(book, names[index], _in_released_order(table))
                sheet.write(part(progress, index, len(tables)))
        finally:
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from None


def letters(table: Table) -> dict[str, str]:
    """Return the letter that each column has on its sheet, by key."""
    columns = _in_released_order(table).columns
    return {column.key: xl_col_to_name(index) for index, column in enumerate(columns)}


def _in_released_order(table: Table) -> Table:
    """Columns for people alone go last, since users' formulas refer to the others by letter."""
    return table.led_by(*(column.key for column in table.for_programs().columns))


class _Sheet:
    def __init__(self, book: Any, name: str, table: Table) -> None:
        self.book = book
        self.sheet = book.add_worksheet(name)
        self.table = table
        self.top = len(table.notes) + bool(table.notes)
        self.letters = letters(table)
        self.number_formats = [_number_formats(column) for column in table.columns]
        self.lacks_input = [_lacks_input(table, column) for column in table.columns]
        self.styles: dict[tuple[Any, ...], Any] = {}

    def write(self, progress: Progress) -> None:
        table = self.table
        for row, note in enumerate(table.notes):
            self.sheet.write_string(row, 0, note, self._style(italic=True))
        self._headings()
        for row in range(len(table)):
            if row % 2000 == 0:
                progress(row / len(table), "Writing the workbook")
            for index, column in enumerate(table.columns):
                self._cell(row, index, column)
        if len(table) and any(column.total for column in table.columns):
            self._totals()

    def _headings(self) -> None:
        for index, column in enumerate(self.table.take(slice(200)).columns):
            align = "right" if column.is_figure else "left"
            style = self._style(bold=True, bottom=1, bg_color="#E8EDF4", align=align)
            self.sheet.write_string(self.top, index, column.heading, style)
            widest = max(map(len, [column.heading, *column.all_shown()]))
            self.sheet.set_column(index, index, min(widest + 4, 70))
        self.sheet.freeze_panes(self.top + 1, self.table.key_columns)
        if self.table.columns:
            self.sheet.autofilter(self.top, 0, self.top + len(self.table), len(self.letters) - 1)

    def _cell(self, line: int, index: int, column: Column) -> None:
        row, value = self.top + 1 + line, column.values[line]
        if is_unknown(value):
            # Left blank, an unknown would count as 0 in the reader's own formulas.
            if text := column.shown(line):
                align = "right" if column.is_figure else "left"
                self.sheet.write_string(row, index, text, self._style(align=align))
        elif column.is_figure:
            style = self._style(num_format=self.number_formats[index][column.is_partial(line)])
            if column.formula and not self.lacks_input[index][line]:
                cells = {key: f"{letter}{row + 1}" for key, letter in self.letters.items()}
                formula = column.formula.format(**cells)
                self.sheet.write_formula(row, index, formula, style, _figure(column, value))
            else:
                self.sheet.write_number(row, index, _figure(column, value), style)
        elif column.kind is ColumnKind.MOMENT:
            # Excel has no time zones, so the format tells the repeated hour's two passes apart.
            local = clock.eastern(value)
            pattern = f'yyyy-mm-dd hh:mm{":ss" if local.second else ""} "{local:%Z}"'
            style = self._style(num_format=pattern, align="left")
            self.sheet.write_datetime(row, index, local.replace(tzinfo=None), style)
        elif column.kind is ColumnKind.DAY:
            style = self._style(num_format="yyyy-mm-dd", align="left")
            self.sheet.write_datetime(row, index, date.fromordinal(int(value)), style)
        else:
            self._text(row, index, column.show(value))

    def _text(self, row: int, index: int, text: str) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would take it for the XML of rich text
        self.sheet.write_string(row, index, text)

    def _totals(self) -> None:
        first, row = self.top + 2, self.top + 1 + len(self.table)
        plain = self._style(bold=True, top=1)
        for index, column in enumerate(self.table.columns):
            if not column.total:
                self.sheet.write_string(row, index, "" if index else "Total", plain)
                continue
            total = _total(column)
            if np.isfinite(column.values).all():
                letter, pattern = self.letters[column.key], self.number_formats[index]
                formula = f"=SUBTOTAL(9,{letter}{first}:{letter}{row})"
                style = self._style(bold=True, top=1, num_format=pattern[not total.is_complete])
                figure = _figure(column, column.values.sum())
                self.sheet.write_formula(row, index, formula, style, figure)
            else:
                is_money = column.kind is ColumnKind.MONEY and column.missing
                text = total.text(signed=column.signed) if is_money else column.missing
                self.sheet.write_string(row, index, text, self._style(top=1, align="right"))

    def _style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self.styles:
            self.styles[key] = self.book.add_format(properties)
        return self.styles[key]


def _lacks_input(table: Table, column: Column) -> Bools:
    """The rows where a formula would read an unknown. There the figure is written as a value."""
    read = [c for c in table.columns if c.is_figure and f"{{{c.key}}}" in column.formula]
    gaps = [~np.isfinite(c.values) for c in read if c.missing == UNKNOWN or c.key in column.needs]
    return np.asarray(np.any([np.zeros(len(table), bool), *gaps], axis=0))


def _total(column: Column) -> Amount:
    return Amount.of(column.values) if column.amounts is None else Amount.sum(column.amounts)


def _figure(column: Column, value: float) -> float:
    return float(value) / 100 if column.kind is ColumnKind.MONEY else float(value)


def _number_formats(column: Column) -> list[str]:
    """Return the format of a whole figure, and that of the known part of an incomplete one."""
    pattern = ("$" if column.kind is ColumnKind.MONEY else "") + "#,##0"
    pattern += "." + "0" * column.digits if column.digits else ""
    plus = "+" if column.signed else ""
    return [f"{plus}{each};-{each};{each}" for each in (pattern, f'{pattern}"{INCOMPLETE}"')]


def _sheet_names(tables: Sequence[Table]) -> list[str]:
    """Distinct names that Excel accepts."""
    names: list[str] = []
    for table in tables:
        stem = re.sub(r"[\x00-\x1f\[\]:*?/\\]", " ", table.title)[:31].strip(" '") or "Sheet"
        name, copy = stem, 1
        while name.casefold() in ["history", *map(str.casefold, names)]:
            copy += 1
            name = f"{stem[:27]} {copy}"
        names.append(name)
    return names
