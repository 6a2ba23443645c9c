import numpy as np
import pytest

from regdesk.market.qualification.wave import practice_wave
from regdesk.market.qualification.window import find_tests
from tests.market.diagnosis.plants import real_wave, wandering

START = 1_773_320_400
AT = 2217
COUNT = 5400


@pytest.fixture(params=["made up", "real"])
def wave(request):
    if request.param == "real":
        return real_wave(request.getfixturevalue("shared"))
    return wandering(1201, seed=5)


def recording(wave, around, at=AT):
    signal = np.array(np.broadcast_to(around, COUNT), dtype=float)
    signal[at : at + len(wave)] = wave
    return signal


@pytest.mark.parametrize("around", [0.0, np.nan, np.random.default_rng(1).normal(0, 0.0005, COUNT)])
@pytest.mark.parametrize("readings", [1200, 1201])
def test_a_test_is_found_in_three_quiet_hours(wave, around, readings):
    found = find_tests(recording(wave[:readings], around), START)
    assert (found.starts, found.sure) == ((START + 2 * AT,), True)


def test_a_signal_that_holds_its_last_value(wave):
    signal = recording(wave, 0.0)
    signal[AT + 1201 :] = wave[-1]
    assert find_tests(signal, START).starts == (START + 2 * AT,)


def test_a_test_is_found_inside_a_live_signal_by_its_breaks(wave):
    found = find_tests(recording(wave, wandering(COUNT, seed=9)), START)
    assert (found.starts, found.sure) == ((START + 2 * AT,), True)


def test_a_known_wave_is_found_whatever_surrounds_it():
    signal = recording(np.round(practice_wave(), 2), 0.3 * wandering(COUNT))
    assert find_tests(signal, START, [practice_wave()]).starts == (START + 2 * AT,)


def test_two_tests_are_both_listed(wave):
    signal = recording(wave, recording(wave, 0.0, at=300))
    assert find_tests(signal, START).starts == (START + 600, START + 2 * AT)


def test_a_day_of_ordinary_regulation_is_only_a_guess():
    assert not find_tests(wandering(COUNT), START, [practice_wave()]).sure


def test_real_regulation_holds_no_test(shared):
    day = np.loadtxt(shared / "data/signals/regd_2020-07-22.csv", str, delimiter=",", skiprows=1)
    for hours in np.split(day[:43200, 1].astype(float), 8):
        assert not find_tests(hours, START, [practice_wave()]).sure


def test_a_test_that_was_broken_off_is_only_a_guess(wave):
    assert not find_tests(recording(wave[:900], 0.0), START).sure
