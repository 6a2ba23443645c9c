"""The account's stored trades, Regulation Summaries, and weekly and month-to-date bills."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from regdesk.core.arrays import runs
from regdesk.core.clock import HOUR, Period
from regdesk.model.account import SummaryHour, Trade
from regdesk.model.records import BillLine, InterimLine, Quantity
from regdesk.workspace.batch import Batch
from regdesk.workspace.file import Workspace
from regdesk.workspace.rows import from_rows, to_row

_ACTIVE = "import_id IN (SELECT id FROM imports WHERE active)"


def insert(ws: Workspace, import_id: int, batch: Batch) -> None:
    for trade in batch.of(Trade):
        ws.insert("trades", import_id=import_id, **to_row(trade))
    for hour in batch.of(SummaryHour):
        ws.insert("summary_hours", import_id=import_id, **to_row(hour))
    for interim in batch.of(InterimLine):
        columns = to_row(interim) | {"line": json.dumps(to_row(interim.line))}
        ws.insert("interim_bill_lines", import_id=import_id, **columns)


def trades(ws: Workspace, period: Period, up_to: int | None = None) -> list[Trade]:
    """The trades in force, cut to the period, in order of time.

    The rows of one file add up. For the same counterparty and hour, a newer file replaces an older.
    With `up_to`, they are as they stood after that import.
    """
    if not ws.has("trades"):
        return []
    rows = ws.rows(
        "SELECT start, end, counterparty, sold_mw, bought_mw, price, line, import_id FROM trades"
        f" WHERE end > ? AND start < ? AND {_ACTIVE} AND import_id <= coalesce(?, import_id)"
        " ORDER BY import_id DESC",
        *(period.start, period.end, up_to),
    )
    hours = (period.end - period.start) // HOUR
    newest: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(hours, np.int64))
    found = []
    for trade, (*_, import_id) in zip(from_rows(Trade, (r[:-1] for r in rows)), rows, strict=True):
        start = max(trade.start, period.start)
        held = slice((start - period.start) // HOUR, (trade.end - period.start) // HOUR)
        owners = newest[trade.counterparty.casefold()][held]
        owners[owners == 0] = import_id
        found += [
            replace(trade, start=start + first * HOUR, end=start + stop * HOUR)
            for first, stop in runs(owners == import_id)
        ]
    return sorted(found, key=lambda trade: (trade.start, trade.counterparty))


def extent(ws: Workspace) -> Period | None:
    """Return the days from the first to the last with load, a trade or a Regulation Summary."""
    if not ws.has("trades"):
        return None
    ((start, end),) = ws.rows(
        "SELECT min(start), max(end) FROM (SELECT start, end, import_id FROM trades"
        " UNION ALL SELECT start, start + 1, import_id FROM summary_hours"
        " UNION ALL SELECT start, start + 1, import_id FROM interval_values WHERE quantity = ?)"
        f" WHERE {_ACTIVE}",
        Quantity.LOAD.value,
    )
    return None if start is None else Period.spanning(start, end)


def summary_hours(ws: Workspace, period: Period, up_to: int | None = None) -> list[SummaryHour]:
    """The latest version of each day of each account's Regulation Summary, in order of time.

    With `up_to`, it is as it stood after that import.
    """
    if not ws.has("summary_hours"):
        return []
    rows = ws.rows(
        "SELECT account, day, start, version, created, figures, line, import_id FROM summary_hours"
        f" WHERE day BETWEEN ? AND ? AND {_ACTIVE} AND import_id <= coalesce(?, import_id)"
        " ORDER BY import_id, version",
        *(period.first.isoformat(), period.last.isoformat(), up_to),
    )
    days: dict[tuple[str, date], dict[int, dict[int, SummaryHour]]] = defaultdict(dict)
    for hour, row in zip(from_rows(SummaryHour, (r[:-1] for r in rows)), rows, strict=True):
        days[hour.account.casefold(), hour.day].setdefault(row[-1], {})[hour.start] = hour
    found = (_latest([list(hours.values()) for hours in day.values()]) for day in _by_account(days))
    return sorted((hour for revision in found for hour in revision), key=lambda hour: hour.start)


def _by_account(
    days: dict[tuple[str, date], dict[int, dict[int, SummaryHour]]],
) -> Iterator[dict[int, dict[int, SummaryHour]]]:
    """A file that names no account, such as an export, is a version of those that do."""
    named = {day for account, day in days if account}
    for (account, day), revisions in days.items():
        if account or day not in named:
            yield dict(sorted((days.get(("", day), {}) | revisions).items()))


def _latest(revisions: list[list[SummaryHour]]) -> list[SummaryHour]:
    """Order by version, then creation time, then import, where every revision has that key."""
    if all(revision[0].created is not None for revision in revisions):
        revisions.sort(key=lambda revision: revision[0].created or 0)
    if all(hour.version is not None for revision in revisions for hour in revision):
        revisions.sort(key=lambda revision: max(hour.version or 0 for hour in revision))
    return revisions[-1]


def interim_lines(ws: Workspace, month: date) -> list[InterimLine]:
    """The lines of a month's weekly and month-to-date bills, each bill from its newest import."""
    if not ws.has("interim_bill_lines"):
        return []
    rows = ws.rows(
        "SELECT import_id, first, last, line, daily_cents FROM interim_bill_lines"
        f" WHERE first LIKE ? AND {_ACTIVE} ORDER BY last, first, import_id, rowid",
        f"{month:%Y-%m}-%",
    )
    found = []
    for import_id, first, last, line, daily in rows:
        days = date.fromisoformat(first), date.fromisoformat(last)
        (billed,) = from_rows(BillLine, [json.loads(line).values()])
        found.append((import_id, InterimLine(*days, billed, json.loads(daily))))
    newest = {each.bill: id for id, each in found}
    return [each for id, each in found if newest[each.bill] == id]
