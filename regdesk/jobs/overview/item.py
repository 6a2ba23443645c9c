"""One thing that needs attention, and where it is dealt with."""

from dataclasses import dataclass
from enum import IntEnum

from regdesk.market.resource import Resource


class Urgency(IntEnum):
    URGENT = 0
    SOON = 1
    NOTE = 2


@dataclass(frozen=True, eq=False)
class Item:
    urgency: Urgency
    title: str
    text: str
    page: str
    """Where it is dealt with. The rest says where on that page."""
    resource: Resource | None = None
    moment: int | None = None
    detail: object = None
