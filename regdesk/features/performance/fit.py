"""Fits a `Plant` to a response. The fit explains a score, and is never used to compute one.

The search starts from lag, gain and offset. A ramp limit, output limits and a time constant join
the model only if they explain clearly more, so a healthy plant gets none.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.arrays import Floats, known
from regdesk.core.clock import READING
from regdesk.features.performance.plant import LONGEST_LAG_S, Plant, fit_line, respond

CLEARLY_BETTER = 0.9
"""A richer model must bring the misfit down to this share."""

_ALWAYS = ("lag_s", "gain", "offset_mw")
_OPTIONAL = ("highest_mw", "lowest_mw", "ramp_mw_per_min", "smoothing_s")
_RANGES = {
    "lag_s": (0.0, LONGEST_LAG_S),
    "smoothing_s": (0.1, 120.0),
    "gain": (0.0, 10.0),
    "ramp_mw_per_min": (1e-3, math.inf),
}
_OUTLIER_SHARE = 0.03
"""A miss beyond this share of the MW counts by its size, not by its square."""
_ROUNDS = 15
_FEWEST_READINGS = 150


@dataclass(frozen=True, eq=False)
class FitData:
    """A signal with no gaps, and a response that is unknown wherever it is not to be fitted."""

    signal_mw: Floats
    response_mw: Floats
    mw: float

    def misses(self, plant: Plant) -> Floats:
        return (self.response_mw - respond(plant, self.signal_mw))[known(self.response_mw)]

    def misfit(self, plant: Plant) -> float:
        """Return the Huber loss in shares of the MW, with a floor that hides rounding."""
        size = np.abs(self.misses(plant)) / self.mw
        near = np.minimum(size, _OUTLIER_SHARE)
        return float(np.mean(near * (2 * size - near))) + 0.003**2


def noise_mw(response_mw: Floats) -> float:
    """Estimate the standard deviation of meter noise from the median second difference."""
    bends = np.abs(np.diff(response_mw, 2))
    bends = bends[known(bends)]
    return float(np.median(bends)) * 1.4826 / math.sqrt(6) if len(bends) else 0.0


def fit_linear_plant(evidence: FitData, least_correlation: float = 0.3) -> Plant | None:
    """Fit only lag, gain and offset. Return None if the data is short, steady or unrelated."""
    signal = evidence.signal_mw[known(evidence.response_mw)]
    if len(signal) < _FEWEST_READINGS or signal.std() < 0.05 * evidence.mw:
        return None
    # One wild reading would tilt the least-squares line that the robust fit starts from.
    middle, reach = np.nanmedian(evidence.response_mw), 4 * evidence.mw
    tamed = np.clip(evidence.response_mw, middle - reach, middle + reach)
    line = fit_line(evidence.signal_mw, tamed, rising=True)
    if line is None or line.correlation < least_correlation:
        return None
    return _refine(evidence, Plant(line.lag_s, line.gain, line.offset_mw))


def fit_plant(evidence: FitData, linear: Plant) -> Plant:
    """Return the simplest plant that explains the response, starting from a linear one."""
    plant, misfit = linear, evidence.misfit(linear)
    noise_alone = (noise_mw(evidence.response_mw) / evidence.mw) ** 2 + 0.003**2
    while misfit * CLEARLY_BETTER > noise_alone:
        richer = [_refine(evidence, guess) for guess in _richer_guesses(evidence, plant)]
        best = min(richer, key=evidence.misfit, default=plant)
        if evidence.misfit(best) > misfit * CLEARLY_BETTER:
            break
        plant, misfit = best, evidence.misfit(best)
    # A feature that was added early may be unnecessary now that others have been added.
    for name in _optional_in(plant):
        simpler = _refine(evidence, _without(plant, name))
        if evidence.misfit(simpler) * CLEARLY_BETTER < misfit:
            plant = simpler
    return plant


def _refine(evidence: FitData, plant: Plant) -> Plant:
    """Improve the parameters that a plant already has, by reweighted Gauss-Newton steps."""
    names = [*_ALWAYS, *_optional_in(plant)]
    nudges = np.array([0.2 if name.endswith("_s") else 0.002 * evidence.mw for name in names])
    nudges[names.index("gain")] = 0.002
    misfit = evidence.misfit(plant)
    for _ in range(_ROUNDS):
        misses = evidence.misses(plant)
        nudged = (_adjust(plant, [name], nudges[[index]]) for index, name in enumerate(names))
        slopes = np.array([misses - evidence.misses(each) for each in nudged])
        weighted = slopes / np.maximum(np.abs(misses), _OUTLIER_SHARE * evidence.mw)
        step = np.linalg.lstsq(weighted @ slopes.T, weighted @ misses, rcond=1e-9)[0] * nudges
        trials = (_adjust(plant, names, step * share) for share in (1, 0.5, 0.2, 0.05))
        scored = ((trial, evidence.misfit(trial)) for trial in trials)
        plant, lower = next((pair for pair in scored if pair[1] < misfit), (plant, misfit))
        if lower > misfit * 0.995:
            break
        misfit = lower
    return plant


def _richer_guesses(evidence: FitData, plant: Plant) -> list[Plant]:
    """Return copies of the plant, each with one more feature that the response may show."""
    response, mw = evidence.response_mw, evidence.mw
    asked = plant.gain * evidence.signal_mw + plant.offset_mw
    lowest, highest = map(float, np.nanquantile(response, [0.02, 0.98]))
    limits = {}
    if plant.highest_mw == math.inf and highest < asked.max() + 0.02 * mw:
        limits["highest_mw"] = min(highest, float(asked.max()) - 0.02 * mw)
    if plant.lowest_mw == -math.inf and lowest > asked.min() - 0.02 * mw:
        limits["lowest_mw"] = max(lowest, float(asked.min()) + 0.02 * mw)
    guesses = [replace(plant, **{name: value}) for name, value in limits.items()]
    if len(limits) == 2:
        guesses.append(replace(plant, **limits))
    if plant.smoothing_s == 0 and plant.lag_s >= 2 * READING:
        guesses.append(replace(plant, lag_s=plant.lag_s / 2, smoothing_s=plant.lag_s / 2))
    ramp = _fast_ramp(response, 0.95)
    if plant.ramp_mw_per_min == math.inf and 0 < ramp < _fast_ramp(asked, 1.0):
        guesses += [_with_ramp_limit(evidence, plant, ramp), replace(plant, ramp_mw_per_min=ramp)]
        if _fast_ramp(asked, 0.8) == 0:  # a wave of steps, on which the plant seldom moves
            guesses.append(_with_ramp_limit(evidence, plant, _fast_ramp(response, 0.99)))
    return guesses


def _with_ramp_limit(evidence: FitData, plant: Plant, ramp: float) -> Plant:
    """Add a ramp limit, and refit the lag and gain that it had distorted."""
    fresh = replace(plant, ramp_mw_per_min=ramp, lag_s=0, gain=1, smoothing_s=0)
    line = fit_line(respond(fresh, evidence.signal_mw), evidence.response_mw, rising=True)
    return replace(fresh, lag_s=line.lag_s if line else 0)


def _fast_ramp(values: Floats, quantile: float) -> float:
    """Return a quantile of the ramp rate [MW/min], measured over 20 s."""
    moves = np.abs(values[10:] - values[:-10]) * 60 / (10 * READING)
    return float(np.nanquantile(moves, quantile)) if known(moves).any() else 0.0


def _optional_in(plant: Plant) -> list[str]:
    return [name for name in _OPTIONAL if getattr(plant, name) != getattr(Plant(), name)]


def _without(plant: Plant, name: str) -> Plant:
    lag_s = plant.late_s if name == "smoothing_s" else plant.lag_s
    return replace(plant, lag_s=lag_s, **{name: getattr(Plant(), name)})


def _adjust(plant: Plant, names: list[str], steps: Floats) -> Plant:
    values = {}
    for name, step in zip(names, steps.tolist(), strict=True):
        least, most = _RANGES.get(name, (-math.inf, math.inf))
        values[name] = min(max(getattr(plant, name) + step, least), most)
    return replace(plant, **values)
