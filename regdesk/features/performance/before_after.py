"""Sets two diagnoses side by side: what changed in faults, points and dollars.

Both sides are priced on the same intervals, so that a change of price or of hours is never taken
for a change in the plant.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np

from regdesk.core import clock, quality
from regdesk.core.arrays import Floats, Ints, known
from regdesk.core.clock import Period
from regdesk.core.errors import NoData
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, part, quiet
from regdesk.features.performance.diagnosis import PeriodDiagnosis, diagnose
from regdesk.features.performance.fault_words import UNEXPLAINED, WORDS
from regdesk.features.performance.faults import LEAST_POINTS, Fault
from regdesk.features.performance.fit_windows import paid_cents
from regdesk.features.performance.job import is_scored
from regdesk.features.settlement.job import settle
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table
from regdesk.pjm import rules
from regdesk.workspace import Workspace

_POINTS = "What the fault costs once the others are fixed, which they cannot mask."


@dataclass(frozen=True)
class Side:
    """A test or a period, with its diagnosis."""

    name: str
    score: float
    faults: dict[Fault, tuple[str, float]]
    """Each one's description, and the points that it costs once the others are fixed."""
    unexplained_points: float


@dataclass(frozen=True, eq=False)
class ScorePricing:
    """What some intervals would pay at any steady score."""

    cents_at: Callable[[float], Floats]
    quality_flags: Ints
    words: str

    def worth(self, score: float, points: float) -> Amount:
        """Return what the last `points` of this score earn."""
        cents = self.cents_at(score) - self.cents_at(min(max(score - points, 0), 1))
        return replace(Amount.of(cents, self.quality_flags), shows_zero=bool(known(cents).any()))


@dataclass(frozen=True)
class FaultChange:
    fault: Fault | None
    """None for the points that no fault explains."""
    before: str | None
    after: str | None
    points_before: float
    points_after: float

    @property
    def recovered(self) -> float:
        return self.points_before - self.points_after

    @property
    def status(self) -> str:
        if self.fault and None in (self.before, self.after):
            return "new" if self.before is None else "gone"
        # A gain or an offset that is too small to name can move the unexplained points this much.
        if abs(self.recovered) < (LEAST_POINTS if self.fault else 3 * LEAST_POINTS):
            return "same"
        return "better" if self.recovered > 0 else "worse"


@dataclass(frozen=True, eq=False)
class BeforeAndAfter:
    before: Side
    after: Side
    pricing: ScorePricing
    cautions: tuple[str, ...]
    """Why the two sides may not be alike."""
    simulated: bool

    @property
    def points(self) -> float:
        return self.after.score - self.before.score

    @property
    def worth(self) -> Amount:
        return self.pricing.worth(self.after.score, self.points)

    @property
    def changes(self) -> list[FaultChange]:
        """The largest first, and then the unexplained points."""
        found = []
        for fault in self.before.faults | self.after.faults:
            (was, lost), (now, loses) = (
                side.faults.get(fault, (None, 0.0)) for side in (self.before, self.after)
            )
            found.append(FaultChange(fault, was, now, lost, loses))
        found.sort(key=lambda change: -abs(change.recovered))
        rest = self.before.unexplained_points, self.after.unexplained_points
        return [*found, FaultChange(None, "", "", *rest)]

    @property
    def notes(self) -> list[str]:
        return [
            *(["Simulated data."] if self.simulated else []),
            self.pricing.words,
            "Faults mask one another, so the rows need not add up to the change in score.",
        ]


def halves(ws: Workspace, resource: Resource, period: Period) -> tuple[Period, Period]:
    """Split the period's days that have a score in two. A single day gets the day before."""
    rows = settle(ws, resource, period).rows
    days = period.days_at(rows.intervals.start[is_scored(rows)]) or list(period.days())
    if len(days) == 1:
        days.insert(0, max(days[0] - timedelta(days=1), clock.FIRST_DAY))
    middle = len(days) // 2
    return Period(days[0], days[middle - 1]), Period(days[middle], days[-1])


