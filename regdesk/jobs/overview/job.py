"""Audits the fleet, and sums it up."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from regdesk.jobs import scores
from regdesk.jobs.diagnosis import historic_trends
from regdesk.jobs.fleet import audit_fleet
from regdesk.jobs.overview.attention import attention
from regdesk.jobs.overview.item import Item
from regdesk.jobs.overview.position import Position, Total, position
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
        return any(
            len(each.audit.rows) or each.expected_cents is not None for each in self.positions
        )


def overview(
    ws: Workspace,
    fleet: Sequence[Resource],
    period: Period,
    today: date,
    progress: Progress = quiet,
) -> Overview:
    audits = audit_fleet(ws, fleet, period, progress).audits
    positions = []
    for audit in audits:
        progress(1, f"Historic score of {audit.resource.name}")
        positions.append(position(audit, historic_trends(ws, audit.resource, period), today))
    settled = [audit.settlement.rows for audit in audits]
    return Overview(
        period=period,
        positions=tuple(positions),
        expected=Total.of(each.expected_cents for each in positions),
        billed=Total.of(each.billed_cents for each in positions),
        unexplained=Total.of(each.unexplained_cents for each in positions),
        unbilled=Total.of(each.unbilled_cents for each in positions),
        score=scores.mean_score(*settled),
        daily_scores=scores.daily_scores(period, *settled),
        attention=attention(ws, positions, today),
    )
