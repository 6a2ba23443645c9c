"""Accuracy and delay, the two parts of the three-part score that rest on correlation.

Reference: PJM, Benefits Factor and the "Effective" MW (2015), and docs/rules.md.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.market.arrays import Floats, known, unknown
from regdesk.market.clock import SAMPLE
from regdesk.market.samples import Samples
from regdesk.market.settings import Readings

WINDOW = 30
"""Samples in a correlation window."""
SHIFTS = 31
"""Shifts tried, one sample apart: 0 to 300 s."""

_LONGEST_DELAY = (SHIFTS - 1) * SAMPLE
_TIE = 1e-12
_RAMP = np.arange(WINDOW) - (WINDOW - 1) / 2
_SLOPE_WEIGHTS = _RAMP / (_RAMP @ _RAMP)


def accuracy_and_delay(samples: Samples, readings: Readings) -> tuple[Floats, Floats]:
    """For each sample; unknown where one of its windows meets a gap or leaves the assignment."""
    count = len(samples)
    accuracy, delay = unknown(count), unknown(count)
    usable = count - (WINDOW - 1) - (SHIFTS - 1)
    if usable <= 0:
        return accuracy, delay
    # Backward is forward with time reversed and the response as the window that stays put.
    forward = readings.window == "forward"
    order = slice(None) if forward else slice(None, None, -1)
    signal = samples.signal[order]
    response = np.where(samples.assigned > 0, samples.response, np.nan)[order]
    assigned = np.where(samples.assigned > 0, samples.assigned, np.nan)[order][:usable, None]
    still, moving = (signal, response) if forward else (response, signal)

    still_shape, still_spread, still_slope = (part[:usable] for part in _windows(still))
    moving_shape, moving_spread, moving_slope = _windows(moving)
    shifted = sliding_window_view(moving_shape, SHIFTS, axis=0)
    r = np.matmul(still_shape[:, None, :], shifted)[:, 0, :]

    spread = still_spread[:, None] if forward else sliding_window_view(moving_spread, SHIFTS)
    flat = spread < readings.flat_threshold * assigned
    rows = np.flatnonzero(flat.any(axis=1))
    slope_gap = np.abs(still_slope[rows, None] - sliding_window_view(moving_slope, SHIFTS)[rows])
    r[rows] = np.where(flat[rows], 1 - slope_gap / assigned[rows], r[rows])

    late = np.arange(SHIFTS) * SAMPLE - readings.delay_allowance
    delays = np.minimum(1, 1 - late / _LONGEST_DELAY)
    merit = r + delays if readings.shift_choice == "sum" else r.copy()
    np.putmask(merit, ~(r > _TIE), -1)
    every = np.arange(usable)
    top = merit[every, merit.argmax(axis=1)]
    best = (merit >= top[:, None] - _TIE).argmax(axis=1)

    whole = known(still_spread) & known(np.convolve(moving_spread, np.ones(SHIFTS), "valid"))
    accuracy[order][:usable] = np.where(whole, (top > 0) * np.clip(r[every, best], 0, 1), np.nan)
    delay[order][:usable] = np.where(whole, (top > 0) * delays[best], np.nan)
    return accuracy, delay


def _windows(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Each window centred and scaled to length 1, its standard deviation, and its slope.

    Taking off the window's first value makes a constant window exactly zero, so that it
    correlates with nothing; its mean alone would leave rounding noise.
    """
    windows = sliding_window_view(values, WINDOW)
    centred = windows - windows[:, :1]
    centred -= (centred @ np.full(WINDOW, 1 / WINDOW))[:, None]
    length = np.sqrt(np.einsum("ij,ij->i", centred, centred))
    slope = centred @ _SLOPE_WEIGHTS
    centred *= (1 / np.where(length > 0, length, np.inf))[:, None]
    return centred, length / np.sqrt(WINDOW), slope
