"""Past regulation prices by the hour: their history, their daily pattern and their spread."""

from dataclasses import dataclass
from datetime import timedelta
from enum import Enum
from functools import cached_property

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, divide, known
from regdesk.core.clock import HOUR, Period
from regdesk.core.wording import counted, days_text
from regdesk.features.clearing.report import dollar_text
from regdesk.features.offers.price_patterns import HourByMonth, best_days
from regdesk.features.settlement.prices import for_periods
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.output.endings import with_endings
from regdesk.output.sections import Headline
from regdesk.output.table import Column, Table
from regdesk.pjm import rules
from regdesk.workspace import Workspace, market_data, settings

_MOST_DAYS_BY_THE_HOUR = 62
_MOST_DAYS_NAMED = 7


class PricePart(Enum):
    """Each is the sum of these stored prices."""

    TOTAL = "Total price", (Quantity.CAPABILITY_PRICE, Quantity.MILEAGE_PRICE)
    CAPABILITY = "Capability price (RMCCP)", (Quantity.CAPABILITY_PRICE,)
    MILEAGE = "Mileage price (RMPCP)", (Quantity.MILEAGE_PRICE,)

    def __init__(self, title: str, quantities: tuple[Quantity, ...]) -> None:
        self.title, self.quantities = title, quantities


@dataclass(frozen=True, eq=False)
class HourlyPrices:
    """Every hour of a period, in $/MW. An hour that lacks any of its intervals is unknown."""

    period: Period
    product: Product
    part: PricePart
    start: Ints
    price: Floats
    design_changes: tuple[tuple[int, str], ...]
    """When each rule set started, if that was within the period, and its name."""
    products: tuple[Product, ...]
    """Those for which the workspace has prices."""
    spans: dict[Period | None, str]
    """The periods that are worth choosing from, with their names. None is the usual one."""
    simulated: bool

    @property
    def title(self) -> str:
        product = "" if self.product == Product.BOTH else f" of {self.product.title}"
        return f"{self.part.title}{product}, {self.period}"

    @cached_property
    def by_month(self) -> HourByMonth:
        return HourByMonth.of(self.period, self.start, self.price, np.ones(len(self.start)))

    @cached_property
    def dearest_first(self) -> Floats:
        return np.sort(self.price[known(self.price)])[::-1]

    @property
    def percent_of_hours(self) -> Floats:
        """For each of `dearest_first`, the percentage of the known hours up to and with it."""
        count = len(self.dearest_first)
        return np.linspace(100 / max(count, 1), 100, count)

    def reached_in(self, percent: float) -> float:
        """Return the highest price that at least this share of the known hours reached."""
        index = np.searchsorted(self.percent_of_hours, min(percent, 100) - 1e-9)
        return float(self.dearest_first[index])

    @property
    def is_charted_by_day(self) -> bool:
        return (self.period.last - self.period.first).days >= _MOST_DAYS_BY_THE_HOUR

    @cached_property
    def history(self) -> tuple[Ints, Floats]:
        """The edges of each hour, or of each day of a long period, and the mean between them."""
        if not self.is_charted_by_day:
            return np.append(self.start, self.period.end), self.price
        day = self.period.day_index(self.start)
        edges = np.append(self.start[np.diff(day, prepend=-1) > 0], self.period.end)
        sums = np.bincount(day, np.nan_to_num(self.price))
        return edges, divide(sums, np.bincount(day, known(self.price)))

    def history_text(self, moment: float) -> str:
        edges, means = self.history
        index = int(np.searchsorted(edges, moment, side="right")) - 1
        if not 0 <= index < len(means):
            return ""
        hour = "" if self.is_charted_by_day else f" {_hour_ending(edges[index])}"
        return f"{clock.day_of(edges[index])}{hour}: {dollar_text(means[index])}"


