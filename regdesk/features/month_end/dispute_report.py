"""Disputes as a table and in words."""

from collections.abc import Sequence

from regdesk.core.money import Amount, each_way, money_text
from regdesk.core.wording import counted
from regdesk.features.month_end.dispute_review import Review, ReviewOutcome
from regdesk.features.month_end.disputes import claim_deadline
from regdesk.features.settlement.report import SIMULATED, interpretations_text
from regdesk.output.endings import with_endings
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, settings
from regdesk.workspace.disputes import DisputeStatus


def direction(cents: int | None) -> str:
    if cents is None:
        return "unknown"
    return "underpaid" if cents > 0 else "overpaid" if cents < 0 else "no net change"


BRIEF = ("id", "status", "resource", "cause", "ending", "claimed", "outcome", "deadline")
"""The columns of `dispute_table` that a reader needs first."""


def amount_text(cents: int | None) -> str:
    """`overpaid by $4.20`."""
    if not cents:
        return "amount unknown" if cents is None else direction(cents)
    return f"{direction(cents)} by {money_text(abs(cents))}"


def dispute_table(reviews: Sequence[Review], *, for_reader: bool = True) -> Table:
    disputes = [each.dispute for each in reviews]
    said = [dispute.handling for dispute in disputes]
    faults = [h.fault and (h.fault.text if for_reader else h.fault.value) for h in said]
    causes = [d.title if for_reader else d.cause.label for d in disputes]
    outcomes = [each.outcome.text if for_reader else each.outcome for each in reviews]
    shortfalls, tip = [r.shortfall_cents for r in reviews], "What the reissue leaves of the claim"
    table = Table(
        [
            Column.integer("id", [dispute.id for dispute in disputes], "No."),
            Column.text("status", [handling.status for handling in said]),
            Column.text("resource", [dispute.resource_name for dispute in disputes]),
            Column.text("cause", causes),
            Column.moment("start_utc", [dispute.start for dispute in disputes]),
            Column.text("direction", [direction(d.claimed_cents) for d in disputes], "We were"),
            Column.money("claimed", [d.claimed_cents for d in disputes], signed=True),
            Column.text("outcome", outcomes, "Today"),
            Column.day("deadline", [claim_deadline(dispute.start) for dispute in disputes]),
            Column.text("fault", faults, "Class", missing=""),
            Column.money("net_dollars", [r.net_cents for r in reviews], "Net today", signed=True),
            Column.money("reissued", [r.reissued_cents for r in reviews], signed=True, missing=""),
            Column.money("shortfall", shortfalls, signed=True, missing="", tip=tip),
            Column.money("paid", [h.paid_cents for h in said], signed=True, missing=""),
            Column.text("product", [dispute.product.label for dispute in disputes]),
            Column.moment("end_utc", [dispute.end for dispute in disputes]),
            Column.day("sent_on", [handling.sent_on for handling in said], missing=""),
            Column.day("closed_on", [handling.closed_on for handling in said], missing=""),
            Column.text("reference", [handling.reference for handling in said]),
            Column.text("note", [handling.note for handling in said]),
            Column.text("kind", [d.kind.text if for_reader else d.kind for d in disputes]),
        ],
        title="Disputes",
    )
    return with_endings(table)


def dispute_assumptions(ws: Workspace) -> list[str]:
    """What today's figures in the table rest on."""
    simulated = [SIMULATED] if settings.is_simulated(ws) else []
    return [*simulated, interpretations_text(settings.load(ws).interpretations)]


def outcome_text(review: Review) -> str:
    """What has become of a dispute's incident."""
    net, change = (money_text(c, signed=True) for c in (review.net_cents, review.reissued_cents))
    reissue = f"The reissue in {review.reissued_in} changes the pay for these intervals by {change}"
    rest = "cannot be checked in full" if review.net_cents is None else "are within the tolerances"
    lead = {
        ReviewOutcome.PARTLY_CORRECTED: f"Partly corrected: the new rows {rest}.",
        ReviewOutcome.STILL_OPEN: f"The audit still finds it, at {net} net.",
        ReviewOutcome.CORRECTED: "Corrected: the disputed version had the fault,"
        " and the new one does not.",
        ReviewOutcome.CHANGED: "These intervals still differ from ours. See the incidents.",
        ReviewOutcome.GONE: "The audit no longer finds it,"
        " because your own data or settings changed. No reissue corrected it.",
        ReviewOutcome.NOT_CHECKED: "It cannot be checked: its statement,"
        " or data of ours, is missing.",
    }[review.outcome]
    return f"{lead} {reissue}.{review.shortfall_text}" if review.reissued_in else lead


def tallies(reviews: Sequence[Review]) -> str:
    """What is still pending each way, and what was paid."""
    disputes = [each.dispute for each in reviews]
    pending = [d.claimed_cents for d in disputes if not d.handling.status.is_closed]
    paid = [d.handling.paid_cents for d in disputes if d.handling.status is DisputeStatus.PAID]
    under, over = each_way(pending)
    unknown = f", and {pending.count(None)} of unknown amount" if None in pending else ""
    verb = "is" if len(pending) == 1 else "are"
    text = (
        f"Across all months, {counted(len(pending), 'dispute')} {verb} pending, with {under.text()}"
        f" underpaid to us and {over.text()} overpaid to us{unknown}."
    )
    total = Amount.of(paid).text(signed=True)
    return f"{text} PJM has paid {total} on {counted(len(paid), 'dispute')}." if paid else text
