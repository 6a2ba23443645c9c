"""Finds the faults in a stretch of telemetry, and the response as it would be with some fixed."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from regdesk.core.arrays import Bools, Floats, known, runs, unknown
from regdesk.core.clock import READING, SAMPLE
from regdesk.features.performance import fit, free_forms, stops
from regdesk.features.performance.misfit import FitData
from regdesk.features.performance.plant import Plant, forward_fill, respond
from regdesk.features.performance.traits import LAG_CHANGE
from regdesk.model.products import Product
from regdesk.pjm.samples import product_half

LEAST_POINTS = 0.005
"""A fault that costs less score than this is not reported."""
_SETTLING = 30
"""Readings that a fit skips after a start or a gap, when the plant's state is not known."""
_FEWEST_SHOWING = 15
"""A fault must show in this many readings, so that a few wild ones cannot make it."""
_AS_WELL = 1.03
"""A rival explanation fits as well if its misfit is within this multiple."""


class Fault(StrEnum):
    LAG = "lag"
    GAIN = "gain"
    OFFSET = "offset"
    RAMP = "ramp"
    SATURATION = "saturation"
    DROPOUT = "dropout"
    ASYMMETRIC_GAIN = "asymmetric_gain"
    DEADBAND = "deadband"
    UPDATE_INTERVAL = "update_interval"
    OSCILLATION = "oscillation"
    LAG_CHANGE = "lag_change"
    ENERGY_LIMIT = "energy_limit"


_PARAMETERS = {
    Fault.OFFSET: ("offset_mw",),
    Fault.RAMP: ("ramp_mw_per_min",),
    Fault.SATURATION: ("highest_mw", "lowest_mw"),
    Fault.DEADBAND: ("deadband_mw", "dead_zone_mw", "least_change_mw", "backlash_mw"),
    Fault.UPDATE_INTERVAL: ("update_s",),
    Fault.OSCILLATION: ("ringing_s", "hunting_s"),
    Fault.LAG_CHANGE: ("extra_lag_s",),
}
"""The faults that are fixed by giving these parameters a perfect plant's values."""
_OF_LEVEL = (Fault.GAIN, Fault.OFFSET, Fault.SATURATION, Fault.ASYMMETRIC_GAIN, Fault.DEADBAND)
"""The faults that change how many MW answer a signal, and not when they come."""
_TRAIT_FAULTS = set(Fault) - {Fault.LAG, Fault.GAIN, Fault.OFFSET}


@dataclass(frozen=True, eq=False)
class Examination:
    """The fitted plant and the faults of a stretch of 2 s readings. Arrays are in MW."""

    signal_mw: Floats
    response_mw: Floats
    plant: Plant | None
    """None where too little of the response follows the signal to fit one."""
    expected_mw: Floats
    """The fitted plant's response, had it never stopped."""
    data: FitData
    """What the plant was fitted to."""
    dropouts: Bools
    empty: Bools
    full: Bools
    faults: tuple[Fault, ...]
    latency: str
    undecided: tuple[tuple[Fault, Fault], ...] = ()
    """Pairs of faults that fit equally well. Neither is among `faults`."""

    @property
    def stops(self) -> dict[Fault, Bools]:
        """The faults that stop a plant for a while, each with the readings that it stopped."""
        return {Fault.DROPOUT: self.dropouts, Fault.ENERGY_LIMIT: self.empty | self.full}

    @property
    def misfit(self) -> float:
        return self.data.misfit_of(self.data.misses_of(self.expected_mw))

    @property
    def fitted_mw(self) -> Floats:
        """The response that the fit describes, with each stop at the level at which it stayed."""
        fitted = self.expected_mw.copy() if self.plant else unknown(len(self.expected_mw))
        for first, stop in runs(self.dropouts) + runs(self.empty) + runs(self.full):
            fitted[first:stop] = np.nanmedian(self.response_mw[first:stop])
        return np.where(known(self.response_mw), fitted, np.nan)

    def fixed(self, faults: Collection[Fault]) -> Floats:
        """Return the response with these faults fixed. What is unexplained stays in it."""
        fixing = [fault for fault in self.faults if fault in faults]
        return self.altered(fixing) if fixing else self.response_mw

    def altered(self, fixing: Collection[Fault]) -> Floats:
        """Like `fixed`, but also for what is too small to be named, such as a short lag."""
        plant = without_faults(self.plant or Plant(), fixing, self.latency)
        better = respond(plant, self.signal_mw)
        fixed = self.response_mw + better - self.expected_mw
        for fault, stopped in self.stops.items():
            fixed = np.where(stopped, better if fault in fixing else self.response_mw, fixed)
        return fixed


