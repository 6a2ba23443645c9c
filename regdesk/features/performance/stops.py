"""Finds where a plant stopped following: because its battery was empty or full, or otherwise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.core.arrays import Bools, Floats, known, runs
from regdesk.core.clock import READING
from regdesk.features.performance.misfit import FAR, noise_mw
from regdesk.features.performance.plant import LONGEST_LAG_S

_WINDOW = 15
"""A dropout is a response that does not move for at least this many readings (30 s)."""
_OFF = 0.05
"""A miss of this share of the MW belongs to a stop that it adjoins."""
_STANDS_OUT = 2.0
"""A brief dropout misses by this many times what the plant keeps within for 95% of the time."""
_LASTING = LONGEST_LAG_S // READING
"""A stop of this many readings outlasts any lag."""
_STALL, _OFTEN = 10, 0.04
"""A plant sticks if it stalls for this many readings in this share of the moves asked of it."""
_LOW_CHARGE = 25.0
"""A battery's own limit is taken to be within this many points of 0% or 100%."""
_AT_LIMIT = 1.0
_TAPER = 10.0
"""Within this many points of its limit, a battery may already hold its power back."""


def motionless(response_mw: Floats, mw: float) -> Bools:
    """Mark the readings within any 30 s in which the response moves no more than its noise."""
    if len(response_mw) < _WINDOW:
        return np.zeros(len(response_mw), bool)
    spread = sliding_window_view(response_mw, _WINDOW).std(axis=1)
    quiet = spread < max(1.5 * noise_mw(response_mw), 0.012 * mw)
    return np.convolve(quiet, np.ones(_WINDOW)) > 0


