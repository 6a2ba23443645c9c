"""Questions and messages in a window of their own."""

import traceback
from collections.abc import Callable
from typing import Self

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMessageBox, QWidget

from regdesk.core.errors import RegdeskError
from regdesk.core.progress import Cancelled
from regdesk.ui import theme
from regdesk.ui.session import Job, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Part, boxed, column
from regdesk.ui.widgets.notices import Notice, explain, explained
from regdesk.ui.worker import Task

_LONGEST = 900


class Dialog(QDialog):
    """A dialog that deletes itself once closed, and drops a job that it reads with `key=self`."""

    def __init__(self, parent: QWidget, title: str, session: Session | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        if session:
            self.finished.connect(lambda: session.worker.drop(self))
        self.finished.connect(self.deleteLater)

    def showEvent(self, event: QShowEvent) -> None:
        """No larger than the main window, so that its buttons stay on a small screen."""
        main: QWidget = self
        while parent := main.parentWidget():
            main = parent
        self.resize(self.size().boundedTo(main.size()))
        super().showEvent(event)

    def opened(self) -> Self:
        """Show the dialog without waiting for it, and return it."""
        self.open()
        return self


class FormDialog(Dialog):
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
        super().__init__(parent, title)
        self._submit = submit
        self._storing: Task | None = None
        self.setMinimumWidth(420)
        self._content, self.problem = boxed(column(*parts)), Notice()
        self.buttons = QDialogButtonBox()
        self.ok_button = self.buttons.addButton(ok, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.setLayout(column(self._content, self.problem, self.buttons, margins=16))
        self.ok_button.setDefault(True)

    def is_edited(self) -> bool:
        """Override this where there is enough typing that Cancel and Escape should ask first."""
        return False

    def accept(self) -> None:
        if self._storing:
            return
        try:
            self._submit()
        except RegdeskError as error:
            self.refuse(explained(error))
        else:
            if not self._storing:
                super().accept()

    def reject(self) -> None:
        """During `store`, this stops the job: the status bar's Cancel is out of reach."""
        if self._storing:
            self._storing.stopping = True
        elif not self.is_edited():
            super().reject()
        elif confirm(self, "Discard what you typed?", "Discard", "Keep editing"):
            super().reject()
            if parent := self.parentWidget():
                parent.activateWindow()  # when two dialogs close at once, no window has the keys

    def refuse(self, why: str) -> None:
        self.problem.set(why, Tone.BAD)
        # Qt does not make a window taller for text that wraps.
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def store(
        self,
        session: Session,
        job: Job[object],
        done: Callable[[], object] | None = None,
        *,
        label: str = "Saving",
    ) -> None:
        """Close only once `job` has succeeded, so that a busy workspace loses no typing."""
        focused = self.focusWidget() or self

        def stored(_: object) -> None:
            self.done(QDialog.DialogCode.Accepted)
            if done:
                done()

        def failed(error: Exception) -> None:
            self._set_storing(None)
            focused.setFocus()
            self.refuse("Stopped." if isinstance(error, Cancelled) else explained(error))

        self.setFocus()  # or it would pass to Cancel, and a second Enter would stop the job
        self._set_storing(session.write(job, stored, label=label, failed=failed))

    def _set_storing(self, task: Task | None) -> None:
        self._storing = task
        self._content.setEnabled(task is None)
        self.ok_button.setEnabled(task is None)


def tell(
    parent: QWidget, text: str, tone: Tone = Tone.INFO, details: str = "", ok: str = "OK"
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


def show_error(parent: QWidget, error: BaseException) -> QMessageBox:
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


def _message(parent: QWidget, text: str, tone: Tone) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle("regdesk")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setIconPixmap(theme.icon(tone, tone).pixmap(32))
    return box
