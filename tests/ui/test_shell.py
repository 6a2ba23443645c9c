"""What the window does for every page: pickers, a small screen, a busy file and unsaved typing."""

import pytest

from regdesk.core.progress import Cancelled
from regdesk.ui.widgets import dialogs
from regdesk.workspace import Workspace, imports
from regdesk.workspace.waiting import WAITING
from tests.support.stand_ins import assign, choose, use


def test_each_tab_shows_only_the_pickers_that_it_uses(ws, open_window):
    assign(ws, "North")
    assign(ws, "South")
    window = open_window(page="rules")

    def pickers(page, tab):
        window.session.go(page, detail=tab)
        window.session.wait()
        top = window.top
        return top.resource.isVisible() and top.resource.currentText(), top.period.isVisible()

    assert pickers("rules", "rules") == (False, False)
    assert pickers("rules", "calibration") == ("North", True)
    assert pickers("data", "imports") == (False, False)
    assert pickers("data", "assignments") == ("North", True)
    assert pickers("data", "coverage") == ("All resources", True)
    assert pickers("month-end", "checklist") == (False, True)
    assert pickers("month-end", "disputes") == ("All resources", False)


def test_help_is_about_the_tab_in_view(open_window):
    window = open_window(page="settlement")

    def heading(page, tab):
        window.session.go(page, detail=tab)
        window.session.wait()
        window.show_help()
        return window.manual.page.toPlainText().splitlines()[0]

    assert heading("data", "sources") == "Connections"
    assert heading("data", "coverage") == "The Data page"


def test_the_tests_page_of_simulated_data_opens_on_a_test(ws, open_page, tmp_path):
    assign(ws, "North", simulated=True)
    score = open_page("tests").score
    assert score.result.verdict.value.text() == "Fail" and score.mw.value() == 10
    assert score.result.notes.text().startswith("Simulated data.")
    assert score.result.chart.canvas.height() >= 170
    score.export.choose(tmp_path / "ours.csv")
    assert score.mw.value() is None


def test_a_page_scrolls_on_a_screen_that_is_too_small_for_it(open_window, monkeypatch):
    use(monkeypatch)
    window = open_window(page="audit")
    window.page.label.setMinimumHeight(550)
    window.session.wait()
    assert window.area.verticalScrollBar().maximum() == 0
    window.resize(911, 480)
    window.session.wait()
    assert (window.width(), window.height()) == (911, 480) and window.page.label.height() >= 550
    assert window.area.verticalScrollBar().maximum() > 0 and window.side.width() < 70


@pytest.mark.parametrize("holding", ["BEGIN IMMEDIATE", "BEGIN EXCLUSIVE", "BEGIN"])
@pytest.mark.parametrize("cancels", [True, False])
def test_a_wait_for_a_busy_workspace_is_named_and_can_be_cancelled(
    ws, session, qtbot, holding, cancels
):
    errors = []
    with Workspace(ws.path) as other:
        other.rows(holding)
        other.rows("SELECT * FROM log")
        task = session.write(lambda ws, _: assign(ws, "North"), failed=errors.append)
        qtbot.waitUntil(lambda: task.doing == WAITING)
        if cancels:
            session.worker.cancel()
            qtbot.waitUntil(lambda: bool(errors))
    session.wait()
    assert [type(error) for error in errors] == [Cancelled] * cancels
    assert len(imports.history(ws)) == (0 if cancels else 1)


@pytest.mark.parametrize("tab_name", ["Assignments", "Overrides"])
def test_unsaved_typing_is_not_dropped_without_a_question(ws, tab_of, monkeypatch, qtbot, tab_name):
    assign(ws, "North")
    tab, asked, answers = tab_of("data", tab_name), [], [False, False, True]
    window = tab.window()
    monkeypatch.setattr(dialogs, "confirm", lambda _, q, *__: asked.append(q) or answers.pop(0))
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    tab.sheet.setFocus()
    tab.sheet.setCurrentCell(0, 0)
    qtbot.keyClick(tab.sheet, "7")  # and the cell is still being edited
    assert not window.close()
    assert asked[0].endswith(f"{tab_name} of North, 2025-11-01")
    choose(window, "Close workspace")
    assert window.session.path == ws.path and tab.sheet.text(0, 0) == "7"
    assert window.close()
