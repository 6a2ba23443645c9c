"""What a page of settled figures must warn of, and the table of what is missing."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QStackedWidget

from regdesk.features.settlement.result import Settlement
from regdesk.output.table import Table
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, boxed, button, column
from regdesk.ui.widgets.notices import Cover, Notice
from regdesk.ui.widgets.tables import TableView


class ReasonsView(QStackedWidget):
    """The table needs the columns `cause` and `remedy`."""

    def __init__(self, session: Session, when_empty: str) -> None:
        super().__init__()
        self.table, self.chosen, cover = TableView(session), Notice(), Cover()
        self.table.tools.addWidget(button("Import files…", session.choose_files, icon="import"))
        self.table.tools.addWidget(button("Open Data", lambda: session.go("data")))
        cover.show_message(when_empty)
        self.addWidget(boxed(column(self.table, self.chosen)))
        self.addWidget(cover)
        self.table.row_selected.connect(self._spell_out)

    def set_table(self, table: Table) -> None:
        self.table.set_table(table)
        self.setCurrentIndex(0 if len(table) else 1)
        self.table.select_row(0)

    def _spell_out(self, row: int) -> None:
        cause, remedy = (self.table.table[key].shown(row) for key in ("cause", "remedy"))
        self.chosen.set(f"{cause} {remedy or 'There is nothing to supply.'}", Tone.INFO)


Alert = tuple[str, Tone, Action | None]
"""The arguments of a `Notice`."""


def settlement_alerts(session: Session, settlements: Sequence[Settlement]) -> list[Alert]:
    """Contradictory inputs, and then an assumed rule set."""
    found: list[Alert] = []
    for settlement in settlements:
        data = ("Open Data", partial(session.go, "data", resource_id=settlement.resource.id))
        found += [(str(error), Tone.BAD, data) for error in settlement.errors]
    rules = ("Open Rules", partial(session.go, "rules", detail="rule-sets"))
    notes = dict.fromkeys(note for settlement in settlements for note in settlement.notes)
    return found + [(note, Tone.INFO, rules) for note in notes]
