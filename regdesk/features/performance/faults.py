"""The faults in a stretch of telemetry, and the response as it would be with some mended."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.core.arrays import Bools, Floats, known, runs
from regdesk.core.clock import READING, SAMPLE
from regdesk.features.performance.fit import (
    CLEARLY_BETTER,
    FitData,
    fit_linear_plant,
    fit_plant,
    noise_mw,
)
from regdesk.features.performance.plant import Plant, forward_fill, respond
from regdesk.model.products import Product
from regdesk.pjm.samples import product_half

_WINDOW = 15
"""Readings for which a response must stand still: 30 s."""
_LEAST_MISS = 0.15
"""The share of the MW by which it must then miss, for most of a window."""


def _motionless(response_mw: Floats, mw: float) -> Bools:
    """The readings that lie in some 30 s over which the response moves no more than its noise."""
    if len(response_mw) < _WINDOW:
        return np.zeros(len(response_mw), bool)
    spread = sliding_window_view(response_mw, _WINDOW).std(axis=1)
    quiet = spread < max(1.5 * noise_mw(response_mw), 0.012 * mw)
    return np.convolve(quiet, np.ones(_WINDOW)) > 0


def _suspect_readings(response_mw: Floats, expected_mw: Floats, still: Bools, mw: float) -> Bools:
    """Readings to keep out of a fit: still, far from a rough model, and not resting on a limit."""
    lowest, highest = np.nanquantile(response_mw[~still], [0.005, 0.995])
    short = expected_mw - response_mw
    on_top = (response_mw > highest - 0.05 * mw) & (short > 0)
    on_bottom = (response_mw < lowest + 0.05 * mw) & (short < 0)
    return np.asarray(still & (np.abs(short) > _LEAST_MISS * mw) & ~on_top & ~on_bottom)


def _find_dropouts(response_mw: Floats, expected_mw: Floats, still: Bools, mw: float) -> Bools:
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


LEAST_POINTS = 0.005
"""A fault that costs less than this is not worth a word."""

_SETTLING = 30
"""Readings that a fit skips after a start or a gap, when the plant's state is not known."""
_FEWEST_READINGS = 150


class Fault(StrEnum):
    LAG = "lag"
    GAIN = "gain"
    OFFSET = "offset"
    RAMP = "ramp"
    SATURATION = "saturation"
    DROPOUT = "dropout"


@dataclass(frozen=True, eq=False)
class Examination:
    """What a stretch of 2 s readings shows. Arrays are in MW."""

    signal_mw: Floats
    response_mw: Floats
    plant: Plant | None
    """None where too little of the response follows the signal to fit one."""
    expected_mw: Floats
    """The fitted plant's response."""
    misfit: float
    dropouts: Bools
    faults: tuple[Fault, ...]
    latency: str

    def fixed(self, faults: Collection[Fault]) -> Floats:
        """A what-if response. Whatever the fit does not explain, such as noise, stays in it."""
        mending = [fault for fault in self.faults if fault in faults]
        if not mending:
            return self.response_mw
        plant = _without_faults(self.plant or Plant(), mending, self.latency)
        better = respond(plant, self.signal_mw)
        during_dropouts = better if Fault.DROPOUT in mending else self.response_mw
        otherwise = self.response_mw + better - self.expected_mw
        return np.where(self.dropouts, during_dropouts, otherwise)


def examine(
    signal_mw: Floats,
    response_mw: Floats,
    mw: float,
    *,
    product: Product = Product.BOTH,
    latency: str = "best-sample",
    earlier: Examination | None = None,
) -> Examination:
    """Fit a plant and name its faults. `earlier`'s plant is kept if it still fits as well."""
    signal, response = (
        forward_fill(product_half(signal_mw, product)),
        product_half(response_mw, product),
    )
    telling = informative_response(signal_mw, response_mw, product)
    still = _motionless(response, mw)

    def evidence_without(left_out: Bools) -> FitData:
        return FitData(signal, np.where(left_out, np.nan, telling), mw)

    def dropouts_of(plant: Plant) -> Bools:
        # A late plant is still answering a signal from before the start or the gap.
        unsettled = _soon_after(np.isnan(signal_mw), round(plant.late_s / READING) + 1)
        asked = np.where(unsettled, np.nan, product_half(respond(plant, signal), product))
        return _find_dropouts(response, asked, still, mw)

    plant, faults, misfit = None, [], math.nan
    suspect = np.zeros(len(signal), bool)
    if straight := _linear_fit(evidence_without(still)):
        suspect = _suspect_readings(telling, respond(straight, signal), still, mw)
    else:
        # A slow plant with a noisy meter looks still all the time.
        straight = _linear_fit(evidence_without(suspect), least_correlation=0.6)
    if straight:
        evidence = evidence_without(suspect)
        plant, misfit = _earlier_fit(evidence, straight, earlier) or _new_fit(evidence, straight)
        # Frozen at its highest output, a plant seems to have a limit there.
        overlooked = dropouts_of(plant) & ~suspect
        if overlooked.sum() > _SETTLING and _linear_fit(evidence_without(suspect | overlooked)):
            evidence = evidence_without(suspect | overlooked)
            plant, misfit = _new_fit(evidence, straight)
        faults = _faults_of(plant, evidence, latency)
    expected, out = respond(plant or Plant(), signal), dropouts_of(plant or Plant())
    faults += [Fault.DROPOUT] if out.any() else []
    return Examination(signal, response, plant, expected, misfit, out, tuple(faults), latency)


