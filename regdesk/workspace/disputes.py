"""The record of disputes. Each is tied to a resource, product, cause and time range."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from datetime import date
from enum import StrEnum
from typing import Any

from regdesk.core.money import money_text
from regdesk.model.causes import Cause
from regdesk.model.products import Product
from regdesk.pjm.endings import intervals_text
from regdesk.workspace import log
from regdesk.workspace.file import Workspace
from regdesk.workspace.statements import Version, version_of
from regdesk.workspace.subjects import ItemKind, ResourceRecord, Run, rejoined


class DisputeStatus(StrEnum):
    OPEN = "open"
    SENT = "sent"
    PAID = "paid"
    REJECTED = "rejected"
    DROPPED = "dropped"

    @property
    def is_closed(self) -> bool:
        return self not in (DisputeStatus.OPEN, DisputeStatus.SENT)


class DisputeOrigin(StrEnum):
    """Where the user thinks that the difference comes from."""

    OUR_DATA = "our-data"
    OUR_PLANT = "our-plant"
    RULE_READING = "rule-reading"
    PJM = "pjm"

    @property
    def text(self) -> str:
        return "PJM" if self is DisputeOrigin.PJM else self.replace("-", " ")


@dataclass(frozen=True)
class Handling:
    """All that the user says about a dispute."""

    status: DisputeStatus = DisputeStatus.OPEN
    fault: DisputeOrigin | None = None
    reference: str = ""
    """PJM's case number."""
    note: str = ""
    sent_on: date | None = None
    closed_on: date | None = None
    paid_cents: int | None = None

    @property
    def has_reached_pjm(self) -> bool:
        return self.status in (DisputeStatus.SENT, DisputeStatus.PAID, DisputeStatus.REJECTED)


@dataclass(frozen=True)
class Dispute(ResourceRecord):
    product: Product
    cause: Cause
    start: int
    end: int
    claimed_cents: int | None
    """Net. Positive is owed to the resource's owner."""
    opened_on: date
    handling: Handling
    kind: ItemKind
    runs: tuple[Run, ...] = field(compare=False)
    """All that it claims. The dispute of an incident has one run, from `start` to `end`."""

    @property
    def run(self) -> Run:
        """The dispute from its start to its end."""
        return Run(self.product, self.cause, self.start, self.end, self.claimed_cents)

    @property
    def title(self) -> str:
        grouped = self.kind is not ItemKind.INCIDENT
        return f"{self.cause.title} {self.kind.text}" if grouped else self.cause.title

    def __str__(self) -> str:
        when = intervals_text(self.start, self.end)
        return f"Dispute {self.id} ({self.resource_name}, {self.title}, {when})"


_SUBJECT = [spec.name for spec in fields(Dispute) if spec.name not in ("handling", "kind", "runs")]
_HANDLING = [spec.name for spec in fields(Handling)]


def all_disputes(ws: Workspace) -> list[Dispute]:
    """Every dispute, oldest first, under its resource's present ID and name."""
    names = [*_SUBJECT, *_HANDLING]
    rows = ws.rows(f"SELECT {', '.join(names)} FROM disputes ORDER BY id")
    has_groups = ws.has("dispute_groups")
    kinds = dict(ws.rows("SELECT dispute_id, kind FROM dispute_groups") if has_groups else [])
    stored = (dict(zip(names, row, strict=True)) for row in rows)
    return rejoined(
        ws, (_dispute(ws, each, ItemKind(kinds.get(each["id"], "incident"))) for each in stored)
    )


def add(ws: Workspace, dispute: Dispute, versions: Iterable[Version]) -> Dispute:
    """Store a new dispute, with the statement versions that it is raised against."""
    subject = {name: getattr(dispute, name) for name in _SUBJECT if name != "id"}
    subject |= {"product": int(dispute.product), "cause": dispute.cause.label}
    with ws.transaction():
        id = ws.insert("disputes", **stored_values(subject | vars(dispute.handling)))
        if dispute.kind is not ItemKind.INCIDENT:
            ws.insert("dispute_groups", dispute_id=id, kind=dispute.kind.value)
            for run in dispute.runs:
                ws.insert("dispute_runs", dispute_id=id, **run.columns())
        added, claim = replace(dispute, id=id), money_text(dispute.claimed_cents, signed=True)
        said = "; ".join([f"{added}: {claim}", *changes(Handling(), dispute.handling)])
        with ws.change("dispute opened", said):
            for version in versions:
                ws.insert("dispute_statements", dispute_id=id, statement_day_id=version.id)
    return added


def store_handling(ws: Workspace, id: int, handling: Handling) -> None:
    """Call it inside `Workspace.change`."""
    columns = ", ".join(f"{name} = :{name}" for name in _HANDLING)
    values = stored_values(vars(handling)) | {"id": id}
    ws.connection.execute(f"UPDATE disputes SET {columns} WHERE id = :id", values)


def raised_against(ws: Workspace, dispute: Dispute) -> list[Version]:
    """The versions that were audited when the dispute was opened, even if since undone."""
    rows = ws.rows(
        "SELECT id, import_id, report, day, version, created FROM statement_days"
        " JOIN dispute_statements ON statement_day_id = id WHERE dispute_id = ?",
        dispute.id,
    )
    return [version_of(*row) for row in rows]


def handling_of(stored: dict[str, Any]) -> Handling:
    for name in ("sent_on", "closed_on"):
        stored[name] = stored[name] and date.fromisoformat(stored[name])
    stored["status"] = DisputeStatus(stored["status"])
    stored["fault"] = stored["fault"] and DisputeOrigin(stored["fault"])
    return Handling(**stored)


def _dispute(ws: Workspace, stored: dict[str, Any], kind: ItemKind) -> Dispute:
    stored["opened_on"] = date.fromisoformat(stored["opened_on"])
    stored["product"], stored["cause"] = Product(stored["product"]), Cause[stored["cause"].upper()]
    handling = handling_of({name: stored.pop(name) for name in _HANDLING})
    runs = [Run(*(stored[name] for name in ("product", "cause", "start", "end", "claimed_cents")))]
    if kind is not ItemKind.INCIDENT:
        query = "SELECT product, cause, start, end, cents FROM dispute_runs WHERE dispute_id = ?"
        runs = [Run.from_columns(*row) for row in ws.rows(query, stored["id"])]
    return Dispute(**stored, handling=handling, kind=kind, runs=tuple(runs))


def stored_values(values: dict[str, Any]) -> dict[str, Any]:
    return {k: str(v) if isinstance(v, date | StrEnum) else v for k, v in values.items()}


def changes(old: Handling, new: Handling) -> list[str]:
    def worded(handling: Handling) -> dict[str, Any]:
        said = {name.replace("_", " "): value for name, value in vars(handling).items()}
        cents = said.pop("paid cents")
        return said | {"paid": None if cents is None else money_text(cents, signed=True)}

    return list(log.differences(worded(old), worded(new)))
