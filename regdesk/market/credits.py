"""Capability, mileage and make-whole credits.

Reference: PJM, Regulation Mileage Overview (2023), and the 2023 package, section F.
"""

from dataclasses import dataclass

import numpy as np

from regdesk.market import rules
from regdesk.market.arrays import Bools, Columns, Floats, Ints
from regdesk.market.clock import HOUR
from regdesk.market.money import to_cents


@dataclass(frozen=True, eq=False)
class Slots(Columns):
    """Settlement periods by product, in order of time and then product."""

    start: Ints
    seconds: Ints
    product: Ints

    @property
    def end(self) -> Ints:
        return self.start + self.seconds

    @property
    def hours(self) -> Floats:
        return self.seconds / HOUR

    @property
    def key(self) -> Ints:
        """A number for each slot that sorts as the slots do."""
        return self.key_of(self.start, self.product)

    @staticmethod
    def key_of(start: Ints, product: Ints) -> Ints:
        return start * 4 + product

    @staticmethod
    def of_key(key: Ints) -> tuple[Ints, Ints]:
        """The start and the product."""
        return np.divmod(key, 4)

    @property
    def leads(self) -> Bools:
        """The first slot of each period. What is settled once for both products stands there."""
        leads = np.ones(len(self), bool)
        leads[1:] = self.start[1:] != self.start[:-1]
        return leads

    def nearest(self, moment: int) -> int:
        """The first slot that holds the moment, or else the nearest. There must be one."""
        return int(np.argmin(np.maximum(self.start - moment, moment - self.end + 1).clip(0)))

    def per_period(self, values: Floats) -> Floats:
        """For each slot, the sum over all the slots of its period."""
        leads = self.leads
        if leads.all():
            return np.asarray(values, dtype=np.float64)
        period = np.cumsum(leads) - 1
        return np.asarray(np.bincount(period, values)[period], dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Terms(Columns):
    """The inputs of the two credits. MW is the whole unit's."""

    share: Floats
    mw: Floats
    score: Floats
    mileage_ratio: Floats
    capability_price: Floats
    mileage_price: Floats


def is_forfeited(slots: Slots, score: Floats) -> Bools:
    return np.asarray(score < rules.values_at("forfeit_below", slots.start))


def earned(slots: Slots, terms: Terms) -> tuple[Floats, Floats]:
    """The whole unit's capability and mileage credits in dollars, unrounded."""
    nothing = is_forfeited(slots, terms.score) | (terms.mw == 0)
    paid_mwh = terms.mw * terms.score * slots.hours
    capability = paid_mwh * terms.capability_price
    mileage = paid_mwh * terms.mileage_ratio * terms.mileage_price
    return np.where(nothing, 0.0, capability), np.where(nothing, 0.0, mileage)


def credit_cents(slots: Slots, terms: Terms) -> tuple[Floats, Floats]:
    """The owner's capability and mileage credits, each rounded to the cent."""
    capability, mileage = earned(slots, terms)
    return to_cents(capability * terms.share), to_cents(mileage * terms.share)


def offered_per_mwh(capability: Floats, mileage: Floats, miles_per_hour: Floats) -> Floats:
    """A regulation offer in $/MW for an hour at this rate of mileage."""
    return capability + np.where(mileage == 0, 0.0, mileage * miles_per_hour)


def shortfall(
    slots: Slots, terms: Terms, pool_share: Floats, offer_per_mwh: Floats, lost: Floats
) -> Floats:
    """In dollars, the offer plus the lost opportunity, less both credits: the pool's share."""
    capability, mileage = earned(slots, terms)
    short = (terms.mw * offer_per_mwh * slots.hours + lost - capability - mileage) * pool_share
    nothing = is_forfeited(slots, terms.score) | (terms.mw == 0) | (pool_share == 0)
    return np.where(nothing, 0.0, short)


def make_whole_cents(
    slots: Slots, terms: Terms, pool_share: Floats, offer_per_mwh: Floats, lost: Floats
) -> Floats:
    """The LOC credit: by how much both credits fall short of the offer plus the lost opportunity.

    `lost` is each slot's part of the unit's lost opportunity, in dollars. Only the pool-scheduled
    share counts. RegUp and RegDn are made whole together, on the first of their two slots.
    """
    owed = np.maximum(0, slots.per_period(shortfall(slots, terms, pool_share, offer_per_mwh, lost)))
    return np.where(slots.leads, to_cents(owed * terms.share), 0.0)
