"""The one layer that opens tables: text, workbooks, Parquet, XML and JSON, packed or not.

table = open_table(path)
columns = table.find({"mw": ["mw", "offered mw"]})
offered = table.read(columns.values()).checked_numbers(columns["mw"], required=True)
"""

import copy
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.readers import aliases
from regdesk.readers.problems import Notes, NotForRegdesk
from regdesk.readers.table import limits
from regdesk.readers.table.grid import Block, Grid, Row, block_of
from regdesk.readers.table.header import find_heading, is_value
from regdesk.readers.table.json_rows import json_grid
from regdesk.readers.table.numbers import DecimalMark, proven_mark, split_unit
from regdesk.readers.table.parquet import ParquetGrid
from regdesk.readers.table.rows import Rows
from regdesk.readers.table.source import Format, Source, sources, too_large
from regdesk.readers.table.text import TextGrid
from regdesk.readers.table.workbook import sheets
from regdesk.readers.table.xml_rows import xml_grid

__all__ = ["Rows", "SourceTable", "check_start", "grids", "open_table"]

_OF_READINGS = ("MW", "kW", "W", "%", "pu")
_NO_TITLE = re.compile("sep=|```", re.IGNORECASE)
_FIGURE = re.compile(r"[-$(]*[\d.,]*\d[)%]?( ?[kM]?W)?")
_FOOTER = re.compile(r"(grand |sub)?totals?\b|sum$|end of report|```", re.IGNORECASE)


class Sieve(Protocol):
    columns: list[str]
    """Those that it needs to see."""

    def sift(self, blocks: Iterator[Rows], notes: Notes) -> Iterator[Rows]: ...


