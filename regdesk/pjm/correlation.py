"""Accuracy and delay, the two parts of the three-part score that rest on correlation."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.core.arrays import Bools, Floats, Ints, known, unknown
from regdesk.core.clock import SAMPLE
from regdesk.model.settings import Interpretations
from regdesk.pjm.samples import Samples

WINDOW = 30
"""Samples in a correlation window."""
SHIFTS = 31
"""Shifts tried, one sample apart: 0 to 300 s."""

_LONGEST_DELAY = (SHIFTS - 1) * SAMPLE
_REACH = (WINDOW - 1) + (SHIFTS - 1)
_GROUP = 8
_BATCH = 200 * _GROUP
"""Samples worked on at once: few enough for the tables to stay in the processor's cache."""
_TIE = 1e-12
_RAMP = np.arange(WINDOW) - (WINDOW - 1) / 2
_MEAN_AND_SLOPE = np.array([np.full(WINDOW, 1 / WINDOW), _RAMP / (_RAMP @ _RAMP)])
_EARLINESS = np.arange(SHIFTS, 0, -1, dtype=np.uint8)[:, None]


def accuracy_and_delay(samples: Samples, interpretations: Interpretations) -> tuple[Floats, Floats]:
    """Return each sample's accuracy and delay [0..1], at its best shift d of 0 to 300 s.

        accuracy = correlation of 5 minutes of signal with the response d later
        delay    = min(1, (300 + allowance - d) / 300)

    On a flat signal, accuracy is 1 - |the gap between the slopes [MW per sample]| / assigned MW.
    Both are unknown where one of the sample's windows meets a gap or leaves the assignment.

    Reference: PJM, Benefits Factor and the "Effective" MW, 2015, names the parts. The best shift
    and the comparison of slopes on a flat signal are reported by third parties.
    """
    ((accuracy, delay),) = under_each(samples, [interpretations])
    return accuracy, delay


def under_each(samples: Samples, choices: Sequence[Interpretations]) -> Floats:
    """Return `accuracy_and_delay` for interpretations that differ only in shift and delay."""
    interpretations = choices[0]
    # Backward is forward with time reversed and the response as the window that stays put.
    order = slice(None) if interpretations.window == "forward" else slice(None, None, -1)
    inputs = np.array([samples.signal, samples.response, samples.assigned])
    count = len(samples)
    padded = count + (_REACH - count) % _GROUP
    signal, response, assigned = table = unknown((3, padded))
    table[:, :count] = np.where(samples.assigned > 0, inputs, np.nan)[:, order]
    result = unknown((len(choices), 2, padded))
    for first in range(0, padded - _REACH, _BATCH):
        rows = slice(first, first + _BATCH + _REACH)
        if known(signal[rows] + response[rows]).any():
            r, whole = _correlations(signal[rows], response[rows], assigned[rows], interpretations)
            best = list(_best(r, choices))
            result[:, :, first : first + len(whole)] = np.where(whole, best, np.nan)
    return result[:, :, :count][:, :, order]


def _correlations(
    signal: Floats, response: Floats, assigned: Floats, interpretations: Interpretations
) -> tuple[Floats, Bools]:
    """`r` by shift and sample, and the samples whose windows are all whole."""
    count, forward = len(signal) - _REACH, interpretations.window == "forward"
    still, moving = (signal, response) if forward else (response, signal)
    still_shape, still_spread, still_slope = _windows(still[: count + WINDOW - 1])
    moving_shape, moving_spread, moving_slope = _windows(moving)
    r = _products(still_shape, moving_shape)

    spread = still_spread[None] if forward else sliding_window_view(moving_spread, count)
    flat = spread < interpretations.flat_threshold * assigned[:count]
    if (some := np.flatnonzero(flat.any(axis=0))).size:
        slope_gap = np.abs(still_slope[some] - sliding_window_view(moving_slope, count)[:, some])
        r[:, some] = np.where(flat[:, some], 1 - slope_gap / assigned[some], r[:, some])
    return r, known(still_spread + np.convolve(moving_spread, np.ones(SHIFTS), "valid"))


def _products(still: Floats, moving: Floats) -> Floats:
    """By shift and sample, the dot product of a still window with the moving one so much later.

    One matrix product takes a group of still windows against every moving window that any of them
    needs, which is twice as fast as taking each alone. The wanted products are its diagonal band.
    """
    groups = still.T.reshape(-1, _GROUP, WINDOW)
    needed = sliding_window_view(moving, _GROUP + SHIFTS - 1, axis=1)[:, ::_GROUP].swapaxes(0, 1)
    every = (groups @ needed).reshape(len(groups), -1)
    band = sliding_window_view(every, SHIFTS, axis=1)[:, :: _GROUP + SHIFTS]
    return np.ascontiguousarray(band.transpose(2, 0, 1)).reshape(SHIFTS, -1)


def _best(r: Floats, choices: Sequence[Interpretations]) -> Iterator[tuple[Floats, Floats]]:
    """Under each choice, the accuracy and delay of each sample's best shift."""
    r[r <= _TIE] = -np.inf  # Only a positive correlation counts.
    by_correlation = cache(lambda: _earliest_peak(r))
    for each in choices:
        late = np.arange(SHIFTS) * SAMPLE - each.delay_allowance
        delays = np.minimum(1, 1 - late / _LONGEST_DELAY)
        by_sum = each.shift_choice == "sum"
        best = _earliest_peak(r + delays[:, None]) if by_sum else by_correlation()
        accuracy = np.clip(r[best, np.arange(len(best))], 0, 1)
        yield accuracy, np.where(accuracy > 0, delays[best], 0.0)


def _earliest_peak(merit: Floats) -> Ints:
    """Each sample's shift with the most merit, the earliest on a tie."""
    near_top = (merit >= merit.max(axis=0) - _TIE).view(np.uint8)
    return np.asarray(SHIFTS - (near_top * _EARLINESS).max(axis=0, initial=1), np.int64)


def _windows(values: Floats) -> tuple[Floats, Floats, Floats]:
    """Each window as a column, centred and of length 1; its standard deviation; and its slope.

    Taking off the window's first value makes a constant window exactly zero, so that it
    correlates with nothing; its mean alone would leave rounding noise.
    """
    windows = sliding_window_view(values, len(values) - WINDOW + 1)
    centred = windows - windows[0]
    mean, slope = _MEAN_AND_SLOPE @ centred
    centred -= mean
    length = np.sqrt(np.einsum("ws,ws->s", centred, centred))
    centred *= 1 / np.where(length > 0, length, np.inf)
    return centred, length / np.sqrt(WINDOW), slope
