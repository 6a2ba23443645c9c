import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.pjm.samples import take_samples
from regdesk.pjm.score import PRECISION, THREE_PART, score_periods
from tests.support import literal
from tests.support.scenario import square_wave, wandering

COUNT = 900
"""Half an hour of 2 s readings."""


def fast(u, response, mw, interpretations, three_part, product=Product.BOTH):
    samples = take_samples(u, response, mw, interpretations.sampling, product)
    per_mean = min(interpretations.signal_mean_minutes * 6, len(mw))
    formula = THREE_PART if three_part else PRECISION
    scores = score_periods(samples, interpretations, formula, per_period=30, per_mean=per_mean)
    return formula(scores.accuracy, scores.delay, scores.precision)


def slow(u, response, mw, interpretations, three_part, periods):
    u, response = ([None if np.isnan(v) else v for v in x.tolist()] for x in (u, response))
    scores = [
        literal.score(
            u, response, mw.tolist(), range(30 * p, 30 * p + 30), interpretations, three_part
        )
        for p in periods
    ]
    return [np.nan if score is None else score for score in scores]


def plant(name):
    """A signal, a response in MW, and the MW assigned at each sample."""
    u, mw = wandering(COUNT + 40)[40:], np.full(COUNT // 5, 10.0)
    late = 10 * wandering(COUNT + 40)[18 : COUNT + 18]
    noise = np.random.default_rng(2).normal(0, 0.2, COUNT)
    if name in ("pegged", "zero"):
        u[100:560] = 1.0 if name == "pegged" else 0.0
    if name == "edges":
        mw[:37], mw[100:170], mw[170:] = 0, 4.0, 0
    response = {
        "perfect": 10 * u,
        "late": late + noise,
        "half-size": 5 * u,
        "idle": np.full(COUNT, 0.1),
        "inverted": -10 * u,
    }.get(name, np.roll(u, 4) * np.repeat(mw, 5) + noise)
    if name == "gaps":
        response[170:200] = u[455:461] = response[300] = np.nan
    return u, response, mw


PLANTS = ["perfect", "late", "half-size", "idle", "inverted", "pegged", "zero", "gaps", "edges"]


@pytest.mark.quick
@pytest.mark.slow
@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize("three_part", [False, True])
def test_fast_scores_equal_the_literal_ones(name, three_part):
    periods = [1, 3, 4] if three_part else range(6)
    expected = slow(*plant(name), Interpretations(), three_part, periods)
    actual = fast(*plant(name), Interpretations(), three_part)[list(periods)]
    assert not np.isnan(expected).all()
    np.testing.assert_allclose(actual, expected, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "interpretations",
    [
        Interpretations(latency="best-interval", sampling="average"),
        Interpretations(latency="always", signal_mean_minutes=5, delay_allowance=0),
        Interpretations(latency="none", signal_mean_minutes=30, shift_choice="correlation"),
        Interpretations(window="backward"),
        Interpretations(window="backward", flat_threshold=0.2, shift_choice="correlation"),
    ],
    ids=range(5),
)
@pytest.mark.parametrize("name", ["late", "pegged", "gaps", "edges"])
def test_every_reading_equals_the_literal_one(name, interpretations):
    for three_part, periods in ((False, range(6)), (True, [3, 5])):
        expected = slow(*plant(name), interpretations, three_part, periods)
        actual = fast(*plant(name), interpretations, three_part)[list(periods)]
        np.testing.assert_allclose(actual, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("gain", "precision", "three_part"),
    [
        (1.0, 1.0, 1.0),
        (0.5, 1 - 2.5 / 7.5, (1 + 1 + 0.5) / 3),
        (0.0, 1 - 5 / 7.5, 0.0),
    ],
)
def test_scores_of_a_square_wave_by_hand(gain, precision, three_part):
    u, mw = square_wave(np.arange(COUNT) * 2), np.full(COUNT // 5, 10.0)
    assert fast(u, 10 * gain * u, mw, Interpretations(), False)[0] == pytest.approx(precision)
    assert fast(u, 10 * gain * u, mw, Interpretations(), True)[0] == pytest.approx(three_part)


def test_each_product_is_scored_on_its_own_side_of_zero():
    """The plant raises in full and never lowers. For RegDn, the error is 5 MW half of the time."""
    u, mw = square_wave(np.arange(COUNT) * 2), np.full(COUNT // 5, 10.0)
    response, interpretations = np.where(u > 0, 5.0, 2.0), Interpretations(latency="none")
    assert fast(u, response, mw, interpretations, False, Product.UP)[0] == pytest.approx(
        1 - 1 / 6.25
    )
    assert fast(u, response, mw, interpretations, False, Product.DOWN)[0] == pytest.approx(
        1 - 2.5 / 6.25
    )


@given(
    seed=st.integers(0, 1000),
    gain=st.floats(-3, 3),
    offset=st.floats(-1e3, 1e3),
    lag=st.integers(0, 200),
    mw=st.floats(0.1, 500),
    three_part=st.booleans(),
)
def test_scores_stay_within_0_and_1(seed, gain, offset, lag, mw, three_part):
    u = wandering(COUNT, seed)
    scores = fast(
        u, gain * mw * np.roll(u, lag) + offset, np.full(180, mw), Interpretations(), three_part
    )
    assert ((scores[:4] >= 0) & (scores[:4] <= 1)).all()
