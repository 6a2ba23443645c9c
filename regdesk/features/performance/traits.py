"""The traits that a plant may have beyond lag, gain and offset, and where to start fitting each.

A guess is the plant so far with one more trait. It need only be near enough for `fit` to refine.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.core.arrays import Floats, known
from regdesk.core.clock import READING
from regdesk.features.performance.misfit import FitData
from regdesk.features.performance.plant import LONGEST_LAG_S, Plant, fit_line, respond

LONGEST_PERIOD_S = 300
"""Of an oscillation or an update interval. A test holds too few of any longer to tell."""
_SHORTEST_PERIOD_S = 8
_ROUND_UPDATES_S = (20.0, 30.0, 45.0, 60.0, 90.0, 120.0)
_SHORTEST_PART = 90
"""Readings for which a different lag must last."""
_DISTORTED = 0.7
"""A fitted gain under this may be the effect of a trait that is not yet found."""

_Guesses = Iterator[Plant]


@dataclass(frozen=True)
class Trait:
    guesses: Callable[[FitData, Plant], _Guesses]
    tuned: tuple[str, ...] = ()
    """Its parameters that are refined by their slopes."""
    searched: tuple[str, ...] = ()
    """Its parameters that move the response in jumps, so that only its guesses can set them."""
    has_phase: bool = False
    """Whether its tuned parameters hold for only the recording that they were fitted to."""

    def is_in(self, plant: Plant) -> bool:
        name = (*self.tuned, *self.searched)[0]
        return bool(getattr(plant, name) != getattr(Plant, name))

    def taken_from(self, plant: Plant) -> Plant:
        """Return the plant without this trait. The dead time takes over any delay that it gave."""
        simpler = plant.without(*self.tuned, *self.searched)
        return _as_late_as(plant, simpler)


def _mean_delay_s(plant: Plant) -> float:
    ringing = plant.damping * plant.ringing_s / math.pi
    return plant.smoothing_s + max(plant.update_s - READING, 0) / 2 + ringing


def _as_late_as(plant: Plant, other: Plant) -> Plant:
    """Give the other plant this one's delay, through its dead time and then its time constant."""
    lag_s = plant.lag_s + _mean_delay_s(plant) - _mean_delay_s(other)
    smoothing_s = max(other.smoothing_s + min(lag_s, 0), 0)
    other = replace(other, lag_s=max(lag_s, 0), smoothing_s=smoothing_s)
    if plant.update_s and other.update_s:  # Its steps must show at the same moments.
        return replace(other, update_at_s=plant.update_at_s + other.lag_s - plant.lag_s)
    return other


def _upper_limit(data: FitData, plant: Plant) -> _Guesses:
    for limited in _limit(data, plant, "highest_mw", 1):
        yield limited
        if plant.lowest_mw == -math.inf:
            yield from _lower_limit(data, limited)


def _lower_limit(data: FitData, plant: Plant) -> _Guesses:
    return _limit(data, plant, "lowest_mw", -1)


def _limit(data: FitData, plant: Plant, name: str, sign: int) -> _Guesses:
    asked = respond(plant.without("hunting_s"), data.signal_mw)
    steady = data.response_mw - (respond(plant, data.signal_mw) - asked)
    reached, most = float(np.nanquantile(sign * steady, 0.98)), float((sign * asked).max())
    margin = 0.02 * data.mw
    if reached < most + margin:
        yield replace(plant, **{name: sign * min(reached, most - margin)})
    # A plant that is mostly at its limit seems to have a low gain.
    if plant.gain < _DISTORTED and reached < (sign * data.signal_mw).max() - margin:
        yield replace(plant.without("gain", "offset_mw"), **{name: sign * reached})


def _time_constant(data: FitData, plant: Plant) -> _Guesses:
    if plant.lag_s >= READING:
        yield _as_late_as(plant, replace(plant, smoothing_s=plant.lag_s / 2))


