"""One resource's money, score and missing inputs over a period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import first_known, known
from regdesk.core.money import Amount
from regdesk.core.progress import Progress
from regdesk.core.quality import QualityFlag
from regdesk.features.audit.items import Item, listed
from regdesk.features.audit.result import (
    Audit,
    AuditRows,
    FleetAudit,
)
from regdesk.features.overview.item import Urgency
from regdesk.features.performance.fit_windows import paid_cents
from regdesk.features.performance.job import Tally, is_scored, without_intervals
from regdesk.features.performance.link_delay import LinkDelay, link_delay_of, without_delay
from regdesk.features.performance.score_forecast import Trend, historic_trends, slump
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.result import Settlement
from regdesk.model.line_items import LOC, RESOURCE_ITEMS
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.pjm import rules

_HAS_REMEDY = quality.such_that(lambda reason: reason.remedy)


@dataclass(frozen=True)
class FlagCount:
    flag: QualityFlag
    unknown: bool
    """It leaves its figure unknown, and not just estimated."""
    intervals: int
    first: int
    credits: Amount
    """The credits that it bears on: ours, or the statement's where ours are unknown."""


def missing_inputs(audited: AuditRows) -> tuple[FlagCount, ...]:
    """Return the worst flag for each remedy, since supplying it settles the others too."""
    rows = audited.ours
    found, blank = [], np.isnan(rows.total_cents)
    for flag in quality.present(rows.quality_flags) & _HAS_REMEDY:
        marked = flag.within(rows.quality_flags)
        if unknown := flag in quality.LEAVES_UNKNOWN and bool((marked & blank).any()):
            marked &= blank
        first = int(audited.intervals.start[marked.argmax()])
        credits = _credits_under(flag, audited[marked])
        found.append(FlagCount(flag, unknown, int(marked.sum()), first, credits))
    found.sort(key=lambda each: (each.unknown, each.intervals))
    return tuple({each.flag.reason.remedy: each for each in found}.values())


def _credits_under(flag: QualityFlag, rows: AuditRows) -> Amount:
    """A billed $0 that we cannot check stays unknown, since anything may be owed there."""
    billed = {item: (cents, rows.listed) for item, cents in rows.theirs.credits.by_item.items()}
    billed[LOC] = rows.billed_loc_cents, rows.loc_covered
    ours = rows.ours.by_item
    cents = [
        first_known(ours[item], np.where(is_printed & (printed != 0), printed, np.nan))
        for item, (printed, is_printed) in billed.items()
        if flag not in item.unaffected_by
    ]
    return Amount.of(cents, flag)


@dataclass(frozen=True)
class LowScores:
    """Days that scored well under the usual, by the plant's own record."""

    days: list[date]
    score: float
    usual: float
    loss: Amount
    """What the usual score would have earned on top, net of make-whole."""


def _low_scores(inputs: Inputs, settlement: Settlement, progress: Progress) -> LowScores | None:
    period, rows = settlement.period, settlement.rows
    if any(inputs.resource.on(day).link_delay_s for day in period.days()):
        rows = without_delay(inputs, rows, progress)
    daily = Tally.of(period, rows).daily
    usual, poor = slump(daily)
    if len(poor) == 0:
        return None
    rows = rows[np.isin(period.day_index(rows.intervals.start), poor) & is_scored(rows)]
    cents = paid_cents(rows, np.full(len(rows), usual)) - paid_cents(rows, rows.determinants.score)
    loss = Amount.of(np.where(known(rows.loc_cents), cents, np.nan), rows.quality_flags)
    return LowScores(period.days_at(rows.intervals.start), float(daily[poor].mean()), usual, loss)


@dataclass(frozen=True)
class Unreported:
    """The assigned days that lack a report, and what we expect it to pay."""

    days: list[date]
    credits: Amount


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
    unreported: dict[Report, Unreported]
    on_assumed_rules: Amount
    """The part of `expected` on days whose rule set is assumed."""
    incidents: int
    listed: list[Item]
    """All that the audit lists."""
    missing_inputs: tuple[FlagCount, ...]
    link_delay: LinkDelay | None
    low_scores: LowScores | None
    tally: Tally
    trends: tuple[Trend, ...]

    @property
    def resource(self) -> Resource:
        return self.settlement.resource

    @property
    def historic_score(self) -> float | None:
        """At the period's end; the lower one, for RegUp and RegDn."""
        return min((trend.latest for trend in self.trends if known(trend.latest)), default=None)

    def urgency_of(self, amount: Amount) -> Urgency:
        """Dollars that are known to be under `min_dollars` are only a note."""
        floor = 100 * self.settlement.settings.min_dollars
        is_small = amount.cents is not None and abs(amount.cents) < floor
        return Urgency.NOTE if is_small else Urgency.SOON


def summary(inputs: Inputs, audit: Audit, today: date, progress: Progress) -> ResourceSummary:
    rows, settlement, period = audit.rows, audit.settlement, audit.period
    awaited = rows.assigned & ~rows.covered
    unbilled, flags = rows.ours.unreported(awaited, rows.assigned & ~rows.loc_covered)
    expected = np.vstack([unbilled, np.where(rows.in_totals, rows.shadow_cents, 0.0)])
    expected_flags = np.vstack([flags, audit.detail.shadow_flags])
    assumed = {day for day in period.days() if rules.rule_set_is_assumed(day, settlement.settings)}
    is_assumed = period.falls_on(assumed, rows.intervals.start)

    def unreported(report: Report, days: list[date]) -> Unreported:
        items = [item.report is report for item in RESOURCE_ITEMS]
        cents = np.array(list(rows.ours.by_item.values()))[items]
        due = rows.assigned & period.falls_on(days, rows.intervals.start)
        return Unreported(days, Amount.of(cents[:, due], rows.ours.quality_flags[due]))

    days_without = {
        Report.CREDITS: period.days_at(rows.intervals.start[awaited]),
        Report.LOC: audit.detail.days_with(
            QualityFlag.NO_LOC_REPORT | QualityFlag.NOT_IN_LOC_REPORT
        ),
    }
    return ResourceSummary(
        settlement=without_intervals(settlement),
        expected=Amount.of(expected, expected_flags) + settlement.missing_days,
        billed=audit.statement,
        unexplained=audit.variance,
        unbilled=Amount.of(unbilled, flags) + settlement.missing_days,
        shadow=audit.shadow,
        unknown_days=tuple(day for day in settlement.unknown_days if day < today),
        checked_anything=audit.checked_anything,
        intervals=len(rows),
        unreported={report: unreported(report, days) for report, days in days_without.items()},
        on_assumed_rules=Amount.of(expected[:, is_assumed], expected_flags[:, is_assumed]),
        incidents=len(audit.incidents),
        listed=listed(FleetAudit(period, (audit,))),
        missing_inputs=missing_inputs(rows),
        link_delay=link_delay_of(inputs, audit, progress),
        low_scores=_low_scores(inputs, settlement, progress),
        tally=Tally.of(period, settlement.rows),
        trends=historic_trends(inputs, Assignments(inputs, period), period),
    )


def names(summaries: Sequence[ResourceSummary]) -> str:
    names = [each.resource.name for each in summaries]
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} others"
    return " and ".join(names)
