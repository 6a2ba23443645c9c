"""What an offer would have earned at past prices, had the resource not moved them.

PJM commits a period before its price exists. So each period is committed on a forecast: the mean
price and LOC over the last stretch, one period long, that was over when PJM committed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, first_known, known, unknown
from regdesk.core.clock import HOUR, INTERVAL
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.pjm import credits, rules

_HOURS = INTERVAL / HOUR


@dataclass(frozen=True, eq=False)
class PriceHistory(Columns):
    """Unbroken five-minute intervals. Prices are in $/MW for an hour."""

    start: Ints
    period_seconds: Ints
    """The length of the commitment period that the interval lies in."""
    lead_seconds: Ints
    """How long before that period PJM commits."""
    known_from: Ints
    """When the interval's figures were complete: for an hourly price, at the end of the hour."""
    capability_price: Floats
    mileage_price: Floats
    mileage_ratio: Floats
    benefits_factor: Floats
    loc_per_mw: Floats
    forecast_loc_per_mw: Floats
    """The same LOC, but for hydro without the rest of the day's LMPs in its average."""
    most_mw: Floats
    """0 where the resource was unavailable, infinite where nothing limits it, or unknown."""


@dataclass(frozen=True)
class Bid:
    mw: float
    price: float
    """Capability + mileage × historic mileage, in $/MW."""
    score: float
    running_cost: float
    """In $/MW for an hour; NaN leaves the margin unknown."""


@dataclass(frozen=True)
class BacktestOutcome:
    """Unrounded dollars of the periods that cleared. `Backtest.total` makes each an `Amount`."""

    periods: int
    hours: float
    mwh: float
    credits: float
    make_whole: float
    running_cost: float
    loc: float

    @property
    def revenue(self) -> float:
        return self.credits + self.make_whole

    @property
    def margin(self) -> float:
        return self.revenue - self.running_cost - self.loc


@dataclass(frozen=True, eq=False)
class Earnings(Columns):
    """A row for each commitment period, in unrounded dollars. All is 0 unless it cleared."""

    hours: Floats
    mwh: Floats
    credits: Floats
    make_whole: Floats
    running_cost: Floats
    loc: Floats

    @property
    def revenue(self) -> Floats:
        return self.credits + self.make_whole

    @property
    def margin(self) -> Floats:
        return self.revenue - self.running_cost - self.loc

    def total(self) -> BacktestOutcome:
        sums = {name: float(column.sum()) for name, column in vars(self).items()}
        return BacktestOutcome(periods=int(np.count_nonzero(self.hours)), **sums)


class _IfCommitted(NamedTuple):
    """What each interval brings at one MW and score, whatever the offer's price [$]."""

    mw: Floats
    credits: Floats
    loc: Floats
    forfeited: Bools
    by_period: dict[str, Floats]


