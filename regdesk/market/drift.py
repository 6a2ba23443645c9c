"""Tells a small, steady bias from noise."""

import numpy as np

from regdesk.market.arrays import Floats, Ints
from regdesk.market.clock import HOUR

LEAST_CENTS = 500
"""A bias that adds up to less than this is not worth a reader's time."""
LEAST_SIGMAS = 3.5
"""How far the hours on one side must outnumber those on the other, against tosses of a coin."""
LEAST_ONE_SIDED = 0.25
"""The share of the hours' dollars that must be left after opposite ones cancel."""


def is_drift(start: Ints, cents: Floats, evidence: Floats) -> bool:
    """Whether the `cents` of the slots that begin at `start` lean one way beyond chance.

    `evidence` is what is left of them where printed digits cannot be the reason. Hours are
    counted, not intervals, which share their hour's inputs, nor dollars, which follow price spikes.
    """
    total = cents.sum()
    if not abs(total) >= LEAST_CENTS:
        return False
    hour = (start - start[0]) // HOUR
    sides = np.sign(np.bincount(hour, evidence)) * np.sign(total)
    beyond_chance = sides.sum() > LEAST_SIGMAS * np.sqrt(np.count_nonzero(sides))
    one_sided = abs(total) >= LEAST_ONE_SIDED * np.abs(np.bincount(hour, cents)).sum()
    return bool(beyond_chance and one_sided)
