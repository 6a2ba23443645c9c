"""Suggests MW for each hour of the day from some days, and judges it on later ones."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, divide
from regdesk.core.clock import Period
from regdesk.features.offers.price_patterns import CLOCK_HOURS
from regdesk.features.offers.replay import BacktestOutcome, Earnings, Replay

LEAST_DAYS = 6
_STEPS = 5


@dataclass(frozen=True)
class ShapeTrial:
    """The suggested MW and the flat offer, on the same days."""

    days: Period
    suggested: BacktestOutcome
    flat: BacktestOutcome
    offered_share: float
    """The part of the tested time in which the suggestion offers any MW."""


@dataclass(frozen=True)
class Shape:
    mw: tuple[float, ...]
    """For each Eastern clock hour from midnight. An hour with 0 is not offered."""
    untested_hours: int
    """How many of the hours are left out only because none of their periods could be tested."""
    earlier: ShapeTrial
    """The days that it was made from, which flatter it."""
    later: ShapeTrial


def mw_steps(mw: float, least_mw: float) -> list[float]:
    """Return the MW that are worth comparing: the offer's own, and its fifths to 0.1 MW."""
    steps = {round(mw * step / _STEPS, 1) for step in range(1, _STEPS)}
    return sorted({mw} | {step for step in steps if least_mw <= step < mw})


def suggest(
    period: Period,
    replay: Replay,
    by_mw: Mapping[float, Earnings],
    most_hours: int = CLOCK_HOURS,
) -> Shape | None:
    """Give each hour the MW with the best margin on the first two thirds of the tested days.

    The largest of `by_mw` is the flat offer, and it wins a tie. An hour that made no margin is
    left out, as are all but the best `most_hours`. With too few days there is no suggestion.
    """
    start, tested = replay.start, replay.testable
    days = period.days_at(start[tested])
    if len(days) < LEAST_DAYS:
        return None
    count = 2 * len(days) // 3
    made_from, judged_on = Period(days[0], days[count - 1]), Period(days[count], days[-1])
    before = start < clock.day_start(judged_on.first)
    earlier, hour = tested & before, period.clock_hours(start)

    choices = sorted(by_mw, reverse=True)
    sums = [np.bincount(hour[earlier], by_mw[mw].margin[earlier], CLOCK_HOURS) for mw in choices]
    margins = np.round(sums, 2)
    best = margins.argmax(axis=0)
    hours = np.bincount(hour[earlier], replay.hours[earlier], CLOCK_HOURS)
    mean = np.nan_to_num(divide(margins.max(axis=0), hours))
    offered = np.zeros(CLOCK_HOURS, bool)
    offered[np.argsort(-mean, kind="stable")[:most_hours]] = True
    mw = np.where(offered & (mean > 0), np.array(choices)[best], 0.0)

    def trial(days: Period, rows: Bools) -> ShapeTrial:
        shaped = Earnings.join([by_mw[each][rows & (mw[hour] == each)] for each in choices])
        share = replay.hours[rows & (mw[hour] > 0)].sum() / replay.hours[rows].sum()
        return ShapeTrial(days, shaped.total(), by_mw[choices[0]][rows].total(), float(share))

    trials = trial(made_from, earlier), trial(judged_on, tested & ~before)
    return Shape(tuple(mw.tolist()), int((hours == 0).sum()), *trials)