def compare_periods(
    ws: Workspace, resource: Resource, before: Period, after: Period, progress: Progress = quiet
) -> BeforeAndAfter:
    sides, found = [], []
    for index, period in enumerate((before, after)):
        found.append(diagnose(ws, resource, period, part(progress, index, 2)))
        sides.append(_side(found[-1]))
    rows = settle(ws, resource, after).rows
    rows = rows[is_scored(rows)]
    pricing = ScorePricing(
        lambda score: paid_cents(rows, np.full(len(rows), score)),
        rows.quality_flags & quality.about("price", "mileage_ratio").value,
        f"Dollars are a what-if: both sides' mean scores at the MW and prices of {after}.",
    )
    cautions = tuple(_period_cautions(*found))
    return BeforeAndAfter(sides[0], sides[1], pricing, cautions, found[1].simulated)


def _side(found: PeriodDiagnosis) -> Side:
    if found.score is None:
        raise NoData(
            f"{found.resource.name} has no measured score in {found.period}.",
            "Choose days with telemetry and assignments.",
        )
    faults = {each.fault: (each.words, each.points_after_others) for each in found.faults}
    name = f"{found.period} ({round(found.hours, 1):,g} h)"
    return Side(name, found.score, faults, found.unexplained_points or 0.0)


def _period_cautions(before: PeriodDiagnosis, after: PeriodDiagnosis) -> Iterator[str]:
    for side in (before, after):
        yield from (f"{side.period}: {caution}" for caution in side.cautions)
    if shared := before.period.overlap(after.period):
        yield f"Both periods include {shared}."
    ends = (day for each in (before, after) for day in (each.period.first, each.period.last))
    if len({rules.value("score", day).name for day in ends}) > 1:
        yield "PJM's formula for the score changed, so some of the change is not the plant's."
    if len({any(each.fault == Fault.LAG for each in side.faults) for side in (before, after)}) > 1:
        yield "On the side that is not late, a lag too short to be a fault counts as unexplained."
    yield from dict.fromkeys(
        note for each in (before, after) for note in each.notes if not note.startswith("Dollars")
    )


def headline(result: BeforeAndAfter) -> str:
    before, after = result.before, result.after
    worth = result.worth.text(signed=True)
    return (
        f"The score went from {before.score:.3f} in {before.name} to {after.score:.3f} in"
        f" {after.name}: {result.points:+z.3f}. In dollars, that is {worth}."
    )


def changes_table(result: BeforeAndAfter) -> Table:
    changes = result.changes
    names = [(WORDS[each.fault] if each.fault else UNEXPLAINED).name for each in changes]
    worth = [result.pricing.worth(result.after.score, each.recovered) for each in changes]
    columns = [
        Column.text("name", names, "Fault"),
        Column.text("change", [each.status for each in changes]),
        Column.text("before", [each.before for each in changes], missing="not found"),
        Column.text("after", [each.after for each in changes], missing="not found"),
        Column.number(
            "points_before",
            [each.points_before for each in changes],
            "Points lost before",
            3,
            tip=_POINTS,
        ),
        Column.number(
            "points_after",
            [each.points_after for each in changes],
            "Points lost after",
            3,
            tip=_POINTS,
        ),
        Column.number("recovered", [each.recovered for each in changes], digits=3, signed=True),
        Column.amount("worth", worth, signed=True),
    ]
    return Table(columns, "Before and after", [headline(result), *result.cautions, *result.notes])


def figures(result: BeforeAndAfter) -> dict[str, Any]:
    """Return the fields of `compare-tests` and `compare-periods` with `--format json`."""
    keys = Column.text("fault", [each.fault or "unexplained" for each in result.changes])
    return {
        "before": {"name": result.before.name, "score": result.before.score},
        "after": {"name": result.after.name, "score": result.after.score},
        "points": result.points,
        "worth": result.worth.document(),
        "changes": Table([keys, *changes_table(result).columns]),
        "cautions": list(result.cautions),
        "notes": result.notes,
    }
