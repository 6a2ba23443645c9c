"""Fits a `Plant` to a response. The fit explains a score, and is never used to compute one.

The search starts from lag, gain and offset, and adds whichever of the `TRAITS` explains most, one
at a time. A trait stays only if the plant fits clearly worse without it, so a healthy plant gets
none.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.features.performance.misfit import BETTER, FitData
from regdesk.features.performance.plant import LONGEST_LAG_S, Plant, fit_line
from regdesk.features.performance.traits import (
    LAG_CHANGE,
    LONGEST_PERIOD_S,
    TIME_CONSTANT,
    TRAITS,
    Trait,
)

_ALWAYS = ("lag_s", "gain", "offset_mw", "start_mw")
_RANGES = {
    "lag_s": (0.0, LONGEST_LAG_S),
    "extra_lag_s": (0.1, LONGEST_LAG_S),
    "smoothing_s": (0.1, 120.0),
    "gain": (0.0, 10.0),
    "lower_ratio": (0.0, 100.0),
    "ramp_mw_per_min": (1e-3, math.inf),
    "dead_zone_mw": (1e-3, math.inf),
    "backlash_mw": (1e-3, math.inf),
    "ringing_s": (6.0, LONGEST_PERIOD_S),
    "damping": (0.005, 0.95),
    "hunting_s": (6.0, LONGEST_PERIOD_S),
}
_ROUNDS = 15
_TRIAL_ROUNDS = 3
_FINALISTS = 3
_MOST_STEPS = 8
_FEWEST_READINGS = 150
_SOMEWHAT_BETTER = 0.98
_WELL_DAMPED = 0.6
"""With more damping a plant overshoots by under 10%. It is slow, which a time constant covers."""


def fit_linear_plant(data: FitData, least_correlation: float = 0.3) -> Plant | None:
    """Fit only lag, gain and offset. Return None if the data is short, steady or unrelated."""
    signal = data.signal_mw[data.used]
    if len(signal) < _FEWEST_READINGS or signal.std() < 0.05 * data.mw:
        return None
    # One wild reading would tilt the least-squares line that the robust fit starts from.
    middle, reach = np.nanmedian(data.response_mw), 4 * data.mw
    tamed = np.clip(data.response_mw, middle - reach, middle + reach)
    line = fit_line(data.signal_mw, tamed, rising=True)
    if line is None or line.correlation < least_correlation:
        return None
    return _refine(data, Plant(line.lag_s, line.gain, line.offset_mw, start_mw=data.start_mw))


def fit_plant(data: FitData, start: Plant) -> Plant:
    """Return the simplest plant that explains the response, searching from `start`."""
    plant = _pruned(data, _refine(data, start))
    for _ in range(_MOST_STEPS):
        misfit = data.misfit(plant)
        if misfit * BETTER < data.noise_misfit:
            break
        richer = _best_of(data, _guesses(data, plant)) or plant
        if data.misfit(richer) > misfit * BETTER:
            # A trait that was added early may be standing in for the true one.
            others = (_refine(data, trait.taken_from(plant)) for trait in _traits_of(plant))
            richer = _best_of(data, (g for other in others for g in _guesses(data, other))) or plant
            if data.misfit(richer) > misfit * BETTER:
                break
        plant = _pruned(data, realigned(data, richer))
    return _pruned(data, plant, strictly=True)


def realigned(data: FitData, plant: Plant) -> Plant:
    """Search again for what cannot be refined, such as the moment at which updates come."""
    for trait in _traits_of(plant):
        if trait.has_phase:
            plant = _refine(data, plant)
        if trait.searched or trait.has_phase:
            again = _best_of(data, trait.guesses(data, trait.taken_from(plant)))
            plant = min(plant, again or plant, key=data.misfit)
    return plant


def refitted(data: FitData, plant: Plant, fixed: Plant) -> Plant:
    """Return the fixed plant, with its other parameters making up what they can."""
    return _refine(replace(data, pinned=_changed(plant, fixed)), fixed, _TRIAL_ROUNDS)


def _changed(plant: Plant, fixed: Plant) -> tuple[str, ...]:
    return tuple(name for name in _ALWAYS if getattr(fixed, name) != getattr(plant, name))


def best_rival(data: FitData, plant: Plant, fix: Callable[[Plant], Plant]) -> Plant | None:
    """Return the best plant that lacks what `fix` takes from this one, and has another trait.

    One with more parameters is no rival unless it also fits somewhat better.
    """
    fixed = fix(plant)
    pinned = _changed(plant, fixed)
    data = replace(data, pinned=pinned)
    barred = _traits_of(plant)
    if "lag_s" in pinned:  # A lag in part of the recording is still a lag.
        barred += [TIME_CONSTANT, LAG_CHANGE]
    start = refitted(data, plant, fixed)
    # A trait that is to take over a delay must be guessed from the plant that has it.
    starts = (start, plant) if "lag_s" in pinned else (start,)
    others = (trait for trait in TRAITS if trait not in barred)
    guesses = ((t, guess) for t in others for each in starts for guess in t.guesses(data, each))
    kept = {name: getattr(fixed, name) for name in pinned}
    # Another form of the same fault is no rival.
    rival = _best_of(data, (replace(g, **kept) for t, g in guesses if t.is_in(fix(g))))
    if rival and _parameter_count(rival) - len(pinned) > _parameter_count(plant):
        return rival if data.misfit(rival) < data.misfit(plant) * _SOMEWHAT_BETTER else None
    return rival


def _parameter_count(plant: Plant) -> int:
    return sum(len(trait.tuned + trait.searched) for trait in _traits_of(plant))


def one_sided(data: FitData, plant: Plant) -> list[Plant]:
    """Return the two plants that have this one's gain in one direction, and 1 in the other."""
    lower = replace(plant, gain=1, lower_ratio=plant.gain)
    upper = replace(plant, lower_ratio=1 / max(plant.gain, 0.01))
    sides = ((lower, "gain"), (upper, "lower_ratio"))
    return [_refine(replace(data, pinned=(name,)), side) for side, name in sides]


