"""The history of imports. Undoing one only switches it off, which brings back what it replaced."""

import json
from dataclasses import dataclass
from typing import Any

from regdesk.core.errors import InputError
from regdesk.workspace import resources
from regdesk.workspace.file import Workspace
from regdesk.workspace.rows import from_rows


@dataclass(frozen=True)
class Import:
    id: int
    at: int
    file_name: str
    sha256: str | None
    start: int | None
    end: int | None
    active: bool
    kinds: list[str]
    mapping: dict[str, Any]
    summary: dict[str, Any]
    resource_ids: list[int]

    def is_during(self, start: int, end: int) -> bool:
        """Undated data, such as a resource file, holds at all times."""
        return self.start is None or self.end is None or (self.start < end and start < self.end)


def history(ws: Workspace) -> list[Import]:
    """Every import, oldest first."""
    rows = ws.rows(
        "SELECT id, at, file_name, sha256, start, end, active, kinds, mapping, summary,"
        " (SELECT json_group_array(resource_id) FROM import_resources WHERE import_id = id)"
        " FROM imports ORDER BY id"
    )
    return from_rows(Import, rows)


def resource_ids(ws: Workspace, import_id: int | None) -> list[int]:
    """Return the IDs of the resources that an import concerns."""
    rows = ws.rows("SELECT resource_id FROM import_resources WHERE import_id = ?", import_id)
    return [id for (id,) in rows]


def file_names(ws: Workspace) -> dict[int, str]:
    """The name of each imported file, by the ID of its import, oldest first."""
    return dict(ws.rows("SELECT id, file_name FROM imports ORDER BY id"))


def outdated_definitions(ws: Workspace) -> set[int]:
    """The imports whose resource settings a later, active import has replaced."""
    rows = ws.rows(
        "SELECT old.import_id FROM definitions old JOIN definitions new USING (resource_id)"
        " JOIN imports ON imports.id = new.import_id WHERE active AND new.import_id > old.import_id"
    )
    return {import_id for (import_id,) in rows}


def set_active(ws: Workspace, import_id: int, active: bool) -> None:
    """Undo an import, or bring it back."""
    found = ws.rows("SELECT file_name FROM imports WHERE id = ?", import_id)
    if not found:
        raise InputError(f"There is no import {import_id}.", "Look it up in the import history.")
    with ws.change("redo import" if active else "undo import", found[0][0]):
        ws.connection.execute("UPDATE imports SET active = ? WHERE id = ?", [active, import_id])
        _refuse_confusion(ws, "Restoring" if active else "Undoing")


def _refuse_confusion(ws: Workspace, doing: str) -> None:
    keepers = resources.merged_into(ws)
    if not keepers.keys().isdisjoint(keepers.values()):
        raise InputError(
            f"{doing} this would merge two resources into each other.",
            "Undo the other merge first.",
        )
    known = resources.all_resources(ws)
    for index, resource in enumerate(known):
        if resources.match(known[:index], resource.name):
            raise InputError(
                f"{doing} this would leave two resources named {resource.name}.",
                "Rename the present one first. If they are one unit, merge them afterwards.",
            )


def earlier_mappings(
    ws: Workspace, sha256: str | None, resource: str | None
) -> list[dict[str, Any]]:
    """The mappings of the active imports that have this content, for this resource."""
    earlier = ws.rows(
        "SELECT (SELECT resource_id FROM import_resources WHERE import_id = id AND NOT named),"
        " mapping FROM imports WHERE active AND sha256 = ?",
        sha256,
    )
    if resource is not None and earlier:
        wanted = resources.named(resources.all_resources(ws), resource)
        earlier = [row for row in earlier if row[0] in (None, wanted.id if wanted else None)]
    return [json.loads(mapping) for _, mapping in earlier]
