"""Why a workspace cannot be opened or written, in words that a user can act on."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from regdesk.core.errors import WorkspaceError

DAMAGED = ("The workspace is damaged.", "Keep this file as it is, and open the latest backup.")
_FULL = ("The disk is full, so nothing was changed.", "Free some space and try again.")

_EXPLANATIONS = {
    "SQLITE_BUSY": (
        "The workspace is busy: another program is using it.",
        "Try again when that has finished.",
    ),
    "SQLITE_READONLY": (
        "The workspace or its folder is read-only, so nothing was changed.",
        "Copy it to a folder that you can write to, or clear its read-only mark.",
    ),
    "SQLITE_READONLY_ROLLBACK": (
        "The workspace has an interrupted change, which cannot be undone while it is read-only.",
        "Open it once with the right to write, and leave its -journal file beside it until then.",
    ),
    "SQLITE_READONLY_DBMOVED": (
        "The workspace was moved or replaced while it was open, so nothing was changed.",
        "Open it again.",
    ),
    "SQLITE_FULL": _FULL,
    "SQLITE_CORRUPT": DAMAGED,
    "SQLITE_NOTADB": DAMAGED,
    "SQLITE_CANTOPEN": (
        "The workspace cannot be opened for writing.",
        "Check that its folder exists, has free space, and that you may write to it.",
    ),
    "SQLITE_IOERR": (
        "The disk failed to read or write the workspace.",
        "Check the drive's free space and its connection, and try again.",
    ),
}


@contextmanager
def explained(path: Path, *, writing_to: Path | None = None) -> Iterator[None]:
    """Turn SQLite's errors about the file into ours. Any other is a fault in regdesk."""
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        found = _EXPLANATIONS.get(name) or _EXPLANATIONS.get("_".join(name.split("_")[:2]))
        if str(error).startswith(("Could not decode to UTF-8", "unsupported file format")):
            found = DAMAGED
        if found is None:
            raise
        if writing_to and name in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
            path = writing_to
        raise WorkspaceError(*found, file=str(path)) from error
    except UnicodeDecodeError as error:
        if not error.object.startswith(b"malformed database schema"):
            raise
        raise WorkspaceError(*DAMAGED, file=str(path)) from error


def unwritable(path: Path, error: OSError) -> WorkspaceError:
    if error.errno == errno.ENOSPC:
        return WorkspaceError(*_FULL, file=str(path))
    if not path.parent.is_dir():
        return WorkspaceError("Its folder does not exist.", "Create the folder.", file=str(path))
    return WorkspaceError(
        f"The file cannot be written ({error.strerror}).",
        "Choose a folder that you can write to, and close any program that has the file open.",
        file=str(path),
    )
