"""A resource and its parameters, which can change by date and be overridden by the hour.

A setting is declared in `RESOURCE_SETTINGS`, and its value is the field of the same name in
`Parameters` or `Energy`. Validation, reports and the editor all go by that declaration.
"""

import math
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple

from regdesk.core.clock import READING
from regdesk.model.curves import Curve
from regdesk.model.products import Product

Document = dict[str, Any]
"""A resource file's content, with dates as ISO text. docs/reference/resources.md lists the keys."""


class ResourceKind(StrEnum):
    STORAGE = "storage"
    FLYWHEEL = "flywheel"
    STEAM = "steam"
    SUPERCRITICAL_STEAM = "supercritical-steam"
    COMBINED_CYCLE = "combined-cycle"
    TURBINE = "turbine"
    HYDRO = "hydro"
    DEMAND = "demand"


STORES_ENERGY = (ResourceKind.STORAGE, ResourceKind.FLYWHEEL)
HAS_SHOULDERS = (ResourceKind.STEAM, ResourceKind.SUPERCRITICAL_STEAM, ResourceKind.COMBINED_CYCLE)


ABOVE_ZERO = 1e-6
LONGEST_LINK_DELAY_S = 30


class ResourceSetting(NamedTuple):
    """How a setting is shown, and the values that it may have."""

    label: str
    unit: str = ""
    """With `%`, the window shows a hundred times the stored share."""
    least: float = -math.inf
    most: float = math.inf
    holds: type = float
    choices: tuple[str, ...] = ()


RESOURCE_SETTINGS = {
    "kind": ResourceSetting("Kind", holds=str, choices=tuple(ResourceKind)),
    "signal": ResourceSetting("Signal before October 2025", holds=str, choices=("A", "D")),
    "ownership_share": ResourceSetting("Ownership share", "%", ABOVE_ZERO, 1),
    "statement_shows_share": ResourceSetting(
        "The statement shows only our share of the MW", holds=bool
    ),
    "regulation_only": ResourceSetting(
        "It provides regulation only, and sells no energy", holds=bool
    ),
    "retired": ResourceSetting("It has retired, or left the Regulation Market", holds=bool),
    "historic_score": ResourceSetting("Historic score", "", 0, 1),
    "basepoint_mw": ResourceSetting("Constant basepoint", "MW"),
    "link_delay_s": ResourceSetting("Link delay", "s", 0, LONGEST_LINK_DELAY_S),
    "pnode_id": ResourceSetting("Pricing node ID", holds=str),
    "historic_mileage": ResourceSetting("Historic mileage", "ΔMW/MW per hour", ABOVE_ZERO),
    "certified_mw": ResourceSetting("Certified", "MW", 0),
    "storage_mwh": ResourceSetting("Usable energy", "MWh", ABOVE_ZERO),
    "round_trip_efficiency": ResourceSetting("Round-trip efficiency", "%", ABOVE_ZERO, 1),
    "charge_mw": ResourceSetting("Charge limit", "MW", ABOVE_ZERO),
    "discharge_mw": ResourceSetting("Discharge limit", "MW", ABOVE_ZERO),
    "offer.capability": ResourceSetting("Capability offer", "$/MW", 0),
    "offer.mileage": ResourceSetting("Mileage offer", "$/ΔMW", 0),
    "energy.eco_min": ResourceSetting("EcoMin", "MW"),
    "energy.eco_max": ResourceSetting("EcoMax", "MW"),
    "energy.reg_min": ResourceSetting("RegMin", "MW"),
    "energy.reg_max": ResourceSetting("RegMax", "MW"),
    "energy.ramp_mw_per_min": ResourceSetting("Ramp rate", "MW/min", ABOVE_ZERO),
    "energy.committed": ResourceSetting("Committed on", holds=str),
}
"""Each setting that has a single value, by its dotted key in a resource file."""
BY_PRODUCT = ("historic_mileage", "certified_mw", "offer.capability", "offer.mileage")
STORAGE_SIZE = ("storage_mwh", "round_trip_efficiency", "charge_mw", "discharge_mw")


