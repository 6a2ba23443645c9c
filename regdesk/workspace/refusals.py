"""Why a workspace cannot be opened or written, in words that a user can act on."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from regdesk.core.errors import WorkspaceError
from regdesk.workspace import migrations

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


def check_header(path: Path, *, may_be_empty: bool) -> None:
    """Refuse anything but a workspace that this release reads, before SQLite can touch it."""
    header = _header(path)
    if not header and may_be_empty:
        return
    if not header:
        raise WorkspaceError(
            "This is not a regdesk workspace: the file is empty.",
            "If it is a copy, copy it again. To start a workspace, import into a .regdesk file.",
            file=str(path),
        )
    marked = header[68:] == migrations.APPLICATION_ID.to_bytes(4)
    if not (header.startswith(b"SQLite format 3\0") and marked):
        raise WorkspaceError(
            "This is not a regdesk workspace, and it was not changed.",
            "If it was one, it is damaged: open the latest backup."
            if path.suffix.lower() == ".regdesk"
            else "Name a .regdesk file; on the command line it comes before the data files.",
            file=str(path),
        )
    version = int.from_bytes(header[60:64])
    if version == 0:
        raise WorkspaceError(*DAMAGED, file=str(path))
    check_version(path, version)


def check_version(path: Path, version: int) -> None:
    if version > migrations.FORMAT_VERSION:
        raise WorkspaceError(
            f"The workspace has format {version}, from a newer release of regdesk;"
            f" this one reads up to format {migrations.FORMAT_VERSION}.",
            "Update regdesk. The file was not changed.",
            file=str(path),
        )


def _header(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(72)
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
