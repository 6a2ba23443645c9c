import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from regdesk.output.envelope import Envelope, level_for

NAN = np.nan


def readings(values, start=1000):
    rows = np.array([values], float)
    return Envelope(start, 2, rows, rows)


def test_a_bucket_is_unknown_only_if_all_its_readings_are():
    coarse = readings([1, 3, 2, NAN, 9, NAN, NAN, NAN, NAN, -4]).coarser(3)
    np.testing.assert_equal(coarse.low, [[1, 9, NAN, -4]])
    np.testing.assert_equal(coarse.high, [[3, 9, NAN, -4]])
    assert (coarse.start, coarse.step, coarse.end) == (1000, 6, 1024)


def test_readings_that_are_wider_than_a_pixel_are_drawn_as_they_are():
    strokes = readings([1, 3, NAN, 2, 5]).strokes(1000, 1010, pixel=0.5)
    np.testing.assert_equal(strokes.y[0, ::2], [1, 3, NAN, 2, 5])
    assert strokes.x[0, [0, 2, 6, 8]].tolist() == [1000, 1002, 1006, 1008]


def test_a_lone_reading_gets_a_stroke_long_enough_to_paint():
    strokes = readings([NAN, 7, NAN]).strokes(1000, 1006, pixel=0.5)
    assert (strokes.x[0, 2:4].tolist(), strokes.y[0, 2:4].tolist()) == ([1001.5, 1002.5], [7, 7])


@given(seed=st.integers(0, 99), pixel=st.floats(2.01, 300), offset=st.floats(0, 3000))
def test_each_column_spans_just_the_readings_under_it(seed, pixel, offset):
    random = np.random.default_rng(seed)
    values = np.where(np.repeat(random.random(60), 50) < 0.4, NAN, random.normal(size=3000))
    strokes = readings(values, 0).strokes(offset, offset + 400, pixel)
    column = np.floor(np.arange(3000) / (pixel / 2))
    middles, ends = strokes.x[0].reshape(-1, 2).mean(axis=1), strokes.y[0].reshape(-1, 2)
    assert middles[0] - pixel <= offset and middles[-1] + pixel >= offset + 400
    for middle, pair in zip(middles, ends, strict=True):
        under = [v for v in values[column == middle // pixel] if not np.isnan(v)] or [NAN]
        np.testing.assert_equal(np.sort(pair), [min(under), max(under)])


def test_a_spike_beside_a_gap_is_in_every_level():
    values = np.zeros(100_000)
    values[50_001:70_000], values[50_000] = NAN, 99
    levels = readings(values).levels()
    assert [level.step for level in levels] == [2, 8, 32, 128]
    assert [level_for(levels, pixel).step for pixel in (1, 15, 16, 9999)] == [2, 2, 8, 128]
    for level in levels:
        drawn = level.strokes(1000, 201_000, pixel=300).y[0]
        assert np.nanmax(drawn) == 99
        assert np.isnan(drawn).sum() // 2 in (131, 132, 133)  # 40,000 s at 300 s a column
