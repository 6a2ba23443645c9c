"""Splits a what-if's change among the assumptions that it comes from."""

from enum import Enum

import numpy as np

from regdesk.core.arrays import Floats, Ints, divide, first_known
from regdesk.features.settlement.result import Settlement
from regdesk.model.products import Product
from regdesk.pjm import credits


class ChangeCause(Enum):
    """In the order in which they are changed. A part includes its effect on those before it."""

    MW = "The MW that is held"
    PRICE = "The clearing prices"
    RATIO = "The other rules' mileage ratio"
    SCORE = "The other rules' score"
    LOC = "LOC and make-whole under the other rules"
    ROUNDING = "The rounding of each credit to the cent"
    MW_BY_DIRECTION = "The MW that you gave each direction"
    PRICE_SHARE = "RegUp's share of the price"


def change_by_cause(
    start: Ints, real: Settlement, ruled: Settlement, resized: Settlement, tried: Settlement
) -> Floats:
    """Return whole cents, with a row for each interval from `start` and a column for each cause.

    `ruled` is settled under the other rules alone, `resized` with MW by direction as well, and
    `tried` with the price share too. A row adds up to `tried` less `real`.
    """
    before, after = _factors(start, real), _factors(start, ruled)
    before, after = first_known(before, after, 0.0), first_known(after, before, 0.0)
    swapped = [np.prod([*after[:n], *before[n:]], axis=0) for n in range(len(before) + 1)]
    by_factor = np.diff(swapped, axis=0)

    # Where make-whole takes back a change in the credits, only the rest of it is a change.
    earned = by_factor.sum(axis=0)
    loc = _sum(start, ruled, ruled.rows.loc_cents) - _sum(start, real, real.rows.loc_cents)
    taken_back = first_known(divide(-loc, earned), 0.0).clip(0, 1)
    parts = np.nan_to_num([*(by_factor * (1 - taken_back)), loc + earned * taken_back]).round()

    totals = [_sum(start, each, each.rows.total_cents) for each in (real, ruled, resized, tried)]
    for step in (1, 2):  # A step that is unknown leaves its part to the next one.
        totals[step] = first_known(totals[step], totals[step - 1])
    by_rules, *by_split = np.diff(totals, axis=0)
    parts *= np.isfinite(_sum(start, ruled, ruled.rows.total_cents))
    return np.column_stack([*parts, by_rules - parts.sum(axis=0), *by_split])


def _factors(start: Ints, settlement: Settlement) -> Floats:
    """Return each interval's credits as MWh x price x the ratio's effect x the score's effect."""
    rows = settlement.rows
    billed, halves = rows.determinants, rows.intervals.product != Product.BOTH
    mwh = billed.share * billed.mw * rows.intervals.hours
    at_ratio = billed.capability_price + billed.mileage_ratio * billed.mileage_price
    paid = credits.total_earned(rows.intervals, billed) * billed.share
    stages = [
        _sum(start, settlement, values)
        for values in (
            np.where(halves, mwh / 2, mwh),
            100 * mwh * (billed.capability_price + billed.mileage_price),
            100 * mwh * at_ratio,
            100 * paid,
        )
    ]
    return np.array([stages[0], *map(divide, stages[1:], stages)])


def _sum(start: Ints, settlement: Settlement, values: Floats) -> Floats:
    index = np.searchsorted(start, settlement.rows.intervals.start, side="right") - 1
    return np.bincount(index, values, len(start)).astype(np.float64)
