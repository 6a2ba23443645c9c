"""Capability, mileage and make-whole credits.

Reference: PJM, Regulation Mileage Overview (2023), and the 2023 package, section F.
"""

from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats
from regdesk.core.money import to_cents
from regdesk.model.intervals import Intervals
from regdesk.pjm import rules


@dataclass(frozen=True, eq=False)
class BillingDeterminants(Columns):
    """The inputs of the two credits. MW is the whole unit's."""

    share: Floats
    mw: Floats
    score: Floats
    mileage_ratio: Floats
    capability_price: Floats
    mileage_price: Floats


def is_forfeited(intervals: Intervals, score: Floats) -> Bools:
    return np.asarray(score < rules.values_at("forfeit_below", intervals.start))


def earned(intervals: Intervals, determinants: BillingDeterminants) -> tuple[Floats, Floats]:
    """The whole unit's capability and mileage credits in dollars, unrounded."""
    nothing = is_forfeited(intervals, determinants.score) | (determinants.mw == 0)
    paid_mwh = determinants.mw * determinants.score * intervals.hours
    capability = paid_mwh * determinants.capability_price
    mileage = paid_mwh * determinants.mileage_ratio * determinants.mileage_price
    return np.where(nothing, 0.0, capability), np.where(nothing, 0.0, mileage)


def credit_cents(intervals: Intervals, determinants: BillingDeterminants) -> tuple[Floats, Floats]:
    """The owner's capability and mileage credits, each rounded to the cent."""
    capability, mileage = earned(intervals, determinants)
    return to_cents(capability * determinants.share), to_cents(mileage * determinants.share)


def offered_per_mwh(capability: Floats, mileage: Floats, miles_per_hour: Floats) -> Floats:
    """A regulation offer in $/MW for an hour at this rate of mileage."""
    return capability + np.where(mileage == 0, 0.0, mileage * miles_per_hour)


def shortfall(
    intervals: Intervals,
    determinants: BillingDeterminants,
    pool_share: Floats,
    offer_per_mwh: Floats,
    lost: Floats,
) -> Floats:
    """In dollars, the offer plus the lost opportunity, less both credits: the pool's share."""
    capability, mileage = earned(intervals, determinants)
    short = (
        determinants.mw * offer_per_mwh * intervals.hours + lost - capability - mileage
    ) * pool_share
    nothing = (
        is_forfeited(intervals, determinants.score) | (determinants.mw == 0) | (pool_share == 0)
    )
    return np.where(nothing, 0.0, short)


def make_whole_cents(
    intervals: Intervals,
    determinants: BillingDeterminants,
    pool_share: Floats,
    offer_per_mwh: Floats,
    lost: Floats,
) -> Floats:
    """The LOC credit: by how much both credits fall short of the offer plus the lost opportunity.

    `lost` is each slot's part of the unit's lost opportunity, in dollars. Only the pool-scheduled
    share counts. RegUp and RegDn are made whole together, on the first of their two slots.
    """
    owed = np.maximum(
        0, intervals.per_period(shortfall(intervals, determinants, pool_share, offer_per_mwh, lost))
    )
    return np.where(intervals.leads, to_cents(owed * determinants.share), 0.0)
