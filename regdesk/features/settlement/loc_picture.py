"""What a generator gave up to regulate: one interval as a picture, and many through time."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Columns, Floats, Ints, divide
from regdesk.features.settlement.energy import EnergySide
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.model.assigned import Assigned
from regdesk.model.curves import Curve
from regdesk.pjm import credits, opportunity
from regdesk.pjm.opportunity import METHODS

CurvePoints = tuple[Floats, Floats]
"""MW and $/MWh."""


class HydroState(Enum):
    """How a hydro unit was being run."""

    SPILLING = auto()
    SCHEDULED = auto()
    UNSCHEDULED = auto()


@dataclass(frozen=True, eq=False)
class OnCurve:
    """A unit that was held away from its desired MW."""

    curve: CurvePoints
    """Between the economic limits."""
    desired: float
    set_point: float
    held_at: float
    margin_desired: float
    margin_held: float
    """Energy revenue less the cost under the curve, in $/h."""


@dataclass(frozen=True)
class OnWater:
    water: HydroState
    mean_lmp: float
    mw: float


@dataclass(frozen=True, eq=False)
class LocPicture:
    """One settlement period, both products together. Rates are the whole unit's, in $/h."""

    rows: SettledIntervals
    lmp: float
    method: str
    operation: OnCurve | OnWater
    paid: CurvePoints
    """The corners of the shape whose area is `rate`."""
    rate: float
    shoulder_dollars: float
    """What the ramp into or out of the assignment adds. It is not in `paid`."""
    credit_rate: float
    loc_credit_rate: float

    @property
    def margin_with(self) -> float:
        """For hydro, whose water has no known cost, it is the change that regulating makes."""
        energy = self.operation.margin_held if isinstance(self.operation, OnCurve) else -self.rate
        return energy + self.credit_rate + self.loc_credit_rate

    @property
    def gain(self) -> float:
        without = self.operation.margin_desired if isinstance(self.operation, OnCurve) else 0.0
        return self.margin_with - without


@dataclass(frozen=True, eq=False)
class LocSeries(Columns):
    """Every five minutes of a settlement's period. MW are unknown where they do not apply."""

    start: Ints
    lmp: Floats
    desired: Floats
    set_point: Floats
    held_mw: Floats
    hydro_mean_lmp: Floats


def period_rows(settlement: Settlement, start: int) -> SettledIntervals:
    """The rows of the settlement period that begins at `start`: one for each product."""
    first, stop = np.searchsorted(settlement.rows.intervals.start, [start, start + 1])
    return settlement.rows[first:stop]


def picture(settlement: Settlement, start: int) -> LocPicture | None:
    """None where the resource has no lost opportunity, or where an input of it is missing."""
    rows, energy = period_rows(settlement, start), settlement.energy
    if energy is None or len(rows) == 0:
        return None
    intervals = energy.five_minutes(rows.intervals[:1])[0]
    at, method = int(intervals[0]), int(rows.make_whole.method[0])
    rate = float(energy.lost.rate[at, method])
    if not energy.unit.sells_energy[at] or energy.holding.mw[at] == 0 or np.isnan(rate):
        return None
    operation: OnCurve | OnWater
    if energy.unit.hydro[at]:
        operation, paid = _on_water(energy, at, water(settlement, start))
    else:
        operation, paid = _on_curve(energy, at, METHODS[method])
    hours = rows.intervals.hours[0]
    shoulder_rate = energy.lost.shoulder_rate[intervals, method].sum()
    return LocPicture(
        rows=rows,
        lmp=float(energy.unit.lmp[at]),
        method=METHODS[method],
        operation=operation,
        paid=paid,
        rate=rate,
        shoulder_dollars=float(shoulder_rate * clock.INTERVAL / clock.HOUR),
        credit_rate=float(credits.total_earned(rows.intervals, rows.determinants).sum() / hours),
        loc_credit_rate=float(divide(rows.loc_cents, rows.determinants.share).sum() / 100 / hours),
    )


def water(settlement: Settlement, start: int) -> HydroState:
    """By the first assignment in the settlement period that begins at `start`."""
    end = int(period_rows(settlement, start).intervals.end[0])
    stretches = [assigned.between(start, end) for assigned in settlement.assigned.values()]
    held = Assigned.join([each[each.mw > 0] for each in stretches]).flattened()
    if held.spilling[:1].any():
        return HydroState.SPILLING
    return HydroState.SCHEDULED if (held.day_ahead_mw[:1] > 0).any() else HydroState.UNSCHEDULED


def series(settlement: Settlement) -> LocSeries | None:
    energy, period = settlement.energy, settlement.period
    if energy is None:
        return None
    unit, held = energy.unit, energy.holding.mw > 0
    whole = LocSeries(
        start=unit.start,
        lmp=unit.lmp,
        desired=np.where(unit.hydro, np.nan, unit.desired),
        set_point=np.where(held & ~unit.hydro, energy.lost.set_point, np.nan),
        held_mw=energy.holding.mw,
        hydro_mean_lmp=np.where(unit.hydro, unit.hydro_mean_lmp, np.nan),
    )
    return whole[slice(*np.searchsorted(unit.start, [period.start, period.end]))]


def _on_curve(energy: EnergySide, at: int, method: str) -> tuple[OnCurve, CurvePoints]:
    unit, lost = energy.unit, energy.lost
    curve, lmp = unit.curves[unit.curve[at]], unit.lmp[at]
    desired, held, cost = unit.desired[at], lost.held_at[at], lost.marginal_cost[at]
    margins = opportunity.margin(curve, lmp, np.array([desired, held]))
    operation = OnCurve(
        _part(curve, unit.eco_min[at], unit.eco_max[at]),
        *map(float, (desired, lost.set_point[at], held, *margins)),
    )
    if method == "area":
        mw, prices = _part(curve, min(desired, held), max(desired, held))
        return operation, (np.append(mw, mw[[-1, 0]]), np.append(prices, [lmp, lmp]))
    corners = [(held, cost), (held, lmp), (desired, lmp), (desired, cost)]
    mw, prices = np.array(corners if method == "rectangle" else corners[:3]).T
    return operation, (mw, prices)


def _on_water(energy: EnergySide, at: int, how: HydroState) -> tuple[OnWater, CurvePoints]:
    unit, mw = energy.unit, float(energy.holding.larger_mw[at])
    lmp, per_mw = unit.lmp[at], unit.hydro_per_mw[at]
    other = lmp + per_mw if how is HydroState.UNSCHEDULED else lmp - per_mw
    paid = np.array([0, mw, mw, 0]), np.array([lmp, lmp, other, other])
    return OnWater(how, float(unit.hydro_mean_lmp[at]), mw), paid


def _part(curve: Curve, low: float, high: float) -> CurvePoints:
    """The curve from `low` to `high` MW."""
    inside = (curve.mw > low) & (curve.mw < high)
    first, last = curve.price(np.array([low]), above=True), curve.price(np.array([high]))
    return (
        np.concatenate([[low], curve.mw[inside], [high]]),
        np.concatenate([first, curve.prices[inside], last]),
    )
