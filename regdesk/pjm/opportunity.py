"""Lost opportunity cost (LOC): the energy margin that a unit gives up to regulate.

Reference: PJM, Regulation Lost Opportunity Cost (2015), and the 2023 package, section D and
appendix. Rates are in $/h for the whole unit.
"""

from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, first_known, runs
from regdesk.core.clock import DAY, INTERVAL
from regdesk.model import curves
from regdesk.model.curves import Curve
from regdesk.model.resource import Energy

METHODS = ("rectangle", "triangle", "area")


def energy_curve(energy: Energy, committed: str | None, *, redesigned: bool) -> Curve | None:
    """The curve that LOC is measured on, or None if that is not known.

    Before the redesign it is the lesser of the price-based curve and the highest cost-based one.
    Since, it is the committed schedule, or the cheapest one for a unit that is `offline`.
    """
    schedules = energy.schedules
    if not schedules:
        return None
    if not redesigned:
        priced = [schedule.curve for schedule in schedules if not schedule.cost_based]
        costed = [schedule.curve for schedule in schedules if schedule.cost_based]
        return curves.lowest(priced + ([curves.highest(costed)] if costed else []))
    name = (committed or energy.committed or "").casefold()
    if name == "offline":
        span = np.array([energy.eco_min or 0.0, energy.eco_max or 0.0])
        return min((s.curve for s in schedules), key=lambda c: float(np.diff(c.cost(span))[0]))
    named = [schedule for schedule in schedules if schedule.name.casefold() == name]
    # A lone curve serves, unless it has a name of its own and the unit was committed on another.
    lone = len(schedules) == 1 and (not name or schedules[0].name == "price")
    return (named or schedules)[0].curve if named or lone else None


def desired_mw(curve: Curve, lmp: Floats, eco_min: Floats, eco_max: Floats) -> Floats:
    """Where the curve meets the LMP, within the economic limits."""
    return np.asarray(np.clip(np.where(np.isnan(lmp), np.nan, curve.mw_at(lmp)), eco_min, eco_max))


def tracking_mw(
    desired: Floats, most_step: Floats, held: Bools, low: Floats, high: Floats
) -> tuple[Floats, Bools]:
    """Desired MW that moves by at most `most_step` an interval, from each assignment's start.

    Also returns where it is unsure: after an interval with no desired MW, the unit could be
    anywhere within reach, until every such path has met again.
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
    """Where `tracking_mw` would differ had the assignment begun earlier, in `untold` time."""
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
    """The tighter of each pair of limits. The economic one stands in for one that is not given."""
    low = np.maximum(eco_min, first_known(reg_min, eco_min))
    return low, np.minimum(eco_max, first_known(reg_max, eco_max))


def set_point(
    desired: Floats, reg_low: Floats, reg_high: Floats, up_mw: Floats, down_mw: Floats
) -> Floats:
    """Desired MW, moved as little as leaves room to regulate. Unknown where there is no room."""
    least, most = reg_low + down_mw, reg_high - up_mw
    return np.where(least <= most + 1e-9, np.minimum(np.maximum(desired, least), most), np.nan)


def loc_rates(curve: Curve, lmp: Floats, desired: Floats, held_at: Floats) -> Floats:
    """LOC for a unit that runs at `held_at` MW in place of `desired`: a column for each method."""
    rectangle = np.abs(desired - held_at) * np.abs(lmp - marginal_cost(curve, desired, held_at))
    crossing = np.clip(curve.mw_at(lmp), np.minimum(desired, held_at), np.maximum(desired, held_at))
    at_crossing = margin(curve, lmp, crossing)
    area = sum(np.abs(at_crossing - margin(curve, lmp, end)) for end in (desired, held_at))
    return np.column_stack([rectangle, 0.5 * rectangle, area])


def marginal_cost(curve: Curve, desired: Floats, held_at: Floats) -> Floats:
    """The curve's price at `held_at`; at a step, on the side that faces desired MW."""
    return np.where(desired > held_at, curve.price(held_at, above=True), curve.price(held_at))


def margin(curve: Curve, lmp: Floats, mw: Floats) -> Floats:
    """Energy revenue less the cost under the curve from 0 MW, in $/h."""
    return np.asarray(lmp * mw - (curve.cost(mw) - curve.cost(np.zeros(1))))


def hydro_loc_per_mw(lmp: Floats, mean_lmp: Floats, spilling: Bools, scheduled: Bools) -> Floats:
    """Spilled water loses the LMP; stored water loses its distance from the period's mean LMP."""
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


def shoulders(held: Bools, count: int) -> Shoulders:
    """Up to `count` intervals on either side. One between two assignments goes to the nearer."""
    nearest: dict[int, tuple[int, int]] = {}
    for first, stop in runs(held):
        for edge, direction in ((first, -1), (stop - 1, 1)):
            for distance in range(1, count + 1):
                interval = edge + direction * distance
                if not 0 <= interval < len(held) or held[interval]:
                    break
                nearest[interval] = min(nearest.get(interval, (count + 1, 0)), (distance, edge))
    distances, edges = np.array(list(nearest.values()), dtype=np.int64).reshape(-1, 2).T
    return Shoulders(np.array(list(nearest), dtype=np.int64), edges, 1 - (distances - 0.5) / count)
