"""A resource's historic score and historic mileage."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import IntEnum

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, divide, first_known, known, unknown
from regdesk.core.clock import Period
from regdesk.core.progress import Progress, quiet
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs, widened
from regdesk.features.settlement.measure import MeasuredIntervals, measure
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.resource import Resource
from regdesk.pjm import historic, rules
from regdesk.pjm.historic import OperatedPeriods
from regdesk.workspace import Workspace

_LOOK_BACK_DAYS = 7
_NONE_OPERATED = OperatedPeriods(np.zeros(0, np.int64), unknown(0), unknown(0))


class MileageOrigin(IntEnum):
    NONE = 0
    PUBLISHED = 1
    TYPED = 2
    OWN = 3
    """The mean of the resource's own telemetry: an estimate."""


@dataclass(frozen=True)
class HistoricPerformance:
    """A resource at the start of a day. None is unknown."""

    historic_score: float | None
    operated_hours: float
    """How many hours of the historic score are measured or official; the rest are its start."""
    historic_mileage: float | None
    mileage_origin: MileageOrigin


def historic_performance(
    ws: Workspace,
    resource: Resource,
    day: date,
    product: Product = Product.BOTH,
    progress: Progress = quiet,
) -> HistoricPerformance:
    inputs, period = Inputs(ws, resource), Period(day, day)
    moment = np.array([period.start])
    operated = operated_before(inputs, day, product, progress)
    (score,) = historic_scores(inputs, operated, moment).tolist()
    mileage, origin = historic_mileage(inputs, period, moment, product, progress)
    hours = operated.since(resource.on(day).historic_score_since).hours.sum()
    return HistoricPerformance(
        historic_score=None if np.isnan(score) else score,
        operated_hours=min(float(hours), rules.value("historic_score_hours", day)),
        historic_mileage=None if np.isnan(mileage[0]) else float(mileage[0]),
        mileage_origin=MileageOrigin(origin[0]),
    )


def operated_in(
    inputs: Inputs,
    assignments: Assignments,
    intervals: Intervals,
    measured: MeasuredIntervals,
    product: Product,
) -> OperatedPeriods:
    """The scored commitments among `intervals`: our measured score, or else the statement's."""
    if len(intervals) == 0:
        return _NONE_OPERATED
    relevant = np.isin(intervals.product, (Product.BOTH, product)) | (product == Product.BOTH)
    printed = assignments.statement
    official = np.where(printed.determinants.mw > 0, printed.determinants.score, np.nan)
    score = first_known(measured.score, assignments.stated(official, intervals))
    for held in set(intervals.product.tolist()):
        left = assignments.of(Product(held)).abandoned_at(intervals.start)
        score = np.where(left & (intervals.product == held), 0.0, score)
    period = Period.spanning(int(intervals.start[0]), int(intervals.end[-1]))
    seconds = np.array([inputs.rule_set(day).assigned_seconds for day in period.days()])
    commitment = seconds[period.day_index(intervals.start)]
    return OperatedPeriods.from_periods(
        intervals.start[relevant], commitment[relevant], score[relevant]
    )


def operated_before(
    inputs: Inputs, day: date, product: Product, progress: Progress = quiet
) -> OperatedPeriods:
    """Enough of the scored commitments before `day` to fill the historic score, if there are."""
    found = [_NONE_OPERATED]
    earliest = max(inputs.first_day, inputs.resource.on(day).historic_score_since or date.min)
    wanted = max(entry.value for entry in rules.changes("historic_score_hours"))
    last, days = day - timedelta(days=1), _LOOK_BACK_DAYS
    while last >= earliest and sum(part.hours.sum() for part in found) < wanted:
        if (left := inputs.occupied(Period(earliest, last))) is None:
            break
        block = Period(max(left.first, left.last - timedelta(days=days - 1)), left.last)
        assignments = Assignments(inputs, block)
        intervals, measured, _ = measure(inputs, assignments, block, progress)
        found.insert(0, operated_in(inputs, assignments, intervals, measured, product))
        last, days = block.first - timedelta(days=1), days if len(intervals) else 2 * days
    return OperatedPeriods.join(found)


