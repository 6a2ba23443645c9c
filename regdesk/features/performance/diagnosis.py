"""Adds the days' faults up, in points and dollars. Every gain here is a what-if."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from regdesk.core import clock, quality
from regdesk.core.arrays import Bools, Floats, known, unknown
from regdesk.core.clock import HOUR, READING, Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import duration_text
from regdesk.features.data.checks.job import check_stored
from regdesk.features.performance import fault_words
from regdesk.features.performance.episodes import Episode, FaultRows, find_episodes
from regdesk.features.performance.faults import LEAST_POINTS, Examination, Fault, worth
from regdesk.features.performance.fit_windows import ExaminedDay, FitWindow, paid_cents
from regdesk.features.performance.job import is_scored
from regdesk.features.performance.link_delay import with_delay
from regdesk.features.performance.plant import Plant
from regdesk.features.performance.traits import LAG_CHANGE
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.result import SettledIntervals
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.model.settings import Interpretations
from regdesk.pjm.samples import product_half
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


@dataclass(frozen=True, eq=False)
class FittedResponse:
    """The fitted plants' response at every 2 s, kept in half precision as it is only drawn."""

    parts: tuple[tuple[int, NDArray[np.float16]], ...] = ()
    """Each fit window's start and MW."""

    def between(self, start: int, end: int) -> Floats:
        """Return the MW from `start` up to `end`, with RegUp's and RegDn's added together."""
        total = unknown((end - start) // READING)
        for first, values in self.parts:
            shift = (first - start) // READING
            if (low := max(shift, 0)) < (high := min(shift + len(values), len(total))):
                own, so_far = values[low - shift : high - shift], total[low:high]
                total[low:high] = np.where(known(so_far), so_far + np.nan_to_num(own), own)
        return total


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
    cautions: tuple[str, ...]
    """What the telemetry's checks found. Every figure may then be the recording's fault."""
    notes: tuple[str, ...]
    unexplained: Amount
    """What a score of 1 would earn beyond the score with every fault fixed."""
    fitted: FittedResponse

    @property
    def unexplained_points(self) -> float | None:
        return None if self.fixed_score is None else max(1 - self.fixed_score, 0)


_CLEAR_CHANGE_S = 10
"""Two lags differ if they are this far apart, and the longer is half as long again."""
_SHORTEST_BREAK_S = 60


@dataclass
class _Tally:
    """One fault over the period. Gains have a row of points and a row of cents."""

    alone: Floats
    after_others: Floats
    plants: list[Plant] = field(default_factory=list)
    empty_s: int = 0
    full_s: int = 0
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

    def add(self, fault: Fault, window: FitWindow) -> None:
        self.spans += window.spans_of(fault)
        plant = window.seen.plant or Plant()
        self.plants.append(replace(plant, lag_s=plant.lag_s + plant.extra_lag_s))
        self.empty_s += _seconds(window.spans(window.seen.empty))
        self.full_s += _seconds(window.spans(window.seen.full))

    def present(self, rows: SettledIntervals) -> Bools:
        """Mark the rows that a stretch reaches into."""
        starts, ends = np.array(self.stretches()).T
        begun = np.searchsorted(starts, rows.intervals.end)
        return np.asarray(begun > np.searchsorted(ends, rows.intervals.start, "right"))

    @property
    def seconds(self) -> int:
        return _seconds(self.stretches())


def _seconds(spans: list[tuple[int, int]]) -> int:
    return sum(end - start for start, end in spans)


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
    fitted, lags = [], []
    undecided: Counter[str] = Counter()
    for own, day in _examined_days(inputs, assignments, period, rows, progress):
        together[:, own] = _tally_day(day, rows[own], own, tallies)
        unfitted += sum(s.followed.sum() for s in day.windows if s.seen.plant is None) * READING
        for window in day.windows:
            fitted.append(
                (window.start, product_half(window.fitted_mw, window.product).astype(np.float16))
            )
            lags.append((window.product, window.lags()))
            if either := fault_words.describe_undecided(window.seen):
                undecided[either] += int(window.followed.sum()) * READING

    paid = paid_cents(rows, rows.determinants.score)
    priced = scored & known(paid)
    flags = rows.quality_flags & quality.about("price", "mileage_ratio").value

    def points(values: Floats) -> float:
        return float(np.nansum(values * weights) / weights.sum())

    def gain(cents: Floats) -> Amount:
        found = Amount.of(np.where(priced, np.nan_to_num(cents), np.nan)[scored], flags[scored])
        return replace(found, shows_zero=bool(priced.any()))

    found = {fault: tally for fault, tally in tallies.items() if tally.spans and scored.any()}
    words = {fault: _words(fault, tally) for fault, tally in found.items()}
    if Fault.LAG in found and (changed := _lag_change_words(lags)):
        found[Fault.LAG_CHANGE], words[Fault.LAG_CHANGE] = found.pop(Fault.LAG), changed
    faults = [
        FaultCost(
            fault=fault,
            words=words[fault],
            hours=tally.seconds / HOUR,
            first=min(tally.spans)[0],
            last=max(tally.spans)[1],
            points=points(tally.alone[0]),
            gain=gain(tally.alone[1]),
            points_after_others=points(tally.after_others[0]),
            gain_after_others=gain(tally.after_others[1]),
        )
        for fault, tally in found.items()
    ]
    faults.sort(key=lambda cost: (-(cost.gain.known_cents or 0), -cost.points))
    counted_once = rows.intervals.leads & (rows.intervals.per_period(weights) > 0)
    lost = paid_cents(rows, np.ones(len(rows))) - paid
    score = np.where(scored, rows.determinants.score, np.nan)
    where = [
        FaultRows(fault, tally.present(rows), np.maximum(tally.alone[0], tally.after_others[0]))
        for fault, tally in found.items()
    ]
    notes = list(_notes(rows[scored], priced[scored], gain(together[1]), unfitted))
    notes += [
        f"{either} for {duration_text(seconds)}, so it is left unexplained."
        for either, seconds in undecided.most_common(1)
    ]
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
        episodes=find_episodes(rows, score, score + together[0], lost, where),
        cautions=tuple(
            f"Check the telemetry before you trust these figures: {finding.text}"
            for finding in check_stored(ws, resource, period).findings
        ),
        notes=tuple(notes),
        unexplained=gain(lost - together[1]),
        fitted=FittedResponse(tuple(fitted)),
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
    steady = [astuple(plant.settled().without(*LAG_CHANGE.tuned)) for plant in plants]
    medians = np.sort(steady, axis=0)[len(plants) // 2]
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
        windows = [window for window in day.windows if fault in window.faults]
        seconds = sum(_seconds(window.spans_of(fault)) for window in windows)
        won = max(np.nansum(gain[0] * rows.intervals.seconds) for gain in (alone, after_others))
        if won <= LEAST_POINTS * seconds:
            continue
        counted.add(fault)
        tally = tallies[fault]
        tally.alone[:, own], tally.after_others[:, own] = alone, after_others
        for window in windows:
            tally.add(fault, window)
    return together if counted == day.faults else value(frozenset(counted)) - value(frozenset())


def _words(fault: Fault, tally: _Tally) -> str:
    if fault == Fault.DROPOUT:
        return fault_words.describe_dropouts(len(tally.stretches()), tally.seconds)
    if fault == Fault.ENERGY_LIMIT:
        return fault_words.describe_energy_limit(tally.empty_s, tally.full_s)
    return fault_words.describe(fault, fault_words.typical(fault, tally.plants))


def _lag_change_words(fitted: list[tuple[Product, list[tuple[int, float]]]]) -> str:
    """Say when the lag changed from one fit to the next; nothing if it never clearly did."""
    changes = sorted(
        (moment, before, after)
        for product in Product
        for (_, before), (moment, after) in pairwise(
            sorted(lag for own, lags in fitted if own == product for lag in lags)
        )
        if abs(after - before) > max(_CLEAR_CHANGE_S, min(before, after) / 2)
    )
    if not changes:
        return ""
    moment, before, after = changes[0]
    at = clock.eastern(moment)
    way = "rose" if after > before else "fell"
    first = f"Lag {way} from {before:.0f} s to {after:.0f} s on {at:%b} {at.day} at {at:%H:%M}"
    # RegUp and RegDn each show the same change.
    more = sum(b[0] - a[0] > HOUR / 6 for a, b in pairwise(changes))
    return (
        f"{first}, then changed {'once' if more == 1 else f'{more:,} times'} more"
        if more
        else first
    )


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
