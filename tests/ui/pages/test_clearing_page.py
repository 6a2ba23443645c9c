from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox
from shiboken6 import isValid

from regdesk.core.errors import WorkspaceError
from regdesk.demo.stack import simulated_stack, write_files
from regdesk.workspace import stacks
from tests.support.offer_desk import COAL, DAY, add

ROWS = "A\tCheap\t10\t1\t5\t5\t1\t\t\t\tD\r\n<b>B</b>\tDear\t50\t1\t5\t30\t0\t\t\t5\t\t\tno\t30\r\n"


def on(page, day, mw):
    page.tabs.setCurrentWidget(page.covered[0])
    page.picker.set(day)
    page.mw.set_value(mw)
    page.reload()
    page.session.wait()
    return page


def finish(page, editor):
    editor.accept()
    page.session.wait()
    return editor.problem.text() if isValid(editor) else ""


@pytest.fixture
def page(open_page):
    page = on(open_page("market"), DAY, 20)
    editor = page.new_stack()
    editor.name.setText("Mine")
    editor.sheet.paste(ROWS)
    assert finish(page, editor) == ""
    yield page
    assert page.window().errors == []


def prices(page):
    tab = page.clearing
    return [tile.value.text() for tile in (tab.total, tab.capability, tab.mileage)]


def test_a_pasted_stack_is_cleared_tested_and_repriced(page):
    assert prices(page) == ["$35.00", "$30.00", "$5.00"]
    assert page.pivotal.table.table["result"].data() == ["capped", "capped"]
    page.repricing.sheet.paste("70\n\n30\n")
    assert page.repricing.table.table["total_price"].data()[:4] == [50, 35, 30, 35]
    page.repricing.sheet.paste("high")
    assert "In row 1, LMP" in page.repricing.problem.text()
    assert len(page.repricing.table.table) == 0


def test_a_mistake_in_the_editor_is_named_and_nothing_is_saved(ws, page):
    editor = page.edit_stack()
    editor.sheet.put(1, 2, "lots")
    assert "In row 2, MW is not a number" in finish(page, editor)
    assert stacks.all_stacks(ws)[0].offers[1].mw == 50
    editor.sheet.put(1, 2, "5")
    finish(page, editor)
    assert "Shortage" in page.clearing.notice.text()


def test_the_benefits_curve_is_edited_and_put_back(page):
    on(page, date(2024, 8, 1), 100)
    editor = page.edit_curve()
    editor.sheet.paste("0\t2\n20\t1\n")
    finish(page, editor)
    assert page.benefits.table.table["benefits_factor"].data() == [1.5]
    page.benefits.reset.click()
    page.session.wait()
    assert page.benefits.table.table["benefits_factor"].data() == [2.175]


def test_todays_market_has_no_benefits_factors_and_the_tables_first_day_is_named(page):
    assert not page.clearing.views.isTabVisible(page.clearing.views.indexOf(page.benefits))
    assert "on 2025-10-01" in on(page, date(2024, 8, 1), None).covered[0].cover.advice.text()


def test_a_yearly_adjustment_changes_the_requirement(page):
    editor = on(page, DAY, None).requirement.add_adjustment()
    editor.since.set_value(date(2026, 1, 1))
    editor.sheet.setCurrentCell(18, 0)
    editor.sheet.paste("60%\t75")
    finish(page, editor)
    assert page.requirement.table.table["mw"].data()[18] == 850
    assert page.view.market.auction.requirement_mw == 850


def test_a_dropped_stack_is_imported(open_page, tmp_path):
    page = on(open_page("market"), DAY, None)
    assert page.covered[0].cover.title.text() == "There is no stack yet"
    assert page.requirement.table.table["winter_mw"].data()[:2] == [650, 550]
    stack, offer = write_files(tmp_path)
    assert not page.take_files([offer])
    page.window().take_files([stack])
    page.session.wait()
    assert len(page.merit.table) == len(simulated_stack().offers)


