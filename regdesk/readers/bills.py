"""PJM's monthly bill: in sections of charges and credits, or as a plain table of its lines."""

import math
import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NoReturn

import pyarrow as pa

from regdesk.core import clock
from regdesk.core.errors import InputError
from regdesk.core.money import money_text, to_cents
from regdesk.core.progress import Progress
from regdesk.model.records import BillLine
from regdesk.readers import aliases, report_frame
from regdesk.readers.mapping import Mapping
from regdesk.readers.problems import Notes, quoted
from regdesk.readers.table import SourceTable
from regdesk.readers.table.grid import Row, tidied
from regdesk.readers.table.numbers import DecimalMark, as_identifier, number, proven_mark
from regdesk.readers.table.stamps import NONE, stamps

_SECTIONS = ("charges", "credits")
_SECTION_WORDS = {word: section for section in _SECTIONS for word in (section, section[:-1])}
_IN_SECTIONS = ("item", "adjustment", "name", "source_start", "amount")
_FIRST_CREDIT_ITEM = 2000
_DATE = r"\d+[-/.]\d+[-/.]\d+|\d+-[A-Za-z]{3}-\d+|[A-Za-z]{3,9}\.? \d\d?,? \d{4}|^\d{5}$"
_END = re.compile(r"(billing)?(period)?end(ing)?(date)?|to|through")
_WHOLE_MONTH = "Import the monthly bill: only a whole month can be tied out."


def is_sectioned(table: SourceTable) -> bool:
    """Whether it is a bill with the headings CHARGES and CREDITS."""
    head = table.grid.head
    billing = any("billing" in cell.casefold() for _, cells in head[:20] for cell in cells[:5])
    headed = billing and any(_section_of(row) for row in head)
    return headed and "section" not in table.find(aliases.fields("bill"))


def _section_of(row: Row) -> str | None:
    ends = (cell.casefold().rstrip(":") for cell in (row.cells[0], row.cells[-1]))
    return next((word for word in ends if word in _SECTIONS), None)


def titled_month(table: SourceTable) -> date | None:
    return _month(_label(report_frame.labelled(table.titles), "period"))


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[BillLine]:
    if is_sectioned(table):
        return _Sections(table, notes).read()
    return _read_table(table, mapping, notes)


class _Sections:
    def __init__(self, table: SourceTable, notes: Notes) -> None:
        self._file, self._notes, self._grid = table.name, notes, table.grid
        head = table.grid.head
        first = next(at for at, row in enumerate(head) if _section_of(row))
        self._first_line = head[first].line
        self._labels = report_frame.labelled(head[:first])
        self._mark = proven_mark(row.cells[-1] for row in head[first:]) or DecimalMark.POINT
        self._positions = dict(zip(_IN_SECTIONS, range(5), strict=True))
        self._width = len(_IN_SECTIONS)

    def read(self) -> Iterator[BillLine]:
        rows = [row for row in self._grid.rows() if row.line >= self._first_line]
        closing = [aliases.key(cell) for row in rows[-5:] for cell in row.cells]
        if aliases.key(report_frame.LAST_LINE) not in closing:
            raise report_frame.cut_short(self._file, rows[-1].line)
        month = _month(_label(self._labels, "period"))
        if month is None:
            remedy = "Add a row such as Billing Period:,11/01/2025 to 11/30/2025."
            raise InputError("The bill does not give its period.", remedy, file=self._file)
        if cause := _not_a_month(_label(self._labels, "period"), _end(self._labels)):
            raise InputError(cause, _WHOLE_MONTH, file=self._file)
        section, sums = "", dict.fromkeys(_SECTIONS, 0)
        for row in rows:
            words = [aliases.key(cell) for cell in row.cells]
            total = next((word[5:] for word in words if word.startswith("total")), None)
            if re.fullmatch("[0-9]{1,9}", as_identifier(self._cell(row, "item"))):
                line = self._line(row, section, month)
                sums[section] += line.cents
                self._notes.rows += 1
                yield line
            elif total in _SECTIONS:
                self._check_total(row, total, sums[total])
            elif _section_of(row) or "amount" in words:
                section = _section_of(row) or section
                self._take_header(row)
            elif any(map(str.isdigit, row.cells[0])) and len(row.cells) > 2:
                self._refuse(row, f"{quoted(row.cells[0])} is not a line item's ID.")

    def _take_header(self, row: Row) -> None:
        """A section's heading may name the columns; it stands over the line items' IDs itself."""
        named = aliases.match(row.cells, aliases.fields("bill"))
        if "amount" in named:
            own = 0 if row.cells[0] not in named.values() else len(row.cells) - 1
            self._positions = {"item": own} | {f: row.cells.index(n) for f, n in named.items()}
            self._width = len(row.cells)

    def _cell(self, row: Row, field: str) -> str:
        return "".join(row.cells[self._positions.get(field, self._width) :][:1])

    def _line(self, row: Row, section: str, month: date) -> BillLine:
        amount, source = self._cell(row, "amount"), self._cell(row, "source_start")
        dollars = number(amount, self._mark)
        if math.isnan(dollars) or len(row.cells) > self._width:
            self._refuse(row, f"The amount is {quoted(amount)}, which is not one number.")
        if source and _month(source) is None:
            self._refuse(row, f"The source period is {quoted(source)}, which is not a date.")
        return BillLine(
            *(_label(self._labels, "account"), month, _label(self._labels, "invoice"), section),
            item=int(as_identifier(self._cell(row, "item"))),
            name=tidied(self._cell(row, "name")),
            cents=int(to_cents(dollars)),
            adjustment=_is_adjustment(self._cell(row, "adjustment")),
            source_month=_month(source),
            line=row.line,
        )

    def _check_total(self, row: Row, section: str, cents: int) -> None:
        printed = float(to_cents(number(self._cell(row, "amount") or row.cells[-1], self._mark)))
        if not math.isnan(printed) and printed != cents:
            self._notes.warn(
                f"The {section} add up to {money_text(cents)}, but line {row.line} gives their"
                f" total as {money_text(printed)}."
            )

    def _refuse(self, row: Row, cause: str) -> NoReturn:
        raise InputError(cause, "Download the bill again.", file=self._file, line=row.line)