def historic_scores(inputs: Inputs, operated: OperatedPeriods, moments: Ints) -> Floats:
    """The historic score at each moment. A dated change of the starting score restarts it."""
    result = unknown(len(moments))
    for since, parameters in inputs.resource.history:
        rows = moments >= (0 if since == date.min else clock.day_start(since))
        if rows.any():
            counted = operated.since(parameters.historic_score_since)
            hours = rules.values_at("historic_score_hours", moments[rows])
            start = parameters.historic_score
            result[rows] = historic.historic_score(counted, moments[rows], hours, start)
    return result


def historic_mileage(
    inputs: Inputs, period: Period, moments: Ints, product: Product, progress: Progress = quiet
) -> tuple[Floats, Ints]:
    """Return the historic mileage [ΔMW/MW per hour] at each moment, and its `MileageOrigin`."""
    day_index = period.day_index(moments)
    published, typed = _given_mileage(inputs, period, moments, product)
    if inputs.what_if and product != Product.BOTH:
        both = _given_mileage(inputs, period, moments, Product.BOTH)
        published, typed = first_known(published, both[0] / 2), first_known(typed, both[1] / 2)
    mileage = first_known(published, typed)
    if np.isnan(mileage).any():
        mileage = first_known(mileage, _own_mileage(inputs, period, product, progress)[day_index])
    origins = (MileageOrigin.PUBLISHED, MileageOrigin.TYPED, MileageOrigin.OWN)
    return mileage, np.select([known(published), known(typed), known(mileage)], origins).astype(int)


def _given_mileage(
    inputs: Inputs, period: Period, moments: Ints, product: Product
) -> tuple[Floats, Floats]:
    """PJM's figure and the typed one. PJM's is daily, so one row can speak for its whole day."""
    days, day_index = list(period.days()), period.day_index(moments)
    signals = np.array(["D" if inputs.follows_regd(day) else "A" for day in days])
    published = unknown(len(moments))
    for signal in set(signals.tolist()):
        feed = inputs.market(Quantity.HISTORIC_MILEAGE, period, signal, product)
        feed = feed[feed.values > 0]
        of_day = unknown(len(days))
        of_day[period.day_index(feed.start)] = feed.values
        values = first_known(feed.at(moments), of_day[day_index])
        published = np.where(signals[day_index] == signal, values, published)
    typed = [inputs.resource.on(day).historic_mileage.get(product) for day in days]
    return published, np.array(typed, dtype=np.float64)[day_index]


def _own_mileage(inputs: Inputs, period: Period, product: Product, progress: Progress) -> Floats:
    """Return for each day the mean mileage of the same signal, over the days that end with it."""
    windows = [rules.value("historic_mileage_days", day) for day in period.days()]
    span = widened(period, max(windows) - 1, 0)
    intervals, measured, _ = measure(inputs, Assignments(inputs, span), span, progress)
    # Either product has half of the single signal's mileage, taken over a month.
    halves = np.where(intervals.product == Product.BOTH, 2.0, 1.0)
    usable = known(measured.mileage) & np.isin(intervals.product, (Product.BOTH, product))
    mileage = measured.mileage / (1.0 if product == Product.BOTH else halves)
    days = list(span.days())
    index = span.day_index(intervals.start[usable])
    day_mileage = np.bincount(index, mileage[usable], len(days))
    day_hours = np.bincount(index, intervals.hours[usable], len(days))
    up_down_start = inputs.settings.up_down_start
    two_signals = np.array([rules.rule_set_for(day, up_down_start).two_signals for day in days])
    result = []
    for last, window in enumerate(windows, days.index(period.first)):
        recent = slice(max(0, last - window + 1), last + 1)
        same = two_signals[recent] == two_signals[last]
        result.append(divide(day_mileage[recent][same].sum(), day_hours[recent][same].sum()))
    own = np.array(result)
    return np.where(own > 0, own, np.nan)
