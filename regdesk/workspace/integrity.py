"""Looks for damage: in SQLite's pages, in the links between rows, and in the stored figures."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from regdesk.core.clock import DAY_MS
from regdesk.core.errors import WorkspaceError
from regdesk.core.progress import Progress, part
from regdesk.workspace import checksums
from regdesk.workspace.chunks import Chunk
from regdesk.workspace.file import Workspace
from regdesk.workspace.packing import unpack

_ROWS_PER_READ = 50
"""Short reads let another program write in between."""
_COLUMNS = "SELECT * FROM pragma_table_info(?)"
_UNREADABLE = (WorkspaceError, ValueError, TypeError, IndexError, OverflowError)


@dataclass(frozen=True)
class _Packed:
    """A table of packed arrays. Its query gives a row's file name and day, then what to verify."""

    table: str
    what: str
    query: str
    is_whole: Callable[..., bool] = lambda data: unpack(data).ndim == 1


def _chunk_is_whole(*row: Any) -> bool:
    chunk = Chunk(*row)
    times_ms, values = chunk.unpacked()
    return len(times_ms) == len(values) and chunk.first_ms // DAY_MS == chunk.utc_day


def _statement_is_whole(columns: str, data: bytes) -> bool:
    return len(unpack(data)) % (4 + 2 * len(json.loads(columns))) == 0


_PACKED = (
    _Packed(
        "chunks",
        "telemetry",
        "SELECT file_name, utc_day, utc_day, readings, bad_readings, t.first_ms, t.step_ms,"
        " offsets_ms, data FROM chunks t JOIN series ON series.id = series_id"
        " JOIN imports ON imports.id = import_id",
        _chunk_is_whole,
    ),
    _Packed(
        "statement_days",
        "statement",
        "SELECT file_name, day, columns, data FROM statement_days t"
        " JOIN imports ON imports.id = import_id",
        _statement_is_whole,
    ),
    _Packed(
        "lock_intervals",
        "locked intervals",
        "SELECT 'the lock', month, data FROM lock_intervals t JOIN locks ON locks.id = lock_id",
    ),
    _Packed(
        "test_traces",
        "test trace",
        "SELECT 'a recorded test', start / 86400, start, data FROM test_traces t",
        lambda start, data: len(unpack(data, start)) % 3 == 0,
    ),
    _Packed("measured_days", "scores", "SELECT 'the cache', day, data FROM measured_days t"),
)


def problems(ws: Workspace, progress: Progress) -> list[str]:
    """A sentence for each kind of damage found. It only reads."""
    progress(0.0, "Checking the file")
    if found := list(_structure(ws)):
        return found  # Rows cannot be trusted to read.
    found = [*_links(ws), *_values(ws)]
    present = [packed for packed in _PACKED if ws.has(packed.table)]
    for index, packed in enumerate(present):
        found += _arrays(ws, packed, part(progress, index + 1, len(present) + 1))
    return found


def _structure(ws: Workspace) -> Iterator[str]:
    from regdesk.workspace import migrations  # The window need not wait for sqlite-utils to load.

    for (message,) in ws.rows("PRAGMA integrity_check(20)"):
        if message != "ok":
            yield f"SQLite reports: {' '.join(message.split())}."
    with closing(migrations.in_memory(ws.format)) as model:
        tables = model.table_names()
        expected = {name: model.execute(_COLUMNS, [name]).fetchall() for name in tables}
    for table, columns in expected.items():
        found = ws.rows(_COLUMNS, table)
        if found != columns:
            yield f"The table {table} {'has been altered' if found else 'is missing'}."


def _links(ws: Workspace) -> Iterator[str]:
    broken = Counter((table, parent) for table, _, parent, _ in ws.rows("PRAGMA foreign_key_check"))
    for (table, parent), count in broken.items():
        yield f"Rows of {table} refer to {parent} that are missing ({count})."


def _values(ws: Workspace) -> Iterator[str]:
    names = dict(ws.rows("SELECT id, file_name FROM imports"))
    for quantity, day, id in ws.rows(checksums.ALL_DAMAGED) if ws.has("value_checksums") else ():
        what = str(quantity).replace("_", " ")
        yield f"The {what} of {_day(day)} from {names.get(id, 'a lost import')} has been altered."


def _arrays(ws: Workspace, packed: _Packed, progress: Progress) -> Iterator[str]:
    ids = [id for (id,) in ws.rows(f"SELECT rowid FROM {packed.table} ORDER BY rowid")]
    for start in range(0, len(ids), _ROWS_PER_READ):
        progress(start / len(ids), f"Checking the stored {packed.what}")
        some = ids[start : start + _ROWS_PER_READ]
        rows = ws.rows(f"{packed.query} WHERE t.rowid BETWEEN ? AND ?", some[0], some[-1])
        for file_name, day, *row in rows:
            try:
                whole = packed.is_whole(*row)
            except _UNREADABLE:
                whole = False
            if not whole:
                yield f"The {packed.what} of {_day(day)} from {file_name} cannot be read."


def _day(day: int | str) -> str:
    """Telemetry is kept by UTC day, counted from 1970."""
    if isinstance(day, int) and 0 <= day < 100_000:
        return f"{date(1970, 1, 1) + timedelta(day)} (UTC)"
    return str(day)
