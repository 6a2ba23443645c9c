"""A day's offer as the workspace stores it: a record for each run of periods, with its figures.

The day's first record also holds what belongs to the whole day: the hours behind the storage
losses, what was typed, and the figures that had been imported for the day by then. A release 1.0.0
offer is one such record for the whole day.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np

from regdesk.core import clock
from regdesk.features.offers.building import (
    BuiltOffer,
    Note,
    OfferChoices,
    OfferFacts,
    PeriodChoice,
    SourcedValue,
    build,
)
from regdesk.features.offers.periods import DayOffer, PeriodOffer
from regdesk.model.assigned import paint
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer, spans
from regdesk.model.resource import Document, Energy, Parameters, Resource, ResourceKind
from regdesk.model.resource_document import LIMIT_KEYS
from regdesk.pjm import rules
from regdesk.pjm.offers.losses import LossHours


def records_of(day: DayOffer) -> list[DatedOffer]:
    hours, typed = day.facts.losses, day.choices
    columns = (hours.start, hours.accepted_mw, hours.consumed_mwh, hours.lmp)
    periods = [asdict(replace(each, numbers=_usable(each.numbers))) for each in typed.periods]
    choices = asdict(typed) | {"numbers": _usable(typed.numbers), "periods": periods}
    del choices["unsaved_for"]
    of_the_day = {
        "loss_hours": [list(map(_stored, row)) for row in np.column_stack(columns).tolist()],
        "choices": choices,
        "firm_figures": day.facts.firm_figures(typed.fuel),
    }
    return [
        replace(
            run.record(),
            calculation=_calculation(run.offer) | (of_the_day if index == 0 else {}),
            resource=day.facts.resource,
        )
        for index, run in enumerate(day.runs)
    ]


def effective_offers(records: Sequence[DatedOffer]) -> list[DatedOffer]:
    """Return the records in time order, each cut to the time for which no later one replaces it."""
    pieces: list[DatedOffer] = []
    for product in Product:
        own = [record for record in records if record.product == product]
        edges, winners = paint(*spans(own))
        firsts = np.flatnonzero(np.diff(winners, prepend=-2)).tolist()
        for first, stop in zip(firsts, [*firsts[1:], len(winners)], strict=False):
            if winners[first] >= 0:
                start, end = int(edges[first]), int(edges[stop])
                pieces.append(replace(own[winners[first]], start=start, end=end))
    return sorted(pieces, key=lambda piece: (piece.start, piece.product))


def choices_of(records: Sequence[DatedOffer]) -> OfferChoices | None:
    """Return what was typed for the last offer that was built among one day's records."""
    if (typed := _of_the_day(records).get("choices")) is None:
        return None
    periods = tuple(PeriodChoice(**each) for each in typed.get("periods", ()))
    return OfferChoices(**typed | {"periods": periods})


def superseded(records: Sequence[DatedOffer], facts: OfferFacts) -> dict[str, float]:
    """Return the typed figures for which the day's own has been imported since they were saved.

    Release 1.0.0 did not record what had been imported, so its typing stands.
    """
    typed, then = choices_of(records), _of_the_day(records).get("firm_figures")
    if typed is None or then is None:
        return {}
    return {
        key: typed.numbers[key]
        for key, now in facts.firm_figures(typed.fuel).items()
        if key in typed.numbers and now not in (then.get(key), typed.numbers[key])
    }


def reopened(records: Sequence[DatedOffer], resource: Resource, simulated: bool) -> DayOffer | None:
    """Rebuild one day and product from its stored figures, whatever has changed since.

    Imported offers have no calculation, and are left out.
    """
    hours = np.array(_of_the_day(records).get("loss_hours", []), np.float64).reshape(-1, 4).T
    losses = LossHours(hours[0].astype(np.int64), *hours[1:])
    periods = [
        PeriodOffer(each.start, each.end, each.status, _rebuilt(each, resource, losses, simulated))
        for each in effective_offers(records)
        if each.calculation
    ]
    return DayOffer(periods[0].offer, periods) if periods else None


def _of_the_day(records: Sequence[DatedOffer]) -> Document:
    return next((r.calculation for r in reversed(records) if "choices" in r.calculation), {})


def _calculation(offer: BuiltOffer) -> Document:
    facts = offer.facts
    return {
        "kind": facts.kind.value,
        "signal": offer.parameters.signal,
        "rule_set": facts.rule_set.name,
        "regulation_only": offer.parameters.regulation_only,
        "certified_mw": _stored(offer.limits.certified_mw),
        "limits": {key: getattr(offer.parameters.energy, key) for key in LIMIT_KEYS},
        "figures": {key: [_stored(f.value), f.origin] for key, f in offer.figures.items()},
        "notes": [note.fact for note in facts.notes],
    }


def _rebuilt(
    saved: DatedOffer, resource: Resource, losses: LossHours, simulated: bool
) -> BuiltOffer:
    work, certified = saved.calculation, saved.calculation["certified_mw"]
    facts = OfferFacts(
        resource=resource.name,
        kind=ResourceKind(work["kind"]),
        parameters=Parameters(
            kind=ResourceKind(work["kind"]),
            signal=work["signal"],
            regulation_only=work["regulation_only"],
            certified_mw={} if certified is None else {saved.product: certified},
            energy=Energy(**work["limits"]),
        ),
        day=clock.day_of(saved.start),
        rule_set=rules.rule_sets()[work["rule_set"]],
        product=saved.product,
        figures={
            key: SourcedValue(math.nan if value is None else value, origin)
            for key, (value, origin) in work["figures"].items()
        },
        losses=losses,
        notes=tuple(map(Note, work["notes"])),
        unit_id=resource.unit_id,
        simulated=simulated,
    )
    return build(facts, OfferChoices(use_price=saved.use_price))


def _stored(value: float) -> float | None:
    return None if math.isnan(value) else value


def _usable(numbers: Mapping[str, float]) -> dict[str, float]:
    """Text that is no number does not stop an unavailable period, but JSON cannot hold it."""
    return {key: number for key, number in numbers.items() if not math.isnan(number)}