def hourly_prices(
    ws: Workspace,
    period: Period | None = None,
    part: PricePart = PricePart.TOTAL,
    product: Product | None = None,
) -> HourlyPrices | None:
    """Return the prices of `period`, or of the last twelve months. None if there are none at all.

    A product or period that has no prices gives way to one that has.
    """
    priced = {each: days for each in Product if (days := market_data.priced_days(ws, [each]))}
    if not priced:
        return None
    if product is None or product not in priced:
        product = max(priced, key=lambda each: priced[each].last)
    whole = priced[product]
    next_month = clock.month_of(whole.last).last + timedelta(days=1)
    recent = Period(max(next_month.replace(year=next_month.year - 1), whole.first), whole.last)
    spans = _spans(ws, product, whole)
    shown = (period.overlap(whole) if period and period in spans else None) or recent
    start = np.arange(shown.start, shown.end, HOUR)
    feeds = (market_data.load(ws, q, shown.start, shown.end, "", product) for q in part.quantities)
    price = np.sum([for_periods(feed, start, np.full(len(start), HOUR))[0] for feed in feeds], 0)
    changes = tuple(
        (clock.day_start(day), rule_set.name)
        for day, rule_set in rules.rule_set_starts(settings.load(ws).up_down_start)
        if shown.first < day <= shown.last
    )
    simulated = settings.is_simulated(ws)
    return HourlyPrices(
        shown, product, part, start, price, changes, tuple(priced), spans, simulated
    )


def _spans(ws: Workspace, product: Product, whole: Period) -> dict[Period | None, str]:
    months = [clock.month_of(month.first) for month in whole.months()][::-1]
    months = [month for month in months if market_data.priced_days(ws, [product], month)]
    years = dict.fromkeys(month.first.year for month in months)
    return {
        None: "Last 12 months with prices",
        Period(clock.FIRST_DAY, clock.LAST_DAY): "All prices",
        **{Period(Period.month(y, 1).first, Period.month(y, 12).last): str(y) for y in years},
        **{month: str(month) for month in months},
    }


def headlines(prices: HourlyPrices) -> dict[str, Headline]:
    """Return the tiles of a period that has at least one known hour."""
    known_prices, lacking = prices.dearest_first, len(prices.start) - len(prices.dearest_first)
    hours = f"lacks {counted(lacking, 'hour')}" if lacking else counted(len(known_prices), "hour")
    peak = prices.start[np.nanargmax(prices.price)]
    return {
        "Mean": Headline(dollar_text(known_prices.mean()), f"per MW; {hours}", warns=lacking > 0),
        "Median": Headline(
            dollar_text(float(np.median(known_prices))), "half of the hours paid more"
        ),
        "90th percentile": Headline(
            dollar_text(prices.reached_in(10)), "10% of the hours paid this or more"
        ),
        "Highest hour": Headline(
            dollar_text(known_prices[0]), f"{clock.day_of(peak)} {_hour_ending(peak)}"
        ),
    }


def cautions(prices: HourlyPrices) -> list[str]:
    """Return what makes the mean a poor guide to an ordinary day."""
    lines = []
    if best := best_days(prices.period, prices.start, prices.price):
        named = f": {days_text(best.days)}" if len(best.days) <= _MOST_DAYS_NAMED else ""
        usual = prices.price[~prices.period.falls_on(best.days, prices.start)]
        lines.append(
            f"{best.text('the money')}{named}. Without them the mean is"
            f" {dollar_text(float(np.nanmean(usual)))}."
        )
    lines += [
        f"The rules changed to {name} on {clock.day_of(moment)}, so earlier prices are of another"
        " market design."
        for moment, name in prices.design_changes
    ]
    return lines


def tables(prices: HourlyPrices) -> dict[str, Table]:
    """Return the figures behind each chart, by the chart's name."""
    notes, percents = ["Simulated data."] * prices.simulated, range(1, 101)
    hourly = [
        Column.moment("start_utc", prices.start),
        Column.number("price", prices.price, unit="$/MW"),
    ]
    duration = [
        Column.integer("percent_of_hours", percents, "Share of hours", unit="%"),
        Column.number("price", map(prices.reached_in, percents), "Price reached", unit="$/MW"),
    ]
    columns = {
        "History": with_endings(Table(hourly), hourly=True).columns,
        "Hour by month": prices.by_month.table("").columns,
        "Duration curve": duration,
    }
    return {name: Table(each, f"{name}, {prices.title}", notes) for name, each in columns.items()}


def _hour_ending(start: int) -> str:
    return f"HE {clock.ending_label(start, HOUR).replace(':00', '').lstrip('0')}"
