"""Audits the fleet, and sums it up."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from regdesk.core.arrays import Floats
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit.job import audit_inputs
from regdesk.features.overview.attention import attention, has_bill
from regdesk.features.overview.item import AttentionItem
from regdesk.features.overview.resource_summary import ResourceSummary, summary
from regdesk.features.performance.job import Tally
from regdesk.features.settlement.fleet import for_each
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.result import Settlement
from regdesk.model.resource import Resource
from regdesk.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Overview:
    period: Period
    summaries: tuple[ResourceSummary, ...]
    expected: Amount
    billed: Amount
    unexplained: Amount
    unbilled: Amount
    score: float | None
    daily_scores: Floats
    """Of all the resources together."""
    attention: tuple[AttentionItem, ...]
    """In the order of `AttentionItem.rank`."""

    @property
    def has_data(self) -> bool:
        """Whether anything says what was assigned or billed in the period."""
        return any(
            each.intervals or each.expected.known_cents is not None for each in self.summaries
        )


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
        expected=Amount.sum(each.expected for each in summaries),
        billed=Amount.sum(each.billed for each in summaries),
        unexplained=Amount.sum(each.unexplained for each in summaries),
        unbilled=Amount.sum(each.unbilled for each in summaries),
        score=tally.mean,
        daily_scores=tally.daily,
        attention=attention(ws, summaries, [kept for _, kept in results if kept], today),
    )


def _sum_up(
    today: date, ties_out: bool, inputs: Inputs, period: Period, progress: Progress
) -> tuple[ResourceSummary, Settlement | None]:
    audit = audit_inputs(inputs, period, progress)
    return summary(inputs, audit, today, progress), audit.settlement if ties_out else None
