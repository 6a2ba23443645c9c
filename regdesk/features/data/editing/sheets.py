"""Turns rows typed in the window into records, through the readers that files go through."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.data.importing.parts import find_parts
from regdesk.features.data.importing.steps import prepare
from regdesk.model.records import Assignment, Override
from regdesk.model.resource import Resource
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.workspace import Workspace, dated, imports, resources, storing
from regdesk.workspace.batch import Batch

SheetRow = dict[str, str]
"""The cells of one row, by field key. `start` and `end` are Eastern times."""

_Dated = TypeVar("_Dated", Assignment, Override)
_TIME = re.compile(
    r"(?:(?P<day>\d+[-/]\d+[-/]\d+)[ T]*)?"
    r"(?:(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d))?)?)?"
    r" *(?P<half>[AP]M)? *(?P<zone>E[SD]T)?",
    re.ASCII,
)


class SheetField(NamedTuple):
    key: str
    """The name that this column has in a file."""
    heading: str
    choices: tuple[str, ...] = ()


TIMES = (SheetField("start", "From"), SheetField("end", "To"))


@dataclass(frozen=True)
class SheetDay:
    day: date
    rows: list[SheetRow]
    source: str
    """Where the rows come from. It is empty if nothing is known about the day."""
    hours: float | None


def moment_of(text: str, day: date) -> int:
    """Parse a time such as `7:30`, `24:00` or `1:30 AM EST`. With no date it is on `day`."""
    parts = _TIME.fullmatch(text.strip().upper())
    local = _local_time(parts, day) if parts else None
    if parts is None or local is None:
        raise InputError(f'"{text}" is not a time.', "Type it like 07:30 or 2026-03-02 07:30.")
    passes = {int(local.replace(tzinfo=clock.EASTERN, fold=fold).timestamp()) for fold in (0, 1)}
    real = [
        moment
        for moment in passes
        if clock.eastern(moment).replace(tzinfo=None) == local
        and parts["zone"] in (None, clock.eastern(moment).tzname())
    ]
    if not real:
        cause = f"Eastern clocks never showed {text} on {local.date()}."
        raise InputError(cause, "Check it against the change of the clocks.")
    if len(real) > 1:
        raise InputError(f"{text} came twice on {local.date()}.", "Add EDT or EST after it.")
    return real[0]


def time_text(moment: int, day: date) -> str:
    """Return the shortest text that `moment_of` parses back to this moment."""
    local = clock.eastern(moment)
    repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    pattern = "%H:%M" if local.date() == day else "%Y-%m-%d %H:%M"
    pattern += ":%S" if local.second else ""
    return local.strftime(pattern + (" %Z" if repeated else ""))


def row_of(start: int, end: int, day: date, cells: dict[str, Any]) -> SheetRow:
    texts = {key: _cell_text(value) for key, value in cells.items() if value is not None}
    first = clock.day_of(start)
    until = "24:00" if end == clock.day_end(first) else time_text(end, first)
    return {"start": time_text(start, day), "end": until, **texts}


def read_rows(
    kind: FileKind, rows: Sequence[SheetRow], fields: Sequence[SheetField], day: date
) -> list[Any]:
    """Return the records of typed rows. Blank rows are skipped, and an error names its row."""
    numbers = [number for number, row in enumerate(rows, 1) if any(row.values())]
    if not numbers:
        return []
    keys = [each.key for each in fields if each not in TIMES]
    text = io.StringIO()
    table = csv.writer(text, quoting=csv.QUOTE_ALL)
    table.writerow(["start", "end", *keys])
    for number in numbers:
        cells = [" ".join(rows[number - 1].get(key, "").split()) for key in keys]
        try:
            if not any(cells):
                raise InputError("It has times, but nothing else.", "Fill it in, or clear it.")
            table.writerow([*map(clock.utc_text, _span(rows[number - 1], day)), *cells])
        except InputError as error:
            raise InputError(f"Row {number}: {error.cause}", error.remedy) from None
    try:
        return _read(text.getvalue(), Mapping(kind=kind, decimal_comma=False))[0]
    except InputError as error:
        cause = re.sub(r"\bline (\d+)", lambda m: f"row {numbers[int(m[1]) - 2]}", error.cause)
        for each in fields:
            cause = re.sub(rf"^{each.key}\b", " ".join(each.heading.split()), cause)
        where = f"Row {numbers[error.line - 2]}: " if error.line and error.line > 1 else ""
        raise InputError(where + cause, error.remedy.replace(", or export it again", "")) from None


def has_headings(text: str) -> bool:
    """Whether pasted cells start with a row of names, and not with values."""
    first, _, rest = text.strip("\r\n").partition("\n")
    worded = [cell for cell in first.split("\t") if re.search("[A-Za-z]{2}", cell)]
    return bool(rest) and len(worded) > 1 and not re.search(r"(^|\t)\d", first)


def read_pasted(kind: FileKind, text: str, resource: Resource) -> tuple[list[Any], list[str]]:
    """Return the resource's records from a pasted table with headings, and any warnings."""
    records, notes = _read(text, Mapping(kind=kind))
    own = [r for r in records if r.resource is None or resources.named([resource], r.resource)]
    if not own:
        raise InputError(f"No pasted row is about {resource.name}.", "Check its resource column.")
    if len(own) < len(records):
        notes.append("The rows of other resources were left out.")
    return own, notes


