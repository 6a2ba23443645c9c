import time
from datetime import date, datetime

import pytest
from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtWidgets import QApplication, QTableWidgetSelectionRange
from python_calamine import CalamineWorkbook

from regdesk.core import clock
from regdesk.features.offers.fleet import save_fleet
from regdesk.model.records import Assignment
from regdesk.model.settings import Settings
from regdesk.ui.pages.offers.grid import CHECK, MW, STATUS
from regdesk.ui.pages.offers.shared import SuggestedMW
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.fields import Choice, NumberField
from regdesk.workspace import settings
from tests.support.offer_desk import DAY, MILL_RUN, START, add, add_fleet, derate, store

DERATED = ["40"] * 24 + ["15"] * 8 + ["40"] * 16


@pytest.fixture
def morning_before(monkeypatch):
    def set_clock(day):
        noon = datetime(day.year, day.month, day.day, 12, tzinfo=clock.EASTERN).timestamp()
        monkeypatch.setattr(time, "time", lambda: noon - 86400 - 7200)

    set_clock(DAY)
    return set_clock


@pytest.fixture
def agree(monkeypatch):
    monkeypatch.setattr(dialogs, "confirm", lambda *_: True)


@pytest.fixture
def unit(ws, morning_before):
    unit = add(ws, MILL_RUN)
    derate(ws, unit, 12, 16, eco_max=330, reg_max=330)
    return unit


def shown(sheet, column):
    return [sheet.shown(line, column) for line in range(sheet.rowCount())]


def point_at(sheet, line, column):
    sheet.setCurrentCell(line, column, QItemSelectionModel.SelectionFlag.ClearAndSelect)


def click(page, button):
    assert button.isVisible() and button.isEnabled()
    button.click()
    page.session.wait()


@pytest.mark.parametrize(
    ("day", "rows"), [(DAY, 48), (date(2026, 3, 8), 2 * 46), (date(2026, 11, 1), 2 * 50)]
)
def test_tomorrow_for_ten_units_takes_four_actions(
    ws, open_window, morning_before, answer, tmp_path, day, rows
):
    add_fleet(ws, 10)
    settings.save(ws, Settings(up_down_start=date(2026, 3, 1)))
    morning_before(day)
    window = open_window(page="rules")

    window.show_page("offers")  # 1
    window.session.wait()
    page = window.page
    assert page.fleet.deadline.text().startswith(f"Offers for {day} close in ")
    assert set(page.fleet.table.table["state"].data()) == {"Ready to save"}
    click(page, page.fleet.save_button)  # 2
    assert set(page.fleet.table.table["state"].data()) == {"Saved"}
    answer(tmp_path / "sheet.xlsx")  # 4: naming the file
    click(page, page.fleet.export_button)  # 3

    cells = CalamineWorkbook.from_path(tmp_path / "sheet.xlsx").get_sheet_by_index(0).to_python()
    offered = [row for row in cells if "available" in row]
    assert len(offered) == 10 * rows
    mw = {row[1]: row[row.index("available") + 1] for row in offered}
    assert mw == {str(100 + n): [10, 40, 10, 5, 5][n % 5] for n in range(10)}
    assert window.errors == []


def test_a_unit_without_a_kind_does_not_cover_the_fleet(ws, unit, open_page, agree):
    store(ws, [Assignment(START, START + 300, 1, 0)], "A stranger")
    page = open_page("offers")
    fleet = page.fleet
    assert fleet.table.table["state"].data() == ["Blocked", "Ready to save"]
    assert "A stranger" in fleet.summary.text() and "no kind" in fleet.details.text()
    click(page, fleet.save_button)
    fleet.table.select_row(1)
    click(page, fleet.withdraw_button)
    assert fleet.table.table["state"].data() == ["Blocked", "Withdrawn"]
    assert not fleet.save_button.isEnabled()
    fleet.table.row_activated.emit(1)
    page.session.wait()
    assert page.builder.isVisible() and shown(page.builder.grid.sheet, MW) == DERATED
    page.session.go("offers", detail="fleet")
    page.session.wait()
    assert fleet.table.table["state"].data() == ["Blocked", "Withdrawn"]


