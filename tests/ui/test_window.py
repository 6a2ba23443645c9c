import logging
import sqlite3
import threading

import pytest
from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMessageBox, QPlainTextEdit, QSplitter, QWidget

from regdesk import demo
from regdesk.core import assets
from regdesk.ui import faults, importing, preferences, theme
from regdesk.ui.widgets.basics import splitter
from regdesk.workspace import Workspace, imports
from tests.support.stand_ins import Echo, assign, choose, drop, use


@pytest.fixture(autouse=True)
def stand_in_pages(monkeypatch):
    use(monkeypatch)


def messages(window):
    return [box.text() for box in window.findChildren(QMessageBox) if box.isVisible()]


def test_the_first_run_welcomes_and_the_tools_need_no_set_up(open_window):
    window = open_window(None)
    assert window.welcome.isVisible()
    choose(window, "Tests")
    assert len(window.page.shown) == 1


def test_untitled_work_survives_a_restart_and_moves_when_it_is_named(open_window, answer, tmp_path):
    window = open_window(None)
    window.session.write(lambda ws, _: assign(ws, "Ash"))
    window.session.close()
    window = open_window(None)
    assert window.session.resource.name == "Ash"
    answer(tmp_path / "plant")
    window.banner.button.click()
    window.session.wait()
    assert (window.session.path.name, window.session.resource.name) == ("plant.regdesk", "Ash")
    assert not window.banner.isVisible()
    choose(window, "Close workspace")
    assert window.welcome.isVisible()
    assert window.session.resources == ()


def test_a_new_workspace_never_replaces_a_file(open_window, answer, ws, tmp_path):
    assign(ws, "Ash")
    window = open_window()
    answer(ws.path)
    choose(window, "New workspace…")
    assert "never writes over" in messages(window)[0]
    answer(new := tmp_path / "new.regdesk")
    choose(window, "New workspace…")
    assert (window.session.path, window.page_name) == (new, "data")
    assert preferences.recent() == [new, ws.path]
    assert len(imports.history(ws)) == 1


def test_a_wrong_file_at_the_start_is_explained_and_is_no_dead_end(open_window, tmp_path):
    (path := tmp_path / "prices.csv").write_text("a,b")
    window = open_window(path)
    assert "not a regdesk workspace" in messages(window)[0]
    assert window.welcome.isVisible()


def test_the_workspace_page_and_dividers_are_remembered(open_window, ws, monkeypatch):
    class Divided(Echo):
        def __init__(self, session):
            super().__init__(session)
            self.body.addWidget(splitter((QWidget(), 1), (QWidget(), 1)))

    use(monkeypatch, audit=Divided)
    window = open_window()
    choose(window, "Audit")
    window.findChild(QSplitter).moveSplitter(200, 1)
    window.close()
    again = open_window(None)
    assert (again.session.path, again.page_name) == (ws.path, "audit")
    assert again.findChild(QSplitter).sizes()[0] == pytest.approx(200, abs=3)


def test_simulated_data_is_announced(open_window, ws):
    window = open_window()
    assert not window.banner.isVisible()
    window.session.write(lambda ws, _: assign(ws, "Ash", simulated=True))
    window.session.wait()
    assert window.banner.isVisible()
    assert window.banner.text().startswith("Simulated data")


def test_the_demo_is_built_once_and_opens_on_the_overview(open_window, monkeypatch):
    built = []
    monkeypatch.setattr(
        demo, "build", lambda path, _: built.append(Workspace(path, create=True).close())
    )
    window = open_window(None)
    for _ in range(2):
        choose(window, "Open the demo")
    assert (len(built), window.session.path.stem, window.page_name) == (1, "Demo", "overview")


def test_templates_go_into_a_folder_of_their_own(open_window, monkeypatch, answer, tmp_path):
    monkeypatch.setattr(demo, "write_files", lambda folder, _: folder.mkdir())
    window = open_window()
    answer(tmp_path)
    for _ in range(2):
        choose(window, "Save sample files as templates…")
    assert {path.name for path in tmp_path.glob("regdesk*")} == {
        "regdesk samples",
        "regdesk samples 2",
    }


def test_dropped_files_go_to_the_page_that_claims_them_or_are_imported(
    open_window, monkeypatch, tmp_path
):
    imported = []
    monkeypatch.setattr(importing, "start", lambda parent, session, paths: imported.extend(paths))
    window = open_window()
    window.page.take_files = lambda paths: paths[0].name == "test.csv"
    drop(window, tmp_path / "test.csv")
    drop(window, tmp_path / "prices.csv")
    assert imported == [tmp_path / "prices.csv"]


