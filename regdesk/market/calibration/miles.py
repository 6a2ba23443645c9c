"""A signal's mileage at many clock offsets at once."""

import numpy as np

from regdesk.market.arrays import Floats, Ints
from regdesk.market.clock import READING


def shifted_mileage(signal: Floats, start: Ints, end: Ints, offsets_s: Ints) -> Floats:
    """By offset and period; unknown where the signal has a gap.

    `start` and `end` are in seconds from the first reading, and must leave room for the offsets.
    """
    steps = np.abs(np.diff(signal))
    miles = np.concatenate([[0, 0], np.cumsum(np.nan_to_num(steps))])
    gaps = np.concatenate([[0, 0], np.cumsum(np.isnan(steps))])
    first, stop = ((edge - offsets_s[:, None]) // READING for edge in (start, end))
    return np.where(gaps[stop] == gaps[first], miles[stop] - miles[first], np.nan)
