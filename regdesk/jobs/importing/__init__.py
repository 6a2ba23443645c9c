"""Imports files. `import_files` does it all; a dialog takes the same steps one at a time:

for part in find_parts(paths):  # each table or resource file
    inspection = inspect(part, saved_mappings(workspace_path))
    prepared = prepare(part, inspection.suggested)  # read, and nothing stored
commit(workspace_path, [prepared])

Those are in `steps`. `files` runs them for a command, and `survey` for the window.
"""

from regdesk.jobs.importing.files import ImportProblems, import_files
from regdesk.jobs.importing.parts import Part, find_parts
from regdesk.jobs.importing.steps import (
    Inspection,
    Prepared,
    commit,
    inspect,
    prepare,
    saved_mappings,
)
from regdesk.jobs.importing.summary import ImportSummary, Status
from regdesk.readers.mapping import Mapping

__all__ = [
    "ImportProblems",
    "ImportSummary",
    "Inspection",
    "Mapping",
    "Part",
    "Prepared",
    "Status",
    "commit",
    "find_parts",
    "import_files",
    "inspect",
    "prepare",
    "saved_mappings",
]