def _ramp_limit(data: FitData, plant: Plant) -> _Guesses:
    """A ramp limit distorts the lag and gain that were fitted without it, so they start afresh."""

    def afresh(ramp: float) -> Plant:
        fresh = replace(plant, ramp_mw_per_min=ramp, start_mw=data.start_mw)
        fresh = fresh.without("lag_s", "gain", "smoothing_s")
        line = fit_line(respond(fresh, data.signal_mw), data.response_mw, rising=True)
        return replace(fresh, lag_s=line.lag_s if line else 0)

    asked, ramp = plant.gain * data.signal_mw, _fast_ramp(data.response_mw, 0.95)
    if 0 < ramp < _fast_ramp(asked, 1.0):
        yield from (afresh(ramp), replace(plant, ramp_mw_per_min=ramp))
        if _fast_ramp(asked, 0.8) == 0:  # a wave of steps, on which the plant seldom moves
            yield afresh(_fast_ramp(data.response_mw, 0.99))
    if abs(data.start_mw) > 0.3 * data.mw and (first := _fast_ramp(data.response_mw[:60], 0.9)):
        yield afresh(first)  # A slow signal may show the limit only as the plant sets out.
    # Noise, hunting or a jump can make the response seem faster than the limit.
    if (slower := min(_fast_ramp(data.response_mw, 0.7), _fast_ramp(asked, 0.8))) > 0:
        yield afresh(slower)


def _fast_ramp(values: Floats, quantile: float) -> float:
    """Return a quantile of the ramp rate [MW/min], measured over 20 s."""
    moves = np.abs(values[10:] - values[:-10]) * 60 / (10 * READING)
    return float(np.nanquantile(moves, quantile)) if known(moves).any() else 0.0


def _two_gains(data: FitData, plant: Plant) -> _Guesses:
    signal = data.signal_mw[data.used]
    if min(signal.max(), -signal.min()) > 0.04 * data.mw:
        yield replace(plant, lower_ratio=0.99)
        # One gain turns the difference between two into an offset.
        tilt = plant.offset_mw / float(np.abs(signal).mean())
        if 0.1 * plant.gain < abs(tilt) < plant.gain:
            gain = plant.gain + tilt
            yield replace(plant, gain=gain, lower_ratio=(plant.gain - tilt) / gain, offset_mw=0)


def _deadband(data: FitData, plant: Plant) -> _Guesses:
    """Find the size of signal below which resting fits better than following."""
    timing = Plant(plant.late_s, update_s=plant.update_s, update_at_s=plant.update_at_s)
    size = np.abs(respond(timing, data.signal_mw))
    resting = data.misses_of(respond(plant, np.zeros(len(size))))
    order = np.argsort(size)
    gained = np.cumsum((data.losses(data.misses(plant)) - data.losses(resting))[order])
    widest = float(size[order[gained.argmax()]])
    # A filter blurs the edge of the band, so some other widths are tried too.
    widths = [widest, *np.linspace(0.05, 0.45, 9) * data.mw]
    for shares in ((0.85, 0.9, 0.95, 0.98, 1.001, 1.02, 1.05, 1.1, 1.15), ()):
        best = min((replace(plant, deadband_mw=width) for width in widths), key=data.misfit)
        widths = [best.deadband_mw * share for share in shares]
    if best.deadband_mw > 0.02 * data.mw:
        yield best


def _dead_zone(data: FitData, plant: Plant) -> _Guesses:
    yield replace(plant, dead_zone_mw=0.1 * data.mw, gain=plant.gain * 1.1)


def _backlash(data: FitData, plant: Plant) -> _Guesses:
    if not plant.least_change_mw:
        yield replace(plant, backlash_mw=0.06 * data.mw, lag_s=max(plant.lag_s - 6, 0))
        if plant.gain < _DISTORTED or plant.late_s > 60:  # as a wide band would make them seem
            fresh = plant.without("lag_s", "smoothing_s", "gain", "offset_mw")
            yield replace(fresh, backlash_mw=0.25 * data.mw)


