"""Loads and saves a resource's assignments for the editor, one day at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.data.editing import sheets
from regdesk.features.data.editing.sheets import SheetDay, SheetField, SheetRow
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.assigned import Assigned, Origin, paint
from regdesk.model.products import Product
from regdesk.model.records import ASSIGNMENT_DETAILS, Assignment, spans
from regdesk.model.resource import Resource, ResourceKind
from regdesk.model.statement import Report
from regdesk.readers.mapping import FileKind
from regdesk.workspace import Workspace, dated, storing
from regdesk.workspace.batch import Batch

KIND = FileKind.ASSIGNMENTS
AREG, STATEMENT = "AReg channel", "Statement (not checked)"


def fields(resource: Resource, day: date, rows: Sequence[SheetRow]) -> list[SheetField]:
    """Return the columns that this kind of resource needs, and any others that the rows use."""
    parameters, used = resource.on(day), {key for row in rows for key in row if row[key]}
    names = [schedule.name for schedule in parameters.energy.schedules]
    hydro = parameters.kind == ResourceKind.HYDRO
    optional = {
        SheetField("schedule", "Energy\nschedule", (*names, "offline")): bool(names) and not hydro,
        SheetField("spilling", "Spilling", ("yes", "no")): hydro,
        SheetField("day_ahead_mw", "Day-ahead\nMW"): hydro,
    }
    return [
        *sheets.TIMES,
        SheetField("pool_mw", "Pool MW"),
        SheetField("self_mw", "Self MW"),
        SheetField("product", "Product", (Product.UP.label, Product.DOWN.label)),
        SheetField("deassigned_by", "De-assigned\nby", ("self", "pjm")),
        *(field for field, needed in optional.items() if needed or field.key in used),
    ]


def load(ws: Workspace, resource: Resource, period: Period) -> list[SheetDay]:
    """Return each day's rows. Where imports overlap, only the newest is shown."""
    inputs, span = Inputs(ws, resource), (resource.id, period.start, period.end)
    assignments = Assignments(inputs, period)
    tabled = sheets.by_day(ws, resource, KIND, period, dated.assignments(ws, *span))
    stated = {version.day for version in inputs.statement_versions(Report.CREDITS, period)}
    days = []
    for day in period.days():
        start, end = clock.day_start(day), clock.day_end(day)
        products = inputs.rule_set(day).products
        assigned = Assigned.join([assignments.of(each).between(start, end) for each in products])
        pieces = list(_rows_in_force(tabled[day], start, end, products))
        pieces.sort(key=lambda piece: (piece[0].start, piece[0].product))
        source = ", ".join(dict.fromkeys(name for _, name in pieces))
        if not source:
            source = AREG if Origin.AREG in assigned.origin else STATEMENT if day in stated else ""
        on = assigned[assigned.mw > 0].flattened()
        hours = float((on.end.clip(max=end) - on.start.clip(start)).sum()) / clock.HOUR
        rows = [as_row(row, day) for row, _ in pieces]
        days.append(SheetDay(day, rows, source, hours if source else None))
    return days


def as_row(row: Assignment, day: date) -> SheetRow:
    product = None if row.product == Product.BOTH else row.product.label
    cells = {"pool_mw": row.pool_mw, "self_mw": row.self_mw, "product": product}
    return sheets.row_of(
        row.start, row.end, day, cells | {key: getattr(row, key) for key in ASSIGNMENT_DETAILS}
    )


def save(ws: Workspace, resource: Resource, day: date, rows: Sequence[SheetRow]) -> None:
    """Replace the day's assignments with these rows. Rows on other days are added there."""
    complete = [_with_zeros(number, row) for number, row in enumerate(rows, 1)]
    records = sheets.read_rows(KIND, complete, fields(resource, day, rows), day)
    typed = [replace(record, line=None) for record in records]
    batch = Batch("Typed assignments" if typed else "Removed assignments")
    storing.revise(ws, resource.id, KIND, sheets.spans_of([day]), batch.add(typed))


def mark_unassigned(ws: Workspace, resource: Resource, days: Sequence[date]) -> None:
    """Record that the resource had no regulation assignment on these days."""
    whole_days = sheets.spans_of(days)
    batch = Batch("Typed days with no assignment")
    batch.add(Assignment(start, end, 0.0, 0.0) for start, end in whole_days)
    storing.revise(ws, resource.id, KIND, whole_days, batch)


def _with_zeros(number: int, row: SheetRow) -> SheetRow:
    if not any(row.values()):
        return row
    if not (row.get("pool_mw") or row.get("self_mw")):
        raise InputError(
            f"Row {number} has no MW.", "Type pool-scheduled or self-scheduled MW, or 0."
        )
    return row | {key: row.get(key) or "0" for key in ("pool_mw", "self_mw")}


def _rows_in_force(
    rows: list[tuple[Assignment, str]], start: int, end: int, products: Sequence[Product]
) -> Iterator[tuple[Assignment, str]]:
    """Yield the parts of the day's rows that no later row replaces.

    A row for the single product also replaces earlier RegUp and RegDn rows.
    """
    for product in Product:
        rivals = (product, Product.BOTH) if product in products else (product,)
        own = [each for each in rows if each[0].product in rivals]
        edges, winners = paint(*spans([row for row, _ in own]).clip(start, end))
        firsts = np.flatnonzero(np.diff(winners, prepend=-2))
        cuts = np.append(edges[firsts], edges[-1:]).tolist()
        for winner, since, until in zip(winners[firsts].tolist(), cuts, cuts[1:], strict=False):
            if winner >= 0 and own[winner][0].product == product:
                yield own[winner][0].cut_to(since, until), own[winner][1]
