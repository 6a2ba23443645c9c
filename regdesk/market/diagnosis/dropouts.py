"""Dropouts: stretches where the response stands still although it should be somewhere else."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.market.arrays import Bools, Floats, known, runs
from regdesk.market.diagnosis.fit import noise_mw

_WINDOW = 15
"""Readings for which a response must stand still: 30 s."""
_LEAST_MISS = 0.15
"""The share of the MW by which it must then miss, for most of a window."""


def standing_still(response_mw: Floats, mw: float) -> Bools:
    """The readings that lie in some 30 s over which the response moves no more than its noise."""
    if len(response_mw) < _WINDOW:
        return np.zeros(len(response_mw), bool)
    spread = sliding_window_view(response_mw, _WINDOW).std(axis=1)
    quiet = spread < max(1.5 * noise_mw(response_mw), 0.012 * mw)
    return np.convolve(quiet, np.ones(_WINDOW)) > 0


def suspects(response_mw: Floats, expected_mw: Floats, still: Bools, mw: float) -> Bools:
    """Readings to keep out of a fit: still, far from a rough model, and not resting on a limit."""
    lowest, highest = np.nanquantile(response_mw[~still], [0.005, 0.995])
    short = expected_mw - response_mw
    on_top = (response_mw > highest - 0.05 * mw) & (short > 0)
    on_bottom = (response_mw < lowest + 0.05 * mw) & (short < 0)
    return np.asarray(still & (np.abs(short) > _LEAST_MISS * mw) & ~on_top & ~on_bottom)


def find_dropouts(response_mw: Floats, expected_mw: Floats, still: Bools, mw: float) -> Bools:
    """The still stretches that the fitted plant does not explain."""
    miss = np.abs(response_mw - expected_mw)
    moving = miss[~still & known(miss)]
    usual = float(np.median(moving)) if len(moving) > 10 * _WINDOW else 0.0
    far = miss > max(_LEAST_MISS * mw, 5 * usual)
    off = miss > max(0.05 * mw, 3 * usual)
    found = np.zeros(len(miss), bool)
    for first, stop in runs(still):
        if far[first:stop].sum() >= _WINDOW * 2 / 3:
            missed = first + np.flatnonzero(off[first:stop])
            found[missed[0] : missed[-1] + 1] = True
    return found
