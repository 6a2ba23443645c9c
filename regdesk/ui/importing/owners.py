"""Asks which resource each file is about, when the files do not say."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QWidget

from regdesk.core.errors import InputError
from regdesk.features.data.importing.survey import PendingImport
from regdesk.ui.widgets.basics import Label, column, scrolled
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Form


class ResourceBox(QComboBox):
    """One of the resources, or the name of a new one."""

    def __init__(self, names: Sequence[str], name: str | None, placeholder: str) -> None:
        super().__init__(editable=True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self.addItems(list(names))
        self.setCurrentIndex(-1)
        self.setEditText(name or "")
        if line := self.lineEdit():
            line.setPlaceholderText(placeholder)

    def value(self) -> str | None:
        return self.currentText().strip() or None

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class OwnersDialog(FormDialog):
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
