"""PJM's monthly, weekly and month-to-date bills: in sections, or as a plain table of lines."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NoReturn

import pyarrow as pa

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import money_text, to_cents
from regdesk.core.progress import Progress
from regdesk.model.records import BillLine, InterimLine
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
_INTERIM_TITLE = re.compile(r"weekly|month.to.date", re.IGNORECASE)
_ONE_MONTH = "Import a bill for each month: PJM's bills do not run past a month's end."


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
) -> Iterator[BillLine | InterimLine]:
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
        self._day_columns: dict[date, int] = {}
        self._title = " ".join(cell for row in head[:first][:2] for cell in row.cells[:1])

    def read(self) -> Iterator[BillLine | InterimLine]:
        rows = [row for row in self._grid.rows() if row.line >= self._first_line]
        closing = [aliases.key(cell) for row in rows[-5:] for cell in row.cells]
        if aliases.key(report_frame.LAST_LINE) not in closing:
            raise report_frame.cut_short(self._file, rows[-1].line)
        month = _month(_label(self._labels, "period"))
        if month is None:
            remedy = "Add a row such as Billing Period:,11/01/2025 to 11/30/2025."
            raise InputError("The bill does not give its period.", remedy, file=self._file)
        days = _days(_label(self._labels, "period"), _end(self._labels), month)
        if cause := _not_in_one_month(*days):
            raise InputError(cause, _ONE_MONTH, file=self._file)
        return _as_billed(list(self._lines(rows, month)), Period(*days), self._title)

    def _lines(self, rows: list[Row], month: date) -> Iterator[tuple[BillLine, dict[date, int]]]:
        section, sums = "", dict.fromkeys(_SECTIONS, 0)
        for row in rows:
            words = [aliases.key(cell) for cell in row.cells]
            total = next((word[5:] for word in words if word.startswith("total")), None)
            if re.fullmatch("[0-9]{1,9}", as_identifier(self._cell(row, "item"))):
                line = self._line(row, section, month)
                sums[section] += line.cents
                self._notes.rows += 1
                yield line, self._daily(self._with_whole_name(row), line)
            elif total in _SECTIONS:
                self._check_total(row, total, sums[total])
            elif _section_of(row) or "amount" in words or _day_columns(row.cells):
                section = _section_of(row) or section
                self._take_header(row)
            elif any(map(str.isdigit, row.cells[0])) and len(row.cells) > 2:
                self._refuse(row, f"{quoted(row.cells[0])} is not a line item's ID.")

    def _take_header(self, row: Row) -> None:
        """A section's heading may name the columns; it stands over the line items' IDs itself."""
        named = aliases.match(row.cells, aliases.fields("bill"))
        if days := _day_columns(row.cells):
            self._day_columns, self._width = days, len(row.cells)
        elif "amount" in named:
            own = 0 if row.cells[0] not in named.values() else len(row.cells) - 1
            self._positions = {"item": own} | {f: row.cells.index(n) for f, n in named.items()}
            self._width = len(row.cells)

    def _cell(self, row: Row, field: str) -> str:
        return "".join(row.cells[self._positions.get(field, self._width) :][:1])

    def _line(self, row: Row, section: str, month: date) -> BillLine:
        row = self._with_whole_name(row)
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

    def _daily(self, row: Row, line: BillLine) -> dict[date, int]:
        daily = {}
        for day, at in self._day_columns.items():
            if text := "".join(row.cells[at : at + 1]):
                dollars = number(text, self._mark)
                if math.isnan(dollars) or day.replace(day=1) != line.month:
                    self._refuse(row, f"{quoted(text)} on {day} is not an amount of this month.")
                daily[day] = int(to_cents(dollars))
        if daily and sum(daily.values()) != line.cents:
            self._notes.warn(
                f"The days of line {row.line} add up to {money_text(sum(daily.values()))},"
                f" but it gives their total as {money_text(line.cents)}."
            )
        return daily

    def _with_whole_name(self, row: Row) -> Row:
        """PJM leaves the commas in a line item's name unquoted. A split amount stays split."""
        first = self._positions.get("name", self._width)
        last = first + len(row.cells) - self._width + 1
        if self._day_columns:  # The days to come are blank, so the row's length says nothing.
            after = enumerate(row.cells[first + 1 :], first + 1)
            last = next((at for at, cell in after if not cell or _month(cell)), first)
        words = row.cells[first:last]
        if len(words) < 2 or not all(any(map(str.isalpha, word)) for word in words):
            return row
        return Row(row.line, [*row.cells[:first], ", ".join(words), *row.cells[last:]])

    def _check_total(self, row: Row, section: str, cents: int) -> None:
        printed = float(to_cents(number(self._cell(row, "amount") or row.cells[-1], self._mark)))
        if not math.isnan(printed) and printed != cents:
            self._notes.warn(
                f"The {section} add up to {money_text(cents)}, but line {row.line} gives their"
                f" total as {money_text(printed)}."
            )

    def _refuse(self, row: Row, cause: str) -> NoReturn:
        raise InputError(cause, "Download the bill again.", file=self._file, line=row.line)


