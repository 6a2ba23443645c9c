"""Backtests an offer on the workspace's prices."""

import math
from dataclasses import dataclass, replace

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, to_cents
from regdesk.core.progress import Progress, part, quiet
from regdesk.features.offers.availability import AvailableWhen
from regdesk.features.offers.building import BuiltOffer
from regdesk.features.offers.checks import CheckVerdict
from regdesk.features.offers.price_history import (
    Assumptions,
    BacktestInputs,
    HydroAssumption,
    Past,
    lead_minutes,
    priced_part,
)
from regdesk.features.offers.price_patterns import CLOCK_HOURS, BestDays, HourByMonth, best_days
from regdesk.features.offers.replay import BacktestOutcome, Bid, Earnings, Replay
from regdesk.features.offers.shape import Shape, mw_steps, suggest
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle
from regdesk.model.offer_inputs import OFFER_INPUTS, Input
from regdesk.model.products import Product
from regdesk.model.resource import Resource, ResourceKind
from regdesk.pjm import rules
from regdesk.pjm.formula import Needed
from regdesk.workspace import Workspace, market_data, settings

SCORE_GAINS = (0.02, 0.05, 0.10)
_CURVE_STEP = 2.5
_LACKING = {
    "price": "have no regulation price. Import PJM's prices for them.",
    "online": "have no output telemetry to show that the unit was online. Import it, or take the"
    " unit as always available.",
    "assignments": "are on days for which nothing says what was assigned. Import its assignments.",
    "mileage_ratio": "have no RegD mileage ratio. Import PJM's hourly mileage, or give a ratio.",
    "loc": "have no LOC. It needs LMPs at the resource's pricing node, its energy curve and"
    " limits, and room for the offered MW; or give a fixed LOC.",
    "forecast": "have no earlier price or LOC to be committed on.",
}
_WATER = {
    HydroAssumption.IDLE: "with no day-ahead schedule",
    HydroAssumption.SCHEDULED: "on a day-ahead schedule",
    HydroAssumption.SPILLING: "while spilling",
}
PRICE_TAKER = "The resource is treated as a price taker: its offer moves no price."


@dataclass(frozen=True)
class Point:
    """One offer price on the curve."""

    price: float
    committed: BacktestOutcome
    hindsight: BacktestOutcome
    """The outcome had each period's real price been known in advance."""

    @property
    def bounded(self) -> bool:
        """False where make-whole for periods that should not have cleared outdoes hindsight."""
        return self.committed.revenue <= self.hindsight.revenue + 0.005


@dataclass(frozen=True)
class Actual:
    """What the resource really did on the days with prices."""

    settled: Amount
    """The shadow settlement of all its products, at the owner's share."""
    hours: float
    share: float
    overlap: BacktestOutcome
    """The part of the backtest that falls in the periods in which it really regulated."""
    untested_intervals: int
    """How many intervals of those periods the backtest lacks."""

    def backtest_revenue(self, share: float = 1.0) -> Amount:
        cents = int(to_cents(self.overlap.revenue * share))
        return Amount(cents, unknown_intervals=self.untested_intervals)


@dataclass(frozen=True)
class AvailableHours:
    """How many of the tested hours the resource is offered in."""

    when: AvailableWhen
    tested: float
    unavailable: float
    derated: float
    presumed: float
    """The hours in which a generator is taken to be online, with nothing to show that it was."""


