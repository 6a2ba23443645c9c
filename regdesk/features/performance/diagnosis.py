"""Adds the days' faults up, in points and dollars. Every gain here is a what-if."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, replace

import numpy as np

from regdesk.core import clock, quality
from regdesk.core.arrays import Bools, Floats, Ints, known, runs
from regdesk.core.clock import HOUR, READING, Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import duration_text
from regdesk.features.performance import fault_words
from regdesk.features.performance.faults import LEAST_POINTS, Examination, Fault, worth
from regdesk.features.performance.fit_windows import ExaminedDay, paid_cents
from regdesk.features.performance.job import is_scored
from regdesk.features.performance.link_delay import with_delay
from regdesk.features.performance.plant import Plant
from regdesk.features.performance.score_forecast import poor_stretches
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.result import SettledIntervals
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.model.settings import Interpretations
from regdesk.workspace import Workspace


@dataclass(frozen=True)
class FaultCost:
    """What fixing one fault would recover. Points are added to the period's mean score."""

    fault: Fault
    words: str
    hours: float
    first: int
    last: int
    points: float
    gain: Amount
    points_after_others: float
    gain_after_others: Amount


@dataclass(frozen=True)
class Episode:
    start: int
    end: int
    score: float
    lost: Amount
    """Against a score of 1."""
    cause: str


@dataclass(frozen=True)
class PeriodDiagnosis:
    resource: Resource
    period: Period
    simulated: bool
    interpretations: Interpretations
    hours: float
    """Assigned hours with a measured score. The other figures are over these."""
    score: float | None
    fixed_score: float | None
    fixed_gain: Amount
    """What fixing every fault would recover."""
    faults: tuple[FaultCost, ...]
    """The costliest first, as are the episodes."""
    episodes: tuple[Episode, ...]
    notes: tuple[str, ...]


MOST_EPISODES = 50
_SHORTEST_BREAK_S = 60


@dataclass
class _Tally:
    """One fault over the period. Gains have a row of points and a row of cents."""

    alone: Floats
    after_others: Floats
    plants: list[Plant] = field(default_factory=list)
    spans: list[tuple[int, int]] = field(default_factory=list)

    def stretches(self) -> list[tuple[int, int]]:
        """Return the spans joined up, as they cross fit windows and overlap between products."""
        joined: list[tuple[int, int]] = []
        for start, end in sorted(self.spans):
            if joined and start <= joined[-1][1] + _SHORTEST_BREAK_S:
                joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
            else:
                joined.append((start, end))
        return joined

    @property
    def seconds(self) -> int:
        return sum(end - start for start, end in self.stretches())


