"""A month's entries for the ledger: accrual, reversal, true-up, and what comes later.

Revenue and expense follow PJM's reports, and the account with PJM follows the bills. What the
reports hold and no bill has carried yet stays accrued. What a bill holds beyond any version of the
reports is not allocated to a resource or a line item.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum

from regdesk.core.clock import Period, day_of, month_of
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, quiet
from regdesk.features.month_end import ledger_figures
from regdesk.features.month_end.ledger_figures import CentsByItem, ItemKey, Reissue
from regdesk.features.month_end.tie_out import TieOut, tie_out
from regdesk.model import books
from regdesk.model.books import AccountNumbers
from regdesk.model.line_items import ACCOUNT_ITEMS, RESOURCE_ITEMS
from regdesk.model.records import BillLine, credited_cents, source_month
from regdesk.pjm.bill import BillSide
from regdesk.workspace import Workspace, locks, settings, statements
from regdesk.workspace.books import account_numbers
from regdesk.workspace.locks import AccruedLine, Lock


class JournalKind(StrEnum):
    ACCRUAL = "accrual"
    REVERSAL = "reversal"
    TRUE_UP = "true-up"
    PRIOR_PERIOD = "prior-period"
    ADJUSTMENT = "adjustment"


@dataclass(frozen=True)
class Posting:
    account: str
    """A key of `LEDGER_ACCOUNTS`."""
    cents: int
    """Positive is a credit, and negative a debit."""
    resource_id: int | None = None
    remark: str = ""
    basis: Amount = field(default_factory=Amount)
    """What it is taken from, which says how much is our own estimate and what is unknown."""


@dataclass(frozen=True)
class JournalEntry:
    kind: JournalKind
    day: date
    about: str
    postings: Sequence[Posting]


@dataclass(frozen=True, eq=False)
class Journal:
    tied: TieOut
    lock: Lock | None
    accrued: Sequence[AccruedLine]
    reported: dict[ItemKey, Amount]
    """What the true-up and the later entries book together. Our estimate stands in for a charge."""
    unreported: dict[str, Amount]
    """By the account for what is not allocated, the time that its side's reports lack."""
    entries: Sequence[JournalEntry]
    names: dict[int | None, str]
    """The resources' names, by ID."""
    numbers: AccountNumbers
    simulated: bool
    adjusts: Sequence[date]
    """The other months that this month's bill adjusts. Their own journals have those entries."""

    def balance(self, account: str) -> int:
        """The account's credits less its debits."""
        return sum(
            p.cents for entry in self.entries for p in entry.postings if p.account == account
        )


@dataclass(frozen=True)
class _Side:
    """The credits or the charges, which are billed on a line each."""

    billed_as: BillSide
    accounts: Sequence[str]
    accrued: str
    unallocated: str
    reported: dict[ItemKey, Amount]
    unreported: Amount
    reissues: Sequence[Reissue]
    other_totals: Sequence[int] = ()

    @property
    def latest(self) -> CentsByItem:
        return CentsByItem({key: each.known_cents or 0 for key, each in self.reported.items()})

    @property
    def totals(self) -> list[int]:
        """What the reports have added up to, the latest first."""
        totals = [self.latest.total()]
        for reissue in reversed(self.reissues):
            totals.append(totals[-1] - reissue.change.total())
        return [*totals, *self.other_totals]


def journal(ws: Workspace, day: date, progress: Progress = quiet) -> Journal:
    """For the month that holds this day."""
    return journal_of(ws, tie_out(ws, day, progress))


def journal_of(ws: Workspace, tied: TieOut) -> Journal:
    month, bills = tied.month, statements.bill_lines(ws)
    if lock := locks.current(ws, month.first):
        accrued = ledger_figures.locked_lines(ws, month, lock)
    else:
        accrued = ledger_figures.accrued_lines(ws, tied)
    merged: dict[tuple[JournalKind, date, str], list[Posting]] = {}
    sides = list(_sides(ws, tied))
    for side in sides:
        own = [line for line in accrued if line.item in (*side.accounts, side.unallocated)]
        late = [each for each in side.reissues if lock and not lock.snapshot.includes(each.file.id)]
        for entry in (
            *_accrual(side, month, own),
            *_bills(side, month, bills, own, late),
            *_unsourced(side, month, bills),
            *(_prior_period(side, month, each) for each in late),
        ):
            postings = merged.setdefault((entry.kind, entry.day, entry.about), [])
            postings += [each for each in entry.postings if each.cents]
    entries = [JournalEntry(*key, postings) for key, postings in merged.items() if postings]
    entries.sort(key=lambda entry: (entry.day, list(JournalKind).index(entry.kind)))
    names = {line.resource_id: line.resource for line in accrued}
    names |= {each.resource.id: each.resource.name for each in tied.settlements}
    items = {side.billed_as.item(month.first) for side in sides}
    sources = {source_month(b) for b in bills if b.month == month.first and b.item in items}
    return Journal(
        *(tied, lock, accrued),
        reported={key: amount for side in sides for key, amount in side.reported.items()},
        unreported={side.unallocated: side.unreported for side in sides},
        entries=entries,
        names=names,
        numbers=account_numbers(ws),
        simulated=settings.is_simulated(ws),
        adjusts=sorted(filter(None, sources - {month.first})),
    )


