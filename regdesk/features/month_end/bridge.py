"""The steps from a settlement's total to the audit's shadow total, and on to the statement."""

from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit.report import covered
from regdesk.features.audit.result import Audit, load_details
from regdesk.features.audit.review import ReviewedAudit
from regdesk.features.audit.verdict import by_direction, scoring_amount
from regdesk.features.settlement.report import assumption_notes
from regdesk.features.settlement.totals import fleet_amount
from regdesk.model.statement import Report
from regdesk.output.table import Column, Table, known_part


def bridge_table(audited: ReviewedAudit, progress: Progress = quiet) -> Table:
    """The known part of each total is that of the one before it plus the steps between them."""
    fleet = audited.fleet
    load_details(fleet.audits, progress)
    settled, shadow = fleet_amount([audit.settlement for audit in fleet.audits]), fleet.shadow
    unreported = -Amount.sum(map(_unreported, fleet.audits))
    too_little, too_much, dismissed, set_up = (
        -Amount.sum(incident.net for incident in incidents)
        for incidents in (*by_direction(audited.counted), audited.dismissed, audited.suspect)
    )
    scoring = -scoring_amount(fleet)

    def compared(step: Amount) -> Amount:
        return step if fleet.checked_anything else shadow

    def rest(end: Amount, *before: Amount) -> Amount:
        """The step that is left between these and the next total."""
        cents = (end.known_cents or 0) - sum(each.known_cents or 0 for each in before)
        return shadow.without_cents() if covered(shadow) is None else Amount(cents)

    unchecked = rest(shadow, settled, unreported)
    tolerated = rest(fleet.statement, shadow, too_little, too_much, dismissed, set_up, scoring)
    lines = [
        ("Settlement page", settled, "From your data alone, with its estimates"),
        ("    No report yet", unreported, "Your credits for time that PJM has not reported yet"),
        ("    Not checked", unchecked, "PJM's inputs replace those that you lack or only estimate"),
    ]
    if settled.known_cents is None:
        lines = [("Settlement page", settled, "Your data is not enough to work the credits out")]
    unflagged = "Differences too small to flag"
    if fleet.drift:
        unflagged = "Differences that are not flagged. Some lean one way: see the drift in the list"
    lines += [
        ("Shadow", shadow, "What the statement is compared with"),
        (
            "    Paid too little",
            compared(too_little),
            "The net of the incidents that PJM underpaid",
        ),
        ("    Paid too much", compared(too_much), "The net of the incidents that PJM overpaid"),
        *[("    Dismissed", dismissed, "The incidents that you dismissed")]
        * bool(audited.dismissed),
        *[("    Set-up findings", set_up, "Differences that point to your own set-up")]
        * bool(audited.suspect),
        *[("    How PJM scores", scoring, "What the scoring findings explain. It is not a claim")]
        * bool(fleet.scoring),
        ("    Within the tolerances", tolerated, unflagged),
        ("Statement", fleet.statement, "What PJM's latest reports pay"),
    ]
    steps, amounts, meanings = zip(*lines, strict=True)
    return Table(
        [
            Column.text("step", steps),
            Column.amount("amount", amounts, figure=known_part),
            Column.text("meaning", meanings),
            Column.text("note", [amount.note for amount in amounts]),
        ],
        title=f"From settlement to statement, {fleet.period}",
        notes=assumption_notes(fleet.audits),
    )


def _unreported(audit: Audit) -> Amount:
    period, rows = audit.period, audit.settlement.rows
    lacking = (~period.falls_on(audit.days_covered(each), rows.intervals.start) for each in Report)
    return Amount.of(*rows.unreported(*lacking))
