"""The steps of closing a month, and how far each has come."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from regdesk.core.clock import Period, eastern_text, month_of
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, part, quiet
from regdesk.core.wording import counted
from regdesk.features.audit.result import FleetAudit
from regdesk.features.audit.review import ReviewedAudit, ReviewState, reviewed_audit
from regdesk.features.charges.audit import BillVerdict
from regdesk.features.month_end import journal_report, tie_out_report
from regdesk.features.month_end.charge_disputes import ChargeCase, cases
from regdesk.features.month_end.journal import Journal, journal_of
from regdesk.features.month_end.tie_out import OmissionOutcome, TieOut, TieOutVerdict, tie_out
from regdesk.features.settlement.report import SIMULATED
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, books, charge_disputes, locks, resources
from regdesk.workspace.books import SignOff
from regdesk.workspace.charge_disputes import ChargeDispute
from regdesk.workspace.disputes import Dispute, DisputeStatus, all_disputes
from regdesk.workspace.lock_guard import month_inputs
from regdesk.workspace.locks import Lock
from regdesk.workspace.subjects import ItemKind


class CloseStep(StrEnum):
    DATA = "data"
    INCIDENTS = "incidents"
    DISPUTES = "disputes"
    BILL = "bill"
    JOURNAL = journal_report.STEP
    PREPARED = "prepared"
    REVIEWED = "reviewed"
    LOCK = "lock"

    @property
    def heading(self) -> str:
        return _HEADINGS[self]


SIGNED_STEPS = (CloseStep.PREPARED, CloseStep.REVIEWED)
_HEADINGS = {
    CloseStep.DATA: "Data complete",
    CloseStep.INCIDENTS: "Incidents reviewed",
    CloseStep.DISPUTES: "Disputes sent",
    CloseStep.BILL: "Bill tied",
    CloseStep.JOURNAL: "Journal saved",
    CloseStep.PREPARED: "Prepared by",
    CloseStep.REVIEWED: "Reviewed by",
    CloseStep.LOCK: "Month locked",
}


class StepState(StrEnum):
    DONE = "done"
    TO_DO = "to do"
    ATTENTION = "needs attention"


_Finding = tuple[StepState, str]


@dataclass(frozen=True)
class StepStatus:
    step: CloseStep
    state: StepState
    text: str


@dataclass(frozen=True)
class Checklist:
    month: Period
    steps: Sequence[StepStatus]
    signed: dict[str, SignOff]
    is_empty: bool
    only_charges_are_new: bool
    """The differences that await review are all in the charges."""
    only_charges_are_unsent: bool
    simulated: bool

    def __getitem__(self, step: CloseStep) -> StepStatus:
        return next(each for each in self.steps if each.step is step)

    @property
    def left(self) -> list[CloseStep]:
        return [each.step for each in self.steps if each.state is not StepState.DONE]

    @property
    def headline(self) -> str:
        if not self.left:
            return f"{self.month} is closed: every step is done."
        done = f"{len(self.steps) - len(self.left)} of {len(self.steps)} steps are done"
        return f"{self.month}: {done}. The next is “{self.left[0].heading}”."

    def table(self, *, for_reader: bool = True) -> Table:
        steps = [each.step.heading if for_reader else each.step for each in self.steps]
        columns = [
            Column.text("step", steps),
            Column.text("state", [each.state for each in self.steps]),
            Column.text("detail", [each.text for each in self.steps]),
        ]
        notes = [self.headline, *[SIMULATED] * self.simulated]
        return Table(columns, f"Month end, {self.month}", notes)


def checklist(ws: Workspace, day: date, progress: Progress = quiet) -> Checklist:
    """For the month that holds this day. The books are the whole account's."""
    month = month_of(day)
    audited = reviewed_audit(ws, resources.all_resources(ws), month, part(progress, 0, 2))
    tied = tie_out(ws, day, part(progress, 1, 2))
    journal, signed = journal_of(ws, tied), books.sign_offs(ws, month.first)
    of_charges = charge_disputes.all_disputes(ws)
    every: list[Dispute | ChargeDispute] = [*all_disputes(ws), *of_charges]
    disputes = [each for each in every if each.start < month.end and month.start < each.end]
    new = _new_amounts(audited)
    new_charges = [case for case in cases(tied.charges, of_charges) if not case.dispute]
    is_empty = tied.is_empty and not tied.charges.charges.has_data
    incidents = _incidents(audited, tied, new, new_charges)
    digest = month_inputs(ws, month).digest
    found = {
        CloseStep.DATA: _data(audited.fleet, tied, is_empty),
        CloseStep.INCIDENTS: incidents,
        CloseStep.DISPUTES: _disputes(disputes, incidents[0]),
        CloseStep.BILL: _bill(tied),
        CloseStep.JOURNAL: _journal(journal, signed.get(CloseStep.JOURNAL)),
        **{s: _signature(s, signed, digest, journal.lock) for s in SIGNED_STEPS},
        CloseStep.LOCK: _lock(journal.lock, digest),
    }
    steps = [StepStatus(step, *finding) for step, finding in found.items()]
    unsent = {type(each) for each in disputes if each.handling.status is DisputeStatus.OPEN}
    return Checklist(
        *(month, steps, signed, is_empty),
        only_charges_are_new=bool(new_charges) and not new,
        only_charges_are_unsent=unsent == {ChargeDispute},
        simulated=journal.simulated,
    )


