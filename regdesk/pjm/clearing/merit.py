"""Ranks offers and clears them in merit order."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core.arrays import Bools, Columns, Floats, Ints, divide

SLACK = 1e-9
"""Absorbs binary error where a rule turns on equality: a tie, or a limit that is met exactly."""


@dataclass(frozen=True, eq=False)
class Ranked(Columns):
    """Offers after adjustment. Prices are in $ per effective MW, and unknown where `k` is 0."""

    mw: Floats
    k: Floats
    """Benefits factor × historic score."""
    rank_price: Floats
    mileage_cost: Floats

    @property
    def effective_mw(self) -> Floats:
        return self.mw * self.k


@dataclass(frozen=True)
class Prices:
    """In $/MW; NaN when nothing cleared."""

    total: float
    mileage: float

    @property
    def capability(self) -> float:
        return self.total - self.mileage


@dataclass(frozen=True, eq=False)
class Cleared:
    offers: Ranked
    order: Ints
    """The eligible offers, cheapest first."""
    mw: Floats
    """For each offer, what cleared, in offered MW."""
    prices: Prices
    shortage_mw: float
    """The effective MW of the requirement that no offer met."""


def rank_price(
    capability: ArrayLike, mileage: ArrayLike, historic: ArrayLike, loc: ArrayLike, k: ArrayLike
) -> Floats:
    """Return the adjusted offer [$ per effective MW], by which offers are ranked.

        rank = (capability + mileage x historic mileage + LOC per MW) / k

    Args:
        capability, loc: Capability offer and lost opportunity cost [$/MW].
        mileage: Mileage offer [$/ΔMW].
        historic: Historic mileage [ΔMW/MW per hour].
        k: Benefits factor x historic score.

    Reference: PJM, Benefits Factor and the "Effective" MW, 2015.
    """
    return divide(np.add(capability, np.multiply(mileage, historic)) + np.asarray(loc), k)


def cheapest_first(rank: Floats, among: Bools) -> Ints:
    """Return the indexes in `among` by rising rank. Ties go by position."""
    index = np.flatnonzero(among)
    return index[np.argsort(np.round(rank[index], 9), kind="stable")]


def prices_of(offers: Ranked, cleared: Bools) -> Prices:
    """Return the clearing prices: the highest rank and the highest mileage cost that cleared.

    Reference: PJM, Benefits Factor and the "Effective" MW, 2015; assumed to hold since 2025.
    """
    if not cleared.any():
        return Prices(math.nan, math.nan)
    chosen = offers[cleared]
    return Prices(float(chosen.rank_price.max()), float(chosen.mileage_cost.max()))


def clear(offers: Ranked, requirement_mw: float, eligible: Bools) -> Cleared:
    """Take offers in rank order, until their effective MW meet the requirement [MW].

    Reference: PJM, Benefits Factor and the "Effective" MW, 2015. That the marginal offer clears in
    part, that ties go by position and that a shortage clears all are assumed.
    """
    order = cheapest_first(offers.rank_price, eligible & (offers.effective_mw > 0))
    effective = offers.effective_mw[order]
    wanted = requirement_mw - (np.cumsum(effective) - effective)
    share = np.where(wanted >= effective - SLACK, 1.0, wanted / effective)
    mw = np.zeros(len(offers))
    mw[order] = np.where(wanted > SLACK, share * offers.mw[order], 0.0)
    shortage = requirement_mw - float(effective.sum())
    prices = prices_of(offers, mw > 0)
    return Cleared(offers, order, mw, prices, shortage if shortage > SLACK else 0.0)
