"""Writes a file whole or not at all."""

import errno
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from regdesk.core.errors import InputError


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `target` once the block has succeeded."""
    draft = target.parent / f".regdesk-{secrets.token_hex(4)}.tmp"
    try:
        draft.touch()
        if target.exists() and not target.stat().st_mode & 0o222:
            raise PermissionError  # Windows refuses too, but a rename elsewhere ignores the mark
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(*_explained(error, draft.exists()), file=str(target)) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def file_name(text: str) -> str:
    """`text` without the characters that Windows refuses in a file's name."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*\s]+', " ", text).strip(" .")[:120] or "regdesk"


def _explained(error: OSError, folder_is_writable: bool) -> tuple[str, str]:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full, so the file was not saved.", "Free some space and try again."
    if isinstance(error, PermissionError) and folder_is_writable:
        return (
            "The file is open in another program, such as Excel, or is read-only.",
            "Close it there and try again, or save under another name.",
        )
    return (
        f"The file cannot be saved ({error.strerror}).",
        "Choose a file in a folder that exists and that you may write to.",
    )