def sign(ws: Workspace, day: date, step: CloseStep, name: str) -> None:
    """Record who prepared or reviewed the month as it is now. A blank name takes that back."""
    month, name = month_of(day), " ".join(name.split())
    with ws.transaction():
        signed, digest = books.sign_offs(ws, month.first), month_inputs(ws, month).digest
        if name and step is CloseStep.REVIEWED:
            lock = locks.current(ws, day)
            if _signature(CloseStep.PREPARED, signed, digest, lock)[0] is not StepState.DONE:
                raise InputError(
                    f"Nobody has signed {month} as prepared, with the data that it has now.",
                    "The preparer signs first.",
                )
            if name.casefold() == signed[CloseStep.PREPARED].name.casefold():
                raise InputError(f"{name} prepared this month.", "Have someone else review it.")
        if name or step in signed:
            books.sign_off(ws, month.first, step, name, digest)


def _data(fleet: FleetAudit, tied: TieOut, is_empty: bool) -> _Finding:
    if is_empty:
        return StepState.TO_DO, f"Nothing covers {tied.month}. Import its statements and your data."
    charges, problems = tied.charges.charges, []
    if not tied.stated.is_complete:
        problems.append(f"PJM's reports are incomplete: their total {tied.stated.note.lower()}.")
    shadow = Amount.sum(a.shadow for a in fleet.audits if a.resource.name not in tied.left_out)
    if shadow.unknown_intervals:
        unknown = counted(shadow.unknown_intervals, "interval")
        problems.append(f"Your own credit is unknown in {unknown}.")
    if (charges.has_data or tied.charge) and not (ours := charges.hours.amount()).is_complete:
        problems.append(f"Your own charge is unknown in {counted(ours.unknown_intervals, 'hour')}.")
    if problems:
        return StepState.ATTENTION, " ".join(problems)
    text = "PJM's reports cover the month."
    if unchecked := fleet.not_checked_intervals:
        text += f" The audit could not fully check {counted(unchecked, 'interval')}."
    return StepState.DONE, text


def _new_amounts(audited: ReviewedAudit) -> list[Amount]:
    """The net of each line of the audit's list that awaits review. A group counts its new part."""
    listed = (item for item in audited.items if item.kind is not ItemKind.SCORING)
    new = (
        [each.net for each in item.members if audited.status(each).state is ReviewState.NEW]
        for item in listed
    )
    return [Amount.sum(amounts) for amounts in new if amounts]


