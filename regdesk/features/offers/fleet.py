"""One operating day for the whole fleet: each unit's offer, its state, and what has changed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

from regdesk.core import clock
from regdesk.core.clock import Span
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.features.offers import saving, stored
from regdesk.features.offers.building import OfferChoices
from regdesk.features.offers.checks import CheckVerdict
from regdesk.features.offers.cost import figure
from regdesk.features.offers.facts import Lookup
from regdesk.features.offers.periods import (
    PERIOD_KEYS,
    DayOffer,
    build_day,
    offer_at,
    same_clock_times,
    times_text,
)
from regdesk.features.offers.report import heat_rate_remarks, price_text, range_text
from regdesk.features.offers.saving import Draft
from regdesk.model.offer_inputs import OFFER_INPUTS
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer
from regdesk.model.resource import Document, Resource
from regdesk.output.table import Column, Table, product_column, tidied
from regdesk.pjm import rules
from regdesk.workspace import Workspace, dated, settings

Typed = Mapping[int, Mapping[Product, OfferChoices]]
"""What was typed and not saved, by resource ID and product."""
_MOST_CHANGES = 3
"""With more kinds of change in one figure, they are counted and not listed."""


class OfferState(StrEnum):
    BLOCKED = "Blocked"
    BREACHED = "Saved, now fails"
    READY = "Ready to save"
    DIFFERS = "Changed since saved"
    SAVED = "Saved"
    IMPORTED = "Imported"
    WITHDRAWN = "Withdrawn"


@dataclass(frozen=True, eq=False)
class UnitDay:
    """One resource and product in the fleet view."""

    resource: Resource
    product: Product
    state: OfferState
    offer: DayOffer | None = None
    """None if the resource's settings do not allow one to be built."""
    is_saved: bool = False
    """Whether any offer is saved, be it this one or not."""
    is_due: bool = False
    """Whether saving the fleet would store `offer`."""
    problems: Sequence[str] = ()
    remarks: Sequence[str] = ()
    changes: Sequence[str] = ()


def fleet_day(
    ws: Workspace,
    fleet: Sequence[Resource],
    day: date,
    typed: Typed | None = None,
    progress: Progress = quiet,
) -> list[UnitDay]:
    """Build and check every offer of the day. A resource that cannot be built is only named."""
    products, units = rules.rule_set_for(day, settings.load(ws).up_down_start).products, []
    for index, resource in enumerate(fleet):
        progress(index / len(fleet), f"Building the offer of {resource.name}")
        lookup, own = Lookup(ws, resource), (typed or {}).get(resource.id, {})
        withdrawn = dated.has_withdrawal(ws, "offers", resource.id, day)
        for product in products:
            try:
                draft = saving.draft_on(ws, resource, lookup.facts(day, product))
                units.append(_unit_day(resource, draft, own, withdrawn=withdrawn))
            except InputError as error:
                saved = bool(saving.day_records(ws, resource, day, product))
                blocked = OfferState.BLOCKED
                units.append(
                    UnitDay(resource, product, blocked, is_saved=saved, problems=[str(error)])
                )
    return units


def save_fleet(
    ws: Workspace,
    fleet: Sequence[Resource],
    day: date,
    typed: Typed | None = None,
    progress: Progress = quiet,
) -> list[UnitDay]:
    """Store, as one edit, every offer that is new or changed and passes. Returns those."""
    due = [unit for unit in fleet_day(ws, fleet, day, typed, progress) if unit.is_due]
    if due:
        saving.store(ws, (unit.offer for unit in due if unit.offer), f"Offers for {day}")
    return due


def assumptions(units: Sequence[UnitDay]) -> list[str]:
    """Return the notes that hold for every resource, such as that the rules were assumed."""
    notes = (note for unit in units if unit.offer for note in unit.offer.facts.notes)
    return list(dict.fromkeys(str(note) for note in notes if not note.of_the_unit))


def fleet_table(units: Sequence[UnitDay], day: date) -> Table:
    idle = (OfferState.WITHDRAWN, OfferState.BLOCKED)
    shown = [None if unit.state in idle else unit.offer for unit in units]

    def ranges(key: str, title: str) -> Column:
        form = figure if key == "mw" else price_text
        texts = (
            range_text([run.offer[key] for run in each.offered], form) if each else ""
            for each in shown
        )
        return Column.text(
            key, texts, title, tip=f"{OFFER_INPUTS[key].label}, {OFFER_INPUTS[key].unit}"
        )

    hours = (
        sum(run.end - run.start for run in each.offered) / clock.HOUR if each else None
        for each in shown
    )
    attention = (" ".join([*unit.problems, *unit.remarks]) for unit in units)
    columns = [
        Column.text("resource", (unit.resource.name for unit in units)),
        Column.text("unit_id", (unit.resource.unit_id for unit in units), "Unit ID", missing=""),
        product_column([unit.product for unit in units]),
        Column.text("state", (unit.state for unit in units)),
        Column.number("hours", hours, digits=1, missing="", tip="Available or self-scheduled"),
        ranges("mw", "MW"),
        ranges("capability", "Capability ($/MW)"),
        ranges("mileage", "Mileage ($/ΔMW)"),
        Column.text("attention", attention, "Needs attention"),
        Column.text("changes", (" ".join(unit.changes) for unit in units), "Since yesterday"),
    ]
    return tidied(Table(columns, f"Fleet offers, {day}"))


