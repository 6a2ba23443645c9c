"""Telemetry as chunks: the readings of one series on one UTC day."""

from concurrent.futures import Future
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from regdesk.core.arrays import Floats, Ints
from regdesk.core.clock import DAY_MS, READING
from regdesk.core.parallel import side_thread
from regdesk.workspace.packing import damaged, pack, unpack


@dataclass(frozen=True)
class Outline:
    """A chunk without its readings."""

    utc_day: int
    readings: int
    bad_readings: int
    first_ms: int
    step_ms: int | None


@dataclass(frozen=True)
class Chunk(Outline):
    offsets_ms: bytes | None
    data: bytes

    @classmethod
    def packed(cls, times_ms: Ints, values: Floats) -> "Chunk":
        steps = np.diff(times_ms)
        regular = len(steps) > 0 and steps.min() == steps.max()
        first_ms, step_ms = int(times_ms[0]), int(steps[0]) if regular else None
        return cls(
            utc_day=int(times_ms[0] // DAY_MS),
            readings=len(values),
            bad_readings=int(np.isnan(values).sum()),
            first_ms=first_ms,
            step_ms=step_ms,
            offsets_ms=None if regular else pack(steps.astype(np.float64)),
            data=pack(values, first_ms, step_ms),
        )

    def times_ms(self) -> Ints:
        if self.step_ms is not None:
            end_ms = self.first_ms + self.readings * self.step_ms
            return np.arange(self.first_ms, end_ms, self.step_ms)
        steps = unpack(self.offsets_ms or b"").astype(np.int64)
        return np.cumsum(np.concatenate([[self.first_ms], steps]))

    def unpacked(self) -> tuple[Ints, Floats]:
        values = unpack(self.data, self.first_ms, self.step_ms)
        if len(values) != self.readings:
            raise damaged()
        return self.times_ms(), values


class _DayExtent(NamedTuple):
    """A day's first and last good reading, and the gaps between them."""

    first_ms: int
    last_ms: int
    gaps: int
    gap_ms: int


class ChunkWriter:
    """Packs a series day by day as its pieces arrive, so that a year never lies in memory."""

    def __init__(self, max_gap_s: int | None = None) -> None:
        self._max_gap_ms = 2**62 if max_gap_s is None else (max_gap_s + READING) * 1000
        self._days: dict[int, _DayExtent] = {}
        self._packed: dict[int, Future[Chunk]] = {}
        """A day is compressed on another thread while the next is read."""
        self._open: dict[int, list[tuple[Ints, Floats]]] = {}
        self._conflicts: set[int] = set()
        self._usual_steps: dict[int, float] = {}
        self.last_ms = 0

    def add(self, times_ms: Ints, values: Floats) -> None:
        if len(times_ms) == 0:
            return
        if (times_ms[1:] < times_ms[:-1]).any():
            order = np.argsort(times_ms, kind="stable")
            times_ms, values = times_ms[order], values[order]
        self.last_ms = max(self.last_ms, int(times_ms[-1]))
        midnights = np.arange(times_ms[0] // DAY_MS, times_ms[-1] // DAY_MS + 1) * DAY_MS
        first, *cuts = dict.fromkeys(np.searchsorted(times_ms, midnights).tolist())
        touched = (times_ms[[first, *cuts]] // DAY_MS).tolist()
        for day in set(self._open) - set(touched):
            self._pack(day)
        pieces = zip(np.split(times_ms, cuts), np.split(values, cuts), strict=True)
        for day, piece in zip(touched, pieces, strict=True):
            earlier = [self._packed.pop(day).result().unpacked()] if day in self._packed else []
            self._open.setdefault(day, earlier).append(piece)

    def chunks(self) -> list[Chunk]:
        for day in list(self._open):
            self._pack(day)
        return [self._packed[day].result() for day in sorted(self._packed)]

    @property
    def conflicts(self) -> int:
        """How many times had two different readings. Each is stored as one bad reading."""
        self.chunks()
        return len(self._conflicts)

    @property
    def step_ms(self) -> int:
        """The usual time between readings; 0 if no day has two."""
        self.chunks()
        return int(np.median(list(self._usual_steps.values()) or [0]))

    @property
    def gaps(self) -> tuple[int, int]:
        """How often good readings lie too far apart to be filled, and for how many seconds."""
        self.chunks()
        days = [self._days[day] for day in sorted(self._days)]
        between = [later.first_ms - earlier.last_ms for earlier, later in pairwise(days)]
        between = [gap for gap in between if gap > self._max_gap_ms]
        total_ms = sum(between) + sum(day.gap_ms for day in days)
        return len(between) + sum(day.gaps for day in days), total_ms // 1000

    def _pack(self, day: int) -> None:
        pieces = self._open.pop(day)
        times = np.concatenate([times for times, _ in pieces])
        values = np.concatenate([values for _, values in pieces]).astype(np.float64, copy=False)
        if ((steps := np.diff(times)) <= 0).any():
            order = np.argsort(times, kind="stable")
            times, first = np.unique(times[order], return_index=True)
            low = np.minimum.reduceat(values[order], first)
            high = np.maximum.reduceat(values[order], first)
            self._conflicts.update(times[low < high].tolist())
            values = np.where(low == high, low, np.nan)
            steps = np.diff(times)
        if self._packed:
            next(reversed(self._packed.values())).result()  # so that days do not pile up unpacked
        self._packed[day] = side_thread("packer").submit(Chunk.packed, times, values)
        if len(steps):
            regular = steps.min() == steps.max()
            self._usual_steps[day] = float(steps[0] if regular else np.median(steps))
        self._days.pop(day, None)
        if (bad := np.isnan(values)).any():
            times = times[~bad]
            steps = np.diff(times)
        if len(times):
            gaps = steps[steps > self._max_gap_ms]
            self._days[day] = _DayExtent(int(times[0]), int(times[-1]), len(gaps), int(gaps.sum()))
