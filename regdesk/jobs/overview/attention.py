"""What needs attention, and where each thing is dealt with."""

from collections.abc import Iterator, Sequence
from datetime import date

from regdesk.jobs.audit import Incident
from regdesk.jobs.audit.result import rank
from regdesk.jobs.closing import disputes
from regdesk.jobs.fleet import sum_known
from regdesk.jobs.overview.inputs import missing_inputs
from regdesk.jobs.overview.item import Item, Urgency
from regdesk.jobs.overview.month_end import month_end
from regdesk.jobs.overview.position import Position, names
from regdesk.jobs.settle import Settlement
from regdesk.market import clock
from regdesk.market.diagnosis.outlook import slump
from regdesk.market.money import money_text
from regdesk.market.variance import Cause
from regdesk.market.wording import counted
from regdesk.workspace import Workspace

MOST_INCIDENTS = 3


def attention(
    ws: Workspace, positions: Sequence[Position], billed: Sequence[Settlement], today: date
) -> tuple[Item, ...]:
    """The most urgent first. `billed` is as for `month_end`."""
    items = [
        *(item for source in (_bars, _set_up, _rule_set) for item in source(positions)),
        *month_end(ws, positions, billed, today),
        *_incidents(ws, positions),
        *(item for source in (_slumps, _drift) for item in source(positions)),
        *(item for source in (_days, _reports) for item in source(positions)),
        *missing_inputs(positions),
    ]
    return tuple(sorted(items, key=lambda item: item.urgency))


def _bars(positions: Sequence[Position]) -> Iterator[Item]:
    for each in positions:
        for trend in each.trends:
            if trend.warning:
                urgency = Urgency.URGENT if trend.latest < trend.bar else Urgency.SOON
                title = f"Historic score of {each.resource.name}"
                yield Item(
                    urgency, title, trend.warning, "performance", each.resource, None, "historic"
                )


def _slumps(positions: Sequence[Position]) -> Iterator[Item]:
    for each in positions:
        usual, poor = slump(each.tally.daily)
        if len(poor):
            days = list(each.grounds.period.days())
            first, last = days[poor[0]], days[poor[-1]]
            when = f"On {first}" if first == last else f"From {first} to {last}"
            yield Item(
                Urgency.SOON,
                f"Low scores on {counted(len(poor), 'day')} at {each.resource.name}",
                f"{when}: {each.tally.daily[poor].mean():.2f}, against its usual {usual:.2f}.",
                *("performance", each.resource, None, "diagnosis"),
            )


def _set_up(positions: Sequence[Position]) -> Iterator[Item]:
    for each in positions:
        resource = each.resource
        title = f"Check the set-up of {resource.name}"
        for error in each.grounds.errors:
            yield Item(Urgency.URGENT, title, str(error), "data", resource, None, "resources")
        for found in each.findings:
            yield Item(Urgency.URGENT, title, found.summary, "audit", resource, found.start, found)


def _rule_set(positions: Sequence[Position]) -> Iterator[Item]:
    for note in dict.fromkeys(note for each in positions for note in each.grounds.notes):
        yield Item(Urgency.SOON, "Confirm the rule set", note, "rules", detail="rule-sets")


def _incidents(ws: Workspace, positions: Sequence[Position]) -> Iterator[Item]:
    """The largest of those that have no dispute, and the others in sum."""
    every = sorted((found for each in positions for found in each.incidents), key=rank)
    statuses = dict(zip(every, disputes.statuses(ws, every), strict=True))
    fresh = [found for found in every if not statuses[found]]
    for found in fresh[:MOST_INCIDENTS]:
        title = f"{found.cause.title}: {_owed([found])}"
        text = f"{found.resource.name}, {clock.span_text(found.start, found.end)}"
        if found.caveats and found.net_cents is not None:
            text += ". The dollars are not certain."
        yield Item(Urgency.SOON, title, text, "audit", found.resource, found.start, found)
    if rest := fresh[MOST_INCIDENTS:]:
        title = counted(len(rest), "more incident")
        yield Item(Urgency.SOON, title, f"In all, {_owed(rest)}", "audit", detail="Incidents")
    if disputed := [found for found in every if statuses[found]]:
        title = f"{counted(len(disputed), 'incident')} with a dispute"
        yield Item(Urgency.NOTE, title, f"In all, {_owed(disputed)}", "audit", detail="Disputes")


def _drift(positions: Sequence[Position]) -> Iterator[Item]:
    for each in positions:
        for drift in each.drift:
            title = f"{drift.cause.title} drifts at {each.resource.name}"
            calibrates = drift.cause in (Cause.SCORE, Cause.LOC)
            page, tab = ("rules", "calibration") if calibrates else ("audit", "Causes")
            text = f"{drift.summary} {drift.remedy}"
            yield Item(Urgency.SOON, title, text, page, each.resource, detail=tab)


def _owed(incidents: Sequence[Incident]) -> str:
    cents = sum_known(found.net_cents for found in incidents)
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
            f"{names(lacking)}, from {min(days)}. That time is in none of the figures.",
            *("data", first.resource, clock.day_start(first.unknown_days[0])),
        )


def _reports(positions: Sequence[Position]) -> Iterator[Item]:
    credits = {each: each.days_without_statement for each in positions}
    loc = {each: each.days_without_loc_report for each in positions}
    for name, report, days in (
        ("statement", "regulation credits", credits),
        ("LOC report", "regulation lost opportunity cost credits", loc),
    ):
        if lacking := [each for each in positions if days[each]]:
            yield Item(
                Urgency.NOTE,
                f"No {name} for {counted(len(set().union(*days.values())), 'assigned day')}",
                f"{names(lacking)}. Import the {report} report from MSRS.",
                *("data", lacking[0].resource, clock.day_start(days[lacking[0]][0])),
            )
