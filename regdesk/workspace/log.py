"""The log of changes, which `Workspace.change` writes."""

from dataclasses import dataclass

from regdesk.workspace.file import Workspace


@dataclass(frozen=True)
class LogEntry:
    id: int
    at: int
    user: str
    action: str
    detail: str


def entries(ws: Workspace, after: int = 0) -> list[LogEntry]:
    """The changes made since the revision `after`, oldest first."""
    rows = ws.rows("SELECT id, at, user, action, detail FROM log WHERE id > ? ORDER BY id", after)
    return [LogEntry(*row) for row in rows]
