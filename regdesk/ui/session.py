"""What all pages share: the open workspace, the selection, and the way to run jobs."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import WorkspaceError
from regdesk.core.progress import Cancelled, Progress
from regdesk.model.resource import Resource
from regdesk.ui.worker import Task, Worker, call
from regdesk.workspace import Workspace, imports, resources, settings
from regdesk.workspace.formats import FORMAT_VERSION
from regdesk.workspace.lock_guard import LockGuard, TouchesLock
from regdesk.workspace.waiting import patiently

_SETTLED = {"statement", "telemetry", "assignments"}


def month_at(moment: float) -> Period:
    day = min(max(clock.day_of(moment), clock.FIRST_DAY), clock.LAST_DAY)
    return clock.month_of(day)


@dataclass(frozen=True)
class Contents:
    """The little that the window's frame needs to know about a workspace."""

    revision: int = -1
    resources: tuple[Resource, ...] = ()
    simulated: bool = False
    latest_month: Period | None = None
    """None without dated data."""
    is_older_format: bool = False


def read_contents(ws: Workspace, known: Contents | None = None) -> Contents:
    revision = ws.revision  # first, so that a change made meanwhile is found by the next check
    if known and known.revision == revision:
        return known
    return Contents(
        revision,
        tuple(resources.all_resources(ws)),
        settings.is_simulated(ws),
        _latest_month(imports.history(ws)),
        ws.format < FORMAT_VERSION,
    )


def _latest_month(history: list[imports.Import]) -> Period | None:
    """The last month of data that can be settled, or else of prices, or else of any data."""
    # A month's file often runs a few hours into the next month, which does not count.
    ends = [
        (_weight(item.kinds), max(item.start, item.end - clock.DAY))
        for item in history
        if item.active and item.start is not None and item.end is not None
    ]
    return month_at(max(ends)[1]) if ends else None


def _weight(kinds: list[str]) -> int:
    return 2 if _SETTLED.intersection(kinds) else int("prices" in kinds)


T = TypeVar("T")
Job = Callable[[Workspace, Progress], T]
"""Runs on another thread, so it must not touch a widget."""
Failed = Callable[[Exception], object]

POLL_MS = 2000
_POLL = "poll"


@dataclass(frozen=True)
class Selection:
    """What the pickers say."""

    resource: Resource | None
    """None for all resources, or when the workspace has none."""
    resources: tuple[Resource, ...]
    """The chosen resource, or all of them."""
    period: Period

    def __str__(self) -> str:
        return f"{self.resource.name if self.resource else 'All resources'}, {self.period}"


@dataclass(frozen=True)
class Target:
    """Where one page asks another to open."""

    page: str
    moment: int | None = None
    detail: Any = None
    """Whatever else the page understands, such as the name of a tab."""


