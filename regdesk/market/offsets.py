"""Separates a real difference in LOC credit from one that only follows from other causes.

Where make-whole applies, a higher capability or mileage credit lowers the LOC credit by as much.
"""

from dataclasses import dataclass

import numpy as np

from regdesk.market.arrays import Bools, Columns, Floats, Ints, divide, first_known
from regdesk.market.settings import Tolerances


@dataclass(frozen=True, eq=False)
class Attributed(Columns):
    offsets: Floats
    """The cents of the LOC difference that belong to each flagged cause."""
    flagged: Bools
    """The LOC credit differs by more than all other causes and the tolerances explain."""


def attribute(
    difference: Floats,
    predicted: Floats,
    flagged: Bools,
    billed_cents: Floats,
    method: Ints,
    tolerances: Tolerances,
    *,
    adopted: bool,
) -> Attributed:
    """Share out `difference`, our LOC credit minus the statement's, by slot and method.

    `predicted`, by slot, method and cause, is how each cause should have moved the LOC credit.
    A cause gets no more than the difference that is really there. Unless a method is `adopted`,
    only a credit outside the range of all methods is flagged.
    """
    rows = np.arange(len(method))
    allowed = np.maximum(tolerances.loc_dollars * 100, tolerances.loc_share * np.abs(billed_cents))
    allowed = np.maximum(allowed, 1)[:, None]
    unexplained = difference - _within(predicted.sum(axis=2), difference)
    over, under = unexplained > allowed, unexplained < -allowed
    if adopted:
        is_off = (over | under)[rows, method]
    else:
        is_off = np.asarray(over.all(axis=1) | under.all(axis=1))
        misfit = np.abs(difference - predicted.sum(axis=2))
        fits = misfit <= allowed
        other_fits = ~fits[rows, method] & fits.any(axis=1)
        method = np.where(other_fits, np.where(fits, misfit, np.inf).argmin(axis=1), method)

    moves = np.where(flagged, predicted[rows, method], 0.0)
    expected = moves.sum(axis=1)
    explained = _within(expected, difference[rows, method])
    first_flagged = flagged & (flagged.cumsum(axis=1) == 1)
    shares = first_known(divide(moves, expected[:, None]), first_flagged)
    return Attributed(np.rint(shares * explained[:, None]), is_off)


def _within(expected: Floats, difference: Floats) -> Floats:
    """As much of `expected` as `difference` holds; all of it if nothing can be expected."""
    held = np.clip(expected, np.minimum(difference, 0), np.maximum(difference, 0))
    return first_known(held, difference)
