"""Runs an import in the window, from the dropped files to the summary, asking as needed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from regdesk.core.errors import InputError
from regdesk.core.progress import Cancelled, Progress
from regdesk.features.data.checks.job import MOST_DAYS, CheckResult, check_imports
from regdesk.features.data.importing import survey
from regdesk.features.data.importing.steps import PreparedImport
from regdesk.features.data.importing.survey import ImportedScope, ImportStage, PendingImport
from regdesk.ui.importing.dialog import SKIP_ALL, ImportDialog
from regdesk.ui.importing.options import ResourceBox
from regdesk.ui.importing.summary import SummaryDialog
from regdesk.ui.session import Job, Session
from regdesk.ui.widgets.basics import Label, column, scrolled
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Form
from regdesk.workspace import Workspace


class ImportFlow(QObject):
    """Imports recognised files first, so that the rest can be checked against them."""

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session, self._path = window, session, session.path
        self._items: list[PendingImport] = []
        self._shown = session.selection

    def start(self, paths: list[Path]) -> None:
        self._read(
            lambda ws, p: survey.survey(ws, survey.find_items(paths, p), p), self._assign_owners
        )

    def _read(self, job: Job[list[PendingImport]], then: Callable[[], object]) -> None:
        self._session.read(job, self._keeping_items(then), label="Importing", failed=self._stopped)

    def _write(self, job: Job[list[PendingImport]], then: Callable[[], object]) -> None:
        self._session.write(job, self._keeping_items(then), label="Importing", failed=self._stopped)

    def _keeping_items(self, then: Callable[[], object]) -> Callable[[list[PendingImport]], None]:
        def take(items: list[PendingImport]) -> None:
            self._items = items
            if self._session.path == self._path:
                then()
            else:
                self.deleteLater()

        return take

    def _at(self, stage: ImportStage) -> list[PendingImport]:
        return [item for item in self._items if item.stage is stage]

    def _change(self, changed: dict[PendingImport, PendingImport]) -> None:
        self._items = [changed.get(item, item) for item in self._items]

    def _skip(self, items: list[PendingImport]) -> None:
        self._change({i: replace(i, stage=ImportStage.SKIPPED, prepared=None) for i in items})

    def _assign_owners(self) -> None:
        """Find or ask for the resource of each file that names none, then store the files."""
        names = survey.owner_candidates(self._session.resources, self._items)
        read = self._at(ImportStage.READ)
        unowned = [i for i in read if i.prepared and survey.names_no_resource(i.prepared.batch)]
        if not unowned or (len(names) < 2 and not any(item.unlikely for item in unowned)):
            self._change(
                {item: survey.with_owner(item, name) for item in unowned for name in names}
            )
            self._store()
            return

        def take(chosen: dict[PendingImport, str]) -> None:
            self._change({item: survey.with_owner(item, name) for item, name in chosen.items()})

        def go_on(accepted: int) -> None:
            self._skip([] if accepted else unowned)
            self._store()

        likely = {item: self._likely_owner(item, names) for item in unowned}
        dialog = OwnersDialog(self._window, likely, names, take)
        dialog.finished.connect(go_on)
        dialog.open()

    def _likely_owner(self, item: PendingImport, names: list[str]) -> str | None:
        selected = self._session.resource
        shown = selected.name if selected and selected.name not in item.unlikely else None
        return survey.likely_owner(item, self._items, names) or shown

    def _store(self) -> None:
        items = self._items
        if not self._at(ImportStage.READ):
            self._ask_next()
            return
        saves_mapping = any(item.prepared and item.prepared.to_save for item in items)
        then = self._read_again if saves_mapping else self._ask_next
        self._write(lambda ws, _: survey.store(ws, items), then)

    def _read_again(self) -> None:
        """The mapping that was just saved may serve other files too."""
        items = self._items
        self._read(lambda ws, progress: survey.survey(ws, items, progress), self._assign_owners)

    def _ask_next(self) -> None:
        if waiting := self._at(ImportStage.ASKING):
            self._ask(waiting[0])
        elif len(self._items) == 1 and self._at(ImportStage.SKIPPED):
            self._session.say("Nothing was imported.")
            self.deleteLater()
        else:
            self._finish()

    def _ask(self, item: PendingImport) -> None:
        others = [other for other in self._at(ImportStage.ASKING) if other is not item]
        names = [resource.name for resource in self._session.resources]
        owner = item.resources[0] if len(item.resources) == 1 else self._likely_owner(item, names)
        dialog = ImportDialog(
            self._window,
            self._session,
            item.part,
            item.mapping,
            resource=owner,
            waiting=len(others),
            alone=len(self._items) == 1,
        )

        def take(prepared: PreparedImport) -> None:
            earlier = item.import_id if item.stage is ImportStage.IMPORTED else None
            self._change({item: replace(item.read_as(prepared), replaces=earlier)})

        def go_on(outcome: int) -> None:
            self._skip([item] if item in self._at(ImportStage.ASKING) else [])
            self._skip(others if outcome == SKIP_ALL else [])
            self._assign_owners()

        dialog.chosen.connect(take)
        dialog.finished.connect(go_on)
        dialog.open()

    def _finish(self) -> None:
        items, period = self._items, self._shown.period
        self._session.read(
            lambda ws, _: survey.imported_scope(ws, items, period),
            self._summarise,
            label="",
            failed=self._fail,
        )

    def _summarise(self, found: ImportedScope) -> None:
        session, imported = self._session, self._at(ImportStage.IMPORTED)
        names = {name for item in imported for name in item.resources}
        if found.period:
            session.select_period(found.period)
        if names and not self._shown.resources[1:]:  # a view of the fleet stays one
            ids = [resource.id for resource in session.resources if resource.name in names]
            session.select_resource(ids[0] if len(ids) == 1 else None)
        ids_imported = [item.import_id for item in imported]

        def check(ws: Workspace, progress: Progress) -> CheckResult:
            return check_imports(ws, ids_imported, MOST_DAYS, progress)

        dialog = SummaryDialog(self._window, session, self._items, found.kinds, check)
        dialog.reread_wanted.connect(self._ask)
        dialog.undo_wanted.connect(self._undo)
        dialog.ended.connect(self.deleteLater)
        dialog.open()

    def _undo(self) -> None:
        items = self._items
        self._write(lambda ws, _: survey.undo(ws, items), self._finish)

    def _stopped(self, error: Exception) -> None:
        """After a cancel or an error, still show a summary of whatever was stored."""
        if not isinstance(error, Cancelled):
            self._session.report(error)
        if self._at(ImportStage.IMPORTED):
            self._skip(self._at(ImportStage.ASKING) + self._at(ImportStage.READ))
            self._finish()
        else:
            self._session.say("Stopped. Nothing was imported.")
            self.deleteLater()

    def _fail(self, error: Exception) -> None:
        self._session.report(error)
        self.deleteLater()


class OwnersDialog(FormDialog):
    """Asks which resource each file belongs to, when the files do not say."""

    def __init__(
        self,
        parent: QWidget,
        likely: dict[PendingImport, str | None],
        names: Sequence[str],
        done: Callable[[dict[PendingImport, str]], object],
    ) -> None:
        form = Form()
        these = "This file names" if len(likely) == 1 else "These files name"
        advice = Label(f"{these} no resource. Choose one, or type the name of a new one.")
        body = scrolled(column(form, None))
        body.setMinimumSize(520, min(38 * len(likely) + 40, 400))
        super().__init__(parent, "Which resource?", advice, body, submit=self._choose, ok="Import")
        self._done = done
        self.every = form.add("All of them", ResourceBox(names, None, "each as below"))
        form.setRowVisible(self.every, len(likely) > 1)
        self.boxes = {
            item: form.add(item.part.name, ResourceBox(names, name, "choose"))
            for item, name in likely.items()
        }
        for box in self.boxes.values():
            self.every.editTextChanged.connect(box.setEditText)

    def _choose(self) -> None:
        chosen = {item: box.value() or "" for item, box in self.boxes.items()}
        for item, name in chosen.items():
            if not name:
                raise InputError(f"{item.part.name} has no resource.", "Choose one.")
        self._done(chosen)
