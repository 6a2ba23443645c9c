import gc

import pytest

from regdesk.workspace import Workspace

# Qt is imported inside the fixtures, so that these tests skip where it cannot load.


@pytest.fixture(autouse=True)
def home(qapp, tmp_path_factory):
    """Dresses the application, and keeps preferences and the log out of the user's folder."""
    from PySide6.QtCore import QEvent
    from PySide6.QtWidgets import QMenu

    from regdesk.ui import app, preferences, theme

    folder = tmp_path_factory.mktemp("home")
    theme.apply(theme.Mode.LIGHT)
    with preferences.kept_in(folder), app.sharing_with_workers():
        yield folder
        for menu in qapp.topLevelWidgets():  # Each of pyqtgraph's plots leaves some behind.
            if isinstance(menu, QMenu) and menu.parent() is None:
                menu.deleteLater()
        qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect(1)


@pytest.fixture
def open_window(home, ws):
    """`open_window(path)` is the main window at 1366x768, on `ws` if no path is given.

    An error that would have opened a dialog is also added to its `errors`.
    """
    from regdesk.ui import preferences
    from regdesk.ui.app import build_window

    windows = []

    def open_window(path=ws.path, page=None):
        if page:
            preferences.put("page", page)
        window = build_window(path.path if isinstance(path, Workspace) else path)
        windows.append(window)
        window.errors = []
        window.session.failed.connect(window.errors.append)
        window.showNormal()
        window.resize(1366, 768)
        window.session.wait()
        return window

    yield open_window
    for window in windows:
        window.session.close()
        window.hide()  # or it would ask about unsaved typing
        window.close()
        window.deleteLater()


@pytest.fixture
def open_page(open_window, ws):
    """`open_page("audit", path)` is that page, loaded. Its `window()` is the main window."""
    return lambda name, path=ws.path: open_window(path, name).page


@pytest.fixture
def tab_of(open_page):
    """`tab_of("data", "imports")` is that tab, loaded."""
    from regdesk.ui.widgets.basics import current_tab

    def tab_of(page_name, tab_name):
        page = open_page(page_name)
        page.session.go(page_name, detail=tab_name)
        page.session.wait()
        return current_tab(page.tabs)

    return tab_of


@pytest.fixture
def session(home, ws):
    """A session on `ws`, with no window. After changing `ws`, call `check()` and `wait()`."""
    from regdesk.ui.session import Session

    session = Session(ws.path)
    session.open(ws.path)
    session.wait()
    yield session
    session.close()


@pytest.fixture
def answer(monkeypatch):
    """`answer(path, ...)` is what the user picks in any file dialog from now on."""
    from PySide6.QtWidgets import QFileDialog

    def answer(*paths):
        names = [str(path) for path in paths]
        first = names[0] if names else ""
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (first, ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, **__: (first, ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: (names, ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, **__: first)

    return answer
