"""Examines a day of telemetry in fit windows, since faults come and go.

A window is two hours long, and is cut where the plant's behaviour changes within it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, first_known, known, runs
from regdesk.core.clock import HOUR, READING
from regdesk.features.performance.faults import Examination, Fault, examine
from regdesk.features.performance.plant import Plant
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import judge_day
from regdesk.features.settlement.result import SettledIntervals
from regdesk.features.settlement.traces import MARGIN, day_signals, day_window
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.pjm import credits, interval_scoring

_WINDOW = 2 * HOUR // READING
_LEAD_IN = 300 // READING
"""Readings before a fit window that bring the model up to its state."""
_SHORTEST_PART = 600 // READING
_CHANGED = 3.0
"""A window may hold a change if a plant's misfit is this many times greater in one part."""
_MOST_CUTS = 2


@dataclass(frozen=True, eq=False)
class FitWindow:
    product: Product
    rows: slice
    """Within the day's window, without the lead-in."""
    start: int
    followed: Bools
    """Which of its readings are assigned and recorded."""
    seen: Examination

    @property
    def faults(self) -> set[Fault]:
        """Over a period, a longer lag in part of one window is the same fault as in the next."""
        return {Fault.LAG if fault == Fault.LAG_CHANGE else fault for fault in self.seen.faults}

    @property
    def fitted_mw(self) -> Floats:
        return np.where(self.followed, self.seen.fitted_mw[_LEAD_IN:], np.nan)

    def fixed(self, faults: frozenset[Fault]) -> Floats:
        lags = {Fault.LAG_CHANGE} if Fault.LAG in faults else set()
        return self.seen.fixed(faults | lags)[_LEAD_IN:]

    def spans(self, marks: Bools) -> list[tuple[int, int]]:
        """Return the start and end of each run of an examination's marks."""
        found = runs(marks[_LEAD_IN:] & self.followed)
        return [(self.start + a * READING, self.start + b * READING) for a, b in found]

    def spans_of(self, fault: Fault) -> list[tuple[int, int]]:
        if fault in self.seen.faults:
            return self.spans(self.seen.stops.get(fault, np.ones(len(self.seen.signal_mw), bool)))
        return self.spans(self._later)

    def lags(self) -> list[tuple[int, float]]:
        """Return each moment from which a lag was fitted, with that lag [s]."""
        if (plant := self.seen.plant) is None:
            return []
        parts = ((~self._later, plant.late_s), (self._later, plant.late_s + plant.extra_lag_s))
        return [(start, lag_s) for marks, lag_s in parts for start, _ in self.spans(marks)]

    @property
    def _later(self) -> Bools:
        seconds = np.arange(len(self.seen.signal_mw)) * READING
        return (self.seen.plant or Plant()).has_extra_lag(seconds)


class ExaminedDay:
    def __init__(
        self,
        inputs: Inputs,
        assignments: Assignments,
        day: date,
        earlier: dict[Product, Examination],
    ) -> None:
        """`earlier` holds each product's last fit, and is brought up to date."""
        self._inputs, self._assignments, self._day = inputs, assignments, day
        self._signals = day_signals(inputs, assignments, day)
        self._charge = inputs.recording.grid(*day_window(day), Channel.CHARGE).values
        self.times = np.arange(*day_window(day), READING)
        self.windows: list[FitWindow] = []
        for product in inputs.rule_set(day).products:
            self._examine(product, earlier)

    @property
    def faults(self) -> set[Fault]:
        return {fault for window in self.windows for fault in window.faults}

    def scores(self, rows: SettledIntervals, fixed: frozenset[Fault]) -> Floats:
        """Return the score of each of the day's rows with these faults fixed, and no link delay."""
        rules = self._inputs.in_force(self._day)
        interpretations = self._inputs.settings.interpretations
        rule_set = rules.rule_set
        measured = rows.measured.score.copy()
        for product in rule_set.products if fixed else ():
            response = self._signals.response_mw.copy()
            for window in self.windows:
                if window.product == product:
                    response[window.rows] = window.fixed(fixed)
            signals = replace(self._signals, seen_mw=response)
            assigned = self._assignments.of(product)
            scored = judge_day(signals, assigned, product, rules, interpretations, self._day)
            own = rows.intervals.product == product
            index = (rows.intervals.start[own] - self.times[0]) // rule_set.settled_seconds
            measured[own] = scored.measured[index]
        score = interval_scoring.final_score(measured, rows.measured.stand_in, rows.historic_score)
        return interval_scoring.after_abandoning(score, rows.abandoned)

    def _examine(self, product: Product, earlier: dict[Product, Examination]) -> None:
        assigned = self._assignments.of(product)
        mw = assigned.mw_at(self.times)
        left = assigned.abandoned_at(self.times)
        asked = np.where((mw > 0) & ~left, self._signals.signal.values * mw, np.nan)
        response, margin = self._signals.response_mw, MARGIN // READING

        def window(rows: slice, after_cut: bool) -> FitWindow:
            span = slice(rows.start - _LEAD_IN, rows.stop)
            given = response[span].copy()
            given[: _LEAD_IN * after_cut] = np.nan
            seen = examine(
                asked[span],
                given,
                float(mw[rows].max() or mw[span].max()),
                charge=self._charge[span],
                product=product,
                latency=self._inputs.settings.interpretations.latency,
                earlier=earlier.get(product),
            )
            followed = known(asked[rows] + response[rows])
            return FitWindow(product, rows, int(self.times[rows.start]), followed, seen)

        for first in range(margin, len(mw) - margin, _WINDOW):
            rows = slice(first, min(first + _WINDOW, len(mw) - margin))
            if known(asked[rows] + response[rows]).any():
                parts = _cut_at_changes(window(rows, False), window, earlier.get(product))
                self.windows += parts
                if parts[-1].seen.plant:
                    earlier[product] = parts[-1].seen


