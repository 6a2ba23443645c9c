"""Ends that are written just short of the mark that they mean, as 12:59 is for 13:00."""

import numpy as np

from regdesk.market.arrays import Bools, Ints
from regdesk.market.clock import HOUR_MS, INTERVAL

MINUTE_MS = 60_000
_INTERVAL_MS = INTERVAL * 1000


class Edges:
    """The ends of a table's rows, in milliseconds. Rows of one group follow one another.

    `last_minute` marks ends in the last minute of a day, and `exact` those likely to be meant.
    """

    def __init__(
        self, end: Ints, start: Ints, groups: Ints, last_minute: Bools, exact: Bools
    ) -> None:
        def begins_a_row(moments: Ints) -> Bools:
            count = groups.max() + 1
            return np.isin(moments * count + groups, start * count + groups)

        short = -end % _INTERVAL_MS
        mark = end + short
        by_a_second = (short > 0) & (short <= 1000)
        # 11:59 to 12:59 is an hour as it stands.
        shifted = (end - start) % _INTERVAL_MS == 0
        near = (by_a_second | (short == MINUTE_MS)) & ~shifted & ~begins_a_row(end)
        meets = near & begins_a_row(mark)
        telling = meets | (near & (mark % (HOUR_MS // 2) == 0))
        self.habit = bool(telling.sum() > max(len(end) / 2, 1))
        """Most rows end so."""
        moved = near if self.habit else near & (by_a_second | last_minute) & ~exact
        self.meant: Ints = np.where(moved, mark, end)
        self.stray: Bools = meets & ~moved & ~exact
        """Left as written, a minute before the next row."""
