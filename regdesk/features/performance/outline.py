"""Telemetry for charts: a cached min/max outline of any period, and the 2 s readings of days."""

import hashlib
from datetime import date
from enum import IntEnum

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, unknown
from regdesk.core.clock import READING, Period
from regdesk.core.progress import Progress, quiet
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import day_key
from regdesk.features.settlement.traces import day_trace
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.output.envelope import Envelope
from regdesk.workspace import Workspace
from regdesk.workspace.cache import DayCache

BUCKET = 120
"""Seconds in each bucket of an outline."""
_LAYOUT = 2
"""Part of the cache key. Raise it with any change to `BUCKET`, `TraceRow` or `_day_lines`."""
_DIGITS = 3


class TraceRow(IntEnum):
    """The rows of the envelopes."""

    SIGNAL = 0
    RESPONSE = 1
    DIFFERENCE = 2
    """Response minus signal."""
    UP = 3
    DOWN = 4
    """Assigned MW, negative for down, and unknown where there is none."""
    CHARGE = 5
    MISSING = 6
    """1 where MW is assigned and the signal or the response is not known; unknown elsewhere."""


def outline(
    ws: Workspace,
    resource: Resource,
    period: Period,
    progress: Progress = quiet,
    only: Period | None = None,
) -> tuple[Envelope, ...]:
    """Return the period's envelope at every `BUCKET`, followed by ever coarser ones.

    A year takes about 40 MB. With `only`, the other days are left unknown.
    """
    inputs = Inputs(ws, resource)
    assignments = Assignments(inputs, period)
    cache = DayCache(ws, resource.id, "outline", period)
    whole = unknown((2, len(TraceRow), (period.end - period.start) // BUCKET))
    days = [day for day in period.days() if only is None or only.first <= day <= only.last]
    try:
        for count, day in enumerate(days):
            progress(count / len(days), f"Outlining the telemetry of {day}")
            if (key := _key(inputs, assignments, day)) is None:
                continue
            if (table := cache.get(day, key)) is None:
                table = _day_outline(inputs, assignments, day)
                cache.put(day, key, table)
            table = table.reshape(2, len(TraceRow), -1)
            first = (clock.day_start(day) - period.start) // BUCKET
            whole[:, :, first : first + table.shape[2]] = table
    finally:
        cache.save()
    return Envelope(period.start, BUCKET, whole[0], whole[1]).levels()


def readings(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> Envelope:
    """Return every 2 s value of a few days. A day takes 2 MB."""
    inputs = Inputs(ws, resource)
    assignments = Assignments(inputs, period)
    days, tables = list(period.days()), []
    for count, day in enumerate(days):
        progress(count / len(days), f"Reading {day}")
        tables.append(_day_lines(inputs, assignments, day))
    lines = np.concatenate(tables, axis=1)
    return Envelope(period.start, READING, lines, lines)


def _key(inputs: Inputs, assignments: Assignments, day: date) -> str | None:
    if (measured := day_key(inputs, assignments, day)) is None:
        return None
    digest = hashlib.sha256(f"{_LAYOUT} {measured}".encode())
    for product in (Product.UP, Product.DOWN):  # drawn even on a day that does not settle them
        assigned = assignments.of(product).between(clock.day_start(day), clock.day_end(day))
        digest.update(np.stack([assigned.start, assigned.end, assigned.mw]).tobytes() + b"|")
    return digest.hexdigest()[:32]


def _day_outline(inputs: Inputs, assignments: Assignments, day: date) -> Floats:
    lines = _day_lines(inputs, assignments, day)
    buckets = Envelope(0, READING, lines, lines).coarser(BUCKET // READING)
    return np.stack([buckets.low, buckets.high]).round(_DIGITS)


def _day_lines(inputs: Inputs, assignments: Assignments, day: date) -> Floats:
    day_long = day_trace(inputs, assignments, day)
    signal, response = day_long.signal_mw, day_long.signals.response_mw
    up, down = day_long.up_mw, day_long.down_mw
    missing = ((up > 0) | (down > 0)) & np.isnan(signal + response)
    lines = {
        TraceRow.SIGNAL: signal,
        TraceRow.RESPONSE: response,
        TraceRow.DIFFERENCE: response - signal,
        TraceRow.UP: np.where(up > 0, up, np.nan),
        TraceRow.DOWN: np.where(down > 0, -down, np.nan),
        TraceRow.CHARGE: day_long.state_of_charge,
        TraceRow.MISSING: np.where(missing, 1.0, np.nan),
    }
    return np.array([lines[line] for line in TraceRow])
