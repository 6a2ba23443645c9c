"""The import dialog for a file that is to be read and not stored."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.features.data.importing.parts import Part
from regdesk.features.data.importing.steps import Prepared, commit_to
from regdesk.features.data.importing.survey import find_items
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.ui.importing.dialog import ImportDialog
from regdesk.ui.session import Session
from regdesk.workspace import Workspace


def choose_mapping(
    parent: QWidget,
    session: Session,
    path: Path,
    mapping: Mapping,
    done: Callable[[Mapping], object],
) -> None:
    """Ask how to read a telemetry file, starting from `mapping`."""

    def find(_: Workspace, progress: Progress) -> Part:
        parts = [item.part for item in find_items([path], progress)]
        for part in parts:
            if part.table and mapping.sheet in (None, part.table.grid.sheet):
                return part
        problem = next((part.problem for part in parts if part.problem), None)
        raise problem or InputError("It holds no table.", "Choose an export.", file=path.name)

    def take(prepared: Prepared) -> None:
        if saved := prepared.to_save:
            session.write(lambda ws, _: commit_to(ws, [], [saved]))
        done(Mapping.from_json(prepared.batch.mapping))

    def ask(part: Part) -> None:
        choices = replace(mapping, kind=FileKind.TELEMETRY)
        dialog = ImportDialog(parent.window(), session, part, choices, storing=False)
        dialog.chosen.connect(take)
        dialog.open()

    session.read(find, ask, label="Opening the file")
