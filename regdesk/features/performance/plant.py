"""A simple model of how a plant follows the signal, and a least-squares fit of lag and gain."""

import math
from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, divide, known
from regdesk.core.clock import READING
from regdesk.core.errors import InputError

LONGEST_LAG_S = 300
_FEWEST_PAIRS = 30
_STEADY = 1e-9


@dataclass(frozen=True)
class Plant:
    """The defaults follow the signal perfectly.

    MW are measured from the basepoint, and moments from the first reading of the signal.
    """

    lag_s: float = 0.0
    """Dead time: the plant does nothing for this long."""
    gain: float = 1.0
    offset_mw: float = 0.0
    ramp_mw_per_min: float = math.inf
    highest_mw: float = math.inf
    lowest_mw: float = -math.inf
    smoothing_s: float = 0.0
    """The time constant of a first-order lag, as with a governor or a filtered meter."""
    lower_ratio: float = 1.0
    """The gain on a signal to lower, as a multiple of `gain`."""
    deadband_mw: float = 0.0
    """A smaller signal is ignored, and a larger one is followed in full."""
    dead_zone_mw: float = 0.0
    """This much is taken off the size of every signal."""
    least_change_mw: float = 0.0
    """The set point stays put until the signal is further off than this, and then catches up."""
    backlash_mw: float = 0.0
    """The set point stays put until the signal is this far off, and then trails it by as much."""
    update_s: float = 0.0
    """The set point is refreshed this often, counting from `update_at_s`."""
    update_at_s: float = 0.0
    ringing_s: float = 0.0
    """The natural period of a second-order response, which overshoots after each move."""
    damping: float = 0.0
    hunting_s: float = 0.0
    """The period of a steady swing that goes on whatever the signal does."""
    hunting_cos_mw: float = 0.0
    hunting_sin_mw: float = 0.0
    extra_lag_s: float = 0.0
    """Further dead time from `extra_from_s` up to `extra_until_s`."""
    extra_from_s: float = 0.0
    extra_until_s: float = math.inf
    start_mw: float = 0.0
    """How far above its first reading the signal was before it, as when a test starts from rest."""
    start_swing_mw: float = 0.0
    """The size of the ringing that is already under way at the first reading."""

    @property
    def late_s(self) -> float:
        """How far the response trails the signal: the dead time plus the time constant."""
        return self.lag_s + self.smoothing_s

    @property
    def gains(self) -> tuple[float, float]:
        """The gains on raise and on lower."""
        return self.gain, self.gain * self.lower_ratio

    @property
    def better_gain(self) -> float:
        """Whichever of the two gains is nearer to 1."""
        return min(self.gains, key=lambda gain: abs(gain - 1))

    def settled(self) -> "Plant":
        """Return this plant without the state in which its recording began."""
        return self.without("start_mw", "start_swing_mw")

    def has_extra_lag(self, seconds: Floats | Ints) -> Bools:
        return (
            (seconds >= self.extra_from_s) & (seconds < self.extra_until_s) & (self.extra_lag_s > 0)
        )

    def without(self, *names: str) -> "Plant":
        """Return this plant with these parameters as a perfect plant has them."""
        return replace(self, **{name: getattr(Plant, name) for name in names})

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
    """Return the plant's response [MW] to a signal with no gaps."""
    seconds = np.arange(-1.0, len(signal_mw)) * READING
    sent = _past_deadbands(plant, np.concatenate([signal_mw[:1] + plant.start_mw, signal_mw]))
    received = np.interp(_read_at(plant, seconds), seconds, sent)
    if plant.lower_ratio != 1:
        received = np.where(received < 0, plant.lower_ratio * received, received)
    wanted = np.clip(plant.gain * received + plant.offset_mw, plant.lowest_mw, plant.highest_mw)
    output = _first_order_filter(_limit_ramp(wanted, plant.ramp_mw_per_min), plant.smoothing_s)
    if plant.ringing_s:
        output = _second_order_filter(output, plant.ringing_s, plant.damping, plant.start_swing_mw)
    if plant.hunting_s:
        # From the middle, so that a change of period does not also shift the mean phase.
        angle = 2 * np.pi * (seconds - seconds[-1] / 2) / plant.hunting_s
        output = (
            output + plant.hunting_cos_mw * np.cos(angle) + plant.hunting_sin_mw * np.sin(angle)
        )
    return output[1:]


def forward_fill(values: Floats) -> Floats:
    """Replace each unknown value with the last known one, or with 0 before the first."""
    last = np.maximum.accumulate(np.where(known(values), np.arange(len(values)), 0))
    return np.nan_to_num(values[last])


def _past_deadbands(plant: Plant, signal_mw: Floats) -> Floats:
    if plant.deadband_mw:
        signal_mw = np.where(np.abs(signal_mw) < plant.deadband_mw, 0.0, signal_mw)
    if zone := plant.dead_zone_mw:
        signal_mw = signal_mw - np.clip(signal_mw, -zone, zone)
    if not (band := plant.least_change_mw or plant.backlash_mw):
        return signal_mw
    levels: list[float] = signal_mw.tolist()
    level, behind = levels[0], plant.backlash_mw
    for index, target in enumerate(levels):
        if target > level + band:
            level = target - behind
        elif target < level - band:
            level = target + behind
        levels[index] = level
    return np.array(levels)


def _read_at(plant: Plant, seconds: Floats) -> Floats:
    """Return, for each moment, the moment whose signal the plant is then answering."""
    read = seconds - plant.lag_s
    if plant.update_s:
        read -= (seconds - plant.update_at_s) % plant.update_s
    if plant.extra_lag_s:
        read -= plant.extra_lag_s * plant.has_extra_lag(seconds)
    return read


def _limit_ramp(wanted: Floats, mw_per_min: float) -> Floats:
    most = mw_per_min * READING / 60
    if not np.any(np.abs(np.diff(wanted)) > most):
        return wanted
    level = float(wanted[0])
    levels = [
        level := (
            level + most
            if (off := target - level) > most
            else level - most
            if off < -most
            else target
        )
        for target in wanted.tolist()
    ]
    return np.fromiter(levels, float, len(levels))


def _first_order_filter(values: Floats, seconds: float) -> Floats:
    """A first-order filter whose mean delay is exactly `seconds`."""
    if seconds <= 0:
        return values
    kept = seconds / (seconds + READING)
    weights = kept ** np.arange(int(4 * seconds) + 4)
    moved = np.convolve(values - values[0], weights / weights.sum())[: len(values)]
    return np.asarray(moved + values[0])


def _second_order_filter(
    values: Floats, period_s: float, damping: float, swing_mw: float
) -> Floats:
    """Filter by w^2 / (s^2 + 2 x damping x w x s + w^2), for a damping under 1."""
    turn = 2 * np.pi * READING / period_s
    angles = turn * np.arange(min(len(values), int(9 / (damping * turn)) + 2))
    swing = math.sqrt(1 - damping**2)
    weights = np.exp(-damping * angles) * np.sin(swing * angles)
    # The sum of the whole series, as the recording may end before the ringing does.
    whole = (1 / (1 - np.exp(complex(-damping, swing) * turn))).imag
    size = 1 << (len(values) + len(weights)).bit_length()
    moved = np.fft.irfft(np.fft.rfft(values - values[0], size) * np.fft.rfft(weights, size))
    output = moved[: len(values)] / whole + values[0]
    output[: len(weights)] += swing_mw * weights
    return np.asarray(output)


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
