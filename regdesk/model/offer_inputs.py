"""The figures that an offer is built from, each with its label, unit and valid range."""

import math
from dataclasses import dataclass

from regdesk.core.errors import InputError
from regdesk.core.wording import spelling_hint
from regdesk.model.resource import ABOVE_ZERO, Document, ResourceSetting

LARGEST = 1e9


@dataclass(frozen=True)
class Input:
    """One number that the user can give."""

    key: str
    label: str
    unit: str
    least: float = 0.0
    most: float = LARGEST
    above_least: bool = False
    """`least` itself is refused, as a divisor of zero must be."""

    def fault(self, value: float) -> str | None:
        """Why `value` cannot be used, if it cannot."""
        if math.isnan(value):
            return "It must be a number."
        too_low = value < self.least + (ABOVE_ZERO if self.above_least else 0)
        if not too_low and value <= self.most:
            return None
        if too_low:
            return f"It must be {'above' if self.above_least else 'at least'} {self.least:,g}."
        return f"It must be at most {self.most:,.10g}."


OFFER_INPUTS = {
    entry.key: entry
    for entry in (
        Input("fuel_price", "Fuel price", "$/MMBtu"),
        Input("heat_rate_eco_max", "Heat rate at EcoMax", "Btu/kWh", least=1000),
        Input("heat_rate_reg_min", "Heat rate at RegMin", "Btu/kWh", least=1000),
        Input("eco_max", "EcoMax", "MW", above_least=True),
        Input("reg_min", "RegMin", "MW"),
        Input("band_mw", "Regulation band", "MW", above_least=True),
        Input("heat_rate_loss", "Heat rate loss factor", ""),
        Input("vom", "VOM", "$/MW"),
        Input("storage_losses", "Storage losses", "$/MW", least=-LARGEST),
        Input("margin", "Margin", "$/MW"),
        Input("historic_mileage", "Historic mileage", "ΔMW/MW per hour", above_least=True),
        Input("mw", "Offered MW", "MW"),
        Input("capability", "Cost-based capability", "$/MW"),
        Input("mileage", "Cost-based mileage", "$/ΔMW"),
        Input("price_capability", "Price-based capability", "$/MW"),
        Input("price_mileage", "Price-based mileage", "$/ΔMW"),
        Input("historic_score", "Historic score", "", most=1),
        Input("benefits_factor", "Benefits factor", "", above_least=True),
        Input("forecast_lmp", "Forecast LMP", "$/MWh", least=-LARGEST),
        Input("loc_per_mw", "Forecast LOC", "$/MW"),
    )
}
HEAT_RATE_KEYS = ("fuel_price", "heat_rate_eco_max", "heat_rate_reg_min", "band_mw")
COST_NUMBERS = (
    *HEAT_RATE_KEYS,
    *("heat_rate_loss", "vom", "storage_losses", "margin"),
    *("historic_mileage", "historic_mileage_up", "historic_mileage_down"),
)
COST_SETTINGS = {
    f"cost.{key}": ResourceSetting(
        entry.label, entry.unit, ABOVE_ZERO if entry.above_least else entry.least, entry.most
    )
    for key, entry in OFFER_INPUTS.items()
    if key in COST_NUMBERS
}
"""The numbers of the `[cost]` table as resource settings, by their dotted keys."""


def cost_numbers(table: Document) -> dict[str, float]:
    """The numbers in a resource's `[cost]` table. A misspelt key is an error, not a default."""
    known = (*COST_NUMBERS, "regulation_only", "fuel")
    for key, value in table.items():
        if key not in known:
            raise InputError(f"{key} is not a key of [cost].", spelling_hint(key, known))
        if key == "fuel" and not isinstance(value, str):
            raise InputError(f"fuel is {value!r}.", "Write the fuel's name, in quotes.")
        if key in COST_NUMBERS and (type(value) not in (int, float) or not math.isfinite(value)):
            raise InputError(
                f"{key} is {value!r}, which is not a number.", "Write digits, without quotes."
            )
    return {key: float(value) for key, value in table.items() if key in COST_NUMBERS}
