"""The account's own files: its load, its bilateral trades, and PJM's Regulation Summary."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, known, or_none
from regdesk.core.clock import HOUR
from regdesk.core.progress import Progress
from regdesk.core.wording import counted
from regdesk.model.account import MARKET_TOTALS, SUMMARY_FIELDS, SummaryHour, Trade
from regdesk.model.line_items import ACCOUNT_ITEMS
from regdesk.model.products import Product
from regdesk.model.records import IntervalValues, Quantity
from regdesk.readers import aliases, report_frame
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.readers.periods import PeriodReader, Periods
from regdesk.readers.problems import Notes, quoted
from regdesk.readers.table import Rows, SourceTable

CHARGE_FIELDS = tuple(item.field for item in ACCOUNT_ITEMS)
SUMMARY_TELLS = (*CHARGE_FIELDS, "obligation_mwh", "adjusted_obligation_mwh")
"""The fields that give a Regulation Summary away."""
_OF_AN_ACCOUNT = re.compile(r"\b(oblig\w*|bilateral|load)\b")
_MOST_LOAD_MWH = 300_000
"""Nearly twice the peak of all PJM."""
_MOST_TRADED_MW = 10_000
_PER_MEGA = {"kW": 1000, "kWh": 1000, "W": 1_000_000}


def is_summary(table: SourceTable) -> bool:
    """Whether the table is the account's Regulation Summary, whose credits are no resource's."""
    return not table.find(aliases.fields(FileKind.SUMMARY)).keys().isdisjoint(SUMMARY_TELLS)


def may_be_summary(table: SourceTable) -> bool:
    """Whether a report names no unit, and has a title or a column that only an account's has."""
    if {"unit_id", "unit_name"} & table.find(aliases.fields(FileKind.STATEMENT)).keys():
        return False
    titled = "regulation summary" in aliases.words(table.title_text)
    return titled or any(_OF_AN_ACCOUNT.search(aliases.words(name)) for name in table.header)


