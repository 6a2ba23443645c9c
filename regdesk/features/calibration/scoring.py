"""Ranks the interpretations of the score, together with the link delay and the clock offset.

They can mimic each other, so every interpretation is tried at each timing: many timings on a few
hours, the likeliest on more, and the last few on the whole sample.
"""

import itertools
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, known
from regdesk.core.clock import HOUR, INTERVAL, READING
from regdesk.core.progress import Progress, part
from regdesk.features.audit import score_sample
from regdesk.features.audit.compare import firm_determinants
from regdesk.features.audit.trial_scores import LARGEST_OFFSET, OF_THREE_PART
from regdesk.features.calibration.clock import offsets_by_mileage
from regdesk.features.calibration.fit import FEWEST_ROWS, HALF_A_MISS, PrintedFigure, misses
from regdesk.features.calibration.result import CLOCK, DELAY, FitTarget, Ranking, Skipped, rank
from regdesk.features.calibration.sides import BothSides
from regdesk.features.calibration.timing import CLEARLY, Timing, equivalents, likeliest_timings
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.intervals import Intervals
from regdesk.model.settings import SETTINGS, Interpretations, SettingValues, Tolerances
from regdesk.pjm.formula import Needed

_OF_PRECISION = ("latency", "sampling", "signal_mean_minutes")
_NEAR = sorted(range(-LARGEST_OFFSET, LARGEST_OFFSET + 1, READING), key=abs)
_FAR = [way * size for size in (INTERVAL, HOUR, 4 * HOUR, 5 * HOUR) for way in (1, -1)]
"""An interval's end taken for its start, standard time in summer, and UTC taken for Eastern."""
_HOURS = {False: (24, 120, 744), True: (4, 24, 192)}
"""How many hours the three rounds score, by whether it is the far slower three-part score."""
_HOURS_IN_MEMORY = 48

_TOO_FEW = Skipped(
    FitTarget.SCORE,
    f"Fewer than {FEWEST_ROWS} intervals have both a score on the statement and one measured from"
    " telemetry.",
    "Import the regulation credits report, with its score column, and 2 s telemetry for its days.",
)


def rank_scores(sides: BothSides, progress: Progress) -> Ranking | Skipped:
    search = _Search(sides, progress)
    if len(search.intervals) < FEWEST_ROWS:
        return _TOO_FEW
    near = search.around(0)
    if near is None or near.best.misfit > 3 * CLEARLY:
        far = search.around(offset) if (offset := search.likeliest_far()) else None
        if far is not None and far.best.fits:
            return far
    if near is None:
        return _TOO_FEW
    varies = not near.best.fits and any(each.link_delay_s for each in sides.audit.scoring)
    return replace(near, audit_found_delay=varies)


def _comparable(sides: BothSides) -> tuple[Intervals, PrintedFigure]:
    rows = sides.rows
    theirs = rows.theirs
    both = known(firm_determinants(rows.ours).score + theirs.determinants.score)
    wanted = both & (rows.ours.abandoned == 0) & (theirs.determinants.mw != 0)
    scale = np.full(len(rows), HALF_A_MISS * Tolerances().score)
    tolerance = np.full(len(rows), sides.inputs.settings.tolerances.score)
    score, rounding = theirs.determinants.score, theirs.rounding.score + 1e-9
    printed = PrintedFigure(rows.intervals.start, score, rounding, scale, tolerance)
    return rows.intervals[wanted], printed[wanted]


def _named(timing: Timing) -> SettingValues:
    return {DELAY: timing.delay_s, CLOCK: timing.offset_s}


class _Moved(NamedTuple):
    """The resource's data, with an offset added to its clock."""

    offset_s: int
    inputs: Inputs
    assignments: Assignments


