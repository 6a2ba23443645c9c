"""Audits the fleet, and sums it up."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from regdesk.jobs import scores
from regdesk.jobs.audit import audit_inputs
from regdesk.jobs.diagnosis import historic_trends
from regdesk.jobs.fleet import for_each
from regdesk.jobs.inputs import Inputs
from regdesk.jobs.overview.attention import attention
from regdesk.jobs.overview.item import Item
from regdesk.jobs.overview.month_end import has_bill
from regdesk.jobs.overview.position import Position, Total, position
from regdesk.jobs.settle import Settlement
from regdesk.market.arrays import Floats
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.progress import Progress, quiet
from regdesk.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Overview:
    period: Period
    positions: tuple[Position, ...]
    expected: Total
    billed: Total
    unexplained: Total
    unbilled: Total
    score: float | None
    daily_scores: Floats
    """Of all the resources together."""
    attention: tuple[Item, ...]
    """The most urgent first."""

    @property
    def has_data(self) -> bool:
        """Whether anything says what was assigned or billed in the period."""
        return any(each.intervals or each.expected_cents is not None for each in self.positions)


def overview(
    ws: Workspace,
    fleet: Sequence[Resource],
    period: Period,
    today: date,
    progress: Progress = quiet,
) -> Overview:
    sum_up = partial(_sum_up, today, has_bill(ws, fleet, period))
    results = for_each(ws, fleet, period, sum_up, progress)
    positions = [each for each, _ in results]
    tally = scores.Tally.together([each.tally for each in positions])
    return Overview(
        period=period,
        positions=tuple(positions),
        expected=Total.of(each.expected_cents for each in positions),
        billed=Total.of(each.billed_cents for each in positions),
        unexplained=Total.of(each.unexplained_cents for each in positions),
        unbilled=Total.of(each.unbilled_cents for each in positions),
        score=tally.mean,
        daily_scores=tally.daily,
        attention=attention(ws, positions, [kept for _, kept in results if kept], today),
    )


def _sum_up(
    today: date, ties_out: bool, inputs: Inputs, period: Period, progress: Progress
) -> tuple[Position, Settlement | None]:
    audit = audit_inputs(inputs, period, progress)
    trends = historic_trends(inputs.ws, inputs.resource, period)
    return position(audit, trends, today), audit.settlement if ties_out else None
