"""Saved offers: what a day starts from, saving and withdrawing it, and checking it again."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from regdesk.core import clock
from regdesk.core.clock import Period, Span
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.features.offers import stored
from regdesk.features.offers.building import OfferChoices, OfferFacts, PeriodChoice
from regdesk.features.offers.checks import CheckVerdict
from regdesk.features.offers.cost import figure
from regdesk.features.offers.facts import Lookup
from regdesk.features.offers.periods import (
    PERIOD_KEYS,
    DayOffer,
    build_day,
    build_period,
    offer_at,
    times_text,
    typed_for,
)
from regdesk.model.offer_inputs import HEAT_RATE_KEYS, OFFER_INPUTS
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer, OfferStatus
from regdesk.model.resource import Resource
from regdesk.pjm import rules
from regdesk.pjm.rules import RuleSet
from regdesk.workspace import Workspace, dated, settings, storing
from regdesk.workspace.batch import Batch

MOST_DAYS = 366
_DAILY = ("fuel_price", "storage_losses", "historic_mileage", "historic_score")
_NOT_CARRIED = ("forecast_lmp", "loc_per_mw")
_OF_THE_UNIT = (*HEAT_RATE_KEYS, "eco_max", "reg_min", "heat_rate_loss", "vom")


@dataclass(frozen=True)
class Draft:
    """What the offer form opens with: the day's facts, and what was last typed and saved."""

    facts: OfferFacts
    choices: OfferChoices
    saved: Sequence[DatedOffer]
    """The offers in force on the day, in time order."""
    carried_from: date | None = None
    """The earlier day for which `choices` were typed, if they are not this day's own."""
    yesterday: Sequence[DatedOffer] = ()
    """The records of the day before, oldest first."""
    superseded: Mapping[str, float] = field(default_factory=dict)
    """The typed figures that a later import has replaced, which `choices` leaves out."""

    def taken_up(self, typed: Mapping[Product, OfferChoices]) -> OfferChoices:
        """Return any unsaved typing. A blank form gets the unit's figures from another product.

        Typing follows the user to another day only if nothing is saved for that day.
        """
        if self.is_edited(typed) or (self.facts.product in typed and not self.saved):
            return typed[self.facts.product]
        if typed and not self.saved and not (self.choices.numbers or self.choices.periods):
            return for_another_product(*next(iter(typed.items())))
        return self.choices

    def is_edited(self, typed: Mapping[Product, OfferChoices]) -> bool:
        """Return whether there is unsaved typing for this very day and product."""
        own = typed.get(self.facts.product)
        return own is not None and own.unsaved_for in (None, self.facts.day)

    def carried_remarks(self, choices: OfferChoices) -> list[str]:
        """Name saved typing that an import has replaced, and an earlier day's typing that may
        change daily or that hides a resource setting."""
        if self.carried_from is None:
            now = self.facts.firm_figures(self.choices.fuel)
            return [
                f"{OFFER_INPUTS[key].label}: {figure(now[key])} was imported after {figure(typed)}"
                " was typed, and replaces it. To keep yours, type it again and save."
                for key, typed in self.superseded.items()
                if key not in choices.numbers
            ]
        old, given = self.choices.numbers, self.facts.figures
        hiding = (k for k in _OF_THE_UNIT if k in given and given[k].value != old.get(k))
        watched = dict.fromkeys((*_DAILY, *hiding))
        keys = [key for key in watched if key in old and choices.numbers.get(key) == old[key]]
        labels = [_in_a_sentence(OFFER_INPUTS[key].label) for key in keys]
        periods = typed_for(self.facts, self.choices.periods)
        if choices.periods and typed_for(self.facts, choices.periods) == periods:
            labels.append("the periods")
        text = f"Check what was typed for {self.carried_from}: {', '.join(labels)}."
        return [text] if labels else []

    def repeated(self) -> tuple[PeriodChoice, ...]:
        """Return yesterday's typing for each period. What was not typed follows today's limits."""
        day = self.facts.day - timedelta(days=1)
        typed = _typed(self.yesterday, replace(self.facts, day=day))
        whole_day = {key: n for key, n in typed.numbers.items() if key in PERIOD_KEYS}
        periods = typed_for(self.facts, typed.periods)
        return tuple(replace(each, numbers={**whole_day, **each.numbers}) for each in periods)

    def breaches(self) -> dict[int, str]:
        """Return, by a period's start, what its saved offer fails on today's figures."""
        found: dict[int, str] = {}
        verdicts: dict[tuple[int, int], list[str]] = {}
        choices = _without(self.choices, PERIOD_KEYS)
        for start, end in self.facts.periods:
            for saved in self.saved:
                if saved.is_offered and saved.start < end and saved.end > start:
                    key = id(saved), id(self.facts.parameters_at(start))
                    if key not in verdicts:
                        verdicts[key] = _failures(self.facts, choices, saved, start)
                    if verdicts[key]:
                        found[start] = " ".join(verdicts[key])
        return found


