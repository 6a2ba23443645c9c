"""Sorts files into those that can be stored as they are and those that need an answer first."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, part, quiet
from regdesk.features.data.importing import steps
from regdesk.features.data.importing.guesses import is_worth_asking
from regdesk.features.data.importing.owners import Owners
from regdesk.features.data.importing.parts import ImportPart, find_parts, resources_in
from regdesk.features.data.importing.steps import PreparedImport
from regdesk.features.data.importing.summary import ImportSummary
from regdesk.model.records import Dated, ReportDay
from regdesk.model.resource import Resource
from regdesk.readers import aliases
from regdesk.readers.mapping import Mapping
from regdesk.readers.problems import Ambiguous, NotForRegdesk, Unseen
from regdesk.workspace import Workspace, imports, mappings, resources
from regdesk.workspace.batch import Batch
from regdesk.workspace.imports import Import

_KINDS_THAT_SET_THE_PERIOD = ({"statement"}, {"telemetry", "assignments"})
_MARGIN = 3 * clock.HOUR
"""An export often runs a little into the days on either side."""


class ImportStage(Enum):
    UNREAD = auto()
    READ = auto()
    ASKING = auto()
    IMPORTED = auto()
    REPEAT = auto()
    SKIPPED = auto()
    REFUSED = auto()
    UNDONE = auto()


@dataclass(frozen=True, eq=False)
class PendingImport:
    """One table or resource file, and how far its import has got."""

    part: ImportPart
    group: int
    """Parts of one folder, archive or workbook share this."""
    stage: ImportStage = ImportStage.UNREAD
    prepared: PreparedImport | None = None
    problem: InputError | None = None
    summary: ImportSummary | None = None
    mapping: Mapping | None = None
    """The mapping that it was read with."""
    resources: tuple[str, ...] = ()
    """The resources that it was stored for."""
    replaces: int | None = None
    """An import of the same part, which is undone when this is stored."""
    unlikely: frozenset[str] = frozenset()
    """The resources that are not to be suggested, as their telemetry has other tags."""

    @property
    def import_id(self) -> int | None:
        return self.summary.import_id if self.summary else None

    def read_as(self, prepared: PreparedImport) -> "PendingImport":
        mapping = Mapping.from_json(prepared.batch.mapping)
        return replace(
            self, stage=ImportStage.READ, prepared=prepared, mapping=mapping, problem=None
        )


def find_items(paths: Iterable[Path], progress: Progress = quiet) -> list[PendingImport]:
    return [
        PendingImport(each, group)
        for group, path in enumerate(paths)
        for each in find_parts([path], progress)
    ]


def survey(
    ws: Workspace, items: Sequence[PendingImport], progress: Progress = quiet
) -> list[PendingImport]:
    """Read the unread items, and retry those whose question a new saved mapping may answer."""
    saved, result = mappings.all_mappings(ws), list(items)
    owners = Owners.of(ws).including(resources_in(item.part for item in items))
    waiting = (ImportStage.UNREAD, ImportStage.ASKING)
    due = [at for at, item in enumerate(items) if item.stage in waiting]
    for count, at in enumerate(due):
        step = part(progress, count, len(due))
        step(0, f"Reading {items[at].part.name}")
        result[at] = _read(ws, items[at], saved, owners, step)
    wanted = {item.group for item in result if not isinstance(item.problem, NotForRegdesk)}
    for at, item in enumerate(result):
        unrelated = isinstance(item.problem, NotForRegdesk) and item.group in wanted
        unrelated |= isinstance(item.problem, Unseen)
        if unrelated and items[at].stage is ImportStage.UNREAD:
            result[at] = replace(item, stage=ImportStage.SKIPPED)
    return result


def store(ws: Workspace, items: Sequence[PendingImport]) -> list[PendingImport]:
    """Store the items that have been read. If one is refused, the others are still stored."""
    ready = [item for item in items if item.stage is ImportStage.READ]
    stored: dict[PendingImport, PendingImport] = {}
    try:
        stored.update(_store_together(ws, ready, {}))
    except InputError:
        ready.sort(key=lambda item: item.prepared.batch.rank if item.prepared else 0)
        beside: dict[int, Batch] = {}
        for item in ready:
            try:
                stored.update(_store_together(ws, [item], beside))
                if item.prepared and (import_id := stored[item].import_id):
                    beside[import_id] = item.prepared.batch
            except InputError as error:
                stored[item] = replace(
                    item, stage=ImportStage.REFUSED, prepared=None, problem=error
                )
    return [stored.get(item, item) for item in items]


def undo(ws: Workspace, items: Sequence[PendingImport]) -> list[PendingImport]:
    imported = [item for item in items if item.stage is ImportStage.IMPORTED]
    with ws.transaction():
        for import_id in filter(None, (item.import_id for item in imported)):
            imports.set_active(ws, import_id, False)
    return [replace(i, stage=ImportStage.UNDONE) if i in imported else i for i in items]


def _read(
    ws: Workspace,
    item: PendingImport,
    saved: Sequence[mappings.SavedMapping],
    owners: Owners,
    progress: Progress,
) -> PendingImport:
    table = item.part.table
    try:
        if earlier := _earlier_mapping(ws, item.part, progress):
            return replace(item, stage=ImportStage.REPEAT, problem=None, mapping=earlier)
        found = steps.inspect(item.part, saved, None, owners)
        item = replace(item, unlikely=owners.unlikely(found.mapping, found.tags or found.header))
        if found.mapping.kind is None and table and is_worth_asking(table):
            raise Ambiguous(
                "kind", "Its columns are not quite those of any file that regdesk reads."
            )
        if found.questions:
            raise found.questions[0]
        read = steps.prepare(item.part, found.mapping, resource=found.resource, progress=progress)
    except InputError as error:
        stage = ImportStage.ASKING if isinstance(error, Ambiguous) else ImportStage.REFUSED
        return replace(item, stage=stage, problem=error)
    summary = replace(read.summary, mapping_name=found.saved_as).as_usual_for(found.resource)
    return item.read_as(replace(read, summary=summary))


def _earlier_mapping(ws: Workspace, part: ImportPart, progress: Progress) -> Mapping | None:
    if part.source is None or part.problem:
        return None
    sheet = part.table.grid.sheet if part.table else None
    sha256 = part.source.sha256(lambda _, doing: progress(0, doing))
    same = (old for old in imports.earlier_mappings(ws, sha256, None) if old.get("sheet") == sheet)
    return next(map(Mapping.from_json, same), None)


def _store_together(
    ws: Workspace, items: Sequence[PendingImport], beside: dict[int, Batch]
) -> Iterator[tuple[PendingImport, PendingImport]]:
    """Store all of the items or none, and yield each with its new state."""
    if not items:
        return
    with ws.transaction():
        for item in items:
            if item.replaces:
                imports.set_active(ws, item.replaces, False)
        summaries = steps.commit_to(
            ws, [item.prepared for item in items if item.prepared], (), beside
        )
    names = {resource.id: resource.name for resource in resources.all_resources(ws)}
    for item, summary in zip(items, summaries, strict=True):
        stage = ImportStage.IMPORTED if summary.import_id else ImportStage.REPEAT
        owners = imports.resource_ids(ws, summary.import_id)
        done = replace(item, stage=stage, summary=summary, prepared=None, replaces=None)
        yield item, replace(done, resources=tuple(names[id] for id in owners if id in names))


def names_no_resource(batch: Batch) -> bool:
    unnamed = (series.resource is None and not series.shared for series in batch.telemetry)
    dated = (r for r in batch.records if isinstance(r, Dated))
    owned = [r.resource for r in dated] + [d.unit_id or d.unit_name for d in batch.of(ReportDay)]
    return batch.resource is None and (any(unnamed) or None in owned)


def owner_candidates(known: Sequence[Resource], items: Sequence[PendingImport]) -> list[str]:
    """Return the names of the resources that will exist once these items are stored."""
    found = [resource for resource in known if resource.name != resources.UNNAMED]
    batches = [item.prepared.batch for item in items if item.prepared]
    named: list[tuple[str | None, str | None]] = []
    named += [(r.name, r.unit_id) for batch in batches for r in batch.of(Resource)]
    named += [(d.unit_name, d.unit_id) for batch in batches for d in batch.of(ReportDay)]
    named += [(n, None) for item in items if item.prepared for n in item.prepared.summary.resources]
    for name, unit_id in dict.fromkeys(named):
        is_known = resources.match(found, name, unit_id) or (name and resources.named(found, name))
        if not is_known and (name or unit_id):
            found.append(Resource(name or unit_id or "", unit_id))
    return sorted((resource.name for resource in found), key=str.casefold)


def likely_owner(
    item: PendingImport, items: Sequence[PendingImport], names: Sequence[str]
) -> str | None:
    """Suggest the resource in the file's name, or the only one that nearby files name."""
    fitting = [name for name in names if aliases.key(name) in aliases.key(item.part.name)]
    if fitting:
        return max(fitting, key=len)
    for near in ([other for other in items if other.group == item.group], items):
        read = [other.prepared for other in near if other.prepared]
        beside = {name for each in read for name in each.summary.resources}.intersection(names)
        if len(beside) == 1 and not beside & item.unlikely:
            return beside.pop()
    return None


