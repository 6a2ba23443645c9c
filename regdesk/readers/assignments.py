"""The MW that a resource was assigned, or scheduled itself."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from regdesk.core.arrays import Floats, or_none
from regdesk.core.clock import span_text
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.model.products import Product
from regdesk.model.records import ASSIGNMENT_DETAILS, Assignment
from regdesk.readers.mapping import Mapping
from regdesk.readers.periods import PeriodReader
from regdesk.readers.problems import Ambiguous, Notes
from regdesk.readers.products import products
from regdesk.readers.table import Rows, SourceTable
from regdesk.readers.table.rows import FLAGS

_DEASSIGNED = {"self": "self", "pjm": "pjm"}
_MOST_MW = 1e6
_BREAKS_FOR_A_REPEAT = 3
"""A log may repeat itself now and then, so a rare repeat does not prove a list of intervals."""
_TO_MW = {"kW": 1000, "W": 1_000_000}


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[Assignment]:
    column = mapping.column
    rows = table.read(mapping.names(), notes, progress)
    periods = PeriodReader(table, mapping, notes).read(rows, "resource", "product")
    rows = periods.rows
    pool, own = megawatts(rows, mapping, "pool_mw"), megawatts(rows, mapping, "self_mw")
    day_ahead = megawatts(rows, mapping, "day_ahead_mw")
    for field, values in (("pool_mw", pool), ("self_mw", own)):
        remedy = "Give MW as a positive number, with the product for RegDn."
        rows.refuse_any(values < 0, column(field), "which is negative", remedy)
        rows.refuse_any(values > _MOST_MW, column(field), "more than any plant has", "Give MW.")
    # A blank is 0 beside the other column's MW, or if only the other column is in use.
    blank = np.isnan(pool) & np.isnan(own)
    idle = not ((pool > 0) | (own > 0)).any()
    for field, values, other in (("pool_mw", pool, own), ("self_mw", own, pool)):
        if column(field):
            blank |= np.isnan(values) & (other == 0) & (idle or (values > 0).any())
        elif idle:
            notes.warn(f"Every MW is 0 and there is no {field} column, so nothing is assigned.")
    if blank.any():  # Left out, it would count as time with no assignment.
        cause = f"The MW is blank in {int(blank.sum()):,} of {len(rows):,} rows, first in this one."
        remedy = "Fill in the MW. Where there was none, type 0 or delete the row."
        rows.refuse(int(blank.argmax()), cause, remedy)
    found = map(
        Assignment,
        *(periods.start.tolist(), periods.end.tolist()),
        *(np.nan_to_num(pool).tolist(), np.nan_to_num(own).tolist()),
        map(Product, products(rows, mapping).tolist()),
        rows.choices(column("deassigned_by"), _DEASSIGNED),
        [text or None for text in rows.text(column("schedule"))],
        rows.choices(column("spilling"), FLAGS),
        or_none(day_ahead),
        rows.names(column("resource")),
        rows.lines.tolist(),
    )
    for _, alike in groupby(sorted(found, key=lambda row: (_owner(row), row.start)), _owner):
        distinct = list(_without_overlaps(list(alike), table.name, notes))
        yield from _with_ends(distinct, table.name, notes) if periods.open_ended else distinct


def megawatts(rows: Rows, mapping: Mapping, field: str) -> Floats:
    """A field's values in MW, whatever unit its column is in. NaN where blank."""
    column = next((column for column in mapping.columns if column.field == field), None)
    if column is None:
        return np.full(len(rows), np.nan)
    return rows.checked_numbers(column.name, unit=column.unit) / _TO_MW.get(column.unit or "", 1)


def _owner(row: Assignment) -> tuple[str, Product]:
    return (row.resource or "").casefold(), row.product


def _with_ends(rows: list[Assignment], file: str, notes: Notes) -> list[Assignment]:
    """Rows with only a start are either single intervals, or a log of changes.

    A list of intervals shows itself by repeating its MW, and a log by closing with 0 MW.
    """
    pairs = list(pairwise(rows))
    breaks = [row for row, after in pairs if row.end < after.start and row.pool_mw + row.self_mw]
    repeats = sum(
        replace(row, start=row.end, end=after.end, line=after.line) == after for row, after in pairs
    )
    if len(breaks) <= _BREAKS_FOR_A_REPEAT * repeats:
        return rows
    if repeats or rows[-1].pool_mw + rows[-1].self_mw:
        minutes = (breaks[0].end - breaks[0].start) // 60
        raise Ambiguous(
            "minutes",
            f"This row has no end, so it could last {minutes} minutes or until the next row.",
            "If each row is one interval, give its length with --minutes. If rows are written"
            " only when the MW changes, add an end column.",
            file=file,
            line=breaks[0].line,
        )
    notes.warn(
        "The rows have no end and look like a log of changes, so each holds until the next. If"
        " each is one interval, import it again with its length (--minutes)."
    )
    return [replace(row, end=after.start) for row, after in pairs] + rows[-1:]


def _without_overlaps(rows: list[Assignment], file: str, notes: Notes) -> Iterator[Assignment]:
    distinct: dict[Assignment, Assignment] = {}
    for row in rows:
        if distinct.setdefault(replace(row, line=None), row) is not row:
            notes.leave_out("the same as an earlier row", 1, row.line or 0)
    waiting = list(distinct.values())[::-1]
    edges = sorted({edge for row in waiting for edge in (row.start, row.end)})
    current: list[Assignment] = []
    for start, end in pairwise(edges):
        current = [row for row in current if row.end > start]
        while waiting and waiting[-1].start == start:
            current.append(waiting.pop())
        if current:
            yield _combined(current, start, end, file)


def _combined(rows: list[Assignment], start: int, end: int, file: str) -> Assignment:
    """Return the one row, or the sum of a pool-scheduled and a self-scheduled row."""
    first, last = rows[0], rows[-1]
    if len(rows) == 1:
        return replace(first, start=start, end=end)
    details = {name: {getattr(row, name) for row in rows} - {None} for name in ASSIGNMENT_DETAILS}
    kinds = {(row.pool_mw > 0, row.self_mw > 0) for row in rows}
    complementary = len(rows) == 2 and kinds == {(True, False), (False, True)}
    if not complementary or any(len(values) > 1 for values in details.values()):
        raise InputError(
            f"This row and line {first.line} give different assignments for"
            f" {span_text(start, end)}.",
            "Keep one of them, or add a resource or product column that tells them apart.",
            file=file,
            line=last.line,
        )
    agreed: dict[str, Any] = {name: next(iter(values), None) for name, values in details.items()}
    pool_mw, self_mw = first.pool_mw + last.pool_mw, first.self_mw + last.self_mw
    return replace(first, start=start, end=end, pool_mw=pool_mw, self_mw=self_mw, **agreed)
