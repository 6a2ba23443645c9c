"""Checks an offer against every cap and limit, and says what to change."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import StrEnum

from regdesk.core import clock
from regdesk.core.wording import duration_text
from regdesk.features.offers.cost import CostOffer, figure
from regdesk.model.products import Product
from regdesk.model.resource import STORES_ENERGY, Energy, Parameters, ResourceKind
from regdesk.pjm import rules
from regdesk.pjm.offers.cost import rounded_down
from regdesk.pjm.rules import Rule

_SLACK = 1e-9


class CheckVerdict(StrEnum):
    OK = "ok"
    FAILS = "fails"
    NOT_CHECKED = "not checked"


@dataclass(frozen=True)
class OfferCheck:
    name: str
    title: str
    verdict: CheckVerdict
    detail: str
    """The figures that were compared and, unless it is ok, what to do."""
    rule: Rule


@dataclass(frozen=True)
class OfferLimits:
    """What bounds the offered MW. NaN is not known; None does not apply to this resource."""

    certified_mw: float = math.nan
    range_mw: float | None = None
    ramp_mw_per_min: float | None = None

    @classmethod
    def of(cls, certified_mw: float | None, energy: Energy, *, generator: bool) -> "OfferLimits":
        """Return a resource's limits. A generator's range and ramp apply even if not given."""
        lows = [mw for mw in (energy.eco_min, energy.reg_min) if mw is not None]
        highs = [mw for mw in (energy.eco_max, energy.reg_max) if mw is not None]
        absent = math.nan if generator else None
        return cls(
            math.nan if certified_mw is None else certified_mw,
            max(min(highs) - max(lows), 0.0) if lows and highs else absent,
            energy.ramp_mw_per_min or absent,
        )

    @classmethod
    def of_resource(cls, parameters: Parameters, product: Product) -> "OfferLimits":
        by_product = parameters.certified_mw
        certified = by_product.get(product, by_product.get(Product.BOTH))
        generator = parameters.kind not in (*STORES_ENERGY, ResourceKind.DEMAND)
        return cls.of(certified, parameters.energy, generator=generator)

    def caps(self, day: date) -> dict[str, float]:
        """Return the most MW that each applicable rule allows, by the rule's name."""
        scaled = {
            "most_offer_range_share": self.range_mw,
            "most_offer_ramp_minutes": self.ramp_mw_per_min,
        }
        return {"most_offer_certified": self.certified_mw} | {
            rule: mw * rules.value(rule, day) for rule, mw in scaled.items() if mw is not None
        }

    def most_mw(self, day: date) -> float:
        """Return the lowest of the known caps, rounded down to 0.1 MW."""
        caps = [mw for mw in self.caps(day).values() if not math.isnan(mw)]
        return math.floor(min(caps) * 10 + _SLACK) / 10 if caps else math.nan


_MW_LIMITS = {
    "most_offer_certified": ("certified_mw", "Certified MW", "the certified MW"),
    "most_offer_range_share": ("range", "{:.0%} of the regulation range", "EcoMax and RegMin"),
    "most_offer_ramp_minutes": ("ramp", "{:g} minutes of ramp", "the ramp rate"),
}


def check_offer(
    offer: Mapping[str, float], caps: CostOffer, limits: OfferLimits, day: date
) -> list[OfferCheck]:
    """Return every check of `offer`, with its figures keyed by `OFFER_INPUTS`. NaN is unknown."""
    checks = [
        _within_cap("capability", offer["capability"], caps.capability_cap, "$/MW", day),
        _within_cap("mileage", offer["mileage"], caps.mileage_cap, "$/ΔMW", day),
        *_mw_checks(offer["mw"], limits, day),
        _not_barred(offer["historic_score"], day),
    ]
    if not (math.isnan(offer["price_capability"]) and math.isnan(offer["price_mileage"])):
        checks.append(_price_offer(offer, day))
    return checks


def deadline(day: date) -> str:
    return (
        f"The deadline for offers for {day} is {rules.value('offers_close', day)} Eastern on"
        f" {day - timedelta(days=1)}; MW can be updated until"
        f" {rules.value('mw_updates_close', day)} minutes before a period."
    )


