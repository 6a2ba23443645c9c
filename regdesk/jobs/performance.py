"""How one resource scored over a period."""

from dataclasses import dataclass

from regdesk.jobs import scores
from regdesk.jobs.assignments import Assignments
from regdesk.jobs.diagnosis import Trend, historic_trends
from regdesk.jobs.inputs import Inputs
from regdesk.jobs.scores import Hours
from regdesk.jobs.settle import Settlement, settle_inputs
from regdesk.market.arrays import Floats, known
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.market.rules import Product
from regdesk.progress import Progress, quiet
from regdesk.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Performance:
    grounds: Settlement
    """Without its intervals."""
    is_assigned: bool
    hours: dict[Product, Hours]
    score: dict[Product, float | None]
    daily_scores: Floats
    trends: tuple[Trend, ...]
    has_telemetry: bool

    @property
    def period(self) -> Period:
        return self.grounds.period

    @property
    def has_parts(self) -> bool:
        """Whether any hour was measured under the three-part score."""
        return any(known(hours.accuracy).any() for hours in self.hours.values())


def performance(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> Performance:
    inputs = Inputs(ws, resource)
    settlement = settle_inputs(inputs, Assignments(inputs, period), period, progress)
    hours = scores.hourly_scores(settlement)
    own = [series for series in inputs.recording.series if not series.shared]
    return Performance(
        grounds=scores.without_intervals(settlement),
        is_assigned=len(settlement.rows) > 0,
        hours=hours,
        score={p: scores.Tally.of(period, scores.rows_of(settlement, p)).mean for p in hours},
        daily_scores=scores.Tally.of(period, settlement.rows).daily,
        trends=historic_trends(ws, resource, period, progress),
        has_telemetry=any(series.touches(period.start, period.end) for series in own),
    )