def _cut_at_changes(
    whole: FitWindow,
    window: Callable[[slice, bool], FitWindow],
    earlier: Examination | None,
    cuts: int = _MOST_CUTS,
) -> list[FitWindow]:
    """Return the window in parts, if separate plants fit them much better than one does."""
    if not cuts or (change := _likely_change(whole.seen, earlier)) is None:
        return [whole]
    first, stop = whole.rows.start, whole.rows.stop
    cut = first - _LEAD_IN + change
    parts = [window(slice(first, cut), cuts < _MOST_CUTS), window(slice(cut, stop), True)]
    parts = [each for part in parts for each in _cut_at_changes(part, window, earlier, cuts - 1)]
    readings = [int(part.followed.sum()) for part in parts]
    misfit = np.average([part.seen.misfit for part in parts], weights=readings)
    fitted = all(part.seen.plant for part in parts)
    return parts if fitted and misfit < whole.seen.misfit / 2 else [whole]


def _likely_change(seen: Examination, earlier: Examination | None) -> int | None:
    """Return the reading at which some simple account of the plant starts or ceases to fit."""
    data = seen.data
    used: Ints = np.flatnonzero(data.used)
    # Parts are long enough by the clock, as a new fault may look like stops, which are not used.
    before = np.arange(_SHORTEST_PART // 2, len(used) - _SHORTEST_PART // 2)
    at_least, at_most = _LEAD_IN + _SHORTEST_PART, len(data.used) - _SHORTEST_PART
    before = before[(used[before] >= at_least) & (used[before] < at_most)]
    if seen.plant is None or not len(before) or seen.misfit < 2 * data.noise_misfit:
        return None
    after, best, change = len(used) - before, np.inf, None
    for plant in (seen.plant, Plant(seen.plant.late_s), earlier and earlier.plant):
        if plant:
            so_far = np.cumsum(data.losses(data.misses(plant))[used] + data.noise_misfit)
            early, late = so_far[before - 1] / before, (so_far[-1] - so_far[before - 1]) / after
            cost = before * np.log(early) + after * np.log(late)
            at = int(cost.argmin())
            if cost[at] < best and not 1 / _CHANGED < early[at] / late[at] < _CHANGED:
                best, change = cost[at], int(used[before[at]])
    return change


def paid_cents(rows: SettledIntervals, score: Floats) -> Floats:
    """Return all the credits at another score, without the LOC credit where that is unknown."""
    determinants, make_whole = replace(rows.determinants, score=score), rows.make_whole
    paid = credits.total_credit_cents(rows.intervals, determinants)
    lost = make_whole.lost[np.arange(len(rows)), first_known(make_whole.method, 0).astype(int)]
    made_whole = credits.make_whole_cents(
        rows.intervals, determinants, make_whole.pool_share, make_whole.offer_per_mwh, lost
    )
    return paid + np.where(known(rows.loc_cents), np.nan_to_num(made_whole), 0.0)
