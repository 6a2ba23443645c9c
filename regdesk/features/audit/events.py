"""Joins the parts of a variance that are one event: parts that cancel, and rows that moved."""

from dataclasses import replace

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, known, position
from regdesk.core.clock import HOUR, INTERVAL
from regdesk.features.audit.result import AuditRows, consecutive
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.settings import Tolerances

_SHIFTS = [
    way * size for size in (HOUR, INTERVAL, *range(2 * HOUR, 25 * HOUR, HOUR)) for way in (1, -1)
]
_OF_CREDITS = np.array([cause is not Cause.LOC for cause in Cause])
_ROUNDING_CENTS = 2
_ROUGH_SCORE = 0.15
"""How far PJM's score of a row may be from ours for the row still to be recognised."""


def shifted(rows: AuditRows, tolerances: Tolerances) -> Bools:
    """Return the rows that hold our figures of another time, and the rows that those came from."""
    off = rows.flagged[:, list(INPUTS)].sum(axis=1)
    # One wrong input can match another time's by chance, or by a wrong clock in its own file.
    telling = (off >= 2) & rows.flagged[:, [Cause.PRICE, Cause.MILEAGE_RATIO]].any(axis=1)
    found = np.zeros(len(rows), bool)
    for seconds in _SHIFTS:
        telling &= ~found
        if telling.sum() < 2:
            break
        earlier = Intervals.key_of(rows.intervals.start - seconds, rows.intervals.product)
        source = position(rows.intervals.key, earlier)
        matches = (source >= 0) & ~found & _prints_ours(rows, source, tolerances)
        if (matches & telling).sum() < 2:
            continue
        for run in consecutive(rows.intervals, matches):
            if telling[run].sum() >= max(2, len(run) // 4):
                wrong = np.flatnonzero(off[run])
                moved = np.isin(np.arange(len(rows)), run[wrong[0] : wrong[-1] + 1])
                # Where a moved row lands on another, the two are added up and match nothing.
                moved |= (rows.theirs.listings > 1) & (source >= 0) & moved[source]
                found |= moved
                found[source[moved]] |= ~rows.listed[source[moved]] & rows.covered[source[moved]]
    return found


def _prints_ours(rows: AuditRows, source: Ints, tolerances: Tolerances) -> Bools:
    """Return whether each row of the statement has the inputs of our row at `source`."""
    theirs, ours = rows.theirs.determinants, rows.ours.determinants[source]
    allowed: dict[str, Floats | float] = {
        "mw": tolerances.mw,
        "score": _ROUGH_SCORE,
        "mileage_ratio": 3 * tolerances.ratio_share * np.abs(theirs.mileage_ratio),
        "capability_price": tolerances.price,
        "mileage_price": tolerances.price,
    }
    gaps = {name: np.abs(getattr(theirs, name) - getattr(ours, name)) for name in allowed}
    differs = np.any([gaps[name] > limit + 1e-9 for name, limit in allowed.items()], axis=0)
    compared = known(gaps["capability_price"]) | known(gaps["mileage_ratio"])
    return np.asarray(rows.listed & rows.assigned[source] & compared & ~differs)


def joined(rows: AuditRows, moved: Bools, like: AuditRows | None = None) -> AuditRows:
    """Put each event's cents under one cause. `moved` marks the rows of a time shift.

    With `like`, the rows are joined just as those were.
    """
    lead = np.where(moved, int(Cause.TIME_SHIFT), _cancelling(like or rows))
    at = np.flatnonzero(lead >= 0)
    if not len(at):
        return rows
    is_lead = np.arange(len(Cause)) == lead[at, None]
    parts, offsets, flagged = rows.parts.copy(), rows.offsets.copy(), rows.flagged.copy()
    net = parts[at][:, _OF_CREDITS].sum(axis=1)
    offset = np.where(moved[at], parts[at, Cause.LOC], offsets[at][:, _OF_CREDITS].sum(axis=1))
    taken = _OF_CREDITS | moved[at, None]
    parts[at] = np.where(is_lead, net[:, None], np.where(_OF_CREDITS, 0.0, parts[at]))
    offsets[at] = np.where(is_lead, offset[:, None], np.where(taken, 0.0, offsets[at]))
    matters = moved[at] | ~(np.abs(net) + np.abs(offset) <= _ROUNDING_CENTS)
    flagged[at] = np.where(is_lead, matters[:, None], flagged[at] & ~taken)
    return replace(rows, parts=parts, offsets=offsets, flagged=flagged)


def _cancelling(rows: AuditRows) -> Ints:
    """Return the cause under which each row's parts belong together, or -1 if they stand apart.

    They belong together if they mostly cancel, or if one is more than was paid or expected.
    """
    parts = np.where(rows.flagged & _OF_CREDITS, np.nan_to_num(rows.parts), 0.0)
    most, least = parts.max(axis=1), parts.min(axis=1)
    paid = np.where(rows.listed, rows.theirs.credits.total, 0.0)
    net = np.nan_to_num(rows.parts[:, _OF_CREDITS]).sum(axis=1)
    cancel = 2 * np.abs(parts.sum(axis=1)) < np.maximum(most, -least)
    too_large = (most > np.maximum(paid + net, net)) | (-least > np.maximum(paid, -net))
    lead = (np.where(net < 0, -1, 1)[:, None] * parts + 0.5 * rows.flagged * _OF_CREDITS).argmax(
        axis=1
    )
    return np.where((cancel | too_large) & parts.any(axis=1), lead, -1)
