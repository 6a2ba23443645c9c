"""When a resource could have regulated in the past, and with how many MW."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Columns, Floats, Ints, block_mean, known, unknown
from regdesk.core.clock import INTERVAL, READING, Period
from regdesk.features.offers.checks import OfferLimits
from regdesk.features.offers.stored import effective_offers
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs, ParameterTimeline
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.resource import STORES_ENERGY, Parameters
from regdesk.pjm import rules
from regdesk.workspace import dated


class AvailableWhen(StrEnum):
    """The time in which a backtest offers the resource."""

    KNOWN = "known"
    """As far as its overrides, offers, assignments and output show that it was available."""
    ASSIGNED = "assigned"
    """Only while it really regulated."""
    ALWAYS = "always"


@dataclass(frozen=True, eq=False)
class Availability(Columns):
    """A row for every five minutes."""

    most_mw: Floats
    """0 where it was unavailable, infinite where nothing limits it, and unknown where the record
    of a generator's running has a gap."""
    assigned: Bools
    """Whether it really regulated."""
    presumed: Bools
    """Whether a generator is taken to be online without evidence."""


def availability(
    inputs: Inputs, span: Period, timeline: ParameterTimeline, product: Product, when: AvailableWhen
) -> Availability:
    """`timeline` has the resource settings at every five minutes of `span`.

    A generator with no assignment or output in all of `span` is taken to be online.
    """
    start = np.arange(span.start, span.end, INTERVAL)
    assignments, nowhere = Assignments(inputs, span), np.zeros(len(start), bool)
    assigned = assignments.of(product).mw_at(start) > 0
    runs_on_fuel = timeline.of([_must_be_online(each) for each in timeline.choices]) > 0
    if when == AvailableWhen.ALWAYS:
        return Availability(np.full(len(start), np.inf), assigned, runs_on_fuel & ~assigned)
    most_mw = _derated_mw(inputs, timeline, start, product)
    most_mw = np.where(_not_offered(inputs, span, start, product) & ~assigned, 0.0, most_mw)
    if when == AvailableWhen.ASSIGNED:
        otherwise = np.where(assignments.told_at(start), 0.0, np.nan)
        return Availability(np.where(assigned, most_mw, otherwise), assigned, nowhere)
    asked = runs_on_fuel & ~assigned & (most_mw > 0)
    output = _mean_output(inputs, span, start, asked)
    lowest = timeline.of([p.energy.eco_min or p.energy.reg_min or 0.0 for p in timeline.choices])
    most_mw = np.where(asked & (output <= lowest / 2), 0.0, most_mw)
    untold = asked & ~known(output)
    if assigned.any() or known(output).any():
        return Availability(np.where(untold, np.nan, most_mw), assigned, nowhere)
    return Availability(most_mw, assigned, untold)


def _must_be_online(parameters: Parameters) -> bool:
    """Storage and hydro can regulate from 0 MW, so their output says nothing."""
    return parameters.sells_on_curve and parameters.kind not in STORES_ENERGY


def _derated_mw(
    inputs: Inputs, timeline: ParameterTimeline, start: Ints, product: Product
) -> Floats:
    """Return the most MW that could be offered, where an override lowers it."""
    limits: list[float | None] = []
    _, firsts = np.unique(timeline.index, return_index=True)
    for parameters, first in zip(timeline.choices, firsts, strict=True):
        day = clock.day_of(start[first])
        most, usual = (
            OfferLimits.of_resource(each, product).most_mw(day)
            for each in (parameters, inputs.resource.on(day))
        )
        if math.isnan(most) or most >= usual:
            limits.append(math.inf)
        else:
            limits.append(most if most >= rules.value("least_offer_mw", day) else 0.0)
    return timeline.of(limits)


def _not_offered(inputs: Inputs, span: Period, start: Ints, product: Product) -> Bools:
    """Mark the intervals for which a saved offer says that the resource was unavailable."""
    marks = np.zeros(len(start), bool)
    for offer in effective_offers(
        dated.offers(inputs.ws, inputs.resource.id, span.start, span.end)
    ):
        if not offer.is_offered and (
            product == offer.product or Product.BOTH in (product, offer.product)
        ):
            marks[slice(*np.searchsorted(start, [offer.start, offer.end]))] = True
    return marks


def _mean_output(inputs: Inputs, span: Period, start: Ints, wanted: Bools) -> Floats:
    """Return the mean output [MW] of each interval, on the days that have a wanted one."""
    recording, output = inputs.recording, unknown(len(start))
    every = recording.touching(span.start, span.end, Channel.OUTPUT)
    for day in span.days_at(start[wanted]) if every else ():
        since, until = clock.day_start(day), clock.day_end(day)
        if any(recording.has_readings(series, since, until) for series in every):
            readings = recording.grid(since, until, Channel.OUTPUT).values
            rows = slice(*np.searchsorted(start, [since, until]))
            output[rows] = block_mean(readings, INTERVAL // READING)
    return output
