"""What the window remembers between runs. It belongs to the user, not to a workspace."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import platformdirs
from PySide6.QtCore import QByteArray, QSettings
from PySide6.QtWidgets import QSplitter, QWidget

from regdesk.core.assets import HOME_VARIABLE, home
from regdesk.ui.theme import Mode

_RECENT = 8


@contextmanager
def kept_in(path: Path) -> Iterator[None]:
    """Use another home for a while, and leave the user's own alone."""
    before = os.environ.get(HOME_VARIABLE)
    os.environ[HOME_VARIABLE] = str(path)
    try:
        yield
    finally:
        if before is None:
            del os.environ[HOME_VARIABLE]
        else:
            os.environ[HOME_VARIABLE] = before


def get(key: str, default: Any = None) -> Any:
    return _store().value(key, default)


def put(key: str, value: Any) -> None:
    _store().setValue(key, value)


def theme_mode() -> Mode:
    return next((mode for mode in Mode if mode == get("theme")), Mode.SYSTEM)


def folder() -> Path:
    """Where file dialogs start."""
    usual = [Path(str(name)) for name in (get("folder"), platformdirs.user_documents_dir()) if name]
    return next((path for path in usual if os.path.isdir(path)), Path.home())  # noqa: PTH112 (never raises)


def set_folder(path: Path) -> None:
    put("folder", str(path))


def recent() -> list[Path]:
    """Workspaces, the latest first."""
    return [Path(line) for line in str(get("recent", "")).splitlines()]


def set_recent(paths: list[Path]) -> None:
    put("recent", "\n".join(map(str, list(dict.fromkeys(paths))[:_RECENT])))


def remember_splitters(name: str, page: QWidget) -> None:
    """Put a page's dividers where the user left them, and note each move from now on."""
    splitters = page.findChildren(QSplitter)
    for number, splitter in enumerate(splitters, 1):
        key = f"dividers/{name}-{number}-of-{len(splitters)}"
        if isinstance(saved := get(key), QByteArray):
            splitter.restoreState(saved)
        splitter.splitterMoved.connect(partial(_note_move, key, splitter))


def _note_move(key: str, splitter: QSplitter, *_: int) -> None:
    put(key, splitter.saveState())


def _store() -> QSettings:
    return QSettings(str(home() / "window.ini"), QSettings.Format.IniFormat)
