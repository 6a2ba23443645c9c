"""The history of imports and edits, and taking them back."""

from collections.abc import Sequence
from dataclasses import dataclass

from regdesk.core import clock
from regdesk.features.data.importing.summary import ImportSummary
from regdesk.output.table import Column, Table
from regdesk.readers.problems import LeftOut
from regdesk.workspace import Workspace, imports, resources
from regdesk.workspace.imports import Import


@dataclass(frozen=True)
class HistoryEntry:
    record: Import
    resources: tuple[str, ...]
    """Their current names. Empty for market data, or if the resource no longer exists."""
    notes: tuple[str, ...]
    """Sentences about gaps, bad readings, rows left out, and warnings."""


def history(ws: Workspace) -> list[HistoryEntry]:
    """Return every import and edit, newest first."""
    names = {resource.id: resource.name for resource in resources.all_resources(ws)}
    keepers, outdated = resources.merged_into(ws), imports.outdated_definitions(ws)
    entries = []
    for record in reversed(imports.history(ws)):
        owners = {names.get(keepers.get(id, id), "") for id in record.resource_ids} - {""}
        notes = _notes(record)
        if record.id in outdated:
            notes.append("Later resource settings have replaced these.")
        entries.append(HistoryEntry(record, tuple(sorted(owners)), tuple(notes)))
    return entries


def undo(ws: Workspace, import_ids: Sequence[int]) -> None:
    """Undo all of these imports or none. The data that they replaced is used again."""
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


def history_table(entries: Sequence[HistoryEntry]) -> Table:
    records = [entry.record for entry in entries]
    firsts = [None if each.start is None else clock.day_of(each.start) for each in records]
    lasts = [None if each.end is None else clock.day_of(each.end - 1) for each in records]
    return Table(
        [
            Column.integer("id", [each.id for each in records], "No."),
            Column.text("status", ["active" if each.active else "undone" for each in records]),
            Column.text("name", [each.file_name for each in records], "File or edit"),
            Column.text("kinds", [", ".join(each.kinds) for each in records], "Holds"),
            Column.text("resources", [", ".join(entry.resources) for entry in entries]),
            Column.day("first_day", firsts, missing=""),
            Column.day("last_day", lasts, missing=""),
            Column.integer("rows", [e.summary.get("rows") or None for e in records], missing=""),
            Column.moment("imported_utc", [each.at // 60 * 60 for each in records]),
        ],
        title="Imports",
    )
