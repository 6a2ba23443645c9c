"""The rolling historic score against the bar."""

from dataclasses import dataclass

import numpy as np

from regdesk.jobs import standing
from regdesk.jobs.assignments import Assignments
from regdesk.jobs.inputs import Inputs
from regdesk.jobs.measure import measure
from regdesk.market import clock, rules
from regdesk.market.arrays import Floats, Ints
from regdesk.market.clock import Period
from regdesk.market.diagnosis.outlook import RECENT_HOURS, Outlook, outlook
from regdesk.market.historic import Operated
from regdesk.market.qualification.scoring import score_text
from regdesk.market.resource import Resource
from regdesk.market.rules import Product
from regdesk.progress import Progress, quiet
from regdesk.workspace import Workspace

_NEAR = 0.05


@dataclass(frozen=True, eq=False)
class Trend:
    product: Product
    moments: Ints
    """The period's start, the end of each commitment in it, and its end."""
    scores: Floats
    """Our estimate of the historic score at each moment."""
    bar: float
    outlook: Outlook | None

    @property
    def latest(self) -> float:
        return float(self.scores[-1])

    def at(self, moment: float) -> float:
        return float(self.scores[max(int(np.searchsorted(self.moments, moment, "right")) - 1, 0)])

    @property
    def warning(self) -> str:
        """Empty if all is well."""
        name = {Product.BOTH: "", Product.UP: "RegUp ", Product.DOWN: "RegDn "}[self.product]
        now = f"The {name}historic score is {score_text(self.latest, self.bar)}"
        bar = f"the {self.bar:.2f} bar"
        if self.latest < self.bar:
            return f"{now}, under {bar}: PJM bars a resource there until it requalifies."
        if (under := self.moments[self.scores < self.bar]).size:
            return (
                f"{now}, but it was under {bar} on {clock.day_of(under[0])}."
                " Check with PJM whether the resource was barred."
            )
        if self.outlook and self.outlook.hours_to_bar is not None:
            pace = "If the decline goes on" if self.outlook.declining else "At that level"
            return (
                f"{now}, and the last {RECENT_HOURS} operated hours average"
                f" {self.outlook.recent_score:.2f}. {pace}, it falls under {bar} in about"
                f" {self.outlook.hours_to_bar} operated hours."
            )
        return f"{now}, close to {bar}." if self.latest < self.bar + _NEAR else ""


def historic_trends(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> tuple[Trend, ...]:
    """One for each product of the period's last day."""
    inputs = Inputs(ws, resource)
    assignments = Assignments(inputs, period)
    slots, measured, _ = measure(inputs, assignments, period, progress)
    parameters, bar = resource.on(period.last), rules.value("barred_below", period.last)
    trends = []
    for product in inputs.rule_set(period.last).products:
        during = standing.operated_in(inputs, assignments, slots, measured, product)
        before = standing.operated_before(inputs, period.first, product, progress)
        operated = Operated.join([before, during])
        moments = np.unique([period.start, *during.end, period.end])
        # A restart from the day after the period is not part of it.
        scores = standing.historic_scores(inputs, operated, np.minimum(moments, period.end - 1))
        counted = operated.since(parameters.historic_score_since)
        hours = rules.value("historic_score_hours", period.last)
        ahead = outlook(counted, hours, parameters.historic_score, bar)
        trends.append(Trend(product, moments, scores, bar, ahead))
    return tuple(trends)
