"""The menu bar, and with it every shortcut."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QUrl
from PySide6.QtGui import QAction, QActionGroup, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QMenu, QTabWidget

from regdesk.core import assets
from regdesk.ui import pages, preferences, theme
from regdesk.ui.about import show_about
from regdesk.ui.window import MainWindow


def add_menus(window: MainWindow) -> None:
    bar = window.menuBar()
    _file(window, bar.addMenu("&File"))
    _view(window, bar.addMenu("&View"))
    _help(window, bar.addMenu("&Help"))


def _file(window: MainWindow, menu: QMenu) -> None:
    workspaces = window.workspaces
    _add(menu, "&New workspace…", workspaces.new, "Ctrl+N")
    _add(menu, "&Open workspace…", workspaces.choose, "Ctrl+O")
    recent = menu.addMenu("Open &recent")
    recent.aboutToShow.connect(partial(_list_recent, window, recent))
    _add(menu, "Open the &demo", workspaces.open_demo)
    _add(menu, "Save workspace &as…", workspaces.save_as, "Ctrl+Shift+S")
    _add(menu, "&Close workspace", workspaces.close, "Ctrl+W")
    menu.addSeparator()
    _add(menu, "&Import files…", window.choose_files, "Ctrl+I")
    _add(menu, "Import a &folder…", window.choose_folder)
    _add(menu, "Save sample files as &templates…", workspaces.save_templates)
    menu.addSeparator()
    _add(menu, "&Back up…", workspaces.back_up)
    _add(menu, "Check inte&grity", workspaces.check)
    menu.addSeparator()
    _add(menu, "E&xit", window.close, "Ctrl+Q")


def _view(window: MainWindow, menu: QMenu) -> None:
    for name in pages.names():
        _add(menu, pages.title(name), partial(window.show_page, name), pages.shortcut(name))
    menu.addSeparator()
    for text, step, keys in (
        ("&Next tab", 1, ["Ctrl+Tab", "Ctrl+PgDown"]),
        ("Pre&vious tab", -1, ["Ctrl+Shift+Tab", "Ctrl+PgUp"]),
    ):
        _add(menu, text, partial(_turn_tab, window, step)).setShortcuts([*map(QKeySequence, keys)])
    _add(menu, "F&ilter the table", partial(_go_to_filter, window), "Ctrl+F")
    _add(menu, "Choose a &resource", window.top.choose_resource, "Ctrl+R")
    _add(menu, "Choose a &period", window.top.choose_period, "Ctrl+P")
    _add(menu, "&Earlier period", partial(window.top.step, -1), "Alt+Left")
    _add(menu, "&Later period", partial(window.top.step, 1), "Alt+Right")
    _add(menu, "Re&fresh", window.refresh, "F5")
    menu.addSeparator()
    themes = menu.addMenu("&Theme")
    group = QActionGroup(themes)
    for mode in theme.Mode:
        action = _add(themes, f"&{mode.title()}", partial(_set_theme, mode))
        action.setCheckable(True)
        action.setChecked(mode == preferences.theme_mode())
        group.addAction(action)


def _help(window: MainWindow, menu: QMenu) -> None:
    _add(menu, "&Help on this page", window.show_help, "F1")
    _add(menu, "&Glossary", partial(window.show_help, "glossary"))
    _add(menu, "&Welcome screen", window.show_welcome)
    menu.addSeparator()
    _add(menu, "Show the &log", _show_log)
    _add(menu, "&About regdesk", partial(show_about, window))


def _add(menu: QMenu, text: str, act: Callable[[], object], shortcut: str = "") -> QAction:
    action = menu.addAction(text)
    action.setShortcut(shortcut)
    action.triggered.connect(lambda: act())
    return action


def _list_recent(window: MainWindow, menu: QMenu) -> None:
    menu.clear()
    for path in preferences.recent():
        _add(menu, str(path).replace("&", "&&"), partial(window.workspaces.open, path))
    menu.addSeparator()
    forget = _add(menu, "Clear this list", partial(preferences.set_recent, []))
    forget.setEnabled(bool(preferences.recent()))


def _turn_tab(window: MainWindow, step: int) -> None:
    if window.page and (tabs := window.page.findChild(QTabWidget)) and tabs.isVisible():
        shown = [at for at in range(tabs.count()) if tabs.isTabVisible(at)]
        tabs.setCurrentIndex(shown[(shown.index(tabs.currentIndex()) + step) % len(shown)])


def _go_to_filter(window: MainWindow) -> None:
    """The filter of the table that has the keys, or else of the first one in view."""
    from regdesk.ui.widgets.tables import TableView  # slow to import

    tables = [table for table in window.findChildren(TableView) if table.filter.isVisible()]
    if table := max(tables, key=lambda table: table.view.hasFocus(), default=None):
        table.filter.setFocus()
        table.filter.selectAll()


def _set_theme(mode: theme.Mode) -> None:
    preferences.put("theme", mode.value)
    theme.apply(mode)


def _show_log() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(assets.log_path()))
