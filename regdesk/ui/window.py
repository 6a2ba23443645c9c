"""The main window: pages down the left, the pickers on top, progress at the bottom."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QMimeData, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox, QStackedWidget, QWidget

from regdesk.ui import pages, preferences, theme
from regdesk.ui.bars import SideBar, StatusBar
from regdesk.ui.manual import HOME, Manual
from regdesk.ui.page import Page, Panel
from regdesk.ui.pickers import TopBar
from regdesk.ui.session import Session, Target
from regdesk.ui.theme import Tone
from regdesk.ui.welcome import Welcome
from regdesk.ui.widgets import dialogs, files
from regdesk.ui.widgets.basics import boxed, column, row
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.page_area import PageArea
from regdesk.ui.worker import Task
from regdesk.ui.workspaces import SUFFIX, Workspaces, untitled_path

_MOST_LISTED = 8
_COMPACT_UNDER = 1200
"""In a narrower window, the side bar shows only its icons."""


class MainWindow(QMainWindow):
    def __init__(self, path: Path | None = None) -> None:
        """`app.build_window` makes one, and gives it its menus."""
        super().__init__()
        theme.dress(self)
        self.session = Session(untitled_path(), self)
        self.workspaces = Workspaces(self, self.session, self.may_leave)
        self.page_name: str | None = None
        self.manual: Manual | None = None
        self._pages: dict[str, Page[Any]] = {}
        self._closing = False
        self._lay_out()
        self._connect()
        self.setWindowTitle("regdesk")
        self.setAcceptDrops(True)
        self._restore_geometry()
        # Tasks that write run in order, so the pages are ready before the workspace opens.
        loading = Task(lambda _: pages.load_all(), None, self.show_error, writes=True)
        self.session.worker.start(loading)
        self.workspaces.start(path)

    @property
    def page(self) -> Page[Any] | None:
        """The page on screen."""
        return self._pages.get(self.page_name or "")

    def show_page(self, name: str) -> None:
        """Show a page, or the first one if there is none by that name."""
        if self.session.contents.revision < 0:
            return  # the first workspace is still being opened
        name = name if name in pages.names() else pages.names()[0]
        if name not in self._pages:
            self._pages[name] = pages.page_class(name)(self.session)
            self.stack.addWidget(self._pages[name])
            preferences.remember_splitters(name, self._pages[name])
        page = self._pages[name]
        self._switch(name, page, page.pickers().one_resource)
        self.top.describe(pages.title(name), pages.PAGES[name].question)
        self._follow_view()
        preferences.put("page", name)

    def show_welcome(self) -> None:
        self._switch(None, self.welcome, to_one=False)

    def show_help(self, topic: str = "") -> None:
        self.manual = self.manual or Manual(self)
        self.manual.show_topic(topic or (self.page.topic_in_view() if self.page else HOME))

    def show_error(self, error: BaseException) -> None:
        """The same error is not shown twice at once, as a fault in painting would have it."""
        self._closing = False
        shown = {box.property("error") for box in self.findChildren(QMessageBox) if box.isVisible()}
        if repr(error) not in shown and len(shown) < 3:
            dialogs.show_error(self, error).setProperty("error", repr(error))

    def refresh(self) -> None:
        self.session.check()
        if self.page:
            self.page.reload()

    def choose_files(self) -> None:
        self.take_files(files.choose_files(self, "Import files"), dropped=False)

    def choose_folder(self) -> None:
        if folder := files.choose_folder(self, "Import every file in"):
            self._import([folder])

    def take_files(self, paths: list[Path], *, dropped: bool = True) -> None:
        """A workspace is opened. Other files go to the page if it claims them, or are imported."""
        page = self.page if self.page and (dropped or self.page.claims_imports) else None
        if len(paths) == 1 and paths[0].suffix.lower() == SUFFIX:
            self.workspaces.open(paths[0])
        elif paths and not (page and page.take_files(paths)):
            self._import(paths)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _local_files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _local_files(event.mimeData())
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        # Later, since the file manager is frozen until the drop returns.
        QTimer.singleShot(0, self, lambda: self.take_files(paths))

    def may_leave(self) -> bool:
        """Ask before typing that is not saved is lost with the workspace's pages."""
        if typing := self.focusWidget():
            typing.clearFocus()  # which ends the edit of a cell
        panels: list[Panel[Any]] = self.stack.findChildren(Panel)
        unsaved = [each for panel in panels for each in panel.unsaved()]
        if not (unsaved and self.isVisible()):
            return True
        listed = unsaved[:_MOST_LISTED]
        listed += [f"and {len(unsaved) - _MOST_LISTED} more"] * (len(unsaved) > _MOST_LISTED)
        question = "\n".join(["You have typed changes that are not saved:", "", *listed])
        return dialogs.confirm(self, question, "Discard them", "Keep editing")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.side.set_compact(self.width() < _COMPACT_UNDER)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._closing = any(task.writes for task in self.session.worker.tasks)
        if self._closing:
            self.session.say("regdesk will close when this is finished, or when you cancel it.")
        if self._closing or not self.may_leave():
            event.ignore()
            return
        preferences.put("geometry", self.saveGeometry())
        self.session.close()
        if self.manual:
            self.manual.close()

    def _lay_out(self) -> None:
        self.side = SideBar(pages.names(), self.show_help)
        self.top = TopBar(self.session)
        self.banner = Notice()
        self.banner.setProperty("banner", True)
        self.welcome = Welcome(self.session, self.workspaces)
        self.stack = QStackedWidget()
        self._blank = QWidget()
        self.stack.addWidget(self._blank)
        self.stack.addWidget(self.welcome)
        self.status = StatusBar(self.session.worker)
        self.setStatusBar(self.status)
        self.area = PageArea(self.stack)
        main = column(self.top, self.banner, (self.area, 1), gap=0)
        self.setCentralWidget(boxed(row(self.side, main, gap=0)))
        self.top.hide()

    def _connect(self) -> None:
        session = self.session
        self.side.chosen.connect(self.show_page)
        self.workspaces.page_wanted.connect(self.show_page)
        self.workspaces.welcome_wanted.connect(self.show_welcome)
        self.status.workspace_wanted.connect(self.workspaces.open)
        session.opened.connect(self._start_afresh)
        session.changed.connect(self._update_banner)
        session.view_changed.connect(self._follow_view, Qt.ConnectionType.QueuedConnection)
        session.page_wanted.connect(self._go)
        session.import_wanted.connect(self.choose_files)
        session.folder_wanted.connect(self.choose_folder)
        session.templates_wanted.connect(self.workspaces.save_templates)
        session.help_wanted.connect(self.show_help)
        session.said.connect(self.status.say)
        session.saved.connect(self.status.say)
        session.warned.connect(lambda text: dialogs.tell(self, text, Tone.WARNING))
        session.confirm = self._confirm_change
        session.failed.connect(self.show_error)
        session.worker.changed.connect(self._close_if_asked, Qt.ConnectionType.QueuedConnection)

    def _confirm_change(self, warning: str) -> bool:
        return dialogs.confirm(QApplication.activeModalWidget() or self, warning, "Change anyway")

    def _import(self, paths: list[Path]) -> None:
        from regdesk.ui import importing  # loaded with the pages

        if self.page is None:
            self.show_page("data")
        importing.start(self, self.session, paths)

    def _switch(self, name: str | None, widget: QWidget, to_one: bool) -> None:
        if to_one != self.session.narrowed:
            self.stack.setCurrentWidget(self._blank)  # so that the page being left does not reload
            self.session.narrow(to_one)
        self.page_name = name
        self.stack.setCurrentWidget(widget)
        self.top.setVisible(name is not None)
        self.side.mark(name)

    def _follow_view(self) -> None:
        """Show the pickers that bear on what is in view, which changes with the tab."""
        if self.page is None:
            return
        pickers = self.page.pickers()
        if pickers.one_resource != self.session.narrowed:
            self.session.narrow(pickers.one_resource)
        self.top.show_pickers(pickers.resource, pickers.period)

    def _go(self, target: Target) -> None:
        self.show_page(target.page)
        if self.page and self.page_name == target.page:
            self.page.aim(target)

    def _start_afresh(self) -> None:
        """Nothing of one workspace may linger on the pages of the next."""
        self.stack.setCurrentWidget(self._blank)
        for page in self._pages.values():
            self.stack.removeWidget(page)
            page.deleteLater()
        self._pages.clear()
        path = self.session.path
        self.setWindowTitle(f"{path.stem} – regdesk")
        self.side.workspace.setText(path.stem)

    def _update_banner(self) -> None:
        if self.session.simulated:
            text = "Simulated data: this workspace holds sample files, not PJM's or a real plant's."
            self.banner.set(text, Tone.WARNING)
        elif self.session.path == untitled_path() and self.session.contents.revision > 0:
            text = "Your work is kept, but this workspace has no name or folder of its own yet."
            self.banner.set(text, Tone.INFO, ("Save workspace as…", self.workspaces.save_as))
        else:
            self.banner.set("")

    def _close_if_asked(self) -> None:
        if self._closing:
            self.close()

    def _restore_geometry(self) -> None:
        self.setMinimumSize(800, 420)
        saved = preferences.get("geometry")
        if not (isinstance(saved, QByteArray) and self.restoreGeometry(saved)):
            room = self.screen().availableGeometry()
            self.resize(min(room.width(), 1500), min(room.height(), 920))
            if room.height() < 920:
                self.setWindowState(Qt.WindowState.WindowMaximized)


def _local_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
