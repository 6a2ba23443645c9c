from datetime import date

import pytest
from PySide6.QtCore import QDate
from PySide6.QtWidgets import QPushButton

from regdesk.core.clock import Period
from regdesk.ui.pickers import PeriodPopup, stepped
from tests.support.stand_ins import assign, use


def days(first, last):
    return Period(date.fromisoformat(first), date.fromisoformat(last))


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        (("2025-12-01", "2025-12-31"), ("2026-01-01", "2026-01-31")),
        (("2025-01-01", "2025-03-31"), ("2025-04-01", "2025-06-30")),
        (("2024-02-28", "2024-02-28"), ("2024-02-29", "2024-02-29")),
        (("2025-11-03", "2025-11-09"), ("2025-11-10", "2025-11-16")),
    ],
)
def test_steps_keep_the_shape_of_the_period(earlier, later):
    assert stepped(days(*earlier), 1) == days(*later)
    assert stepped(days(*later), -1) == days(*earlier)


def test_steps_stop_at_the_first_month():
    assert stepped(Period.month(2012, 1), -1) == Period.month(2012, 1)


@pytest.fixture
def window(ws, open_window, monkeypatch):
    use(monkeypatch)
    assign(ws, "Ash")
    assign(ws, "Birch")
    return open_window()


@pytest.fixture
def popup(window):
    window.top.period.click()
    return window.findChild(PeriodPopup)


def test_the_pickers_drive_the_page(window):
    window.top.resource.setCurrentText("Birch")
    window.top.earlier.click()
    window.session.wait()
    assert window.page.shown[1:] == ["Birch, October 2025"]


def test_a_month_is_picked(window, popup):
    popup.year.stepDown()
    next(each for each in popup.findChildren(QPushButton) if each.text() == "Feb").click()
    assert window.session.period == days("2024-02-01", "2024-02-29")


def test_a_day_is_picked(window, popup):
    popup.calendar.clicked.emit(QDate(2025, 11, 2))
    assert window.top.period.text().strip() == "2025-11-02"


def test_a_backward_range_is_explained_and_can_be_fixed(window, popup):
    popup.last.setText("10/15/2025")
    popup.last.returnPressed.emit()
    assert "Swap" in popup.problem.text()
    popup.first.setText("2025-10-03")
    popup.first.returnPressed.emit()
    assert window.session.period == days("2025-10-03", "2025-10-15")
