"""A resource and its parameters, which can change by date and be overridden by the hour."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any

from regdesk.model.curves import Curve
from regdesk.model.products import Product

Document = dict[str, Any]
"""A resource file's content, with dates as ISO text. docs/resources.md lists the keys."""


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
    historic_score: float | None = None
    historic_score_since: date | None = None
    """The date of the change that set `historic_score`; hours before it no longer count."""
    historic_mileage: dict[Product, float] = field(default_factory=dict)
    certified_mw: dict[Product, float] = field(default_factory=dict)
    basepoint_mw: float | None = None
    pnode_id: str | None = None
    energy: Energy = field(default_factory=Energy)
    offers: dict[Product, Offer] = field(default_factory=dict)
    cost: Document = field(default_factory=dict)
    """The `[cost]` table, which the offer builder checks."""

    @property
    def sells_energy(self) -> bool:
        """Whether it can have a lost opportunity cost. Storage can only if it has a curve."""
        if self.regulation_only or self.kind == ResourceKind.DEMAND:
            return False
        return self.kind not in STORES_ENERGY or bool(self.energy.schedules)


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
