"""What a month is worth before its statement is whole, and how much of that is sure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from regdesk.core.money import Amount
from regdesk.core.quality import QualityFlag
from regdesk.features.month_end.versions import StatementDay, unprinted_credits
from regdesk.features.settlement.result import Settlement
from regdesk.model.line_items import LOC, RESOURCE_ITEMS, LineItem
from regdesk.model.statement import Report


@dataclass(frozen=True)
class Accrual:
    """One resource's month."""

    resource: str
    stated: Amount
    """What PJM's latest reports pay. The days that await a report are its unknown days."""
    own: Amount
    """Our credits, where no report has come. All LOC credit of ours is an estimate."""
    own_by_item: dict[LineItem, Amount]
    unlisted: Amount
    """Unknown if it has no row and no assignment, and no bill shows that the reports are whole."""

    @property
    def computed(self) -> Amount:
        """The part of `own` that comes from firm inputs."""
        return replace(self.own + self.unlisted, estimated_cents=0, estimated_intervals=0)

    @property
    def estimated(self) -> Amount:
        return replace(self.own + self.unlisted, firm_cents=0)

    @property
    def total(self) -> Amount:
        return Amount(self.stated.firm_cents) + self.own + self.unlisted


def accrue(
    settlement: Settlement, latest: Sequence[StatementDay], without_loc: set[date], *, billed: bool
) -> Accrual:
    """Return what the month is worth to one resource.

    `latest` holds the latest statement days of the whole fleet. On the days `without_loc`, the LOC
    report has no row for the resource and is known to pay it nothing. If the statements are
    `billed` to the cent, they are all that PJM pays.
    """
    rows, period = settlement.rows, settlement.period
    own = [day for day in latest if day.resource.id == settlement.resource.id]
    stated_days = covered_days(own, Report.CREDITS)
    unstated = ~period.falls_on(stated_days, rows.intervals.start)
    no_loc = ~period.falls_on(covered_days(own, Report.LOC) | without_loc, rows.intervals.start)
    cents, flags = rows.unreported(unstated, no_loc)
    loc = RESOURCE_ITEMS.index(LOC)
    flags[loc] |= QualityFlag.NO_LOC_REPORT.where(cents[loc] != 0)
    unknown_days, unlisted_days = set(settlement.unknown_days), set[date]()
    if not own and not len(rows):
        unlisted_days = unknown_days & covered_days(latest, Report.CREDITS)
    unlisted = Amount.missing(() if billed else unlisted_days, QualityFlag.NOT_IN_REPORT)
    awaited = settlement.active_days - stated_days - unlisted_days
    loc_awaited = period.days_at(rows.intervals.start[cents[loc] != 0])
    unassigned = Amount.missing(unknown_days - unlisted_days, QualityFlag.NO_ASSIGNMENTS)
    unprinted = unprinted_credits(own)
    return Accrual(
        resource=settlement.resource.name,
        stated=Amount.of([day.cents for day in own])
        + Amount.missing(awaited, QualityFlag.NO_STATEMENT)
        + Amount.missing(loc_awaited, QualityFlag.NO_LOC_REPORT)
        + unlisted
        + unprinted,
        own=Amount.of(cents, flags) + unassigned + unprinted,
        own_by_item={
            item: Amount.of(cents[row], flags[row]) + unassigned + unprinted
            for row, item in enumerate(RESOURCE_ITEMS)
        },
        unlisted=unlisted,
    )


def covered_days(days: Sequence[StatementDay], report: Report) -> set[date]:
    return {day.version.day for day in days if day.version.report is report}