def read_load(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[IntervalValues]:
    """A row of 0 MWh may last any number of hours, for an account that has no load."""
    periods = PeriodReader(table, mapping, notes).read(table.read(mapping.names(), notes, progress))
    rows, column = periods.rows, mapping.column("load_mwh") or ""
    load = rows.noted_numbers(column, notes) / _per_mega(table, mapping, column)
    rows.refuse_any(load < 0, column, "which is negative", "Give the load as a positive number.")
    rows.refuse_any(load > _MOST_LOAD_MWH, column, "more than all of PJM uses", "Give it in MWh.")
    _refuse_parts_of_hours(periods, "Add the load up by the hour.")
    hours = (periods.end - periods.start) // HOUR
    if (long := (hours > 1) & (load > 0)).any():
        cause = f"This row has one load for {hours[long][0]:,} hours."
        rows.refuse(long.argmax(), cause, "Give a row for each hour: charges are hourly.")
    rows.without(np.isnan(load), "no load, so the hour is unknown", notes)
    hours = hours * known(load)
    row = np.repeat(np.arange(len(rows)), hours)
    if not len(row):
        rows.refuse(0, "No row has a load.", "Export it again.")
    start = periods.start[row] + HOUR * (np.arange(len(row)) - (np.cumsum(hours) - hours)[row])
    kept = _once_each(rows, row, start, load[row, None], notes)
    yield IntervalValues(
        Quantity.LOAD,
        "",
        Product.BOTH,
        start[kept],
        np.full(len(kept), HOUR),
        load[row[kept]],
        rows.lines[row[kept]],
    )


def read_trades(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[Trade]:
    rows = table.read(mapping.names(), notes, progress)
    periods = PeriodReader(table, mapping, notes).read(rows, "counterparty")
    rows, column = periods.rows, mapping.column
    _refuse_parts_of_hours(periods, "Give each trade in whole hours: charges are hourly.")
    sold, bought = (_traded(table, mapping, rows, column(f)) for f in ("sold_mw", "bought_mw"))
    if (blank := np.isnan(sold) & np.isnan(bought)).any():
        rows.refuse(blank.argmax(), "The trade has no MW.", "Fill it in, or delete the row.")
    trades = list(
        zip(
            *(periods.start.tolist(), periods.end.tolist(), rows.text(column("counterparty"))),
            *(np.nan_to_num(sold).tolist(), np.nan_to_num(bought).tolist()),
            or_none(rows.checked_numbers(column("price"))),
            strict=True,
        )
    )
    if repeats := len(trades) - len(set(trades)):
        notes.warn(f"A trade is listed again in {counted(repeats, 'row')}. All of them count.")
    return (
        replace(Trade(*trade), line=line)
        for trade, line in zip(trades, rows.lines.tolist(), strict=True)
    )


def read_summary(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[SummaryHour]:
    cover = report_frame.read(table, mapping)
    if (rows := report_frame.body(table, cover, notes, progress)) is None:
        notes.warn("The report has no rows, so it changes nothing.")
        return
    periods = PeriodReader(table, mapping, notes).read(rows, "account", "version")
    rows = periods.rows
    if (wrong := (periods.end - periods.start != HOUR) | (periods.start % HOUR != 0)).any():
        rows.refuse(wrong.argmax(), "This row is not one clock hour.", "Import the hourly report.")
    printed = {
        field: rows.checked_numbers(column, required=field in CHARGE_FIELDS)
        for field in SUMMARY_FIELDS | MARKET_TOTALS
        if (column := mapping.column(field))
    }
    _warn_of_columns(table, mapping, notes)
    labels = report_frame.labelled(table.titles)
    titled = next((value for key, value in labels.items() if key.startswith("customer")), "")
    accounts = [titled or name for name in rows.text(mapping.column("account"))]
    versions = [_version(text) for text in rows.text(mapping.column("version"))]
    keys = zip(accounts, versions, periods.start.tolist(), strict=True)
    numbers: dict[object, int] = {}
    key = np.array([numbers.setdefault(each, len(numbers)) for each in keys])
    figures = np.column_stack(list(printed.values()))
    for at in _once_each(rows, np.arange(len(rows)), key, figures, notes).tolist():
        start, values = int(periods.start[at]), or_none(figures[at])
        yield SummaryHour(
            *(accounts[at], clock.day_of(start), start, versions[at], cover.created),
            figures={f: v for f, v in zip(printed, values, strict=True) if v is not None},
            line=int(rows.lines[at]),
        )


def _version(text: str) -> int | None:
    digits = "".join(re.findall("[0-9]", text.removesuffix(".0")))
    return int(digits) if 0 < len(digits) < 19 else None


def _warn_of_columns(table: SourceTable, mapping: Mapping, notes: Notes) -> None:
    """The names are a guess, so a charge may well be there under another."""
    if lacking := [item.title for item in ACCOUNT_ITEMS if not mapping.column(item.field)]:
        notes.warn(f"No column is known to hold these, so they are unknown: {', '.join(lacking)}.")
    mapped = {column.name for column in mapping.columns}
    if unread := [n for n in table.header if n not in mapped and "charge" in n.casefold()]:
        notes.warn(f"Not read, though they look like charges: {', '.join(map(quoted, unread))}.")


def _per_mega(table: SourceTable, mapping: Mapping, name: str) -> int:
    chosen = next(column.unit for column in mapping.columns if column.name == name)
    return _PER_MEGA.get(chosen or table.unit(name) or "", 1)


def _traded(table: SourceTable, mapping: Mapping, rows: Rows, column: str | None) -> Floats:
    mw = rows.checked_numbers(column) / (_per_mega(table, mapping, column) if column else 1)
    remedy = "Give a sale and a purchase each as a positive number, in its own column."
    rows.refuse_any(mw < 0, column, "which is negative", remedy)
    rows.refuse_any(mw > _MOST_TRADED_MW, column, "more than the whole market", "Give it in MW.")
    return mw


def _refuse_parts_of_hours(periods: Periods, remedy: str) -> None:
    if (off := (periods.start % HOUR != 0) | (periods.end % HOUR != 0)).any():
        at = int(off.argmax())
        span = clock.span_text(periods.start[at], periods.end[at])
        periods.rows.refuse(at, f"This row is for {span}, which is not in whole hours.", remedy)


def _once_each(rows: Rows, row: Ints, key: Ints, figures: Floats, notes: Notes) -> Ints:
    """Return the first entry of each key. Entries of one key must have the same figures."""
    _, firsts, group = np.unique(key, return_index=True, return_inverse=True)
    first = firsts[group]
    same = np.isclose(figures, figures[first], rtol=0, atol=0, equal_nan=True).all(axis=1)
    if not same.all():
        at = int(same.argmin())
        rows.refuse(
            row[at],
            f"This row and line {rows.lines[row[first[at]]]} give different figures for one hour.",
            "Give the account's one total for each hour. If they are zones or meters, add them up.",
        )
    again = np.isin(np.arange(len(rows)), row[first != np.arange(len(key))])
    rows.without(again & ~np.isin(np.arange(len(rows)), row[firsts]), "a repeated hour", notes)
    return np.asarray(firsts)
