"""The window asks before a change to a locked month, and offers to open what it saves."""

import pytest
from PySide6.QtGui import QDesktopServices

from regdesk.ui.widgets import dialogs, files
from regdesk.workspace import Workspace, settings
from tests.support.filled import fill


@pytest.mark.parametrize(("agrees", "latency"), [(False, "best-sample"), (True, "none")])
def test_a_change_waits_for_the_answer(open_window, tmp_path, monkeypatch, agrees, latency):
    asked = []
    monkeypatch.setattr(dialogs, "confirm", lambda _, text, yes: asked.append(text) or agrees)
    window = open_window(fill(tmp_path / "locked.regdesk"), "tests")
    window.session.write(lambda ws, _: settings.change(ws, {"latency": "none"}))
    window.session.wait()
    (question,) = asked
    assert question.startswith("November 2025 is locked, and this change sets Latency from best")
    with Workspace(window.session.path) as ws:
        assert settings.load(ws).interpretations.latency == latency
    assert not window.errors


def test_a_saved_file_can_be_opened(open_window, tmp_path, answer, monkeypatch):
    opened, window = [], open_window(page="tests")
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url) or True)
    answer(path := tmp_path / "a #1.csv")
    files.save_as(window, window.session, "A", [".csv"], lambda _, to, __: to.write_text("a"))
    window.session.wait()
    assert window.status.open.isVisible()
    window.status.open.click()
    window.status.folder.click()
    assert [url.toLocalFile() for url in opened] == [path.as_posix(), tmp_path.as_posix()]
    path.unlink()
    window.status.open.click()
    assert "no longer there" in window.status.message.text() and len(opened) == 2
