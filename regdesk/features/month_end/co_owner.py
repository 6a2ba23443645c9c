"""A jointly owned resource's credits for its co-owners. It holds no offer and no other plant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from regdesk.core.arrays import Floats, divide, first_known, known, pick, position
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, to_cents
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import days_text
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle
from regdesk.features.settlement.report import SIMULATED
from regdesk.features.settlement.revenue import unreported
from regdesk.features.settlement.statement_rows import billed, intervals_of, paid
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import RESOURCE_ITEMS, LineItem
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.output.pdf.document import PdfDocument
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, statements

_HOW = (
    "Our share is what PJM's latest statements pay us. The 100% figure is that divided by our"
    " ownership share in each interval, and the co-owners' share is the rest. PJM rounds each"
    " owner's credit, so its statements to you may differ by some cents."
)


@dataclass(frozen=True)
class OwnersShares:
    whole: Amount
    ours: Amount
    theirs: Amount

    @staticmethod
    def sum(splits: Sequence["OwnersShares"]) -> "OwnersShares":
        return OwnersShares(
            *(Amount.sum(getattr(s, n) for s in splits) for n in ("whole", "ours", "theirs"))
        )


@dataclass(frozen=True)
class CoOwnerStatement:
    resource: Resource
    period: Period
    shares: tuple[float, ...]
    """Each ownership share that we had."""
    splits: dict[tuple[date, LineItem], OwnersShares]
    notes: tuple[str, ...]
    simulated: bool


def co_owner_statement(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> CoOwnerStatement:
    inputs, settlement = Inputs(ws, resource), settle(ws, resource, period, progress)
    printed = billed(inputs, period)
    if not len(printed):
        cause = f"No statement pays {resource.name} anything in {period}."
        raise InputError(cause, "Import the statement, or choose another period.")

    def share_of(intervals: Intervals) -> Floats:
        """The statement's share, or else that of the resource settings, if it has any."""
        stated = pick(printed.determinants.share, position(printed.intervals.key, intervals.key))
        timeline = inputs.timeline(intervals.start)
        own = timeline.of([each.ownership_share for each in timeline.choices])
        return first_known(stated, own if resource.document else np.nan)

    shares = share_of(printed.intervals)
    if not known(shares).all() or (shares == 1).all():
        said = "is wholly ours" if known(shares).all() else "has no known ownership share"
        remedy = "If it is jointly owned, set its ownership share on the Data page."
        raise InputError(f"{resource.name} {said} in {period}.", remedy)
    splits, notes = {}, [_HOW]
    stated = {report: inputs.statement(report, period) for report in Report}
    for report, lacking in unreported(settlement, stated).items():
        days = stated[report]
        intervals = intervals_of(days)
        share, index = share_of(intervals), period.day_index(intervals.start)
        if lacking.unknown_days:
            name = "LOC" if report is Report.LOC else "credits"
            notes.append(f"No {name} report covers {days_text(sorted(lacking.unknown_days))}.")
        for item in (each for each in RESOURCE_ITEMS if each.report is report):
            cents = paid(days, item)
            whole = np.where(cents == 0, 0, divide(cents, share))
            for number, day in enumerate(period.days()):
                missing = lacking.lacking_on([day])
                ours, all_of_it = (
                    cents[index == number].sum(),
                    to_cents(whole[index == number].sum() / 100),
                )
                parts = (all_of_it, ours, all_of_it - ours)
                splits[day, item] = OwnersShares(*(Amount.of([each]) + missing for each in parts))
    distinct = tuple(np.unique(shares).tolist())
    return CoOwnerStatement(resource, period, distinct, splits, tuple(notes), settlement.simulated)


def item_table(statement: CoOwnerStatement, *, with_total: bool = False) -> Table:
    splits = {
        item.title: OwnersShares.sum(
            [statement.splits[day, item] for day in statement.period.days()]
        )
        for item in RESOURCE_ITEMS
    }
    if with_total:
        splits["Total"] = OwnersShares.sum(list(splits.values()))
    return Table([Column.text("credit", splits), *_columns(list(splits.values()))], "By credit")


def day_table(statement: CoOwnerStatement) -> Table:
    days = list(statement.period.days())
    splits = [
        OwnersShares.sum([statement.splits[day, item] for item in RESOURCE_ITEMS]) for day in days
    ]
    return Table([Column.day("day", days), *_columns(splits)], "By day", key_columns=1)


def _columns(splits: Sequence[OwnersShares]) -> list[Column]:
    titles = {"whole": "100%", "ours": "Our share", "theirs": "Co-owners' share"}
    return [
        Column.amount(key, [getattr(each, key) for each in splits], title, total=True)
        for key, title in titles.items()
    ]


def save_statement(
    ws: Workspace, resource: Resource, period: Period, path: Path, progress: Progress = quiet
) -> None:
    if (suffix := path.suffix.lower()) not in (".pdf", ".xlsx"):
        raise InputError(
            "The name does not say which format to write.",
            "End it in .pdf or .xlsx.",
            file=str(path),
        )
    statement = co_owner_statement(ws, resource, period, progress)
    months = {month.first.replace(day=1) for month in period.months()}
    accounts = (line.account for line in statements.bill_lines(ws) if line.month in months)
    known_facts = {
        "From": ", ".join(dict.fromkeys(accounts)),
        "Resource": resource.name + (f", unit {resource.unit_id}" if resource.unit_id else ""),
        "Our ownership share": ", ".join(f"{share * 100:g}%" for share in statement.shares),
    }
    title, facts = (
        "Regulation credits: co-owner's statement",
        [f for f in known_facts.items() if f[1]],
    )
    if suffix == ".xlsx":
        from regdesk.output.xlsx import write_xlsx  # slow to import

        notes = [f"{title}, {period}", *map(": ".join, facts), *statement.notes]
        notes += [SIMULATED] * statement.simulated
        write_xlsx(path, [replace(item_table(statement), notes=notes), day_table(statement)])
        return
    pdf = PdfDocument(title, str(period), simulated=statement.simulated, one_page=len(months) == 1)
    pdf.facts(facts)
    pdf.table(replace(item_table(statement, with_total=True), notes=statement.notes))
    pdf.heading("By day")
    pdf.table(day_table(statement))
    pdf.save(path)
