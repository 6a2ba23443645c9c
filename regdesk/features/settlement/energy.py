"""Loads a generator's energy side: LMPs, curves and limits at every five minutes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regdesk.core import clock
from regdesk.core.arrays import (
    Bools,
    Floats,
    Ints,
    divide,
    first_known,
    kept,
    known,
    union,
    unknown,
)
from regdesk.core.clock import HOUR, INTERVAL, Period
from regdesk.core.errors import InputError
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs, ParameterTimeline, widened
from regdesk.features.settlement.measure import MeasuredIntervals
from regdesk.features.settlement.prices import for_periods
from regdesk.model.assigned import Assigned, Origin
from regdesk.model.curves import Curve
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.resource import HAS_SHOULDERS, ResourceKind
from regdesk.model.resource_document import LIMIT_KEYS
from regdesk.pjm import opportunity, rules
from regdesk.pjm.formula import Formula
from regdesk.pjm.generator import Generator, LocDetail, RegulationHeld, by_curve
from regdesk.pjm.rules import InForce


@dataclass(frozen=True, eq=False)
class EnergySide:
    """Every five minutes of the period's months with assignments, and of a day on either side.
    Under `hourly`, each interval holds its hour's values."""

    unit: Generator
    holding: RegulationHeld
    lost: LocDetail
    quality_flags: Ints

    def five_minutes(self, intervals: Intervals) -> tuple[Ints, Ints]:
        """Every five minutes of the intervals: its index here, and the index of its row."""
        return _five_minutes(self.unit.start, intervals)

    def lost_dollars(
        self, intervals: Intervals, mw: Floats, extra_mw: Floats | None = None
    ) -> Floats:
        """Return each row's part of the lost opportunity [$], by method. Products share it by `mw`.

        With `extra_mw`, it is what the unit would have lost holding that much more.
        """
        five_minute, interval = self.five_minutes(intervals)
        lost = self.lost
        if extra_mw is not None and extra_mw.any():
            columns = []
            for held, other in zip(vars(self.holding).values(), _NOT_IN, strict=True):
                extra = np.where(intervals.product == other, 0.0, extra_mw)[interval]
                columns.append(held + np.bincount(five_minute, extra, len(held)))
            lost = self.unit.lost(RegulationHeld(*columns))
        dollars = [
            np.bincount(interval, method[five_minute], len(intervals)) for method in lost.dollars.T
        ]
        share = first_known(divide(mw, intervals.per_period(mw)), 0.0)
        return np.column_stack(dollars) * share[:, None]

    def interval_flags(self, intervals: Intervals) -> Ints:
        five_minute, interval = self.five_minutes(intervals)
        quality_flags = np.zeros(len(intervals), np.int64)
        np.bitwise_or.at(quality_flags, interval, self.quality_flags[five_minute])
        return quality_flags

    def narrow_range_error(self, name: str, intervals: Intervals) -> InputError | None:
        five_minute = self.five_minutes(intervals)[0]
        too_narrow = QualityFlag.NARROW_RANGE.within(self.quality_flags[five_minute])
        narrow = union(five_minute[too_narrow])
        if len(narrow) == 0:
            return None
        first, unit = narrow[0], self.unit
        needed = self.holding.up_mw[first] + self.holding.down_mw[first]
        return InputError(
            f"{name}'s regulation range, {unit.reg_low[first]:g} to {unit.reg_high[first]:g} MW,"
            f" is too narrow for the {needed:g} MW of movement that it was assigned at"
            f" {clock.eastern_text(unit.start[first])} ({len(narrow)} intervals in all),"
            " so its lost opportunity cost there is unknown.",
            "Correct the limits or the assigned MW.",
        )


_NOT_IN = (Product.DOWN, Product.UP, None)
"""For each field of `RegulationHeld`, the product that does not count toward it."""
_OF_SHOULDERS = (
    QualityFlag.NO_NODE
    | QualityFlag.NO_LMP
    | QualityFlag.COARSE_LMP
    | QualityFlag.NO_CURVE
    | QualityFlag.NO_SCHEDULE
).value | QualityFlag.NO_LIMITS.value
"""The quality flags that a shoulder passes on to the interval in which it is paid."""


