"""Dates and times as they are written, before any time zone applies.

A column of a million times has only a few shapes, such as `00/0/0000 0:00:00 PM`. Each shape is
matched once; its digits are then read for all of its rows together. Shapes and dates both come in
long runs, so each is worked out only where it changes.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regdesk.core.arrays import Bools, Columns, Ints
from regdesk.core.clock import DAY_MS, HOUR_MS
from regdesk.readers.table.grid import Cells
from regdesk.readers.table.numbers import DecimalMark, numbers

NONE = -(2**40)
"""Stands for a part that a cell does not have."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DATES = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<first>00?)[-/.](?P<second>00?)[-/.](?P<year>0000|00)",
    rf"(?P<day>00?)[- /]?{_NAME}[- /,]*(?P<year>0000|00)",
    rf"{_NAME}[- /](?P<day>00?)(?:st|nd|rd|th)?[- /,]+(?P<year>0000|00)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_AFTER_CLOCK = (
    r"\s*(?P<half>[ap])?(?(half)\.?m\.?)\s*(?P<star>\*)?\s*"
    rf"(?P<zone>{'|'.join(_OFFSET_HOURS)}|ept|et)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hours>00?):?(?P<zone_minutes>00)?)?"
    r"(?(sign)(?:\[[\w/]+\])?)"  # Java names the place after the offset.
)
_FRACTION = r"(?:[.,:](?P<fraction>0{1,3})0*)?"
_CLOCK = rf"(?P<hour>00?)(?::(?P<minute>00)(?::(?P<seconds>00){_FRACTION})?)?"
_PACKED_CLOCK = rf"(?P<hour>00)(?P<minute>00)(?P<seconds>00)?{_FRACTION}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
_PATTERNS = (
    *(rf"{_WEEKDAY}{date}(?:(?:t|[,_:]?\s+|[_:]){_CLOCK}{_AFTER_CLOCK})?" for date in _DATES),
    rf"{_DATES[-1]}[t _]?{_PACKED_CLOCK}{_AFTER_CLOCK}",
    rf"(?:he\s*)?{_CLOCK}{_AFTER_CLOCK}",
    rf"{_WEEKDAY}{_NAME} +(?P<day>00?) {_CLOCK}{_AFTER_CLOCK} (?P<year>0000)",  # Java's and C's
)
_SERIAL = re.compile(r"0{5}([.,]0+)?|00?[.,]0+(e-00?)?|0{10}(000){0,3}([.,]0+)?")
_DECIMAL = re.compile(rb"-0+|-?0{0,7}\.0+")
_ZERO_DIGITS = bytes.maketrans(b"123456789", b"000000000")
_EXCEL_1970 = 25569
_MS_DIGITS = 13
_Part = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Stamps(Columns):
    day: Ints
    """Days since 1970, or `NONE` if there is no date or an impossible one."""
    clock_ms: Ints
    """Since midnight, up to 25 hours, or `NONE`."""
    offset_ms: Ints
    """Ahead of UTC, or `NONE`."""
    starred: Bools
    """PJM's mark for the repeated hour."""
    dated: Bools
    """It is written as a date, even if an impossible one."""

    @property
    def local_ms(self) -> Ints:
        """The clock's reading, where there is a day. A date alone is its midnight."""
        return self.day * DAY_MS + np.maximum(self.clock_ms, 0)


def looks_like_time(text: str) -> bool:
    """Whether a cell is a written date or time of day. A bare number is neither."""
    shape = text.encode().translate(_ZERO_DIGITS)
    return len(shape) < 60 and not shape.isdigit() and _match(shape) is not None


def is_numeric_date(text: str) -> bool:
    """Whether a cell starts like `02/11/2025`, which could have its day or its month first."""
    found = _match(text.encode().translate(_ZERO_DIGITS)[:60])
    return found is not None and "first" in found.re.groupindex


def stamps(cells: Cells, day_first: bool = False) -> Stamps:
    count = len(cells)
    day, clock_ms, offset_ms = np.full((3, count), NONE)
    result = Stamps(day, clock_ms, offset_ms, np.zeros(count, bool), np.zeros(count, bool))
    _, offset_buffer, data = cells.buffers()
    if count == 0 or data is None:
        return result
    offsets = np.frombuffer(offset_buffer, np.int32)[cells.offset : cells.offset + count]
    letters = np.frombuffer(data, np.uint8)
    digits = letters - np.uint8(ord("0"))
    zeroed = pa.py_buffer(letters - digits * (digits < 10))
    shapes = pa.Array.from_buffers(
        pa.binary(), count, [None, offset_buffer, zeroed], offset=cells.offset
    )
    for shape, rows in _rows_by_value(shapes):
        if len(shape) >= 60:
            continue
        if _SERIAL.fullmatch(shape.decode("ascii", "replace").lower()):
            _read_serials(result, rows, cells.take(rows), shape)
        elif found := _match(shape):
            parts = _Digits(found, digits, offsets[rows].astype(np.int64))
            _read_written(result, rows, parts, day_first)
    return result


def _rows_by_value(values: pa.Array) -> Iterator[tuple[bytes, Ints]]:
    runs = pc.run_end_encode(values)
    distinct = runs.values.dictionary_encode()
    codes, ends = distinct.indices.to_numpy(), runs.run_ends.to_numpy().astype(np.int64)
    order = np.argsort(codes, kind="stable")
    sizes = np.diff(ends, prepend=0)[order]
    passed = np.cumsum(sizes)
    rows = np.arange(len(values)) + np.repeat(ends[order] - passed, sizes)
    groups = np.split(rows, passed[np.cumsum(np.bincount(codes))[:-1] - 1])
    return zip(distinct.dictionary.to_pylist(), groups, strict=True)


