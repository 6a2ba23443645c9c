"""Opens a workspace file, and makes each change to it whole or absent."""

import getpass
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self, TypeVar
from weakref import WeakSet

from regdesk.core.errors import WorkspaceChanged, WorkspaceError
from regdesk.workspace import formats
from regdesk.workspace.refusals import explained, unwritable
from regdesk.workspace.waiting import Connection, connect

if TYPE_CHECKING:
    from sqlite_utils import Database

T = TypeVar("T")
BUSY_SECONDS = 20.0
_TRIES_BEFORE_LOCKING = 2

_REVISION = "SELECT coalesce(max(id), 0) FROM log"

Watcher = Callable[["Workspace"], AbstractContextManager[Callable[[], None]]]
"""Surrounds a transaction. What it yields is called before the commit, and may raise to stop it."""
watcher: ContextVar[Watcher] = ContextVar("watcher", default=lambda ws: nullcontext(lambda: None))

_opening = threading.Lock()
_open: WeakSet["Workspace"] = WeakSet()


class Workspace:
    """An open workspace, for use in a `with` block by one thread. Opening one is cheap.

    It keeps SQLite's rollback journal, so it is safe on a network drive and is one file at rest.
    `create` makes the workspace if the file is absent, or is an empty `.regdesk` file.
    """

    def __init__(self, path: str | Path, *, create: bool = False) -> None:
        self.path = Path(path)
        self._pinned: int | None = None
        with _opening, explained(self.path):
            fresh = create and not _exists(self.path)
            if fresh:
                _create(self.path)
            # On POSIX, closing a file drops every lock that the process holds on it. Reading
            # the header again would unlock another thread's transaction.
            if not any(other.is_at(self.path) for other in _open):
                named = self.path.suffix.lower() == ".regdesk"
                formats.check_header(self.path, may_be_empty=fresh or (create and named))
            self._identity = self.path.stat()
            self.connection = _connect(self.path)
            _open.add(self)
        try:
            if self.format not in formats.READ_AS_THEY_ARE:
                self.upgrade()
            self.rows("PRAGMA foreign_keys = ON")
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def close(self) -> None:
        with _opening:
            self.connection.close()
            _open.discard(self)

    @cached_property
    def db(self) -> "Database":
        """The connection as sqlite-utils sees it. A job that only reads need not load it."""
        return _database(self.connection)

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        """The rows of a query, as tuples. Parameters must be plain Python values, not numpy's."""
        with explained(self.path):
            rows = self.connection.execute(sql, parameters).fetchall()
            if not self.connection.in_transaction:
                self._check_pin()  # Revisions only grow, so a check afterwards covers the query.
            return rows

    def pin(self, revision: int) -> None:
        """From now on, raise `WorkspaceChanged` rather than read or write any other revision.

        The pin moves on with the changes that are made through this object.
        """
        self._pinned = revision

    def run(self, job: Callable[["Workspace"], T]) -> T:
        """Run a job on one state of the workspace, whatever is changed from elsewhere meanwhile.

        A job that meets such a change starts again, so it must show nothing before its last read.
        If that keeps happening, it takes the write lock, and the other writers wait for it.
        """
        try:
            for _ in range(_TRIES_BEFORE_LOCKING):
                self.pin(first := self._stored_revision())
                try:
                    return job(self)
                except WorkspaceChanged:
                    if self._pinned != first:  # It has stored a change, which must not be repeated.
                        raise
            self._pinned = None
            with self.transaction():
                return job(self)
        finally:
            self._pinned = None

    def insert(self, table: str, **columns: object) -> int:
        """Add a row and return its ID. Call it inside `change`."""
        names, marks = ", ".join(columns), ", ".join("?" * len(columns))
        cursor = self.connection.execute(
            f"INSERT INTO {table} ({names}) VALUES ({marks})", list(columns.values())
        )
        return cursor.lastrowid or 0

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of the block's writes are stored, or none. Blocks may nest."""
        with explained(self.path):
            if self.connection.in_transaction:
                with self.db.atomic():
                    yield
                return
            # Taking the write lock at once makes a second writer wait; later, it would fail.
            self.connection.execute("BEGIN IMMEDIATE")
            try:
                self._check_pin()
                with watcher.get()(self) as check:
                    yield
                    check()
                    pinned = None if self._pinned is None else self._stored_revision()
                    self.connection.commit()
                self._pinned = pinned
            except BaseException:
                self.connection.rollback()
                raise

    @contextmanager
    def change(self, action: str, detail: str) -> Iterator[None]:
        """A transaction that the log records. Every change by a user goes through here."""
        with self.transaction():
            self.upgrade()
            yield
            self.insert("log", at=int(time.time()), user=_user(), action=action, detail=detail)

    @contextmanager
    def if_writable(self) -> Iterator[None]:
        """Writes in this block are dropped at once if the file is busy, read-only or changed."""
        with self.connection.without_waiting(), suppress(WorkspaceError, WorkspaceChanged):
            yield

    def is_read_only(self) -> bool:
        """Try a write and take it back, since only that shows what a network share allows."""
        version = self.format
        try:
            with self.connection.without_waiting():
                self.connection.execute("BEGIN IMMEDIATE")
                self.connection.execute(f"PRAGMA user_version = {version}")
        except sqlite3.OperationalError as error:
            return not error.sqlite_errorname.startswith("SQLITE_BUSY")
        finally:
            self.connection.rollback()
        return False

    @property
    def revision(self) -> int:
        """A number that grows with every change, by this program or another."""
        return int(self.rows(_REVISION)[0][0])

    def is_at(self, path: Path) -> bool:
        """Whether that is this file, under any name or link."""
        try:
            other = path.stat()
            if not (self._identity.st_ino and other.st_ino):  # Some network drives give no IDs.
                return self.path.resolve() == path.resolve()
            return os.path.samestat(self._identity, other)
        except OSError:
            return False

    def copy_to(self, target: Path, approve: Callable[[Path], None] = lambda copy: None) -> None:
        """Write a consistent copy, even while another program uses the workspace.

        The target is replaced in one step, once the copy is on disk and `approve` has not raised.
        """
        if self.is_at(target):
            raise WorkspaceError(
                "This is the workspace itself.", "Give the backup another name.", file=str(target)
            )
        if _exists(_journal(target)):  # SQLite would later play it back into the copy.
            raise WorkspaceError(
                "A workspace of this name is in use, or has an interrupted change.",
                "Give the backup another name.",
                file=str(target),
            )
        with _draft(target) as draft:
            # A connection of its own, since VACUUM cannot run inside a transaction.
            with explained(self.path, writing_to=target), closing(_connect(self.path)) as own:
                own.execute("VACUUM INTO ?", [str(draft.absolute())])
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            approve(draft)
            draft.replace(target)

    def _stored_revision(self) -> int:
        with explained(self.path):
            return int(self.connection.execute(_REVISION).fetchall()[0][0])

    def _check_pin(self) -> None:
        if self._pinned is not None and self._pinned != self._stored_revision():
            raise WorkspaceChanged(
                "The workspace was changed from elsewhere while this was running.",
                "The log shows what has been stored. Run it again for figures of one state.",
                file=str(self.path),
            )

    @property
    def format(self) -> int:
        """The file's format at this moment, since another program may upgrade it."""
        version: int = self.rows("PRAGMA user_version")[0][0]
        formats.check_version(self.path, version)
        return version

    def has(self, table: str) -> bool:
        """Whether the file has this table. One of an older format lacks the newer tables."""
        return bool(self.rows("SELECT 1 FROM sqlite_master WHERE name = ?", table))

    def upgrade(self) -> None:
        """Bring an older file to today's format, after saving a copy of it beside it."""
        version = self.format
        if version == formats.FORMAT_VERSION:
            return
        try:
            with self.transaction():
                version = self.format  # Another program may have upgraded it meanwhile.
                if 0 < version < formats.FORMAT_VERSION:
                    self.rows(f"PRAGMA user_version = {version}")  # If read-only, fail here.
                    stamp = time.strftime("%Y%m%d-%H%M%S")
                    self.copy_to(self.path.with_stem(f"{self.path.stem}.format-{version}.{stamp}"))
                _migrate(self.db)
        except WorkspaceError as error:
            if version == 0:
                raise
            cause = f"The workspace has an older format, and could not be upgraded. {error.cause}"
            raise WorkspaceError(cause, error.remedy, file=error.file) from error


def _connect(path: Path) -> Connection:
    return connect(path.absolute(), BUSY_SECONDS)


def _database(connection: Connection) -> "Database":
    from sqlite_utils import Database

    return Database(connection, execute_plugins=False)


def _migrate(db: "Database") -> None:
    from regdesk.workspace import migrations

    migrations.migrations.apply(db)


def _create(path: Path) -> None:
    """Build a workspace aside and then name it, unless another program has got there first."""
    with _draft(path) as draft:
        with closing(_connect(draft)) as connection, (db := _database(connection)).atomic():
            _migrate(db)
        if not _exists(_journal(path)):
            with suppress(OSError):
                path.hardlink_to(draft)
        # Without links (FAT, some shares), or beside a deleted workspace's journal, start from
        # an empty file. SQLite discards the journal, and `upgrade` fills it in one transaction.
        with suppress(FileExistsError):
            path.touch(exist_ok=False)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    """A new, empty file beside the target. It is gone when the block ends."""
    draft = target.parent / f".regdesk-{os.urandom(6).hex()}.tmp"
    try:
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
            _journal(draft).unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(target, error) from None


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (Path.exists raises in a folder we may not read)


def _journal(path: Path) -> Path:
    return Path(f"{path}-journal")


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""
