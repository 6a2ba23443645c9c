"""What the File menu does with whole workspaces."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from regdesk.core import assets
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.features.data import safety
from regdesk.ui import preferences
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs, files
from regdesk.workspace import Workspace

SUFFIX = ".regdesk"
_IF_MOVED = "If it was moved, or its drive is not connected, open it from the File menu."
_READ_ONLY = (
    "This workspace is read-only. You can look at everything and export it.\n\n"
    "To make changes, carry on in a copy: File > Save workspace as."
)
_OLDER = (
    "This workspace was stored by an earlier release. You can look at everything as it is.\n\n"
    "Your first import or change upgrades it, and the earlier release can then no longer open it."
    " A copy in the old format is kept beside it."
)


def untitled_path() -> Path:
    """Holds whatever the user does before naming a workspace, so that none of it is lost."""
    return assets.home() / f"Untitled{SUFFIX}"


def _demo_path() -> Path:
    return assets.home() / f"Demo{SUFFIX}"


class Workspaces(QObject):
    """Once a workspace is open, it asks for a page, or for the welcome screen if it is empty."""

    page_wanted = Signal(str)
    welcome_wanted = Signal()

    def __init__(self, window: QWidget, session: Session, may_leave: Callable[[], bool]) -> None:
        """`may_leave` is asked before another workspace takes this one's place."""
        super().__init__(window)
        self._window, self._session, self._may_leave = window, session, may_leave

    def start(self, path: Path | None) -> None:
        """Open `path`, or else the workspace that was open last, or else the untitled one."""
        last = Path(preferences.get("workspace") or untitled_path())
        wanted = path or last
        if wanted == untitled_path() or (not path and last == _demo_path() and not last.exists()):
            self.close()
            return

        def fall_back(error: Exception) -> None:
            self.close()
            if not path and not os.path.exists(last):  # noqa: PTH110 (never raises)
                cause = "The workspace that you used last is not there."
                error = InputError(cause, _IF_MOVED, file=str(last))
            self._session.report(error)

        self._session.open(wanted.absolute(), done=self._arrive, failed=fall_back)

    def new(self) -> None:
        if path := self._choose_new("New workspace"):
            self._open(path, lambda _: _create(path), page="data")

    def choose(self) -> None:
        if path := files.choose_file(self._window, "Open workspace", files.file_filter(SUFFIX)):
            self.open(path)

    def open(self, path: Path) -> None:
        self._open(path.absolute())

    def close(self) -> None:
        self._open(untitled_path(), lambda _: _create(untitled_path()))

    def save_as(self) -> None:
        """Carry on in a copy. The untitled workspace is moved instead."""
        source, untitled = self._session.path, untitled_path()

        def copy(target: Path, progress: Progress) -> None:
            with Workspace(source) as ws:
                safety.back_up(ws, target, progress)
            if source == untitled:
                with suppress(OSError):
                    source.unlink()

        if target := self._choose_new("Save workspace as"):
            self._open(target, partial(copy, target), label="Saving the workspace")

    def open_demo(self) -> None:
        path = _demo_path()
        self._open(path, lambda progress: _build_demo(path, progress), "overview", "Simulating")

    def save_templates(self) -> None:
        if parent := files.choose_folder(self._window, "Save the sample files in"):
            from regdesk import demo  # slow to import

            folder = _unused(parent / "regdesk samples")
            self._session.write(
                lambda _, progress: demo.write_files(folder, progress),
                lambda _: self._tell_saved(
                    folder, f"The sample files are in {folder}. Their data is simulated."
                ),
                label="Writing the sample files",
            )

    def back_up(self) -> None:
        name = safety.backup_name(self._session.path).removesuffix(SUFFIX)
        if target := files.choose_target(self._window, "Back up", name, [SUFFIX]):
            self._session.write(
                lambda ws, progress: safety.back_up(ws, target, progress),
                lambda backup: self._tell_saved(target, backup.summary),
                label="Backing up",
            )

    def check(self) -> None:
        def show(found: safety.IntegrityCheck) -> None:
            tone = Tone.GOOD if found.ok else Tone.BAD
            dialogs.tell(self._window, found.summary, tone, "\n".join(found.problems))

        self._session.read(safety.check, show, label="Checking the workspace", key=self)

    def _open(
        self,
        path: Path,
        prepare: Callable[[Progress], object] | None = None,
        page: str | None = None,
        label: str = "Opening the workspace",
    ) -> None:
        if self._may_leave():
            self._session.open(path, prepare, lambda: self._arrive(page), label=label)

    def _arrive(self, page: str | None = None) -> None:
        path = self._session.path
        preferences.put("workspace", str(path))
        if path != untitled_path():
            preferences.set_recent([path, *preferences.recent()])
        elif self._session.contents.revision == 0:
            self.welcome_wanted.emit()
            return
        self.page_wanted.emit(page or preferences.get("page", ""))
        if self._session.is_read_only:
            dialogs.tell(self._window, _READ_ONLY)
        elif self._session.contents.is_older_format:
            dialogs.tell(self._window, _OLDER)

    def _choose_new(self, title: str) -> Path | None:
        path = files.choose_target(self._window, title, "My plant", [SUFFIX], replaces=False)
        if path and path.exists():
            cause = "This file exists, and regdesk never writes over a workspace."
            self._session.report(InputError(cause, "Choose another name.", file=str(path)))
            return None
        return path

    def _tell_saved(self, path: Path, text: str) -> None:
        self._session.offer(path)
        self._tell(text)

    def _tell(self, text: str) -> None:
        dialogs.tell(self._window, text, Tone.GOOD)


def _create(path: Path) -> None:
    Workspace(path, create=True).close()


def _build_demo(path: Path, progress: Progress) -> None:
    from regdesk import demo  # slow to import

    if not path.exists():
        demo.build(path, progress)


def _unused(folder: Path) -> Path:
    name, copy = folder.name, 1
    while folder.exists():
        copy += 1
        folder = folder.with_name(f"{name} {copy}")
    return folder