def _sides(ws: Workspace, tied: TieOut) -> Iterator[_Side]:
    yield _Side(
        *(BillSide.CREDIT, [item.name for item in RESOURCE_ITEMS]),
        *(books.ACCRUED_CREDITS, books.UNALLOCATED_CREDITS),
        reported=ledger_figures.reported_credits(ws, tied),
        unreported=tied.unreported(),
        reissues=list(ledger_figures.credit_reissues(ws, tied)),
        other_totals=[stage.cents for stage in tied.stages],
    )
    yield _Side(
        *(BillSide.CHARGE, [item.name for item in ACCOUNT_ITEMS]),
        *(books.ACCRUED_CHARGES, books.UNALLOCATED_CHARGES),
        reported=ledger_figures.reported_charges(tied),
        unreported=tied.charges.charges.hours.printed_amount().without_cents(),
        reissues=list(ledger_figures.charge_reissues(ws, tied.month)),
    )


def _balanced(side: _Side, postings: list[Posting]) -> list[Posting]:
    return [*postings, Posting(side.accrued, -sum(each.cents for each in postings))]


def _day_after(month: date) -> date:
    return month_of(month).last + timedelta(days=1)


def _accrual(side: _Side, month: Period, lines: Sequence[AccruedLine]) -> Iterator[JournalEntry]:
    made = [Posting(line.item, line.cents, line.resource_id, basis=line.amount) for line in lines]
    yield JournalEntry(JournalKind.ACCRUAL, month.last, "", _balanced(side, made))
    undone = [Posting(line.item, -line.cents, line.resource_id) for line in lines]
    yield JournalEntry(JournalKind.REVERSAL, _day_after(month.first), "", _balanced(side, undone))


def _prior_period(side: _Side, month: Period, reissue: Reissue) -> JournalEntry:
    """It is dated when it became known, so that it never falls in a month that was closed."""
    day = max(day_of(reissue.file.at), _day_after(month.first))
    postings = [Posting(item, cents, id) for (id, item), cents in reissue.change.items()]
    about = f"reissued in {reissue.file.file_name}"
    return JournalEntry(JournalKind.PRIOR_PERIOD, day, about, _balanced(side, postings))


def _bills(
    side: _Side,
    month: Period,
    bills: Sequence[BillLine],
    accrued: Sequence[AccruedLine],
    late: Sequence[Reissue],
) -> Iterator[JournalEntry]:
    """Yield the true-up for the month's own bill, and an adjustment for each later one."""
    item = side.billed_as.item(month.first)
    lines = [line for line in bills if line.item == item and source_month(line) == month.first]
    has_bill = any(line.month == month.first for line in bills)
    why = "not in PJM's reports at hand" if side.unreported.is_complete else "awaits PJM's reports"
    billed = unallocated = 0
    for first in sorted({line.month for line in lines} | ({month.first} if has_bill else set())):
        cents = sum(credited_cents(line) for line in lines if line.month == first)
        billed += cents
        beyond = min((billed - total for total in side.totals), key=abs) if has_bill else 0
        is_own = first == month.first
        postings = [
            *(_true_up(side, accrued, late) if is_own else ()),
            Posting(side.unallocated, beyond - unallocated, remark=why),
            Posting(books.PJM, -cents, remark=f"line {item}"),
        ]
        unallocated = beyond
        kind = JournalKind.TRUE_UP if is_own else JournalKind.ADJUSTMENT
        yield JournalEntry(
            kind, _day_after(first), _bill_text(bills, first), _balanced(side, postings)
        )


def _unsourced(side: _Side, month: Period, bills: Sequence[BillLine]) -> Iterator[JournalEntry]:
    """An adjustment that names no month is booked with the month whose bill it is on."""
    item = side.billed_as.item(month.first)
    own = (line for line in bills if (line.item, line.month) == (item, month.first))
    cents = sum(credited_cents(line) for line in own if source_month(line) is None)
    postings = [
        Posting(side.unallocated, cents, remark="it names no month"),
        Posting(books.PJM, -cents, remark=f"line {item}"),
    ]
    day, about = _day_after(month.first), _bill_text(bills, month.first)
    yield JournalEntry(JournalKind.ADJUSTMENT, day, about, postings)


def _bill_text(bills: Sequence[BillLine], month: date) -> str:
    numbers = dict.fromkeys(line.invoice for line in bills if line.month == month)
    return f"bill for {month_of(month)}" + "".join(f", invoice {n}" for n in numbers if n)


def _true_up(
    side: _Side, accrued: Sequence[AccruedLine], late: Sequence[Reissue]
) -> Iterator[Posting]:
    """The reports, without the reissues that have a prior-period entry of their own."""
    reported = side.latest
    for reissue in late:
        reported.subtract(reissue.change)
    was = {(line.resource_id, line.item): line.cents for line in accrued}
    for (id, item), cents in reported.items():
        change = (cents - was.get((id, item), 0)) * (1 if side.billed_as is BillSide.CREDIT else -1)
        moved = f"{money_text(abs(change))} {'more' if change > 0 else 'less'} than accrued"
        basis = side.reported.get((id, item), Amount())
        unmoved = "as accrued" if basis.status == "firm" else ""
        yield Posting(item, cents, id, moved if change else unmoved, basis)
