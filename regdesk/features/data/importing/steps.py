"""The three steps of an import: look at a file, read it, store it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from regdesk.core.errors import InputError, WorkspaceError
from regdesk.core.progress import Progress, quiet
from regdesk.core.progress import part as subprogress
from regdesk.features.data.importing import agreement, cautions
from regdesk.features.data.importing.owners import Owners
from regdesk.features.data.importing.parts import ImportPart
from regdesk.features.data.importing.summary import ImportStatus, ImportSummary, summarise
from regdesk.readers import reading, resource_file
from regdesk.readers.mapping import FileKind, Layout, Mapping, RowUse, header_key, name_key
from regdesk.readers.problems import Ambiguous, Notes
from regdesk.readers.recognise import certain, recognise
from regdesk.readers.screening.declarations import in_declared_unit
from regdesk.readers.table.grid import Row
from regdesk.readers.telemetry.channels import channel_columns
from regdesk.readers.telemetry.layouts import paired_values
from regdesk.workspace import Workspace, mappings, resources, storing
from regdesk.workspace.batch import Batch
from regdesk.workspace.mappings import SavedMapping

SIMULATED_MARK = "Simulated by regdesk"


@dataclass(frozen=True)
class Inspection:
    """What a dialog shows about a table before it is read."""

    header: tuple[str, ...] = ()
    preview: tuple[Row, ...] = ()
    tags: tuple[str, ...] = ()
    """In a tall file, these are mapped to channels, as columns are in a wide one."""
    paired: tuple[str, ...] = ()
    """In a paired file, the columns that hold values."""
    mapping: Mapping = Mapping()  # noqa: RUF009
    """What is certain from the user's choices, a saved mapping and the column names."""
    suggested: Mapping = Mapping()  # noqa: RUF009
    """The same, with guesses at the plant's tags for the user to confirm."""
    questions: tuple[Ambiguous, ...] = ()
    """What the user must still decide. Reading may raise more, such as the time zone."""
    saved_as: str | None = None
    """The name of the saved mapping that was found for this header."""
    resource: str | None = None
    """The resource that the saved mapping's tags have always been imported for."""

    @property
    def recognised(self) -> bool:
        return not self.questions


@dataclass(frozen=True)
class PreparedImport:
    """A file that has been read, and not yet stored."""

    batch: Batch
    summary: ImportSummary
    to_save: SavedMapping | None = None


def saved_mappings(workspace_path: str | Path) -> list[SavedMapping]:
    if not Path(workspace_path).exists():
        return []
    with Workspace(workspace_path) as ws:
        return mappings.all_mappings(ws)


def known_owners(workspace_path: str | Path) -> Owners:
    if not Path(workspace_path).exists():
        return Owners()
    with Workspace(workspace_path) as ws:
        return Owners.of(ws)


def inspect(
    part: ImportPart,
    saved: Sequence[SavedMapping] = (),
    choices: Mapping | None = None,
    owners: Owners | None = None,
) -> Inspection:
    """Work out how to read a part. Raises `InputError` if no mapping could make it readable."""
    if part.problem:
        raise part.problem
    if (table := part.table) is None:
        return Inspection()
    choices = choices or Mapping()
    key = header_key(table.header) if table.header_line is not None else None
    earlier = next((found for found in saved if found.header_key == key), None)
    if earlier:
        base = in_declared_unit(table, Mapping.from_json(earlier.mapping))
        # The next tall file has the same header, but may have other tags.
        choices = choices.over(replace(base, complete=base.layout != Layout.TALL))
    found, owners = recognise(table, choices), owners or Owners()
    found = replace(found, mapping=owners.with_resource_column(table, found.mapping))
    return Inspection(
        header=tuple(table.header),
        preview=tuple(table.preview),
        tags=found.tags,
        paired=tuple(paired_values(table)) if found.mapping.layout == Layout.PAIRED else (),
        mapping=found.mapping,
        suggested=replace(found.mapping, columns=found.mapping.columns + found.suggestions),
        questions=found.questions,
        saved_as=earlier.name if earlier else None,
        resource=owners.usual(found.mapping, part.name) if earlier else None,
    )


def prepare(
    part: ImportPart,
    mapping: Mapping | None = None,
    *,
    resource: str | None = None,
    progress: Progress = quiet,
) -> PreparedImport:
    """Read a part without storing it. Raises `Ambiguous` if the user must decide something."""
    if part.problem or part.source is None:
        raise part.problem or InputError("There is nothing to read.", file=part.name)
    mapping = certain(part.table, mapping or Mapping()) if part.table else Mapping()
    sha256 = part.source.sha256(subprogress(progress, 0, 10))
    return read_part(part, mapping, sha256, resource, progress)


