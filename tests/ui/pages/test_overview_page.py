"""A battery that follows the square wave exactly: 10 MW earn $20.00 and $1.00 an interval."""

from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.quality import QualityFlag
from regdesk.features.audit import review
from regdesk.model.records import Quantity
from regdesk.workspace.reviews import Decision
from tests.support import drifting
from tests.support.attention import dollars, lacks
from tests.support.battery import RIGHT, battery, state
from tests.support.rough import RoughPlant
from tests.support.scenario import DAY, Scenario

LOW_PRICE = {"capability_price": 12, "capability_credit": 10}


@pytest.fixture
def shown(open_page):
    def shown(first=DAY, days=1):
        page = open_page("overview")
        page.session.select_period(Period(first, first + timedelta(days=days - 1)))
        page.session.wait()
        return page

    return shown


def tiles(page):
    money = (page.expected, page.billed, page.unexplained, page.unbilled)
    return [tile.value.text() for tile in money]


def titles(page):
    return [item.title for item in page.attention.items]


def press(page, index):
    """The page that an item's button leads to."""
    page.attention.buttons[index].click()
    page.session.wait()
    return page.window().page


def test_an_empty_workspace_is_told_how_to_start(shown):
    page = shown()
    assert page.cover.title.text() == "This workspace is empty"
    assert "statement" in page.cover.advice.text()


def test_an_empty_period_leads_to_the_latest_data(ws, shown):
    from PySide6.QtWidgets import QPushButton

    state(battery(ws))
    page = shown(date(2025, 6, 1))
    assert page.cover.title.text() == "There is no statement or assignment in 2025-06-01"
    (latest,) = (b for b in page.cover.findChildren(QPushButton) if b.text() == "Show January 2026")
    latest.click()
    page.session.wait()
    assert page.billed.value.text() == "$1,512.00"


def test_totals_and_the_way_to_an_incident(ws, shown):
    plant = battery(ws)
    state(plant, {"09:00": LOW_PRICE, "11:00": LOW_PRICE, "11:05": LOW_PRICE})
    page = shown()
    assert tiles(page) == ["$1,512.00", "$1,482.00", "+$30.00", "$0.00"]  # 72 x $21, less 3 x $10
    assert page.unexplained.note.text() == "2 intervals partly checked"
    assert page.score.value.text() == "1.000"
    assert titles(page) == ["Price at Ridge: 2 small incidents"]
    assert dollars(page.attention.items) == ["$30.00 claim"]

    audit = press(page, 0)
    table = audit.incidents.table
    assert table.table["ending"].shown(table.current_row()).startswith("01-20 09:05")


def test_the_list_is_ranked_by_dollars_either_way_with_unknowns_first(ws, shown):
    plant = battery(ws)
    high = {"capability_price": 84, "capability_credit": 70}
    low = dict.fromkeys(("09:00", "09:05", "09:10"), LOW_PRICE)
    state(plant, low | {"10:00": high, "12:00": LOW_PRICE})
    page = shown(days=2)
    expected = ["unknown at stake", "$50.00 overpaid", "$30.00 claim", "$10.00 claim"]
    assert dollars(page.attention.items) == expected

    review.decide(ws, plant.audit().incidents[:1], Decision.DISMISSED)
    page.session.check()
    page.session.wait()
    assert dollars(page.attention.items) == [expected[0], *expected[2:]]


def test_a_link_delay_is_one_loss_and_no_set_up_alarm_or_low_score(ws, shown):
    plant = RoughPlant(ws, DAY, 2, seed=1)
    plant.bill(plant.view(8))
    page = shown(days=2)
    (item,) = page.attention.items
    assert (item.title, item.kind) == ("Link delay at Ridge", "loss")
    assert item.amount.cents == pytest.approx(page.result.unexplained.cents, rel=0.05)
    assert press(page, 0).link_delay.text() == item.text


def test_a_resource_without_a_statement_is_not_billed_zero(ws, shown):
    state(battery(ws))
    battery(ws, name="Vale", unit_id=2, historic_score=1)
    Scenario(ws, name="Idle", unit_id=3)
    page = shown()
    assert tiles(page) == ["$3,024.00", "$1,512.00", "$0.00", "$1,512.00"]
    assert page.expected.note.text() == "Lacks 1 of 3 resources"
    assert page.billed.note.text() == "Lacks 2 of 3 resources"
    assert page.unexplained.note.text() == "Lacks 1 day"
    table = page.table.table
    assert table["resource"].all_shown() == ["Idle", "Ridge", "Vale"]
    assert table["billed"].all_shown() == ["unknown", "$1,512.00", "unknown"]
    assert table["expected"].all_shown() == ["unknown", "$1,512.00", "$1,512.00"]
    assert table["incidents"].all_shown() == ["unknown", "0", "unknown"]
    assert titles(page) == [
        "No assignments or statement for 1 day",
        "No statement for 1 assigned day",
    ]
    assert dollars(page.attention.items) == ["unknown at stake", "$1,512.00 estimate"]
    assert press(page, 1).session.resource.name == "Vale"
    assert page.window().page_name == "data"


