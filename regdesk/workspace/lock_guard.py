"""Notices any change to what a locked month rests on, whichever part of regdesk makes it.

No importer, editor or setting has to know about locks: the month's inputs are compared before and
after each transaction.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from regdesk.core.clock import Period, month_of
from regdesk.core.progress import Cancelled
from regdesk.model.settings import DEFAULTS, SETTINGS
from regdesk.workspace import locks, settings
from regdesk.workspace.file import Workspace, watcher

_MOST_NAMED = 4


@dataclass(frozen=True)
class MonthInputs:
    """All that a month's figures rest on."""

    imports: dict[int, str]
    """The name of each active file or edit."""
    treatments: dict[int, tuple[str, str]]
    """For each series of telemetry, its column and how it is read."""
    settings: dict[str, Any]

    @property
    def digest(self) -> str:
        """It leaves the defaults out, so that a release with a new setting does not change it."""
        chosen = {name: value for name, value in self.settings.items() if value != DEFAULTS[name]}
        text = json.dumps([self.imports, self.treatments, chosen], default=str, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def changes_since(self, old: "MonthInputs") -> Iterator[str]:
        yield from (f"adds {name}" for id, name in self.imports.items() if id not in old.imports)
        yield from (f"undoes {name}" for id, name in old.imports.items() if id not in self.imports)
        for id, (column, treatment) in self.treatments.items():
            if id in old.treatments and old.treatments[id][1] != treatment:
                yield f"corrects the telemetry of {column}"
        for name, value in self.settings.items():
            if value != old.settings[name]:
                was, now = ("not set" if v is None else v for v in (old.settings[name], value))
                yield f"sets {SETTINGS[name].title} from {was} to {now}"


def month_inputs(ws: Workspace, month: Period) -> MonthInputs:
    """An undated import, such as a resource's settings, counts if the resource has data then."""
    imports = ws.rows(
        "WITH dated AS (SELECT id FROM imports WHERE active AND start < ?2 AND end > ?1)"
        " SELECT id, file_name FROM imports WHERE active AND (id IN dated"
        " OR id IN (SELECT import_id FROM bill_lines WHERE source_month = ?3)"
        " OR start IS NULL AND id IN (SELECT import_id FROM"
        "  (SELECT import_id, resource_id FROM import_resources"
        "   UNION SELECT import_id, resource_id FROM merges)"
        "  WHERE resource_id IN (SELECT resource_id FROM import_resources WHERE import_id IN dated)"
        " )) ORDER BY id",
        *(month.start, month.end, month.first.isoformat()),
    )
    series = ws.rows(
        "SELECT id, source_column, treatment FROM series"
        " WHERE import_id IN (SELECT value FROM json_each(?)) ORDER BY id",
        json.dumps([id for id, _ in imports]),
    )
    treatments = {id: (column, treatment) for id, column, treatment in series}
    return MonthInputs(dict(imports), treatments, settings.load(ws).values())


class TouchesLock(Cancelled):
    """A change was not stored, since nobody had agreed to what it does to a locked month."""


class LockGuard:
    """Watches the changes that this thread makes in a `with guard.watching()` block.

    With `holds_back`, a change that touches a locked month is rolled back and raises `TouchesLock`,
    so that the job can be run again once the user agrees. A job that has stored something already
    must not be repeated, so its later changes go through. `warnings` describes those that did.
    """

    def __init__(self, *, holds_back: bool = False) -> None:
        self.holds_back = holds_back
        self.warnings: list[str] = []
        self._known: dict[tuple[Path, int], dict[date, MonthInputs]] = {}

    @contextmanager
    def watching(self) -> Iterator[None]:
        token = watcher.set(self._transaction)
        try:
            yield
        finally:
            watcher.reset(token)

    @contextmanager
    def _transaction(self, ws: Workspace) -> Iterator[Callable[[], None]]:
        months = locks.months(ws) if ws.has("locks") else []
        revision, found = ws.revision if months else 0, []
        if (key := (ws.path, revision)) not in self._known:  # An audit writes its cache often.
            self._known = {key: {month: month_inputs(ws, month_of(month)) for month in months}}
        before = self._known[key]

        def check() -> None:
            if not months or ws.revision == revision:
                return
            touched = {
                month: changes
                for month, old in before.items()
                if (changes := list(month_inputs(ws, month_of(month)).changes_since(old)))
            }
            if touched:
                found.append(_warning(list(touched), [c for cs in touched.values() for c in cs]))
                if self.holds_back:
                    raise TouchesLock(found[0])
            self.holds_back = False

        yield check
        self.warnings += found


def _warning(months: Sequence[date], changes: Sequence[str]) -> str:
    names = [str(month_of(month)) for month in months]
    locked = f"{_some(names)} {'are' if names[1:] else 'is'} locked"
    return (
        f"{locked}, and this change {_some(list(dict.fromkeys(changes)))}. The locked figures and"
        " the locked accrual stay as they are, but today's figures may now differ from them."
    )


def _some(names: list[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