def examine(
    signal_mw: Floats,
    response_mw: Floats,
    mw: float,
    *,
    charge: Floats | None = None,
    product: Product = Product.BOTH,
    latency: str = "best-sample",
    earlier: Examination | None = None,
) -> Examination:
    """Fit a plant and name its faults. `earlier`'s plant is kept if it still fits as well.

    Without the state of `charge` [%], an empty or full battery can only be called a dropout.
    """
    signal = forward_fill(product_half(signal_mw, product))
    response = product_half(response_mw, product)
    informative = informative_response(signal_mw, response_mw, product)
    start_mw = float(np.nan_to_num(response[0] - signal[0]))
    still = stops.motionless(response, mw)
    above_empty, below_full = stops.charge_to_spare(
        unknown(len(signal)) if charge is None else charge
    )

    def data_without(left_out: Bools) -> FitData:
        return FitData(signal, np.where(left_out, np.nan, informative), mw, still, start_mw)

    def stops_of(plant: Plant) -> tuple[Bools, Bools, Bools]:
        # A late plant is still answering a signal from before the start or the gap.
        unsettled = _soon_after(
            np.isnan(signal_mw), round((plant.late_s + plant.update_s) / READING) + 1
        )
        asked = np.where(unsettled, np.nan, product_half(respond(plant, signal), product))
        empty = stops.find_energy_limit(response, asked, above_empty, still, mw)
        full = stops.find_energy_limit(-response, -asked, below_full, still, mw)
        asked[empty | full] = np.nan
        return stops.find_dropouts(response, asked, still & ~empty & ~full, mw), empty, full

    def likeliest_stop(data: FitData) -> Bools:
        return stops.likeliest_stop(data.response_mw, signal, still, mw)

    data = data_without(stops.may_be_limited((above_empty, below_full), still))
    # A plant that moves in steps, or a slow one with a noisy meter, looks still all the time.
    linear = fit.fit_linear_plant(data_without(still)) or fit.fit_linear_plant(data, 0.6)
    if not linear:  # On a slow signal, one long stop is enough to hide the rest.
        rest = data_without(likeliest_stop(data) | ~data.used)
        if linear := fit.fit_linear_plant(rest, 0.9):
            data = rest
    plant = None
    faults: list[Fault] = []
    undecided: list[tuple[Fault, Fault]] = []
    if linear:
        plant = (kept := _earlier_plant(data, linear, earlier)) or fit.fit_plant(data, linear)
        stopped = stops.with_fringes(np.any(stops_of(plant), axis=0), response, mw)
        narrower = data_without(stopped)
        if stopped.any() and (linear := fit.fit_linear_plant(narrower)):
            data = narrower
            plant = (kept := _earlier_plant(data, linear, earlier)) or fit.fit_plant(data, linear)
        suspect = likeliest_stop(data)
        rest = data_without(suspect | ~data.used)
        unbent = _unbent_plant(plant, data, rest) if suspect.any() and not kept else None
        if unbent and (stops_of(unbent)[0] & suspect).any():
            plant, data = unbent, rest
        plant = _started_as_recorded(plant, data, response)
        proven = earlier.faults if earlier else ()
        faults = _faults_of(plant, data, latency, proven if kept else ())
        faults, undecided = _decided(faults, plant, data, rest, proven, product, latency)
    dropouts, empty, full = stops_of(plant or Plant())
    expected = respond(plant or Plant(), signal)
    if plant is None:
        in_no_model = earlier is None and not stops.shows_unfitted(dropouts, response, signal, mw)
    else:
        whole = replace(data_without(empty | full), still=np.zeros_like(still))
        misses = whole.misses_of(np.where(dropouts, response, expected))
        in_no_model = free_forms.moves_in_steps(whole, misses)
    if in_no_model:
        faults, undecided, dropouts = [], [], np.zeros_like(still)
    faults += [Fault.DROPOUT] if dropouts.any() else []
    faults += [Fault.ENERGY_LIMIT] if empty.any() or full.any() else []
    stopped_by = dropouts, empty, full
    return Examination(
        signal, response, plant, expected, data, *stopped_by, tuple(faults), latency, (*undecided,)
    )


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


