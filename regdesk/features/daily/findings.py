"""All that needs attention on a day, each with what tells it from the day before's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from regdesk.core import clock
from regdesk.core.clock import Period, business_days_after, month_of
from regdesk.core.money import Amount, money_text
from regdesk.core.quality import MISSING_INPUTS, InputKind, Place, QualityFlag
from regdesk.core.wording import counted, days_text
from regdesk.features.audit import review
from regdesk.features.audit.items import Item
from regdesk.features.audit.result import Drift, ScoringFinding, SetupFinding
from regdesk.features.daily.digest import DigestEntry, EntryKind, owed_text
from regdesk.features.data.conflicts import ALWAYS
from regdesk.features.data.coverage.job import coverage
from regdesk.features.month_end import dispute_review
from regdesk.features.overview.item import Urgency
from regdesk.features.overview.job import Overview
from regdesk.features.qualification import certification
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.pjm.endings import intervals_text
from regdesk.workspace import Workspace, imports, resources, statements
from regdesk.workspace.statements import Version
from regdesk.workspace.subjects import ItemKind

REPORT_DAYS, _MARKET_DAYS, _MILEAGE_DAYS = 7, 3, 10
"""The business days after which PJM's reports, prices and a month's mileage count as missing.

They are regdesk's own allowances, not PJM's schedule.
"""
_ONE_RUN = (ItemKind.INCIDENT, ItemKind.FOR_REVIEW)


@dataclass(frozen=True)
class DailyFinding:
    key: str
    """The same in every run that finds the same thing."""
    entry: DigestEntry
    month: Period | None = None
    """The month whose audit finds it. None if every run looks for it."""
    marks: tuple[str, ...] = ()
    """It is reported again when it gains one, such as another day without data."""
    grows: bool = False
    """Its dollars add up day by day, so it is reported again only when they have doubled."""


def differences(ws: Workspace, found: Overview) -> Iterator[DailyFinding]:
    """Yield what the audit lists, if it is material and nobody has reviewed or disputed it."""
    for summary in found.summaries:
        for item in summary.listed:
            statuses = zip(item.members, review.statuses(ws, item.members), strict=True)
            left = [member for member, status in statuses if status.state is review.ReviewState.NEW]
            if not left:
                continue
            rest = item.only([each.incidents[0] for each in left]) if item.is_group else item
            if rest.kind in _ONE_RUN:
                is_material = rest.incidents[0].material
            else:
                is_material = summary.urgency_of(rest.net) is not Urgency.NOTE
            if is_material or rest.kind is ItemKind.SET_UP:
                yield _difference(rest, month_of(found.period.first))


def _difference(item: Item, month: Period) -> DailyFinding:
    one_run = item.kind in _ONE_RUN
    if isinstance(item.found, Drift | SetupFinding | ScoringFinding):
        title = item.title if item.kind is ItemKind.DRIFT else item.kind.text.capitalize()
        text = f"{title}, {month}. {item.found.summary}"
    elif one_run:
        doubt = " For review, and not yet a claim." * (item.kind is ItemKind.FOR_REVIEW)
        doubt = doubt or " The dollars are not certain." * bool(item.incidents[0].caveats)
        text = f"{item.title}, {intervals_text(item.start, item.end)}. {owed_text(item.net)}{doubt}"
    else:
        count = counted(len(item.incidents), "small incident")
        text = f"{item.cause.title}, {count} in {month}. {owed_text(item.net)}"
    is_claim = item.kind in (ItemKind.INCIDENT, ItemKind.ROLL_UP)
    kind = EntryKind.INCIDENT if is_claim else EntryKind.FINDING
    entry = DigestEntry(kind, item.resource.name, text, item.net.cents, "audit", None, item.start)
    when = f"{item.run.product.label} {item.start}" if one_run else month.first
    key = f"{item.kind} {item.resource.id} {item.cause.label} {when}"
    return DailyFinding(key, entry, month, grows=not one_run)


def scores(found: Overview, is_latest: bool, today: date) -> Iterator[DailyFinding]:
    """Historic performance counts only as it stands in the latest month with data."""
    month = month_of(found.period.first)
    for summary in found.summaries:
        resource, low = summary.resource, summary.low_scores
        if low and summary.urgency_of(low.loss) is not Urgency.NOTE:
            text = (
                f"Low scores on {days_text(low.days)}: {low.score:.2f}, against its usual"
                f" {low.usual:.2f}. "
            )
            if low.loss.known_cents is None:
                text += "What that cost is unknown."
            else:
                text += f"The usual score would have earned {low.loss.text()} more."
            place = ("performance", "diagnosis", clock.day_start(low.days[-1]))
            entry = DigestEntry(EntryKind.SCORE, resource.name, text, low.loss.cents, *place)
            marks = tuple(map(str, low.days))
            yield DailyFinding(f"low {resource.id} {month.first}", entry, month, marks, grows=True)
        warned = [trend for trend in summary.trends if trend.warning]
        if warned and is_latest and not resource.on(today).retired:
            text = " ".join(trend.warning for trend in warned)
            entry = DigestEntry(
                EntryKind.SCORE, resource.name, text, None, "performance", "historic"
            )
            barred = ("barred",) * any(trend.latest < trend.threshold for trend in warned)
            yield DailyFinding(f"historic {resource.id}", entry, marks=barred)


def rough_telemetry(found: Overview) -> Iterator[DailyFinding]:
    """Yield compressed telemetry, which has no gaps for `missing_data` to find."""
    month = month_of(found.period.first)
    for summary in found.summaries:
        for count in summary.missing_inputs:
            if count.flag in QualityFlag.FILLED_READINGS | QualityFlag.MILEAGE_UNDERSTATED:
                intervals = counted(count.intervals, "interval")
                text = f"Not fully checked in {intervals} of {month}. {count.flag.reason}"
                place = ("data", "checks", count.first)
                entry = DigestEntry(
                    EntryKind.MISSING_DATA, summary.resource.name, text, None, *place
                )
                yield DailyFinding(f"rough {summary.resource.id} {month.first}", entry, month)
                break


def month_end(found: Overview) -> Iterator[DailyFinding]:
    """Yield what the bill and the lock show. Disputes have `deadlines` of their own."""
    for item in found.attention:
        if item.page == "month-end" and item.detail != "Disputes" and item.urgency < Urgency.NOTE:
            amount = item.amount or Amount()
            dollars = "" if amount.known_cents is None else f" ({amount.text()})"
            text = f"{item.title}{dollars}. {item.text}"
            place = (item.page, str(item.detail), found.period.start)
            entry = DigestEntry(EntryKind.MONTH_END, None, text, amount.cents, *place)
            month = month_of(found.period.first)
            yield DailyFinding(f"{item.title} {month.first}", entry, month)


def deadlines(ws: Workspace, fleet: Sequence[Resource], today: date) -> Iterator[DailyFinding]:
    names = {resource.id: resource.name for resource in fleet}
    for alert in dispute_review.needing_attention(ws, fleet, today):
        dispute = alert.dispute
        kind = EntryKind.DEADLINE if alert.urgent else EntryKind.MONTH_END
        name, place = names.get(dispute.resource_id), ("month-end", "Disputes", dispute.start)
        entry = DigestEntry(kind, name, alert.text, dispute.claimed_cents, *place)
        # An unsent dispute is raised again in each week, until it is sent.
        marks = (f"{today:%G-%V}",) * alert.urgent
        yield DailyFinding(f"{alert.title} {dispute.id}", entry, marks=marks)
    for resource in fleet:
        for test in certification.certification_of(ws, resource, today).tests:
            if test.to_send:
                text = certification.deadline_text(test, today)
                entry = DigestEntry(
                    EntryKind.DEADLINE, resource.name, text, None, "tests", "certification"
                )
                yield DailyFinding(f"test {test.id}", entry, marks=("late",) * test.lapsed(today))


def reissues(ws: Workspace, fleet: Sequence[Resource], after_import: int) -> Iterator[DigestEntry]:
    """Yield each report that has replaced days since that import, with the change in its pay."""
    names = imports.file_names(ws)
    for resource in fleet:
        by_day: dict[tuple[Report, date], list[Version]] = defaultdict(list)
        for version in statements.versions(ws, resource, ALWAYS):
            by_day[version.report, version.day].append(version)
        changes: dict[int, dict[date, int]] = defaultdict(lambda: defaultdict(int))
        for *earlier, latest in by_day.values():
            if earlier and latest.import_id > after_import:
                known = [each for each in earlier if each.import_id <= after_import] or earlier
                old, new = (int(statements.load(ws, v).cents.sum()) for v in (known[-1], latest))
                if new != old:
                    changes[latest.import_id][latest.day] += new - old
        for import_id, days in changes.items():
            cents = sum(days.values())
            text = (
                f"PJM reissued {days_text(sorted(days))} in {names[import_id]}. The pay changes by"
                f" {money_text(cents, signed=True)}."
            )
            place = ("month-end", "versions", clock.day_start(min(days)))
            yield DigestEntry(EntryKind.REISSUE, resource.name, text, cents, *place)


def missing_data(
    ws: Workspace, fleet: Sequence[Resource], month: Period, today: date
) -> tuple[list[DailyFinding], list[str]]:
    """Return what is overdue, and a sentence on each kind that is not due yet."""
    if month.first >= today:
        return [], []
    gaps = coverage(
        ws, fleet, Period(month.first, min(month.last, today - timedelta(1)))
    ).findings()
    found: list[DailyFinding] = []
    awaited: dict[InputKind, set[date]] = defaultdict(set)
    for resource in fleet:
        since = first_day(ws, resource) or today
        own = {
            gap.missing: {day for day in gap.days if day >= since}
            for gap in gaps
            if resource.id in {each.id for each in gap.resources}
        }
        # Until something says what was assigned, coverage asks for everything.
        unknown, unstated = (
            own.get(QualityFlag.NO_ASSIGNMENTS, set()),
            own.get(QualityFlag.NO_STATEMENT, set()),
        )
        overdue: dict[InputKind, dict[QualityFlag, set[date]]] = defaultdict(dict)
        for missing, days in own.items():
            need = MISSING_INPUTS[missing].kind
            if missing is not QualityFlag.NO_ASSIGNMENTS and need is not InputKind.TELEMETRY:
                days = days - unknown
            late = {day for day in days if _due(missing, day, day not in unstated) <= today}
            awaited[need] |= days - late
            if late and missing is not QualityFlag.NO_HISTORIC_SCORE:
                overdue[need][missing] = late
        found += (_missing(resource, month, *each) for each in overdue.items())
    notes = [
        f"Not due yet, so not checked: {need}, {days_text(sorted(days))}."
        for need, days in awaited.items()
        if days
    ]
    return found, notes


def first_day(ws: Workspace, resource: Resource) -> date | None:
    """Return the day on which its data begins. An hour of the eve, as exports have, is not one."""
    first = resources.first_moment(ws, resource.id)
    return None if first is None else clock.day_of(first + clock.HOUR)


def _due(missing: QualityFlag, day: date, is_stated: bool) -> date:
    need = MISSING_INPUTS[missing].kind
    if need is InputKind.MILEAGE:
        return business_days_after(month_of(day).last, _MILEAGE_DAYS)
    if need in (InputKind.STATEMENT, InputKind.LOC_REPORT) or missing is QualityFlag.NO_ASSIGNMENTS:
        return business_days_after(day, REPORT_DAYS)
    if need in (InputKind.PRICES, InputKind.LMP) and not is_stated:
        return business_days_after(day, _MARKET_DAYS)
    return day


def _missing(
    resource: Resource, month: Period, need: InputKind, lacks: dict[QualityFlag, set[date]]
) -> DailyFinding:
    days = sorted({day for each in lacks.values() for day in each})
    what = "; ".join(MISSING_INPUTS[missing].name for missing in lacks)
    text = f"Not fully checked on {days_text(days)}. Missing, in whole or in part: {what}."
    if QualityFlag.NO_ASSIGNMENTS in lacks:
        text += " If it has left the market, mark it as retired from that day."
    place = ("data", "coverage", clock.day_start(days[0]))
    entry = DigestEntry(EntryKind.MISSING_DATA, resource.name, text, None, *place)
    # What the user has not typed, or does not keep, is no news on each further day.
    marks = [
        MISSING_INPUTS[missing].stored_as
        if missing.reason.place is Place.RESOURCE or missing is QualityFlag.MW_FROM_STATEMENT
        else f"{MISSING_INPUTS[missing].stored_as} {day}"
        for missing, own in lacks.items()
        for day in sorted(own)
    ]
    key = f"missing {resource.id} {need.name} {month.first}"
    return DailyFinding(key, entry, month, tuple(dict.fromkeys(marks)))