def by_day(
    ws: Workspace, resource: Resource, kind: FileKind, period: Period, rows: Sequence[_Dated]
) -> dict[date, list[tuple[_Dated, str]]]:
    """Group a period's stored rows by each day they overlap, with the name of their import."""
    names, days = imports.file_names(ws), defaultdict(list)
    sources = dated.sources(ws, kind, resource.id, period.start, period.end)
    for row, (*_, import_id) in zip(rows, sources, strict=True):
        for day in Period.spanning(max(row.start, period.start), min(row.end, period.end)).days():
            days[day].append((row, names[import_id]))
    return days


def remove(ws: Workspace, resource: Resource, kind: FileKind, days: Sequence[date]) -> None:
    """Withdraw all the assignments, or all the overrides, of these days."""
    storing.revise(ws, resource.id, kind, spans_of(days), Batch(f"Removed {kind}"))


def spans_of(days: Sequence[date]) -> list[tuple[int, int]]:
    return [(clock.day_start(day), clock.day_end(day)) for day in days]


def _read(text: str, mapping: Mapping) -> tuple[list[Any], list[str]]:
    with TemporaryDirectory(prefix="regdesk-") as folder:
        path = Path(folder, "Pasted table")
        path.write_text(text, encoding="utf-8", errors="replace", newline="")
        prepared = prepare(find_parts([path])[0], mapping)
    return prepared.batch.records, prepared.summary.details


def _span(row: SheetRow, day: date) -> tuple[int, int]:
    """Return a row's start and end. An end with no date is on the same day as the start."""
    if not (row.get("start") and row.get("end")):
        raise InputError("From or To is blank.", "Type both, like 07:00 and 15:30.")
    start = moment_of(row["start"], day)
    end = moment_of(row["end"], day := clock.day_of(start))
    if end == clock.day_start(day) and not re.search("[-/]", row["end"]):
        end = clock.day_end(day)
    if end <= start:
        raise InputError(
            f"It ends at {row['end']}, which is not after {row['start']}.",
            "For a time on the next day, put its date first.",
        )
    return start, end


def _local_time(parts: re.Match[str], day: date) -> datetime | None:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if parts["half"] == "PM" else 0)
    if not (parts["day"] or parts["hour"]) or max(minute, second) > 59:
        return None
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second)
    for pattern in ("%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y"):
        with suppress(ValueError):
            own = datetime.strptime(parts["day"], pattern).date() if parts["day"] else day
            if clock.FIRST_DAY <= own <= clock.LAST_DAY and elapsed <= timedelta(days=1):
                return datetime.combine(own, time()) + elapsed
    return None


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.15g}" if isinstance(value, float) else str(value)
