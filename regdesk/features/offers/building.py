"""Builds an offer on one set of limits, from what is known and what the user typed. It is quick
enough to run on every keystroke, and touches no workspace. `periods` builds a whole day with it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from regdesk.core import clock
from regdesk.core.errors import InputError
from regdesk.features.offers.checks import CheckVerdict, OfferCheck, OfferLimits, check_offer
from regdesk.features.offers.cost import CostOffer, CostProblem, cost_offer, figure
from regdesk.model.offer_inputs import OFFER_INPUTS
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer
from regdesk.model.resource import Energy, Parameters, ResourceKind
from regdesk.pjm import rules
from regdesk.pjm.clearing.merit import rank_price
from regdesk.pjm.formula import Needed
from regdesk.pjm.offers.cost import rounded_down
from regdesk.pjm.offers.forecast_loc import loc_per_mw
from regdesk.pjm.offers.losses import LossHours
from regdesk.pjm.rules import RuleSet

TYPED = "typed"
OVERRIDDEN = "from an hourly override"
PRICE_KEYS = ("price_capability", "price_mileage")


@dataclass(frozen=True)
class SourcedValue:
    value: float
    origin: str
    """Where the value came from or, if it is unknown, how the user can supply it."""
    is_firm: bool = False
    """Whether it was imported for the very day, and so is no estimate or standing setting."""

    @property
    def known(self) -> bool:
        return not math.isnan(self.value)


@dataclass(frozen=True)
class Note:
    """A remark on an offer. The PDF for the market monitor prints the fact but not the advice."""

    fact: str
    advice: str = ""
    of_the_unit: bool = True
    """False if it holds for every resource on that day."""

    def __str__(self) -> str:
        return f"{self.fact} {self.advice}".strip()


@dataclass(frozen=True, eq=False)
class OfferFacts:
    """What the resource settings and the workspace say about one day and product."""

    resource: str
    kind: ResourceKind
    parameters: Parameters
    day: date
    rule_set: RuleSet
    product: Product
    figures: Mapping[str, SourcedValue]
    fuels: Mapping[str, SourcedValue] = field(default_factory=dict)
    """The day's price in each imported series, by the fuel's name."""
    losses: LossHours = field(default_factory=LossHours.none)
    loc_method: str = "by-date"
    notes: tuple[Note, ...] = ()
    simulated: bool = False
    unit_id: str | None = None
    overridden: Mapping[int, Parameters] = field(default_factory=dict)
    """By a commitment period's start, its own limits and curve, where an override changes them."""

    @cached_property
    def periods(self) -> list[tuple[int, int]]:
        """The start and end of each of the day's commitment periods."""
        seconds = self.rule_set.assigned_seconds
        starts = range(clock.day_start(self.day), clock.day_end(self.day), seconds)
        return [(start, start + seconds) for start in starts]

    def figures_on(self, fuel: str | None) -> dict[str, SourcedValue]:
        """Return the figures, with the fuel priced by this imported series if one is chosen."""
        if fuel is None:
            return dict(self.figures)
        absent = SourcedValue(math.nan, "Import this fuel's prices, or type one.")
        return {**self.figures, "fuel_price": self.fuels.get(fuel, absent)}

    def firm_figures(self, fuel: str | None) -> dict[str, float]:
        return {key: each.value for key, each in self.figures_on(fuel).items() if each.is_firm}

    def parameters_at(self, start: int) -> Parameters:
        return self.overridden.get(start, self.parameters)

    def overridden_limit(self, start: int, key: str) -> SourcedValue | None:
        """Return a period's `eco_max` or `reg_min`, if an override changes it."""
        own, usual = (
            cost_limits(p.energy)[key] for p in (self.parameters_at(start), self.parameters)
        )
        return None if own is None or own == usual else SourcedValue(own, OVERRIDDEN)

    @property
    def rules_day(self) -> date:
        """The day whose rule tables apply. In a what-if it is one of the other design's."""
        return self.rule_set.nearest_day(self.day)

    @property
    def has_benefits_factor(self) -> bool:
        ranks_by_it = rules.in_force(self.rules_day).needs(Needed.BENEFITS_FACTOR)
        return ranks_by_it and self.parameters.signal == "D"


