import numpy as np

from regdesk.features.settlement import filling
from regdesk.model.series import Treatment, on_grid

NAN = np.nan


def gridded(readings, count, max_gap_s=2):
    seconds, values = map(np.array, zip(*readings.items(), strict=True))
    return on_grid(seconds * 1000, values, 0, count, Treatment(max_gap_s=max_gap_s), count * 2000)


def test_holds_are_filled_from_the_next_reading_and_only_steady_gaps_are_bridged():
    channel = gridded({0: 0.5, 6: 0.52, 12: 0.9, 16: NAN, 20: 0.1}, 11)
    np.testing.assert_equal(
        filling.refilled(channel, 1.0), [0.5, 0.52, 0.5, 0.52, 0.9, NAN, 0.9, 0.9, NAN, NAN, 0.1]
    )


def test_readings_on_the_samples_need_no_fill_unless_samples_are_averaged():
    channel = gridded({10: 0.1, 20: NAN, 30: 0.3}, 30, max_gap_s=10)
    assert not filling.is_filled(channel, "instant")
    assert filling.is_filled(channel, "average")
    assert filling.is_filled(gridded({4: 0.1, 14: 0.2}, 30, max_gap_s=10), "instant")
