"""The disputes and papers that are made of the selected items, or of the whole period."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QPushButton, QWidget

from regdesk.core import clock
from regdesk.core.progress import Progress
from regdesk.features.audit import review
from regdesk.features.audit.items import Item
from regdesk.features.month_end import disputes, evidence
from regdesk.features.month_end.evidence import Exhibit
from regdesk.features.month_end.evidence_pack import letter_of, save_pack
from regdesk.features.month_end.letter import Letter
from regdesk.features.month_end.management_report import save_management_report
from regdesk.features.month_end.workbook import save_workbook
from regdesk.model.resource import Resource
from regdesk.ui.pages.month_end.dispute_dialog import edit_dispute, open_disputes
from regdesk.ui.pages.month_end.letter_dialog import LetterDialog
from regdesk.ui.session import Session
from regdesk.ui.widgets import dialogs, files
from regdesk.ui.widgets.basics import button, row
from regdesk.workspace import Workspace
from regdesk.workspace.disputes import Dispute, all_disputes

_LookedUp = tuple[list[Item], list[Dispute | None], list[Dispute]]
"""What would be claimed, the dispute that each selected item has, and all disputes."""


class IncidentActions(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._items: list[Item] = []
        tip = "Take the selected rows up with PJM, and follow them until they are paid"
        self.dispute = button("Dispute…", self._dispute, tip=tip)
        tip = "A letter to PJM about the selected rows, with their samples in a workbook"
        self.pack = button("Evidence pack…", self._save_pack, tip=tip)
        tip = "The whole audit as an Excel workbook, with live formulas"
        self.workbook = button("Workbook…", self._save_workbook, tip=tip)
        self.setLayout(row(self.dispute, self.pack, self.workbook, gap=6))
        self.set_items([])

    def set_items(self, items: Sequence[Item]) -> None:
        self._items = list(items)
        for each in (self.dispute, self.pack):
            each.setEnabled(bool(items))

    def _dispute(self) -> None:
        selected = self._items

        def look_up(ws: Workspace, _: Progress) -> _LookedUp:
            found = [status.dispute for status in review.statuses(ws, selected)]
            return disputes.claims(ws, selected), found, all_disputes(ws)

        def ask(looked_up: _LookedUp) -> None:
            fresh, found, every = looked_up
            if fresh:
                open_disputes(self, self.session, fresh, len(list(filter(None, found))), every)
            elif len(found) == 1 and found[0]:
                edit_dispute(self, self.session, found[0])
            else:
                dialogs.tell(
                    self, "Each of these is dismissed, or has a dispute on the Month end page."
                )

        self.session.read(look_up, ask, key=self)

    def _save_pack(self) -> None:
        save_pack_as(self, self.session, self._items)

    def _save_workbook(self) -> None:
        chosen = self.session.selection
        save_workbook_as(self, self.session, f"Audit, {chosen}", chosen.resources)


def save_workbook_as(
    parent: QWidget, session: Session, name: str, chosen: Sequence[Resource]
) -> None:
    period = session.period

    def write(ws: Workspace, path: Path, progress: Progress) -> None:
        save_workbook(ws, chosen, period, path, progress)

    files.save_as(parent, session, name, [".xlsx"], write)


def monthly_report_button(parent: QWidget, session: Session) -> QPushButton:
    def save() -> None:
        month = clock.month_of(session.period.last)

        def write(ws: Workspace, path: Path, progress: Progress) -> None:
            save_management_report(ws, month.first, path, progress)

        files.save_as(parent, session, f"Regulation report, {month}", [".pdf"], write)

    tip = "The whole account's month on one page, for management"
    return button("Monthly report…", save, tip=tip)


def save_pack_as(parent: QWidget, session: Session, chosen: Sequence[Item | Dispute]) -> None:
    """Show the count and the total of what the audit finds now, and write exactly that."""

    def ask(exhibits: list[Exhibit]) -> None:
        def write(path: Path, letter: Letter, progress: Progress) -> None:
            save_pack(path, exhibits, progress, letter)

        LetterDialog(parent, session, letter_of(exhibits), write).open()

    session.read(
        lambda ws, progress: evidence.of_chosen(ws, chosen, progress),
        ask,
        key=(parent, save_pack_as),
        label="Gathering the evidence",
    )
