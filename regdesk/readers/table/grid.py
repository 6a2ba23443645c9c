"""A grid is a file's cells as text, before anything is known about its header."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from regdesk.core.arrays import Ints
from regdesk.core.errors import InputError
from regdesk.readers.table import limits

Cells = Any
"""A pyarrow array of strings, trimmed and with no nulls."""

HEAD_ROWS = 300
_BLOCK_CELLS = 200_000
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, up to the last one that is not blank."""


@dataclass(frozen=True)
class Block:
    """Some rows of some columns."""

    lines: Ints
    columns: list[Cells]
    done: float
    overlong: Sequence[Row] = ()
    """Rows with cells beyond the header's, which are not among `lines`."""
    cut_line: int | None = None
    """The file's last line, if it stops short. It is not among `lines`."""


class Grid(ABC):
    name: str
    sheet: str | None = None
    separator: str | None = None
    """None if the file is not delimited text."""
    hidden = False
    """It is a sheet that Excel does not show."""
    header_first = False
    """The format itself says that the first row is the header."""
    warnings: Sequence[str] = ()
    """What whoever reads its rows must be told."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row that is not empty."""

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    def blocks(self, first_line: int, width: int, columns: Sequence[int]) -> Iterator[Block]:
        """These columns of the rows from `first_line` on, in a table of `width` columns."""
        rows = (row for row in self.rows() if row.line >= first_line)
        while some := list(islice(rows, max(_BLOCK_CELLS // width, 1))):
            yield block_of(some, columns, self.share_done(some[-1].line))

    def share_done(self, line: int) -> float:
        return 1.0

    def row(self, line: int, cells: Iterable[str]) -> Row:
        trimmed = [cell.strip() for cell in cells]
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        self.check_width(len(trimmed), line)
        return Row(line, trimmed)

    def refusal(self, cause: str, remedy: str, line: int | None = None) -> InputError:
        """Return the error for a problem in this file, or on one of its lines."""
        return InputError(cause, remedy, file=self.name, line=line)

    def check_width(self, width: int, line: int | None = None) -> None:
        if width > limits.COLUMNS:
            cause = f"The table has {width:,} columns, over the limit of {limits.COLUMNS:,}."
            raise self.refusal(cause, "Export only the columns that regdesk needs.", line)


class RecordGrid(Grid):
    """Rows that name their own values, as in XML and JSON. A row's line is its number."""

    def __init__(
        self,
        name: str,
        records: Sequence[Mapping[str, str]],
        titles: Mapping[str, str] | None = None,
    ) -> None:
        self.name, self._records, self._titles = name, records, titles or {}
        self.header_first = not titles
        self._names = list(dict.fromkeys(name for record in records for name in record))
        self.check_width(len(self._names))

    def rows(self) -> Iterator[Row]:
        yield from (self.row(0, [f"{name}:", value]) for name, value in self._titles.items())
        yield self.row(0, self._names)
        for number, record in enumerate(self._records, 1):
            if (row := self.row(number, [record.get(name, "") for name in self._names])).cells:
                yield row


def tidied(text: str) -> str:
    """Normalise unusual spaces and accents, so that text that looks the same is equal."""
    return " ".join(_UNSEEN.sub("", unicodedata.normalize("NFC", text)).split())


def packed(cells: Cells) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each cell starts and the last one ends, and the bytes that they lie in."""
    _, offsets, data = cells.buffers()
    edges = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return edges, np.frombuffer(data or b"", np.uint8)


def block_of(rows: Sequence[Row], columns: Sequence[int], done: float) -> Block:
    lines = np.array([row.line for row in rows], dtype=np.int64)
    texts = ([cells[at] if at < len(cells) else "" for _, cells in rows] for at in columns)
    return Block(lines, [pa.array(column, pa.string()) for column in texts], done)
