"""What needs attention, and where each thing is dealt with."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period, month_of
from regdesk.core.money import Amount
from regdesk.core.quality import Place, QualityFlag
from regdesk.core.wording import counted
from regdesk.features.charges.report import overcharge_text
from regdesk.features.month_end import dispute_review, locking, tie_out
from regdesk.features.month_end.charge_disputes import cases
from regdesk.features.month_end.tie_out import OmissionOutcome, TieOut, TieOutVerdict
from regdesk.features.overview.differences import differences
from regdesk.features.overview.item import AttentionItem, Kind, Urgency
from regdesk.features.overview.resource_summary import FlagCount, ResourceSummary, names
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import FIGURE_TITLES
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, charge_disputes, locks, resources, statements
from regdesk.workspace.disputes import DisputeStatus
from regdesk.workspace.locks import Lock

_TABS = {
    Place.IMPORT: ("data", "coverage"),
    Place.RESOURCE: ("data", "resources"),
    Place.ASSIGNMENTS: ("data", "assignments"),
    Place.RULES: ("rules", "rule-sets"),
}
_NOT_WORKED_OUT = Amount(unknown_intervals=1)
_Pairs = list[tuple[int | None, int | None]]
"""Figures as they were locked, and as they are today."""


def attention(
    ws: Workspace, summaries: Sequence[ResourceSummary], billed: Sequence[Settlement], today: date
) -> tuple[AttentionItem, ...]:
    """Return the items in the order of their `rank`. `billed` is as for `_month_end`."""
    items = [
        *(item for each in summaries for item in (*_contradictions(each), *_performance(each))),
        *differences(ws, summaries),
        *_month_end(ws, summaries, billed, today),
        *(item for find in (_rule_set, _days, _reports, _inputs) for item in find(summaries)),
    ]
    return tuple(sorted(items, key=lambda item: item.rank))


def _contradictions(summary: ResourceSummary) -> Iterator[AttentionItem]:
    counts = (each for each in summary.missing_inputs if each.flag == QualityFlag.NARROW_RANGE)
    credits = next((each.credits for each in counts), _NOT_WORKED_OUT)
    title = f"Check the set-up of {summary.resource.name}"
    for error in summary.settlement.errors:
        item = AttentionItem(Urgency.URGENT, title, str(error), credits, Kind.AT_STAKE)
        yield item.at("data", summary.resource, detail="resources")


def _performance(summary: ResourceSummary) -> Iterator[AttentionItem]:
    resource, name = summary.resource, summary.resource.name
    if warned := [trend for trend in summary.trends if trend.warning]:
        barred = any(trend.latest < trend.threshold for trend in warned)
        text = " ".join(trend.warning for trend in warned)
        item = AttentionItem(
            Urgency.URGENT if barred else Urgency.SOON,
            f"Historic score of {name}",
            f"{text} The dollars are what it earns in a period like this one.",
            summary.expected if summary.intervals else _NOT_WORKED_OUT,
            Kind.AT_STAKE,
            cannot_wait=barred,
        )
        yield item.at("performance", resource, detail="historic")
    if low := summary.low_scores:
        first, last = low.days[0], low.days[-1]
        when = f"On {first}" if first == last else f"From {first} to {last}"
        title = f"Low scores on {counted(len(low.days), 'day')} at {name}"
        text = f"{when}: {low.score:.2f}, against its usual {low.usual:.2f}."
        item = AttentionItem(Urgency.SOON, title, text, low.loss, Kind.of_cost(low.loss))
        yield item.at("performance", resource, detail="diagnosis")
    if delay := summary.link_delay:
        kind = Kind.AT_STAKE if delay.may_be_latency else Kind.of_cost(delay.cost)
        urgency = summary.urgency_of(delay.cost)
        item = AttentionItem(urgency, f"Link delay at {name}", delay.text, delay.cost, kind)
        yield item.at("performance", resource)


def _inputs(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    """One item for each quality flag, however many resources have it. The most widespread first."""
    alike: dict[tuple[QualityFlag, bool], dict[ResourceSummary, FlagCount]] = {}
    for each in summaries:
        for count in each.missing_inputs:
            if count.flag != QualityFlag.NARROW_RANGE:  # that is raised as a set-up error
                alike.setdefault((count.flag, count.unknown), {})[each] = count
    for lacking in sorted(alike.values(), key=_intervals, reverse=True):
        first, count = next(iter(lacking.items()))
        why = count.flag.reason
        page, tab = _TABS[why.place]
        urgency, state = (Urgency.SOON, "unknown") if count.unknown else (Urgency.NOTE, "estimated")
        intervals = counted(_intervals(lacking), "interval")
        title = f"{FIGURE_TITLES[why.figure]} {state} in {intervals} of {names(list(lacking))}"
        credits = Amount.sum(each.credits for each in lacking.values())
        kind = Kind.AT_STAKE if count.unknown else Kind.ESTIMATE
        item = AttentionItem(urgency, title, str(why), credits, kind)
        yield item.at(page, first.resource, count.first, tab)


def _intervals(lacking: dict[ResourceSummary, FlagCount]) -> int:
    return sum(count.intervals for count in lacking.values())


def has_bill(ws: Workspace, fleet: Sequence[Resource], period: Period) -> bool:
    """A bill is of one month, and of the whole account."""
    return (
        period == month_of(period.first)
        and len(fleet) == len(resources.all_resources(ws))
        and any(line.month == period.first for line in statements.bill_lines(ws))
    )


def _month_end(
    ws: Workspace, summaries: Sequence[ResourceSummary], billed: Sequence[Settlement], today: date
) -> Iterator[AttentionItem]:
    """Disputes count whatever the period; a lock only where the period is its month.

    `billed` holds the fleet's settlements if `has_bill`, and is otherwise empty.
    """
    period = summaries[0].settlement.period
    for alert in dispute_review.needing_attention(ws, [each.resource for each in summaries], today):
        urgency = Urgency.URGENT if alert.urgent else Urgency.SOON
        claimed = Amount.of([alert.dispute.claimed_cents])
        item = AttentionItem(urgency, alert.title, alert.text, claimed, Kind.DISPUTED, alert.urgent)
        yield item.at("month-end", detail="Disputes")
    tied = tie_out.tie_settlements(ws, period, billed) if billed else None
    if tied:
        yield from _bill(tied)
        yield from _charges(ws, tied)
    if period == month_of(period.first) and (lock := locks.current(ws, period.first)):
        yield _lock(lock, summaries, period, _account_pairs(ws, lock, tied))


def _charges(ws: Workspace, tied: TieOut) -> Iterator[AttentionItem]:
    """A difference needs attention until its dispute is sent, or dropped."""
    waiting = [
        case.amount
        for case in cases(tied.charges, charge_disputes.all_disputes(ws))
        if case.amount.known_cents
        and (not case.dispute or case.dispute.handling.status is DisputeStatus.OPEN)
    ]
    if waiting:
        net, title = Amount.sum(waiting), "The regulation charge differs"
        text = f"In {tied.month}, the account was {overcharge_text(net)} for its load."
        item = AttentionItem(Urgency.SOON, title, text, net, Kind.of_claim(net))
        yield item.at("settlement", detail="Charges")


def _bill(tied: TieOut) -> Iterator[AttentionItem]:
    titles = {
        TieOutVerdict.DIFFERS: "The bill differs from the statements",
        TieOutVerdict.ADJUSTMENT_DUE: "An adjustment is due on a later bill",
    }
    if tied.verdict in titles:
        stated, billed = tied.stated.text(), tied.billed.text()
        text = f"The statements add up to {stated}, and the bills for {tied.month} to {billed}."
        kind = Kind.of_claim(tied.difference)
        item = AttentionItem(Urgency.SOON, titles[tied.verdict], text, tied.difference, kind)
        yield item.at("month-end", detail="Bill")
    absent = [a for a in tied.omissions if tied.omissions[a] is not OmissionOutcome.STILL_PAID]
    if names := ", ".join(dict.fromkeys(omission.resource.name for omission in absent)):
        title, unpaid = "A report leaves a resource out", Amount.sum(a.amount for a in absent)
        text = f"A report of {tied.month} has no rows for {names}, so a credit may be unpaid."
        item = AttentionItem(Urgency.SOON, title, text, unpaid, Kind.AT_STAKE)
        yield item.at("month-end", detail="Bill")


def _account_pairs(ws: Workspace, lock: Lock, tied: TieOut | None) -> _Pairs:
    kept = [each for each in lock.snapshot.figures if each.name in locking.ACCOUNT_FIGURES]
    now = locking.account_figures(tied or tie_out.tie_out(ws, lock.month)) if kept else {}
    return [(each.cents, locking.kept_cents(each.name, now[each.name])) for each in kept]


def _lock(
    lock: Lock, summaries: Sequence[ResourceSummary], month: Period, of_account: _Pairs
) -> AttentionItem:
    kept = {(f.resource_id, f.name): f.cents for f in lock.snapshot.figures if f.day is None}
    moves, compared = [], [of_account]
    for each in summaries:
        totals = {"statement": each.billed, "shadow": each.shadow}
        compared.append(
            [(kept.get((each.resource.id, k)), v.cents_on_known_days) for k, v in totals.items()]
        )
    for pairs in compared:
        if changed := [(then, now) for then, now in pairs if then != now]:
            by = [None if then is None or now is None else abs(now - then) for then, now in changed]
            moves.append(Amount.of(np.array(by, dtype=np.float64).max(keepdims=True)))
    when = f"It was locked on {clock.eastern_text(lock.at)}"
    if moves:
        title, text = f"{month} has changed since its lock", f"{when}. These are today's figures."
        item = AttentionItem(Urgency.SOON, title, text, Amount.sum(moves), Kind.AT_STAKE)
    else:
        text = f"{when}, with the same totals as today."
        item = AttentionItem(Urgency.NOTE, f"{month} is locked", text)
    return item.at("month-end", detail="Lock and log")


def _rule_set(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    credits = Amount.sum(each.on_assumed_rules for each in summaries)
    for note in dict.fromkeys(note for each in summaries for note in each.settlement.notes):
        item = AttentionItem(Urgency.SOON, "Confirm the rule set", note, credits, Kind.AT_STAKE)
        yield item.at("rules", detail="rule-sets")


def _days(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    if lacking := [each for each in summaries if each.unknown_days]:
        days = {day for each in lacking for day in each.unknown_days}
        title = f"No assignments or statement for {counted(len(days), 'day')}"
        text = f"{names(lacking)}, from {min(days)}. That time is in none of the figures."
        credits = Amount.missing(days, QualityFlag.NO_ASSIGNMENTS)
        item = AttentionItem(Urgency.SOON, title, text, credits, Kind.AT_STAKE)
        yield item.at("data", lacking[0].resource, clock.day_start(lacking[0].unknown_days[0]))


def _reports(summaries: Sequence[ResourceSummary]) -> Iterator[AttentionItem]:
    for name, report, flag in (
        ("statement", Report.CREDITS, QualityFlag.NO_STATEMENT),
        ("LOC report", Report.LOC, QualityFlag.NO_LOC_REPORT),
    ):
        if lacking := [each for each in summaries if each.unreported[report].days]:
            due = [each.unreported[report] for each in lacking]
            days = {day for each in due for day in each.days}
            title = f"No {name} for {counted(len(days), 'assigned day')}"
            text = f"{names(lacking)}. {flag.reason.remedy}"
            credits = Amount.sum(each.credits for each in due)
            item = AttentionItem(Urgency.NOTE, title, text, credits, Kind.ESTIMATE)
            yield item.at("data", lacking[0].resource, clock.day_start(due[0].days[0]))