def without_faults(plant: Plant, faults: Collection[Fault], latency: str = "none") -> Plant:
    """Return the plant with these faults fixed. Of two gains or lags, the worse one is fixed."""
    if Fault.ASYMMETRIC_GAIN in faults:
        plant = replace(plant, gain=plant.better_gain, lower_ratio=1)
    if Fault.GAIN in faults:
        plant = replace(plant, gain=plant.gain / plant.better_gain if plant.better_gain else 1)
    if Fault.LAG in faults:
        # Where every sample is compared 10 s late, that is the lag to aim for.
        plant = replace(plant, lag_s=SAMPLE if latency == "always" else 0, smoothing_s=0)
    return plant.without(*(name for fault in faults for name in _PARAMETERS.get(fault, ())))


def _soon_after(blind: Bools, readings: int) -> Bools:
    """Mark the first readings, the `blind` ones, and those soon after a blind one."""
    return np.convolve(np.append(True, blind[1:]), np.ones(readings))[: len(blind)] > 0


def _earlier_plant(data: FitData, linear: Plant, earlier: Examination | None) -> Plant | None:
    if earlier is None or earlier.plant is None or LAG_CHANGE.is_in(earlier.plant):
        return None
    plant = fit.realigned(data, replace(earlier.plant, start_mw=data.start_mw))
    misfit = data.misfit(plant)
    as_good = 0.5 < misfit / earlier.misfit < 1.5 and misfit < 1.05 * data.misfit(linear)
    return plant if as_good else None


def _unbent_plant(plant: Plant, data: FitData, rest: FitData) -> Plant | None:
    """Return a plant for the `rest` of a recording, if this one was bent to explain a stop: it then
    fits either the stop or the rest badly."""
    misses_the_stop = data.misfit(plant) > 2 * rest.misfit(plant)
    if not misses_the_stop and rest.misfit(plant) < 2 * rest.noise_misfit:
        return None
    if not (linear := fit.fit_linear_plant(rest)):
        return None
    other = fit.fit_plant(rest, linear)
    if misses_the_stop and data.misfit(plant) > 2 * rest.misfit(other):
        return other
    return other if rest.clearly_better(rest.misses(other), rest.misses(plant)) else None


def _started_as_recorded(plant: Plant, data: FitData, response_mw: Floats) -> Plant:
    """Choose the plant's start by the first readings too. The fit skips them, so it may have left
    the start anywhere, yet they count in the score."""
    first = np.arange(len(response_mw)) < _SETTLING
    whole = replace(data, response_mw=np.where(first, response_mw, data.response_mw))
    signal = float(data.signal_mw[0])
    answered = (signal + data.start_mw - plant.offset_mw) / max(plant.gain, 0.1)
    starts = (plant.start_mw, 0.0, -signal, answered - signal)
    return min((replace(plant, start_mw=start) for start in starts), key=whole.misfit)


def _faults_of(plant: Plant, data: FitData, latency: str, proven: Collection[Fault]) -> list[Fault]:
    """Return the plant's faults that the recording bears out.

    An earlier stretch bore out the `proven` faults of this same plant, so they need only show.
    """
    if not (found := _unhealthy(plant, data.mw, latency)):
        return []
    misses = data.misses(plant)
    plain = respond(without_faults(plant, _OF_LEVEL), data.signal_mw)
    misshapen = any(f in _OF_LEVEL for f in found) and free_forms.is_misshapen(data, misses, plain)

    def borne_out(fault: Fault) -> bool:
        if (misshapen and fault in _OF_LEVEL) or not _is_needed(fault, plant, data):
            return False
        if fault in proven:
            return True
        without = fit.refitted(data, plant, without_faults(plant, [fault]))
        return data.outweighs_the_rest(misses, data.misses(without))

    faults = [fault for fault in found if borne_out(fault)]
    if faults and (doubtful := [f for f in found if f not in faults and f in _TRAIT_FAULTS]):
        # Some faults are only there to balance a doubtful one.
        simpler = fit.refitted(data, plant, without_faults(plant, doubtful))
        return [fault for fault in faults if fault in _unhealthy(simpler, data.mw, latency)]
    return faults


