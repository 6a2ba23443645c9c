"""A resource's energy limits, curves and regulation offers, where they change by hour or day."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from regdesk.market.resource import Document
from regdesk.market.resource_document import LIMIT_KEYS, DocumentError, merged, parse_resource
from regdesk.market.rules import Product
from regdesk.progress import Progress
from regdesk.readers import aliases
from regdesk.readers.assignments import megawatts
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.readers.periods import PeriodReader, Periods
from regdesk.readers.problems import Notes
from regdesk.readers.products import products
from regdesk.readers.table import Rows, Table
from regdesk.readers.table.rows import FLAGS
from regdesk.records import DatedOffer, Override

ENERGY_FIELDS = (*LIMIT_KEYS, "ownership_share", "committed")
DAILY_KINDS = (FileKind.FUEL, FileKind.OFFERS, FileKind.OVERRIDES)
_BASES = {"price": "price", "cost": "cost"}


def curve_columns(header: Sequence[str]) -> list[tuple[str, str]]:
    """The pairs `mw1, price1`, `mw2, price2` and so on."""
    keys = {aliases.key(aliases.split_unit(name)[0]): name for name in header}
    points = sorted(int(key[2:]) for key in keys if re.fullmatch("mw[1-9][0-9]?", key))
    return [(keys[f"mw{n}"], keys[f"price{n}"]) for n in points if f"price{n}" in keys]


def read_overrides(
    table: Table, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[Override]:
    column, pairs = mapping.column, curve_columns(table.header)
    names = [*mapping.names(), *(name for pair in pairs for name in pair)]
    keys = [column("resource"), column("schedule")]
    periods = PeriodReader(table, mapping, notes).read(table.read(names, notes, progress), keys)
    rows = periods.rows
    energy = {field: _given(megawatts(table, rows, mapping, field)) for field in LIMIT_KEYS}
    energy["committed"] = rows.names(column("committed"))
    offer = {field: _numbers(rows, column(field)) for field in ("capability", "mileage")}
    share = _numbers(rows, column("ownership_share"))
    curves, resources = _curves(rows, mapping, pairs), rows.names(column("resource"))
    for row, line in enumerate(rows.lines.tolist()):
        document = _stated(
            ownership_share=share[row],
            energy=_stated(**{key: values[row] for key, values in energy.items()}, **curves[row]),
            offer=_stated(**{key: values[row] for key, values in offer.items()}),
        )
        if not document:
            notes.leave_out("no values", 1, line)
            continue
        _check(document, rows, row)
        yield Override(
            int(periods.start[row]), int(periods.end[row]), document, resources[row], line
        )


def read_offers(
    table: Table, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[DatedOffer]:
    column = mapping.column
    rows = table.read(mapping.names(), notes, progress)
    periods = PeriodReader(table, mapping, notes).read(
        rows, [column("resource"), column("product")]
    )
    rows = periods.rows
    amounts = {}
    for field in ("capability", "mileage", "mw", "price_capability", "price_mileage"):
        values = rows.checked_numbers(column(field), required=field in ("capability", "mileage"))
        rows.refuse_any(values < 0, column(field), "which is negative", "Correct it.")
        amounts[field] = _given(values)
    use_price, resources = rows.choices(column("use_price"), FLAGS), rows.names(column("resource"))
    product = products(rows, mapping).tolist()
    _refuse_overlaps(periods, list(zip(resources, product, strict=True)), amounts)
    for row, line in enumerate(rows.lines.tolist()):
        offered = {field: values[row] for field, values in amounts.items()}
        if use_price[row] and None in (offered["price_capability"], offered["price_mileage"]):
            cause = "The row uses its price-based offer, but gives none."
            rows.refuse(row, cause, "Fill in price_capability and price_mileage.")
        yield DatedOffer(
            *(int(periods.start[row]), int(periods.end[row]), Product(product[row])),
            **offered,
            use_price=bool(use_price[row]),
            resource=resources[row],
            line=line,
        )


def _refuse_overlaps(periods: Periods, owners: Sequence[object], amounts: Document) -> None:
    latest: dict[object, int] = {}
    for row in np.argsort(periods.start, kind="stable").tolist():
        other = latest.setdefault(owners[row], row)
        differs = any(values[row] != values[other] for values in amounts.values())
        if differs and periods.end[other] > periods.start[row]:
            cause = f"This row and line {periods.rows.lines[other]} give different offers."
            periods.rows.refuse(row, cause, "Keep one offer for each time and product.")
        latest[owners[row]] = row if periods.end[row] > periods.end[other] else other


def _curves(rows: Rows, mapping: Mapping, pairs: list[tuple[str, str]]) -> list[Document]:
    """For each row, the keys of `[energy]` that give its curve."""
    points = [(_numbers(rows, mw), _numbers(rows, price)) for mw, price in pairs]
    names = rows.names(mapping.column("schedule"))
    bases = rows.choices(mapping.column("basis"), _BASES)
    stepped = rows.choices(mapping.column("stepped"), FLAGS)
    found: list[Document] = []
    for row in range(len(rows)):
        curve = [[mw[row], price[row]] for mw, price in points]
        curve = [point for point in curve if point != [None, None]]
        if any(None in point for point in curve):
            rows.refuse(row, "A point of the curve lacks its MW or its price.", "Give both.")
        name = names[row] or ("cost" if bases[row] == "cost" else None)
        keys = _stated(curve=curve or None, stepped=stepped[row] if curve else None)
        if curve and name not in (None, "price"):
            keys = {"schedules": [_stated(name=name, basis=bases[row], **keys)]}
        found.append(keys)
    return found


def _check(document: Document, rows: Rows, row: int) -> None:
    """As far as can be without the resource, whose schedules `committed` may name."""
    trial = merged(document, {"name": "override", "kind": "steam", "energy": {"committed": ""}})
    try:
        parse_resource(trial)
    except DocumentError as error:
        rows.refuse(row, error.cause, error.remedy)


def _numbers(rows: Rows, column: str | None) -> list[Any]:
    return _given(rows.checked_numbers(column))


def _given(values: Any) -> list[Any]:
    return [None if value != value else value for value in values.tolist()]


def _stated(**keys: object) -> Document:
    return {key: value for key, value in keys.items() if value is not None and value != {}}
