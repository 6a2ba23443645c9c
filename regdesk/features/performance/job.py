"""How one resource scored over a period, by hour and by day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Bools, Columns, Floats, Ints, divide, known
from regdesk.core.clock import HOUR, Period
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.features.performance.score_forecast import Trend, historic_trends
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.model.assigned import Origin
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.pjm import credits
from regdesk.workspace import Workspace


class ScoreSource(IntEnum):
    """Whether an hour's score was measured or estimated, or why it has none."""

    MEASURED = 0
    PARTLY_ESTIMATED = 1
    ESTIMATED = 2
    UNKNOWN = 3
    """Some of the hour has no score, or nothing says whether it was assigned."""
    UNASSIGNED = 4

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True, eq=False)
class HourlyScores(Columns):
    """One product in every hour of a period. Means are over the hour's assigned intervals."""

    start: Ints
    source: Ints
    mw: Floats
    """The assigned MW, averaged over the whole hour."""
    score: Floats
    """The score as settled, which is the historic score wherever none was measured."""
    accuracy: Floats
    delay: Floats
    precision: Floats
    """Accuracy, delay and precision cover only the measured intervals."""
    forfeited_minutes: Floats
    quality_flags: Ints
    """The bits of `QualityFlag` that touch the score."""


def is_scored(rows: SettledIntervals) -> Bools:
    """Mark the intervals whose score is measured, not substituted by the historic score."""
    return known(rows.determinants.score) & (known(rows.measured.score) | (rows.abandoned > 0))


@dataclass(frozen=True, eq=False)
class Tally:
    """Each day's scored hours and its sum of score x hours, from which means are taken."""

    hours: Floats
    points: Floats

    @classmethod
    def of(cls, period: Period, rows: SettledIntervals) -> "Tally":
        scored, days = is_scored(rows), len(list(period.days()))
        day, weight = period.day_index(rows.intervals.start[scored]), rows.intervals.hours[scored]
        points = rows.determinants.score[scored] * weight
        return cls(*(np.bincount(day, each, days).astype(np.float64) for each in (weight, points)))

    @classmethod
    def together(cls, tallies: Sequence["Tally"]) -> "Tally":
        return cls(*np.sum([(each.hours, each.points) for each in tallies], axis=0))

    @property
    def mean(self) -> float | None:
        return float(self.points.sum() / self.hours.sum()) if self.hours.any() else None

    @property
    def daily(self) -> Floats:
        return divide(self.points, self.hours)


def without_intervals(settlement: Settlement) -> Settlement:
    """Return the settlement's assumptions, notes and errors only. Its totals mean nothing."""
    no_rows = settlement.rows[np.zeros(0, np.int64)]
    return replace(settlement, rows=no_rows, assigned={}, energy=None)


@dataclass(frozen=True, eq=False)
class Performance:
    settlement: Settlement
    """Kept for its assumptions, notes and errors. It has no intervals."""
    is_assigned: bool
    hours: dict[Product, HourlyScores]
    score: dict[Product, float | None]
    daily_scores: Floats
    trends: tuple[Trend, ...]
    has_telemetry: bool

    @property
    def period(self) -> Period:
        return self.settlement.period

    @property
    def has_parts(self) -> bool:
        """Whether any hour was measured under the three-part score."""
        return any(known(hours.accuracy).any() for hours in self.hours.values())


def performance(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> Performance:
    inputs = Inputs(ws, resource)
    assignments = Assignments(inputs, period)
    settlement = settle_inputs(inputs, assignments, period, progress)
    products = (Product.UP, Product.DOWN) if Product.UP in settlement.assigned else (Product.BOTH,)
    hours = {product: _hours(settlement, product) for product in products}
    own = [series for series in inputs.recording.series if not series.shared]
    return Performance(
        settlement=without_intervals(settlement),
        is_assigned=len(settlement.rows) > 0,
        hours=hours,
        score={p: Tally.of(period, _rows_of(settlement, p)).mean for p in hours},
        daily_scores=Tally.of(period, settlement.rows).daily,
        trends=historic_trends(inputs, assignments, period, progress),
        has_telemetry=any(series.touches(period.start, period.end) for series in own),
    )


def _rows_of(settlement: Settlement, product: Product) -> SettledIntervals:
    """Return a product's rows. RegUp and RegDn each include those of the single product."""
    rows = settlement.rows
    if product == Product.BOTH:
        return rows
    return rows[np.isin(rows.intervals.product, (Product.BOTH, product))]


def _hours(settlement: Settlement, product: Product) -> HourlyScores:
    period, rows = settlement.period, _rows_of(settlement, product)
    start = np.arange(period.start, period.end, HOUR)
    hour = (rows.intervals.start - period.start) // HOUR

    def seconds(values: Floats | Bools) -> Floats:
        return np.bincount(hour, values * rows.intervals.seconds, len(start)).astype(np.float64)

    def part(values: Floats) -> Floats:
        counts = known(rows.measured.score) & known(values)
        return divide(seconds(np.where(counts, values, 0.0)), seconds(counts))

    assigned = seconds(np.ones(len(rows)))
    score = divide(seconds(rows.determinants.score), assigned)
    score_flags = np.zeros(len(start), np.int64)
    np.bitwise_or.at(score_flags, hour, rows.quality_flags & quality.about("score").value)
    unknown_mw = (assigned == 0) & ~_assignment_known(settlement, product, start)
    derived = QualityFlag.BASEPOINT_FROM_DISPATCH.within(rows.quality_flags)
    conditions = {
        ScoreSource.UNKNOWN: unknown_mw | ((assigned > 0) & np.isnan(score)),
        ScoreSource.UNASSIGNED: assigned == 0,
        ScoreSource.ESTIMATED: seconds(is_scored(rows) & ~derived) == 0,
        ScoreSource.PARTLY_ESTIMATED: score_flags != 0,
    }
    forfeited = seconds(credits.is_forfeited(rows.intervals, rows.determinants.score)) / 60
    return HourlyScores(
        start=start,
        source=np.select(list(conditions.values()), list(conditions), ScoreSource.MEASURED),
        mw=np.where(unknown_mw, np.nan, seconds(rows.determinants.mw) / HOUR),
        score=score,
        accuracy=part(rows.measured.accuracy),
        delay=part(rows.measured.delay),
        precision=part(rows.measured.precision),
        forfeited_minutes=np.where(conditions[ScoreSource.UNKNOWN], np.nan, forfeited),
        quality_flags=score_flags,
    )


def _assignment_known(settlement: Settlement, product: Product, start: Ints) -> Bools:
    """Mark the hours whose assigned MW is known. A statement covers its whole day."""
    assigned, period = settlement.assigned[product], settlement.period
    edges = np.append(start, period.end)
    from_areg = assigned.origin == Origin.AREG
    covered, telemetered = assigned.means(edges, np.ones(len(assigned)), from_areg)
    day = period.day_index(start)
    by_channel = np.bincount(day, telemetered)[day] > 0
    whole_day = ~period.falls_on(settlement.unknown_days, start)
    return np.where(by_channel, covered == 1, whole_day)
