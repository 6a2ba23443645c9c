"""The base of every page, and of any part of one that loads by itself."""

from collections.abc import Callable
from enum import Enum, auto
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from regdesk.core.errors import NoData, RegdeskError
from regdesk.core.progress import Cancelled
from regdesk.ui.session import Job, Selection, Session, Target
from regdesk.ui.widgets import files
from regdesk.ui.widgets.basics import Action, boxed, column, row
from regdesk.ui.widgets.notices import Cover, explain

T = TypeVar("T")

_PATIENCE_MS = 300


class State(Enum):
    LOADING = auto()
    READY = auto()
    EMPTY = auto()
    ERROR = auto()


class Pickers(NamedTuple):
    """Which pickers are shown at the top of the window."""

    resource: bool
    period: bool
    one_resource: bool
    """Whether "All resources" is left out."""


class Panel(QWidget, Generic[T]):
    """Loads when it is visible and out of date, and covers its body until it has figures to show.

    `Page` explains how to write one.
    """

    help_topic: ClassVar[str] = ""
    """The page of the manual that F1 opens while this is in view, if not that of its page."""
    needs_one_resource: ClassVar[bool] = False
    uses_resource: ClassVar[bool] = True
    uses_period: ClassVar[bool] = True

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.selection = session.selection
        """The selection that `job` was last given, and so the one that `display` shows."""
        self.state = State.LOADING
        self.error: Exception | None = None
        self.toolbar, self.body, self.cover = row(), column(), Cover()
        self._content = boxed(self.body)
        layers = QGridLayout()
        layers.addWidget(self._content, 0, 0)
        layers.addWidget(self.cover, 0, 0)
        self._frame = column(self.toolbar, (layers, 1))
        self.setLayout(self._frame)

        self._stale = True
        self._subject, self._revision = self._wanted_subject(), session.contents.revision
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._load)
        self._slow = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._slow.timeout.connect(self.cover.show_waiting)
        session.changed.connect(self._follow_session)

    def job(self, selection: Selection) -> Job[T] | None:
        """The work that gets this panel's figures, or None if there is nothing to load."""
        return None

    def display(self, result: T) -> None:
        """Fill the body with the job's result, or call `show_empty`."""

    def reload(self) -> None:
        """Load again, as after one of the panel's own controls changed. Calls are merged."""
        self.session.worker.drop(self)
        self._stale, self.state = True, State.LOADING
        if self.isVisible():
            self._soon.start()
            self._slow.start()
        else:
            self.cover.show_waiting()

    def show_empty(self, title: str, advice: str = "", *actions: Action) -> None:
        """Say what is missing and what to do next. An action is a button's text and function."""
        self._enter(State.EMPTY)
        self.cover.show_message(title, advice, *actions)

    def ask_for_files(self, title: str, advice: str, *others: Action) -> None:
        """Say what is missing, with a button that imports files."""
        self.show_empty(title, advice, ("Import files…", self.session.choose_files), *others)

    def save_as(self, name: str, write: Callable[[Path], object], *suffixes: str) -> None:
        """Ask where to save, and have `write` make the file from what is already worked out."""
        files.save_as(self, self.session, name, list(suffixes), lambda _, path, __: write(path))

    def show_error(self, error: Exception) -> None:
        again = ("Try again", self.reload)
        if isinstance(error, Cancelled):
            self.show_empty("Stopped", "You stopped this before it finished.", again)
            return
        if isinstance(error, NoData):
            self.ask_for_files(*explain(error))
            return
        self._enter(State.ERROR)
        self.error = error
        self.cover.show_error(error, again)

    def unsaved(self) -> list[str]:
        """Name whatever has been typed here and would be lost with the workspace's pages."""
        return []

    def hideEvent(self, event: QHideEvent) -> None:
        self.session.view_changed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        self.session.view_changed.emit()
        self._follow_session()
        if self._stale:
            self._soon.start()

    def _wanted_subject(self) -> object:
        resource = self.session.resource
        return (
            resource.id if resource and self.uses_resource else None,
            self.session.period if self.uses_period else None,
        )

    def _follow_session(self) -> None:
        if not self.isVisible():
            return
        subject, revision = self._wanted_subject(), self.session.contents.revision
        if subject != self._subject:
            self.cover.show_waiting()
        if (subject, revision) != (self._subject, self._revision):
            self._subject, self._revision = subject, revision
            self.reload()

    def _load(self) -> None:
        if not (self._stale and self.isVisible()):
            return
        self._stale = False
        self.selection = self.session.selection
        if self.needs_one_resource and self.selection.resource is None:
            self._ask_for_resource()
            return
        try:
            job = self.job(self.selection)
        except RegdeskError as error:
            self.show_error(error)
        except Exception as error:
            self.show_error(error)
            raise
        else:
            if job is not None:
                self.session.read(job, self._show, key=self, failed=self.show_error)
            elif self.state is State.LOADING:
                self._enter(State.READY)
                self._shown()

    def _show(self, result: T) -> None:
        if self._stale:
            return  # The workspace had changed since the selection was taken, and a reload is due.
        self._enter(State.READY)
        try:
            self.display(result)
        except Exception as error:
            self.show_error(error)  # a half-filled body would mix old figures with new
            raise
        if self.state is State.READY:
            self._shown()

    def _shown(self) -> None:
        """The body is up to date."""

    def _enter(self, state: State) -> None:
        self._slow.stop()
        self.state, self.error = state, None
        self._content.setVisible(state is State.READY)
        self.cover.setVisible(state is not State.READY)

    def _ask_for_resource(self) -> None:
        if self.session.resources:
            self.show_empty("Choose one resource", "Pick it at the top of the window.")
        else:
            self.ask_for_files(
                "There are no resources yet",
                "Import a statement, telemetry or a resource file, or drop it on this window.",
            )


