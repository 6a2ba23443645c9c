"""Works out how long a table's intervals are, day by day, from the spacing of its times."""

import numpy as np

from regdesk.core.arrays import Bools, Ints
from regdesk.core.clock import DAY, DAY_MS, EASTERN, HOUR, INTERVAL
from regdesk.readers import zones


def lengths(moments: Ints, ending: bool = False) -> Ints:
    """The length of each interval, from the marks that its day's times fall on."""
    distinct, index = np.unique(moments, return_inverse=True)
    _, firsts, day, counts = np.unique(
        operating_days(distinct - ending),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    by_day = np.gcd(np.gcd.reduceat(distinct % HOUR, firsts), HOUR)
    by_day = np.where(np.isin(by_day, (900, 1800, HOUR)), by_day, INTERVAL)
    # A day with a row or two, as at the edge of an export, is like the nearest full one.
    full = np.flatnonzero(counts > 2)
    for sparse in np.flatnonzero(counts <= 2):
        like = by_day[full[np.abs(full - sparse).argmin()]] if len(full) else by_day.min()
        by_day[sparse] = np.gcd(by_day[sparse], like)
    # A feed may also change in mid-day: three steps of an hour in a row are hourly data.
    steps = _room(distinct, ending)
    hour = (steps == HOUR) & (distinct % HOUR == 0) & (by_day[day] < HOUR)
    middle = np.pad(hour[:-2] & hour[1:-1] & hour[2:], 2)
    hourly = middle[:-2] | middle[1:-1] | middle[2:] if len(hour) > 2 else False
    # Among five-minute rows two are enough, as holes would hardly spare just those.
    alone = (steps >= HOUR) & (distinct % HOUR == 0) & (by_day[day] == INTERVAL)
    pair = np.pad(alone[:-1] & alone[1:] & (np.diff(distinct) == HOUR), 1)
    return np.asarray(np.where(hourly | pair[:-1] | pair[1:], HOUR, by_day[day])[index])


def may_be_hourly(moments: Ints, seconds: Ints, ending: bool) -> Bools:
    """Mark the five-minute rows that are followed by a gap to the end of their hour."""
    distinct, index = np.unique(moments, return_inverse=True)
    fills = (_room(distinct, ending) == HOUR) & (distinct % HOUR == 0)
    return np.asarray(fills[index] & (seconds == INTERVAL))


def _room(distinct: Ints, ending: bool) -> Ints:
    """How long each interval could be before it met its neighbour."""
    if ending:
        return np.diff(distinct, prepend=distinct[0] - DAY)
    return np.diff(distinct, append=distinct[-1] + DAY)


def operating_days(moments: Ints) -> Ints:
    """The Eastern day of each moment, counted from 1970."""
    days = np.arange(moments.min() // DAY - 1, moments.max() // DAY + 1)
    midnights = zones.readings(days * DAY_MS, EASTERN)[0] // 1000
    return np.asarray(days[np.searchsorted(midnights, moments, side="right") - 1])


def all_day(moments: Ints, true: Bools) -> Bools:
    """For each moment, whether `true` holds for every moment of its operating day."""
    days = operating_days(moments)
    return ~np.isin(days, days[~true])