def test_nothing_left_to_bill_is_not_zero_while_other_units_are_unknown(ws, shown):
    state(battery(ws))
    Scenario(ws, name="Vale", unit_id=2)
    Scenario(ws, name="Elm", unit_id=3)
    assert tiles(shown()) == ["$1,512.00", "$1,512.00", "$0.00", "unknown"]


def test_the_settlement_page_shows_the_same_known_part_and_reason(ws, shown):
    plant = Scenario(ws, historic_score=1)
    plant.follow()
    plant.assign("08:00", "14:00", own=10)
    plant.prices(np.full(12, 24.0), np.full(12, 1.2), start="08:00")
    page = shown()
    page.session.go("settlement")
    page.session.wait()
    for tile in (page.expected, page.window().page.tiles["total"]):
        assert (tile.value.text(), tile.note.text()) == ("$252.00", "Lacks 60 intervals")
        assert QualityFlag.NO_PRICE.reason.cause in tile.toolTip()


def test_totals_count_the_days_that_they_lack(ws, shown):
    state(battery(ws))
    page = shown(days=3)
    notes = {tile.note.text() for tile in (page.expected, page.billed, page.unexplained)}
    assert notes == {"Lacks 2 days"}


def test_a_missing_row_without_a_price_makes_the_unexplained_unknown(ws, shown):
    plant = Scenario(ws)
    plant.follow()
    plant.assign("08:00", "14:00", own=10)
    state(plant, {"09:00": None})
    page = shown()
    assert tiles(page)[:3] == ["$1,491.00", "$1,491.00", "unknown"]  # 71 x $21
    assert page.expected.note.text() == "Rests on PJM's inputs"
    assert page.unexplained.note.text() == "Lacks 1 interval"


def test_credits_without_a_price_are_left_out_and_counted(ws, shown):
    plant = Scenario(ws, historic_score=1)
    plant.follow()
    plant.assign("08:00", "14:00", own=10)
    page = shown()
    assert tiles(page) == ["unknown"] * 4

    plant.market(Quantity.CAPABILITY_PRICE, np.full(12, 24.0), start="08:00")
    plant.market(Quantity.MILEAGE_PRICE, np.full(12, 1.2), start="08:00")
    page.session.check()
    page.session.wait()
    assert tiles(page) == ["$252.00", "unknown", "unknown", "$252.00"]
    assert page.expected.note.text() == "Lacks 60 intervals"
    assert titles(page)[0] == "Price unknown in 60 intervals of Ridge"
    assert dollars(page.attention.items) == ["unknown at stake", "$252.00 estimate,\nincomplete"]


def test_a_statement_alone_is_not_passed_off_as_checked(ws, shown):
    state(Scenario(ws))
    assert shown(days=3).unexplained.note.text() == "72 intervals partly checked"
    page = shown()
    assert page.expected.note.text() == "Rests on PJM's inputs"
    assert page.score.value.text() == "unknown"
    assert page.trend.absent.isVisible()


def test_a_note_that_does_not_fit_its_column_stands_above_the_table(ws, shown, qtbot):
    state(battery(ws))
    page = shown(days=3)
    view, note = page.table.view, page.resources.note
    page.window().resize(1920, 1080)
    qtbot.waitUntil(lambda: not (note.isVisible() or view.isColumnHidden(8)))
    page.window().resize(800, 700)
    qtbot.waitUntil(lambda: note.isVisible() and view.isColumnHidden(8))
    assert note.text() == "Expected at Ridge: lacks 2 days"


def test_a_set_up_mistake_is_one_item(ws, shown):
    state(battery(ws, ownership_share=0.5), right=RIGHT)
    page = shown()
    assert titles(page) == ["Check the set-up of Ridge"]
    assert dollars(page.attention.items) == ["$756.00 at stake"]  # half of 72 x $21


def test_a_falling_historic_score_leads_to_its_chart(ws, shown):
    plant = Scenario(ws, historic_score=0.45)
    plant.follow(gain=-0.5, signal=np.full(43200, 0.5))  # it scores 0
    plant.assign("00:00", "16:00", own=10)
    page = shown()
    assert page.table.table["historic_score"].shown(0) == "0.378"  # 84 of 100 hours at 0.45
    assert titles(page)[0] == "Historic score of Ridge"
    performance = press(page, 0)
    assert performance.tabs.currentWidget() is performance.historic


