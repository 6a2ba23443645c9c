"""One period's auction: offer caps, the pivotal test, the final clearing, and its re-pricing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core.arrays import Bools, Floats, first_known, unknown
from regdesk.core.errors import InputError
from regdesk.model.stack import StackOffer
from regdesk.pjm import rules
from regdesk.pjm.clearing import merit
from regdesk.pjm.clearing.benefits import BenefitsCurve
from regdesk.pjm.clearing.merit import SLACK, Cleared, Prices, Ranked


@dataclass(frozen=True)
class Supplier:
    name: str
    effective_mw: float
    score: float
    """NaN with fewer than three suppliers, who then all fail."""
    passed: bool


def pivotal_test(
    supply_mw: Mapping[str, float], requirement_mw: float, fails_at: float = 1.0
) -> tuple[Supplier, ...]:
    """Return each supplier's result in the three pivotal supplier (TPS) test, largest first.

        score = (all supply - the two largest - this supplier) / requirement, in effective MW

    A score at or below `fails_at` fails. The two largest take the score of the third.

    Reference: PJM, Regulation Three Pivotal Supplier Test, 2015. That all fail when there are
    fewer than three is assumed.
    """
    largest_first = sorted(supply_mw.items(), key=lambda item: -round(item[1], 9))
    rest = [mw for _, mw in largest_first[2:]]
    scores = [(math.fsum(rest) - mw) / requirement_mw for mw in rest]
    scores = [scores[0], scores[0], *scores] if scores else [math.nan] * len(largest_first)
    return tuple(
        Supplier(name, mw, score, passed=score > fails_at + SLACK)
        for (name, mw), score in zip(largest_first, scores, strict=True)
    )


_TOO_DEAR = "ineligible"


@dataclass(frozen=True, eq=False)
class Auction:
    """Every array has one value for each of `offers`."""

    offers: tuple[StackOffer, ...]
    day: date
    requirement_mw: float
    regd_share: Floats
    """Where a RegD offer lies on the benefits curve; unknown for the others."""
    factor: Floats
    cost_rank: Floats
    price_rank: Floats
    """Unknown without a price-based offer."""
    capped: Cleared
    """The first clearing, with each resource on the cheaper of its offers."""
    highest_eligible: float
    excluded: tuple[str, ...]
    """Why an offer could not take part in the final clearing; empty if it could."""
    suppliers: tuple[Supplier, ...]
    passed: Bools
    on_price: Bools
    """It is on its price-based offer in the final clearing."""
    final: Cleared

    def is_too_dear(self, index: int) -> bool:
        return self.excluded[index].startswith(_TOO_DEAR)

    def repriced(self, loc_per_mw: Floats, per_hour: Floats) -> Prices:
        """Return five-minute prices from the cleared offers. NaN keeps the stack's figure."""
        ranked = _ranked(self.offers, self.on_price, self.factor, loc_per_mw, per_hour)
        return merit.prices_of(ranked, self.final.mw > 0)


