"""Finds how PJM scores a resource, so that a score is judged by that and not by our own.

PJM scores its own, later copy of the telemetry, by text that we have not seen. From a month of
printed scores, this fits the link delay and the interpretations, letting each half hour pick its
own delay. A printed score is then in doubt only outside the range of the delays that occur.
"""

import hashlib
import itertools
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, known, unknown
from regdesk.core.clock import DAY, HOUR, READING, SAMPLE, Period
from regdesk.features.audit import score_sample
from regdesk.features.audit.score_sample import ScoreSample
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import day_key
from regdesk.model.intervals import Intervals
from regdesk.model.resource import LONGEST_LINK_DELAY_S
from regdesk.model.settings import SETTINGS, Interpretations, Topic, names_about
from regdesk.pjm.formula import Needed
from regdesk.workspace.cache import DayCache

METHOD = 2
"""Part of the cache key. Raise it with any change to how the fit is made."""
DELAYS = np.arange(0, LONGEST_LINK_DELAY_S + 1, READING)
SIGMAS, WIDEST_MARGIN = 4.5, 0.06
"""A score may be off by this many robust standard deviations, but never by more than this."""
WORST_SCATTER = 0.02
"""With a wider scatter than this around the best model, nothing fits."""
FEWEST_HOURS, FEWEST_ROWS = 4, 18
_AGREES = 0.005
"""If 95% of the printed scores are this close to ours, there is nothing to fit."""
_EXACT, _CLEARLY = 0.001, 0.75
"""A scatter that no other model need beat, and the share of it that a better model must reach."""
_TELLS_THE_DELAY = 0.015
"""A printed score that is further than this from every delay's says nothing about the delay."""
_HOURS = {False: (48, 12), True: (20, 8)}
"""The hours on which delays and interpretations are tried, by whether the score is three-part."""


@dataclass(frozen=True)
class ScoreModel:
    """How a month's printed scores come from the telemetry."""

    scatter: float
    """The robust standard deviation of the printed scores around the model's."""
    interpretations: Interpretations | None = None
    """None if no delay or interpretation explains the printed scores better than ours do."""
    delays_s: tuple[int, int, int] = (0, 0, 0)
    """The 5th percentile of the half hours' link delays, the best single one, and the 95th."""
    varies: bool = False
    """The half hours' own delays fit far better than one does, so noise is not why they differ."""
    may_be_latency: bool = False
    """A delay that is 10 s shorter fits as well, if PJM makes no allowance for latency."""

    @property
    def margin(self) -> float:
        return min(SIGMAS * self.scatter, WIDEST_MARGIN)


@dataclass(frozen=True, eq=False)
class ScoreRange(Columns):
    """The scores that a model gives each interval, and NaN where they were not worked out."""

    low: Floats
    likeliest: Floats
    high: Floats


def fit_scores(
    inputs: Inputs,
    assignments: Assignments,
    month: date,
    intervals: Intervals,
    ours: Floats,
    printed: Floats,
    wanted: Bools,
) -> tuple[ScoreModel | None, ScoreRange]:
    """Return the model of the printed scores, and its range in the `wanted` intervals.

    The intervals are all under one score formula. `ours` is NaN where it is only an estimate. The
    model is None if the two sides agree, if there is too little to fit, or if nothing fits. The
    range is then the score of the telemetry, with no stand-in for the start of an assignment.
    """
    compared = known(printed - ours)
    enough = compared.sum() >= FEWEST_ROWS and intervals.hours[compared].sum() >= FEWEST_HOURS
    differs = enough and (np.quantile(np.abs(printed - ours)[compared], 0.95) > _AGREES)
    if not differs:
        compared, wanted = compared & False, wanted & ~known(ours)
    if not (compared | wanted).any():
        return None, ScoreRange(*unknown((3, len(intervals))))

    days = Period.spanning(int(intervals.start[0]), int(intervals.end[-1]))
    rules = inputs.in_force(days.first)
    candidates = _candidates(inputs.settings.interpretations, rules.needs(Needed.CORRELATION))
    digest = hashlib.sha256(
        f"{METHOD} {[day_key(inputs, assignments, d) for d in days.days()]}".encode()
    )
    digest.update(np.array([intervals.key, printed, compared, wanted]).tobytes())
    kind, key = f"fit {rules.rule_set.name} {rules['score'].name}", digest.hexdigest()[:32]
    cache = DayCache(inputs.ws, inputs.resource.id, kind, Period(month, month))
    stored = cache.get(month, key)
    if stored is None:
        fitter = _Fitter(inputs, assignments, intervals, printed, candidates)
        stored = fitter.run(ours, compared, wanted, rules.needs(Needed.CORRELATION))
        if not inputs.is_trial:
            cache.put(month, key, stored)
            cache.save()
    (scatter, choice, low, best, high, varies, either), scores = (
        stored[:7],
        stored[7:].reshape(3, -1),
    )
    model = ScoreModel(float(scatter)) if known(scatter) else None
    if model and choice >= 0:
        model = ScoreModel(
            model.scatter,
            candidates[int(choice)],
            (int(low), int(best), int(high)),
            bool(varies),
            bool(either),
        )
    return model, ScoreRange(*scores)


