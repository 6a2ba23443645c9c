"""Loads the past that a backtest replays: prices, mileage ratios, LOC and availability."""

from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum
from functools import cached_property

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, first_known, known, pick, split_by, unknown
from regdesk.core.clock import INTERVAL, Period
from regdesk.features.offers.availability import AvailableWhen, availability
from regdesk.features.offers.replay import PriceHistory
from regdesk.features.settlement.energy import mean_lmps
from regdesk.features.settlement.inputs import Inputs, widened
from regdesk.model.products import Product, ProductSplit
from regdesk.model.records import Quantity
from regdesk.model.resource import Resource, ResourceKind
from regdesk.pjm import mileage, opportunity, rules
from regdesk.pjm.formula import Needed
from regdesk.pjm.offers.forecast_loc import loc_per_mw
from regdesk.pjm.rules import RuleSet
from regdesk.workspace import Workspace, market_data


class HydroAssumption(StrEnum):
    """How a hydro unit is taken to run, which decides its LOC."""

    IDLE = "idle"
    SCHEDULED = "scheduled"
    SPILLING = "spilling"


@dataclass(frozen=True)
class Assumptions:
    """The user's assumptions for a backtest. None means that the workspace supplies the figure."""

    loc_per_mw: float | None = None
    mileage_ratio: float | None = None
    """For RegD, where the workspace has no hourly mileage."""
    benefits_factor: float = 1.0
    water: HydroAssumption = HydroAssumption.IDLE
    available: AvailableWhen = AvailableWhen.KNOWN
    split: ProductSplit = field(default_factory=ProductSplit)
    """How the single product's price divides between RegUp and RegDn, on days that had neither."""


class _Feeds:
    """Reads market data by interval, and notes when all of an interval's data was published."""

    def __init__(self, inputs: Inputs, span: Period) -> None:
        self.inputs, self.span = inputs, span
        self.start: Ints = np.arange(span.start, span.end, INTERVAL)
        self.known_from: Ints = self.start + INTERVAL

    def at(
        self,
        quantity: Quantity,
        subject: str = "",
        product: Product = Product.BOTH,
        wanted: Bools | bool = True,
    ) -> Floats:
        stored = self.inputs.market(quantity, self.span, subject, product)
        rows = np.where(wanted, stored.covering(self.start), -1)
        ends = np.append(stored.start + stored.seconds, 0)[rows]
        self.known_from = np.maximum(self.known_from, ends)
        return pick(stored.values, rows)


def priced_part(ws: Workspace, period: Period) -> Period:
    """Return the period without the months at either end that have no regulation price.

    A backtest works on this part alone, so that its cost follows the data.
    """
    priced = market_data.priced_days(ws, Product, period) or Period(period.first, period.first)
    return period.overlap(priced.whole_months()) or period


class BacktestInputs(Inputs):
    """A resource's inputs, with every day under a rule set that has the product."""

    def __init__(self, ws: Workspace, resource: Resource, product: Product | None) -> None:
        super().__init__(ws, resource)
        self.is_trial, self._product = True, product

    def rule_set(self, day: date) -> RuleSet:
        return rules.rule_set_offering(self._product, day, self.settings.up_down_start)


