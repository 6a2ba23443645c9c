from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from regdesk.core.wording import score_text
from regdesk.features.performance.faults import Fault
from regdesk.features.qualification.assessment import assess
from regdesk.features.qualification.checks import ProblemCause
from regdesk.features.qualification.practice_wave import known_waves
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.pjm.qualification import ScoringMethod, TestScoring
from tests.support.plants import simulate

WAVE = known_waves()[-1]
DAY = date(2026, 3, 12)
SCORING = TestScoring(10, ScoringMethod.PRECISION, Product.BOTH, Interpretations(), 0.75)


def literal_score(signal, response, side=lambda mw: mw):
    asked = [side(u * 10) for u in signal[:1200:5]]
    given = [side(mw) for mw in response[::5]]
    mean = sum(map(abs, asked)) / 240
    errors = [min(abs(given[i] - mw), abs(given[i + 1] - mw)) for i, mw in enumerate(asked)]
    return 1 - sum(errors) / 240 / (0.5 * mean + 5)


def with_gap(response, first, stop):
    return np.where((np.arange(1201) >= first) & (np.arange(1201) < stop), np.nan, response)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("product", "side"),
    [
        (Product.BOTH, lambda mw: mw),
        (Product.UP, lambda mw: max(mw, 0)),
        (Product.DOWN, lambda mw: min(mw, 0)),
    ],
)
def test_the_score_is_the_precision_formula_over_240_samples(product, side):
    response = simulate(WAVE, lag=24, gain=0.9, offset=0.3)
    result = assess(replace(SCORING, product=product), WAVE, response, DAY)
    assert result.score == pytest.approx(literal_score(WAVE, response, side))
    assert result.passed is True
    assert result.margin == pytest.approx(result.score - 0.75)


@pytest.mark.slow
def test_the_three_part_score_of_a_plant_that_is_40_s_late():
    scoring = replace(SCORING, method=ScoringMethod.THREE_PART)
    result = assess(scoring, WAVE, simulate(WAVE, lag=40, noise=0), DAY)
    precision = 1 - result.parts.mean_error_mw[0] / np.abs(WAVE[:1200:5] * 10).mean()
    # A shift of 40 s gives 1 + 0.9; a shorter one may trade a little accuracy for delay.
    assert 1.9 <= result.parts.accuracy[0] + result.parts.delay[0] < 1.92
    assert result.score == pytest.approx((1.91 + precision) / 3, abs=0.004)
    assert ScoringMethod.on(date(2025, 9, 30)) == ScoringMethod.THREE_PART
    assert ScoringMethod.on(date(2025, 10, 1)) == ScoringMethod.PRECISION


@pytest.mark.slow
def test_a_late_plant_fails_and_is_told_what_a_fix_recovers():
    response = simulate(WAVE, lag=50, gain=0.8)
    result = assess(SCORING, WAVE, response, DAY)
    assert result.passed is False
    lag, gain = result.diagnosis.findings
    assert (lag.fault, lag.words, gain.fault) == (Fault.LAG, "50 s late", Fault.GAIN)
    on_time = literal_score(WAVE, simulate(WAVE, gain=0.8))
    assert lag.points == pytest.approx(on_time - result.score, abs=0.002)
    sound = literal_score(WAVE, simulate(WAVE))
    assert gain.points_after_others == pytest.approx(sound - on_time, abs=0.002)
    assert result.diagnosis.fixed_score == pytest.approx(sound, abs=0.002)


@pytest.mark.slow
def test_a_verdict_that_rests_on_the_reading_says_so():
    close = assess(SCORING, WAVE, simulate(WAVE, lag=36), DAY)
    assert close.passed is True
    assert close.opposing_interpretation.changed == {"latency": "none"}
    assert assess(SCORING, WAVE, simulate(WAVE), DAY).opposing_interpretation is None


GOOD = simulate(WAVE, lag=4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "response", "cause", "words"),
    [
        (with_gap(WAVE, 900, 1201), with_gap(GOOD, 900, 1201), ProblemCause.SHORT, "30 min of"),
        (WAVE, with_gap(GOOD, 400, 550), ProblemCause.GAP, "response has a gap of 5 min"),
        (with_gap(WAVE, 400, 550), GOOD, ProblemCause.GAP, "signal has a gap"),
        (WAVE, np.where(np.arange(1201) % 15 == 5, np.nan, GOOD), ProblemCause.GAP, "only 67%"),
        (WAVE, -GOOD, ProblemCause.SIGN, "inverted"),
        (WAVE, GOOD * 1000, ProblemCause.UNITS, "kW"),
        (WAVE, GOOD + 80, ProblemCause.BASEPOINT, "80.0 MW"),
        (WAVE * 10, GOOD, ProblemCause.SIGNAL_SCALE, "in MW or in percent"),
        (WAVE * 0.1, GOOD * 0, ProblemCause.WEAK_SIGNAL, "at most 10% of the MW"),
        (np.nan_to_num(with_gap(WAVE, 900, 1201)), GOOD, ProblemCause.WEAK_SIGNAL, "broken off"),
        (WAVE * 0, GOOD * 0, ProblemCause.WEAK_SIGNAL, "too weak"),
        (WAVE, np.roll(GOOD, -8), ProblemCause.CLOCK, "12 s before"),
        (WAVE, GOOD * np.nan, ProblemCause.SHORT, "covers 0 s"),
    ],
)
@pytest.mark.parametrize("method", ScoringMethod)
def test_poor_data_names_its_cause_and_has_no_verdict(signal, response, cause, words, method):
    result = assess(replace(SCORING, method=method), signal, response, DAY)
    assert result.passed is result.margin is result.diagnosis is None
    assert [problem.cause for problem in result.problems] == [cause]
    assert words in result.problems[0].message
    assert result.score is None or result.score < 0.75


@pytest.mark.parametrize("method", ScoringMethod)
def test_a_short_gap_far_from_the_pass_score_leaves_the_verdict(method):
    assert assess(replace(SCORING, method=method), WAVE, with_gap(GOOD, 400, 420), DAY).passed


def test_a_short_gap_near_the_pass_score_withholds_it():
    result = assess(SCORING, WAVE, with_gap(simulate(WAVE, lag=38), 400, 455), DAY)
    assert result.passed is None
    assert [problem.cause for problem in result.problems] == [ProblemCause.GAP]


def test_an_idle_plant_fails():
    assert assess(SCORING, WAVE, np.zeros(1201), DAY).passed is False


def test_a_failing_score_is_never_rounded_up_to_the_pass_score():
    assert [score_text(s, 0.75) for s in (0.74996, 0.75, 0.9679)] == ["0.74996", "0.750", "0.968"]
