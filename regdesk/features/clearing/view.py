"""All that the Market page shows for one stack, day and hour."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, unknown
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.features.clearing.job import ClearedMarket, OwnOffer, clear_stack
from regdesk.features.offers.building import OfferChoices
from regdesk.features.offers.periods import build_day
from regdesk.features.offers.saving import draft, product_under
from regdesk.model.curves import Points
from regdesk.model.products import Product
from regdesk.model.records import OfferStatus, Quantity
from regdesk.model.resource import Resource
from regdesk.pjm import rules
from regdesk.pjm.clearing import requirement
from regdesk.pjm.clearing.requirement import Adjustment
from regdesk.pjm.rules import RuleSet
from regdesk.workspace import Workspace, market_data, settings, stacks
from regdesk.workspace.stacks import Stack


@dataclass(frozen=True)
class ClearingRequest:
    day: date
    hour_ending: int
    direction: Product = Product.UP
    """The product, if the day has two."""
    stack: str | None = None
    """None, or a name that is gone, takes the last one saved."""
    requirement_mw: float | None = None
    """None takes it from the seasonal table."""
    resource: Resource | None = None
    """The one whose offer joins the stack."""
    supplier: str = ""
    choices: Mapping[Product, OfferChoices] = field(default_factory=dict)
    """An offer that is being typed, in place of the last one saved."""


@dataclass(frozen=True, eq=False)
class ClearingView:
    request: ClearingRequest
    rule_set: RuleSet
    stack_names: list[str]
    stack: Stack | None
    adjustments: list[Adjustment]
    points: Points | None
    table_mw: float | None
    lmps: Floats
    """At the resource's node, for each five minutes of the hour; unknown where there are none."""
    market: ClearedMarket | None
    error: InputError | None
    """Why the stack could not be cleared."""
    notes: list[str]


def look(ws: Workspace, request: ClearingRequest, progress: Progress = quiet) -> ClearingView:
    day, chosen = request.day, settings.load(ws)
    rule_set, stored = rules.rule_set_for(day, chosen.up_down_start), stacks.all_stacks(ws)
    stack = next((s for s in stored if s.name == request.stack), stored[0] if stored else None)
    adjustments, points = stacks.adjustments(ws), stacks.benefits_points(ws)
    table_mw = None
    if day >= requirement.first_day():
        table_mw = requirement.requirement_mw(day, request.hour_ending, adjustments)
    market, error = None, None
    notes: list[str] = []
    if stack is not None:
        product = product_under(rule_set, request.direction)
        own, notes = _own(ws, request, progress)
        try:
            mw = request.requirement_mw
            if mw is None:
                mw = requirement.requirement_mw(day, request.hour_ending, adjustments)
            market = clear_stack(stack.offers, mw, day, product, points=points, own=own)
            notes += market.notes
        except InputError as refusal:
            error = refusal
        if stack.simulated and not settings.is_simulated(ws):
            notes.append("This stack is simulated.")
        if rules.rule_set_is_assumed(day, chosen):
            notes.append("The single-signal rules were assumed; RegUp/RegDn has no first day yet.")
    names, lmps = [each.name for each in stored], _lmps(ws, request)
    return ClearingView(
        request, rule_set, names, stack, adjustments, points, table_mw, lmps, market, error, notes
    )


def _own(
    ws: Workspace, request: ClearingRequest, progress: Progress
) -> tuple[OwnOffer | None, list[str]]:
    if request.resource is None:
        return None, []
    try:
        found = draft(ws, request.resource, request.day, request.direction, progress)
    except InputError as error:
        return None, [f"Your own offer is not in the stack. {error}"]
    day = build_day(found.facts, found.taken_up(request.choices))
    hours = {clock.eastern(period.start).hour + 1: period for period in reversed(day.periods)}
    if (period := hours.get(request.hour_ending)) is None or not period.is_offered:
        return None, ["Your own offer is not in the stack, as it is unavailable in this hour."]
    differs = found.saved and not day.obstacles and not day.is_saved_as(found.saved)
    notes = ["Your offer is as the Offers page has it, which is not as it was saved."]
    own = OwnOffer(period.offer, request.supplier, period.status == OfferStatus.SELF_SCHEDULED)
    return own, notes if differs else []


def _lmps(ws: Workspace, request: ClearingRequest) -> Floats:
    hours = range(clock.day_start(request.day), clock.day_end(request.day), clock.HOUR)
    start = next((t for t in hours if clock.eastern(t).hour + 1 == request.hour_ending), None)
    node = request.resource.on(request.day).pnode_id if request.resource else None
    if start is None or node is None:
        return unknown(clock.HOUR // clock.INTERVAL)
    stored = market_data.load(ws, Quantity.LMP, start, start + clock.HOUR, node)
    return stored.at(np.arange(start, start + clock.HOUR, clock.INTERVAL))
