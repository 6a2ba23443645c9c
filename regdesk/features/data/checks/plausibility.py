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
"""The clock errors to try: daylight saving or the next time zone, and UTC taken as Eastern."""
CLEAR_CORRELATION = 0.6
"""A response with a correlation above this is following the signal."""
LARGEST_MW = 2500
"""More than any one unit in PJM makes."""

_FEWEST_SAMPLES = 90
_LONGEST_LAG = 12
_FEWEST_INTERVALS = 3


def peak(values: Floats) -> float:
    """Return how far the values reach from zero, ignoring the largest 1% as spikes."""
    sizes = np.abs(values[known(values)])
    return float(np.quantile(sizes, 0.99)) if len(sizes) else math.nan


def movement(values: Floats) -> Floats:
    """Return each value minus the mean of its interval."""
    return values - np.repeat(block_mean(values, PER_INTERVAL), PER_INTERVAL)


def _interval_rms(values: Floats) -> Floats:
    """Return the root mean square of each interval."""
    return np.sqrt(block_mean(values**2, PER_INTERVAL))


def best_correlation(asked: Floats, response: Floats) -> float:
    """Return the strongest correlation of either sign, with up to two minutes of lag."""
    asked, response = movement(asked), movement(response)
    found = [_correlation(asked[: len(asked) - lag], response[lag:]) for lag in range(_LONGEST_LAG)]
    return max(found, key=abs)


def median_gain(asked: Floats, output: Floats) -> float:
    """Return the median ratio of the output's movement to the movement asked for."""
    ratios = divide(_interval_rms(movement(output)), _interval_rms(movement(asked)))
    ratios = ratios[ratios > 0]
    return float(np.median(ratios)) if len(ratios) >= _FEWEST_INTERVALS else math.nan


def unexplained_mw(asked: Floats, response: Floats) -> float:
    """Return the median size of the response that no multiple of the signal explains."""
    both = known(asked) & known(response)
    asked, response = asked[both], response[both]
    if not asked.any():
        return math.nan
    return float(np.median(np.abs(response - asked * (asked @ response) / (asked @ asked))))


def fits_better(response: Floats, asked: Floats, shifted: Floats) -> bool:
    """Whether the response's size follows the `shifted` assignments rather than `asked`.

    It must match both where they are larger and where they are smaller, since a plant that merely
    starts late does not have a wrong clock.
    """
    seen, here, there = _interval_rms(response), _interval_rms(asked), _interval_rms(shifted)
    usable = known(seen) & known(here) & known(there)
    seen, here, there = seen[usable], here[usable], there[usable]
    scale = divide(seen, there)[(there > 0) & (seen > 0)]
    if len(scale) < _FEWEST_INTERVALS:
        return False
    seen = seen / np.median(scale)
    differing = np.abs(here - there) > 0.15 * np.maximum(here, there)
    nearer = np.abs(seen - there) < np.abs(seen - here)
    sides = [nearer[differing & side] for side in (there > here, there < here)]
    if not here.any():  # the recording misses the assignments altogether
        sides[1] = seen[there == 0] < 0.2 * np.median(there[there > 0])
    return all(len(side) >= _FEWEST_INTERVALS and side.mean() > 0.75 for side in sides)


def mismatch(response: Floats, asked: Floats) -> float:
    """Return 0 if the response grows and shrinks with what is asked, and up to 2 if not."""
    return 1 - _correlation(_interval_rms(response), _interval_rms(asked), _FEWEST_INTERVALS)


def _correlation(first: Floats, second: Floats, fewest: int = _FEWEST_SAMPLES) -> float:
    """Return the correlation, or 0 if there are too few values or they never change."""
    both = known(first) & known(second)
    if both.sum() < fewest:
        return 0.0
    first, second = first[both] - first[both].mean(), second[both] - second[both].mean()
    size = math.sqrt((first * first).sum() * (second * second).sum())
    return float((first * second).sum() / size) if size > 1e-12 else 0.0
