"""Gathers the facts behind an offer, from a workspace or from a resource file alone."""

import math
from dataclasses import replace
from datetime import date, timedelta
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import unknown
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.features.offers.building import (
    Note,
    OfferFacts,
    SourcedValue,
    cost_limits,
    tighter_limit,
)
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.historic_performance import MileageOrigin, historic_performance
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.assigned import Assigned
from regdesk.model.offer_inputs import cost_numbers
from regdesk.model.products import Product
from regdesk.model.records import Channel, Quantity
from regdesk.model.resource import STORES_ENERGY, Parameters, Resource
from regdesk.model.resource_document import LIMIT_KEYS
from regdesk.model.settings import Settings
from regdesk.pjm import rules
from regdesk.pjm.offers.losses import LossHours, loss_hours
from regdesk.pjm.rules import RuleSet
from regdesk.readers import resource_file
from regdesk.readers.table.source import sources
from regdesk.workspace import Workspace, dated, market_data, settings

Figures = dict[str, SourcedValue]
FROM_SETTINGS = "from the resource settings"
FUEL_PRICE_DAYS = 7
"""How long an imported fuel price stands in for later days, as over a weekend."""


class LossFinder:
    """Finds the hours that storage losses are averaged over, and caches them for the next day."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._months: dict[Period, list[Assigned]] = {}
        self._days: dict[tuple[date, Product], LossHours] = {}

    def before(self, day: date, product: Product) -> LossHours:
        """Return the last accepted hours before `day`, as many as the rule averages."""
        wanted = rules.value("storage_loss_hours", day)
        found, count = [LossHours.none()], 0
        while count < wanted and day > self._inputs.first_day:
            day -= timedelta(days=1)
            if (day, product) not in self._days:
                self._days[day, product] = self._hours(day, product)
            if hours := self._days[day, product]:
                found.insert(0, hours)
                count += len(hours)
        return LossHours.join(found)[-wanted:]

    def _assigned(self, day: date) -> list[Assigned]:
        """Return the day's upward and downward assignments. The single product is in both."""
        month = clock.month_of(day)
        if month not in self._months:
            assignments = Assignments(self._inputs, month)
            ways = (assignments.of(way) for way in (Product.UP, Product.DOWN))
            self._months[month] = [way[(way.mw > 0) & ~way.abandoned] for way in ways]
        return [w.between(clock.day_start(day), clock.day_end(day)) for w in self._months[month]]

    def _hours(self, day: date, product: Product) -> LossHours:
        up, down = self._assigned(day)
        if not (up or down):
            return LossHours.none()
        period = Period(day, day)
        moments = np.arange(period.start, period.end, clock.READING)
        # RegUp and RegDn together recover one loss, so each MW of either bears an equal part.
        both_ways = up.mw_at(moments) + down.mw_at(moments)
        node = self._inputs.resource.on(day).pnode_id
        lmps = self._inputs.market(Quantity.LMP, period, node) if node else None
        return loss_hours(
            period.start,
            both_ways / 2 if product == Product.BOTH else both_ways,
            self._inputs.recording.grid(period.start, period.end, Channel.OUTPUT).values,
            unknown(len(moments)) if lmps is None else lmps.at(moments),
            rules.value("storage_loss_data_share", day),
        )


def settings_facts(
    resource: Resource, day: date, rule_set: RuleSet, product: Product | None = None
) -> OfferFacts:
    """The facts that a resource's settings give by themselves."""
    parameters = resource.on(day)
    if parameters.kind is None:
        raise InputError(
            f"{resource.name} has no kind, so the costs that it may claim are not known.",
            "Describe it on the Data page, or import its resource file.",
        )
    product = _product(day, rule_set, product)
    rules.rule("offer_caps", day)  # refuses a day before the rules start
    cost, energy = cost_numbers(parameters.cost), parameters.energy
    mileages = [cost.pop(f"historic_mileage{end}", None) for end in ("", "_up", "_down")]
    own_mileage = mileages[product]
    if own_mileage is None:
        own_mileage = parameters.historic_mileage.get(product)
    given = cost | {
        **cost_limits(energy),
        "historic_score": parameters.historic_score,
        "historic_mileage": own_mileage,
    }
    figures = {
        key: SourcedValue(value, FROM_SETTINGS) for key, value in given.items() if value is not None
    }
    whole = mileages[Product.BOTH] or parameters.historic_mileage.get(Product.BOTH)
    if own_mileage is None and whole is not None:
        origin = f"the whole signal's, as none is given for {product.title} alone"
        figures["historic_mileage"] = SourcedValue(whole, origin)
    facts = OfferFacts(resource.name, parameters.kind, parameters, day, rule_set, product, figures)
    return replace(facts, unit_id=resource.unit_id)


