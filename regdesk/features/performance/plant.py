"""A simple model of how a plant follows the signal, and a least-squares fit of lag and gain."""

import math
from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Floats, divide, known
from regdesk.core.clock import READING
from regdesk.core.errors import InputError

LONGEST_LAG_S = 300
_FEWEST_PAIRS = 30
_STEADY = 1e-9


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
    """The time constant of a first-order lag, as with a governor or a filtered meter."""

    @property
    def late_s(self) -> float:
        """How far the response trails the signal: the dead time plus the time constant."""
        return self.lag_s + self.smoothing_s

    def checked(self) -> "Plant":
        """Return this plant, or raise `InputError` if a parameter is out of range."""
        seconds = f"Give 0 to {LONGEST_LAG_S} s."
        for holds, what, remedy in (
            (0 <= self.lag_s <= LONGEST_LAG_S, "lag", seconds),
            (0 <= self.smoothing_s <= LONGEST_LAG_S, "time constant", seconds),
            (0 <= self.gain <= 10, "gain", "Give 0 to 10; 1 delivers what is asked."),
            (math.isfinite(self.offset_mw), "offset", "Give a number of MW."),
            (self.ramp_mw_per_min > 0, "ramp limit", "Give more than 0 MW/min."),
            (self.lowest_mw < self.highest_mw, "lower limit", "Put it below the upper limit."),
        ):
            if not holds:
                raise InputError(f"The plant's {what} is out of range.", remedy)
        return self


def respond(plant: Plant, signal_mw: Floats) -> Floats:
    """Return the plant's response [MW] to a signal with no gaps, starting in steady state."""
    wanted = plant.gain * _delay(signal_mw, plant.lag_s) + plant.offset_mw
    within_limits = np.clip(wanted, plant.lowest_mw, plant.highest_mw)
    return _first_order_filter(_limit_ramp(within_limits, plant.ramp_mw_per_min), plant.smoothing_s)


def forward_fill(values: Floats) -> Floats:
    """Replace each unknown value with the last known one, or with 0 before the first."""
    last = np.maximum.accumulate(np.where(known(values), np.arange(len(values)), 0))
    return np.nan_to_num(values[last])


def _delay(values: Floats, seconds: float) -> Floats:
    steps = np.arange(len(values), dtype=np.float64)
    return np.asarray(np.interp(steps - seconds / READING, steps, values))


def _limit_ramp(wanted: Floats, mw_per_min: float) -> Floats:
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


def _first_order_filter(values: Floats, seconds: float) -> Floats:
    """A first-order filter whose mean delay is exactly `seconds`."""
    if seconds <= 0:
        return values
    kept = seconds / (seconds + READING)
    weights = kept ** np.arange(int(4 * seconds) + 4)
    moved = np.convolve(values - values[0], weights / weights.sum())[: len(values)]
    return np.asarray(moved + values[0])


@dataclass(frozen=True)
class LinearFit:
    lag_s: int
    """Negative where the response comes first."""
    gain: float
    offset_mw: float
    correlation: float


def fit_line(
    signal_mw: Floats, response_mw: Floats, *, earliest_s: int = 0, rising: bool = False
) -> LinearFit | None:
    """Fit gain and offset at the best lag from `earliest_s` to 300 s, in 2 s steps.

    With `rising`, the gain must be positive. Returns None if either series is steady or too short.
    """
    first, last = earliest_s // READING, LONGEST_LAG_S // READING
    if min(known(signal_mw).sum(), known(response_mw).sum()) < _FEWEST_PAIRS:
        return None
    signal_mean, response_mean = float(np.nanmean(signal_mw)), float(np.nanmean(response_mw))
    x, y = np.nan_to_num(signal_mw - signal_mean), np.nan_to_num(response_mw - response_mean)
    has_x, has_y = known(signal_mw).astype(float), known(response_mw).astype(float)

    def summed(of_signal: Floats, of_response: Floats) -> Floats:
        """For each lag, the sum of products over the pairs that overlap."""
        return np.correlate(np.pad(of_response, (-first, last)), of_signal, "valid")

    pairs = summed(has_x, has_y)
    mean_x, mean_y = divide(summed(x, has_y), pairs), divide(summed(has_x, y), pairs)
    spread_x = divide(summed(x * x, has_y), pairs) - mean_x**2
    spread_y = divide(summed(has_x, y * y), pairs) - mean_y**2
    together = divide(summed(x, y), pairs) - mean_x * mean_y
    gain = divide(together, spread_x)
    enough = pairs >= max(_FEWEST_PAIRS, pairs.max() / 2)
    usable = enough & (spread_x > _STEADY) & (spread_y > _STEADY) & ((gain > 0) | (not rising))
    if not usable.any():
        return None
    best = int(np.argmin(np.where(usable, spread_y - gain * together, np.inf)))
    return LinearFit(
        lag_s=(first + best) * READING,
        gain=float(gain[best]),
        offset_mw=float(response_mean + mean_y[best] - gain[best] * (signal_mean + mean_x[best])),
        correlation=float(together[best] / np.sqrt(spread_x[best] * spread_y[best])),
    )
