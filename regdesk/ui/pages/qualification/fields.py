"""The fields that the page's tabs share."""

from datetime import time
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from regdesk.features.qualification import start_time
from regdesk.pjm.qualification import ScoringMethod
from regdesk.ui.widgets import files
from regdesk.ui.widgets.basics import Card, Label, Part, button, row, scrolled
from regdesk.ui.widgets.fields import Choice

_FORM_WIDTH = 300


class StartField(QLineEdit):
    """A day and time, in Eastern time."""

    edited = Signal()

    def __init__(self, placeholder: str = "2026-03-12 10:00:00") -> None:
        super().__init__(placeholderText=placeholder)
        self.editingFinished.connect(self._finish)

    def value(self) -> int | None:
        return start_time.parse_start(self.text()) if self.text().strip() else None

    def value_or_time(self) -> int | time | None:
        return start_time.parse_start_or_time(self.text()) if self.text().strip() else None

    def set_value(self, moment: int | None) -> None:
        self.setText("" if moment is None else start_time.start_as_typed(moment))

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.edited.emit()


class FileField(QWidget):
    """The name of a chosen file, with a button that chooses one or, if it is optional, drops it."""

    edited = Signal()

    def __init__(self, title: str, absent: str, *, optional: bool = True) -> None:
        super().__init__()
        self.path: Path | None = None
        self._title, self._absent, self._optional = title, absent, optional
        self.name = Label(elide=True)
        self.button = button("", self._press)
        self.setLayout(row((self.name, 1), self.button, gap=6))
        self.set_path(None)

    def set_path(self, path: Path | None) -> None:
        self.path = path
        self.name.setText(path.name if path else self._absent)
        self.button.setText("Clear" if path and self._optional else "Open…")
        self.button.setAccessibleName(f"{self.button.text()} {self._title}")

    def choose(self, path: Path | None) -> None:
        self.set_path(path)
        self.edited.emit()

    def ask(self) -> None:
        if path := files.choose_file(self, self._title):
            self.choose(path)

    def _press(self) -> None:
        if self.path and self._optional:
            self.choose(None)
        else:
            self.ask()


def method_choice(default: str) -> Choice[ScoringMethod | None]:
    return Choice({None: default} | {method: method.capitalize() for method in ScoringMethod})


def side_form(*parts: Part) -> QWidget:
    """A column of fields beside a result."""
    area = scrolled(Card("", *parts, None))
    area.setFixedWidth(_FORM_WIDTH)
    return area