def file_facts(
    resource: Resource, day: date, product: Product | None = None, rule_set: RuleSet | None = None
) -> OfferFacts:
    """Return the facts without a workspace. RegUp or RegDn implies a rule set that has them."""
    chosen = rule_set or rules.rule_set_offering(product, day)
    facts = settings_facts(resource, day, chosen, product)
    if (
        not rule_set
        and facts.product == Product.BOTH
        and rules.rule_set_is_assumed(day, Settings())
    ):
        return replace(facts, notes=(_assumed(facts, "give --product up or --product down"),))
    return facts


class Lookup:
    """Looks up the facts behind a resource's offer in its workspace, for one day at a time."""

    def __init__(self, ws: Workspace, resource: Resource, what_if: RuleSet | None = None) -> None:
        self._inputs = Inputs(ws, resource, what_if=what_if)
        self._losses = LossFinder(self._inputs)

    def facts(
        self, day: date, product: Product | None = None, progress: Progress = quiet
    ) -> OfferFacts:
        ws, resource, chosen = self._inputs.ws, self._inputs.resource, self._inputs.settings
        facts = settings_facts(resource, day, self._inputs.rule_set(day), product)
        figures, notes = dict(facts.figures), []
        if rules.rule_set_is_assumed(day, chosen):
            notes.append(_assumed(facts, "set its first day on the Rules page"))
        figures |= _historic(ws, resource, facts, progress)

        fuels = _fuel_prices(ws, day)
        # Another resource's fuel must not price this one, so a series is used only when asked for.
        fuel = facts.parameters.cost.get("fuel", None if "fuel_price" in figures else "")
        if fuel in fuels and (fuels[fuel].known or "fuel_price" not in figures):
            figures["fuel_price"] = fuels[fuel]
        elif fuel and "fuel_price" in figures:
            notes.append(_without_fuel(fuel, fuels, day))
        elif "fuel_price" not in figures:
            remedy = "choose an imported fuel" if fuels else "import daily fuel prices"
            figures["fuel_price"] = SourcedValue(math.nan, f"Type it, or {remedy}.")
        if facts.parameters.energy.schedules and (node := facts.parameters.pnode_id):
            figures |= _forecast_lmp(ws, node, day)

        hours = LossHours.none()
        if facts.kind in STORES_ENERGY:
            hours = self._losses.before(day, facts.product)
            if hours.counted or "storage_losses" not in figures:
                figures["storage_losses"] = _storage_losses(hours, facts)
        return replace(
            facts,
            figures=figures,
            fuels=fuels,
            losses=hours,
            loc_method=chosen.interpretations.loc_method,
            notes=tuple(notes),
            simulated=settings.is_simulated(ws),
            overridden=self._overridden(facts),
        )

    def _overridden(self, facts: OfferFacts) -> dict[int, Parameters]:
        """A period that overrides cover in part is held to the tightest limits within it."""
        inputs, day = self._inputs, Period(facts.day, facts.day)
        overrides = dated.overrides(inputs.ws, inputs.resource.id, day.start, day.end)
        if not overrides:
            return {}
        edges = {edge for each in overrides for edge in (each.start, each.end)}
        edges |= {start for start, _ in facts.periods}
        moments = np.array(sorted(edge for edge in edges if day.start <= edge < day.end))
        timeline, found = inputs.timeline(moments), {}
        for start, end in facts.periods:
            within = timeline.index[(moments >= start) & (moments < end)].tolist()
            own = reduce(_tighter, (timeline.choices[index] for index in dict.fromkeys(within)))
            if own is not facts.parameters:
                found[start] = own
        return found


def _tighter(one: Parameters, other: Parameters) -> Parameters:
    limits: dict[str, Any] = {
        key: tighter_limit(key, getattr(one.energy, key), getattr(other.energy, key))
        for key in LIMIT_KEYS
    }
    return replace(one, energy=replace(one.energy, **limits))


def _product(day: date, rule_set: RuleSet, product: Product | None) -> Product:
    product = Product.BOTH if product is None else product
    if product in rule_set.products:
        return product
    if product == Product.BOTH:
        cause = f"On {day}, RegUp and RegDn are offered separately."
        raise InputError(cause, "Choose one (--product up or down).")
    cause = f"On {day} the rules are {rule_set.name}, which has no {product.title}."
    raise InputError(cause, "Choose a later day, or set RegUp/RegDn's first day on the Rules page.")


def _assumed(facts: OfferFacts, remedy: str) -> Note:
    return Note(
        f"The {facts.rule_set.name} rules were assumed for {facts.day}.",
        f"If RegUp/RegDn has started, {remedy}.",
        of_the_unit=False,
    )


