"""Backtests an offer on the workspace's prices, and reports the result."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, to_cents
from regdesk.core.progress import Progress, quiet
from regdesk.features.offers.building import BuiltOffer
from regdesk.features.offers.price_history import Assumptions, HydroAssumption, load_history
from regdesk.features.offers.replay import BacktestOutcome, Bid, Replay
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.offer_inputs import INPUTS, Input
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.resource import Resource, ResourceKind
from regdesk.output.table import Column, Table, known_part
from regdesk.pjm import rules
from regdesk.pjm.formula import Needed
from regdesk.workspace import Workspace, market_data, settings

SCORE_GAINS = (0.02, 0.05, 0.10)
_CURVE_STEP = 2.5
_LACKING = {
    "price": "have no regulation price. Import PJM's prices for them.",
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


def backtest(
    ws: Workspace,
    resource: Resource,
    period: Period,
    bid: Bid,
    product: Product = Product.BOTH,
    assumed: Assumptions | None = None,
    progress: Progress = quiet,
) -> Backtest:
    """Replay the bid over the period, and also at other offer prices and with better scores."""
    assumed, inputs = assumed or Assumptions(), Inputs(ws, resource)
    _check(bid, assumed, period)
    progress(0, "Loading prices")
    replay = Replay(load_history(inputs, period, product, bid.mw, assumed), period.start)
    progress(0.7, "Replaying the offer")

    def point(price: float) -> Point:
        priced = replace(bid, price=price)
        return Point(price, replay.outcome(priced), replay.outcome(priced, hindsight=True))

    steps = int(rules.value("most_price_offer", period.last) / _CURVE_STEP)
    curve = {p: point(p) for p in sorted({bid.price, *(_CURVE_STEP * n for n in range(steps + 1))})}
    scores = sorted({min(bid.score + gain, 1.0) for gain in (*SCORE_GAINS, 1.0)} - {bid.score})
    count = len(replay.start)
    return Backtest(
        resource=resource.name,
        period=period,
        product=product,
        bid=bid,
        periods=count,
        tested=int(replay.testable.sum()),
        untested_intervals=replay.untested_intervals,
        own=curve[bid.price],
        curve=tuple(curve.values()),
        better_scores=tuple((s, replay.outcome(replace(bid, score=s))) for s in scores),
        gaps=tuple(
            f"{lacking.sum():,} of {count:,} periods {_LACKING[name]}"
            for name, lacking in replay.lacking.items()
            if lacking.any()
        ),
        notes=_notes(inputs, period, product, bid, assumed),
        priced_month=_priced_month(ws, product) if replay.lacking["price"].all() else None,
    )


def _priced_month(ws: Workspace, product: Product) -> Period | None:
    last = market_data.last_start(ws, Quantity.CAPABILITY_PRICE, product)
    return None if last is None else clock.month_of(clock.day_of(last))


def _check(bid: Bid, assumed: Assumptions, period: Period) -> None:
    minimum_mw = max(rules.value("least_offer_mw", day) for day in period.days())
    minimum_score = max(rules.value("barred_below", day) for day in period.days())
    cost = None if math.isnan(bid.running_cost) else bid.running_cost
    for spec, value in (
        (replace(INPUTS["mw"], least=minimum_mw), bid.mw),
        (Input("price", "Offer price", "$/MW"), bid.price),
        (replace(INPUTS["historic_score"], least=minimum_score), bid.score),
        (Input("cost", "Running cost", "$/MW", least=-1e9), cost),
        (INPUTS["loc_per_mw"], assumed.loc_per_mw),
        (INPUTS["benefits_factor"], assumed.benefits_factor),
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
    leads = dict.fromkeys(str(each["commitment_lead_minutes"]) for each in daily)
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
        notes.append(f"{product.title} is tested alone, at its own prices.")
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
    elif parameters.sells_energy:
        notes.append("The unit is taken to be online; LOC has no bias, shoulders or ramp limit.")
    if math.isnan(bid.running_cost):
        notes.append("The running cost is not known, so neither is the margin.")
    if product == Product.BOTH and rules.rule_set_is_assumed(period.last, inputs.settings):
        notes.append("The single-signal rules were assumed; RegUp/RegDn has no first day yet.")
    return tuple(notes)


UPPER_BOUND = (
    "Hindsight knows each period's price in advance: an upper bound that nobody can trade."
)
NO_BOUND = (
    "At some offer prices hindsight earns less, and so is no bound: periods that should not have"
    " cleared are made whole to the offer."
)
_PARTS = {
    "credits": "Clearing credits",
    "make_whole": "Make-whole",
    "revenue": "Revenue",
    "running_cost": "Running cost",
    "loc": "LOC",
    "margin": "Margin",
}


def notes(result: Backtest) -> list[str]:
    bounded = all(point.bounded for point in result.curve)
    return [*result.notes, UPPER_BOUND, *([] if bounded else [NO_BOUND])]


def outcome_table(result: Backtest) -> Table:
    """Return two rows: the offer as PJM would have committed it, and with hindsight."""
    outcomes, bid = (result.own.committed, result.own.hindsight), result.bid
    bound = " (upper bound)" if result.own.bounded else ""
    columns = [Column.text("basis", ("committed ahead", f"hindsight{bound}"), "Commitment")]
    columns += _cleared(result, outcomes)
    for part, heading in _PARTS.items():
        columns.append(Column.amount(part, _totals(result, outcomes, part), heading, known_part))
    title = (
        f"Backtest of {result.resource}, {result.period}: {bid.mw:g} MW at"
        f" ${bid.price:,.2f}/MW, score {bid.score:.3f}"
    )
    return Table(columns, title)


def curve_table(result: Backtest) -> Table:
    """Compare offer prices over the tested periods. The notes say which periods are left out."""
    ahead = [point.committed for point in result.curve]
    hindsight = [point.hindsight for point in result.curve]

    def money(key: str, outcomes: list[BacktestOutcome], title: str = "") -> Column:
        totals = _totals(result, outcomes, key.removeprefix("hindsight_"))
        return Column.money(key, map(known_part, totals), title)

    columns = [
        Column.number("price", (point.price for point in result.curve), "Offer", unit="$/MW"),
        *_cleared(result, ahead),
        money("revenue", ahead),
        money("make_whole", ahead, "Of it make-whole"),
        money("margin", ahead),
        money("hindsight_revenue", hindsight),
        money("hindsight_margin", hindsight),
    ]
    title = f"Backtest by offer price, {result.resource}, {result.period}"
    return Table(columns, title, [*result.gaps, *notes(result)])


def scores_table(result: Backtest) -> Table:
    outcomes, now = [outcome for _, outcome in result.better_scores], result.own.committed

    def added(part: str) -> Column:
        more = [result.total(getattr(each, part) - getattr(now, part)) for each in outcomes]
        return Column.money(f"added_{part}", map(known_part, more), signed=True)

    scores = Column.number("score", (score for score, _ in result.better_scores), digits=3)
    columns = [scores, _cleared(result, outcomes)[1], added("revenue"), added("margin")]
    return Table(columns, "What a better score would add")


def backtest_json(result: Backtest) -> dict[str, Any]:
    table = outcome_table(result).only("cleared_periods", "cleared_percent", *_PARTS)
    committed, hindsight = table.records()
    return {
        "resource": result.resource,
        "product": result.product.label,
        "offer": asdict(result.bid),
        "periods": result.periods,
        "tested_periods": result.tested,
        "committed": committed,
        "hindsight": hindsight,
        "curve": curve_table(result),
        "better_scores": scores_table(result),
        "gaps": result.gaps,
        "notes": notes(result),
    }


def _cleared(result: Backtest, outcomes: Sequence[BacktestOutcome]) -> list[Column]:
    shares = (100 * (each.periods / result.tested) if result.tested else None for each in outcomes)
    counts = (outcome.periods if result.tested else None for outcome in outcomes)
    return [
        Column.integer("cleared_periods", counts, "Periods cleared"),
        Column.number("cleared_percent", shares, "Cleared", 1, unit="%"),
    ]


def _totals(result: Backtest, outcomes: Sequence[BacktestOutcome], part: str) -> list[Amount]:
    return [result.total(getattr(outcome, part)) for outcome in outcomes]
