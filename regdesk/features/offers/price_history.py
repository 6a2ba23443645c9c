"""Loads the past that a backtest replays: prices, mileage ratios and a generator's LOC."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, first_known, pick, unknown
from regdesk.core.clock import INTERVAL, Period
from regdesk.features.offers.replay import PriceHistory
from regdesk.features.settlement.energy import mean_lmps
from regdesk.features.settlement.inputs import Inputs, widened
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.resource import ResourceKind
from regdesk.pjm import mileage, opportunity, rules
from regdesk.pjm.formula import Needed
from regdesk.pjm.offers.forecast_loc import loc_per_mw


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


class _Feeds:
    """Reads market data by interval, and notes when all of an interval's data was published."""

    def __init__(self, inputs: Inputs, span: Period) -> None:
        self.inputs, self.span = inputs, span
        self.start: Ints = np.arange(span.start, span.end, INTERVAL)
        self.known_from: Ints = self.start + INTERVAL

    def at(self, quantity: Quantity, subject: str = "", product: Product = Product.BOTH) -> Floats:
        stored = self.inputs.market(quantity, self.span, subject, product)
        rows = stored.covering(self.start)
        ends = np.append(stored.start + stored.seconds, 0)[rows]
        self.known_from = np.maximum(self.known_from, ends)
        return pick(stored.values, rows)


def load_history(
    inputs: Inputs, period: Period, product: Product, mw: float, assumed: Assumptions
) -> PriceHistory:
    """Return the period's intervals, after those of two more days that feed the first forecasts."""
    feeds = _Feeds(inputs, span := widened(period, 2, 0))
    days, day_index = list(span.days()), span.day_index(feeds.start)
    regd = np.array([inputs.has_regd_ratio(day) for day in days])[day_index]
    factored = [
        inputs.follows_regd(d) and inputs.in_force(d).needs(Needed.BENEFITS_FACTOR) for d in days
    ]
    capability = feeds.at(Quantity.CAPABILITY_PRICE, product=product)
    mileage_price = feeds.at(Quantity.MILEAGE_PRICE, product=product)
    loc, forecast_loc = _loc(feeds, product, mw, assumed)
    leads = [60 * rules.value("commitment_lead_minutes", day) for day in days]
    return PriceHistory(
        start=feeds.start,
        period_seconds=np.array([inputs.rule_set(day).assigned_seconds for day in days])[day_index],
        lead_seconds=np.array(leads)[day_index],
        known_from=feeds.known_from,
        capability_price=capability,
        mileage_price=mileage_price,
        mileage_ratio=_ratio(inputs, span, feeds.start, regd, assumed),
        benefits_factor=np.where(factored, assumed.benefits_factor, 1.0)[day_index],
        loc_per_mw=loc,
        forecast_loc_per_mw=forecast_loc,
    )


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


def _loc(feeds: _Feeds, product: Product, mw: float, assumed: Assumptions) -> tuple[Floats, Floats]:
    """Return each interval's LOC per MW: the real one, and as it was known at the time."""
    start, inputs = feeds.start, feeds.inputs
    if assumed.loc_per_mw is not None:
        return (np.full(len(start), assumed.loc_per_mw),) * 2
    timeline = inputs.timeline(start)
    nodes = {p.pnode_id for p in timeline.choices if p.pnode_id and p.sells_energy}
    lmps = {node: feeds.at(Quantity.LMP, node) for node in nodes}
    daily = [inputs.in_force(day) for day in feeds.span.days()]
    alike = np.array([daily.index(each) for each in daily])[feeds.span.day_index(start)]
    method = inputs.settings.interpretations.loc_method
    loc, forecast = unknown((2, len(start)))
    for index, parameters in enumerate(timeline.choices):
        lmp = lmps[parameters.pnode_id] if parameters.pnode_id in lmps else unknown(len(start))
        held = timeline.index == index
        if parameters.kind == ResourceKind.HYDRO and parameters.sells_energy:
            loc[held], forecast[held] = (both[held] for both in _hydro(feeds, lmp, assumed.water))
            continue
        for same_rules in np.unique(alike[held]):
            rows = np.flatnonzero(held & (alike == same_rules))
            day = clock.day_of(start[rows[0]])
            loc[rows] = forecast[rows] = loc_per_mw(parameters, day, product, mw, lmp[rows], method)
    return loc, forecast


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
