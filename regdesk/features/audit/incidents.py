"""Groups flagged intervals into incidents, and tells PJM's mistakes from the user's own set-up."""

import numpy as np

from regdesk.core.arrays import Bools, Ints, known
from regdesk.core.clock import HOUR
from regdesk.core.money import Amount
from regdesk.features.audit.result import AuditRows, Incident, SetupFinding
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.resource import Resource

_REMEDIES = {
    Cause.ARITHMETIC: "Check the statement's column mapping, and whether its MW is already your"
    " share (statement_shows_share).",
    Cause.SHARE: "Check the resource's ownership_share.",
    Cause.MW: "Check the assignments' units, clock and resource, and whether the statement's MW is"
    " already your share (statement_shows_share).",
    Cause.SCORE: "Check the telemetry's sign, units, basepoint and clock, then calibrate the"
    " interpretations on the Rules page.",
    Cause.MILEAGE_RATIO: "Check the telemetry's clock, the signal's scale, the historic mileage,"
    " and whether the resource follows RegA or RegD.",
    Cause.PRICE: "Check that the prices are the final regulation prices, in the right time zone.",
    Cause.LOC: "Check the energy curve, limits, ramp rate, offer and pricing node, then calibrate"
    " the LOC method on the Rules page.",
    Cause.MISSING_FROM_STATEMENT: "Check that the statement is whole, and that the assignments are"
    " this resource's, on the right clock.",
}


def finding(
    resource: Resource, rows: AuditRows, suspect: Bools, runs: list[Incident]
) -> SetupFinding:
    """One finding for all the flags that point to the set-up."""
    counts = suspect.sum(axis=0)
    causes = sorted((cause for cause in Cause if counts[cause]), key=lambda cause: -counts[cause])
    touched = suspect.any(axis=1)
    lead, others = causes[0], ", ".join(cause.title for cause in causes[1:])
    summary = (
        f"{lead.title} is flagged in {counts[lead]:,} of {rows.examined[:, lead].sum():,} checked"
        f" intervals{_typical(rows[suspect[:, lead]], lead)}. That points to the set-up"
        " rather than to PJM, so it is not listed as incidents."
    )
    return SetupFinding(
        resource=resource,
        causes=tuple(causes),
        start=int(rows.intervals.start[touched].min()),
        end=int(rows.intervals.end[touched].max()),
        intervals=int(touched.sum()),
        amount=Amount.of(np.where(suspect, rows.parts, 0.0).T),
        summary=summary + (f" Probably for the same reason: {others}." if others else ""),
        remedy=_REMEDIES[lead],
        runs=tuple(runs),
    )


def _typical(rows: AuditRows, cause: Cause) -> str:
    """The two sides' values in a typical one of these rows."""
    if cause not in INPUTS:
        return ""
    ours, theirs = (
        getattr(determinants, INPUTS[cause][0])
        for determinants in (rows.shadow, rows.theirs.determinants)
    )
    both = np.flatnonzero(known(ours - theirs))
    if len(both) == 0:
        return ""
    middle = both[np.argsort(np.abs(ours - theirs)[both])[len(both) // 2]]
    return f" (typically ours {ours[middle]:,.5g} against the statement's {theirs[middle]:,.5g})"


MOST = 0.5
"""A cause that is flagged in more than this share of the checked time points to the set-up."""
SHORTEST_SET_UP = 2 * HOUR
"""With less flagged time than this, nothing is taken for a pattern."""
SCATTERED = (0.2, 12)
"""So does one flagged in this share and this many separate runs, as a wrong interpretation is."""
KNOCK_ON = (0.05, 6)
"""Beside a set-up mistake, this much of another cause is taken to follow from it."""
SPOILS = {
    Cause.MW: (Cause.SCORE, Cause.LOC, Cause.MISSING_FROM_STATEMENT),
    Cause.SCORE: (Cause.LOC,),
    Cause.MILEAGE_RATIO: (Cause.LOC,),
    Cause.MISSING_FROM_STATEMENT: (Cause.MW,),
}
"""On a day with a set-up mistake in one cause, these rest on the same suspect input."""


def consecutive(intervals: Intervals, flagged: Bools) -> list[Ints]:
    """The rows of each unbroken run of flagged intervals of one product."""
    rows = np.flatnonzero(flagged)
    rows = rows[np.argsort(intervals.product[rows], kind="stable")]
    run = intervals[rows]
    broken = (run.start[1:] != run.end[:-1]) | (run.product[1:] != run.product[:-1])
    return np.split(rows, np.flatnonzero(broken) + 1) if len(rows) else []


def from_set_up(intervals: Intervals, flagged: Bools, checked: Bools, day_index: Ints) -> Bools:
    """Return which flags, by interval and cause, point to the set-up and not to PJM."""

    def exceeds(cause: int, rows: Bools, share: float, least_runs: int) -> bool:
        hit = flagged[:, cause] & rows
        seconds = intervals.seconds[hit].sum()
        if seconds <= share * intervals.seconds[checked[:, cause] & rows].sum():
            return False
        return len(consecutive(intervals, hit)) >= least_runs and (
            least_runs > 1 or seconds > SHORTEST_SET_UP
        )

    causes = np.flatnonzero(flagged.any(axis=0)).tolist()
    everywhere = np.ones(len(intervals), bool)
    result = np.zeros_like(flagged)
    for cause in causes:
        if exceeds(cause, everywhere, MOST, 1) or exceeds(cause, everywhere, *SCATTERED):
            result[:, cause] = True
            continue
        busy_days = np.flatnonzero(np.bincount(day_index, flagged[:, cause]) >= SCATTERED[1])
        for day in busy_days:
            result[day_index == day, cause] = exceeds(cause, day_index == day, *SCATTERED)
    suspect = np.asarray(result.any(axis=1))
    in_set_up = result & flagged
    for source, spoiled in SPOILS.items():
        result[:, spoiled] |= np.isin(day_index, day_index[in_set_up[:, source]])[:, None]
    for cause in causes:
        if exceeds(cause, suspect, *KNOCK_ON):
            result[suspect, cause] = True
    return np.asarray(result & flagged)
