"""What a table's time columns mean: their order of day and month, their zone and their range."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, tzinfo

import numpy as np
import pyarrow as pa

from regdesk.core import clock
from regdesk.core.arrays import Bools, Ints
from regdesk.core.clock import DAY_MS, HOUR_MS
from regdesk.core.errors import InputError
from regdesk.readers import aliases, zones
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.readers.problems import Ambiguous, Notes, quoted
from regdesk.readers.table import Rows, SourceTable
from regdesk.readers.table.stamps import NONE, Stamps, is_numeric_date, stamps

_FIRST_DAY = clock.day_start(clock.FIRST_DAY) // clock.DAY
_LAST_DAY = clock.day_start(clock.LAST_DAY) // clock.DAY
_TELEMETRY_STRIDE = 20
"""Readings lie so close that a few of them show the order of day and month."""
_STATED_ZONE = re.compile(
    r"(?:time ?zone|\btz ?[:=]|time(?:stamp)?s? (?:are )?in"
    r"|time(?:stamp)?s(?: are)?(?=\W{1,4}(?:UTC|GMT|[ECMP][SDP]T)\b))\W{0,4}(\w.*)",
    re.IGNORECASE,
)
_ZONE_IN_HEADER = re.compile(
    r"(?:UTC|GMT) ?[-+]\d[\d:]*|(?:US|America|Europe)/\w+|\b(?:[MP][SDP]T|CES?T|Pacific|Mountain)\b"
)
_ZONE_COLUMN = re.compile(r"time ?zone|\btz\b|(utc|gmt) ?offset")


def check_choices(choices: Mapping) -> None:
    """Raise `InputError` if the chosen time zone or date cannot be read."""
    if choices.timezone:
        zones.zone(choices.timezone)
    if choices.date:
        first_moment_ms(choices.date)


def zone_of(table: SourceTable, mapping: Mapping, column: str, notes: Notes) -> tzinfo:
    """The clock of a column's times that have no offset."""
    stated = _zone_in_header(table, column)
    # PJM's own headers are never wrong, so an option meant for another file leaves them alone.
    if mapping.timezone and (stated is None or mapping.kind == FileKind.TELEMETRY):
        return zones.zone(mapping.timezone)
    if stated is None and (title := _STATED_ZONE.search(table.title_text)):
        stated = zones.name_in(title[1])
    if (
        stated is None
        and (name := zone_column(table, mapping))
        and not states_its_zone(table, column)
    ):
        stated = zone_in_cell(next(filter(None, table.sample(name).text(name)), "")) or None
    if stated in ("EST", "CST"):
        notes.warn(
            f"Times were read as {stated} all year, as the file says. If its clock follows"
            " daylight saving, import it again with that time zone (--timezone)."
        )
    try:
        return zones.zone("Eastern" if stated in (None, "local") else stated or "")
    except InputError as error:
        remedy = "Give it with --timezone."
        raise Ambiguous("timezone", error.cause, remedy, file=table.name) from None


def _zone_in_header(table: SourceTable, column: str) -> str | None:
    if found := _ZONE_IN_HEADER.search(column):
        return zones.name_in(found[0])
    if re.search(r"[_ (]Z\)?$", column):
        return "UTC"
    words = [aliases.unit_of(word) for word in re.findall("[A-Za-z]{3,}", column)]
    return next((word for word in [table.unit(column), *words] if word in zones.ZONES), None)


def states_its_zone(table: SourceTable, column: str) -> bool:
    """Whether a column of times has its zone in its header, or an offset in each cell."""
    found = stamps(table.sample(column).cells(column))
    own = found.offset_ms[found.dated] != NONE
    return bool(_zone_in_header(table, column) or (len(own) and own.all()))


def zone_column(table: SourceTable, mapping: Mapping) -> str | None:
    """The column that is mapped as the time zone, or whose name says that it is."""
    if mapped := mapping.column("time_zone"):
        return mapped
    spare = (name for name in table.header if name not in {c.name for c in mapping.columns})
    return next((name for name in spare if _ZONE_COLUMN.search(aliases.words(name))), None)


def zone_in_cell(text: str) -> str:
    """The zone that a row names. There, EST or CST is only the name of the season."""
    if re.fullmatch(r"[-+]?[1-9]\d\d", text):
        return f"An offset of {text}"  # in minutes, or in hours and minutes
    name = "UTC" if re.fullmatch(r"Z|[-+]?[0:]+", text) else zones.name_in(text)
    return {"EST": "Eastern", "CST": "Central"}.get(name, name)


