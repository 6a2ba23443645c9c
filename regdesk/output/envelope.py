"""Long series as the lowest and highest value of each stretch, which is all that pixels show."""

import math
from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.arrays import Floats, known

_LEVEL_FACTOR = 4
_FEW_BUCKETS = 4000


@dataclass(frozen=True, eq=False)
class Strokes:
    """Points to join with lines, a row for each series. NaN lifts the pen."""

    x: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class Envelope:
    """Buckets of `step` seconds from `start`, with a row for each series.

    A bucket is unknown only if all its readings are, so a spike beside a gap is kept.
    """

    start: int
    step: int
    low: Floats
    high: Floats

    @property
    def count(self) -> int:
        return int(self.low.shape[1])

    @property
    def end(self) -> int:
        return self.start + self.count * self.step

    def covers(self, start: float, end: float) -> bool:
        return self.start <= start and end <= self.end

    def index(self, moment: float) -> int:
        """The bucket that holds a moment, or the nearest."""
        return min(max(int((moment - self.start) // self.step), 0), self.count - 1)

    def coarser(self, factor: int) -> "Envelope":
        firsts = np.arange(0, self.count, factor)
        low = np.fmin.reduceat(self.low, firsts, axis=1)
        high = np.fmax.reduceat(self.high, firsts, axis=1)
        return Envelope(self.start, self.step * factor, low, high)

    def levels(self) -> tuple["Envelope", ...]:
        """This envelope, and ever coarser ones until there are few buckets."""
        if self.count <= _FEW_BUCKETS:
            return (self,)
        return (self, *self.coarser(_LEVEL_FACTOR).levels())

    def strokes(self, start: float, end: float, pixel: float) -> Strokes:
        """An upright stroke for each column of `pixel` seconds, or for each bucket if wider.

        Columns are counted from the envelope's start, so that panning does not make them shimmer.
        """
        first, stop = max(self.index(start) - 1, 0), min(self.index(end) + 2, self.count)
        if pixel <= self.step:
            columns = np.arange(first, stop)
            middle = 0 if self.low is self.high else self.step / 2
            x = self.start + columns * float(self.step) + middle
            low, high = self.low[:, first:stop], self.high[:, first:stop]
        else:
            per_column = pixel / self.step
            columns = np.arange(math.floor(first / per_column), math.ceil(stop / per_column) + 1)
            edges = np.ceil(columns * per_column).astype(np.int64)
            edges = edges[: np.searchsorted(edges[:-1], stop) + 1]
            columns, firsts = columns[: len(edges) - 1], edges[:-1]
            x = self.start + (columns + 0.5) * pixel
            low = np.fmin.reduceat(self.low[:, : edges[-1]], firsts, axis=1)
            high = np.fmax.reduceat(self.high[:, : edges[-1]], firsts, axis=1)
        rising = columns % 2 == 0  # up one column and down the next, so each is painted once
        y = np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=2)
        beside = np.pad(known(low), ((0, 0), (1, 1)))
        alone = ~beside[:, :-2] & ~beside[:, 2:]  # a stroke of no length would not be painted
        xs = np.stack([x - alone * pixel, x + alone * pixel], axis=2)
        return Strokes(xs.reshape(len(low), -1), y.reshape(len(low), -1))

    def peaks(self, row: int, start: float, end: float, width: float) -> tuple[Floats, Floats]:
        """Return x, and a series' greatest size either way, for each column of `width` seconds."""
        alone = replace(self, low=self.low[row : row + 1], high=self.high[row : row + 1])
        strokes = alone.strokes(start, end, width)
        sizes = np.abs(strokes.y[0])
        return strokes.x[0], np.maximum(sizes[::2], sizes[1::2]).repeat(2)


def level_for(levels: tuple[Envelope, ...], pixel: float) -> Envelope:
    """The coarsest level that has at least two buckets to a pixel, or else the finest."""
    return next((level for level in reversed(levels) if 2 * level.step <= pixel), levels[0])
