import threading
import time
from datetime import date

import pytest
from PySide6.QtWidgets import QTabWidget, QWidget

from regdesk.core.clock import Period, day_start
from regdesk.core.errors import InputError
from regdesk.ui.page import Panel, State
from tests.support.stand_ins import Echo, EchoOfOne, assign, use


@pytest.fixture
def page(ws, open_page, monkeypatch):
    use(monkeypatch, performance=EchoOfOne)
    assign(ws, "Ash")
    assign(ws, "Birch")
    return open_page("overview")


def until_stopped(progress):
    while True:
        progress(0.5, "Counting")
        time.sleep(0.001)


def test_a_page_loads_once_for_the_latest_month_with_data(page):
    assert page.shown == ["All resources, November 2025"]
    assert page.state is State.READY
    assert not page.cover.isVisible()


def test_old_figures_are_covered_the_moment_the_selection_changes(page):
    page.session.select_period(Period.month(2025, 10))
    assert page.cover.isVisible()
    page.session.wait()
    assert page.label.text() == "All resources, October 2025"
    assert not page.cover.isVisible()


def test_a_slow_answer_to_an_old_selection_is_never_shown(page, qtbot):
    started, release = threading.Event(), threading.Event()

    def slow(_):
        started.set()
        release.wait(10)

    page.work = slow
    page.session.select_period(Period.month(2025, 9))
    qtbot.waitUntil(started.is_set)
    page.work = lambda _: None
    page.session.select_period(Period.month(2025, 10))
    page.session.wait()
    release.set()
    qtbot.wait(30)
    assert page.shown[1:] == ["All resources, October 2025"]


def test_a_hidden_page_loads_only_when_it_is_shown_and_stale(page):
    window = page.window()
    for month in (None, 9):
        window.show_page("audit")
        if month:
            page.session.select_period(Period.month(2025, month))
        page.session.wait()
        assert len(page.shown) == 1
        window.show_page("overview")
        page.session.wait()
    assert page.shown[1:] == ["All resources, September 2025"]


def test_a_change_by_another_program_is_picked_up(page, ws):
    assign(ws, "Cedar", date(2025, 12, 5))
    page.session.check()
    page.session.wait()
    assert page.shown[1:] == ["All resources, December 2025"]
    assert page.window().top.resource.count() == 4


def test_a_page_that_needs_one_resource_gets_the_one_that_the_picker_shows(page):
    window = page.window()
    window.show_page("performance")
    page.session.wait()
    assert window.page.shown == ["Ash, November 2025"]
    assert (window.top.resource.currentText(), window.top.resource.count()) == ("Ash", 2)
    window.show_page("overview")
    page.session.wait()
    assert window.top.resource.currentText() == "All resources"
    assert len(page.shown) == 1


def test_with_no_resource_such_a_page_says_what_to_do(open_page, monkeypatch):
    use(monkeypatch, performance=EchoOfOne)
    page = open_page("performance")
    assert (page.state, page.shown) == (State.EMPTY, [])
    assert "Import" in page.cover.advice.text()


def test_one_page_opens_another_at_a_resource_and_moment(page):
    moment = day_start(date(2025, 7, 4))
    page.session.go("performance", resource_id=page.session.resources[1].id, moment=moment)
    page.session.wait()
    assert page.window().page.revealed == [("Birch, July 2025", moment)]


@pytest.mark.parametrize(
    ("error", "cause", "remedy"),
    [
        (InputError("No <b>prices</b>.", "Import them."), "No <b>prices</b>.", "Import them."),
        (KeyError("x"), "KeyError", "log"),
    ],
)
def test_an_error_takes_the_place_of_the_figures(page, error, cause, remedy):
    def fail(_):
        raise error

    page.work = fail
    page.reload()
    page.session.wait()
    assert page.state is State.ERROR
    assert not page.label.isVisible()
    assert cause in page.cover.title.text()
    assert remedy in page.cover.advice.text()


def test_the_status_bar_shows_progress_and_cancels(page, qtbot):
    status = page.window().status
    page.work = until_stopped
    page.reload()
    qtbot.waitUntil(lambda: status.doing.text() == "Counting…")
    assert status.progress.value() == 500
    status.cancel.click()
    page.session.wait()
    assert page.cover.title.text() == "Stopped"
    assert not status.work.isVisible()


def test_a_tab_loads_when_it_is_first_seen(page):
    class Counted(Panel):
        loads = 0

        def job(self, selection):
            self.loads += 1

    tabs, panel = QTabWidget(), Counted(page.session)
    tabs.addTab(QWidget(), "First")
    tabs.addTab(panel, "Second")
    page.body.addWidget(tabs)
    page.session.wait()
    assert panel.loads == 0
    tabs.setCurrentIndex(1)
    page.session.wait()
    assert (panel.loads, panel.state) == (1, State.READY)


def test_a_page_that_ignores_the_period_hides_its_picker_and_does_not_reload(
    open_page, monkeypatch
):
    use(monkeypatch, rules=type("Timeless", (Echo,), {"uses_period": False}))
    page = open_page("rules")
    page.session.select_period(Period.month(2020, 1))
    page.session.wait()
    assert len(page.shown) == 1
    assert not page.window().top.period.isVisible()
