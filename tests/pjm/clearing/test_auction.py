import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from regdesk.core.errors import InputError
from regdesk.model.stack import StackOffer, check_unique
from regdesk.pjm.clearing import merit
from regdesk.pjm.clearing.auction import pivotal_test, run_auction
from regdesk.pjm.clearing.benefits import BenefitsCurve

DAY = date(2026, 1, 20)


def offer(name, mw, capability, mileage=0.0, score=1.0, miles=5.0, **others):
    return StackOffer(name[0], name, mw, score, miles, capability, mileage, **others)


def auction(offers, requirement, curve=None):
    return run_auction(offers, requirement, DAY, curve)


def test_pjm_pivotal_example():
    supply = {"Alpha": 25, "Bravo": 40, "Charlie": 5, "Delta": 15, "Gamma": 35, "Theta": 20}
    assert [(s.name, s.score, s.passed) for s in pivotal_test(supply, 50)] == [
        ("Bravo", 0.8, False),
        ("Gamma", 0.8, False),
        ("Alpha", 0.8, False),
        ("Theta", 0.9, False),
        ("Delta", 1.0, False),
        ("Charlie", 1.2, True),
    ]


@pytest.mark.parametrize("scale", [0.07, 0.1, 0.3, 0.93, 1.1])
def test_a_score_of_exactly_one_fails_whatever_binary_error_adds(scale):
    supply = {str(mw): mw * scale for mw in (40, 35, 25, 20, 15, 5)}
    assert [s.passed for s in pivotal_test(supply, 50 * scale)] == [False] * 5 + [True]


def test_those_who_pass_go_to_their_price_offer_and_the_rest_stay_capped():
    sizes = {"A": 40, "B": 35, "C": 25, "D": 20, "E": 15}
    offers = [offer(name, mw, 12, price_capability=50) for name, mw in sizes.items()]
    result = auction([offer("F", 5, 10, price_capability=13), *offers], 50)
    assert result.capped.mw.tolist() == [5, 40, 5, 0, 0, 0]
    assert result.final.offers.rank_price.tolist() == [13, 12, 12, 12, 12, 12]
    assert result.final.mw.tolist() == [0, 40, 10, 0, 0, 0]


def test_prices_and_the_marginal_part_in_offered_mw():
    result = auction(
        [
            offer("A", 20, 30, 1, self_scheduled=True, loc_per_mw=9),
            offer("B", 20, 2, 1.2, score=0.8),  # 10, of which 7.5 is mileage
            offer("C", 40, 4, 0.2, score=0.5, loc_per_mw=3),  # 16
            offer("D", 40, 24),  # exactly 150%
            offer("E", 40, 24.01),
        ],
        41,
    )
    prices = result.final.prices
    assert (prices.total, prices.mileage, prices.capability) == approx((16, 7.5, 8.5))
    assert result.final.mw == approx([20, 20, 10, 0, 0])
    assert [bool(reason) for reason in result.excluded] == [False] * 4 + [True]
    assert "E" not in [supplier.name for supplier in result.suppliers]


def test_a_capped_resource_stands_on_its_price_offer_if_that_is_cheaper_by_rank():
    result = auction([offer("A", 10, 5, 2, price_capability=9, price_mileage=0.2)], 5)
    assert (result.final.prices.total, result.final.prices.mileage) == (10, 1)


def test_a_shortage_clears_all_and_fewer_than_three_suppliers_all_fail():
    result = auction([offer("A", 10, 5), offer("a2", 10, 5), offer("B", 10, 90, score=0.9)], 100)
    assert result.final.mw.tolist() == [10, 10, 10]
    assert (result.final.shortage_mw, result.final.prices.total) == approx((71, 100))
    assert [(s.name, math.isnan(s.score), s.passed) for s in result.suppliers] == [
        ("A", True, False),
        ("B", True, False),
    ]


def test_ties_go_by_file_order_and_an_exact_fill_leaves_the_next_out():
    tied = [offer("A", 10, 0.1, 0.04), offer("B", 10, 0.3)]
    assert auction(tied, 15).final.mw.tolist() == [10, 5]
    assert auction(tied[::-1], 15).final.mw.tolist() == [10, 5]
    exact = auction([offer("A", 1, 1, score=0.7), offer("B", 0.1, 2), offer("C", 5, 2.5)], 0.8)
    assert (exact.final.mw.tolist(), exact.final.prices.total) == ([1, 0.1, 0], 2)


