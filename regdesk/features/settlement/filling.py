"""Whether a score rests on readings that were filled in, and would differ with another fill.

A historian that drops steady values, or records slowly, leaves what happened between its
readings open. So the samples are scored a second time, filled from the other side.
"""

from dataclasses import replace

import numpy as np

from regdesk.core.arrays import Floats, known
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
    return replace(
        scored, quality_flags=scored.quality_flags | QualityFlag.FILLED_READINGS.where(moved)
    )
