"""Puts a historian's readings on the 2 s grid."""

from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, known, unknown
from regdesk.core.clock import READING

_STEP_MS = READING * 1000
_SHORTEST_OUTAGE_MS, _LONGEST_STEADY_MS = 60_000, 3_600_000
FROZEN_S = 900
"""A signal or a meter that repeats one value for this long has stopped being updated."""


@dataclass(frozen=True)
class Treatment:
    """Corrections to stored readings. They apply on loading, so they can be changed later."""

    scale: float = 1.0
    """Multiplies each reading: -1 for an inverted sign, 0.001 for kW, 0.01 for percent."""
    signal_in_mw: bool = False
    """The scaled signal is in MW, and is divided by the assigned MW."""
    clock_offset_s: int = 0
    """Added to each reading's time."""
    linear: bool = False
    """Fill between readings along a straight line, not by holding the earlier one."""
    max_gap_s: int | None = 10
    """The longest time to fill; None fills until the next reading."""
    drop_frozen: bool = False
    """Values that are `frozen` are unknown."""


@dataclass(frozen=True, eq=False)
class Gridded(Columns):
    """One telemetry channel, with a value for every 2 s."""

    values: Floats
    fresh: Bools
    """The value was read within these 2 s, not filled in."""
    present: Bools
    """There is a value here, or a reading that is known to be bad."""
    early: Bools
    """The value is fresh, but was read before this moment, as on an odd second."""

    @classmethod
    def absent(cls, count: int) -> "Gridded":
        return cls(unknown(count), *np.zeros((3, count), bool))

    def without_frozen(self) -> "Gridded":
        stuck = frozen(self.values)
        return replace(self, values=np.where(stuck, np.nan, self.values), fresh=self.fresh & ~stuck)

    def over(self, older: "Gridded") -> "Gridded":
        """Return this channel, filled from `older` only where this one has nothing."""
        return Gridded(
            np.where(self.present, self.values, older.values),
            np.where(self.present, self.fresh, older.fresh),
            self.present | older.present,
            np.where(self.present, self.early, older.early),
        )


def on_grid(
    times_ms: Ints, values: Floats, start: int, count: int, treatment: Treatment, until_ms: int
) -> Gridded:
    """Return `count` values, 2 s apart from `start`, from readings that are in time order.

    NaN is a bad reading. Nothing is filled across a bad reading, or from `until_ms` on, where the
    recording ends.
    """
    if len(times_ms) == 0:
        return Gridded.absent(count)
    start_ms = (start - treatment.clock_offset_s) * 1000
    first = int(np.searchsorted(times_ms, start_ms))
    grid = np.arange(start_ms, start_ms + count * _STEP_MS, _STEP_MS)
    if np.array_equal(times_ms[first : first + count], grid):
        exact = values[first : first + count] * treatment.scale
        return Gridded(exact, known(exact), np.ones(count, bool), np.zeros(count, bool))

    times = _without_jitter(times_ms)
    before = np.searchsorted(times, grid, side="right") - 1
    age = grid - times[before]
    fresh = (before >= 0) & (age < _STEP_MS)
    limit = np.inf if treatment.max_gap_s is None else treatment.max_gap_s * 1000
    filled = values[before]
    if treatment.linear:
        after = np.minimum(before + 1, len(times) - 1)
        width = times[after] - times[before]
        bridged = (width > 0) & (width <= limit) & known(values[after])
        line = filled + (values[after] - filled) * age / np.where(bridged, width, 1)
        filled = np.where(bridged, line, filled)
        reached = bridged | np.isnan(filled) & (age <= limit)
    else:
        reached = age <= limit
    present = fresh | (reached & (before >= 0) & (grid < until_ms))
    result = np.where(present, filled * treatment.scale, np.nan)
    return Gridded(result, fresh & known(result), present, fresh & (age > 0))


def is_polled(times_ms: Ints, values: Floats, step_ms: int) -> bool:
    """Whether a channel is written at a steady rate even while it does not change."""
    on_time = np.abs(np.diff(times_ms) - step_ms) <= step_ms / 2
    repeats = int((on_time & (np.diff(values) == 0)).sum())
    return repeats >= max(10, len(times_ms) // 20) and on_time.mean() > 0.9


def without_outages(
    channel: Gridded, times_ms: Ints, values: Floats, start: int, step_ms: int
) -> Gridded:
    """Make a polled channel's long silences unknown, unless it soon resumes unchanged."""
    grid = (start + READING * np.arange(len(channel))) * 1000
    before = np.searchsorted(times_ms, grid, side="right") - 1
    steady = (np.diff(values) == 0) & (np.diff(times_ms) <= _LONGEST_STEADY_MS)
    silent = grid - times_ms[before] > max(2 * step_ms, _SHORTEST_OUTAGE_MS)
    out = silent & ~np.append(steady, False)[before] & ~channel.fresh
    values = np.where(out, np.nan, channel.values)
    return replace(channel, values=values, present=channel.present & ~out)


def frozen(values: Floats) -> Bools:
    """Mark 2 s values that repeat for too long, except 0 (a stopped plant) and ±1 (a signal)."""
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths, size = np.diff(firsts, append=len(values)), np.abs(values[firsts])
    stuck = (lengths * READING >= FROZEN_S) & (size > 0) & (np.abs(size - 1) > 0.02)
    return np.repeat(stuck, lengths)


def _without_jitter(times_ms: Ints) -> Ints:
    """Move times that are under half a second from a whole second onto it."""
    if len(times_ms) > 1 and np.median(np.diff(times_ms)) < 900:
        return times_ms
    return (times_ms + 500) // 1000 * 1000