@lru_cache(maxsize=4096)
def _match(shape: bytes) -> re.Match[str] | None:
    if b"0" not in shape or _DECIMAL.fullmatch(shape):
        return None  # before the long patterns need to be compiled
    # Each byte stays one letter, so that positions hold. Windows puts odd spaces before AM.
    spaced = shape.replace(b"\xc2\xa0", b"  ").replace(b"\xe2\x80\xaf", b"   ")
    text = spaced.decode("ascii", "replace").lower()
    return next(filter(None, (re.fullmatch(rf"'?\s*{p}\s*", text) for p in _PATTERNS)), None)


class _Digits:
    """The parts of all the cells that have one shape."""

    def __init__(self, shape: re.Match[str], digits: NDArray[np.uint8], starts: Ints) -> None:
        self.text = {name: part for name, part in shape.groupdict().items() if part is not None}
        self._shape, self._digits, self._starts = shape, digits, starts

    def __getitem__(self, part: str) -> _Part:
        """A part's value in each cell; 0 if the shape lacks it."""
        value = np.zeros(len(self._starts), np.int32)
        for digit in self._digits_of(part):
            value *= 10
            value += digit
        return value

    def runs(self, *parts: str) -> tuple["_Digits", Ints]:
        """Return the first cell of each run that is alike in these parts, and the runs' lengths."""
        is_first = np.zeros(len(self._starts), bool)
        is_first[0] = True
        for digit in chain.from_iterable(map(self._digits_of, parts)):
            is_first[1:] |= digit[1:] != digit[:-1]
        firsts = np.flatnonzero(is_first)
        lengths = np.diff(firsts, append=len(is_first))
        return _Digits(self._shape, self._digits, self._starts[firsts]), lengths

    def _digits_of(self, part: str) -> Iterator[NDArray[np.uint8]]:
        positions = range(*self._shape.span(part)) if part in self.text else ()
        return (self._digits[at:].take(self._starts, mode="clip") for at in positions)


def _read_written(result: Stamps, rows: Ints, parts: _Digits, day_first: bool) -> None:
    text = parts.text
    possible = np.ones(len(rows), bool)
    if "hour" in text:
        hour, minute, seconds = parts["hour"], parts["minute"], parts["seconds"]
        if "half" in text:
            possible &= hour <= 12
            hour = hour * (hour != 12) + (12 if text["half"] == "p" else 0)
        fraction = parts["fraction"] * 10 ** (3 - len(text.get("fraction", "")))
        clock = ((hour * 60 + minute) * 60 + seconds) * 1000 + fraction
        hour_25 = clock == 25 * HOUR_MS
        possible &= (minute < 60) & (seconds < 60) & ((clock <= DAY_MS) | hour_25)
        result.clock_ms[rows] = clock
        result.clock_ms[rows[~possible]] = NONE
        if "star" in text:
            result.starred[rows] = True
    if "sign" in text:
        minutes = parts["zone_hours"] * 60 + parts["zone_minutes"]
        possible &= minutes <= 14 * 60
        result.offset_ms[rows] = minutes * (-60_000 if text["sign"] == "-" else 60_000)
    elif text.get("zone") in _OFFSET_HOURS:
        result.offset_ms[rows] = _OFFSET_HOURS[text["zone"]] * HOUR_MS
    if "year" in text:
        result.dated[rows] = True
        dates, lengths = parts.runs("year", "month", "day", "first", "second")
        result.day[rows] = np.repeat(_days(dates, day_first), lengths)
        result.day[rows[~possible]] = NONE


def _days(parts: _Digits, day_first: bool) -> Ints:
    year = parts["year"] + (2000 if len(parts.text["year"]) == 2 else 0)
    if "first" in parts.text:
        month, day = parts["first"], parts["second"]
        month, day = (day, month) if day_first else (month, day)
    elif "name" in parts.text:
        month, day = np.full_like(year, _MONTHS.index(parts.text["name"]) + 1), parts["day"]
    else:
        month, day = parts["month"], parts["day"]
    months = (year - 1970) * 12 + month - 1
    span = np.arange(months.min(), months.max() + 2).astype("datetime64[M]")
    firsts = span.astype("datetime64[D]").astype(np.int64)
    index = months - months.min()
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= np.diff(firsts).take(index))
    return np.where(real, firsts.take(index) + day - 1, NONE)


def _read_serials(result: Stamps, rows: Ints, cells: Cells, shape: bytes) -> None:
    """Excel's days since 1900, or Unix seconds to nanoseconds, told apart by their digits."""
    whole, _, fraction = shape.replace(b",", b".").partition(b".")
    if len(whole) > _MS_DIGITS:
        cells = pc.utf8_slice_codeunits(cells, 0, _MS_DIGITS)
    values = numbers(cells, DecimalMark.EITHER)
    if len(whole) <= 2:
        hours = np.isin(values, np.arange(1, 26))
        result.clock_ms[rows[hours]] = values[hours] * HOUR_MS
        rows, values = rows[values < 1], values[values < 1]
    if len(whole) >= 10:
        ms = np.rint(values * (1000 if len(whole) == 10 else 1)).astype(np.int64)
        result.offset_ms[rows] = 0
    else:
        # A serial cannot hold most seconds exactly, so take the nearest that its digits allow.
        exact = values * DAY_MS
        second = np.rint(exact / 1000) * 1000
        near = np.abs(exact - second) <= max(DAY_MS / 10 ** min(len(fraction), 20), 2)
        ms = np.rint(np.where(near, second, exact)).astype(np.int64) - _EXCEL_1970 * DAY_MS
    if len(whole) > 2:
        result.day[rows] = ms // DAY_MS
        result.dated[rows] = True
    if fraction or len(whole) >= 10:
        result.clock_ms[rows] = ms % DAY_MS