def breach_sentences(facts: OfferFacts, breaches: Mapping[int, str]) -> list[str]:
    """Return a sentence for each check that the saved offer now fails, with its times."""
    found: dict[str, list[Span]] = {}
    for start, end in facts.periods:
        if start in breaches:
            found.setdefault(breaches[start], []).append((start, end))
    return [f"As saved, {times_text(spans)}: {problem}" for problem, spans in found.items()]


def for_another_product(source: Product, choices: OfferChoices) -> OfferChoices:
    """Return what carries over to another product: the unit's costs, and when it is available.

    The single product's margin is one of them, since RegUp and RegDn split it.
    """
    kept = (*_OF_THE_UNIT, *(["margin"] if source == Product.BOTH else []))
    numbers = {key: n for key, n in choices.numbers.items() if key in kept}
    out = OfferStatus.UNAVAILABLE.value
    periods = tuple(
        PeriodChoice(each.start, each.status or (out if each.numbers.get("mw") == 0 else ""))
        for each in choices.periods
    )
    periods = periods if any(each.status for each in periods) else ()
    return replace(choices, numbers=numbers, use_price=False, periods=periods)


def product_under(rule_set: RuleSet, direction: Product) -> Product:
    """Return `direction` where RegUp and RegDn are separate, and otherwise the one product."""
    return direction if direction in rule_set.products else rule_set.products[0]


def draft(
    ws: Workspace, resource: Resource, day: date, direction: Product, progress: Progress = quiet
) -> Draft:
    product = product_under(rules.rule_set_for(day, settings.load(ws).up_down_start), direction)
    return draft_on(ws, resource, Lookup(ws, resource).facts(day, product, progress))


def draft_on(ws: Workspace, resource: Resource, facts: OfferFacts) -> Draft:
    """Return the draft for facts that are already looked up."""
    own = day_records(ws, resource, facts.day, facts.product)
    yesterday = day_records(ws, resource, facts.day - timedelta(days=1), facts.product)
    earlier, day = (None, None) if stored.choices_of(own) else _last_choices(ws, resource, facts)
    superseded = stored.superseded(own, facts)
    choices = _without(_typed(own, facts, earlier), superseded)
    return Draft(facts, choices, stored.effective_offers(own), day, yesterday, superseded)


def save(
    ws: Workspace,
    resource: Resource,
    period: Period,
    product: Product,
    choices: OfferChoices,
    progress: Progress = quiet,
) -> list[DayOffer]:
    """Build each day's offer on that day's figures, and store all of them or none."""
    days, lookup, offers = days_of(period), Lookup(ws, resource), []
    up_down_start = settings.load(ws).up_down_start
    for day in days[1:]:
        if product not in rules.rule_set_for(day, up_down_start).products:
            cause = f"From {day}, RegUp and RegDn are offered separately."
            raise InputError(cause, "Save up to the day before, and build those two on their own.")
    for index, day in enumerate(days):
        progress(index / len(days), f"Building the offer for {day}")
        offer = build_day(lookup.facts(day, product), choices)
        if offer.obstacles:
            raise InputError(f"The offer for {day} cannot be saved.", " ".join(offer.obstacles))
        offers.append(offer)
    store(ws, offers, f"Offer for {period}")
    return offers


def store(ws: Workspace, offers: Iterable[DayOffer], label: str) -> None:
    """Store offers that have no obstacle, as one edit that can be undone."""
    storing.store(ws, [Batch(label).add(r for offer in offers for r in stored.records_of(offer))])


