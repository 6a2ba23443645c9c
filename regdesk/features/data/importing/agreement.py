"""Checks that a file's figures are possible for their resource, and agree with other sources."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, evenly, known
from regdesk.core.errors import InputError
from regdesk.features.data.checks.plausibility import peak
from regdesk.model.account import SummaryHour
from regdesk.model.records import Assignment, Channel, DatedOffer, IntervalValues, ReportDay, Series
from regdesk.model.resource import STORES_ENERGY, Parameters, Resource
from regdesk.model.series import Treatment
from regdesk.model.statement import Report
from regdesk.readers.mapping import name_key
from regdesk.readers.problems import quoted
from regdesk.workspace import Workspace, dated, imports, resources, statements, telemetry
from regdesk.workspace.batch import Batch
from regdesk.workspace.chunks import Chunk
from regdesk.workspace.telemetry import StoredSeries

_OVER_ITS_LIMIT, _OVER_ITS_ASSIGNMENTS = 1.5, 5
_ANOTHER_UNIT = 100
"""Output of over this many times a resource's size is in kW, which the checks offer to fix."""
_FEWEST_SHARED = 10
_DIFFERENT = 0.1
"""Two sources differ if they usually lie further apart than this share of their size."""
_DAYS_LOOKED_AT = 3
_OverASpan = Assignment | DatedOffer
_COMPARED = {Assignment: ("pool_mw", "self_mw"), DatedOffer: ("capability", "mileage", "mw")}


@dataclass(frozen=True)
class Concern:
    text: str
    remedy: str
    elsewhere: bool = False
    """The file is very likely another resource's."""
    rival: int | None = None
    """The import that it disagrees with."""

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}"


def confirmed(ws: Workspace, batch: Batch, import_id: int, together: Sequence[int]) -> list[str]:
    """Return the concerns as warnings, or refuse if nothing that the user said settles one."""
    found = list(concerns(ws, batch, import_id))
    for concern in found:
        if concern.rival in together:
            remedy = (
                "Import only the right one (--sheet), or each for its own resource (--resource)."
            )
            raise InputError(concern.text, remedy, file=batch.file_name)
        if concern.elsewhere and batch.resource is None:
            remedy = "Say whose it is, with --resource. A new name adds a resource."
            raise InputError(concern.text, remedy, file=batch.file_name)
    return list(dict.fromkeys(map(str, found)))


def concerns(ws: Workspace, batch: Batch, import_id: int | None = None) -> Iterator[Concern]:
    """Yield what speaks against a batch's MW. `import_id` is its own, once it is stored."""
    assignments = batch.of(Assignment)
    everyone = resources.all_resources(ws) if batch.telemetry or assignments else []

    def owner_of(name: str | None) -> Resource | None:
        if name := name or batch.resource:
            return resources.named(everyone, name)
        return everyone[0] if len(everyone) == 1 else None

    by_size = sorted(assignments, key=lambda each: each.pool_mw + each.self_mw)
    for name, largest in {each.resource: each for each in by_size}.items():
        if owner := owner_of(name):
            yield from _over_assigned(owner, largest)
    for series, writer in batch.telemetry.items():
        if series.shared or (owner := owner_of(series.resource)) is None:
            continue
        chunks = writer.chunks()
        if series.channel == Channel.OUTPUT:
            yield from _too_large(ws, owner, series, chunks)
        for stored in telemetry.series_of(ws, owner.id):
            earlier = import_id is None or stored.import_id < import_id
            if earlier and stored.channel == series.channel and not stored.shared:
                yield from _disagreement(ws, owner, series, chunks, stored, batch.file_name)


def _over_assigned(owner: Resource, largest: Assignment) -> Iterator[Concern]:
    stated, mw = owner.on(clock.day_of(largest.start)), largest.pool_mw + largest.self_mw
    size = max(stated.certified_mw.values(), default=0.0) or _limit(stated)
    if size and mw > size * _OVER_ITS_LIMIT:
        yield Concern(
            f"Line {largest.line} assigns {mw:,g} MW, but {owner.name} can regulate with at most"
            f" {size:,g} MW.",
            "If the file is another resource's, or is in kW, undo this import.",
        )


def _limit(stated: Parameters) -> float:
    limits = (stated.energy.eco_max, stated.charge_mw, stated.discharge_mw)
    return max((abs(each) for each in limits if each), default=0.0)


