"""Words for a set-up finding."""

import numpy as np

from regdesk.jobs.audit.result import Compared, Finding, Incident
from regdesk.market import money
from regdesk.market.arrays import Bools, known
from regdesk.market.resource import Resource
from regdesk.market.variance import INPUTS, Cause

_REMEDIES = {
    Cause.ARITHMETIC: "Check the statement's column mapping, and whether its MW is already your"
    " share (statement_shows_share).",
    Cause.SHARE: "Check the resource's ownership_share.",
    Cause.MW: "Check the assignments' units, clock and resource, and whether the statement's MW is"
    " already your share (statement_shows_share).",
    Cause.SCORE: "Check the telemetry's sign, units, basepoint and clock, then calibrate the"
    " readings on the Rules page.",
    Cause.MILEAGE_RATIO: "Check the telemetry's clock, the signal's scale, the historic mileage,"
    " and whether the resource follows RegA or RegD.",
    Cause.PRICE: "Check that the prices are the final regulation prices, in the right time zone.",
    Cause.LOC: "Check the energy curve, limits, ramp rate, offer and pricing node, then calibrate"
    " the LOC method on the Rules page.",
    Cause.MISSING_FROM_STATEMENT: "Check that the statement is whole, and that the assignments are"
    " this resource's, on the right clock.",
}


def finding(resource: Resource, rows: Compared, suspect: Bools, runs: list[Incident]) -> Finding:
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
    return Finding(
        resource=resource,
        causes=tuple(causes),
        start=int(rows.slots.start[touched].min()),
        end=int(rows.slots.end[touched].max()),
        intervals=int(touched.sum()),
        cents=money.total(rows.parts[suspect]),
        summary=summary + (f" Probably for the same reason: {others}." if others else ""),
        remedy=_REMEDIES[lead],
        runs=tuple(runs),
    )


def _typical(rows: Compared, cause: Cause) -> str:
    """The two sides' values in a typical one of these rows."""
    if cause not in INPUTS:
        return ""
    ours, theirs = (getattr(terms, INPUTS[cause][0]) for terms in (rows.shadow, rows.theirs.terms))
    both = np.flatnonzero(known(ours - theirs))
    if len(both) == 0:
        return ""
    middle = both[np.argsort(np.abs(ours - theirs)[both])[len(both) // 2]]
    return f" (typically ours {ours[middle]:,.5g} against the statement's {theirs[middle]:,.5g})"
