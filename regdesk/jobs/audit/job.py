"""Runs an audit."""

from regdesk.jobs.absences import absences
from regdesk.jobs.assignments import Assignments
from regdesk.jobs.audit import caveats
from regdesk.jobs.audit.compare import compare
from regdesk.jobs.audit.digits import without_rounding
from regdesk.jobs.audit.drift import drifts
from regdesk.jobs.audit.findings import finding
from regdesk.jobs.audit.loc import with_loc
from regdesk.jobs.audit.result import Audit, Compared, Incident, rank
from regdesk.jobs.audit.unchecked import reasons
from regdesk.jobs.inputs import Inputs
from regdesk.jobs.settle import Settlement, settle_inputs
from regdesk.market import incidents, money
from regdesk.market.arrays import Bools
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.market.rules import Product
from regdesk.market.variance import Cause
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
    rows, rounded = without_rounding(rows, settlement.settings.tolerances)
    day = period.day_index(rows.slots.start)
    rows = with_loc(rows, settlement, (fit.length & fit.product & fit.loc_length)[day])
    suspect = incidents.from_set_up(rows.slots, rows.flagged, rows.examined, day)
    unsaid = caveats.unsaid_mw(assignments, rows)

    def listed(flagged: Bools) -> list[Incident]:
        found = _incidents(settlement, rows, flagged, suspect)
        return [caveats.with_doubts_of_files(each, rounded, unsaid) for each in found]

    findings = []
    if suspect.any():
        findings.append(finding(inputs.resource, rows, suspect, listed(suspect)))
    absent = absences(inputs.ws, settlement)
    return Audit(
        settlement=settlement,
        rows=rows.compact(),
        versions=tuple(v for report in Report for v in inputs.statement_versions(report, period)),
        incidents=tuple(listed(rows.flagged & ~suspect)),
        findings=tuple(findings),
        drift=drifts(settlement, rows, suspect),
        not_checked=reasons(rows, fit, period, absent),
        absences=absent,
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
            caveats=caveats.of_run(settlement, rows, run, cause, bool(suspect[run].any())),
        )
        for cause in Cause
        for run in incidents.consecutive(rows.slots, flagged[:, cause])
    ]
    return sorted(found, key=rank)
