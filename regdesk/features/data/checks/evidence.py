"""Collects the telemetry and assignments that the checks examine."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Columns, Floats, Ints, pick
from regdesk.core.clock import INTERVAL, READING, SAMPLE, Period
from regdesk.features.data.checks.plausibility import PER_INTERVAL, SHIFTS_S
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.traces import MARGIN, day_signals, signal_channels
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.resource import ResourceKind
from regdesk.model.series import frozen
from regdesk.workspace.telemetry import StoredSeries

_OWN_DAY = slice(MARGIN // READING, -MARGIN // READING)
_EVERY = SAMPLE // READING
_SHIFTS = np.array([0, *SHIFTS_S])


class CheckedSeries(NamedTuple):
    """The signal, output and basepoint series that are in use at the same time."""

    signal: StoredSeries | None
    output: StoredSeries | None
    basepoint: StoredSeries | None


@dataclass(frozen=True, eq=False)
class CheckSamples(Columns):
    """Whole days at every 10 s. Values are unknown while other series are in use."""

    time: Ints
    signal: Floats
    output: Floats
    basepoint: Floats
    raising: Floats
    """-1 for a load, which follows a raise by using less, and 1 for anything else."""


@dataclass
class CheckEvidence:
    days: list[CheckSamples] = field(default_factory=list)
    assigned_by_day: list[Floats] = field(default_factory=list)
    """Each day's assigned MW by direction, shift of the clock, and interval."""
    stuck: dict[StoredSeries, list[Ints]] = field(default_factory=dict)
    """The times at which a series is frozen while the resource may be regulating."""

    def assigned_mw(self, signal: Floats, shift_s: int = 0) -> Floats:
        """Return the MW assigned in the signal's direction, with times moved by `shift_s`."""
        shift = _SHIFTS.tolist().index(shift_s)
        intervals = np.concatenate([day[:, shift] for day in self.assigned_by_day], axis=1)
        up, down = np.repeat(intervals, PER_INTERVAL, axis=1)
        return np.asarray(np.where(signal >= 0, up, down))


def gather_evidence(inputs: Inputs, days: Iterable[date]) -> dict[CheckedSeries, CheckEvidence]:
    found: dict[CheckedSeries, CheckEvidence] = {}
    for day in days:
        assignments = Assignments(inputs, Period(day, day))
        signals = day_signals(inputs, assignments, day)
        time = np.arange(clock.day_start(day), clock.day_end(day), READING)
        moments = time[:: INTERVAL // READING] + INTERVAL // 2 + _SHIFTS[:, None]
        directions = (assignments.of(product) for product in (Product.UP, Product.DOWN))
        assigned = np.array([pick(each.mw, each.index_at(moments)) for each in directions])
        regulating = np.repeat((assigned[:, 0] != 0).any(axis=0), INTERVAL // READING)
        channels = (signals.signal.values, signals.output_mw, signals.basepoint_mw)
        stuck = [frozen(values)[_OWN_DAY] & regulating for values in channels[:2]]
        # A plant that sits on its basepoint has stopped regulating, and its meter says so.
        stuck[1] &= signals.response_mw[_OWN_DAY] != 0
        sampled = np.array([values[_OWN_DAY][::_EVERY] for values in channels])
        is_load = inputs.resource.on(day).kind == ResourceKind.DEMAND
        raising = np.broadcast_to(-1.0 if is_load else 1.0, sampled.shape[1])
        for sources, own in _series_in_use(inputs, day, time):
            evidence = found.setdefault(sources, CheckEvidence())
            signal, output, basepoint = np.where(own[::_EVERY], sampled, np.nan)
            day_long = CheckSamples(time[::_EVERY].copy(), signal, output, basepoint, raising)
            evidence.days.append(day_long)
            evidence.assigned_by_day.append(assigned)
            for series, still in zip(sources[:2], stuck, strict=True):
                if series and (still & own).any():
                    evidence.stuck.setdefault(series, []).append(time[still & own])
    return found


def span_of(series: StoredSeries) -> tuple[int, int]:
    """Return the start and end of a series in UTC seconds, with its clock offset applied."""
    offset = series.treatment.clock_offset_s
    return series.first_ms // 1000 + offset, -(-series.until_ms // 1000) + offset


def _series_in_use(inputs: Inputs, day: date, time: Ints) -> Iterator[tuple[CheckedSeries, Bools]]:
    """Yield each set of series that takes priority for some of the day, and when it does."""
    start, end = clock.day_start(day), clock.day_end(day)
    ranked = [
        inputs.recording.touching(start, end, *channels)
        for channels in (signal_channels(inputs, day), (Channel.OUTPUT,), (Channel.BASEPOINT,))
    ]
    ends = {moment for each in ranked for series in each for moment in span_of(series)}
    cuts = sorted({start, end} | {moment for moment in ends if start < moment < end})
    when: dict[CheckedSeries, Bools] = {}
    for since, until in pairwise(cuts):
        middle = (since + until) // 2
        sources = CheckedSeries(
            *(next((s for s in each if s.touches(middle, middle + 1)), None) for each in ranked)
        )
        if sources.signal or sources.output:
            own = when.setdefault(sources, np.zeros(len(time), bool))
            own |= (since <= time) & (time < until)
    yield from when.items()
