"""The historic score: the mean over the last operated hours."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core.arrays import Columns, Floats, Ints, divide, known
from regdesk.core.clock import HOUR, day_start


@dataclass(frozen=True, eq=False)
class OperatedPeriods(Columns):
    """The commitment periods that have a score, in time order."""

    end: Ints
    hours: Floats
    score: Floats

    @classmethod
    def from_periods(
        cls, start: Ints, commitment_seconds: Ints, score: Floats
    ) -> "OperatedPeriods":
        """Average the known scores of settlement periods by commitment."""
        scored = known(score)
        seconds = commitment_seconds[scored]
        end, first, block = np.unique(
            (start[scored] // seconds + 1) * seconds, return_index=True, return_inverse=True
        )
        mean = divide(np.bincount(block, score[scored]), np.bincount(block))
        return cls(end, seconds[first] / HOUR, mean)

    def since(self, restart: date | None) -> "OperatedPeriods":
        """Return those that count, if the historic score started afresh on a day."""
        return self[self.end > (day_start(restart) if restart else 0)]


def historic_score(
    operated: OperatedPeriods,
    moments: Ints,
    window_hours: Floats | float,
    starting_score: float | None,
) -> Floats:
    """Return the historic score [0..1] at each moment: the mean of the last hours operated.

    Hours not yet operated count at the starting score; without one, they are left out.

    Reference: PJM, Benefits Factor and the "Effective" MW, 2015. The starting score is assumed.
    """
    hours = np.concatenate([[0.0], np.cumsum(operated.hours)])
    points = np.concatenate([[0.0], np.cumsum(operated.hours * operated.score)])
    done = np.searchsorted(operated.end, moments, side="right")
    counted = np.minimum(hours[done], window_hours)
    total = points[done] - np.interp(hours[done] - counted, hours, points)
    if starting_score is None:
        return divide(total, counted).round(9)
    return np.asarray((total + (window_hours - counted) * starting_score) / window_hours).round(9)
