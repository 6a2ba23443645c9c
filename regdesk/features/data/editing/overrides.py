"""Loads and saves a resource's hourly overrides for the editor, one day at a time."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.data.conflicts import override_conflict
from regdesk.features.data.editing import resource_settings, sheets
from regdesk.features.data.editing.resource_settings import flat_values, is_schedule
from regdesk.features.data.editing.sheets import SheetDay, SheetField, SheetRow
from regdesk.model.assigned import paint
from regdesk.model.records import Override, spans
from regdesk.model.resource import RESOURCE_SETTINGS, Resource
from regdesk.model.resource_document import LIMIT_KEYS
from regdesk.readers.mapping import FileKind
from regdesk.workspace import Workspace, dated, storing
from regdesk.workspace.batch import Batch

KIND = FileKind.OVERRIDES
_LIMITS = {key: RESOURCE_SETTINGS[f"energy.{key}"] for key in LIMIT_KEYS}
_POINTS = 10
"""PJM takes up to this many in an energy offer."""


def fields(resource: Resource, day: date, rows: Sequence[SheetRow]) -> list[SheetField]:
    """Return the columns that this kind of resource needs, and any others that the rows use."""
    parameters, used = resource.on(day), {key for row in rows for key in row if row[key]}
    names = tuple(schedule.name for schedule in parameters.energy.schedules)
    points = max([_POINTS, *(int(key[2:]) for key in used if key.startswith("mw"))])
    energy = [
        *(SheetField(key, f"{limit.label}\n({limit.unit})") for key, limit in _LIMITS.items()),
        SheetField("committed", "Committed\non", (*names, "offline")),
        SheetField("schedule", "Curve's\nschedule", names),
        SheetField("basis", "Based on", ("price", "cost")),
        SheetField("stepped", "Stepped", ("yes", "no")),
    ]
    for n in range(1, points + 1):
        energy += [SheetField(f"mw{n}", f"MW {n}"), SheetField(f"price{n}", f"Price {n}\n($/MWh)")]
    return [
        *sheets.TIMES,
        SheetField("capability", "Capability\noffer ($/MW)"),
        SheetField("mileage", "Mileage\noffer ($/ΔMW)"),
        SheetField("ownership_share", "Share\n(0 to 1)"),
        *(energy if parameters.sells_on_curve or used & {field.key for field in energy} else []),
    ]


def load(ws: Workspace, resource: Resource, period: Period) -> list[SheetDay]:
    """Return each day's rows, oldest first, leaving out those that a later row replaces."""
    stored = dated.overrides(ws, resource.id, period.start, period.end)
    rows, days = sheets.by_day(ws, resource, KIND, period, stored), []
    for day in period.days():
        latest: dict[object, tuple[Override, str]] = {}
        for row, name in rows[day]:
            start, end = max(row.start, clock.day_start(day)), min(row.end, clock.day_end(day))
            cells = as_row(row, day)
            key = (start, end, cells.get("schedule"), *sorted(cells.keys()))
            latest.pop(key, None)
            latest[key] = (replace(row, start=start, end=end), name)
        found = list(latest.values())
        edges, winners = paint(*spans([row for row, _ in found]))
        hours = float(np.diff(edges)[winners >= 0].sum()) / clock.HOUR
        sources = ", ".join(dict.fromkeys(name for _, name in found))
        days.append(SheetDay(day, [as_row(row, day) for row, _ in found], sources, hours))
    return days


def as_row(row: Override, day: date) -> SheetRow:
    values = flat_values(row.document)
    cells = {key.rpartition(".")[2]: value for key, value in values.items() if not is_schedule(key)}
    energy = row.document.get("energy", {})
    schedules = resource_settings.schedules_of(values)
    for schedule, stated in zip(schedules, energy.get("schedules", [energy]), strict=False):
        cells |= {"schedule": schedule.name, **{k: stated.get(k) for k in ("basis", "stepped")}}
        for n, (mw, price) in enumerate(schedule.points, 1):
            cells |= {f"mw{n}": mw, f"price{n}": price}
    return sheets.row_of(row.start, row.end, day, cells)


def save(ws: Workspace, resource: Resource, day: date, rows: Sequence[SheetRow]) -> None:
    """Replace the day's overrides with these rows. Rows on other days are added there."""
    names = [schedule.name for schedule in resource.on(day).energy.schedules]
    for number, row in enumerate(rows, 1):
        if (
            row.get("mw1")
            and not row.get("schedule")
            and names
            and resource_settings.PRICE not in names
        ):
            cause = f"Row {number} does not say which schedule its curve is for."
            raise InputError(cause, f"Choose one of: {', '.join(names)}.")
    records = sheets.read_rows(KIND, rows, fields(resource, day, rows), day)
    batch = Batch("Typed overrides" if records else "Removed overrides")
    batch.add(replace(record, line=None) for record in records)
    with ws.transaction():
        storing.revise(ws, resource.id, KIND, sheets.spans_of([day]), batch)
        period = Period.spanning(*batch.span) if batch.span else None
        if period and (problem := override_conflict(ws, resource, period)):
            raise problem
