"""The imported files that figures rest on, with their hashes."""

from collections.abc import Sequence

from regdesk.jobs.audit import Audit
from regdesk.market.clock import Period
from regdesk.workspace import Workspace, imports, resources
from regdesk.workspace.imports import Import
from regdesk.workspace.locks import Source

_NOT_SETTLED = {"bill", "fuel", "statement"}


def source(item: Import) -> Source:
    return Source(item.id, item.file_name, item.sha256, ", ".join(item.kinds))


def is_during(item: Import, start: int, end: int) -> bool:
    """Undated data, such as a resource file, holds at all times."""
    return item.start is None or item.end is None or (item.start < end and start < item.end)


def of_period(history: Sequence[Import], period: Period) -> list[Source]:
    return [source(i) for i in history if i.active and is_during(i, period.start, period.end)]


def behind(ws: Workspace, audit: Audit, start: int, end: int) -> list[Source]:
    """The audited statements of that time, and the resource's and the market's data for it."""
    history, keepers = imports.history(ws), resources.merged_into(ws)
    days = set(Period.spanning(start, end).days())
    stated = {version.import_id for version in audit.versions if version.day in days}

    def bears(item: Import) -> bool:
        owners = {keepers.get(id, id) for id in item.resource_ids}
        concerned = not owners or audit.resource.id in owners
        settled = not _NOT_SETTLED.issuperset(item.kinds)
        return item.active and concerned and settled and is_during(item, start, end)

    return [source(item) for item in history if item.id in stated or bears(item)]
