"""Mileage and its ratios.

Reference: PJM, Regulation Mileage Ratio Calculation (2021), and the 2023 package, section G.
"""

import numpy as np

from regdesk.core.arrays import Bools, Floats, divide, known
from regdesk.core.clock import HOUR

FEED_ROUNDING = 0.05
"""Data Miner prints mileage to 0.1, so a figure from it may be off by this much."""


def mileage(signal: Floats, per_period: int) -> Floats:
    """The miles in each run of `per_period` readings: the sum of the signal's steps.

    A step belongs to its later reading's period. A period with no known step is unknown.
    """
    steps = np.abs(np.diff(signal, prepend=np.nan)).reshape(-1, per_period)
    miles = steps.sum(axis=1)
    for period in np.flatnonzero(np.isnan(miles)):
        if known(steps[period]).any():
            miles[period] = np.nansum(steps[period])
    return np.asarray(miles)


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
    moves = np.abs(np.diff(signal, prepend=np.nan)) > 0
    twice = np.append(False, moves[1:] & moves[:-1]).reshape(-1, per_period).any(axis=1)
    return np.asarray((moves.reshape(-1, per_period).mean(axis=1) >= 0.04) & ~twice)


def regd_ratio(regd_miles: Floats, rega_miles: Floats, floor: float = 0.0) -> Floats:
    """An hour's RegD mileage over its RegA mileage; unknown if that is zero and not floored."""
    return divide(regd_miles, np.maximum(rega_miles, floor))


def single_signal_ratio(miles: Floats, seconds: Floats, historic_miles_per_hour: Floats) -> Floats:
    """A period's mileage, as a rate per hour, over the historic mileage."""
    return divide(miles * (HOUR / seconds), historic_miles_per_hour)
