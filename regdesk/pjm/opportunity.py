"""Lost opportunity cost (LOC): the energy margin that a unit gives up to regulate.

Rates are in $/h for the whole unit, and energy prices in $/MWh.
"""

from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, first_known, runs
from regdesk.core.clock import DAY, INTERVAL
from regdesk.model import curves
from regdesk.model.curves import Curve
from regdesk.model.resource import Energy
from regdesk.pjm.formula import Formula, Needed


def lesser_curve(energy: Energy, _committed: str | None) -> Curve | None:
    """Return the lesser of the price-based and the highest cost-based curve; None without any.

    Reference: PJM, Regulation Lost Opportunity Cost, 2015.
    """
    priced = [schedule.curve for schedule in energy.schedules if not schedule.cost_based]
    costed = [schedule.curve for schedule in energy.schedules if schedule.cost_based]
    candidates = priced + ([curves.highest(costed)] if costed else [])
    return curves.lowest(candidates) if candidates else None


def committed_curve(energy: Energy, committed: str | None) -> Curve | None:
    """Return the committed schedule's curve, or the cheapest when `offline`; None if not known.

    Reference: PJM, Package Summary, July 2023, section D.
    """
    schedules = energy.schedules
    if not schedules:
        return None
    name = (committed or energy.committed or "").casefold()
    if name == "offline":
        span = np.array([energy.eco_min or 0.0, energy.eco_max or 0.0])
        return min((s.curve for s in schedules), key=lambda c: float(np.diff(c.cost(span))[0]))
    named = [schedule for schedule in schedules if schedule.name.casefold() == name]
    # A lone curve serves, unless it has a name of its own and the unit was committed on another.
    lone = len(schedules) == 1 and (not name or schedules[0].name == "price")
    return (named or schedules)[0].curve if named or lone else None


def desired_mw(curve: Curve, lmp: Floats, eco_min: Floats, eco_max: Floats) -> Floats:
    """Return desired MW: where the curve meets the LMP, within EcoMin and EcoMax.

    Reference: PJM, Regulation Lost Opportunity Cost, 2015.
    """
    return np.asarray(np.clip(np.where(np.isnan(lmp), np.nan, curve.mw_at(lmp)), eco_min, eco_max))


def _any_step(ramp_mw_per_min: Floats) -> Floats:
    return np.full(len(ramp_mw_per_min), np.inf)


def _one_interval_of_ramp(ramp_mw_per_min: Floats) -> Floats:
    return ramp_mw_per_min * INTERVAL / 60


def tracking_mw(
    desired: Floats, most_step: Floats, held: Bools, low: Floats, high: Floats
) -> tuple[Floats, Bools]:
    """Return desired MW that moves at most `most_step` MW an interval within an assignment.

    Also returns where it is unsure: after an interval with no desired MW, the unit could be
    anywhere within reach, until every such path has met again.

    Reference: PJM, Package Summary, July 2023, section D. The start and the step are assumed.
    """
    tracked, unsure = desired.tolist(), [False] * len(desired)
    steps, lows, highs = most_step.tolist(), low.tolist(), high.tolist()
    for first, stop in runs(held):
        least, last, most = -np.inf, np.nan, np.inf
        for i in range(first, stop):
            target, step = tracked[i], steps[i] if i > first else np.inf
            if least == most and -step <= target - least <= step:
                least = last = most = target
                continue
            if target != target or step != step:
                reach = step if step == step else np.inf
                least, most, tracked[i] = least - reach, most + reach, np.nan
                least, most = max(least, lows[i]), min(most, highs[i])
                continue
            if step == np.inf:
                least = last = most = target
            elif least == most:
                least = last = most = min(max(target, least - step), least + step)
            else:
                last = min(max(target, last - step), last + step) if last == last else target
                least = min(max(target, least - step), least + step)
                most = min(max(target, most - step), most + step)
                unsure[i] = least != most
            tracked[i] = last
    return np.clip(tracked, low, high), np.array(unsure, dtype=bool)