def _unit_day(
    resource: Resource, draft: Draft, typed: Mapping[Product, OfferChoices], *, withdrawn: bool
) -> UnitDay:
    offer, product = build_day(draft.facts, draft.taken_up(typed)), draft.facts.product
    # An offer that was imported or withdrawn is the user's decision, until they edit it.
    untouched = not draft.is_edited(typed)
    if withdrawn and untouched and not draft.saved:
        return UnitDay(resource, product, OfferState.WITHDRAWN, offer)
    imported = untouched and not all(each.calculation for each in draft.saved)
    breaches, obstacles = saving.breach_sentences(draft.facts, draft.breaches()), offer.obstacles
    if offer.missing and len(obstacles) == len(offer.missing):
        obstacles = [f"Still needed: {', '.join(offer.missing)}."]
    same = offer.is_saved_as(draft.saved)
    if breaches:
        state = OfferState.BREACHED
    elif imported:
        state = OfferState.IMPORTED
    elif obstacles:
        state = OfferState.BLOCKED
    elif draft.saved:
        state = OfferState.SAVED if same else OfferState.DIFFERS
    else:
        state = OfferState.READY
    remarks = [*offer.remarks, *draft.carried_remarks(offer.choices), *heat_rate_remarks(offer)]
    unchecked = [check.title for check in offer.checks if check.verdict == CheckVerdict.NOT_CHECKED]
    if unchecked and not obstacles:
        remarks.append(f"Not checked: {', '.join(unchecked)}.")
    return UnitDay(
        resource,
        product,
        state,
        offer,
        is_saved=bool(draft.saved),
        is_due=not (imported or obstacles or (same and not breaches)),
        problems=[*breaches, *(o for o in obstacles if not any(b.endswith(o) for b in breaches))],
        remarks=[*remarks, *(note.fact for note in draft.facts.notes if note.of_the_unit)],
        changes=_changes(offer, stored.effective_offers(draft.yesterday)),
    )


def _changes(offer: DayOffer, yesterday: Sequence[DatedOffer]) -> list[str]:
    """Compare with the offer saved for the day before, at the same times on the clock."""
    if not yesterday:
        return ["There is no offer to compare with."]
    day = offer.facts.day - timedelta(days=1)
    starts = range(clock.day_start(day), clock.day_end(day), offer.facts.rule_set.assigned_seconds)
    sources = same_clock_times([period.start for period in offer.periods], starts)
    pairs = [
        (offer_at(yesterday, starts[source]), period.record())
        for source, period in zip(sources, offer.periods, strict=True)
    ]
    both = [(old, new) for old, new in pairs if old and old.is_offered and new.is_offered]
    found = [*_changed("status", "Status", pairs), *_changed("mw", "MW", both)]
    found += _changed_inputs(offer, yesterday)
    for key in PERIOD_KEYS[1:]:
        found += _changed(key, OFFER_INPUTS[key].label, both)
    return found or ["No change."]


def _changed(
    key: str, label: str, pairs: Sequence[tuple[DatedOffer | None, DatedOffer]]
) -> list[str]:
    found: dict[str, list[Span]] = {}
    for old, new in pairs:
        before, after = _text(getattr(old, key, None)), _text(getattr(new, key))
        if before != after:
            found.setdefault(f"{before} → {after}", []).append((new.start, new.end))
    if len(found) > _MOST_CHANGES:
        return [f"{label} differs in {sum(map(len, found.values()))} periods."]
    changes = [
        change if len(spans) == len(pairs) else f"{change} in {times_text(spans)}"
        for change, spans in found.items()
    ]
    return [f"{label} {'; '.join(changes)}."] if changes else []


def _changed_inputs(offer: DayOffer, yesterday: Sequence[DatedOffer]) -> Iterator[str]:
    """Name the day's cost inputs that moved. Limits are by period, and show in MW and prices."""
    old: Document = next(
        (each.calculation["figures"] for each in yesterday if each.calculation), {}
    )
    for key in offer.usual.cost.used:
        if key in old and key not in ("eco_max", "reg_min"):
            before, after = _text(old[key][0]), _text(offer.usual[key])
            if before != after:
                yield f"{OFFER_INPUTS[key].label} {before} → {after}."


def _text(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return str(value or "none")
    return "unknown" if math.isnan(value) else figure(round(value, 4))
