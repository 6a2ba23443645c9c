"""The rolling historic score against the 40% threshold, and where it is heading."""

from dataclasses import dataclass
from statistics import median_low

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, known
from regdesk.core.clock import HOUR, Period
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import score_text
from regdesk.features.settlement import historic_performance
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import measure
from regdesk.model.products import Product
from regdesk.pjm import rules
from regdesk.pjm.historic import OperatedPeriods, historic_score

RECENT_HOURS = 16
HORIZON_HOURS = 200
SLUMP = 0.05
_NEAR = 0.05


@dataclass(frozen=True)
class ScoreForecast:
    recent_score: float
    """The mean of the last `RECENT_HOURS` operated."""
    hours_to_threshold: int | None
    """Operated hours until the historic score is under the threshold; None if it will not be."""
    declining: bool
    """The forecast carries a steady decline on; otherwise it holds the recent score."""


def forecast_score(
    operated: OperatedPeriods, window_hours: float, starting_score: float | None, threshold: float
) -> ScoreForecast | None:
    """None until something has been operated."""
    if not len(operated):
        return None
    age = np.cumsum(operated.hours[::-1])[::-1] - operated.hours
    windows = [operated[age // RECENT_HOURS == window] for window in (2, 1, 0)]
    recent = float(np.average(windows[-1].score, weights=windows[-1].hours))
    # Medians, and a fall in both steps, so that one trip or one setback is not taken for a trend.
    steps = np.diff([median_low(window.score.tolist()) for window in windows if len(window)])
    declining = len(steps) == 2 and bool(np.all(steps < -0.02)) and recent >= threshold
    per_hour = float(steps.max()) / RECENT_HOURS if declining else 0.0
    ahead = np.arange(1, HORIZON_HOURS + 1)
    scores = np.clip(recent + per_hour * (ahead + RECENT_HOURS / 2), 0, 1)
    future = OperatedPeriods(operated.end[-1] + ahead * HOUR, np.ones(len(ahead)), scores)
    both = OperatedPeriods.join([operated, future])
    under = historic_score(both, future.end, window_hours, starting_score) < threshold
    return ScoreForecast(recent, int(ahead[under][0]) if under.any() else None, declining)


def slump(daily_scores: Floats) -> tuple[float, Ints]:
    """The usual score of a day, and the days that are over `SLUMP` under it."""
    if not known(daily_scores).any():
        return np.nan, np.zeros(0, np.int64)
    usual = float(np.nanquantile(daily_scores, 0.75, method="higher"))
    return usual, np.flatnonzero(daily_scores < usual - SLUMP)


@dataclass(frozen=True, eq=False)
class Trend:
    product: Product
    moments: Ints
    """The period's start, the end of each commitment in it, and its end."""
    scores: Floats
    """Our estimate of the historic score at each moment."""
    threshold: float
    forecast: ScoreForecast | None

    @property
    def latest(self) -> float:
        return float(self.scores[-1])

    def at(self, moment: float) -> float:
        return float(self.scores[max(int(np.searchsorted(self.moments, moment, "right")) - 1, 0)])

    @property
    def warning(self) -> str:
        """Empty if all is well."""
        name = {Product.BOTH: "", Product.UP: "RegUp ", Product.DOWN: "RegDn "}[self.product]
        now = f"The {name}historic score is {score_text(self.latest, self.threshold)}"
        threshold = f"the {self.threshold:.2f} threshold"
        if self.latest < self.threshold:
            return f"{now}, under {threshold}: PJM bars a resource there until it requalifies."
        if (under := self.moments[self.scores < self.threshold]).size:
            return (
                f"{now}, but it was under {threshold} on {clock.day_of(under[0])}."
                " Check with PJM whether the resource was barred."
            )
        if self.forecast and self.forecast.hours_to_threshold is not None:
            pace = "If the decline goes on" if self.forecast.declining else "At that level"
            return (
                f"{now}, and the last {RECENT_HOURS} operated hours average"
                f" {self.forecast.recent_score:.2f}. {pace}, it falls under {threshold} in about"
                f" {self.forecast.hours_to_threshold} operated hours."
            )
        return f"{now}, close to {threshold}." if self.latest < self.threshold + _NEAR else ""


def historic_trends(
    inputs: Inputs, assignments: Assignments, period: Period, progress: Progress = quiet
) -> tuple[Trend, ...]:
    """One for each product of the period's last day."""
    intervals, measured, _ = measure(inputs, assignments, period, progress)
    parameters = inputs.resource.on(period.last)
    threshold = rules.value("barred_below", period.last)
    trends = []
    for product in inputs.rule_set(period.last).products:
        during = historic_performance.operated_in(inputs, assignments, intervals, measured, product)
        before = historic_performance.operated_before(inputs, period.first, product, progress)
        operated = OperatedPeriods.join([before, during])
        moments = np.unique([period.start, *during.end, period.end])
        # A restart from the day after the period is not part of it.
        inside = np.minimum(moments, period.end - 1)
        scores = historic_performance.historic_scores(inputs, operated, inside)
        counted = operated.since(parameters.historic_score_since)
        hours = rules.value("historic_score_hours", period.last)
        ahead = forecast_score(counted, hours, parameters.historic_score, threshold)
        trends.append(Trend(product, moments, scores, threshold, ahead))
    return tuple(trends)
