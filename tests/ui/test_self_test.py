import shutil
from pathlib import Path

import pytest
from PySide6.QtWidgets import QTabWidget, QWidget

from regdesk import demo
from regdesk.core.errors import InputError
from regdesk.ui import pages
from regdesk.ui.page import Panel
from regdesk.ui.theme import Mode
from regdesk.ui.tour import tour
from regdesk.workspace import Workspace
from tests.support.stand_ins import Echo, use
from tests.workspace.formats.make import sample


@pytest.fixture(autouse=True)
def small_demo(monkeypatch):
    monkeypatch.setattr(demo, "build", lambda path, _: Workspace(path, create=True).close())
    monkeypatch.setattr(pages, "names", lambda: ["overview", "audit"])


class Broken(Panel):
    def job(self, selection):
        raise InputError("No statement.")


class Tabbed(Echo):
    def __init__(self, session):
        super().__init__(session)
        tabs = QTabWidget()
        tabs.addTab(QWidget(), "Incidents")
        tabs.addTab(Broken(session), "Bill tie-out (2)")
        self.body.addWidget(tabs)


def test_each_page_is_saved_and_the_users_folder_is_left_alone(run, monkeypatch, tmp_path, home):
    use(monkeypatch)
    assert "Every page opened" in run("self-test", "--screenshots", tmp_path / "out").output
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"overview.png", "audit.png"}
    assert not list(home.iterdir())


def test_an_error_on_any_tab_fails_it(run, monkeypatch):
    use(monkeypatch, audit=Tabbed)
    output = " ".join(run("self-test", status=1).output.split())
    assert "ok audit FAILED audit-bill-tie-out No statement." in output


def test_a_page_that_cannot_be_built_fails_it(run, monkeypatch):
    use(monkeypatch, audit=lambda session: 1 / 0)
    assert "ZeroDivisionError" in run("self-test", status=1).output


def test_a_machine_without_fonts_fails_it(run, monkeypatch):
    use(monkeypatch)
    monkeypatch.setattr("PySide6.QtGui.QFontDatabase.families", list)
    assert "FAILED fonts No font has" in " ".join(run("self-test", status=1).output.split())


def test_a_figure_that_is_cut_short_fails_it(run, monkeypatch):
    class Cramped(Echo):
        def display(self, result):
            self.label.setText("$1,234,567.89")
            self.label.setFixedWidth(40)

    use(monkeypatch, audit=Cramped)
    output = " ".join(run("self-test", status=1).output.split())
    assert "ok overview FAILED audit A figure is cut short: $1,234,567.89" in output


@pytest.mark.slow
def test_every_page_opens_on_a_workspace_of_format_1(monkeypatch, tmp_path):
    monkeypatch.undo()
    path = Path(shutil.copy(sample(1), tmp_path))
    stops = list(tour(path, None, Mode.LIGHT))
    assert len(stops) > 30
    # Its one hour of data leaves nothing to compare between two halves of the month.
    assert {stop.name for stop in stops if stop.problems} <= {"performance-before-and-after"}
