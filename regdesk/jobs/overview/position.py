"""Where one resource stands, in money and in score."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.jobs import scores
from regdesk.jobs.audit import Audit
from regdesk.jobs.diagnosis import Trend
from regdesk.market.arrays import Floats, known
from regdesk.market.resource import Resource
from regdesk.market.variance import INPUTS

_MOST_NAMED = 2


@dataclass(frozen=True, eq=False)
class Position:
    """Expected is billed plus unexplained plus unbilled. None is unknown."""

    audit: Audit
    expected_cents: int | None
    billed_cents: int | None
    unexplained_cents: int | None
    unbilled_cents: int | None
    """Our credits for what no report covers."""
    unknown_intervals: int
    """Those with a credit that is unknown, and so in neither expected nor unbilled."""
    unknown_days: tuple[date, ...]
    """Days gone by for which nothing says what was assigned."""
    score: float | None
    daily_scores: Floats
    trends: tuple[Trend, ...]

    @property
    def resource(self) -> Resource:
        return self.audit.resource

    @property
    def unstated_days(self) -> set[date]:
        """Days that were assigned, or may have been, and that no statement covers."""
        rows, period = self.audit.rows, self.audit.settlement.period
        days, starts = list(period.days()), rows.slots.start[rows.assigned & ~rows.covered]
        return {*self.unknown_days, *(days[i] for i in np.unique(period.day_index(starts)))}

    @property
    def borrowed_intervals(self) -> int:
        """Those in which expected rests on an input of the statement that we could not check."""
        rows = self.audit.rows
        return int((rows.listed & ~rows.checked[:, list(INPUTS)].all(axis=1)).sum())

    @property
    def historic_score(self) -> float | None:
        """At the period's end; the lower one, for RegUp and RegDn."""
        return min((trend.latest for trend in self.trends if known(trend.latest)), default=None)


@dataclass(frozen=True)
class Total:
    """The sum over the resources whose figure is known; None if there is none."""

    cents: int | None
    left_out: int

    @classmethod
    def of(cls, amounts: Iterable[int | None]) -> "Total":
        listed = list(amounts)
        counted = [amount for amount in listed if amount is not None]
        return cls(sum(counted) if counted else None, len(listed) - len(counted))


def position(audit: Audit, trends: tuple[Trend, ...], today: date) -> Position:
    rows, settlement = audit.rows, audit.settlement
    awaited, awaited_loc = rows.assigned & ~rows.covered, rows.assigned & ~rows.loc_covered
    unbilled = np.array(
        [
            np.where(awaited, rows.ours.capability_cents, 0.0),
            np.where(awaited, rows.ours.mileage_cents, 0.0),
            np.where(awaited_loc, rows.ours.loc_cents, 0.0),
        ]
    )
    expected = np.vstack([unbilled, np.where(rows.in_totals, rows.shadow_cents, 0.0)])
    told = len(settlement.unknown_days) < len(list(settlement.period.days()))
    return Position(
        audit=audit,
        expected_cents=_known_part(expected) if told else None,
        billed_cents=audit.statement_cents,
        unexplained_cents=audit.variance_cents if audit.checked_anything else None,
        unbilled_cents=_known_part(unbilled) if told else None,
        unknown_intervals=int(np.isnan(expected).any(axis=0).sum()),
        unknown_days=tuple(day for day in settlement.unknown_days if day < today),
        score=scores.mean_score(settlement.rows),
        daily_scores=scores.daily_scores(settlement.period, settlement.rows),
        trends=trends,
    )


def names(positions: Sequence[Position]) -> str:
    names = [each.resource.name for each in positions]
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} others"
    return " and ".join(names)


def _known_part(cents: Floats) -> int | None:
    """The sum of what is known. If that is nothing and some is unknown, so is the sum."""
    total = int(np.nansum(cents))
    return None if total == 0 and np.isnan(cents).any() else total
