import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from regdesk.core.errors import InputError
from regdesk.features.offers.checks import CheckVerdict, OfferLimits, check_offer, deadline
from regdesk.features.offers.cost import cost_offer
from regdesk.model.offer_inputs import cost_numbers
from regdesk.model.products import Product
from regdesk.model.resource import Energy, ResourceKind
from regdesk.pjm.offers.cost import rounded_down
from regdesk.pjm.offers.losses import loss_hours

DAY, BEFORE = date(2025, 10, 1), date(2025, 9, 30)
COAL = {
    "fuel_price": 1.5,
    "heat_rate_eco_max": 9000,
    "heat_rate_reg_min": 12500,
    "eco_max": 100,
    "reg_min": 40,
    "band_mw": 10,
    "margin": 12,
    "historic_mileage": 5,
}


def steps(offer):
    return {step.name: step.value for step in offer.steps}


def test_manual_15_example_step_by_step():
    offer = cost_offer(ResourceKind.STEAM, COAL, DAY)
    assert steps(offer) == approx(
        {
            "low_load_cost": 3.5,
            "margin": 12,
            "capability_cap": 15.5,
            "unsteady_cost": 0.4725,
            "vom": 0,
            "mileage_cap": 0.0945,
        }
    )
    assert (offer.capability_cap, offer.mileage_cap) == approx((15.5, 0.0945))
    assert offer.running_cost == approx(3.9725)
    assert offer.steps[0].numbers == "(12,500 − 9,000) × 40 / 1000 × 1.5 / (100 − 40)"
    assert offer.problems == ()


@pytest.mark.parametrize(
    ("kind", "vom"),
    [("supercritical-steam", 10), ("steam", 3.5), ("combined-cycle", 2.5), ("turbine", 2)],
)
def test_default_vom_ends_with_the_redesign(kind, vom):
    assert cost_offer(ResourceKind(kind), COAL, BEFORE).mileage_cap == approx((0.4725 + vom) / 5)
    assert cost_offer(ResourceKind(kind), COAL | {"vom": 0}, BEFORE).mileage_cap == approx(0.0945)
    assert cost_offer(ResourceKind(kind), COAL, DAY).mileage_cap == approx(0.0945)


def test_hydro_and_demand_need_no_heat_rate():
    hydro = cost_offer(ResourceKind.HYDRO, {"historic_mileage": 5}, BEFORE)
    assert (hydro.capability_cap, hydro.mileage_cap) == (12, 0.2)
    assert cost_offer(ResourceKind.DEMAND, {"historic_mileage": 5}, DAY).used == {
        "margin": 12,
        "historic_mileage": 5,
    }


def test_what_is_not_allowed_is_cut_or_dropped_and_listed():
    excess = {"margin": 20, "heat_rate_loss": 0.01, "vom": 3, "storage_losses": 2}
    offer = cost_offer(ResourceKind.STEAM, COAL | excess, DAY)
    assert (offer.capability_cap, offer.mileage_cap) == approx((15.5, 0.0945))
    assert {problem.key for problem in offer.problems} == set(excess)
    assert not any(problem.blocking for problem in offer.problems)


@pytest.mark.parametrize("kind", [ResourceKind.STORAGE, ResourceKind.FLYWHEEL])
def test_storage_has_losses_and_no_heat_rate_cost(kind):
    given = COAL | {"vom": 3, "storage_losses": 2}
    offer = cost_offer(kind, given, DAY, regulation_only=True)
    assert (offer.capability_cap, offer.mileage_cap) == (12, 1)
    assert cost_offer(kind, given, DAY).mileage_cap == 0.4
    assert cost_offer(kind, given | {"storage_losses": -2}, DAY).mileage_cap == 0


def test_regup_has_no_low_load_cost_and_the_margin_is_split():
    up, down = (cost_offer(ResourceKind.STEAM, COAL, DAY, p) for p in (Product.UP, Product.DOWN))
    assert (up.capability_cap, down.capability_cap) == (6, 9.5)
    assert "reg_min" not in up.used
    assert up.problems == down.problems == ()