def _incidents(
    audited: ReviewedAudit, tied: TieOut, new: list[Amount], charges: list[ChargeCase]
) -> _Finding:
    sides = {"credits": new, "charges": [case.amount for case in charges]}
    if left := [
        f"{counted(len(own), 'item')} in the {side} ({Amount.sum(own).text(signed=True)} net)"
        for side, own in sides.items()
        if own
    ]:
        return StepState.TO_DO, f"Dispute, accept or dismiss {' and '.join(left)}."
    if not (audited.fleet.checked_anything or tied.charges.checked_anything):
        return StepState.TO_DO, "Nothing could be checked yet."
    if tied.charges.incidents or any(each.kind is not ItemKind.SCORING for each in audited.items):
        return StepState.DONE, "Every item is disputed, accepted or dismissed."
    return StepState.DONE, "The audit finds no incident in what it could check."


def _disputes(disputes: Sequence[Dispute | ChargeDispute], reviewed: StepState) -> _Finding:
    said = []
    for status in DisputeStatus:
        if own := [each.claimed_cents for each in disputes if each.handling.status is status]:
            words = "not sent yet" if status is DisputeStatus.OPEN else status
            said.append(
                f"{counted(len(own), 'dispute')} {words}, {Amount.of(own).text(signed=True)}"
            )
    text = f"{'; '.join(said)}." if said else "The month has no dispute."
    if any(each.handling.status is DisputeStatus.OPEN for each in disputes):
        return StepState.TO_DO, text
    if reviewed is not StepState.DONE:
        return (
            StepState.TO_DO,
            f"{text} Reviewing the incidents may bring {'more' if said else 'some'}.",
        )
    return StepState.DONE, text


def _bill(tied: TieOut) -> _Finding:
    text = tie_out_report.verdict_text(tied)
    if tied.verdict is TieOutVerdict.NO_BILL:
        return StepState.TO_DO, text
    agrees = (BillVerdict.TIED, BillVerdict.WITHIN_TOLERANCE)
    is_tied = (
        tied.verdict is TieOutVerdict.TIED
        and (tied.charge is None or tied.charge.verdict in agrees)
        and OmissionOutcome.UNPAID not in tied.omissions.values()
    )
    return StepState.DONE if is_tied else StepState.ATTENTION, text


def _journal(journal: Journal, saved: SignOff | None) -> _Finding:
    if not journal.entries:
        return StepState.TO_DO, "There is nothing to book yet."
    kinds = ", ".join(dict.fromkeys(entry.kind for entry in journal.entries))
    warnings = "".join(f" {text}" for text in journal_report.warnings(journal))
    if saved is None:
        return StepState.TO_DO, f"These entries are ready to save: {kinds}.{warnings}"
    when = f"Saved as {saved.name} on {eastern_text(saved.at)}"
    if saved.digest != journal_report.digest(journal):
        return StepState.ATTENTION, f"{when}, and changed since. It now has: {kinds}.{warnings}"
    return StepState.DONE, f"{when}: {kinds}.{warnings}"


def _signature(
    step: CloseStep, signed: dict[str, SignOff], digest: str, lock: Lock | None
) -> _Finding:
    """One that held when the month was locked goes on holding."""
    if (own := signed.get(step)) is None:
        return StepState.TO_DO, "Nobody has signed yet."
    text, prepared = f"{own.name}, on {eastern_text(own.at)}.", signed.get(CloseStep.PREPARED)
    if own.digest not in (digest, lock and lock.snapshot.digest):
        return StepState.ATTENTION, f"{text} The month's data or settings have changed since."
    if prepared is None or prepared.revision > own.revision:
        return StepState.ATTENTION, f"{text} The preparer's sign-off has changed since."
    return StepState.DONE, text


def _lock(lock: Lock | None, digest: str) -> _Finding:
    if lock is None:
        return StepState.TO_DO, "A lock keeps the month's figures and its accrual."
    text = f"Locked on {eastern_text(lock.at)}" + f" by {lock.user}" * bool(lock.user) + "."
    if lock.snapshot.digest not in (None, digest):
        text += " Its data or settings have changed since."
    return StepState.DONE, text
