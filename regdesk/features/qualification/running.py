"""The score of a test that is not over: where it stands, and where it can still end."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from regdesk.core.arrays import Floats, known, runs, unknown
from regdesk.core.clock import READING
from regdesk.core.wording import duration_text, score_text
from regdesk.features.performance.plant import fit_line
from regdesk.features.qualification import checks
from regdesk.features.qualification.checks import ProblemCause, TestProblem
from regdesk.pjm import correlation, rules
from regdesk.pjm.formula import Needed
from regdesk.pjm.qualification import TEST_READINGS, TEST_SAMPLES, TEST_SECONDS, TestScoring
from regdesk.pjm.samples import READINGS_PER_SAMPLE, Samples, errors, mean_signal, product_half

RANGE_MEANS = "if it stops now, or is perfect from now on"
_CORRELATED_SAMPLES = TEST_SAMPLES - (correlation.WINDOW - 1) - (correlation.SHIFTS - 1)
_FIRST_CHECK_S, _FULL_CHECK_S = 240, 480
_LONGEST_USUAL_LAG_S = 60


@dataclass(frozen=True)
class RunningScore:
    """None of this is a verdict."""

    elapsed_s: int
    score: float | None
    """Over the samples so far. None until there are enough for the formula."""
    lowest: float
    """The final score if the plant gives no response from now on."""
    highest: float
    """The final score if it follows perfectly from now on."""
    pass_score: float
    problems: tuple[TestProblem, ...]

    @property
    def seconds_left(self) -> int:
        return TEST_SECONDS - self.elapsed_s

    @property
    def can_pass(self) -> bool | None:
        """None if the data has a problem, since the plant may then be doing well."""
        return None if self.problems else self.highest >= self.pass_score - 1e-12

    @property
    def score_text(self) -> str:
        return "not yet" if self.score is None else score_text(self.score, self.pass_score)

    @property
    def range_text(self) -> str:
        """Unknown while the data has a problem, as the figures are then not the plant's."""
        if self.problems:
            return "unknown"
        return " to ".join(score_text(end, self.pass_score) for end in (self.lowest, self.highest))

    @property
    def warnings(self) -> list[str]:
        if self.can_pass is False:
            return [
                "This test can no longer pass. Following perfectly from now on would give"
                f" {score_text(self.highest, self.pass_score)}, and {self.pass_score} is needed."
            ]
        return [problem.message for problem in self.problems]

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("Verdict", "No verdict before minute 40"),
            ("Time left", duration_text(self.seconds_left)),
            ("Score so far", self.score_text),
            ("Can still end at", self.range_text + f" ({RANGE_MEANS})" * (not self.problems)),
        ]

    def document(self) -> dict[str, Any]:
        return {
            "seconds_left": self.seconds_left,
            "lowest": self.lowest,
            "highest": self.highest,
            "can_pass": self.can_pass,
            "warnings": self.warnings,
        }


def running_score(
    scoring: TestScoring,
    signal: Floats,
    response_mw: Floats,
    elapsed_s: int,
    day: date,
    problems: Sequence[TestProblem] = (),
) -> RunningScore:
    """Score a test's first `elapsed_s`. The range is narrower if `signal` goes on beyond them."""
    readings = elapsed_s // READING + 1
    so_far = np.arange(TEST_READINGS + 1) < readings
    past_signal, response = (np.where(so_far, each, np.nan) for each in (signal, response_mw))
    # A sample's error is not final until the response of 10 s later is in.
    needed = 1 if scoring.interpretations.sampling == "instant" else READINGS_PER_SAMPLE
    final = max((readings - needed) // READINGS_PER_SAMPLE, 0)
    samples = scoring.samples(signal, response)
    lowest, highest = _range(scoring, samples, final)
    counted = np.arange(TEST_READINGS + 1) < final * READINGS_PER_SAMPLE
    score = scoring.score(np.where(counted, signal, np.nan), response)
    found = (
        *(problem for problem in problems if problem.cause != ProblemCause.SHORT),
        *_misreadings(scoring, past_signal, response, elapsed_s),
        *_gap_problems((past_signal + response)[:readings], day),
    )
    so_far_score = None if math.isnan(score) else score
    return RunningScore(elapsed_s, so_far_score, lowest, highest, scoring.pass_score, found)


def _range(scoring: TestScoring, samples: Samples, final: int) -> tuple[float, float]:
    """Return the worst score of a plant that stops, and the best of one that is perfect.

    The signal still to come counts only by its size, so the extremes lie at none and at full MW.
    """
    formula, ahead = scoring.method.formula, np.arange(TEST_SAMPLES) >= final
    past = replace(samples, signal=np.where(ahead, np.nan, samples.signal))
    error = errors(past, scoring.interpretations.latency, TEST_SAMPLES)
    parts = unknown((2, TEST_SAMPLES))
    if Needed.CORRELATION in formula.needs:
        parts = np.array(correlation.accuracy_and_delay(past, scoring.interpretations))
    open_samples = min(TEST_SAMPLES - final, _CORRELATED_SAMPLES)
    counts = known(parts).sum(axis=1) + open_samples

    def ending(signal_mw: float, perfect: bool) -> float:
        signal = np.where(ahead & np.isnan(samples.signal), signal_mw, samples.signal)
        whole_error = np.where(ahead, np.abs(signal) * (not perfect), error)
        mean_mw = mean_signal(replace(samples, signal=signal), TEST_SAMPLES)
        precision = formula.precision(whole_error, mean_mw, samples.assigned, TEST_SAMPLES)
        accuracy, delay = (np.nansum(parts, axis=1) + open_samples * perfect) / counts
        return float(formula(accuracy, delay, precision)[0])

    lowest = np.nanmin([ending(scoring.mw, False), ending(0, False)])
    return float(lowest), ending(scoring.mw, True)


def _misreadings(
    scoring: TestScoring, signal: Floats, response_mw: Floats, elapsed_s: int
) -> list[TestProblem]:
    """Over a few minutes a slow plant can look inverted, so an early warning needs a close fit."""
    if scale := checks.scale_problem(signal):
        return [scale]
    asked = product_half(signal, scoring.product) * scoring.mw
    if not known(asked + response_mw).any():
        return []
    moved = elapsed_s >= _FIRST_CHECK_S and np.nanstd(asked) >= 0.1 * scoring.mw
    if moved and (line := fit_line(asked, response_mw)) and line.lag_s <= _LONGEST_USUAL_LAG_S:
        telling = elapsed_s >= _FULL_CHECK_S or (abs(line.correlation) > 0.9 and line.lag_s <= 40)
        if telling and (found := [*checks.line_problems(scoring, line)]):
            return found
    if (level := float(np.nanmean(np.abs(response_mw)))) > 3 * scoring.mw:
        message = (
            f"The response averages {level:,.0f} in a test of {scoring.mw:g} MW. It may be in kW,"
            " or its basepoint may be missing."
        )
        return [ProblemCause.UNITS.problem(message)]
    return []


def _gap_problems(readings: Floats, day: date) -> Iterator[TestProblem]:
    longest = max((stop - first for first, stop in runs(np.isnan(readings))), default=0) * READING
    if longest > rules.value("test_longest_gap_seconds", day):
        yield ProblemCause.GAP.problem(
            f"The data has a gap of {duration_text(longest)}, which the score so far leaves out."
            " There will be no verdict unless it is filled."
        )
