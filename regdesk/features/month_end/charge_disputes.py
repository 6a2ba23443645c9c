"""Opens disputes on the account's charges, and follows them."""

from collections.abc import Sequence
from dataclasses import dataclass

from regdesk.core import clock
from regdesk.core.clock import HOUR, Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.wording import counted
from regdesk.features.charges import report
from regdesk.features.charges.audit import ChargeAudit, ChargeIncident
from regdesk.features.month_end.disputes import claim_deadline, completed, today
from regdesk.output.endings import with_endings
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, charge_disputes
from regdesk.workspace.charge_disputes import ChargeDispute
from regdesk.workspace.disputes import DisputeStatus, Handling


@dataclass(frozen=True)
class ChargeCase:
    """A difference that the audit finds, a dispute, or the two together."""

    subject: ChargeIncident | ChargeDispute
    amount: Amount
    """What the hours differ by now."""

    @property
    def dispute(self) -> ChargeDispute | None:
        return self.subject if isinstance(self.subject, ChargeDispute) else None


def cases(audit: ChargeAudit, disputes: Sequence[ChargeDispute]) -> list[ChargeCase]:
    """The period's disputes, and whatever hours of its differences no dispute covers."""
    period = audit.charges.period
    during = [each for each in disputes if each.start < period.end and each.end > period.start]
    found = [
        ChargeCase(each, audit.overcharge(each.cause, each.start, each.end)) for each in during
    ]
    free = (rest for each in audit.incidents for rest in _undisputed(audit, each, during))
    found += [ChargeCase(each, each.amount) for each in free]
    return sorted(found, key=lambda case: case.subject.start)


def _overlaps(one: ChargeIncident, other: ChargeDispute) -> bool:
    alike = one.cause.is_hourly == other.cause.is_hourly
    return alike and one.start < other.end and other.start < one.end


def _undisputed(
    audit: ChargeAudit, incident: ChargeIncident, disputes: Sequence[ChargeDispute]
) -> list[ChargeIncident]:
    spans = [(incident.start, incident.end)]
    for each in disputes:
        if _overlaps(incident, each):
            cut = (((a, min(b, each.start)), (max(a, each.end), b)) for a, b in spans)
            spans = [(a, b) for pair in cut for a, b in pair if a < b]
    if spans == [(incident.start, incident.end)]:
        return [incident]
    cause = incident.cause
    return [ChargeIncident(cause, *span, audit.overcharge(cause, *span)) for span in spans]


def cents_to_claim(overcharge: Amount) -> int:
    """Return the known part. The letter says what that leaves out."""
    if overcharge.known_cents is None:
        raise InputError(
            "This difference cannot be claimed, as its amount is unknown.",
            " ".join(report.why_unchecked(overcharge)),
        )
    return overcharge.known_cents


def open_dispute(ws: Workspace, incident: ChargeIncident, handling: Handling) -> ChargeDispute:
    with ws.transaction():
        for other in charge_disputes.all_disputes(ws):
            if _overlaps(incident, other):
                raise InputError(f"{other} covers this time already.", "Change that one.")
        cents, said = cents_to_claim(incident.amount), completed(handling, incident.start)
        dispute = ChargeDispute(
            0, incident.cause, incident.start, incident.end, cents, today(), said
        )
        return charge_disputes.add(ws, dispute)


def case_table(found: Sequence[ChargeCase], period: Period, *, for_reader: bool = True) -> Table:
    subjects, disputes = [case.subject for case in found], [case.dispute for case in found]
    said = [each and each.handling for each in disputes]
    tip = "PJM's charge less ours, as it stands today. Negative means that PJM charged too little."
    table = Table(
        [
            Column.integer("number", range(1, len(found) + 1), "No."),
            Column.text("cause", [s.cause.text if for_reader else s.cause for s in subjects]),
            Column.moment("start_utc", [each.start for each in subjects]),
            Column.integer("hours", [(each.end - each.start) // HOUR for each in subjects]),
            Column.amount("overcharged", [case.amount for case in found], signed=True, tip=tip),
            Column.text("dispute", [each and each.status for each in said], missing=""),
            Column.money(
                "claimed", [d and d.claimed_cents for d in disputes], signed=True, missing=""
            ),
            Column.money(
                "paid", [each and each.paid_cents for each in said], signed=True, missing=""
            ),
            Column.day("deadline", [claim_deadline(each.start) for each in subjects]),
            Column.text("reference", [each and each.reference for each in said], missing=""),
            Column.text("note", [each and each.note for each in said], missing=""),
        ],
        title=f"Differences in charges, {period}",
    )
    return with_endings(table, (each.end for each in subjects), hourly=True)


def pending_text(disputes: Sequence[ChargeDispute]) -> str:
    """The disputes of charges that are open or sent, or nothing if there are none."""
    pending = [each for each in disputes if not each.handling.status.is_closed]
    if not pending:
        return ""
    months = dict.fromkeys(str(clock.month_of(clock.day_of(each.start))) for each in pending)
    claimed = Amount.of([each.claimed_cents for each in pending])
    unsent = sum(each.handling.status is DisputeStatus.OPEN for each in pending)
    return (
        f"Pending on charges: {counted(len(pending), 'dispute')} ({', '.join(months)}),"
        f" {report.overcharge_text(claimed)},"
        f" of which {unsent} not yet sent."
    )
