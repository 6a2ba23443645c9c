"""The addresses that this computer's user has confirmed.

A workspace from someone else could name any server, which would then get the user's sign-in.
"""

from contextlib import suppress
from pathlib import Path

from regdesk.core import assets
from regdesk.core.errors import InputError


def confirm(destination: str) -> None:
    if destination not in _confirmed():
        with _path(create=True).open("a", encoding="utf-8") as file:
            file.write(f"{destination}\n")


def require(destination: str) -> None:
    if destination not in _confirmed():
        raise InputError(
            f"The workspace names {destination}, which you have not confirmed on this computer.",
            "If it is right, save that connection under Data > Sources, or give it to"
            " `regdesk sources`.",
        )


def _confirmed() -> list[str]:
    with suppress(FileNotFoundError):
        return _path(create=False).read_text(encoding="utf-8", errors="replace").splitlines()
    return []


def _path(*, create: bool) -> Path:
    return assets.home(create=create) / "confirmed-servers.txt"