def closing_time(day: date) -> int:
    """Return the moment at which offers for an operating day close."""
    closes = time.fromisoformat(rules.value("offers_close", day))
    return int(datetime.combine(day - timedelta(days=1), closes, clock.EASTERN).timestamp())


def next_open_day(now: float) -> date:
    """Return the first operating day whose offers have not closed."""
    tomorrow = clock.day_of(now) + timedelta(days=1)
    return tomorrow if now < closing_time(tomorrow) else tomorrow + timedelta(days=1)


def time_left(day: date, now: float) -> str:
    closes = closing_time(day)
    if now >= closes:
        return f"Offers for {day} closed at {clock.eastern_text(closes)}."
    minutes = int(closes - now) // 60
    left = duration_text(60 * minutes) if minutes else "less than a minute"
    return f"Offers for {day} close in {left}, at {clock.eastern_text(closes)}."


def _judged(excess: float, ok: str, fails: str, unknown: str) -> tuple[CheckVerdict, str]:
    if math.isnan(excess):
        return CheckVerdict.NOT_CHECKED, unknown
    return (CheckVerdict.FAILS, fails) if excess > _SLACK else (CheckVerdict.OK, ok)


def _within_cap(part: str, price: float, cap: float, unit: str, day: date) -> OfferCheck:
    rule = rules.rule("cost_offer_required" if math.isnan(price) else "offer_caps", day)
    judged = _judged(
        price - cap,
        f"{figure(price)} is within the cap of {figure(cap)} {unit}.",
        f"{figure(price)} is above the cap. Lower it to {figure(rounded_down(cap, day))} {unit}.",
        "Complete the costs: without a cost-based offer a resource cannot regulate.",
    )
    return OfferCheck(f"{part}_cap", f"Cost-based {part}", *judged, rule)


def _mw_checks(mw: float, limits: OfferLimits, day: date) -> list[OfferCheck]:
    least = rules.rule("least_offer_mw", day)
    no_mw = "Give the offered MW."
    judged = _judged(
        least.value - mw,
        f"{figure(mw)} MW is at least {least.value:g} MW.",
        f"{figure(mw)} MW is too little. Offer at least {least.value:g} MW.",
        no_mw,
    )
    checks = [OfferCheck("least_mw", "Minimum MW", *judged, least)]
    for rule, most in limits.caps(day).items():
        name, title, needs = _MW_LIMITS[rule]
        judged = _judged(
            mw - most,
            f"{figure(mw)} MW is within {figure(most)} MW.",
            f"{figure(mw)} MW is too much. Offer at most {figure(most)} MW.",
            f"Add {needs} to the resource settings." if math.isnan(most) else no_mw,
        )
        entry = rules.rule(rule, day)
        checks.append(OfferCheck(name, title.format(entry.value), *judged, entry))
    return checks


def _not_barred(score: float, day: date) -> OfferCheck:
    least = rules.rule("barred_below", day)
    judged = _judged(
        least.value - score,
        f"{score:.3f} is at least {least.value:.2f}.",
        f"{figure(score)} is below {least.value:.2f}, so the resource is barred. Requalify it.",
        "Give the historic score.",
    )
    return OfferCheck("historic_score", "Historic score", *judged, least)


def _price_offer(offer: Mapping[str, float], day: date) -> OfferCheck:
    most = rules.rule("most_price_offer", day)
    capability, mileage = offer["price_capability"], offer["price_mileage"]
    if math.isnan(capability) or math.isnan(mileage):
        detail = "It has only one part. Give capability and mileage, even 0, or neither."
        return OfferCheck("price_cap", "Price-based offer", CheckVerdict.FAILS, detail, most)
    historic = offer["historic_mileage"]
    total = capability + mileage * historic
    summed = "{} + {} × {} = {} $/MW".format(*map(figure, (capability, mileage, historic, total)))
    judged = _judged(
        total - most.value,
        f"{summed}, within {most.value}.",
        f"{summed}, above {most.value}. Lower it by {figure(total - most.value)} $/MW.",
        "Give the historic mileage.",
    )
    return OfferCheck("price_cap", "Price-based offer", *judged, most)
