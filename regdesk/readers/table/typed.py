"""Grids from formats that are not delimited text: workbooks, Parquet and XML."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regdesk.errors import InputError, RegdeskError
from regdesk.readers.problems import NotForRegdesk
from regdesk.readers.table import limits
from regdesk.readers.table.grid import HEAD_ROWS, Block, Cells, Grid, Row
from regdesk.readers.table.source import Source, too_large

_SHEET_PART = re.compile(r"xl/worksheets/[^/]*\.xml")
_ERROR_TYPE = b' t="e"'
_PARQUET_ROWS = 65_536
_EXCEL_EPOCH = datetime(1899, 12, 31)


@contextmanager
def _damage_explained(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The libraries raise many kinds of error, and a panic in Rust is not even an Exception.
        ordinary = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, RegdeskError) or not ordinary:
            raise
        raise InputError(
            f"The {what} is damaged, cut short or protected ({str(error)[:120].strip()}).",
            "Export it again, or save it as CSV.",
            file=name,
        ) from None


def sheets(source: Source) -> list["SheetGrid"]:
    import python_calamine

    content = source.whole("a workbook")
    with _damage_explained(source.name, "workbook"):
        if content.startswith(b"PK") and _survey(content, source.name):
            content = _with_errors_as_text(content)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
        ]
    return [
        SheetGrid(f"{source.name} [{name}]" if len(names) > 1 else source.name, book, name)
        for name in names
    ]


def _survey(content: bytes, name: str) -> bool:
    """Refuse a workbook past the limits, and say whether any cell holds an error such as #N/A.

    A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory.
    """
    has_errors = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
            raise too_large(name, "an unpacked workbook", limits.WORKBOOK_UNPACKED_BYTES)
        for part in archive.namelist():
            if not _SHEET_PART.fullmatch(part):
                continue
            width, height = 26, 0
            with archive.open(part) as stream:
                for piece in _whole_tags(stream):
                    has_errors = has_errors or _ERROR_TYPE in piece
                    # Only cells with content count: formatting alone is not loaded.
                    far = set(re.findall(rb'c r="([A-Z]{2,3})\d+"[^>/]*>', piece))
                    width = max([width, *map(_column_number, far)])
                    last = re.match(rb'row r="(\d+)', piece[piece.rfind(b'row r="') :])
                    height = max(height, int(last[1]) if last else 0)
            if width > limits.COLUMNS or width * height > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"A sheet spans {width:,} columns and {height:,} rows, over the limit of"
                    f" {limits.COLUMNS:,} columns or {limits.WORKBOOK_CELLS:,} cells.",
                    "Delete what lies outside the table, or save it as CSV.",
                    file=name,
                )
    return has_errors


def _with_errors_as_text(content: bytes) -> bytes:
    """Calamine gives an error cell as a blank, which would be filled like a reading not written."""
    copy = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in old.namelist():
            if not _SHEET_PART.fullmatch(part):
                new.writestr(part, old.read(part))
                continue
            with old.open(part) as stream, new.open(part, "w") as written:
                written.writelines(p.replace(_ERROR_TYPE, b' t="str"') for p in _whole_tags(stream))
    return copy.getvalue()


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    """XML in pieces that do not end inside a tag."""
    rest = b""
    while more := stream.read(2**22):
        piece = rest + more
        cut = piece.rfind(b">", -4096) + 1 or len(piece)
        yield piece[:cut]
        rest = piece[cut:]
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


class SheetGrid(Grid):
    def __init__(self, name: str, book: Any, sheet: str) -> None:
        self.name, self.sheet, self._book = name, sheet, book

    @cached_property
    def _cells(self) -> Any:
        with _damage_explained(self.name, "workbook"):
            return self._book.get_sheet_by_name(self.sheet)

    def rows(self) -> Iterator[Row]:
        if self._cells.start is None:
            return
        with _damage_explained(self.name, "workbook"):
            for line, values in enumerate(self._cells.iter_rows(), 1):
                row = self.row(line, map(_text, values))
                if row.cells:
                    yield row

    def share_done(self, line: int) -> float:
        return min(line / int(self._cells.end[0] + 1), 1)


def _text(value: object) -> str:
    if isinstance(value, float):
        # Excel itself shows 15 digits; the rest is binary noise, as in 0.30000000000000004.
        return f"{value:.15g}"
    if isinstance(value, datetime) and value.year <= 1900:
        value = value - _EXCEL_EPOCH
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat() if isinstance(value, date | time) else str(value)


class ParquetGrid(Grid):
    header_first = True

    def __init__(self, source: Source) -> None:
        self.name = source.name
        packed = source.member is not None or source.gzipped
        self._file = pa.py_buffer(source.whole("packed Parquet")) if packed else source.path

    def rows(self) -> Iterator[Row]:
        with self._opened() as file:
            yield self.row(1, file.schema_arrow.names)
            line = 2
            for batch in file.iter_batches(HEAD_ROWS):
                for cells in zip(*(_strings(c).to_pylist() for c in batch.columns), strict=True):
                    if (row := self.row(line, cells)).cells:
                        yield row
                    line += 1

    def blocks(self, first_line: int, width: int, columns: Sequence[int]) -> Iterator[Block]:
        with self._opened() as file:
            names = [file.schema_arrow.names[at] for at in columns]
            done = 0
            for batch in file.iter_batches(_PARQUET_ROWS, columns=list(dict.fromkeys(names))):
                lines = np.arange(done, done + len(batch)) + 2
                done += len(batch)
                cells = [_strings(batch[name]) for name in names]
                yield Block(lines, cells, done / file.metadata.num_rows)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import pyarrow.parquet

        with (
            _damage_explained(self.name, "Parquet file"),
            pyarrow.parquet.ParquetFile(self._file) as file,
        ):
            self.check_width(len(file.schema_arrow))
            if file.metadata.num_rows * 20 > limits.TEXT_BYTES:
                raise too_large(self.name, "unpacked text", limits.TEXT_BYTES)
            yield file


def _strings(column: Any) -> Cells:
    if pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
        return pa.repeat("", len(column))
    if pa.types.is_timestamp(column.type) and column.type.tz:
        # Arrow holds these in UTC. Dropping the zone needs no zone database, which Windows lacks.
        plain = column.cast(pa.int64()).cast(pa.timestamp(column.type.unit)).cast(pa.string())
        return pc.binary_join_element_wise(plain, "Z", "").fill_null("")
    return pc.ascii_trim_whitespace(column.cast(pa.string()).fill_null(""))


class XmlGrid(Grid):
    """The repeated element's children are the columns; other values become title rows."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        records, titles = _records(source)
        if not records:
            raise NotForRegdesk(
                "The XML file has no rows of values.",
                "Download the report as CSV or XML again.",
                file=self.name,
            )
        names = list(dict.fromkeys(name for record in records for name in record))
        self.check_width(len(names))
        # A row's "line" is its number among the rows, as XML may lie on one line.
        self._rows = [self.row(0, [f"{name}:", value]) for name, value in titles.items()]
        self._rows.append(self.row(0, names))
        self._rows += [
            self.row(number, [record.get(name, "") for name in names])
            for number, record in enumerate(records, 1)
        ]

    def rows(self) -> Iterator[Row]:
        return (row for row in self._rows if row.cells)


