"""Which files this release opens as a workspace."""

from pathlib import Path

from regdesk.core.errors import WorkspaceError
from regdesk.workspace.refusals import DAMAGED

APPLICATION_ID = 0x52474453
"""`RGDS`, in the SQLite header, marks a file as a workspace."""
FORMAT_VERSION = 2
READ_AS_THEY_ARE = (1,)
"""These formats only lack tables and checksums, so they are not upgraded until they are changed."""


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
    marked = header[68:] == APPLICATION_ID.to_bytes(4)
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
    if version > FORMAT_VERSION:
        raise WorkspaceError(
            f"The workspace has format {version}, from a newer release of regdesk;"
            f" this one reads up to format {FORMAT_VERSION}.",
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
