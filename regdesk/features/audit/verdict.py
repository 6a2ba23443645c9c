"""An audit's outcome in words, and what stands in the way of giving one."""

from dataclasses import dataclass, replace

from regdesk.core.money import Amount, money_text
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import counted, days_text
from regdesk.features.audit.comparison import NOT_CHECKED
from regdesk.features.audit.result import Audit, FleetAudit, Incident
from regdesk.features.settlement.report_omissions import audit_warning
from regdesk.features.settlement.result import SettledIntervals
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
        return f"{incident.cause.title}: {money_text(net, signed=True)}, check the set-up"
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
    incidents, variance = fleet.incidents, fleet.variance.cents_on_known_days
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
        shadow=_compared(fleet, Headline.of(fleet.shadow), source),
        variance=_compared(fleet, Headline.of(fleet.variance, signed=True), meaning),
        too_little=_net_of(under, bool(fleet.findings)),
        too_much=_net_of(over, bool(fleet.findings)),
        not_checked=not_checked,
    )


def _compared(fleet: FleetAudit, headline: Headline, meaning: str) -> Headline:
    """Return the headline of a compared total, with what it means as its note."""
    mark = "incomplete" if headline.warns else ""
    return replace(headline, note=meaning, mark=mark, warns=bool(fleet.findings))


def _statement(fleet: FleetAudit) -> Headline:
    if not any(audit.versions for audit in fleet.audits):
        return Headline("none", "no report for this period", warns=True)
    headline = Headline.of(fleet.statement, "what PJM paid")
    if any(omission.amount.cents != 0 for audit in fleet.audits for omission in audit.omissions):
        return replace(headline, note="a report leaves a unit out", warns=True)
    unstated = any(len(audit.unstated) for audit in fleet.audits)
    if QualityFlag.NO_LOC_REPORT in fleet.statement.reasons and not unstated:
        return replace(headline, note="lacks a LOC report")
    return headline


def unstated_warnings(fleet: FleetAudit) -> list[str]:
    """For reports that leave out days or resources, which may have gone wholly unpaid."""
    absent = [each for audit in fleet.audits for each in audit.omissions if each.amount.cents != 0]
    misprints = [warning for audit in fleet.audits for warning in audit.warnings]
    return [*_unstated_days(fleet), *map(audit_warning, absent), *misprints]


def _unstated_days(fleet: FleetAudit) -> list[str]:
    rows = SettledIntervals.join([audit.unstated for audit in fleet.audits])
    if not len(rows) or fleet.statement.known_cents is None:
        return []
    when = days_text(fleet.period.days_at(rows.intervals.start))
    names = [audit.resource.name for audit in fleet.audits if len(audit.unstated)]
    who = names[0] if len(names) == 1 else counted(len(names), "resource")
    amount = Amount.of(rows.credits.table)
    earned = "an unknown amount" if amount.known_cents is None else amount.text()
    return [
        f"No credits report covers {when}, when {who} earned {earned} before LOC. That is not"
        " checked, and not in the variance. Import the report; if it has no rows for that time,"
        " ask PJM why."
    ]


def _net_of(incidents: list[Incident], has_findings: bool) -> Headline:
    if not incidents:
        if has_findings:
            return Headline(money_text(None), "check the set-up first")
        return Headline(money_text(0), "in what was checked")
    net = Amount.sum(incident.net for incident in incidents)
    headline = Headline.of(-net if (net.known_cents or 0) < 0 else net)
    note = f"in {counted(len(incidents), 'incident')}" if net.is_complete else headline.note
    return replace(headline, note=note, warns=True)
