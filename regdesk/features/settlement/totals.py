"""A settlement's totals by month, day, hour or interval, and how complete they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from regdesk.core import clock, quality
from regdesk.core.arrays import Bools, Columns, Floats, Ints, divide
from regdesk.core.clock import Period
from regdesk.core.money import Amount, known_parts, money_text
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import counted, days_text
from regdesk.features.settlement.report import assumption_notes, caveats
from regdesk.features.settlement.result import STATUS_LABELS, IntervalStatus, Settlement
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.output.sections import Headline
from regdesk.output.table import Audience, Column, Table, product_column, tidied


class Resolution(IntEnum):
    """From the coarsest to the finest."""

    MONTH = 0
    DAY = 1
    HOUR = 2
    INTERVAL = 3

    @property
    def label(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, eq=False)
class Totals(Columns):
    """A row for each stretch of time, resource and product in which anything was assigned."""

    start: Ints
    end: Ints
    settlement: Ints
    """Which of the settlements."""
    first_row: Ints
    product: Ints
    mw: Floats
    """The mean while assigned."""
    score: Floats
    """The mean, weighted by MW and time."""
    cents: Floats
    """A column for each line item, and one for their total. Unknown if any interval's is."""
    known_cents: Floats
    """The known part of each of those."""
    estimated_cents: Floats
    unknown_intervals: Ints
    status: Ints
    """The `IntervalStatus` of the first interval."""


def edges(period: Period, level: Resolution) -> Ints:
    """Where each stretch of the period starts, and where the last one ends."""
    if level >= Resolution.HOUR:
        step = clock.HOUR if level is Resolution.HOUR else clock.INTERVAL
        return np.arange(period.start, period.end + 1, step)
    days = [d for d in period.days() if level is Resolution.DAY or d.day == 1 or d == period.first]
    return np.array([*map(clock.day_start, days), period.end])


def totals(settlements: Sequence[Settlement], level: Resolution, start: int, end: int) -> Totals:
    """From `start` up to `end`, in order of time. There must be at least one settlement."""
    joined = Totals.join([_totals(s, n, level, start, end) for n, s in enumerate(settlements)])
    return joined[np.argsort(joined.start, kind="stable")]


def stacked(found: Totals) -> tuple[Ints, Ints, Floats, Bools]:
    """Return each bar's start, end, known dollars by line item, and whether it lacks a credit."""
    start, first, group = np.unique(found.start, return_index=True, return_inverse=True)
    dollars = [np.bincount(group, cents) / 100 for cents in np.nan_to_num(found.known_cents.T[:-1])]
    lacking = np.bincount(group, found.unknown_intervals) > 0
    return start, found.end[first], np.array(dollars), lacking


def _totals(settlement: Settlement, number: int, level: Resolution, start: int, end: int) -> Totals:
    low, high = np.searchsorted(settlement.rows.intervals.start, [start, end])
    rows, cuts = settlement.rows[low:high], edges(settlement.period, level)
    intervals, status = rows.intervals, rows.status
    stretch = np.searchsorted(cuts, intervals.start, side="right") - 1
    keys = stretch * 4 + intervals.product
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)

    def added(values: Floats) -> Floats:
        return np.bincount(group, values, len(first)).astype(np.float64)

    items = np.array(list(rows.by_item.values()))
    estimates = np.where(rows.quality_flags != 0, np.nansum(items, axis=0), 0.0)
    mwh = rows.determinants.mw * intervals.hours
    return Totals(
        start=cuts[stretch[first]],
        end=np.maximum(cuts[stretch[first] + 1], intervals.end[first]),
        settlement=np.full(len(first), number),
        first_row=first + low,
        product=intervals.product[first],
        mw=divide(added(mwh), added(intervals.hours)),
        score=divide(added(mwh * rows.determinants.score), added(mwh)),
        cents=np.column_stack([added(cents) for cents in (*items, rows.total_cents)]),
        known_cents=np.column_stack([known_parts(c, group, len(first)) for c in (*items, items)]),
        estimated_cents=added(estimates),
        unknown_intervals=np.bincount(group[np.isnan(rows.total_cents)], minlength=len(first)),
        status=status[first],
    )


DAYS_LEFT_OUT = "days left out"


def fleet_amount(settlements: Sequence[Settlement]) -> Amount:
    return Amount.sum(settlement.amount() for settlement in settlements)


def headlines(settlements: Sequence[Settlement]) -> dict[str, Headline]:
    """Return the total, each line item, and how much is `estimated` and `unknown`."""
    total = fleet_amount(settlements)
    intervals = counted(sum(len(settlement.rows) for settlement in settlements), "interval")
    days = counted(len(total.unknown_days), "day")
    note = f"intervals, and {days}" if total.unknown_days else f"of {intervals}"
    unknown = Headline(f"{total.unknown_intervals:,}", note, warns=not total.is_complete)
    if total.unknown_days and not total.unknown_intervals:
        unknown = Headline(days, "with no assignments", warns=True)
    return {
        "total": Headline.of_fleet([each.amount() for each in settlements], intervals),
        **{
            item.name: Headline.of_fleet([each.amount(item) for each in settlements])
            for item in RESOURCE_ITEMS
        },
        "estimated": Headline(
            money_text(total.known_cents and total.estimated_cents),
            "of the known part"
            if total.unknown_intervals
            else f"in {counted(total.estimated_intervals, 'interval')}",
        ),
        "unknown": unknown,
    }