def carried_over(
    desired: Floats, most_step: Floats, held: Bools, untold: Bools, low: Floats, high: Floats
) -> Bools:
    """Return where `tracking_mw` could differ had the assignment begun in time with no record."""
    result = np.zeros(len(held), bool)
    for first, stop in runs(held):
        if first > 0 and untold[first - 1]:
            rows = slice(first - 1, min(stop, first + DAY // INTERVAL))
            anywhere = np.append(np.nan, desired[rows][1:])
            always = np.ones(len(anywhere), bool)
            result[rows] = tracking_mw(anywhere, most_step[rows], always, low[rows], high[rows])[1]
    return result & held


def regulation_range(
    eco_min: Floats, eco_max: Floats, reg_min: Floats, reg_max: Floats
) -> tuple[Floats, Floats]:
    """Return RegLo and RegHi [MW]. An economic limit stands in for a missing regulation limit.

        RegLo = max(EcoMin, RegMin)
        RegHi = min(EcoMax, RegMax)

    Reference: PJM, Package Summary, July 2023, appendix.
    """
    low = np.maximum(eco_min, first_known(reg_min, eco_min))
    return low, np.minimum(eco_max, first_known(reg_max, eco_max))


def set_point(
    desired: Floats, reg_low: Floats, reg_high: Floats, up_mw: Floats, down_mw: Floats
) -> Floats:
    """Return the regulation set point [MW]; unknown where there is no room to regulate.

        set point = desired MW, clamped to RegLo + down MW .. RegHi - up MW

    Reference: PJM, Package Summary, July 2023, appendix.
    """
    least, most = reg_low + down_mw, reg_high - up_mw
    return np.where(least <= most + 1e-9, np.minimum(np.maximum(desired, least), most), np.nan)


def rectangle_loc(gap_mw: Floats, price_gap: Floats, _area: Floats) -> Floats:
    """Return LOC [$/h] with the whole gap priced at the set point.

        LOC = |desired MW - set point| x |LMP - marginal cost at the set point|

    Reference: PJM, Regulation Lost Opportunity Cost, 2015.
    """
    return gap_mw * price_gap


def triangle_loc(gap_mw: Floats, price_gap: Floats, _area: Floats) -> Floats:
    """Return LOC [$/h] as if the curve ran straight from the set point to the LMP.

        LOC = 0.5 x |desired MW - set point| x |LMP - marginal cost at the set point|

    Reference: PJM, Package Summary, July 2023, appendix.
    """
    return 0.5 * gap_mw * price_gap


def _area_loc(_gap_mw: Floats, _price_gap: Floats, area: Floats) -> Floats:
    return area


def loc_rates(
    curve: Curve, lmp: Floats, desired: Floats, held_at: Floats, only: Formula | None = None
) -> Floats:
    """Return LOC [$/h] at `held_at` MW in place of `desired`: a column for each method, or one."""
    formulas = [only] if only else LOC_FORMULAS.values()
    gaps = np.abs(desired - held_at), np.abs(lmp - marginal_cost(curve, desired, held_at))
    area = _area(curve, lmp, desired, held_at) if LOC_FORMULAS["area"] in formulas else None
    return np.column_stack([formula(*gaps, area) for formula in formulas])


def _area(curve: Curve, lmp: Floats, desired: Floats, held_at: Floats) -> Floats:
    crossing = np.clip(curve.mw_at(lmp), np.minimum(desired, held_at), np.maximum(desired, held_at))
    at_crossing = margin(curve, lmp, crossing)
    return np.add(*(np.abs(at_crossing - margin(curve, lmp, end)) for end in (desired, held_at)))


def marginal_cost(curve: Curve, desired: Floats, held_at: Floats) -> Floats:
    """Return the curve's price at `held_at`; at a step, on the side that faces desired MW."""
    return np.where(desired > held_at, curve.price(held_at, above=True), curve.price(held_at))


def margin(curve: Curve, lmp: Floats, mw: Floats) -> Floats:
    """Return energy revenue less the cost under the curve from 0 MW [$/h]."""
    return np.asarray(lmp * mw - (curve.cost(mw) - curve.cost(np.zeros(1))))


def hydro_loc_per_mw(lmp: Floats, mean_lmp: Floats, spilling: Bools, scheduled: Bools) -> Floats:
    """Return a hydro unit's LOC [$/MW per hour], which is never below 0.

        spilling: LMP;  scheduled day-ahead: LMP - mean LMP;  otherwise: mean LMP - LMP

    The mean is that of the day's on-peak or off-peak hours.

    Reference: assumed; no PJM text was found.
    """
    moved = np.where(scheduled, lmp - mean_lmp, mean_lmp - lmp)
    return np.asarray(np.maximum(0, np.where(spilling, lmp, moved)))


@dataclass(frozen=True)
class Shoulders:
    """The intervals in which a unit ramps into or out of an assignment."""

    interval: Ints
    paid_in: Ints
    """The assignment's first or last interval."""
    progress: Floats
    """How far from desired MW toward the set point the unit is, on average, in the interval."""


def shoulders(held: Bools, count: Ints | int) -> Shoulders:
    """Return up to `count` intervals on either side of each assignment, as counted at its edge.

    An interval between two assignments goes to the nearer.

    Reference: PJM, Benefits Factor and the "Effective" MW, 2015, says that shoulders are settled.
    Their number and the straight ramp are assumed.
    """
    counts = np.broadcast_to(count, len(held))
    nearest: dict[int, tuple[int, int]] = {}
    for first, stop in runs(held):
        for edge, direction in ((first, -1), (stop - 1, 1)):
            for distance in range(1, counts[edge] + 1):
                interval = edge + direction * distance
                if not 0 <= interval < len(held) or held[interval]:
                    break
                nearest[interval] = min(nearest.get(interval, (distance, edge)), (distance, edge))
    distances, edges = np.array(list(nearest.values()), dtype=np.int64).reshape(-1, 2).T
    progress = 1 - (distances - 0.5) / counts[edges]
    return Shoulders(np.array(list(nearest), dtype=np.int64), edges, progress)


LESSER_CURVE = Formula(
    "lesser", "the lesser of the price-based curve and the highest cost-based curve", lesser_curve
)
COMMITTED_CURVE = Formula(
    "committed",
    "the committed schedule, or the cheapest when offline",
    committed_curve,
    needs=Needed.COMMITTED_SCHEDULE,
)

# The function of these two gives the most that desired MW may move in an interval.
ECONOMIC = Formula(
    "economic",
    "where the curve meets the LMP, within the economic limits",
    _any_step,
    shown=("where the curve meets the LMP {lmp}, within {limits}",),
)
TRACKING = Formula(
    "tracking",
    f"{ECONOMIC.text}, tracking within the ramp rate",
    _one_interval_of_ramp,
    shown=(f"{ECONOMIC.shown[0]}, moving no faster than the ramp rate",),
    needs=Needed.RAMP_RATE | Needed.FIVE_MINUTE_SETTLEMENT,
)

_GAPS = "|{desired} − {held_at}| MW × |LMP {lmp} − cost {cost}|"
_AREA = "the area between the LMP {lmp} and the curve, from {held_at} to {desired} MW"
LOC_FORMULAS = {
    name: Formula(name, name, function, (shown,))
    for name, function, shown in (
        ("rectangle", rectangle_loc, _GAPS),
        ("triangle", triangle_loc, f"0.5 × {_GAPS}"),
        ("area", _area_loc, _AREA),
    )
}
METHODS = tuple(LOC_FORMULAS)

DIVIDED_BY_SCORE = Formula(
    "historic-score",
    "the day's historic score, if loc_score_adjusted is on",
    needs=Needed.LOC_DIVISOR,
)
UNDIVIDED = Formula("none", "nothing")


def loc_formula(by_date: Formula, setting: str) -> Formula:
    """Return the formula that the `loc_method` setting adopts, or else the day's own."""
    return LOC_FORMULAS.get(setting, by_date)
