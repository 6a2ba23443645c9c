import numpy as np
import pytest

from regdesk.core.arrays import runs
from regdesk.core.wording import duration_text
from regdesk.features.performance import fault_words
from regdesk.features.performance.faults import Fault, examine
from regdesk.features.performance.plant import Plant
from regdesk.features.qualification.practice_wave import practice_wave
from regdesk.model.products import Product
from tests.support import odd_plants
from tests.support.plants import Store, real_wave, simulate, wandering

pytestmark = pytest.mark.slow


@pytest.fixture(params=["practice", "real"])
def wave(request):
    if request.param == "real":
        return real_wave(request.getfixturevalue("shared"))
    return practice_wave()


def test_the_fit_recovers_lag_gain_and_offset(wave):
    rng = np.random.default_rng(7)
    for seed in range(12):
        lag, gain, offset = int(rng.integers(45)) * 2, rng.uniform(0.6, 1.2), rng.uniform(-2, 2)
        limits = [{}, {"ramp": 5}, {"high": 5, "low": -4}][seed % 3]
        response = simulate(wave, lag=lag, gain=gain, offset=offset, seed=seed, **limits)
        plant = examine(wave * 10, response, 10).plant
        assert plant.late_s == pytest.approx(lag, abs=2)
        assert plant.gain == pytest.approx(gain, abs=0.03)
        assert plant.offset_mw == pytest.approx(offset, abs=0.2)


def test_a_healthy_plant_has_no_fault(wave):
    for seed in range(8):
        response = simulate(wave, lag=seed % 4 * 2, noise=0.005 * seed, seed=seed)
        wander = np.convolve(
            np.random.default_rng(seed).normal(0, 0.02, 1230), np.ones(30), "valid"
        )
        assert examine(wave * 10, response + wander, 10).faults == ()


@pytest.mark.quick
@pytest.mark.parametrize(
    ("fault", "plant", "text"),
    [
        (Fault.LAG, {"lag": 18}, "18 s late"),
        (Fault.LAG, {"lag": 6, "tau": 20}, "26 s late (20 s of it the time constant)"),
        (Fault.GAIN, {"gain": 0.8}, "Delivers 80% of each move"),
        (Fault.OFFSET, {"offset": -1.2}, "Sits 1.2 MW too low"),
        (Fault.RAMP, {"ramp": 4}, "Ramps at most 4.0 MW/min"),
        (Fault.SATURATION, {"high": 6}, "Stops at +6.0 MW"),
        (Fault.SATURATION, {"high": 7, "low": -5}, "Stops at +7.0 MW and -5.0 MW"),
        (Fault.ASYMMETRIC_GAIN, {"sides": (0.6, 1)}, "Delivers 60% of raise and 100% of lower"),
        (Fault.DEADBAND, {"deadband": ("signal", 2)}, "Ignores signals under 2.0 MW"),
        (Fault.DEADBAND, {"deadband": ("zone", 2)}, "Ignores signals under 2.0 MW"),
        (Fault.DEADBAND, {"deadband": ("change", 2.2)}, "Ignores changes under 2.2 MW"),
        (Fault.DEADBAND, {"deadband": ("backlash", 2)}, "Ignores changes under 2.0 MW"),
        (Fault.UPDATE_INTERVAL, {"update": (40, 6)}, "Takes a new set point every 40 s"),
        (Fault.OSCILLATION, {"hunting": (50, 1.5)}, "Hunts by ±1.5 MW every 50 s"),
        # A damping of 0.1 overshoots by exp(-0.1 pi / sqrt(0.99)).
        (
            Fault.OSCILLATION,
            {"ringing": (80, 0.1), "lag": 2},
            "Overshoots by 73%, swinging every 80 s",
        ),
        (Fault.LAG_CHANGE, {"later": (1080, 9999, 40)}, "Lag rose from 0 s to 40 s at minute 18"),
        (Fault.LAG_CHANGE, {"later": (0, 1080, 40)}, "Lag fell from 40 s to 0 s at minute 18"),
    ],
)
def test_one_fault_is_named_and_no_other(wave, fault, plant, text):
    seen = examine(wave * 10, simulate(wave, noise=0.005, **plant), 10)
    assert seen.faults == (fault,)
    assert fault_words.describe(fault, seen.plant) == text
    assert np.abs(seen.fixed([fault]) - wave * 10).mean() < 0.12


