"""When a resource's telemetry has good readings."""

from collections.abc import Iterator

import numpy as np

from regdesk.market.arrays import Floats, known
from regdesk.market.clock import DAY_MS, INTERVAL, READING, Period
from regdesk.records import Channel
from regdesk.workspace import Workspace, extents, telemetry
from regdesk.workspace.extents import Outline
from regdesk.workspace.telemetry import StoredSeries

_OVERLOOKED_MS = INTERVAL * 1000 // 2
"""A chunk that lacks less than this is taken as whole, which spares unpacking it."""

Span = tuple[float, float]


def recorded(ws: Workspace, resource_id: int, period: Period) -> dict[Channel, Floats]:
    """For each channel, rows of the start and end of a time that has values."""
    stored = [
        s for s in telemetry.series_of(ws, resource_id) if s.touches(period.start, period.end)
    ]
    outlines = extents.outlines(ws, [series.id for series in stored])
    spans: dict[Channel, list[Span]] = {channel: [] for channel in Channel}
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


def _good_spans(ws: Workspace, series: StoredSeries, chunk: Outline, limit: int) -> Iterator[Span]:
    """In ms. `limit` is the next chunk's first reading, or the end of the recording."""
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
