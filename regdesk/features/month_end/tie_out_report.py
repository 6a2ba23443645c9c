"""A month's tie-out and accrual as tables, text and JSON."""

from collections.abc import Iterator
from typing import Any

from regdesk.core.clock import Period, month_of
from regdesk.core.money import Amount, dollars, money_text
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import days_text
from regdesk.features.charges.audit import BillVerdict
from regdesk.features.charges.report import billed_text, overcharge_text
from regdesk.features.month_end import tie_out
from regdesk.features.month_end.tie_out import MissingReport, OmissionOutcome, TieOut, TieOutVerdict
from regdesk.features.settlement import report_omissions
from regdesk.features.settlement.report import assumption_notes
from regdesk.features.settlement.report_omissions import ReportOmission
from regdesk.model.records import credited_cents, source_month
from regdesk.model.statement import Report
from regdesk.output import text
from regdesk.output.table import Column, Table, known_part


def verdict_text(tied: TieOut) -> str:
    return " ".join(verdict_sentences(tied))


def verdict_sentences(tied: TieOut) -> list[str]:
    """The verdict on the credit and on the charge, and the lines that neither covers."""
    sentences = [_credit_text(tied), *([billed_text(tied.charge)] if tied.charge else [])]
    if hourly := [each for each in tied.charges.incidents if each.cause.is_hourly]:
        net = overcharge_text(Amount.sum(each.amount for each in hourly))
        sentences.append(f"But the Regulation Summary differs from our calculation: {net}.")
    if others := sorted({line.item for line in tied.unchecked}):
        sentences.append(f"Not checked: {_lines_text(others)}.")
    return sentences


def covered_items(tied: TieOut) -> list[int]:
    """The lines of the bill that were checked, and agree."""
    agrees = (BillVerdict.TIED, BillVerdict.WITHIN_TOLERANCE)
    charge = [tied.charge.item] if tied.charge and tied.charge.verdict in agrees else []
    return [*([tied.item] if tied.verdict is TieOutVerdict.TIED else []), *charge]


def _lines_text(items: list[int]) -> str:
    return f"line{'s' * (len(items) > 1)} {', '.join(map(str, items))}"


def _credit_text(tied: TieOut) -> str:
    billed, gap = tied.billed.text(), money_text(abs(tied.difference.cents or 0))
    short = (tied.difference.cents or 0) > 0
    match tied.verdict:
        case TieOutVerdict.TIED if not (tied.settlements or tied.payments):
            return "The account has no resources, and the bill has no regulation credit."
        case TieOutVerdict.TIED:
            unpaid = [a for a in tied.omissions if tied.omissions[a] is OmissionOutcome.UNPAID]
            names = ", ".join(dict.fromkeys(omission.resource.name for omission in unpaid))
            lead = "The credit is tied" if tied.charge or tied.unchecked else "Tied"
            text = f"{lead}: line {tied.item} and the latest statements both come to {billed}."
            return f"{text} But both leave out a credit of {names}." if unpaid else text
        case TieOutVerdict.ADJUSTMENT_DUE:
            return (
                "The bills agree with an earlier version of the statements. A later bill should"
                f" {'pay' if short else 'take back'} {gap} as an adjustment for {tied.month}."
            )
        case TieOutVerdict.DIFFERS:
            return (
                f"Line {tied.item} pays {gap} {'less' if short else 'more'} than the statements add"
                " up to, and agrees with no version of them. Before you ask PJM, check that every"
                " resource, reissue and later bill is imported."
            )
        case TieOutVerdict.NO_BILL:
            kind = "monthly bill" if tied.interim else "bill"
            return f"There is no {kind} for {tied.month} yet. Import it to tie it out."
    at_hand = money_text(tied.stages[-1].cents)
    if not tied.gaps:
        return (
            f"Unknown: a report leaves a resource out, and the bill's {billed} does not show why."
            f" With each resource's last listed rows, the statements add up to {at_hand}."
        )
    unknown = f"Unknown: reports are missing, so the bill's {billed} cannot be tied out."
    if tied.billed.cents == tied.stated.known_cents:
        return f"{unknown} It equals the reports at hand, so it seems to pay nothing for the rest."
    if tied.stated.known_cents is None:
        return unknown
    return f"{unknown} The reports at hand add up to {at_hand}."


