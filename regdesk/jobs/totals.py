"""Adds a settlement's credits up by month, day, hour or interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from regdesk.jobs.settle import Settlement, Status
from regdesk.market import clock
from regdesk.market.arrays import Columns, Floats, Ints, divide
from regdesk.market.clock import Period


class Level(IntEnum):
    """From the coarsest to the finest."""

    MONTH = 0
    DAY = 1
    HOUR = 2
    INTERVAL = 3

    @property
    def label(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, eq=False)
class Totals(Columns):
    """A row for each stretch of time, resource and product in which anything was assigned.

    A credit is unknown if any interval's is.
    """

    start: Ints
    end: Ints
    settlement: Ints
    """Which of the settlements."""
    first_row: Ints
    product: Ints
    intervals: Ints
    mw: Floats
    """The mean while assigned."""
    score: Floats
    """The mean, weighted by MW and time."""
    capability_cents: Floats
    mileage_cents: Floats
    loc_cents: Floats
    estimated_cents: Floats
    estimated: Ints
    incomplete: Ints
    forfeited: Ints
    """With the two above, how many of the intervals have that `Status`."""

    @property
    def total_cents(self) -> Floats:
        return self.capability_cents + self.mileage_cents + self.loc_cents


def edges(period: Period, level: Level) -> Ints:
    """Where each stretch of the period starts, and where the last one ends."""
    if level >= Level.HOUR:
        step = clock.HOUR if level is Level.HOUR else clock.INTERVAL
        return np.arange(period.start, period.end + 1, step)
    days = [d for d in period.days() if level is Level.DAY or d.day == 1 or d == period.first]
    return np.array([*map(clock.day_start, days), period.end])


def totals(settlements: Sequence[Settlement], level: Level, start: int, end: int) -> Totals:
    """From `start` up to `end`, in order of time. There must be at least one settlement."""
    joined = Totals.join([_totals(s, n, level, start, end) for n, s in enumerate(settlements)])
    return joined[np.argsort(joined.start, kind="stable")]


def stacked(found: Totals) -> tuple[Ints, Ints, Floats]:
    """Each stretch's start and end, and its three credits in dollars over all its rows."""
    start, first, group = np.unique(found.start, return_index=True, return_inverse=True)
    credits = (found.capability_cents, found.mileage_cents, found.loc_cents)
    return start, found.end[first], np.array([np.bincount(group, c) / 100 for c in credits])


def _totals(settlement: Settlement, number: int, level: Level, start: int, end: int) -> Totals:
    low, high = np.searchsorted(settlement.rows.slots.start, [start, end])
    rows, cuts = settlement.rows[low:high], edges(settlement.period, level)
    slots, status = rows.slots, rows.status
    stretch = np.searchsorted(cuts, slots.start, side="right") - 1
    _, first, group = np.unique(stretch * 4 + slots.product, return_index=True, return_inverse=True)

    def added(values: Floats) -> Floats:
        return np.bincount(group, values, len(first)).astype(np.float64)

    def count(wanted: Status) -> Ints:
        return np.bincount(group[status == wanted], minlength=len(first))

    mwh = rows.terms.mw * slots.hours
    return Totals(
        start=cuts[stretch[first]],
        end=np.maximum(cuts[stretch[first] + 1], slots.end[first]),
        settlement=np.full(len(first), number),
        first_row=first + low,
        product=slots.product[first],
        intervals=np.bincount(group, minlength=len(first)),
        mw=divide(added(mwh), added(slots.hours)),
        score=divide(added(mwh * rows.terms.score), added(mwh)),
        capability_cents=added(rows.capability_cents),
        mileage_cents=added(rows.mileage_cents),
        loc_cents=added(rows.loc_cents),
        estimated_cents=added(np.where(status == Status.ESTIMATED, rows.total_cents, 0.0)),
        estimated=count(Status.ESTIMATED),
        incomplete=count(Status.INCOMPLETE),
        forfeited=count(Status.FORFEITED),
    )
