"""Clears a stack, with the user's own offer in it, and re-prices it interval by interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from regdesk.core.errors import InputError
from regdesk.features.offers.building import BuiltOffer
from regdesk.model.curves import Points
from regdesk.model.products import Product
from regdesk.model.stack import StackOffer
from regdesk.pjm import rules
from regdesk.pjm.clearing.auction import Auction, run_auction
from regdesk.pjm.clearing.benefits import BenefitsCurve
from regdesk.pjm.clearing.merit import Prices
from regdesk.pjm.formula import Needed
from regdesk.pjm.offers.forecast_loc import displaced_loc_per_mw, loc_per_mw
from regdesk.readers.problems import Notes
from regdesk.workspace import Workspace, stacks
from regdesk.workspace.stacks import Stack

OWN_SUPPLIER = "My company"


@dataclass(frozen=True)
class OwnOffer:
    """The user's offer, and the supplier that it belongs to."""

    offer: BuiltOffer
    supplier: str = ""
    """If it is blank, that of the row which the offer replaces, or else `OWN_SUPPLIER`."""
    self_scheduled: bool = False


@dataclass(frozen=True, eq=False)
class ClearedMarket:
    product: Product
    curve: BenefitsCurve | None
    """None after the redesign."""
    auction: Auction
    own: OwnOffer | None
    """If there is one, it is the last of the auction's offers."""
    notes: tuple[str, ...]


@dataclass(frozen=True)
class RealTime:
    """What one five-minute interval turned out to be. NaN keeps the stack's own figure."""

    lmp: float = math.nan
    rega_mileage: float = math.nan
    regd_mileage: float = math.nan
    """In ΔMW/MW per hour, like historic mileage."""


def read(path: Path, ignored: Sequence[str] = (), notes: Notes | None = None) -> Stack:
    from regdesk.readers.stack import read_stack  # loads pyarrow

    return Stack(path.stem, tuple(read_stack(path, ignored, notes)))


def is_stack(path: Path) -> bool:
    from regdesk.readers.stack import holds_a_stack

    return holds_a_stack(path)


def import_stack(ws: Workspace, path: Path) -> Stack:
    """Store a file's stack under a name that no other has, so that no edited stack is lost."""
    stack, stored = read(path), {s.name.casefold(): s for s in stacks.all_stacks(ws)}
    name, copy = stack.name, 1
    while name.casefold() in stored:
        if stored[name.casefold()].offers == stack.offers:
            return stored[name.casefold()]
        copy += 1
        name = f"{stack.name} ({copy})"
    stacks.save_stack(ws, stack := Stack(name, stack.offers))
    return stack


def clear_stack(
    offers: Sequence[StackOffer],
    requirement_mw: float,
    day: date,
    product: Product | None = None,
    *,
    points: Points | None = None,
    own: OwnOffer | None = None,
) -> ClearedMarket:
    """Clear one product. Without `product`, the stack must show which it is.

    An offer of `both` takes part in the RegUp and in the RegDn market.
    """
    product = _only_product(offers) if product is None else product
    chosen = [offer for offer in offers if offer.product in (product, Product.BOTH)]
    notes = []
    if left_out := len(offers) - len(chosen):
        notes.append(f"Offers for another product were left out: {left_out}.")
    if own is not None and (lacking := _lacking(own.offer)):
        notes.append(f"Your own offer is not in the stack. {lacking}")
        own = None
    if own is not None:
        name = own.offer.facts.resource
        replaced = [offer for offer in chosen if offer.resource.casefold() == name.casefold()]
        if replaced:
            notes.append(f"Your own offer takes the place of the stack's row for {name}.")
        supplier = own.supplier or (replaced[0].supplier if replaced else OWN_SUPPLIER)
        chosen = [*(o for o in chosen if o not in replaced), _placed(own, supplier)]
    if not chosen:
        cause = f"The stack has no offer of {product.title}."
        raise InputError(cause, "Add offers, or choose another product or day.")
    factored = rules.in_force(day).needs(Needed.BENEFITS_FACTOR) and product == Product.BOTH
    curve = BenefitsCurve.on(day, points) if factored else None
    auction = run_auction(chosen, requirement_mw, day, curve)
    if own is not None and not rules.rule_set_for(day).two_signals:
        notes += _other_mileage(chosen)
    return ClearedMarket(product, curve, auction, own, (*notes, *_remarks(auction)))


