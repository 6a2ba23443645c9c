"""The dialog that opens or edits a dispute."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from regdesk.core import money
from regdesk.core.money import Amount
from regdesk.core.wording import counted
from regdesk.features.audit.items import Item
from regdesk.features.month_end import disputes
from regdesk.features.month_end.dispute_report import amount_text
from regdesk.pjm.endings import intervals_text
from regdesk.ui.session import Session
from regdesk.ui.widgets.basics import Label
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, DayField, Form, NumberField
from regdesk.workspace import Workspace
from regdesk.workspace.disputes import Dispute, DisputeOrigin, DisputeStatus, Handling
from regdesk.workspace.subjects import ItemKind

_FAULTS: dict[DisputeOrigin | None, str] = {
    None: "Not decided yet",
    DisputeOrigin.PJM: "PJM: the statement is wrong",
    DisputeOrigin.OUR_DATA: "Our data: telemetry or records are wrong",
    DisputeOrigin.OUR_PLANT: "Our plant: it did perform that way",
    DisputeOrigin.RULE_READING: "Interpretation: PJM interprets a rule differently",
}
_BEFORE_CLAIMING = {
    ItemKind.SET_UP: "A set-up finding more often comes from your own data than from PJM. By"
    " disputing it you confirm your set-up, and its dollars then count as paid too little or too"
    " much.",
    ItemKind.DRIFT: "A drift is claimed for its whole calendar month.",
}
_MOST_DOLLARS = 1e10
_PRINTED = "The reference and the note are printed in the evidence pack."


class DisputeDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        about: str,
        start: int,
        handling: Handling,
        write: Callable[[Workspace, Handling], object],
        statuses: Sequence[DisputeStatus] = tuple(DisputeStatus),
    ) -> None:
        form = Form()
        self._session, self._start, self._write, self._form = session, start, write, form
        self.fault = form.add("Class", Choice(_FAULTS, handling.fault))
        names = {each: each.capitalize() for each in statuses}
        self.status = form.add("Status", Choice(names, handling.status))
        self.sent_on = form.add("Sent on", DayField(handling.sent_on))
        self.closed_on = form.add("Closed on", DayField(handling.closed_on, placeholder="today"))
        dollars = money.dollars(handling.paid_cents)
        amount = NumberField("$", dollars, minimum=-_MOST_DOLLARS, maximum=_MOST_DOLLARS)
        self.paid = form.add("Amount paid", amount, "Negative where PJM took money back")
        self.reference = form.add("PJM's reference", QLineEdit(handling.reference))
        self.note = form.add("Note", QPlainTextEdit(handling.note, tabChangesFocus=True))
        self.note.setMaximumHeight(120)
        heading, printed = Label(about, wrap=True), Label(_PRINTED, "muted")
        super().__init__(parent, "Dispute", heading, form, printed, submit=self._save, ok="Save")
        self.setMinimumWidth(520)
        self.status.edited.connect(self._follow_status)
        self._follow_status()

    def _save(self) -> None:
        status = self.status.value()
        paid = self.paid.value() if status is DisputeStatus.PAID else None
        typed = Handling(
            status=status,
            fault=self.fault.value(),
            reference=self.reference.text().strip(),
            note=self.note.toPlainText().strip(),
            sent_on=None if status is DisputeStatus.OPEN else self.sent_on.value(),
            closed_on=self.closed_on.value() if status.is_closed else None,
            paid_cents=None if paid is None else int(money.to_cents(paid)),
        )
        handling, session = disputes.completed(typed, self._start), self._session
        said = partial(session.say, "Saved the dispute.")
        self.store(session, lambda ws, _: self._write(ws, handling), said)

    def _follow_status(self) -> None:
        status = self.status.value()
        self.sent_on.setPlaceholderText("today" if status is DisputeStatus.SENT else "not sent")
        self._form.setRowVisible(self.sent_on, status is not DisputeStatus.OPEN)
        self._form.setRowVisible(self.closed_on, status.is_closed)
        self._form.setRowVisible(self.paid, status is DisputeStatus.PAID)


def open_disputes(
    parent: QWidget,
    session: Session,
    claims: Sequence[Item],
    disputed: int,
    every: Sequence[Dispute],
) -> None:
    """`disputed` counts other selected items, which have a dispute already."""
    first, net = claims[0], Amount.sum(claim.net for claim in claims).cents
    what = f"{first.resource.name}, {first.title}, {intervals_text(first.start, first.end)}"
    what += f", {counted(len(first.incidents), 'incident')} as one claim" * first.is_group
    about = f"{len(claims)} items, each with its own dispute" if claims[1:] else what
    about += f": {amount_text(net)}."
    about += f" Claim by {disputes.claim_deadline(min(each.start for each in claims))}."
    about += f" The {disputed} with a dispute already stay as they are." if disputed else ""
    kinds = {claim.kind for claim in claims}
    about += "".join(f"\n\n{text}" for kind, text in _BEFORE_CLAIMING.items() if kind in kinds)
    if others := [d for each in claims for d in disputes.over_the_same_time(every, each)]:
        about += (
            f"\n\n{others[0]} covers some of the same time, and is {others[0].handling.status}."
            " If this one takes its place, drop that one, so that nothing is claimed twice."
        )
    start = max(each.start for each in claims)
    statuses = (DisputeStatus.OPEN, DisputeStatus.SENT, DisputeStatus.DROPPED)

    def write(ws: Workspace, handling: Handling) -> None:
        disputes.open_disputes(ws, claims, handling)

    DisputeDialog(parent, session, about, start, Handling(), write, statuses).open()


def edit_dispute(
    parent: QWidget, session: Session, dispute: Dispute, proposed: Handling | None = None
) -> None:
    about = f"{dispute}: {amount_text(dispute.claimed_cents)}."
    about += f" Claim by {disputes.claim_deadline(dispute.start)}."

    def write(ws: Workspace, handling: Handling) -> None:
        disputes.update(ws, dispute, handling)

    DisputeDialog(parent, session, about, dispute.start, proposed or dispute.handling, write).open()


def mark_sent(parent: QWidget, session: Session, chosen: Sequence[Dispute]) -> None:
    """Several disputes that went out in one letter."""
    form, net = Form(), Amount.of([each.claimed_cents for each in chosen]).cents
    day = form.add("Sent on", DayField(None, placeholder="today"))
    reference = form.add("PJM's reference", QLineEdit(placeholderText="each keeps its own"))

    def submit() -> None:
        changes = {
            each: replace(
                each.handling,
                status=DisputeStatus.SENT,
                sent_on=day.value(),
                reference=reference.text().strip() or each.handling.reference,
            )
            for each in chosen
        }
        dialog.store(session, lambda ws, _: disputes.update_all(ws, changes))

    about = Label(f"{len(chosen)} open disputes: {amount_text(net)}.", wrap=True)
    dialog = FormDialog(parent, "Mark sent", about, form, submit=submit, ok="Save")
    dialog.open()
