"""What a lock keeps of each interval, and which intervals have moved since."""

from dataclasses import dataclass, fields

import numpy as np

from regdesk.jobs.audit import Audit
from regdesk.market.arrays import Bools, Floats, Ints, differ, pick, position, union, unknown
from regdesk.market.credits import Slots, Terms
from regdesk.market.variance import Cause
from regdesk.workspace.locks import Intervals

SIDES = ("statement", "shadow")
_INPUTS = [spec.name for spec in fields(Terms)]
_DIGITS = 6
"""Inputs are kept as a statement prints them."""


@dataclass(frozen=True, eq=False)
class MovedIntervals:
    """One resource's intervals in which a credit is not what was locked."""

    resource: str
    start: Ints
    product: Ints
    locked: Intervals
    now: Intervals
    """Both are unknown where that audit has no such interval."""
    was_audited: Bools
    is_audited: Bools

    def change_cents(self, side: str) -> Floats:
        """What the interval adds to the change in that side's total."""
        name = f"{side}.total"
        now = np.where(self.is_audited, self.now[name], 0.0)
        return np.asarray(now - np.where(self.was_audited, self.locked[name], 0.0))


def kept(audit: Audit) -> Intervals:
    """The intervals behind the audit's totals."""
    rows = audit.rows[audit.rows.in_totals]
    inputs = {
        f"{side}.{name}": np.round(getattr(terms, name), _DIGITS)
        for side, terms in zip(SIDES, (rows.theirs.terms, rows.shadow), strict=True)
        for name in _INPUTS
    }
    return inputs | {
        "start": rows.slots.start.astype(np.float64),
        "product": rows.slots.product.astype(np.float64),
        "statement.loc": rows.billed_loc_cents,
        "statement.total": rows.statement_cents,
        "shadow.loc": rows.billed_loc_cents + rows.parts[:, Cause.LOC],
        "shadow.total": rows.shadow_cents,
    }


def moved(resource: str, locked: Intervals, now: Intervals) -> MovedIntervals:
    """Either side is empty if the resource was not there."""
    keys = [_keys(side) for side in (locked, now)]
    every = union(*keys)
    before_at, after_at = (position(each, every) for each in keys)
    before, after = (
        {name: pick(side.get(name, unknown(len(own))), at) for name in locked | now}
        for side, own, at in ((locked, keys[0], before_at), (now, keys[1], after_at))
    )
    differs = np.any([differ(before[f"{s}.total"], after[f"{s}.total"]) for s in SIDES], axis=0)
    return MovedIntervals(
        *(resource, *Slots.of_key(every[differs])),
        locked={name: values[differs] for name, values in before.items()},
        now={name: values[differs] for name, values in after.items()},
        was_audited=before_at[differs] >= 0,
        is_audited=after_at[differs] >= 0,
    )


def _keys(side: Intervals) -> Ints:
    start, product = (side.get(name, unknown(0)).astype(np.int64) for name in ("start", "product"))
    return Slots.key_of(start, product)
