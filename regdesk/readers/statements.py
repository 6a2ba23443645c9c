"""PJM's settlement reports: regulation credits, lost opportunity cost credits, or both in one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from regdesk.core.arrays import Floats, Ints, known, split_by
from regdesk.core.money import money_text, to_cents
from regdesk.core.progress import Progress
from regdesk.core.wording import counted
from regdesk.model.line_items import paying_fields
from regdesk.model.products import Product
from regdesk.model.records import ReportDay
from regdesk.model.statement import STATEMENT_FIELDS, Report, fields_of
from regdesk.readers import aliases, report_frame
from regdesk.readers.mapping import IGNORE, Mapping
from regdesk.readers.periods import PeriodReader, Periods
from regdesk.readers.problems import Notes, quoted
from regdesk.readers.products import products
from regdesk.readers.spacing import operating_days
from regdesk.readers.table import Rows, SourceTable

_EPOCH = date(1970, 1, 1)
_MONEY = re.compile(r"credit|payment|charge|penalt|adjustment|\bcr(dt)?\b")


@dataclass(frozen=True)
class _Printed:
    values: Floats
    decimals: NDArray[np.int8]

    def from_percent(self) -> "_Printed":
        return _Printed(self.values / 100, self.decimals + np.int8(2))


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[ReportDay]:
    rows = report_frame.body(table, report_frame.read(table, mapping), notes, progress)
    if rows is None:
        notes.warn(
            "The report has no rows, so it changes nothing. If an earlier version of its days has"
            " some, that one still counts: ask PJM whether it was withdrawn."
        )
        return
    keys = ("unit_id", "unit_name", "product", "version")
    reader = PeriodReader(table, mapping, notes)
    periods = reader.read(rows, *keys)
    cover = report_frame.read(table, replace(mapping, day_first=reader.day_first))
    rows = periods.rows
    product, days = products(rows, mapping), operating_days(periods.start)
    unit_numbers, units = _units(rows, mapping)
    versions = _versions(rows, mapping.column("version"))
    _warn_of_repeats(periods, [unit_numbers, versions, product], notes)
    intervals = periods.start * len(Product) + product
    covered, headed = _days_covered(days, cover, notes)
    for report, printed in _reports(table, rows, mapping, notes).items():
        for unit_rows in split_by(unit_numbers):
            unit_id, unit_name = units[unit_numbers[unit_rows[0]]]
            revisions = [
                (days[part[0]], versions[part].max(), part)
                for day_rows in split_by(days[unit_rows])
                for part in _revisions(unit_rows[day_rows], intervals, versions)
            ]
            for day in sorted(covered - set(days[unit_rows].tolist())):
                # A day without this unit takes the version of the other units' rows.
                revisions.append((day, versions[days == day].max(initial=-1), unit_rows[:0]))
            for day, version, part in revisions:
                at = part[np.lexsort((product[part], periods.start[part]))]
                yield ReportDay(
                    *(report, unit_id, unit_name, _EPOCH + timedelta(int(day))),
                    version=int(version) if version >= 0 else None,
                    created=cover.created,
                    start=periods.start[at],
                    seconds=periods.end[at] - periods.start[at],
                    product=product[at],
                    lines=rows.lines[at],
                    values={name: cells.values[at] for name, cells in printed.items()},
                    decimals={name: cells.decimals[at] for name, cells in printed.items()},
                    headed=headed,
                )


def _revisions(rows: Ints, intervals: Ints, versions: Ints) -> Iterator[Ints]:
    """The rows of each revision of a unit's day. A later version replaces only what it repeats."""
    held = rows[:0]
    for part in split_by(versions[rows]):
        replaced = np.isin(intervals[held], intervals[rows[part]])
        if replaced.any():
            yield held
        held = np.concatenate([held[~replaced], rows[part]])
    yield held


def _units(rows: Rows, mapping: Mapping) -> tuple[Ints, list[tuple[str | None, str | None]]]:
    """The number of each row's unit, and each unit's ID and name."""
    id_column, name_column = mapping.column("unit_id"), mapping.column("unit_name")
    by_id = bool(rows.filled(id_column).any())
    column = id_column if by_id else name_column
    if rows.filled(column).any():
        rows.refuse_any(~rows.filled(column), column, "so its unit is unknown", "Fill it in.")
    numbers, labels = rows.identifiers(column)
    firsts = rows[np.unique(numbers, return_index=True)[1]]
    ids = [label if by_id else None for label in labels]
    return numbers, list(zip(ids, firsts.names(name_column), strict=True))


def _versions(rows: Rows, column: str | None) -> Ints:
    """-1 where there is none. One like `v2` or `2025-11-11` goes by its digits."""
    codes, labels = rows.identifiers(column)
    digits = ["".join(re.findall("[0-9]", label)) for label in labels]
    return np.array([int(text) if 0 < len(text) < 19 else -1 for text in digits])[codes]


def _days_covered(
    days: Ints, cover: report_frame.ReportFrame, notes: Notes
) -> tuple[set[int], tuple[date, date] | None]:
    """Return the days that a report speaks for, and the start and end dates above its rows.

    PJM settles days in order, so by itself a report says nothing of days beyond its rows. The dates
    are kept within a year of the rows, as one may be mistyped.
    """
    first, last = int(days.min()), int(days.max())
    if cover.first_day is None or cover.last_day is None:
        return set(days.tolist()), None
    if first < cover.first_day or last > cover.last_day:
        notes.warn("Some rows lie outside the report's own start and end dates.")
    since, until = max(cover.first_day, first - 366), min(cover.last_day, last + 366)
    covered = set(range(max(first, since), min(last, until) + 1))
    return covered, (_EPOCH + timedelta(since), _EPOCH + timedelta(until))