class _Search:
    """Tries every combination of the score's interpretations at the likely timings."""

    def __init__(self, sides: BothSides, progress: Progress) -> None:
        inputs = sides.inputs
        self._inputs, self._sides, self._progress = inputs, sides, progress
        self._period = sides.period
        self.intervals, self._printed = _comparable(sides)
        self._hour = self.intervals.start // HOUR
        compared = self._period.days_at(self.intervals.start)
        three_part = any(inputs.in_force(day).needs(Needed.CORRELATION) for day in compared)
        self._first_hours, self._second_hours, self._last_hours = _HOURS[three_part]
        names = (*_OF_PRECISION, *(OF_THREE_PART if three_part else ()))
        self._in_use = {name: getattr(inputs.settings.interpretations, name) for name in names}
        options = [dict.fromkeys([*SETTINGS[name].choices, self._in_use[name]]) for name in names]
        self._tried = [dict(zip(names, each, strict=True)) for each in itertools.product(*options)]
        self._interpretations = [replace(Interpretations(), **values) for values in self._tried]
        delays = {inputs.resource.on(day).link_delay_on_grid_s for day in self._period.days()}
        self._as_set = Timing(0, delays.pop() if len(delays) == 1 else None)

    def around(self, base: int) -> Ranking | None:
        """Return the ranking at the best timings near the offset `base` [s], and at that in use."""
        moved = self._moved(base)
        possible = offsets_by_mileage(moved.inputs, self._sides, _NEAR)
        hours = score_sample.spread(self._hour, self._last_hours)
        first, second = (self._during(hours, n) for n in (self._first_hours, self._second_hours))
        sample = self._sample(moved, first | second)
        samples = sample.only(first), sample.only(second)
        timings = likeliest_timings(
            self._least_misfit, samples, possible, self._as_set.delay_s, part(self._progress, 0, 2)
        )
        tried = {
            Timing(base + offset, delay): timing
            for timing in timings
            for offset, delay in equivalents(timing, sample)
        }
        del sample, samples
        if not base:
            tried.setdefault(self._as_set, self._as_set)
        rows, scores = self._scores(moved, hours, set(tried.values()))
        ours = {named: scores[timing] for named, timing in tried.items()}
        if self._as_set not in ours:
            ours |= self._scores(self._moved(0), hours, {self._as_set})[1]
        return rank(
            FitTarget.SCORE,
            [values | _named(timing) for timing in ours for values in self._tried],
            np.concatenate(list(ours.values())),
            self._printed[rows],
            stored=self._in_use | _named(self._as_set),
            available=len(self.intervals),
            offsets=[base + each for each in possible] + [0] * (possible == _NEAR),
        )

    def likeliest_far(self) -> int:
        """Return the large offset that fits best, or 0 if none fits clearly better than that."""

        def misfit(offset: int) -> float:
            self._progress(1, "Trying other time zones")
            sample = self._sample(self._moved(offset), self._during(self._hour, self._first_hours))
            return self._least_misfit(sample, self._as_set)

        return min([0, *_FAR], key=lambda offset: misfit(offset) + CLEARLY * bool(offset))

    def _moved(self, offset: int) -> _Moved:
        inputs = Inputs(self._inputs.ws, self._inputs.resource, clock_offset_s=offset)
        return _Moved(offset, inputs, Assignments(inputs, self._period))

    def _during(self, hours: Ints, most: int) -> Bools:
        """Mark the intervals of up to `most` of these hours, evenly spaced."""
        return np.isin(self._hour, score_sample.spread(hours, most))

    def _sample(self, moved: _Moved, wanted: Bools) -> score_sample.ScoreSample:
        if not moved.offset_s:
            moved.inputs.kept_days = dict(self._inputs.kept_days or {})
        return score_sample.load(moved.inputs, moved.assignments, self.intervals, wanted)

    def _scores(
        self, moved: _Moved, hours: Ints, timings: set[Timing]
    ) -> tuple[Ints, dict[Timing, Floats]]:
        """Return the rows of these hours, and their scores at each timing."""
        rows, parts = [], defaultdict(list)
        for done in range(0, len(hours), _HOURS_IN_MEMORY):
            self._progress((1 + done / len(hours)) / 2, "Ranking the interpretations")
            sample = self._sample(moved, np.isin(self._hour, hours[done:][:_HOURS_IN_MEMORY]))
            rows.append(sample.rows)
            for timing in timings:
                parts[timing].append(sample.scores(self._interpretations, *timing))
        return np.concatenate(rows), {timing: np.hstack(parts[timing]) for timing in timings}

    def _least_misfit(self, sample: score_sample.ScoreSample, timing: Timing) -> float:
        missed = misses(sample.scores(self._interpretations, *timing), self._printed[sample.rows])
        return float(np.nan_to_num(missed, nan=1.0).mean(axis=1).min().round(9))
