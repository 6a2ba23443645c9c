"""Loads the telemetry of some clock hours, to compare many ways of scoring with a statement."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, evenly, position
from regdesk.core.clock import HOUR, READING, SAMPLE
from regdesk.features.audit.trial_scores import PADDING, REACH, SampledHours, scores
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
    """By hour and period, the index of its interval, or -1."""


@dataclass(frozen=True, eq=False)
class ScoreSample:
    """The telemetry of some clock hours, ready to be scored in many ways."""

    groups: Sequence[_Group]

    @property
    def rows(self) -> Ints:
        """The intervals that it scores, as indexes into those that it was loaded for."""
        return np.concatenate([group.rows[group.rows >= 0] for group in self.groups])

    def only(self, wanted: Bools) -> "ScoreSample":
        """Return the sample of just these intervals."""
        groups = []
        for group in self.groups:
            rows = np.where((group.rows >= 0) & wanted[group.rows], group.rows, -1)
            if (kept := (rows >= 0).any(axis=1)).any():
                hours = group.hours[kept]
                groups.append(replace(group, start=group.start[kept], hours=hours, rows=rows[kept]))
        few = sum(len(group.start) for group in groups) <= 2 * _AT_ONCE
        return ScoreSample(_joined(groups) if few else groups)

    def thinned(self, most_hours: int) -> "ScoreSample":
        kept = spread(np.concatenate([group.start for group in self.groups]), most_hours)
        rows = np.concatenate(
            [group.rows[np.isin(group.start, kept)].ravel() for group in self.groups]
        )
        return self.only(np.isin(np.arange(self.rows.max() + 1), rows))

    def scores(
        self, candidates: Sequence[Interpretations], offset_s: int = 0, delay_s: int | None = None
    ) -> Floats:
        """Return our scores: a row for each candidate, and a column for each of `rows`."""
        blocks = []
        for group in self.groups:
            for first in range(0, len(group.start), _AT_ONCE):
                part = slice(first, first + _AT_ONCE)
                hours = group.hours[part]
                every = scores(hours, group.rules, group.product, candidates, offset_s, delay_s)
                blocks.append(every[:, group.rows[part] >= 0])
        return np.concatenate(blocks, axis=1)


def _joined(groups: Sequence[_Group]) -> list[_Group]:
    """Join neighbours that are alike, since scoring one hour takes nearly as long as several."""
    joined = []
    for key, alike in groupby(groups, lambda group: (group.rules, group.product)):
        start, hours, rows = zip(*((g.start, g.hours, g.rows) for g in alike), strict=True)
        joined.append(
            _Group(*key, np.concatenate(start), SampledHours.join(hours), np.concatenate(rows))
        )
    return joined


def spread(starts: Ints, most: int) -> Ints:
    """Return up to `most` of the distinct starts, evenly spaced."""
    distinct = np.unique(starts)
    return distinct[evenly(len(distinct), most)]


def load(
    inputs: Inputs, assignments: Assignments, intervals: Intervals, wanted: Bools
) -> ScoreSample:
    """Load the telemetry of the hours that hold the `wanted` intervals. There must be some."""
    starts = np.unique(intervals.start[wanted] // HOUR * HOUR)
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
        keys = Intervals.key_of(periods, np.full(periods.shape, int(product)))
        hours = SampledHours.join([hours for _, hours in each])
        groups.append(_Group(rules, product, start, hours, position(intervals.key, keys)))
    return ScoreSample(groups).only(wanted)


def _hours(
    inputs: Inputs, assignments: Assignments, day: date, start: Ints
) -> dict[Product, SampledHours]:
    window, kept = day_window(day), (inputs.kept_days or {}).pop(day, None)
    if kept is None:
        signals = day_signals(inputs, assignments, day)
        kept = signals.signal.values, signals.response_mw
    around_hour = np.arange(-PADDING, HOUR + PADDING, READING)
    readings = (start[:, None] - window[0] + around_hour) // READING
    samples = start[:, None] + np.arange(-REACH, HOUR + REACH, SAMPLE)
    channels = signal_channels(inputs, day)
    sources = (inputs.recording.touching(hour, hour + HOUR, *channels) for hour in start.tolist())
    own = np.array([not all(series.shared for series in found) for found in sources])
    delay = np.full(len(start), inputs.resource.on(day).link_delay_on_grid_s)
    signal, response = (values[readings] for values in kept)
    return {
        product: SampledHours(signal, response, assignments.of(product).mw_at(samples), own, delay)
        for product in inputs.rule_set(day).products
    }
