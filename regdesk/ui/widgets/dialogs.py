"""Questions and messages in a window of their own."""

import traceback
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMessageBox, QWidget

from regdesk.errors import RegdeskError
from regdesk.progress import Cancelled
from regdesk.ui import theme
from regdesk.ui.session import Job, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Part, column
from regdesk.ui.widgets.notices import Notice, explain

_LONGEST = 900


class FormDialog(QDialog):
    """Content above OK and Cancel. Show it with `open()`.

    OK calls `submit`. If that raises a `RegdeskError`, the dialog shows it and stays open.
    A `submit` that changes the workspace does so with `store`.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        *parts: Part,
        submit: Callable[[], object],
        ok: str = "OK",
    ) -> None:
        super().__init__(parent)
        self._submit = submit
        self.setWindowTitle(title)
        self.setMinimumWidth(420)
        self.problem = Notice()
        self.buttons = QDialogButtonBox()
        self.buttons.addButton(ok, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        self.buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self.deleteLater)
        layout = column(*parts, self.problem, self.buttons)
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)

    def accept(self) -> None:
        try:
            self._submit()
        except RegdeskError as error:
            self.problem.set(str(error), Tone.BAD)
        else:
            if self.isEnabled():
                super().accept()

    def reject(self) -> None:
        if self.isEnabled():
            super().reject()

    def store(
        self, session: Session, job: Job[object], done: Callable[[], object] | None = None
    ) -> None:
        """Close only once `job` has succeeded, so that a busy workspace loses no typing."""

        def stored(_: object) -> None:
            self.done(QDialog.DialogCode.Accepted)
            if done:
                done()

        def refused(error: Exception) -> None:
            self.setEnabled(True)
            said = "Stopped." if isinstance(error, Cancelled) else " ".join(explain(error)).strip()
            self.problem.set(said, Tone.BAD)

        self.setEnabled(False)
        session.write(job, stored, failed=refused)


def tell(
    parent: QWidget | None, text: str, tone: Tone = Tone.INFO, details: str = "", ok: str = "OK"
) -> QMessageBox:
    """Show a message, without waiting for it to be read."""
    if len(text) > _LONGEST:  # or the buttons could end up below a small screen
        text, details = f"{text[:_LONGEST]}…", f"{text}\n\n{details}".strip()
    box = _message(parent, text, tone)
    box.setDetailedText(details)
    close = box.addButton(ok, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(close)
    box.setEscapeButton(close)
    box.finished.connect(box.deleteLater)
    box.open()
    return box


def show_error(parent: QWidget | None, error: BaseException) -> QMessageBox:
    text = "\n\n".join(filter(None, explain(error)))
    if isinstance(error, RegdeskError):
        return tell(parent, text, Tone.WARNING)
    return tell(parent, text, Tone.BAD, "".join(traceback.format_exception(error)), "Carry on")


def confirm(parent: QWidget, question: str, yes: str, no: str = "Cancel") -> bool:
    """Ask before a step that is hard to take back. `yes` names the step."""
    box = _message(parent, question, Tone.WARNING)
    agree = box.addButton(yes, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    box.exec()
    box.deleteLater()
    return box.clickedButton() is agree


def _message(parent: QWidget | None, text: str, tone: Tone) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle("regdesk")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setIconPixmap(theme.icon(tone, tone).pixmap(32))
    return box
