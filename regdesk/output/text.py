"""Tables as text: aligned for a terminal, CSV and JSON for programs, tabs for the clipboard."""

import csv
import io
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from itertools import count
from typing import Any, TextIO

import numpy as np

from regdesk.core.money import Amount
from regdesk.output.table import Column, ColumnKind, Table, is_unknown

_BLOCK = 20_000
_FORMULA = re.compile(r"\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]+")


def aligned(table: Table) -> str:
    """The title, the rows under their headings, then the notes."""
    columns = []
    for column in table.columns:
        cells = [_CONTROL.sub(" ", cell) for cell in (column.heading, *column.all_shown())]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        columns.append([c.rjust(width) if column.is_figure else c.ljust(width) for c in cells])
    rows = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join([*filter(None, [table.title]), *rows, *table.notes])


def write_csv(table: Table, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(inert(column.key) for column in table.columns)
    for first in range(0, len(table), _BLOCK):
        block = table.take(slice(first, first + _BLOCK))
        writer.writerows(zip(*map(_csv_cells, block.columns), strict=True))


def csv_text(table: Table) -> str:
    stream = io.StringIO()
    write_csv(table, stream)
    return stream.getvalue()


def json_text(document: Any) -> str:
    """Return JSON of a table, or of dicts and lists of tables, amounts, days and numbers."""
    return json.dumps(_plain(document), indent=2, ensure_ascii=False, allow_nan=False)


def clipboard_text(table: Table) -> str:
    """Tab-separated cells that Excel pastes as numbers where they are numbers."""
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter="\t", lineterminator="\n")
    writer.writerow(inert(column.heading) for column in table.columns)
    writer.writerows(zip(*map(_clipboard_cells, table.columns), strict=True))
    return stream.getvalue()


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


_CELLS: dict[ColumnKind, Callable[[Any], str]] = {
    ColumnKind.TEXT: inert,
    ColumnKind.FLAG: lambda value: "true" if value else "false",
    ColumnKind.MONEY: "{:.2f}".format,
    ColumnKind.NUMBER: "{:.15g}".format,
}


def _csv_cells(column: Column) -> list[str]:
    """Figures repeat a lot, so each distinct value is written once."""
    values = column.values.tolist()
    distinct = replace(column, values=column.values[list(dict(zip(values, count())).values())])
    cell = _CELLS.get(column.kind, str)
    cells = ("" if value is None else cell(value) for value in distinct.data())
    written = dict(zip(dict.fromkeys(values), cells, strict=True))
    return [written[value] for value in values]


def _clipboard_cells(column: Column) -> list[str]:
    if column.is_figure:
        cells = enumerate(_csv_cells(column))
        return [cell if cell and not column.is_partial(n) else column.shown(n) for n, cell in cells]
    return [inert(cell) for cell in column.all_shown()]


def _plain(value: Any) -> Any:
    match value:
        case Table():
            return value.records()
        case Amount():
            return value.document()
        case Mapping():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case np.ndarray() | np.generic():
            return _plain(value.tolist())
        case date():
            return value.isoformat()
    return None if is_unknown(value) else value