def withdraw(ws: Workspace, resource: Resource, day: date, product: Product) -> None:
    """Take back a day's offer of one product, with any that it replaced. It can be undone."""
    if not day_records(ws, resource, day, product):
        raise InputError(f"{resource.name} has no {product.title} offer saved for {day}.")
    others = [each for each in Product if each != product]
    kept = stored.effective_offers(
        [r for each in others for r in day_records(ws, resource, day, each)]
    )
    batch = Batch(f"Withdrawn {product.title} offer for {day}").add(kept)
    storing.revise(ws, resource.id, "offers", [(clock.day_start(day), clock.day_end(day))], batch)


def saved_offers(ws: Workspace, resource: Resource, period: Period) -> list[DatedOffer]:
    """Return the period's offers in time order. Of several for one time, the newest is kept."""
    return stored.effective_offers(dated.offers(ws, resource.id, period.start, period.end))


def day_records(ws: Workspace, resource: Resource, day: date, product: Product) -> list[DatedOffer]:
    """Return all that was stored for one day and product, oldest first, cut to that day."""
    start, end = clock.day_start(day), clock.day_end(day)
    return [
        replace(record, start=max(record.start, start), end=min(record.end, end))
        for record in dated.offers(ws, resource.id, start, end)
        if record.product == product
    ]


def days_of(period: Period) -> list[date]:
    days = list(period.days())
    if len(days) > MOST_DAYS:
        raise InputError(f"{period} has {len(days):,} days.", f"Choose at most {MOST_DAYS}.")
    return days


def _typed(
    records: Sequence[DatedOffer], facts: OfferFacts, otherwise: OfferChoices | None = None
) -> OfferChoices:
    """Return what was typed for a day's records. An imported offer counts as typed."""
    choices = stored.choices_of(records) or otherwise or OfferChoices()
    imported = [each for each in stored.effective_offers(records) if not each.calculation]
    if not imported:
        return choices
    periods = []
    for typed in typed_for(facts, choices.periods):
        if offer := offer_at(imported, typed.start):
            status = "" if offer.status == OfferStatus.AVAILABLE else offer.status.value
            typed = PeriodChoice(typed.start, status, _entered(offer) if offer.is_offered else {})
        periods.append(typed)
    use_price = any(each.use_price for each in imported)
    return replace(choices, periods=tuple(periods), use_price=use_price)


def _last_choices(
    ws: Workspace, resource: Resource, facts: OfferFacts
) -> tuple[OfferChoices | None, date | None]:
    """Return what was last typed for this day or an earlier one, and that earlier day if so.

    A figure that changes daily is carried to a later day only where the workspace has none.
    """
    so_far = dated.built_offers(ws, resource.id, clock.day_end(facts.day))
    if not so_far:
        return None, None
    start, product = max(so_far, key=lambda each: (each[1] == facts.product, each[0]))
    day = clock.day_of(start)
    records = day_records(ws, resource, day, product)
    choices = stored.choices_of(records) or OfferChoices()
    if product != facts.product:
        choices = for_another_product(product, choices)
    if day == facts.day:
        return _without(choices, stored.superseded(records, facts)), None
    stale = [key for key in _DAILY if key in facts.figures and facts.figures[key].known]
    stale += [*_NOT_CARRIED, *(["fuel_price"] if choices.fuel is not None else [])]
    return _without(choices, stale), day


def _without(choices: OfferChoices, keys: Collection[str]) -> OfferChoices:
    return replace(choices, numbers={k: n for k, n in choices.numbers.items() if k not in keys})


def _in_a_sentence(label: str) -> str:
    return label[0].lower() + label[1:] if label.split()[0].istitle() else label


def _entered(saved: DatedOffer) -> dict[str, float]:
    return {key: number for key in PERIOD_KEYS if (number := getattr(saved, key)) is not None}


def _failures(facts: OfferFacts, choices: OfferChoices, saved: DatedOffer, start: int) -> list[str]:
    """A cap that was known on saving and no longer is counts as a failure."""
    now = build_period(facts, choices, PeriodChoice(start, numbers=_entered(saved)))
    mw_first = sorted(now.checks, key=lambda check: check.name.endswith("_cap"))
    failed = [f"{c.title}: {c.detail}" for c in mw_first if c.verdict == CheckVerdict.FAILS]
    unknown = [str(problem) for problem in now.cost.problems if problem.blocking]
    return failed + (unknown if saved.calculation else [])
