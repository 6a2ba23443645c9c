"""What needs attention in the whole account's charges and interim bills."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import HOUR, Period, business_days_after
from regdesk.core.money import money_text
from regdesk.core.wording import days_text
from regdesk.features.charges import report
from regdesk.features.charges.audit import BillVerdict
from regdesk.features.daily.digest import DigestEntry, EntryKind
from regdesk.features.daily.findings import REPORT_DAYS, DailyFinding
from regdesk.features.data.importing.reissues import recharged
from regdesk.features.month_end.charge_disputes import cases
from regdesk.features.month_end.disputes import deadline_warning
from regdesk.features.month_end.tie_out import TieOut
from regdesk.readers.mapping import FileKind
from regdesk.workspace import Workspace, charge_disputes, imports

_CHARGES_TAB = ("settlement", "Charges")
_CHARGE_FILES = (FileKind.LOAD, FileKind.TRADES, FileKind.SUMMARY)


def first_day(ws: Workspace, *kinds: FileKind) -> date | None:
    """Return the day on which the account's files begin: those of these kinds, or any."""
    wanted = {*(kinds or _CHARGE_FILES)}
    own = (each for each in imports.history(ws) if each.active and wanted & {*each.kinds})
    return min((clock.day_of(each.start + HOUR) for each in own if each.start), default=None)


def has_books(ws: Workspace, month: Period) -> bool:
    """Whether the account has charges by that month, or a bill of any kind for it."""
    bills = (each for each in imports.history(ws) if each.active and FileKind.BILL in each.kinds)
    is_charged = (first_day(ws) or date.max) <= month.last
    return is_charged or any(each.is_during(month.start, month.end) for each in bills)


def in_month(ws: Workspace, tied: TieOut, today: date) -> list[DailyFinding]:
    return [*_differences(ws, tied), *_interim_bills(tied), *_unchecked(ws, tied, today)]


def _differences(ws: Workspace, tied: TieOut) -> Iterator[DailyFinding]:
    for case in cases(tied.charges, charge_disputes.all_disputes(ws)):
        if case.dispute or case.amount.cents == 0:
            continue
        found, when = case.subject, report.when_text(case.subject.start, case.subject.end)
        text = (
            f"Regulation charge, {when}. {found.cause.text}: {report.overcharge_text(case.amount)}."
        )
        place = (*_CHARGES_TAB, found.start)
        entry = DigestEntry(EntryKind.INCIDENT, None, text, case.amount.cents, *place)
        yield DailyFinding(f"charge {found.cause} {found.start}", entry, tied.month)


def _interim_bills(tied: TieOut) -> Iterator[DailyFinding]:
    """Yield the last of each kind that differs, until the monthly bill takes their place."""
    differing = (each for each in tied.interim if each.line.verdict is BillVerdict.DIFFERS)
    last = {(each.bill, each.line.item): each.line for each in differing if not tied.has_bill}
    for (bill, item), line in last.items():
        over = line.difference.cents or 0
        text = (
            f"Line {item} of the {bill} bill for {line.days} is {money_text(abs(over))}"
            f" {'more' if over > 0 else 'less'} than {line.against}."
        )
        owed = -over if item == tied.item else over
        place = ("month-end", "Bill", tied.month.start)
        entry = DigestEntry(EntryKind.MONTH_END, None, text, owed, *place)
        yield DailyFinding(f"{bill} {item} {tied.month.first}", entry, tied.month)


def _unchecked(ws: Workspace, tied: TieOut, today: date) -> Iterator[DailyFinding]:
    """A Summary is asked for only from an account that has imported one."""
    month, hours = tied.month, tied.charges.charges.hours
    gaps = {
        "your load or PJM's market totals": (first_day(ws), np.isnan(hours.ours.cents).any(axis=1)),
        "the Regulation Summary": (first_day(ws, FileKind.SUMMARY), ~hours.has_summary),
    }
    said, marks = [], []
    for what, (since, lacking) in gaps.items():
        days = [day for day in month.days_at(hours.start[lacking]) if day >= (since or date.max)]
        if late := sorted(day for day in days if business_days_after(day, REPORT_DAYS) <= today):
            said.append(f"The charge is not checked on {days_text(late)}, for lack of {what}.")
            marks += [f"{what} {day}" for day in late]
    if tied.charge and tied.charge.verdict is BillVerdict.NOT_CHECKED:
        said.append(report.billed_text(tied.charge))
        marks.append("bill")
    if said:
        place = (*_CHARGES_TAB, month.start)
        entry = DigestEntry(EntryKind.MISSING_DATA, None, " ".join(said), None, *place)
        yield DailyFinding(f"missing charges {month.first}", entry, month, tuple(marks))


def deadlines(ws: Workspace, today: date) -> Iterator[DailyFinding]:
    for dispute in charge_disputes.all_disputes(ws):
        if text := deadline_warning(dispute, today):
            place = (*_CHARGES_TAB, dispute.start)
            entry = DigestEntry(EntryKind.DEADLINE, None, text, dispute.claimed_cents, *place)
            yield DailyFinding(f"charge dispute {dispute.id}", entry, marks=(f"{today:%G-%V}",))


def reissues(ws: Workspace, after_import: int) -> Iterator[DigestEntry]:
    """Yield each Summary that has changed the charges since that import. Less is a gain."""
    for file in imports.history(ws):
        is_news = file.active and file.id > after_import and FileKind.SUMMARY in file.kinds
        if not (is_news and file.start and file.end):
            continue
        changes = recharged(ws, Period.spanning(file.start, file.end), file.id)
        if hours := {start: each.total() for start, each in changes.items() if each.total()}:
            cents, days = sum(hours.values()), days_text(sorted({*map(clock.day_of, hours)}))
            text = (
                f"PJM reissued {days} in {file.file_name}. The charge changes by"
                f" {money_text(cents, signed=True)}."
            )
            yield DigestEntry(EntryKind.REISSUE, None, text, -cents, *_CHARGES_TAB, min(hours))
