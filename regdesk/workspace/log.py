"""The log of changes, which `Workspace.change` writes."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from regdesk.core import clock
from regdesk.model.records import ASSIGNMENT_DETAILS, Dated, DatedOffer, Override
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


def with_changes(subject: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """Return an entry's detail: its subject, and each changed value as it was and as it is."""
    changes = "; ".join(differences(old, new))
    return f"{subject}: {changes}" if changes else subject


def differences(old: Mapping[str, Any], new: Mapping[str, Any], within: str = "") -> Iterator[str]:
    for key in {**old, **new}:
        was, now = old.get(key), new.get(key)
        if isinstance(was or now, Mapping) and isinstance(now or was, Mapping):
            yield from differences(was or {}, now or {}, f"{within}{key}.")
        elif _shown(was) != _shown(now) and was != now:
            yield f"{within}{key} from {_shown(was)} to {_shown(now)}"


def by_span(records: Iterable[Dated]) -> dict[str, Any]:
    """Return what was typed for each stretch of time, for `with_changes`. The last record wins."""
    found: dict[str, Any] = {}
    for each in records:
        when = clock.span_text(each.start, each.end)
        if isinstance(each, Override):
            found[when] = json.dumps(each.document, default=str)
            continue
        when += f" {each.product.title}" * bool(each.product)
        if isinstance(each, DatedOffer):
            prices = f" at {each.capability:g} $/MW and {each.mileage:g} $/ΔMW"
            found[when] = each.status + prices * each.is_offered
            continue
        given = {name: getattr(each, name) for name in ASSIGNMENT_DETAILS}
        details = (f"{name} {value}" for name, value in given.items() if value is not None)
        mw = f"{each.pool_mw:g} MW pool and {each.self_mw:g} MW self"
        found[when] = ", ".join([mw, *details])
    return found


def _shown(value: object) -> str:
    return "nothing" if value is None or value == "" else str(value)
