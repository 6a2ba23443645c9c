"""The history of imports and edits, and taking them back."""

from collections.abc import Sequence
from dataclasses import dataclass

from regdesk.jobs.importing.summary import ImportSummary
from regdesk.readers.problems import LeftOut
from regdesk.workspace import Workspace, imports, resources
from regdesk.workspace.imports import Import


@dataclass(frozen=True)
class Entry:
    record: Import
    resources: tuple[str, ...]
    """By their present names. None for market data, or for a resource that has gone."""
    notes: tuple[str, ...]
    """On gaps, bad readings and rows left out, and warnings."""


def history(ws: Workspace) -> list[Entry]:
    """Newest first."""
    names = {resource.id: resource.name for resource in resources.all_resources(ws)}
    keepers, outdated = resources.merged_into(ws), imports.outdated_definitions(ws)
    entries = []
    for record in reversed(imports.history(ws)):
        owners = {names.get(keepers.get(id, id), "") for id in record.resource_ids} - {""}
        notes = _notes(record)
        if record.id in outdated:
            notes.append("A later description of the resource has taken this one's place.")
        entries.append(Entry(record, tuple(sorted(owners)), tuple(notes)))
    return entries


def undo(ws: Workspace, import_ids: Sequence[int]) -> None:
    """Undo all of them or none. What they replaced counts again."""
    with ws.transaction():
        for import_id in sorted(set(import_ids), reverse=True):
            imports.set_active(ws, import_id, False)


def restore(ws: Workspace, import_ids: Sequence[int]) -> None:
    """Restore all of them or none. Each takes its old place in the order of imports."""
    with ws.transaction():
        for import_id in sorted(set(import_ids)):
            imports.set_active(ws, import_id, True)


def _notes(record: Import) -> list[str]:
    kept = record.summary
    return ImportSummary(
        record.file_name,
        gaps=kept.get("gaps", 0),
        gap_seconds=kept.get("gap_seconds", 0),
        bad_readings=kept.get("bad_readings", 0),
        left_out=tuple(LeftOut(**rows) for rows in kept.get("left_out", [])),
        warnings=tuple(kept.get("warnings", [])),
    ).details