def read_part(
    part: ImportPart,
    mapping: Mapping,
    sha256: str,
    resource: str | None,
    progress: Progress,
    simulated: bool = False,
) -> PreparedImport:
    """Do the reading for `prepare`, once the mapping is complete and the file's hash is known."""
    batch, notes, table = Batch(part.name, sha256, resource), Notes(), part.table
    if table is None:
        batch.add([resource_file.read(part.toml or "", part.name)])
    else:
        batch.mapping = mapping.to_json()
        batch.add(reading.read(table, mapping, notes, subprogress(progress, 1, 10, size=9)))
        if mapping.kind == FileKind.TELEMETRY:
            cautions.check_telemetry(table, mapping, batch, notes)
    heading = table.title_text if table else part.toml or ""
    marked = SIMULATED_MARK.casefold() in heading.casefold()
    summary = summarise(batch, notes, simulated or marked)
    batch.summary = summary.to_json()
    return PreparedImport(batch, summary)


def to_save(part: ImportPart, mapping: Mapping, name: str | None) -> SavedMapping | None:
    if not name or part.table is None or part.table.header_line is None:
        return None
    return SavedMapping(header_key(part.table.header), name.strip(), mapping.reusable().to_json())


def commit(
    workspace_path: str | Path,
    prepared: Sequence[PreparedImport],
    also_save: Sequence[SavedMapping] = (),
) -> list[ImportSummary]:
    """Store all of the files or none. If a first import fails, no workspace is left behind."""
    path = Path(workspace_path)
    fresh = not path.exists()
    try:
        with Workspace(path, create=True) as ws:
            return commit_to(ws, prepared, also_save)
    except BaseException:
        if fresh:
            _remove_if_empty(path)
        raise


def commit_to(
    ws: Workspace,
    prepared: Sequence[PreparedImport],
    also_save: Sequence[SavedMapping] = (),
    beside: dict[int, Batch] | None = None,
) -> list[ImportSummary]:
    """Store all of the files or none, in a workspace that is already open.

    `beside` has the files that came with these and are stored already, by their import's ID.
    """
    beside = beside or {}
    agreement.check_sheets([*beside.values(), *(each.batch for each in prepared)])
    with ws.transaction():
        before = {resource.id for resource in resources.all_resources(ws)}
        ids = storing.store(ws, [each.batch for each in prepared])
        everyone = resources.all_resources(ws)
        together = [*beside, *filter(None, ids)]
        doubts = {
            id: agreement.confirmed(ws, each.batch, id, together)
            for each, id in zip(prepared, ids, strict=True)
            if id
        }
        for mapping in [*(each.to_save for each in prepared if each.to_save), *also_save]:
            mappings.save(ws, _with_earlier_tags(mapping, mappings.all_mappings(ws)))
    familiar = [resource for resource in everyone if resource.id in before or resource.document]
    summaries = []
    for each, id in zip(prepared, ids, strict=True):
        if id:
            new = cautions.new_resources(each.summary, each.batch, everyone, familiar)
            warnings = (
                *each.summary.warnings,
                *new,
                *cautions.other_plants(each.summary, each.batch, everyone),
                *doubts[id],
                *cautions.warnings(ws, each.batch, id),
            )
            summaries.append(replace(each.summary, import_id=id, warnings=warnings))
        else:
            summaries.append(ImportSummary(each.batch.file_name, ImportStatus.REPEAT))
    return summaries


def _remove_if_empty(path: Path) -> None:
    """Delete a new workspace, unless another program has imported into it meanwhile."""
    with suppress(WorkspaceError, OSError):
        with Workspace(path) as ws:
            empty = ws.revision == 0
        if empty:
            path.unlink()


def _with_earlier_tags(new: SavedMapping, saved: list[SavedMapping]) -> SavedMapping:
    """Tall files all share one header, so their mapping collects every tag that was mapped.

    Each series that was ever chosen is kept too: once there are two, the next file must say which.
    """
    earlier = next((old for old in saved if old.header_key == new.header_key), None)
    mapping = Mapping.from_json(new.mapping)
    if earlier is None:
        return new
    old = Mapping.from_json(earlier.mapping)
    chosen = {choice.column for choice in mapping.rows if choice.use == RowUse.ONLY}
    series = [c for c in old.rows if c.use == RowUse.ONLY and c.column in chosen]
    mapping = replace(mapping, rows=tuple(dict.fromkeys([*mapping.rows, *series])))
    now = {name_key(column.name) for column in mapping.columns}
    tags = channel_columns(old) if mapping.layout == Layout.TALL else []
    columns = mapping.columns + tuple(tag for tag in tags if name_key(tag.name) not in now)
    return replace(new, mapping=replace(mapping, columns=columns).to_json())