def _records(source: Source) -> tuple[list[dict[str, str]], dict[str, str]]:
    from xml.etree.ElementTree import ParseError

    from defusedxml import DefusedXmlException, ElementTree

    if re.search(rb"<html|<!doctype html|<svg|schemas-microsoft-com:office", source.start.lower()):
        raise NotForRegdesk(
            "This is a web page, a picture or an Office XML document, not a table.",
            "If it opens in Excel, save it as CSV or xlsx. If a download failed, try it again.",
            file=source.name,
        )
    groups: dict[str, list[dict[str, str]]] = {}
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(source.whole("XML").lstrip())):
            if len(element):
                leaves = {_tag(c.tag): c.text or "" for c in element if c.get("parent") is None}
                groups.setdefault(_tag(element.tag), []).append(leaves)
                element.clear()
                element.set("parent", "")
    except DefusedXmlException:
        raise InputError(
            "The XML file defines entities, which regdesk never expands.",
            "Download the report again, or as CSV.",
            file=source.name,
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(
            f"The XML file is damaged or cut short ({error}).",
            "Download it again.",
            file=source.name,
        ) from None
    if not groups:
        return [], {}
    row_tag = max(groups, key=lambda tag: (tag.upper() == "ROW", sum(map(len, groups[tag]))))
    records = groups.pop(row_tag)
    titles = {name: text for group in groups.values() for name, text in group[0].items()}
    return records, dict(list(titles.items())[:50])


def _tag(tag: str) -> str:
    return tag.rpartition("}")[2]
