"""Runs the audit of one resource, or of a fleet."""

from collections.abc import Sequence

from regdesk.core.arrays import Bools, kept
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit import caveats, incidents
from regdesk.features.audit.caveats import without_rounding
from regdesk.features.audit.compare import compare
from regdesk.features.audit.drift import drifts
from regdesk.features.audit.incidents import finding
from regdesk.features.audit.loc import with_loc
from regdesk.features.audit.result import Audit, AuditRows, FleetAudit, Incident, rank
from regdesk.features.audit.unchecked import unchecked_flags
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.fleet import for_each
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.report_omissions import omissions
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import Cause
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace


def audit(ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet) -> Audit:
    """Compare the latest statement with the shadow settlement."""
    return audit_inputs(Inputs(ws, resource), period, progress)


def audit_inputs(inputs: Inputs, period: Period, progress: Progress = quiet) -> Audit:
    assignments = Assignments(inputs, period)
    settlement = settle_inputs(inputs, assignments, period, progress)
    rows, fit = compare(inputs, settlement, assignments.statement)
    rows, rounded = without_rounding(rows, settlement.settings.tolerances)
    day = period.day_index(rows.intervals.start)
    rows = with_loc(rows, settlement, (fit.length & fit.product & fit.loc_length)[day])
    suspect = incidents.from_set_up(rows.intervals, rows.flagged, rows.examined, day)
    unsaid = caveats.unsaid_mw(assignments, rows)

    def listed(flagged: Bools) -> list[Incident]:
        found = _incidents(settlement, rows, flagged, suspect)
        return [caveats.with_caveats_of_files(each, rounded, unsaid) for each in found]

    findings = []
    if suspect.any():
        findings.append(finding(inputs.resource, rows, suspect, listed(suspect)))
    absent = omissions(inputs.ws, settlement)
    return Audit(
        settlement=settlement,
        rows=rows.compact(),
        versions=tuple(v for report in Report for v in inputs.statement_versions(report, period)),
        incidents=tuple(listed(rows.flagged & ~suspect)),
        findings=tuple(findings),
        drift=drifts(settlement, rows, suspect),
        unchecked_flags=kept(unchecked_flags(rows, fit, period, absent)),
        omissions=absent,
    )


def _incidents(
    settlement: Settlement, rows: AuditRows, flagged: Bools, suspect: Bools
) -> list[Incident]:
    flags = rows.unlisted_flags
    found = [
        Incident(
            resource=settlement.resource,
            product=Product(rows.intervals.product[run[0]]),
            cause=cause,
            start=int(rows.intervals.start[run[0]]),
            end=int(rows.intervals.start[run[-1]] + rows.intervals.seconds[run[-1]]),
            amount=Amount.of(rows.parts[run, cause], flags[run]),
            net=Amount.of(rows.parts[run, cause] + rows.offsets[run, cause], flags[run]),
            rows=run,
            caveats=caveats.of_run(settlement, rows, run, cause, bool(suspect[run].any())),
        )
        for cause in Cause
        for run in incidents.consecutive(rows.intervals, flagged[:, cause])
    ]
    return sorted(found, key=rank)


def audit_fleet(
    ws: Workspace, fleet: Sequence[Resource], period: Period, progress: Progress = quiet
) -> FleetAudit:
    return FleetAudit(period, tuple(for_each(ws, fleet, period, audit_inputs, progress)))