def _reports(
    table: SourceTable, rows: Rows, mapping: Mapping, notes: Notes
) -> dict[Report, dict[str, _Printed]]:
    printed = {
        field: _printed(table, rows, column, _numbers(rows, column, field, notes))
        for field in STATEMENT_FIELDS
        if (column := mapping.column(field))
    }
    for field in printed:
        if STATEMENT_FIELDS[field].is_fraction and _is_in_percent(printed[field].values):
            notes.warn(f"{mapping.column(field)} is mostly above 1, so it was read as percent.")
            printed[field] = printed[field].from_percent()
    _warn_of_unread_money(table, rows, mapping, notes)
    reports = {}
    if printed.keys() & paying_fields(Report.CREDITS):
        _warn_of_unread_inputs(table, mapping, notes)
        reports[Report.CREDITS] = {
            f: printed.pop(f) for f in fields_of(Report.CREDITS) if f in printed
        }
    if printed.keys() & paying_fields(Report.LOC):
        if "share" in reports.get(Report.CREDITS, {}):
            printed["share"] = reports[Report.CREDITS]["share"]
        mapped = {c.name for c in mapping.columns if c.field != IGNORE}
        for column in table.header:
            spare = column not in mapped | set(printed) and _may_be_an_input(column)
            if spare and known(values := rows.numbers(column)).any():
                printed[column] = _printed(table, rows, column, values)
                notes.unread.pop(column, None)
        reports[Report.LOC] = printed
    return reports


def _may_be_an_input(column: str) -> bool:
    return not re.search(r"^customer|id$|ending$|^rownum", aliases.key(column))


def _warn_of_unread_money(table: SourceTable, rows: Rows, mapping: Mapping, notes: Notes) -> None:
    """Name each column of dollars that is not read, unless it only adds up those that are."""
    paid = np.nansum([rows.numbers(mapping.column(field)) for field in paying_fields()], axis=0)
    mapped = {column.name for column in mapping.columns}
    for name in (name for name in table.header if name not in mapped):
        in_dollars = _is_in_dollars(table, rows, name)
        # The LOC report prints its steps in dollars too, and they are kept as its inputs.
        if _MONEY.search(aliases.words(name)) or (in_dollars and not mapping.column("loc_credit")):
            dollars = np.nan_to_num(rows.numbers(name))
            if dollars.any() and not np.allclose(dollars, paid, rtol=0, atol=0.015):
                notes.warn(
                    f"{quoted(name)} holds {money_text(to_cents(dollars).sum())} and was not read,"
                    " so it is in no total. If it is a regulation credit, map it and import the"
                    " file again."
                )


def _is_in_dollars(table: SourceTable, rows: Rows, name: str) -> bool:
    """With no unit to go by, an amount is in cents, and a further one is due in few rows."""
    cells = table.words_in(name)
    if (unit := table.unit(name)) or any("$" in cell for cell in cells):
        return unit in (None, "$")
    in_cents = all(re.fullmatch(r"[-(]?[\d,]*\.\d\d\)?|0", cell) for cell in cells)
    is_rare = np.count_nonzero(np.nan_to_num(rows.numbers(name))) < len(rows) / 2
    return bool(in_cents and is_rare) or bool(re.search(r"\b(amount|amt)\b", aliases.words(name)))


def _warn_of_unread_inputs(table: SourceTable, mapping: Mapping, notes: Notes) -> None:
    """The names are a guess, so an input may well be there under another."""
    lacking = [field for field in fields_of(Report.CREDITS) if not mapping.column(field)]
    mapped = {column.name for column in mapping.columns}
    unread = [name for name in table.header if name not in mapped and _may_be_an_input(name)]
    if lacking and unread:
        notes.warn(
            f"No column is known to hold {', '.join(lacking)}. If one of these does, map it and"
            f" import the file again: {', '.join(map(quoted, unread[:8]))}."
        )


def _numbers(rows: Rows, column: str, field: str, notes: Notes) -> Floats:
    if field in paying_fields():
        return rows.checked_numbers(column, required=True)
    return rows.noted_numbers(column, notes)


def _printed(table: SourceTable, rows: Rows, column: str, values: Floats) -> _Printed:
    decimals = rows.decimals(column)
    if table.grid.sheet is not None:
        # A workbook keeps no trailing zeros, so a column's longest number shows its precision.
        decimals = np.full_like(decimals, decimals.max())
    if table.unit(column) == "%" and "%" not in "".join(rows.labels(column)[1]):
        return _Printed(values, decimals).from_percent()
    return _Printed(values, decimals)


def _is_in_percent(shares: Floats) -> bool:
    return bool((shares > 1.5).sum() > (shares > 0).sum() / 2 and not (shares > 100).any())


def _warn_of_repeats(periods: Periods, keys: list[Ints], notes: Notes) -> None:
    order = np.lexsort((periods.start, *keys))
    same = np.all([np.diff(key[order]) == 0 for key in (periods.start, *keys)], axis=0)
    if same.any():
        notes.warn(
            f"An interval is listed again in {counted(int(same.sum()), 'row')}, from line"
            f" {periods.rows.lines[order[1:][same]].min()}. All were kept, as billed."
        )
