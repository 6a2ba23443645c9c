"""A grid for each sheet of an Excel workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import IO, Any

from regdesk.core.errors import InputError
from regdesk.readers.table import limits
from regdesk.readers.table.grid import Grid, Row
from regdesk.readers.table.source import Source, damage_explained, too_large

_SHEET_PART = re.compile(r"xl/worksheets/[^/]*\.xml")
_ERROR_TYPE = b' t="e"'
_STYLES = "xl/styles.xml"
_BUILT_IN_DATES = {b"14": b"m/d/yy", b"15": b"d-mmm-yy", b"16": b"d-mmm", b"22": b"m/d/yy h:mm"}
_SPARSE_CELLS, _SPARSE_RATIO = 4_000_000, 20
"""A sheet may span more cells than this only if at least one in so many is filled."""
_EXCEL_EPOCH = datetime(1899, 12, 31)


def sheets(source: Source) -> list["SheetGrid"]:
    import python_calamine

    content = source.whole("a workbook")
    with damage_explained(source.name, "workbook"):
        if content.startswith(b"PK") and _survey(content, source.name):
            content = _with_errors_as_text(content)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        hidden = {
            sheet.name: sheet.visible != python_calamine.SheetVisibleEnum.Visible
            for sheet in book.sheets_metadata
            if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
        }
        timed = content.startswith(b"PK") and _dates_show_times(content)
    grids = []
    for name in hidden:
        title = f"{source.name} [{name}]" if len(hidden) > 1 else source.name
        grids.append(SheetGrid(title, book, name, hidden=hidden[name], timed=timed))
    return grids


def _dates_show_times(content: bytes) -> bool:
    """Whether every date format in use has a time. Calamine gives a midnight as a bare date."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        styles = archive.read(_STYLES) if _STYLES in archive.namelist() else b""
    codes = _BUILT_IN_DATES | dict(re.findall(rb'numFmtId="(\d+)" formatCode="([^"]*)"', styles))
    used = re.findall(
        rb'numFmtId="(\d+)"', styles.partition(b"<cellXfs")[2].partition(b"</cellXfs")[0]
    )
    shown = [re.sub(rb"\[.*?\]|&quot;.*?&quot;", b"", codes.get(id, b"")).lower() for id in used]
    dates = [code for code in shown if b"d" in code]
    return bool(dates) and all(b"h" in code for code in dates)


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
            width, height, filled, last_cell = 26, 0, 0, b""
            with archive.open(part) as stream:
                for piece in _whole_tags(stream):
                    has_errors = has_errors or _ERROR_TYPE in piece
                    # Only cells with content count: formatting alone is not loaded.
                    far = set(re.findall(rb'c r="([A-Z]{2,3})\d+"[^>/]*>', piece))
                    width = max([width, *map(_column_number, far)])
                    filled += piece.count(b"</c>")
                    opened = piece.rfind(b'<c r="', 0, max(piece.rfind(b"</c>"), 0))
                    if last := re.match(rb'<c r="([A-Z]+(\d+))', piece[opened : opened + 20]):
                        height, last_cell = max(height, int(last[2])), last[1]
            if (
                width * height > max(_SPARSE_CELLS, _SPARSE_RATIO * filled)
                and width <= limits.COLUMNS
            ):
                raise InputError(
                    f"A sheet has only {filled:,} cells with content, but they reach as far as"
                    f" {last_cell.decode()}.",
                    "Delete what lies outside the table, or save it as CSV.",
                    file=name,
                )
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
    def __init__(self, name: str, book: Any, sheet: str, *, hidden: bool, timed: bool) -> None:
        """If `timed`, a date with no time is a midnight."""
        self.name, self.sheet, self.hidden, self._book = name, sheet, hidden, book
        self._text = _text_with_midnights if timed else _text

    @cached_property
    def _cells(self) -> Any:
        with damage_explained(self.name, "workbook"):
            return self._book.get_sheet_by_name(self.sheet)

    def rows(self) -> Iterator[Row]:
        if self._cells.start is None:
            return
        with damage_explained(self.name, "workbook"):
            for line, values in enumerate(self._cells.iter_rows(), 1):
                row = self.row(line, map(self._text, values))
                if row.cells:
                    yield row

    def share_done(self, line: int) -> float:
        return min(line / int(self._cells.end[0] + 1), 1)


def _text_with_midnights(value: object) -> str:
    return f"{value}T00:00:00" if type(value) is date else _text(value)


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
