"""Where the historic score is heading, and the worst stretches of a period."""

from dataclasses import dataclass
from statistics import median_low

import numpy as np

from regdesk.market.arrays import Floats, Ints, known
from regdesk.market.clock import HOUR, INTERVAL
from regdesk.market.historic import Operated, historic_score

RECENT_HOURS = 16
HORIZON_HOURS = 200
SLUMP = 0.05


@dataclass(frozen=True)
class Outlook:
    recent_score: float
    """The mean of the last `RECENT_HOURS` operated."""
    hours_to_bar: int | None
    """Operated hours until the historic score is under the bar; None if it is not heading there."""
    declining: bool
    """The forecast carries a steady decline on; otherwise it holds the recent score."""


def outlook(
    operated: Operated, window_hours: float, starting_score: float | None, bar: float
) -> Outlook | None:
    """None until something has been operated."""
    if not len(operated):
        return None
    age = np.cumsum(operated.hours[::-1])[::-1] - operated.hours
    spells = [operated[age // RECENT_HOURS == spell] for spell in (2, 1, 0)]
    recent = float(np.average(spells[-1].score, weights=spells[-1].hours))
    # Medians, and a fall in both steps, so that one trip or one setback is not taken for a trend.
    steps = np.diff([median_low(spell.score.tolist()) for spell in spells if len(spell)])
    declining = len(steps) == 2 and bool(np.all(steps < -0.02)) and recent >= bar
    per_hour = float(steps.max()) / RECENT_HOURS if declining else 0.0
    ahead = np.arange(1, HORIZON_HOURS + 1)
    scores = np.clip(recent + per_hour * (ahead + RECENT_HOURS / 2), 0, 1)
    future = Operated(operated.end[-1] + ahead * HOUR, np.ones(len(ahead)), scores)
    both = Operated.join([operated, future])
    under = historic_score(both, future.end, window_hours, starting_score) < bar
    return Outlook(recent, int(ahead[under][0]) if under.any() else None, declining)


def slump(daily_scores: Floats) -> tuple[float, Ints]:
    """The usual score of a day, and the days that are over `SLUMP` under it."""
    if not known(daily_scores).any():
        return np.nan, np.zeros(0, np.int64)
    usual = float(np.nanquantile(daily_scores, 0.75, method="higher"))
    return usual, np.flatnonzero(daily_scores < usual - SLUMP)


def poor_stretches(start: Ints, end: Ints, score: Floats) -> list[Ints]:
    """The rows of each stretch that scores well under the period's usual, in time order.

    One good interval does not end a stretch. Unknown scores are not poor.
    """
    if np.isnan(score).all():
        return []
    usual = float(np.nanquantile(score, 0.75))
    poor = np.flatnonzero(score < max(usual - 0.15, 0.4))
    breaks = np.flatnonzero(start[poor[1:]] - end[poor[:-1]] > INTERVAL) + 1
    return [np.arange(part[0], part[-1] + 1) for part in np.split(poor, breaks) if len(part)]