def find_dropouts(response_mw: Floats, expected_mw: Floats, still: Bools, mw: float) -> Bools:
    """Mark the motionless stretches that neither the fitted plant nor noise explains."""
    miss, noise = np.abs(response_mw - expected_mw), noise_mw(response_mw)
    moving = miss[~still & known(miss)]
    usual = max(float(np.median(moving)) if len(moving) > 10 * _WINDOW else 0.0, 0.7 * noise)
    far = miss > max(FAR * mw, 5 * usual)
    off = miss > max(_OFF * mw, 3 * usual)
    found, tried = np.zeros((2, len(miss)), bool)
    for first, stop in runs(still & far):
        if tried[middle := (first + stop) // 2]:
            continue
        own = _level_around(response_mw, middle, _tolerance(noise, mw))
        tried[own] = True
        if (far & still)[own].sum() >= _WINDOW * 2 / 3:
            missed = own.start + np.flatnonzero(off[own])
            if _has_stopped(response_mw[missed], expected_mw[missed], mw):
                found[missed[0] : missed[-1] + 1] = True
    # A plant that often misses by as much has some other fault, and was briefly still by chance.
    elsewhere = miss[~found & known(miss)]
    common = np.quantile(elsewhere, 0.95) if found.any() and len(elsewhere) else 0
    for first, stop in runs(found):
        if stop - first < _LASTING and np.nanmax(miss[first:stop]) <= _STANDS_OUT * common:
            found[first:stop] = False
    if found.any() and _sticks(response_mw, expected_mw, found, mw):
        for first, stop in runs(found):
            jumped = np.ptp(response_mw[max(first - 3, 0) : first + 3]) > 2 * FAR * mw
            found[first:stop] = jumped or stop - first >= 3 * _LASTING
    return found


def _sticks(response_mw: Floats, expected_mw: Floats, stopped: Bools, mw: float) -> bool:
    """Whether the plant often stalls for 20 s outside these stops too, as a sticking valve does.

    Its longer stalls are then more of the same, unless one begins with a jump or is very long.
    """
    given, asked = (
        np.convolve(each, np.ones(3) / 3, "same") for each in (response_mw, expected_mw)
    )
    given, asked = (np.abs(each[_STALL:] - each[:-_STALL]) for each in (given, asked))
    apart = np.convolve(stopped, np.ones(2 * _STALL + 1))[_STALL:-_STALL] == 0
    moves = (asked > 0.08 * mw) & known(given) & apart[_STALL:] & apart[:-_STALL]
    return bool((given < asked / 4)[moves].sum() > max(_OFTEN * moves.sum(), _STALL))


def shows_unfitted(dropouts: Bools, response_mw: Floats, signal_mw: Floats, mw: float) -> bool:
    """Whether these are dropouts even of a plant that was never seen to follow.

    They must be lasting. Away from the basepoint, a level that the signal never crosses may
    be an output limit, and one that is kept throughout may not be this plant's meter at all.
    """
    if dropouts.sum() < _LASTING:
        return False
    level, tolerance = np.nanmedian(response_mw[dropouts]), _tolerance(noise_mw(response_mw), mw)
    crossed = (np.sign(level) * (level - signal_mw[dropouts])).max() > FAR * mw
    moved = (np.abs(response_mw - level) > tolerance).sum() >= _WINDOW
    return bool(abs(level) < tolerance or (crossed and moved))


def with_fringes(stopped: Bools, response_mw: Floats, mw: float) -> Bools:
    """Add the readings on either side of each stop, in which it did not yet show as a miss."""
    wider, tolerance = stopped.copy(), _tolerance(noise_mw(response_mw), mw)
    for first, stop in runs(stopped):
        wider[_level_around(response_mw, (first + stop) // 2, tolerance)] = True
    return wider


def likeliest_stop(response_mw: Floats, signal_mw: Floats, still: Bools, mw: float) -> Bools:
    """Mark the level stretch that is furthest from the signal in all, whatever the plant."""
    tolerance, found = _tolerance(noise_mw(response_mw), mw), np.zeros(len(still), bool)
    misses = np.nan_to_num(np.abs(response_mw - signal_mw))
    middles = np.flatnonzero(still & (misses > FAR * mw))[::_WINDOW].tolist()
    levels = (_level_around(response_mw, middle, tolerance) for middle in middles)
    long = (level for level in levels if level.stop - level.start >= 3 * _WINDOW)
    found[max(long, key=lambda level: misses[level].sum(), default=slice(0))] = True
    return found


def _has_stopped(given: Floats, asked: Floats, mw: float) -> bool:
    """Whether a steady response has stopped, as one that is only somewhat off may be following."""
    if np.ptp(asked) > 2 * _OFF * mw:
        return bool(abs(np.polyfit(asked, given, 1)[0]) < 0.2)
    return bool(np.median(np.abs(given - asked)) > 0.8 * max(abs(np.median(asked)), 0.3 * mw))


def _tolerance(noise: float, mw: float) -> float:
    return 4 * noise + 0.03 * mw


def _level_around(response_mw: Floats, index: int, tolerance: float) -> slice:
    """Return the unbroken stretch around a reading in which the response keeps to its level."""
    level = np.nanmedian(response_mw[max(index - 3, 0) : index + 4])
    away = np.r_[-1, np.flatnonzero(~(np.abs(response_mw - level) < tolerance)), len(response_mw)]
    after = int(np.searchsorted(away, index))
    return slice(int(away[after - 1]) + 1, int(away[after]))


def charge_to_spare(charge: Floats) -> tuple[Floats, Floats]:
    """Return the points of charge above the lowest recorded, and below the highest.

    Either is unknown throughout if that extreme is too far from empty or full to be a limit.
    """
    if not known(charge).any() or np.nanmin(charge) == np.nanmax(charge):
        return charge * np.nan, charge * np.nan
    percent = charge * (100 if np.nanmax(charge) <= 1 else 1)
    lowest, highest = np.nanmin(percent), np.nanmax(percent)
    return (
        percent - (lowest if lowest <= _LOW_CHARGE else np.nan),
        (highest if highest >= 100 - _LOW_CHARGE else np.nan) - percent,
    )


def may_be_limited(spare: tuple[Floats, Floats], still: Bools) -> Bools:
    return np.asarray(still & (np.fmin(*spare) <= _AT_LIMIT))


def find_energy_limit(
    response_mw: Floats, expected_mw: Floats, spare: Floats, still: Bools, mw: float
) -> Bools:
    """Mark where a battery with no charge to `spare` fell short of a raise.

    For a full battery, give both responses with their signs reversed.
    """
    short, least = expected_mw - response_mw, max(_OFF * mw, 3 * noise_mw(response_mw))
    at_limit = spare <= _AT_LIMIT
    for first, stop in runs(at_limit):
        # An empty battery can still charge. One that does neither has tripped.
        if (still & (short < -FAR * mw - least))[first:stop].sum() >= _WINDOW:
            at_limit[first:stop] = False
    resting = at_limit & (np.abs(response_mw) < np.maximum(short / 5, least))
    # With a basepoint, the output stops at zero and the response at some other level.
    pinned = at_limit & still & (spare < _AT_LIMIT / 10)
    found = np.zeros(len(short), bool)
    for first, stop in runs((short > least) & (spare <= _TAPER)):
        found[first:stop] = (
            resting[first:stop].sum() >= _WINDOW / 3 or pinned[first:stop].sum() >= 2 * _WINDOW
        )
    return found if (short[found] > FAR * mw).any() else np.zeros(len(short), bool)