@pytest.mark.parametrize("level", [0.0, 2.5, -150.0])
def test_a_dropout_is_found_and_does_not_bend_the_fit(wave, level):
    response = simulate(wave, lag=4)
    response[600:720] = level
    seen = examine(wave * 10, response, 10)
    assert seen.faults == (Fault.DROPOUT,)
    assert runs(seen.dropouts) == [(600, 720)]
    assert seen.plant.gain == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("start", "limits", "state"), [(12, (10, 90), "empty"), (99, (0, 100), "full")]
)
def test_a_battery_at_its_limit_is_told_from_a_trip_by_its_charge(start, limits, state):
    signal, store = (
        np.sin(np.arange(1201) / 100) * (1 if state == "empty" else -1),
        Store(10, start, limits),
    )
    response = simulate(signal, battery=store)
    seen = examine(signal * 10, response, 10, charge=np.array(store.charge))
    assert seen.faults == (Fault.ENERGY_LIMIT,)
    assert fault_words.describe_found(Fault.ENERGY_LIMIT, seen).startswith(f"Battery {state} for")
    assert examine(signal * 10, response, 10).faults == (Fault.DROPOUT,)


def test_a_trip_at_low_charge_is_a_dropout_as_an_empty_battery_would_still_charge():
    signal, store = np.sin(np.arange(1201) / 100), Store(10, 25)
    response = simulate(signal, trip=(400, 1000, 0.0), battery=store)
    assert examine(signal * 10, response, 10, charge=np.array(store.charge)).faults == (
        Fault.DROPOUT,
    )


def test_the_fitted_response_matches_from_the_first_reading(wave):
    response = simulate(wave, lag=4, update=(60, 4), noise=0.002)
    assert np.abs(examine(wave * 10, response, 10).fitted_mw - response).max() < 0.3


def test_two_faults_are_told_apart(wave):
    response = simulate(wave, lag=24, sides=(1, 0.6))
    assert examine(wave * 10, response, 10).faults == (Fault.LAG, Fault.ASYMMETRIC_GAIN)


@pytest.mark.parametrize("plant", [{"gain": 0.7}, {"sides": (1, 0.7)}])
def test_a_signal_on_one_side_cannot_tell_a_wrong_gain_from_an_uneven_one(plant):
    signal = wandering(1201) * 0.4 - 0.5
    seen = examine(signal * 10, simulate(signal, lag=30, **plant), 10)
    assert seen.faults == (Fault.LAG,)
    assert fault_words.describe_undecided(seen).startswith("Either wrong gain or uneven gain")


def test_a_wave_of_steps_gets_the_simplest_explanation_or_none():
    signal = np.repeat([0, 0.8, 0.8, 0, -0.8, -0.8, 0, 0.8, 0, -0.8], 120)
    assert examine(signal * 10, simulate(signal, noise=0.004, lag=40), 10).faults == (Fault.LAG,)
    seen = examine(signal * 10, simulate(signal, noise=0.004, sides=(1, 0.5)), 10)
    # With one size of step, a lower limit gives the same response.
    assert seen.faults == (Fault.ASYMMETRIC_GAIN,) or (
        not seen.faults and set(seen.undecided[0]) == {Fault.ASYMMETRIC_GAIN, Fault.SATURATION}
    )


def test_slow_updates_behind_a_ramp_limit_are_not_called_lag():
    signal = wandering(1201)
    response = simulate(signal, lag=6, update=(20, 6), ramp=3, noise=0.015)
    assert Fault.LAG not in examine(signal * 10, response, 10).faults


def test_a_plant_that_never_moves_has_dropped_out_and_has_no_fit(wave):
    seen = examine(wave * 10, simulate(wave, gain=0), 10)
    assert (seen.plant, seen.faults) == (None, (Fault.DROPOUT,))


@pytest.mark.parametrize("level", [-4.0, 10.0])
def test_a_response_pegged_throughout_is_a_dropout_only_of_a_plant_that_followed(level):
    signal = practice_wave()
    pegged = simulate(signal, gain=0, offset=level)
    earlier = examine(signal * 10, simulate(signal), 10)
    assert examine(signal * 10, pegged, 10).faults == ()
    assert examine(signal * 10, pegged, 10, earlier=earlier).faults == (Fault.DROPOUT,)


