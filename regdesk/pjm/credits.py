"""The clearing credits and the LOC credit of each interval, under the rules of its day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats
from regdesk.core.money import to_cents
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import CREDIT_ITEMS, LineItem
from regdesk.pjm import rules


@dataclass(frozen=True, eq=False)
class BillingDeterminants(Columns):
    """The inputs of the clearing credits. MW is the whole unit's."""

    share: Floats
    mw: Floats
    score: Floats
    mileage_ratio: Floats
    capability_price: Floats
    mileage_price: Floats


def is_forfeited(intervals: Intervals, score: Floats) -> Bools:
    """Return where the score is below the threshold, which forfeits every credit.

    Reference: PJM, Package Summary, July 2023, item 18.
    """
    return np.asarray(score < rules.values_at("forfeit_below", intervals.start))


def items_paid(day: date) -> list[LineItem]:
    """Return those of `CREDIT_ITEMS` that the day's credits report must print."""
    formula = rules.value("credits", max(day, rules.first_day()))
    return [item for item in CREDIT_ITEMS if item not in formula.without]


def earned(intervals: Intervals, determinants: BillingDeterminants) -> list[Floats]:
    """Return the whole unit's credit [$] for each of `CREDIT_ITEMS`, unrounded."""
    _, mw, score, *ratio_and_prices = vars(determinants).values()
    nothing = is_forfeited(intervals, score) | (mw == 0)
    each = rules.apply("credits", intervals.start, mw, score, *ratio_and_prices, intervals.hours)
    return [np.where(nothing, 0.0, dollars) for dollars in each]


def total_earned(intervals: Intervals, determinants: BillingDeterminants) -> Floats:
    """Return the sum of `earned` [$]: all the whole unit's credits but the LOC credit."""
    return np.asarray(sum(earned(intervals, determinants)))


def credit_cents(intervals: Intervals, determinants: BillingDeterminants) -> list[Floats]:
    """Return the owner's share of each credit in whole cents. The rounding is assumed."""
    return [to_cents(each * determinants.share) for each in earned(intervals, determinants)]


def total_credit_cents(intervals: Intervals, determinants: BillingDeterminants) -> Floats:
    """Return the sum of `credit_cents`, each of which is rounded first."""
    return np.asarray(sum(credit_cents(intervals, determinants)))


def shortfall(
    intervals: Intervals,
    determinants: BillingDeterminants,
    pool_share: Floats,
    offer_per_mwh: Floats,
    lost: Floats,
) -> Floats:
    """Return the pool-scheduled share of the offer plus LOC, less the clearing credits [$]."""
    paid = total_earned(intervals, determinants)
    columns = (determinants.mw, offer_per_mwh, intervals.hours, lost, paid)
    short = rules.apply("make_whole", intervals.start, *columns) * pool_share
    forfeited = is_forfeited(intervals, determinants.score)
    return np.where(forfeited | (determinants.mw == 0) | (pool_share == 0), 0.0, short)


def make_whole_cents(
    intervals: Intervals,
    determinants: BillingDeterminants,
    pool_share: Floats,
    offer_per_mwh: Floats,
    lost: Floats,
) -> Floats:
    """Return the owner's LOC credit in whole cents: the shortfall, if there is one.

    `lost` is each row's part of the unit's lost opportunity [$]. RegUp and RegDn are made whole
    together, on the first of their two rows.
    """
    short = shortfall(intervals, determinants, pool_share, offer_per_mwh, lost)
    owed = np.maximum(0, intervals.per_period(short))
    return np.where(intervals.leads, to_cents(owed * determinants.share), 0.0)
