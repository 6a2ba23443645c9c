"""Puts the application together."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyqtgraph  # noqa: F401  It sets up all of Qt's classes, which a worker must not do.
from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from regdesk.ui import faults, preferences, theme
from regdesk.ui.menus import add_menus
from regdesk.ui.window import MainWindow

_COLLECT_AFTER = (700, 10, 10)
"""By generation, as Python has it unless told otherwise."""


def run(path: Path | None = None) -> int:
    """Show the window until it is closed. Call `display.require()` first."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with faults.logged():
        app = application()
        theme.apply(preferences.theme_mode())
        with sharing_with_workers():
            window = build_window(path)
            with faults.caught(window.show_error):
                window.show()
                return app.exec()


def build_window(path: Path | None = None) -> MainWindow:
    """The main window with its menus. Without `path`, it opens the workspace that was open last."""
    window = MainWindow(path)
    add_menus(window)
    return window


def application(*arguments: str) -> QApplication:
    app = QApplication.instance() or QApplication(["regdesk", *arguments])
    assert isinstance(app, QApplication)
    app.setApplicationName("regdesk")
    app.setDesktopFileName("regdesk")
    app.setWindowIcon(QIcon(str(theme.ICONS / "regdesk.svg")))
    return app


@contextmanager
def sharing_with_workers() -> Iterator[None]:
    """Keep the UI thread safe and quick while jobs run beside it.

    Python collects garbage on whichever thread is running, and a Qt object that is destroyed on a
    worker's thread crashes the program; so the UI thread does all the collecting. Painting calls
    into Python hundreds of times, and each call would wait 5 ms for a busy worker to give way.
    """
    interval, timer = sys.getswitchinterval(), QTimer(interval=250)
    sys.setswitchinterval(0.0002)
    gc.disable()
    gc.freeze()  # The libraries hold no garbage, and searching them would stall the window.
    timer.timeout.connect(_collect)
    timer.start()
    try:
        yield
    finally:
        timer.stop()
        gc.unfreeze()
        gc.enable()
        sys.setswitchinterval(interval)


def _collect() -> None:
    counts = zip(gc.get_count(), _COLLECT_AFTER, strict=True)
    if due := [generation for generation, (count, limit) in enumerate(counts) if count > limit]:
        gc.collect(due[-1])
