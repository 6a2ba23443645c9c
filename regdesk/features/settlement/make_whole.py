"""The LOC credit of each interval."""

from functools import partial

import numpy as np

from regdesk.core.arrays import Floats, Ints, first_known, known, unknown
from regdesk.core.clock import Period
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.energy import EnergySide
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import MeasuredIntervals
from regdesk.features.settlement.result import MakeWhole
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.pjm import credits, earnings
from regdesk.pjm.credits import BillingDeterminants
from regdesk.pjm.formula import Needed
from regdesk.pjm.opportunity import METHODS, loc_formula
from regdesk.workspace import dated


def make_whole(
    inputs: Inputs,
    period: Period,
    intervals: Intervals,
    determinants: BillingDeterminants,
    measured: MeasuredIntervals,
    pool_share: Floats,
    daily_historic_score: Floats,
    energy: EnergySide | None,
) -> tuple[MakeWhole, Ints]:
    """Return the calculation of the LOC credit, and its quality flags."""
    interpretations = inputs.settings.interpretations
    daily = [inputs.in_force(day) for day in period.days()]
    day_index = period.day_index(intervals.start)
    names = [loc_formula(each["loc_method"], interpretations.loc_method).name for each in daily]
    divides = interpretations.loc_score_adjusted == "on"
    adjusted = [divides and each.needs(Needed.LOC_DIVISOR) for each in daily]
    divisor = np.where(np.array(adjusted)[day_index], np.maximum(daily_historic_score, 0.01), 1.0)

    capability, mileage = _offers(inputs, period, intervals)
    offer = earnings.offered_per_mwh(capability, mileage, measured.mileage / intervals.hours)
    lost = np.zeros((len(intervals), len(METHODS)))
    uses_signal = mileage != 0
    quality_flags = QualityFlag.NO_OFFER.where(np.isnan(capability))
    quality_flags |= QualityFlag.NO_SIGNAL.where(known(capability) & np.isnan(offer))
    if energy is not None:
        lost = energy.lost_dollars(intervals, determinants.mw) / divisor[:, None]
        quality_flags |= energy.interval_flags(intervals)
        quality_flags |= QualityFlag.NO_HISTORIC_SCORE.where(np.isnan(divisor))
        uses_signal |= not energy.unit.hydro.all()
    rough = uses_signal & known(measured.mileage) & (measured.mileage_exact == 0)
    quality_flags |= QualityFlag.ROUGH_SIGNAL.where(rough)
    quality_flags *= pool_share != 0
    quality_flags[np.isnan(pool_share)] = QualityFlag.NO_SPLIT.value
    calculation = MakeWhole(
        pool_share=pool_share,
        capability_offer=capability,
        mileage_offer=mileage,
        offer_per_mwh=offer,
        method=np.array([METHODS.index(name) for name in names])[day_index],
        divisor=divisor,
        lost=lost,
        cents_by_method=cents_by_method(intervals, determinants, pool_share, offer, lost),
    )
    return calculation, quality_flags


def cents_by_method(
    intervals: Intervals,
    determinants: BillingDeterminants,
    pool_share: Floats,
    offer_per_mwh: Floats,
    lost: Floats,
) -> Floats:
    if not pool_share.any():
        return np.zeros_like(lost)
    cents = partial(credits.make_whole_cents, intervals, determinants, pool_share, offer_per_mwh)
    return np.column_stack([cents(each) for each in lost.T])


def _offers(inputs: Inputs, period: Period, intervals: Intervals) -> tuple[Floats, Floats]:
    """Return each interval's capability and mileage offer: a saved one, or the resource's."""
    timeline = inputs.timeline(intervals.start)
    saved = dated.offers(inputs.ws, inputs.resource.id, period.start, period.end)
    table = unknown((len(Product), 2, len(intervals)))
    for product in Product:
        own = [parameters.offers.get(product) for parameters in timeline.choices]
        table[product, 0] = timeline.of([offer.capability if offer else None for offer in own])
        table[product, 1] = timeline.of([offer.mileage if offer else None for offer in own])
    for entry in saved:
        rows = slice(*np.searchsorted(intervals.start, [entry.start, entry.end]))
        priced = (entry.price_capability, entry.price_mileage)
        parts = priced if entry.use_price else (entry.capability, entry.mileage)
        prices = np.array(parts, dtype=np.float64) if entry.is_offered else unknown(2)
        table[entry.product, :, rows] = prices[:, None]
    if inputs.what_if:
        # The capability offer is split or added up; mileage costs the same in either direction.
        both, up, down = table.copy()
        table[Product.BOTH] = first_known(both, (up + down) * [[1], [0.5]])
        table[1:] = first_known(table[1:], both * [[0.5], [1]])
    capability, mileage = table[intervals.product, :, np.arange(len(intervals))].T
    return capability, mileage
