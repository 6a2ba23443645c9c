"""The account's charges and their audit, as tables and in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from regdesk.core import clock, quality
from regdesk.core.arrays import Floats, known
from regdesk.core.clock import HOUR, Period
from regdesk.core.money import INCOMPLETE, Amount, money_text
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import counted, days_text
from regdesk.features.charges.audit import BilledLine, BillVerdict, ChargeAudit, ChargeIncident
from regdesk.features.charges.job import chosen_method
from regdesk.features.charges.result import ChargedHours, Charges
from regdesk.features.settlement.report import SIMULATED
from regdesk.features.settlement.result import STATUS_LABELS
from regdesk.model.account import SUMMARY_FIELDS
from regdesk.model.line_items import ACCOUNT_ITEMS
from regdesk.output.endings import with_endings
from regdesk.output.table import INTERPRETATIONS, Column, Table
from regdesk.pjm import rules
from regdesk.pjm.endings import intervals_text

ASSUMED = (
    "How PJM shares the credits out among load is assumed, and has not been checked against a"
    " real bill."
)
NO_TRADES = (
    "Where neither your own records nor a Regulation Summary give the bilateral trades, there are"
    " taken to be none."
)


def hour_table(charges: Charges) -> Table:
    """The columns of `regdesk charges`."""
    ours = charges.hours.ours
    table = Table(
        [
            Column.moment("start_utc", charges.hours.start),
            Column.number("obligation_mwh", ours.obligation_mwh, "Obligation", 3, unit="MWh"),
            Column.number(
                "adjusted_obligation_mwh",
                ours.adjusted_obligation_mwh,
                "Adjusted",
                3,
                unit="MWh",
                tip="The obligation after bilateral trades.",
            ),
            *(
                Column.money(item.field, cents, item.short_title, total=True)
                for item, cents in zip(ACCOUNT_ITEMS, ours.cents.T, strict=True)
            ),
            Column.text("status", STATUS_LABELS[charges.hours.status]),
        ],
        title=f"Charges, {charges.period}",
        notes=[*caveats(charges), *assumption_notes(charges)],
        key_columns=1,
    )
    return with_endings(table, hourly=True)


def compared_table(charges: Charges) -> Table:
    """Each hour for a reader, with PJM's hour ending and any Regulation Summary."""
    table, hours = hour_table(charges), charges.hours
    _, _, _, *figures, status = table.columns
    endings = [clock.ending_label(moment, HOUR) for moment in hours.start]
    theirs = [
        Column.money(
            "summary",
            hours.printed.cents.sum(axis=1),
            total=True,
            tip="All three charges, as PJM prints them.",
        ),
        Column.money("overcharged", hours.variance.sum(axis=1), signed=True, total=True),
    ]
    columns = [
        Column.day("day", map(clock.day_of, hours.start)),
        Column.text("ending", endings, "Hour ending", tip="EPT. A star marks the repeated hour."),
        *figures,
        *theirs[: 2 * int(hours.has_summary.any())],
        status,
    ]
    return Table(columns, table.title, table.notes, key_columns=2)


def caveats(charges: Charges) -> list[str]:
    """What is estimated or missing, on which days, and its remedy."""
    hours, lines = charges.hours, []
    for flag, count in quality.rows_by_flag(hours.quality_flags).items():
        days = days_text(charges.period.days_at(hours.start[flag.within(hours.quality_flags)]))
        lines.append(f"{counted(count, 'hour')} ({days}): {flag.reason}")
    return lines


def assumption_notes(charges: Charges) -> list[str]:
    days = (charges.period.first, charges.period.last)
    used = (chosen_method(charges.settings) or rules.value("charge_method", day) for day in days)
    names = " and ".join(dict.fromkeys(formula.name for formula in used))
    own, printed = charges.hours.own_determinants, charges.hours.printed_determinants
    untraded = (
        known(charges.hours.determinants.load_mwh)
        & np.isnan(own.sold_mw)
        & np.isnan(printed.sold_mw)
    )
    notes = [*[SIMULATED] * charges.simulated, ASSUMED, *[NO_TRADES] * bool(untraded.any())]
    return [*notes, f"{INTERPRETATIONS}charge_method {names}"]


def total_text(charges: Charges) -> str:
    parts = ", ".join(f"{i.short_title} {charges.hours.amount(i).text()}" for i in ACCOUNT_ITEMS)
    total = charges.hours.amount()
    note = f" {total.note}." if total.note else ""
    return f"Charges for {charges.period}: {total.text()}. {parts}.{note}"


def overcharge_text(amount: Amount) -> str:
    """`overcharged by $4.20`, with the mark of an amount that is incomplete."""
    if not (cents := amount.known_cents):
        return "no net change" if cents == 0 else "amount unknown"
    return f"overcharged by {amount.text()}" if cents > 0 else f"undercharged by {(-amount).text()}"


