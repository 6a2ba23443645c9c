"""A generator through time: its energy side at every five minutes, and what regulating costs it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, unknown
from regdesk.core.clock import HOUR, INTERVAL
from regdesk.model.curves import Curve
from regdesk.pjm import opportunity
from regdesk.pjm.opportunity import METHODS


@dataclass(frozen=True, eq=False)
class RegulationHeld(Columns):
    """The MW that a unit holds for regulation in each interval."""

    up_mw: Floats
    down_mw: Floats
    mw: Floats
    """The MW that is paid for: the assigned MW, or RegUp plus RegDn."""

    @property
    def larger_mw(self) -> Floats:
        """The MW that hydro LOC applies to: the same water serves both directions."""
        return np.maximum(self.up_mw, self.down_mw)


@dataclass(frozen=True, eq=False)
class LocDetail(Columns):
    """The calculation of the lost opportunity in each interval."""

    set_point: Floats
    bias: Floats
    held_at: Floats
    """The set point plus the bias, within the economic limits."""
    marginal_cost: Floats
    rate: Floats
    """$/h, with a column for each of `METHODS`."""
    shoulder_rate: Floats
    """What the shoulders add to an assignment's first and last interval, likewise."""

    @property
    def dollars(self) -> Floats:
        return (self.rate + self.shoulder_rate) * (INTERVAL / HOUR)


@dataclass(frozen=True, eq=False)
class Generator:
    """Each array has a value for every five minutes from `start[0]`."""

    start: Ints
    curves: tuple[Curve, ...]
    curve: Ints
    """An index into `curves`, or -1."""
    lmp: Floats
    eco_min: Floats
    eco_max: Floats
    reg_low: Floats
    reg_high: Floats
    desired: Floats
    mean_up: Floats
    """With `mean_down`, the mean of the signal's part above and below zero."""
    mean_down: Floats
    sells_energy: Bools
    hydro: Bools
    hydro_per_mw: Floats
    hydro_mean_lmp: Floats
    has_shoulders: Bools
    shoulder_intervals: Ints

    def lost(self, holding: RegulationHeld) -> LocDetail:
        """Return the LOC of holding these MW. The bias, mean signal x MW, is assumed."""
        up, down = holding.up_mw, holding.down_mw
        held = holding.mw > 0
        point = opportunity.set_point(self.desired, self.reg_low, self.reg_high, up, down)
        bias = np.where(up > 0, self.mean_up * up, 0) + np.where(down > 0, self.mean_down * down, 0)
        held_at = np.clip(point + bias, self.eco_min, self.eco_max)
        rate = self._rates(np.arange(len(held)), held_at)
        rate[self.hydro] = (self.hydro_per_mw * holding.larger_mw)[self.hydro, None]
        rate[~held | ~self.sells_energy] = 0

        ramps = opportunity.shoulders(held, self.shoulder_intervals)
        paid = (self.has_shoulders & self.sells_energy)[ramps.paid_in]
        interval, paid_in = ramps.interval[paid], ramps.paid_in[paid]
        desired = self.desired[interval]
        on_ramp = desired + (point[paid_in] - desired) * ramps.progress[paid]
        shoulder_rate = np.zeros_like(rate)
        np.add.at(shoulder_rate, paid_in, self._rates(interval, on_ramp))

        cost = by_curve(self.curves, self.curve, opportunity.marginal_cost, self.desired, held_at)
        return LocDetail(point, bias, held_at, cost, rate, shoulder_rate)

    def _rates(self, intervals: Ints, held_at: Floats) -> Floats:
        columns = (self.lmp[intervals], self.desired[intervals], held_at)
        return by_curve(
            self.curves, self.curve[intervals], opportunity.loc_rates, *columns, width=len(METHODS)
        )


def by_curve(
    curves: tuple[Curve, ...],
    index: Ints,
    formula: Callable[..., Floats],
    *columns: Floats,
    width: int | None = None,
) -> Floats:
    """Apply `formula(curve, *columns)` to each row with its own curve; unknown without one."""
    result = unknown(len(index) if width is None else (len(index), width))
    order = np.argsort(index, kind="stable")
    bounds = np.searchsorted(index[order], np.arange(len(curves) + 1))
    for curve, first, stop in zip(curves, bounds, bounds[1:], strict=False):
        if stop > first:
            rows = order[first:stop]
            result[rows] = formula(curve, *(column[rows] for column in columns))
    return result