class SourceTable:
    def __init__(self, grid: Grid, decimal_comma: bool | None = None) -> None:
        if not grid.head:
            raise NotForRegdesk("It has no rows.", "Export it again.", file=grid.name)
        heading = find_heading(grid.head, grid.header_first)
        self.grid = grid
        self.name = grid.name
        self.titles = [row for row in heading.titles if not _NO_TITLE.match(row.cells[0])]
        """The rows above the header."""
        self.header: list[str] = heading.names
        self.header_line = heading.line
        """None if the table has no header, so that its columns are only numbered."""
        self._units = heading.units
        self._first_line = heading.first_data_line
        self._decimal_comma = decimal_comma
        self._marks: dict[str, DecimalMark] = {}
        self._sieve: Sieve | None = None

    def screened(self, sieve: Sieve) -> "SourceTable":
        """The same table, whose rows all pass through a sieve on their way to the reader."""
        table = copy.copy(self)
        table._sieve = sieve
        return table

    @property
    def title_text(self) -> str:
        return "\n".join(" ".join(filter(None, row.cells)) for row in self.titles)

    @property
    def has_decimal_commas(self) -> bool:
        return self._usual_mark == DecimalMark.COMMA

    @cached_property
    def preview(self) -> list[Row]:
        """The first few hundred rows under the header."""
        return [row for row in self.grid.head if row.line >= self._first_line]

    def sample(self, *columns: str) -> Rows:
        """These columns of the preview."""
        return self._rows(block_of(self.preview, self._positions(columns), 0), columns)

    def unit(self, column: str) -> str | None:
        """The unit or time zone that the units row or the header states, such as `kW`.

        A column whose cells have units of their own is read in MW.
        """
        stated = aliases.unit_of(self._units.get(column, "")) or aliases.split_unit(column)[1]
        return stated or ("MW" if column in self._with_units else None)

    @cached_property
    def _with_units(self) -> set[str]:
        return {
            name
            for row in self.preview[:20]
            for name, cell in zip(self.header, row.cells, strict=False)
            if cell.endswith(("W", "w")) and is_value(split_unit(cell)[0])
        }

    def words_in(self, column: str) -> set[str]:
        """The different cells in a column's first rows, without the blank."""
        at = self.header.index(column)
        return {cell for row in self.preview for cell in row.cells[at : at + 1] if cell}

    @cached_property
    def unit_column(self) -> str | None:
        """The column that gives each row's unit. Other tags may be in units that are not known."""
        for name in self.header:
            units = {aliases.unit_of(cell) for cell in self.words_in(name)} & set(_OF_READINGS)
            may_be_west = self.words_in(name) <= {"N", "E", "S", "W"}
            named = re.search(r"\b(uom|units|unit of|eu)\b", aliases.words(name))
            if (units and not may_be_west) or (named and name not in self.figure_columns):
                return name
        return None

    @cached_property
    def figure_columns(self) -> list[str]:
        """Those with something like a number in their first rows."""
        return [
            name
            for at, name in enumerate(self.header)
            if any(_FIGURE.fullmatch(c) for row in self.preview for c in row.cells[at : at + 1])
        ]

    def find(self, fields: Mapping[str, Collection[str]]) -> dict[str, str]:
        """The column of each field that has one, given the names that each field may go by."""
        return aliases.match(self.header, fields)

    def blocks(
        self,
        columns: Iterable[str],
        notes: Notes | None = None,
        *,
        lenient: bool = False,
        progress: Progress = quiet,
    ) -> Iterator[Rows]:
        """The rows in pieces, without empty ones.

        A row that does not fit the header is refused. If `lenient`, a rare one is left out.
        """
        names, notes = list(dict.fromkeys(columns)), notes or Notes()
        if self._sieve is None:
            return self._blocks(names, [], notes, lenient, progress)
        blocks = self._blocks(names, self._sieve.columns, notes, lenient, progress)
        return (rows.only(names) for rows in self._sieve.sift(blocks, notes))

    def _blocks(
        self, names: list[str], more: list[str], notes: Notes, lenient: bool, progress: Progress
    ) -> Iterator[Rows]:
        wanted = list(dict.fromkeys([*names, *more]))
        for warning in self.grid.warnings:
            notes.warn(warning)
        for block in self.grid.blocks(self._first_line, len(self.header), self._positions(wanted)):
            progress(block.done, f"Reading {self.name}")
            self._check_fit(block, notes, lenient)
            rows = self._rows(block, wanted)
            if not (filled := rows.filled(names[0])).all():
                rows = rows[np.any([filled, *map(rows.filled, names[1:])], axis=0)]
            notes.rows += len(rows)
            if len(rows):
                yield rows

    def read(
        self,
        columns: Iterable[str] | None = None,
        notes: Notes | None = None,
        progress: Progress = quiet,
    ) -> Rows:
        """All rows at once, without a closing row of totals."""
        names, notes = list(columns or self.header), notes or Notes()
        pieces = list(self.blocks([*names, self.header[0]], notes, progress=progress))
        if not pieces:
            raise self.no_rows()
        return self.without_totals(Rows.join(pieces), notes)

    def without_totals(self, rows: Rows, notes: Notes) -> Rows:
        labels = rows[np.arange(max(len(rows) - 5, 0), len(rows))].text(self.header[0])
        kept = len(rows)
        while labels and _FOOTER.match(labels.pop()):
            kept -= 1
        return rows.without(np.arange(len(rows)) >= kept, "a footer", notes)

    def no_rows(self) -> InputError:
        return InputError("The table has a header but no data.", "Export it again.", file=self.name)

    def _positions(self, columns: Iterable[str]) -> list[int]:
        return [self.header.index(column) for column in columns]

    def _rows(self, block: Block, names: Collection[str]) -> Rows:
        columns = dict(zip(names, block.columns, strict=True))
        marks = {name: self._mark(name) for name in names}
        return Rows(self.name, block.lines, columns, marks, {n: self.unit(n) for n in names})

    def _mark(self, column: str) -> DecimalMark:
        """A column's own numbers show its decimal mark; failing that, the other columns do."""
        if self._decimal_comma is not None and self.grid.separator:
            return DecimalMark.COMMA if self._decimal_comma else DecimalMark.POINT
        if column not in self._marks:
            at = self.header.index(column)
            own = proven_mark({cells[at] for _, cells in self.preview[:60] if at < len(cells)})
            self._marks[column] = own or self._usual_mark
        return self._marks[column]

    @cached_property
    def _usual_mark(self) -> DecimalMark:
        proven = proven_mark({cell for _, cells in self.preview[:60] for cell in cells[:60]})
        unproven = {";": DecimalMark.EITHER, "\t": DecimalMark.UNKNOWN, "|": DecimalMark.UNKNOWN}
        return proven or unproven.get(self.grid.separator or "", DecimalMark.POINT)

    def _check_fit(self, block: Block, notes: Notes, lenient: bool) -> None:
        if block.overlong:
            line, cells = block.overlong[0]
            if not lenient or len(block.overlong) > 2 + len(block.lines) / 20:
                cause = f"The row has {len(cells)} cells, but the header has {len(self.header)}."
                remedy = "Name every column, and put quotes around cells that hold the separator."
                raise self.grid.refusal(cause, remedy, line)
            notes.rows += len(block.overlong)
            notes.leave_out("more cells than the header has", len(block.overlong), line)
        if block.cut_line:
            if not lenient:
                cause = "The last row stops short, so the file was probably cut off."
                raise self.grid.refusal(cause, "Download or export it again.", block.cut_line)
            notes.rows += 1
            notes.leave_out("the last row is cut short", 1, block.cut_line)


def check_start(source: Source) -> None:
    """Refuse what is too large, or is no table at all, before any time is spent on it."""
    if source.format == Format.TEXT:
        grid = TextGrid(source)
        grid.check_width(max((len(row.cells) for row in grid.head), default=0))
    elif source.format != Format.PARQUET and source.size > limits.WORKBOOK_BYTES:
        raise too_large(source.name, "a workbook, XML or JSON", limits.WORKBOOK_BYTES)


def grids(source: Source) -> list[Grid]:
    """The tables in a file: one, or one for each sheet."""
    if source.format == Format.WORKBOOK:
        return list(sheets(source))
    if source.format == Format.PARQUET:
        return [ParquetGrid(source)]
    if source.format == Format.JSON:
        return [json_grid(source)]
    return [xml_grid(source) if source.format == Format.XML else TextGrid(source)]


def open_table(path: str | Path, sheet: str | None = None) -> SourceTable:
    """The table in a file. Of several sheets or packed files, the first with rows, or `sheet`."""
    path = Path(path)
    for source in sources(path):
        for grid in grids(source):
            named = (grid.sheet or "").casefold() == (sheet or "").casefold()
            if (named if sheet else not grid.hidden) and grid.head:
                return SourceTable(grid)
    cause = f"It has no sheet named {sheet} with rows." if sheet else "It has no rows."
    raise NotForRegdesk(cause, "Check that it is the right file.", file=path.name)