def run_auction(
    offers: Sequence[StackOffer], requirement_mw: float, day: date, curve: BenefitsCurve | None
) -> Auction:
    """Clear one product: on the cheaper offers, then the TPS test, then again.

    Without a `curve`, every benefits factor is 1.

    Reference: PJM, Regulation Three Pivotal Supplier Test, 2015; assumed to hold since 2025.
    """
    if not 0 < requirement_mw < 1e9:
        raise InputError(f"The requirement is {requirement_mw:g} MW.", "Give a number above 0.")
    count = len(offers)
    always, never, ones = np.ones(count, bool), np.zeros(count, bool), np.ones(count)
    reasons = [_why_excluded(offer, day) for offer in offers]
    valid = np.array([not reason for reason in reasons], bool)
    has_price = np.array([offer.has_price_offer for offer in offers], bool)

    # The factor scales both of a resource's offers alike, so it cannot change which is cheaper.
    cheaper = _ranked(offers, always, ones).rank_price < _ranked(offers, never, ones).rank_price
    share, factor = unknown(count), ones
    if curve is not None:
        share = _regd_share(offers, _ranked(offers, cheaper, ones), valid, requirement_mw)
        factor = np.where(np.isnan(share), 1.0, curve.factor(share))
    capped = merit.clear(_ranked(offers, cheaper, factor), requirement_mw, valid)

    multiple = rules.value("eligible_share", day)
    highest = capped.prices.total * multiple
    eligible = valid & (factor > 0) & (capped.offers.rank_price <= highest + SLACK)
    for index in np.flatnonzero(valid & ~eligible).tolist():
        dear = f"{_TOO_DEAR}: above {multiple:.0%} of the cost-based price"
        reasons[index] = dear if factor[index] > 0 else "benefits factor of 0"

    names = _supplier_names(offers)
    supply: dict[str, float] = {}
    for index in np.flatnonzero(eligible).tolist():
        supply[names[index]] = supply.get(names[index], 0) + capped.offers.effective_mw[index]
    suppliers = pivotal_test(
        {name: float(mw) for name, mw in supply.items()},
        requirement_mw,
        rules.value("pivotal_fails_at", day),
    )
    free = {supplier.name for supplier in suppliers if supplier.passed}
    passed = eligible & np.array([name in free for name in names], bool)
    on_price = np.where(passed, has_price, cheaper)
    return Auction(
        offers=tuple(offers),
        day=day,
        requirement_mw=requirement_mw,
        regd_share=share,
        factor=factor,
        cost_rank=_ranked(offers, never, factor).rank_price,
        price_rank=np.where(has_price, _ranked(offers, always, factor).rank_price, np.nan),
        capped=capped,
        highest_eligible=highest,
        excluded=tuple(reasons),
        suppliers=suppliers,
        passed=passed,
        on_price=on_price,
        final=merit.clear(_ranked(offers, on_price, factor), requirement_mw, eligible),
    )


def _why_excluded(offer: StackOffer, day: date) -> str:
    """Return why an offer cannot regulate at any price; empty if it can."""
    minimum_score, minimum_mw = (rules.value(r, day) for r in ("barred_below", "least_offer_mw"))
    if offer.cost_capability is None or offer.cost_mileage is None:
        return "no cost-based offer"
    if offer.historic_score < minimum_score:
        return f"barred: score below {minimum_score:.2f}"
    return f"under {minimum_mw:g} MW" if offer.mw < minimum_mw else ""


def _ranked(
    offers: Sequence[StackOffer],
    on_price: Bools,
    factor: Floats,
    loc_per_mw: Floats | None = None,
    per_hour: Floats | None = None,
) -> Ranked:
    def column(name: str, instead: Floats | None = None) -> Floats:
        own = np.array([getattr(offer, name) for offer in offers], np.float64)
        return own if instead is None else first_known(instead, own)

    pairs = [o.price_offer if p else o.cost_offer for o, p in zip(offers, on_price, strict=True)]
    priced = column("self_scheduled") == 0
    capability, mileage = np.where(priced, np.array(pairs).reshape(-1, 2).T, 0.0)
    loc = np.where(priced, column("loc_per_mw", loc_per_mw), 0.0)
    per_hour, k = column("historic_mileage", per_hour), factor * column("historic_score")
    return Ranked(
        mw=column("mw"),
        k=k,
        rank_price=merit.rank_price(capability, mileage, per_hour, loc, k),
        mileage_cost=merit.rank_price(0.0, mileage, per_hour, 0.0, k),
    )


def _regd_share(
    offers: Sequence[StackOffer], at_factor_1: Ranked, valid: Bools, requirement_mw: float
) -> Floats:
    """Each RegD offer's MW × score, with that of all cheaper ones, over the requirement."""
    regd = valid & np.array([offer.signal == "D" for offer in offers], bool)
    order = merit.cheapest_first(at_factor_1.rank_price, regd)
    share = unknown(len(offers))
    share[order] = np.cumsum(at_factor_1.effective_mw[order]) / requirement_mw
    return share


def _supplier_names(offers: Sequence[StackOffer]) -> list[str]:
    """Each offer's supplier as first spelt: `ACME` and `Acme` must not pass as two."""
    first: dict[str, str] = {}
    return [first.setdefault(o.supplier.strip().casefold(), o.supplier.strip()) for o in offers]
