"""The expected costs come from `rough.py`, which scores and pays without regdesk."""

from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.features.performance import link_delay as pricing
from regdesk.features.performance.diagnosis import diagnose
from regdesk.features.performance.link_delay import link_delay
from regdesk.model.records import Assignment, Channel
from regdesk.model.resource_document import parse_resource
from tests.support.rough import RoughPlant, with_credits
from tests.support.scenario import Scenario

pytestmark = pytest.mark.slow

FIRST = date(2026, 4, 13)
SECOND = FIRST + timedelta(days=1)


@pytest.fixture
def plant(ws):
    return RoughPlant(ws, FIRST, 2, seed=1)


def describe(plant, **settings):
    plant.add(parse_resource(plant.resource.document | settings))


def priced(plant, period=None):
    return link_delay(plant.ws, plant.resource, period or plant.period)


def lost(prompt, late, rows=slice(None)):
    """The cents between two views. The stand-in score of a start is only roughly PJM's."""

    def paid(view):
        credits = with_credits(view)
        return 100 * (credits["capability_credit"] + credits["mileage_credit"])[rows].sum()

    return pytest.approx(paid(prompt) - paid(late), rel=0.02)


def test_a_statement_with_no_delay_has_no_cost(plant):
    plant.bill(plant.view(noise=0.01), errors=3)
    assert priced(plant) is None


def test_the_cost_is_the_same_before_and_after_the_delay_is_adopted(plant):
    plant.bill(plant.view(8, noise=0.005), errors=4)
    before = priced(plant)
    assert before.cost.cents == lost(plant.view(), plant.view(8))
    assert (before.range_s, before.may_be_latency) == ((8, 8), False)
    for words in ("8 s late", f"cost ${before.cost.cents / 100:,.2f}", "2026-04-13 to 2026-04-14"):
        assert words in before.text
    describe(plant, link_delay_s=8)
    assert priced(plant).text == before.text


def test_the_days_add_up_to_the_period(plant):
    plant.bill(plant.view(8))
    days = [priced(plant, Period(day, day)).cost.cents for day in (SECOND, FIRST)]
    assert days[0] == lost(plant.view(), plant.view(8), slice(288, None))
    assert sum(days) == priced(plant).cost.cents


def test_a_dated_setting_costs_only_from_its_date_and_needs_no_statement(plant):
    describe(plant, change=[{"from": SECOND.isoformat(), "link_delay_s": 8}])
    found = priced(plant, Period.month(2026, 4))
    assert found.cost.cents == lost(plant.view(), plant.view(8), slice(288, None))
    assert "on 2026-04-14." in found.text


def test_a_setting_that_the_statement_contradicts_costs_nothing(plant):
    describe(plant, link_delay_s=8)
    plant.bill(plant.view())
    assert priced(plant) is None


def test_another_interpretations_dollars_are_not_the_delays(plant):
    plant.bill(plant.view(8, minutes=5))
    (found,) = priced(plant).stretches
    assert found.finding.interpretations == {"signal_mean_minutes": 5}
    assert found.cost.cents == lost(plant.view(minutes=5), plant.view(8, minutes=5))
    assert found.cost.cents != lost(plant.view(), plant.view(8, minutes=5))


def test_a_varying_delay_is_priced_as_it_varied(plant):
    plant.bill(plant.view(6, drift_s=4), errors=4)
    found = priced(plant)
    assert found.cost.cents == lost(plant.view(), plant.view(6, drift_s=4))
    assert found.range_s == (2, 10)
    assert "2 to 10 s" in found.text and "about $" in found.text


def test_a_delay_that_may_be_latency_is_not_stated_as_a_fact(plant):
    plant.bill(late := plant.view(4, latency="none"))
    found = priced(plant)
    assert (found.range_s, found.may_be_latency) == ((14, 14), True)
    assert "may see" in found.text and "14 s" in found.text
    other = found.stretches[0].cost_if_latency
    assert other.cents == lost(plant.view(latency="none"), late)
    assert "10 s less" in found.text and other.text() in found.text


def test_a_delay_that_pays_is_called_a_gain(plant):
    describe(plant, link_delay_s=8)
    plant.response = np.roll(plant.response, -6)  # The plant's clock is 12 s early.
    plant.channel(
        Channel.OUTPUT, np.arange(plant.period.start, plant.period.end, 2), plant.response
    )
    found = priced(plant)
    assert found.cost.cents == lost(plant.view(), plant.view(8))
    assert f"which gained ${-found.cost.cents / 100:,.2f}" in found.text


def test_make_whole_gives_the_cost_back_and_an_unknown_offer_leaves_it_unknown(plant):
    describe(plant, link_delay_s=8)
    half_hours = zip(plant.starts[::6].tolist(), plant.mw[::6].tolist(), strict=True)
    plant.add(*(Assignment(start, start + 1800, mw, 0.0) for start, mw in half_hours))
    assert priced(plant).cost.known_cents is None
    describe(plant, offer={"capability": 2000, "mileage": 0})
    assert abs(priced(plant).cost.cents) <= 432  # a cent of rounding in each interval


def test_without_telemetry_the_cost_is_unknown(ws):
    plant = Scenario(ws, link_delay_s=8)
    plant.assign("08:00", "14:00", own=10)
    plant.prices()
    found = priced(plant)
    assert found.cost.known_cents is None
    assert "$" not in found.text


def test_the_scores_are_cached_until_the_telemetry_changes(plant, monkeypatch):
    plant.bill(plant.view(8))
    first = priced(plant).cost
    with monkeypatch.context() as patch:
        patch.delattr(pricing, "settle_inputs")
        assert priced(plant).cost == first
    plant.response = np.roll(plant.response, 1)
    plant.channel(
        Channel.OUTPUT, np.arange(plant.period.start, plant.period.end, 2), plant.response
    )
    assert priced(plant).cost.cents == lost(plant.view(), plant.view(6))


def test_the_diagnosis_does_not_blame_the_plant_for_the_delay(ws):
    plant = RoughPlant(ws, FIRST, 1, seed=1, slow=True)
    before = diagnose(ws, plant.resource, plant.period)
    describe(plant, link_delay_s=20)
    after = diagnose(ws, plant.resource, plant.period)
    assert before.faults
    assert (after.score, after.faults, after.episodes) == (
        before.score,
        before.faults,
        before.episodes,
    )
    assert "without the link delay" in after.notes[0]
