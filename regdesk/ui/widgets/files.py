"""Asks for files to read or write, starting in the folder that was last used."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from regdesk.core.progress import Progress
from regdesk.output.files import file_name
from regdesk.ui import preferences
from regdesk.ui.session import Session
from regdesk.ui.widgets import dialogs
from regdesk.workspace import Workspace

_KINDS = {
    ".xlsx": "Excel workbook",
    ".csv": "CSV file",
    ".pdf": "PDF document",
    ".json": "JSON file",
    ".toml": "TOML file",
    ".txt": "Text file",
    ".zip": "Zip archive",
    ".png": "PNG image",
    ".regdesk": "regdesk workspace",
}


def save_as(
    parent: QWidget,
    session: Session,
    name: str,
    suffixes: list[str],
    write: Callable[[Workspace, Path, Progress], object],
) -> None:
    """Ask where to save, proposing `name`, and run `write` there off the UI thread.

    The status bar then offers to open the file.
    """
    name += " (simulated)" if session.simulated else ""
    if path := choose_target(parent, "Save as", name, suffixes):
        session.write(
            lambda ws, progress: write(ws, path, progress),
            lambda _: session.offer(path),
            label=f"Saving {path.name}",
        )


def choose_target(
    parent: QWidget, title: str, name: str, suffixes: list[str], *, replaces: bool = True
) -> Path | None:
    """A file to write, ending in one of `suffixes`. `replaces` asks about one that exists."""
    filters = {file_filter(suffix): suffix for suffix in suffixes}
    proposal = preferences.folder() / (file_name(name) + suffixes[0])
    options = QFileDialog.Option(0) if replaces else QFileDialog.Option.DontConfirmOverwrite
    chosen, kind = QFileDialog.getSaveFileName(
        parent, title, str(proposal), ";;".join(filters), options=options
    )
    parent.activateWindow()  # after a question about replacing, no window has the keys
    if not chosen:
        return None
    path = Path(chosen)
    preferences.set_folder(path.parent)
    if path.suffix.lower() in suffixes:
        return path
    path = path.with_name(path.name + filters.get(kind, suffixes[0]))
    if replaces and path.exists():
        question = f"{path.name} already exists. Replace it?"
        return path if dialogs.confirm(parent, question, "Replace") else None
    return path


def choose_files(parent: QWidget, title: str, filters: str = "All files (*)") -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(preferences.folder()), filters)
    if names:
        preferences.set_folder(Path(names[0]).parent)
    return [Path(name) for name in names]


def choose_file(parent: QWidget, title: str, filters: str = "All files (*)") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(preferences.folder()), filters)
    if name:
        preferences.set_folder(Path(name).parent)
    return Path(name) if name else None


def choose_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(preferences.folder()))
    if name:
        preferences.set_folder(Path(name))
    return Path(name) if name else None


def file_filter(suffix: str) -> str:
    return f"{_KINDS.get(suffix, 'File')} (*{suffix})"
