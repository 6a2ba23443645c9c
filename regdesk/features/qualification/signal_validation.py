"""Finds defects in a recorded signal that would make a plant score better than it should."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regdesk.core.arrays import Floats, known, runs, unknown
from regdesk.core.clock import READING, SAMPLE
from regdesk.core.wording import duration_text, score_text
from regdesk.features.performance.plant import LONGEST_LAG_S, fit_line
from regdesk.features.qualification.checks import AT_REST, LONGEST_REST_S, ProblemCause, TestProblem
from regdesk.features.qualification.start_time import change_indexes, readings_per_step
from regdesk.model.products import Product
from regdesk.pjm.qualification import TestScoring
from regdesk.pjm.samples import product_half

_FULL = 0.9
_LONGEST_FULL_S = 900
_HOLD_S = 60
_HELD_SHARE = 0.4
_EARLIER_S = 60


def recorded_signal_problems(
    scoring: TestScoring, signal: Floats, response_mw: Floats
) -> Iterator[TestProblem]:
    """Check a signal from the plant's own historian, which may differ from what PJM sent."""
    yield from frozen_signal_problems(scoring, signal)
    if scoring.passes(scoring.score(signal, response_mw)):
        yield from _stepped_signal_problems(scoring, signal, response_mw)
        yield from _weak_signal_problems(scoring, signal, response_mw)


def arrival_s(signal: Floats, recorded: Floats) -> int | None:
    """Return the delay [s] of the plant's copy of `signal`, or None if it is not a copy."""
    line = fit_line(signal, recorded, earliest_s=-LONGEST_LAG_S)
    return line.lag_s if line and line.correlation > 0.95 else None


def earlier_start_that_fails(
    scoring: TestScoring, signal: Floats, response_mw: Floats
) -> int | None:
    """Return the smallest error in the start time [s] that would turn a pass into a fail."""
    for readings in range(1, _EARLIER_S // READING + 1):
        later = np.append(unknown(readings), response_mw[:-readings])
        if not scoring.passes(scoring.score(signal, later)):
            return readings * READING
    return None


def frozen_signal_problems(scoring: TestScoring, signal: Floats) -> Iterator[TestProblem]:
    """Report a long hold. Full raise or lower may last longer, as may a one-way zero."""
    holds = [(a, b) for a, b in runs(np.diff(signal) == 0) if (b - a) * READING >= _HOLD_S]
    for first, stop in holds:
        size = abs(signal[first])
        longest_s = LONGEST_REST_S if size < _FULL else _LONGEST_FULL_S
        one_way = size < AT_REST and scoring.product != Product.BOTH
        if (stop - first) * READING < longest_s or one_way:
            continue
        if size < AT_REST and (side := _only_side(signal)):
            yield ProblemCause.WEAK_SIGNAL.problem(
                f"The signal only ever asks to {side[0]}, so it does not test both directions."
                f" If this was a test of {side[1]}, choose that direction."
            )
            return
        if not _among_holds(holds, first, len(signal)):
            yield ProblemCause.FROZEN_SIGNAL.problem(
                f"The signal stays at {signal[first]:z.2f} for"
                f" {duration_text((stop - first) * READING)}, starting"
                f" {duration_text(first * READING)} into the test. If it froze on its way to the"
                " plant, PJM scores against the one that went on. Give PJM's wave as the signal"
                " file, with the start time."
                + " If the test was begun again, give its new start."
                * bool(size < AT_REST)
            )
            return


def _among_holds(holds: list[tuple[int, int]], first: int, count: int) -> bool:
    """Whether the wave is made of steps anyway, so that the hold at `first` is one of its own."""
    others = [stop - start for start, stop in holds if start != first]
    rest = count - sum(stop - start for start, stop in holds if start == first)
    return len(others) >= 3 and rest > count * 2 / 3 and sum(others) >= _HELD_SHARE * rest


def _only_side(signal: Floats) -> tuple[str, str] | None:
    if np.nanmin(signal) > -AT_REST:
        return "raise", "RegUp"
    return ("lower", "RegDn") if np.nanmax(signal) < AT_REST else None


def _stepped_signal_problems(
    scoring: TestScoring, signal: Floats, response_mw: Floats
) -> Iterator[TestProblem]:
    """Report a slowly updated signal, whose own delay hides the plant's lag."""
    if (every := readings_per_step(signal)) * READING <= SAMPLE:
        return
    score = scoring.score(_interpolate_steps(signal), _interpolate_steps(response_mw))
    if not scoring.passes(score):
        yield ProblemCause.STEPPED_SIGNAL.problem(
            f"The signal changes only every {every * READING} s, where PJM's changes every 2 s,"
            " and that hides lag. Drawn straight through its steps, it gives"
            f" {score_text(score, scoring.pass_score)}, a fail. Export it uncompressed, or give"
            " PJM's wave as the signal file, with the start time."
        )


def _weak_signal_problems(
    scoring: TestScoring, signal: Floats, response_mw: Floats
) -> Iterator[TestProblem]:
    """Report a pass that only comes from a signal that never asks for the full MW."""
    reach = float(np.nanmax(np.abs(product_half(signal, scoring.product))))
    if not 0 < reach < _FULL:
        return
    smaller = replace(scoring, mw=scoring.mw * reach)
    if not scoring.passes(score := smaller.score(signal / reach, response_mw)):
        yield ProblemCause.WEAK_SIGNAL.problem(
            f"The signal never asks for more than {reach:.0%} of the {scoring.mw:g} MW tested. As"
            f" a test of {smaller.mw:.3g} MW it scores {score_text(score, scoring.pass_score)},"
            " a fail. Check the test's MW and the signal's units."
        )


def _interpolate_steps(values: Floats) -> Floats:
    """Replace each step with a straight line from the update before it."""
    every, steps = readings_per_step(values), change_indexes(values)
    corners = np.unique(np.r_[0, steps, (steps - every).clip(0), len(values) - 1])
    corners = corners[known(values[corners])]
    joined = np.interp(np.arange(len(values)), corners, values[corners])
    return values if every == 1 else np.where(known(values), joined, np.nan)
