"""Sorts files into those that can be stored as they are, and those that need the user."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from regdesk.errors import InputError
from regdesk.jobs.importing import steps
from regdesk.jobs.importing.guesses import is_worth_asking
from regdesk.jobs.importing.parts import Part, find_sources, parts_of
from regdesk.jobs.importing.steps import Prepared
from regdesk.jobs.importing.summary import ImportSummary, Status
from regdesk.progress import Progress, part, quiet
from regdesk.readers.mapping import Mapping
from regdesk.readers.problems import Ambiguous, NotForRegdesk
from regdesk.readers.table import check_start
from regdesk.workspace import Workspace, imports, mappings, resources


class Stage(Enum):
    UNREAD = auto()
    READ = auto()
    ASKING = auto()
    IMPORTED = auto()
    REPEAT = auto()
    SKIPPED = auto()
    REFUSED = auto()
    UNDONE = auto()


@dataclass(frozen=True, eq=False)
class Item:
    """A part on its way into the workspace."""

    part: Part
    group: int
    """Parts of one folder, archive or workbook share this."""
    stage: Stage = Stage.UNREAD
    prepared: Prepared | None = None
    problem: InputError | None = None
    summary: ImportSummary | None = None
    mapping: Mapping | None = None
    """What it was read with."""
    resources: tuple[str, ...] = ()
    """Those that it was stored for."""
    replaces: int | None = None
    """An import of the same part, which is undone when this is stored."""

    @property
    def import_id(self) -> int | None:
        return self.summary.import_id if self.summary else None

    def read_as(self, prepared: Prepared) -> "Item":
        mapping = Mapping.from_json(prepared.batch.mapping)
        return replace(self, stage=Stage.READ, prepared=prepared, mapping=mapping, problem=None)


def find_items(paths: Iterable[Path], progress: Progress = quiet) -> list[Item]:
    items = []
    for group, path in enumerate(paths):
        for found in find_sources(path):
            progress(0, f"Opening {found.name}")
            try:
                if not isinstance(found, Part):
                    check_start(found)
                parts = [found] if isinstance(found, Part) else parts_of(found)
            except InputError as error:
                parts = [Part(found.name, problem=error)]
            items += [Item(each, group) for each in parts]
    return items


def survey(ws: Workspace, items: Sequence[Item], progress: Progress = quiet) -> list[Item]:
    """Read what is unread, and what a mapping that was saved since may have answered."""
    saved, result = mappings.all_mappings(ws), list(items)
    due = [at for at, item in enumerate(items) if item.stage in (Stage.UNREAD, Stage.ASKING)]
    for count, at in enumerate(due):
        step = part(progress, count, len(due))
        step(0, f"Reading {items[at].part.name}")
        try:
            result[at] = _read(ws, items[at], saved, step)
        except InputError as error:
            stage = Stage.ASKING if isinstance(error, Ambiguous) else Stage.REFUSED
            result[at] = replace(items[at], stage=stage, problem=error)
    wanted = {item.group for item in result if not isinstance(item.problem, NotForRegdesk)}
    return [
        replace(item, stage=Stage.SKIPPED)
        if isinstance(item.problem, NotForRegdesk)
        and item.group in wanted
        and before.stage is Stage.UNREAD
        else item
        for before, item in zip(items, result, strict=True)
    ]


def store(ws: Workspace, items: Sequence[Item]) -> list[Item]:
    """Store those that are read. One that the workspace refuses does not hold up the others."""
    ready = [item for item in items if item.stage is Stage.READ]
    stored: dict[Item, Item] = {}
    try:
        stored.update(_stored(ws, ready))
    except InputError:
        for item in sorted(ready, key=_introduces_nothing):
            try:
                stored.update(_stored(ws, [item]))
            except InputError as error:
                stored[item] = replace(item, stage=Stage.REFUSED, prepared=None, problem=error)
    return [stored.get(item, item) for item in items]


def undo(ws: Workspace, items: Sequence[Item]) -> list[Item]:
    with ws.transaction():
        for item in items:
            if item.stage is Stage.IMPORTED and item.import_id:
                imports.set_active(ws, item.import_id, False)
    return [replace(i, stage=Stage.UNDONE) if i.stage is Stage.IMPORTED else i for i in items]


def _read(
    ws: Workspace, item: Item, saved: Sequence[mappings.SavedMapping], progress: Progress
) -> Item:
    source, table = item.part.source, item.part.table
    if source and not item.part.problem:
        sheet = table.grid.sheet if table else None
        sha256 = source.sha256(lambda _, doing: progress(0, doing))
        for earlier in imports.earlier_mappings(ws, sha256, None):
            if earlier.get("sheet") == sheet:
                mapping = Mapping.from_json(earlier)
                return replace(item, stage=Stage.REPEAT, problem=None, mapping=mapping)
    found = steps.inspect(item.part, saved)
    if found.mapping.kind is None and table and is_worth_asking(table):
        raise Ambiguous(
            "kind", "Its columns are not quite those of any file that regdesk reads.", ""
        )
    if found.questions:
        raise found.questions[0]
    read = steps.prepare(item.part, found.mapping, progress=progress)
    return item.read_as(replace(read, summary=replace(read.summary, mapping_name=found.saved_as)))


def _introduces_nothing(item: Item) -> tuple[bool, bool]:
    kinds = item.prepared.batch.kinds if item.prepared else []
    return "resource" not in kinds, "statement" not in kinds


def _stored(ws: Workspace, items: Sequence[Item]) -> Iterator[tuple[Item, Item]]:
    """All or none."""
    if not items:
        return
    with ws.transaction():
        for item in items:
            if item.replaces:
                imports.set_active(ws, item.replaces, False)
        summaries = steps.commit_to(ws, [item.prepared for item in items if item.prepared])
    names = {resource.id: resource.name for resource in resources.all_resources(ws)}
    owners = {each.id: each.resource_ids for each in imports.history(ws)}
    for item, summary in zip(items, summaries, strict=True):
        stage = Stage.REPEAT if summary.status == Status.REPEAT else Stage.IMPORTED
        owned = tuple(names[id] for id in owners.get(summary.import_id or 0, ()) if id in names)
        done = replace(item, stage=stage, summary=summary, resources=owned)
        yield item, replace(done, prepared=None, replaces=None)
