"""Scores whole clock hours, with the rules for the edges of assignments and for gaps."""

from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, block_mean, known, pick, runs
from regdesk.core.clock import INTERVAL, SAMPLE
from regdesk.core.quality import QualityFlag
from regdesk.model.settings import Interpretations
from regdesk.pjm.formula import Needed
from regdesk.pjm.rules import InForce
from regdesk.pjm.samples import Samples
from regdesk.pjm.score import Scores, score_periods

_PER_INTERVAL = INTERVAL // SAMPLE
_HARMLESS_GAP = 0.01
"""With less than this share of its samples missing, M moves a score by under 0.005."""


@dataclass(frozen=True, eq=False)
class IntervalScores(Columns):
    """One row for each settlement period."""

    parts: Scores
    measured: Floats
    """The score of the samples that count; unknown if the historic score stands in for all."""
    stand_in: Floats
    """The share of the period for which the historic score stands in."""
    quality_flags: Ints


def judge(
    samples: Samples,
    held: Bools,
    rules: InForce,
    interpretations: Interpretations,
    abandoned: Bools | None = None,
) -> IntervalScores:
    """Score `samples`, which span whole clock hours. `held` marks the intervals with any MW.

    `abandoned` marks the samples after a self de-assignment. They count as 0 later, so the idle
    response there must not lower the score of the others as well.

    Reference: the unscored start is in PJM Manual 12, Revision 57, section 4.4.8, as third parties
    report it. The shortest assignment and the quiet signal are reported for 2013, and assumed
    since. The treatment of gaps, and of an M that lacks part of its signal, is assumed.
    """
    per_period = rules.rule_set.settled_seconds // SAMPLE
    intervals = per_period // _PER_INTERVAL
    age, length, number = _assignments(held)
    starting = held & (age < rules["unscored_start_minutes"] * 60)
    short = held & (length < rules["shortest_scored_minutes"] * 60)
    unscored = starting | short
    left_out = np.repeat(np.where(unscored, np.nan, 0.0), _PER_INTERVAL)
    if abandoned is not None:
        left_out[abandoned] = np.nan
        samples = replace(samples, response=np.where(abandoned, np.nan, samples.response))
    per_mean = interpretations.signal_mean_minutes * 60 // SAMPLE
    parts = score_periods(
        samples,
        interpretations,
        rules["score"],
        per_period=per_period,
        per_mean=per_mean,
        unscored=left_out,
    )

    def any_of(mask: Bools) -> Bools:
        return np.asarray(mask.reshape(-1, intervals).any(axis=1))

    scorable = any_of(held & ~unscored)
    assigned = block_mean(np.where(samples.assigned > 0, samples.assigned, np.nan), per_period)
    quiet = scorable & (parts.mean_signal_mw < rules["least_mean_signal"] * assigned)
    gap = scorable & ~(parts.data_share >= rules["least_data_share"] - 1e-9)
    usable = scorable & ~quiet & ~gap
    borrowed = usable & np.isnan(parts.accuracy) & rules.needs(Needed.CORRELATION)
    if borrowed.any():
        parts = _borrow(parts, borrowed, number.reshape(-1, intervals).max(axis=1))
    measured = np.where(
        usable, rules["score"](parts.accuracy, parts.delay, parts.precision), np.nan
    )
    gap |= usable & np.isnan(measured)
    partial_mean = known(measured) & _mean_lacks_signal(samples, per_mean, per_period)
    unscored_share = block_mean(np.where(held, unscored, np.nan), intervals)
    return IntervalScores(
        parts=parts,
        measured=measured,
        stand_in=np.where(known(measured), unscored_share, 1.0),
        quality_flags=QualityFlag.UNSCORED_START.where(any_of(starting & ~short))
        | QualityFlag.SHORT_ASSIGNMENT.where(any_of(short))
        | QualityFlag.QUIET_SIGNAL.where(quiet)
        | QualityFlag.TELEMETRY_GAP.where(gap)
        | QualityFlag.PARTIAL_MEAN_SIGNAL.where(partial_mean)
        | QualityFlag.BORROWED_PARTS.where(borrowed & ~gap),
    )


def final_score(measured: Floats, stand_in: Floats, historic: Floats) -> Floats:
    """Return the score [0..1], with the historic score for its share of the period.

        score = (1 - stand-in share) x measured score + stand-in share x historic score

    Reference: the unscored start is in PJM Manual 12, Revision 57, section 4.4.8, as third parties
    report it. The weighting by time is assumed.
    """
    blend = (1 - stand_in) * measured + stand_in * historic
    return np.where(stand_in == 0, measured, np.where(stand_in == 1, historic, blend))


def after_abandoning(score: Floats, abandoned: Floats) -> Floats:
    """Return the score [0..1] with 0 for the share of the period after a self de-assignment.

    Reference: PJM Manual 12, Revision 57, section 4.4.9, as third parties report it.
    """
    return np.where(abandoned == 1, 0.0, score * (1 - abandoned))


def _mean_lacks_signal(samples: Samples, per_mean: int, per_period: int) -> Bools:
    """Mark the periods that use an M for which too many assigned samples have no signal."""
    missing = np.isnan(samples.signal) & (samples.assigned > 0)
    if not missing.any():
        return np.zeros(len(samples) // per_period, bool)
    share = block_mean(np.where(samples.assigned > 0, missing, np.nan), per_mean)
    lacking = np.repeat(share > _HARMLESS_GAP, per_mean)
    return np.asarray(lacking.reshape(-1, per_period).any(axis=1))


def _assignments(held: Bools) -> tuple[Ints, Ints, Ints]:
    """For each interval: seconds since its assignment began, that one's length, and its number."""
    age, length, number = np.zeros((3, len(held)), np.int64)
    for count, (first, stop) in enumerate(runs(held), start=1):
        age[first:stop] = np.arange(stop - first) * INTERVAL
        length[first:stop] = (stop - first) * INTERVAL
        number[first:stop] = count
    return age, length, number


def _borrow(parts: Scores, needy: Bools, assignment: Ints) -> Scores:
    """Take accuracy and delay from the nearest period of the assignment, the earlier on a tie."""
    source = np.arange(len(parts))
    for period in np.flatnonzero(needy):
        lenders = np.flatnonzero(known(parts.accuracy) & (assignment == assignment[period]))
        source[period] = lenders[np.abs(lenders - period).argmin()] if len(lenders) else -1
    return replace(parts, accuracy=pick(parts.accuracy, source), delay=pick(parts.delay, source))
