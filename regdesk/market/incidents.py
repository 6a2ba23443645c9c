"""Groups flagged slots into incidents, and tells PJM's mistakes from the user's own set-up."""

import numpy as np

from regdesk.market.arrays import Bools, Ints
from regdesk.market.clock import HOUR
from regdesk.market.credits import Slots
from regdesk.market.variance import Cause

MOST = 0.5
"""A cause that is flagged in more than this share of the checked time points to the set-up."""
SHORTEST_SET_UP = 2 * HOUR
"""With less flagged time than this, nothing is taken for a pattern."""
SCATTERED = (0.2, 12)
"""So does one flagged in this share and this many separate runs, as a wrong reading would be."""
KNOCK_ON = (0.05, 6)
"""Beside a set-up mistake, this much of another cause is taken to follow from it."""
SPOILS = {
    Cause.MW: (Cause.SCORE, Cause.LOC, Cause.MISSING_FROM_STATEMENT),
    Cause.SCORE: (Cause.LOC,),
    Cause.MILEAGE_RATIO: (Cause.LOC,),
    Cause.MISSING_FROM_STATEMENT: (Cause.MW,),
}
"""On a day with a set-up mistake in one cause, these rest on the same doubtful input."""


def consecutive(slots: Slots, flagged: Bools) -> list[Ints]:
    """The rows of each unbroken run of flagged slots of one product."""
    rows = np.flatnonzero(flagged)
    rows = rows[np.argsort(slots.product[rows], kind="stable")]
    run = slots[rows]
    broken = (run.start[1:] != run.end[:-1]) | (run.product[1:] != run.product[:-1])
    return np.split(rows, np.flatnonzero(broken) + 1) if len(rows) else []


def from_set_up(slots: Slots, flagged: Bools, checked: Bools, day_index: Ints) -> Bools:
    """Which flags, by slot and cause, point to the set-up and should not be claimed one by one."""

    def exceeds(cause: int, rows: Bools, share: float, least_runs: int) -> bool:
        hit = flagged[:, cause] & rows
        seconds = slots.seconds[hit].sum()
        if seconds <= share * slots.seconds[checked[:, cause] & rows].sum():
            return False
        return len(consecutive(slots, hit)) >= least_runs and (
            least_runs > 1 or seconds > SHORTEST_SET_UP
        )

    causes = np.flatnonzero(flagged.any(axis=0)).tolist()
    everywhere = np.ones(len(slots), bool)
    result = np.zeros_like(flagged)
    for cause in causes:
        if exceeds(cause, everywhere, MOST, 1) or exceeds(cause, everywhere, *SCATTERED):
            result[:, cause] = True
            continue
        busy_days = np.flatnonzero(np.bincount(day_index, flagged[:, cause]) >= SCATTERED[1])
        for day in busy_days:
            result[day_index == day, cause] = exceeds(cause, day_index == day, *SCATTERED)
    suspect = np.asarray(result.any(axis=1))
    in_set_up = result & flagged
    for source, spoiled in SPOILS.items():
        result[:, spoiled] |= np.isin(day_index, day_index[in_set_up[:, source]])[:, None]
    for cause in causes:
        if exceeds(cause, suspect, *KNOCK_ON):
            result[suspect, cause] = True
    return np.asarray(result & flagged)
