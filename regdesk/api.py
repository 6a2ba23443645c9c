"""regdesk from Python: the whole public interface, which docs/reference/python.md describes.

Results are plain lists and dicts with the fields of the commands' JSON. Unknown is None.
"""

import json
import warnings
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from regdesk.core.clock import Period
from regdesk.core.errors import RegdeskError
from regdesk.core.wording import days_text
from regdesk.features.audit.report import audit_document
from regdesk.features.audit.review import reviewed_audit
from regdesk.features.settlement import fleet
from regdesk.features.settlement.report import fleet_interval_table
from regdesk.output.text import json_text
from regdesk.workspace import Workspace

__all__ = ["IncompleteWarning", "RegdeskError", "audit", "import_files", "settle"]


class IncompleteWarning(UserWarning):
    """The rows that `settle` returns for a resource do not add up to its whole period."""

    resource: str
    days: tuple[date, ...]
    """The days that have no rows, because nothing says what was assigned on them."""
    completeness: dict[str, Any]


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
    """The rows of `regdesk settle` for the operating days from `first` to `last`.

    Gives an `IncompleteWarning` for each resource with an unknown credit or a day with no data.
    """
    period = Period(first, last)
    with Workspace(workspace) as ws:
        settlements = ws.run(lambda ws: fleet.settle_fleet(ws, fleet.chosen(ws, resource), period))
    fleet.raise_errors(settlements)
    for each in settlements:
        if not (total := each.amount()).is_complete:
            name, days = each.resource.name, each.unknown_days
            absent = [f"There are no rows for {days_text(days)}."] if days else []
            warning = IncompleteWarning(" ".join([f"{name}: {total.note}.", *absent, *total.why]))
            warning.resource, warning.days, warning.completeness = name, days, total.document()
            warnings.warn(warning, stacklevel=2)
    return fleet_interval_table(settlements).records()


def audit(
    workspace: str | Path, first: date, last: date, *, resource: str | None = None
) -> dict[str, Any]:
    """The document of `regdesk audit` for the operating days from `first` to `last`."""
    with Workspace(workspace) as ws:
        result = ws.run(
            lambda ws: reviewed_audit(ws, fleet.chosen(ws, resource), Period(first, last))
        )
    fleet.raise_errors(result.fleet.audits)
    document: dict[str, Any] = json.loads(json_text(audit_document(result)))
    return document
