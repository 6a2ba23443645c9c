"""The result of working out an account's charges."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core.arrays import Bools, Columns, Floats, Ints, known
from regdesk.core.clock import HOUR, Period
from regdesk.core.money import Amount
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.result import IntervalStatus
from regdesk.model.account import Trade
from regdesk.model.line_items import ACCOUNT_ITEMS, LineItem
from regdesk.model.settings import Settings


@dataclass(frozen=True, eq=False)
class ChargeDeterminants(Columns):
    """Each hour's inputs, named as in `SUMMARY_FIELDS` and `MARKET_TOTALS`. Money is in dollars."""

    load_mwh: Floats
    sold_mw: Floats
    bought_mw: Floats
    self_scheduled_mwh: Floats
    total_load_mwh: Floats
    total_self_scheduled_mwh: Floats
    total_assigned_mwh: Floats
    total_purchases_mwh: Floats
    total_capability_credit: Floats
    total_mileage_credit: Floats
    total_loc_credit: Floats
    rmccp: Floats
    rmpcp: Floats

    @property
    def supplied_mwh(self) -> Floats:
        return self.total_self_scheduled_mwh + self.total_assigned_mwh


@dataclass(frozen=True, eq=False)
class ChargeFigures(Columns):
    """What follows from the determinants, or what the Regulation Summary prints for it."""

    obligation_mwh: Floats
    adjusted_obligation_mwh: Floats
    purchases_mwh: Floats
    cents: Floats
    """A column for each of `ACCOUNT_ITEMS`. Positive cents are paid by the account."""


@dataclass(frozen=True, eq=False)
class ChargedHours(Columns):
    start: Ints
    own_determinants: ChargeDeterminants
    """From the account's own records and PJM's public feeds."""
    determinants: ChargeDeterminants
    """The same, with the Regulation Summary's for what they lack."""
    ours: ChargeFigures
    printed_determinants: ChargeDeterminants
    printed: ChargeFigures
    """The Regulation Summary's, and unknown where there is none."""
    allowance: Floats
    """The cents by which each charge may differ from ours, as its totals are preliminary."""
    quality_flags: Ints

    @property
    def has_summary(self) -> Bools:
        return np.asarray(known(self.printed.cents).any(axis=1))

    @property
    def status(self) -> Ints:
        applies = [np.isnan(self.ours.cents).any(axis=1), self.quality_flags != 0]
        choices = (IntervalStatus.INCOMPLETE, IntervalStatus.ESTIMATED)
        return np.select(applies, choices, IntervalStatus.OK).astype(np.int64)

    @property
    def item_flags(self) -> Ints:
        """The quality flags that bear on each charge, with a column for each."""
        return np.column_stack([self.quality_flags & ~int(i.unaffected_by) for i in ACCOUNT_ITEMS])

    def amount(self, item: LineItem | None = None) -> Amount:
        """Return our total of one charge, or of them all."""
        return Amount.of(_of(self.ours.cents, item), _of(self.item_flags, item), hourly=True)

    def printed_amount(self, item: LineItem | None = None) -> Amount:
        cents = _of(self.printed.cents, item)
        return Amount.of(cents, QualityFlag.NO_SUMMARY.where(np.isnan(cents)), hourly=True)

    @property
    def variance(self) -> Floats:
        """The Summary's cents less ours, with a column for each charge."""
        return self.printed.cents - self.ours.cents

    def overcharge(self, unchecked: ArrayLike = False) -> Amount:
        """Return the total variance. `unchecked` marks hours that rest on PJM's word alone."""
        flags = self.item_flags | QualityFlag.NO_SUMMARY.where(np.isnan(self.printed.cents))
        flags = flags.T | QualityFlag.FROM_SUMMARY.where(unchecked)
        return Amount.of(np.where(unchecked, np.nan, self.variance.T), flags, hourly=True)


def _of(table: Floats | Ints, item: LineItem | None) -> Floats | Ints:
    return table[:, ACCOUNT_ITEMS.index(item)] if item else table.T


@dataclass(frozen=True, eq=False)
class Charges:
    period: Period
    settings: Settings
    simulated: bool
    hours: ChargedHours
    """Every hour of the period."""
    trades: tuple[Trade, ...]

    @property
    def has_data(self) -> bool:
        """Something says what the account's load, trades or charges were."""
        has_load = known(self.hours.determinants.load_mwh).any()
        return bool(has_load or self.trades or self.hours.has_summary.any())

    def between(self, start: int, end: int) -> ChargedHours:
        first, stop = (max(moment - self.period.start, 0) // HOUR for moment in (start, end))
        return self.hours[first:stop]
