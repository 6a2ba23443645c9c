"""What a month is worth before its statement is whole, and how much of that is sure."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core.arrays import known
from regdesk.features.month_end.versions import StatementDay
from regdesk.features.settlement.result import IntervalStatus, Settlement
from regdesk.model.records import Report


@dataclass(frozen=True)
class Accrual:
    """One resource. The three amounts do not overlap."""

    resource: str
    stated_cents: int
    """On PJM's latest reports."""
    computed_cents: int
    """Ours, from firm inputs, where no report has come."""
    estimated_cents: int
    """Ours, where an input is estimated. All LOC credit of ours counts here."""
    unknown_intervals: int
    """Assigned, with no report and a credit that cannot be computed."""
    unknown_days: tuple[date, ...]
    """Nothing says whether the resource was assigned."""
    unlisted: bool
    """It has no row and no assignment, and no bill shows yet that the reports are whole."""

    @property
    def known_cents(self) -> int:
        return self.stated_cents + self.computed_cents + self.estimated_cents

    @property
    def total_cents(self) -> int | None:
        unsure = self.unknown_intervals or self.unknown_days or self.unlisted
        return None if unsure else self.known_cents


def accrue(
    settlement: Settlement, latest: Sequence[StatementDay], without_loc: set[date], *, billed: bool
) -> Accrual:
    """`latest` holds the latest sheets of the whole fleet. On the days `without_loc`, the LOC
    report has no row for the resource and is known to pay it nothing. If the sheets are
    `billed` to the cent, they are all that PJM pays."""
    rows, period = settlement.rows, settlement.period
    own = [sheet for sheet in latest if sheet.resource.id == settlement.resource.id]

    unstated = ~period.falls_on(covered_days(own, Report.CREDITS), rows.intervals.start)
    no_loc = ~period.falls_on(covered_days(own, Report.LOC) | without_loc, rows.intervals.start)
    earned = np.where(unstated, [rows.capability_cents, rows.mileage_cents], 0.0)
    loc = np.where(no_loc, rows.loc_cents, 0.0)
    unknown_days = settlement.unknown_days
    unlisted = bool(unknown_days) and not own and not len(rows)
    if unlisted:
        unknown_days = tuple(sorted(set(unknown_days) - covered_days(latest, Report.CREDITS)))
    firm = np.isin(rows.status, (IntervalStatus.OK, IntervalStatus.FORFEITED))
    return Accrual(
        resource=settlement.resource.name,
        stated_cents=sum(sheet.cents for sheet in own),
        computed_cents=int(earned[:, firm].sum()),
        estimated_cents=int(np.nansum(earned[:, ~firm]) + np.nansum(loc)),
        unknown_intervals=int((~known(earned.sum(axis=0) + loc)).sum()),
        unknown_days=unknown_days,
        unlisted=unlisted and not billed,
    )


def covered_days(sheets: Sequence[StatementDay], report: Report) -> set[date]:
    return {sheet.version.day for sheet in sheets if sheet.version.report is report}
