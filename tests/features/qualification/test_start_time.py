import numpy as np
import pytest

from regdesk.features.qualification.practice_wave import practice_wave
from regdesk.features.qualification.start_time import find_tests
from tests.support.plants import real_wave, wandering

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


@pytest.mark.parametrize("paused", [(True, False), (False, True), (True, True)])
def test_a_test_is_found_between_pauses_in_a_live_signal(wave, paused):
    signal = recording(wave, wandering(COUNT, seed=9))
    for pause, first in zip(paused, (AT - 30, AT + 1201), strict=True):
        if pause:
            signal[first : first + 30] = 0
    found = find_tests(signal, START)
    assert (found.starts, found.sure) == ((START + 2 * AT,), True)


def test_a_test_is_found_in_a_live_signal_that_is_updated_every_4_s(wave):
    signal = recording(wave, wandering(COUNT, seed=9), at=2200)[::2].repeat(2)
    found = find_tests(signal, START)
    assert (found.starts, found.sure) == ((START + 4400,), True)


@pytest.mark.parametrize(
    "around",
    [np.linspace(-0.9, 0.9, COUNT), np.where(abs(np.arange(COUNT) - AT - 600) < 750, 1.0, 0.0)],
    ids=["drifting", "pegged"],
)
def test_a_live_signal_that_only_seems_to_rest_holds_no_test(around):
    """It moves briskly for 40 minutes, and joins what lies around them without a jump."""
    signal = np.convolve(np.pad(around, 30, "edge"), np.ones(61) / 61, "valid")
    signal[AT : AT + 1201] -= 0.5 * np.abs(np.sin(np.linspace(0, 20 * np.pi, 1201)))
    signal[:1000] += 0.5 * np.sin(np.linspace(0, 8 * np.pi, 1000))
    assert not find_tests(signal, START).sure