def test_an_unconfirmed_rule_set_is_asked_about(ws, shown):
    state(battery(ws, date(2026, 11, 23)))
    page = shown(date(2026, 11, 23))
    assert titles(page) == ["Confirm the rule set"]
    assert dollars(page.attention.items) == ["$1,512.00 at stake"]
    rules = press(page, 0)
    assert rules.tabs.currentWidget() is rules.rule_sets


def test_a_large_fleet_shows_its_mean_and_its_lowest(ws, shown):
    for number, gain in enumerate((1, 1, 0.7, 0.4)):  # scores of 1, 1, 0.8 and 0.6
        plant = Scenario(ws, name=f"<b>{number}</b>", unit_id=number + 1)
        plant.follow(gain=gain, times=plant.times("08:00", "10:00"))
        plant.assign("08:00", "09:00", own=10)
    page = shown()
    lines = {name: scores.round(6).tolist() for name, scores in page.trend.lines.items()}
    assert lines == {"All resources": [0.85], "Lowest: <b>3</b>": [0.6]}


def test_the_totals_are_the_audits_and_say_so(ws, shown):
    state(battery(ws), {"09:00": LOW_PRICE})
    page = shown()
    audit = press(page, 0)
    ours = {"shadow": page.expected, "statement": page.billed, "variance": page.unexplained}
    for key, tile in ours.items():
        theirs = audit.tiles[key]
        assert tile.value.text() == theirs.value.text()
        assert tile.name.text().endswith(f"({theirs.name.text().lower()})")


def test_a_bad_day_leads_to_the_diagnosis(ws, shown):
    plant = Scenario(ws)
    for days, gain in enumerate((1, 0.7, 1)):  # scores of 1, 0.8 and 1
        plant.day = DAY + timedelta(days)
        plant.follow(gain=gain, times=plant.times("08:00", "10:00"))
        plant.assign("08:00", "09:00", own=10)
        plant.prices(np.full(12, 24.0), np.zeros(12), start="08:00")
    page = shown(days=3)
    index = titles(page).index("Low scores on 1 day at Ridge")
    assert page.attention.items[index].text == "On 2026-01-21: 0.80, against its usual 1.00."
    assert page.attention.items[index].amount.cents == 4000  # 10 measured intervals x 0.2 x $20
    performance = press(page, index)
    assert performance.tabs.currentWidget() is performance.diagnosis


def test_a_drift_of_the_score_leads_to_calibration(ws, shown):
    drifting.state(drifting.battery(ws), 0.99)
    page = shown()
    assert titles(page) == ["Score drifts at Ridge"]
    assert "$600.60 less" in page.attention.items[0].text  # 286 x 1% of $210
    assert dollars(page.attention.items) == ["$600.60 at stake"]
    rules = press(page, 0)
    assert rules.tabs.currentWidget() is rules.calibration


def test_a_missing_field_of_the_resource_leads_to_the_resources(ws, shown):
    plant = battery(ws)
    plant.assign("08:00", "14:00", pool=10)
    page = shown()
    index = next(
        n for n, item in enumerate(page.attention.items) if lacks(item, QualityFlag.NO_OFFER)
    )
    data = press(page, index)
    assert data.resources.isVisible()


def test_limits_that_contradict_the_assignment_are_one_urgent_item(ws, shown):
    energy = {"eco_min": 100, "eco_max": 110, "ramp_mw_per_min": 5, "curve": [[110, 30]]}
    plant = battery(ws, kind="steam", energy=energy, offer={"capability": 30, "mileage": 0})
    plant.assign("08:00", "14:00", pool=10)
    page = shown()
    (item,) = (item for item in page.attention.items if "too narrow" in item.text)
    assert (item.title, page.attention.items[0]) == ("Check the set-up of Ridge", item)
    data = press(page, 0)
    assert data.resources.isVisible()


def test_hourly_prices_are_called_an_estimate(ws, shown):
    plant = Scenario(ws, historic_score=1)
    plant.follow()
    plant.assign("08:00", "14:00", own=10)
    plant.prices(seconds=3600)
    page = shown()
    assert page.expected.note.text() == page.unbilled.note.text() == "72 intervals estimated"
    assert "Price estimated in 72 intervals of Ridge" in titles(page)
    data = press(page, titles(page).index("Price estimated in 72 intervals of Ridge"))
    assert data.tabs.currentWidget() is data.coverage
