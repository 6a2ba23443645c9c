"""The mileage ratio of each interval, from the best mileage at hand."""

from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, divide, known, unknown
from regdesk.core.clock import HOUR, Period
from regdesk.core.progress import Progress
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.historic_performance import MileageOrigin, historic_mileage
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import MeasuredIntervals
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.pjm import rules
from regdesk.pjm.formula import Formula, Needed

FEED_ROUNDING = 0.05
"""Data Miner prints mileage to 0.1, so a figure from it may be off by this much."""
_POSTED_ROUNDING = 0.005


@dataclass(frozen=True, eq=False)
class Ratios(Columns):
    ratio: Floats
    mileage: Floats
    """The interval's mileage, or the hour's for RegD. Unknown for RegA and a posted ratio."""
    base_mileage: Floats
    """Historic mileage per hour, or the hour's RegA mileage."""
    slack: Floats
    """How far the ratio may be off because the feed is rounded, or the readings off the marks."""
    quality_flags: Ints


def ratios(
    inputs: Inputs,
    period: Period,
    intervals: Intervals,
    measured: MeasuredIntervals,
    wanted: Bools,
    progress: Progress,
) -> Ratios:
    """Return the ratios of the `wanted` intervals. The others only complete the hours' mileage."""
    days = list(period.days())
    day_index = period.day_index(intervals.start)
    daily = [inputs.in_force(day) for day in days]
    two_signals = np.array([each.rule_set.two_signals for each in daily])[day_index]
    regd = np.array([inputs.has_regd_ratio(day) for day in days])[day_index]
    count = len(intervals)
    unstated = QualityFlag.SIGNAL_UNSTATED.where(two_signals & (not inputs.resource.document))
    result = Ratios(np.ones(count), unknown(count), unknown(count), np.zeros(count), unstated)

    def fill(rows: Bools, part: Ratios) -> None:
        for name, values in vars(part).items():
            getattr(result, name)[rows] = values

    for formula in dict.fromkeys(each["mileage_ratio"] for each in daily):
        under = np.array([each["mileage_ratio"] is formula for each in daily])[day_index]
        if Needed.REGA_MILEAGE in formula.needs:
            if (rows := under & regd).any():
                fill(rows, _regd(formula, inputs, period, intervals[rows], measured[rows]))
            continue
        for product in Product:
            if (rows := wanted & under & (intervals.product == product)).any():
                starts = intervals.start[rows]
                historic = historic_mileage(inputs, period, starts, product, progress)
                fill(rows, _single(formula, intervals[rows], measured[rows], *historic))
    for product in Product:
        lacking = wanted & np.isnan(result.ratio) & np.isnan(result.mileage)
        if (rows := lacking & (intervals.product == product)).any():
            posted = _posted(inputs, period, intervals[rows], product)
            rows[rows] = known(posted.ratio)
            fill(rows, posted[known(posted.ratio)])
    return result[wanted]


def _posted(inputs: Inputs, period: Period, intervals: Intervals, product: Product) -> Ratios:
    """The ratio that PJM posts in `ancillary_services`, which serves where there is no signal."""
    feed, count = inputs.market(Quantity.POSTED_RATIO, period, "", product), len(intervals)
    seconds = np.append(feed.seconds, 0)[feed.covering(intervals.start)]
    ratio = np.where(seconds >= intervals.seconds, feed.at(intervals.start), np.nan)
    quality_flags = QualityFlag.COARSE_RATIO.where(seconds > intervals.seconds)
    slack = np.full(count, _POSTED_ROUNDING)
    return Ratios(ratio, unknown(count), unknown(count), slack, quality_flags)


def _single(
    formula: Formula, intervals: Intervals, measured: MeasuredIntervals, base: Floats, origin: Ints
) -> Ratios:
    mileage = measured.mileage
    both = np.array([mileage, measured.mileage_slack])
    ratio, slack = formula(both, intervals.seconds.astype(np.float64), base)
    quality_flags = (
        QualityFlag.NO_MILEAGE.where(np.isnan(mileage))
        | QualityFlag.MILEAGE_UNDERSTATED.where(known(mileage) & (measured.mileage_exact == 0))
        | QualityFlag.NO_HISTORIC_MILEAGE.where(np.isnan(base))
        | QualityFlag.OWN_HISTORIC_MILEAGE.where(origin == MileageOrigin.OWN)
    )
    return Ratios(ratio, mileage, base, np.nan_to_num(slack), quality_flags)


def _regd(
    formula: Formula,
    inputs: Inputs,
    period: Period,
    intervals: Intervals,
    measured: MeasuredIntervals,
) -> Ratios:
    hour = np.unique(intervals.start // HOUR, return_inverse=True)[1]

    def hourly(signal: str, mileage: Floats, exact: Floats) -> tuple[Floats, Floats, Bools]:
        """Return the hour's mileage, how far it may be off, and whether it is understated.

        It comes from whole telemetry, else from Data Miner, else from what telemetry there is.
        """
        own = np.bincount(hour, np.nan_to_num(mileage))[hour]
        own = np.where(np.bincount(hour, known(mileage))[hour] > 0, own, np.nan)
        whole = np.bincount(hour, exact == 0)[hour] == 0
        feed = inputs.market(Quantity.HOURLY_MILEAGE, period, signal).at(intervals.start)
        from_feed = ~whole & known(feed)
        slack = from_feed * FEED_ROUNDING
        return np.where(from_feed, feed, own), slack, ~whole & ~from_feed & known(own)

    regd, regd_slack, regd_rough = hourly("D", measured.mileage, measured.mileage_exact)
    rega, rega_slack, rega_rough = hourly("A", measured.rega_mileage, measured.rega_exact)
    floor = rules.values_at("rega_floor_miles", intervals.start)
    floored = inputs.settings.interpretations.rega_floor != "off"
    pegged = (rega == 0) & (not floored)
    base = np.where(pegged | floored, np.maximum(rega, floor), rega)
    ratio = formula(regd, base)
    slack = divide(regd + regd_slack, base - rega_slack) - ratio
    quality_flags = (
        QualityFlag.NO_MILEAGE.where(np.isnan(regd))
        | QualityFlag.NO_REGA_MILEAGE.where(np.isnan(rega))
        | QualityFlag.MILEAGE_UNDERSTATED.where(regd_rough | rega_rough)
        | QualityFlag.REGA_PEGGED.where(pegged)
    )
    return Ratios(ratio, regd, base, np.nan_to_num(np.abs(slack)), quality_flags)