def reprice(market: ClearedMarket, intervals: Sequence[RealTime]) -> list[Prices]:
    """Return each interval's prices. Actual mileage counts only where the day's rule says so."""
    offers, day = market.auction.offers, market.auction.day
    regd = np.array([offer.signal == "D" for offer in offers])
    marginal_cost = np.array([offer.marginal_cost for offer in offers], dtype=np.float64)
    actual = rules.in_force(day).needs(Needed.ACTUAL_MILEAGE)
    prices = []
    for interval in intervals:
        if min(np.nan_to_num([interval.rega_mileage, interval.regd_mileage])) < 0:
            raise InputError("Actual mileage is negative.", "Give 0 or more, or leave it blank.")
        loc = displaced_loc_per_mw(interval.lmp, marginal_cost, day)
        if market.own is not None:
            own, facts = market.own.offer, market.own.offer.facts
            mw, lmp, method = own["mw"], interval.lmp, facts.loc_method
            (loc[-1],) = loc_per_mw(own.parameters, facts.day, facts.product, mw, lmp, method)
        mileage = np.where(regd, interval.regd_mileage, interval.rega_mileage)
        prices.append(market.auction.repriced(loc, mileage if actual else mileage * np.nan))
    return prices


def _only_product(offers: Sequence[StackOffer]) -> Product:
    directions = {offer.product for offer in offers} - {Product.BOTH}
    if len(directions) > 1:
        raise InputError(
            "The stack has RegUp and RegDn offers, which clear separately.",
            "Choose one, with --product up or --product down.",
        )
    return directions.pop() if directions else Product.BOTH


def _lacking(offer: BuiltOffer) -> str:
    if offer.obstacles:
        return offer.obstacles[0]
    if math.isnan(offer["historic_score"]):
        return "Its historic score is not known."
    return "Its forecast LOC is not known." if math.isnan(offer.loc) else ""


def _placed(own: OwnOffer, supplier: str) -> StackOffer:
    offer, saved = own.offer, own.offer.record()
    return StackOffer(
        supplier=supplier,
        resource=offer.facts.resource,
        mw=offer["mw"],
        historic_score=offer["historic_score"],
        historic_mileage=offer["historic_mileage"],
        cost_capability=saved.capability,
        cost_mileage=saved.mileage,
        price_capability=saved.price_capability,
        price_mileage=saved.price_mileage,
        loc_per_mw=offer.loc,
        signal=offer.parameters.signal,
        product=saved.product,
        self_scheduled=own.self_scheduled,
    )


def _other_mileage(offers: Sequence[StackOffer]) -> list[str]:
    """Return a note if the last offer, the user's, has a historic mileage unlike the others'."""
    *others, own = (offer.historic_mileage for offer in offers)
    if not others or math.isclose(usual := float(np.median(others)), own, rel_tol=0.15):
        return []
    return [
        f"Your offer ranks with a historic mileage of {own:.3g} and the stack with {usual:.3g},"
        " though all follow one signal. Edit the stack to compare like with like."
    ]


def _remarks(auction: Auction) -> list[str]:
    remarks = []
    if short := auction.final.shortage_mw:
        remarks.append(
            f"Shortage: the eligible offers are {short:,.1f} effective MW short of the requirement."
        )
    if 0 < len(auction.suppliers) < 3:
        remarks.append("With fewer than three suppliers, all fail the pivotal test (TPS).")
    most = rules.value("most_price_offer", auction.day)
    priced = [offer for offer in auction.offers if offer.has_price_offer]
    halves = [o for o in priced if o.price_capability is None or o.price_mileage is None]
    dear = [o for o in priced if o.price_offer[0] + o.price_offer[1] * o.historic_mileage > most]
    for offers, remark in (
        (halves, "A price-based offer with one part takes the other from its cost-based offer"),
        (dear, f"A price-based offer is above ${most}/MW, and was used as given"),
    ):
        if offers:
            more = f" and {len(offers) - 3} more" if len(offers) > 3 else ""
            remarks.append(f"{remark}: {', '.join(o.resource for o in offers[:3])}{more}.")
    return remarks
