from datetime import date

import pytest
from PySide6.QtCore import Qt

from regdesk.model.settings import DAYS, DEFAULTS
from regdesk.ui.page import State
from regdesk.workspace import settings, telemetry
from tests.support.calibrated import Plant
from tests.support.generator import generator, paid
from tests.support.scenario import Scenario


@pytest.fixture
def open_tab(tab_of):
    return lambda name: tab_of("rules", name)


@pytest.fixture
def enter(qtbot):
    def enter(tab, field, text):
        field.selectAll()
        qtbot.keyClicks(field, text)
        qtbot.keyClick(field, Qt.Key.Key_Return)
        tab.session.wait()

    return enter


def changed(ws):
    stored = settings.load(ws).values()
    return {name: value for name, value in stored.items() if value != DEFAULTS[name]}


def click(tab, button):
    button.click()
    tab.session.wait()


def test_a_rule_shows_its_source_and_standing(ws, open_tab):
    Scenario(ws)
    tab = open_tab(None)
    tab.table.select_row(list(tab.table.table["value"].values).index("triangle"))
    facts = dict(tab.facts.pairs)
    assert facts["Source status"].startswith("Draft") and "July 2023" in facts["Source"]


def test_every_reading_and_tolerance_is_changed_and_put_back(ws, open_tab, enter):
    Scenario(ws)
    tab = open_tab("interpretations")
    assert set(tab.settings) == set(DEFAULTS) - set(DAYS)
    tab.settings["latency"].field.setCurrentIndex(3)
    enter(tab, tab.settings["tolerances.ratio_share"].field, "3.5")
    assert changed(ws) == {"latency": "none", "tolerances.ratio_share": 0.035}
    for name in changed(ws):
        click(tab, tab.settings[name].reset)
    assert changed(ws) == {}
    assert tab.settings["tolerances.ratio_share"].field.text() == "2"


@pytest.mark.parametrize("text", ["one", "150"])
def test_a_refused_value_says_why_and_shows_what_is_stored(ws, open_tab, enter, text):
    Scenario(ws)
    tab = open_tab("interpretations")
    field = tab.settings["flat_threshold"].field
    enter(tab, field, text)
    assert tab.problem.text().startswith("Not saved.")
    assert (changed(ws), field.text()) == ({}, "1")


def test_the_rule_set_is_confirmed_and_then_changes(ws, open_tab, enter):
    Scenario(ws)
    tab = open_tab("rule-sets")
    assert "assumption" in tab.source_status.text()
    enter(tab, tab.days["single_signal_until"], "11/30/2026")
    assert "confirmed single-signal through 2026-11-30" in tab.source_status.text()
    enter(tab, tab.days["up_down_start"], "2026-12-01")
    assert changed(ws)["up_down_start"] == date(2026, 12, 1)
    assert tab.table.table["to"].shown(2) == "2026-11-30"


def test_a_candidate_is_adopted_with_a_click_and_undone(ws, open_tab):
    def offsets():
        return {s.treatment.clock_offset_s for s in telemetry.series_of(ws, plant.resource.id)}

    plant = Plant(ws, fast_s=20, hours=3)
    plant.state(plant.literal_scores(latency="none"))
    tab = open_tab("calibration")
    assert "clock is 20 s fast" in tab.verdict.text()
    assert tab.charts.against.names == ["In use", "Selected", "Equal"]
    assert (changed(ws), offsets()) == ({}, {0})

    tab.verdict.button.click()
    click(tab, tab.verdict.button)  # an impatient second click must not move the clock twice
    assert (changed(ws), offsets()) == ({"latency": "none"}, {-20})
    assert "fit as well as any" in tab.verdict.text()

    click(tab, tab.clock_button)
    assert offsets() == {0}
    click(tab, tab.undo_button)
    assert offsets() == {-20}
    click(tab, tab.undo_button)
    assert (changed(ws), offsets(), tab.undo_button.isVisible()) == ({}, {0}, False)


def test_a_link_delay_is_adopted_with_a_click_and_undone(ws, open_tab):
    plant = Plant(ws, hours=3)
    plant.state(plant.literal_scores(delay_s=6))
    tab = open_tab("calibration")
    assert "PJM sees this unit 6 s late" in tab.verdict.text()
    click(tab, tab.verdict.button)
    assert (changed(ws), plant.resource.on(plant.day).link_delay_s) == ({}, 6)
    assert tab.ranking.advice == {}
    click(tab, tab.undo_button)
    assert "change" not in plant.resource.document
    assert tab.ranking.advice == {"link_delay_s": 6}


def test_each_figure_has_its_own_verdict(ws, open_tab):
    paid(generator(ws), 8.58)
    Scenario(ws, name="Zenith", unit_id=2)
    tab = open_tab("calibration")
    assert tab.figures.tabText(tab.figures.currentIndex()) == "LOC credit: change advised"
    click(tab, tab.adopt_button)
    assert changed(ws) == {"loc_method": "area"}
    assert tab.figures.tabText(tab.figures.currentIndex()) == "LOC credit: fits"

    tab.session.select_resource(tab.session.resources[1].id)
    tab.session.wait()
    assert tab.state is State.EMPTY and "Import" in tab.cover.advice.text()