def energy_side(
    inputs: Inputs,
    assignments: Assignments,
    period: Period,
    intervals: Intervals,
    measured: MeasuredIntervals,
) -> EnergySide:
    span = widened(period, 1, 1)
    start = _timeline(period, intervals)
    daily = [inputs.in_force(day) for day in span.days()]
    rule_sets = [each.rule_set for each in daily]
    day_index = span.day_index(start)
    seconds = np.array([rule_set.settled_seconds for rule_set in rule_sets])[day_index]
    split = np.array([len(rule_set.products) > 1 for rule_set in rule_sets])[day_index]
    holding, stretch = _holding(assignments, start, seconds, split)
    timeline = inputs.timeline(start)
    choices = timeline.choices

    def flag(values: list[bool]) -> Bools:
        return np.array(values)[timeline.index]

    eco_min, eco_max, reg_min, reg_max, ramp = (
        timeline.of([getattr(p.energy, key) for p in choices]) for key in LIMIT_KEYS
    )
    lmp, quality_flags = _lmps(inputs, span, timeline, start // seconds * seconds, seconds)
    held = holding.mw > 0
    shoulder_intervals = rules.values_at("shoulder_intervals", start).astype(np.int64)
    ramps = opportunity.shoulders(held, shoulder_intervals)
    schedule = stretch.schedule.copy()
    schedule[ramps.interval] = schedule[ramps.paid_in]
    curves, curve = _curves(timeline, schedule, *_formulas(daily, "energy_schedule", day_index))
    economic = by_curve(curves, curve, opportunity.desired_mw, lmp, eco_min, eco_max)
    tracking, which = _formulas(daily, "desired_mw", day_index)
    most_step = np.choose(which, [formula(ramp) for formula in tracking])
    desired, unsure = opportunity.tracking_mw(economic, most_step, held, eco_min, eco_max)
    mean_lmp, partial = mean_lmps(span, start, lmp)
    scheduled = stretch.day_ahead_mw > 0
    five_minute, interval = _five_minutes(start, intervals)
    mean_up, mean_down = unknown((2, len(start)))
    mean_up[five_minute] = measured.mean_up[interval]
    mean_down[five_minute] = measured.mean_down[interval]
    shoulders_on = inputs.settings.interpretations.shoulders == "on"
    reg_low, reg_high = opportunity.regulation_range(eco_min, eco_max, reg_min, reg_max)
    unit = Generator(
        *(start, curves, curve, lmp, eco_min, eco_max),
        reg_low=reg_low,
        reg_high=reg_high,
        desired=desired,
        mean_up=mean_up,
        mean_down=mean_down,
        sells_energy=flag([p.sells_energy for p in choices]),
        hydro=flag([p.kind == ResourceKind.HYDRO for p in choices]),
        hydro_per_mw=opportunity.hydro_loc_per_mw(lmp, mean_lmp, stretch.spilling, scheduled),
        hydro_mean_lmp=mean_lmp,
        has_shoulders=flag([shoulders_on and p.kind in HAS_SHOULDERS for p in choices]),
        shoulder_intervals=shoulder_intervals,
    )
    lost = unit.lost(holding)

    untold = ~assignments.told_at(start)
    neighboured = opportunity.carried_over(economic, most_step, held, untold, eco_min, eco_max)
    neighboured[ramps.paid_in[untold[ramps.interval] & unit.has_shoulders[ramps.paid_in]]] = True
    has_schedules = flag([bool(p.energy.schedules) for p in choices])
    no_room = unit.reg_high - unit.reg_low < holding.up_mw + holding.down_mw - 1e-9
    on_curve = (
        QualityFlag.NO_CURVE.where(~has_schedules)
        | QualityFlag.NO_SCHEDULE.where(has_schedules & (curve < 0))
        | QualityFlag.NO_LIMITS.where(np.isnan(eco_min + eco_max))
        | QualityFlag.NO_RAMP.where(np.isnan(most_step) & np.isnan(desired))
        | QualityFlag.NARROW_RANGE.where(no_room)
        | QualityFlag.LMP_GAP.where(unsure)
        | QualityFlag.UNKNOWN_NEIGHBOUR.where(neighboured)
        | QualityFlag.NO_SIGNAL.where(np.isnan(lost.bias))
    )
    on_water = QualityFlag.LMP_GAP.where(partial)
    on_water |= QualityFlag.NO_HYDRO_SCHEDULE.where(np.isnan(stretch.day_ahead_mw))
    quality_flags |= np.where(unit.hydro, on_water * ~stretch.spilling, on_curve)
    quality_flags *= unit.sells_energy
    passed_on = quality_flags[ramps.interval] & _OF_SHOULDERS
    np.bitwise_or.at(quality_flags, ramps.paid_in, passed_on * unit.has_shoulders[ramps.paid_in])
    shared: list[Any] = [each if each is curves else kept(each) for each in vars(unit).values()]
    return EnergySide(Generator(*shared), holding.compact(), lost.compact(), kept(quality_flags))


def _timeline(period: Period, intervals: Intervals) -> Ints:
    months = {clock.month_of(day) for day in period.days_at(intervals.start)}
    spans = [widened(period.overlap(month) or month, 1, 1) for month in months]
    return np.unique(np.concatenate([np.arange(s.start, s.end, INTERVAL) for s in spans]))


def _five_minutes(start: Ints, intervals: Intervals) -> tuple[Ints, Ints]:
    counts = intervals.seconds // INTERVAL
    interval = np.repeat(np.arange(len(intervals)), counts)
    within = np.arange(len(interval)) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.searchsorted(start, intervals.start)[interval] + within, interval


def _holding(
    assignments: Assignments, start: Ints, seconds: Ints, split: Bools
) -> tuple[RegulationHeld, Assigned]:
    """The MW held in each interval, and the assignment row that says how the unit was run."""
    edges = np.append(start[start % seconds == 0], start[-1] + INTERVAL)
    period = np.searchsorted(edges, start, side="right") - 1
    products = list(Product) if split.any() else [Product.BOTH]
    stretches = [assignments.of(product) for product in products]
    both, *halves = (assigned.means(edges, assigned.mw)[0][period] for assigned in stretches)
    up, down = (np.where(split, half, both) for half in halves) if halves else (both, both)

    nothing = Assigned.plain([0], [0], 0.0, 0.0, Origin.TABLE)
    held = Assigned.join([assigned[assigned.mw > 0] for assigned in stretches]).flattened()
    next_held = np.searchsorted(held.end, start // seconds * seconds, side="right")
    mw = np.where(split, up + down, both)
    return RegulationHeld(up, down, mw), Assigned.join([held, nothing])[next_held]


def _lmps(
    inputs: Inputs, span: Period, timeline: ParameterTimeline, start: Ints, seconds: Ints
) -> tuple[Floats, Ints]:
    lmp, coarse = unknown(len(start)), np.zeros(len(start), bool)
    nodes = np.array([parameters.pnode_id or "" for parameters in timeline.choices])
    for node in set(nodes.tolist()) - {""}:
        rows = (nodes == node)[timeline.index]
        stored = inputs.market(Quantity.LMP, span, node)
        lmp[rows], coarse[rows] = for_periods(stored, start[rows], seconds[rows])
    no_node = (nodes == "")[timeline.index]
    quality_flags = QualityFlag.NO_NODE.where(no_node) | QualityFlag.COARSE_LMP.where(coarse)
    return lmp, quality_flags | QualityFlag.NO_LMP.where(np.isnan(lmp) & ~no_node)


def _formulas(daily: list[InForce], rule: str, day_index: Ints) -> tuple[list[Formula], Ints]:
    """Return a rule's distinct formulas on these days, and each interval's index among them."""
    distinct = list(dict.fromkeys(each[rule] for each in daily))
    return distinct, np.array([distinct.index(each[rule]) for each in daily])[day_index]


def _curves(
    timeline: ParameterTimeline, schedule: NDArray[np.object_], formulas: list[Formula], which: Ints
) -> tuple[tuple[Curve, ...], Ints]:
    """The distinct curves, and each interval's index among them or -1."""
    changes = (np.diff(timeline.index) != 0) | (np.diff(which) != 0)
    changes |= schedule[1:] != schedule[:-1]
    first = np.flatnonzero(np.append(True, changes))
    numbers: dict[Curve, int] = {}
    index = []
    for row in first:
        energy = timeline.choices[timeline.index[row]].energy
        curve = formulas[which[row]](energy, schedule[row])
        index.append(-1 if curve is None else numbers.setdefault(curve, len(numbers)))
    return tuple(numbers), np.repeat(index, np.diff(first, append=len(which)))


def mean_lmps(span: Period, start: Ints, lmp: Floats) -> tuple[Floats, Bools]:
    """The mean LMP of each interval's on-peak or off-peak hours, and whether any was missing."""
    first, last = rules.values_at("on_peak_hours_ending", start).T
    day_index = span.day_index(start)
    # Clocks change off-peak, so counting back from the day's end gives the on-peak hours.
    day_end = np.array([clock.day_end(day) for day in span.days()])[day_index]
    hour_ending = 24 - (day_end - start - 1) // HOUR
    block = 2 * day_index + ((hour_ending >= first) & (hour_ending <= last))
    mean = divide(np.bincount(block, np.nan_to_num(lmp)), np.bincount(block, known(lmp)))
    return mean[block], np.bincount(block, np.isnan(lmp))[block] > 0