def _historic(ws: Workspace, resource: Resource, facts: OfferFacts, progress: Progress) -> Figures:
    found = historic_performance(ws, resource, facts.day, facts.product, progress)
    figures, days = {}, rules.value("historic_mileage_days", facts.day)
    if found.historic_score is not None and found.operated_hours:
        origin = f"measured, with {found.operated_hours:g} operated hours"
        figures["historic_score"] = SourcedValue(found.historic_score, origin)
    in_settings = facts.figures.get("historic_mileage")
    estimate_wanted = in_settings is None or in_settings.origin != FROM_SETTINGS
    if found.mileage_origin == MileageOrigin.PUBLISHED:
        origin = "published by PJM"
    elif found.mileage_origin == MileageOrigin.OWN and estimate_wanted:
        origin = f"estimated from {days} days of telemetry"
    elif in_settings is None:
        origin = "Type it, or import PJM's mileage for the day."
    else:
        return figures
    mileage = math.nan if found.historic_mileage is None else found.historic_mileage
    published = found.mileage_origin == MileageOrigin.PUBLISHED
    figures["historic_mileage"] = SourcedValue(mileage, origin, is_firm=published)
    return figures


def _fuel_prices(ws: Workspace, day: date) -> Figures:
    start, end = clock.day_start(day - timedelta(days=FUEL_PRICE_DAYS)), clock.day_end(day)
    fuels = {}
    for name in market_data.subjects(ws, Quantity.FUEL_PRICE):
        stored = market_data.load(ws, Quantity.FUEL_PRICE, start, end, name)
        if len(stored) == 0:
            remedy = f"Type it, or import the {name or 'fuel'} price for {day}."
            fuels[name] = SourcedValue(math.nan, remedy)
            continue
        (today,) = stored.covering(np.array([end - 1]))
        dated = clock.day_of(stored.start[today])
        origin = f"imported {name or 'fuel'} price of {dated}"
        late = "" if today >= 0 or dated == day else ", the latest there is"
        fuels[name] = SourcedValue(float(stored.values[today]), origin + late, is_firm=not late)
    return fuels


def _without_fuel(fuel: str, fuels: Figures, day: date) -> Note:
    others = ", ".join(name for name in fuels if name and name != fuel)
    return Note(
        f"No {fuel} price is imported for {day} or the week before.",
        "The one in the resource settings is used unless you type or choose another."
        + (f" Also imported: {others}." if others else ""),
    )


def _forecast_lmp(ws: Workspace, node: str, day: date) -> Figures:
    """The mean of the latest whole day of LMPs in the week before `day`, if there is one."""
    week = Period(day - timedelta(days=7), day - timedelta(days=1))
    stored = market_data.load(ws, Quantity.LMP, week.start, week.end, node)
    for past in reversed(list(week.days())):
        lmps = stored.at(np.arange(clock.day_start(past), clock.day_end(past), clock.INTERVAL))
        if not np.isnan(mean := float(lmps.mean())):
            origin = f"assumed: the mean LMP of {past}"
            return {"forecast_lmp": SourcedValue(round(mean, 2), origin)}
    return {}


def _storage_losses(hours: LossHours, facts: OfferFacts) -> SourcedValue:
    wanted = rules.value("storage_loss_hours", facts.day)
    if hours.counted:
        last = clock.day_of(hours.start[-1])
        count = f"only {hours.counted} of {wanted}" if hours.counted < wanted else f"{wanted}"
        return SourcedValue(hours.mean, f"the mean of {count} accepted hours, up to {last}")
    if not len(hours):
        needs = "import earlier assignments"
    elif not facts.parameters.pnode_id:
        needs = "give the resource a pricing node and import its LMPs"
    else:
        needs = "import LMPs" if np.isnan(hours.lmp).all() else "import output telemetry"
    return SourcedValue(math.nan, f"Type them (0 is allowed), or {needs}.")


def read_facts(
    path: Path, day: date, product: Product | None, rule_set: RuleSet | None
) -> OfferFacts:
    text = next((resource_file.toml_text(source) for source in sources(path)), None)
    if text is None:
        raise InputError(
            "This is not an offer file.",
            "Give a resource's TOML file with a [cost] table, or a .regdesk workspace.",
            file=path.name,
        )
    resource = resource_file.read(text, path.name)
    try:
        cost_numbers(resource.on(day).cost)
    except InputError as error:
        keys = [line.partition("=")[0].strip() for line in text.split("\n")]
        key = error.cause.split()[0]
        error.file, error.line = path.name, keys.index(key) + 1 if key in keys else None
        raise
    return file_facts(resource, day, product, rule_set)
