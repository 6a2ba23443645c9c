"""The dialog that records a test, or edits one."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from regdesk.core.errors import InputError
from regdesk.features.qualification.certification import record_test
from regdesk.features.qualification.job import ScoredTest
from regdesk.features.qualification.kept_tests import as_recorded, trace_of
from regdesk.features.qualification.report import DIRECTIONS
from regdesk.pjm.certification import RecordedTest, Situation
from regdesk.ui.pages.qualification.fields import StartField
from regdesk.ui.resource_editor.dialog import edit_resource
from regdesk.ui.session import Session
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.fields import Choice, DayField, Form, NumberField
from regdesk.workspace.qualification import KeptTrace, recorded_tests


class RecordDialog(dialogs.FormDialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        test: RecordedTest | None = None,
        done: Callable[[], object] | None = None,
        trace: KeptTrace | None = None,
    ) -> None:
        form, editing = Form(), bool(test and test.id)
        title = "Edit a test" if editing else "Record a test"
        super().__init__(parent, title, form, submit=self._save, ok="Save")
        self._session, self._test, self._done = session, test, done
        self._trace = trace
        self._resources = {resource.id: resource for resource in session.resources}
        names = {resource.id: resource.name for resource in session.resources}
        self.resource = form.add("Resource", Choice(names))
        self.start = form.add("Start", StartField(), "In Eastern time.")
        self.mw = form.add("MW tested", NumberField("MW", minimum=0.01, placeholder="required"))
        self.product = form.add("Direction", Choice(DIRECTIONS))
        self.situation = form.add("Why", Choice({each: each.label for each in Situation}))
        self.by_pjm = form.add("Run by", Choice({False: "Us (self-scheduled)", True: "PJM"}))
        self.our_score = form.add("Our score", NumberField(minimum=0, maximum=1))
        self.pjm_score = form.add("PJM's score", NumberField(minimum=0, maximum=1))
        self.sent_on = form.add("Result sent to PJM", DayField(placeholder="not yet"))
        self.note = form.add("Note", QLineEdit())
        self.resource.setEnabled(not editing)
        if session.resource:
            self.resource.set_value(session.resource.id)
        if test:
            self._fill(test)
        self.by_pjm.edited.connect(self._follow_runner)
        self._follow_runner()
        if not editing:
            self.resource.edited.connect(self._propose_situation)
            self._propose_situation()

    def _save(self) -> None:
        resource, test = self._resources[self.resource.value()], self._typed()
        self.store(
            self._session, lambda ws, _: record_test(ws, resource, test, self._trace), self._saved
        )

    def _saved(self) -> None:
        self._session.select_resource(self.resource.value())
        if self._done:
            self._done()

    def _propose_situation(self) -> None:
        """Propose the last test's situation, since another would restart the count of passes."""
        id = self.resource.value()
        self._session.read(lambda ws, _: recorded_tests(ws, id), self._continue, label="", key=self)

    def _continue(self, tests: list[RecordedTest]) -> None:
        self.situation.set_value(tests[-1].situation if tests else Situation.NEW)

    def _follow_runner(self) -> None:
        self.sent_on.setEnabled(not self.by_pjm.value())

    def _fill(self, test: RecordedTest) -> None:
        self.start.set_value(test.start)
        self.mw.set_value(test.mw)
        self.product.set_value(test.product)
        self.situation.set_value(test.situation)
        self.by_pjm.set_value(test.by_pjm)
        self.our_score.set_value(test.our_score)
        self.pjm_score.set_value(test.pjm_score)
        self.sent_on.set_value(test.sent_on)
        self.note.setText(test.note)

    def _typed(self) -> RecordedTest:
        if (start := self.start.value()) is None:
            raise InputError("Start is blank.", "Type it like 2026-03-12 10:00:00.")
        return replace(
            self._test or RecordedTest(start, self.mw.required()),
            start=start,
            mw=self.mw.required(),
            product=self.product.value(),
            situation=self.situation.value(),
            by_pjm=self.by_pjm.value(),
            our_score=self.our_score.value(),
            pjm_score=self.pjm_score.value(),
            sent_on=None if self.by_pjm.value() else self.sent_on.value(),
            note=self.note.text().strip(),
        )


def record_scored(
    parent: QWidget, session: Session, test: ScoredTest, name: str, done: Callable[[], object]
) -> None:
    """`name` is what the user called the resource on the report."""
    if not session.resources:
        dialog = edit_resource(parent, session, None)
        dialog.setWindowTitle("First add the resource: its name and kind are enough")
        dialog.name.setText(name)
        dialog.accepted.connect(lambda: record_scored(parent, session, test, name, done))
        return
    RecordDialog(parent, session, as_recorded(test), done, trace_of(test)).open()
