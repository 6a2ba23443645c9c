"""What needs attention in disputes, bills and locked months."""

from collections.abc import Iterator, Sequence
from datetime import date

from regdesk.jobs.closing import review
from regdesk.jobs.closing.tie_out import Meaning, Verdict, tie_settlements
from regdesk.jobs.overview.item import Item, Urgency
from regdesk.jobs.overview.position import Position
from regdesk.jobs.settle import Settlement
from regdesk.market import clock
from regdesk.market.clock import Period, month_of
from regdesk.market.money import money_text
from regdesk.market.resource import Resource
from regdesk.workspace import Workspace, locks, resources, statements
from regdesk.workspace.locks import Lock


def has_bill(ws: Workspace, fleet: Sequence[Resource], period: Period) -> bool:
    """A bill is of one month, and of the whole account."""
    return (
        period == month_of(period.first)
        and len(fleet) == len(resources.all_resources(ws))
        and any(line.month == period.first for line in statements.bill_lines(ws))
    )


def month_end(
    ws: Workspace, positions: Sequence[Position], billed: Sequence[Settlement], today: date
) -> Iterator[Item]:
    """Disputes count whatever the period; a lock only where the period is its month.

    `billed` holds the fleet's settlements if `has_bill`, and is otherwise empty.
    """
    period = positions[0].grounds.period
    yield from _disputes(ws, positions, today)
    if billed:
        yield from _bill(ws, billed, period)
    if period == month_of(period.first) and (lock := locks.current(ws, period.first)):
        yield _lock(lock, positions, period)


def _disputes(ws: Workspace, positions: Sequence[Position], today: date) -> Iterator[Item]:
    for alert in review.needing_attention(ws, [each.resource for each in positions], today):
        urgency = Urgency.URGENT if alert.urgent else Urgency.SOON
        yield Item(urgency, alert.title, alert.text, "audit", detail="Disputes")


def _bill(ws: Workspace, settlements: Sequence[Settlement], month: Period) -> Iterator[Item]:
    tied = tie_settlements(ws, month, settlements)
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
    absent = (a for a, meaning in tied.absences.items() if meaning is not Meaning.STILL_PAID)
    if names := ", ".join(dict.fromkeys(absence.resource.name for absence in absent)):
        text = f"A report of {month} has no rows for {names}, so a credit may be unpaid."
        yield Item(Urgency.SOON, "A report leaves a resource out", text, "audit", detail="Bill")


def _lock(lock: Lock, positions: Sequence[Position], month: Period) -> Item:
    kept = {(f.resource_id, f.name): f.cents for f in lock.snapshot.figures if f.day is None}
    moved = any(
        kept.get((each.resource.id, name)) != cents
        for each in positions
        for name, cents in (("statement", each.billed_cents), ("shadow", each.shadow_cents))
    )
    when = f"It was locked on {clock.eastern_text(lock.at)}"
    if moved:
        title, text = f"{month} has changed since its lock", f"{when}. These are today's figures."
        return Item(Urgency.SOON, title, text, "audit", detail="Lock and log")
    text = f"{when}, with the same totals as today."
    return Item(Urgency.NOTE, f"{month} is locked", text, "audit", detail="Lock and log")
