"""The typed records that readers produce and the workspace stores.

A record's `resource` is the name or unit ID that its file gives, or None if it gives none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints
from regdesk.core.money import to_cents
from regdesk.model.account import SummaryHour, Trade
from regdesk.model.line_items import paying_fields
from regdesk.model.products import Product
from regdesk.model.resource import Document, Resource
from regdesk.model.series import Treatment
from regdesk.model.statement import Report


class Channel(StrEnum):
    SIGNAL = "signal"
    REGA_SIGNAL = "rega_signal"
    REGD_SIGNAL = "regd_signal"
    OUTPUT = "output_mw"
    BASEPOINT = "basepoint_mw"
    ASSIGNED = "assigned_mw"
    DISPATCH = "dispatch_mw"
    CHARGE = "state_of_charge"

    @property
    def default_treatment(self) -> Treatment:
        """Signals and output hold for 10 s; the slow channels hold until they change."""
        fast = self in (*SIGNALS, Channel.OUTPUT)
        return Treatment(max_gap_s=10 if fast else None)


SIGNALS = (Channel.SIGNAL, Channel.REGA_SIGNAL, Channel.REGD_SIGNAL)


@dataclass(frozen=True)
class Series:
    """Which telemetry a file's column holds."""

    channel: Channel
    column: str
    """The column or tag, as the file names it."""
    treatment: Treatment
    resource: str | None = None
    shared: bool = False
    """One of PJM's signals, which serves every resource that follows it."""


@dataclass(frozen=True, eq=False)
class Telemetry:
    """A piece of a series, as read. Pieces may come in any order; NaN is a bad reading."""

    series: Series
    times_ms: Ints
    values: Floats


@dataclass(frozen=True)
class Assignment:
    start: int
    end: int
    pool_mw: float
    self_mw: float
    product: Product = Product.BOTH
    deassigned_by: str | None = None
    """`self` or `pjm`."""
    schedule: str | None = None
    """The energy schedule that the unit was committed on, or `offline`."""
    spilling: bool | None = None
    day_ahead_mw: float | None = None
    resource: str | None = None
    line: int | None = None

    def cut_to(self, start: int, end: int) -> "Assignment":
        """A part of it. A de-assignment stays with the moment at which the MW stopped."""
        stopped = end == self.end if self.pool_mw + self.self_mw else start == self.start
        by = self.deassigned_by if stopped else None
        return replace(self, start=start, end=end, deassigned_by=by)


ASSIGNMENT_DETAILS = ("deassigned_by", "schedule", "spilling", "day_ahead_mw")


class Quantity(StrEnum):
    """What an `IntervalValues` holds. The comment on each names its `subject`."""

    CAPABILITY_PRICE = "capability_price"  # empty
    MILEAGE_PRICE = "mileage_price"  # empty
    HISTORIC_MILEAGE = "historic_mileage"  # the signal: A (also the single signal) or D
    HOURLY_MILEAGE = "hourly_mileage"  # the signal: A or D
    POSTED_RATIO = "posted_mileage_ratio"  # empty
    LMP = "lmp"  # the pricing node's ID
    FUEL_PRICE = "fuel_price"  # the fuel's name, or empty
    MARKET_TOTAL = "market_total"  # which of `MARKET_TOTALS`
    LOAD = "load_mwh"  # empty


@dataclass(frozen=True, eq=False)
class IntervalValues:
    """Market data: one known value for each interval of `seconds` from `start`."""

    quantity: Quantity
    subject: str
    product: Product
    start: Ints
    seconds: Ints
    values: Floats
    lines: Ints


@dataclass(frozen=True, eq=False)
class ReportDay:
    """One version of one day of a settlement report, for one unit, in time and product order.

    It has no rows if the report covers the day and lists the unit only on other days.
    """

    report: Report
    unit_id: str | None
    unit_name: str | None
    day: date
    version: int | None
    created: int | None
    start: Ints
    seconds: Ints
    product: Ints
    lines: Ints
    values: dict[str, Floats]
    """Columns as printed, named as in `STATEMENT_FIELDS`, else by their header.

    A credit, in dollars, is known wherever it is printed. Any other column may be unknown.
    """
    decimals: dict[str, NDArray[np.int8]]
    """For each of `values`, the digits printed after the point."""
    headed: tuple[date, date] | None = None
    """The start and end dates above the report's rows. Only a file that was just read has them."""
    unprinted: tuple[str, ...] = ()
    """The fields of the credits that PJM paid on its day, and for which it has no column."""

    @property
    def cents(self) -> Floats:
        """What each row pays in the columns that it has."""
        printed = (field for field in paying_fields(self.report) if field not in self.unprinted)
        return np.asarray(sum(map(self.paid, printed)))

    def paid(self, field: str) -> Floats:
        """The cents of one line item: unknown if it is `unprinted`, and 0 before PJM paid it."""
        absent = np.full(len(self.start), np.nan if field in self.unprinted else 0.0)
        return to_cents(self.values.get(field, absent))


