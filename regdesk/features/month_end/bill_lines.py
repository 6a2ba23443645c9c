"""The rest of the regulation invoice: the bills for part of a month, and the unchecked lines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.features.charges.audit import BilledLine, BillVerdict, billed_charge
from regdesk.features.charges.result import Charges
from regdesk.features.month_end.versions import StatementDay
from regdesk.model.records import BillLine, InterimLine, credited_cents, source_month
from regdesk.pjm import rules
from regdesk.pjm.bill import BillSide

_ABOUT_REGULATION = re.compile(r"\breg(ulation)?\b", re.IGNORECASE)


@dataclass(frozen=True)
class InterimCheck:
    """One regulation line of the weekly or month-to-date bills for some days."""

    bill: str
    """`weekly` or `month to date`."""
    line: BilledLine
    days_that_differ: tuple[date, ...]
    """Known only where the bill has a column for each day."""


def unchecked_lines(lines: Sequence[BillLine], month: date) -> tuple[BillLine, ...]:
    """The month's other lines that relate to regulation, by their number or their name."""
    checked = {side.item(month) for side in BillSide}
    related = rules.value("related_bill_items", month)
    return tuple(
        line
        for line in lines
        if line.item not in checked
        and (line.item in related or _ABOUT_REGULATION.search(line.name))
        and month in (line.month, source_month(line))
    )


def interim_checks(
    lines: Sequence[InterimLine], charges: Charges, stated: Sequence[StatementDay], lacking: Amount
) -> Iterator[InterimCheck]:
    """`lacking` has the days whose statements are not whole. Several accounts' bills add up."""
    month = charges.period.first
    credit, charge = BillSide.CREDIT.item(month), BillSide.CHARGE.item(month)
    bills: dict[tuple[Period, bool, date], list[InterimLine]] = {}
    for each in lines:
        is_daily = bool(each.daily_cents)
        first = each.first if is_daily or charges.settings.weekly_bills == "separate" else month
        bills.setdefault((Period(first, each.last), is_daily, each.first), []).append(each)

    def check(item: int, days: Period, credited: int) -> BilledLine:
        if item == charge:
            return billed_charge(charges, days, -credited)
        during = [each for each in stated if days.first <= each.version.day <= days.last]
        missing = Amount.missing(lacking.unknown_days & set(days.days()), lacking.reasons)
        latest = sum(each.cents for each in during if each.latest)
        if credited == sum(each.cents for each in during if each.rank == 0) != latest:
            against = "the first statements, which PJM has since reissued"
            return BilledLine(item, days, credited, Amount(credited) + missing, against)
        return BilledLine(item, days, credited, Amount(latest) + missing, "the statements")

    for (days, is_daily, _), bill in bills.items():
        for item in (credit, charge):
            own = [each for each in bill if each.line.item == item and each.line.is_for_its_month]
            whole = check(item, days, sum(credited_cents(each.line) for each in own))
            daily = (
                check(item, Period(day, day), sum(_credited_on(each, day) for each in own))
                for day in days.days()
                if is_daily
            )
            differ = tuple(each.days.first for each in daily if each.verdict is BillVerdict.DIFFERS)
            if own or whole.expected.known_cents:
                yield InterimCheck("month to date" if is_daily else "weekly", whole, differ)


def _credited_on(interim: InterimLine, day: date) -> int:
    return credited_cents(replace(interim.line, cents=interim.daily_cents.get(str(day), 0)))
