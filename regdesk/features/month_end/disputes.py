"""Opens disputes on what an audit lists, and moves them along."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeVar

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.audit import review
from regdesk.features.audit.items import Found, Item, MonthAudits, runs_of
from regdesk.features.audit.review import ReviewState
from regdesk.model.statement import Report
from regdesk.pjm import rules
from regdesk.workspace import Workspace, charge_disputes, disputes, statements
from regdesk.workspace.charge_disputes import ChargeDispute
from regdesk.workspace.disputes import Dispute, DisputeStatus, Handling
from regdesk.workspace.subjects import ItemKind, Run

_DEADLINE_WARNING_DAYS = 90
_AnyDispute = TypeVar("_AnyDispute", Dispute, ChargeDispute)


def today() -> date:
    return clock.day_of(time.time())


def claim_deadline(start: int) -> date:
    """Return the last day to claim, counted from the first operating day to be safe."""
    day = clock.day_of(start)
    year = day.year + rules.value("claim_limit_years", day)
    return date(year, day.month, 28 if (day.month, day.day) == (2, 29) else day.day)


def deadline_warning(dispute: Dispute | ChargeDispute, on: date) -> str:
    """Return a sentence if the dispute is unsent and its deadline is near or past, else nothing."""
    deadline = claim_deadline(dispute.start)
    is_near = (deadline - on).days <= _DEADLINE_WARNING_DAYS
    if not (is_near and dispute.handling.status is DisputeStatus.OPEN):
        return ""
    verb = "was" if deadline < on else "is"
    return f"{dispute} has not been sent, and its claim deadline {verb} {deadline}."


def over_the_same_time(every: Sequence[Dispute], subject: Item | Dispute) -> list[Dispute]:
    """The resource's other disputes that share an interval with this, whatever their cause."""
    if isinstance(subject, Dispute):
        id, runs = subject.resource_id, subject.runs
    else:
        id, runs = subject.resource.id, tuple(Item.of(each).run for each in subject.incidents)
    others = (each for each in every if each.resource_id == id and each != subject)
    near = (each for each in others if each.start < subject.end and subject.start < each.end)
    return [
        d for d in near if any(a.start < b.end and b.start < a.end for a in d.runs for b in runs)
    ]


def claims(ws: Workspace, subjects: Iterable[Found | Item]) -> list[Item]:
    """Return what disputing these would claim, with any part outside the period shown."""
    months, whole = MonthAudits(ws), []
    for item in map(Item.of, subjects):
        parts = list(
            dict.fromkeys(each for member in item.members for each in months.whole(member))
        )
        whole += [item.only([each.incidents[0] for each in parts])] if item.is_group else parts
    return _unclaimed(ws, list(dict.fromkeys(whole)))


def _unclaimed(ws: Workspace, items: Sequence[Item]) -> list[Item]:
    """Leave out what is no claim or has a dispute, and from a group also what was dismissed."""
    members = [member for item in items for member in item.members]
    status, found = dict(zip(members, review.statuses(ws, members), strict=True)), []
    for item in items:
        free = [each for each in item.members if status[each].dispute is None]
        if not item.is_group:
            found += [each for each in free if each.kind.can_be_claimed]
        elif kept := [m.incidents[0] for m in free if status[m].state is not ReviewState.DISMISSED]:
            found.append(item.only(kept))
    return found


def open_disputes(
    ws: Workspace, subjects: Iterable[Found | Item], handling: Handling
) -> list[Dispute]:
    """Open one dispute on each incident, roll-up, drift or set-up finding that has none.

    Returns the new ones. A scoring finding and an item for review are no claims, and get none.
    """
    items, months = list(map(Item.of, subjects)), MonthAudits(ws)
    drifts = {
        item: runs_of(months.around(item.resource, item.start, item.end), item)
        for item in items
        if item.kind is ItemKind.DRIFT
    }
    if not all(drifts.values()):
        raise InputError("The audit no longer finds this drift.", "Look at the audit again.")
    with ws.transaction():
        fresh = _unclaimed(ws, items)
        return [
            _open(ws, item, drifts.get(item) or tuple(m.run for m in item.members), handling)
            for item in fresh
        ]


def update(ws: Workspace, dispute: _AnyDispute, handling: Handling) -> _AnyDispute:
    """Change a dispute of a credit or a charge. The log keeps every value that is overwritten.

    Refuses to write over what somebody else has changed since `dispute` was read.
    """
    record = disputes if isinstance(dispute, Dispute) else charge_disputes
    with ws.transaction():
        stored = next(each for each in record.all_disputes(ws) if each.id == dispute.id)
        if stored.handling != dispute.handling:
            raise InputError(
                f"{dispute} was changed elsewhere while you were editing it.",
                "Open it again to see that change, then make yours.",
            )
        handling = completed(handling, dispute.start)
        if changed := disputes.changes(stored.handling, handling):
            step = "reopened" if handling.status is DisputeStatus.OPEN else handling.status.value
            step = "edited" if handling.status is stored.handling.status else step
            with ws.change(f"dispute {step}", f"{stored}: {'; '.join(changed)}"):
                record.store_handling(ws, dispute.id, handling)
    return replace(dispute, handling=handling)


def update_all(ws: Workspace, changes: Mapping[Dispute, Handling]) -> None:
    """Change all of these disputes, or none."""
    with ws.transaction():
        for dispute, handling in changes.items():
            update(ws, dispute, handling)


def completed(handling: Handling, start: int) -> Handling:
    """Only what belongs to the status is kept, and a step without a day is dated today."""
    status, sent_on = handling.status, handling.sent_on
    if status is DisputeStatus.SENT:
        sent_on = sent_on or today()
    result = replace(
        handling,
        sent_on=None if status is DisputeStatus.OPEN else sent_on,
        closed_on=(handling.closed_on or today()) if status.is_closed else None,
        paid_cents=handling.paid_cents if status is DisputeStatus.PAID else None,
    )
    days = [day for day in (clock.day_of(start), result.sent_on, result.closed_on) if day]
    if days != sorted(days):
        raise InputError(
            f"The days are out of order: {', '.join(map(str, days))}.",
            "A dispute is sent after its operating day, and closed after it is sent.",
        )
    return result


def _open(ws: Workspace, item: Item, runs: tuple[Run, ...], handling: Handling) -> Dispute:
    resource, days = item.resource, Period.spanning(item.start, item.end)
    dispute = Dispute(
        id=0,
        resource_id=resource.id,
        resource_name=resource.name,
        unit_id=resource.unit_id,
        product=item.run.product,
        cause=item.cause,
        start=item.start,
        end=item.end,
        claimed_cents=item.net.cents,
        opened_on=today(),
        handling=completed(handling, item.start),
        kind=item.kind,
        runs=runs,
    )
    versions = [v for report in Report for v in statements.latest(ws, resource, days, report)]
    return disputes.add(ws, dispute, versions)
