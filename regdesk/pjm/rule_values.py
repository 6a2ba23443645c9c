"""The values that each rule may take. Any other is refused when the tables are loaded.

A rule that is not listed here only describes what the code does, so its value cannot change.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from regdesk.model.resource import ResourceKind
from regdesk.pjm import charges, earnings, mileage, opportunity, score
from regdesk.pjm.formula import Formula, Needed

_OFFER = "(capability + mileage x historic mileage + LOC per MW)"

FORMULAS: dict[str, tuple[Formula, ...]] = {
    "score": (score.THREE_PART, score.PRECISION),
    "mileage_ratio": (mileage.REGD_OVER_REGA, mileage.OVER_HISTORIC),
    "credits": (earnings.CREDITS,),
    "energy_schedule": (opportunity.LESSER_CURVE, opportunity.COMMITTED_CURVE),
    "desired_mw": (opportunity.ECONOMIC, opportunity.TRACKING),
    "loc_method": tuple(opportunity.LOC_FORMULAS.values()),
    "loc_divisor": (opportunity.DIVIDED_BY_SCORE, opportunity.UNDIVIDED),
    "make_whole": (earnings.MAKE_WHOLE,),
    "obligation": (charges.LOAD_RATIO,),
    "charge_method": tuple(charges.CHARGE_FORMULAS.values()),
    "loc_charge": (charges.SHARE_OF_PURCHASES,),
    "rank_price": (
        Formula(
            "with-benefits-factor",
            f"{_OFFER} / (benefits factor x historic score)",
            needs=Needed.TWO_SIGNALS | Needed.BENEFITS_FACTOR,
        ),
        Formula("by-score-alone", f"{_OFFER} / historic score"),
    ),
    "five_minute_pricing": (
        Formula("actual-mileage", "real-time LMP and actual mileage", needs=Needed.ACTUAL_MILEAGE),
        Formula("historic-mileage", "real-time LMP and historic mileage"),
    ),
}
"""The rules whose value names a formula."""

OF_THE_DESIGN = (
    *("score", "mileage_ratio", "historic_mileage_unit"),
    *("energy_schedule", "desired_mw", "loc_method", "loc_divisor"),
)
"""The rules that a what-if settlement takes from the rule set it tries. The rest stay the day's."""


@dataclass(frozen=True)
class Allowed:
    words: str
    """Completes the sentence "It must be ..."."""
    accepts: Callable[[Any], bool]


def _number(least: float, most: float) -> Allowed:
    return Allowed(
        f"a number from {least:g} to {most:g}",
        lambda value: type(value) in (int, float) and least <= value <= most,
    )


def _whole(least: int, most: int, step: int = 1) -> Allowed:
    return Allowed(
        f"a whole number from {least} to {most}" + (f", in steps of {step}" if step > 1 else ""),
        lambda value: type(value) is int and value in range(least, most + 1, step),
    )


def _one_of(*choices: object) -> Allowed:
    return Allowed(
        " or ".join(map(repr, choices)),
        lambda value: any(type(value) is type(each) and value == each for each in choices),
    )


def _text(pattern: str, words: str) -> Allowed:
    return Allowed(words, lambda value: type(value) is str and bool(re.fullmatch(pattern, value)))


def _table(required: Mapping[str, Allowed], **optional: Allowed) -> Allowed:
    every = {**required, **optional}
    return Allowed(
        "a table of " + ", ".join(f"{key} ({each.words})" for key, each in every.items()),
        lambda value: (
            type(value) is dict
            and required.keys() <= value.keys() <= every.keys()
            and all(every[key].accepts(each) for key, each in value.items())
        ),
    )


def _row(*cells: Allowed) -> Allowed:
    return Allowed(
        f"[{', '.join(cell.words for cell in cells)}]",
        lambda value: (
            type(value) is list
            and len(value) == len(cells)
            and all(cell.accepts(each) for cell, each in zip(cells, value, strict=True))
        ),
    )


def _rows(row: Allowed) -> Allowed:
    return Allowed(
        f"a list of {row.words}",
        lambda value: type(value) is list and bool(value) and all(map(row.accepts, value)),
    )


def _where(shape: Allowed, words: str, holds: Callable[[Any], bool]) -> Allowed:
    return Allowed(f"{shape.words}, {words}", lambda value: shape.accepts(value) and holds(value))


SEASONS = ("winter", "spring", "summer", "fall")
_SHARE, _DOLLARS, _MW = _number(0, 1), _number(0, 10_000), _number(0, 10_000)
_TESTS = _table({"passes": _whole(1, 10), "last_by_pjm": _one_of(True, False)})
_LIMITS = _table(dict.fromkeys(("higher", "highest"), _number(0, 1e6)), lower=_number(0, 1e6))
_PROFILE = _where(
    _rows(_row(_whole(1, 24), _whole(1, 24), _MW)),
    "covering hours ending 1 to 24 in order",
    lambda rows: [he for a, b, _ in rows for he in range(a, b + 1)] == list(range(1, 25)),
)