def informative_response(signal_mw: Floats, response_mw: Floats, product: Product) -> Floats:
    """The response where it tells of the plant: after a minute of signal on the product's side."""
    blind = np.isnan(signal_mw)
    if product != Product.BOTH:
        blind |= product_half(signal_mw, product) == 0
    return np.where(_soon_after(blind, _SETTLING), np.nan, product_half(response_mw, product))


def _without_faults(plant: Plant, faults: Collection[Fault], latency: str) -> Plant:
    cures: dict[Fault, dict[str, float]] = {
        # Where every sample is compared 10 s late, that is the lag to aim for.
        Fault.LAG: {"lag_s": SAMPLE if latency == "always" else 0, "smoothing_s": 0},
        Fault.GAIN: {"gain": 1},
        Fault.OFFSET: {"offset_mw": 0},
        Fault.RAMP: {"ramp_mw_per_min": math.inf},
        Fault.SATURATION: {"highest_mw": math.inf, "lowest_mw": -math.inf},
    }
    for fault in faults:
        plant = replace(plant, **cures.get(fault, {}))
    return plant


def worth(
    faults: Collection[Fault], value: Callable[[frozenset[Fault]], Floats]
) -> tuple[dict[Fault, tuple[Floats, Floats]], Floats]:
    """What mending each fault wins alone and after the others, and what mending all of them wins.

    `value` gives the worth of the response with a set of faults mended. Faults mask one another:
    while a plant is late, a low gain may even help it.
    """
    every = frozenset(faults)
    sets = {frozenset(), every, *(frozenset([f]) for f in every), *(every - {f} for f in every)}
    values = {fixed: value(fixed) for fixed in sets}
    now = values[frozenset()]
    each = {f: (values[frozenset([f])] - now, values[every] - values[every - {f}]) for f in faults}
    return each, values[every] - now


def _soon_after(blind: Bools, readings: int) -> Bools:
    """The readings at the start, and those that are blind or soon after a blind one."""
    return np.convolve(np.append(True, blind[1:]), np.ones(readings))[: len(blind)] > 0


def _linear_fit(evidence: FitData, least_correlation: float = 0.3) -> Plant | None:
    """None for too few readings, or for a signal too steady to tell a gain from an offset."""
    signal = evidence.signal_mw[known(evidence.response_mw)]
    if len(signal) < _FEWEST_READINGS or signal.std() < 0.05 * evidence.mw:
        return None
    return fit_linear_plant(evidence, least_correlation)


def _earlier_fit(
    evidence: FitData, straight: Plant, earlier: Examination | None
) -> tuple[Plant, float] | None:
    if earlier is None or earlier.plant is None:
        return None
    misfit = evidence.misfit(earlier.plant)
    as_good = 0.5 < misfit / earlier.misfit < 1.5 and misfit < 1.05 * evidence.misfit(straight)
    return (earlier.plant, earlier.misfit) if as_good else None


def _new_fit(evidence: FitData, straight: Plant) -> tuple[Plant, float]:
    plant = fit_plant(evidence, straight)
    return plant, evidence.misfit(plant)


def _faults_of(plant: Plant, evidence: FitData, latency: str) -> list[Fault]:
    """Those that are beyond a healthy plant's range, and without which the fit is clearly worse."""
    allowed_s = READING if latency == "none" else SAMPLE
    beyond = {
        Fault.LAG: plant.late_s > allowed_s + 1,
        Fault.GAIN: abs(plant.gain - 1) > 0.025,
        Fault.OFFSET: abs(plant.offset_mw) > 0.015 * evidence.mw,
        Fault.RAMP: plant.ramp_mw_per_min < math.inf,
        Fault.SATURATION: plant.highest_mw < 0.98 * evidence.mw
        or plant.lowest_mw > -0.98 * evidence.mw,
    }
    misfit = evidence.misfit(plant)
    return [
        fault
        for fault, is_beyond in beyond.items()
        if is_beyond
        and evidence.misfit(_without_faults(plant, [fault], "none")) * CLEARLY_BETTER > misfit
    ]
