"""Whether a score or a mileage rests on readings that were filled in, or taken off the marks.

A historian that drops steady values, or records slowly, leaves what happened between its
readings open. So the samples are scored a second time, filled from the other side.
"""

from dataclasses import replace

import numpy as np

from regdesk.core.arrays import Bools, Floats, known
from regdesk.core.quality import QualityFlag
from regdesk.model.series import Gridded
from regdesk.pjm.interval_scoring import IntervalScores
from regdesk.pjm.samples import READINGS_PER_SAMPLE

SCORE_SHIFT = 0.01
"""Half the audit's default tolerance. Another fill may move a firm score by this much."""
_STEADY = 0.05
"""A channel that comes out of a gap within this share of its range was probably steady in it."""


def is_filled(channel: Gridded, sampling: str) -> bool:
    """Whether any sample, from the channel's first reading to its last, is not a reading."""
    if channel.fresh.all() or not channel.fresh.any():
        return False
    first, last = np.flatnonzero(channel.fresh)[[0, -1]]
    stride = READINGS_PER_SAMPLE if sampling == "instant" else 1
    sampled = slice(first + -first % stride, last, stride)
    bad = channel.present[sampled] & ~known(channel.values[sampled])
    return bool((~channel.fresh[sampled] & ~bad).any())


def refilled(channel: Gridded, full_range: Floats | float) -> Floats:
    """The channel filled from each next reading, and held through gaps where it was steady."""
    values, index = channel.values, np.arange(len(channel))
    read = channel.fresh | (channel.present & ~known(values))
    before = np.maximum.accumulate(np.where(read, index, 0))
    after = np.minimum.accumulate(np.where(read, index, index[-1])[::-1])[::-1]
    earlier, later = values[before], values[after]
    steady = np.abs(later - earlier) <= _STEADY * full_range
    other = np.where(channel.present, later, np.where(steady, earlier, np.nan))
    return np.where(known(other), other, values)


def flagged(scored: IntervalScores, otherwise: IntervalScores) -> IntervalScores:
    """Return `scored`, with a quality flag on each score that the other fill moves."""
    moved = np.abs(scored.measured - otherwise.measured) > SCORE_SHIFT
    flags = scored.quality_flags | QualityFlag.FILLED_READINGS.where(moved)
    return replace(scored, quality_flags=flags)


def straddling(signal: Floats, early: Bools, per_period: int) -> tuple[Floats, Floats]:
    """For readings that fall between the 2 s marks: what to add to each period's `mileage`, and
    how far that may be from PJM's.

    A period's first value was read in the period before, so its step belongs there. But PJM's own
    mark may lie on either side of the reading.
    """
    first = np.arange(per_period, len(signal), per_period)
    steps = np.nan_to_num(np.abs(signal[first] - signal[first - 1])) * early[first]
    gained, lost = np.append(steps, 0.0), np.append(0.0, steps)
    return gained - lost, np.abs(gained - lost)


def is_exact(fresh: Bools, per_period: int) -> Bools:
    """Whether each period has every 2 s reading, and the one before unless the record starts."""
    exact = np.asarray(fresh.reshape(-1, per_period).all(axis=1))
    preceded = fresh[per_period - 1 : -1 : per_period]
    starts_record = np.arange(per_period, len(fresh), per_period) == fresh.argmax()
    exact[1:] &= preceded | starts_record
    return exact


def is_repeated(signal: Floats, per_period: int) -> Bools:
    """Whether each period's signal moves often, but never twice running: a slower scan whose
    values were repeated to fill the 2 s rows."""
    moves = np.append(False, (signal[1:] > signal[:-1]) | (signal[1:] < signal[:-1]))
    twice = np.append(False, moves[1:] & moves[:-1]).reshape(-1, per_period)
    repeated = np.asarray(~twice.any(axis=1))
    repeated[repeated] = moves.reshape(-1, per_period)[repeated].mean(axis=1) >= 0.04
    return repeated
