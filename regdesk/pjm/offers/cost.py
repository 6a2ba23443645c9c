"""The caps on a cost-based offer. Heat rates are in Btu/kWh, and fuel in $/MMBtu."""

import math
from datetime import date

from regdesk.model.resource import STORES_ENERGY, ResourceKind
from regdesk.pjm import rules

BURNS_FUEL = (
    ResourceKind.STEAM,
    ResourceKind.SUPERCRITICAL_STEAM,
    ResourceKind.COMBINED_CYCLE,
    ResourceKind.TURBINE,
)


def has_heat_rate(kind: ResourceKind, given: set[str]) -> bool:
    """Return whether there is a heat-rate cost. Hydro and demand have one if they give a rate.

    Reference: PJM Manual 15, Revision 47, sections 2.8 and 11.8, gives batteries and flywheels
    none. The treatment of hydro and demand is assumed.
    """
    says_so = not given.isdisjoint(("heat_rate_eco_max", "heat_rate_reg_min"))
    return kind in BURNS_FUEL or (kind not in STORES_ENERGY and says_so)


def may_include_vom(day: date, regulation_only: bool) -> bool:
    """Return whether the offer may include variable operating and maintenance cost (VOM).

    Reference: PJM Manual 15, Revision 47, sections 2.8 and 11.8. That every unit could before
    October 2025 is assumed.
    """
    return regulation_only or rules.value("vom_allowed", day) == "every unit"


def low_load_cost(
    heat_rate_reg_min: float, heat_rate_eco_max: float, reg_min: float, eco_max: float, fuel: float
) -> float:
    """Return the cost [$/MW] of the extra fuel burnt by running below EcoMax.

        cost = (heat rate at RegMin - at EcoMax) x RegMin / 1000 x fuel / (EcoMax - RegMin)

    Reference: PJM Manual 15, Revision 47, sections 2.8 and 11.8.
    """
    extra_mmbtu = (heat_rate_reg_min - heat_rate_eco_max) * reg_min / 1000
    return extra_mmbtu * fuel / (eco_max - reg_min)


def non_steady_state_cost(
    heat_rate_eco_max: float, loss: float, eco_max: float, fuel: float, band_mw: float
) -> float:
    """Return the cost [$/MW] of the extra fuel burnt by moving with the signal.

        cost = heat rate at EcoMax x loss factor x EcoMax / 1000 x fuel / regulation band [MW]

    Reference: PJM Manual 15, Revision 47, sections 2.8 and 11.8.
    """
    extra_mmbtu = heat_rate_eco_max * loss * eco_max / 1000
    return extra_mmbtu * fuel / band_mw


def capability_cap(low_load: float, margin: float) -> float:
    """Return the cap on the capability offer [$/MW]. The floor at 0 is assumed.

        cap = low-load cost + margin

    Reference: PJM Manual 15, Revision 47, sections 2.8 and 11.8.
    """
    return max(low_load + margin, 0.0)


def mileage_cap(non_steady_state: float, vom: float, losses: float, mileage: float) -> float:
    """Return the cap on the mileage offer [$/ΔMW], from three costs in $/MW.

        cap = (non-steady-state cost + VOM + storage losses) / historic mileage [ΔMW/MW per hour]

    Reference: PJM Manual 15, Revision 47, sections 2.8 and 11.8.
    """
    return (non_steady_state + vom + losses) / mileage


def rounded_down(price: float, day: date) -> float:
    """Return a price as it is entered, never above its cap. The 1e-9 keeps 0.29 from being 0.28.

    Reference: assumed, as is the number of decimals.
    """
    scale = 10.0 ** rules.value("offer_decimals", day)
    return price if math.isnan(price) else float(math.floor(price * scale + 1e-9) / scale)
