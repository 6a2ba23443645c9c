"""A journal as tables, words and files."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from regdesk.core.clock import month_of
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, quiet
from regdesk.features.month_end.journal import Journal, JournalEntry, JournalKind, Posting
from regdesk.features.month_end.ledger_figures import ItemKey
from regdesk.features.settlement.report import SIMULATED
from regdesk.model import books
from regdesk.model.books import LEDGER_ACCOUNTS
from regdesk.model.line_items import LINE_ITEMS
from regdesk.output.export import save_table
from regdesk.output.table import Audience, Column, Table, known_part
from regdesk.workspace import Workspace
from regdesk.workspace.books import sign_off

STEP = "journal"
_ITEMS = {item.name: item for item in LINE_ITEMS}
_UNALLOCATED = {
    books.UNALLOCATED_CREDITS: "the statement",
    books.UNALLOCATED_CHARGES: "the Regulation Summary",
}
"""The accounts for what is billed and not reported, each with the report that would allocate it."""


def journal_table(
    journal: Journal, kinds: Collection[str] = (), *, for_reader: bool = False
) -> Table:
    """A row for each posting of these kinds of entry, or of all, with an entry's debits first."""
    rows = [
        (entry, posting)
        for entry in journal.entries
        if not kinds or entry.kind in kinds
        for posting in sorted(entry.postings, key=lambda each: each.cents > 0)
    ]
    items = [_ITEMS.get(posting.account) for _, posting in rows]
    named = [item and (item.title if for_reader else item.name) for item in items]
    accounts = [_number(journal, *row) or LEDGER_ACCOUNTS[row[1].account] for row in rows]

    def side(key: str, sign: int) -> Column:
        cents = [max(sign * posting.cents, 0) or (None if for_reader else 0) for _, posting in rows]
        return Column.money(key, cents, missing="", total=not for_reader)

    columns = [
        Column.day("date", [entry.day for entry, _ in rows]),
        Column.text("account", accounts),
        Column.text("resource", [journal.names.get(p.resource_id) for _, p in rows], missing=""),
        Column.text("line_item", named, missing=""),
        side("debit", -1),
        side("credit", 1),
        Column.text("memo", [_memo(journal, *row) for row in rows]),
    ]
    return Table(columns, f"Journal, {journal.tied.month}", list(notes(journal)))


def summary_table(journal: Journal) -> Table:
    """How each resource's line items went from the accrual to what is booked."""
    accrued = {(line.resource_id, line.item): line.amount for line in journal.accrued}
    sums = defaultdict[ItemKey, Counter[JournalKind]](Counter, {key: Counter() for key in accrued})
    for entry in journal.entries:
        for posting in entry.postings:
            if posting.account in (*_ITEMS, *_UNALLOCATED):
                sums[posting.resource_id, posting.account][entry.kind] += posting.cents

    accruals = [accrued.get(key, Amount()) for key in sums]
    columns = [
        Column.text("resource", [journal.names.get(id) or "The account" for id, _ in sums]),
        Column.text("line_item", [LEDGER_ACCOUNTS[account] for _, account in sums]),
        *_with_estimates("accrued", accruals),
    ]
    if any(lacks := [None if each.is_complete else each.note for each in accruals]):
        columns.append(Column.text("accrual_lacks", lacks, "The accrual", missing=""))
    if journal.tied.has_bill:
        bases = [journal.reported.get(key, Amount()) for key in sums]
        booked = [
            replace(basis, firm_cents=each.total() - basis.estimated_cents)
            for basis, each in zip(bases, sums.values(), strict=True)
        ]
        later = [
            Amount(each[JournalKind.PRIOR_PERIOD] + each[JournalKind.ADJUSTMENT])
            for each in sums.values()
        ]
        true_up = [b + -(a + c) for a, b, c in zip(accruals, booked, later, strict=True)]
        columns += [
            _total("true_up", true_up, "True-up less reversal"),
            _total("later", later, "Later entries"),
            *_with_estimates("booked", booked),
        ]
    signs = "Revenue is positive, and a charge negative."
    return Table(columns, "By resource and line item", [signs, *notes(journal)])


def _total(key: str, amounts: Sequence[Amount], title: str = "") -> Column:
    return Column.amount(key, amounts, title, known_part, total=True)


def _with_estimates(key: str, amounts: Sequence[Amount]) -> Iterator[Column]:
    """Yield a column of totals, and if any of it is our own estimate, a column of that part."""
    yield _total(key, amounts)
    if any(each.estimated_cents for each in amounts):
        parts = [replace(each, firm_cents=0) for each in amounts]
        column = _total(f"{key}_estimate", parts, f"Of {key}, our estimate")
        tip = "The part that no report of PJM's gives."
        yield replace(column, tip=tip, audience=Audience.PEOPLE)


