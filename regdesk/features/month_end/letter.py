"""The first page of a dispute: who writes, about which invoice, and what is claimed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from regdesk.core.clock import month_of
from regdesk.core.money import INCOMPLETE, Amount, each_way, money_text
from regdesk.core.wording import counted, days_text
from regdesk.features.month_end.disputes import today
from regdesk.model.books import Company
from regdesk.model.records import BillLine
from regdesk.output.pdf import PdfDocument
from regdesk.output.table import Column, Table
from regdesk.pjm.bill import BillSide
from regdesk.workspace import Workspace, books, settings, statements

NO_SENDER = "The letter has no sender yet. `regdesk company` sets the name and the contact."

_VERBS: dict[BillSide, tuple[str, str]] = {
    BillSide.CREDIT: ("underpaid", "overpaid"),
    BillSide.CHARGE: ("overcharged", "undercharged"),
}
_SIGNS: dict[BillSide, str] = {
    BillSide.CREDIT: "Amounts are ours minus the statement's, net of what the difference does to"
    " the lost opportunity cost (LOC) credit. Positive is owed to us.",
    BillSide.CHARGE: "Amounts are PJM's charge minus ours. Positive is owed to us.",
}
_ROWS_ON_PAGE_ONE = 10
_MOST_DAYS_NAMED = 4


@dataclass(frozen=True)
class Letterhead:
    """What a letter says besides its claims."""

    company: Company
    bills: Sequence[BillLine]
    simulated: bool

    @property
    def has_sender(self) -> bool:
        return bool(self.company.name and self.company.contact)


@dataclass(frozen=True)
class LetterItem:
    subject: str
    """The resource, or what else was billed."""
    when: str
    cause: str
    days: Sequence[date]
    cents: int | None
    """Positive is owed to the sender."""
    reference: str = ""


@dataclass(frozen=True)
class Letter:
    head: Letterhead
    side: BillSide
    items: Sequence[LetterItem]
    limit: str = ""
    """What the amounts leave out. It stands beside them."""

    @property
    def days(self) -> list[date]:
        return sorted({day for item in self.items for day in item.days})

    @property
    def summary(self) -> str:
        """The count and the total, as in `4 items: we were underpaid by $1,603.87`."""
        return f"{counted(len(self.items), 'item')}: {self._claim}{self._mark}"

    @property
    def _mark(self) -> str:
        return INCOMPLETE if self.limit else ""

    @property
    def _claim(self) -> str:
        amounts = [item.cents for item in self.items]
        sides = [
            f"{verb} by {amount.text()}"
            for verb, amount in zip(_VERBS[self.side], each_way(amounts), strict=True)
            if amount.cents
        ]
        net = Amount.of(amounts).known_cents or 0
        said = [f"we were {' and '.join(sides)}"] if sides else []
        if sides[1:]:
            said.append(f"which leaves {money_text(abs(net))} owed {'by' if net < 0 else 'to'} us")
        if unknown := amounts.count(None):
            said.append(f"{'and ' * bool(said)}the amount of {counted(unknown, 'item')} is unknown")
        return ", ".join(said) or "there is no net change"

    def item_table(self) -> Table:
        items, (owed, owing) = self.items, _VERBS[self.side]
        verbs = [
            None if i.cents is None else owed if i.cents > 0 else owing if i.cents else "even"
            for i in items
        ]
        subject = "Resource" if self.side is BillSide.CREDIT else "Charged for"
        columns = [
            Column.integer("item", range(1, len(items) + 1)),
            Column.text("resource", [item.subject for item in items], subject),
            Column.text("when", [item.when for item in items]),
            Column.text("cause", [item.cause for item in items]),
            Column.text("direction", verbs, "We were"),
            Column.money("net", [item.cents for item in items], signed=True),
        ]
        return Table(columns, "Items of the letter", [_SIGNS[self.side]])

    def document(self, enclosed: str) -> PdfDocument:
        """Return the letter, for the caller to add its pages to. `enclosed` says what they hold."""
        company, fits = self.head.company, len(self.items) <= _ROWS_ON_PAGE_ONE
        title = f"Regulation {self.side}s: request for review"
        document = PdfDocument(title, _day_text(today()), simulated=self.head.simulated)
        document.facts((label, text) for label, text in self._facts() if text)
        document.paragraph("Dear Market Settlements,")
        document.paragraph(
            f"We ask you to review the settlement of {counted(len(self.items), 'item')},"
            f" listed {'below' if fits else 'on the next page'}. By our calculation, {self._claim}."
        )
        if self.limit:
            document.paragraph(self.limit)
        if fits:
            document.table(self.item_table())
        document.paragraph(
            "Please adjust a later bill for what you confirm, and tell us"
            f" your reasons where you disagree. {enclosed}"
        )
        reach = ", ".join(filter(None, [company.email, company.phone]))
        signature = filter(None, [company.contact, company.name, reach])
        document.paragraph("\n".join(["Sincerely,", "", *signature]))
        if not fits:
            document.page_break()
            document.heading("The items")
            document.table(self.item_table())
        return document

    def _facts(self) -> list[tuple[str, str]]:
        company, days = self.head.company, self.days
        net = Amount.of([item.cents for item in self.items])
        months = sorted({day.replace(day=1) for day in days})
        numbers = {month: self.side.item(month) for month in months}
        bills = [line for month in months for line in self._bill(month, numbers[month])]
        references = dict.fromkeys(item.reference for item in self.items if item.reference)
        lines = " and ".join(map(str, dict.fromkeys(numbers.values())))
        named = days_text(days) if len(days) <= _MOST_DAYS_NAMED else f"{days[0]} to {days[-1]}"
        return [
            ("From", "\n".join(filter(None, [company.name, company.address]))),
            ("To", "PJM Interconnection, Market Settlements"),
            ("PJM account", company.account or ", ".join(dict.fromkeys(b.account for b in bills))),
            ("Invoice", "; ".join(_invoice_text(month, bills) for month in months)),
            ("Line item", f"{lines}, the regulation {self.side}"),
            (f"Operating day{'s' * bool(days[1:])}", named),
            ("PJM's reference", ", ".join(references)),
            ("Net claim", net.text(signed=True) + self._mark),
        ]

    def _bill(self, month: date, number: int) -> list[BillLine]:
        """The lines that bill the item, or else any that name the month's invoice."""
        own = [line for line in self.head.bills if line.month == month and line.is_for_its_month]
        return [line for line in own if line.item == number] or own


def letterhead(ws: Workspace) -> Letterhead:
    return Letterhead(books.company(ws), statements.bill_lines(ws), settings.is_simulated(ws))


def _invoice_text(month: date, bills: Sequence[BillLine]) -> str:
    numbers = dict.fromkeys(line.invoice for line in bills if line.month == month and line.invoice)
    return f"{', '.join(numbers) or 'The monthly bill'} for {month_of(month)}"


def _day_text(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"