def _least_change(data: FitData, plant: Plant) -> _Guesses:
    """Find the band whose steps come when the response's do.

    Each step depends on all those before it, so only a very narrow range of bands fits. Hundreds
    are tried at once, and then hundreds more around the best.
    """
    if plant.backlash_mw:
        return
    starts = np.array([0, data.signal_mw[0], data.signal_mw[0] + data.start_mw])
    bands = np.geomspace(0.03, 0.6, 180) * data.mw
    for span, spread in ((12, 0.12), (4, 0.015), (1, 0)):
        start = np.resize(starts, len(bands))
        match, lags = _match_steps(data, bands, start, span)
        best = int(match.argmax())
        band = float(bands[best])
        bands = band * np.linspace(1 - spread, 1 + spread, 151)
    stepped = replace(plant, least_change_mw=band, lag_s=float(lags[best]))
    stepped = replace(stepped, start_mw=start[best] - data.signal_mw[0])
    yield from dict.fromkeys((stepped, stepped.without("smoothing_s")))


def _match_steps(data: FitData, bands: Floats, start: Floats, span: int) -> tuple[Floats, Floats]:
    """For each band, return how well its moves over `span` readings correlate with the response's
    at the best lag, and that lag [s]."""
    levels, level = np.empty((len(data.signal_mw), len(bands)), np.float32), start.copy()
    for row, target in zip(levels, data.signal_mw.tolist(), strict=True):
        level[np.abs(level - target) > bands] = target
        row[:] = level
    moves = data.response_mw[span:] - data.response_mw[:-span]
    steps = (levels[span:] - levels[:-span]) * known(moves)[:, np.newaxis]
    padded = np.pad(np.nan_to_num(moves), (0, LONGEST_LAG_S // READING // 2)).astype(np.float32)
    products = sliding_window_view(padded, len(moves)).copy() @ steps
    scale = np.sqrt((steps**2).sum(axis=0)) + 1e-9
    return products.max(axis=0) / scale, products.argmax(axis=0) * float(READING)


def _update_interval(data: FitData, plant: Plant) -> _Guesses:
    """A held set point falls behind and catches up, so miss x slope is a sawtooth of its period."""
    expected = respond(plant, data.signal_mw)
    slope = np.gradient(expected)
    sawtooth = np.tanh(data.misses_of(expected) / (0.1 * data.mw)) * np.sign(slope)
    period, prominence = _strongest_period(sawtooth * np.sqrt(np.abs(slope)))
    # The peak may be the sawtooth's second harmonic.
    periods = [period, *[2 * period] * (period < plant.late_s * 1.5)] if prominence >= 3 else []
    # Another fault can hide the peak, and leave only the steps' mean delay to go by.
    periods += [s for s in _ROUND_UPDATES_S if 0.4 * s < plant.late_s < 0.7 * s + 6]
    rounded = ((p, e) for p in periods for e in (float(round(p)), 5.0 * round(p / 5), p))
    for every in dict.fromkeys(e for p, e in rounded if abs(e / p - 1) <= 0.03):
        held = _as_late_as(plant, replace(plant, update_s=every))
        moments = np.arange(0, every, READING if every % READING == 0 else 1).tolist()
        held = min((replace(held, update_at_s=at) for at in moments), key=data.misfit)
        # The same values may also be passed on sooner or later.
        shifts = range(-int(min(held.lag_s, every) // READING) * READING, 21, READING)
        moved = (
            replace(held, lag_s=held.lag_s + s, update_at_s=held.update_at_s + s) for s in shifts
        )
        held = min(moved, key=data.misfit)
        # The true interval may be a multiple, as every second or third update then fits as well.
        slower = (
            replace(held, update_s=times * every, update_at_s=held.update_at_s + skipped * every)
            for times in (1, 2, 3)
            for skipped in range(times)
            if times * every <= LONGEST_PERIOD_S
        )
        yield (held := min(slower, key=data.misfit, default=held))
        if held.smoothing_s:
            yield TIME_CONSTANT.taken_from(held)


def _ringing(data: FitData, plant: Plant) -> _Guesses:
    period, _ = _strongest_period(data.misses(plant))
    near = [(period, damping) for damping in (0.04, 0.12)]
    broad = [(each, 0.25) for each in np.geomspace(20, LONGEST_PERIOD_S, 9).tolist()]
    for pairs in (near, broad):
        rung = (_as_late_as(plant, replace(plant, ringing_s=s, damping=d)) for s, d in pairs)
        yield min(rung, key=data.misfit)


def _hunting(data: FitData, plant: Plant) -> _Guesses:
    period, prominence = _strongest_period(data.misses(plant))
    if prominence > 3:
        yield replace(plant, hunting_s=period)


def _strongest_period(values: Floats) -> tuple[float, float]:
    """Return the period [s] of the highest peak of the spectrum, and how many times it is higher
    than the spectrum around it."""
    size = 16 << len(values).bit_length()
    shortest, longest = (size * READING // s for s in (_SHORTEST_PERIOD_S, LONGEST_PERIOD_S))
    spectrum = np.abs(np.fft.rfft(values - values.mean(), size))
    peak = longest + int(spectrum[longest:shortest].argmax())
    around = float(np.median(spectrum[peak // 2 : peak * 3 // 2])) + 1e-12
    return size * READING / peak, float(spectrum[peak]) / around


def _lag_change(data: FitData, plant: Plant) -> _Guesses:
    """Find the two lags, and the stretch for which the second holds, that fit best."""
    prompt = respond(plant.without("lag_s"), data.signal_mw)
    count, most = len(prompt), min(int(plant.lag_s) + 45, LONGEST_LAG_S // READING)
    delayed = sliding_window_view(np.pad(prompt, (most, 0), "edge"), count)[::-1]
    if plant.update_s:  # A lag changes what each update reads, and not when it comes.
        lagged = (replace(plant, lag_s=lag * READING) for lag in range(most + 1))
        delayed = np.array([respond(each, data.signal_mw) for each in lagged])
    so_far = np.cumsum(data.losses(data.misses_of(delayed)), axis=1)
    after = so_far[:, -1:] - so_far
    split = int((so_far.min(axis=0) + after.min(axis=0)).argmin())
    before, since = int(so_far[:, split].argmin()), int(after[:, split].argmin())
    found = [(before, since, split, count) if before < since else (since, before, 0, split)]
    # A longer lag may also come and go again.
    usual = min(before, since)
    gained = so_far[usual] - so_far[usual:]
    rise = gained - np.minimum.accumulate(gained, axis=1)
    extra, stop = divmod(int(rise.argmax()), count)
    first = int(gained[extra, : stop + 1].argmin())
    if min(first, count - stop) >= _SHORTEST_PART:
        found.append((usual, usual + extra, first, stop))
    for shorter, longer, first, stop in found:
        if longer - shorter >= 2 and _SHORTEST_PART <= stop - first <= count - _SHORTEST_PART:
            changed = replace(
                plant,
                lag_s=shorter * READING,
                extra_lag_s=(longer - shorter) * READING,
                extra_from_s=(first + 1) * READING if first else 0,
                extra_until_s=(stop + 1) * READING if stop < count else math.inf,
            )
            if _moves_late(data, changed, slice(first, stop)):
                yield changed


def _moves_late(data: FitData, plant: Plant, part: slice) -> bool:
    """Whether the response follows in this part, as a long enough lag can mimic a stop."""
    used = data.used[part]
    if min(used.sum(), data.count - used.sum()) < _SHORTEST_PART / 2:
        return False
    stopped = data.misses_of(np.full(len(data.used), np.nanmedian(data.response_mw[part])))
    return bool(data.losses(data.misses(plant))[part].sum() < data.losses(stopped)[part].sum() / 2)


TIME_CONSTANT = Trait(_time_constant, ("smoothing_s",))
LAG_CHANGE = Trait(_lag_change, ("extra_lag_s",), ("extra_from_s", "extra_until_s"))
TRAITS = (
    Trait(_upper_limit, ("highest_mw",)),
    Trait(_lower_limit, ("lowest_mw",)),
    Trait(_ramp_limit, ("ramp_mw_per_min",)),
    TIME_CONSTANT,
    Trait(_two_gains, ("lower_ratio",)),
    Trait(_deadband, searched=("deadband_mw",)),
    Trait(_dead_zone, ("dead_zone_mw",)),
    Trait(_backlash, ("backlash_mw",)),
    Trait(_least_change, searched=("least_change_mw",)),
    Trait(_update_interval, searched=("update_s", "update_at_s")),
    Trait(_ringing, ("ringing_s", "damping", "start_swing_mw"), has_phase=True),
    Trait(_hunting, ("hunting_s", "hunting_cos_mw", "hunting_sin_mw"), has_phase=True),
    LAG_CHANGE,
)
