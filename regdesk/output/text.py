"""Tables as text: aligned for a terminal, CSV and JSON for programs, tabs for the clipboard."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any, TextIO

import numpy as np

from regdesk.core import clock
from regdesk.core.money import Amount
from regdesk.output.table import Column, ColumnKind, Table, is_unknown

_BLOCK = 20_000
_FORMULA = re.compile(r"\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_CONTROL = re.compile(r"[\x00-\x1f\x7f]+")


def aligned(table: Table) -> str:
    """The title, the rows under their headings, then the notes."""
    columns = []
    for column in table.for_people().columns:
        cells = [_CONTROL.sub(" ", cell) for cell in (column.heading, *column.all_shown())]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        columns.append([c.rjust(width) if column.is_figure else c.ljust(width) for c in cells])
    rows = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join([*filter(None, [table.title]), *rows, *table.notes])


def write_csv(table: Table, stream: TextIO) -> None:
    """Cells are quoted as the `csv` module would, but once for each distinct value."""
    table = table.for_programs()
    stream.write(_line(_quoted(inert(column.key)) for column in table.columns))
    for first in range(0, len(table), _BLOCK):
        block = table.take(slice(first, first + _BLOCK))
        rows = zip(*(_cells(column, _quoted) for column in block.columns), strict=True)
        stream.writelines(map(_line, rows))


def csv_text(table: Table) -> str:
    stream = io.StringIO()
    write_csv(table, stream)
    return stream.getvalue()


def json_text(document: Any) -> str:
    """Return JSON of a table, or of dicts and lists of tables, amounts, days and numbers."""
    return json.dumps(_plain(document), indent=2, ensure_ascii=False, allow_nan=False)


def clipboard_text(table: Table) -> str:
    """Tab-separated cells that Excel pastes as numbers where they are numbers."""
    table, stream = table.for_people(), io.StringIO()
    writer = csv.writer(stream, delimiter="\t", lineterminator="\n")
    writer.writerow(inert(column.heading) for column in table.columns)
    writer.writerows(zip(*map(_clipboard_cells, table.columns), strict=True))
    return stream.getvalue()


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def _line(cells: Iterable[str]) -> str:
    return (",".join(cells) or '""') + "\n"  # A blank line would be read as no row.


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(column: Column, quote: Callable[[str], str] = str) -> list[str]:
    """Values repeat a lot, so each distinct one is written once."""
    if column.kind == ColumnKind.TEXT:
        texts = column.values.tolist()
        written = {text: "" if is_unknown(text) else quote(inert(str(text))) for text in set(texts)}
        return [written[text] for text in texts]
    distinct, codes = np.unique(column.values, return_inverse=True)
    cells, finite = np.full(len(distinct), "", object), np.isfinite(distinct)
    cells[finite] = _figures(replace(column, values=distinct[finite]))
    return list(cells[codes])


def _figures(column: Column) -> list[str]:
    match column.kind:
        case ColumnKind.NUMBER:
            return [f"{value:z.15g}" for value in column.values.tolist()]
        case ColumnKind.MONEY:
            return [f"{dollars:z.2f}" for dollars in (np.trunc(column.values) / 100).tolist()]
        case ColumnKind.MOMENT:
            return clock.utc_texts(column.values)
    return [str(value).lower() for value in column.data()]


def _clipboard_cells(column: Column) -> list[str]:
    if column.is_figure:
        cells = enumerate(_cells(column))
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
