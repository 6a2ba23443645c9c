"""One thing that needs attention: its dollars, its place in the list, and where it is handled."""

from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum

from regdesk.core.money import Amount
from regdesk.model.resource import Resource


class Urgency(IntEnum):
    URGENT = 0
    SOON = 1
    NOTE = 2


class Kind(StrEnum):
    """What an item's dollars are. The kind gives their direction, so they are shown unsigned."""

    CLAIM = "claim"
    OVERPAID = "overpaid"
    DISPUTED = "disputed"
    LOSS = "loss"
    GAIN = "gain"
    AT_STAKE = "at stake"
    ESTIMATE = "estimate"

    @staticmethod
    def of_claim(owed: Amount) -> "Kind":
        if not owed.known_cents:
            return Kind.AT_STAKE
        return Kind.CLAIM if owed.known_cents > 0 else Kind.OVERPAID

    @staticmethod
    def of_cost(cost: Amount) -> "Kind":
        return Kind.GAIN if (cost.known_cents or 0) < 0 else Kind.LOSS


@dataclass(frozen=True, eq=False)
class AttentionItem:
    urgency: Urgency
    title: str
    text: str
    amount: Amount | None = None
    """None if no money is involved. Dollars that are not known are an unknown `Amount`."""
    kind: Kind | None = None
    cannot_wait: bool = False
    """A deadline is near, or the resource is barred from the market."""
    page: str = ""
    """Where it is dealt with. The rest says where on that page."""
    resource: Resource | None = None
    moment: int | None = None
    detail: object = None

    def at(
        self,
        page: str,
        resource: Resource | None = None,
        moment: int | None = None,
        detail: object = None,
    ) -> "AttentionItem":
        """Return the item with the place where it is dealt with."""
        return replace(self, page=page, resource=resource, moment=moment, detail=detail)

    @property
    def rank(self) -> tuple[bool, float, Urgency]:
        """A sort key: what cannot wait, then unknown dollars, then the largest either way."""
        cents = self.amount.known_cents if self.amount else 0
        size = float("inf") if cents is None else abs(cents)
        return not self.cannot_wait, -size, self.urgency
