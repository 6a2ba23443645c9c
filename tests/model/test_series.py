import numpy as np
import pytest

from regdesk.model.series import Treatment, on_grid

nan = np.nan


def grid(readings, count, until=1000, **treatment):
    times = np.array([round(time * 1000) for time in readings])
    values = np.array(list(readings.values()), float)
    return on_grid(times, values, 0, count, Treatment(**treatment), until * 1000)


@pytest.mark.parametrize(
    ("readings", "treatment", "expected"),
    [
        ({0: 1, 16: 2}, {}, [1, 1, 1, 1, 1, 1, nan, nan, 2]),
        ({0: 1, 16: 2}, {"max_gap_s": None}, [1] * 8 + [2]),
        ({0: 1, 4: nan, 8: 2}, {"max_gap_s": None}, [1, 1, nan, nan, 2]),
        ({0: 0, 8: 4, 30: 9}, {"linear": True}, [0, 1, 2, 3, 4, nan]),
        ({0: 0, 4: nan, 8: 4}, {"linear": True}, [0, nan, nan, nan, 4]),
        ({0.2: 1, 1.9: 2, 4.3: 3}, {}, [1, 2, 3]),
        ({0: 1, 1: 2, 2: 3, 3: 4, 4: 5}, {}, [1, 3, 5]),
        ({0: 1000, 2: 2000}, {"scale": -0.001, "clock_offset_s": 2}, [nan, -1, -2]),
    ],
)
def test_filling(readings, treatment, expected):
    np.testing.assert_equal(grid(readings, len(expected), **treatment).values, expected)


def test_nothing_is_held_past_the_end_of_the_recording():
    np.testing.assert_equal(grid({0: 1, 2: 2}, 4, until=4).values, [1, 2, nan, nan])


def test_only_real_readings_are_fresh():
    assert grid({0: 1, 4: 1, 6: nan}, 4).fresh.tolist() == [True, False, True, False]


def test_an_older_import_shows_where_a_newer_is_absent_but_not_where_it_is_bad():
    newer, older = grid({0: 1, 2: nan}, 3, until=4), grid({0: 7, 2: 8, 4: 9}, 3)
    np.testing.assert_equal(newer.over(older).values, [1, nan, 9])