def with_owner(item: PendingImport, name: str) -> PendingImport:
    if item.prepared is None:
        return item
    return item.read_as(replace(item.prepared, batch=replace(item.prepared.batch, resource=name)))


@dataclass(frozen=True)
class ImportedScope:
    period: Period | None
    """The period to show. None if only market data or resource settings were imported."""
    kinds: frozenset[str]
    """Every kind of data that the workspace now has for that period."""


def imported_scope(ws: Workspace, items: Sequence[PendingImport], shown: Period) -> ImportedScope:
    """Choose the period to show after an import.

    The `shown` period stays if it contains the new data. Otherwise the period covers the new data
    and all other data of the same months, so that one reissued day is never mistaken for the whole
    month.
    """
    active = [each for each in imports.history(ws) if each.active]
    ids = {item.import_id for item in items if item.stage is ImportStage.IMPORTED}
    period = _span([each for each in active if each.id in ids])
    if period and shown.first <= period.first and period.last <= shown.last:
        period = shown
    elif period:
        period = _with_its_months(period, active)
    kinds = {kind for each in _touching(active, period or shown) for kind in each.kinds}
    return ImportedScope(period, frozenset(kinds))


def _with_its_months(new: Period, active: Sequence[Import]) -> Period:
    months = new.whole_months()
    held = _span(_touching(active, months)) or new
    first, last = max(held.first, months.first), min(held.last, months.last)
    return Period(min(first, new.first), max(last, new.last))


def _touching(records: Sequence[Import], period: Period) -> list[Import]:
    return [r for r in records if (r.start or 0) < period.end and period.start < (r.end or 0)]


def _span(records: Sequence[Import]) -> Period | None:
    for kinds in _KINDS_THAT_SET_THE_PERIOD:
        spans = [(r.start, r.end) for r in records if r.start and r.end and kinds & set(r.kinds)]
        if spans:
            start, end = min(start for start, _ in spans), max(end for _, end in spans)
            margin = _MARGIN if end - start >= clock.DAY else 0
            days = (clock.day_of(start + margin), clock.day_of(end - margin - 1))
            return Period(*(min(max(day, clock.FIRST_DAY), clock.LAST_DAY) for day in days))
    return None