@pytest.mark.parametrize(
    ("change", "words", "unknown"),
    [
        ({"reg_min": 100}, "is not above RegMin", "capability_cap"),
        ({"historic_mileage": 0}, "must be above 0", "mileage_cap"),
        ({"band_mw": 0}, "must be above 0", "mileage_cap"),
        ({"fuel_price": math.nan}, "Fuel price: not known", "capability_cap"),
        ({"margin": -1}, "at least 0", "capability_cap"),
        ({"heat_rate_eco_max": 9.0}, "at least 1,000", "mileage_cap"),
    ],
)
def test_a_bad_input_leaves_its_cap_unknown(change, words, unknown):
    offer = cost_offer(ResourceKind.STEAM, COAL | change, DAY)
    (problem,) = offer.problems
    assert problem.blocking
    assert words in str(problem)
    assert math.isnan(getattr(offer, unknown))


def test_swapped_heat_rates_lower_the_cap_and_are_pointed_out():
    swapped = {"heat_rate_eco_max": 12500, "heat_rate_reg_min": 9000}
    offer = cost_offer(ResourceKind.STEAM, COAL | swapped, DAY)
    assert offer.capability_cap == 8.5
    assert "swapped" in offer.problems[0].remedy


@pytest.mark.parametrize(
    ("table", "words"),
    [({"margn": 1}, "Did you mean margin"), ({"vom": "2"}, "not a number"), ({"vom": True}, "not")],
)
def test_the_cost_table_is_checked(table, words):
    with pytest.raises(InputError, match=words):
        cost_numbers(table)


def test_rounding_for_entry():
    assert [rounded_down(x, DAY) for x in (0.0945, 0.0999, 0.29, 15.5)] == [0.09, 0.09, 0.29, 15.5]


@given(st.floats(0, 1000))
def test_a_rounded_offer_never_exceeds_its_cap(cap):
    assert cap - 0.01 < rounded_down(cap, DAY) <= cap + 1e-10


OFFER = {
    "capability": 15.5,
    "mileage": 0.09,
    "mw": 20,
    "historic_score": 0.4,
    "historic_mileage": 5,
    "price_capability": 90,
    "price_mileage": 2,
}
LIMITS = OfferLimits.of(25, Energy(30, 100, 40, 110, ramp_mw_per_min=4), generator=True)


def checks(limits=LIMITS, **change):
    found = check_offer(OFFER | change, cost_offer(ResourceKind.STEAM, COAL, DAY), limits, DAY)
    return {c.name: (c.verdict, c.detail) for c in found if c.verdict != CheckVerdict.OK}


def test_an_offer_at_its_limits_passes():
    assert checks() == {}
    assert LIMITS.most_mw(DAY) == 20
    assert "14:15 Eastern on 2025-09-30" in deadline(DAY)


@pytest.mark.parametrize(
    ("change", "name", "advice"),
    [
        ({"capability": 15.51}, "capability_cap", "Lower it to 15.5 "),
        ({"mileage": 0.10}, "mileage_cap", "Lower it to 0.09 "),
        ({"mw": 0.09}, "least_mw", "at least 0.1 MW"),
        ({"mw": 21}, "ramp", "at most 20 MW"),
        ({"mw": 26}, "certified_mw", "at most 25 MW"),
        ({"mw": 31}, "range", "at most 30 MW"),
        ({"historic_score": 0}, "historic_score", "Requalify"),
        ({"price_mileage": 2.2}, "price_cap", "Lower it by 1 "),
        ({"price_mileage": math.nan}, "price_cap", "only one part"),
    ],
)
def test_each_failed_check_says_what_to_change(change, name, advice):
    verdict, detail = checks(**change)[name]
    assert verdict == CheckVerdict.FAILS
    assert advice in detail


def test_an_unknown_limit_is_not_a_pass():
    found = checks(OfferLimits.of(None, Energy(), generator=True))
    assert {name: verdict for name, (verdict, _) in found.items()} == dict.fromkeys(
        ("certified_mw", "range", "ramp"), CheckVerdict.NOT_CHECKED
    )


def test_storage_losses_by_hour():
    # A whole hour; an idle one; half an hour; one with a gap; one without an LMP.
    accepted = np.repeat([10.0, 10, 0, 0, 10, 0, 10, 10, 10, 10], 900)
    output = np.repeat([-3.0, 2, -9, -9, -1, -9, -1, np.nan, -1, -1], 900)
    lmp = np.repeat([30.0, 50, 99, 99, 60, 99, 40, 40, np.nan, 40], 900)
    hours = loss_hours(3600, accepted, output, lmp, 0.99)
    assert hours.start.tolist() == [3600, 10800, 14400, 18000]
    assert hours.cost == approx([40 * 0.5 / 10, 60 * 0.5 / 5, math.nan, math.nan], nan_ok=True)
    assert (hours.counted, hours.mean) == (2, approx(4))
    assert math.isnan(hours[2:].mean)
