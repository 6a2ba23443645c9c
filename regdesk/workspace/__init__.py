"""The workspace: one SQLite file, and the only SQL in regdesk. A module holds each topic.

Start with `file`, and the tables in `schema/`. An import is gathered in a `batch` and written by
`storing`. The queries take an open `Workspace`.
"""

from regdesk.workspace.file import Workspace

__all__ = ["Workspace"]
