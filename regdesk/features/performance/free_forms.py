"""Explanations of a response that are no fault of the model, and have no form but the data's.

Where one fits far better than the fitted plant, that plant's faults only approximate it.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.core.clock import READING, SAMPLE
from regdesk.features.performance.misfit import FitData
from regdesk.features.performance.plant import Plant, respond

_MISSHAPEN = 0.012
"""A model has the wrong shape if a free form explains this share of the MW more than it does."""
_MOST_STEPS = 16


def moves_in_steps(data: FitData, misses: Floats) -> bool:
    """Whether a prompt response with only a few levels fits far better than these misses."""
    prompt = (respond(Plant(lag_s), data.signal_mw) for lag_s in range(0, SAMPLE, READING))
    return _beats(data, misses, (_staircase(data, asked_mw) for asked_mw in prompt))


def is_misshapen(data: FitData, misses: Floats, asked_mw: Floats) -> bool:
    """Whether some curve of the MW asked, or a gain that changes partway, fits far better."""
    return _beats(data, misses, _shapes(data, asked_mw))


def _beats(data: FitData, misses: Floats, forms: Iterable[Floats]) -> bool:
    misfit = data.misfit_of(misses)
    enough = misfit - max((misfit - data.noise_misfit) / 2, _MISSHAPEN**2)
    return enough > data.noise_misfit and any(
        data.misfit_of(form) < enough and data.clearly_better(form, misses) for form in forms
    )


def _shapes(data: FitData, asked_mw: Floats) -> Iterator[Floats]:
    shares = asked_mw / data.mw
    curve = [np.maximum(1 - np.abs(shares - knot) * 5, 0) for knot in np.linspace(-1.2, 1.2, 13)]
    yield _best_mix(data, np.array(curve))
    yield _staircase(data, asked_mw)
    for split in np.linspace(0, len(shares), 22)[2:-2]:
        early = np.arange(len(shares)) < split
        yield _best_mix(data, np.array([early, ~early, shares * early, shares * ~early]))


def _best_mix(data: FitData, terms: Floats) -> Floats:
    """Return the misses of the least-squares sum of these terms."""
    used, response = terms[:, data.used], data.response_mw[data.used]
    return data.misses_of(np.linalg.lstsq(used @ used.T, used @ response, rcond=1e-9)[0] @ terms)


def _staircase(data: FitData, asked_mw: Floats) -> Floats:
    """Return the misses of a response that rises with the MW asked in steps.

    Each step is put where it lowers the squared misses most, given the steps before it.
    """
    values, rank, counts = np.unique(asked_mw[data.used], return_inverse=True, return_counts=True)
    count, total = (
        np.r_[0, each.cumsum()] for each in (counts, np.bincount(rank, data.response_mw[data.used]))
    )
    edges = np.array([0, len(values)])
    for _ in range(_MOST_STEPS):
        low, high = (np.repeat(ends, np.diff(edges)) for ends in (edges[:-1], edges[1:]))
        below, within = count[:-1] - count[low], count[high] - count[low]
        excess = total[:-1] - total[low] - below / within * (total[high] - total[low])
        gained = excess**2 * within / np.maximum(below * (within - below), 1)
        edges = np.union1d(edges, gained.argmax())
    levels = np.diff(total[edges]) / np.diff(count[edges])
    return data.misses_of(levels[np.searchsorted(values[edges[1:-1]], asked_mw, "right")])
