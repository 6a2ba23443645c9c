"""Runs an audit."""

import numpy as np

from regdesk.jobs.assignments import Assignments
from regdesk.jobs.audit.compare import compare
from regdesk.jobs.audit.drift import drifts
from regdesk.jobs.audit.findings import finding
from regdesk.jobs.audit.loc import with_loc
from regdesk.jobs.audit.result import Audit, Compared, Incident, rank
from regdesk.jobs.audit.unchecked import reasons
from regdesk.jobs.inputs import Inputs
from regdesk.jobs.settle import Settlement, settle_inputs
from regdesk.market import clock, doubts, incidents, money
from regdesk.market.arrays import Bools, Ints
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.market.rules import Product
from regdesk.market.variance import INPUTS, Cause
from regdesk.progress import Progress, quiet
from regdesk.records import Report
from regdesk.workspace import Workspace


def audit(ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet) -> Audit:
    """Compare the latest statement with the shadow settlement."""
    return audit_inputs(Inputs(ws, resource), period, progress)


def audit_inputs(inputs: Inputs, period: Period, progress: Progress = quiet) -> Audit:
    assignments = Assignments(inputs, period)
    settlement = settle_inputs(inputs, assignments, period, progress)
    rows, fit = compare(inputs, settlement, assignments.statement)
    day = period.day_index(rows.slots.start)
    rows = with_loc(rows, settlement, (fit.length & fit.product & fit.loc_length)[day])
    suspect = incidents.from_set_up(rows.slots, rows.flagged, rows.examined, day)
    findings = []
    if suspect.any():
        runs = _incidents(settlement, rows, suspect, suspect)
        findings.append(finding(inputs.resource, rows, suspect, runs))
    return Audit(
        settlement=settlement,
        rows=rows.compact(),
        versions=tuple(v for report in Report for v in inputs.statement_versions(report, period)),
        incidents=tuple(_incidents(settlement, rows, rows.flagged & ~suspect, suspect)),
        findings=tuple(findings),
        drift=drifts(settlement, rows, suspect),
        not_checked=reasons(rows, fit, period),
    )


def _incidents(
    settlement: Settlement, rows: Compared, flagged: Bools, suspect: Bools
) -> list[Incident]:
    found = [
        Incident(
            resource=settlement.resource,
            product=Product(rows.slots.product[run[0]]),
            cause=cause,
            start=int(rows.slots.start[run[0]]),
            end=int(rows.slots.start[run[-1]] + rows.slots.seconds[run[-1]]),
            cents=money.total(rows.parts[run, cause]),
            net_cents=money.total(rows.parts[run, cause] + rows.offsets[run, cause]),
            rows=run,
            caveats=_caveats(settlement, rows, run, cause, bool(suspect[run].any())),
        )
        for cause in Cause
        for run in incidents.consecutive(rows.slots, flagged[:, cause])
    ]
    return sorted(found, key=rank)


def _caveats(
    settlement: Settlement, rows: Compared, run: Ints, cause: Cause, suspect: bool
) -> tuple[str, ...]:
    caveats = []
    if repeated := int((rows.theirs.listings[run] > 1).sum()):
        which = "this interval" if len(run) == 1 else f"{repeated:,} of these intervals"
        caveats.append(
            f"The statement lists {which} more than once. Its MW and credits are shown added up."
        )
    if cause == Cause.SCORE and (rows.ours.abandoned[run] > 0).any():
        caveats.append("Our score is 0 for the time after the resource de-assigned itself.")
    if cause == Cause.SCORE and _has_gaps(rows, run):
        caveats.append("The telemetry has gaps in that hour, and our score rests on what is left.")
    if cause == Cause.SCORE and doubts.about("mw").within(rows.ours.doubts[run]).any():
        caveats.append(
            "Our score is measured against MW that was not checked, so the MW may be what is wrong."
            " Import the assignments."
        )
    if cause == Cause.MISSING_FROM_STATEMENT:
        explained = (doubts.EXPLANATIONS[doubt] for doubt in doubts.counted(rows.ours.doubts[run]))
        caveats += [f"{why.cause} {why.remedy}".strip() for why in explained if why.figure != "loc"]
    if cause == Cause.ARITHMETIC:
        unprinted = [
            input.title
            for input, names in INPUTS.items()
            if any(np.isnan(getattr(rows.theirs.terms, name)[run]).any() for name in names)
        ]
        if unprinted:
            caveats.append(f"The cause may be what the statement omits: {', '.join(unprinted)}.")
    if cause == Cause.LOC and settlement.settings.readings.loc_method == "by-date":
        billed, by_method = rows.billed_loc_cents[run].sum(), rows.loc_by_method[run].sum(axis=0)
        low, high = (money.money_text(end - billed) for end in (by_method.min(), by_method.max()))
        if low != high:
            caveats.append(f"No LOC method is adopted; the three give from {low} to {high}.")
    if cause == Cause.LOC and _lacks_regulation_limits(settlement, int(rows.slots.start[run[0]])):
        caveats.append("No reg_min or no reg_max is given, so the economic limit stands in.")
    if cause != Cause.LOC and rows.offset_unsure[run].any():
        caveats.append(
            "The MW is pool-scheduled and its LOC credit was not checked, so make-whole may"
            " change the net dollars."
        )
    if suspect:
        caveats.append("These intervals are also in a set-up finding; mend that first.")
    return tuple(caveats)


def _has_gaps(rows: Compared, run: Ints) -> bool:
    """In the run's clock hours, since the mean signal that a score divides by is the hour's."""
    first, last = rows.slots.start[run[[0, -1]]] // clock.HOUR * clock.HOUR
    hours = slice(*np.searchsorted(rows.slots.start, [first, last + clock.HOUR]))
    return bool((rows.ours.measured.data_share[hours] < 0.95).any())


def _lacks_regulation_limits(settlement: Settlement, moment: int) -> bool:
    energy = settlement.resource.on(clock.day_of(moment)).energy
    return bool(energy.schedules) and None in (energy.reg_min, energy.reg_max)
