"""Backs a workspace up, and checks one for damage. Neither changes it."""

import time
from dataclasses import dataclass
from pathlib import Path

from regdesk.core.errors import WorkspaceError
from regdesk.core.progress import Progress, quiet
from regdesk.workspace import Workspace, integrity
from regdesk.workspace.refusals import DAMAGED


@dataclass(frozen=True)
class Backup:
    path: Path
    size: int
    """In bytes."""

    @property
    def summary(self) -> str:
        return f"Backed up to {self.path} ({max(self.size / 1e6, 0.1):,.1f} MB), and checked."


@dataclass(frozen=True)
class IntegrityCheck:
    problems: tuple[str, ...]
    """One sentence for each piece of damage that was found."""

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def summary(self) -> str:
        return "No damage was found." if self.ok else " ".join(DAMAGED)


def backup_name(workspace: Path) -> str:
    """Return a dated name, such as `plant.backup.20260105-143000.regdesk`."""
    return f"{workspace.stem}.backup.{time.strftime('%Y%m%d-%H%M%S')}.regdesk"


def back_up(ws: Workspace, target: Path, progress: Progress = quiet) -> Backup:
    """Copy the workspace to a file, replacing it, or into a folder under a dated name.

    The copy is checked first, so a damaged workspace never takes the place of a good backup.
    """
    if target.is_dir():
        target = target / backup_name(ws.path)

    def approve(copy: Path) -> None:
        with Workspace(copy) as opened:
            found = check(opened, progress)
        if not found.ok:
            raise WorkspaceError(
                f"The workspace is damaged, so no backup was made. {found.problems[0]}",
                DAMAGED[1],
                file=str(ws.path),
            )

    progress(0.0, "Copying the workspace")
    ws.copy_to(target, approve)
    return Backup(target, target.stat().st_size)


def check(ws: Workspace, progress: Progress = quiet) -> IntegrityCheck:
    """Look for damage. Raises `WorkspaceError` if SQLite cannot read the file at all."""
    return IntegrityCheck(tuple(integrity.problems(ws, progress)))
