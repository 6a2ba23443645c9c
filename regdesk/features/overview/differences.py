"""What the audit found and the user has not yet dealt with, as items that need attention."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from regdesk.core.money import Amount
from regdesk.core.wording import counted
from regdesk.features.audit import items, review
from regdesk.features.audit.items import Item
from regdesk.features.audit.result import Drift, RollUp, ScoringFinding, SetupFinding
from regdesk.features.overview.item import AttentionItem, Kind, Urgency
from regdesk.features.overview.resource_summary import ResourceSummary
from regdesk.model.causes import Cause
from regdesk.pjm.endings import INTERVAL_ENDING, endings_text
from regdesk.workspace import Workspace
from regdesk.workspace.subjects import ItemKind

MOST_INCIDENTS = 10
"""So many incidents are listed one by one. The others are summed."""


def differences(ws: Workspace, summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    """Accepted and dismissed items are left out. Those in a dispute that is going on are summed."""
    members = [member for each in summaries for item in each.listed for member in item.members]
    statuses = dict(zip(members, review.statuses(ws, members), strict=True))
    new = {item for item, status in statuses.items() if status.state is review.ReviewState.NEW}
    singles = []
    for summary in summaries:
        for item in summary.listed:
            left = [member for member in item.members if member in new]
            if left and item.kind in (ItemKind.INCIDENT, ItemKind.FOR_REVIEW):
                singles.append(item)
            elif left:
                rest = item.only([m.incidents[0] for m in left]) if item.is_group else item
                yield from _pattern(summary, rest)
    singles = items.ranked(singles)
    yield from _incidents([each for each in singles if each.kind is ItemKind.INCIDENT])
    yield from _for_review([each for each in singles if each.kind is ItemKind.FOR_REVIEW])
    disputed = (
        item
        for item, status in statuses.items()
        if status.dispute and not status.dispute.handling.status.is_closed
    )
    for alike in _grouped(disputed, _direction):
        title = f"{counted(len(alike), 'item')} with a dispute"
        in_sum = AttentionItem(Urgency.NOTE, title, _in_all(alike), _net(alike), Kind.DISPUTED)
        yield in_sum.at("month-end", detail="Disputes")


def _incidents(ranked: Sequence[Item]) -> Iterator[AttentionItem]:
    """Several with unknown dollars are one item, so that they do not bury the ranking."""
    unknown = [each for each in ranked if each.net.known_cents is None]
    priced = [each for each in ranked if each.net.known_cents is not None]
    yield from map(_incident, priced[:MOST_INCIDENTS])
    for alike in _grouped([*unknown, *priced[MOST_INCIDENTS:]], _direction):
        net = _net(alike)
        title = counted(len(alike), "incident" if net.known_cents is None else "more incident")
        in_sum = AttentionItem(Urgency.SOON, title, _in_all(alike), net, Kind.of_claim(net))
        yield in_sum.at("audit", detail="Incidents") if alike[1:] else _incident(alike[0])


def _incident(item: Item) -> AttentionItem:
    title = f"Incident at {item.resource.name}: {item.cause.title}"
    text = f"{INTERVAL_ENDING} {endings_text(item.start, item.end)}"
    if item.incidents[0].caveats and item.net.cents is not None:
        text += ". The dollars are not certain."
    urgency = Urgency.NOTE if item.is_small else Urgency.SOON
    return _on_audit(AttentionItem(urgency, title, text, item.net, Kind.of_claim(item.net)), item)


def _for_review(ranked: Sequence[Item]) -> Iterator[AttentionItem]:
    for alike in _grouped(ranked, lambda each: (each.resource.id, each.cause)):
        first, count = alike[0], counted(len(alike), "item")
        title = f"{first.cause.title} at {first.resource.name}: {count} for review"
        urgency = Urgency.SOON if first.incidents[0].material else Urgency.NOTE
        text = " ".join(first.incidents[0].caveats)
        yield _on_audit(AttentionItem(urgency, title, text, _net(alike), Kind.ESTIMATE), first)


def _pattern(summary: ResourceSummary, item: Item) -> Iterator[AttentionItem]:
    """Yield the line of a roll-up, a drift or a finding, if it needs one."""
    resource, cause, net = item.resource, item.cause, item.net
    match found := item.found:
        case RollUp():
            count = counted(len(item.incidents), "small incident")
            floor = summary.settlement.settings.min_dollars
            title = f"{cause.title} at {resource.name}: {count}"
            text = f"Each is under ${floor:,g}. {_in_all([item])}"
            urgency = summary.urgency_of(net)
            yield _on_audit(AttentionItem(urgency, title, text, net, Kind.of_claim(net)), item)
        case SetupFinding():
            title = f"Check the set-up of {resource.name}"
            line = AttentionItem(Urgency.URGENT, title, found.summary, net, Kind.AT_STAKE)
            yield _on_audit(line, item)
        case Drift():
            title = f"{cause.title} drifts at {resource.name}"
            text = f"{found.summary} {found.remedy}"
            line = AttentionItem(Urgency.SOON, title, text, net, Kind.AT_STAKE)
            calibrates = cause in (Cause.SCORE, Cause.LOC)
            yield _on_calibration(line, item) if calibrates else _on_audit(line, item)
        case ScoringFinding() if rest := _beyond_link_delay(summary, found):
            title = f"PJM's scores of {resource.name} fit other settings"
            text = f"{found.summary} {found.remedy}"
            text += " The link delay's part is listed by itself." * (rest != net)
            line = AttentionItem(Urgency.NOTE, title, text, rest, Kind.ESTIMATE)
            yield _on_calibration(line, item)


def _beyond_link_delay(summary: ResourceSummary, found: ScoringFinding) -> Amount | None:
    """Return what a finding explains and the link delay's item does not, or None if nothing."""
    stretches = summary.link_delay.stretches if summary.link_delay else ()
    priced = next((each for each in stretches if each.finding is found), None)
    if priced is None:
        return None if found.link_delay_s is None else found.amount
    if not found.interpretations:
        return None
    is_adopted = any(summary.resource.on(day).link_delay_s for day in priced.days)
    return found.amount if is_adopted else found.amount - priced.cost


def _on_audit(line: AttentionItem, item: Item) -> AttentionItem:
    return line.at("audit", item.resource, item.start, item.found)


def _on_calibration(line: AttentionItem, item: Item) -> AttentionItem:
    return line.at("rules", item.resource, detail="calibration")


def _grouped(listed: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups = defaultdict(list)
    for item in listed:
        groups[key(item)].append(item)
    return list(groups.values())


def _direction(item: Item) -> bool | None:
    """Underpaid, overpaid and unknown items are summed apart, so that none hides another."""
    return None if item.net.known_cents is None else item.net.known_cents < 0


def _net(listed: Sequence[Item]) -> Amount:
    return Amount.sum(each.net for each in listed)


def _in_all(listed: Sequence[Item]) -> str:
    return f"In all, {_owed(_net(listed))}."


def _owed(net: Amount) -> str:
    if net.known_cents is None:
        return "the dollars are unknown"
    if net.known_cents == 0:
        return "no net dollars"
    return f"paid {'less' if net.known_cents > 0 else 'more'} than expected"
