"""What needs attention, and where each thing is dealt with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from regdesk.jobs.audit.result import rank
from regdesk.jobs.overview.position import Position
from regdesk.market import clock, doubts
from regdesk.market.doubts import Doubt
from regdesk.market.money import money_text
from regdesk.market.resource import Resource

MOST_INCIDENTS = 3
_MOST_NAMED = 2


class Urgency(IntEnum):
    URGENT = 0
    SOON = 1
    NOTE = 2


@dataclass(frozen=True, eq=False)
class Item:
    urgency: Urgency
    title: str
    text: str
    page: str
    """Where it is dealt with. The rest says where on that page."""
    resource: Resource | None = None
    moment: int | None = None
    detail: object = None


def attention(positions: Sequence[Position]) -> tuple[Item, ...]:
    sources = (_bars, _set_up, _rule_set, _incidents, _drift, _days, _statements, _inputs)
    items = [item for source in sources for item in source(positions)]
    return tuple(sorted(items, key=lambda item: item.urgency))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _bars(positions: Sequence[Position]) -> Iterator[Item]:
    for each in positions:
        for trend in each.trends:
            if trend.warning:
                urgency = Urgency.URGENT if trend.latest < trend.bar else Urgency.SOON
                title = f"Historic score of {each.resource.name}"
                yield Item(
                    urgency, title, trend.warning, "performance", each.resource, None, "historic"
                )


def _set_up(positions: Sequence[Position]) -> Iterator[Item]:
    for each in positions:
        resource = each.resource
        title = f"Check the set-up of {resource.name}"
        for error in each.audit.settlement.errors:
            yield Item(Urgency.URGENT, title, str(error), "data", resource, None, "resources")
        for found in each.audit.findings:
            yield Item(Urgency.URGENT, title, found.summary, "audit", resource, found.start, found)


def _rule_set(positions: Sequence[Position]) -> Iterator[Item]:
    for note in dict.fromkeys(note for each in positions for note in each.audit.settlement.notes):
        yield Item(Urgency.SOON, "Confirm the rule set", note, "rules", detail="rule_set")


def _incidents(positions: Sequence[Position]) -> Iterator[Item]:
    incidents = sorted((found for each in positions for found in each.audit.incidents), key=rank)
    for found in incidents[:MOST_INCIDENTS]:
        title = f"{found.cause.title}: {_owed(found.net_cents)}"
        text = f"{found.resource.name}, {clock.span_text(found.start, found.end)}"
        yield Item(Urgency.SOON, title, text, "audit", found.resource, found.start, found)
    if rest := incidents[MOST_INCIDENTS:]:
        cents = [found.net_cents for found in rest]
        together = None if None in cents else sum(filter(None, cents))
        title = counted(len(rest), "more incident")
        yield Item(Urgency.SOON, title, f"Together, {_owed(together)}", "audit")


def _drift(positions: Sequence[Position]) -> Iterator[Item]:
    for each in positions:
        for drift in each.audit.drift:
            title = f"{drift.cause.title} drifts at {each.resource.name}"
            yield Item(Urgency.SOON, title, drift.summary, "audit", each.resource, None, drift)


def _owed(cents: int | None) -> str:
    if cents is None:
        return "dollars unknown"
    if cents == 0:
        return "no net dollars"
    return f"paid {money_text(abs(cents))} {'less' if cents > 0 else 'more'} than expected"


def _days(positions: Sequence[Position]) -> Iterator[Item]:
    if lacking := [each for each in positions if each.unknown_days]:
        days = {day for each in lacking for day in each.unknown_days}
        first = lacking[0]
        yield Item(
            Urgency.SOON,
            f"No assignments or statement for {counted(len(days), 'day')}",
            f"{_names(lacking)}, from {min(days)}. That time is in none of the figures.",
            *("data", first.resource, clock.day_start(first.unknown_days[0])),
        )


def _statements(positions: Sequence[Position]) -> Iterator[Item]:
    uncovered = {
        each: each.audit.rows.slots.start[each.audit.rows.assigned & ~each.audit.rows.covered]
        for each in positions
    }
    if lacking := [each for each, starts in uncovered.items() if len(starts)]:
        period = lacking[0].audit.settlement.period
        days = np.unique(period.day_index(np.concatenate(list(uncovered.values()))))
        yield Item(
            Urgency.NOTE,
            f"No statement for {counted(len(days), 'assigned day')}",
            f"{_names(lacking)}. Import the regulation credits report from MSRS to audit them.",
            *("data", lacking[0].resource, int(uncovered[lacking[0]][0])),
        )


def _inputs(positions: Sequence[Position]) -> Iterator[Item]:
    """One item for each remedy, however many resources and doubts it would settle."""
    by_remedy: dict[str, list[Doubt]] = {}
    for doubt, why in doubts.EXPLANATIONS.items():
        if why.remedy:
            by_remedy.setdefault(why.remedy, []).append(doubt)
    found = []
    for remedy, kinds in by_remedy.items():
        settled = {each: each.audit.settlement.rows for each in positions}
        marked = {each: Doubt(sum(kinds)).within(rows.doubts) for each, rows in settled.items()}
        if not (lacking := [each for each in positions if marked[each].any()]):
            continue
        first, count = lacking[0], sum(int(marks.sum()) for marks in marked.values())
        row = int(marked[first].argmax())
        doubt = next(kind for kind in kinds if kind & int(settled[first].doubts[row]))
        why = doubts.EXPLANATIONS[doubt]
        unknown = any(np.isnan(settled[e].total_cents[marked[e]]).any() for e in lacking)
        item = Item(
            Urgency.SOON if unknown else Urgency.NOTE,
            f"Missing data in {counted(count, 'interval')} of {_names(lacking)}",
            f"{why.cause} {remedy}",
            *("rules" if why.figure == "rule_set" else "data", first.resource),
            int(settled[first].slots.start[row]),
        )
        found.append((count, item))
    yield from (item for _, item in sorted(found, key=lambda pair: -pair[0]))


def _names(positions: Sequence[Position]) -> str:
    names = [each.resource.name for each in positions]
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} others"
    return " and ".join(names)
