"""Calculates the caps on a cost-based offer step by step, and lists problems in its inputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from regdesk.model.offer_inputs import INPUTS
from regdesk.model.products import Product
from regdesk.model.resource import STORES_ENERGY, ResourceKind
from regdesk.pjm import rules
from regdesk.pjm.offers.cost import (
    capability_cap,
    has_heat_rate,
    low_load_cost,
    may_include_vom,
    mileage_cap,
    non_steady_state_cost,
)
from regdesk.pjm.rules import Rule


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
    """An input that was cut or dropped, or that is `blocking`: it leaves a result unknown."""

    key: str
    cause: str
    remedy: str
    blocking: bool = False

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


@dataclass(frozen=True)
class CostOffer:
    """The caps, unrounded, in $/MW and $/ΔMW. What a missing input leaves open is NaN."""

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
    """Return the caps from the figures in `given`, keyed as in `INPUTS`. NaN is unknown."""
    work = _CostCalculation(given, day)
    low_load = non_steady_state = 0.0
    burns_fuel = has_heat_rate(kind, set(given))
    if burns_fuel:
        low_load, non_steady_state = work.low_load(product), work.non_steady_state()
    margin = work.margin(product)
    capability = work.step(
        *("capability_cap", "Capability cap", "offer_caps"),
        "low-load cost + margin" if burns_fuel else "the margin, as there is no heat-rate cost",
        ("{} + {}", low_load, margin) if burns_fuel else ("{}", margin),
        capability_cap(low_load, margin),
    )
    vom, losses = work.vom(kind, regulation_only), work.storage_losses(kind)
    miles = work.take("historic_mileage")
    costs = {"non-steady-state cost": non_steady_state} if burns_fuel else {}
    costs |= {"VOM": vom} | ({"storage losses": losses} if kind in STORES_ENERGY else {})
    mileage = work.step(
        *("mileage_cap", "Mileage cap", "offer_caps"),
        f"({' + '.join(costs)}) / historic mileage",
        (f"({' + '.join(map(figure, costs.values()))}) / {{}}", miles),
        mileage_cap(non_steady_state, vom, losses, miles),
        unit="$/ΔMW",
    )
    order = ("low_load_cost", "margin", "capability_cap")
    steps = sorted(work.steps, key=lambda step: step.name not in order)
    used = {key: work.taken[key] for key in INPUTS if key in work.taken}
    running = low_load + non_steady_state + vom + losses
    return CostOffer(capability, mileage, running, tuple(steps), tuple(work.problems), used)


class _CostCalculation:
    """Takes the inputs, and keeps each step and problem on the way."""

    def __init__(self, given: Mapping[str, float], day: date) -> None:
        self.given = given
        self.day = day
        self.taken: dict[str, float] = {}
        self.steps: list[CostStep] = []
        self.problems: list[CostProblem] = []

    def take(self, key: str, default: float = math.nan) -> float:
        if key not in self.taken:
            value, label = self.given.get(key, default), INPUTS[key].label
            if math.isnan(value):
                self.problem(key, f"{label}: not known.", "Give it.", blocking=True)
            elif fault := INPUTS[key].fault(value):
                self.problem(key, f"{label} is {figure(value)}.", fault, blocking=True)
                value = math.nan
            self.taken[key] = value
        return self.taken[key]

    def problem(self, key: str, cause: str, remedy: str, *, blocking: bool = False) -> None:
        self.problems.append(CostProblem(key, cause, remedy, blocking))

    def step(
        self,
        name: str,
        title: str,
        rule: str,
        formula: str,
        numbers: tuple[str, *tuple[float, ...]],
        value: float,
        unit: str = "$/MW",
    ) -> float:
        filled = numbers[0].format(*map(figure, numbers[1:]))
        self.steps.append(
            CostStep(name, title, formula, filled, value, unit, rules.rule(rule, self.day))
        )
        return value

    def low_load(self, product: Product) -> float:
        name, title = "low_load_cost", "Low-load cost"
        if product == Product.UP:
            return self.step(name, title, "up_low_load_cost", "none for RegUp", ("0",), 0.0)
        keys = ("heat_rate_reg_min", "heat_rate_eco_max", "reg_min", "eco_max", "fuel_price")
        low_rate, high_rate, low, high, fuel = map(self.take, keys)
        if high <= low:
            cause = f"EcoMax ({figure(high)} MW) is not above RegMin ({figure(low)} MW)."
            remedy = "The unit has no range to regulate in: lower RegMin or raise EcoMax."
            self.problem("reg_min", cause, remedy, blocking=True)
        if low_rate < high_rate:
            cause = "The heat rate is lower at RegMin than at EcoMax, which lowers the cap."
            self.problem("heat_rate_reg_min", cause, "Check that the two are not swapped.")
        return self.step(
            *(name, title, "low_load_cost"),
            "(heat rate at RegMin − at EcoMax) × RegMin / 1000 × fuel price / (EcoMax − RegMin)",
            ("({} − {}) × {} / 1000 × {} / ({} − {})", low_rate, high_rate, low, fuel, high, low),
            low_load_cost(low_rate, high_rate, low, high, fuel) if high > low else math.nan,
        )

    def non_steady_state(self) -> float:
        keys = ("heat_rate_eco_max", "eco_max", "fuel_price", "band_mw")
        rate, high, fuel, band = map(self.take, keys)
        loss = self.at_most("heat_rate_loss", "most_heat_rate_loss")
        return self.step(
            *("unsteady_cost", "Non-steady-state cost", "most_heat_rate_loss"),
            "heat rate at EcoMax × loss × EcoMax / 1000 × fuel price / regulation band",
            ("{} × {} × {} / 1000 × {} / {}", rate, loss, high, fuel, band),
            non_steady_state_cost(rate, loss, high, fuel, band),
        )

    def at_most(self, key: str, rule: str) -> float:
        """An input that has a cap, which is also its default."""
        most = float(rules.value(rule, self.day))
        value = self.take(key, most)
        if value > most:
            cause = f"{INPUTS[key].label} is {figure(value)}, above its cap; {most:g} was used."
            self.problem(key, cause, f"Lower it to {most:g}.")
            return most
        return value

    def margin(self, product: Product) -> float:
        margin = self.at_most("margin", "most_margin")
        if product == Product.BOTH:
            formula = f"at most ${rules.value('most_margin', self.day)}"
            return self.step("margin", "Margin", "most_margin", formula, ("{}", margin), margin)
        share = float(rules.value("margin_split", self.day))
        formula, numbers = "split between RegUp and RegDn", ("{} × {}", margin, share)
        return self.step("margin", "Margin", "margin_split", formula, numbers, margin * share)

    def vom(self, kind: ResourceKind, regulation_only: bool) -> float:
        if not may_include_vom(self.day, regulation_only):
            if self.given.get("vom"):
                cause = "VOM was dropped: only a regulation-only resource may include it."
                self.problem("vom", cause, "Remove it, or mark the resource as regulation-only.")
            formula = "only for regulation-only resources"
            return self.step("vom", "VOM", "vom_allowed", formula, ("0",), 0.0)
        vom = self.take("vom", float(rules.value("default_vom", self.day).get(kind, 0)))
        if "vom" not in self.given and vom:
            return self.step("vom", "VOM", "default_vom", f"default for {kind}", ("{}", vom), vom)
        approved = not may_include_vom(self.day, regulation_only=False)
        formula = "as PJM approved it beforehand" if approved else "as given"
        return self.step("vom", "VOM", "vom_allowed", formula, ("{}", vom), vom)

    def storage_losses(self, kind: ResourceKind) -> float:
        if kind not in STORES_ENERGY:
            if self.given.get("storage_losses"):
                cause = "Storage losses were dropped: only batteries and flywheels have them."
                self.problem("storage_losses", cause, "Remove them.")
            return 0.0
        mean = self.take("storage_losses", 0.0)
        return self.step(
            *("storage_losses", "Storage losses", "storage_loss_hours"),
            "mean of LMP × net MWh consumed / accepted MW, and not below 0",
            ("max({}, 0)" if mean < 0 else "{}", mean),
            max(mean, 0.0),
        )
