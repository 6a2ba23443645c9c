"""A stack: the regulation offers of every supplier for one period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from regdesk.core.errors import InputError
from regdesk.model.products import Product


@dataclass(frozen=True)
class StackOffer:
    """One resource's offer. Capability and LOC are in $/MW, mileage in $/ΔMW; None is not given."""

    supplier: str
    resource: str
    mw: float
    historic_score: float
    historic_mileage: float
    cost_capability: float | None
    cost_mileage: float | None
    price_capability: float | None = None
    price_mileage: float | None = None
    loc_per_mw: float = 0.0
    """At the forecast LMP."""
    signal: str = "A"
    product: Product = Product.BOTH
    self_scheduled: bool = False
    marginal_cost: float | None = None
    """In $/MWh at the set point. With it, five-minute pricing finds LOC from the real-time LMP."""
    line: int | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name in ("supplier", "resource"):
            if not getattr(self, name).strip():
                raise InputError(f"The {name} has no name.", "Fill it in.", line=self.line)
        for name in NUMBERS:
            value = getattr(self, name)
            least = -1e9 if name == "marginal_cost" else 0
            most = 1 if name == "historic_score" else 1e9
            if value is not None and not least <= value <= most:
                raise InputError(
                    f"{self.resource} has {name.replace('_', ' ')} {value:g}.",
                    f"It must be from {least:,.0f} to {most:,.0f}.",
                    line=self.line,
                )
        if self.signal not in ("A", "D"):
            cause = f"{self.resource} has the signal {self.signal!r}."
            raise InputError(cause, "Write A or D.", line=self.line)

    @property
    def cost_offer(self) -> tuple[float, float]:
        """Capability and mileage, NaN where not given."""
        return _or(self.cost_capability, math.nan), _or(self.cost_mileage, math.nan)

    @property
    def has_price_offer(self) -> bool:
        return self.price_capability is not None or self.price_mileage is not None

    @property
    def price_offer(self) -> tuple[float, float]:
        """Capability and mileage. The cost-based offer supplies a part that is not given."""
        capability, mileage = self.cost_offer
        return _or(self.price_capability, capability), _or(self.price_mileage, mileage)


COLUMNS = tuple(spec.name for spec in fields(StackOffer) if spec.name != "line")
REQUIRED = COLUMNS[:7]
NUMBERS = (*COLUMNS[2:10], "marginal_cost")
IDENTITY = ("supplier", "resource", "product", "signal", "self_scheduled")
"""The columns that tell one offer from another."""
NEVER_BLANK = ("mw", "historic_score", "historic_mileage")
WORDS: dict[str, dict[str, Any]] = {
    "signal": {"a": "A", "d": "D", "rega": "A", "regd": "D"},
    "product": {product.label: product for product in Product}
    | {"regup": Product.UP, "regdn": Product.DOWN, "regdown": Product.DOWN},
    "self_scheduled": dict.fromkeys(("true", "yes", "y", "1"), True)
    | dict.fromkeys(("false", "no", "n", "0"), False),
}
"""What the other columns may hold, in any letter case."""


def check_unique(offers: Sequence[StackOffer]) -> None:
    """A supplier may list a resource once for each product, signal and way of scheduling."""
    seen = set()
    for offer in offers:
        names = (offer.supplier.strip().casefold(), offer.resource.strip().casefold())
        key = (*names, offer.product, offer.signal, offer.self_scheduled)
        if key in seen:
            raise InputError(
                f"{offer.resource} is in the stack twice.",
                "Remove one of the rows, or give each its own name.",
                line=offer.line,
            )
        seen.add(key)


def _or(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value
