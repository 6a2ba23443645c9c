"""Opens a workspace file, and makes each change to it whole or absent."""

import getpass
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from sqlite_utils import Database

from regdesk.errors import WorkspaceError
from regdesk.workspace.migrations import APPLICATION_ID, FORMAT_VERSION, migrations

BUSY_SECONDS = 20.0

_EXPLANATIONS = {
    "SQLITE_BUSY": (
        "The workspace is busy: another program is writing to it.",
        "Try again when that has finished.",
    ),
    "SQLITE_READONLY": (
        "The workspace is read-only, so nothing was changed.",
        "Copy it to a folder that you can write to, or clear its read-only mark.",
    ),
    "SQLITE_FULL": ("The disk is full, so nothing was changed.", "Free some space and try again."),
    "SQLITE_CORRUPT": (
        "The workspace is damaged.",
        "Keep this file as it is, and restore the latest backup.",
    ),
    "SQLITE_NOTADB": (
        "The workspace is damaged.",
        "Keep this file as it is, and restore the latest backup.",
    ),
    "SQLITE_CANTOPEN": (
        "The workspace cannot be opened.",
        "Check that its folder exists and that you may write to it.",
    ),
    "SQLITE_IOERR": (
        "The disk failed to read or write the workspace.",
        "Check the drive's free space and its connection, and try again.",
    ),
}


class Workspace:
    """An open workspace, for use in a `with` block by one thread. Opening one is cheap.

    It keeps SQLite's rollback journal, so it is safe on a network drive and is one file at rest.
    """

    def __init__(self, path: str | Path, *, create: bool = False) -> None:
        self.path = Path(path)
        fresh = create and not self.path.exists()
        if not fresh:
            _check_header(self.path)
        with self._explained():
            connection = sqlite3.connect(self.path, timeout=BUSY_SECONDS, isolation_level=None)
        try:
            with self._explained():
                self.db = Database(connection, execute_plugins=False)
                self.db.execute("PRAGMA foreign_keys = ON")
                self._upgrade()
        except BaseException:
            connection.close()
            if fresh:
                self.path.unlink(missing_ok=True)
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
        self.db.close()

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        """The rows of a query, as tuples. Parameters must be plain Python values, not numpy's."""
        with self._explained():
            return self.db.execute(sql, parameters).fetchall()

    def insert(self, table: str, **columns: object) -> int:
        """Add a row and return its ID. Call it inside `change`."""
        names, marks = ", ".join(columns), ", ".join("?" * len(columns))
        cursor = self.db.execute(
            f"INSERT INTO {table} ({names}) VALUES ({marks})", list(columns.values())
        )
        return cursor.lastrowid or 0

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of the block's writes are stored, or none. Blocks may nest."""
        with self._explained():
            if self.db.conn.in_transaction:
                with self.db.atomic():
                    yield
                return
            # Taking the write lock at once makes a second writer wait; later, it would fail.
            self.db.conn.execute("BEGIN IMMEDIATE")
            try:
                yield
                self.db.conn.commit()
            except BaseException:
                self.db.conn.rollback()
                raise

    @contextmanager
    def change(self, action: str, detail: str) -> Iterator[None]:
        """A transaction that the log records. Every change by a user goes through here."""
        with self.transaction():
            yield
            self.insert("log", at=int(time.time()), user=_user(), action=action, detail=detail)

    @contextmanager
    def if_writable(self) -> Iterator[None]:
        """Writes in this block are dropped, without waiting, if the file is busy or read-only."""
        self.db.execute("PRAGMA busy_timeout = 50")
        try:
            with suppress(WorkspaceError):
                yield
        finally:
            self.db.execute(f"PRAGMA busy_timeout = {int(BUSY_SECONDS * 1000)}")

    @property
    def revision(self) -> int:
        """A number that grows with every change, by this program or another."""
        return int(self.rows("SELECT coalesce(max(id), 0) FROM log")[0][0])

    def copy_to(self, target: Path) -> None:
        """Write a consistent copy, even while another program uses the workspace."""
        with self._explained():
            self.db.execute("VACUUM INTO ?", [str(target)])

    def _upgrade(self) -> None:
        version = self.rows("PRAGMA user_version")[0][0]
        if version > FORMAT_VERSION:
            raise WorkspaceError(
                f"The workspace has format {version}, from a newer release of regdesk;"
                f" this one reads up to format {FORMAT_VERSION}.",
                "Update regdesk. The file was not changed.",
                file=str(self.path),
            )
        if version == FORMAT_VERSION:
            return
        if version > 0:
            stamp = time.strftime("%Y%m%d-%H%M%S")
            self.copy_to(self.path.with_stem(f"{self.path.stem}.format-{version}.{stamp}"))
        with self.transaction():
            migrations.apply(self.db)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            name = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
            if name not in _EXPLANATIONS:
                raise
            raise WorkspaceError(*_EXPLANATIONS[name], file=str(self.path)) from error


def _check_header(path: Path) -> None:
    """Refuse anything but a workspace before SQLite can touch it."""
    try:
        with path.open("rb") as file:
            header = file.read(72)
    except FileNotFoundError:
        raise WorkspaceError(
            "There is no such workspace.",
            "Check the name; the first import creates a workspace.",
            file=str(path),
        ) from None
    except OSError as error:
        raise WorkspaceError(
            f"The workspace cannot be read ({error.strerror}).",
            "Check that it is a file and that you may read it.",
            file=str(path),
        ) from None
    if not header.startswith(b"SQLite format 3\0") or header[68:] != APPLICATION_ID.to_bytes(4):
        raise WorkspaceError(
            "This is not a regdesk workspace, and it was not changed.",
            "Name a .regdesk file; on the command line the workspace comes before the data files.",
            file=str(path),
        )


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""
