"""Fetches telemetry from PI Web API, and reads it as the same tags' export would be read."""

import csv
import io
import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date

import numpy as np

from regdesk.connectors.pi import PiQuality, PiReading
from regdesk.core import clock
from regdesk.core.clock import DAY, HOUR, Period
from regdesk.core.progress import Progress, part
from regdesk.core.wording import counted
from regdesk.features.data.coverage.availability import TimeGrid, telemetry_spans
from regdesk.features.data.importing import steps
from regdesk.features.data.sources import replies
from regdesk.features.data.sources.result import Arrivals, NotPosted
from regdesk.features.data.sources.setup import PiSetup
from regdesk.model.records import Channel
from regdesk.model.resource import Resource
from regdesk.readers.mapping import ColumnMapping, FileKind, Layout, Mapping, RowChoice, RowUse
from regdesk.readers.telemetry.channels import series_of
from regdesk.workspace import Workspace, sources

_Tags = tuple[ColumnMapping, ...]
_Readings = dict[ColumnMapping, list[PiReading]]
_MARGIN_S = HOUR
"""A day is scored with an hour of its neighbours."""
_BACKFILL_S = 3 * DAY
"""A day with gaps is asked for again until it is this old, since PI's buffers deliver late."""
_BETWEEN_TRIES_S = 12 * HOUR
_LONGEST_RUN_DAYS = 4
_COLUMNS = ("time", "tag", "value", "quality")


@dataclass
class TelemetryFetch:
    ws: Workspace
    setup: PiSetup
    arrivals: Arrivals
    refresh: bool = False

    def run(self, fleet: Sequence[Resource], periods: Sequence[Period], progress: Progress) -> None:
        wanted = [
            (resource, tags, days)
            for resource, tags in self._mapped(fleet)
            for period in periods
            for days in replies.runs(self._due(resource, tags, period), _LONGEST_RUN_DAYS)
        ]
        if not wanted:
            return
        with self.setup.service() as self._service:
            for index, (resource, tags, days) in enumerate(wanted):
                what = f"The telemetry of {resource.name} for {days}"
                with replies.problems_noted(self.arrivals, self._service, what):
                    readings = self._download(tags, days, part(progress, index, len(wanted)))
                    self._store(resource, tags, days, readings)

    def _mapped(self, fleet: Sequence[Resource]) -> Iterator[tuple[Resource, _Tags]]:
        if not self.setup.mapped:
            self.arrivals.problems.append("No PI tags are mapped. Map them under Data > Sources.")
        for each in self.setup.mapped:
            if (owner := each.owner(self.ws)) is None:
                self.arrivals.notes.append(f"PI tags are mapped for {each.name}, which is gone.")
            elif owner.id in {resource.id for resource in fleet}:
                yield owner, each.tags

    def _due(self, resource: Resource, tags: _Tags, period: Period) -> list[date]:
        grid, now = TimeGrid(period), time.time()
        spans = telemetry_spans(self.ws, resource.id, period)
        have = np.logical_and.reduce([grid.mostly_in(spans[Channel(tag.field)]) for tag in tags])
        fetched = sources.fetched_days(self.ws, _subject(resource))

        def is_due(day: date, has_gaps: bool) -> bool:
            if (last := fetched.get(day)) is None:
                return has_gaps
            age = last.at - clock.day_end(day)
            may_fill = has_gaps and age < _BACKFILL_S and now - last.at > _BETWEEN_TRIES_S
            return last.terms != _terms(tags) or age < _MARGIN_S or may_fill

        gaps = zip(grid.days, grid.any_by_day(~have), strict=True)
        return [day for day, has_gaps in gaps if self.refresh or is_due(day, has_gaps)]

    def _download(self, tags: _Tags, days: Period, progress: Progress) -> _Readings:
        readings = {}
        for index, tag in enumerate(tags):
            waiting = replies.waiting_for(part(progress, index, len(tags)), f"{tag.name}, {days}")
            found = self._service.tag(tag.name, waiting)
            readings[tag] = self._service.recorded(found, *_span(days), waiting)
        return readings

    def _store(self, resource: Resource, tags: _Tags, days: Period, readings: _Readings) -> None:
        within = {tag: own for tag, own in _cut_to(readings, *_span(days)).items() if own}
        heard = {tag: _days_heard(tag, within.get(tag, []), days) for tag in tags}
        whole = [day for day in days.days() if all(day in own for own in heard.values())]
        if silent := tuple(day for day in days.days() if day not in whole):
            names = ", ".join(tag.name for tag in tags if not heard[tag].issuperset(silent))
            self.arrivals.add_not_posted(NotPosted("PI Web API", f"readings of {names}", silent))
        # If signal and output are silent, PI is down, and the other tags' old values are stale.
        if not any(heard[tag] for tag in [tag for tag in tags if not _holds(tag)] or tags):
            return
        name = f"PI Web API, {resource.name}, {days}"
        reply = replies.read_reply(name, _as_export(within), _mapping(within), resource.name)
        earlier = sources.fetched_days(self.ws, _subject(resource))
        if {earlier[day].terms for day in days.days() if day in earlier} - {"", _terms(tags)}:
            reply = replies.as_new(self.ws, reply)
        with self.ws.transaction():
            (summary,) = steps.commit_to(self.ws, [reply])
            for fetched, terms in ((whole, _terms(tags)), (silent, "")):
                if fetched:
                    sources.record_fetch(
                        self.ws, _subject(resource), fetched, summary.import_id, terms
                    )
        if summary.import_id:
            warnings = (*summary.warnings, *_substitutions(within))
            self.arrivals.imported.append(replace(summary, warnings=warnings))


