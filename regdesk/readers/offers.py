"""A resource's regulation offers, by hour or day."""

from collections.abc import Iterator, Sequence

import numpy as np

from regdesk.core.arrays import or_none
from regdesk.core.progress import Progress
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer, OfferStatus
from regdesk.model.resource import Document
from regdesk.readers import aliases
from regdesk.readers.mapping import Mapping
from regdesk.readers.periods import PeriodReader, Periods
from regdesk.readers.problems import Notes
from regdesk.readers.products import products
from regdesk.readers.table import SourceTable
from regdesk.readers.table.rows import FLAGS


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[DatedOffer]:
    column = mapping.column
    rows = table.read(mapping.names(), notes, progress)
    periods = PeriodReader(table, mapping, notes).read(rows, "resource", "product")
    rows = periods.rows
    amounts = {}
    for field in ("capability", "mileage", "mw", "price_capability", "price_mileage"):
        values = rows.checked_numbers(column(field), required=field in ("capability", "mileage"))
        rows.refuse_any(values < 0, column(field), "which is negative", "Correct it.")
        amounts[field] = or_none(values)
    use_price, resources = rows.choices(column("use_price"), FLAGS), rows.names(column("resource"))
    stated = rows.choices(column("offer_status"), {aliases.key(s): s for s in OfferStatus})
    statuses = [status or OfferStatus.AVAILABLE for status in stated]
    product = products(rows, mapping).tolist()
    terms = {**amounts, "status": statuses}
    _refuse_overlaps(periods, list(zip(resources, product, strict=True)), terms)
    for row, line in enumerate(rows.lines.tolist()):
        offered = {field: values[row] for field, values in amounts.items()}
        if use_price[row] and None in (offered["price_capability"], offered["price_mileage"]):
            cause = "The row uses its price-based offer, but gives none."
            rows.refuse(row, cause, "Fill in price_capability and price_mileage.")
        yield DatedOffer(
            *(int(periods.start[row]), int(periods.end[row]), Product(product[row])),
            **offered,
            use_price=bool(use_price[row]),
            status=statuses[row],
            resource=resources[row],
            line=line,
        )


def _refuse_overlaps(periods: Periods, owners: Sequence[object], amounts: Document) -> None:
    latest: dict[object, int] = {}
    for row in np.argsort(periods.start, kind="stable").tolist():
        other = latest.setdefault(owners[row], row)
        differs = any(values[row] != values[other] for values in amounts.values())
        if differs and periods.end[other] > periods.start[row]:
            cause = f"This row and line {periods.rows.lines[other]} give different offers."
            periods.rows.refuse(row, cause, "Keep one offer for each time and product.")
        latest[owners[row]] = row if periods.end[row] > periods.end[other] else other
