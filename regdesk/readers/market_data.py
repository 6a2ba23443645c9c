"""Prices, mileage and LMPs, as Data Miner exports them, and fuel prices."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, first_known, known, split_by
from regdesk.core.clock import eastern_text
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.core.wording import counted
from regdesk.model.account import MARKET_TOTALS
from regdesk.model.products import Product
from regdesk.model.records import IntervalValues, Quantity
from regdesk.readers import aliases
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.readers.periods import PeriodReader, Periods
from regdesk.readers.problems import Notes, quoted
from regdesk.readers.products import SPELLINGS, products
from regdesk.readers.table import Rows, SourceTable


class _FieldContents(NamedTuple):
    quantity: Quantity
    subject: str | None = None
    """None where a column gives it."""
    product: Product | None = None


FIELDS = {
    "capability_price": _FieldContents(Quantity.CAPABILITY_PRICE),
    "mileage_price": _FieldContents(Quantity.MILEAGE_PRICE),
    "up_capability_price": _FieldContents(Quantity.CAPABILITY_PRICE, product=Product.UP),
    "up_mileage_price": _FieldContents(Quantity.MILEAGE_PRICE, product=Product.UP),
    "down_capability_price": _FieldContents(Quantity.CAPABILITY_PRICE, product=Product.DOWN),
    "down_mileage_price": _FieldContents(Quantity.MILEAGE_PRICE, product=Product.DOWN),
    "rega_mileage": _FieldContents(Quantity.HISTORIC_MILEAGE, "A"),
    "regd_mileage": _FieldContents(Quantity.HISTORIC_MILEAGE, "D"),
    "rega_hourly": _FieldContents(Quantity.HOURLY_MILEAGE, "A"),
    "regd_hourly": _FieldContents(Quantity.HOURLY_MILEAGE, "D"),
    "historic_mileage": _FieldContents(Quantity.HISTORIC_MILEAGE),
    "hourly_mileage": _FieldContents(Quantity.HOURLY_MILEAGE),
    "up_historic_mileage": _FieldContents(Quantity.HISTORIC_MILEAGE, "A", Product.UP),
    "down_historic_mileage": _FieldContents(Quantity.HISTORIC_MILEAGE, "A", Product.DOWN),
    "posted_mileage_ratio": _FieldContents(Quantity.POSTED_RATIO, ""),
    "lmp": _FieldContents(Quantity.LMP),
    "fuel_price": _FieldContents(Quantity.FUEL_PRICE),
    **{name: _FieldContents(Quantity.MARKET_TOTAL, name) for name in MARKET_TOTALS},
}
DAY_AHEAD = (
    "These LMPs are day-ahead, not real-time.",
    "Export rt_fivemin_hrl_lmps from Data Miner.",
)
_LEAST_MILEAGE, _MOST_MILEAGE = 0.01, 3600
"""By the hour. The most is a swing from -1 to 1 or back at every reading."""
_DAY_AHEAD_CELL = re.compile(r"day ?ahead|^dam?( hourly)?$|^dam? ?(hrl )?lmp")
_SIGNALS = {"a": "A", "rega": "A", "d": "D", "regd": "D"}


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[IntervalValues]:
    rows = _relevant(table.read(mapping.names(), notes, progress), mapping, notes)
    keys = (
        "pnode_id",
        "fuel",
        "signal",
        "locale",
        "product",
        "service",
        "minutes",
        "ancillary_service",
    )
    periods = PeriodReader(table, mapping, notes).read(rows, *keys)
    rows = periods.rows
    row_products = products(rows, mapping, mapping.column("service"))
    row_subjects, subjects = _subjects(rows, mapping)
    blank, (repeated, used) = np.ones(len(rows), bool), np.zeros((2, len(rows)), bool)
    quantities = set()
    for field, holds in FIELDS.items():
        second = mapping.column(f"second_{field}")
        own = _rows_of(field, rows, mapping)
        column = mapping.column(field) or second or (mapping.column("value") if own.any() else None)
        if column is None:
            continue
        values = first_known(rows.noted_numbers(column, notes), rows.numbers(second))
        if mapping.column("ancillary_service"):
            values[~own] = np.nan
        if mapping.kind == FileKind.MILEAGE or holds.quantity == Quantity.POSTED_RATIO:
            rows.refuse_any(values < 0, column, "but mileage is never negative", "Correct it.")
        if holds.quantity == Quantity.HISTORIC_MILEAGE:
            impossible = (values > _MOST_MILEAGE) | ((values > 0) & (values < _LEAST_MILEAGE))
            rows.refuse_any(impossible, column, "which no signal's mileage can be", "Correct it.")
        present = np.flatnonzero(known(values))
        blank[present] = False
        for part in split_by(row_subjects[present], row_products[present]):
            repeated[present[part]] = True
            kept = _once_each(periods, values, present[part], column, notes)
            used[kept] = True
            if len(kept):
                quantities.add(holds.quantity)
                yield IntervalValues(
                    holds.quantity,
                    subjects[row_subjects[kept[0]]] if holds.subject is None else holds.subject,
                    holds.product or Product(row_products[kept[0]]),
                    *(periods.start[kept], (periods.end - periods.start)[kept]),
                    *(values[kept], rows.lines[kept]),
                )
    rows.without(blank, "no values", notes)
    rows.without(repeated & ~used, "the interval is given more than once", notes)
    if not used.any():
        raise InputError("No row has a usable value.", "Export it again.", file=table.name)
    if len(lacking := {Quantity.CAPABILITY_PRICE, Quantity.MILEAGE_PRICE} - quantities) == 1:
        notes.warn(f"It has no {lacking.pop().replace('_', ' ')}, and a settlement needs both.")


def is_day_ahead(heading: str) -> bool:
    """Whether a heading, such as `total_lmp_da`, says so."""
    return re.search(r"day ?ahead|\bdam?\b|\bdalmp", aliases.words(heading)) is not None


def names_day_ahead(cell: str) -> bool:
    """Whether a cell names that market, as `DAY_AHEAD_HOURLY` does. A node may be a `DAM 1`."""
    return _DAY_AHEAD_CELL.search(aliases.words(cell)) is not None


def _rows_of(field: str, rows: Rows, mapping: Mapping) -> Bools:
    """In a long table, such as `ancillary_services`, a column names what each row's value is."""
    if (series := mapping.column("ancillary_service")) is None:
        return np.zeros(len(rows), bool)
    return rows.among(series, *aliases.fields(FileKind.PRICES).get(field, ()))