def totals_table(settlements: Sequence[Settlement], found: Totals, level: Resolution) -> Table:
    names = np.array([settlement.resource.name for settlement in settlements], dtype=object)
    tip = "The part of the total that rests on an estimate."
    titles = {item.field: item.short_title for item in RESOURCE_ITEMS} | {"total": "Total"}
    days = _days_left_out(settlements, found) if level is Resolution.MONTH else np.zeros(len(found))
    partial = np.where(np.isnan(found.cents) | (days > 0)[:, None], found.known_cents, np.nan)
    columns = [
        *_when(found, level),
        Column.text("resource", names[found.settlement]),
        product_column(found.product),
        Column.number("mw", found.mw, "Assigned", 1, unit="MW", tip="The mean while assigned."),
        Column.number("score", found.score, digits=4),
        *(
            replace(Column.money(key, found.cents[:, n], title), partial=partial[:, n])
            for n, (key, title) in enumerate(titles.items())
        ),
    ]
    if level is Resolution.INTERVAL:
        columns.append(Column.text("status", STATUS_LABELS[found.status]))
    else:
        estimated = np.where(np.isnan(found.known_cents[:, -1]), np.nan, found.estimated_cents)
        unknown = found.unknown_intervals
        columns.append(Column.money("estimated", estimated, tip=tip))
        columns.append(Column.integer("unknown_intervals", unknown, "Unknown intervals"))
    if level is Resolution.MONTH and any(settlement.unknown_days for settlement in settlements):
        columns.append(Column.integer("days_left_out", days))
    notes = [line for settlement in settlements for line in caveats(settlement)]
    title = f"Credits by {level.label}, {settlements[0].period}"
    if settlements[0].what_if:
        title = f"What-if under {settlements[0].what_if.name}, {title.lower()}"
    return tidied(Table(columns, title, [*assumption_notes(settlements), *notes]))


def stretch_name(level: Resolution, start: int, end: int) -> str:
    if level is Resolution.MONTH:
        return f"{clock.eastern(start):%B %Y}"
    if level is Resolution.DAY:
        return str(clock.day_of(start))
    return f"{level.label.capitalize()} ending {clock.ending_label(start, end - start)}"


def _when(found: Totals, level: Resolution) -> list[Column]:
    """Each distinct time is worded once, as a fleet repeats it."""
    start, first, which = np.unique(found.start, return_index=True, return_inverse=True)
    days = np.array([*map(clock.day_of, start)], dtype=object)
    if level is Resolution.DAY:
        return [Column.day("day", days[which])]
    if level is Resolution.MONTH:
        months = [f"{clock.eastern(moment):%Y-%m}" for moment in start]
        return [Column.text("month", np.array(months, dtype=object)[which])]
    title = f"{level.label.capitalize()} ending"
    endings = np.array([*map(clock.ending_label, start, found.end[first] - start)], dtype=object)
    return [
        Column.day("day", days[which], audience=Audience.PEOPLE),
        Column.moment("start_utc", found.start, audience=Audience.PROGRAMS),
        Column.text("ending", endings[which], title, tip="EPT. A star marks the repeated hour."),
    ]


def _days_left_out(settlements: Sequence[Settlement], found: Totals) -> Ints:
    counts = [
        sum(start <= clock.day_start(day) < end for day in settlements[number].unknown_days)
        for number, start, end in zip(found.settlement, found.start, found.end, strict=True)
    ]
    return np.array(counts, dtype=np.int64)


def flag_table(settlements: Sequence[Settlement]) -> Table:
    """Each reason for an estimate or an unknown. An interval can count toward several."""
    lines: list[tuple[str, str, int | None, Amount, str, str]] = []
    for settlement in settlements:
        name, rows = settlement.resource.name, settlement.rows
        total = rows.total_cents
        if settlement.unknown_days:
            why = f"Nothing says what was assigned on {days_text(settlement.unknown_days)}."
            remedy = QualityFlag.NO_ASSIGNMENTS.reason.remedy
            lines.append((name, DAYS_LEFT_OUT, None, settlement.missing_days, why, remedy))
        for status in (IntervalStatus.INCOMPLETE, IntervalStatus.ESTIMATED):
            applies = rows.status == status
            for flag, count in quality.rows_by_flag(rows.quality_flags[applies]).items():
                amount = Amount.of(total[applies & flag.within(rows.quality_flags)], flag)
                about = flag.reason
                lines.append((name, status.label, count, amount, about.cause, about.remedy))
    names, kinds, counts, amounts, causes, remedies = (
        zip(*lines, strict=True) if lines else [()] * 6
    )
    return Table(
        [
            Column.text("resource", names),
            Column.text("status", kinds),
            Column.integer("intervals", counts),
            Column.amount("credits", amounts, tip="All the credits of those intervals."),
            Column.text("cause", causes, "Why"),
            Column.text("remedy", remedies),
        ],
        title=f"Estimated and unknown, {settlements[0].period}",
        notes=assumption_notes(settlements),
    )