@dataclass(frozen=True)
class BillLine:
    """A line of a monthly bill. Months are given by their first day."""

    account: str
    month: date
    invoice: str
    section: str
    """`charges` or `credits`."""
    item: int
    name: str
    cents: int
    adjustment: bool = False
    source_month: date | None = None
    line: int | None = None

    @property
    def is_for_its_month(self) -> bool:
        """It is no adjustment."""
        return not self.adjustment and self.source_month in (None, self.month)


def credited_cents(line: BillLine) -> int:
    """What a line pays the owner."""
    return -line.cents if line.section == "charges" else line.cents


def source_month(line: BillLine) -> date | None:
    """The month that a line pays for; None for an adjustment that does not say."""
    return line.source_month or (None if line.adjustment else line.month)


@dataclass(frozen=True)
class InterimLine:
    """A line of a weekly or month-to-date bill, with the days that the bill names."""

    first: date
    last: date
    line: BillLine
    daily_cents: dict[str, int]
    """What a month-to-date bill prints for each day, by the day as YYYY-MM-DD."""

    @property
    def bill(self) -> tuple[str, date, date, bool]:
        """What the lines of one bill have in common."""
        return self.line.account, self.first, self.last, bool(self.daily_cents)


@dataclass(frozen=True)
class Override:
    """Keys of the resource file, such as `{"energy": {"eco_max": 280}}`, that hold for a while."""

    start: int
    end: int
    document: Document
    resource: str | None = None
    line: int | None = None


class OfferStatus(StrEnum):
    AVAILABLE = "available"
    UNAVAILABLE = "unavailable"
    SELF_SCHEDULED = "self-scheduled"


@dataclass(frozen=True)
class DatedOffer:
    """A regulation offer for a stretch of time. It takes the place of the resource's `[offer]`."""

    start: int
    end: int
    product: Product
    capability: float
    mileage: float
    """With `capability`, the cost-based offer."""
    mw: float | None = None
    price_capability: float | None = None
    price_mileage: float | None = None
    use_price: bool = False
    """The resource is made whole to the price-based offer, not to the cost-based one."""
    calculation: Document = field(default_factory=dict)
    """The inputs that the offer was built from."""
    status: OfferStatus = OfferStatus.AVAILABLE
    resource: str | None = None
    line: int | None = None

    @property
    def is_offered(self) -> bool:
        """If it is not, the resource has no offer for this time, and the prices mean nothing."""
        return self.status != OfferStatus.UNAVAILABLE


Dated = Assignment | Override | DatedOffer
"""A resource's record that holds from a start to an end."""
OfAccount = Trade | SummaryHour | BillLine | InterimLine
Record = Resource | Telemetry | Dated | IntervalValues | ReportDay | OfAccount
_KINDS: dict[object, str] = {
    Resource: "resource",
    Assignment: "assignments",
    ReportDay: "statement",
    BillLine: "bill",
    InterimLine: "bill",
    Trade: "trades",
    SummaryHour: "summary",
    Override: "overrides",
    DatedOffer: "offers",
    Quantity.CAPABILITY_PRICE: "prices",
    Quantity.MILEAGE_PRICE: "prices",
    Quantity.HISTORIC_MILEAGE: "mileage",
    Quantity.HOURLY_MILEAGE: "mileage",
    Quantity.POSTED_RATIO: "mileage",
    Quantity.LMP: "lmps",
    Quantity.FUEL_PRICE: "fuel",
    Quantity.MARKET_TOTAL: "totals",
    Quantity.LOAD: "load",
}


def kind_of(record: Record) -> str:
    """Return the name of a record's kind in the import history, such as `prices`."""
    return _KINDS[record.quantity if isinstance(record, IntervalValues) else type(record)]


def edges_of(record: Record) -> list[int]:
    """Return the first and last moment that a record concerns, if it has any."""
    if isinstance(record, Dated | Trade):
        return [record.start, record.end]
    if isinstance(record, SummaryHour):
        return [record.start, record.start + clock.HOUR]
    if isinstance(record, InterimLine):
        return [clock.day_start(record.first), clock.day_end(record.last)]
    if isinstance(record, IntervalValues) and len(record.start):
        return [record.start.min(), (record.start + record.seconds).max()]
    if isinstance(record, ReportDay):
        return [clock.day_start(record.day), clock.day_end(record.day)]
    if isinstance(record, BillLine):
        return [clock.month_of(record.month).start, clock.month_of(record.month).end]
    return []


def spans(rows: Sequence[Dated]) -> Ints:
    """Return two arrays: the starts of these records, and their ends."""
    return np.array([(row.start, row.end) for row in rows], np.int64).reshape(-1, 2).T