@dataclass(frozen=True)
class PeriodChoice:
    """What the user typed for one commitment period, which overrides what holds for the day."""

    start: int
    status: str = ""
    numbers: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class OfferChoices:
    """What the user typed, which overrides the facts. None leaves a fact as it is."""

    numbers: Mapping[str, float] = field(default_factory=dict)
    regulation_only: bool | None = None
    fuel: str | None = None
    """The imported series that prices the fuel."""
    use_price: bool = False
    """Whether the resource is made whole to its price-based offer, not its cost-based one."""
    periods: tuple[PeriodChoice, ...] = ()
    """Nothing, or every period of the day for which they were typed. `build_day` applies them."""
    unsaved_for: date | None = field(default=None, compare=False)
    """The day that was on show when they were typed, until they are saved."""


@dataclass(frozen=True, eq=False)
class BuiltOffer:
    facts: OfferFacts
    choices: OfferChoices
    parameters: Parameters
    """The resource settings of the day, overridden by what was typed."""
    figures: Mapping[str, SourcedValue]
    """Just the inputs that this offer needs, keyed as in `OFFER_INPUTS`."""
    cost: CostOffer
    limits: OfferLimits
    problems: tuple[CostProblem, ...]
    checks: tuple[OfferCheck, ...]

    def __getitem__(self, key: str) -> float:
        return self.figures[key].value if key in self.figures else math.nan

    @property
    def k(self) -> float:
        factor = self["benefits_factor"] if self.facts.has_benefits_factor else 1.0
        return factor * self["historic_score"]

    @property
    def effective_mw(self) -> float:
        return self["mw"] * self.k

    @property
    def has_price_offer(self) -> bool:
        return any(self.figures[key].known for key in PRICE_KEYS)

    @property
    def loc(self) -> float:
        return self["loc_per_mw"] if "loc_per_mw" in self.figures else 0.0

    def parts(self, *, price_based: bool = False) -> tuple[float, float]:
        """Return the capability offer [$/MW] and the mileage offer [$/ΔMW]."""
        prefix = "price_" if price_based else ""
        return self[f"{prefix}capability"], self[f"{prefix}mileage"]

    def all_in(self, *, price_based: bool = False) -> float:
        """Return capability + mileage x historic mileage [$/MW]."""
        parts = self.parts(price_based=price_based)
        return float(rank_price(*parts, self["historic_mileage"], 0.0, 1.0))

    def rank(self, *, price_based: bool = False) -> float:
        parts = self.parts(price_based=price_based)
        return float(rank_price(*parts, self["historic_mileage"], self.loc, self.k))

    def record(self) -> DatedOffer:
        """Return the offer as the workspace stores it, without its calculation."""
        price_capability, price_mileage = (
            self[key] if self.figures[key].known else None for key in PRICE_KEYS
        )
        return DatedOffer(
            start=clock.day_start(self.facts.day),
            end=clock.day_end(self.facts.day),
            product=self.facts.product,
            capability=self["capability"],
            mileage=self["mileage"],
            mw=self["mw"],
            price_capability=price_capability,
            price_mileage=price_mileage,
            use_price=self.choices.use_price,
        )

    @property
    def missing(self) -> list[str]:
        """The labels of the inputs that it needs and that nobody has given."""
        needed = {problem.key for problem in self.problems if problem.blocking} | {"mw"}
        blank = needed - self.choices.numbers.keys()
        return [OFFER_INPUTS[k].label for k in OFFER_INPUTS if k in blank and math.isnan(self[k])]

    @property
    def obstacles(self) -> list[str]:
        """A sentence for each reason why the offer cannot be saved or entered."""
        found = [str(problem) for problem in self.problems if problem.blocking]
        found += [f"{c.title}: {c.detail}" for c in self.checks if c.verdict == CheckVerdict.FAILS]
        if not self.figures["mw"].known and "mw" not in self.choices.numbers:
            found.append("Offered MW: not known. Give it.")
        if self.choices.use_price and not self.has_price_offer:
            found.append("Make-whole is set to the price-based offer, but there is none. Give one.")
        return found


def cost_limits(energy: Energy) -> dict[str, float | None]:
    """Return the two limits that enter the cost calculation. EcoMin stands in for RegMin."""
    low = energy.eco_min if energy.reg_min is None else energy.reg_min
    return {"eco_max": energy.eco_max, "reg_min": low}


def tighter_limit(key: str, *limits: float | None) -> float | None:
    """Return the tightest of the values that are given for one of a generator's limits."""
    tightest = max if key in ("eco_min", "reg_min") else min
    return tightest((mw for mw in limits if mw is not None), default=None)