@dataclass(frozen=True)
class Backtest:
    resource: str
    period: Period
    product: Product
    bid: Bid
    periods: int
    tested: int
    """How many periods have all the figures needed. Dollars are known only for these."""
    untested_intervals: int
    own: Point
    curve: tuple[Point, ...]
    better_scores: tuple[tuple[float, BacktestOutcome], ...]
    margins: HourByMonth
    shape: Shape | None
    """None without a running cost, or with too few days to judge one on."""
    best_days: BestDays | None
    """The days that hold most of the revenue, if a few do."""
    hours: AvailableHours
    actual: Actual | None
    """None if nothing says that it regulated on these days."""
    assumed_prices: str
    """How the product's prices were made up on days that had none; empty if none were."""
    gaps: tuple[str, ...]
    """Why the other periods are unknown."""
    notes: tuple[str, ...]
    priced_month: Period | None = None
    """If the period has no prices at all, the latest month that has some."""

    def total(self, dollars: float) -> Amount:
        """Return dollars of the tested periods as a total of all periods, lacking the others."""
        untested = Amount(unknown_intervals=self.untested_intervals)
        if math.isnan(dollars):
            return Amount(unknown_intervals=(self.period.end - self.period.start) // clock.INTERVAL)
        return untested + Amount(int(to_cents(dollars)), shows_zero=self.tested > 0)


def bid_of(offer: BuiltOffer, *, price_based: bool = False) -> Bid:
    """Return the figures of an offer that a backtest needs, with NaN for any that is unknown."""
    price = offer.all_in(price_based=price_based)
    return Bid(offer["mw"], price, offer["historic_score"], offer.cost.running_cost)


def cap_warnings(offer: BuiltOffer, bid: Bid, *, price_based: bool = False) -> list[str]:
    """Say where the price that is tested could not be offered. It may differ from the offer's."""
    most = rules.value("most_price_offer", offer.facts.rules_day)
    tested = f"${bid.price:,.2f}/MW"
    if price_based:
        return [f"{tested} is above the ${most:g} that may be offered."] * (bid.price > most)
    cap = offer.cost.capability_cap + offer.cost.mileage_cap * offer["historic_mileage"]
    if bid.price > cap + 1e-9:
        return [
            f"{tested} is above the cost-based cap of ${cap:,.2f}, so it cannot be a cost-based"
            " offer. A price-based one is capped if its supplier fails the pivotal test (TPS)."
        ]
    return [
        f"{check.title} offer: {check.detail}"
        for check in offer.checks
        if check.name in ("capability_cap", "mileage_cap")
        and check.verdict == CheckVerdict.FAILS
        and bid.price == offer.all_in()
    ]


def backtest(
    ws: Workspace,
    resource: Resource,
    period: Period,
    bid: Bid,
    product: Product = Product.BOTH,
    assumed: Assumptions | None = None,
    progress: Progress = quiet,
    *,
    most_hours: int = CLOCK_HOURS,
) -> Backtest:
    """Replay the bid over the period, and also at other offer prices, scores and MW.

    The suggested shape offers at most `most_hours` hours of the day.
    """
    assumed, priced = assumed or Assumptions(), priced_part(ws, period)
    inputs = BacktestInputs(ws, resource, product)
    _check(bid, assumed, priced)
    progress(0, "Loading prices")
    past = Past(inputs, priced, product, assumed)
    replay = Replay(past.history(bid.mw), priced.start)
    progress(0.3, "Replaying the offer")

    def point(price: float) -> Point:
        other = replace(bid, price=price)
        return Point(price, replay.outcome(other), replay.outcome(other, hindsight=True))

    steps = int(rules.value("most_price_offer", priced.last) / _CURVE_STEP)
    curve = {p: point(p) for p in sorted({bid.price, *(_CURVE_STEP * n for n in range(steps + 1))})}
    scores = sorted({min(bid.score + gain, 1.0) for gain in (*SCORE_GAINS, 1.0)} - {bid.score})
    earned, tested = replay.earnings(bid), replay.testable
    start, hours = replay.start[tested], replay.hours[tested]
    count = sum((p.end - p.start) // each.assigned_seconds for p, each in inputs.rule_sets(period))
    lacking = {name: int(rows.sum()) for name, rows in replay.lacking.items()}
    lacking["price"] += count - len(replay.start)
    if assumed.available == AvailableWhen.ASSIGNED:
        lacking["assignments"] = lacking.pop("online")
    unpriced_seconds = (period.end - period.start) - (priced.end - priced.start)
    regulated = replay.throughout(past.available.assigned)
    return Backtest(
        resource=resource.name,
        period=period,
        product=product,
        bid=bid,
        periods=count,
        tested=len(start),
        untested_intervals=replay.untested_intervals + unpriced_seconds // clock.INTERVAL,
        own=curve[bid.price],
        curve=tuple(curve.values()),
        better_scores=tuple((s, replay.outcome(replace(bid, score=s))) for s in scores),
        margins=HourByMonth.of(priced, start, earned.margin[tested], hours),
        shape=_shape(past, replay, priced, bid, most_hours),
        best_days=best_days(priced, start, earned.revenue[tested]),
        hours=_hours(past, replay, bid, assumed.available),
        actual=_actual(inputs, priced, replay, earned, regulated, part(progress, 1, 2)),
        assumed_prices=_assumed_prices(product, assumed) if past.derives_prices else "",
        gaps=tuple(
            f"{missing:,} of {count:,} periods {_LACKING[name]}"
            for name, missing in lacking.items()
            if missing
        ),
        notes=_notes(inputs, priced, product, bid, assumed),
        priced_month=_priced_month(ws, period) if lacking["price"] == count else None,
    )


def _shape(past: Past, replay: Replay, period: Period, bid: Bid, most_hours: int) -> Shape | None:
    """Only LOC on a curve can make fewer MW earn more, by letting the offer clear."""
    if math.isnan(bid.running_cost):
        return None
    by_mw = {bid.mw: replay.earnings(bid)}
    if past.loc_depends_on_mw:
        for mw in mw_steps(bid.mw, rules.value("least_offer_mw", period.last))[:-1]:
            by_mw[mw] = Replay(past.history(mw), period.start).earnings(replace(bid, mw=mw))
    return suggest(period, replay, by_mw, most_hours)


def _hours(past: Past, replay: Replay, bid: Bid, when: AvailableWhen) -> AvailableHours:
    hours, offered = replay.hours * replay.testable, replay.most_mw > 0
    return AvailableHours(
        when=when,
        tested=float(hours.sum()),
        unavailable=float(hours[~offered].sum()),
        derated=float(hours[offered & (replay.most_mw < bid.mw)].sum()),
        presumed=float(hours[offered & replay.throughout(past.available.presumed)].sum()),
    )


def _actual(
    inputs: Inputs,
    period: Period,
    replay: Replay,
    earned: Earnings,
    regulated: Bools,
    progress: Progress,
) -> Actual | None:
    if inputs.occupied(period) is None:
        return None
    settlement = settle(inputs.ws, inputs.resource, period, progress)
    intervals = settlement.rows.intervals
    if not len(intervals):
        return None
    _, distinct = np.unique(intervals.start, return_index=True)
    hours, share = intervals.hours[distinct].sum(), inputs.resource.on(period.last).ownership_share
    untested = round(replay.hours[regulated & ~replay.testable].sum() * clock.HOUR / clock.INTERVAL)
    return Actual(settlement.amount(), float(hours), share, earned[regulated].total(), untested)


def _assumed_prices(product: Product, assumed: Assumptions) -> str:
    if product == Product.BOTH:
        return "On days with RegUp and RegDn, the price is taken to be the sum of theirs."
    return (
        f"{product.title} had no price of its own on days before it began, so it is given"
        f" {100 * assumed.split.price_share(product):g}% of the single product's."
    )


def _priced_month(ws: Workspace, period: Period) -> Period | None:
    priced = market_data.priced_days(ws, Product)
    latest = priced and clock.month_of(priced.last)
    return None if latest is None or latest.overlap(period) else latest


def _check(bid: Bid, assumed: Assumptions, period: Period) -> None:
    minimum_mw = max(rules.value("least_offer_mw", day) for day in period.days())
    minimum_score = max(rules.value("barred_below", day) for day in period.days())
    cost = None if math.isnan(bid.running_cost) else bid.running_cost
    for spec, value in (
        (replace(OFFER_INPUTS["mw"], least=minimum_mw), bid.mw),
        (Input("price", "Offer price", "$/MW"), bid.price),
        (replace(OFFER_INPUTS["historic_score"], least=minimum_score), bid.score),
        (Input("cost", "Running cost", "$/MW", least=-1e9), cost),
        (OFFER_INPUTS["loc_per_mw"], assumed.loc_per_mw),
        (OFFER_INPUTS["benefits_factor"], assumed.benefits_factor),
        (Input("mileage_ratio", "Mileage ratio", ""), assumed.mileage_ratio),
    ):
        if value is not None and math.isnan(value):
            raise InputError(f"{spec.label} is not known.", "Give it, to run a backtest.")
        if value is not None and (fault := spec.fault(value)):
            raise InputError(f"{spec.label} is {value:g}.", fault)


def _notes(
    inputs: Inputs, period: Period, product: Product, bid: Bid, assumed: Assumptions
) -> tuple[str, ...]:
    parameters = inputs.resource.on(period.last)
    daily = [inputs.in_force(day) for day in period.days()]
    leads = dict.fromkeys(str(lead_minutes(inputs, day)) for day in period.days())
    notes = [
        PRICE_TAKER,
        "Each period is committed on the mean price and LOC of the last one that was over when"
        f" PJM commits, {' and later '.join(leads)} minutes ahead.",
        "Revenue includes make-whole to the offer, at historic mileage. Dollars are for the whole"
        " unit, before any ownership share.",
    ]
    if settings.is_simulated(inputs.ws):
        notes.append("Simulated data.")
    if product != Product.BOTH:
        names = " and later ".join(dict.fromkeys(each.rule_set.name for each in daily))
        notes.append(f"{product.title} is tested alone, in the commitment periods of {names}.")
    regd = [inputs.in_force(day) for day in period.days() if inputs.follows_regd(day)]
    if any(each.needs(Needed.BENEFITS_FACTOR) for each in regd):
        notes.append(f"RegD is ranked with a benefits factor of {assumed.benefits_factor:g}.")
    if assumed.mileage_ratio is not None and any(each.needs(Needed.REGA_MILEAGE) for each in regd):
        notes.append(f"An hour without mileage has the ratio {assumed.mileage_ratio:g}.")
    if any(each.needs(Needed.HISTORIC_MILEAGE) for each in daily):
        notes.append("The single signal's mileage ratio is taken as 1.")
    if assumed.loc_per_mw is not None:
        notes.append(f"LOC is fixed at ${assumed.loc_per_mw:,.2f}/MW.")
    elif parameters.kind == ResourceKind.HYDRO and parameters.sells_energy:
        notes.append(f"LOC is that of hydro {_WATER[assumed.water]}.")
        if product != Product.BOTH:
            notes.append("It counts once if both directions are held, so do not add their LOC up.")
    elif parameters.sells_energy:
        notes.append("LOC is that of an online unit, with no bias, shoulders or ramp limit.")
    if math.isnan(bid.running_cost):
        notes.append("The running cost is not known, so neither is the margin.")
    if product == Product.BOTH and rules.rule_set_is_assumed(period.last, inputs.settings):
        notes.append("The single-signal rules were assumed; RegUp/RegDn has no first day yet.")
    return tuple(notes)
