"""The clock hours in which our score can be compared with the statement's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, evenly, position
from regdesk.core.clock import HOUR, READING, SAMPLE
from regdesk.features.calibration.fit import PrintedFigure
from regdesk.features.calibration.scores import PADDING, REACH, SampledHours, scores
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.traces import day_signals, day_window, signal_channels
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.pjm.rules import InForce

_AT_ONCE = 24
"""Hours that are scored together, which bounds the memory."""


@dataclass(frozen=True, eq=False)
class _Group:
    """Hours under the same rules and of one product, from a few days so that no array is large."""

    rules: InForce
    product: Product
    start: Ints
    hours: SampledHours
    rows: Ints
    """By hour and period, the row of the statement, or -1."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Some hours' telemetry, with the statement's scores in them."""

    groups: Sequence[_Group]
    every_printed: PrintedFigure

    @property
    def printed(self) -> PrintedFigure:
        return self.every_printed[np.concatenate([g.rows[g.rows >= 0] for g in self.groups])]

    def thinned(self, most_hours: int) -> "Sample":
        kept = spread(np.concatenate([group.start for group in self.groups]), most_hours)
        masks = [np.isin(group.start, kept) for group in self.groups]
        groups = [
            replace(group, start=group.start[mask], hours=group.hours[mask], rows=group.rows[mask])
            for group, mask in zip(self.groups, masks, strict=True)
            if mask.any()
        ]
        return Sample(groups, self.every_printed)

    def scores(self, candidates: Sequence[Interpretations], offset_s: int) -> Floats:
        """Return our scores: a row for each candidate, and a column for each row of `printed`."""
        blocks = []
        for group in self.groups:
            for first in range(0, len(group.start), _AT_ONCE):
                part = slice(first, first + _AT_ONCE)
                every = scores(group.hours[part], group.rules, group.product, candidates, offset_s)
                blocks.append(every[:, group.rows[part] >= 0])
        return np.concatenate(blocks, axis=1)


def spread(starts: Ints, most: int) -> Ints:
    """Return up to `most` of the distinct starts, evenly spaced."""
    distinct = np.unique(starts)
    return distinct[evenly(len(distinct), most)]


def load(
    inputs: Inputs,
    assignments: Assignments,
    intervals: Intervals,
    printed: PrintedFigure,
    most_hours: int,
) -> Sample:
    """Load telemetry for up to `most_hours` of `intervals`, whose scores are in `printed`."""
    hour = intervals.start // HOUR * HOUR
    starts = spread(hour, most_hours)
    days = np.array([clock.day_of(start) for start in starts.tolist()])
    pieces: dict[tuple[InForce, Product, int], list[tuple[Ints, SampledHours]]] = {}
    for day in dict.fromkeys(days.tolist()):
        start, rules = starts[days == day], inputs.in_force(day)
        for product, hours in _hours(inputs, assignments, day, start).items():
            pieces.setdefault((rules, product, day.toordinal() // 8), []).append((start, hours))
    groups = []
    for key in list(pieces):
        (rules, product, _), each = key, pieces.pop(key)
        start = np.concatenate([start for start, _ in each])
        periods = start[:, None] + np.arange(0, HOUR, rules.rule_set.settled_seconds)
        wanted = Intervals(periods, periods, np.full(periods.shape, int(product)))
        hours = SampledHours.join([hours for _, hours in each])
        groups.append(_Group(rules, product, start, hours, position(intervals.key, wanted.key)))
    return Sample(groups, printed)


def _hours(
    inputs: Inputs, assignments: Assignments, day: date, start: Ints
) -> dict[Product, SampledHours]:
    window, signals = day_window(day), day_signals(inputs, assignments, day)
    around_hour = np.arange(-PADDING, HOUR + PADDING, READING)
    readings = (start[:, None] - window[0] + around_hour) // READING
    samples = start[:, None] + np.arange(-REACH, HOUR + REACH, SAMPLE)
    channels = signal_channels(inputs, day)
    sources = (inputs.recording.touching(hour, hour + HOUR, *channels) for hour in start.tolist())
    own = np.array([not all(series.shared for series in found) for found in sources])
    signal, response = signals.signal.values[readings], signals.response_mw[readings]
    return {
        product: SampledHours(signal, response, assignments.of(product).mw_at(samples), own)
        for product in inputs.rule_set(day).products
    }
