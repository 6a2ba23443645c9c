"""Where one resource stands, in money and in score."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Floats, known
from regdesk.core.quality import EXPLANATIONS, QualityFlag
from regdesk.features.audit.result import Audit, Drift, Incident, SetupFinding
from regdesk.features.audit.variance import INPUTS
from regdesk.features.performance.job import Tally, without_intervals
from regdesk.features.performance.score_forecast import Trend
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.model.causes import Cause
from regdesk.model.resource import Resource
from regdesk.pjm import credits

MENDABLE = QualityFlag(sum(flag for flag, why in EXPLANATIONS.items() if why.remedy))


@dataclass(frozen=True)
class FlagCount:
    flag: QualityFlag
    unknown: bool
    """It leaves its figure unknown, and not just estimated."""
    intervals: int
    first: int

    @property
    def remedy(self) -> str:
        return EXPLANATIONS[self.flag].remedy


def lacks(rows: SettledIntervals) -> tuple[FlagCount, ...]:
    """The worst for each remedy, since supplying it settles the others too."""
    found, forfeited = [], credits.is_forfeited(rows.intervals, rows.determinants.score)
    for flag in quality.counted(rows.quality_flags & MENDABLE.value):
        marked = flag.within(rows.quality_flags)
        blank = marked & np.isnan(_figure(rows, EXPLANATIONS[flag].figure))
        # A forfeited interval pays nothing whatever it lacks.
        if unknown := bool(blank.any() and (blank | forfeited)[marked].all()):
            marked = blank
        first = int(rows.intervals.start[marked.argmax()])
        found.append(FlagCount(flag, unknown, int(marked.sum()), first))
    found.sort(key=lambda lack: (lack.unknown, lack.intervals))
    return tuple({lack.remedy: lack for lack in found}.values())


def _figure(rows: SettledIntervals, name: str) -> Floats:
    determinants = rows.determinants
    return {
        "mw": determinants.mw,
        "share": determinants.share,
        "score": determinants.score,
        "mileage_ratio": determinants.mileage_ratio,
        "price": determinants.capability_price + determinants.mileage_price,
        "loc": rows.loc_cents,
        "rule_set": rows.total_cents,
    }[name]


_MOST_NAMED = 2


@dataclass(frozen=True, eq=False)
class ResourceSummary:
    """Expected is billed plus unexplained plus unbilled. None is unknown.

    It keeps none of the audit's intervals, so a fleet's year stays small.
    """

    grounds: Settlement
    """Without its intervals."""
    expected_cents: int | None
    billed_cents: int | None
    unexplained_cents: int | None
    unbilled_cents: int | None
    """Our credits for what no report covers."""
    unknown_intervals: int
    """Those with a credit that is unknown, and so in neither expected nor unbilled."""
    unknown_days: tuple[date, ...]
    """Days gone by for which nothing says what was assigned."""
    shadow_cents: int | None
    stated: bool
    checked_anything: bool
    intervals: int
    unchecked_intervals: int
    borrowed_intervals: int
    """Those in which expected rests on an input of the statement that we could not check."""
    estimated_intervals: int
    """Those that are not yet billed, and that better data would price otherwise."""
    days_without_statement: tuple[date, ...]
    days_without_loc_report: tuple[date, ...]
    """Both are of days with something to report."""
    incidents: tuple[Incident, ...]
    findings: tuple[SetupFinding, ...]
    drift: tuple[Drift, ...]
    lacks: tuple[FlagCount, ...]
    tally: Tally
    trends: tuple[Trend, ...]

    @property
    def resource(self) -> Resource:
        return self.grounds.resource

    @property
    def unstated_days(self) -> set[date]:
        """Days that were assigned, or may have been, and that no statement covers."""
        return {*self.unknown_days, *self.days_without_statement}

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


def summary(audit: Audit, trends: tuple[Trend, ...], today: date) -> ResourceSummary:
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
    borrowed = rows.listed & ~rows.checked[:, list(INPUTS)].all(axis=1)
    no_loc_report = rows.covered & ~rows.loc_covered & ~rows.checked[:, Cause.LOC]
    period = settlement.period
    return ResourceSummary(
        grounds=without_intervals(settlement),
        expected_cents=_known_part(expected) if told else None,
        billed_cents=audit.statement_cents,
        unexplained_cents=audit.variance_cents,
        unbilled_cents=_known_part(unbilled) if told else None,
        unknown_intervals=int(np.isnan(expected).any(axis=0).sum()),
        unknown_days=tuple(day for day in settlement.unknown_days if day < today),
        shadow_cents=audit.shadow_cents,
        stated=bool(audit.versions),
        checked_anything=audit.checked_anything,
        intervals=len(rows),
        unchecked_intervals=audit.not_checked_intervals,
        borrowed_intervals=int(borrowed.sum()),
        estimated_intervals=int((awaited & MENDABLE.within(rows.ours.quality_flags)).sum()),
        days_without_statement=tuple(period.days_at(rows.intervals.start[awaited])),
        days_without_loc_report=tuple(period.days_at(rows.intervals.start[no_loc_report])),
        incidents=audit.incidents,
        findings=audit.findings,
        drift=audit.drift,
        lacks=lacks(settlement.rows),
        tally=Tally.of(period, settlement.rows),
        trends=trends,
    )


def names(summaries: Sequence[ResourceSummary]) -> str:
    names = [each.resource.name for each in summaries]
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} others"
    return " and ".join(names)


def _known_part(cents: Floats) -> int | None:
    """The sum of what is known. If that is nothing and some is unknown, so is the sum."""
    total = int(np.nansum(cents))
    return None if total == 0 and np.isnan(cents).any() else total
