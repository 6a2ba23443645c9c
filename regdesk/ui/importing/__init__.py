"""Imports the files that were dropped on the window or chosen in it."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from regdesk.ui.session import Session


def start(parent: QWidget, session: Session, paths: list[Path]) -> None:
    from regdesk.jobs.importing import import_files

    workspace, resource = session.path, session.resource
    name = resource.name if resource else None
    session.write(
        lambda _, progress: import_files(workspace, paths, resource=name, progress=progress),
        lambda _: session.say("The import has finished."),
        label="Importing",
    )
