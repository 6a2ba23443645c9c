"""LOC as PJM prices it, before any signal is known: no bias, no shoulders, no ramp limit."""

from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core.arrays import Floats, divide, unknown
from regdesk.model.products import Product
from regdesk.model.resource import Parameters, ResourceKind
from regdesk.pjm import opportunity, rules


def loc_per_mw(
    parameters: Parameters, day: date, product: Product, mw: float, lmp: ArrayLike, method: str
) -> Floats:
    """Return LOC [$/MW per hour] at each LMP. `method` is the `loc_method` setting.

    It is unknown without a curve, limits or room to regulate, and for hydro, which has no curve.

    Reference: PJM, Regulation Lost Opportunity Cost, 2015, says that clearing uses a forecast LMP.
    The set point is from PJM, Package Summary, July 2023, appendix. Leaving out the ramp limit is
    assumed, and so is leaving out the shoulders, which PJM estimated in clearing in 2015.
    """
    prices = np.atleast_1d(np.asarray(lmp, dtype=np.float64))
    if not parameters.sells_energy:
        return np.zeros(len(prices))
    energy = parameters.energy
    curve = rules.value("energy_schedule", day)(energy, None)
    if curve is None or parameters.kind == ResourceKind.HYDRO:
        return unknown(len(prices))
    limits = (energy.eco_min, energy.eco_max, energy.reg_min, energy.reg_max)
    eco_min, eco_max, reg_min, reg_max = np.array(limits, dtype=np.float64)[:, None]
    desired = opportunity.desired_mw(curve, prices, eco_min, eco_max)
    reg_low, reg_high = opportunity.regulation_range(eco_min, eco_max, reg_min, reg_max)
    up_mw = np.array([0.0 if product == Product.DOWN else mw])
    down_mw = np.array([0.0 if product == Product.UP else mw])
    point = opportunity.set_point(desired, reg_low, reg_high, up_mw, down_mw)
    chosen = opportunity.loc_formula(rules.value("loc_method", day), method)
    rates, moved = np.zeros(len(prices)), np.flatnonzero(desired != point)
    (rates[moved],) = opportunity.loc_rates(
        curve, prices[moved], desired[moved], point[moved], chosen
    ).T
    return divide(rates, mw)


def displaced_loc_per_mw(lmp: float, marginal_cost: Floats, day: date) -> Floats:
    """Return LOC [$/MW per hour] of a unit with a flat curve that is moved by its whole offer.

    Reference: assumed. It is the day's LOC formula for a gap of 1 MW, with prices in $/MWh.
    """
    price_gap = np.abs(lmp - marginal_cost)
    return np.asarray(rules.value("loc_method", day)(1.0, price_gap, price_gap))
