"""The side bar, which lists the pages, and the status bar, which shows the work under way."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem, QProgressBar, QStatusBar

from regdesk.ui import pages, theme
from regdesk.ui.widgets.basics import Label, boxed, button, column, row
from regdesk.ui.worker import Worker
from regdesk.ui.workspaces import SUFFIX

_MESSAGE_MS = 12_000
_TICK_MS = 150


class SideBar(QFrame):
    chosen = Signal(str)

    def __init__(self, names: list[str], show_help: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("SideBar")
        self._names = names
        self.workspace = Label(role="heading", elide=True)
        self.list = QListWidget()
        self.list.setAccessibleName("Pages")
        self.list.setIconSize(QSize(18, 18))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for name in names:
            item = QListWidgetItem(pages.title(name), self.list)
            item.setSizeHint(QSize(0, self.fontMetrics().height() + 20))
            item.setToolTip(f"{item.text()} ({pages.shortcut(name)}): {pages.PAGES[name].question}")
            item.setData(Qt.ItemDataRole.AccessibleTextRole, item.text())
        heading = column(Label("Workspace", "muted"), self.workspace, gap=0, margins=(10, 0, 0, 4))
        self._heading = boxed(heading)
        self._help = button("Help", show_help, "quiet", icon="help", tip="Help on this page (F1)")
        self._help.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setLayout(column(self._heading, self.list, row(self._help, None), gap=6, margins=8))
        self.set_compact(False)
        self.list.itemSelectionChanged.connect(self._choose)
        theme.signals().changed.connect(self._draw_icons)
        self._draw_icons()

    def set_compact(self, compact: bool) -> None:
        """Leave out the words, to give a small screen's room to the page."""
        self._heading.setVisible(not compact)
        self._help.setText("" if compact else "Help")
        for number, name in enumerate(self._names):
            self.list.item(number).setText("" if compact else pages.title(name))
        words = self.fontMetrics().horizontalAdvance("Performance") + 22
        self.setFixedWidth(58 + (0 if compact else words))

    def mark(self, name: str | None) -> None:
        with QSignalBlocker(self.list):
            self.list.clearSelection()
            if name in self._names:
                self.list.setCurrentRow(self._names.index(name))
                self.list.currentItem().setSelected(True)

    def _choose(self) -> None:
        for item in self.list.selectedItems():
            self.chosen.emit(self._names[self.list.row(item)])

    def _draw_icons(self) -> None:
        for number, name in enumerate(self._names):
            self.list.item(number).setIcon(theme.icon(name))


class StatusBar(QStatusBar):
    workspace_wanted = Signal(Path)

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker = worker
        self.setSizeGripEnabled(False)
        self.message = Label(role="muted", elide=True)
        self.doing = Label(role="muted", elide=True)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedWidth(160)
        self.cancel = button("Cancel", worker.cancel, "quiet")
        self.work = boxed(row(self.doing, self.progress, self.cancel))
        self._saved = Path()
        self.open = button("Open", lambda: self._open(self._saved), "quiet", icon="next")
        self.folder = button(
            "Show folder", lambda: self._open(self._saved.parent), "quiet", icon="folder"
        )
        self.offers = boxed(row(self.open, self.folder, gap=2))
        line = row(self.message, self.offers, None, self.work, margins=(14, 0, 6, 0))
        line.addStrut(self.cancel.sizeHint().height())
        self.addWidget(boxed(line), 1)
        self.work.hide()
        self.offers.hide()

        self._expiry = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._expiry.timeout.connect(self.message.clear)
        self._tick = QTimer(self, interval=_TICK_MS)
        self._tick.timeout.connect(self._show_work)
        worker.changed.connect(self._follow_worker)

    def say(self, text: str, saved: Path | None = None) -> None:
        """A message about a saved file stays, with its buttons, until the next message."""
        self.message.setText(" ".join(text.splitlines()))
        self.offers.setVisible(saved is not None)
        if saved:
            self._saved = saved.absolute()
            self._expiry.stop()
        else:
            self._expiry.start()

    def _open(self, path: Path) -> None:
        if not path.exists():
            self.say(f"{path} is no longer there.")
        elif path.suffix.lower() == SUFFIX:
            self.workspace_wanted.emit(path)
        elif not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self.say(f"No program on this computer opens {path}.", self._saved)

    def _follow_worker(self) -> None:
        """Work that is over before the first tick never shows, so the bar does not flicker."""
        if not any(task.label for task in self._worker.tasks):
            self._tick.stop()
            self.work.hide()
        elif not self._tick.isActive():
            self._tick.start()

    def _show_work(self) -> None:
        shown = [task for task in self._worker.tasks if task.label]
        if task := max(shown, key=lambda task: task.writes, default=None):
            self.doing.setText("Stopping…" if task.stopping else f"{task.doing or task.label}…")
            self.progress.setMaximum(1000 if task.share > 0 else 0)
            self.progress.setValue(round(task.share * 1000))
            self.work.show()
