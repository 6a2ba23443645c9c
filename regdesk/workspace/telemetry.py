"""Stored telemetry, as read and on the 2 s grid."""

import json
from collections import OrderedDict, defaultdict
from dataclasses import asdict, dataclass, replace

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, divide
from regdesk.core.clock import DAY_MS
from regdesk.model.records import Channel
from regdesk.model.series import Gridded, Treatment, is_polled, on_grid, without_outages
from regdesk.workspace.chunks import Chunk, Outline
from regdesk.workspace.file import Workspace
from regdesk.workspace.resources import WITH_MERGED
from regdesk.workspace.rows import from_rows

_CHUNK = "utc_day, readings, bad_readings, first_ms, step_ms, offsets_ms, data"
_UNPACKED_KEPT, _KEPT_OF_A_SERIES = 24, 4


@dataclass(frozen=True)
class StoredSeries:
    id: int
    import_id: int
    shared: bool
    channel: Channel
    column: str
    first_ms: int
    until_ms: int
    step_ms: int
    treatment: Treatment

    @property
    def last_ms(self) -> int:
        """About when its file's last reading is."""
        return self.until_ms - self.step_ms

    @property
    def holds_until_ms(self) -> int:
        """Where filling stops. A basepoint written only on change lasts to the end of its day."""
        if self.channel == Channel.BASEPOINT and not 0 < self.step_ms <= 10_000:
            return clock.day_end(clock.day_of((self.until_ms - 1) // 1000)) * 1000
        return self.until_ms

    @property
    def extent(self) -> tuple[float, float]:
        """When it starts and stops, in seconds on the true clock."""
        offset = self.treatment.clock_offset_s
        return self.first_ms / 1000 + offset, self.holds_until_ms / 1000 + offset

    def touches(self, start: int, end: int) -> bool:
        first, until = self.extent
        return first < end and start < until


def series_of(ws: Workspace, resource_id: int) -> list[StoredSeries]:
    """The active series of a resource, and the shared signals, newest first."""
    rows = ws.rows(
        "SELECT s.id, import_id, resource_id IS NULL, channel, source_column, first_ms, until_ms,"
        " step_ms, treatment FROM series s JOIN imports ON imports.id = import_id"
        f" WHERE active AND (resource_id IN {WITH_MERGED} OR resource_id IS NULL)"
        " ORDER BY s.id DESC",
        resource_id,
    )
    return from_rows(StoredSeries, rows)


def outlines(ws: Workspace, series_ids: list[int]) -> dict[int, list[Outline]]:
    """Each series' chunks, in time order."""
    found = defaultdict(list)
    for series_id, *outline in ws.rows(
        "SELECT series_id, utc_day, readings, bad_readings, first_ms, step_ms FROM chunks"
        " WHERE series_id IN (SELECT value FROM json_each(?)) ORDER BY series_id, utc_day",
        str(series_ids),
    ):
        found[series_id].append(Outline(*outline))
    return found


def chunks_of(ws: Workspace, series_id: int, first_day: int, last_day: int) -> list[Chunk]:
    """A series' chunks on these UTC days."""
    rows = ws.rows(
        f"SELECT {_CHUNK} FROM chunks WHERE series_id = ? AND utc_day BETWEEN ? AND ?"
        " ORDER BY utc_day",
        *(series_id, int(first_day), int(last_day)),
    )
    return [Chunk(*row) for row in rows]


def correct(ws: Workspace, series: StoredSeries, treatment: Treatment) -> None:
    """Change how a series is read: its sign, scale, clock or fill. Its readings stay."""
    old, new = asdict(series.treatment), asdict(treatment)
    changes = ", ".join(f"{key} {old[key]} to {new[key]}" for key in new if new[key] != old[key])
    with ws.change("correct telemetry", f"{series.column} of import {series.import_id}: {changes}"):
        ws.connection.execute(
            "UPDATE series SET treatment = ? WHERE id = ?", [json.dumps(new), series.id]
        )


class Recording:
    """A resource's telemetry. It keeps the last days unpacked, so walk through time in order."""

    def __init__(self, ws: Workspace, resource_id: int, clock_offset_s: int = 0) -> None:
        """`clock_offset_s` is tried on top of the resource's own series' offsets, unstored."""
        self._ws = ws
        self._unpacked: OrderedDict[tuple[int, int], tuple[Ints, Floats]] = OrderedDict()
        self._days: dict[int, Ints] = {}
        self._is_polled: dict[int, bool] = {}
        self.series = [
            series if series.shared else _shifted(series, clock_offset_s)
            for series in series_of(ws, resource_id)
        ]

    def touching(self, start: int, end: int, *channels: Channel) -> list[StoredSeries]:
        """The series with data in that time, best first: own before shared, then by the order
        of `channels`, then newest first."""
        found = [s for s in self.series if s.channel in channels and s.touches(start, end)]
        return sorted(found, key=lambda series: (series.shared, channels.index(series.channel)))

    def has_readings(self, series: StoredSeries, start: int, end: int) -> bool:
        """Whether a series may give a value in that time. One stray row stretches its extent."""
        if not series.touches(start, end):
            return False
        reach = series.treatment.max_gap_s
        near = clock.DAY + (reach or 0) + abs(series.treatment.clock_offset_s)
        around = [(start - near) // clock.DAY, (end + near) // clock.DAY + 1]
        first, stop = np.searchsorted(self._stored_days(series.id), around)
        return bool(first < stop) or (reach is None and not self._polled(series))

    def grid(
        self, start: int, end: int, *channels: Channel, held_mw: tuple[Floats, Floats] | None = None
    ) -> Gridded:
        """Values at every 2 s, each from the best series that has one.

        A signal that was recorded in MW is divided by `held_mw`, up and down, or is unknown.
        """
        count = (end - start) // clock.READING
        result = None
        for series in self.touching(start, end, *channels):
            times, values = self.readings(series, start, end)
            layer = on_grid(times, values, start, count, series.treatment, self._end_of(series))
            holds = series.treatment.max_gap_s is None
            if holds and not layer.fresh.all() and self._polled(series):
                own_start = start - series.treatment.clock_offset_s
                layer = without_outages(layer, times, values, own_start, series.step_ms)
            if series.treatment.signal_in_mw:
                mw = 0.0 if held_mw is None else np.where(layer.values >= 0, *held_mw)
                values = divide(layer.values, mw)
                layer = replace(layer, values=values, fresh=layer.fresh & ~np.isnan(values))
            if series.treatment.drop_frozen:
                layer = layer.without_frozen()
            result = layer if result is None else result.over(layer)
            if result.present.all():
                break
        return Gridded.absent(count) if result is None else result

    def readings(self, series: StoredSeries, start: int, end: int) -> tuple[Ints, Floats]:
        """The untreated readings for that time, with one more on either side to fill from."""
        low, high = ((t - series.treatment.clock_offset_s) * 1000 for t in (start, end))
        days = self._stored_days(series.id)
        first, stop = np.searchsorted(days, [low // DAY_MS, high // DAY_MS + 1])
        pieces = [self._chunk(series.id, day) for day in days[first:stop].tolist()]
        if first > 0 and (not pieces or pieces[0][0][0] > low):
            pieces.insert(0, self._chunk(series.id, int(days[first - 1])))
        if stop < len(days) and (not pieces or pieces[-1][0][-1] < high):
            pieces.append(self._chunk(series.id, int(days[stop])))
        times, values = [], []
        for piece_times, piece_values in pieces:
            since, until = np.searchsorted(piece_times, [low, high])
            times.append(piece_times[max(since - 1, 0) : until + 1])
            values.append(piece_values[max(since - 1, 0) : until + 1])
        return np.concatenate(times), np.concatenate(values)

    def _end_of(self, series: StoredSeries) -> int:
        """When a series ends. Its last value holds only until another of the channel starts."""
        if series.treatment.max_gap_s is not None:
            return series.holds_until_ms
        ends = [series.holds_until_ms]
        for other in self.series:
            shift = (other.treatment.clock_offset_s - series.treatment.clock_offset_s) * 1000
            if other.channel == series.channel and other.last_ms + shift > series.last_ms:
                ends.append(max(other.first_ms + shift, series.last_ms + clock.READING * 1000))
        return min(ends)

    def _polled(self, series: StoredSeries) -> bool:
        """Whether a series was polled, judged by its first and middle day whatever the period."""
        if series.id not in self._is_polled:
            days = self._stored_days(series.id)
            self._is_polled[series.id] = any(
                is_polled(*self._chunk(series.id, int(day)), series.step_ms)
                for day in {days[0], days[len(days) // 2]}
            )
        return self._is_polled[series.id]

    def _stored_days(self, series_id: int) -> Ints:
        if series_id not in self._days:
            rows = self._ws.rows(
                "SELECT utc_day FROM chunks WHERE series_id = ? ORDER BY utc_day", series_id
            )
            self._days[series_id] = np.array(rows, dtype=np.int64).ravel()
        return self._days[series_id]

    def _chunk(self, series_id: int, day: int) -> tuple[Ints, Floats]:
        key = (series_id, day)
        if key not in self._unpacked:
            self._unpacked[key] = chunks_of(self._ws, series_id, day, day)[0].unpacked()
            own = [other for other in self._unpacked if other[0] == series_id]
            if len(own) > _KEPT_OF_A_SERIES:
                del self._unpacked[own[0]]
            elif len(self._unpacked) > _UNPACKED_KEPT:
                self._unpacked.popitem(last=False)
        self._unpacked.move_to_end(key)
        return self._unpacked[key]


def _shifted(series: StoredSeries, seconds: int) -> StoredSeries:
    offset = series.treatment.clock_offset_s + seconds
    return replace(series, treatment=replace(series.treatment, clock_offset_s=offset))