def recent(
    setup: PiSetup, tags: _Tags, start: int, end: int, progress: Progress
) -> tuple[str, Mapping, int]:
    """Return the tags as an export's text, how to read that, and the time of the last reading."""
    waiting = replies.waiting_for(progress, "Reading PI")
    with setup.service() as service:
        found = {tag: service.tag(tag.name, waiting) for tag in tags}
        readings = {tag: service.recorded(found[tag], start, end, waiting) for tag in tags}
    within = {tag: own for tag, own in _cut_to(readings, start, end).items() if own}
    last_ms = max((own[-1].time_ms for own in within.values()), default=start * 1000)
    return _as_export(within), _mapping(within), last_ms // 1000


def _mapping(readings: _Readings) -> Mapping:
    columns = (*(ColumnMapping(name, name) for name in _COLUMNS), *readings)
    edited = RowChoice("quality", PiQuality.SUBSTITUTED.value, RowUse.GOOD)
    return Mapping(FileKind.TELEMETRY, Layout.TALL, columns, complete=True, rows=(edited,))


def _subject(resource: Resource) -> str:
    return f"telemetry of resource {resource.id}"


def _terms(tags: _Tags) -> str:
    return json.dumps([asdict(tag) for tag in tags])


def _span(days: Period) -> tuple[int, int]:
    return days.start - _MARGIN_S, min(days.end + _MARGIN_S, int(time.time()))


def _holds(tag: ColumnMapping) -> bool:
    """Whether its value lasts until it changes, as a basepoint's does."""
    return series_of(tag, Mapping(), None).treatment.max_gap_s is None


def _days_heard(tag: ColumnMapping, readings: list[PiReading], days: Period) -> set[date]:
    times = np.array(
        [each.time_ms // 1000 for each in readings if each.value is not None], np.int64
    )
    if _holds(tag) and len(times):
        return {day for day in days.days() if times[0] < clock.day_end(day)}
    return set(days.days_at(times[(times >= days.start) & (times < days.end)]))


def _cut_to(readings: _Readings, start: int, end: int) -> _Readings:
    """A tag that holds until it changes opens with the value that it had at `start`.

    A recording ends with its last reading, so if all tags are such, each also closes at `end`.
    """
    held = set(filter(_holds, readings))
    first_ms, last_ms, result = start * 1000, (end - 1) * 1000, {}
    for tag, own in readings.items():
        kept = [each for each in own if each.time_ms >= first_ms]
        if tag in held and len(kept) < len(own) and not (kept and kept[0].time_ms == first_ms):
            kept.insert(0, own[0]._replace(time_ms=first_ms))
        if len(held) == len(readings) and kept and kept[-1].time_ms < last_ms:
            kept.append(kept[-1]._replace(time_ms=last_ms))
        result[tag] = kept
    return result


def _as_export(readings: _Readings) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for tag, own in readings.items():
        times = np.array([each.time_ms for each in own], "datetime64[ms]").astype(str).tolist()
        writer.writerows(
            (f"{moment}Z", tag.name, "bad" if each.value is None else each.value, each.quality)
            for moment, each in zip(times, own, strict=True)
        )
    return text.getvalue()


def _substitutions(readings: _Readings) -> Iterator[str]:
    for tag, own in readings.items():
        if count := sum(each.quality is PiQuality.SUBSTITUTED for each in own):
            yield f"{tag.name} has {counted(count, 'substituted reading')}, used as PI has them."
