"""Each recording here is of a plant that fails, and flatters it enough to score over 0.75."""

from datetime import timedelta

import numpy as np
import pytest

from regdesk.core.errors import InputError
from regdesk.features.qualification.job import TestSetup, score_files
from regdesk.features.qualification.practice_wave import known_waves
from regdesk.features.qualification.start_time import parse_start, parse_start_or_time
from tests.support.exports import START, START_UTC, bare_wave, export
from tests.support.plants import simulate

WAVE = known_waves()[-1]
LATE = simulate(WAVE, lag=54)
BEGAN = parse_start(START_UTC)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "test.csv"


def causes(test):
    return [problem.cause for problem in test.assessment.problems]


def updated_every(seconds, values):
    return np.repeat(values[:: seconds // 2], seconds // 2)[: len(values)]


def stuck_at(level):
    return np.where((np.arange(1201) >= 300) & (np.arange(1201) < 900), level, WAVE)


def test_the_plant_fails_on_an_honest_recording(file):
    assert (
        score_files(export(file, signal=WAVE, output_mw=LATE), TestSetup(10)).assessment.margin < 0
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "response", "cause"),
    [
        (updated_every(40, WAVE), LATE, "stepped_signal"),
        (stuck_at(0.4), simulate(stuck_at(0.4), lag=54), "frozen_signal"),
        (stuck_at(0), simulate(stuck_at(0), lag=54), "frozen_signal"),
        (stuck_at(1), simulate(stuck_at(1), lag=54), "frozen_signal"),
        (WAVE * 0.55, LATE * 0.55, "weak_signal"),
    ],
)
def test_a_flattering_signal_is_named_and_does_not_pass(file, signal, response, cause):
    test = score_files(export(file, signal=signal, output_mw=response), TestSetup(10))
    assert test.assessment.computed > 0.75
    assert (test.assessment.passed, test.assessment.score, causes(test)) == (None, None, [cause])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "sent"),
    [
        (updated_every(20, WAVE), WAVE),
        (WAVE * 0.8, WAVE * 0.8),
        (np.where(np.arange(1201) // 240 % 2, 1.0, -1.0),) * 2,
    ],
)
def test_a_good_plant_still_passes_on_a_coarse_weak_or_square_signal(file, signal, sent):
    export(file, signal=signal, output_mw=simulate(sent, lag=10))
    assert score_files(file, TestSetup(10)).assessment.passed


@pytest.mark.slow
def test_a_long_step_of_a_wave_of_steps_is_no_freeze(file):
    steps = np.repeat([0, 1, 0, -1, 0, 1, 0.0], [60, 240, 240, 240, 180, 120, 121])
    export(file, signal=steps, output_mw=simulate(steps, lag=4, ramp=20))
    result = score_files(file, TestSetup(10)).assessment
    assert result.passed
    assert result.diagnosis.examination.plant.ramp_mw_per_min == pytest.approx(20, abs=0.5)


def test_a_one_way_signal_is_no_test_of_both_directions(file):
    raising = np.where(np.arange(1201) // 200 == 2, 0, np.abs(WAVE))
    test = score_files(export(file, signal=raising, output_mw=simulate(raising)), TestSetup(10))
    assert test.assessment.passed is None
    assert causes(test) == ["weak_signal"]
    assert "RegUp" in test.assessment.problems[0].message


@pytest.mark.slow
def test_a_time_of_day_takes_its_day_from_the_export(file):
    export(file, {"output_mw": simulate(WAVE)})
    wave = bare_wave(file.with_name("wave.csv"), WAVE)

    def scored(typed):
        return score_files(
            file, TestSetup(10).starting(parse_start_or_time(typed)), signal_path=wave
        )

    assert scored("10:00").start == scored("10:00:00 am").start == BEGAN
    with pytest.raises(InputError, match="holds 14:00:00 nowhere"):
        scored("14:00")


@pytest.mark.slow
def test_the_exports_own_signal_gives_away_a_start_typed_too_late(file):
    signal, first = np.pad(WAVE, 100), START - timedelta(seconds=200)
    export(file, signal=signal, output_mw=simulate(signal, lag=54), first=first)
    wave = bare_wave(file.with_name("wave.csv"), WAVE)
    late, early = (score_files(file, TestSetup(10, BEGAN + s), signal_path=wave) for s in (30, -6))
    assert late.assessment.computed > 0.75 and causes(late) == ["response_leads"]
    assert "at 10:00:00" in late.assessment.problems[0].message
    assert early.assessment.passed is False and "comes 6 s after" in early.notes[0]


@pytest.mark.slow
def test_a_pass_on_a_typed_start_says_how_much_error_it_can_bear(file):
    wave = bare_wave(file.with_name("wave.csv"), WAVE)

    def scored(lag):
        export(file, {"output_mw": simulate(WAVE, lag=lag)})
        return score_files(file, TestSetup(10, BEGAN), signal_path=wave)

    fails_from = next(lag for lag in range(40, 60, 2) if not scored(lag).assessment.passed)
    assert f"began {fails_from - 30} s earlier, this is a fail" in scored(30).notes[0]


def test_a_set_point_taken_for_the_basepoint(file):
    output = 200 + simulate(WAVE)
    export(file, signal=WAVE, output_mw=output, basepoint_mw=200 + 10 * WAVE)
    assert causes(score_files(file, TestSetup(10))) == ["basepoint"]
    assert score_files(file, TestSetup(10, basepoint_mw=200)).assessment.passed


def test_a_mistyped_mw_is_not_a_fail(file):
    test = score_files(export(file, signal=WAVE, output_mw=simulate(WAVE)), TestSetup(1))
    assert (test.assessment.passed, causes(test)) == (None, ["units"])