def day_first(table: SourceTable, mapping: Mapping, columns: Sequence[str], notes: Notes) -> bool:
    """Whether dates like 02/11/2025 have the day first. The first column holds the dates."""
    if mapping.day_first is not None:
        return mapping.day_first
    sample = table.sample(*columns)
    example = next(filter(is_numeric_date, sample.text(columns[0])), None)
    if example is None:
        return False
    if (proven := proves_day_first(sample, columns)) is not None:
        return proven
    last: list[Rows] = []
    stride = _TELEMETRY_STRIDE if mapping.kind == FileKind.TELEMETRY else 1
    for block in table.blocks(columns, lenient=True):
        step = stride if len(block) > 100 * stride else 1
        rows = block[np.append(np.arange(0, len(block) - 1, step), len(block) - 1)]
        if (proven := proves_day_first(Rows.join([*last, rows]), columns)) is not None:
            return proven
        last = [rows[np.array([len(rows) - 1])]]
    return _unproven_day_first(table, sample, columns[0], example, notes)


def proves_day_first(rows: Rows, columns: Sequence[str]) -> bool | None:
    """Return the order of day and month, if a date or a midnight allows only one."""
    either = [stamps_of(rows, columns, order) for order in (False, True)]
    possible = [found.day != NONE for found in either]
    only = [int((mine & ~other).sum()) for mine, other in (possible, possible[::-1])]
    if only[0] != only[1]:
        return only[1] > only[0]
    midnights = []
    for found in either:
        known = found[possible[0] & possible[1]]
        near = np.abs(np.diff(known.local_ms)) <= 2 * HOUR_MS
        midnights.append(int((near & (np.diff(known.day) != 0)).sum()))
    return None if midnights[0] == midnights[1] else midnights[1] > midnights[0]


def _unproven_day_first(
    table: SourceTable, rows: Rows, column: str, example: str, notes: Notes
) -> bool:
    """Assume month first, as PJM's users write it, unless the file hints otherwise."""
    days = [stamps(rows.cells(column), order).day for order in (False, True)]
    if np.array_equal(days[0], days[1]) or re.match(r"\d+\.\d+\.", example):
        return "." in example[:3]
    steps = [np.abs(np.diff(np.unique(found))) for found in days]
    if table.has_decimal_commas or ((steps[1] == 1).any() and not (steps[0] == 1).any()):
        raise Ambiguous(
            "day_first",
            f"The date in {quoted(example)} could have its day or its month first.",
            "Say which, with --day-first or --month-first.",
            file=table.name,
        )
    notes.remark(f"Dates such as {quoted(example)} fit either order, and were read month first.")
    return False


def stamps_of(rows: Rows, columns: Sequence[str], day_first: bool) -> Stamps:
    """From one column, or from a column of dates and one of times of day."""
    dates = stamps(rows.cells(columns[0]), day_first)
    if len(columns) == 1:
        return dates
    clocks = stamps(rows.cells(columns[1]), day_first)
    day = np.where(clocks.dated, clocks.day, np.where(clocks.clock_ms != NONE, dates.day, NONE))
    return replace(clocks, day=day, dated=dates.dated | clocks.dated)


def check_range(rows: Rows, column: str, found: Stamps) -> None:
    outside = (found.day != NONE) & ((found.day < _FIRST_DAY) | (found.day > _LAST_DAY))
    years = f"{clock.FIRST_DAY.year} to {clock.LAST_DAY.year}"
    rows.refuse_any(outside, column, f"outside the years {years}", "Correct or delete the row.")


def to_utc(found: Stamps, local_ms: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """As `zones.readings`, where a cell's own offset or PJM's star does not settle it."""
    stated = found.offset_ms != NONE
    if stated.all():
        return local_ms - found.offset_ms, local_ms - found.offset_ms
    first, second = zones.readings(local_ms, zone)
    if stated.any() or found.starred.any():
        first = np.where(found.starred & (first < second), second, first)
        own = local_ms - found.offset_ms
        return np.where(stated, own, first), np.where(stated, own, second)
    return first, second


def refuse_missing_hour(rows: Rows, column: str, missing: Bools) -> None:
    if missing.any():
        row = int(missing.argmax())
        raise Ambiguous(
            "timezone",
            f"{column} is {quoted(rows.cell(column, row))}, in the hour that the clocks skip in"
            " spring. That suggests a clock fixed on EST, or on UTC.",
            "Say which, with --timezone EST or --timezone UTC.",
            file=rows.file,
            line=int(rows.lines[row]),
        )


def first_moment_ms(text: str) -> int:
    """The clock's reading that a mapping's `date` gives."""
    found = stamps(pa.array([text.strip()]))
    if not _FIRST_DAY <= found.day[0] <= _LAST_DAY:
        raise InputError(
            f"{quoted(text)} is not a date from {clock.FIRST_DAY.year} to {clock.LAST_DAY.year}.",
            "Write it as 2025-11-02, or as 2025-11-02T10:00.",
        )
    return int(found.local_ms[0])


def day_text(local_ms: int) -> str:
    return datetime.fromtimestamp(local_ms // DAY_MS * clock.DAY, UTC).date().isoformat()