def test_offers_that_cannot_regulate_say_why():
    result = auction(
        [
            offer("A", 10, 1, score=0),
            offer("B", 10, None, price_capability=1, price_mileage=0),
            offer("C", 0.05, 1),
            offer("D", 10, 7, 3, miles=0),
        ],
        5,
    )
    assert result.excluded == (
        *("barred: score below 0.40", "no cost-based offer", "under 0.1 MW", ""),
    )
    assert result.final.mw.tolist() == [0, 0, 0, 5]
    assert (result.final.prices.total, result.final.prices.mileage) == (7, 0)


@pytest.mark.parametrize("offers", [[], [offer("A", 10, 1, score=0)]])
def test_with_nothing_to_clear_the_price_is_unknown(offers):
    result = auction(offers, 5)
    assert math.isnan(result.final.prices.total)
    assert result.final.shortage_mw == 5


def test_bad_input_is_refused():
    for requirement in (0, -1, math.nan):
        with pytest.raises(InputError, match="requirement"):
            auction([offer("A", 1, 1)], requirement)
    with pytest.raises(InputError, match="historic score 93"):
        offer("A", 1, 1, score=93)
    with pytest.raises(InputError, match="twice"):
        check_unique([offer("A", 1, 1), offer("a", 2, 2)])
    with pytest.raises(InputError, match="rising share"):
        BenefitsCurve(((0.4, 1), (0.2, 0.5)))


@pytest.mark.parametrize(
    ("day", "factors"),
    [
        (date(2015, 12, 13), [2.9, 2.9 - 1.9 * 20 / 42, 1.0, 0.01]),
        (date(2015, 12, 14), [2.9, 1.45, 0, 0]),
        (date(2019, 1, 21), [2.9, 1.45, 0.1, 0.1]),
    ],
)
def test_benefits_curves_by_date(day, factors):
    assert BenefitsCurve.on(day).factor(np.array([0, 0.2, 0.42, 0.9])) == approx(factors)


def test_regd_offers_take_their_factor_in_rank_order():
    offers = [
        offer("A", 20, 8, score=0.5, signal="D"),
        offer("B", 10, 9, signal="D"),
        offer("C", 30, 20, signal="D"),
        offer("D", 99, 30),
    ]
    result = auction(offers, 100, BenefitsCurve.on(date(2016, 1, 1)))
    assert result.factor == approx([1.45, 2.175, 0, 1])
    assert result.final.offers.rank_price[:2] == approx([16 / 1.45, 9 / 2.175])
    assert result.final.mw == approx([20, 10, 0, 100 - 14.5 - 21.75])
    assert result.excluded[2] == "benefits factor of 0"


def test_five_minute_pricing_ranks_only_the_cleared_set():
    result = auction([offer("A", 10, 5, 1), offer("B", 10, 12), offer("C", 10, 13)], 20)
    unchanged = np.full(3, np.nan)
    assert result.repriced(unchanged, unchanged) == result.final.prices
    prices = result.repriced(np.array([20, np.nan, 500]), np.full(3, 8.0))
    assert (prices.total, prices.mileage, prices.capability) == (33, 8, 25)


stacks = st.lists(
    st.builds(
        offer,
        st.sampled_from("ABCDEFG"),
        st.integers(1, 60),
        st.floats(0, 60),
        st.floats(0, 3),
        st.floats(0.4, 1),
        price_capability=st.none() | st.floats(0, 90),
        loc_per_mw=st.floats(0, 40),
        signal=st.sampled_from("AD"),
        self_scheduled=st.booleans(),
    ),
    min_size=1,
    max_size=12,
)


@given(stacks, st.integers(1, 300), st.sampled_from([None, BenefitsCurve.on(date(2020, 1, 1))]))
def test_the_two_prices_add_up_and_the_requirement_is_met(offers, requirement, curve):
    final = auction(offers, requirement, curve).final
    marginal = [index for index in final.order if final.mw[index] > 0][-1]
    assert final.prices.capability + final.prices.mileage == approx(
        final.offers.rank_price[marginal], abs=1e-8
    )
    assert min(final.prices.capability, final.prices.mileage) >= 0
    assert (final.mw * final.offers.k).sum() + final.shortage_mw == approx(requirement)


@given(stacks, st.integers(1, 300), st.floats(0, 50))
def test_raising_an_offer_never_clears_more_of_it(offers, requirement, rise):
    ranked = auction(offers, requirement).capped.offers
    raised = replace(ranked, rank_price=ranked.rank_price + rise * (np.arange(len(offers)) == 0))
    everyone = np.ones(len(offers), bool)
    before, after = (merit.clear(r, requirement, everyone).mw[0] for r in (ranked, raised))
    assert after <= before + 1e-9
