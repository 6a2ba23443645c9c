"""The LOC credit on a sheet of intervals: its inputs, and its live formula."""

from dataclasses import replace

import numpy as np

from regdesk.jobs.audit import Compared
from regdesk.market import credits
from regdesk.market.arrays import Bools, known
from regdesk.market.credits import Terms
from regdesk.reports.table import Column, Table

_SHORTFALL, _OTHER = "shortfall", "other_shortfall"
_INPUTS = ("pool_share", "offer", "lost")
_PAID = "{shadow_score}*({shadow_capability_price}+{shadow_mileage_ratio}*{shadow_mileage_price})"


def working_columns(rows: Compared, terms: Terms, ours: Bools, least: float) -> list[Column]:
    """Blank but where the LOC credit is `ours` and some MW is pool-scheduled.

    `rows` must hold both products of an interval. A score under `least` forfeits.
    """
    slots, working = rows.slots, rows.ours.make_whole
    lost = working.lost[np.arange(len(rows)), working.method]
    pooled = ours & (working.pool_share > 0) & (terms.mw > 0)
    short = credits.shortfall(slots, terms, working.pool_share, working.offer_per_mwh, lost)
    short = np.where(pooled, short, 0.0)
    both = slots.per_period(short)
    shown = ours & known(both) & (slots.per_period(pooled.astype(np.float64)) > 0)
    formula = (
        f"=IF({{shadow_score}}<{least},0,"
        f"({{shadow_mw}}*{{minutes}}/60*({{offer}}-{_PAID})+{{lost}})*{{pool_share}})"
    )
    figures = (
        ("pool_share", "Pool share of MW", "", working.pool_share, pooled),
        ("offer", "Offer", "$/MWh", working.offer_per_mwh, pooled),
        ("lost", "Lost opportunity", "$", lost, pooled),
        (_SHORTFALL, "Shortfall", "$", short, True),
        (_OTHER, "Other product's shortfall", "$", both - short, slots.leads),
    )
    columns = [
        Column.number(key, np.where(shown & where, values, np.nan), title, 4, unit=unit, missing="")
        for key, title, unit, values, where in figures
    ]
    return [
        replace(each, formula=formula, needs=_INPUTS) if each.key == _SHORTFALL else each
        for each in columns
    ]


def with_formula(table: Table, key: str) -> Table:
    """Make the LOC credit in column `key` live, and leave out the working that no row needs."""
    two_products = (known(table[_SHORTFALL].values) & ~known(table[_OTHER].values)).any()
    parts = (_SHORTFALL, _OTHER) if two_products else (_SHORTFALL,)
    owed = "+".join(f"{{{part}}}" for part in parts)
    formula = f"=ROUND(ROUND(MAX(0,{owed})*{{shadow_share}},9),2)"
    credit, unused = replace(table[key], formula=formula, needs=parts), {_OTHER} - set(parts)
    if not known(table[_SHORTFALL].values).any():
        credit, unused = table[key], {*_INPUTS, _SHORTFALL, _OTHER}
    columns = [credit if c.key == key else c for c in table.columns if c.key not in unused]
    return replace(table, columns=columns)
