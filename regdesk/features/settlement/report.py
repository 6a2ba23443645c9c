"""A settlement as tables, with the assumptions behind its figures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regdesk.core import quality
from regdesk.core.wording import counted, days_text
from regdesk.features.settlement.result import STATUS_LABELS, Settlement, SettlementScope
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.output.table import INTERPRETATIONS, Column, Table

SIMULATED = "Simulated data: nothing here comes from PJM or from a real plant."


def interpretations_text(interpretations: Interpretations) -> str:
    """The line with which every report names the interpretations that it used."""
    named = (f"{name} {value}" for name, value in vars(interpretations).items())
    return INTERPRETATIONS + ", ".join(named)


def caveats(settlement: Settlement) -> list[str]:
    """What is estimated or missing, with its remedy."""
    name, lines = settlement.resource.name, []
    for flag, count in quality.rows_by_flag(settlement.rows.quality_flags).items():
        lines.append(f"{name}, {counted(count, 'interval')}: {flag.reason}")
    if settlement.unknown_days:
        lines.append(
            f"{name}: nothing says what was assigned on {days_text(settlement.unknown_days)},"
            " so that time is left out. Import its assignments or its statement."
        )
    return lines


def assumption_notes(settlements: Sequence[SettlementScope]) -> list[str]:
    """What the figures rest on: simulated data, assumed rule sets, and the interpretations."""
    lines = [SIMULATED for settlement in settlements if settlement.simulated]
    lines += [note for settlement in settlements for note in settlement.notes]
    lines += [interpretations_text(each.settings.interpretations) for each in settlements]
    return list(dict.fromkeys(lines))


_PRODUCTS = np.array([product.label for product in Product], dtype=object)


def interval_table(settlement: Settlement) -> Table:
    """A row for each assigned period and product: the columns of `regdesk settle`."""
    rows = settlement.rows
    return Table(
        [
            Column.text("resource", [settlement.resource.name] * len(rows)),
            Column.text("product", _PRODUCTS[rows.intervals.product]),
            Column.moment("start_utc", rows.intervals.start),
            Column.integer("minutes", rows.intervals.seconds // 60),
            Column.number("mw", rows.determinants.mw, "Assigned", digits=1, unit="MW"),
            Column.number("score", rows.determinants.score, digits=4),
            Column.number("mileage_ratio", rows.determinants.mileage_ratio, digits=3),
            *(Column.money(item.field, cents, item.title) for item, cents in rows.by_item.items()),
            Column.text("status", STATUS_LABELS[rows.status]),
        ],
        title=f"Settlement, {settlement.period}",
    )


def fleet_interval_table(settlements: Sequence[Settlement]) -> Table:
    table = Table.join([interval_table(settlement) for settlement in settlements])
    lines = [line for settlement in settlements for line in caveats(settlement)]
    return replace(table, notes=[*lines, *assumption_notes(settlements)])


def total_text(settlement: Settlement) -> str:
    """Return a line such as `Ridge: $504.00. 2 intervals estimated`."""
    total = settlement.amount()
    return f"{settlement.resource.name}: {total.text()}. {total.note}".rstrip(". ")
