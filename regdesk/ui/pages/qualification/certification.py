"""A resource's record of tests, what they earn, and what is still needed."""

import time
from datetime import date
from functools import partial

from PySide6.QtCore import Signal

from regdesk.core import clock
from regdesk.features.qualification import certification
from regdesk.features.qualification.certification import Certification
from regdesk.features.qualification.report import DIRECTIONS
from regdesk.model.products import Product
from regdesk.ui.page import Panel
from regdesk.ui.pages.qualification.record import RecordDialog
from regdesk.ui.resource_editor.dialog import edit_resource
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import Action, Card, button, clear, column
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import qualification

_RESULT_TONES = {"pass": Tone.GOOD, "fail": Tone.BAD, certification.LAPSED: Tone.WARNING}


class CertificationTab(Panel[Certification]):
    needs_one_resource = True
    uses_period = False
    opened = Signal(object)
    """A recorded test that the user wants to see with its trace."""
    shown: Certification

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.notices: list[Notice] = []
        self._notices = column(gap=6)
        self.tests = TableView(session)
        self.edit = button("Edit…", self._edit, tip="Enter PJM's score, or the day it was sent")
        self.remove = button("Remove", self._remove)
        self.add = button("Add a test…", lambda: RecordDialog(self, session).open())
        self.open = button("Open", self._open, tip="Its trace and diagnosis, if it kept its trace")
        self.tests.tools.add(self.add, self.open, self.edit, self.remove)
        self.tests.row_activated.connect(self._edit)
        self.tests.row_selected.connect(self._follow_row)
        self.situations = TableView(session, tools=False)
        self.body.add(self._notices, (self.tests, 1))
        self.body.add((Card("What each situation takes today", self.situations), 1))

    def job(self, selection: Selection) -> Job[Certification]:
        (resource,) = selection.resources
        return lambda ws, _: certification.certification_of(ws, resource, clock.day_of(time.time()))

    def display(self, result: Certification) -> None:
        self.shown, self.notices = result, []
        clear(self._notices)
        self._describe(result)
        self.tests.set_table(certification.tests_table(result), {"result": _RESULT_TONES})
        self.situations.set_table(certification.situations_table(result.today))
        self._follow_row()

    def _ask_for_resource(self) -> None:
        if self.session.resources:
            super()._ask_for_resource()
            return
        self.show_empty(
            "Tests are recorded for a resource, and there is none yet",
            "Its name and kind are enough.",
            ("Add a resource…", lambda: edit_resource(self, self.session, None)),
        )

    def _describe(self, state: Certification) -> None:
        if not state.tests:
            advice = "Score one and record it, or add one by hand."
            self._say(f"No test of {state.resource.name} is recorded. {advice}", Tone.INFO)
            return
        for day in state.unsupported:
            text = (
                f"Offers and settlement use a certificate from {day} that these tests do not earn."
            )
            self._say(text, Tone.WARNING, ("Withdraw it", partial(self._withdraw, day)))
        for status in state.statuses:
            name = "" if status.product == Product.BOTH else f"{DIRECTIONS[status.product]}: "
            if certificate := status.certificate:
                text = name + certification.certificate_text(certificate)
                if any(each in state.unapplied for each in status.certificates):
                    self._say(text, Tone.INFO, ("Use in offers and settlement", self._apply))
                elif any(day > certificate.effective for day in state.unsupported):
                    self._say(text, Tone.INFO)
                else:
                    tone = Tone.INFO if certificate.provisional else Tone.GOOD
                    self._say(f"{text} Offers and settlement use this.", tone)
            if step := certification.next_step(status, state.today):
                self._say(name + step, Tone.INFO)
        for test in state.to_send[-2:]:
            tone = Tone.BAD if test.lapsed(state.today) else Tone.WARNING
            self._say(certification.deadline_text(test, state.today), tone)

    def _say(self, text: str, tone: Tone, action: Action | None = None) -> None:
        self.notices.append(Notice(text, tone, action))
        self._notices.addWidget(self.notices[-1])

    def _follow_row(self) -> None:
        for each in (self.edit, self.remove):
            each.setEnabled(self.tests.current_row() is not None)
        test = self.tests.current(self.shown.tests)
        self.open.setEnabled(test is not None and test.id in self.shown.traced)

    def _open(self) -> None:
        self.opened.emit(self.tests.current(self.shown.tests))

    def _edit(self) -> None:
        if test := self.tests.current(self.shown.tests):
            RecordDialog(self, self.session, test).open()

    def _remove(self) -> None:
        test, state = self.tests.current(self.shown.tests), self.shown
        if test is None:
            return
        question = (
            f"Remove the test of {clock.eastern_text(test.start)} from the record? A certified MW"
            " or starting score that it gave the resource stays until you edit the resource."
        )
        if dialogs.confirm(self, question, "Remove"):
            self.session.write(lambda ws, _: qualification.remove(ws, state.resource, test))

    def _withdraw(self, day: date) -> None:
        resource = self.shown.resource
        self.session.write(lambda ws, _: certification.withdraw_certificate(ws, resource, day))

    def _apply(self) -> None:
        resource, today = self.shown.resource, self.shown.today
        self.session.write(lambda ws, _: certification.apply_certificates(ws, resource, today))
