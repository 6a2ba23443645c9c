"""What a page of settled figures must warn of, and the table of what is missing."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Signal

from regdesk.features.settlement.result import SettlementScope
from regdesk.output.table import Table
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, boxed, button, column
from regdesk.ui.widgets.notices import Covered, Notice
from regdesk.ui.widgets.tables import TableView


class ReasonsView(Covered):
    """The table needs the columns `cause` and `remedy`."""

    leaving = Signal()
    """A button is about to take the user elsewhere."""

    def __init__(self, session: Session, when_empty: str) -> None:
        table, chosen = TableView(session), Notice()
        super().__init__(boxed(column(table, chosen)))
        self.table, self.chosen = table, chosen
        importing = button(
            "Import files…", lambda: self._leave(session.choose_files), icon="import"
        )
        data = button("Open Data", lambda: self._leave(partial(session.go, "data")))
        table.tools.add(importing, data)
        self.cover.show_message(when_empty)
        self.table.row_selected.connect(self._spell_out)

    def set_table(self, table: Table) -> None:
        self.table.set_table(table)
        self.set_covered(not len(table))
        self.table.select_row(0)

    def _leave(self, act: Callable[[], object]) -> None:
        self.leaving.emit()
        act()

    def _spell_out(self, row: int) -> None:
        cause, remedy = (self.table.table[key].shown(row) for key in ("cause", "remedy"))
        self.chosen.set(f"{cause} {remedy or 'No data of yours is missing.'}", Tone.INFO)


NoticeContent = tuple[str, Tone, Action | None]
"""The arguments of a `Notice`."""


def settlement_alerts(
    session: Session, settlements: Sequence[SettlementScope]
) -> list[NoticeContent]:
    """Contradictory inputs, and then an assumed rule set."""
    found: list[NoticeContent] = []
    for settlement in settlements:
        data = ("Open Data", partial(session.go, "data", resource_id=settlement.resource.id))
        found += [(str(error), Tone.BAD, data) for error in settlement.errors]
    rules = ("Open Rules", partial(session.go, "rules", detail="rule-sets"))
    notes = dict.fromkeys(note for settlement in settlements for note in settlement.notes)
    return found + [(note, Tone.INFO, rules) for note in notes]