def product_key(key: str, product: Product) -> str:
    """Return a setting's key for one product, such as `certified_mw_up` or `offer.up.mileage`."""
    if product == Product.BOTH:
        return key
    return key.replace(".", f".{product.label}.") if "." in key else f"{key}_{product.label}"


RESOURCE_SETTINGS |= {
    product_key(key, product): setting._replace(label=f"{product.title} {setting.label.lower()}")
    for product in (Product.UP, Product.DOWN)
    for key, setting in RESOURCE_SETTINGS.items()
    if key in BY_PRODUCT
}


@dataclass(frozen=True)
class Schedule:
    """One energy offer of a unit."""

    name: str
    cost_based: bool
    curve: Curve


@dataclass(frozen=True)
class Energy:
    """What a unit offers in the energy market. None means not given."""

    eco_min: float | None = None
    eco_max: float | None = None
    reg_min: float | None = None
    reg_max: float | None = None
    ramp_mw_per_min: float | None = None
    schedules: tuple[Schedule, ...] = ()
    committed: str | None = None
    """The schedule that the unit runs on unless an assignment names another, or `offline`."""


@dataclass(frozen=True)
class Offer:
    """A regulation offer, in $/MW and $/ΔMW."""

    capability: float
    mileage: float


@dataclass(frozen=True)
class Parameters:
    """The resource settings that are in force at one time. None means not given."""

    kind: ResourceKind | None = None
    signal: str = "A"
    ownership_share: float = 1.0
    statement_shows_share: bool = False
    regulation_only: bool = False
    retired: bool = False
    """It was assigned nothing, unless its own data or a statement says otherwise."""
    historic_score: float | None = None
    historic_score_since: date | None = None
    """The date of the change that set `historic_score`; hours before it no longer count."""
    historic_mileage: dict[Product, float] = field(default_factory=dict)
    certified_mw: dict[Product, float] = field(default_factory=dict)
    basepoint_mw: float | None = None
    link_delay_s: float = 0.0
    """What PJM sees at a moment is the plant's record of this many seconds before."""
    pnode_id: str | None = None
    storage_mwh: float | None = None
    """The energy that a battery or flywheel can deliver from full to empty."""
    round_trip_efficiency: float | None = None
    """The share of the energy charged that it can deliver again [0..1]."""
    charge_mw: float | None = None
    discharge_mw: float | None = None
    """With `charge_mw`, the most power in each direction. Both are above 0."""
    energy: Energy = field(default_factory=Energy)
    offers: dict[Product, Offer] = field(default_factory=dict)
    cost: Document = field(default_factory=dict)
    """The `[cost]` table, which the offer builder checks."""

    @property
    def link_delay_on_grid_s(self) -> int:
        """The link delay in whole readings, since PJM sees the last reading that has arrived."""
        return math.ceil(self.link_delay_s / READING) * READING

    @property
    def sells_energy(self) -> bool:
        """Whether it can have a lost opportunity cost. Storage can only if it has a curve."""
        if self.regulation_only or self.kind == ResourceKind.DEMAND:
            return False
        return self.kind not in STORES_ENERGY or bool(self.energy.schedules)

    @property
    def sells_on_curve(self) -> bool:
        """Whether its lost opportunity cost comes from an energy offer curve, unlike hydro's."""
        return self.sells_energy and self.kind != ResourceKind.HYDRO


@dataclass(frozen=True)
class Resource:
    name: str
    unit_id: str | None = None
    document: Document = field(default_factory=dict)
    """The resource settings as written. Empty if an import only named the resource."""
    history: tuple[tuple[date, Parameters], ...] = ((date.min, Parameters()),)
    id: int = 0
    """Its key in the workspace; 0 outside one."""

    def on(self, day: date) -> Parameters:
        return next(parameters for since, parameters in reversed(self.history) if since <= day)
