"""A resource's hourly scores as a table, as a day-by-hour grid, and in words."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.jobs.outline import Line
from regdesk.jobs.performance import Performance
from regdesk.jobs.scores import Basis, Hours
from regdesk.market import clock, doubts
from regdesk.market.arrays import Ints, known
from regdesk.market.clock import HOUR, READING, Period
from regdesk.market.doubts import Doubt
from regdesk.market.envelope import Envelope
from regdesk.market.resource import Resource
from regdesk.market.rules import Product
from regdesk.reports.basis import basis
from regdesk.reports.table import Column, Table, number_text

PARTS = ("accuracy", "delay", "precision")

_ENDINGS = [f"{hour:02}:00" for hour in range(1, 25)]
_BASES = np.array([each.label for each in Basis], dtype=object)


@dataclass(frozen=True, eq=False)
class HourGrid:
    """Where each hour of a period stands: a column for each day, a row for each hour ending."""

    days: list[date]
    endings: list[str]
    """With the repeated autumn hour only if the period has it."""
    hour: Ints
    """By row and column, the hour's number in the period; -1 where the day has no such hour."""

    @classmethod
    def of(cls, period: Period) -> "HourGrid":
        days = list(period.days())
        labels = [_endings(day) for day in days]
        endings = sorted({*_ENDINGS, *max(labels, key=len)})
        rows = {label: row for row, label in enumerate(endings)}
        hour = np.full((len(endings), len(days)), -1)
        for column, (day, own) in enumerate(zip(days, labels, strict=True)):
            first = (clock.day_start(day) - period.start) // HOUR
            hour[[rows[label] for label in own], column] = first + np.arange(len(own))
        return cls(days, endings, hour)

    def labels(self) -> list[str]:
        """The hour ending of each hour of the period, in order."""
        rows = np.nonzero(self.hour.T >= 0)[1]
        return [self.endings[row] for row in rows.tolist()]


def _endings(day: date) -> list[str]:
    starts = range(clock.day_start(day), clock.day_end(day), HOUR)
    return _ENDINGS if len(starts) == 24 else [clock.ending_label(start, HOUR) for start in starts]


def hours_table(result: Performance, product: Product) -> Table:
    """A row for each assigned hour."""
    hours, grid = result.hours[product], HourGrid.of(result.period)
    days = [grid.days[index] for index in result.period.day_index(hours.start).tolist()]
    reasons = {bits: _why(bits) for bits in set(hours.doubts.tolist())}
    parts = [Column.number(name, getattr(hours, name), digits=3, missing="") for name in PARTS]
    columns = [
        Column.day("day", days),
        Column.text("hour_ending", grid.labels()),
        Column.moment("start_utc", hours.start),
        Column.number("mw", hours.mw, "Assigned", 1, unit="MW", tip="The mean over the hour."),
        Column.number("score", hours.score, digits=3, tip="The mean of its assigned intervals."),
        *(parts if result.has_parts else []),
        Column.integer("forfeited_minutes", hours.forfeited_minutes, "Forfeited", unit="min"),
        Column.text("basis", _BASES[hours.basis]),
        Column.text("why", [reasons[bits] for bits in hours.doubts.tolist()]),
    ]
    which = "" if product == Product.BOTH else f" {product.title}"
    title = f"Hourly{which} scores of {result.grounds.resource.name}, {result.period}"
    notes = basis([result.grounds])
    if untold := int(np.isnan(hours.mw).sum()):
        notes.append(f"Hours left out, as nothing says whether they were assigned: {untold:,}.")
    return Table(columns, title, notes).take(hours.mw > 0)


def summary(result: Performance, product: Product) -> str:
    hours = result.hours[product]
    counts = np.bincount(hours.basis, minlength=len(Basis))
    kinds = [f"{counts[each]:,} {each.label}" for each in Basis if counts[each]]
    return f"Mean score {number_text(result.score[product], 3)}. Hours: {', '.join(kinds)}."


def hour_text(hours: Hours, index: int) -> str:
    """All that is known of one hour."""
    hour = hours[index]
    start = int(hour.start)
    when = f"{clock.eastern(start):%a %Y-%m-%d}, hour ending {clock.ending_label(start, HOUR)}"
    if hour.basis == Basis.UNASSIGNED:
        return f"{when}: not assigned."
    if not known(hour.mw):
        return f"{when}: nothing says whether it was assigned."
    figures = [f"score {number_text(float(hour.score), 3)}"]
    if known(hour.accuracy):
        figures += [f"{name} {number_text(getattr(hour, name), 3)}" for name in PARTS]
    figures.append(f"{number_text(float(hour.mw), 1)} MW")
    if hour.forfeited_minutes > 0:
        figures.append(f"{hour.forfeited_minutes:.0f} min forfeited")
    return f"{when}: {', '.join(figures)}. {_why(int(hour.doubts))}".strip()


def reading_text(shown: Envelope, moment: float) -> str:
    """The values at a moment, or their range in the bucket that holds it."""
    raw = shown.step == READING
    index = shown.index(moment + (READING / 2 if raw else 0))
    start = shown.start + index * shown.step
    low, high = shown.low[:, index].tolist(), shown.high[:, index].tolist()

    def figure(line: Line, digits: int = 2) -> str:
        ends = (number_text(end[line], digits) for end in (low, high))
        return " to ".join(dict.fromkeys(ends))

    held = known(high[Line.UP]) or known(high[Line.DOWN])
    figures = [f"signal {figure(Line.SIGNAL)}" if held else "no assignment"]
    figures.append(f"response {figure(Line.RESPONSE)}")
    if known(high[Line.CHARGE]):
        figures.append(f"charge {figure(Line.CHARGE, 1)}%")
    exact = f"{clock.eastern(start):%Y-%m-%d %H:%M:%S %Z}"
    return f"{exact if raw else clock.span_text(start, start + shown.step)}: {', '.join(figures)}"


def readings_table(resource: Resource, raw: Envelope, start: float, end: float) -> Table:
    """The 2 s readings from `start` up to `end`."""
    time = np.arange(raw.start, raw.end, raw.step)
    lines = raw.low.round(6)
    columns = [
        Column.moment("time_utc", time),
        Column.number("signal_mw", lines[Line.SIGNAL], "Signal", 3, unit="MW"),
        Column.number("response_mw", lines[Line.RESPONSE], "Response", 3, unit="MW"),
        Column.number("up_mw", lines[Line.UP], "Assigned up", 1, unit="MW", missing=""),
        Column.number("down_mw", -lines[Line.DOWN], "Assigned down", 1, unit="MW", missing=""),
        Column.number("state_of_charge", lines[Line.CHARGE], digits=1, unit="%", missing=""),
    ]
    title = f"Signal and response of {resource.name}, {clock.day_of(start)}"
    return Table(columns, title).take((time >= start) & (time < end))


def _why(bits: int) -> str:
    return " ".join(doubts.EXPLANATIONS[doubt].cause for doubt in Doubt(bits))
