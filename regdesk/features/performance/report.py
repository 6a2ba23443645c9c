"""A resource's hourly scores, faults and worst episodes, as tables and in words."""

from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Ints, known
from regdesk.core.clock import HOUR, READING, Period
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import duration_text
from regdesk.features.performance import fault_words
from regdesk.features.performance.diagnosis import FaultCost, PeriodDiagnosis
from regdesk.features.performance.job import HourlyScores, Performance, ScoreSource
from regdesk.features.performance.outline import TraceRow
from regdesk.features.settlement.report import assumption_notes, interpretations_text
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.output.endings import with_endings
from regdesk.output.envelope import Envelope
from regdesk.output.table import Audience, Column, Table, known_part, number_text

PARTS = ("accuracy", "delay", "precision")

ALONE = "A what-if, with only this fault fixed."
AFTER_OTHERS = "A what-if, once the other faults are fixed too. Faults mask one another."
_ENDINGS = [f"{hour:02}:00" for hour in range(1, 25)]
_SOURCE_LABELS = np.array([each.label for each in ScoreSource], dtype=object)


@dataclass(frozen=True, eq=False)
class HourGrid:
    """The hours of a period as a grid: a column for each day, a row for each hour ending."""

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
    reasons = {bits: _flag_causes(bits) for bits in set(hours.quality_flags.tolist())}
    parts = [Column.number(name, getattr(hours, name), digits=3, missing="") for name in PARTS]
    columns = [
        Column.day("day", days),
        Column.text("hour_ending", grid.labels()),
        Column.moment("start_utc", hours.start, audience=Audience.PROGRAMS),
        Column.number("mw", hours.mw, "Assigned", 1, unit="MW", tip="The mean over the hour."),
        Column.number("score", hours.score, digits=3, tip="The mean of its assigned intervals."),
        *(parts if result.has_parts else []),
        Column.integer("forfeited_minutes", hours.forfeited_minutes, "Forfeited", unit="min"),
        Column.text("basis", _SOURCE_LABELS[hours.source], "Source"),
        Column.text("why", [reasons[bits] for bits in hours.quality_flags.tolist()]),
    ]
    which = "" if product == Product.BOTH else f" {product.title}"
    title = f"Hourly{which} scores of {result.settlement.resource.name}, {result.period}"
    notes = assumption_notes([result.settlement])
    if untold := int(np.isnan(hours.mw).sum()):
        notes.append(f"Hours left out, as nothing says whether they were assigned: {untold:,}.")
    return Table(columns, title, notes).take(hours.mw > 0)


def summary(result: Performance, product: Product) -> str:
    hours = result.hours[product]
    counts = np.bincount(hours.source, minlength=len(ScoreSource))
    kinds = [f"{counts[each]:,} {each.label}" for each in ScoreSource if counts[each]]
    return f"The mean score is {number_text(result.score[product], 3)}. Hours: {', '.join(kinds)}."


def hour_text(hours: HourlyScores, index: int) -> str:
    """Describe one hour in a sentence: its score, MW, forfeited minutes and quality flags."""
    hour = hours[index]
    start = int(hour.start)
    when = f"{clock.eastern(start):%a %Y-%m-%d}, hour ending {clock.ending_label(start, HOUR)}"
    if hour.source == ScoreSource.UNASSIGNED:
        return f"{when}: not assigned."
    if not known(hour.mw):
        return f"{when}: nothing says whether it was assigned."
    figures = [f"score {number_text(float(hour.score), 3)}"]
    if known(hour.accuracy):
        figures += [f"{name} {number_text(getattr(hour, name), 3)}" for name in PARTS]
    figures.append(f"{number_text(float(hour.mw), 1)} MW")
    if hour.forfeited_minutes > 0:
        figures.append(f"{hour.forfeited_minutes:.0f} min forfeited")
    return f"{when}: {', '.join(figures)}. {_flag_causes(int(hour.quality_flags))}".strip()


