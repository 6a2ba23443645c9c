"""Results that are costly to work out, under a key of everything they rest on."""

import json
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from regdesk.core.arrays import Floats
from regdesk.core.clock import Period
from regdesk.core.errors import WorkspaceError
from regdesk.workspace.file import Workspace
from regdesk.workspace.packing import pack, unpack


class DayCache:
    """One kind of figure for one resource and period. New entries are written by `save`."""

    def __init__(self, ws: Workspace, resource_id: int, kind: str, period: Period) -> None:
        self._ws = ws
        self._owner = (resource_id, kind)
        self._new: list[tuple[object, ...]] = []
        rows = ws.rows(
            "SELECT day, key, data FROM measured_days"
            " WHERE resource_id = ? AND kind = ? AND day BETWEEN ? AND ?",
            *(resource_id, kind, period.first.isoformat(), period.last.isoformat()),
        )
        self._stored = {(day, key): data for day, key, data in rows}

    def get(self, day: date, key: str) -> Floats | None:
        """The values as they were put, flattened."""
        data = self._stored.get((day.isoformat(), key))
        try:
            return None if data is None else unpack(data)
        except WorkspaceError:
            return None  # a damaged entry is measured again

    def put(self, day: date, key: str, values: Floats) -> None:
        self._new.append((*self._owner, day.isoformat(), key, pack(values)))

    def save(self) -> None:
        if self._new:
            with self._ws.if_writable(), self._ws.transaction():
                self._ws.connection.executemany(
                    "INSERT OR REPLACE INTO measured_days VALUES (?, ?, ?, ?, ?)", self._new
                )
            self._new = []


def summaries(ws: Workspace, revision: int, keys: Iterable[str]) -> dict[str, Any]:
    """Return the audit summaries of these keys that were made of this revision."""
    found = {}
    query = "SELECT data FROM audit_summaries WHERE key = ? AND revision = ?"
    for key in keys if ws.has("audit_summaries") else ():
        with suppress(zlib.error, TypeError):  # A damaged entry is worked out again.
            for (data,) in ws.rows(query, key, revision):
                found[key] = json.loads(zlib.decompress(data))
    return found


def keep_summaries(ws: Workspace, revision: int, by_key: Mapping[str, Any]) -> None:
    """Keep the summaries of a revision, and drop those of earlier ones."""
    if not ws.has("audit_summaries"):
        return
    rows = [(key, revision, zlib.compress(json.dumps(by_key[key]).encode())) for key in by_key]
    with ws.if_writable(), ws.transaction():
        ws.connection.execute("DELETE FROM audit_summaries WHERE revision < ?", [revision])
        ws.connection.executemany("INSERT OR REPLACE INTO audit_summaries VALUES (?, ?, ?)", rows)
