"""Calculates the caps on a cost-based offer step by step, and lists problems in its inputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from regdesk.model.offer_inputs import OFFER_INPUTS
from regdesk.model.products import Product
from regdesk.model.resource import STORES_ENERGY, ResourceKind
from regdesk.pjm import rules
from regdesk.pjm.offers import cost as formulas
from regdesk.pjm.rules import Rule

_TITLES = {
    "low_load_cost": "Low-load cost",
    "margin": "Margin",
    "capability_cap": "Capability cap",
    "unsteady_cost": "Non-steady-state cost",
    "vom": "VOM",
    "storage_losses": "Storage losses",
    "mileage_cap": "Mileage cap",
}
"""The steps of the calculation by name, in the order that they are shown."""


@dataclass(frozen=True)
class CostStep:
    """One line of the calculation."""

    name: str
    title: str
    formula: str
    numbers: str
    """The formula with its numbers filled in."""
    value: float
    unit: str
    rule: Rule


@dataclass(frozen=True)
class CostProblem:
    """An input that was reduced or ignored or, if `blocking`, that leaves a cap unknown."""

    key: str
    cause: str
    remedy: str
    blocking: bool = False

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


@dataclass(frozen=True)
class CostOffer:
    """The two caps, unrounded, in $/MW and $/ΔMW. A cap that lacks an input is NaN."""

    capability_cap: float
    mileage_cap: float
    running_cost: float
    """What an hour of regulating costs, in $/MW: both caps without the margin."""
    steps: tuple[CostStep, ...]
    problems: tuple[CostProblem, ...]
    used: Mapping[str, float]
    """The inputs that this kind of resource needs for this day and product, before any cut."""

    @property
    def is_complete(self) -> bool:
        return not any(problem.blocking for problem in self.problems)


def figure(value: float) -> str:
    """Return a number as the calculation prints it."""
    return "?" if math.isnan(value) else f"{value:,.6f}".rstrip("0").rstrip(".")


def cost_offer(
    kind: ResourceKind,
    given: Mapping[str, float],
    day: date,
    product: Product = Product.BOTH,
    *,
    regulation_only: bool = False,
) -> CostOffer:
    """Return the caps from the figures in `given`, keyed as in `OFFER_INPUTS`. NaN is unknown."""
    work = _CostCalculation(given, day)
    low_load = non_steady_state = 0.0
    burns_fuel = formulas.has_heat_rate(kind, set(given))
    if burns_fuel:
        low_load, non_steady_state = work.low_load(product), work.non_steady_state()
    margin = work.margin(product)
    capability = formulas.capability_cap(low_load, margin)
    formula = (
        "low-load cost + margin" if burns_fuel else "the margin, as there is no heat-rate cost"
    )
    numbers = _filled("{} + {}", low_load, margin) if burns_fuel else figure(margin)
    work.step("capability_cap", "offer_caps", formula, capability, numbers)

    vom, losses = work.vom(kind, regulation_only), work.storage_losses(kind)
    historic_mileage = work.take("historic_mileage")
    mileage = formulas.mileage_cap(non_steady_state, vom, losses, historic_mileage)
    costs = {"non-steady-state cost": non_steady_state} if burns_fuel else {}
    costs |= {"VOM": vom} | ({"storage losses": losses} if kind in STORES_ENERGY else {})
    formula = f"({' + '.join(costs)}) / historic mileage"
    numbers = f"({' + '.join(map(figure, costs.values()))}) / {figure(historic_mileage)}"
    work.step("mileage_cap", "offer_caps", formula, mileage, numbers)

    steps = [work.steps[name] for name in _TITLES if name in work.steps]
    used = {key: work.taken[key] for key in OFFER_INPUTS if key in work.taken}
    running = low_load + non_steady_state + vom + losses
    return CostOffer(capability, mileage, running, tuple(steps), tuple(work.problems), used)


def _filled(template: str, *numbers: float) -> str:
    return template.format(*map(figure, numbers))


class _CostCalculation:
    """Calculates each cost, and records the inputs used, the steps and any problems."""

    def __init__(self, given: Mapping[str, float], day: date) -> None:
        self.given = given
        self.day = day
        self.taken: dict[str, float] = {}
        self.steps: dict[str, CostStep] = {}
        self.problems: list[CostProblem] = []

    def take(self, key: str, default: float = math.nan) -> float:
        if key not in self.taken:
            value, label = self.given.get(key, default), OFFER_INPUTS[key].label
            if math.isnan(value):
                self.problem(key, f"{label}: not known.", "Give it.", blocking=True)
            elif fault := OFFER_INPUTS[key].fault(value):
                self.problem(key, f"{label} is {figure(value)}.", fault, blocking=True)
                value = math.nan
            self.taken[key] = value
        return self.taken[key]

    def problem(self, key: str, cause: str, remedy: str, *, blocking: bool = False) -> None:
        self.problems.append(CostProblem(key, cause, remedy, blocking))

    def step(self, name: str, rule: str, formula: str, value: float, numbers: str = "") -> float:
        """Record a step and return its value. `numbers` is the formula filled in."""
        unit, entry = "$/ΔMW" if name == "mileage_cap" else "$/MW", rules.rule(rule, self.day)
        shown = numbers or figure(value)
        self.steps[name] = CostStep(name, _TITLES[name], formula, shown, value, unit, entry)
        return value

    def low_load(self, product: Product) -> float:
        if product == Product.UP:
            return self.step("low_load_cost", "up_low_load_cost", "none for RegUp", 0.0)
        keys = ("heat_rate_reg_min", "heat_rate_eco_max", "reg_min", "eco_max", "fuel_price")
        low_rate, high_rate, low, high, fuel = map(self.take, keys)
        if high <= low:
            cause = f"EcoMax ({figure(high)} MW) is not above RegMin ({figure(low)} MW)."
            remedy = "The unit has no range to regulate in: lower RegMin or raise EcoMax."
            self.problem("reg_min", cause, remedy, blocking=True)
        if low_rate < high_rate:
            cause = "The heat rate is lower at RegMin than at EcoMax, which lowers the cap."
            self.problem("heat_rate_reg_min", cause, "Check that the two are not swapped.")
        formula = (
            "(heat rate at RegMin − at EcoMax) × RegMin / 1000 × fuel price / (EcoMax − RegMin)"
        )
        template = "({} − {}) × {} / 1000 × {} / ({} − {})"
        numbers = _filled(template, low_rate, high_rate, low, fuel, high, low)
        cost = (
            formulas.low_load_cost(low_rate, high_rate, low, high, fuel) if high > low else math.nan
        )
        return self.step("low_load_cost", "low_load_cost", formula, cost, numbers)

    def non_steady_state(self) -> float:
        keys = ("heat_rate_eco_max", "eco_max", "fuel_price", "band_mw")
        rate, high, fuel, band = map(self.take, keys)
        loss = self.at_most("heat_rate_loss", "most_heat_rate_loss")
        formula = "heat rate at EcoMax × loss × EcoMax / 1000 × fuel price / regulation band"
        numbers = _filled("{} × {} × {} / 1000 × {} / {}", rate, loss, high, fuel, band)
        cost = formulas.non_steady_state_cost(rate, loss, high, fuel, band)
        return self.step("unsteady_cost", "most_heat_rate_loss", formula, cost, numbers)

    def at_most(self, key: str, rule: str) -> float:
        """Return an input, reduced to the rule's limit. The limit is also its default."""
        most = float(rules.value(rule, self.day))
        value = self.take(key, most)
        if value > most:
            cause = (
                f"{OFFER_INPUTS[key].label} is {figure(value)}, above its cap; {most:g} was used."
            )
            self.problem(key, cause, f"Lower it to {most:g}.")
            return most
        return value

    def margin(self, product: Product) -> float:
        margin = self.at_most("margin", "most_margin")
        if product == Product.BOTH:
            formula = f"at most ${rules.value('most_margin', self.day)}"
            return self.step("margin", "most_margin", formula, margin)
        share = float(rules.value("margin_split", self.day))
        formula, numbers = "split between RegUp and RegDn", _filled("{} × {}", margin, share)
        return self.step("margin", "margin_split", formula, margin * share, numbers)

    def vom(self, kind: ResourceKind, regulation_only: bool) -> float:
        if not formulas.may_include_vom(self.day, regulation_only):
            if self.given.get("vom"):
                cause = "VOM was dropped: only a regulation-only resource may include it."
                self.problem("vom", cause, "Remove it, or mark the resource as regulation-only.")
            return self.step("vom", "vom_allowed", "only for regulation-only resources", 0.0)
        vom = self.take("vom", float(rules.value("default_vom", self.day).get(kind, 0)))
        if "vom" not in self.given and vom:
            return self.step("vom", "default_vom", f"default for {kind}", vom)
        approved = not formulas.may_include_vom(self.day, regulation_only=False)
        formula = "as PJM approved it beforehand" if approved else "as given"
        return self.step("vom", "vom_allowed", formula, vom)

    def storage_losses(self, kind: ResourceKind) -> float:
        if kind not in STORES_ENERGY:
            if self.given.get("storage_losses"):
                cause = "Storage losses were dropped: only batteries and flywheels have them."
                self.problem("storage_losses", cause, "Remove them.")
            return 0.0
        mean = self.take("storage_losses", 0.0)
        formula = "mean of LMP × net MWh consumed / accepted MW, and not below 0"
        numbers = _filled("max({}, 0)" if mean < 0 else "{}", mean)
        return self.step("storage_losses", "storage_loss_hours", formula, max(mean, 0.0), numbers)
