"""A perfect battery that holds 10 MW earns $20.00 for capability and $1.00 for mileage."""

import json
from datetime import date

import numpy as np

from regdesk.features.settlement.what_if import assumptions, headline, what_if, what_if_table
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.pjm.rules import rule_sets
from tests.support.generator import generator
from tests.support.perfect_battery import battery
from tests.support.scenario import Scenario


def tried(plant, name):
    return what_if(plant.ws, [plant.resource], plant.period, rule_sets()[name])


def compared(result, credit):
    """The real and the what-if cents, and how many intervals are compared and left out."""
    (row,) = (r for r in what_if_table(result, for_reader=False).records() if r["credit"] == credit)
    real, other, _ = result.amounts(credit)
    return real.known_cents, other.known_cents, row["compared_intervals"], row["left_out_intervals"]


def test_the_command_puts_the_two_side_by_side(ws, run):
    """RegUp at $36 and RegDn at half of $24 pay 10 x 48 / 12 = $40.00."""
    plant = battery(ws)
    plant.market(Quantity.CAPABILITY_PRICE, 36.0, product=Product.UP)
    arguments = ("what-if", ws.path, "--rule-set", "up-down", "--month", "2026-01")
    result = run(*arguments, "--format", "json")
    rows = json.loads(result.stdout)
    assert [row["credit"] for row in rows] == ["capability", "mileage", "loc", "total"]
    assert rows[0].pop("completeness")["change"]["unknown_days"] == 30
    assert rows[0] == {
        "resource": "Ridge",
        "credit": "capability",
        "real": 480.0,
        "what_if": 960.0,
        "change": 480.0,
        "compared_intervals": 24,
        "left_out_intervals": 0,
    }
    assert "held as both RegUp and RegDn" in result.stderr
    assert "own half of the signal" in result.stderr
    assert "Days without known assignments are left out" in run(*arguments).stdout
    run("what-if", ws.path, "--rule-set", "weekly", "--month", "2026-01", status=2)


def test_an_interval_that_either_side_lacks_is_in_neither_sum(ws):
    plant = Scenario(ws, historic_score=1.0)
    plant.follow()
    plant.assign("10:00", "12:00", own=10)
    plant.prices(np.full(18, 24.0), np.full(18, 1.2), start="10:00")
    for product in (Product.UP, Product.DOWN):
        plant.prices(18.0, 0.6, product=product)
    result = tried(plant, "up-down")
    assert result.pairs[0].tried.amount().cents is not None
    assert compared(result, "capability") == (18 * 2000, 18 * 3000, 18, 6)
    assert "leave out 6 intervals" in headline(result)
    assert result.daily_dollars()[0].tolist() == [18 * 21]


def test_an_unknown_loc_leaves_the_other_credits_comparable(ws):
    result = tried(generator(ws, lmp=None, historic_score=1.0), "up-down")
    assert compared(result, "capability") == (48000, 48000, 24, 0)
    assert compared(result, "loc") == compared(result, "total") == (None, None, 0, 24)
    assert "unknown" in headline(result)
    assert np.isnan(result.daily_dollars()).all()


def test_hours_are_compared_with_hours(ws):
    result = tried(battery(ws, date(2024, 6, 3)), "hourly")
    assert compared(result, "capability")[::2] == (48000, 2)


def test_the_real_rule_set_changes_nothing(ws):
    result = tried(battery(ws), "single-signal")
    assert compared(result, "total") == (50400, 50400, 24, 0)
    assert "already" in headline(result)
    assert assumptions(result) == []


def test_nothing_assigned_is_not_zero_dollars(ws):
    assert tried(Scenario(ws), "up-down").amounts("total")[2].known_cents is None


def test_hydro_is_told_that_its_loc_counts_twice(ws):
    result = tried(generator(ws, kind="hydro", assigned={"spilling": True}), "up-down")
    assert any("twice" in line for line in assumptions(result))
