"""Finds problems in a test's data that prevent a verdict, each with its cause and remedy."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np

from regdesk.core.arrays import Floats, known, runs
from regdesk.core.clock import READING, SAMPLE
from regdesk.core.wording import duration_text
from regdesk.features.performance.fault_words import mw_text
from regdesk.features.performance.plant import LinearFit, fit_line, forward_fill
from regdesk.model.products import Product
from regdesk.pjm import rules
from regdesk.pjm.qualification import TEST_READINGS, TestScoring
from regdesk.pjm.samples import READINGS_PER_SAMPLE, product_half

AT_REST = 0.005
LONGEST_REST_S = 360
LARGEST_SIGNAL = 1.1


class ProblemCause(StrEnum):
    WINDOW = "window_not_found"
    SHORT = "too_short"
    GAP = "gap"
    SIGNAL_SCALE = "signal_scale"
    WEAK_SIGNAL = "weak_signal"
    FROZEN_SIGNAL = "frozen_signal"
    STEPPED_SIGNAL = "stepped_signal"
    SIGN = "inverted_sign"
    UNITS = "units"
    BASEPOINT = "basepoint"
    CLOCK = "response_leads"

    def problem(self, message: str) -> "TestProblem":
        return TestProblem(self, message)


MISREAD = (ProblemCause.SIGN, ProblemCause.UNITS, ProblemCause.BASEPOINT, ProblemCause.SIGNAL_SCALE)
"""The causes that come from reading a column with the wrong sign, unit or basepoint."""


@dataclass(frozen=True)
class TestProblem:
    cause: ProblemCause
    message: str

    @property
    def voids_score(self) -> bool:
        """Whether the computed score is not that of a whole test, and so may be too high."""
        return self.cause not in MISREAD


def find_problems(
    scoring: TestScoring, signal: Floats, response_mw: Floats, day: date
) -> tuple[TestProblem, ...]:
    """Return the problems with a test's data. With any of them, there is no verdict."""
    of_signal = [*_signal_problems(scoring, signal)]
    return (
        *_coverage_problems(scoring, signal, response_mw, day),
        *(of_signal or _response_problems(scoring, signal, response_mw)),
    )


def _coverage_problems(
    scoring: TestScoring, signal: Floats, response_mw: Floats, day: date
) -> Iterator[TestProblem]:
    missing = np.isnan(signal + response_mw)[:TEST_READINGS]
    recorded = np.flatnonzero(~missing)
    covered = recorded[-1] - recorded[0] + 1 if len(recorded) else 0
    if covered <= TEST_READINGS - 2 * READINGS_PER_SAMPLE:
        yield ProblemCause.SHORT.problem(
            f"The data is too short: it covers {duration_text(covered * READING)} of the test's"
            " 40 minutes. Export the whole test, or correct its start time."
        )
        return
    if not missing.any():
        return
    first, stop = max(runs(missing), key=lambda run: run[1] - run[0])
    longest = (stop - first) * READING
    share = float(scoring.parts(signal, response_mw).data_share[0])
    if longest > rules.value("test_longest_gap_seconds", day):
        which = "signal" if np.isnan(signal[first:stop]).all() else "response"
        length, into = duration_text(longest), duration_text(first * READING)
        cause = f"The {which} has a gap of {length}, starting {into} into the test."
    elif share < rules.value("least_data_share", day):
        cause = f"Gaps leave only {share:.0%} of the samples with data."
    elif _gaps_could_decide(scoring, signal, response_mw):
        cause = f"Gaps hide {1 - share:.1%} of the samples, enough to turn the verdict."
    else:
        return
    remedy = "Export the test again with every reading, or bridge gaps if steady values are dropped"
    yield ProblemCause.GAP.problem(f"{cause} {remedy}.")


