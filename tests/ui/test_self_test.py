import shutil
from pathlib import Path

import pytest
from PySide6.QtWidgets import QLabel, QTabWidget, QWidget

from regdesk import demo
from regdesk.core.errors import InputError
from regdesk.ui import pages
from regdesk.ui.page import Panel
from regdesk.ui.theme import Mode
from regdesk.ui.tour import tour
from regdesk.ui.widgets.basics import button
from regdesk.ui.widgets.dialogs import FormDialog, confirm
from regdesk.workspace import Workspace
from tests.support.filled import sample
from tests.support.stand_ins import Echo, use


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


def test_dialogs_are_opened_and_questions_are_declined(run, monkeypatch):
    answers = []

    class Asking(Echo):
        def __init__(self, session):
            super().__init__(session)
            self.body.add(button("Sign…", self.sign), button("Delete…", self.delete))

        def sign(self):
            cramped = QLabel("$7,654,321.00", maximumWidth=40)
            FormDialog(self, "Sign off", cramped, submit=lambda: answers.append("signed")).open()

        def delete(self):
            answers.append(confirm(self, "Delete it?", "Delete"))

    use(monkeypatch, audit=Asking)
    output = " ".join(run("self-test", status=1).output.split())
    assert "FAILED audit-dialog-sign-off A figure is cut short: $7,654,321.00" in output
    assert answers == [False]


@pytest.mark.slow
def test_every_page_opens_on_a_workspace_of_format_1(monkeypatch, tmp_path):
    monkeypatch.undo()
    path = Path(shutil.copy(sample(1), tmp_path))
    stops = list(tour(path, None, Mode.LIGHT))
    assert len(stops) > 30
    assert [stop for stop in stops if stop.problems] == []