class Page(Panel[T]):
    """A page of the window. `pages.PAGES` lists each one.

        class CreditsPage(Page[Settlement]):
            help_topic = "settlement"  # F1 opens docs/reference/settlement.md

            def __init__(self, session: Session) -> None:
                super().__init__(session)
                self.table = TableView(session)
                self.body.add(self.table)

            def job(self, selection: Selection) -> Job[Settlement]:
                return lambda ws, progress: settle(ws, selection.resources, selection.period)

            def display(self, result: Settlement) -> None:
                if not result.rows:
                    self.ask_for_files("Nothing to settle", "Import assignments.")
                    return
                self.table.set_table(credits_table(result))

    - `job` runs on the UI thread: read your controls there, and let the function that it returns
      use only those values. Call `reload` when a control changes. A change of selection or data
      reloads by itself. A `RegdeskError` from either is shown in place of the body.
    - The window draws the title and the pickers. `toolbar` stays in view in every state; `body`
      is covered while loading, empty or failed. So put a form in the body, and its results in a
      `Panel` beside it. A tab or detail pane with work of its own is a `Panel` too: it loads only
      once it is seen. Set `uses_resource` or `uses_period` false where a picker has no bearing, as
      on a page that only holds tabs. A picker is shown while any panel in view uses it.
    - With `needs_one_resource`, the picker offers no "All resources" while the panel is shown,
      and `selection.resource` is never None in `job`.
    - Change the workspace with `session.write`, run other work with `session.read`, save files
      with `widgets.files.save_as`, and open another page with `session.go`.
    - In a test, `open_page(name, path)` of tests/ui/conftest.py gives the loaded page, and
      `page.session.wait()` lets it catch up.
    """

    help_topic = "window"
    claims_imports: ClassVar[bool] = True
    """Whether `take_files` is also offered the files of File > Import."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._frame.setContentsMargins(16, 12, 16, 12)
        self._target: Target | None = None

    def pickers(self) -> Pickers:
        """Those that bear on what is in view. Emit `session.view_changed` if you change this."""
        panels = self._panels_in_view()
        return Pickers(
            resource=any(each.uses_resource for each in panels),
            period=any(each.uses_period for each in panels),
            one_resource=any(each.needs_one_resource for each in panels),
        )

    def topic_in_view(self) -> str:
        return [each.help_topic for each in self._panels_in_view() if each.help_topic][-1]

    def _panels_in_view(self) -> list[Panel[Any]]:
        inner: list[Panel[Any]] = self.findChildren(Panel)
        return [self, *(panel for panel in inner if _is_on_current_tab(panel, self))]

    def reveal(self, target: Target) -> None:
        """Show the moment or detail that another page asked for. It is called after `display`."""

    def take_files(self, paths: list[Path]) -> bool:
        """Return true to claim files that were dropped or chosen; otherwise they are imported."""
        return False

    def aim(self, target: Target) -> None:
        """Reveal `target` as soon as the page is up to date."""
        self._target = target
        if self.state is State.READY:
            self._shown()

    def _enter(self, state: State) -> None:
        super()._enter(state)
        if state is not State.READY:
            self._target = None

    def _shown(self) -> None:
        target, self._target = self._target, None
        if target is not None:
            self.reveal(target)


def _is_on_current_tab(widget: QWidget, page: QWidget) -> bool:
    """Whether or not a cover hides it, so that the pickers stay as they are while it loads."""
    parent = widget.parentWidget()
    if widget is page or parent is None:
        return True
    if isinstance(parent, QStackedWidget) and parent.currentWidget() is not widget:
        return False
    return _is_on_current_tab(parent, page)
