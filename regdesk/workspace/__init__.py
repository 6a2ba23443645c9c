"""The workspace: one SQLite file, and the only SQL in regdesk. A module holds each topic."""

from regdesk.workspace.file import Workspace

__all__ = ["Workspace"]
