"""The result of a shadow settlement."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum

import numpy as np

from regdesk.core import money
from regdesk.core.arrays import Columns, Floats, Ints
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.settlement.energy import EnergySide
from regdesk.features.settlement.measure import MeasuredIntervals
from regdesk.features.settlement.ratios import Ratios
from regdesk.model.assigned import Assigned
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.model.settings import Settings
from regdesk.pjm import credits, rules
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
    """The slot's part of the lost opportunity in dollars, with a column for each method."""
    cents_by_method: Floats


@dataclass(frozen=True, eq=False)
class SettledIntervals(Columns):
    """One row for each assigned slot. Credits are whole cents, and NaN where unknown."""

    intervals: Intervals
    determinants: BillingDeterminants
    measured: MeasuredIntervals
    historic_score: Floats
    abandoned: Floats
    """The share of the slot that scores 0 because the resource de-assigned itself."""
    ratios: Ratios
    make_whole: MakeWhole
    capability_cents: Floats
    mileage_cents: Floats
    loc_cents: Floats
    quality_flags: Ints
    """Bits of `Doubt`."""

    @property
    def total_cents(self) -> Floats:
        return self.capability_cents + self.mileage_cents + self.loc_cents

    @property
    def status(self) -> Ints:
        """The first `IntervalStatus` that applies: incomplete, estimated, forfeited, ok."""
        forfeited = credits.is_forfeited(self.intervals, self.determinants.score)
        applies = [np.isnan(self.total_cents), self.quality_flags != 0, forfeited]
        choices = (IntervalStatus.INCOMPLETE, IntervalStatus.ESTIMATED, IntervalStatus.FORFEITED)
        return np.select(applies, choices, IntervalStatus.OK).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Settlement:
    resource: Resource
    period: Period
    settings: Settings
    what_if: RuleSet | None
    simulated: bool
    rows: SettledIntervals
    assigned: dict[Product, Assigned]
    energy: EnergySide | None
    """None if no MW was pool-scheduled on a resource that sells energy."""
    unknown_days: tuple[date, ...]
    """Days for which nothing says whether the resource was assigned."""
    notes: tuple[str, ...]
    """What had to be assumed about the rule set."""
    errors: tuple[InputError, ...]
    """Inputs that contradict each other. The rows that they touch are incomplete."""

    def rule_set(self, day: date) -> RuleSet:
        return self.what_if or rules.rule_set_for(day, self.settings.up_down_start)

    @property
    def total_cents(self) -> int | None:
        """Over the days whose assignments are known. None if there is no such day, or if any
        credit is unknown."""
        nothing_known = len(self.unknown_days) == len(list(self.period.days()))
        return None if nothing_known else money.total(self.rows.total_cents)
