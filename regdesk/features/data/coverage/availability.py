"""When a resource needs data and when it has good telemetry, as masks of five-minute intervals."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, known
from regdesk.core.clock import DAY_MS, INTERVAL, READING, Period
from regdesk.features.settlement.statement_rows import column, intervals_of
from regdesk.model.assigned import paint
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, dated, statements, telemetry
from regdesk.workspace.chunks import Outline
from regdesk.workspace.statements import Version
from regdesk.workspace.telemetry import StoredSeries


class Completeness(IntEnum):
    """Completeness of a day's data. A fleet shows its worst level."""

    NOT_NEEDED = 0
    COMPLETE = 1
    PARTIAL = 2
    """Some of the time is lacking, or something rougher stands in."""
    MISSING = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


class TimeGrid:
    """The five-minute intervals of a period. A mask has one value for each of them."""

    def __init__(self, period: Period) -> None:
        self.period = period
        self.days = list(period.days())
        self.edges = np.arange(period.start, period.end + 1, INTERVAL)
        self._firsts = np.searchsorted(self.edges, [clock.day_start(day) for day in self.days])
        self._lengths = np.diff(self._firsts, append=len(self.edges) - 1)

    def daily(self, values: Any) -> Bools:
        """Expand one value per day into one value per interval."""
        return np.repeat(np.asarray(values, bool), self._lengths)

    def any_by_day(self, mask: Bools) -> Bools:
        return np.logical_or.reduceat(mask, self._firsts)

    def touched(self, starts: Any, ends: Any) -> Bools:
        """Mark the intervals that overlap any of the spans."""
        count, origin = len(self.edges) - 1, self.period.start
        first = ((np.asarray(starts, np.int64) - origin) // INTERVAL).clip(0, count)
        stop = (-((origin - np.asarray(ends, np.int64)) // INTERVAL)).clip(0, count)
        steps = np.bincount(first, minlength=count + 1) - np.bincount(stop, minlength=count + 1)
        return np.cumsum(steps[:-1]) > 0

    def mostly_in(self, *spans: Floats) -> Bools:
        """Mark the intervals that are at least half covered by rows of (start, end)."""
        joined = np.concatenate(spans)
        if len(joined) == 0:
            return np.zeros(len(self.edges) - 1, bool)
        starts, ends = joined[np.argsort(joined[:, 0])].T
        ends = np.maximum.accumulate(ends)
        starts = np.maximum(starts, np.append(starts[0], ends[:-1]))
        so_far = np.cumsum(ends - starts)
        times = np.column_stack([starts, ends]).ravel()
        totals = np.column_stack([so_far - (ends - starts), so_far]).ravel()
        return np.asarray(np.diff(np.interp(self.edges, times, totals)) >= INTERVAL / 2)

    def levels(
        self, needed: Bools, have: Bools, *, worst: Completeness = Completeness.MISSING
    ) -> Ints:
        """Return each day's `Completeness`, given where data is needed and where it exists."""
        missing, has = self.any_by_day(needed & ~have), self.any_by_day(needed & have)
        levels = [worst, Completeness.PARTIAL, Completeness.COMPLETE]
        return np.select([missing & ~has, missing, has], levels)


@dataclass(frozen=True, eq=False)
class AssignedMW:
    """Masks of the intervals in which a resource was, or may have been, assigned."""

    tabled: Bools
    """The day has rows in an assignments table."""
    products: dict[Product, Bools]
    pool: Bools
    without_schedule: Bools
    """Pool-scheduled MW whose assignment names no energy schedule."""
    without_water: Bools
    """Pool-scheduled MW whose assignment gives neither day-ahead MW nor spilling."""


def assigned_masks(
    ws: Workspace,
    resource_id: int,
    grid: TimeGrid,
    versions: list[Version],
    possibly_assigned: Bools,
) -> AssignedMW:
    """Find when a resource was assigned, from its assignments table or else its statement.

    On a day with neither, every interval of `possibly_assigned` counts as assigned.
    """
    table = dated.assigned_figures(ws, resource_id, grid.period.start, grid.period.end)
    tabled = grid.any_by_day(grid.touched(table[:, 0], table[:, 1]))
    latest = {each.day: each for each in versions if each.report == Report.CREDITS}
    unknown = grid.daily(~tabled & [day not in latest for day in grid.days]) & possibly_assigned
    wanted = [each for day, each in latest.items() if not tabled[(day - grid.period.first).days]]
    table = np.vstack([_statement_figures(ws, wanted), table])

    # A resource that only ever schedules itself is not asked for LOC data on unknown days.
    may_pool = (table[:, 3] > 0).any() or not (table[:, 4] > 0).any()
    products, pool = {}, np.tile(unknown & may_pool, (3, 1))
    for product in Product:
        own = table[np.isin(table[:, 2], (Product.BOTH, product))]
        edges, winner = paint(*own[:, :2].T.astype(np.int64))
        pool_mw, self_mw, named, has_water = np.vstack([own[:, 3:], np.zeros(4)])[winner].T > 0
        chosen = (pool_mw | self_mw, pool_mw, pool_mw & ~named, pool_mw & ~has_water)
        masks = [grid.touched(edges[:-1][pieces], edges[1:][pieces]) for pieces in chosen]
        products[product] = masks[0] | unknown
        pool |= masks[1:]
    return AssignedMW(grid.daily(tabled), products, *pool)


def _statement_figures(ws: Workspace, versions: list[Version]) -> Floats:
    """Return rows like `dated.assigned_figures`. Unprinted MW count as both pool and self."""
    days = [statements.load(ws, each) for each in versions]
    intervals = intervals_of(days)
    mw = np.array([column(days, name) for name in ("pool_mw", "self_mw")])
    mw = np.where(np.isnan(mw).all(axis=0), 1.0, np.nan_to_num(mw))
    return np.column_stack(
        [intervals.start, intervals.end, intervals.product, *mw, np.zeros((len(intervals), 2))]
    )


_OVERLOOKED_MS = INTERVAL * 1000 // 2
"""A chunk that is missing less than this counts as complete, which saves unpacking it."""

_Span = tuple[float, float]


def telemetry_spans(ws: Workspace, resource_id: int, period: Period) -> dict[Channel, Floats]:
    """Return, for each channel, the (start, end) of each span of time that has values."""
    stored = [
        s for s in telemetry.series_of(ws, resource_id) if s.touches(period.start, period.end)
    ]
    outlines = telemetry.outlines(ws, [series.id for series in stored])
    spans: dict[Channel, list[_Span]] = {channel: [] for channel in Channel}
    for series in stored:
        shift = series.treatment.clock_offset_s
        chunks = outlines[series.id]
        limits = [chunk.first_ms for chunk in chunks[1:]] + [series.holds_until_ms]
        for chunk, limit in zip(chunks, limits, strict=True):
            if chunk.first_ms / 1000 + shift < period.end and limit / 1000 + shift > period.start:
                spans[series.channel] += [
                    (start / 1000 + shift, end / 1000 + shift)
                    for start, end in _good_spans(ws, series, chunk, limit)
                ]
    return {channel: np.array(found).reshape(-1, 2) for channel, found in spans.items()}


def _good_spans(ws: Workspace, series: StoredSeries, chunk: Outline, limit: int) -> Iterator[_Span]:
    """Yield spans in ms. `limit` is the next chunk's first reading, or the recording's end."""
    gap_s = series.treatment.max_gap_s
    hold = np.inf if gap_s is None else (gap_s + READING) * 1000
    step, day_limit = chunk.step_ms or series.step_ms, min(limit, (chunk.utc_day + 1) * DAY_MS)
    lacking = day_limit - chunk.first_ms - (chunk.readings - chunk.bad_readings) * step
    if not chunk.bad_readings and gap_s is None:
        yield chunk.first_ms, limit
    elif not chunk.bad_readings and chunk.step_ms and step <= hold:
        yield chunk.first_ms, min(limit, chunk.first_ms + (chunk.readings - 1) * step + hold)
    elif gap_s is not None and step <= hold and abs(lacking) < _OVERLOOKED_MS:
        yield chunk.first_ms, day_limit
    else:
        (whole,) = telemetry.chunks_of(ws, series.id, chunk.utc_day, chunk.utc_day)
        times = whole.times_ms()
        ends = np.minimum(np.append(times[1:], limit), times + hold)
        if chunk.bad_readings:
            good = known(whole.unpacked()[1])
            times, ends = times[good], ends[good]
        if len(times):
            breaks = times[1:] > ends[:-1]
            firsts, lasts = np.append(True, breaks), np.append(breaks, True)
            yield from zip(times[firsts].tolist(), ends[lasts].tolist(), strict=True)