def remarks(tied: TieOut) -> Iterator[str]:
    """What is missing, and what was left aside."""
    yield from map(_gap_text, tied.gaps)
    yield from (_omission_text(*each) for each in tied.omissions.items())
    for line, invoice in tied.displaced:
        yield (
            f"Not counted: {money_text(credited_cents(line))} on invoice"
            f" {line.invoice or 'with no number'}, as invoice {invoice or 'with no number'} was"
            " imported later and bills the same month. If the earlier one holds, undo that import."
        )
    for check in tied.interim:
        if check.days_that_differ:
            lead = f"On the month-to-date bill to {check.line.days.last}, line {check.line.item}"
            yield f"{lead} differs on {days_text(check.days_that_differ)}."
    if any(c.bill == "weekly" and c.line.verdict is BillVerdict.DIFFERS for c in tied.interim):
        taken = tied.charges.charges.settings.weekly_bills
        yield (
            f"A weekly bill differs. Weekly bills are taken to be {taken}; if yours are not,"
            " change Weekly bills on the Rules page."
        )
    if tied.left_out:
        yield f"Not counted, having no statement or assignment: {', '.join(tied.left_out)}."
    if tied.has_bill and tied.unbilled_accounts:
        yield f"No bill of this month for the account {', '.join(tied.unbilled_accounts)}."
    if tied.has_bill and not tied.payments:
        yield f"The bill has no line {tied.item} for this month."
    for line in tied.others:
        source = source_month(line)
        yield (
            f"The bill of {month_of(line.month)} has an adjustment of"
            f" {money_text(credited_cents(line), signed=True)}"
            + (f" for {month_of(source)}." if source else " that names no month.")
            + (" It counts in that month." if source else " It is counted nowhere.")
        )


def invoice_table(tied: TieOut) -> Table:
    """Every regulation line of the month's bills, with what it was compared with."""
    rows: list[tuple[str, Period, int, str, int | None, Amount | None, str, str]] = []
    names = {True: "Regulation credit", False: "Regulation charge"}
    if tied.has_bill:
        figures = (tied.billed.cents, tied.stated, "the latest statements", tied.verdict.value)
        rows.append(("monthly", tied.month, tied.item, names[True], *figures))
    monthly = [("monthly", tied.charge)] if tied.charge else []
    for bill, line in [*monthly, *((check.bill, check.line) for check in tied.interim)]:
        found = (line.billed_cents, line.expected, line.against, line.verdict.value)
        rows.append((bill, line.days, line.item, names[line.item == tied.item], *found))
    for other in tied.unchecked:
        days, verdict = month_of(source_month(other) or other.month), BillVerdict.NOT_CHECKED.value
        rows.append(("monthly", days, other.item, other.name, other.cents, None, "", verdict))
    rows.sort(key=lambda row: row[0] != "monthly")
    bills, periods, items, titles, billed, expected, against, verdicts = (
        zip(*rows, strict=True) if rows else [()] * 8
    )
    unchecked = Amount.missing(tied.month.days(), QualityFlag.NOT_CHECKED)
    expected = tuple(each or unchecked for each in expected)
    gaps = [(Amount.of([b]) - e).cents for b, e in zip(billed, expected, strict=True)]
    return Table(
        [
            Column.text("bill", bills),
            Column.text("period", periods),
            Column.text("item", items, "Line"),
            Column.text("name", titles),
            Column.money("billed", billed),
            Column.amount("expected", expected),
            Column.money("over", gaps, "Billed less expected", signed=True),
            Column.text("verdict", verdicts),
            Column.text("against", against, "Compared with"),
        ],
        title=f"Regulation lines, {tied.month}",
    )


def payment_table(tied: TieOut) -> Table:
    lines = [payment.line for payment in tied.payments]
    adjusts = [line.adjustment or line.month != tied.month.first for line in lines]
    matches = [_stage_text(payment.matches) for payment in tied.payments]
    unmatched = "no version" if tied.stated.is_complete else "unknown"
    return Table(
        [
            Column.text("bill", [f"{line.month:%Y-%m}" for line in lines]),
            Column.text("account", [line.account for line in lines]),
            Column.text("invoice", [line.invoice for line in lines]),
            Column.flag("adjustment", adjusts),
            Column.money("amount", [payment.cents for payment in tied.payments], total=True),
            Column.money("running_total", [payment.running_cents for payment in tied.payments]),
            Column.text("agrees_with", matches, missing=unmatched),
        ],
        title=f"Line {tied.item}, {tied.month}",
        notes=[verdict_text(tied), *remarks(tied)],
    )