class Replay:
    """The commitment periods from `start` on. What comes before in `history` feeds forecasts."""

    def __init__(self, history: PriceHistory, start: int) -> None:
        self._rows = rows = history[np.searchsorted(history.start, start) :]
        self._first = np.flatnonzero(rows.start % rows.period_seconds == 0)
        self._count = np.diff(self._first, append=len(rows))
        self._by_mw_and_score: dict[tuple[float, float], _IfCommitted] = {}
        self._last: tuple[Bid, dict[str, Floats]] | None = None
        self._factor = rows.benefits_factor[self._first]
        self._price = self._mean(rows.capability_price + rows.mileage_price)
        self._loc = self._mean(rows.loc_per_mw)

        periods = rows[self._first]
        self.start, self.hours = periods.start, self._count * _HOURS
        most_mw = np.minimum.reduceat(rows.most_mw, self._first)
        self.most_mw = first_known(most_mw, 0.0)
        complete = np.maximum.accumulate(history.known_from)
        until = np.searchsorted(complete, periods.start - periods.lead_seconds, side="right")
        total = history.capability_price + history.mileage_price
        self._forecast_price = _mean_before(total, until, self._count)
        self._forecast_loc = _mean_before(history.forecast_loc_per_mw, until, self._count)

        self.lacking: dict[str, Bools] = {}
        """The periods that cannot be tested, each under the first thing that it lacks."""
        self.testable = np.ones(len(periods), bool)
        for name, values in (
            ("price", self._price),
            ("online", most_mw),
            ("mileage_ratio", self._mean(rows.mileage_ratio)),
            ("loc", self._loc),
            ("forecast", self._forecast_price + self._forecast_loc),
        ):
            needed = (most_mw != 0) | (name == "price")
            self.lacking[name] = self.testable & needed & ~known(values)
            self.testable = self.testable & ~self.lacking[name]
        self.untested_intervals = int(self._count[~self.testable].sum())

    def committed(self, bid: Bid, *, hindsight: bool = False) -> Bools:
        """Mark the periods whose forecast price (real, with `hindsight`) reaches the bid's rank."""
        price = self._price if hindsight else self._forecast_price
        loc = self._loc if hindsight else self._forecast_loc
        rank = (bid.price + loc) / (self._factor * bid.score)
        return np.asarray(self.testable & (self.most_mw > 0) & (rank <= price + 1e-9))

    def throughout(self, intervals: Bools) -> Bools:
        """Given a mark for each row of the history, mark the periods that have it throughout."""
        return np.logical_and.reduceat(intervals[-len(self._rows) :], self._first)

    def outcome(self, bid: Bid, *, hindsight: bool = False) -> BacktestOutcome:
        return self.earnings(bid, hindsight=hindsight).total()

    def earnings(self, bid: Bid, *, hindsight: bool = False) -> Earnings:
        """Return what the bid earns under the credit and make-whole formulas of each day."""
        cleared = self.committed(bid, hindsight=hindsight)
        if self._last is None or self._last[0] is not bid:
            self._last = bid, self._if_committed(bid)
        dollars = {name: np.where(cleared, each, 0.0) for name, each in self._last[1].items()}
        hours = self.hours * cleared
        mwh = np.minimum(bid.mw, self.most_mw) * hours
        return Earnings(hours, mwh, running_cost=bid.running_cost * mwh, **dollars)

    def _if_committed(self, bid: Bid) -> dict[str, Floats]:
        """Return the credits, make-whole and LOC of every period, were it committed [$]."""
        if (key := (bid.mw, bid.score)) not in self._by_mw_and_score:
            self._by_mw_and_score[key] = self._at_mw_and_score(*key)
        mw, paid, loc, forfeited, sums = self._by_mw_and_score[key]
        short = rules.apply("make_whole", self._rows.start, mw, bid.price, _HOURS, loc, paid)
        return sums | {"make_whole": self._sum(np.maximum(short, 0.0) * ~forfeited)}

    def _at_mw_and_score(self, offered_mw: float, score: float) -> _IfCommitted:
        rows, ones = self._rows, np.ones(len(self._rows))
        mw = np.repeat(np.minimum(offered_mw, self.most_mw), self._count)
        seconds, product = np.full(len(rows), INTERVAL), np.full(len(rows), Product.BOTH)
        intervals = Intervals(rows.start, seconds, product)
        market = rows.mileage_ratio, rows.capability_price, rows.mileage_price
        billed = credits.BillingDeterminants(ones, mw, score * ones, *market)
        paid, loc = credits.total_earned(intervals, billed), rows.loc_per_mw * mw * _HOURS
        sums = {"credits": self._sum(paid), "loc": self._sum(loc)}
        return _IfCommitted(mw, paid, loc, credits.is_forfeited(intervals, billed.score), sums)

    def _sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._first)

    def _mean(self, values: Floats) -> Floats:
        return self._sum(values) / self._count


def _mean_before(values: Floats, until: Ints, count: Ints) -> Floats:
    """Return the mean of the `count` values before each index; unknown if one of them is."""
    most = int(count.max())
    padded = np.concatenate([unknown(most), values, unknown(1)])
    bounds = np.column_stack([until - count, until]).ravel() + most
    return np.asarray(np.add.reduceat(padded, bounds)[::2] / count)
