"""A perfect battery that holds 10 MW earns $20.00 for capability and $1.00 for mileage."""

from datetime import date

import numpy as np

from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.totals import Resolution
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.settings import Settings
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import settings as stored_settings
from tests.support.generator import generator
from tests.support.perfect_battery import battery
from tests.support.scenario import Scenario


def shown(tab, *keys):
    tab.session.wait()
    return list(zip(*(tab.table.table[key].all_shown() for key in keys), strict=True))


def group_by(tab, level):
    tab.level.setCurrentText(f"By {level.label}")


def test_a_day_opens_to_hours_to_intervals_to_the_working(ws, open_page):
    plant = battery(ws)
    page = open_page("settlement")
    tab = page.credits
    assert page.tiles["total"].value.text() == "$504.00"
    assert page.tiles["estimated"].value.text() == "$42.00"
    assert page.tiles["unknown"].note.text() == "with no assignments"
    assert shown(tab, "day", "total", "estimated") == [("2026-01-20", "$504.00", "$42.00")]
    assert "Assignments unknown" in tab.chart.names
    tab.table.row_activated.emit(0)
    assert shown(tab, "ending", "total") == [("11:00", "$252.00"), ("12:00", "$252.00")]
    tab.chart.clicked.emit(plant.at("11:30"), 0)
    assert shown(tab, "ending", "total", "status")[0] == ("11:05", "$21.00", "ok")
    tab.detail.forward.click()
    page.session.wait()
    assert "10 MW × score 1 × $24.00 / 12" in tab.detail.calculation.toPlainText()
    assert tab.detail.trace.span == (plant.at("11:05"), plant.at("11:10"))
    assert tab.detail.trace.plot.isVisible()


def test_the_repeated_hour_has_a_row_of_its_own(ws, open_page):
    plant = Scenario(ws, date(2025, 11, 2), historic_score=1.0)
    plant.follow(times=plant.times(plant.at("00:00") - 60))
    plant.prices()
    plant.assign("00:00", "03:00", own=10)
    tab = open_page("settlement").credits
    group_by(tab, Resolution.HOUR)
    assert shown(tab, "ending", "total") == [
        (ending, "$252.00") for ending in ("01:00", "02:00", "02:00*", "03:00")
    ]
    group_by(tab, Resolution.MONTH)
    assert shown(tab, "month", "total", "days_left_out") == [
        ("2025-11", "$1,008.00 (incomplete)", "29")
    ]


def test_a_missing_price_makes_the_total_incomplete_and_says_why(ws, open_page):
    plant = Scenario(ws, historic_score=1.0)
    plant.follow()
    plant.assign("10:00", "12:00", own=10)
    plant.prices(np.full(18, 24.0), np.full(18, 1.2), start="10:00")
    page = open_page("settlement")
    total = page.tiles["total"]
    assert (total.value.text(), total.note.text()) == ("$378.00", "Incomplete")
    assert shown(page.credits, "total", "unknown_intervals") == [("$378.00 (incomplete)", "6")]
    assert "Partly unknown" in page.credits.chart.names
    listed = page.show_reasons().findChild(TableView).table
    reasons = listed.only("status", "intervals", "cause").records()
    cause = QualityFlag.NO_PRICE.reason.cause
    assert {"status": "incomplete", "intervals": 6, "cause": cause} in reasons


def test_regup_and_regdn_are_shown_by_product(ws, open_page):
    day = date(2026, 10, 5)
    stored_settings.save(ws, Settings(up_down_start=day))
    plant = Scenario(ws, day, historic_score=1.0)
    plant.follow()
    for product, price in ((Product.UP, 18.0), (Product.DOWN, 6.0)):
        plant.prices(price, product=product)
        plant.assign("10:00", "11:00", own=10, product=product)
    page = open_page("settlement")
    assert shown(page.credits, "product", "capability_credit") == [
        ("RegUp", "$180.00"),
        ("RegDn", "$60.00"),
    ]
    page.session.go("settlement", moment=plant.at("10:32"))
    page.session.wait()
    assert page.credits.detail.when.text() == "Ending 2026-10-05 10:35 EPT, RegUp"


def test_a_click_on_the_lmp_opens_that_intervals_picture(ws, open_page):
    plant = generator(ws, lmp=np.resize([51.0, 45.0], 288))
    page = open_page("settlement")
    page.session.go("settlement", detail="lost opportunity")
    page.session.wait()
    tab = page.opportunity
    assert tab.prices.names + tab.output.names == ["LMP", "Desired MW", "Set point"]
    tab.prices.clicked.emit(plant.at("11:07"), 0)
    assert tab.detail.loc.plot.isVisible()
    assert tab.detail.loc.plot.names[-1] == "Triangle, $30.00/h"
    assert "Gain from regulating" in tab.detail.figures.toPlainText()


def test_another_generator_opens_on_its_own_largest_credit(ws, open_page):
    dear = np.arange(288)
    first = generator(ws, lmp=np.where(dear == 126, 60.0, 45.0))
    second = generator(ws, name="Vale", unit_id=2, pnode_id=8, lmp=None)
    second.market(Quantity.LMP, np.where(dear == 138, 60.0, 45.0), "8")
    page = open_page("settlement")
    for plant, time in ((first, "10:35"), (second, "11:35")):
        page.session.go("settlement", resource_id=plant.resource.id, detail="lost opportunity")
        page.session.wait()
        assert time in page.opportunity.detail.when.text()


def test_an_unknown_loc_leaves_the_other_credits_known(ws, open_page):
    plant = generator(ws, lmp=None, historic_score=1.0)
    plant.follow(gain=-1, times=plant.times("11:00", "11:05"))
    tiles = open_page("settlement").tiles
    # Of 24 intervals one is forfeited, and each other earns $21.00 before LOC.
    assert (tiles["total"].value.text(), tiles["loc"].value.text()) == ("$483.00", "unknown")
    rows = plant.settle().rows
    unknown = np.isnan(rows.total_cents)
    assert (unknown & QualityFlag.NO_LMP.within(rows.quality_flags)).sum() == 23


def test_the_what_if_states_its_assumptions_and_opens_to_its_intervals(ws, open_page):
    battery(ws)
    page = open_page("settlement")
    page.session.go("settlement", detail="what-if")
    tab = page.what_if
    assert shown(tab, "credit", "real", "what_if")[0] == (
        "Capability",
        *["$480.00 (incomplete)"] * 2,
    )
    assert "held as both RegUp and RegDn" in tab.assumed.toPlainText()
    tab.show_calculation.click()
    assert shown(tab.credits, "product", "capability_credit") == [
        ("RegUp", "$240.00"),
        ("RegDn", "$240.00"),
    ]


def test_an_empty_period_says_what_to_do(ws, open_page):
    Scenario(ws).follow()
    page = open_page("settlement")
    assert page.cover.title.text() == "Nothing is known to be assigned in January 2026"