def accrual_table(tied: TieOut) -> Table:
    each = tied.accruals

    def amount(key: str, title: str, tip: str) -> Column:
        amounts = [getattr(accrual, key) for accrual in each]
        return Column.amount(key, amounts, title, known_part, tip=tip, total=True)

    return Table(
        [
            Column.text("resource", [accrual.resource for accrual in each]),
            amount("stated", "On statements", "PJM's latest credits and LOC reports"),
            amount("computed", "Computed", "Ours, from firm inputs, where no report has come"),
            amount("estimated", "Estimated", "Ours, from an estimated input, and our LOC credit"),
            Column.integer("unknown_intervals", [a.own.unknown_intervals for a in each]),
            Column.integer("unknown_days", [len(accrual.own.unknown_days) for accrual in each]),
            Column.amount("total", [accrual.total for accrual in each], total=True),
        ],
        title=f"Accrual, {tied.month}",
        notes=[accrual_text(tied), *assumption_notes(tied.settlements)],
    )


def accrual_text(tied: TieOut) -> str:
    each = tied.accruals
    if not each and tied.charges.charges.has_data and not tied.gaps:
        return "The account has no resources, so it accrues only its charges."
    if len(tied.left_out) == len(each):
        return f"Nothing says what was assigned in {tied.month}, so its accrual is unknown."
    total = tied.accrued
    labels = {"stated": "on statements", "computed": "computed", "estimated": "estimated"}
    parts = {label: Amount.sum(getattr(a, key) for a in each) for key, label in labels.items()}
    known = [f"{money_text(p.known_cents)} {label}" for label, p in parts.items() if p.known_cents]
    lead = f"The accrual is {total.text()}" + (f": {', '.join(known)}." if known else ".")
    if total.is_complete and known and parts["on statements"].cents == total.cents:
        return f"The accrual is {total.text()}, all of it on PJM's statements."
    if total.is_complete:
        return lead
    names = ", ".join(accrual.resource for accrual in each if not accrual.unlisted.is_complete)
    unlisted = [f"So far, no report lists {names}."] if names else []
    return " ".join([lead, f"{total.note}.", *total.why, *unlisted])


def tie_out_text(tied: TieOut) -> str:
    has_more = tied.charge or tied.unchecked or tied.interim
    tables = (payment_table, *([invoice_table] if has_more else []), accrual_table)
    return "\n\n".join(text.aligned(table(tied)) for table in tables)


def tie_out_document(tied: TieOut) -> dict[str, Any]:
    """The JSON of `regdesk tie-out`."""
    totals = {
        "statement_total": tied.stated,
        "bill_total": tied.billed,
        "difference": tied.difference,
        "accrual_total": tied.accrued,
    }
    return {
        "month": f"{tied.month.first:%Y-%m}",
        "verdict": tied.verdict.value,
        **{key: dollars(amount.cents) for key, amount in totals.items()},
        "completeness": totals,
        "charge_verdict": tied.charge and tied.charge.verdict.value,
        "covers": covered_items(tied),
        "not_checked": tied.unchecked_items,
        "regulation_lines": invoice_table(tied),
        "bill_lines": payment_table(tied),
        "accrual": accrual_table(tied),
        "notes": [verdict_text(tied), *remarks(tied), *assumption_notes(tied.settlements)],
    }


def _stage_text(stage: tie_out.StatementTotal | None) -> str | None:
    if stage is None:
        return None
    return f"the statements up to {stage.reissue}" if stage.reissue else "the first statements"


def _omission_text(omission: ReportOmission, outcome: OmissionOutcome) -> str:
    fact = report_omissions.fact(omission)
    return {
        OmissionOutcome.OPEN: report_omissions.open_question(omission),
        OmissionOutcome.UNPAID: f"{fact} The bills show that PJM does not pay it."
        " If it is due, ask PJM.",
        OmissionOutcome.STILL_PAID: f"{fact} The bills carry the reissue, and still pay that.",
    }[outcome]


def _gap_text(gap: MissingReport) -> str:
    days = days_text(gap.days)
    if gap.in_part:
        return f"{gap.resource}, {days}: {gap.why.reason}"
    if gap.report is Report.LOC:
        return f"No LOC report covers {days}, when {gap.resource} may have been pool-scheduled."
    lacking = f"lists {gap.resource} on" if gap.resource else "covers"
    return f"No credits report {lacking} {days}. Import it, or assign 0 MW for a day that was idle."