def _relevant(rows: Rows, mapping: Mapping, notes: Notes) -> Rows:
    if series := mapping.column("ancillary_service"):
        known_rows = np.any([_rows_of(field, rows, mapping) for field in FIELDS], axis=0)
        if not known_rows.any():
            cause = f"No row is known to be about regulation, going by {series}."
            rows.refuse(0, cause, "Export the rows for RTO Regulation Capability and Mileage.")
        unknown = [label for label in rows[~known_rows].labels(series)[1] if "reg" in label.lower()]
        for label in unknown[:5]:
            notes.warn(f"The rows for {quoted(label)} were not read, as its meaning is not known.")
        rows = rows.without(~known_rows, "not a regulation price or the mileage ratio", notes)
    if service := mapping.column("service"):
        other = ~rows.among(service, *SPELLINGS) & rows.filled(service)
        if other.all():
            cause = f"No row is about regulation: {service} is never REG."
            rows.refuse(0, cause, "Export the feed again with the REG service.")
        rows = rows.without(other, "a service other than regulation", notes)
    if locale := mapping.column("locale"):
        whole_market = rows.among(locale, "pjm rto", "rto", "pjm", "pjm rto reserve zone")
        if whole_market.any():
            rows = rows.without(~whole_market & rows.filled(locale), "not for the RTO", notes)
    if current := mapping.column("is_current"):
        superseded = rows.among(current, "false", "f", "no", "n", "0")
        rows = rows.without(superseded, "superseded by a later version", notes)
    return rows


def _subjects(rows: Rows, mapping: Mapping) -> tuple[Ints, list[str]]:
    if mapping.kind == FileKind.MILEAGE:
        signals = rows.choices(mapping.column("signal"), _SIGNALS)
        return np.array([signal == "D" for signal in signals], dtype=np.int64), ["A", "D"]
    if node := mapping.column("pnode_id"):
        rows.refuse_any(~rows.filled(node), node, "so its node is unknown", "Fill it in.")
        return rows.identifiers(node)
    codes, names = rows.labels(mapping.column("fuel"))
    keys = list(map(aliases.key, names))  # `Gas` and `gas.` are one fuel.
    return np.array(list(map(keys.index, keys)), np.int64)[codes], names


def _once_each(periods: Periods, values: Floats, rows: Ints, column: str, notes: Notes) -> Ints:
    """Return one row per interval, in time order. Where two disagree, neither is kept."""
    rows = rows[np.lexsort((periods.end[rows], periods.start[rows]))]
    start, end = periods.start[rows], periods.end[rows]
    firsts = np.flatnonzero((np.diff(start, prepend=0) != 0) | (np.diff(end, prepend=0) != 0))
    low, high = (extreme.reduceat(values[rows], firsts) for extreme in (np.minimum, np.maximum))
    if (clash := firsts[low != high]).size:
        notes.warn(
            f"{column} has different values for the same time in"
            f" {counted(len(clash), 'interval')}, first for {eastern_text(start[clash[0]])} at"
            f" line {periods.rows.lines[rows[clash[0]]]}. Those values are unknown."
        )
    return np.asarray(rows[firsts[low == high]])