@pytest.mark.slow
@pytest.mark.parametrize("step_mw", [2.5, 4.5])
def test_a_response_that_moves_in_steps_gets_no_name(step_mw):
    signal = practice_wave()
    stepped = np.round(simulate(signal, lag=2, noise=0) / step_mw) * step_mw
    assert examine(signal * 10, stepped + simulate(signal, gain=0), 10).faults == ()


def test_a_fault_must_explain_more_than_is_left_unexplained():
    signal, load_mw = practice_wave(), 2 * wandering(8 * 1201, seed=3)[::8]
    load_mw -= load_mw.mean()

    def faults(offset):
        return examine(signal * 10, simulate(signal, offset=offset) + load_mw, 10).faults

    assert (faults(0.8), faults(4)) == ((), (Fault.OFFSET,))


def test_among_as_large_misses_only_a_lasting_pause_is_a_dropout():
    signal = np.sin(np.arange(1201) / 40)
    response = simulate(signal)
    response[490:530] = response[490]
    assert examine(signal * 10, response, 10).faults == (Fault.DROPOUT,)
    response[700:] += np.repeat(np.resize([0, 9, 0, 0, -9], 101), 5)[:501]
    assert examine(signal * 10, response, 10).faults == ()
    response[100:300] = 0
    assert examine(signal * 10, response, 10).faults == (Fault.DROPOUT,)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plant", "faults"),
    [
        ({"update": (120, 58), "ringing": (45, 0.22)}, {Fault.UPDATE_INTERVAL, Fault.OSCILLATION}),
        (
            {"update": (90, 86), "later": (1190, 9999, 30)},
            {Fault.UPDATE_INTERVAL, Fault.LAG_CHANGE},
        ),
    ],
)
def test_one_fault_does_not_hide_another(plant, faults):
    signal = practice_wave()
    assert set(examine(signal * 10, simulate(signal, lag=4, **plant), 10).faults) == faults


def test_a_late_start_on_a_signal_away_from_zero_is_not_a_dropout():
    signal = np.roll(practice_wave(), -140)
    assert examine(signal * 10, simulate(signal, lag=80), 10).faults == (Fault.LAG,)


def test_a_sticking_valve_has_a_dropout_only_where_it_trips():
    signal = wandering(1201, seed=3)
    response = 10 * odd_plants.stiction(signal, np.random.default_rng(1))
    assert Fault.DROPOUT not in examine(signal * 10, response, 10).faults
    trip = int(np.abs(response[:1000]).argmax())
    response[trip : trip + 160] = 0
    assert Fault.DROPOUT in examine(signal * 10, response, 10).faults


def test_a_gap_is_not_a_dropout(wave):
    response = simulate(wave)
    response[600:720] = np.nan
    assert examine(wave * 10, response, 10).faults == ()


@pytest.mark.parametrize("follows", [lambda u: u, lambda u: np.maximum(u, 0)])
def test_one_direction_is_fitted_on_its_own_side(wave, follows):
    response = simulate(follows(wave), lag=20, gain=0.85)
    seen = examine(wave * 10, response, 10, product=Product.UP)
    assert seen.faults == (Fault.LAG, Fault.GAIN)
    assert (seen.plant.late_s, seen.plant.gain) == pytest.approx((20, 0.85), rel=0.03)


def test_an_earlier_plant_is_kept_only_while_it_fits():
    first, second = wandering(3600, 1), wandering(3600, 2)
    earlier = examine(first * 10, simulate(first, lag=30), 10)
    same = examine(second * 10, simulate(second, lag=30, seed=2), 10, earlier=earlier)
    assert same.plant.lag_s == earlier.plant.lag_s
    assert examine(second * 10, simulate(second), 10, earlier=earlier).faults == ()


def test_words():
    assert fault_words.describe_dropouts(2, 270) == "Stopped following 2 times, 4 min 30 s in all"
    assert duration_text(7500) == "2 h 5 min"
    assert fault_words.describe(Fault.OFFSET, Plant(offset_mw=0.6)) == "Sits 0.60 MW too high"