def test_an_unsaved_offer_is_carried_into_the_stack(ws, page, qtbot):
    add(ws, COAL)
    session, window = page.session, page.window()
    session.check()
    session.wait()
    assert "forecast LOC is not known" in page.clearing.notice.text()
    page.clearing.notice.button.click()
    session.wait()
    qtbot.keyClicks(window.page.builder.form.fields["forecast_lmp"], "35")
    window.page.market_button.click()
    session.wait()
    assert page.clearing.own.value.text() == "10.0 of 10.0 MW"
    window.show_page("offers")
    session.wait()
    qtbot.keyClicks(window.page.builder.form.fields["mw"], "4")
    window.show_page("market")
    session.wait()
    assert page.clearing.own.value.text() == "4.0 of 4.0 MW"


def test_a_stack_is_typed_as_in_excel_and_not_lost_to_escape(page, qtbot, monkeypatch):
    editor = page.new_stack()
    sheet, keys = editor.sheet, {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}
    sheet.setCurrentCell(0, 0)
    for letter in "A\tB\t\t1\n=\tD\n":
        cell = sheet.indexWidget(sheet.currentIndex())
        qtbot.keyClick(cell or sheet, keys.get(letter, letter))
        QApplication.processEvents()
    assert [cells[:4] for cells in sheet.cells()] == [["A", "B", "", "1"], ["=", "D", "", ""]]
    sheet.selectColumn(0)
    qtbot.keyClick(sheet, "c", Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text().startswith("A\n'=\n")
    monkeypatch.setattr("regdesk.ui.widgets.dialogs.confirm", lambda *_: False)
    editor.reject()
    assert editor.isVisible()


def test_a_busy_workspace_loses_no_typing(ws, page, monkeypatch):
    def busy(*_):
        raise WorkspaceError("The workspace is busy.")

    editor = page.edit_stack()
    editor.sheet.put(1, 3, "93%")
    with monkeypatch.context() as patch:
        patch.setattr(stacks, "save_stack", busy)
        assert finish(page, editor) == "The workspace is busy."
    assert editor.isVisible()
    finish(page, editor)
    assert stacks.all_stacks(ws)[0].offers[1].historic_score == 0.93


@pytest.mark.parametrize("text", ["19:05\t70\n", "LMP\n" + "70\n" * 12])
def test_cells_that_do_not_fit_are_not_pasted_in_part(page, text):
    sheet = page.repricing.sheet
    sheet.paste(text)
    assert sheet.cells() == []
    assert "Nothing was pasted" in sheet.findChild(QMessageBox).text()


def test_typing_pasting_and_deleting_are_undone(page, qtbot):
    sheet = page.edit_stack().sheet
    before = sheet.cells()
    sheet.setCurrentCell(0, 2)
    qtbot.keyClick(sheet, "7")
    qtbot.keyClick(sheet, Qt.Key.Key_Down)
    assert sheet.currentRow() == 1
    sheet.setCurrentCell(1, 0)
    sheet.paste("X\tY\nZ\tW\n")
    sheet.selectAll()
    qtbot.keyClick(sheet, Qt.Key.Key_Delete)
    seen = []
    for _ in range(3):
        qtbot.keyClick(sheet, "z", Qt.KeyboardModifier.ControlModifier)
        seen.append([cells[0] + cells[2] for cells in sheet.cells()])
    assert seen[:2] == [["A7", "X50", "Z"], ["A7", "<b>B</b>50"]]
    assert sheet.cells() == before


def test_the_keys_reach_a_tab_and_its_tables_tools(page, qtbot):
    window, control = page.window(), Qt.KeyboardModifier.ControlModifier
    with qtbot.waitActive(window):
        window.activateWindow()
    window.side.list.setFocus()
    qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Tab, control)
    qtbot.keyClick(window.focusWidget(), "f", control)
    reached = []
    for _ in range(4):
        reached.append(window.focusWidget().accessibleName())
        qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
    assert reached == ["Filter", "Copy", "Export…", page.pivotal.table.table.title]
