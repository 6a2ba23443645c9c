"""The unit is that of test_loc.py, unless a test says otherwise."""

from datetime import date

import numpy as np
import pytest

from regdesk.features.settlement import loc_report
from regdesk.features.settlement.loc_picture import picture, series
from regdesk.model.records import Quantity
from regdesk.model.settings import Interpretations, Settings
from regdesk.workspace import settings as stored_settings
from tests.support.generator import ENERGY, generator, without
from tests.support.scenario import Scenario

pytestmark = pytest.mark.slow


def drawn(plant, time="11:00"):
    return picture(plant.settle(), plant.at(time))


def area(outline):
    mw, price = outline
    return abs(np.dot(mw, np.roll(price, 1)) - np.dot(price, np.roll(mw, 1))) / 2


def notes(found):
    return " ".join(loc_report.note_section(found).notes)


@pytest.mark.quick
@pytest.mark.parametrize(("method", "rate"), [("rectangle", 240), ("triangle", 120), ("area", 160)])
def test_pjms_example_is_shaded_and_gains_80_dollars(ws, method, rate):
    """Backed down from 10 to 2 MW at an LMP of $50, for $240 of regulation credit."""
    stored_settings.save(ws, Settings(Interpretations(loc_method=method)))
    energy = ENERGY | {"eco_min": -6, "eco_max": 10, "curve": [[2, 20], [10, 40]]}
    plant = Scenario(
        ws, kind="turbine", pnode_id=7, energy=energy, offer={"capability": 0, "mileage": 0}
    )
    plant.follow(mw=8)
    plant.prices(capability=30.0, mileage=0.0)
    plant.market(Quantity.LMP, 50.0, "7")
    plant.assign("10:00", "12:00", pool=8)
    found = drawn(plant)
    assert (found.operation.desired, found.operation.held_at) == (10, 2)
    assert area(found.paid) == pytest.approx(rate) == found.rate
    shown = {line.label: line.figures for line in loc_report.margin_section(found).lines}
    assert shown["Margin"] == ("$220.00", "$300.00")
    assert shown["Gain from regulating"] == ("", "+$80.00")
    assert "no more is due" in notes(found)


@pytest.mark.parametrize("stepped", [False, True])
@pytest.mark.parametrize("method", ["rectangle", "triangle", "area"])
def test_the_shaded_area_is_what_is_settled(ws, method, stepped):
    stored_settings.save(ws, Settings(Interpretations(loc_method=method)))
    curve = [[100, 20], [104, 22], [200, 30], [295, 34], [300, 40]]
    energy = ENERGY | {"curve": curve, "stepped": stepped, "ramp_mw_per_min": 100}
    plant = generator(ws, lmp=np.resize([-15.0, 21.0, 33.0, 36.0, 51.0], 288), energy=energy)
    settlement = plant.settle()
    pictures = [picture(settlement, start) for start in settlement.rows.intervals.start[:5]]
    assert sum(found.rate > 0 for found in pictures) >= 3
    for found in pictures:
        assert area(found.paid) == pytest.approx(found.rate, abs=1e-6)


def test_the_margin_counts_the_loc_credit_of_the_whole_unit(ws):
    found = drawn(generator(ws, ownership_share=0.5))
    assert (found.credit_rate, found.loc_credit_rate) == pytest.approx((252, 48))
    assert found.gain == pytest.approx(252 + 48 - 115)
    assert "your share is 0.5" in notes(found)


@pytest.mark.parametrize(
    ("assigned", "rate", "words"),
    [
        ({"spilling": True}, 600, "was spilling"),
        ({"day_ahead_mw": 50}, 100, "had a day-ahead schedule"),
        ({"day_ahead_mw": 0}, 0, "had no day-ahead schedule"),
    ],
)
def test_hydro_is_drawn_against_its_mean_lmp(ws, assigned, rate, words):
    plant = generator(ws, kind="hydro", lmp=np.resize([60.0, 40.0], 288), assigned=assigned)
    found = drawn(plant)
    assert area(found.paid) == pytest.approx(rate) == found.rate
    assert found.operation.mean_lmp == 50
    assert words in notes(found)
    assert np.isnan(series(plant.settle()).desired).all()


def test_shoulders_are_named_and_not_shaded(ws):
    """On the ramp it is 10/6, 30/6 and 50/6 MW short: 0.5 x gap x (11 + gap / 10) each."""
    plant = generator(ws, kind="steam")
    first = drawn(plant, "10:00")
    ramp = sum(0.5 * gap * (11 + gap / 10) for gap in (10 / 6, 5, 50 / 6)) / 12
    assert (area(first.paid), first.shoulder_dollars) == pytest.approx((60, ramp))
    assert "Shoulders add $7.28" in notes(first)
    assert "Shoulders" not in notes(drawn(plant))


@pytest.mark.parametrize(
    ("how", "heading", "words"),
    [
        ({"lmp": None}, "The lost opportunity is unknown", "An LMP is missing"),
        ({"energy": without("curve")}, "The lost opportunity is unknown", "curve is missing"),
        ({"pool": 0, "own": 10}, "No lost opportunity", "Only pool-scheduled MW"),
        ({"regulation_only": True}, "No lost opportunity", "sells no energy"),
    ],
)
def test_without_a_picture_it_says_why(ws, how, heading, words):
    plant = generator(ws, **how)
    assert drawn(plant) is None
    title, why = loc_report.why_no_picture(plant.settle(), plant.at("11:00"))
    assert title == heading
    assert words in why


def test_an_hourly_period_has_a_picture_too(ws):
    found = drawn(generator(ws, date(2016, 6, 1)))
    assert (area(found.paid), found.loc_credit_rate) == pytest.approx((120, 108))


def test_the_set_point_is_drawn_only_while_assigned(ws):
    plant = generator(ws)
    through = series(plant.settle())
    assert len(through) == 288
    assert set(through.desired) == {300}
    assert through.start[through.set_point == 290].tolist() == list(
        range(plant.at("10:00"), plant.at("12:00"), 300)
    )
    assert np.isnan(through.set_point).sum() == 288 - 24
