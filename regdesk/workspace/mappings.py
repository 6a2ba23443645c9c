"""Saved mappings: how to read the files that have a certain header."""

import json
from dataclasses import dataclass
from typing import Any

from regdesk.core.errors import InputError
from regdesk.workspace.file import Workspace
from regdesk.workspace.rows import from_rows


@dataclass(frozen=True)
class SavedMapping:
    header_key: str
    name: str
    mapping: dict[str, Any]


def all_mappings(ws: Workspace) -> list[SavedMapping]:
    rows = ws.rows("SELECT header_key, name, mapping FROM mappings ORDER BY name COLLATE NOCASE")
    return from_rows(SavedMapping, rows)


def named(saved: list[SavedMapping], name: str) -> SavedMapping:
    for mapping in saved:
        if mapping.name.casefold() == name.strip().casefold():
            return mapping
    names = ", ".join(mapping.name for mapping in saved)
    remedy = f"Choose one of: {names}." if names else "Save one first, with --save-mapping."
    raise InputError(f"The workspace has no mapping named {name}.", remedy)


def save(ws: Workspace, new: SavedMapping) -> None:
    """Replace the header's mapping. A name that another header has gets a number."""
    saved = all_mappings(ws)
    taken = {other.name.casefold() for other in saved if other.header_key != new.header_key}
    names = (new.name if n == 1 else f"{new.name} ({n})" for n in range(1, len(taken) + 2))
    name = next(name for name in names if name.casefold() not in taken)
    if SavedMapping(new.header_key, name, new.mapping) not in saved:
        with ws.change("save mapping", name):
            ws.connection.execute(
                "INSERT OR REPLACE INTO mappings VALUES (?, ?, ?)",
                [new.header_key, name, json.dumps(new.mapping, sort_keys=True)],
            )


def forget(ws: Workspace, name: str) -> None:
    mapping = named(all_mappings(ws), name)
    with ws.change("forget mapping", mapping.name):
        ws.connection.execute("DELETE FROM mappings WHERE header_key = ?", [mapping.header_key])
