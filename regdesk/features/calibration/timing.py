"""Searches for the clock offset and the link delay at which our scores come nearest PJM's.

A clock offset moves all that the resource recorded, and a link delay only its response. There are
too many pairs to try, so the search follows lines through the best pair that it has found.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from regdesk.core.clock import READING
from regdesk.core.progress import Progress
from regdesk.features.audit.score_sample import ScoreSample
from regdesk.model.resource import LONGEST_LINK_DELAY_S

CLEARLY = 0.1
"""A misfit that is lower than another by this much is clearly the better one."""
_DELAYS = range(0, LONGEST_LINK_DELAY_S + 1, READING)
_SECOND_ROUND, _LAST_ROUND = 8, 2
"""How many timings go on to each round, besides their simpler rivals."""
_WORTH_A_PASS = 0.03
"""The offsets are searched again only if another delay lowered the misfit by this much."""
_HOPELESS = 0.8
"""With a higher misfit than this, chance alone orders the timings."""
_MOST_PASSES = 2


class Timing(NamedTuple):
    offset_s: int
    delay_s: int | None
    """None stands for the resource's own delays, if they change during the period."""


def likeliest_timings(
    misfit: Callable[[ScoreSample, Timing], float],
    samples: tuple[ScoreSample, ScoreSample],
    offsets: Sequence[int],
    own_delay_s: int | None,
    progress: Progress,
) -> list[Timing]:
    """Return the few timings that fit best, searching a small sample and then a larger one."""
    first, second = (cache(partial(misfit, sample)) for sample in samples)
    delays = list(dict.fromkeys([own_delay_s, *_DELAYS]))
    if moves_signal(samples[1]):
        tried = _descend(first, offsets, delays, progress)
    else:  # Only the sum of the two can be seen, and `equivalents` gives the ways to split it.
        tried = [Timing(offset, own_delay_s) for offset in offsets]
        tried += [Timing(0, delay) for delay in _DELAYS if own_delay_s is None]
    progress(0.5, "Searching for a clock offset and a link delay")
    tried = _leading(tried, first, _SECOND_ROUND, own_delay_s)
    return _leading(tried, second, _LAST_ROUND, own_delay_s)


def moves_signal(sample: ScoreSample) -> bool:
    """Return whether the signal was recorded on the resource's own clock, in any of the hours."""
    return any(group.hours.signal_moves.any() for group in sample.groups)


def equivalents(timing: Timing, sample: ScoreSample) -> list[Timing]:
    """Return the timings that give the same scores, this one included.

    Against a signal that all resources share, a slow clock looks just like a link delay.
    """
    if moves_signal(sample) or timing.delay_s is None or not timing.offset_s:
        return [timing]
    late_s = timing.offset_s + timing.delay_s
    return [timing, Timing(0, late_s)] if late_s in _DELAYS else [timing]


def _descend(
    misfit: Callable[[Timing], float],
    offsets: Sequence[int],
    delays: Sequence[int | None],
    progress: Progress,
) -> list[Timing]:
    """Return the timings that were tried, starting from the first of `delays`."""
    tried: dict[Timing, float] = {}

    def best_after(line: list[Timing]) -> Timing:
        for timing in line:
            share = len(tried) / (_MOST_PASSES * (len(offsets) + 3 * len(delays)))
            progress(share / 2, "Searching for a clock offset and a link delay")
            tried[timing] = misfit(timing)
        return min(tried, key=tried.__getitem__)

    start = delays[0]
    for _ in range(_MOST_PASSES):
        before = best_after([Timing(each, start) for each in offsets])
        offset = before.offset_s
        # The offset that won may only have put the response where the link delay would.
        traded = [Timing(offset + (start or 0) - delay, delay) for delay in _DELAYS]
        others = [Timing(each, delay) for each in (0, offset) for delay in delays]
        best = best_after([each for each in others + traded if each.offset_s in offsets])
        if tried[best] > min(tried[before] - _WORTH_A_PASS, _HOPELESS):
            break
        start = best.delay_s
    return list(tried)


def _leading(
    timings: list[Timing], misfit: Callable[[Timing], float], count: int, own_delay_s: int | None
) -> list[Timing]:
    """Return the best few, and the best that leave the clock or the delay alone if they are near.

    Chance decides between timings that fit almost alike, so the simpler ones must stay in the race.
    """
    ranked = sorted(timings, key=lambda t: (misfit(t), abs(t.offset_s), t.delay_s != own_delay_s))
    near = [each for each in ranked if misfit(each) <= min(misfit(ranked[0]) + CLEARLY, _HOPELESS)]
    same_clock = [each for each in near if not each.offset_s]
    same_delay = [each for each in near if each.delay_s == own_delay_s]
    return list(dict.fromkeys(ranked[:count] + same_clock[:1] + same_delay[:1]))
