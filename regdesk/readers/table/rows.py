"""Rows of a table, with the ways to read a column of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NoReturn, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regdesk.core.arrays import Bools, Floats, Ints
from regdesk.core.errors import InputError
from regdesk.core.wording import counted
from regdesk.readers import aliases
from regdesk.readers.problems import Ambiguous, Notes, quoted
from regdesk.readers.table import numbers as spelled
from regdesk.readers.table.grid import Cells, packed, tidied
from regdesk.readers.table.numbers import DecimalMark

T = TypeVar("T")

_GUARD = re.compile(r"^'(?=[-=+@])")
"""The apostrophe that keeps a spreadsheet from running a name as a formula."""
FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "x"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}


@dataclass(frozen=True, eq=False)
class Rows:
    """Columns go by the table's own names. One that is None, or was not read, is all blank."""

    file: str
    lines: Ints
    columns: dict[str, Cells]
    marks: dict[str, DecimalMark]
    units: dict[str, str | None]
    """The unit that the table states for each column."""

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: Bools | Ints) -> "Rows":
        """The rows picked by a mask or by indexes."""
        index = np.flatnonzero(rows) if rows.dtype == bool else rows
        columns = {name: cells.take(index) for name, cells in self.columns.items()}
        return replace(self, lines=self.lines[index], columns=columns)

    def only(self, columns: Sequence[str]) -> "Rows":
        return replace(self, columns={name: self.columns[name] for name in columns})

    @staticmethod
    def join(parts: Sequence["Rows"]) -> "Rows":
        columns = {
            name: pa.concat_arrays([part.columns[name] for part in parts])
            for name in parts[0].columns
        }
        lines = np.concatenate([part.lines for part in parts])
        return replace(parts[-1], lines=lines, columns=columns)

    def cells(self, column: str | None) -> Cells:
        return self.columns[column] if column in self.columns else pa.repeat("", len(self))

    def cell(self, column: str | None, row: int) -> str:
        return str(self.cells(column)[int(row)].as_py())

    def text(self, column: str | None) -> list[str]:
        codes, labels = self.labels(column)
        return [labels[code] for code in codes.tolist()]

    def labels(self, column: str | None) -> tuple[Ints, list[str]]:
        """For each row, the number of its text among the column's distinct texts; and those."""
        return _labels(self.cells(column))

    def groups(self, columns: Sequence[str | None]) -> Ints:
        """A number for each row, the same where these columns are."""
        groups = np.zeros(len(self), np.int64)
        for at, column in enumerate(filter(None, columns)):
            codes, labels = self.labels(column)
            groups = (
                np.unique(groups * len(labels) + codes, return_inverse=True)[1] if at else codes
            )
        return groups

    def identifiers(self, column: str | None) -> tuple[Ints, list[str]]:
        """As `labels`, where `90001`, `90,001` and `90001.0` are one, and case does not matter."""
        codes, labels = self.labels(column)
        plain = [spelled.as_identifier(label) for label in labels]
        first = {label.casefold(): label for label in reversed(plain)}
        distinct = list(dict.fromkeys(first[label.casefold()] for label in plain))
        numbers = {label.casefold(): number for number, label in enumerate(distinct)}
        return np.array([numbers[label.casefold()] for label in plain], np.int64)[codes], distinct

    def names(self, column: str | None) -> list[str | None]:
        """Each row's identifier, or None where it is blank."""
        codes, labels = self.identifiers(column)
        return [labels[code] or None for code in codes.tolist()]

    def among(self, column: str | None, *words: str) -> Bools:
        """Which cells are one of these words, whatever their case, spaces and punctuation."""
        codes, labels = self.labels(column)
        keys = set(map(aliases.key, words))
        return np.array([aliases.key(label) in keys for label in labels], dtype=bool)[codes]

    def filled(self, column: str | None) -> Bools:
        return np.asarray(pc.binary_length(self.cells(column)).to_numpy() > 0)

    def numbers(
        self, column: str | None, *, percent_as_written: bool = False, unit: str | None = None
    ) -> Floats:
        """NaN where a cell is blank or is text. `93.5%` is 0.935, or as written, 93.5.

        A cell with a unit of its own, such as `850 kW`, is converted to `unit`, or the column's.
        """
        mark, cells = self.marks.get(column or "", DecimalMark.POINT), self.cells(column)
        values = spelled.numbers(pc.ascii_rtrim(cells, "% ") if percent_as_written else cells, mark)
        if (unread := np.flatnonzero(np.isnan(values))).size:
            codes, labels = _labels(cells.take(unread))
            unit = unit or self.units.get(column or "")
            values[unread] = np.array([spelled.number_in(unit, t, mark) for t in labels])[codes]
            for code, label in enumerate(labels if mark == DecimalMark.UNKNOWN else []):
                if spelled.reads_either_way(spelled.split_unit(label)[0]):
                    raise Ambiguous(
                        "decimal_comma",
                        f"The comma in {quoted(label)} could mark decimals or thousands.",
                        "Say which, with --decimal-comma or --decimal-point.",
                        file=self.file,
                        line=int(self.lines[unread[codes == code][0]]),
                    )
        return values

    def noted_numbers(self, column: str, notes: Notes) -> Floats:
        """NaN where a cell is blank or is text. Text is warned of."""
        values = self.numbers(column)
        if (text := np.isnan(values) & self.filled(column)).any():
            notes.warn(
                f"{column} is not a number in {counted(int(text.sum()), 'row')}, from line"
                f" {self.lines[text][0]}. Those values are unknown."
            )
        return values

    def checked_numbers(
        self, column: str | None, *, required: bool = False, unit: str | None = None
    ) -> Floats:
        """NaN where a cell is blank. Text is refused, and so is a blank if `required`."""
        values = self.numbers(column, unit=unit)
        wrong = np.isnan(values) & (required | self.filled(column))
        self.refuse_any(wrong, column, "which is not a number", "Correct it, or export it again.")
        return values

    def decimals(self, column: str) -> NDArray[np.int8]:
        return spelled.decimals(self.cells(column), self.marks[column])

    def choices(self, column: str | None, meanings: dict[str, T]) -> list[T | None]:
        """What each cell means, by its `aliases.key`; None if blank. Other words are refused."""
        codes, labels = self.labels(column)
        keys = [aliases.key(label) for label in labels]
        unknown = np.array([bool(key) and key not in meanings for key in keys], dtype=bool)
        words = {meaning: word for word, meaning in reversed(meanings.items())}
        remedy = f"Use one of: {', '.join(sorted(words.values()))}."
        self.refuse_any(unknown[codes], column, "which regdesk does not know", remedy)
        return [meanings.get(keys[code]) for code in codes.tolist()]

    def without(self, rows: Bools, reason: str, notes: Notes) -> "Rows":
        """The other rows. These are noted as left out."""
        if not rows.any():
            return self
        notes.leave_out(reason, int(rows.sum()), self.lines[rows][0])
        return self[~rows]

    def refuse_any(self, wrong: Bools, column: str | None, why: str, remedy: str) -> None:
        """Refuse the file if any row is `wrong`, showing the first one's cell."""
        if wrong.any():
            row, others = int(wrong.argmax()), int(wrong.sum()) - 1
            more = f" The same goes for {others:,} more rows." if others > 1 else ""
            self.refuse(row, f"{column} is {quoted(self.cell(column, row))}, {why}.{more}", remedy)

    def refuse(self, row: Any, cause: str, remedy: str) -> NoReturn:
        raise InputError(cause, remedy, file=self.file, line=int(self.lines[row]))


@lru_cache(maxsize=4096)
def _label(text: str) -> str:
    return _GUARD.sub("", tidied(text))


def _all_alike(cells: Cells) -> bool:
    edges, data = packed(cells)
    if np.ptp(np.diff(edges)):
        return False
    return np.array_equal(data[edges[0] : edges[-2]], data[edges[1] : edges[-1]])


def _labels(cells: Cells) -> tuple[Ints, list[str]]:
    if len(cells) > 1 and cells[0] == cells[-1] and _all_alike(cells):
        return np.zeros(len(cells), np.int64), [_label(cells[0].as_py())]
    distinct = cells.dictionary_encode()
    tidy = list(map(_label, distinct.dictionary.to_pylist()))
    codes = {label: code for code, label in enumerate(dict.fromkeys(tidy))}
    recoded = np.array([codes[label] for label in tidy], dtype=np.int64)
    return recoded[np.asarray(distinct.indices)], list(codes)
