"""Stored prices, mileage and LMPs."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from regdesk.core.arrays import Columns, Floats, Ints, pick, position, union, unknown
from regdesk.core.clock import DAY, FIRST_DAY, HOUR, LAST_DAY, Period, day_of
from regdesk.model.products import Product
from regdesk.model.records import IntervalValues, Quantity
from regdesk.workspace import checksums
from regdesk.workspace.file import Workspace
from regdesk.workspace.packing import damaged

_ROWS_AT_ONCE = 200
_SPAN = "start << 30 | seconds"
"""Two columns as one integer, which is quicker to fetch."""
_ACTIVE = "+import_id IN (SELECT id FROM imports WHERE active)"
_BETWEEN = (
    "FROM interval_values WHERE quantity = ? AND subject = ? AND product = ? AND start > ?"
    f" AND start < ? AND {_ACTIVE}"
)


@dataclass(frozen=True, eq=False)
class Stored(Columns):
    """One quantity at every stored resolution, by start and then length."""

    start: Ints
    seconds: Ints
    values: Floats
    import_id: Ints

    def exactly(self, starts: Ints, seconds: int) -> Floats:
        """The values that are stored for just these intervals."""
        rows = self[self.seconds == seconds]
        return pick(rows.values, position(rows.start, starts))

    def covering(self, moments: Ints) -> Ints:
        """For each moment, the shortest row that holds it, or -1."""
        found = np.full(len(moments), -1)
        for seconds in union(self.seconds)[::-1].tolist():
            rows = np.flatnonzero(self.seconds == seconds)
            before = np.searchsorted(self.start[rows], moments, side="right") - 1
            holds = (before >= 0) & (moments < self.start[rows[before]] + seconds)
            found = np.where(holds, rows[before], found)
        return found

    def at(self, moments: Ints) -> Floats:
        """The value at each moment, from the finest resolution that has one."""
        return pick(self.values, self.covering(moments)) if len(self) else unknown(len(moments))


def load(
    ws: Workspace,
    quantity: Quantity,
    start: int,
    end: int,
    subject: str = "",
    product: Product = Product.BOTH,
    *,
    up_to: int | None = None,
) -> Stored:
    """The rows that touch the time from `start` up to `end`, each from its newest import.

    With `up_to`, they are as they stood after that import.
    """
    series, earliest = (quantity.value, subject, int(product)), int(start) - DAY - HOUR
    days = (earliest // DAY, int(end) // DAY)
    if ws.has("value_checksums") and ws.rows(checksums.DAMAGED, *series, *days):
        raise damaged()
    query = f"SELECT {_SPAN}, value, import_id {_BETWEEN} ORDER BY start, seconds, import_id"
    rows = ws.rows(query, *series, earliest, int(end))
    if up_to is not None:
        rows = [row for row in rows if row[2] <= up_to]
    span = np.fromiter(map(itemgetter(0), rows), np.int64, len(rows))
    values = np.fromiter(map(itemgetter(1), rows), np.float64, len(rows))
    import_id = np.fromiter(map(itemgetter(2), rows), np.int64, len(rows))
    starts, seconds = np.divmod(span, 1 << 30)
    stored = Stored(starts, seconds, values, import_id)
    newest = np.diff(span, append=-1) != 0  # The last row of each interval.
    return stored[newest & (starts + seconds > start)]


def insert(ws: Workspace, import_id: int, values: IntervalValues) -> None:
    """Store a series and its checksums. Many rows go in each statement, which halves the time."""
    series = (values.quantity.value, values.subject, int(values.product))
    columns = (values.start, values.seconds, values.values, values.lines)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    while cells := list(chain.from_iterable(islice(rows, _ROWS_AT_ONCE))):
        marks = ", ".join(["(?, ?, ?, ?)"] * (len(cells) // len(columns)))
        ws.connection.execute(
            "INSERT OR REPLACE INTO interval_values"
            f" SELECT ?, ?, ?, column1, column2, ?, column3, column4 FROM (VALUES {marks})",
            [*series, import_id, *cells],
        )
    if len(values.start):
        days = (int(values.start.min() // DAY), int(values.start.max() // DAY))
        checksums.add(ws.connection, import_id, *series, *days)


def intervals(
    ws: Workspace, quantity: Quantity, subject: str, product: Product, period: Period
) -> tuple[Ints, Ints]:
    """Return the start and seconds of each interval near the period that has a value."""
    keys = (quantity.value, subject, int(product), period.start - DAY - HOUR, period.end)
    # One text is several times quicker to fetch than a year's 105,000 rows.
    ((text,),) = ws.rows(f"SELECT group_concat({_SPAN}) {_BETWEEN}", *keys)
    return np.divmod(np.fromstring(text or "", np.int64, sep=","), 1 << 30)


def subjects(ws: Workspace, quantity: Quantity) -> list[str]:
    """What a quantity is stored for, such as the pricing nodes that have LMPs."""
    query = f"SELECT DISTINCT subject FROM interval_values WHERE quantity = ? AND {_ACTIVE}"
    return [subject for (subject,) in ws.rows(f"{query} ORDER BY subject", quantity.value)]


def priced_days(
    ws: Workspace, products: Iterable[Product], within: Period | None = None
) -> Period | None:
    """Return the days from the first to the last with a regulation price for one of `products`."""
    within = within or Period(FIRST_DAY, LAST_DAY)
    days = [
        day_of(start)
        for product in products
        for order in ("ASC", "DESC")
        for (start,) in ws.rows(
            f"SELECT start {_BETWEEN} ORDER BY start {order} LIMIT 1",
            *(Quantity.CAPABILITY_PRICE.value, "", int(product), within.start - 1, within.end),
        )
    ]
    return Period(min(days), max(days)) if days else None
