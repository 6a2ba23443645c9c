"""Opens every page, tab and dialog without a screen, to prove an installation."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QTimer, qInstallMessageHandler
from PySide6.QtGui import QFontDatabase, QFontMetrics
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QMessageBox,
    QPushButton,
    QTabWidget,
    QWidget,
)
from shiboken6 import isValid

from regdesk.output.files import replacing
from regdesk.ui import app, display, faults, pages, theme
from regdesk.ui.app import build_window
from regdesk.ui.clipping import clipped_figures
from regdesk.ui.page import Panel, State
from regdesk.ui.widgets.dialogs import Dialog
from regdesk.ui.widgets.notices import explain
from regdesk.ui.window import MainWindow

_DEEPEST_LAYOUT = 40


@dataclass(frozen=True)
class Stop:
    name: str
    """Such as `audit` or `audit-totals`."""
    problems: list[str]


def tour(workspace: Path, screenshots: Path | None, mode: theme.Mode) -> Iterator[Stop]:
    display.find_offscreen_fonts()
    app.application("-platform", "offscreen")
    theme.apply(mode)
    yield Stop("fonts", font_problems())
    errors: list[BaseException] = []
    with _without_platform_notes(), app.sharing_with_workers(), faults.caught(errors.append):
        window = build_window(workspace)
        window.session.failed.disconnect(window.show_error)
        window.session.failed.connect(errors.append)
        window.showNormal()
        window.resize(1366, 768)
        pressed: set[QPushButton] = set()
        try:
            for name in visit_pages(window, errors):
                settle(window)
                yield _inspect(name, window, errors, screenshots)
                for title, dialog in visit_dialogs(window, pressed):
                    yield _inspect(f"{name}-{title}", dialog, errors, screenshots)
        finally:
            window.session.close()
            window.hide()
            window.deleteLater()


@contextmanager
def _without_platform_notes() -> Iterator[None]:
    """With every dialog, Qt's offscreen platform remarks on what it has no screen for."""

    def print_others(_: object, __: object, message: str) -> None:
        if not message.startswith("This plugin does not support"):
            print(message, file=sys.stderr)

    before = qInstallMessageHandler(print_others)
    try:
        yield
    finally:
        qInstallMessageHandler(before)


def _inspect(
    name: str, shown: QWidget, errors: list[BaseException], screenshots: Path | None
) -> Stop:
    picture = shown.grab()  # even if it is not saved, since painting can fail
    errors += [panel.error for panel in _failed_panels(shown) if panel.error]
    if screenshots:
        with replacing(screenshots / f"{name}.png") as draft:
            picture.save(str(draft), "PNG")
    problems = list(dict.fromkeys(explain(error)[0] for error in errors))
    problems += [f"A figure is cut short: {text}" for text in clipped_figures(shown)]
    errors.clear()
    return Stop(name, problems)


def settle(window: MainWindow) -> None:
    """Wait for the figures, and then for the layout, which rises one level with each event."""
    window.session.wait()
    for _ in range(_DEEPEST_LAYOUT):
        QApplication.processEvents()


def font_problems() -> list[str]:
    """Without a font Qt raises no error, and draws every letter as a box."""
    metrics = QFontMetrics(QApplication.font())
    if QFontDatabase.families() and all(metrics.inFontUcs4(ord(each)) for each in "Az09$×−…"):
        return []
    return ["No font has regdesk's letters. Install one, such as DejaVu Sans."]


def visit_pages(window: MainWindow, errors: list[BaseException]) -> Iterator[str]:
    window.session.wait()
    for name in pages.names():
        try:
            window.show_page(name)
        except Exception as error:
            errors.append(error)
        yield name
        if window.page and window.page_name == name:
            yield from _visit_tabs(window.page, name)


def visit_dialogs(window: MainWindow, pressed: set[QPushButton]) -> Iterator[tuple[str, Dialog]]:
    """Press each button in view that asks before it acts, and cancel the dialog that it opens.

    Those with an icon are left alone, as they only ask for a file.
    """
    page, decline = window.page_name, QTimer(interval=20)
    decline.timeout.connect(_decline)
    for each in window.findChildren(QPushButton):
        if not isValid(each) or each in pressed or not (each.isVisible() and each.isEnabled()):
            continue
        if each.text().endswith("…") and each.icon().isNull():
            pressed.add(each)
            decline.start()
            each.click()
            settle(window)
            decline.stop()
            for dialog in filter(QWidget.isVisible, window.findChildren(Dialog)):
                yield f"dialog-{_slug(dialog.windowTitle())}", dialog
                dialog.done(QDialog.DialogCode.Rejected)
            if page and window.page_name != page:  # It had nothing to ask, and went on.
                window.show_page(page)
                settle(window)


def _decline() -> None:
    """A question or a file chooser would wait for an answer."""
    if isinstance(asking := QApplication.activeModalWidget(), QFileDialog | QMessageBox):
        asking.close()


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[a-z]+", text.lower().replace("&", "")))


def _visit_tabs(parent: QWidget, name: str) -> Iterator[str]:
    """Show each tab other than those on screen already, and the tabs within it."""
    for tabs in _outermost_tabs(parent):
        first = tabs.currentIndex()
        offered = filter(tabs.isTabVisible, range(tabs.count()))
        for index in sorted(offered, key=lambda index: index != first):
            title = _slug(tabs.tabText(index))
            tabs.setCurrentIndex(index)
            if index != first:
                yield f"{name}-{title}"
            yield from _visit_tabs(tabs.currentWidget(), f"{name}-{title}")
        tabs.setCurrentIndex(first)


def _outermost_tabs(widget: QWidget) -> list[QTabWidget]:
    if isinstance(widget, QTabWidget):
        return [widget] if widget.isVisible() else []
    children = [child for child in widget.children() if isinstance(child, QWidget)]
    return [tabs for child in children for tabs in _outermost_tabs(child)]


def _failed_panels(window: QWidget) -> list[Panel[object]]:
    panels: list[Panel[object]] = window.findChildren(Panel)
    return [panel for panel in panels if panel.isVisible() and panel.state is State.ERROR]
