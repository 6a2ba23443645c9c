"""Joins the parts of a variance that are one event: parts that cancel, and rows that moved."""

from dataclasses import replace

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, evenly, known, position
from regdesk.core.clock import HOUR, INTERVAL
from regdesk.features.audit.result import AuditRows, consecutive
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.settings import Tolerances

_SHIFTS = [
    way * size for size in (HOUR, INTERVAL, *range(2 * HOUR, 25 * HOUR, HOUR)) for way in (1, -1)
]
_OF_CREDITS = np.array([cause is not Cause.LOC for cause in Cause])
_ROUNDING_CENTS, _TELLING_ROWS = 2, 6
_ROUGH_SCORE = 0.15
"""How far PJM's score of a row may be from ours for the row still to be recognised."""


def shifted(rows: AuditRows, tolerances: Tolerances) -> Bools:
    """Return the rows that hold our figures of another time, and the rows that those came from."""
    off = rows.flagged[:, list(INPUTS)].sum(axis=1)
    # A price or a ratio is different in every interval, so it tells which one a row is of.
    telling = rows.flagged[:, Cause.PRICE] | rows.flagged[:, Cause.MILEAGE_RATIO]
    found = np.zeros(len(rows), bool)
    for seconds in _SHIFTS:
        some = np.flatnonzero(telling & ~found)
        if len(some) < 2:
            break
        few = some[evenly(len(some), 400)]
        if _prints_ours(rows, few, _sources(rows, few, seconds), tolerances).sum() < 2:
            continue
        every = np.arange(len(rows))
        source = _sources(rows, every, seconds)
        for run in consecutive(
            rows.intervals, ~found & _prints_ours(rows, every, source, tolerances)
        ):
            if telling[run].sum() >= 2 and _moved_whole(rows, run, source[run], off[run]):
                wrong = np.flatnonzero(off[run])
                moved = np.isin(every, run[wrong[0] : wrong[-1] + 1])
                # Where a moved row lands on another, the two are added up and match nothing.
                moved |= (rows.theirs.listings > 1) & (source >= 0) & moved[source]
                found |= moved
                found[source[moved]] |= ~rows.listed[source[moved]] & rows.covered[source[moved]]
    return found


def _sources(rows: AuditRows, at: Ints, seconds: int) -> Ints:
    """Return the row that is so many seconds before each of these, or -1."""
    earlier = Intervals.key_of(rows.intervals.start[at] - seconds, rows.intervals.product[at])
    return position(rows.intervals.key, earlier)


def _moved_whole(rows: AuditRows, run: Ints, source: Ints, inputs_off: Ints) -> bool:
    """Return whether more than one input has moved. One alone points to its own file's clock."""
    if (inputs_off >= 2).sum() >= max(2, len(run) // 4):
        return True
    printed, ours = rows.theirs.determinants.score[run], rows.ours.determinants.score
    there, here = (np.nan_to_num(printed - ours[at]).std() for at in (source, run))
    return bool(len(run) >= _TELLING_ROWS and there < 0.7 * here)


def _prints_ours(rows: AuditRows, at: Ints, source: Ints, tolerances: Tolerances) -> Bools:
    """Return whether each of these rows of the statement has the inputs of our row at `source`."""
    theirs, ours = rows.theirs.determinants[at], rows.ours.determinants[source]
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
    return np.asarray(rows.listed[at] & (source >= 0) & rows.assigned[source] & compared & ~differs)


def joined(rows: AuditRows, lead: Ints) -> AuditRows:
    """Put all the cents of each row under its `lead` cause. At -1, the row stays as it is."""
    moved = lead == Cause.TIME_SHIFT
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


def cancelling(rows: AuditRows) -> Ints:
    """Return the cause under which each row's parts belong together, or -1 if they stand apart.

    They belong together if they mostly cancel, or if one is more than was paid or expected.
    """
    parts = np.where(rows.flagged & _OF_CREDITS, np.nan_to_num(rows.parts), 0.0)
    most, least = parts.max(axis=1), parts.min(axis=1)
    paid = np.where(rows.listed, rows.theirs.credits.total, 0.0)
    net = np.nan_to_num(rows.parts[:, _OF_CREDITS]).sum(axis=1)
    cancel = 2 * np.abs(parts.sum(axis=1)) < np.maximum(most, -least)
    too_large = (most > np.maximum(paid + net, net)) | (-least > np.maximum(paid, -net))
    toward_net = np.where(net < 0, -1, 1)[:, None] * parts
    lead = np.where(rows.flagged & _OF_CREDITS, toward_net, -np.inf).argmax(axis=1)
    return np.where(
        (cancel | too_large) & parts.any(axis=1) & ~rows.flagged[:, Cause.TIME_SHIFT], lead, -1
    )
