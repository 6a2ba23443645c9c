"""The stored signal and prices that a battery is rehearsed on."""

from dataclasses import dataclass, fields, replace
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Columns, Floats, Ints, first_known, known, runs, unknown
from regdesk.core.clock import INTERVAL, READING, Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.features.data.checks.plausibility import peak
from regdesk.features.qualification.checks import LARGEST_SIGNAL, scale_problem
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import MeasuredIntervals, signal_mileage
from regdesk.features.settlement.prices import clearing_prices, for_periods
from regdesk.features.settlement.ratios import ratios
from regdesk.features.settlement.traces import MARGIN, day_signal, day_window, signal_channels
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.records import SIGNALS, Channel, Quantity
from regdesk.model.resource import Resource
from regdesk.model.series import FROZEN_S, frozen
from regdesk.workspace import Workspace

OWN_DAY = slice(MARGIN // READING, -MARGIN // READING)


@dataclass(frozen=True, eq=False)
class SignalDay:
    """A day's signal, with an hour of its neighbours on either side."""

    day: date
    signal: Floats
    regulating: Bools
    """For every five minutes, whether its settlement period has enough signal to be scored."""
    intervals: Intervals
    """The day's own settlement periods, a row for each product."""
    mileage: MeasuredIntervals
    counted: Bools
    """The rows of `intervals` in which the battery regulates."""
    doubtful_s: int
    """For how long the day's recorded signal cannot be PJM's, and is left out."""


@dataclass(frozen=True, eq=False)
class SizingPrices(Columns):
    intervals: Intervals
    mileage_ratio: Floats
    capability_price: Floats
    mileage_price: Floats
    quality_flags: Ints


def inputs_for(ws: Workspace, resource: Resource, period: Period) -> Inputs:
    """If only one of RegA and RegD is stored, the battery follows that one."""
    inputs = Inputs(ws, resource)
    days = [day for day in period.days() if inputs.rule_set(day).two_signals] or [period.first]
    span = Period(days[0], days[-1])
    stored = {s.channel for s in inputs.recording.touching(span.start, span.end, *SIGNALS)}
    if stored in ({Channel.REGA_SIGNAL}, {Channel.REGD_SIGNAL}):
        signal = "D" if Channel.REGD_SIGNAL in stored else "A"
        history = tuple((since, replace(each, signal=signal)) for since, each in resource.history)
        document = resource.document | {"signal": signal}
        inputs.resource = replace(resource, document=document, history=history)
    return inputs


def days_with_signal(inputs: Inputs, period: Period) -> list[date]:
    series = inputs.recording.touching(period.start, period.end, *SIGNALS)
    return [
        day
        for day in period.days()
        if any(inputs.recording.has_readings(each, *day_window(day)) for each in series)
    ]


def signal_day(inputs: Inputs, assignments: Assignments, period: Period, day: date) -> SignalDay:
    rules = inputs.in_force(day)
    seconds, products = rules.rule_set.settled_seconds, rules.rule_set.products
    per_period, own = seconds // READING, slice(MARGIN // seconds, -MARGIN // seconds)
    recorded = day_signal(inputs, assignments, day, *signal_channels(inputs, day))
    if problem := scale_problem(np.array([peak(recorded.values[OWN_DAY])])):
        raise InputError(f"{day}: {problem.message}", "Import it again with the right unit.")
    doubtful = _is_doubtful(recorded.values)
    signal = replace(recorded, values=np.where(doubtful, np.nan, recorded.values))
    starts = np.arange(*day_window(day), seconds)
    share = known(signal.values).reshape(-1, per_period).mean(axis=1)
    usable = (share >= rules["least_data_share"]) & (starts >= period.start) & (starts < period.end)
    count = len(starts[own]) * len(products)

    def rows(*of_each_product: Floats) -> Floats:
        return (
            np.broadcast_to(np.array(of_each_product), (len(products), len(starts))).T[own].ravel()
        )

    found = zip(*(signal_mileage(signal, each, per_period) for each in products), strict=True)
    names = ("mileage", "mileage_exact", "mileage_slack")
    measured = {each.name: unknown(count) for each in fields(MeasuredIntervals)}
    measured |= {name: rows(*values) for name, values in zip(names, found, strict=True)}
    if inputs.has_regd_ratio(day):
        rega = day_signal(inputs, assignments, day, Channel.REGA_SIGNAL)
        miles, exact, _ = signal_mileage(rega, Product.BOTH, per_period)
        measured |= {"rega_mileage": rows(miles), "rega_exact": rows(exact)}
    return SignalDay(
        day=day,
        signal=signal.values,
        regulating=np.repeat(usable, seconds // INTERVAL),
        intervals=Intervals(
            np.repeat(starts[own], len(products)),
            np.full(count, seconds),
            np.tile(np.array(products, np.int64), len(starts[own])),
        ),
        mileage=MeasuredIntervals(**measured),
        counted=np.repeat(usable[own], len(products)),
        doubtful_s=int(doubtful[OWN_DAY].sum()) * READING,
    )


def _is_doubtful(signal: Floats) -> Bools:
    """Mark what PJM cannot have sent, such as a plant's copy that is 0 while it is not assigned.

    Following it would earn the full price with no wear.
    """
    doubtful = frozen(signal) | (np.abs(signal) > LARGEST_SIGNAL)
    for first, stop in runs(signal == 0):
        doubtful[first:stop] = (stop - first) * READING >= FROZEN_S
    return doubtful


def prices_of(
    inputs: Inputs,
    intervals: Intervals,
    mileage: MeasuredIntervals,
    counted: Bools,
    assumed_ratio: float | None,
    progress: Progress,
) -> SizingPrices:
    """Return the prices of the `counted` intervals. `assumed_ratio` fills in for unknown ratios."""
    period = Period.spanning(int(intervals.start[0]), int(intervals.end[-1]))
    found = ratios(inputs, period, intervals, mileage, counted, progress)
    ratio, ratio_flags = found.ratio, found.quality_flags
    if assumed_ratio is not None:
        ratio, ratio_flags = first_known(ratio, assumed_ratio), ratio_flags * known(ratio)
    capability, mileage_price, price_flags = clearing_prices(inputs, period, intervals[counted])
    flags = ratio_flags | price_flags
    return SizingPrices(intervals[counted], ratio, capability, mileage_price, flags)


def energy_prices(inputs: Inputs, day: date) -> Floats:
    """Return the LMP [$/MWh] at the resource's node for every five minutes of the day."""
    starts = np.arange(clock.day_start(day), clock.day_end(day), INTERVAL)
    if (node := inputs.resource.on(day).pnode_id) is None:
        return unknown(len(starts))
    stored = inputs.market(Quantity.LMP, Period(day, day), node)
    return for_periods(stored, starts, np.full(len(starts), INTERVAL))[0]
