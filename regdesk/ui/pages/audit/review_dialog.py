"""The dialog that accepts or dismisses the selected items."""

from collections.abc import Sequence

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from regdesk.core.money import Amount
from regdesk.core.progress import Progress
from regdesk.core.wording import counted
from regdesk.features.audit import review
from regdesk.features.audit.items import Item
from regdesk.ui.session import Session
from regdesk.ui.widgets.basics import Label
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Form
from regdesk.workspace import Workspace
from regdesk.workspace.reviews import Decision

_KEPT = "The log keeps your name, the time and the note. You can take the review back."


class ReviewDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        items: Sequence[Item],
        decision: Decision,
    ) -> None:
        self._session, self._items, self._decision = session, items, decision
        verb, form = decision.verb.capitalize(), Form()
        self.note = form.add("Note", QPlainTextEdit(tabChangesFocus=True))
        self.note.setMaximumHeight(100)
        count = sum(len(item.members) for item in items)
        net = Amount.sum(item.net for item in items).text(signed=True)
        parts = (
            Label(f"{verb} {counted(count, 'item')}, for {net} net", "strong"),
            Label(decision.meaning, wrap=True),
            form,
            Label(_KEPT, "muted", wrap=True),
        )
        super().__init__(parent, verb, *parts, submit=self._save, ok=verb)
        self.setMinimumWidth(520)
        self.note.setFocus()

    def _save(self) -> None:
        session, items, decision = self._session, self._items, self._decision
        note, said = self.note.toPlainText(), [""]

        def write(ws: Workspace, _: Progress) -> None:
            said[0] = review.decide(ws, items, decision, note)

        self.store(session, write, lambda: session.say(said[0]))
