"""What needs attention in disputes, bills and locked months."""

from collections.abc import Iterator, Sequence
from datetime import date

from regdesk.jobs.audit import Audit
from regdesk.jobs.closing import review
from regdesk.jobs.closing.tie_out import Verdict, month_of, tie_settlements
from regdesk.jobs.overview.item import Item, Urgency
from regdesk.market import clock
from regdesk.market.clock import Period
from regdesk.market.money import money_text
from regdesk.workspace import Workspace, locks, resources
from regdesk.workspace.locks import Lock


def month_end(ws: Workspace, audits: Sequence[Audit], period: Period, today: date) -> list[Item]:
    """Disputes count whatever the period; a bill or a lock only where the period is its month."""
    items = list(_disputes(ws, audits, today))
    if period == month_of(period.first):
        items += _bill(ws, audits, period)
        if lock := locks.current(ws, period.first):
            items.append(_lock(lock, audits, period))
    return items


def _disputes(ws: Workspace, audits: Sequence[Audit], today: date) -> Iterator[Item]:
    for alert in review.needing_attention(ws, [audit.resource for audit in audits], today):
        urgency = Urgency.URGENT if alert.urgent else Urgency.SOON
        title = "Send a dispute" if alert.urgent else "A reissue cured a dispute"
        yield Item(urgency, title, alert.text, "audit", detail="Disputes")


def _bill(ws: Workspace, audits: Sequence[Audit], month: Period) -> Iterator[Item]:
    if len(audits) < len(resources.all_resources(ws)):
        return  # a bill is the whole account's
    tied = tie_settlements(ws, month, [audit.settlement for audit in audits])
    titles = {
        Verdict.DIFFERS: "The bill differs from the statements",
        Verdict.ADJUSTMENT_DUE: "An adjustment is due on a later bill",
    }
    if tied.verdict in titles:
        text = (
            f"The statements add up to {money_text(tied.stated_cents)}, and the bills for {month}"
            f" to {money_text(tied.billed_cents)}."
        )
        yield Item(Urgency.SOON, titles[tied.verdict], text, "audit", detail="Bill")


def _lock(lock: Lock, audits: Sequence[Audit], month: Period) -> Item:
    kept = {(f.resource_id, f.name): f.cents for f in lock.snapshot.figures if f.day is None}
    moved = any(
        kept.get((audit.resource.id, name)) != cents
        for audit in audits
        for name, cents in (("statement", audit.statement_cents), ("shadow", audit.shadow_cents))
    )
    when = f"It was locked on {clock.eastern_text(lock.at)}"
    if moved:
        title, text = f"{month} has changed since its lock", f"{when}. These are today's figures."
        return Item(Urgency.SOON, title, text, "audit", detail="Lock and log")
    text = f"{when}, with the same totals as today."
    return Item(Urgency.NOTE, f"{month} is locked", text, "audit", detail="Lock and log")
