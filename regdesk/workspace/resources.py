"""The workspace's resources, and how the names in files find them."""

import json
from dataclasses import replace
from datetime import date

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.model.resource import Resource
from regdesk.model.resource_document import parse_resource
from regdesk.workspace.file import Workspace

UNNAMED = "Unnamed resource"
"""Holds data that came before any name did; the first resource to be named takes it over."""

WITH_MERGED = (
    "(WITH RECURSIVE member (id) AS (SELECT ? UNION SELECT resource_id FROM merges"
    " JOIN member ON into_id = member.id JOIN imports ON imports.id = import_id WHERE active)"
    " SELECT id FROM member)"
)
"""SQL that takes a resource's ID, and gives it with the IDs of those merged into it."""


def all_resources(ws: Workspace) -> list[Resource]:
    """Every resource that an active import concerns, by name."""
    documents = dict(
        ws.rows(
            "SELECT resource_id, document FROM definitions JOIN imports ON imports.id = import_id"
            " WHERE active ORDER BY import_id"
        )
    )
    keepers = merged_into(ws)
    found = [
        replace(parse_resource(json.loads(documents[id])), id=id)
        if id in documents
        else Resource(name or UNNAMED, id=id)
        for id, name in ws.rows(
            "SELECT id, name FROM resources WHERE id IN (SELECT resource_id FROM import_resources"
            " JOIN imports ON imports.id = import_id WHERE active)"
        )
        if id not in keepers
    ]
    claimed = {resource.unit_id for resource in found} - {None}
    first_seen = dict(ws.rows("SELECT id, unit_id FROM resources"))
    for id, keeper in keepers.items():
        merged = parse_resource(json.loads(documents[id])).unit_id if id in documents else None
        first_seen[keeper] = first_seen[keeper] or merged or first_seen[id]
    result = []
    for resource in found:
        unit_id = first_seen[resource.id]
        if resource.unit_id is None and unit_id not in claimed:
            result.append(replace(resource, unit_id=unit_id))
        elif resource.document or _has_own_data(ws, resource.id):
            result.append(resource)
        # Otherwise it came from a statement alone, and another has since taken its unit ID.
    return sorted(result, key=lambda resource: resource.name.casefold())


def merged_into(ws: Workspace) -> dict[int, int]:
    """For each resource that was merged away, the one that now has its data."""
    steps = dict(
        ws.rows(
            "SELECT resource_id, into_id FROM merges JOIN imports ON imports.id = import_id"
            " WHERE active ORDER BY import_id"
        )
    )
    keepers = dict(steps)
    for _ in steps:
        keepers = {id: steps.get(keeper, keeper) for id, keeper in keepers.items()}
    return keepers


def find(ws: Workspace, name: str) -> Resource:
    """The resource with this name or unit ID, in any letter case."""
    resources = all_resources(ws)
    if resource := named(resources, name.strip()):
        return resource
    names = ", ".join(resource.name for resource in resources)
    remedy = f"Choose one of: {names}." if names else "Import a resource file or a statement first."
    raise InputError(f"The workspace has no resource named {name}.", remedy)


def named(resources: list[Resource], name: str) -> Resource | None:
    """Return the resource that has this name, or else this unit ID."""
    return match(resources, name) or match(resources, unit_id=name)


def match(
    resources: list[Resource], name: str | None = None, unit_id: str | None = None
) -> Resource | None:
    """The resource with this unit ID, or else with this name unless its unit ID differs."""
    for resource in resources:
        if unit_id and resource.unit_id and resource.unit_id.lstrip("0") == unit_id.lstrip("0"):
            return resource
    for resource in resources:
        same_name = name is not None and resource.name.casefold() == name.strip().casefold()
        if same_name and None in (unit_id, resource.unit_id):
            return resource
    return None


