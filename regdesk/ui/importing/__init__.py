"""Imports the files that were dropped on the window or chosen in it."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from regdesk.readers.mapping import Mapping
from regdesk.ui.importing.chooser import choose
from regdesk.ui.importing.flow import Flow
from regdesk.ui.session import Session


def start(parent: QWidget, session: Session, paths: list[Path]) -> None:
    """Store what is recognised, ask about the rest, and end with a summary."""
    Flow(parent.window(), session).start(paths)


def choose_mapping(
    parent: QWidget,
    session: Session,
    path: Path,
    mapping: Mapping,
    done: Callable[[Mapping], object],
) -> None:
    """Ask how to read a telemetry file, starting from `mapping`. None of its data is stored."""
    choose(parent.window(), session, path, mapping, done)
