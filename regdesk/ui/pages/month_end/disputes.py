"""The tab that follows each dispute until it is paid."""

from dataclasses import replace

from regdesk.features.month_end import dispute_report
from regdesk.features.month_end.charge_disputes import pending_text
from regdesk.features.month_end.dispute_review import Review, ReviewOutcome, alerts, review
from regdesk.ui.page import Panel
from regdesk.ui.pages.month_end.actions import save_pack_as
from regdesk.ui.pages.month_end.dispute_dialog import edit_dispute, mark_sent
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, button
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import charge_disputes
from regdesk.workspace.disputes import DisputeStatus

Reviewed = tuple[list[Review], list[str], str]
"""The disputes, newest first, the notes for an export, and what is pending on charges."""

_OUTCOMES: dict[str, Tone] = {
    ReviewOutcome.STILL_OPEN.text: Tone.INFO,
    ReviewOutcome.CORRECTED.text: Tone.GOOD,
    ReviewOutcome.PARTLY_CORRECTED.text: Tone.WARNING,
    ReviewOutcome.CHANGED.text: Tone.WARNING,
    ReviewOutcome.GONE.text: Tone.WARNING,
    ReviewOutcome.NOT_CHECKED.text: Tone.WARNING,
}
_STATUSES: dict[str, Tone] = {DisputeStatus.PAID: Tone.GOOD, DisputeStatus.REJECTED: Tone.BAD}


class DisputesPanel(Panel[Reviewed]):
    """Disputes outlive their month, so all months' are listed."""

    help_topic = "disputes"
    uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._reviews: list[Review] = []
        self.tallies, self.deadlines = Label(wrap=True), Notice()
        self.table, self.outcome = TableView(session), Notice()
        self.note, self.of_charges = Label(elide=True), Notice()
        self.edit = button("Edit…", self._edit, tip="Change its status, class or note")
        self.mark_sent = button("Mark sent…", lambda: self._move(DisputeStatus.SENT))
        self.mark_paid = button("Mark paid…", lambda: self._move(DisputeStatus.PAID))
        self.pack = button("Evidence pack…", self._save_pack, tip="For the selected disputes")
        self.table.tools.add(self.edit, self.mark_sent, self.mark_paid, self.pack)
        self.table.add_action("Show its intervals", self._show_intervals)
        self.table.row_selected.connect(self._describe)
        self.table.row_activated.connect(self._edit)
        self.body.add(self.tallies, self.deadlines, self.of_charges)
        self.body.add((self.table, 1), self.note, self.outcome)

    def job(self, selection: Selection) -> Job[Reviewed]:
        narrowed = selection.resource and len(self.session.resources) > 1
        chosen = selection.resources if narrowed else None
        return lambda ws, progress: (
            review(ws, chosen, progress)[::-1],
            dispute_report.dispute_assumptions(ws),
            pending_text(charge_disputes.all_disputes(ws)),
        )

    def display(self, result: Reviewed) -> None:
        reviews, notes, of_charges = result
        see_charges = ("See the charges", lambda: self.session.go("settlement", detail="Charges"))
        self.of_charges.set(of_charges, Tone.INFO, see_charges)
        kept = {each.dispute.id for each in self._selected()}
        self._reviews = reviews
        if not reviews:
            self.show_empty(
                "There are no disputes" + " of credits" * bool(of_charges),
                f"{of_charges} On the Audit page, select an incident and press Dispute.".strip(),
                ("Open Audit", lambda: self.session.go("audit", detail="Incidents")),
                *[see_charges] * bool(of_charges),
            )
            return
        urgent = [alert.text for alert in alerts(reviews) if alert.urgent]
        more = (
            f" {len(urgent) - 1} more are near or past their deadlines." if len(urgent) > 1 else ""
        )
        self.deadlines.set("".join(urgent[:1]) + more, Tone.WARNING)
        self.tallies.setText(dispute_report.tallies(reviews))
        tones = {"outcome": _OUTCOMES, "status": _STATUSES}
        table = dispute_report.dispute_table(reviews).led_by(
            *dispute_report.BRIEF, "reissued", "paid"
        )
        self.table.set_table(replace(table, notes=notes), tones)
        row = next((row for row, each in enumerate(reviews) if each.dispute.id in kept), 0)
        self.table.select_row(row)
        self.table.also_select(n for n, each in enumerate(reviews) if each.dispute.id in kept)
        self._describe(row)

    def _selected(self) -> list[Review]:
        return [self._reviews[row] for row in self.table.selected_rows() if self._reviews]

    def _describe(self, row: int) -> None:
        chosen = self._reviews[row]
        status, note = chosen.dispute.handling.status, chosen.dispute.handling.note
        self.note.setText(f"Note: {' '.join(note.split())}" if note else "No note.")
        self.outcome.set(
            f"Dispute {chosen.dispute.id}: {dispute_report.outcome_text(chosen)}",
            _OUTCOMES[chosen.outcome.text],
        )
        self.mark_sent.setEnabled(status is DisputeStatus.OPEN)
        self.mark_paid.setEnabled(not status.is_closed)

    def _show_intervals(self) -> None:
        if chosen := self.table.current(self._reviews):
            dispute = chosen.dispute
            self.session.go("audit", resource_id=dispute.resource_id, moment=dispute.start)

    def _edit(self) -> None:
        if chosen := self.table.current(self._reviews):
            edit_dispute(self, self.session, chosen.dispute)

    def _move(self, status: DisputeStatus) -> None:
        unsent = [
            r.dispute for r in self._selected() if r.dispute.handling.status is DisputeStatus.OPEN
        ]
        if status is DisputeStatus.SENT and unsent[1:]:
            mark_sent(self, self.session, unsent)
        elif chosen := self.table.current(self._reviews):
            proposed = replace(
                chosen.dispute.handling, status=status, paid_cents=chosen.reissued_cents or None
            )
            edit_dispute(self, self.session, chosen.dispute, proposed)

    def _save_pack(self) -> None:
        if chosen := self._selected():
            save_pack_as(self, self.session, [each.dispute for each in chosen])
