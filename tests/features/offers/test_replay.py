from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from regdesk.features.offers.replay import Bid, PriceHistory, Replay

BID = Bid(mw=10, price=40, score=0.8, running_cost=5)  # It ranks at $50.


def history(prices, loc=0.0, period=3600, published=300):
    """One price for each `period`, as figures that are complete every `published` seconds."""
    price = np.repeat(np.array(prices, float), period // 300)
    start = 300 * np.arange(len(price))
    loc = np.repeat(np.broadcast_to(np.array(loc, float), len(prices)), period // 300)
    ones, length = np.ones(len(price)), np.full(len(price), period)
    known_from = (start // published + 1) * published
    return PriceHistory(
        start, length, length, known_from, price - 2, 2 * ones, ones, ones, loc, loc, np.inf * ones
    )


def test_a_period_is_committed_on_the_last_one_that_was_over_an_hour_before():
    replay = Replay(history([60, 10, 20, 100, 50, 30]), 7200)
    assert replay.committed(BID).tolist() == [True, False, False, True]
    assert replay.committed(BID, hindsight=True).tolist() == [False, True, True, False]
    outcome = replay.outcome(BID)
    assert outcome.credits == approx(10 * 0.8 * (20 + 30))
    assert outcome.make_whole == approx(10 * (40 - 16) + 10 * (40 - 24))
    assert outcome.margin == approx(800 - 2 * 10 * 5)
    assert replay.outcome(BID, hindsight=True).revenue == approx(10 * 0.8 * 150)


def test_loc_counts_in_the_rank_the_make_whole_and_the_margin():
    replay = Replay(history([60] * 4, loc=[8, 9, 30, 0]), 7200)
    assert replay.committed(BID).tolist() == [True, False]
    outcome = replay.outcome(BID)
    assert (outcome.loc, outcome.make_whole) == approx((300, 10 * (40 + 30 - 48)))
    assert outcome.margin == approx(700 - 50 - 300)


def test_the_ratio_scales_pay_and_the_factor_scales_rank():
    plain = history([30] * 3)
    regd = replace(plain, mileage_ratio=plain.mileage_ratio * 16, benefits_factor=np.full(36, 2.0))
    assert Replay(plain, 7200).outcome(BID).periods == 0
    assert Replay(regd, 7200).outcome(BID).credits == approx(10 * 0.8 * (28 + 2 * 16))


def test_an_hourly_price_is_not_known_halfway_through_its_hour():
    replay = Replay(history([10, 10, 90, 90, 10, 10, 10], period=1800, published=3600), 5400)
    assert replay.committed(BID).tolist() == [False, False, True, True]


def test_a_missing_figure_makes_a_period_unknown():
    replay = Replay(history([60, 60, np.nan, 60, 60, 60], loc=[0, 0, 0, 0, 0, np.nan]), 0)
    lacking = {name: np.flatnonzero(mask).tolist() for name, mask in replay.lacking.items()}
    assert lacking == {
        "price": [2],
        "online": [],
        "mileage_ratio": [],
        "loc": [5],
        "forecast": [0, 1, 4],
    }
    assert replay.outcome(BID).periods == replay.outcome(BID, hindsight=True).periods == 1


@given(st.lists(st.integers(2, 120), min_size=8, max_size=8), st.integers(1, 6))
def test_no_commitment_depends_on_later_prices(prices, cut):
    changed = prices[:cut] + [122 - price for price in prices[cut:]]
    before, after = (Replay(history(p), 0).committed(BID) for p in (prices, changed))
    assert before[: cut + 2].tolist() == after[: cut + 2].tolist()