def _too_large(
    ws: Workspace, owner: Resource, series: Series, chunks: list[Chunk]
) -> Iterator[Concern]:
    for chunk in (chunks[at] for at in evenly(len(chunks), _DAYS_LOOKED_AT)):
        day = min(max(clock.day_of(chunk.first_ms // 1000), clock.FIRST_DAY), clock.LAST_DAY)
        stated = owner.on(day)
        size = limit = _limit(stated)
        if not limit and stated.kind in STORES_ENERGY:
            size = max(
                [_most_assigned(ws, owner, clock.Period(day, day)), *stated.certified_mw.values()]
            )
        made = peak(chunk.unpacked()[1]) * abs(series.treatment.scale) if size else 0
        if (
            size * (_OVER_ITS_LIMIT if limit else _OVER_ITS_ASSIGNMENTS)
            < made
            < size * _ANOTHER_UNIT
        ):
            yield Concern(
                f"{quoted(series.column)} reaches {made:,.0f} MW, but {owner.name}"
                f" {'has a limit of' if limit else 'regulates with'} {size:,g} MW.",
                "If the file is another resource's, import it for that one instead.",
                elsewhere=bool(limit) and series.resource is None,
            )
            return


def _most_assigned(ws: Workspace, owner: Resource, period: clock.Period) -> float:
    most = [
        a.pool_mw + a.self_mw for a in dated.assignments(ws, owner.id, period.start, period.end)
    ]
    for version in statements.latest_of(statements.versions(ws, owner, period), Report.CREDITS):
        values = statements.load(ws, version).values
        most += [
            np.nan_to_num(values.get(f, np.zeros(0))).max(initial=0) for f in ("pool_mw", "self_mw")
        ]
    return float(max(most, default=0))


def _disagreement(
    ws: Workspace,
    owner: Resource,
    series: Series,
    chunks: list[Chunk],
    stored: StoredSeries,
    file: str,
) -> Iterator[Concern]:
    if series.treatment.signal_in_mw != stored.treatment.signal_in_mw:
        return
    days = range(stored.first_ms // clock.DAY_MS, stored.last_ms // clock.DAY_MS + 1)
    for chunk in [chunk for chunk in chunks if chunk.utc_day in days][:_DAYS_LOOKED_AT]:
        for old in telemetry.chunks_of(ws, stored.id, chunk.utc_day, chunk.utc_day):
            if not _differ(_readings(chunk, series.treatment), _readings(old, stored.treatment)):
                continue
            other_file = imports.file_names(ws)[stored.import_id]
            other_tag = name_key(series.column) != name_key(stored.column)
            if other_tag or other_file != file:
                yield Concern(
                    f"{quoted(series.column)} differs from {quoted(stored.column)} in {other_file},"
                    f" which {owner.name} has for the same time.",
                    "The later import counts, so undo it if it is not the right one.",
                    other_tag and series.channel == Channel.OUTPUT and series.resource is None,
                    stored.import_id,
                )
            return


def _readings(chunk: Chunk, treatment: Treatment) -> tuple[Ints, Floats]:
    times_ms, values = chunk.unpacked()
    good = known(values)
    return times_ms[good] + treatment.clock_offset_s * 1000, values[good] * treatment.scale


def _differ(new: tuple[Ints, Floats], old: tuple[Ints, Floats]) -> bool:
    """Compare the readings that lie within one step of each other."""
    (times_ms, values), (old_times_ms, old_values) = new, old
    if not len(old_values):
        return False
    after = np.minimum(np.searchsorted(old_times_ms, times_ms), len(old_values) - 1)
    near = np.abs(old_times_ms[after] - times_ms) < clock.READING * 1000
    if near.sum() < _FEWEST_SHARED:
        return False
    ours, theirs = values[near], old_values[after[near]]
    size = max(np.abs(ours).mean(), np.abs(theirs).mean())
    return bool(np.median(np.abs(ours - theirs)) > _DIFFERENT * size)


def check_sheets(batches: Sequence[Batch]) -> None:
    """Refuse a workbook whose sheets give different figures for one thing."""
    sheets = [batch for batch in batches if batch.mapping.get("sheet")]
    sheets = [b for b in sheets if sum(other.sha256 == b.sha256 for other in sheets) > 1]
    starts = sorted({r.start for b in sheets for r in b.records if isinstance(r, _OverASpan)})
    read = [(batch, dict(_figures(batch, starts))) for batch in sheets]
    for (one, figures), (other, others) in combinations(read, 2):
        shared = figures.keys() & others.keys() if one.sha256 == other.sha256 else set()
        if differing := [key[0] for key in shared if figures[key] != others[key]]:
            raise InputError(
                f"It and the sheet {one.mapping['sheet']} give different figures for the same"
                f" time, first for {clock.eastern_text(min(differing))}.",
                "Hide or delete the wrong sheet. To read only one, name it with --sheet.",
                file=other.file_name,
            )


def _figures(batch: Batch, starts: list[int]) -> Iterator[tuple[tuple[int, object], object]]:
    """Each figure, by its start and what it is of. A span counts at each of `starts` within it."""
    what: object
    for record in batch.records:
        if isinstance(record, _OverASpan):
            what = type(record), record.resource or batch.resource, record.product
            own = [getattr(record, name) for name in _COMPARED[type(record)]]
            first, stop = bisect_left(starts, record.start), bisect_left(starts, record.end)
            for start in starts[first:stop]:
                yield (start, what), own
        elif isinstance(record, SummaryHour):
            yield (record.start, (record.account, record.version, record.created)), record.figures
        elif isinstance(record, IntervalValues):
            for start, seconds, value in zip(
                record.start, record.seconds, record.values, strict=True
            ):
                what = record.quantity, record.subject, record.product, seconds
                yield (int(start), what), value
        elif isinstance(record, ReportDay):
            revision = (
                record.report,
                record.unit_id or record.unit_name,
                record.version,
                record.created,
            )
            for start, product, cents in zip(
                record.start, record.product, record.cents, strict=True
            ):
                yield (int(start), (revision, product)), cents
