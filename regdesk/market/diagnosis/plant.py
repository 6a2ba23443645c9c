"""A plant as a few numbers, and how it answers a signal. Arrays are MW at every 2 s."""

import math
from dataclasses import dataclass

import numpy as np

from regdesk.errors import InputError
from regdesk.market.arrays import Floats, known
from regdesk.market.clock import READING

LONGEST_LAG_S = 300


@dataclass(frozen=True)
class Plant:
    """The defaults follow the signal perfectly. MW are measured from the basepoint."""

    lag_s: float = 0.0
    """Dead time: the plant does nothing for this long."""
    gain: float = 1.0
    offset_mw: float = 0.0
    ramp_mw_per_min: float = math.inf
    highest_mw: float = math.inf
    lowest_mw: float = -math.inf
    smoothing_s: float = 0.0
    """The time constant of a gradual approach, as with a governor or a filtered meter."""

    @property
    def late_s(self) -> float:
        """How far the response trails the signal, for either reason."""
        return self.lag_s + self.smoothing_s

    def checked(self) -> "Plant":
        """This plant, if a user could mean it."""
        for holds, what, remedy in (
            (0 <= self.lag_s <= LONGEST_LAG_S, "lag", f"Give 0 to {LONGEST_LAG_S} s."),
            (0 <= self.smoothing_s <= LONGEST_LAG_S, "smoothing", f"Give 0 to {LONGEST_LAG_S} s."),
            (0 <= self.gain <= 10, "gain", "Give 0 to 10; 1 delivers what is asked."),
            (math.isfinite(self.offset_mw), "offset", "Give a number of MW."),
            (self.ramp_mw_per_min > 0, "ramp limit", "Give more than 0 MW/min."),
            (self.lowest_mw < self.highest_mw, "lower limit", "Put it below the upper limit."),
        ):
            if not holds:
                raise InputError(f"The plant's {what} is out of range.", remedy)
        return self


def respond(plant: Plant, signal_mw: Floats) -> Floats:
    """The response to a signal with no gaps, from a plant that starts settled on it."""
    wanted = plant.gain * _delayed(signal_mw, plant.lag_s) + plant.offset_mw
    within_limits = np.clip(wanted, plant.lowest_mw, plant.highest_mw)
    return _smoothed(_ramped(within_limits, plant.ramp_mw_per_min), plant.smoothing_s)


def held(values: Floats) -> Floats:
    """Each unknown value replaced by the last known one, or by 0 before the first."""
    last = np.maximum.accumulate(np.where(known(values), np.arange(len(values)), 0))
    return np.nan_to_num(values[last])


def _delayed(values: Floats, seconds: float) -> Floats:
    steps = np.arange(len(values), dtype=np.float64)
    return np.asarray(np.interp(steps - seconds / READING, steps, values))


def _ramped(wanted: Floats, mw_per_min: float) -> Floats:
    most = mw_per_min * READING / 60
    if not np.any(np.abs(np.diff(wanted)) > most):
        return wanted
    levels: list[float] = wanted.tolist()
    level = levels[0]
    for index, target in enumerate(levels):
        if target > level + most:
            level = levels[index] = level + most
        elif target < level - most:
            level = levels[index] = level - most
        else:
            level = target
    return np.array(levels)


def _smoothed(values: Floats, seconds: float) -> Floats:
    """A first-order filter whose mean delay is exactly `seconds`."""
    if seconds <= 0:
        return values
    kept = seconds / (seconds + READING)
    weights = kept ** np.arange(int(4 * seconds) + 4)
    moved = np.convolve(values - values[0], weights / weights.sum())[: len(values)]
    return np.asarray(moved + values[0])
