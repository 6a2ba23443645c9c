"""A settlement as tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regdesk.jobs.settle import Settlement, Status
from regdesk.market import money
from regdesk.market.rules import Product
from regdesk.reports.basis import basis, caveats
from regdesk.reports.table import Column, Table

_PRODUCTS = np.array([product.label for product in Product], dtype=object)
_STATUSES = np.array([status.label for status in Status], dtype=object)


def interval_table(settlement: Settlement) -> Table:
    """A row for each assigned period and product: the columns of `regdesk settle`."""
    rows = settlement.rows
    return Table(
        [
            Column.text("resource", [settlement.resource.name] * len(rows)),
            Column.text("product", _PRODUCTS[rows.slots.product]),
            Column.moment("start_utc", rows.slots.start),
            Column.integer("minutes", rows.slots.seconds // 60),
            Column.number("mw", rows.terms.mw, "Assigned", digits=1, unit="MW"),
            Column.number("score", rows.terms.score, digits=4),
            Column.number("mileage_ratio", rows.terms.mileage_ratio, digits=3),
            Column.money("capability_credit", rows.capability_cents),
            Column.money("mileage_credit", rows.mileage_cents),
            Column.money("loc_credit", rows.loc_cents, "LOC credit"),
            Column.text("status", _STATUSES[rows.status]),
        ],
        title=f"Settlement, {settlement.period}",
    )


def fleet_interval_table(settlements: Sequence[Settlement]) -> Table:
    table = Table.join([interval_table(settlement) for settlement in settlements])
    lines = [line for settlement in settlements for line in caveats(settlement)]
    return replace(table, notes=[*lines, *basis(settlements)])


def total_text(settlement: Settlement) -> str:
    rows = settlement.rows
    estimated = int((rows.status == Status.ESTIMATED).sum())
    incomplete = int((rows.status == Status.INCOMPLETE).sum())
    counts = f"{len(rows):,} intervals, {estimated:,} estimated, {incomplete:,} incomplete"
    return f"{settlement.resource.name}: {money.money_text(settlement.total_cents)} ({counts})"