def _candidates(in_use: Interpretations, three_part: bool) -> list[Interpretations]:
    """Return every combination of the score's interpretations, the one in use first."""
    topics = (Topic.SCORE, Topic.THREE_PART_SCORE) if three_part else (Topic.SCORE,)
    names = names_about(*topics)
    options = [dict.fromkeys([getattr(in_use, name), *SETTINGS[name].choices]) for name in names]
    combinations = (dict(zip(names, each, strict=True)) for each in itertools.product(*options))
    return [replace(in_use, **values) for values in combinations]


def _half_hours(intervals: Intervals) -> Ints:
    """Number the stretches that each pick a delay. A half hour of hourly scores is too little to
    pick by, so there it is a day."""
    return np.where(
        intervals.seconds < HOUR, intervals.start // (HOUR // 2), -(intervals.start // DAY)
    )


@dataclass(frozen=True)
class _Trial:
    """How well one interpretation fits when each half hour picks its own delay."""

    scatter: float
    delays_s: tuple[int, int, int]
    varies: bool


@dataclass(frozen=True, eq=False)
class _Fitter:
    inputs: Inputs
    assignments: Assignments
    intervals: Intervals
    printed: Floats
    candidates: list[Interpretations]

    def run(self, ours: Floats, compared: Bools, wanted: Bools, three_part: bool) -> Floats:
        """Return the model's seven numbers and then its range, flat as the cache keeps them."""
        hour = self.intervals.start // HOUR
        many, few = np.multiply(_HOURS[three_part], 6 if self.intervals.seconds[0] == HOUR else 1)
        tried = compared & np.isin(hour, score_sample.spread(hour[compared], many))
        loaded = np.isin(hour, hour[tried | wanted])
        sample = score_sample.load(self.inputs, self.assignments, self.intervals, loaded)
        scatter, choice, delays, varies, bias = np.nan, -1, (0, 0, 0), False, 0.0
        if compared.any():
            difference = (self.printed - ours)[compared]
            bias = float(np.median(difference))
            scatter = _scatter(difference - bias)
            best, trial = self._search(sample.only(tried), few, three_part)
            # A delay always lowers the score, so it must beat a plain bias as an explanation.
            explains_bias = trial.scatter <= scatter < 2 * abs(bias)
            if trial.scatter < _CLEARLY * scatter or explains_bias:
                scatter, choice, delays, varies = trial.scatter, best, trial.delays_s, trial.varies
            elif abs(bias) > self.inputs.settings.tolerances.score:
                scatter = np.nan
            if not scatter <= WORST_SCATTER:
                scatter, choice = np.nan, -1
        either = choice >= 0 and self._may_be_latency(
            sample.only(tried).thinned(few), choice, delays[1]
        )

        scores = unknown((3, len(ours)))
        if choice < 0:
            shifted = ours + (bias if known(scatter) else 0.0)
            scores[:] = np.minimum(ours, shifted), ours, np.maximum(ours, shifted)
            wanted = wanted & ~known(ours)
        if wanted.any():
            some = sample.only(wanted)
            if choice < 0:
                scores[:, some.rows] = some.scores(self.candidates[:1])
            else:
                scores[:, some.rows] = self._range(some, choice, delays, most=3)
                allowed = max(min(SIGMAS * scatter, WIDEST_MARGIN), _AGREES)
                inside = (self.printed > scores[0] - allowed) & (self.printed < scores[2] + allowed)
                if delays[0] < delays[2] and (odd := hour[wanted & ~inside]).size:
                    some = sample.only(np.isin(hour, odd))
                    scores[:, some.rows] = self._range(some, choice, delays, most=len(DELAYS))
        return np.concatenate([[scatter, choice, *delays, varies, either], scores.ravel()])

    def _search(self, sample: ScoreSample, few_hours: int, three_part: bool) -> tuple[int, _Trial]:
        """Return the best of the candidates. The one in use stays unless another is far better."""
        (in_use,) = self._trials(sample, self.candidates[:1], DELAYS)
        if in_use.scatter <= _EXACT:
            return 0, in_use
        near = np.unique(np.clip(in_use.delays_s[1] + np.array([-30, -6, 0, 6]), 0, DELAYS[-1]))
        trials = self._trials(
            sample.thinned(few_hours), self.candidates, near if three_part else DELAYS
        )
        best = int(np.argmin([round(trial.scatter, 6) for trial in trials]))
        if best == 0:
            return 0, in_use
        (other,) = self._trials(sample, [self.candidates[best]], DELAYS)
        return (best, other) if other.scatter < _CLEARLY * in_use.scatter else (0, in_use)

    def _may_be_latency(self, sample: ScoreSample, choice: int, delay_s: int) -> bool:
        chosen = self.candidates[choice]
        if delay_s < SAMPLE or chosen.latency == "none":
            return False
        (fitted,) = self._trials(sample, [chosen], np.array([delay_s]))
        (other,) = self._trials(
            sample, [replace(chosen, latency="none")], np.array([delay_s - SAMPLE])
        )
        return _CLEARLY * other.scatter <= fitted.scatter + _EXACT

    def _trials(
        self, sample: ScoreSample, candidates: list[Interpretations], delays: Ints
    ) -> list[_Trial]:
        scores = np.array([sample.scores(candidates, delay_s=int(delay)) for delay in delays])
        half_hour = np.unique(_half_hours(self.intervals[sample.rows]), return_inverse=True)[1]
        misses = np.nan_to_num(np.abs(scores - self.printed[sample.rows]), nan=1.0)
        return [_trial(misses[:, each], half_hour, delays) for each in range(len(candidates))]

    def _range(
        self, sample: ScoreSample, choice: int, delays_s: tuple[int, int, int], most: int
    ) -> Floats:
        """Return a `ScoreRange` over up to `most` of the delays that occur.

        The likeliest score is the one at the delay that fits the rest of its half hour, or hour.
        """
        low, best, high = delays_s
        between = np.arange(low, high + 1, READING)
        spaced = np.linspace(0, len(between) - 1, min(most, len(between))).round().astype(int)
        tried = list(dict.fromkeys([best, *between[spaced].tolist()]))
        candidate = [self.candidates[choice]]
        scores = np.concatenate([sample.scores(candidate, delay_s=delay) for delay in tried])
        misses = np.abs(scores - self.printed[sample.rows])
        misses = np.where(misses.min(axis=0) <= _TELLS_THE_DELAY, misses, 0.0)
        start, totals = self.intervals.start[sample.rows], np.zeros_like(misses)
        for seconds, weight in ((HOUR // 2, 1.0), (HOUR, 1e-3)):
            group = np.unique(start // seconds, return_inverse=True)[1]
            totals += weight * np.array([np.bincount(group, each)[group] for each in misses])
        likeliest = scores[totals.argmin(axis=0), np.arange(len(start))]
        return np.array([scores.min(axis=0), likeliest, scores.max(axis=0)])


def _scatter(misses: Floats) -> float:
    """Return a standard deviation from the 80th percentile of the misses.

    Errors in up to a fifth of the rows do not move it. The median would also be robust, but is far
    too small where half of the scores are cut off at 1.
    """
    return float(np.quantile(np.abs(misses), 0.8) / 1.2816)


def _trial(misses: Floats, half_hour: Ints, delays: Ints) -> _Trial:
    """Let each half hour pick a delay. `misses` is each printed score's distance, by delay."""
    capped = np.minimum(misses, WIDEST_MARGIN)  # A gross error must not steer the fit.
    best = int(delays[capped.sum(axis=1).argmin()])
    totals = np.array([np.bincount(half_hour, each) for each in capped])
    picked = (totals + 1e-6 * np.abs(delays - best)[:, None]).argmin(axis=0)
    left = misses[picked[half_hour], np.arange(len(half_hour))]
    scatter = _scatter(left)
    # A half hour with an error in it picks whichever delay comes nearest, which means nothing.
    spoiled = np.bincount(half_hour, left > max(SIGMAS * scatter, _AGREES)) > 0
    occurring = delays[picked[~spoiled]] if not spoiled.all() else np.array([best])
    low = np.quantile(occurring, 0.05, method="higher")
    high = np.quantile(occurring, 0.95, method="lower")
    varies = low < high and scatter + _EXACT < _CLEARLY * _scatter(misses[delays == best])
    return _Trial(scatter, (int(min(low, best)), best, int(max(high, best))), bool(varies))