def test_the_grid_follows_a_derate_and_refuses_a_typed_mw_over_it(unit, open_page, qtbot):
    page = open_page("offers")
    sheet = page.builder.grid.sheet
    assert shown(sheet, MW) == DERATED
    assert page.builder.grid.shape.text() == "40 MW, but 15 MW in 12:00–16:00"
    point_at(sheet, 24, MW)
    assert page.builder.capability.value.text() == "38.95"
    sheet.paste("40")
    assert page.builder.status.text().startswith("12:00–12:30: 50% of the regulation range")
    assert "at most 15 MW" in sheet.shown(24, CHECK) and not page.save_button.isEnabled()
    qtbot.keyClick(sheet, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert shown(sheet, MW) == DERATED and page.save_button.isEnabled()
    for column, text, words in ((STATUS, "maybe", "not a status"), (MW, "1o", "must be a number")):
        point_at(sheet, 0, column)
        sheet.paste(text)
        assert words in page.builder.status.text() and not page.save_button.isEnabled()
        sheet.undo()


def test_the_grid_fills_and_pastes_and_the_fleet_saves_it(unit, open_page, qtbot, agree):
    page = open_page("offers")
    grid, sheet = page.builder.grid, page.builder.grid.sheet
    point_at(sheet, 0, STATUS)
    sheet.paste("Self scheduled\t12\r\n" + "\t10\r\n" * 23)
    dialog = grid.ask_to_fill()
    first, last, status = dialog.findChildren(Choice)
    first.set_value(44), last.set_value(47), status.set_value("unavailable")
    dialog.findChildren(NumberField)[1].set_value(3)
    dialog.accept()
    point_at(sheet, 1, MW)
    sheet.setRangeSelected(QTableWidgetSelectionRange(1, MW, 3, MW), True)
    qtbot.keyClick(sheet, Qt.Key.Key_D, Qt.KeyboardModifier.ControlModifier)
    point_at(sheet, 10, MW + 1)
    sheet.copy()
    assert QApplication.clipboard().text() == "15.23\n"

    page.session.go("offers", detail="fleet")
    page.session.wait()
    click(page, page.fleet.save_button)
    page.session.go("offers", detail="entry sheet")
    page.session.wait()
    table = page.sheet.table.table
    assert table["mw"].data() == [12] * 4 + [10] * 40 + [0] * 4
    assert (
        table["status"].data() == ["self-scheduled"] * 2 + ["available"] * 42 + ["unavailable"] * 4
    )

    page.picker.set(date(2026, 1, 21))
    page.reload()
    page.session.wait()
    sheet.enter(())
    assert shown(sheet, MW) == ["40"] * 48
    grid.repeat_button.click()
    assert shown(sheet, MW)[:44] == ["12"] * 4 + ["10"] * 40


def test_a_suggested_mw_goes_into_the_grid(ws, unit, open_window):
    add_fleet(ws, 1)
    window = open_window(page="rules")
    window.session.go("offers", resource_id=unit.id, detail=SuggestedMW([0] * 6 + [30] * 18))
    window.session.wait()
    sheet = window.page.builder.grid.sheet
    assert sheet.isVisible()
    assert shown(sheet, MW) == ["0"] * 12 + ["30"] * 12 + ["15"] * 8 + ["30"] * 16
    assert shown(sheet, STATUS)[11:13] == ["unavailable", "available"]


def test_a_later_derate_is_marked_on_every_tab(ws, unit, open_page, agree):
    save_fleet(ws, [unit], DAY)
    derate(ws, unit, 0, 1, reg_max=320)
    page = open_page("offers")
    assert page.builder.status.text().startswith("As saved, 00:00–01:00")
    assert [bool(text) for text in shown(page.builder.grid.sheet, CHECK)[:3]] == [True, True, False]
    for tab, panel, key in (
        ("fleet", page.fleet, "attention"),
        ("entry sheet", page.sheet, "problem"),
        ("saved", page.saved, "problem"),
    ):
        page.session.go("offers", detail=tab)
        page.session.wait()
        assert "at most 10 MW" in panel.table.table[key].data()[0]
    page.saved.withdraw()
    page.session.wait()
    assert page.saved.cover.title.text() == "No offer is saved"
