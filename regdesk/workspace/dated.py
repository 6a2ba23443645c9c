"""A resource's records that hold from a start to an end: assignments, overrides and offers.

Each query returns the active records that touch the time asked for, oldest import first. Laying
them down in that order lets the newest win where two overlap.
"""

import json
from typing import Any

from regdesk.market.rules import Product
from regdesk.records import Assignment, DatedOffer, Override
from regdesk.workspace.file import Workspace

_PRODUCTS = list(Product)


def assignments(ws: Workspace, resource_id: int, start: int, end: int) -> list[Assignment]:
    columns = "pool_mw, self_mw, product, deassigned_by, schedule, spilling, day_ahead_mw, line"
    return [
        Assignment(
            *(begins, ends, pool, own, _PRODUCTS[product], by, schedule),
            spilling=None if spilling is None else bool(spilling),
            day_ahead_mw=day_ahead,
            line=line,
        )
        for begins, ends, pool, own, product, by, schedule, spilling, day_ahead, line in _rows(
            ws, "assignments", columns, resource_id, start, end
        )
    ]


def overrides(ws: Workspace, resource_id: int, start: int, end: int) -> list[Override]:
    rows = _rows(ws, "overrides", "document, line", resource_id, start, end)
    return [
        Override(begins, ends, json.loads(text), line=line) for begins, ends, text, line in rows
    ]


def offers(ws: Workspace, resource_id: int, start: int, end: int) -> list[DatedOffer]:
    columns = (
        "product, capability, mileage, mw, price_capability, price_mileage, use_price, working"
    )
    rows = _rows(ws, "offers", columns, resource_id, start, end)
    return [
        DatedOffer(
            *(begins, ends, Product(product), capability, mileage, mw, price, per_mile),
            use_price=bool(use),
            working=json.loads(working),
        )
        for begins, ends, product, capability, mileage, mw, price, per_mile, use, working in rows
    ]


def _rows(
    ws: Workspace, table: str, columns: str, resource_id: int, start: int, end: int
) -> list[Any]:
    return ws.rows(
        f"SELECT t.start, t.end, {columns} FROM {table} t JOIN imports ON imports.id = import_id"
        " WHERE active AND resource_id = ? AND t.end > ? AND t.start < ? ORDER BY t.rowid",
        *(resource_id, int(start), int(end)),
    )
