from datetime import date

import pytest
from PySide6.QtWidgets import QApplication

from regdesk.ui.widgets.basics import current_tab
from regdesk.workspace import imports


@pytest.fixture
def open_day(open_tab):
    def open_day(scenario, name):
        tab = open_tab("coverage")
        tab.session.go("data", moment=scenario.at("10:00"), detail=name)
        tab.session.wait()
        return current_tab(tab.window().page.tabs)

    return open_day


def press(tab, button):
    button.click()
    tab.session.wait()
    assert not tab.window().errors


def fill(tab, line, **cells):
    keys = [field.key for field in tab.sheet.fields]
    for key, text in cells.items():
        tab.sheet.put(line, keys.index(key), text)


def source(tab, day=20):
    return tab.list.table["source"].shown(day - 1)


def test_typed_assignments_settle_and_can_be_undone(battery, open_day):
    tab = open_day(battery, "assignments")
    assert (source(tab), source(tab, 21)) == ("test", "unknown")
    fill(tab, 0, end="11:00")
    fill(tab, 1, start="12:00", end="12:30 PM", self_mw="10")
    press(tab, tab.save_button)
    assert battery.settle().rows.credits.capability.sum() == 18 * 2000
    assert source(tab) == "Typed assignments"
    imports.set_active(battery.ws, imports.history(battery.ws)[-1].id, False)
    assert battery.settle().rows.credits.capability.sum() == 24 * 2000


def test_a_removed_day_is_unknown_and_an_unassigned_one_is_not(battery, open_day):
    tab = open_day(battery, "assignments")
    press(tab, tab.remove_button)
    assert battery.settle().unknown_days == (battery.day,) and source(tab) == "unknown"
    press(tab, tab.unassigned_button)
    result = battery.settle()
    assert result.unknown_days == () and len(result.rows) == 0


def test_a_table_with_headings_is_pasted_by_name(battery, open_day, paste):
    tab = open_day(battery, "assignments")
    paste(
        tab.sheet,
        ("Self MW", "Date", "Hour Ending"),
        *((10, "1/20/2026", 11), (4, "1/21/2026", 1), (4, "1/21/2026", 2)),
    )
    tab.session.wait()
    press(tab, tab.save_button)
    assert battery.settle().rows.credits.capability.sum() == 12 * 2000
    assert tab.list.table["hours"].values[19:21].tolist() == [1, 2]


def test_a_bad_row_is_named_and_stays_in_the_sheet(battery, open_day):
    tab, before = open_day(battery, "assignments"), battery.ws.revision
    for cells, message in (
        ({"start": "11:30", "end": "13:00", "self_mw": "5"}, "Row 2: This row and row 1 give"),
        ({"start": "noon", "end": "13:00", "self_mw": "5"}, 'Row 2: "noon" is not a time'),
        ({"start": "14:00", "end": "13:00", "self_mw": "5"}, "not after 14:00"),
        ({"start": "13:00", "end": "14:00", "self_mw": "-5"}, "negative"),
        ({"start": "13:00", "end": "14:00", "pool_mw": "five"}, "five"),
        ({"start": "13:00", "end": "14:00"}, "Row 2 has no MW"),
    ):
        fill(tab, 1, **cells)
        press(tab, tab.save_button)
        assert message in tab.problem.text()
        assert tab.sheet.rows()[1] == cells and battery.ws.revision == before
        press(tab, tab.discard_button)


def test_typing_outlasts_a_look_at_another_day(battery, open_day):
    tab = open_day(battery, "assignments")
    fill(tab, 0, self_mw="7")
    tab.turn_to(date(2026, 1, 5))
    tab.session.wait()
    assert tab.sheet.rows() == [] and source(tab) == "Not saved yet"
    tab.list.select_row(19)
    assert tab.sheet.rows()[0]["self_mw"] == "7"
    press(tab, tab.discard_button)
    assert tab.sheet.rows()[0]["self_mw"] == "10"


def test_an_override_holds_for_its_time_until_it_is_removed(unit, open_day):
    def loc():
        result = unit.settle()
        return [unit.row(result, time).loc_cents for time in ("10:15", "10:45")]

    tab = open_day(unit, "overrides")
    fill(tab, 0, start="10:30", end="11:00", mw1="20", price1="26", mw2="100", price2="26")
    press(tab, tab.save_button)
    assert loc() == [500, 1000]  # $12, then $24, x 10 MW / 2 / 12
    assert tab.sheet.rows()[0]["price2"] == "26"
    fill(tab, 0, eco_min="120")
    press(tab, tab.save_button)
    assert "10:30 EST: EcoMin 120 is above EcoMax 100" in tab.problem.text()
    press(tab, tab.remove_button)
    assert loc() == [500, 500]


def type_keys(qtbot, sheet, text):
    """Each key goes to the cell's editor, if one is open."""
    for key in text:
        qtbot.keyClick(sheet.indexWidget(sheet.currentIndex()) or sheet, key)
        QApplication.processEvents()


def test_enter_starts_the_next_row_as_in_excel(battery, open_day, qtbot):
    tab = open_day(battery, "assignments")
    tab.sheet.setCurrentCell(1, 0)
    type_keys(qtbot, tab.sheet, "13:00\t14:00\t\t5\r14:00\t15:00\t7\r")
    assert tab.sheet.rows()[1:] == [
        {"start": "13:00", "end": "14:00", "self_mw": "5"},
        {"start": "14:00", "end": "15:00", "pool_mw": "7"},
    ]
