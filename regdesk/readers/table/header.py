"""Finds a table's header among its titles, units and data."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import dropwhile, groupby

from regdesk.readers import aliases
from regdesk.readers.table.grid import Row, tidied
from regdesk.readers.table.numbers import DecimalMark, number
from regdesk.readers.table.stamps import looks_like_time

_SERIAL = re.compile(r"[4-7]\d{4}([.,]\d+)?$")


@dataclass(frozen=True)
class Header:
    titles: list[Row]
    names: list[str]
    """Each is unique. A blank one is `Column 3`; a second `Value` is `Value (2)`."""
    units: dict[str, str]
    line: int | None
    """None if the table has no header."""
    first_data_line: int


def find_heading(head: list[Row], header_first: bool) -> Header:
    at = 0 if header_first else _by_known_names(head)
    if at is None:
        at = _above_the_data(head)
    if at is None or (not header_first and _is_title(head[at], head[at + 1 :])):
        start = _longest_run(head)
        width = max(len(row.cells) for row in head[start:])
        return Header(head[:start], _unique([""] * width), {}, None, head[start].line)
    header, below = head[at], head[at + 1 :]
    has_units = bool(below) and not header_first and _is_units(below[0])
    body = list(dropwhile(_is_labelled, below[has_units:]))
    cells = ["", *header.cells] if _names_stand_over_times(header, body) else header.cells
    names = _unique(_with_groups(cells, head[at - 1].cells if at else []))
    units = dict(zip(names, below[0].cells, strict=False)) if has_units else {}
    first = body[0].line if body else head[-1].line + 1
    return Header(head[:at], names, units, header.line, first)


def is_value(cell: str) -> bool:
    return not math.isnan(number(cell, DecimalMark.EITHER)) or looks_like_time(cell)


def _is_data(row: Row) -> bool:
    return any(map(is_value, row.cells)) and not row.cells[0].endswith(":")


def _is_labelled(row: Row) -> bool:
    """A row about the export, such as PI DataLink's `Number of Values:,20`."""
    return row.cells[0].endswith(":") and len(row.cells) > 1


def _is_title(row: Row, below: list[Row]) -> bool:
    """Whether one cell stands over numbered rows, as over a test wave that has no header."""
    pairs = [cells for _, cells in below[:20] if len(cells) == 2]
    counted = [cells[0] for cells in pairs[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    return len(row.cells) == 1 and counted


def _is_units(row: Row) -> bool:
    """A row of words under the header: units, descriptions, or a line of dashes."""
    ends_report = aliases.key("".join(row.cells)) == "endofreport"
    return not ends_report and not any(map(is_value, row.cells))


def _by_known_names(head: list[Row]) -> int | None:
    """The row that has the most different known column names, if it has two, and no dates."""
    best, most = None, 1
    for at, row in enumerate(head[:100]):
        if not any(map(looks_like_time, row.cells)):
            known = sum(aliases.is_known(c) for c in set(row.cells) if not c.endswith(":"))
            if known > most:
                best, most = at, known
    return best


def _longest_run(head: list[Row]) -> int:
    """Where the longest unbroken run of data rows starts. Of equal runs, the last counts."""
    runs = [list(run) for data, run in groupby(range(len(head)), lambda at: _is_data(head[at]))]
    runs = [run for run in runs if _is_data(head[run[0]])]
    return max(reversed(runs), key=len)[0] if runs else min(1, len(head) - 1)


def _above_the_data(head: list[Row]) -> int | None:
    start = _longest_run(head)
    if start > 1 and _counts_each_pair(head[start - 1]):
        return start - 2
    for at in range(max(start - 2, 0), min(start + 20, len(head) - 1)):
        if _is_row_of_days(head[at], next(filter(_is_data, head[at + 1 :]), head[at + 1])):
            return at
    # A header repeated on each page splits the runs: the first is the one that counts.
    if start:
        start = [row.cells for row in head].index(head[start - 1].cells) + 1
    above = []
    for at in range(start - 1, max(start - 4, -1), -1):
        if _is_data(head[at]):
            break
        if not all(aliases.is_unit(cell) for cell in head[at].cells[1:]) or not at:
            above.append(at)

    def fitness(at: int) -> tuple[bool, int]:
        cells = head[at].cells
        return any(map(aliases.is_known, cells)), sum(map(bool, cells))

    return max(above, key=fitness, default=start - 1 if start else None)


def _counts_each_pair(row: Row) -> bool:
    """Whether one label stands over each tag's times, so that the tags are in the row above."""
    return _is_labelled(row) and row.cells.count(row.cells[0]) > 1


def _is_row_of_days(row: Row, below: Row) -> bool:
    """Dates along the top and times of day down the side, as in PJM's signal sheets."""
    days = [cell for cell in row.cells[1:] if cell]
    dated = sum(bool(looks_like_time(day) or _SERIAL.match(day)) for day in days) > len(days) / 2
    clock = re.fullmatch(r"\d\d?:\d\d.{0,10}|0([.,]\d+)?", below.cells[0])
    return bool(dated and clock) and not is_value(row.cells[0])


def _names_stand_over_times(header: Row, body: list[Row]) -> bool:
    """Whether each tag's name is above its times, with nothing above its values."""
    last = len(header.cells) - 1
    over_times = any(
        len(cells) == last + 2 and (looks_like_time(cells[last]) or _SERIAL.match(cells[last]))
        for _, cells in body
    )
    named = [at for at, cell in enumerate(header.cells) if cell]
    alternate = any(named == list(range(0, last + 1, stride)) for stride in (2, 3))
    return over_times and alternate and not aliases.means(header.cells[0], "telemetry", "time")


def _with_groups(cells: list[str], above: list[str]) -> list[str]:
    """Where each tag has columns `Timestamp` and `Value`, its name is in the row above."""
    values = [at for at, cell in enumerate(cells) if aliases.means(cell, "telemetry", "value")]
    if values != list(range(1, len(cells), 2)) or not 0 < len(above) <= len(cells):
        return cells
    tags = [" ".join(above[at - 1 : at + 1]).strip() for at in values]
    if not all(tags):
        return cells
    named = dict(zip(values, tags, strict=True))
    return [named.get(at, cell) for at, cell in enumerate(cells)]


def _unique(cells: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for at, cell in enumerate(cells, 1):
        name = written = tidied(cell) or f"Column {at}"
        while seen[name.casefold()]:
            seen[written.casefold()] += 1
            name = f"{written} ({seen[written.casefold()]})"
        seen[name.casefold()] += 1
        names.append(name)
    return names
