"""Imports the files that were dropped on the window or chosen in it."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from regdesk.ui.importing.flow import ImportFlow
from regdesk.ui.session import Session


def start(parent: QWidget, session: Session, paths: list[Path]) -> None:
    """Store what is recognised, ask about the rest, and end with a summary."""
    ImportFlow(parent.window(), session).start(paths)