def former_names(ws: Workspace, resources: list[Resource]) -> list[Resource]:
    """The resources under the names that they had before a renaming or a merge, latest first."""
    keepers, by_id = merged_into(ws), {resource.id: resource for resource in resources}
    names = ws.rows(
        "SELECT resource_id, json_extract(document, '$.name'), import_id FROM definitions"
        " JOIN imports ON imports.id = import_id WHERE active"
        " UNION ALL SELECT id, name, 0 FROM resources WHERE name IS NOT NULL ORDER BY 3 DESC"
    )
    owned = [(by_id.get(keepers.get(id, id)), name.strip()) for id, name, _ in names]
    return [replace(owner, name=name) for owner, name in owned if owner and owner.name != name]


def find_or_add(
    ws: Workspace, name: str | None, unit_id: str | None, import_id: int, *, defining: bool = False
) -> int:
    """The ID of the resource that a file names, which is added if it is new.

    Data finds a resource by a former name too. A file that is `defining` one may reuse the name.
    """
    resources = all_resources(ws)
    resource = match(resources, name, unit_id) or match(resources, unit_id=name)
    if resource is None and not defining:
        resource = match(former_names(ws, resources), name, unit_id)
    if resource is None and name is not None and match(resources, name):
        name = f"{name} ({unit_id})"
    if resource is None:
        resource = match(resources, UNNAMED)
    if resource is None:
        id = ws.insert("resources", name=name or unit_id, unit_id=unit_id)
    else:
        id = resource.id
        ws.connection.execute(
            "UPDATE resources SET name = coalesce(name, ?), unit_id = coalesce(unit_id, ?)"
            " WHERE id = ?",
            [name or unit_id, unit_id, id],
        )
    link(ws, import_id, id, named=True)
    return id


def only_or_add(ws: Workspace, file_name: str) -> int:
    """The ID of the resource for a file that names none."""
    resources = all_resources(ws)
    if len(resources) > 1:
        raise InputError(
            "The file names no resource, and the workspace has several.",
            f"Say which, with --resource: {', '.join(r.name for r in resources)}.",
            file=file_name,
        )
    return resources[0].id if resources else ws.insert("resources", name=None)


def link(ws: Workspace, import_id: int, resource_id: int, *, named: bool) -> None:
    ws.connection.execute(
        "INSERT OR REPLACE INTO import_resources VALUES (?, ?, ?)", [import_id, resource_id, named]
    )


def first_moment(ws: Workspace, resource_id: int) -> int | None:
    """A moment before which there is no data of the resource; None if it has none at all."""
    ((first,),) = ws.rows(
        "SELECT min(start) FROM imports WHERE active AND (kinds LIKE '%statement%'"
        f" OR id IN (SELECT import_id FROM import_resources WHERE resource_id IN {WITH_MERGED}))",
        resource_id,
    )
    return None if first is None else int(first)


def assigned_between(ws: Workspace, resource_id: int, period: Period) -> list[date]:
    """The first and last day of its assignments, and of any statement, that touch the period."""
    ((start, end),) = ws.rows(
        f"SELECT min(start), max(end) FROM assignments WHERE resource_id IN {WITH_MERGED}"
        " AND end > ? AND start < ? AND import_id IN (SELECT id FROM imports WHERE active)",
        *(resource_id, period.start, period.end),
    )
    (stated,) = ws.rows(
        "SELECT min(day), max(day) FROM statement_days WHERE day BETWEEN ? AND ?",
        *(period.first.isoformat(), period.last.isoformat()),
    )
    tabled = [] if start is None else [clock.day_of(start), clock.day_of(end - 1)]
    return tabled + [date.fromisoformat(day) for day in stated if day]


def _has_own_data(ws: Workspace, resource_id: int) -> bool:
    return bool(
        ws.rows(
            "SELECT 1 FROM imports WHERE active AND id IN (SELECT import_id FROM series WHERE"
            f" resource_id IN {WITH_MERGED} UNION SELECT import_id FROM assignments"
            f" WHERE resource_id IN {WITH_MERGED})",
            *(resource_id, resource_id),
        )
    )
