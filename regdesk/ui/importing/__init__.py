"""Imports the files that were dropped on the window or chosen in it."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from regdesk.ui.session import Session

if TYPE_CHECKING:
    from regdesk.readers.mapping import Mapping

# The readers and the charts are slow to load, and pages import this package when they open.


def start(parent: QWidget, session: Session, paths: list[Path]) -> None:
    """Store what is recognised, ask about the rest, and end with a summary."""
    from regdesk.ui.importing.flow import Flow

    Flow(parent.window(), session).start(paths)


def choose_mapping(
    parent: QWidget,
    session: Session,
    path: Path,
    mapping: "Mapping",
    done: Callable[["Mapping"], object],
) -> None:
    """Ask how to read a telemetry file, starting from `mapping`. None of its data is stored."""
    from regdesk.ui.importing.chooser import choose

    choose(parent.window(), session, path, mapping, done)