class Session(QObject):
    """There is always a workspace: until the user names one, it is the untitled one."""

    changed = Signal()
    """The selection changed, or the workspace's data did, here or in another program."""
    opened = Signal()
    """Another workspace took this one's place."""
    view_changed = Signal()
    """A panel came into view, or left it."""
    page_wanted = Signal(Target)
    import_wanted = Signal()
    folder_wanted = Signal()
    templates_wanted = Signal()
    help_wanted = Signal(str)
    said = Signal(str)
    saved = Signal(str, Path)
    warned = Signal(str)
    failed = Signal(Exception)

    def __init__(self, path: Path, parent: QObject | None = None) -> None:
        """`path` is not read until `open` or `check` is called."""
        super().__init__(parent)
        self.path = path
        self.worker = Worker(self)
        self.contents = Contents()
        self.is_read_only = False
        self.narrowed = False
        self.confirm: Callable[[str], bool] = lambda warning: True
        """Asks whether to go on with a change to a locked month. The window sets it."""
        self._period: Period | None = None
        self._resource_id: int | None = None
        self._last_resource_id: int | None = None
        self._poll = QTimer(self, interval=POLL_MS)
        self._poll.timeout.connect(self.check)

    @property
    def resources(self) -> tuple[Resource, ...]:
        """All of the workspace's resources."""
        return self.contents.resources

    @property
    def simulated(self) -> bool:
        return self.contents.simulated

    @property
    def resource(self) -> Resource | None:
        by_id: dict[int | None, Resource] = {resource.id: resource for resource in self.resources}
        if self._resource_id in by_id:
            return by_id[self._resource_id]
        if len(by_id) == 1 or (by_id and self.narrowed):
            return by_id.get(self._last_resource_id, self.resources[0])
        return None

    @property
    def period(self) -> Period:
        """The latest month with data, until the user picks another period."""
        return self._period or self.contents.latest_month or month_at(time.time())

    @property
    def selection(self) -> Selection:
        resource = self.resource
        return Selection(resource, (resource,) if resource else self.resources, self.period)

    def select_resource(self, resource_id: int | None) -> None:
        """None selects all resources."""
        self._resource_id = resource_id
        if resource_id is not None:
            self._last_resource_id = resource_id
        self.changed.emit()

    def select_period(self, period: Period) -> None:
        self._period = period
        self.changed.emit()

    def narrow(self, to_one: bool) -> None:
        """While a page needs one resource, the one last chosen stands in for all."""
        self.narrowed = to_one
        self.changed.emit()

    def go(
        self,
        page: str,
        *,
        resource_id: int | None = None,
        moment: int | None = None,
        detail: Any = None,
    ) -> None:
        """Open a page, at a resource and moment if given. The period moves to hold the moment."""
        if resource_id is not None:
            self.select_resource(resource_id)
        if moment is not None and not self.period.start <= moment < self.period.end:
            self.select_period(month_at(moment))
        self.page_wanted.emit(Target(page, moment, detail))

    def say(self, text: str) -> None:
        """Show a line in the status bar for a while."""
        self.said.emit(text)

    def offer(self, path: Path, text: str = "") -> None:
        """Say that a file was saved, with buttons that open it and its folder."""
        self.saved.emit(text or f"Saved {path}", path)

    def choose_files(self) -> None:
        """Do as File > Import files does."""
        self.import_wanted.emit()

    def choose_folder(self) -> None:
        """Do as File > Import a folder does."""
        self.folder_wanted.emit()

    def show_help(self, topic: str) -> None:
        """Open the manual at the page `<topic>.md`."""
        self.help_wanted.emit(topic)

    def report(self, error: Exception) -> None:
        """Show an error in a dialog."""
        if isinstance(error, Cancelled):
            self.say("Stopped.")
        else:
            self.failed.emit(error)

    def read(
        self,
        job: Job[T],
        done: Callable[[T], object],
        *,
        label: str = "Working",
        key: Hashable = None,
        failed: Failed | None = None,
    ) -> None:
        """Run a job that changes nothing. A newer one with the same `key` takes its place."""
        path, known = self.path, self.contents

        def work(progress: Progress) -> tuple[T, Contents]:
            with patiently(progress), Workspace(path) as ws:
                return ws.run(lambda ws: (job(ws, progress), read_contents(ws, known)))

        def finish(outcome: tuple[T, Contents]) -> None:
            result, contents = outcome
            if contents.revision > self.contents.revision:
                self._take(contents)  # First, so that a page knows that its selection is stale.
            call(done, result)

        self.worker.start(Task(work, finish, failed or self.report, label, key))

    def write(
        self,
        job: Job[T],
        done: Callable[[T], object] | None = None,
        *,
        label: str = "Saving",
        failed: Failed | None = None,
    ) -> Task:
        """Run a job that changes the workspace or writes a file. Pages then refresh themselves.

        A change that touches a locked month is held back until the user agrees. The job then runs
        again, or else `failed` hears that it was cancelled.
        """
        path, guard, fail = self.path, LockGuard(holds_back=True), failed or self.report
        agreed = False

        def work(progress: Progress) -> tuple[T, Contents | None]:
            with patiently(progress), Workspace(path) as ws, guard.watching():
                result = ws.run(lambda ws: job(ws, progress))
                try:
                    return result, read_contents(ws)
                except (WorkspaceError, Cancelled):  # the job is done; the next check catches up
                    return result, None

        def finish(outcome: tuple[T, Contents | None]) -> None:
            result, contents = outcome
            if contents and path == self.path:
                self.worker.drop(_POLL)
                self._take(contents)
            call(done, result)
            if guard.warnings and not agreed:
                self.warned.emit("\n\n".join(guard.warnings))

        def ask_or_fail(error: Exception) -> None:
            nonlocal agreed
            if isinstance(error, TouchesLock) and self.confirm(str(error)):
                agreed, guard.holds_back = True, False
                self.worker.start(task)
            else:
                call(fail, error)

        task = Task(work, finish, ask_or_fail, label, writes=True)
        self.worker.start(task)
        return task

    def open(
        self,
        path: Path,
        prepare: Callable[[Progress], object] | None = None,
        done: Callable[[], object] | None = None,
        *,
        label: str = "Opening the workspace",
        failed: Failed | None = None,
    ) -> None:
        """Switch to a workspace, which `prepare` may first make. If that fails, this one stays."""

        def work(progress: Progress) -> tuple[Contents, bool]:
            with patiently(progress):
                if prepare:
                    prepare(progress)
                with Workspace(path) as ws:
                    return read_contents(ws), ws.is_read_only()

        def finish(found: tuple[Contents, bool]) -> None:
            self.worker.drop_reads()
            self.path, (self.contents, self.is_read_only) = path, found
            self._period = self._resource_id = self._last_resource_id = None
            self._poll.start()
            self.opened.emit()
            self.changed.emit()
            if done:
                done()

        self.worker.start(Task(work, finish, failed or self.report, label, writes=True))

    def check(self) -> None:
        """Look for changes made by another program. A busy file is simply tried again later."""
        known = self.contents
        if not any(task.key == _POLL or task.writes for task in self.worker.tasks):
            self.read(
                lambda ws, _: read_contents(ws, known),
                self._take,
                label="",
                key=_POLL,
                failed=lambda error: None,
            )

    def wait(self) -> None:
        """Return when every job is over and every visible page is up to date. For tests."""
        self.worker.wait()

    def close(self) -> None:
        self._poll.stop()
        self.worker.close()

    def _take(self, contents: Contents) -> None:
        if contents.revision != self.contents.revision:
            self.contents = contents
            self.changed.emit()
