"""A journal as tables, words and files."""

import hashlib
import json
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from regdesk.core.clock import month_of
from regdesk.core.errors import InputError
from regdesk.core.money import money_text
from regdesk.core.progress import Progress, quiet
from regdesk.features.month_end.journal import Journal, JournalEntry, JournalKind, Posting
from regdesk.features.settlement.report import SIMULATED
from regdesk.model import books
from regdesk.model.books import LEDGER_ACCOUNTS
from regdesk.model.line_items import LINE_ITEMS
from regdesk.output.export import save_table
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace
from regdesk.workspace.books import sign_off

STEP = "journal"
_ITEMS = {item.name: item for item in LINE_ITEMS}
_UNALLOCATED = (books.UNALLOCATED_CREDITS, books.UNALLOCATED_CHARGES)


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
    sums = {
        (line.resource_id, line.item): dict.fromkeys(JournalKind, 0) for line in journal.accrued
    }
    lacks = {(line.resource_id, line.item): line.lacks for line in journal.accrued if line.lacks}
    for entry in journal.entries:
        for posting in entry.postings:
            if posting.account in (*_ITEMS, *_UNALLOCATED):
                key = posting.resource_id, posting.account
                sums.setdefault(key, dict.fromkeys(JournalKind, 0))[entry.kind] += posting.cents

    def total(key: str, title: str, *kinds: JournalKind) -> Column:
        cents = [sum(each[kind] for kind in kinds) for each in sums.values()]
        return Column.money(key, cents, title, total=True)

    accrued = [
        each[JournalKind.ACCRUAL] or (None if key in lacks else 0) for key, each in sums.items()
    ]
    columns = [
        Column.text("resource", [journal.names.get(id) or "The account" for id, _ in sums]),
        Column.text("line_item", [LEDGER_ACCOUNTS[account] for _, account in sums]),
        Column.money("accrued", accrued, total=True),
    ]
    if journal.tied.has_bill:
        columns += [
            total("true_up", "True-up less reversal", JournalKind.REVERSAL, JournalKind.TRUE_UP),
            total("later", "Later entries", JournalKind.PRIOR_PERIOD, JournalKind.ADJUSTMENT),
            total("booked", "Booked", *JournalKind),
        ]
    if lacks:
        remarks = [lacks.get(key) and f"Incomplete: it {lacks[key]}" for key in sums]
        columns.insert(3, Column.text("accrual_lacks", remarks, "The accrual", missing=""))
    signs = "Revenue is positive, and a charge negative."
    return Table(columns, "By resource and line item", [signs, *notes(journal)])


def warnings(journal: Journal) -> Iterator[str]:
    """What makes the journal less than whole."""
    fullest_last = sorted(journal.accrued, key=lambda line: len(line.lacks))
    lacking = {line.resource or "the charges": line.lacks for line in fullest_last if line.lacks}
    if lacking:
        named = "; ".join(f"{name} ({lacks})" for name, lacks in list(lacking.items())[:4])
        more = f"; and {len(lacking) - 4} more" * (len(lacking) > 4)
        yield f"The accrual is incomplete, and books only what is known: {named}{more}."
    for account in _UNALLOCATED:
        if cents := journal.balance(account):
            yield (
                f"The bills and the reports at hand differ by {money_text(abs(cents))}, which is"
                f" booked to “{LEDGER_ACCOUNTS[account]}”."
            )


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
    return "; ".join(filter(None, [what, about, posting.remark, "simulated" * journal.simulated]))
