"""One resource's money, score and missing inputs over a period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import known
from regdesk.core.money import Amount
from regdesk.core.quality import EXPLANATIONS, QualityFlag
from regdesk.features.audit.result import Audit, Drift, Incident, SetupFinding
from regdesk.features.performance.job import Tally, without_intervals
from regdesk.features.performance.score_forecast import Trend
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.model.resource import Resource
from regdesk.model.statement import Report

_HAS_REMEDY = QualityFlag(sum(flag for flag, why in EXPLANATIONS.items() if why.remedy))


@dataclass(frozen=True)
class FlagCount:
    flag: QualityFlag
    unknown: bool
    """It leaves its figure unknown, and not just estimated."""
    intervals: int
    first: int


def missing_inputs(rows: SettledIntervals) -> tuple[FlagCount, ...]:
    """Return the worst flag for each remedy, since supplying it settles the others too."""
    found, blank = [], np.isnan(rows.total_cents)
    for flag in quality.present(rows.quality_flags) & _HAS_REMEDY:
        marked = flag.within(rows.quality_flags)
        if unknown := flag in quality.LEAVES_UNKNOWN and bool((marked & blank).any()):
            marked &= blank
        first = int(rows.intervals.start[marked.argmax()])
        found.append(FlagCount(flag, unknown, int(marked.sum()), first))
    found.sort(key=lambda each: (each.unknown, each.intervals))
    return tuple({EXPLANATIONS[each.flag].remedy: each for each in found}.values())


_MOST_NAMED = 2


@dataclass(frozen=True, eq=False)
class ResourceSummary:
    """Expected is billed plus unexplained plus unbilled.

    It keeps none of the audit's intervals, so a fleet's year stays small.
    """

    settlement: Settlement
    """Without its intervals."""
    expected: Amount
    billed: Amount
    unexplained: Amount
    unbilled: Amount
    """Our credits for what no report covers."""
    shadow: Amount
    unknown_days: tuple[date, ...]
    """Days gone by for which nothing says what was assigned."""
    checked_anything: bool
    intervals: int
    days_without: dict[Report, list[date]]
    """The assigned days that lack each report."""
    incidents: tuple[Incident, ...]
    findings: tuple[SetupFinding, ...]
    drift: tuple[Drift, ...]
    missing_inputs: tuple[FlagCount, ...]
    tally: Tally
    trends: tuple[Trend, ...]

    @property
    def resource(self) -> Resource:
        return self.settlement.resource

    @property
    def historic_score(self) -> float | None:
        """At the period's end; the lower one, for RegUp and RegDn."""
        return min((trend.latest for trend in self.trends if known(trend.latest)), default=None)


def summary(audit: Audit, trends: tuple[Trend, ...], today: date) -> ResourceSummary:
    rows, settlement, period = audit.rows, audit.settlement, audit.settlement.period
    awaited = rows.assigned & ~rows.covered
    unbilled, flags = rows.ours.unreported(awaited, rows.assigned & ~rows.loc_covered)
    expected = Amount.of(
        np.vstack([unbilled, np.where(rows.in_totals, rows.shadow_cents, 0.0)]),
        np.vstack([flags, audit.shadow_flags]),
    )
    return ResourceSummary(
        settlement=without_intervals(settlement),
        expected=expected + settlement.missing_days,
        billed=audit.statement,
        unexplained=audit.variance,
        unbilled=Amount.of(unbilled, flags) + settlement.missing_days,
        shadow=audit.shadow,
        unknown_days=tuple(day for day in settlement.unknown_days if day < today),
        checked_anything=audit.checked_anything,
        intervals=len(rows),
        days_without={
            Report.CREDITS: period.days_at(rows.intervals.start[awaited]),
            Report.LOC: audit.days_with(QualityFlag.NO_LOC_REPORT | QualityFlag.NOT_IN_LOC_REPORT),
        },
        incidents=audit.incidents,
        findings=audit.findings,
        drift=audit.drift,
        missing_inputs=missing_inputs(settlement.rows),
        tally=Tally.of(period, settlement.rows),
        trends=trends,
    )


def names(summaries: Sequence[ResourceSummary]) -> str:
    names = [each.resource.name for each in summaries]
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} others"
    return " and ".join(names)