def reading_text(shown: Envelope, moment: float) -> str:
    """Describe the values at a moment, or their range if the chart is zoomed out."""
    raw = shown.step == READING
    index = shown.index(moment + (READING / 2 if raw else 0))
    start = shown.start + index * shown.step
    low, high = shown.low[:, index].tolist(), shown.high[:, index].tolist()

    def figure(line: TraceRow, digits: int = 2) -> str:
        ends = (number_text(end[line], digits) for end in (low, high))
        return " to ".join(dict.fromkeys(ends))

    assigned = known(high[TraceRow.UP]) or known(high[TraceRow.DOWN])
    figures = [f"signal {figure(TraceRow.SIGNAL)}" if assigned else "no assignment"]
    figures.append(f"response {figure(TraceRow.RESPONSE)}")
    if known(high[TraceRow.CHARGE]):
        figures.append(f"charge {figure(TraceRow.CHARGE, 1)}%")
    exact = f"{clock.eastern(start):%Y-%m-%d %H:%M:%S %Z}"
    return f"{exact if raw else clock.span_text(start, start + shown.step)}: {', '.join(figures)}"


def readings_table(resource: Resource, raw: Envelope, start: float, end: float) -> Table:
    """The 2 s readings from `start` up to `end`."""
    time = np.arange(raw.start, raw.end, raw.step)
    lines = raw.low.round(6)
    columns = [
        Column.moment("time_utc", time),
        Column.number("signal_mw", lines[TraceRow.SIGNAL], "Signal", 3, unit="MW"),
        Column.number("response_mw", lines[TraceRow.RESPONSE], "Response", 3, unit="MW"),
        Column.number("up_mw", lines[TraceRow.UP], "Assigned up", 1, unit="MW", missing=""),
        Column.number("down_mw", -lines[TraceRow.DOWN], "Assigned down", 1, unit="MW", missing=""),
        Column.number("state_of_charge", lines[TraceRow.CHARGE], digits=1, unit="%", missing=""),
    ]
    title = f"Signal and response of {resource.name}, {clock.day_of(start)}"
    return Table(columns, title).take((time >= start) & (time < end))


def _flag_causes(bits: int) -> str:
    return " ".join(flag.reason.cause for flag in QualityFlag(bits))


def faults_table(result: PeriodDiagnosis) -> Table:
    """A row for each fault, and a last one for the points that none of them explains."""
    costs, rest = result.faults, fault_words.UNEXPLAINED
    points = [*(cost.points for cost in costs), result.unexplained_points]
    alone = [*(cost.gain for cost in costs), result.unexplained]
    after = [*(cost.gain_after_others for cost in costs), result.unexplained]
    places = [*(fault_words.WORDS[cost.fault] for cost in costs), rest]
    gain = partial(Column.amount, figure=known_part, signed=True)
    columns = [
        Column.text("fault", [*(cost.words for cost in costs), rest.name]),
        Column.number("points", points, digits=4, signed=True, tip=ALONE),
        gain("dollars", alone, tip=ALONE),
        gain("dollars_after_others", after, "After the others", tip=AFTER_OTHERS),
        Column.text("seen", [*map(_when_seen, costs), ""]),
        Column.text("where_to_look", [each.where_to_look for each in places]),
    ]
    notes = ["What-if: what fixing each fault would have recovered."]
    notes += [*result.cautions, *result.notes]
    notes.append(interpretations_text(result.interpretations))
    return Table(columns, f"Faults of {result.resource.name}, {result.period}", notes)


def episodes_table(result: PeriodDiagnosis) -> Table:
    found, tip = result.episodes, "A what-if: what a score of 1 would have earned on top."
    minutes = [(episode.end - episode.start) // 60 for episode in found]
    columns = [
        Column.moment("start_utc", [episode.start for episode in found]),
        Column.integer("minutes", minutes, audience=Audience.PROGRAMS),
        Column.number("score", [episode.score for episode in found]),
        Column.amount("lost", [episode.lost for episode in found], tip=tip),
        Column.text("cause", [episode.cause for episode in found], "Cause"),
    ]
    title = f"Worst episodes of {result.resource.name}, {result.period}"
    table = Table(columns, title, [interpretations_text(result.interpretations)])
    return with_endings(table, (episode.end for episode in found))


def _when_seen(cost: FaultCost) -> str:
    first, last = clock.day_of(cost.first), clock.day_of(cost.last - 1)
    days = f"{first:%b} {first.day}" + (f" – {last:%b} {last.day}" if last != first else "")
    return f"{days}, {duration_text(cost.hours * clock.HOUR)}"
