"""Measures of whether telemetry was read as it was meant: its sign, its scale and its clock.

Arrays hold a value every 10 s, in whole five-minute intervals. They compare movement within each
interval, so a wrong basepoint or a trip does not mislead them.
"""

import math

import numpy as np

from regdesk.core.arrays import Floats, block_mean, divide, known
from regdesk.core.clock import HOUR, INTERVAL, SAMPLE

PER_INTERVAL = INTERVAL // SAMPLE
SHIFTS_S = (HOUR, -HOUR, 4 * HOUR, -4 * HOUR, 5 * HOUR, -5 * HOUR)
"""What daylight saving or the next time zone, and UTC, do to an Eastern clock."""
CLEAR_CORRELATION = 0.6
"""A correlation above this is no accident."""
LARGEST_MW = 2500
"""More than any one unit in PJM makes."""

_FEWEST_SAMPLES = 90
_LONGEST_LAG = 12
_FEWEST_INTERVALS = 3


def peak(values: Floats) -> float:
    """How far values reach from zero, but for a few spikes."""
    sizes = np.abs(values[known(values)])
    return float(np.quantile(sizes, 0.99)) if len(sizes) else math.nan


def movement(values: Floats) -> Floats:
    """Each value less the mean of its interval."""
    return values - np.repeat(block_mean(values, PER_INTERVAL), PER_INTERVAL)


def _interval_rms(values: Floats) -> Floats:
    """The root mean square of each interval."""
    return np.sqrt(block_mean(values**2, PER_INTERVAL))


def best_correlation(asked: Floats, response: Floats) -> float:
    """The strongest correlation of either sign, with the response up to two minutes late."""
    asked, response = movement(asked), movement(response)
    found = [_correlation(asked[: len(asked) - lag], response[lag:]) for lag in range(_LONGEST_LAG)]
    return max(found, key=abs)


def gain(asked: Floats, output: Floats) -> float:
    """How many times as much the output usually moves as it is asked to."""
    ratios = divide(_interval_rms(movement(output)), _interval_rms(movement(asked)))
    ratios = ratios[ratios > 0]
    return float(np.median(ratios)) if len(ratios) >= _FEWEST_INTERVALS else math.nan


def unexplained_mw(asked: Floats, response: Floats) -> float:
    """The usual size of the response that no multiple of the signal accounts for."""
    both = known(asked) & known(response)
    asked, response = asked[both], response[both]
    if not asked.any():
        return math.nan
    return float(np.median(np.abs(response - asked * (asked @ response) / (asked @ asked))))


def fits_better(response: Floats, asked: Floats, shifted: Floats) -> bool:
    """Whether a response grows and shrinks with assignments that are `shifted`, and not as `asked`.

    It must do both, since a plant that merely starts late has no wrong clock.
    """
    seen, here, there = _interval_rms(response), _interval_rms(asked), _interval_rms(shifted)
    usable = known(seen) & known(here) & known(there)
    seen, here, there = seen[usable], here[usable], there[usable]
    scale = divide(seen, there)[(there > 0) & (seen > 0)]
    if len(scale) < _FEWEST_INTERVALS:
        return False
    seen = seen / np.median(scale)
    telling = np.abs(here - there) > 0.15 * np.maximum(here, there)
    nearer = np.abs(seen - there) < np.abs(seen - here)
    sides = [nearer[telling & side] for side in (there > here, there < here)]
    if not here.any():  # the recording misses the assignments altogether
        sides[1] = seen[there == 0] < 0.2 * np.median(there[there > 0])
    return all(len(side) >= _FEWEST_INTERVALS and side.mean() > 0.75 for side in sides)


def mismatch(response: Floats, asked: Floats) -> float:
    """0 where the size of a response keeps step with what is asked, and more where not."""
    return 1 - _correlation(_interval_rms(response), _interval_rms(asked), _FEWEST_INTERVALS)


def _correlation(first: Floats, second: Floats, fewest: int = _FEWEST_SAMPLES) -> float:
    """0 where there is too little to go by."""
    both = known(first) & known(second)
    if both.sum() < fewest:
        return 0.0
    first, second = first[both] - first[both].mean(), second[both] - second[both].mean()
    size = math.sqrt((first * first).sum() * (second * second).sum())
    return float((first * second).sum() / size) if size > 1e-12 else 0.0
