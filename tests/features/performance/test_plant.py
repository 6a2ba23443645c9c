import numpy as np
import pytest

from regdesk.core.errors import InputError
from regdesk.features.performance.plant import Plant, fit_line, forward_fill, respond
from tests.support.plants import simulate, wandering

STEP = np.array([0.0, 10, 10, 10, 10])


@pytest.mark.parametrize(
    ("plant", "expected"),
    [
        (Plant(), [0, 10, 10, 10, 10]),
        (Plant(lag_s=4), [0, 0, 0, 10, 10]),
        (Plant(gain=0.8, offset_mw=1), [1, 9, 9, 9, 9]),
        (Plant(ramp_mw_per_min=90), [0, 3, 6, 9, 10]),
        (Plant(highest_mw=7, lowest_mw=1), [1, 7, 7, 7, 7]),
        (Plant(smoothing_s=2), [0, 5, 7.5, 8.75, 9.375]),
    ],
)
def test_each_number_shapes_a_step(plant, expected):
    assert respond(plant, STEP) == pytest.approx(expected, abs=0.01)


def test_gaps_hold_the_last_value():
    assert forward_fill(np.array([np.nan, 2, np.nan, 3])).tolist() == [0, 2, 2, 3]


@pytest.mark.parametrize(
    "plant", [Plant(lag_s=-1), Plant(ramp_mw_per_min=0), Plant(highest_mw=1, lowest_mw=2)]
)
def test_an_impossible_plant_is_refused(plant):
    with pytest.raises(InputError, match="out of range"):
        plant.checked()


def test_the_line_is_the_least_squares_one_even_with_gaps():
    signal = wandering(1201)
    response = simulate(signal, lag=26, gain=0.9, offset=-0.4, noise=0.05)
    response[300:340] = np.nan
    pairs = ~np.isnan(response[13:])
    gain, offset = np.polyfit(10 * signal[:-13][pairs], response[13:][pairs], 1)
    line = fit_line(10 * signal, response)
    assert (line.lag_s, line.gain, line.offset_mw) == pytest.approx((26, gain, offset))


def test_a_steady_response_has_no_line():
    assert fit_line(wandering(1201), np.full(1201, 0.3)) is None
