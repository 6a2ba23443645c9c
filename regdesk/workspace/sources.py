"""The sources that are set up, what has come from them, and the digests of the daily run."""

import json
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from regdesk.workspace.file import Workspace
from regdesk.workspace.rows import from_rows

_Document = dict[str, Any]


@dataclass(frozen=True)
class SourceRun:
    name: str
    at: int
    succeeded: bool
    summary: str


@dataclass(frozen=True)
class FetchedDay:
    day: date
    at: int
    terms: str


def documents(ws: Workspace) -> dict[str, _Document]:
    rows = _rows(ws, "SELECT name, document FROM sources")
    return {name: json.loads(text) for name, text in rows}


def save(ws: Workspace, name: str, document: _Document | None) -> None:
    """Set a source up, or remove it with None."""
    text = json.dumps(document, sort_keys=True)
    if json.loads(text) == documents(ws).get(name):
        return
    with ws.change("remove source" if document is None else "set up source", name):
        ws.connection.execute("DELETE FROM sources WHERE name = ?", [name])
        if document is not None:
            ws.insert("sources", name=name, document=text)


def last_runs(ws: Workspace) -> dict[str, SourceRun]:
    rows = _rows(ws, "SELECT name, at, succeeded, summary FROM source_runs")
    return {run.name: run for run in from_rows(SourceRun, rows)}


def record_run(ws: Workspace, name: str, succeeded: bool, summary: str) -> None:
    with ws.change("run source", f"{name}: {summary}"):
        row = [name, int(time.time()), succeeded, summary]
        ws.connection.execute("INSERT OR REPLACE INTO source_runs VALUES (?, ?, ?, ?)", row)


def fetched_days(ws: Workspace, subject: str) -> dict[date, FetchedDay]:
    """A day whose import was undone counts as never fetched."""
    query = (
        "SELECT day, fetched_days.at, terms FROM fetched_days LEFT JOIN imports ON id = import_id"
        " WHERE subject = ? AND coalesce(active, 1)"
    )
    return {each.day: each for each in from_rows(FetchedDay, _rows(ws, query, subject))}


def record_fetch(
    ws: Workspace, subject: str, days: Iterable[date], import_id: int | None, terms: str = ""
) -> None:
    """`import_id` is None if the reply held nothing new."""
    with ws.change("fetch", subject):
        ws.connection.executemany(
            "INSERT INTO fetched_days VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
            " at = excluded.at, terms = excluded.terms,"
            " import_id = coalesce(excluded.import_id, import_id)",
            [(subject, day.isoformat(), int(time.time()), terms, import_id) for day in days],
        )


def watched_files(ws: Workspace) -> dict[str, str]:
    return dict(_rows(ws, "SELECT path, stamp FROM watched_files"))


def record_files(ws: Workspace, stamps: Mapping[str, str]) -> None:
    if stamps:
        with ws.change("watch folders", f"{len(stamps)} dealt with"):
            query = "INSERT OR REPLACE INTO watched_files VALUES (?, ?)"
            ws.connection.executemany(query, stamps.items())


def digests(ws: Workspace, most: int) -> list[_Document]:
    """The latest digests, newest first."""
    rows = _rows(ws, "SELECT document FROM digests ORDER BY id DESC LIMIT ?", most)
    return [json.loads(text) for (text,) in rows]


def reported(ws: Workspace) -> _Document:
    rows = _rows(ws, "SELECT reported FROM digests ORDER BY id DESC LIMIT 1")
    return json.loads(rows[0][0]) if rows else {}


def add_digest(ws: Workspace, headline: str, document: _Document, so_far: _Document) -> None:
    with ws.change("daily run", headline):
        ws.connection.execute("UPDATE digests SET reported = '{}' WHERE reported != '{}'")
        ws.insert("digests", document=json.dumps(document), reported=json.dumps(so_far))


def _rows(ws: Workspace, query: str, *parameters: object) -> list[Any]:
    return ws.rows(query, *parameters) if ws.has("sources") else []
