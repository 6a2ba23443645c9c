"""An audit's outcome in words, and what stands in the way of giving one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from regdesk.core.money import Amount, money_text
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import counted, days_text
from regdesk.features.audit.comparison import NOT_CHECKED
from regdesk.features.audit.result import Audit, FleetAudit, Incident
from regdesk.features.audit.review import ReviewedAudit
from regdesk.features.settlement.report_omissions import audit_warning
from regdesk.output.sections import Headline

_SET_UP_FIRST = "check the set-up first"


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
    if incident in audit.for_review:
        return f"{incident.cause.title}: about {money_text(net, signed=True)} at stake, for review"
    if net is None:
        return f"{incident.cause.title}: dollars unknown"
    if net == 0:
        why = "the LOC credit makes up for it" if incident.cents else "no dollars so far"
        return f"{incident.cause.title}: {why}"
    return f"{incident.cause.title}: {direction(net)}, by {money_text(abs(net))}"


def verdict(audited: ReviewedAudit) -> AuditVerdict:
    fleet, suspect = audited.fleet, bool(audited.suspect)
    intervals = sum(audit.intervals for audit in fleet.audits)
    unchecked = fleet.not_checked_intervals
    not_checked = Headline(f"{unchecked:,}", f"of {counted(intervals, 'interval')}", unchecked > 0)
    if not fleet.checked_anything:
        statement = _statement(fleet)
        nothing = Headline(NOT_CHECKED, "")
        return AuditVerdict(statement, nothing, nothing, nothing, nothing, not_checked)
    source = "rests on PJM's inputs" if 2 * unchecked > intervals else "what your data gives"
    notes = (_SET_UP_FIRST,) * 2 if suspect else (source, _meaning(audited))
    (under, over), (less, more) = map(by_direction, (audited.counted, audited.dismissed))
    return AuditVerdict(
        statement=_statement(fleet),
        shadow=_compared(Headline.of(fleet.shadow), notes[0], suspect),
        variance=_compared(Headline.of(fleet.variance, signed=True), notes[1], suspect),
        too_little=_net_of(under, len(less), suspect),
        too_much=_net_of(over, len(more), suspect),
        not_checked=not_checked,
    )


def by_direction(incidents: Sequence[Incident]) -> tuple[list[Incident], list[Incident]]:
    """Return the incidents that were paid too little, and those that were paid too much."""
    under = [each for each in incidents if (each.net_cents or each.cents or 0) >= 0]
    over = [each for each in incidents if (each.net_cents or each.cents or 0) < 0]
    return under, over


def _meaning(audited: ReviewedAudit) -> str:
    """Return what the variance mostly consists of. Only incidents put it down to PJM."""
    fleet = audited.fleet
    variance = fleet.variance.cents_on_known_days
    if not variance:
        unchecked = variance == 0 and fleet.not_checked_intervals
        return "in what was checked" if unchecked else direction(variance)
    dismissed = Amount.sum(each.net for each in audited.dismissed)
    for words, part in (("PJM's scoring", scoring_amount(fleet)), ("dismissed", dismissed)):
        if (part.known_cents or 0) / variance > 0.5:
            return f"mostly {words}"
    return direction(variance) if audited.counted else "within the tolerances"


def _compared(headline: Headline, meaning: str, suspect: bool) -> Headline:
    """Return the headline of a compared total, with what it means as its note."""
    mark = "incomplete" if headline.warns else ""
    return replace(headline, note=meaning, mark=mark, warns=suspect)


def _statement(fleet: FleetAudit) -> Headline:
    if not any(audit.versions for audit in fleet.audits):
        return Headline("none", "no report for this period", warns=True)
    headline = Headline.of(fleet.statement, "what PJM paid")
    if any(omission.amount.cents != 0 for audit in fleet.audits for omission in audit.omissions):
        return replace(headline, note="a report leaves a unit out", warns=True)
    unstated = any(audit.unstated_days for audit in fleet.audits)
    if QualityFlag.NO_LOC_REPORT in fleet.statement.reasons and not unstated:
        return replace(headline, note="lacks a LOC report")
    return headline


def unstated_warnings(fleet: FleetAudit) -> list[str]:
    """For reports that leave out days or resources, which may have gone wholly unpaid."""
    absent = [each for audit in fleet.audits for each in audit.omissions if each.amount.cents != 0]
    return [*_unstated_days(fleet), *map(audit_warning, absent)]


def misprint_warnings(fleet: FleetAudit) -> list[str]:
    return [warning for audit in fleet.audits for warning in audit.warnings]


def scoring_amount(fleet: FleetAudit) -> Amount:
    """Return the part of the variance that PJM's way of scoring explains."""
    return Amount.sum(finding.amount for finding in fleet.scoring)


def scoring_text(fleet: FleetAudit) -> str:
    """Return the scoring findings in a line or two, or nothing if there are none."""
    if not fleet.scoring[1:]:
        return "".join(f"{each.resource.name}: {each.summary}" for each in fleet.scoring)
    largest = max(fleet.scoring, key=lambda each: abs(each.amount.cents or 0))
    delay = f", with a link delay of {largest.link_delay_s} s" if largest.link_delay_s else ""
    return (
        f"How PJM scores explains {scoring_amount(fleet).text(signed=True)} of the variance, and is"
        f" not a claim. Of the {len(fleet.scoring)} scoring findings, the largest is"
        f" {largest.amount.text(signed=True)} at {largest.resource.name}{delay}."
    )


def _unstated_days(fleet: FleetAudit) -> list[str]:
    names = [audit.resource.name for audit in fleet.audits if audit.unstated_days]
    if not names or fleet.statement.known_cents is None:
        return []
    when = days_text(sorted({day for audit in fleet.audits for day in audit.unstated_days}))
    who = names[0] if len(names) == 1 else counted(len(names), "resource")
    amount = Amount.sum(audit.unstated for audit in fleet.audits)
    earned = "an unknown amount" if amount.known_cents is None else amount.text()
    return [
        f"No credits report covers {when}, when {who} earned {earned} before LOC. That is not"
        " checked, and not in the variance. Import the report; if it has no rows for that time,"
        " ask PJM why."
    ]


def _net_of(incidents: list[Incident], dismissed: int, suspect: bool) -> Headline:
    if not incidents:
        if suspect:
            return Headline(money_text(None), _SET_UP_FIRST)
        note = f"{dismissed:,} dismissed" if dismissed else "in what was checked"
        return Headline(money_text(0), note)
    net = Amount.sum(incident.net for incident in incidents)
    headline = Headline.of(-net if (net.known_cents or 0) < 0 else net)
    note = f"in {counted(len(incidents), 'incident')}" if net.is_complete else headline.note
    if dismissed and net.is_complete:
        note = f"in {len(incidents):,}; {dismissed:,} dismissed"
    return replace(headline, note=note, warns=True)
