"""The workbook's sums by day and by line item, and the account's tie-out and charges."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from regdesk.core.arrays import Bools
from regdesk.core.clock import Period, month_of
from regdesk.core.errors import InputError
from regdesk.core.money import UNKNOWN, Amount
from regdesk.core.progress import Progress
from regdesk.features.audit.report import covered
from regdesk.features.audit.result import Audit, FleetAudit
from regdesk.features.charges import report as charge_report
from regdesk.features.charges.job import worth_listing
from regdesk.features.charges.position import position_table
from regdesk.features.month_end import tie_out_report
from regdesk.features.month_end.account_review import review_account
from regdesk.features.month_end.tie_out import TieOut, tie_out, tie_settlements
from regdesk.features.settlement.report import SIMULATED
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, account, resources, statements

_SIDES = ("statement", "shadow")


def day_table(audited: FleetAudit, intervals: Table) -> Table:
    """`intervals` is the Intervals sheet, so that the two add up alike.

    The days of months without any interval share one row.
    """
    period, starts = audited.period, intervals["start_utc"].values.astype(np.int64)
    index, months = period.day_index(starts), set(map(month_of, period.days_at(starts)))
    listed = sorted(day for month in months for day in (period.overlap(month) or month).days())
    keys: list[tuple[date | None, str]] = []
    sums = []
    for audit, own in _by_resource(audited, intervals):
        table, own_index = intervals.take(own), index[own]
        for day in listed:
            rows = own_index == (day - period.first).days
            if rows.any() or day in audit.statement.unknown_days:
                keys.append((day, audit.resource.name))
                sums.append(_sums(table, "total", rows, audit.statement.lacking_on([day])))
        if others := set(audit.statement.unknown_days).difference(listed):
            keys.append((None, audit.resource.name))
            sums.append([audit.statement.lacking_on(others)] * len(_SIDES))
    days = Column.day("day", [day for day, _ in keys], missing="other days")
    return _summed("By day", [days, Column.text("resource", [name for _, name in keys])], sums)


def line_item_table(audited: FleetAudit, intervals: Table) -> Table:
    names, titles, sums = [], [], []
    for audit, own in _by_resource(audited, intervals):
        for item in RESOURCE_ITEMS:
            names.append(audit.resource.name)
            titles.append(item.title)
            sums.append(
                _sums(intervals, item.name, own, audit.statement.lacking_on(audited.period.days()))
            )
    return _summed(
        "By line item", [Column.text("resource", names), Column.text("line_item", titles)], sums
    )


def _by_resource(audited: FleetAudit, intervals: Table) -> Iterator[tuple[Audit, Bools]]:
    return ((each, intervals["resource"].values == each.resource.name) for each in audited.audits)


def _sums(intervals: Table, name: str, rows: Bools, lacking: Amount) -> list[Amount]:
    """A cell that reads `no row` or `no report` adds nothing."""
    columns = (intervals[f"{side}_{name}"] for side in _SIDES)
    cells = (
        c.values[rows] if c.missing == UNKNOWN else np.nan_to_num(c.values[rows]) for c in columns
    )
    return [Amount.of(each) + lacking for each in cells]


def _summed(title: str, keys: Sequence[Column], sums: Sequence[list[Amount]]) -> Table:
    sides = [
        Column.amount(side, [each[n] for each in sums], figure=covered, total=True)
        for n, side in enumerate(_SIDES)
    ]
    gaps = [
        replace(ours + -theirs, shows_zero=ours.known_cents is not None) for theirs, ours in sums
    ]
    variance = Column.amount(
        "variance", gaps, figure=covered, signed=True, total=True, formula="={shadow}-{statement}"
    )
    return Table([*keys, *sides, variance], title, key_columns=len(keys))


def account_tables(ws: Workspace, audited: FleetAudit, progress: Progress) -> list[Table]:
    """The tie-out of each billed month that the period touches, and those months' charges."""
    tied = [_tie(ws, month, audited, progress) for month in _billed_months(ws, audited.period)]
    tables = [_tie_out_table(tied, audited.period)]
    charged = [each.charges.charges for each in tied if each.charges.charges.has_data]
    for charges in charged:
        title = "Charges" if len(charged) == 1 else f"Charges {charges.period.first:%Y-%m}"
        tables.append(replace(charge_report.compared_table(charges), title=title))
    return tables


def load_tables(ws: Workspace, period: Period, progress: Progress) -> list[Table]:
    """The sheets of an account that has only charges to audit."""
    found = review_account(ws, worth_listing(ws, period), progress)
    charges, position = found.audit.charges, position_table(found.position)
    tied = [tie_out(ws, month.first) for month in _billed_months(ws, period)]
    if not (charges.has_data or tied):
        raise InputError(
            f"The workspace has no resource, load or bill for {period}.",
            "Import a statement, a bill or the account's hourly load.",
        )
    notes = [position.title, *found.verdict, *position.notes]
    notes += charge_report.hour_table(charges).notes
    return [
        replace(position, title="Summary", notes=notes),
        *([replace(found.differences(), title="Differences")] if found.cases else []),
        replace(charge_report.compared_table(charges), title="Charges"),
        _tie_out_table(tied, period),
    ]


def _billed_months(ws: Workspace, period: Period) -> list[Period]:
    billed = {line.month for line in statements.bill_lines(ws)}
    months = (month_of(part.first) for part in period.months())
    return [m for m in months if m.first in billed or account.interim_lines(ws, m.first)]


def _tie_out_table(tied: Sequence[TieOut], period: Period) -> Table:
    if not tied:
        note = f"No bill is imported for {period}, so nothing is tied out."
        return Table([Column.text("note", [note])], "Tie-out")
    notes = ["A bill is for the whole account, so this sheet covers all of its resources."]
    notes += [SIMULATED] * tied[0].charges.charges.simulated
    for each in tied:
        notes += [*tie_out_report.verdict_sentences(each), *tie_out_report.remarks(each)]
    lines = Table.join([tie_out_report.invoice_table(each) for each in tied])
    return Table(lines.columns, "Tie-out", notes)


def _tie(ws: Workspace, month: Period, audited: FleetAudit, progress: Progress) -> TieOut:
    if month == audited.period and len(audited.audits) == len(resources.all_resources(ws)):
        return tie_settlements(ws, month, [audit.settlement for audit in audited.audits])
    return tie_out(ws, month.first, progress)