def _read_table(table: SourceTable, mapping: Mapping, notes: Notes) -> Iterator[BillLine]:
    column, labels = mapping.column, report_frame.labelled(table.titles)
    ends = [name for name in table.header if _END.fullmatch(aliases.key(name))][:1]
    rows = table.read(list(dict.fromkeys([*mapping.names(), *ends])), notes)
    rows = rows.without(~rows.filled(column("item")), "no line item", notes)
    items = rows.checked_numbers(column("item"), required=True)
    cents = to_cents(rows.checked_numbers(column("amount"), required=True))
    sections = rows.choices(column("section"), _SECTION_WORDS)
    for row, line in enumerate(rows.lines.tolist()):
        account, invoice, period, source, name, flag = (
            rows.cell(column(field), row) or _label(labels, field)
            for field in ("account", "invoice", "period", "source_start", "name", "adjustment")
        )
        month = _month(period)
        if month is None or (source and _month(source) is None):
            cause = f"{quoted(source if month else period)} is not the date of a billing period."
            rows.refuse(row, cause, "Write it like 11/01/2025.")
        end = "".join(rows.cell(name, row) for name in ends) or _end(labels)
        if part := _not_a_month(period, end):
            rows.refuse(row, part, _WHOLE_MONTH)
        section = sections[row] or _SECTIONS[bool(items[row] >= _FIRST_CREDIT_ITEM)]
        yield BillLine(
            *(account, month, invoice, section, int(items[row]), name, int(cents[row])),
            adjustment=_is_adjustment(flag),
            source_month=_month(source),
            line=line,
        )


def _label(labels: dict[str, str], field: str) -> str:
    """The value of the label that is, or else begins with, one of a field's names."""
    if field not in ("account", "invoice", "period"):
        return ""
    names = [aliases.key(name) for name in aliases.fields("bill")[field]]
    exact = [labels[name] for name in names if name in labels]
    return next(iter(exact + [v for k, v in labels.items() if k.startswith(tuple(names))]), "")


def _end(labels: dict[str, str]) -> str:
    return next((value for key, value in labels.items() if _END.fullmatch(key)), "")


def _not_a_month(period: str, end: str) -> str | None:
    """Why a period is refused, as that of a weekly bill is. One with no end passes."""
    written = [*re.findall(_DATE, period), *re.findall(_DATE, end)]
    days = [day for day in map(_day, written[:2]) if day]
    if len(days) < 2:
        return None
    (first, last), month = days, clock.month_of(days[0])
    if first == month.first and last in (month.last, month.last + timedelta(1)):
        return None
    return f"The bill is for {first} to {last}, which is not one whole month."


def _is_adjustment(flag: str) -> bool:
    return aliases.key(flag) in ("a", "adj", "y", "yes", "true", "1")


def _month(text: str) -> date | None:
    """The month of the first date in a text, or of one like `November 2025` or `2025-11`."""
    written = re.search(_DATE, text)
    named = re.fullmatch(r"([A-Za-z]{3,9})[-, ]+(\d{4}|\d\d)", text)
    first = written[0] if written else f"1 {named[1]} {named[2]}" if named else f"{text}-01"
    day = _day(first)
    return day.replace(day=1) if day else None


def _day(text: str) -> date | None:
    days = int(stamps(pa.array([text])).day[0])
    day = date(1970, 1, 1) + timedelta(days) if days != NONE and 0 < days < 50_000 else date.min
    return day if clock.FIRST_DAY <= day <= clock.LAST_DAY else None
