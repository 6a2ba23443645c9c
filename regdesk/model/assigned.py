"""The MW that a resource is assigned through time, for one product."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regdesk.core.arrays import Bools, Columns, Floats, Ints, known, union
from regdesk.core.clock import INTERVAL, READING
from regdesk.model.intervals import Intervals

_SNAP_SECONDS = 30
"""An AReg change this near an interval boundary is taken to be on it."""


class Origin(IntEnum):
    """Where an assignment comes from: the user's table, the AReg channel or PJM's statement."""

    TABLE = 0
    AREG = 1
    STATEMENT = 2


@dataclass(frozen=True, eq=False)
class Assigned(Columns):
    """Spans of constant assigned MW. 0 MW means unassigned; time with no span is unknown."""

    start: Ints
    end: Ints
    mw: Floats
    pool_mw: Floats
    origin: Ints
    abandoned: Bools
    """The resource de-assigned itself, and scores 0."""
    spilling: Bools
    day_ahead_mw: Floats
    schedule: NDArray[np.object_]

    @classmethod
    def plain(cls, start: Any, end: Any, mw: Any, pool_mw: Any, origin: Origin) -> "Assigned":
        count = len(start)
        return cls(
            start=np.asarray(start, np.int64),
            end=np.asarray(end, np.int64),
            mw=np.full(count, mw, np.float64),
            pool_mw=np.full(count, pool_mw, np.float64),
            origin=np.full(count, origin.value),
            abandoned=np.zeros(count, bool),
            spilling=np.zeros(count, bool),
            day_ahead_mw=np.full(count, np.nan),
            schedule=np.full(count, None, object),
        )

    def flattened(self) -> "Assigned":
        """Return the spans in time order and without overlaps, a later row winning.

        The methods below need this form.
        """
        edges, rows = paint(self.start, self.end)
        used = rows >= 0
        return replace(self[rows[used]], start=edges[:-1][used], end=edges[1:][used])

    def between(self, start: int, end: int) -> "Assigned":
        return self[np.searchsorted(self.end, start, "right") : np.searchsorted(self.start, end)]

    def index_at(self, moments: Ints) -> Ints:
        """Return the index of the span that contains each moment, or -1."""
        index = np.searchsorted(self.start, moments, side="right") - 1
        return np.where(moments < np.append(self.end, 0)[index], index, -1)

    def mw_at(self, moments: Ints) -> Floats:
        return np.append(self.mw, 0.0)[self.index_at(moments)]

    def abandoned_at(self, moments: Ints) -> Bools:
        return np.append(self.abandoned, False)[self.index_at(moments)]

    def over(self, intervals: Intervals, *columns: Floats | Bools) -> list[Floats]:
        """Return each column's time-weighted mean in each interval, all of one product."""
        if len(intervals) == 0:
            return [np.zeros(0) for _ in columns]
        edges = union(intervals.start, intervals.end)
        index = np.searchsorted(edges, intervals.start)
        return [mean[index] for mean in self.means(edges, *columns)]

    def means(self, edges: Ints, *columns: Floats | Bools) -> list[Floats]:
        """Return each column's time-weighted mean between `edges`. Uncovered time is 0."""
        inner = np.concatenate([self.start, self.end]).clip(edges[0], edges[-1])
        cuts = union(edges, inner)
        period = np.searchsorted(edges, cuts[:-1], side="right") - 1
        weight = np.diff(cuts) / np.diff(edges)[period]
        index = self.index_at(cuts[:-1])
        return [
            np.bincount(period, np.append(column, 0.0)[index] * weight).astype(np.float64).round(10)
            for column in columns
        ]


def paint(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Resolve overlapping spans, so that the later row wins.

    Returns every distinct start and end in order, and for each piece of time between two of them
    the last row that covers it, or -1.
    """
    edges = union(start, end)
    first, stop = np.searchsorted(edges, start), np.searchsorted(edges, end)
    lengths = np.maximum(stop - first, 0)
    row = np.repeat(np.arange(len(start)), lengths)
    piece = np.arange(len(row)) - np.repeat(np.cumsum(lengths) - lengths - first, lengths)
    winner = np.full(max(len(edges) - 1, 0), -1)
    np.maximum.at(winner, piece, row)
    return edges, winner


def from_areg(start: int, readings: Floats) -> Assigned:
    """Return the spans in a 2 s AReg channel. Their pool-scheduled MW is unknown."""
    mw = np.where(known(readings), np.maximum(readings, 0).round(2), -1.0)
    first = np.flatnonzero(np.diff(mw, prepend=-2.0))
    edges = start + np.append(first, len(mw)) * READING
    boundary = (edges + INTERVAL // 2) // INTERVAL * INTERVAL
    edges = np.where(np.abs(edges - boundary) <= _SNAP_SECONDS, boundary, edges)
    stretches = Assigned.plain(edges[:-1], edges[1:], mw[first], np.nan, Origin.AREG)
    return stretches[(stretches.mw >= 0) & (stretches.end > stretches.start)]


def abandoned_span(start: int, end: int, commitment: int) -> tuple[int, int]:
    """Return the time that scores 0 for an assignment row marked as self de-assigned.

    If the row ends before its commitment period does, the rest of that period scores 0. If it lies
    within one commitment period and runs to its end, the row itself scores 0.
    """
    commitment_end = -(-end // commitment) * commitment
    if end == commitment_end and end - start <= commitment:
        return start, end
    return end, commitment_end
