"""An audit's outcome in words, and what stands in the way of giving one."""

from dataclasses import dataclass

from regdesk.core.money import money_text, sum_known, total
from regdesk.core.wording import counted, days_text
from regdesk.features.audit.comparison import NOT_CHECKED
from regdesk.features.audit.result import Audit, FleetAudit, Incident
from regdesk.features.settlement.report_omissions import audit_warning
from regdesk.features.settlement.result import SettledIntervals
from regdesk.model.causes import Cause
from regdesk.model.records import Report
from regdesk.output.sections import Headline


@dataclass(frozen=True)
class AuditVerdict:
    statement: Headline
    shadow: Headline
    variance: Headline
    too_little: Headline
    too_much: Headline
    not_checked: Headline


def direction(cents: int | None) -> str:
    """What a variance means."""
    if cents is None:
        return "an input is missing"
    return "no difference" if cents == 0 else f"PJM paid too {'little' if cents > 0 else 'much'}"


def incident_title(audit: Audit, incident: Incident) -> str:
    net = incident.net_cents
    if any(incident in finding.runs for finding in audit.findings):
        return f"{incident.cause.title}: {money_text(net, signed=True)}, set-up in doubt"
    if net is None:
        return f"{incident.cause.title}: dollars unknown"
    if net == 0:
        return f"{incident.cause.title}: the LOC credit makes up for it"
    return f"{incident.cause.title}: {direction(net)}, by {money_text(abs(net))}"


def verdict(fleet: FleetAudit) -> AuditVerdict:
    intervals = sum(len(audit.rows) for audit in fleet.audits)
    unchecked = fleet.not_checked_intervals
    not_checked = Headline(f"{unchecked:,}", f"of {counted(intervals, 'interval')}", unchecked > 0)
    if not fleet.checked_anything:
        statement = _statement(fleet)
        nothing = Headline(NOT_CHECKED, "")
        return AuditVerdict(statement, nothing, nothing, nothing, nothing, not_checked)
    incidents, variance = fleet.incidents, fleet.variance_cents
    meaning = "check the set-up first" if fleet.findings else direction(variance)
    if variance and not (incidents or fleet.findings):
        meaning = "within the tolerances"
    if variance == 0 and unchecked:
        meaning = "in what was checked"
    source = "rests on PJM's inputs" if 2 * unchecked > intervals else "due, by your data"
    if fleet.findings:
        source = "check the set-up first"
    under = [i for i in incidents if (i.net_cents or i.cents or 0) >= 0]
    over = [i for i in incidents if (i.net_cents or i.cents or 0) < 0]
    return AuditVerdict(
        statement=_statement(fleet),
        shadow=Headline(money_text(fleet.shadow_cents), source, bool(fleet.findings)),
        variance=Headline(money_text(variance, signed=True), meaning, bool(fleet.findings)),
        too_little=_net_of(under, bool(fleet.findings)),
        too_much=_net_of(over, bool(fleet.findings)),
        not_checked=not_checked,
    )


def _statement(fleet: FleetAudit) -> Headline:
    stated = [audit for audit in fleet.audits if audit.versions]
    if not stated:
        return Headline("none", "no report for this period", warns=True)
    value, days = money_text(fleet.statement_cents), len(list(fleet.period.days()))
    if len(stated) < len(fleet.audits):
        return Headline(value, f"for {len(stated)} of {len(fleet.audits)} resources", warns=True)
    fewest = min(len(audit.days_covered(Report.CREDITS)) for audit in stated)
    if not fewest:
        return Headline(value, "lacks a credits report", warns=True)
    if any(len(audit.unstated) for audit in stated):
        return Headline(value, f"covers {fewest} of {days} days", warns=True)
    if any(omission.cents != 0 for audit in stated for omission in audit.omissions):
        return Headline(value, "a report leaves a unit out", warns=True)
    if any((~a.rows.loc_covered & ~a.rows.checked[:, Cause.LOC]).any() for a in stated):
        return Headline(value, "lacks a LOC report", warns=True)
    return Headline(value, "what PJM paid" if fewest == days else f"covers {fewest} of {days} days")


def unstated_warnings(fleet: FleetAudit) -> list[str]:
    """For reports that leave out days or resources, which may have gone wholly unpaid."""
    absent = [each for audit in fleet.audits for each in audit.omissions if each.cents != 0]
    return [*_unstated_days(fleet), *map(audit_warning, absent)]


def _unstated_days(fleet: FleetAudit) -> list[str]:
    rows = SettledIntervals.join([audit.unstated for audit in fleet.audits])
    if not len(rows) or fleet.statement_cents is None:
        return []
    when = days_text(fleet.period.days_at(rows.intervals.start))
    names = [audit.resource.name for audit in fleet.audits if len(audit.unstated)]
    who = names[0] if len(names) == 1 else counted(len(names), "resource")
    cents = total(rows.capability_cents + rows.mileage_cents)
    earned = "an unknown amount" if cents is None else money_text(cents)
    return [
        f"No credits report covers {when}, when {who} earned {earned} before LOC. That is not"
        " checked, and not in the variance. Import the report; if it has no rows for that time,"
        " ask PJM why."
    ]


def _net_of(incidents: list[Incident], set_up_in_doubt: bool) -> Headline:
    if not incidents:
        if set_up_in_doubt:
            return Headline(money_text(None), "check the set-up first")
        return Headline(money_text(0), "in what was checked")
    cents = sum_known(incident.net_cents for incident in incidents)
    note = f"in {counted(len(incidents), 'incident')}"
    return Headline(money_text(cents and abs(cents)), note, warns=True)