def diagnose(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> PeriodDiagnosis:
    """Diagnose the plant's own record. The link delay is no fault of the plant, and is left out."""
    inputs = with_delay(Inputs(ws, resource), 0, {})
    assignments = Assignments(inputs, period)
    settlement = settle_inputs(inputs, assignments, period, progress)
    rows = settlement.rows
    scored = is_scored(rows)
    weights = np.where(scored, rows.intervals.hours, 0.0)
    tallies = {fault: _Tally(*np.zeros((2, 2, len(rows)))) for fault in Fault}
    together = np.zeros((2, len(rows)))
    unfitted = 0.0
    for own, day in _examined_days(inputs, assignments, period, rows, progress):
        together[:, own] = _tally_day(day, rows[own], own, tallies)
        unfitted += sum(s.followed.sum() for s in day.windows if s.seen.plant is None) * READING

    paid = paid_cents(rows, rows.determinants.score)
    priced = scored & known(paid)
    flags = rows.quality_flags & quality.about("price", "mileage_ratio").value

    def points(values: Floats) -> float:
        return float(np.nansum(values * weights) / weights.sum())

    def gain(cents: Floats) -> Amount:
        found = Amount.of(np.where(priced, np.nan_to_num(cents), np.nan)[scored], flags[scored])
        return replace(found, shows_zero=bool(priced.any()))

    faults = [
        FaultCost(
            fault=fault,
            words=_words(fault, tally),
            hours=tally.seconds / HOUR,
            first=min(tally.spans)[0],
            last=max(tally.spans)[1],
            points=points(tally.alone[0]),
            gain=gain(tally.alone[1]),
            points_after_others=points(tally.after_others[0]),
            gain_after_others=gain(tally.after_others[1]),
        )
        for fault, tally in tallies.items()
        if tally.spans and scored.any()
    ]
    faults.sort(key=lambda cost: (-(cost.gain.known_cents or 0), -cost.points))
    counted_once = rows.intervals.leads & (rows.intervals.per_period(weights) > 0)
    lost = paid_cents(rows, np.ones(len(rows))) - paid
    notes = list(_notes(rows[scored], priced[scored], gain(together[1]), unfitted))
    if any(resource.on(day).link_delay_s for day in period.days()):
        notes.insert(0, "Scores and dollars here are the plant's own, without the link delay.")
    return PeriodDiagnosis(
        resource=resource,
        period=period,
        simulated=settlement.simulated,
        interpretations=settlement.settings.interpretations,
        hours=float(rows.intervals.hours[counted_once].sum()),
        score=points(rows.determinants.score) if scored.any() else None,
        fixed_score=points(rows.determinants.score + together[0]) if scored.any() else None,
        fixed_gain=gain(together[1]),
        faults=tuple(faults),
        episodes=_episodes(rows, np.where(scored, rows.determinants.score, np.nan), lost, tallies),
        notes=tuple(notes),
    )


def typical_plant(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> tuple[Plant, float]:
    """The median of the plants fitted over the period, and the most MW that it was assigned."""
    inputs = Inputs(ws, resource)
    assignments = Assignments(inputs, period)
    rows = settle_inputs(inputs, assignments, period, progress).rows
    days = _examined_days(inputs, assignments, period, rows, progress)
    plants = [window.seen.plant for _, day in days for window in day.windows if window.seen.plant]
    if not plants:
        raise InputError(
            f"{resource.name} has no telemetry in {period} that follows a signal while assigned.",
            "Choose another period, or import its telemetry and assignments.",
        )
    medians = np.sort([astuple(plant) for plant in plants], axis=0)[len(plants) // 2]
    return Plant(*medians.tolist()), float(rows.determinants.mw.max())


def _examined_days(
    inputs: Inputs,
    assignments: Assignments,
    period: Period,
    rows: SettledIntervals,
    progress: Progress,
) -> Iterator[tuple[slice, ExaminedDay]]:
    """Each day that has a measured score, with the place of its rows."""
    earlier: dict[Product, Examination] = {}
    days = list(period.days())
    for count, day in enumerate(days):
        edges = [clock.day_start(day), clock.day_end(day)]
        own = slice(*np.searchsorted(rows.intervals.start, edges))
        if known(rows.measured.score[own]).any():
            progress(count / len(days), f"Looking for faults, {day}")
            yield own, ExaminedDay(inputs, assignments, day, earlier)


def _tally_day(
    day: ExaminedDay, rows: SettledIntervals, own: slice, tallies: dict[Fault, _Tally]
) -> Floats:
    """Add the day's faults to the tallies, and return what fixing all of them would recover."""

    def value(fixed: frozenset[Fault]) -> Floats:
        score = day.scores(rows, fixed)
        return np.array([score, paid_cents(rows, score)])

    each, together = worth(day.faults, value)
    counted = set()
    for fault, (alone, after_others) in each.items():
        windows = [window for window in day.windows if fault in window.seen.faults]
        marks = [s.dropouts if fault == Fault.DROPOUT else s.followed for s in windows]
        seconds = sum(int(mark.sum()) for mark in marks) * READING
        won = max(np.nansum(gain[0] * rows.intervals.seconds) for gain in (alone, after_others))
        if won <= LEAST_POINTS * seconds:
            continue
        counted.add(fault)
        tally = tallies[fault]
        tally.alone[:, own], tally.after_others[:, own] = alone, after_others
        for window, mark in zip(windows, marks, strict=True):
            start = int(day.times[window.rows.start])
            tally.spans += [(start + a * READING, start + b * READING) for a, b in runs(mark)]
            tally.plants.append(window.seen.plant or Plant())
    return together if counted == day.faults else value(frozenset(counted)) - value(frozenset())


def _words(fault: Fault, tally: _Tally) -> str:
    if fault == Fault.DROPOUT:
        return fault_words.describe_dropouts(len(tally.stretches()), tally.seconds)
    return fault_words.describe(fault, fault_words.typical(fault, tally.plants))


def _episodes(
    rows: SettledIntervals, score: Floats, lost_cents: Floats, tallies: dict[Fault, _Tally]
) -> tuple[Episode, ...]:
    def cause(own: Ints) -> str:
        if rows.abandoned[own].mean() > 0.5:
            return "De-assigned itself"
        won = {fault: np.nansum(tally.alone[0, own]) for fault, tally in tallies.items()}
        main = max(won, key=lambda fault: won[fault])
        explains = won[main] > np.nansum(1 - score[own]) / 4
        return fault_words.NAMES[main] if explains else "No fitted fault"

    found = [
        Episode(
            start=int(rows.intervals.start[own[0]]),
            end=int(rows.intervals.end[own[-1]]),
            score=float(np.nanmean(score[own])),
            lost=Amount.of(lost_cents[own]),
            cause=cause(own),
        )
        for own in poor_stretches(rows.intervals.start, rows.intervals.end, score)
    ]
    if all(episode.lost.is_complete for episode in found):
        found.sort(key=lambda episode: -(episode.lost.cents or 0))
    else:
        found.sort(key=lambda episode: (episode.score - 1) * (episode.end - episode.start))
    return tuple(found[:MOST_EPISODES])


def _notes(
    rows: SettledIntervals, priced: Bools, gain: Amount, unfitted_seconds: float
) -> Iterator[str]:
    if not gain.is_complete:
        yield (
            f"Dollars leave out {gain.unknown_intervals:,} of {len(rows):,} intervals, whose"
            " credits are unknown. The Settlement page says what they lack."
        )
    if estimated := gain.estimated_intervals:
        yield (
            f"Dollars rest on an estimated price or mileage ratio in {estimated:,} of"
            f" {len(rows):,} intervals. The Settlement page says why."
        )
    if np.isnan(rows.loc_cents[priced]).any():
        yield "The make-whole credit is unknown in places, so dollars there are before its offset."
    if (rows.loc_cents > 0).any():
        yield "Dollars are net: where the resource is made whole, a better score earns little."
    if unfitted_seconds > 0.2 * rows.intervals.seconds.sum():
        yield (
            f"For {duration_text(unfitted_seconds)} no plant could be fitted, as the response"
            " does not follow the signal. Check the telemetry's sign, units and clock."
        )
