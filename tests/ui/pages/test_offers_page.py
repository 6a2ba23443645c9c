import csv
import time
from datetime import date

import pytest
from PySide6.QtWidgets import QApplication, QDialog, QPushButton
from python_calamine import CalamineWorkbook

from regdesk.core.clock import Period
from regdesk.features.offers.checks import next_open_day
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.resource import ResourceKind
from regdesk.model.settings import Settings
from regdesk.ui.widgets.fields import DayField
from regdesk.workspace import settings
from tests.support.offer_desk import COAL, DAY, START, add, add_battery, prices, store, values


@pytest.fixture
def offers(open_page):
    def offers():
        page = open_page("offers")
        page.picker.set(DAY)
        page.reload()
        page.session.wait()
        return page

    return offers


def asked(page):
    return {key for key, field in page.builder.form.fields.items() if field.isVisible()}


def caps(page):
    return page.builder.capability.value.text(), page.builder.mileage.value.text()


def save(page, through=DAY):
    dialog = page.ask_to_save()
    dialog.findChildren(DayField)[1].set_value(through)
    dialog.accept()
    page.session.wait()


def show(page, tab):
    page.tabs.setCurrentWidget(tab)
    page.session.wait()
    return tab


def test_a_coal_units_offer_is_typed_saved_and_exported(ws, offers, qtbot, answer, tmp_path):
    add(ws, {"name": "Coal", "kind": "steam"})
    page = offers()
    assert {"fuel_price", "reg_min", "loc_per_mw"} <= asked(page)
    assert not {"storage_losses", "vom", "benefits_factor"} & asked(page)
    assert caps(page) == ("unknown", "unknown")
    assert not page.save_button.isEnabled()
    for key, number in (COAL["cost"] | {"eco_max": 100, "reg_min": 40, "mw": 10}).items():
        qtbot.keyClicks(page.builder.form.fields[key], str(number))
    assert caps(page) == ("15.50", "0.0945")

    save(page, through=date(2026, 1, 21))
    assert page.builder.status.text().startswith("Saved.")
    answer(tmp_path / "sheet.csv")
    show(page, page.sheet).table.export()
    page.session.wait()
    rows = list(csv.DictReader((tmp_path / "sheet.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 96
    assert {(r["mw"], r["cost_capability"], r["cost_mileage"]) for r in rows} == {
        ("10", "15.5", "0.09")
    }

    answer(tmp_path / "working.pdf")
    show(page, page.saved).save_pdf()
    page.session.wait()
    assert (tmp_path / "working.pdf").read_bytes().startswith(b"%PDF")
    assert caps(offers()) == ("15.50", "0.0945")
    assert page.window().errors == []


def test_a_batterys_offer_is_built_saved_and_exported(ws, offers, qtbot, answer, tmp_path):
    add_battery(ws)
    page = offers()
    form = page.builder.form
    assert not {"fuel_price", "band_mw", "vom", "loc_per_mw"} & asked(page)
    assert caps(page) == ("12.00", "0.25")
    assert page.losses.table["cost"].data() == [2, 2, 2]
    form.regulation_only.click()
    for key, text in (("vom", "2"), ("price_capability", "20"), ("price_mileage", "0")):
        qtbot.keyClicks(form.fields[key], text)
    assert caps(page) == ("12.00", "0.50")
    assert (page.builder.rank.value.text(), page.builder.effective.value.text()) == (
        "17.78",
        "9.00",
    )

    save(page)
    show(page, page.sheet).table.copy_all()
    copied = QApplication.clipboard().text().splitlines()
    assert copied[1] == "Battery\t\t2026-01-20\t00:30\tavailable\t10\t12\t0.5\t20\t0"
    for name, export in (("sheet.xlsx", page.sheet.table.export), ("working.pdf", page.save_pdf)):
        answer(tmp_path / name)
        export()
        page.session.wait()
    rows = CalamineWorkbook.from_path(tmp_path / "sheet.xlsx").get_sheet_by_index(0).to_python()
    assert sum(row[5:10] == [10, 12, 0.5, 20, 0] for row in rows) == 48
    assert (tmp_path / "working.pdf").read_bytes().startswith(b"%PDF")
    assert page.window().errors == []


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [("capability", "16", "Lower it to 15.5"), ("margin", "1x", "must be a number")],
)
def test_a_bad_figure_says_what_to_change_and_stops_saving(ws, offers, qtbot, key, text, words):
    add(ws, COAL)
    page = offers()
    qtbot.keyClicks(page.builder.form.fields[key], text)
    assert words in page.builder.status.text()
    assert not page.save_button.isEnabled()


def test_regup_and_regdn_are_separate_offers_and_keep_what_was_typed(ws, offers, qtbot):
    add(ws, COAL)
    settings.save(ws, Settings(up_down_start=DAY))
    page = offers()
    qtbot.keyClicks(page.builder.form.fields["margin"], "10")
    for product, cap in ((Product.DOWN, "9.50"), (Product.UP, "5.00")):
        page.picker.product.setCurrentIndex(product - 1)
        page.session.wait()
        assert caps(page)[0] == cap
        save(page)
    assert show(page, page.sheet).table.table["product"].data() == ["up"] * 48 + ["down"] * 48


def test_the_backtest_follows_the_offer_and_says_what_is_unknown(ws, offers):
    add_battery(ws)
    page = offers()
    assert "no regulation price" in show(page, page.backtest).cover.advice.text()
    store(ws, prices(START - 7200, 3600, [30] * 26))
    page.session.check()
    page.session.wait()
    page.session.select_period(Period(DAY, DAY))
    page.session.wait()
    assert page.backtest.revenue.value.text() == "$6,480.00"
    assert page.backtest.margin.value.text() == "$6,000.00"
    assert "price taker" in page.backtest.gaps.text()


def press(page, cover, text):
    next(b for b in cover.findChildren(QPushButton) if b.isVisible() and b.text() == text).click()
    page.session.wait()


def test_tomorrows_offer_is_tested_on_old_prices_and_stays_tomorrows(ws, open_page, qtbot):
    add(ws, COAL, pnode_id=None)
    store(ws, prices(START - 7200, 3600, [30] * 26))
    page = open_page("offers")
    page.session.select_period(Period.month(2025, 3))
    page.session.wait()
    qtbot.keyClicks(page.builder.form.fields["loc_per_mw"], "2")
    press(page, show(page, page.backtest).cover, "Test January 2026")
    assert page.builder.offer.facts.day == next_open_day(time.time())
    # Committed from 23:30 the night before: 24.5 h × 10 MW × 0.8 × $30, less $2 + $3.9725 a MW.
    assert page.backtest.revenue.value.text() == "$5,880.00"
    assert page.backtest.margin.value.text() == "$4,416.74"


def test_an_empty_workspace_leads_to_an_offer_without_any_file(open_page):
    page = open_page("offers")
    press(page, page.cover, "Add a resource…")
    dialog = page.window().findChild(QDialog)
    dialog.name.setText("Dam")
    dialog.form.kind.set_value(ResourceKind.HYDRO)
    dialog.accept()
    page.session.wait()
    assert page.builder.status.text() == "Still needed: Historic mileage, Offered MW."
    assert "forecast_lmp" not in asked(page)


def test_a_typed_fuel_price_is_never_used_unnoticed(ws, offers, qtbot):
    add(ws, COAL, cost={k: v for k, v in COAL["cost"].items() if k != "fuel_price"})
    store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [3, 3], "coal")])
    page = offers()
    form = page.builder.form
    qtbot.keyClicks(form.fields["fuel_price"], "1.5")
    save(page)
    page.picker.set(date(2026, 1, 21))
    page.reload()
    page.session.wait()
    assert page.builder.remarks.text() == "Check what was typed for 2026-01-20: fuel price."
    form.fuel.setCurrentIndex(1)
    assert (caps(page)[0], page.builder.remarks.text()) == ("19.00", "")
    qtbot.keyClicks(form.fields["fuel_price"], "2")
    assert form.origins["fuel_price"].text() == "in place of 3, imported coal price of 2026-01-21"
