"""A resource's records that hold from a start to an end: assignments, overrides and offers.

Each query returns the active records that touch the time asked for, oldest import first. Laying
them down in that order lets the newest win where two overlap.
"""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats
from regdesk.model.products import Product
from regdesk.model.records import Assignment, DatedOffer, Override
from regdesk.workspace.file import Workspace
from regdesk.workspace.resources import WITH_MERGED
from regdesk.workspace.rows import from_rows

_PRODUCTS = list(Product)


def assignments(ws: Workspace, resource_id: int, start: int, end: int) -> list[Assignment]:
    columns = (
        "t.start, t.end, pool_mw, self_mw, product, deassigned_by, schedule, spilling,"
        " day_ahead_mw, line"
    )
    found = []
    for row in _rows(ws, "assignments", columns, resource_id, start, end):
        since, until, begins, ends, pool, own, product, by, schedule, spills, day_ahead, line = row
        whole = Assignment(
            *(begins, ends, pool, own, _PRODUCTS[product], by, schedule),
            spilling=None if spills is None else bool(spills),
            day_ahead_mw=day_ahead,
            line=line,
        )
        found.append(whole if (since, until) == (begins, ends) else whole.cut_to(since, until))
    return found


def assigned_figures(ws: Workspace, resource_id: int, start: int, end: int) -> Floats:
    """Assignments as rows of start, end, product, pool MW and self MW, then whether each names a
    schedule, and whether it tells a hydro unit's water. Quicker than making records."""
    columns = "product, pool_mw, self_mw, schedule NOTNULL, spilling IS 1 OR day_ahead_mw NOTNULL"
    rows = _rows(ws, "assignments", columns, resource_id, start, end)
    return np.array(rows, np.float64).reshape(-1, 7)


def overrides(ws: Workspace, resource_id: int, start: int, end: int) -> list[Override]:
    rows = _rows(ws, "overrides", "document, line", resource_id, start, end)
    return [Override(since, until, json.loads(text), line=at) for since, until, text, at in rows]


def offers(ws: Workspace, resource_id: int, start: int, end: int) -> list[DatedOffer]:
    columns = (
        "product, capability, mileage, mw, price_capability, price_mileage, use_price, working"
    )
    if ws.has("offer_statuses"):
        columns += (
            ", coalesce((SELECT status FROM offer_statuses s WHERE"
            " (s.import_id, s.resource_id, s.start, s.product)"
            " = (t.import_id, t.resource_id, t.start, t.product)), 'available')"
        )
    return from_rows(DatedOffer, _rows(ws, "offers", columns, resource_id, start, end))


def built_offers(ws: Workspace, resource_id: int, end: int) -> list[tuple[int, Product]]:
    """The start and product of each offer before `end` that has a calculation."""
    rows = _rows(ws, "offers", "product, working != '{}'", resource_id, 0, end)
    return [(start, _PRODUCTS[product]) for start, _, product, built in rows if built]


def has_withdrawal(ws: Workspace, table: str, resource_id: int, day: date) -> bool:
    """Whether an edit has set a table's records aside for any part of the day."""
    rows = _rows(ws, "withdrawals", "kind", resource_id, clock.day_start(day), clock.day_end(day))
    return any(kind == table for *_, kind in rows)


def sources(
    ws: Workspace, table: str, resource_id: int, start: int, end: int
) -> list[tuple[int, int, int]]:
    """The start, end and import of each of a table's records."""
    return _rows(ws, table, "import_id", resource_id, start, end)


def _rows(
    ws: Workspace, table: str, columns: str, resource_id: int, start: int, end: int
) -> list[Any]:
    """The rows, less the time from which a later edit withdrew them."""
    chosen = (
        f"JOIN imports ON imports.id = import_id WHERE active AND resource_id IN {WITH_MERGED}"
        " AND t.end > ? AND t.start < ?"
    )
    rows = ws.rows(
        f"SELECT import_id, t.start, t.end, {columns} FROM {table} t {chosen} ORDER BY t.rowid",
        *(resource_id, int(start), int(end)),
    )
    if not rows:
        return []
    withdrawals = ws.rows(
        f"SELECT import_id, t.start, t.end FROM withdrawals t {chosen} AND kind = ?",
        *(resource_id, min(row[1] for row in rows), max(row[2] for row in rows), table),
    )
    for withdrawal in withdrawals:
        rows = list(_outside(rows, *withdrawal))
    return [row[1:] for row in rows if row[2] > start and row[1] < end]


def _outside(rows: list[Any], edit_id: int, since: int, until: int) -> Iterator[Any]:
    for row in rows:
        if row[2] <= since or row[1] >= until or row[0] >= edit_id:
            yield row
            continue
        import_id, start, end, *rest = row
        if start < since:
            yield (import_id, start, since, *rest)
        if end > until:
            yield (import_id, until, end, *rest)
