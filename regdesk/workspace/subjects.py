"""What a review or a dispute is about, in terms that outlast a recomputation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, TypeVar

from regdesk.model.causes import Cause
from regdesk.model.products import Product
from regdesk.workspace import resources
from regdesk.workspace.file import Workspace


class ItemKind(StrEnum):
    """The kinds of thing that an audit lists."""

    INCIDENT = "incident"
    ROLL_UP = "roll-up"
    DRIFT = "drift"
    SET_UP = "set-up"
    FOR_REVIEW = "for-review"
    SCORING = "scoring"

    @property
    def text(self) -> str:
        names = {ItemKind.SET_UP: "set-up finding", ItemKind.SCORING: "scoring finding"}
        return "for review" if self is ItemKind.FOR_REVIEW else names.get(self, self.value)

    @property
    def can_be_claimed(self) -> bool:
        return self not in (ItemKind.FOR_REVIEW, ItemKind.SCORING)


@dataclass(frozen=True)
class Run:
    """Consecutive intervals of one product, and the net cents that one cause had in them."""

    product: Product
    cause: Cause
    start: int
    end: int
    cents: int | None

    def overlap(self, other: "Run") -> int:
        """Return the seconds that the two share, which is 0 for another product or cause."""
        if (self.product, self.cause) != (other.product, other.cause):
            return 0
        return max(min(self.end, other.end) - max(self.start, other.start), 0)

    def holds(self, other: "Run") -> bool:
        return self.overlap(other) == other.end - other.start

    def columns(self) -> dict[str, Any]:
        return vars(self) | {"product": int(self.product), "cause": self.cause.label}

    @staticmethod
    def from_columns(product: int, cause: str, start: int, end: int, cents: int | None) -> "Run":
        return Run(Product(product), Cause[cause.upper()], start, end, cents)


@dataclass(frozen=True)
class ResourceRecord:
    """A record that names its resource well enough to find it after a merge or a new import."""

    id: int
    resource_id: int
    resource_name: str
    unit_id: str | None


R = TypeVar("R", bound=ResourceRecord)


def rejoined(ws: Workspace, records: Iterable[R]) -> list[R]:
    """Return the records under their resources' present IDs and names."""
    if not (stored := list(records)):
        return []
    fleet, keepers = resources.all_resources(ws), resources.merged_into(ws)
    by_id = {resource.id: resource for resource in fleet}

    def present(record: R) -> R:
        same = by_id.get(keepers.get(record.resource_id, record.resource_id))
        found = same or resources.match(fleet, record.resource_name, record.unit_id)
        return replace(record, resource_id=found.id, resource_name=found.name) if found else record

    return [present(record) for record in stored]