def _traits_of(plant: Plant) -> list[Trait]:
    return [trait for trait in TRAITS if trait.is_in(plant)]


def _guesses(data: FitData, plant: Plant) -> list[Plant]:
    absent = (trait for trait in TRAITS if not trait.is_in(plant))
    return [guess for trait in absent for guess in trait.guesses(data, plant)]


def _best_of(data: FitData, guesses: Iterable[Plant]) -> Plant | None:
    """Refine every guess a little, and the most promising in full."""
    tried = sorted((_refine(data, guess, _TRIAL_ROUNDS) for guess in guesses), key=data.misfit)
    finalists = (_refine(data, each) for each in tried[:_FINALISTS])
    return min((p for p in finalists if p.damping < _WELL_DAMPED), key=data.misfit, default=None)


def _pruned(data: FitData, plant: Plant, *, strictly: bool = False) -> Plant:
    """Drop the traits that are not needed, the least needed first.

    Only the finished search is strict, as a fault that is not yet found looks like drift.
    """
    while traits := _traits_of(plant):
        simpler = min((_refine(data, trait.taken_from(plant)) for trait in traits), key=data.misfit)
        if strictly:
            needed = data.clearly_better(data.misses(plant), data.misses(simpler))
        else:
            needed = data.misfit(plant) < data.misfit(simpler) * BETTER
        if needed:
            break
        plant = simpler
    return plant


def _refine(data: FitData, plant: Plant, rounds: int = _ROUNDS) -> Plant:
    """Improve the parameters that a plant already has, by reweighted Gauss-Newton steps."""
    names = [*_ALWAYS, *(name for trait in _traits_of(plant) for name in trait.tuned)]
    if plant.least_change_mw:  # every one of its steps depends on the start
        names.remove("start_mw")
    names = [name for name in names if name not in data.pinned]
    nudges = np.array([_nudge(name, plant, data.mw) for name in names])
    first = float(data.signal_mw[0])
    ranges = _RANGES | {"start_mw": (-1.2 * data.mw - first, 1.2 * data.mw - first)}
    misses = data.misses(plant)
    misfit = data.misfit_of(misses)
    for _ in range(rounds):
        nudged = (
            _adjust(plant, ranges, [name], nudges[[index]]) for index, name in enumerate(names)
        )
        slopes = np.array([misses - data.misses(each) for each in nudged])
        weighted = slopes * data.weights(misses)
        step = np.linalg.lstsq(weighted @ slopes.T, weighted @ misses, rcond=1e-9)[0] * nudges
        before = misfit
        for share in (1, 0.4, 0.1):
            trial = _adjust(plant, ranges, names, step * share)
            if (lower := data.misfit_of(trial_misses := data.misses(trial))) < misfit:
                plant, misses, misfit = trial, trial_misses, lower
                break
        if misfit > before * 0.995:
            break
    return plant


def _nudge(name: str, plant: Plant, mw: float) -> float:
    """Return a change in a parameter that is small, yet shows in the response."""
    if name in ("ringing_s", "hunting_s"):
        return float(getattr(plant, name)) * 2e-4
    return 0.2 if name.endswith("_s") else 0.002 * (mw if "_mw" in name else 1)


def _adjust(
    plant: Plant, ranges: dict[str, tuple[float, float]], names: list[str], steps: Floats
) -> Plant:
    values = {}
    for name, step in zip(names, steps.tolist(), strict=True):
        least, most = ranges.get(name, (-math.inf, math.inf))
        values[name] = min(max(getattr(plant, name) + step, least), most)
    return replace(plant, **values)
