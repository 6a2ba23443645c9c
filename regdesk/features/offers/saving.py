"""Saved offers: storing, reopening and checking them again, and the entry sheet."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.features.offers import building
from regdesk.features.offers.building import BuiltOffer, OfferChoices, OfferFacts, build
from regdesk.features.offers.checks import CheckVerdict, OfferCheck
from regdesk.features.offers.facts import Lookup
from regdesk.model.offer_inputs import HEAT_RATE_KEYS
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer
from regdesk.model.resource import Document, Energy, Parameters, Resource, ResourceKind
from regdesk.model.resource_document import LIMIT_KEYS
from regdesk.pjm import rules
from regdesk.pjm.offers.losses import LossHours
from regdesk.pjm.rules import RuleSet
from regdesk.workspace import Workspace, dated, settings, storing
from regdesk.workspace.batch import Batch

MOST_DAYS = 366
_DAILY = ("fuel_price", "storage_losses", "historic_mileage", "historic_score")
_NOT_CARRIED = ("forecast_lmp", "loc_per_mw")
_OF_THE_UNIT = (*HEAT_RATE_KEYS, "eco_max", "reg_min", "heat_rate_loss")


@dataclass(frozen=True)
class EntryRow:
    """One commitment period of the entry sheet."""

    day: date
    start: int
    seconds: int
    product: Product
    offer: DatedOffer | None


@dataclass(frozen=True)
class Draft:
    """What the offer form opens with: the day's facts, and what was last typed and saved."""

    facts: OfferFacts
    choices: OfferChoices
    saved: DatedOffer | None
    carried_from: date | None = None
    """The earlier day for which `choices` were typed, if they are not this day's own."""

    def taken_up(self, typed: Mapping[Product, OfferChoices]) -> OfferChoices:
        """Return any unsaved typing. A blank form gets the unit's figures from another product."""
        if self.facts.product in typed:
            return typed[self.facts.product]
        if typed and not self.saved and not self.choices.numbers:
            return for_another_product(next(iter(typed.values())))
        return self.choices

    def still_carried(self, choices: OfferChoices) -> list[str]:
        """Return the keys of the daily figures that still have the earlier day's typed value."""
        old = self.choices.numbers if self.carried_from else {}
        return [key for key in _DAILY if key in old and choices.numbers.get(key) == old[key]]


def for_another_product(choices: OfferChoices) -> OfferChoices:
    """Return only the choices that RegUp and RegDn share: heat rates, limits and fuel."""
    numbers = {key: n for key, n in choices.numbers.items() if key in _OF_THE_UNIT}
    return replace(choices, numbers=numbers, use_price=False)


def product_under(rule_set: RuleSet, direction: Product) -> Product:
    """Return `direction` where RegUp and RegDn are separate, and otherwise the one product."""
    return direction if direction in rule_set.products else rule_set.products[0]


def draft(
    ws: Workspace, resource: Resource, day: date, direction: Product, progress: Progress = quiet
) -> Draft:
    product = product_under(rules.rule_set_for(day, settings.load(ws).up_down_start), direction)
    facts = Lookup(ws, resource).facts(day, product, progress)
    saved = [o for o in saved_offers(ws, resource, Period(day, day)) if o.product == product]
    choices, carried_from = _last_choices(ws, resource, facts)
    return Draft(facts, choices, saved[-1] if saved else None, carried_from)


def save(
    ws: Workspace,
    resource: Resource,
    period: Period,
    product: Product,
    choices: OfferChoices,
    progress: Progress = quiet,
) -> list[BuiltOffer]:
    """Build each day's offer on that day's figures, and store all of them or none."""
    days, lookup, offers = _days(period), Lookup(ws, resource), []
    up_down_start = settings.load(ws).up_down_start
    for day in days[1:]:
        if product not in rules.rule_set_for(day, up_down_start).products:
            cause = f"From {day}, RegUp and RegDn are offered separately."
            raise InputError(cause, "Save up to the day before, and build those two on their own.")
    for index, day in enumerate(days):
        progress(index / len(days), f"Building the offer for {day}")
        offer = build(lookup.facts(day, product), choices)
        if offer.obstacles:
            raise InputError(f"The offer for {day} cannot be saved.", " ".join(offer.obstacles))
        offers.append(offer)
    batch = Batch(f"Offer for {period}", resource=resource.name)
    storing.store(ws, [batch.add(replace(o.record(), calculation=_calculation(o)) for o in offers)])
    return offers


def saved_offers(ws: Workspace, resource: Resource, period: Period) -> list[DatedOffer]:
    """Return the period's offers in time order. Of several for one time, the newest is kept."""
    offers = dated.offers(ws, resource.id, period.start, period.end)
    newest = {(offer.start, offer.end, offer.product): offer for offer in offers}
    return [newest[key] for key in sorted(newest)]


