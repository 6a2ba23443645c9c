"""regdesk from Python. This module is the whole public interface; docs/python.md describes it.

Results are plain lists and dicts with the fields of the commands' JSON. Unknown is None.
"""

import json
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from regdesk.core.clock import Period
from regdesk.core.errors import RegdeskError
from regdesk.features.audit.job import audit_fleet
from regdesk.features.audit.report import audit_document
from regdesk.features.settlement import fleet
from regdesk.features.settlement.report import fleet_interval_table
from regdesk.output.text import json_text
from regdesk.workspace import Workspace

__all__ = ["RegdeskError", "audit", "import_files", "settle"]


def import_files(
    workspace: str | Path, files: Iterable[str | Path], *, resource: str | None = None
) -> list[str]:
    """Import all of the files or none, creating the workspace if need be. Returns a line each."""
    from regdesk.features.data.importing import files as importing  # loads pyarrow

    paths = [files] if isinstance(files, str | Path) else list(files)
    return [str(each) for each in importing.import_files(workspace, paths, resource=resource)]


def settle(
    workspace: str | Path, first: date, last: date, *, resource: str | None = None
) -> list[dict[str, Any]]:
    """The rows of `regdesk settle` for the operating days from `first` to `last`."""
    with Workspace(workspace) as ws:
        settlements = fleet.settle_fleet(ws, fleet.chosen(ws, resource), Period(first, last))
    fleet.raise_errors(settlements)
    return fleet_interval_table(settlements).records()


def audit(
    workspace: str | Path, first: date, last: date, *, resource: str | None = None
) -> dict[str, Any]:
    """The document of `regdesk audit` for the operating days from `first` to `last`."""
    with Workspace(workspace) as ws:
        result = audit_fleet(ws, fleet.chosen(ws, resource), Period(first, last))
    fleet.raise_errors(each.settlement for each in result.audits)
    document: dict[str, Any] = json.loads(json_text(audit_document(result)))
    return document
