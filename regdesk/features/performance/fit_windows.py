"""Examines a day of telemetry in fit windows of two hours, since faults come and go."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core.arrays import Bools, Floats, first_known, known
from regdesk.core.clock import HOUR, READING
from regdesk.features.performance.faults import Examination, Fault, examine
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import judge_day
from regdesk.features.settlement.result import SettledIntervals
from regdesk.features.settlement.traces import MARGIN, day_signals, day_window
from regdesk.model.products import Product
from regdesk.pjm import credits, interval_scoring

_WINDOW = 2 * HOUR // READING
_LEAD_IN = 300 // READING
"""Readings before a fit window that bring the model up to its state."""


@dataclass(frozen=True, eq=False)
class FitWindow:
    product: Product
    rows: slice
    """Within the day's window, without the lead-in."""
    followed: Bools
    """Which of its readings are assigned and recorded."""
    seen: Examination

    @property
    def dropouts(self) -> Bools:
        return self.seen.dropouts[_LEAD_IN:]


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
        self.times = np.arange(*day_window(day), READING)
        self.windows: list[FitWindow] = []
        for product in inputs.rule_set(day).products:
            self._examine(product, earlier)

    @property
    def faults(self) -> set[Fault]:
        return {fault for window in self.windows for fault in window.seen.faults}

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
                    response[window.rows] = window.seen.fixed(fixed)[_LEAD_IN:]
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
        for first in range(margin, len(mw) - margin, _WINDOW):
            rows = slice(first, min(first + _WINDOW, len(mw) - margin))
            followed = known(asked[rows] + response[rows])
            if not followed.any():
                continue
            span = slice(first - _LEAD_IN, rows.stop)
            seen = examine(
                asked[span],
                response[span],
                float(mw[rows].max()),
                product=product,
                latency=self._inputs.settings.interpretations.latency,
                earlier=earlier.get(product),
            )
            self.windows.append(FitWindow(product, rows, followed, seen))
            if seen.plant:
                earlier[product] = seen


def paid_cents(rows: SettledIntervals, score: Floats) -> Floats:
    """Return all the credits at another score, without the LOC credit where that is unknown."""
    determinants, make_whole = replace(rows.determinants, score=score), rows.make_whole
    paid: Floats = np.sum(credits.credit_cents(rows.intervals, determinants), axis=0)
    lost = make_whole.lost[np.arange(len(rows)), first_known(make_whole.method, 0).astype(int)]
    made_whole = credits.make_whole_cents(
        rows.intervals, determinants, make_whole.pool_share, make_whole.offer_per_mwh, lost
    )
    return paid + np.where(known(rows.loc_cents), np.nan_to_num(made_whole), 0.0)
