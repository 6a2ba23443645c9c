"""A resource's limits, curves and other parameters, where they change by hour or day."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from regdesk.core.arrays import or_none
from regdesk.core.progress import Progress
from regdesk.model.records import Override
from regdesk.model.resource import Document
from regdesk.model.resource_document import LIMIT_KEYS, DocumentError, merged, parse_resource
from regdesk.readers import aliases
from regdesk.readers.assignments import megawatts
from regdesk.readers.mapping import Mapping
from regdesk.readers.periods import PeriodReader
from regdesk.readers.problems import Notes
from regdesk.readers.table import Rows, SourceTable
from regdesk.readers.table.rows import FLAGS

ENERGY_FIELDS = (*LIMIT_KEYS, "ownership_share", "committed")
_BASES = {"price": "price", "cost": "cost"}


def curve_columns(header: Sequence[str]) -> list[tuple[str, str]]:
    """The pairs `mw1, price1`, `mw2, price2` and so on."""
    keys = {aliases.key(aliases.split_unit(name)[0]): name for name in header}
    points = sorted(int(key[2:]) for key in keys if re.fullmatch("mw[1-9][0-9]?", key))
    return [(keys[f"mw{n}"], keys[f"price{n}"]) for n in points if f"price{n}" in keys]


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[Override]:
    column, pairs = mapping.column, curve_columns(table.header)
    names = [*mapping.names(), *(name for pair in pairs for name in pair)]
    rows = table.read(names, notes, progress)
    periods = PeriodReader(table, mapping, notes).read(rows, "resource", "schedule")
    rows = periods.rows
    energy = {field: or_none(megawatts(rows, mapping, field)) for field in LIMIT_KEYS}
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
        start, end = int(periods.start[row]), int(periods.end[row])
        yield Override(start, end, document, resources[row], line)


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
            rows.refuse(row, "A point of the curve is missing its MW or its price.", "Give both.")
        name = names[row] or ("cost" if bases[row] == "cost" else None)
        keys = _stated(curve=curve or None, stepped=stepped[row] if curve else None)
        if curve and name not in (None, "price"):
            keys = {"schedules": [_stated(name=name, basis=bases[row], **keys)]}
        found.append(keys)
    return found


def _check(document: Document, rows: Rows, row: int) -> None:
    """Validate an override as far as is possible without knowing the resource's schedules."""
    trial = merged(document, {"name": "override", "kind": "steam", "energy": {"committed": ""}})
    try:
        parse_resource(trial)
    except DocumentError as error:
        rows.refuse(row, error.cause, error.remedy)


def _numbers(rows: Rows, column: str | None) -> list[Any]:
    return or_none(rows.checked_numbers(column))


def _stated(**keys: object) -> Document:
    return {key: value for key, value in keys.items() if value is not None and value != {}}
