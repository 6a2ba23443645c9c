"""The dialog that shows what a dispute letter will claim, and who sends it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from regdesk.core.progress import Progress
from regdesk.features.month_end.evidence_pack import samples_path
from regdesk.features.month_end.letter import Letter
from regdesk.model.books import COMPANY_DETAILS, Company
from regdesk.pjm.bill import BillSide
from regdesk.ui.session import Session
from regdesk.ui.widgets import dialogs, files
from regdesk.ui.widgets.basics import Label
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Form
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace, books

Write = Callable[[Path, Letter, Progress], object]


class LetterDialog(FormDialog):
    """`write` is given the very letter that was shown, with the sender as typed."""

    def __init__(self, parent: QWidget, session: Session, letter: Letter, write: Write) -> None:
        self._session, self._letter, self._write = session, letter, write
        self.claim = Label(f"The letter claims {letter.summary}.", "strong", wrap=True)
        self.items, form = TableView(session, tools=False), Form()
        self.items.set_table(letter.item_table())
        form.add_heading("Sender, kept for the next letter")
        self.details = {
            name: form.add(title, QLineEdit(getattr(letter.head.company, name)))
            for name, title in COMPANY_DETAILS.items()
        }
        self.details["account"].setPlaceholderText("as on the bill")
        parts = (self.claim, (self.items, 1), form)
        super().__init__(parent, "Dispute letter", *parts, submit=lambda: None, ok="Save…")
        self.resize(860, 540)

    def accept(self) -> None:
        if self._storing or not (path := self._target()):
            return
        company = Company(**{name: field.text().strip() for name, field in self.details.items()})
        letter = replace(self._letter, head=replace(self._letter.head, company=company))
        session, write = self._session, self._write
        beside = f", and {samples_path(path).name} beside it" * (letter.side is BillSide.CREDIT)

        def job(ws: Workspace, progress: Progress) -> None:
            with ws.if_writable():
                books.save_company(ws, company)
            write(path, letter, progress)

        said = f"Saved {path}{beside}. It claims {letter.summary}."
        self.store(session, job, lambda: session.offer(path, said), label=f"Saving {path.name}")

    def _target(self) -> Path | None:
        letter = self._letter
        name = f"Dispute of the regulation {letter.side}, {letter.days[0]}"
        name += " (simulated)" if self._session.simulated else ""
        path = files.choose_target(self, "Save the dispute letter", name, [".pdf"])
        has_samples = letter.side is BillSide.CREDIT
        if path and has_samples and not path.exists() and samples_path(path).exists():
            question = f"{samples_path(path).name} already exists. Replace it?"
            return path if dialogs.confirm(self, question, "Replace") else None
        return path
