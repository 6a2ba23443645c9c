"""Runs jobs off the UI thread, and hands their results back on it."""

import logging
import time
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import shiboken6
from PySide6.QtCore import QCoreApplication, QObject, Qt, Signal

from regdesk.core.errors import RegdeskError
from regdesk.core.progress import Cancelled, Progress

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Task:
    work: Callable[[Progress], Any]
    done: Callable[[Any], object] | None
    failed: Callable[[Exception], object]
    """Also told of `Cancelled`, when the user stops the task."""
    label: str = ""
    """What the status bar says. A task without one is not shown, and the user cannot stop it."""
    key: Hashable = None
    """A newer task with the same key takes this one's place."""
    writes: bool = False
    share: float = 0.0
    doing: str = ""
    stopping: bool = False

    def report(self, share: float, doing: str) -> None:
        if self.stopping:
            raise Cancelled
        self.share, self.doing = share, doing


class Worker(QObject):
    """Tasks that write run one at a time, in order, and only the user can stop them."""

    changed = Signal()
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.tasks: list[Task] = []
        self._readers = ThreadPoolExecutor(3, "read")
        self._writer = ThreadPoolExecutor(1, "write")
        self._closed = False
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(self, task: Task) -> None:
        if self._closed:
            return
        self.drop(task.key)
        self.tasks.append(task)
        (self._writer if task.writes else self._readers).submit(self._run, task)
        self.changed.emit()

    def drop(self, key: Hashable) -> None:
        """Stop the reading task with this key. Nobody hears of it again."""
        if key is not None:
            self._drop(lambda task: task.key == key)

    def drop_reads(self) -> None:
        self._drop(lambda task: True)

    def cancel(self) -> None:
        """Stop, at the user's wish, all that the status bar shows."""
        for task in self.tasks:
            task.stopping = task.stopping or bool(task.label)

    def wait(self, seconds: float = 120) -> None:
        """Handle events until all tasks, and those that they lead to, are over. For tests."""
        deadline, quiet_rounds = time.monotonic() + seconds, 0
        while quiet_rounds < 4:
            QCoreApplication.processEvents()
            quiet_rounds = 0 if self.tasks else quiet_rounds + 1
            if self.tasks:
                time.sleep(0.002)
            if time.monotonic() > deadline:
                raise TimeoutError(f"still running: {[task.label for task in self.tasks]}")

    def close(self) -> None:
        """Drop what reads, and finish what writes."""
        self._closed = True
        self.drop_reads()
        self._writer.shutdown()
        self._readers.shutdown()
        self.tasks.clear()

    def _drop(self, wanted: Callable[[Task], bool]) -> None:
        for task in [task for task in self.tasks if wanted(task) and not task.writes]:
            task.stopping = True
            self.tasks.remove(task)
            self.changed.emit()

    def _run(self, task: Task) -> None:
        try:
            task.report(0, "")
            result = task.work(task.report)
        except Exception as error:
            if not isinstance(error, Cancelled | RegdeskError):
                log.exception("%s failed", task.label or "A job")
            self._ended.emit(task, None, error)
        else:
            self._ended.emit(task, [result], None)  # wrapped, so that Qt does not convert it

    def _deliver(self, task: Task, result: list[Any], error: Exception | None) -> None:
        if task not in self.tasks:
            return
        self.tasks.remove(task)
        self.changed.emit()
        if error is not None:
            call(task.failed, error)
        else:
            call(task.done, result[0])


def call(callback: Callable[[Any], object] | None, value: Any) -> None:
    """Call back, unless the callback is a method of a widget that has been deleted."""
    if callback is not None and shiboken6.isValid(getattr(callback, "__self__", None)):
        callback(value)
