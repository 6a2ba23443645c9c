"""Waits for a workspace that another program is using, in a way that the user can stop."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from regdesk.core.progress import Cancelled, Progress, quiet

T = TypeVar("T")

WAITING = "Waiting for another program that is using the workspace"
_ONE_TRY_SECONDS = 0.05
_progress: ContextVar[Progress] = ContextVar("progress", default=quiet)


@contextmanager
def patiently(progress: Progress) -> Iterator[None]:
    """Within this block `progress` hears of each wait, and may end it by raising `Cancelled`."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


class Connection(sqlite3.Connection):
    """Waits in many short tries, since nothing can interrupt SQLite's own wait.

    A statement or a commit that finds the file busy has done nothing, so it is safe to repeat.
    """

    seconds = 0.0
    """How long to wait in all."""

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        return self._when_free(super().execute, sql, parameters)

    def commit(self) -> None:
        self._when_free(super().commit)

    @contextmanager
    def without_waiting(self) -> Iterator[None]:
        usual, self.seconds = self.seconds, 0
        try:
            yield
        finally:
            self.seconds = usual

    def _when_free(self, step: Callable[..., T], *arguments: object) -> T:
        deadline, has_waited = time.monotonic() + self.seconds, False
        while True:
            try:
                result = step(*arguments)
            except sqlite3.OperationalError as error:
                is_busy = getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY")
                if not is_busy or time.monotonic() >= deadline:
                    raise
                has_waited = True
                _progress.get()(0, WAITING)
            else:
                if has_waited:
                    with suppress(Cancelled):  # Too late: the step may have been the commit.
                        _progress.get()(0, "")
                return result


def connect(path: Path, seconds: float) -> Connection:
    made = sqlite3.connect(path, timeout=_ONE_TRY_SECONDS, isolation_level=None, factory=Connection)
    made.seconds = seconds
    return made
