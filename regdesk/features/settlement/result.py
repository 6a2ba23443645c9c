"""The result of a shadow settlement."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.energy import EnergySide
from regdesk.features.settlement.inputs import UnderRules
from regdesk.features.settlement.measure import MeasuredIntervals
from regdesk.features.settlement.ratios import Ratios
from regdesk.model.assigned import Assigned
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import LOC, RESOURCE_ITEMS, Credits, LineItem
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.model.settings import Settings
from regdesk.pjm import credits
from regdesk.pjm.credits import BillingDeterminants
from regdesk.pjm.rules import RuleSet


class IntervalStatus(IntEnum):
    OK = 0
    FORFEITED = 1
    ESTIMATED = 2
    INCOMPLETE = 3

    @property
    def label(self) -> str:
        return self.name.lower()


STATUS_LABELS = np.array([status.label for status in IntervalStatus], dtype=object)


@dataclass(frozen=True, eq=False)
class MakeWhole(Columns):
    """The inputs of the LOC credit, and its range."""

    pool_share: Floats
    capability_offer: Floats
    mileage_offer: Floats
    offer_per_mwh: Floats
    method: Ints
    """The one of `opportunity.METHODS` that is settled."""
    divisor: Floats
    """The daily historic score under `loc_score_adjusted`, else 1."""
    lost: Floats
    """The interval's part of the lost opportunity in dollars, with a column for each method."""
    cents_by_method: Floats


@dataclass(frozen=True, eq=False)
class SettledIntervals(Columns):
    """One row for each assigned interval. Credits are whole cents, and NaN where unknown."""

    intervals: Intervals
    determinants: BillingDeterminants
    measured: MeasuredIntervals
    historic_score: Floats
    abandoned: Floats
    """The share of the interval that scores 0 because the resource de-assigned itself."""
    ratios: Ratios
    make_whole: MakeWhole
    credits: Credits
    loc_cents: Floats
    quality_flags: Ints
    """Bits of `QualityFlag`."""

    @property
    def by_item(self) -> dict[LineItem, Floats]:
        """The cents of each of `RESOURCE_ITEMS`."""
        return self.credits.by_item | {LOC: self.loc_cents}

    @property
    def total_cents(self) -> Floats:
        return self.credits.total + self.loc_cents

    def flags_of(self, item: LineItem | None) -> Ints:
        """Return the quality flags that bear on a line item, or with None, on any."""
        return self.quality_flags & ~int(item.unaffected_by) if item else self.quality_flags

    def unreported(self, no_statement: Bools, no_loc_report: Bools) -> tuple[Floats, Ints]:
        """Return the cents that no report of PJM's gives yet, and their quality flags.

        Both have a row for each line item, and are 0 for what is reported.
        """
        loc_due = no_loc_report & ((self.make_whole.pool_share != 0) | (self.loc_cents != 0))
        due = np.array([loc_due if item is LOC else no_statement for item in RESOURCE_ITEMS])
        return np.where(due, list(self.by_item.values()), 0.0), due * self.quality_flags

    @property
    def status(self) -> Ints:
        """The first `IntervalStatus` that applies: incomplete, estimated, forfeited, ok."""
        forfeited = credits.is_forfeited(self.intervals, self.determinants.score)
        applies = [np.isnan(self.total_cents), self.quality_flags != 0, forfeited]
        choices = (IntervalStatus.INCOMPLETE, IntervalStatus.ESTIMATED, IntervalStatus.FORFEITED)
        return np.select(applies, choices, IntervalStatus.OK).astype(np.int64)


@dataclass(frozen=True, eq=False)
class SettlementScope(UnderRules):
    """Whose settlement it is, for which days, and what it assumes."""

    resource: Resource
    period: Period
    settings: Settings
    what_if: RuleSet | None
    simulated: bool
    unknown_days: tuple[date, ...]
    """Days for which nothing says whether the resource was assigned."""
    notes: tuple[str, ...]
    """What had to be assumed about the rule set."""
    errors: tuple[InputError, ...]
    """Inputs that contradict each other. The rows that they touch are incomplete."""


@dataclass(frozen=True, eq=False)
class Settlement(SettlementScope):
    rows: SettledIntervals
    assigned: dict[Product, Assigned]
    energy: EnergySide | None
    """None if no MW was pool-scheduled on a resource that sells energy."""

    @property
    def missing_days(self) -> Amount:
        """The part of every total that has no rows."""
        return Amount.missing(self.unknown_days, QualityFlag.NO_ASSIGNMENTS)

    @property
    def active_days(self) -> set[date]:
        """The days on which the resource was assigned, or may have been."""
        return {*self.period.days_at(self.rows.intervals.start), *self.unknown_days}

    def amount(self, item: LineItem | None = None) -> Amount:
        """Return the period's total of one line item, or of them all."""
        by_item = self.rows.by_item
        cents = by_item[item] if item else list(by_item.values())
        return Amount.of(cents, self.rows.flags_of(item)) + self.missing_days
