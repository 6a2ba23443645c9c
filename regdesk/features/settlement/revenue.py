"""What each resource was paid in each month, beside what we expected."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.fleet import settle_fleet
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.report import assumption_notes
from regdesk.features.settlement.result import Settlement
from regdesk.features.settlement.statement_rows import column, paid_amount
from regdesk.model.line_items import RESOURCE_ITEMS, LineItem
from regdesk.model.records import ReportDay
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace

ABOUT = (
    "Billed is what PJM's latest statements pay. Expected comes from your own data, with its"
    " estimates, so the difference is not the audit's variance, and is no claim."
)


@dataclass(frozen=True)
class Revenue:
    """One resource's credits in one month, or in the part of it that was asked for."""

    days: Period
    resource: str
    billed: dict[LineItem, Amount]
    expected: dict[LineItem, Amount]
    expected_total: Amount
    has_data: bool

    @property
    def billed_total(self) -> Amount:
        return Amount.sum(self.billed.values())


@dataclass(frozen=True)
class RevenueHistory:
    period: Period
    rows: Sequence[Revenue]
    """By month, then by resource."""
    notes: Sequence[str]

    def by_month(self) -> list[Revenue]:
        """All the resources together."""
        months: dict[Period, list[Revenue]] = {}
        for row in self.rows:
            months.setdefault(row.days, []).append(row)
        return [together(rows) for rows in months.values()]


def together(rows: Sequence[Revenue]) -> Revenue:
    """Add up one or more rows that are in order of time."""
    return Revenue(
        days=Period(rows[0].days.first, rows[-1].days.last),
        resource=rows[0].resource if len({row.resource for row in rows}) == 1 else "All resources",
        billed={i: Amount.sum(row.billed[i] for row in rows) for i in RESOURCE_ITEMS},
        expected={i: Amount.sum(row.expected[i] for row in rows) for i in RESOURCE_ITEMS},
        expected_total=Amount.sum(row.expected_total for row in rows),
        has_data=any(row.has_data for row in rows),
    )


def history(
    ws: Workspace, fleet: Sequence[Resource], period: Period, progress: Progress = quiet
) -> RevenueHistory:
    settlements = settle_fleet(ws, fleet, period, progress)
    return RevenueHistory(period, revenue(ws, settlements), assumption_notes(settlements))


def recent_history(
    ws: Workspace, fleet: Sequence[Resource], period: Period, progress: Progress = quiet
) -> RevenueHistory:
    """The period's months, and enough before them to make twelve, from the first with any data."""
    last = clock.month_of(period.last).last
    year_before = date(last.year - (last.month < 12), last.month % 12 + 1, 1)
    earliest = min((Inputs(ws, each).first_day for each in fleet), default=period.first)
    first = min(period.first, max(year_before, earliest)).replace(day=1)
    found = history(ws, fleet, Period(first, last), progress)
    first = min([period.first.replace(day=1), *(r.days.first for r in found.rows if r.has_data)])
    rows = [row for row in found.rows if row.days.first >= first]
    return replace(found, period=Period(first, last), rows=rows)


def revenue(ws: Workspace, settlements: Sequence[Settlement]) -> list[Revenue]:
    rows = (row for each in settlements for row in _monthly(Inputs(ws, each.resource), each))
    return sorted(rows, key=lambda row: row.days.first)


def unreported(
    settlement: Settlement, stated: dict[Report, list[ReportDay]]
) -> dict[Report, Amount]:
    """The days on which a report's credits are unknown, for want of a report.

    Only pool-scheduled MW is due a LOC report, but it takes the credits report to show that PJM
    counted none.
    """
    period, rows = settlement.period, settlement.rows
    credited, has_loc = ({day.day for day in stated[each]} for each in (Report.CREDITS, Report.LOC))
    unstated = settlement.active_days - credited
    pooled = {
        *period.days_at(rows.intervals.start[rows.make_whole.pool_share != 0]),
        *settlement.unknown_days,
        *(day.day for day in stated[Report.CREDITS] if (column([day], "pool_mw") > 0).any()),
    }
    return {
        Report.CREDITS: Amount.missing(unstated, QualityFlag.NO_STATEMENT),
        Report.LOC: Amount.missing(pooled - has_loc, QualityFlag.NO_LOC_REPORT)
        + Amount.missing(unstated - has_loc, QualityFlag.NO_STATEMENT),
    }


def _monthly(inputs: Inputs, settlement: Settlement) -> Iterator[Revenue]:
    period = settlement.period
    stated = {report: inputs.statement(report, period) for report in Report}
    lacking = unreported(settlement, stated)
    for month in period.months():
        days = set(month.days())
        rows = settlement.rows[settlement.rows.intervals.during(month)]
        unknown_days = tuple(days.intersection(settlement.unknown_days))
        part = replace(settlement, rows=rows, unknown_days=unknown_days)
        own = {report: [each for each in stated[report] if each.day in days] for report in Report}
        billed = {
            item: paid_amount(own[item.report], item) + lacking[item.report].lacking_on(days)
            for item in RESOURCE_ITEMS
        }
        expected = {item: part.amount(item) for item in RESOURCE_ITEMS}
        has_data = len(rows) > 0 or any(own.values())
        yield Revenue(month, settlement.resource.name, billed, expected, part.amount(), has_data)


def revenue_table(found: RevenueHistory, *, by_resource: bool = True) -> Table:
    rows = found.rows if by_resource else found.by_month()
    billed, expected = [r.billed_total for r in rows], [r.expected_total for r in rows]
    gaps = [ours - theirs for ours, theirs in zip(expected, billed, strict=True)]
    tip = "Expected less billed: positive means that PJM paid less."
    return Table(
        [
            Column.text("month", [f"{row.days.first:%Y-%m}" for row in rows]),
            Column.text("resource", [row.resource for row in rows]),
            Column.amount("billed", billed, total=True),
            Column.amount("expected", expected, total=True),
            Column.amount("difference", gaps, signed=True, total=True, tip=tip),
            *(
                Column.amount(
                    f"billed_{i.name}",
                    [r.billed[i] for r in rows],
                    f"{i.short_title} billed",
                    total=True,
                )
                for i in RESOURCE_ITEMS
            ),
        ],
        title=f"Revenue, {found.period}",
        notes=[ABOUT, *found.notes],
        key_columns=2,
    )
