"""Finds the faults in a stretch of telemetry, and the response as it would be with some fixed."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.core.arrays import Bools, Floats, known, runs
from regdesk.core.clock import READING, SAMPLE
from regdesk.features.performance import fit
from regdesk.features.performance.fit import CLEARLY_BETTER, FitData, noise_mw
from regdesk.features.performance.plant import Plant, forward_fill, respond
from regdesk.model.products import Product
from regdesk.pjm.samples import product_half

LEAST_POINTS = 0.005
"""A fault that costs less score than this is not reported."""
_SETTLING = 30
"""Readings that a fit skips after a start or a gap, when the plant's state is not known."""
_WINDOW = 15
"""A dropout is a response that does not move for at least this many readings (30 s)."""
_LEAST_MISS = 0.15
"""For most of that time, it must also miss by at least this share of the assigned MW."""


class Fault(StrEnum):
    LAG = "lag"
    GAIN = "gain"
    OFFSET = "offset"
    RAMP = "ramp"
    SATURATION = "saturation"
    DROPOUT = "dropout"


@dataclass(frozen=True, eq=False)
class Examination:
    """The fitted plant and the faults of a stretch of 2 s readings. Arrays are in MW."""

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
        """Return the response with these faults fixed. Unexplained noise stays in it."""
        fixing = [fault for fault in self.faults if fault in faults]
        if not fixing:
            return self.response_mw
        plant = _without_faults(self.plant or Plant(), fixing, self.latency)
        better = respond(plant, self.signal_mw)
        during_dropouts = better if Fault.DROPOUT in fixing else self.response_mw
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
    signal = forward_fill(product_half(signal_mw, product))
    response = product_half(response_mw, product)
    informative = informative_response(signal_mw, response_mw, product)
    still = _motionless(response, mw)

    def evidence_without(left_out: Bools) -> FitData:
        return FitData(signal, np.where(left_out, np.nan, informative), mw)

    def dropouts_of(plant: Plant) -> Bools:
        # A late plant is still answering a signal from before the start or the gap.
        unsettled = _soon_after(np.isnan(signal_mw), round(plant.late_s / READING) + 1)
        asked = np.where(unsettled, np.nan, product_half(respond(plant, signal), product))
        return _find_dropouts(response, asked, still, mw)

    plant, faults, misfit = None, [], math.nan
    suspect = np.zeros(len(signal), bool)
    if linear := fit.fit_linear_plant(evidence_without(still)):
        suspect = _suspect_readings(informative, respond(linear, signal), still, mw)
    else:
        # A slow plant with a noisy meter looks still all the time.
        linear = fit.fit_linear_plant(evidence_without(suspect), least_correlation=0.6)
    if linear:
        evidence = evidence_without(suspect)
        plant, misfit = _earlier_fit(evidence, linear, earlier) or _new_fit(evidence, linear)
        # Frozen at its highest output, a plant seems to have a limit there.
        overlooked = dropouts_of(plant) & ~suspect
        narrower = evidence_without(suspect | overlooked)
        if overlooked.sum() > _SETTLING and fit.fit_linear_plant(narrower):
            evidence = narrower
            plant, misfit = _new_fit(evidence, linear)
        faults = _faults_of(plant, evidence, latency)
    expected, out = respond(plant or Plant(), signal), dropouts_of(plant or Plant())
    faults += [Fault.DROPOUT] if out.any() else []
    return Examination(signal, response, plant, expected, misfit, out, tuple(faults), latency)


def informative_response(signal_mw: Floats, response_mw: Floats, product: Product) -> Floats:
    """Return the response, made unknown until the product has had a minute of signal."""
    blind = np.isnan(signal_mw)
    if product != Product.BOTH:
        blind |= product_half(signal_mw, product) == 0
    return np.where(_soon_after(blind, _SETTLING), np.nan, product_half(response_mw, product))


def worth(
    faults: Collection[Fault], value: Callable[[frozenset[Fault]], Floats]
) -> tuple[dict[Fault, tuple[Floats, Floats]], Floats]:
    """Return each fix's gain (alone, and after the other fixes), and the gain of all fixes.

    `value` gives the score or dollars with a set of faults fixed. Faults mask one another: while a
    plant is late, a low gain may even help it.
    """
    every = frozenset(faults)
    sets = {frozenset(), every, *(frozenset([f]) for f in every), *(every - {f} for f in every)}
    values = {fixed: value(fixed) for fixed in sets}
    now = values[frozenset()]
    each = {f: (values[frozenset([f])] - now, values[every] - values[every - {f}]) for f in faults}
    return each, values[every] - now


def _motionless(response_mw: Floats, mw: float) -> Bools:
    """Mark the readings within any 30 s in which the response moves no more than its noise."""
    if len(response_mw) < _WINDOW:
        return np.zeros(len(response_mw), bool)
    spread = sliding_window_view(response_mw, _WINDOW).std(axis=1)
    quiet = spread < max(1.5 * noise_mw(response_mw), 0.012 * mw)
    return np.convolve(quiet, np.ones(_WINDOW)) > 0


def _suspect_readings(response_mw: Floats, expected_mw: Floats, still: Bools, mw: float) -> Bools:
    """Mark likely dropouts to leave out of a fit: motionless, far off, and not at a limit."""
    lowest, highest = np.nanquantile(response_mw[~still], [0.005, 0.995])
    short = expected_mw - response_mw
    on_top = (response_mw > highest - 0.05 * mw) & (short > 0)
    on_bottom = (response_mw < lowest + 0.05 * mw) & (short < 0)
    return np.asarray(still & (np.abs(short) > _LEAST_MISS * mw) & ~on_top & ~on_bottom)


def _find_dropouts(response_mw: Floats, expected_mw: Floats, still: Bools, mw: float) -> Bools:
    """Mark the motionless stretches that the fitted plant does not explain."""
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


def _without_faults(plant: Plant, faults: Collection[Fault], latency: str) -> Plant:
    fixes: dict[Fault, dict[str, float]] = {
        # Where every sample is compared 10 s late, that is the lag to aim for.
        Fault.LAG: {"lag_s": SAMPLE if latency == "always" else 0, "smoothing_s": 0},
        Fault.GAIN: {"gain": 1},
        Fault.OFFSET: {"offset_mw": 0},
        Fault.RAMP: {"ramp_mw_per_min": math.inf},
        Fault.SATURATION: {"highest_mw": math.inf, "lowest_mw": -math.inf},
    }
    for fault in faults:
        plant = replace(plant, **fixes.get(fault, {}))
    return plant


def _soon_after(blind: Bools, readings: int) -> Bools:
    """Mark the first readings, the `blind` ones, and those soon after a blind one."""
    return np.convolve(np.append(True, blind[1:]), np.ones(readings))[: len(blind)] > 0


def _earlier_fit(
    evidence: FitData, linear: Plant, earlier: Examination | None
) -> tuple[Plant, float] | None:
    if earlier is None or earlier.plant is None:
        return None
    misfit = evidence.misfit(earlier.plant)
    as_good = 0.5 < misfit / earlier.misfit < 1.5 and misfit < 1.05 * evidence.misfit(linear)
    return (earlier.plant, earlier.misfit) if as_good else None


def _new_fit(evidence: FitData, linear: Plant) -> tuple[Plant, float]:
    plant = fit.fit_plant(evidence, linear)
    return plant, evidence.misfit(plant)


def _faults_of(plant: Plant, evidence: FitData, latency: str) -> list[Fault]:
    """Return the faults that exceed a healthy range and that the fit clearly needs."""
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
