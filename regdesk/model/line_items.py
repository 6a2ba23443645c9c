"""The line items of regulation settlement, declared once. Totals and reports iterate over them."""

from dataclasses import dataclass
from enum import Enum, auto

from regdesk.model.statement import STATEMENT_FIELDS, Report


class Payee(Enum):
    """Whom a line item is settled with."""

    RESOURCE = auto()
    ACCOUNT = auto()
    """The PJM account as a whole, as with a charge to load. No resource's totals include it."""


@dataclass(frozen=True)
class LineItem:
    name: str
    """Its name in the output of commands, and in a locked month."""
    short_title: str
    """A column's heading, where it is plain that the column holds money."""
    field: str
    """The statement field in which PJM prints it."""
    payee: Payee = Payee.RESOURCE

    @property
    def title(self) -> str:
        return STATEMENT_FIELDS[self.field].title

    @property
    def report(self) -> Report:
        return STATEMENT_FIELDS[self.field].report


CAPABILITY = LineItem("capability", "Capability", "capability_credit")
MILEAGE = LineItem("mileage", "Mileage", "mileage_credit")
LOC = LineItem("loc", "LOC", "loc_credit")

LINE_ITEMS = (CAPABILITY, MILEAGE, LOC)
RESOURCE_ITEMS = tuple(item for item in LINE_ITEMS if item.payee is Payee.RESOURCE)


def paying_fields(report: Report | None = None) -> tuple[str, ...]:
    """The statement fields that hold a line item, in one report or in all."""
    return tuple(item.field for item in LINE_ITEMS if report in (None, item.report))
