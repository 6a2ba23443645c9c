"""Delimited text, in any encoding and with any line ends.

Each block of lines goes to pyarrow. If that does not give one row per line, as with ragged rows
or stray quotes, the block is split line by line instead. So every row knows its line, and no
row is ever swallowed.
"""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from regdesk.core.errors import InputError
from regdesk.readers.problems import NotForRegdesk
from regdesk.readers.table import limits
from regdesk.readers.table.grid import HEAD_ROWS, Block, Cells, Grid, Row, block_of, packed
from regdesk.readers.table.source import Source

BLOCK_BYTES = 2**21
_FIRST_BYTES = 2**16
_SEPARATORS = "\t;,|"
_CELL_LINES = 20
"""The most lines that one quoted cell may span."""
_LF, _CR, _SPACE = 10, 13, 32


class _Lines(NamedTuple):
    """Whole lines in UTF-8. Only the file's last one may lack its line end."""

    first: int
    number: int
    data: bytes
    done: float


class TextGrid(Grid):
    separator: str

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self._source = source
        self._wide_encoding = _wide_encoding(source.start)
        sample = next(self._pieces()).data[:_FIRST_BYTES].decode(errors="ignore")
        controls = len(re.findall(r"[\x00-\x08\x0e-\x19]", sample))
        if controls > 2 + len(sample) / 100 or sample.startswith(("%PDF", "SQLite format")):
            raise NotForRegdesk(
                "This is not a kind of file that regdesk reads.",
                "Use CSV, Excel, XML, JSON, Parquet or TOML.",
                file=self.name,
            )
        self.sample = sample
        self.separator = _separator(sample)

    def text(self) -> str:
        return "".join(piece.data.decode() for piece in self._pieces()).replace("\r\n", "\n")

    def rows(self) -> Iterator[Row]:
        for piece in self._pieces():
            yield from self._split(piece)

    def blocks(self, first_line: int, width: int, columns: Sequence[int]) -> Iterator[Block]:
        """The next block is parsed on a second thread while the caller works on this one."""
        blocks = self._blocks(first_line, width, columns)
        with closing(blocks), ThreadPoolExecutor(1) as thread:
            coming = thread.submit(next, blocks, None)
            while (block := coming.result()) is not None:
                coming = thread.submit(next, blocks, None)
                yield block

    def _blocks(
        self, first_line: int, width: int, columns: Sequence[int]
    ) -> Generator[Block, None, None]:
        for piece in self._pieces():
            if piece.first + piece.number <= first_line:
                continue
            if (above := first_line - piece.first) > 0:
                rest = piece.data.split(b"\n", above)[-1]
                piece = _Lines(first_line, piece.number - above, rest, piece.done)
            yield from self._blocks_of(piece, width, columns)

    def _blocks_of(self, piece: _Lines, width: int, columns: Sequence[int]) -> Iterator[Block]:
        """Around a rare odd row, halving keeps most of the lines with pyarrow."""
        data = piece.data
        if (parsed := self._parse(piece, width, columns)) is not None:
            yield Block(np.arange(piece.first, piece.first + piece.number), parsed, piece.done)
        elif len(data) > 2 * _FIRST_BYTES and (cut := _cut(data[: len(data) // 2])):
            number = data.count(b"\n", 0, cut)
            rest = _Lines(piece.first + number, piece.number - number, data[cut:], piece.done)
            for half in (piece._replace(number=number, data=data[:cut]), rest):
                yield from self._blocks_of(half, width, columns)
        else:
            yield self._block_by_line(piece, width, columns)

    def _parse(self, piece: _Lines, width: int, columns: Sequence[int]) -> list[Cells] | None:
        """The columns, if the lines are regular enough for pyarrow."""
        data, separator = piece.data, self.separator.encode()
        if b'"' in data and (data.count(b'"') % 2 or separator + b' "' in data):
            return None
        first_line = data[: data.find(b"\n") + 1].decode()
        found = len(self._cells(first_line.rstrip("\r\n"), piece.first))
        if not width <= found <= limits.COLUMNS:
            return None
        names = [str(at) for at in range(found)]
        wanted = [names[at] for at in dict.fromkeys(columns)] + names[width:]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=len(data) + 1, column_names=names
                ),
                pyarrow.csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                ),
            )
        except pa.ArrowInvalid:
            return None
        cells = {name: _trimmed(table[name]) for name in wanted}
        spare = any(pc.max(pc.binary_length(cells[name])).as_py() for name in names[width:])
        if spare or table.num_rows != piece.number:
            return None
        return [cells[names[at]] for at in columns]

    def _block_by_line(self, piece: _Lines, width: int, columns: Sequence[int]) -> Block:
        rows = list(self._split(piece))
        cut_line = None
        if rows and rows[-1].line == piece.first + piece.number - 1:
            last = piece.data[piece.data.rfind(b"\n") + 1 :].decode()
            if last and len(self._cells(last, rows[-1].line)) < width and _has_digit(last):
                cut_line = rows.pop().line
        block = block_of([row for row in rows if len(row.cells) <= width], columns, piece.done)
        overlong = [row for row in rows if len(row.cells) > width]
        return replace(block, overlong=overlong, cut_line=cut_line)

    def _split(self, piece: _Lines) -> Iterator[Row]:
        lines = enumerate(piece.data.decode().replace("\r\n", "\n").split("\n"), piece.first)
        for number, text in lines:
            cells = self._cells(text, number)
            if cells[-1].endswith("\n"):
                cells = self._continued(text, number, lines)
            row = self.row(number, cells)
            if row.cells:
                yield row

    def _cells(self, text: str, line: int) -> list[str]:
        """The last cell ends in a line end if its quote is still open."""
        if '"' not in text:
            return text.split(self.separator)
        try:
            return next(csv.reader([text + "\n"], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            raise self._open_quote(line) from None

    def _continued(self, text: str, line: int, lines: Iterator[tuple[int, str]]) -> list[str]:
        """A row with a cell of several lines. A cell that holds whole rows is a stray quote."""
        for _, (_, more) in zip(range(_CELL_LINES), lines, strict=False):
            if re.search(r"\d", more) and self.separator in more.partition('"')[0]:
                break
            text += "\n" + more
            cells = self._cells(text, line)
            if not cells[-1].endswith("\n"):
                return cells
        raise self._open_quote(line)

    def _open_quote(self, line: int) -> InputError:
        cause = "A quotation mark opens a cell and is never closed."
        return self.refusal(cause, "Remove it, or export the file again.", line)

    def _pieces(self) -> Iterator[_Lines]:
        line, rest, read = 1, b"", 0
        decoder = codecs.getincrementaldecoder(self._wide_encoding or "ascii")("replace")
        with self._source.open() as stream:
            while True:
                size = BLOCK_BYTES if read else min(_FIRST_BYTES, BLOCK_BYTES)
                raw = stream.read(size)
                last = len(raw) < size
                more = decoder.decode(raw, last).encode() if self._wide_encoding else raw
                data = rest + (more if read else more.removeprefix(codecs.BOM_UTF8))
                read += len(raw)
                cut = len(data) if last else _cut(data)
                data, rest = data[:cut], data[cut:]
                if data or last:
                    data, number = self._checked(data, line)
                    yield _Lines(line, number, data, min(read / max(self._source.size, 1), 1))
                    line += number
                if last:
                    return
                if len(rest) > limits.LINE_BYTES:
                    raise self._long_line(line)

    def _checked(self, data: bytes, line: int) -> tuple[bytes, int]:
        """The lines in UTF-8, each ended by LF or CRLF, and how many there are."""
        if not data.isascii():
            try:
                data.decode()
            except UnicodeDecodeError:
                data = data.decode("cp1252", "replace").encode()
        codes = np.frombuffer(data, np.uint8)
        ends = codes == _LF
        if b"\r" in data and (data.endswith(b"\r") or ((codes[:-1] == _CR) > ends[1:]).any()):
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            ends = np.frombuffer(data, np.uint8) == _LF
        start = 0
        while len(data) - start >= limits.LINE_BYTES:
            if (end := data.rfind(b"\n", start, start + limits.LINE_BYTES)) < 0:
                raise self._long_line(line + data.count(b"\n", 0, start))
            start = end + 1
        return data, int(np.count_nonzero(ends)) + (bool(data) and not data.endswith(b"\n"))

    def _long_line(self, line: int) -> InputError:
        remedy = "Check that the file is a table with a row on each line."
        return self.refusal("The line is over the limit of 1 MB.", remedy, line)


def _trimmed(column: pa.ChunkedArray) -> Cells:
    """Looking for a space at either end of the cells is much quicker than trimming them."""
    cells = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    edges, letters = packed(cells)
    if letters.min(initial=255) > _SPACE:
        return cells
    ends = (letters.take(edges - before, mode="clip") for before in (0, 1))
    return pc.ascii_trim_whitespace(cells) if any(end.min() <= _SPACE for end in ends) else cells


def _has_digit(text: str) -> bool:
    """Whether a short last line starts as data does, and so is no footer."""
    return text.lstrip('" ')[:1].isdigit() and re.search("[a-z]{4}", text) is None


def _cut(data: bytes) -> int:
    """The end of the last whole line, outside quotes if that is near."""
    end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
    cut, quotes = end, data.count(b'"', 0, end) if b'"' in data else 0
    for _ in range(_CELL_LINES):
        if quotes % 2 == 0:
            return cut
        earlier = data.rfind(b"\n", 0, max(cut - 1, 0)) + 1
        quotes -= data.count(b'"', earlier, cut)
        cut = earlier
    return end


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes) and start.count(0) < 0.6 * len(start):
            return encoding
    return None


def _separator(sample: str) -> str:
    """The one that splits most lines alike. A comma loses a tie, as it may be a decimal mark."""
    if stated := re.match(r'"?sep=(.)', sample, re.IGNORECASE):
        return stated[1] if stated[1] in _SEPARATORS else ","
    lines = re.sub(r'"[^"\n]*"', "", sample).splitlines()[:HEAD_ROWS]

    def agreement(separator: str) -> float:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return max(counts.values(), default=0) * (0.9 if separator in ",|" else 1)

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) else ","