VALUES: dict[str, Allowed] = {
    "rule_set": _table(
        {
            "name": _text(r"[a-z0-9-]+", "a name in lower case"),
            "signals": _one_of(1, 2),
            "settled_minutes": _one_of(5, 60),
            "assigned_minutes": _one_of(5, 15, 30, 60),
            "products": _one_of(["both"], ["up", "down"]),
        }
    ),
    "historic_mileage_days": _whole(1, 366),
    "rega_floor_miles": _number(0.001, 100),
    # A day is scored with one hour of the days beside it, so these two cannot be longer.
    "unscored_start_minutes": _whole(0, 60, step=5),
    "shortest_scored_minutes": _whole(0, 60),
    "least_mean_signal": _SHARE,
    "least_data_share": _SHARE,
    "historic_score_hours": _whole(1, 8760),
    "barred_below": _SHARE,
    "forfeit_below": _SHARE,
    "on_peak_hours_ending": _where(
        _row(_whole(4, 24), _whole(4, 24)), "in order", lambda hours: hours[0] <= hours[1]
    ),
    "shoulder_intervals": _whole(0, 12),
    "regulation_credit_item": _whole(1000, 9999),
    "regulation_charge_item": _whole(1000, 9999),
    "related_bill_items": _rows(_whole(1000, 9999)),
    "claim_limit_years": _whole(1, 20),
    "most_margin": _DOLLARS,
    "margin_split": _SHARE,
    "most_heat_rate_loss": _SHARE,
    "vom_allowed": _one_of("every unit", "regulation-only resources"),
    "default_vom": _table({}, **{kind.value: _DOLLARS for kind in ResourceKind}),
    "storage_loss_hours": _whole(1, 8760),
    "storage_loss_data_share": _SHARE,
    "offer_decimals": _whole(0, 6),
    "least_offer_mw": _MW,
    "most_offer_range_share": _SHARE,
    "most_offer_ramp_minutes": _number(1, 60),
    "most_price_offer": _DOLLARS,
    "offers_close": _text(r"([01]\d|2[0-3]):[0-5]\d", "a time such as 14:15"),
    "mw_updates_close": _whole(0, 1440),
    "commitment_lead_minutes": _whole(0, 1440),
    "benefits_curve": _where(
        _rows(_row(_number(0, 10), _number(0, 100))),
        "with rising shares and factors that do not rise",
        lambda points: all(a[0] < b[0] and a[1] >= b[1] for a, b in pairwise(points)),
    ),
    "benefits_floor": _number(0, 100),
    "eligible_share": _number(1, 100),
    "pivotal_fails_at": _number(0, 100),
    "requirement_seasons": _table(dict.fromkeys(SEASONS, _row(_whole(1, 12), _whole(1, 31)))),
    **{f"requirement_{season}": _PROFILE for season in SEASONS},
    "requirement_thresholds": _table(
        {}, ace_out_of_bounds=_LIMITS, baal_minutes=_LIMITS, utilization=_LIMITS, pegged=_LIMITS
    ),
    "requirement_step_mw": _MW,
    "step_down_mw": _MW,
    "test_pass_score": _SHARE,
    "test_longest_gap_seconds": _whole(2, 2400),
    **{f"tests_needed_{why}": _TESTS for why in ("new", "requalifying", "change", "up_down")},
    "test_result_business_days": _whole(1, 250),
    "starting_score_tests": _one_of("all", "PJM-administered"),
}
"""The rules whose value is a number, a table or one of a few words."""


def conflict(values: Mapping[str, Any]) -> str | None:
    """Return why these rule values, in force together, cannot be computed; None if they can."""
    design = values["rule_set"]
    if design["signals"] == 2 and design["products"] != ["both"]:
        return "RegA and RegD cannot be split into RegUp and RegDn"
    if design["assigned_minutes"] < design["settled_minutes"]:
        return "a commitment cannot be shorter than a settlement interval"
    for name in FORMULAS:
        formula = values[name]
        if Needed.TWO_SIGNALS in formula.needs and design["signals"] != 2:
            return f"{name} {formula.name!r} needs RegA and RegD"
        if Needed.FIVE_MINUTE_SETTLEMENT in formula.needs and design["settled_minutes"] != 5:
            return f"{name} {formula.name!r} needs five-minute settlement"
    needed = [value for name, value in values.items() if name.startswith("tests_needed_")]
    if values["starting_score_tests"] != "all" and not all(n["last_by_pjm"] for n in needed):
        return "starting_score_tests needs a test run by PJM, which a tests_needed rule lacks"
    return None
