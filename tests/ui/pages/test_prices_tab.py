from datetime import date

from PySide6.QtCore import Qt

from regdesk.core.clock import day_start
from regdesk.demo.stack import write_files
from tests.support.offer_desk import START, prices, store


def test_the_market_opens_on_prices_and_a_month_is_opened_from_the_heat_map(
    ws, open_page, qtbot, answer, tmp_path
):
    store(
        ws,
        [*prices(day_start(date(2025, 12, 31)), 3600, [10] * 24), *prices(START, 3600, [50] * 24)],
    )
    page = open_page("market")
    tab = page.tabs.currentWidget()
    assert tab.tiles["Mean"].value.text() == "$30.00"
    assert tab.span.isVisible() and not page.hour.isVisible()
    cells = tab.heat_map.cells
    qtbot.mouseClick(cells, Qt.MouseButton.LeftButton, pos=cells.box(7, 1).center())
    assert tab.heat_map.readout.text() == "January 2026, HE 8: $50.00, over 1 h"
    page.session.wait()
    assert (tab.span.currentText(), tab.tiles["Mean"].value.text()) == ("January 2026", "$50.00")
    answer(tmp_path / "hours.csv")
    tab.export_menu.actions()[1].trigger()
    page.session.wait()
    assert (tmp_path / "hours.csv").read_text().splitlines()[1] == "1,50"
    assert page.window().errors == []


def test_without_prices_it_says_what_to_import_and_a_stack_opens_the_clearing(open_page, tmp_path):
    page = open_page("market")
    assert page.prices.cover.title.text() == "There are no prices yet"
    page.window().take_files([write_files(tmp_path)[0]])
    page.session.wait()
    assert page.clearing.isVisible() and page.hour.isVisible()