def test_the_import_menu_imports_even_on_the_tests_page(open_window, monkeypatch, tmp_path):
    imported = []
    monkeypatch.setattr(importing, "start", lambda parent, session, paths: imported.extend(paths))
    monkeypatch.setattr("regdesk.ui.widgets.files.choose_files", lambda *_: [tmp_path / "a.csv"])
    window = open_window()
    window.show_page("tests")
    window.choose_files()
    assert imported == [tmp_path / "a.csv"]


def test_a_dropped_workspace_is_opened_on_fresh_pages(open_window, tmp_path):
    with Workspace(other := tmp_path / "other.regdesk", create=True) as ws:
        assign(ws, "Birch")
    window = open_window()
    drop(window, other)
    assert window.page.shown == ["Birch, November 2025"]
    assert window.windowTitle().startswith("other")


def test_back_up_and_check(open_window, answer, ws, tmp_path):
    assign(ws, "Ash")
    window = open_window()
    answer(tmp_path / "copy.regdesk")
    choose(window, "Back up…")
    choose(window, "Check integrity")
    assert messages(window)[1] == "No damage was found."
    with Workspace(tmp_path / "copy.regdesk") as copy:
        assert len(imports.history(copy)) == 1


def test_closing_waits_for_a_write(open_window, ws):
    window, release = open_window(), threading.Event()
    window.session.write(lambda ws, _: release.wait(10) and assign(ws, "Ash"))
    assert not window.close()
    release.set()
    window.session.wait()
    assert not window.isVisible()
    assert len(imports.history(ws)) == 1


def test_the_theme_switches_live_and_is_remembered(open_window):
    window = open_window()
    choose(window, "Dark")
    assert window.grab().toImage().pixelColor(700, 200).name() == theme.DARK.background
    assert preferences.theme_mode() is theme.Mode.DARK


def test_no_two_menu_items_share_a_shortcut(open_window):
    keys = [a.shortcut().toString() for a in open_window().findChildren(QAction) if a.shortcut()]
    keys = list(filter(None, keys))
    assert {"Ctrl+9", "Ctrl+I", "F1"} <= set(keys)
    assert len(keys) == len(set(keys))


def test_help_opens_the_pages_topic_and_follows_links_and_searches(open_window):
    window = open_window()
    choose(window, "Help on this page")
    manual = window.manual
    assert manual.page.toPlainText().startswith("Glossary")
    manual.page.anchorClicked.emit(QUrl("window.md#shortcuts"))
    assert manual.page.textCursor().block().text() == "Shortcuts"
    manual.search.setText("shadow settlement")
    assert manual.page.textCursor().selectedText().lower() == "shadow settlement"
    manual.show_topic("python")  # Its table follows a code block.
    table = manual.page.document().find("IncompleteWarning").currentTable()
    assert table.cellAt(0, 0).firstCursorPosition().block().text() == "Name"


def test_about_names_qts_licence(open_window):
    window = open_window()
    choose(window, "About regdesk")
    assert "Lesser General Public" in window.findChild(QPlainTextEdit).toPlainText()


def test_a_fault_is_logged_and_shown_once_and_the_window_carries_on(open_window):
    window = open_window()
    with faults.logged(), faults.caught(window.show_error):
        for _ in range(3):
            QTimer.singleShot(0, lambda: 1 / 0)
        window.session.wait()
    (message,) = messages(window)
    assert "carry on" in message
    assert "ZeroDivisionError" in assets.log_path().read_text()
    assert window.isVisible()


def test_the_log_rotates(home, monkeypatch):
    monkeypatch.setattr(faults, "LOG_BYTES", 200)
    with faults.logged():
        for _ in range(20):
            logging.getLogger("regdesk.ui").warning("x" * 100)
    assert len(list(home.glob("regdesk.log*"))) == 3


def test_a_log_that_cannot_be_renamed_loses_nothing(home, monkeypatch):
    def refuse(*_):
        raise PermissionError("Another window is writing to it.")

    monkeypatch.setattr(faults, "LOG_BYTES", 200)
    monkeypatch.setattr("pathlib.Path.replace", refuse)
    with faults.logged():
        for number in range(20):
            logging.getLogger("regdesk.ui").warning("line %d %s", number, "x" * 100)
    assert assets.log_path().read_text().count("line ") == 20


def test_a_last_workspace_that_is_gone_is_named(open_window, tmp_path):
    preferences.put("workspace", str(tmp_path / "Plant.regdesk"))
    (message,) = messages(open_window(None))
    assert "Plant.regdesk: The workspace that you used last is not there" in message


def test_a_read_only_workspace_says_so_before_anything_is_typed(open_window, monkeypatch):
    connect = sqlite3.connect  # A read-only mark would not stop an administrator.
    monkeypatch.setattr(
        "sqlite3.connect", lambda path, **how: connect(f"{path.as_uri()}?mode=ro", uri=True, **how)
    )
    (message,) = messages(open_window())
    assert "read-only" in message
