"""Measures how well each candidate reproduces the statement, unswayed by a few wrong rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints

LEAST_SIGMAS = 3.0
"""A candidate is ruled out only if it does worse than the leader by this much more than chance."""
FEWEST_ROWS = 10
"""With fewer rows nothing could reach `LEAST_SIGMAS`."""
LEAST_WITHIN = 0.8
MOST_MISFIT = 0.5
"""A candidate fits if `LEAST_WITHIN` of the rows are inside the tolerance, and its misfit is no
more than this. The scores of a steady plant are all inside the tolerance of each other."""
MOST_BIAS = 0.5
"""A larger misfit is only scatter if the median difference is within this share of half a miss."""
HALF_A_MISS = 0.25
"""The share of the default tolerance that counts as half a miss."""


@dataclass(frozen=True, eq=False)
class PrintedFigure(Columns):
    """One figure of the statement, in the rows that are compared."""

    start: Ints
    value: Floats
    rounding: Floats
    """A difference up to this counts as none, since the statement's rounding can explain it."""
    scale: Floats
    """A difference of this size is half a miss."""
    tolerance: Floats


@dataclass(frozen=True, eq=False)
class Fits(Columns):
    """One row for each candidate."""

    misfit: Floats
    """From 0, where every row is reproduced, toward 1, where none is near."""
    median_difference: Floats
    within_tolerance: Floats
    bias: Floats
    """The median of ours minus the statement's, where 1 is half a miss."""
    tied: Bools
    """The data cannot tell it from the candidate with the least misfit."""


def misses(ours: Floats, printed: PrintedFigure) -> Floats:
    """Return how far each row misses, from 0 toward 1, so that no gross error can dominate.

    A median would do that too, but cannot see interpretations that differ in few rows.
    """
    excess = np.maximum(np.abs(ours - printed.value) - printed.rounding, 0)
    return np.asarray(excess / (excess + printed.scale))


def is_close(misfit: float, within_tolerance: float, bias: float = np.inf) -> bool:
    explained = misfit <= MOST_MISFIT or abs(bias) <= MOST_BIAS
    return bool(within_tolerance >= LEAST_WITHIN and explained)


def fits(ours: Floats, printed: PrintedFigure, possible: Bools | bool = True) -> Fits:
    """Return how well each candidate fits. `ours` has a row for each, and a column per interval.

    Only the candidates that other evidence leaves `possible` can lead or tie.
    """
    allowed = np.maximum(printed.tolerance, printed.rounding)
    misfit, tied = _against_leader(ours, printed, possible)
    return Fits(
        misfit=misfit,
        median_difference=np.array([np.median(np.abs(each - printed.value)) for each in ours]),
        within_tolerance=np.array(
            [np.mean(np.abs(each - printed.value) <= allowed) for each in ours]
        ),
        bias=np.array([np.median((each - printed.value) / printed.scale) for each in ours]),
        tied=tied,
    )


def _against_leader(
    ours: Sequence[Floats] | Floats, printed: PrintedFigure, possible: Bools | bool = True
) -> tuple[Floats, Bools]:
    """Return each candidate's misfit, and whether it ties. One at a time takes little memory."""
    misfit = np.array([misses(each, printed).mean() for each in ours])
    leader = ours[int(np.where(possible, misfit, np.inf).argmin())]
    least = misses(leader, printed)

    def ties(each: Floats) -> bool:
        worse = (misses(each, printed) - least) * (np.abs(each - leader) > printed.rounding)
        return bool(worse.sum() <= LEAST_SIGMAS * np.sqrt((worse**2).sum()))

    return misfit, possible & np.array([ties(each) for each in ours])


def is_plain_bias(in_use: Floats, ours: Floats, printed: PrintedFigure) -> bool:
    """Return whether `in_use` plus a constant fits clearly better than every row of `ours`.

    A longer link delay lowers the score, so some delay comes near a statement that is just too low.
    """
    shifted = in_use + np.median(printed.value - in_use)
    return not _against_leader([*ours, shifted], printed)[1][:-1].any()