def title_of(offer: BuiltOffer) -> str:
    facts = offer.facts
    return f"{facts.resource}, {facts.product.title}, {facts.day}"


def build(facts: OfferFacts, choices: OfferChoices | None = None) -> BuiltOffer:
    choices = choices or OfferChoices()
    if unknown := sorted(choices.numbers.keys() - OFFER_INPUTS.keys()):
        raise InputError(
            f"{unknown[0]} is not an input of an offer.", f"Use: {', '.join(OFFER_INPUTS)}."
        )
    given = facts.figures_on(choices.fuel)
    given |= {key: SourcedValue(value, TYPED) for key, value in choices.numbers.items()}
    parameters, day = _parameters(facts, choices), facts.rules_day
    numbers, only = {key: entry.value for key, entry in given.items()}, parameters.regulation_only
    cost = cost_offer(facts.kind, numbers, day, facts.product, regulation_only=only)
    figures = {key: given.get(key) or _default(value) for key, value in cost.used.items()}
    problems = [_with_remedy(problem, given) for problem in cost.problems]

    def take(key: str, default: float, origin: str) -> float:
        entry = given.get(key, SourcedValue(default, origin))
        if (entry.known or key in choices.numbers) and (
            fault := OFFER_INPUTS[key].fault(entry.value)
        ):
            cause = f"{OFFER_INPUTS[key].label} is {figure(entry.value)}."
            problems.append(CostProblem(key, cause, fault, blocking=True))
            entry = SourcedValue(math.nan, fault)
        figures[key] = entry
        return entry.value

    limits = OfferLimits.of_resource(parameters, facts.product)
    mw = take("mw", *_usual_mw(limits.most_mw(day), cost.used.get("band_mw", math.nan)))
    take("capability", rounded_down(cost.capability_cap, day), "the cap, rounded down")
    take("mileage", rounded_down(cost.mileage_cap, day), "the cap, rounded down")
    for key in PRICE_KEYS:
        take(key, math.nan, "optional")
    take("historic_score", math.nan, "Type it, or import telemetry.")
    if facts.has_benefits_factor:
        take("benefits_factor", 1.0, "assumed; the Market page finds it from a stack")
    if parameters.sells_energy or "loc_per_mw" in facts.figures:
        loc = math.nan, "Type it, for the rank price."
        if parameters.energy.schedules and facts.kind != ResourceKind.HYDRO:
            lmp = take("forecast_lmp", math.nan, "for the LOC")
            (forecast,) = loc_per_mw(parameters, day, facts.product, mw, lmp, facts.loc_method)
            loc = float(forecast), "from the forecast LMP and the energy curve"
            if math.isnan(forecast):
                loc = math.nan, "Type it or the forecast LMP, for the rank price."
        take("loc_per_mw", *loc)
    values = {key: entry.value for key, entry in figures.items()}
    values["historic_mileage"] = cost.used["historic_mileage"]
    checks = tuple(check_offer(values, cost, limits, day))
    return BuiltOffer(facts, choices, parameters, figures, cost, limits, tuple(problems), checks)


def _parameters(facts: OfferFacts, choices: OfferChoices) -> Parameters:
    own = facts.parameters
    typed: dict[str, Any] = {
        k: n for k, n in choices.numbers.items() if k in ("eco_max", "reg_min")
    }
    only = own.regulation_only if choices.regulation_only is None else choices.regulation_only
    return replace(own, energy=replace(own.energy, **typed), regulation_only=only)


def _usual_mw(most: float, band: float) -> tuple[float, str]:
    """Return the default MW and its origin. Above the band, it would over-recover its costs."""
    if band < most:
        return band, "the regulation band"
    return most, "Type it." if math.isnan(most) else "the most that the limits allow"


def _default(value: float) -> SourcedValue:
    return SourcedValue(value, "Type it." if math.isnan(value) else "the rule's default")


def _with_remedy(problem: CostProblem, given: Mapping[str, SourcedValue]) -> CostProblem:
    """Return the problem with the more specific remedy that the facts give for a missing input."""
    entry = given.get(problem.key)
    if not problem.blocking or entry is None or entry.known:
        return problem
    remedy = "It must be a number." if entry.origin == TYPED else entry.origin
    return replace(problem, remedy=remedy)
