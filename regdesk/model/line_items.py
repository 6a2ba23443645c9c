"""The line items of regulation settlement, declared once. Totals and reports iterate over them."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from regdesk.core.arrays import Columns, Floats
from regdesk.core.quality import NO_FLAGS, QualityFlag, about
from regdesk.model.account import SUMMARY_FIELDS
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
    """The field in which PJM prints it: of a statement, or for the account, of the Summary."""
    about: str
    unaffected_by: QualityFlag = NO_FLAGS
    """The quality flags that cannot change it."""
    payee: Payee = Payee.RESOURCE

    @property
    def title(self) -> str:
        fields = SUMMARY_FIELDS if self.payee is Payee.ACCOUNT else STATEMENT_FIELDS
        return fields[self.field].title

    @property
    def report(self) -> Report:
        """The report that pays it to a resource."""
        return STATEMENT_FIELDS[self.field].report


CAPABILITY = LineItem(
    "capability",
    "Capability",
    "capability_credit",
    "Assigned MW × score × the capability price (RMCCP).",
    about("mileage_ratio", "loc"),
)
MILEAGE = LineItem(
    "mileage",
    "Mileage",
    "mileage_credit",
    "Assigned MW × score × mileage ratio × the mileage price (RMPCP).",
    about("loc"),
)
LOC = LineItem(
    "loc",
    "LOC",
    "loc_credit",
    "What makes pool-scheduled MW whole to its offer and lost opportunity.",
)
CAPABILITY_CHARGE = LineItem(
    "capability_charge",
    "Capability",
    "capability_charge",
    "The account's part of the capability credits, by its adjusted obligation.",
    about("self_scheduled"),
    Payee.ACCOUNT,
)
MILEAGE_CHARGE = LineItem(
    "mileage_charge",
    "Mileage",
    "mileage_charge",
    "The account's part of the mileage credits, by its adjusted obligation.",
    about("self_scheduled"),
    Payee.ACCOUNT,
)
LOC_CHARGE = LineItem(
    "loc_charge",
    "LOC",
    "loc_charge",
    "The account's part of the LOC credits, by the obligation that it did not self-schedule.",
    payee=Payee.ACCOUNT,
)

LINE_ITEMS = (CAPABILITY, MILEAGE, LOC, CAPABILITY_CHARGE, MILEAGE_CHARGE, LOC_CHARGE)
ACCOUNT_ITEMS = tuple(item for item in LINE_ITEMS if item.payee is Payee.ACCOUNT)
"""The charges to load. Positive cents are paid by the account."""
RESOURCE_ITEMS = tuple(item for item in LINE_ITEMS if item.payee is Payee.RESOURCE)
CREDIT_ITEMS = tuple(item for item in RESOURCE_ITEMS if item.report is Report.CREDITS)
"""The items that follow from an interval's billing determinants alone."""


@dataclass(frozen=True, eq=False)
class Credits(Columns):
    """The cents of each of `CREDIT_ITEMS` in each interval, with NaN for unknown."""

    capability: Floats
    mileage: Floats

    @property
    def by_item(self) -> dict[LineItem, Floats]:
        return {item: getattr(self, item.name) for item in CREDIT_ITEMS}

    @property
    def table(self) -> Floats:
        """A row for each item."""
        return np.array(list(self.by_item.values()))

    @property
    def total(self) -> Floats:
        return np.asarray(sum(self.by_item.values()))


def paying_fields(report: Report | None = None) -> tuple[str, ...]:
    """The statement fields that hold a line item, in one report or in all."""
    return tuple(item.field for item in RESOURCE_ITEMS if report in (None, item.report))
