"""What needs attention, and where each thing is dealt with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from regdesk.core import clock
from regdesk.core.clock import Period, month_of
from regdesk.core.money import Amount, money_text
from regdesk.core.quality import EXPLANATIONS, QualityFlag
from regdesk.core.wording import counted
from regdesk.features.audit import review
from regdesk.features.audit.result import Incident, rank
from regdesk.features.month_end import dispute_review, tie_out
from regdesk.features.month_end.tie_out import OmissionOutcome, TieOut, TieOutVerdict
from regdesk.features.overview.resource_summary import FlagCount, ResourceSummary, names
from regdesk.features.performance.score_forecast import slump
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import Cause
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, locks, resources, statements
from regdesk.workspace.locks import Lock


class Urgency(IntEnum):
    URGENT = 0
    SOON = 1
    NOTE = 2


@dataclass(frozen=True, eq=False)
class AttentionItem:
    urgency: Urgency
    title: str
    text: str
    page: str
    """Where it is dealt with. The rest says where on that page."""
    resource: Resource | None = None
    moment: int | None = None
    detail: object = None


_OF_THE_RESOURCE = (
    QualityFlag.UNDESCRIBED,
    QualityFlag.SIGNAL_UNSTATED,
    QualityFlag.NO_BASEPOINT,
    QualityFlag.NO_HISTORIC_SCORE,
    QualityFlag.NO_OFFER,
    QualityFlag.NO_NODE,
    QualityFlag.NO_CURVE,
    QualityFlag.NO_SCHEDULE,
    QualityFlag.NO_LIMITS,
    QualityFlag.NO_RAMP,
)
_PLACES = {
    **dict.fromkeys(_OF_THE_RESOURCE, ("data", "resources")),
    **dict.fromkeys(
        (QualityFlag.MW_GAP, QualityFlag.NO_HYDRO_SCHEDULE, QualityFlag.UNKNOWN_NEIGHBOUR),
        ("data", "assignments"),
    ),
    QualityFlag.WRONG_PRODUCT: ("rules", "rule-sets"),
}
"""A page and its tab. Whatever else is lacking comes in a file."""
_FIGURES = {cause.label: cause.title for cause in Cause} | {"rule_set": "Credit"}


def missing_inputs(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    """One item for each quality flag, however many resources have it. The most widespread first."""
    alike: dict[tuple[QualityFlag, bool], dict[ResourceSummary, FlagCount]] = {}
    for each in summaries:
        for count in each.missing_inputs:
            if count.flag != QualityFlag.NARROW_RANGE:  # that is raised as a set-up error
                alike.setdefault((count.flag, count.unknown), {})[each] = count
    for lacking in sorted(alike.values(), key=_intervals, reverse=True):
        first, count = next(iter(lacking.items()))
        why, (page, tab) = EXPLANATIONS[count.flag], _PLACES.get(count.flag, ("data", "coverage"))
        urgency, state = (Urgency.SOON, "unknown") if count.unknown else (Urgency.NOTE, "estimated")
        intervals = counted(_intervals(lacking), "interval")
        title = f"{_FIGURES[why.figure]} {state} in {intervals} of {names(list(lacking))}"
        yield AttentionItem(urgency, title, str(why), page, first.resource, count.first, tab)


def _intervals(lacking: dict[ResourceSummary, FlagCount]) -> int:
    return sum(count.intervals for count in lacking.values())


def has_bill(ws: Workspace, fleet: Sequence[Resource], period: Period) -> bool:
    """A bill is of one month, and of the whole account."""
    return (
        period == month_of(period.first)
        and len(fleet) == len(resources.all_resources(ws))
        and any(line.month == period.first for line in statements.bill_lines(ws))
    )


def _about(
    summary: ResourceSummary, urgency: Urgency, title: str, text: str, page: str, tab: str
) -> AttentionItem:
    return AttentionItem(urgency, title, text, page, summary.resource, detail=tab)


def _on_audit_tab(urgency: Urgency, title: str, text: str, tab: str) -> AttentionItem:
    return AttentionItem(urgency, title, text, "audit", detail=tab)


def month_end(
    ws: Workspace, summaries: Sequence[ResourceSummary], billed: Sequence[Settlement], today: date
) -> Iterator[AttentionItem]:
    """Disputes count whatever the period; a lock only where the period is its month.

    `billed` holds the fleet's settlements if `has_bill`, and is otherwise empty.
    """
    period = summaries[0].settlement.period
    for alert in dispute_review.needing_attention(ws, [each.resource for each in summaries], today):
        urgency = Urgency.URGENT if alert.urgent else Urgency.SOON
        yield _on_audit_tab(urgency, alert.title, alert.text, "Disputes")
    if billed:
        yield from _bill(tie_out.tie_settlements(ws, period, billed))
    if period == month_of(period.first) and (lock := locks.current(ws, period.first)):
        yield _lock(lock, summaries, period)


def _bill(tied: TieOut) -> Iterator[AttentionItem]:
    titles = {
        TieOutVerdict.DIFFERS: "The bill differs from the statements",
        TieOutVerdict.ADJUSTMENT_DUE: "An adjustment is due on a later bill",
    }
    if tied.verdict in titles:
        stated, billed = tied.stated.text(), tied.billed.text()
        text = f"The statements add up to {stated}, and the bills for {tied.month} to {billed}."
        yield _on_audit_tab(Urgency.SOON, titles[tied.verdict], text, "Bill")
    absent = (a for a in tied.omissions if tied.omissions[a] is not OmissionOutcome.STILL_PAID)
    if names := ", ".join(dict.fromkeys(omission.resource.name for omission in absent)):
        text = f"A report of {tied.month} has no rows for {names}, so a credit may be unpaid."
        yield _on_audit_tab(Urgency.SOON, "A report leaves a resource out", text, "Bill")


def _lock(lock: Lock, summaries: Sequence[ResourceSummary], month: Period) -> AttentionItem:
    kept = {(f.resource_id, f.name): f.cents for f in lock.snapshot.figures if f.day is None}
    moved = any(
        kept.get((each.resource.id, name)) != amount.cents_on_known_days
        for each in summaries
        for name, amount in (("statement", each.billed), ("shadow", each.shadow))
    )
    when = f"It was locked on {clock.eastern_text(lock.at)}"
    if moved:
        title, text = f"{month} has changed since its lock", f"{when}. These are today's figures."
        return _on_audit_tab(Urgency.SOON, title, text, "Lock and log")
    text = f"{when}, with the same totals as today."
    return _on_audit_tab(Urgency.NOTE, f"{month} is locked", text, "Lock and log")


MOST_INCIDENTS = 3


def attention(
    ws: Workspace, summaries: Sequence[ResourceSummary], billed: Sequence[Settlement], today: date
) -> tuple[AttentionItem, ...]:
    """The most urgent first. `billed` is as for `month_end`."""
    items = [
        *(item for source in (_historic_scores, _set_up, _rule_set) for item in source(summaries)),
        *month_end(ws, summaries, billed, today),
        *_incidents(ws, summaries),
        *(item for source in (_slumps, _drift) for item in source(summaries)),
        *(item for source in (_days, _reports) for item in source(summaries)),
        *missing_inputs(summaries),
    ]
    return tuple(sorted(items, key=lambda item: item.urgency))


def _historic_scores(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    for each in summaries:
        for trend in each.trends:
            if trend.warning:
                urgency = Urgency.URGENT if trend.latest < trend.threshold else Urgency.SOON
                title = f"Historic score of {each.resource.name}"
                yield _about(each, urgency, title, trend.warning, "performance", "historic")


def _slumps(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    for each in summaries:
        usual, poor = slump(each.tally.daily)
        if len(poor):
            days = list(each.settlement.period.days())
            first, last = days[poor[0]], days[poor[-1]]
            when = f"On {first}" if first == last else f"From {first} to {last}"
            title = f"Low scores on {counted(len(poor), 'day')} at {each.resource.name}"
            text = f"{when}: {each.tally.daily[poor].mean():.2f}, against its usual {usual:.2f}."
            yield _about(each, Urgency.SOON, title, text, "performance", "diagnosis")


def _set_up(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    for each in summaries:
        title = f"Check the set-up of {each.resource.name}"
        for error in each.settlement.errors:
            yield _about(each, Urgency.URGENT, title, str(error), "data", "resources")
        for found in each.findings:
            yield AttentionItem(
                Urgency.URGENT, title, found.summary, "audit", each.resource, found.start, found
            )


def _rule_set(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    for note in dict.fromkeys(note for each in summaries for note in each.settlement.notes):
        yield AttentionItem(Urgency.SOON, "Confirm the rule set", note, "rules", detail="rule-sets")


def _incidents(ws: Workspace, summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    """The largest of those that have no dispute, and the others in sum."""
    every = sorted((found for each in summaries for found in each.incidents), key=rank)
    statuses = dict(zip(every, review.statuses(ws, every), strict=True))
    fresh = [found for found in every if statuses[found].state is review.ReviewState.NEW]
    for found in fresh[:MOST_INCIDENTS]:
        title = f"{found.cause.title}: {_owed([found])}"
        text = f"{found.resource.name}, {clock.span_text(found.start, found.end)}"
        if found.caveats and found.net_cents is not None:
            text += ". The dollars are not certain."
        yield AttentionItem(Urgency.SOON, title, text, "audit", found.resource, found.start, found)
    if rest := fresh[MOST_INCIDENTS:]:
        title = counted(len(rest), "more incident")
        yield _on_audit_tab(Urgency.SOON, title, f"In all, {_owed(rest)}", "Incidents")
    if disputed := [found for found in every if statuses[found].dispute]:
        title = f"{counted(len(disputed), 'incident')} with a dispute"
        yield _on_audit_tab(Urgency.NOTE, title, f"In all, {_owed(disputed)}", "Disputes")


def _drift(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    for each in summaries:
        for drift in each.drift:
            title = f"{drift.cause.title} drifts at {each.resource.name}"
            calibrates = drift.cause in (Cause.SCORE, Cause.LOC)
            page, tab = ("rules", "calibration") if calibrates else ("audit", "Causes")
            text = f"{drift.summary} {drift.remedy}"
            yield _about(each, Urgency.SOON, title, text, page, tab)


def _owed(incidents: Sequence[Incident]) -> str:
    cents = Amount.sum(found.net for found in incidents).cents
    if cents is None:
        return "dollars unknown"
    if cents == 0:
        return "no net dollars"
    return f"paid {money_text(abs(cents))} {'less' if cents > 0 else 'more'} than expected"


def _days(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    if lacking := [each for each in summaries if each.unknown_days]:
        days = {day for each in lacking for day in each.unknown_days}
        title = f"No assignments or statement for {counted(len(days), 'day')}"
        text = f"{names(lacking)}, from {min(days)}. That time is in none of the figures."
        moment = clock.day_start(lacking[0].unknown_days[0])
        yield AttentionItem(Urgency.SOON, title, text, "data", lacking[0].resource, moment)


def _reports(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    for name, report, flag in (
        ("statement", Report.CREDITS, QualityFlag.NO_STATEMENT),
        ("LOC report", Report.LOC, QualityFlag.NO_LOC_REPORT),
    ):
        days = {each: each.days_without[report] for each in summaries}
        if lacking := [each for each in summaries if days[each]]:
            title = f"No {name} for {counted(len(set().union(*days.values())), 'assigned day')}"
            text = f"{names(lacking)}. {EXPLANATIONS[flag].remedy}"
            moment = clock.day_start(days[lacking[0]][0])
            yield AttentionItem(Urgency.NOTE, title, text, "data", lacking[0].resource, moment)