def _unhealthy(plant: Plant, mw: float, latency: str) -> list[Fault]:
    beyond = {fault: without_faults(plant, [fault]) != plant for fault in _PARAMETERS} | {
        Fault.LAG: plant.late_s > _allowed_lag_s(latency) + 1,
        Fault.GAIN: abs(plant.better_gain - 1) > 0.025,
        Fault.OFFSET: abs(plant.offset_mw) > 0.015 * mw,
        Fault.SATURATION: min(plant.highest_mw, -plant.lowest_mw) < 0.98 * mw,
        Fault.ASYMMETRIC_GAIN: abs(plant.gain * (1 - plant.lower_ratio)) > 0.04,
    }
    return [fault for fault in Fault if beyond.get(fault)]


def _decided(
    faults: list[Fault],
    plant: Plant,
    data: FitData,
    rest: FitData,
    proven: Collection[Fault],
    product: Product,
    latency: str,
) -> tuple[list[Fault], list[tuple[Fault, Fault]]]:
    """Return those faults that every equally good explanation has, and the pairs left undecided.

    `rest` leaves out the likeliest stop. The `proven` faults were named in an earlier stretch.
    """
    undecided = []
    for fault in [each for each in faults if each not in proven]:
        if fault not in faults:
            continue
        if _mimics_a_stop(fault, plant, data.mw) and not _is_needed(fault, plant, rest):
            rivals = [Fault.DROPOUT if each == fault else each for each in faults]
        else:
            rivals = _rival_faults(fault, plant, data, product, latency) or faults
        undecided += [(fault, each) for each in rivals if each not in faults][:1]
        faults = [each for each in faults if each in rivals]
    return faults, undecided


def _mimics_a_stop(fault: Fault, plant: Plant, mw: float) -> bool:
    """Whether the fault holds the response where a trip might: a deadband, or a limit that leaves
    no room beyond the basepoint."""
    no_room = min(plant.highest_mw, -plant.lowest_mw) < 0.1 * mw
    return fault == Fault.DEADBAND or (fault == Fault.SATURATION and no_room)


def _needed_faults(plant: Plant, data: FitData, latency: str) -> list[Fault]:
    return [f for f in _unhealthy(plant, data.mw, latency) if _is_needed(f, plant, data)]


def _is_needed(fault: Fault, plant: Plant, data: FitData) -> bool:
    misses, without = data.misses(plant), data.misses(without_faults(plant, [fault]))
    shown = np.abs(without - misses) > 0.01 * data.mw
    return shown.sum() >= _FEWEST_SHOWING and data.clearly_better(misses, without)


def _rival_faults(
    fault: Fault, plant: Plant, data: FitData, product: Product, latency: str
) -> list[Fault]:
    """Return the faults of a plant that lacks this one and fits as well; none if there is none."""
    rivals = [fit.best_rival(data, plant, lambda each: _healthy_in(fault, each, latency))]
    if fault == Fault.GAIN and product == Product.BOTH and plant.lower_ratio == 1:
        # A signal that keeps to one side says nothing of the gain on the other.
        rivals[:0] = fit.one_sided(data, plant)
    as_good = (p for p in rivals if p and data.misfit(p) <= data.misfit(plant) * _AS_WELL)
    found = (_needed_faults(rival, data, latency) for rival in as_good)
    return next((faults for faults in found if fault not in faults), [])


def _healthy_in(fault: Fault, plant: Plant, latency: str) -> Plant:
    """Like `without_faults`, but the plant keeps as much lag as is no fault."""
    if fault == Fault.LAG:
        return replace(plant, lag_s=_allowed_lag_s(latency) - 1, smoothing_s=0)
    return without_faults(plant, [fault])


def _allowed_lag_s(latency: str) -> int:
    return READING if latency == "none" else SAMPLE