def why_unchecked(overcharge: Amount) -> list[str]:
    """The reasons for the part of a variance that is unknown, with their remedies."""
    if overcharge.is_complete:
        return []
    return overcharge.why or [
        str(flag.reason) for flag in overcharge.reasons & QualityFlag.FROM_SUMMARY
    ]


def when_text(start: int, end: int) -> str:
    days = Period.spanning(start, end)
    is_whole = (days.start, days.end) == (start, end)
    return str(days) if is_whole else intervals_text(start, end, hourly=True)


def billed_text(line: BilledLine) -> str:
    """What became of the regulation charge on a bill."""
    lead = f"Line {line.item} of the bill charges {money_text(line.billed_cents)} for {line.days}"
    gap = line.difference.cents or 0
    by = f"{money_text(abs(gap))} {'more' if gap > 0 else 'less'} than {line.against}"
    return {
        BillVerdict.TIED: f"{lead}, which equals {line.against}.",
        BillVerdict.WITHIN_TOLERANCE: f"{lead}, {by}, which is within the tolerance."
        if gap
        else f"{lead}, which equals {line.against}.",
        BillVerdict.DIFFERS: f"{lead}, which is {by}.",
        BillVerdict.NOT_CHECKED: " ".join([f"{lead}, and is not checked.", *line.expected.why]),
    }[line.verdict]


def verdict_lines(audit: ChargeAudit) -> list[str]:
    """What was compared, and what was found."""
    lines = list(_summary_lines(audit)) if audit.charges.hours.has_summary.any() else []
    lines += map(billed_text, audit.bills)
    return lines or [
        "Nothing was checked. Import the Regulation Summary, or choose a whole month with a bill."
    ]


def _summary_lines(audit: ChargeAudit) -> Iterator[str]:
    hours, checked = audit.charges.hours, audit.compared | audit.partly_compared
    why = why_unchecked(hours[hours.has_summary].overcharge())
    if not checked.any():
        yield " ".join(["No hour could be checked against the Regulation Summary.", *why])
        return
    compared = f"{int(audit.compared.sum()):,} of {counted(len(hours), 'hour')}"
    outcome = "no material difference"
    if partly := int(audit.partly_compared.sum()):
        compared += f" in full, and {partly:,} only in part,"
        outcome += " in the charges that could be compared"
    if found := [each for each in audit.incidents if each.cause.is_hourly]:
        outcome = _differences(found)
    yield " ".join([f"Checking {compared} against the Regulation Summary found {outcome}.", *why])
    if audit.minor:
        size = f" of under {money_text(audit.charges.settings.min_dollars * 100)}"
        size += "" if all(each.amount.is_complete for each in audit.minor) else " as far as known"
        yield f"The list leaves out {_differences(audit.minor, size)}."
    if borrowed := int(np.sum(checked & QualityFlag.FROM_SUMMARY.within(hours.quality_flags))):
        yield f"In {counted(borrowed, 'hour')}, an input comes from PJM, so it is not checked."


def _differences(found: Sequence[ChargeIncident], size: str = "") -> str:
    net = Amount.sum(each.amount for each in found)
    said = overcharge_text(net).replace(INCOMPLETE, ", incomplete")
    return f"{counted(len(found), 'difference')}{size} ({said})"


def claim_table(hours: ChargedHours) -> Table:
    """Some hours for PJM to read: each of the account's inputs that differs, and the charges."""
    inputs = []
    for name, field in SUMMARY_FIELDS.items():
        ours, theirs = (
            vars(each).get(name) for each in (hours.determinants, hours.printed_determinants)
        )
        if (
            ours is not None
            and theirs is not None
            and (np.abs(ours - theirs) > 0.01 * np.abs(theirs) + 0.001).any()
        ):
            inputs.append(
                Column.number(f"pjm_{name}", theirs, f"{field.title}, PJM", 3, unit=field.unit)
            )
            inputs.append(Column.number(name, ours, f"{field.title}, ours", 3, unit=field.unit))
    compared = known(hours.variance)

    def of_compared(cents: Floats) -> Floats:
        return np.where(compared.any(axis=1), cents.sum(axis=1, where=compared), np.nan)

    return Table(
        [
            Column.day("day", map(clock.day_of, hours.start)),
            Column.text(
                "ending", [clock.ending_label(s, HOUR) for s in hours.start], "Hour ending"
            ),
            *inputs,
            Column.money("summary", of_compared(hours.printed.cents), "Charged"),
            Column.money("ours", of_compared(hours.ours.cents)),
            Column.money("overcharged", of_compared(hours.variance), signed=True),
        ],
        notes=[] if compared.all() else ["A charge that only one side knows is left out of both."],
    )