class Past:
    """The period's intervals, after those of two more days that feed the first forecasts."""

    def __init__(
        self, inputs: Inputs, period: Period, product: Product, assumed: Assumptions
    ) -> None:
        self._product, self._assumed = product, assumed
        self._feeds = feeds = _Feeds(inputs, span := widened(period, 2, 0))
        self._timeline = inputs.timeline(feeds.start)
        self.available = availability(inputs, span, self._timeline, product, assumed.available)
        days, day_index = list(span.days()), span.day_index(feeds.start)
        regd = np.array([inputs.has_regd_ratio(day) for day in days])[day_index]
        factored = [
            inputs.follows_regd(day) and inputs.in_force(day).needs(Needed.BENEFITS_FACTOR)
            for day in days
        ]
        real = (rules.rule_set_for(day, inputs.settings.up_down_start) for day in days)
        foreign = np.array([product not in each.products for each in real])[day_index]
        capability, derived = self._price(Quantity.CAPABILITY_PRICE, foreign)
        mileage_price, _ = self._price(Quantity.MILEAGE_PRICE, foreign)
        self.derives_prices = bool(derived[feeds.start >= period.start].any())
        """Whether some of the product's prices were made from those of the day's own products."""
        self._lmps = {
            node: feeds.at(Quantity.LMP, node)
            for node in {p.pnode_id for p in self._timeline.choices if p.sells_energy}
            if node and assumed.loc_per_mw is None
        }
        seconds = [inputs.rule_set(day).assigned_seconds for day in days]
        self._without_loc = PriceHistory(
            start=feeds.start,
            period_seconds=np.array(seconds)[day_index],
            lead_seconds=np.array([60 * lead_minutes(inputs, day) for day in days])[day_index],
            known_from=feeds.known_from,
            capability_price=capability,
            mileage_price=mileage_price,
            mileage_ratio=_ratio(inputs, span, feeds.start, regd, assumed),
            benefits_factor=np.where(factored, assumed.benefits_factor, 1.0)[day_index],
            loc_per_mw=unknown(len(feeds.start)),
            forecast_loc_per_mw=unknown(len(feeds.start)),
            most_mw=self.available.most_mw,
        )

    @property
    def loc_depends_on_mw(self) -> bool:
        on_curve = any(each.sells_on_curve for each in self._timeline.choices)
        return on_curve and self._assumed.loc_per_mw is None

    def history(self, mw: float) -> PriceHistory:
        """Return the intervals with the LOC of offering this many MW."""
        loc, forecast = self._loc(mw)
        return replace(self._without_loc, loc_per_mw=loc, forecast_loc_per_mw=forecast)

    def _price(self, quantity: Quantity, foreign: Bools) -> tuple[Floats, Bools]:
        """Return the product's price, and where it was derived, on days that had other products."""
        feeds, product = self._feeds, self._product
        own = feeds.at(quantity, product=product)
        if not (wanted := foreign & ~known(own)).any():
            return own, wanted
        if product == Product.BOTH:
            up, down = (feeds.at(quantity, "", way, wanted) for way in (Product.UP, Product.DOWN))
            other = up + down
        else:
            other = feeds.at(quantity, wanted=wanted) * self._assumed.split.price_share(product)
        return first_known(own, other), known(other)

    @cached_property
    def _alike(self) -> list[Ints]:
        """The intervals, grouped by their parameters, rules and availability."""
        feeds, available = self._feeds, (self.available.most_mw > 0).astype(np.int64)
        daily = [feeds.inputs.in_force(day) for day in feeds.span.days()]
        ruled = np.array([daily.index(each) for each in daily])[feeds.span.day_index(feeds.start)]
        return split_by(self._timeline.index, ruled, available)

    def _loc(self, mw: float) -> tuple[Floats, Floats]:
        """Return each interval's LOC per MW: the real one, and as it was known at the time."""
        feeds, assumed, timeline = self._feeds, self._assumed, self._timeline
        start, inputs = feeds.start, feeds.inputs
        if assumed.loc_per_mw is not None:
            return (np.full(len(start), assumed.loc_per_mw),) * 2
        method, most_mw = (
            inputs.settings.interpretations.loc_method,
            first_known(self.available.most_mw, 0.0),
        )
        loc, forecast = unknown((2, len(start)))
        for rows in self._alike:
            first, day = rows[0], clock.day_of(start[rows[0]])
            parameters, held = timeline.choices[timeline.index[first]], min(mw, most_mw[first])
            if not held or assumed.available == AvailableWhen.ALWAYS:
                # An unavailable unit's LOC on its usual limits forecasts that of its return.
                parameters, held = inputs.resource.on(day), mw
            lmp = self._lmps.get(parameters.pnode_id or "", unknown(len(start)))
            if parameters.kind == ResourceKind.HYDRO and parameters.sells_energy:
                loc[rows], forecast[rows] = (x[rows] for x in _hydro(feeds, lmp, assumed.water))
            else:
                day = inputs.rule_set(day).nearest_day(day)
                loc[rows] = loc_per_mw(parameters, day, self._product, held, lmp[rows], method)
                forecast[rows] = loc[rows]
        return loc, forecast


def lead_minutes(inputs: Inputs, day: date) -> int:
    """Return how long before a period PJM commits it."""
    return int(rules.value("commitment_lead_minutes", inputs.rule_set(day).nearest_day(day)))


def _ratio(inputs: Inputs, span: Period, start: Ints, regd: Bools, assumed: Assumptions) -> Floats:
    """Return each interval's mileage ratio. It is 1 for RegA, and taken as 1 for one signal."""
    if not regd.any():
        return np.ones(len(start))
    fast, slow = (inputs.market(Quantity.HOURLY_MILEAGE, span, s).at(start) for s in "DA")
    floored = inputs.settings.interpretations.rega_floor != "off"
    ratio = mileage.regd_ratio(fast, slow, rules.values_at("rega_floor_miles", start) * floored)
    if assumed.mileage_ratio is not None:
        ratio = first_known(ratio, assumed.mileage_ratio)
    return np.where(regd, ratio, 1.0)


def _hydro(feeds: _Feeds, lmp: Floats, water: HydroAssumption) -> tuple[Floats, Floats]:
    """Return hydro LOC on the day's mean LMP, and its forecast on the mean of the day before."""
    mean, partial = mean_lmps(feeds.span, feeds.start, lmp)
    mean = np.where(partial, np.nan, mean)
    yesterday = np.append(unknown(clock.DAY // INTERVAL), mean)[: len(mean)]
    spilling = np.array([water == HydroAssumption.SPILLING])
    scheduled = np.array([water == HydroAssumption.SCHEDULED])
    return (
        opportunity.hydro_loc_per_mw(lmp, mean, spilling, scheduled),
        opportunity.hydro_loc_per_mw(lmp, yesterday, spilling, scheduled),
    )
