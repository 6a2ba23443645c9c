"""A perfect battery that holds 10 MW earns $20.00 for capability and $1.00 for mileage."""

import json
from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.features.settlement.what_if import assumptions, headline, what_if, what_if_table
from regdesk.features.settlement.what_if_causes import ChangeCause
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.model.products import Product, ProductSplit
from regdesk.model.records import Quantity
from regdesk.model.settings import Settings
from regdesk.pjm import rules
from regdesk.pjm.rules import rule_sets
from regdesk.workspace import settings
from tests.support.generator import generator
from tests.support.perfect_battery import battery
from tests.support.scenario import Scenario


def tried(plant, name, **split):
    rule_set = rule_sets()[name]
    return what_if(plant.ws, [plant.resource], plant.period, rule_set, split=ProductSplit(**split))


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
    assert [row["credit"] for row in rows] == [*(item.name for item in RESOURCE_ITEMS), "total"]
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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(("down_mw", "lost"), [(None, 510), (4, 510), (12, 612)])
def test_hydro_loc_counts_once_on_the_larger_direction(ws, down_mw, lost):
    """Spilling at an LMP of $51, with 10 MW of RegUp, for two hours."""
    plant = generator(ws, kind="hydro", assigned={"spilling": True})
    result = tried(plant, "up-down", down_mw=down_mw)
    assert result.pairs[0].tried.rows.make_whole.lost[:, 0].sum() == pytest.approx(2 * lost)
    assert any("counts once" in line for line in assumptions(result))


@pytest.mark.slow
def test_mw_by_direction_and_a_price_share_each_get_their_part(ws, run):
    """20 MW up and none down is paid the same at half price, and 80/50 of it at an 80% share."""
    plant = battery(ws)
    result = tried(plant, "up-down", up_share=0.8, up_mw=20, down_mw=0)
    assert compared(result, "capability")[:2] == (48000, 76800)
    causes = result.causes()
    assert causes[ChangeCause.PRICE_SHARE] == pytest.approx(0.3 * 20 * 25.2 * 200, rel=0.01)
    assert sum(causes.values()) == result.amounts("total")[2].known_cents
    assert "comes from the assumption that RegUp gets 80% of the price" in headline(result)
    flags = ("--rule-set", "up-down", "--month", "2026-01", "--down-mw", 5)
    assert "comes from the MW that you gave" in run("what-if", ws.path, *flags).stdout


def test_imported_prices_are_named_as_the_cause(ws):
    plant = battery(ws)
    plant.market(Quantity.CAPABILITY_PRICE, 36.0, product=Product.UP)
    result = tried(plant, "up-down")
    assert result.causes()[ChangeCause.PRICE] == 48000
    assert "imported RegUp and RegDn prices" in headline(result)


def test_a_higher_price_that_make_whole_takes_back_is_no_change(ws):
    plant = generator(ws, kind="hydro", assigned={"spilling": True}, historic_score=1.0)
    for product in (Product.UP, Product.DOWN):
        plant.market(Quantity.CAPABILITY_PRICE, 15.0, product=product)
    result = tried(plant, "up-down")
    assert compared(result, "capability")[:2] == (48000, 60000)
    assert abs(result.causes().get(ChangeCause.PRICE, 0)) < 50


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("up-down", "--up-share", 120), "0% to 100%"),
        (("up-down", "--up-mw", -1), "0 MW or more"),
        (("up-down", "--up-mw", 0, "--down-mw", 0), "both 0 MW"),
        (("hourly", "--up-mw", 5), "no RegUp and RegDn"),
    ],
)
def test_a_split_that_cannot_be_is_refused(ws, run, flags, words):
    Scenario(ws)
    result = run("what-if", ws.path, "--month", "2026-01", "--rule-set", *flags, status=2)
    assert words in result.stderr


@pytest.mark.slow
def test_87_years_look_only_at_the_days_with_assignments(ws, monkeypatch):
    plant, asked = battery(ws), []
    expected = tried(plant, "up-down")
    real = rules.rule_set_for
    monkeypatch.setattr(rules, "rule_set_for", lambda *day: asked.append(day) or real(*day))
    years = Period(date(2012, 10, 1), date(2099, 12, 31))
    result = what_if(ws, [plant.resource], years, rule_sets()["up-down"])
    assert compared(result, "total") == compared(expected, "total")
    assert assumptions(result) == assumptions(expected)
    assert len(asked) < 10_000  # of 31,868 days


def test_hydro_loc_counts_once_in_a_real_settlement_of_both_directions(ws):
    """Spilling at $51 with 10 MW each way loses $510 an hour, and not twice that."""
    settings.save(ws, Settings(up_down_start=date(2026, 1, 1)))
    plant = generator(ws, kind="hydro", assigned={"spilling": True}, historic_score=1.0)
    rows = plant.settle().rows
    assert set(rows.intervals.product.tolist()) == {Product.UP, Product.DOWN}
    assert rows.make_whole.lost[:, 0].sum() == pytest.approx(2 * 510)
