"""Audits the fleet, and sums it up."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from regdesk.core.arrays import Floats
from regdesk.core.clock import Period
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit.job import audit_inputs
from regdesk.features.overview.attention import AttentionItem, attention, has_bill
from regdesk.features.overview.resource_summary import ResourceSummary, Total, summary
from regdesk.features.performance.job import Tally
from regdesk.features.performance.score_forecast import historic_trends
from regdesk.features.settlement.fleet import for_each
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.result import Settlement
from regdesk.model.resource import Resource
from regdesk.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Overview:
    period: Period
    summaries: tuple[ResourceSummary, ...]
    expected: Total
    billed: Total
    unexplained: Total
    unbilled: Total
    score: float | None
    daily_scores: Floats
    """Of all the resources together."""
    attention: tuple[AttentionItem, ...]
    """The most urgent first."""

    @property
    def has_data(self) -> bool:
        """Whether anything says what was assigned or billed in the period."""
        return any(each.intervals or each.expected_cents is not None for each in self.summaries)


def overview(
    ws: Workspace,
    fleet: Sequence[Resource],
    period: Period,
    today: date,
    progress: Progress = quiet,
) -> Overview:
    sum_up = partial(_sum_up, today, has_bill(ws, fleet, period))
    results = for_each(ws, fleet, period, sum_up, progress)
    summaries = [each for each, _ in results]
    tally = Tally.together([each.tally for each in summaries])
    return Overview(
        period=period,
        summaries=tuple(summaries),
        expected=Total.of(each.expected_cents for each in summaries),
        billed=Total.of(each.billed_cents for each in summaries),
        unexplained=Total.of(each.unexplained_cents for each in summaries),
        unbilled=Total.of(each.unbilled_cents for each in summaries),
        score=tally.mean,
        daily_scores=tally.daily,
        attention=attention(ws, summaries, [kept for _, kept in results if kept], today),
    )


def _sum_up(
    today: date, ties_out: bool, inputs: Inputs, period: Period, progress: Progress
) -> tuple[ResourceSummary, Settlement | None]:
    audit = audit_inputs(inputs, period, progress)
    trends = historic_trends(inputs.ws, inputs.resource, period)
    return summary(audit, trends, today), audit.settlement if ties_out else None