def _gaps_could_decide(scoring: TestScoring, signal: Floats, response_mw: Floats) -> bool:
    """Whether the verdict depends on what the plant did during the gaps."""
    missing, whole = np.isnan(signal + response_mw), forward_fill(signal)
    guesses = (np.where(missing, share * whole * scoring.mw, response_mw) for share in (1, 0, -1))
    scores = [scoring.score(signal, response_mw), *(scoring.score(whole, mw) for mw in guesses)]
    return bool(np.isnan(scores[0])) or len(set(map(scoring.passes, scores))) > 1


def scale_problem(signal: Floats) -> TestProblem | None:
    peak = float(np.abs(np.nan_to_num(signal)).max())
    if peak <= LARGEST_SIGNAL:
        return None
    return ProblemCause.SIGNAL_SCALE.problem(
        f"The signal reaches {peak:,.4g}, where 1 is full raise. If it is in MW or in percent,"
        " correct its units."
    )


def _signal_problems(scoring: TestScoring, signal: Floats) -> Iterator[TestProblem]:
    if not known(signal).any():
        return
    if scale := scale_problem(signal):
        yield scale
        return
    reach = float(np.nanmax(np.abs(product_half(signal, scoring.product))))
    idle_passes = scoring.passes(scoring.score(signal, np.zeros(len(signal))))
    if reach < 0.5 or idle_passes or np.nanstd(signal) < 0.1:
        yield ProblemCause.WEAK_SIGNAL.problem(
            f"The signal is too weak or too steady to be a test: it asks for at most {reach:.0%}"
            f" of the MW{', and an idle plant would pass' if idle_passes else ''}."
            " Check the signal column, its units and the start time."
        )
    elif scoring.product == Product.BOTH and (rest := _longest_rest_s(signal)) >= LONGEST_REST_S:
        yield ProblemCause.WEAK_SIGNAL.problem(
            f"The signal rests at zero for {duration_text(rest)} at one end of the 40 minutes, so"
            " the test was broken off or the start time is wrong. Resting is easy to follow, and"
            " would raise the score."
        )


def _longest_rest_s(signal: Floats) -> int:
    resting = runs(np.abs(signal) < AT_REST)
    at_an_end = [stop - first for first, stop in resting if first == 0 or stop >= TEST_READINGS]
    return max(at_an_end, default=0) * READING


def _response_problems(
    scoring: TestScoring, signal: Floats, response_mw: Floats
) -> Iterator[TestProblem]:
    asked = product_half(signal, scoring.product) * scoring.mw
    if line := fit_line(asked, response_mw, earliest_s=-120):
        yield from line_problems(scoring, line)


def line_problems(scoring: TestScoring, line: LinearFit) -> Iterator[TestProblem]:
    """Yield what a straight-line fit of response on signal shows to be misread."""
    follows = abs(line.correlation) > 0.6
    if follows and line.gain < 0:
        yield ProblemCause.SIGN.problem(
            "The sign looks inverted: the response moves against the signal. If the meter counts"
            " charging or consumption as positive, invert the sign. If not, the plant really"
            " moved the wrong way, and failed."
        )
    if follows and not 0.004 < abs(line.gain) < 3:
        in_kw = abs(line.gain) > 100
        unit = "is probably in kW, not MW" if in_kw else "cannot be that of this test"
        yield ProblemCause.UNITS.problem(
            f"The response is {abs(line.gain):,.4g} times the {scoring.mw:g} MW tested, so it"
            f" {unit}. Correct its units, or the test's MW."
        )
    elif follows and abs(line.offset_mw) > scoring.mw:
        yield ProblemCause.BASEPOINT.problem(
            f"The response swings around {mw_text(line.offset_mw)}, not around 0, so the basepoint"
            " looks wrong or missing. Give the MW that the plant was regulating around."
        )
    if follows and line.lag_s < -SAMPLE / 2:
        yield ProblemCause.CLOCK.problem(
            f"The response comes {-line.lag_s} s before the signal, which no plant can do: the two"
            " clocks differ or the signal's start time is too late, and that hides the real lag."
        )