def reopened(saved: DatedOffer, resource: Resource, simulated: bool) -> BuiltOffer:
    """Rebuild a saved offer from the figures stored with it, whatever has changed since."""
    work, day, product = saved.calculation, clock.day_of(saved.start), saved.product
    hours = np.array(work["loss_hours"], dtype=np.float64).reshape(-1, 4).T
    certified = work["certified_mw"]
    facts = OfferFacts(
        resource=resource.name,
        kind=ResourceKind(work["kind"]),
        parameters=Parameters(
            kind=ResourceKind(work["kind"]),
            signal=work["signal"],
            regulation_only=work["regulation_only"],
            certified_mw={} if certified is None else {product: certified},
            energy=Energy(**work["limits"]),
        ),
        day=day,
        rule_set=rules.rule_sets()[work["rule_set"]],
        product=product,
        figures={
            key: building.SourcedValue(math.nan if value is None else value, origin)
            for key, (value, origin) in work["figures"].items()
        },
        losses=LossHours(hours[0].astype(np.int64), *hours[1:]),
        notes=tuple(map(building.Note, work["notes"])),
        unit_id=resource.unit_id,
        simulated=simulated,
    )
    return build(facts, OfferChoices(use_price=work["choices"]["use_price"]))


def _last_choices(
    ws: Workspace, resource: Resource, facts: OfferFacts
) -> tuple[OfferChoices, date | None]:
    """Return what was last typed for this day or an earlier one, and that earlier day if so.

    A figure that changes daily is carried to a later day only where the workspace has none.
    """
    so_far = dated.offers(ws, resource.id, 0, clock.day_end(facts.day))
    offers = [offer for offer in so_far if offer.calculation]
    if not offers:
        return OfferChoices(), None
    last = max(reversed(offers), key=lambda offer: (offer.product == facts.product, offer.start))
    choices, day = OfferChoices(**last.calculation["choices"]), clock.day_of(last.start)
    if last.product != facts.product:
        choices = for_another_product(choices)
    if day == facts.day:
        return choices, None
    stale = [key for key in _DAILY if key in facts.figures and facts.figures[key].known]
    stale += [*_NOT_CARRIED, *(["fuel_price"] if choices.fuel is not None else [])]
    numbers = {key: number for key, number in choices.numbers.items() if key not in stale}
    return replace(choices, numbers=numbers), day


def entry_sheet(ws: Workspace, resource: Resource, period: Period) -> list[EntryRow]:
    """Return a row for every commitment period, for each product that has a saved offer."""
    days, chosen = _days(period), settings.load(ws)
    offered = {offer.product for offer in dated.offers(ws, resource.id, period.start, period.end)}
    entries = []
    for day in days:
        rule_set = rules.rule_set_for(day, chosen.up_down_start)
        begins, ends = clock.day_start(day), clock.day_end(day)
        newest_first = dated.offers(ws, resource.id, begins, ends)[::-1]
        for product in [p for p in rule_set.products if p in offered] or rule_set.products:
            own = [offer for offer in newest_first if offer.product == product]
            for start in range(begins, ends, rule_set.assigned_seconds):
                offer = next((o for o in own if o.start <= start < o.end), None)
                entries.append(EntryRow(day, start, rule_set.assigned_seconds, product, offer))
    return entries


def _days(period: Period) -> list[date]:
    days = list(period.days())
    if len(days) > MOST_DAYS:
        raise InputError(f"{period} has {len(days):,} days.", f"Choose at most {MOST_DAYS}.")
    return days


def _calculation(offer: BuiltOffer) -> Document:
    facts, hours = offer.facts, offer.facts.losses
    columns = (hours.start, hours.accepted_mw, hours.consumed_mwh, hours.lmp)
    return {
        "kind": facts.kind.value,
        "signal": offer.parameters.signal,
        "rule_set": facts.rule_set.name,
        "regulation_only": offer.parameters.regulation_only,
        "certified_mw": _stored(offer.limits.certified_mw),
        "limits": {key: getattr(offer.parameters.energy, key) for key in LIMIT_KEYS},
        "figures": {key: [_stored(f.value), f.origin] for key, f in offer.figures.items()},
        "loss_hours": [list(map(_stored, row)) for row in np.column_stack(columns).tolist()],
        "notes": [note.fact for note in facts.notes],
        "choices": asdict(offer.choices),
    }


def _stored(value: float) -> Any:
    return None if math.isnan(value) else value


@dataclass(frozen=True)
class Breach:
    """The first check that a saved offer fails on what the workspace knows now."""

    day: date
    product: Product
    check: OfferCheck


def breaches(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> list[Breach]:
    """Return the saved offers that now fail a check. Imported offers cannot be checked."""
    offers = [offer for offer in saved_offers(ws, resource, period) if offer.calculation]
    lookup, chosen, found = Lookup(ws, resource), settings.load(ws), []
    for index, saved in enumerate(offers):
        day = clock.day_of(saved.start)
        progress(index / len(offers), f"Checking the offer for {day}")
        if saved.product not in rules.rule_set_for(day, chosen.up_down_start).products:
            continue
        typed = OfferChoices(**saved.calculation["choices"])
        entered = {key: getattr(saved, key) for key in ("mw", "capability", "mileage")}
        choices = replace(typed, numbers={**typed.numbers, **entered})
        now = build(lookup.facts(day, saved.product), choices)
        failed = [check for check in now.checks if check.verdict == CheckVerdict.FAILS]
        found += [Breach(day, saved.product, check) for check in failed[:1]]
    return found