def _day_columns(cells: Sequence[str]) -> dict[date, int]:
    """The days that head a month-to-date bill's columns, after those of a monthly bill."""
    dated = (_day(cell) if re.fullmatch(_DATE, cell) else None for cell in cells)
    return {day: at for at, day in enumerate(dated) if day and at >= len(_IN_SECTIONS)}


def _as_billed(
    lines: list[tuple[BillLine, dict[date, int]]], period: Period, title: str
) -> Iterator[BillLine | InterimLine]:
    """Only the monthly bill closes a month. A bill with a column for each day is for those days."""
    days = sorted({day for _, daily in lines for day in daily})
    is_monthly = period == clock.month_of(period.first) and not _INTERIM_TITLE.search(title)
    first, last = (min(period.first, days[0]), days[-1]) if days else (period.first, period.last)
    for line, daily in lines:
        cents = {str(day): daily.get(day, 0) for day in days}
        yield line if is_monthly and not days else InterimLine(first, last, line, cents)


def _read_table(
    table: SourceTable, mapping: Mapping, notes: Notes
) -> Iterator[BillLine | InterimLine]:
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
        days = _days(period, end, month)
        if astride := _not_in_one_month(*days):
            rows.refuse(row, astride, _ONE_MONTH)
        section = sections[row] or _SECTIONS[bool(items[row] >= _FIRST_CREDIT_ITEM)]
        billed = BillLine(
            *(account, month, invoice, section, int(items[row]), name, int(cents[row])),
            adjustment=_is_adjustment(flag),
            source_month=_month(source),
            line=line,
        )
        yield from _as_billed([(billed, {})], Period(*days), table.title_text)


def _label(labels: dict[str, str], field: str) -> str:
    """The value of the label that is, or else begins with, one of a field's names."""
    if field not in ("account", "invoice", "period"):
        return ""
    names = [aliases.key(name) for name in aliases.fields("bill")[field]]
    exact = [labels[name] for name in names if name in labels]
    return next(iter(exact + [v for k, v in labels.items() if k.startswith(tuple(names))]), "")


def _end(labels: dict[str, str]) -> str:
    return next((value for key, value in labels.items() if _END.fullmatch(key)), "")


def _days(period: str, end: str, month: date) -> tuple[date, date]:
    """The first and last day of a billing period. One with no end is the whole month."""
    written = [*re.findall(_DATE, period), *re.findall(_DATE, end)]
    days, whole = [day for day in map(_day, written[:2]) if day], clock.month_of(month)
    if len(days) < 2:
        return whole.first, whole.last
    return (
        (whole.first, whole.last)
        if days == [month, whole.last + timedelta(1)]
        else (days[0], days[1])
    )


def _not_in_one_month(first: date, last: date) -> str | None:
    if first <= last <= clock.month_of(first).last:
        return None
    return f"The bill is for {first} to {last}, which is not within one month."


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
