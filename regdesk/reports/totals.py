"""A settlement's totals, and how much of them is estimated or unknown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.jobs.settle import Settlement, Status
from regdesk.jobs.totals import Level, Totals
from regdesk.market import clock, doubts, money
from regdesk.market.arrays import Floats
from regdesk.market.money import money_text
from regdesk.market.wording import counted
from regdesk.reports.audit_verdict import Figure
from regdesk.reports.basis import basis, caveats
from regdesk.reports.days import days_text
from regdesk.reports.products import product_column, tidied
from regdesk.reports.table import Column, Table

_STATUSES = np.array([status.label for status in Status], dtype=object)
DAYS_LEFT_OUT = "days left out"


@dataclass(frozen=True)
class Summary:
    total: Figure
    capability: Figure
    mileage: Figure
    loc: Figure
    estimated: Figure
    unknown: Figure


def summary(settlements: Sequence[Settlement]) -> Summary:
    def joined(name: str) -> Floats:
        return np.concatenate([getattr(settlement.rows, name) for settlement in settlements])

    def credit(*names: str, note: str = "") -> Figure:
        cents = np.concatenate([joined(name) for name in names])
        if not np.isnan(cents).any():
            return Figure(money_text(money.total(cents)), note)
        part = np.nansum(cents)
        return Figure(money.UNKNOWN, f"{money_text(part)} known" if part else "", warns=True)

    status, total = joined("status"), joined("total_cents")
    estimated, incomplete = status == Status.ESTIMATED, int((status == Status.INCOMPLETE).sum())
    days = len({day for settlement in settlements for day in settlement.unknown_days})
    return Summary(
        total=credit(
            *("capability_cents", "mileage_cents", "loc_cents"),
            note="over the known days" if days else counted(len(total), "interval"),
        ),
        capability=credit("capability_cents"),
        mileage=credit("mileage_cents"),
        loc=credit("loc_cents"),
        estimated=Figure(money.UNKNOWN, "")
        if incomplete and incomplete == len(total)
        else Figure(
            money_text(money.total(total[estimated])),
            f"in {counted(int(estimated.sum()), 'interval')}",
        ),
        unknown=Figure(
            f"{incomplete:,}",
            f"intervals, and {counted(days, 'day')}"
            if days
            else f"of {counted(len(total), 'interval')}",
            warns=bool(incomplete or days),
        ),
    )


def totals_table(settlements: Sequence[Settlement], found: Totals, level: Level) -> Table:
    names = np.array([settlement.resource.name for settlement in settlements], dtype=object)
    tip = "The part of the total that rests on an estimate."
    columns = [
        *_when(found, level),
        Column.text("resource", names[found.settlement]),
        product_column(found.product),
        Column.number("mw", found.mw, "Assigned", 1, unit="MW", tip="The mean while assigned."),
        Column.number("score", found.score, digits=4),
        Column.money("capability_credit", found.capability_cents, "Capability"),
        Column.money("mileage_credit", found.mileage_cents, "Mileage"),
        Column.money("loc_credit", found.loc_cents, "LOC"),
        Column.money("total", found.total_cents),
    ]
    if level is Level.INTERVAL:
        counts = [found.incomplete > 0, found.estimated > 0, found.forfeited > 0]
        status = np.select(counts, [Status.INCOMPLETE, Status.ESTIMATED, Status.FORFEITED], 0)
        columns.append(Column.text("status", _STATUSES[status]))
    else:
        estimated = np.where(found.incomplete < found.intervals, found.estimated_cents, np.nan)
        columns += [
            Column.money("estimated", estimated, tip=tip),
            Column.integer("unknown_intervals", found.incomplete, "Unknown", tip="Intervals."),
        ]
    if level is Level.MONTH and any(settlement.unknown_days for settlement in settlements):
        columns.append(Column.integer("days_left_out", _days_left_out(settlements, found)))
    notes = [line for settlement in settlements for line in caveats(settlement)]
    title = f"Credits by {level.label}, {settlements[0].period}"
    if settlements[0].what_if:
        title = f"What-if under {settlements[0].what_if.name}, {title.lower()}"
    return tidied(Table(columns, title, [*basis(settlements), *notes]))


def stretch_name(level: Level, start: int, end: int) -> str:
    if level is Level.MONTH:
        return f"{clock.eastern(start):%B %Y}"
    return str(clock.day_of(start)) if level is Level.DAY else clock.span_text(start, end)


def _when(found: Totals, level: Level) -> list[Column]:
    """Each distinct time is worded once, as a fleet repeats it."""
    start, first, which = np.unique(found.start, return_index=True, return_inverse=True)
    if level is Level.DAY:
        return [Column.day("day", np.array([*map(clock.day_of, start)], dtype=object)[which])]
    if level is Level.MONTH:
        months = [f"{clock.eastern(moment):%Y-%m}" for moment in start]
        return [Column.text("month", np.array(months, dtype=object)[which])]
    endings = np.array([*map(clock.ending_label, start, found.end[first] - start)], dtype=object)
    return [
        Column.moment("start_utc", found.start),
        Column.text("ending", endings[which], tip="As PJM labels it. A star is the repeated hour."),
    ]


def _days_left_out(settlements: Sequence[Settlement], found: Totals) -> list[int]:
    return [
        sum(start <= clock.day_start(day) < end for day in settlements[number].unknown_days)
        for number, start, end in zip(found.settlement, found.start, found.end, strict=True)
    ]


def doubt_table(settlements: Sequence[Settlement]) -> Table:
    """Each reason for an estimate or an unknown. An interval can count toward several."""
    lines: list[tuple[str, str, int | None, int | None, str, str]] = []
    for settlement in settlements:
        name, rows = settlement.resource.name, settlement.rows
        total = rows.total_cents
        if settlement.unknown_days:
            why = f"Nothing says what was assigned on {days_text(settlement.unknown_days)}."
            remedy = "Import the assignments or the statement for those days."
            lines.append((name, DAYS_LEFT_OUT, None, None, why, remedy))
        for status, applies in (
            (Status.INCOMPLETE, np.isnan(total)),
            (Status.ESTIMATED, ~np.isnan(total)),
        ):
            for doubt, count in doubts.counted(rows.doubts[applies]).items():
                cents = money.total(total[applies & doubt.within(rows.doubts)])
                about = doubts.EXPLANATIONS[doubt]
                lines.append((name, status.label, count, cents, about.cause, about.remedy))
    names, kinds, counts, amounts, causes, remedies = (
        zip(*lines, strict=True) if lines else [()] * 6
    )
    return Table(
        [
            Column.text("resource", names),
            Column.text("status", kinds),
            Column.integer("intervals", counts),
            Column.money("credits", amounts, tip="All the credits of those intervals."),
            Column.text("cause", causes, "Why"),
            Column.text("remedy", remedies),
        ],
        title=f"Estimated and unknown, {settlements[0].period}",
        notes=basis(settlements),
    )