def warnings(journal: Journal) -> Iterator[str]:
    """What makes the journal less than whole."""
    incomplete = (line for line in journal.accrued if not line.amount.is_complete)
    fullest_last = sorted(incomplete, key=lambda line: len(line.amount.note))
    if lacking := {
        line.resource or "the charges": line.amount.note.lower() for line in fullest_last
    }:
        named = "; ".join(f"{name} ({lacks})" for name, lacks in list(lacking.items())[:4])
        more = f"; and {len(lacking) - 4} more" * (len(lacking) > 4)
        yield f"The accrual is incomplete, and books only what is known: {named}{more}."
    estimated = -sum(each.estimated_cents for each in journal.reported.values())
    if estimated and journal.tied.has_bill:
        yield (
            f"The true-up books our own estimate of {money_text(estimated)} for the charges that no"
            " Regulation Summary gives."
        )
    for account, reports in _UNALLOCATED.items():
        if cents := journal.balance(account):
            size, lacks = money_text(abs(cents)), journal.unreported[account].note.lower()
            cause = f"The bills and the reports at hand differ by {size}, which"
            if lacks:
                cause = f"As {reports} {lacks}, {size} of the bills cannot be allocated, and"
            yield f"{cause} is booked to “{LEDGER_ACCOUNTS[account]}”."


def notes(journal: Journal) -> Iterator[str]:
    month, lock = journal.tied.month, journal.lock
    if not journal.entries:
        yield f"Nothing is known to have been earned, charged or billed in {month}."
    elif lock is None:
        yield f"{month} is not locked, so the accrual moves with your data."
    elif lock.snapshot.accrual is None:
        yield "This lock is older than the journal, so its accrual is the locked statements alone."
    else:
        yield f"{month} is locked, so the accrual stays as it was then."
    own = Counter[str]()
    for line in journal.accrued:
        own["charges" if line.resource_id is None else "credits"] += line.amount.estimated_cents
    if parts := [f"{money_text(abs(c))} of {side}" for side, c in own.items() if c]:
        yield f"The accrual includes our own estimate of {' and '.join(parts)}."
    if journal.entries and not journal.tied.has_bill:
        yield "There is no true-up until the month's bill is imported."
    elif cents := -sum(map(journal.balance, (books.ACCRUED_CREDITS, books.ACCRUED_CHARGES))):
        due = f"{'pay' if cents > 0 else 'take back'} {money_text(abs(cents))}"
        yield f"A later bill should {due}, which stays accrued until then."
    for other in journal.adjusts:
        yield f"The bill also adjusts {month_of(other)}, whose journal has that entry."
    yield from warnings(journal)
    if any(not _number(journal, e, p) for e in journal.entries for p in e.postings):
        yield "An account with no number yet is listed by its name."
    if journal.simulated:
        yield SIMULATED


def digest(journal: Journal) -> str:
    """It changes with anything that a ledger would post differently."""
    posted = journal_table(journal).only("date", "account", "resource", "debit", "credit")
    return hashlib.sha256(json.dumps(posted.records()).encode()).hexdigest()


def save_journal(
    ws: Workspace,
    journal: Journal,
    path: Path,
    kinds: Collection[str] = (),
    progress: Progress = quiet,
) -> None:
    """Write it as CSV or xlsx. The checklist remembers a journal that was saved whole."""
    from regdesk.output.xlsx import write_xlsx  # slow to import

    table = journal_table(journal, kinds)
    if not len(table):
        raise InputError(f"{journal.tied.month} has no such entries.", "Check the month.")
    if path.suffix.lower() == ".xlsx":  # A ledger reads the first sheet, so it has only its rows.
        columns = [replace(column, total=False) for column in table.columns]
        write_xlsx(path, [Table(columns, "Journal"), summary_table(journal)], progress)
    else:
        save_table(path, table, progress)
    if len(table) == len(journal_table(journal)):
        with ws.if_writable():
            sign_off(ws, journal.tied.month.first, STEP, path.name, digest(journal))


def _number(journal: Journal, entry: JournalEntry, posting: Posting) -> str | None:
    keys = [(posting.account, posting.resource_id), (posting.account, None)]
    if entry.kind is JournalKind.PRIOR_PERIOD and posting.account in _ITEMS:
        keys.insert(0, (books.PRIOR_PERIOD, None))
    return next((journal.numbers[key] for key in keys if key in journal.numbers), None)


def _memo(journal: Journal, entry: JournalEntry, posting: Posting) -> str:
    what = f"{entry.kind.capitalize()} for {journal.tied.month}"
    about = entry.about.removeprefix(f"bill for {journal.tied.month}").removeprefix(", ")
    basis, parts = posting.basis, [what, about, posting.remark]
    if basis.estimated_cents:
        parts.append(f"{money_text(abs(basis.estimated_cents))} is our own estimate")
    if not basis.is_complete:
        parts.append(f"incomplete, as it {basis.note.lower()}")
    return "; ".join(filter(None, [*parts, "simulated" * journal.simulated]))
