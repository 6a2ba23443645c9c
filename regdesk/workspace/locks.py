"""Locked months. A lock is a snapshot: it forbids no change, though `lock_guard` warns of one."""

import json
import re
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from regdesk import __version__
from regdesk.core.arrays import Floats
from regdesk.core.clock import month_of
from regdesk.core.money import Amount
from regdesk.workspace.file import Workspace
from regdesk.workspace.packing import pack, unpack

LockedIntervals = dict[str, Floats]
"""One resource's audited intervals: arrays of one length, by name."""


@dataclass(frozen=True)
class LockedFigure:
    resource_id: int | None
    """None for a figure of the whole account."""
    resource: str
    day: str | None
    """As `2026-03-05`, or None for the whole month."""
    name: str
    cents: int | None


@dataclass(frozen=True)
class LockedIncident:
    resource: str
    product: str
    cause: str
    start: int
    end: int
    cents: int | None
    net_cents: int | None


@dataclass(frozen=True)
class SourceImport:
    """An import that figures rest on."""

    import_id: int
    file_name: str
    sha256: str | None
    """None for what was typed."""
    kinds: str


@dataclass(frozen=True)
class AccruedLine:
    """One line item of the accrual. Positive cents are money that the account receives."""

    resource_id: int | None
    """None for a charge, which is the whole account's."""
    resource: str
    item: str
    amount: Amount
    """Its firm part is what PJM's reports give. All that is our own counts as estimated."""

    @property
    def cents(self) -> int:
        """The part that is known, and so is booked."""
        return self.amount.known_cents or 0


@dataclass(frozen=True)
class Snapshot:
    figures: list[LockedFigure]
    incidents: list[LockedIncident]
    settings: dict[str, Any]
    """Interpretations and tolerances, as `settings.flattened` gives them."""
    inputs: list[SourceImport]
    accrual: list[AccruedLine] | None = None
    digest: str | None = None
    """Of the month's inputs. A lock from format 1 has neither this nor an accrual."""

    def includes(self, import_id: int) -> bool:
        return any(each.import_id == import_id for each in self.inputs)


@dataclass(frozen=True)
class Lock:
    month: date
    revision: int
    at: int
    user: str
    note: str
    release: str
    snapshot: Snapshot


def months(ws: Workspace) -> list[date]:
    """The first day of each locked month, in order."""
    rows = ws.rows("SELECT month FROM locks WHERE active ORDER BY month")
    return [date.fromisoformat(month) for (month,) in rows]


def current(ws: Workspace, month: date) -> Lock | None:
    """The lock on the month that holds this day."""
    month = month.replace(day=1)
    rows = ws.rows(
        "SELECT log_id, at, user, note, release, snapshot FROM locks JOIN log ON log.id = log_id"
        " WHERE active AND month = ?",
        month.isoformat(),
    )
    if not rows:
        return None
    revision, at, user, note, release, document = rows[0]
    stored = json.loads(document)
    snapshot = Snapshot(
        [LockedFigure(**each) for each in stored["figures"]],
        [LockedIncident(**each) for each in stored["incidents"]],
        stored["settings"],
        [SourceImport(**each) for each in stored["inputs"]],
        stored.get("accrual") and [_accrued_line(each, month) for each in stored["accrual"]],
        stored.get("digest"),
    )
    return Lock(month, revision, at, user, note, release, snapshot)


def intervals(ws: Workspace, lock: Lock) -> dict[int, LockedIntervals]:
    """The locked intervals, by the ID that each resource had at the time."""
    found: dict[int, LockedIntervals] = {}
    for resource_id, name, data in ws.rows(
        "SELECT resource_id, name, data FROM lock_intervals JOIN locks ON locks.id = lock_id"
        " WHERE log_id = ? ORDER BY lock_intervals.rowid",
        lock.revision,
    ):
        found.setdefault(resource_id, {})[name] = unpack(data)
    return found


def add(
    ws: Workspace,
    month: date,
    snapshot: Snapshot,
    by_resource: dict[int, LockedIntervals],
    note: str,
    detail: str,
) -> None:
    with ws.transaction():
        with ws.change("lock", detail):
            stored = asdict(snapshot)
            stored["accrual"] = stored["accrual"] and [*map(_stored_line, snapshot.accrual or ())]
        id = ws.insert(
            "locks",
            month=month.isoformat(),
            log_id=ws.revision,
            note=note,
            release=__version__,
            snapshot=json.dumps(stored),
        )
        for resource_id, arrays in by_resource.items():
            for name, values in arrays.items():
                row = {"resource_id": resource_id, "name": name, "data": pack(values)}
                ws.insert("lock_intervals", lock_id=id, **row)


def remove(ws: Workspace, month: date, detail: str) -> None:
    """Unlock a month. Its snapshot stays in the file."""
    with ws.change("unlock", detail):
        ws.connection.execute("UPDATE locks SET active = 0 WHERE month = ?", [month.isoformat()])


def _stored_line(line: AccruedLine) -> dict[str, Any]:
    return {
        "resource_id": line.resource_id,
        "resource": line.resource,
        "item": line.item,
        "cents": line.cents,
        "own_cents": line.amount.estimated_cents,
        "lacks": "" if line.amount.is_complete else line.amount.note.lower(),
    }


def _accrued_line(stored: dict[str, Any], month: date) -> AccruedLine:
    """A lock keeps only how many days are unknown, so the month's first days stand for them."""
    counts = re.findall(r"(\d+) (interval|hour|day)", stored["lacks"].replace(",", ""))
    lacks = {noun: int(count) for count, noun in counts}
    amount = Amount(
        firm_cents=stored["cents"] - stored["own_cents"],
        estimated_cents=stored["own_cents"],
        unknown_intervals=lacks.get("interval", 0) + lacks.get("hour", 0),
        unknown_days=frozenset(list(month_of(month).days())[: lacks.get("day", 0)]),
        hourly="hour" in lacks,
    )
    return AccruedLine(stored["resource_id"], stored["resource"], stored["item"], amount)
