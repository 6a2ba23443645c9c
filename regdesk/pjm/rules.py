"""The dated, cited rule tables in `resources/rules/`, and the rule set in force on a day."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cache
from typing import Any

import numpy as np

from regdesk.core import assets
from regdesk.core.arrays import Floats, Ints
from regdesk.core.clock import day_start
from regdesk.core.errors import InputError
from regdesk.model.products import Product
from regdesk.model.settings import Settings


class SourceStatus(StrEnum):
    """How sure a rule is."""

    PUBLISHED = "published"
    DRAFT = "draft"
    REPORTED = "reported"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Rule:
    """One value of a rule, in force from `since` until the rule's next entry."""

    name: str
    title: str
    since: date
    value: Any
    unit: str
    source_status: SourceStatus
    source: str


@cache
def all_rules() -> dict[str, tuple[Rule, ...]]:
    """Every rule's history, oldest first."""
    sources = assets.toml("sources.toml")
    return {
        name: tuple(
            Rule(
                name=name,
                title=table["title"],
                since=entry["from"],
                value=entry["value"],
                unit=table.get("unit", ""),
                source_status=SourceStatus(entry["standing"]),
                source=sources.get(entry["source"], entry["source"]),
            )
            for entry in table["history"]
        )
        for file in sorted((assets.RESOURCES / "rules").glob("*.toml"))
        for name, table in assets.toml(f"rules/{file.name}").items()
    }


def rule(name: str, day: date) -> Rule:
    """The entry of a rule that is in force on `day`."""
    history = all_rules()[name]
    for entry in reversed(history):
        if entry.since <= day:
            return entry
    raise InputError(
        f"regdesk has no rules for {day}: its tables start on {history[0].since}.",
        "Choose a later day.",
    )


def value(name: str, day: date) -> Any:
    return rule(name, day).value


def values_at(name: str, moments: Ints) -> Floats:
    """A numeric rule's value at each moment."""
    history = all_rules()[name]
    changes = [day_start(entry.since) for entry in history[1:]]
    values = np.array([entry.value for entry in history], dtype=np.float64)
    return values[np.searchsorted(changes, moments, side="right")]


@dataclass(frozen=True)
class RuleSet:
    """One design of the market."""

    name: str
    two_signals: bool
    """RegA and RegD with the three-part score; otherwise one signal and the precision score."""
    settled_seconds: int
    assigned_seconds: int
    products: tuple[Product, ...]
    since: date
    """The first day of this design, or the planned one for `up-down`."""


@cache
def rule_sets() -> dict[str, RuleSet]:
    """Every rule set by name, oldest first."""
    return {
        entry.value["name"]: RuleSet(
            name=entry.value["name"],
            two_signals=entry.value["signals"] == 2,
            settled_seconds=entry.value["settled_minutes"] * 60,
            assigned_seconds=entry.value["assigned_minutes"] * 60,
            products=tuple(Product[name.upper()] for name in entry.value["products"]),
            since=entry.since,
        )
        for entry in all_rules()["rule_set"]
    }


def first_day() -> date:
    """The first day for which there are rules."""
    return all_rules()["rule_set"][0].since


def redesign_day() -> date:
    """The first day of the single signal."""
    return rule_sets()["single-signal"].since


def rule_set_for(day: date, up_down_start: date | None = None) -> RuleSet:
    """The rule set of an operating day. `up-down` starts only on the date that the user gives."""
    if up_down_start is not None and day >= up_down_start:
        return rule_sets()["up-down"]
    name = value("rule_set", day)["name"]
    return rule_sets()["single-signal" if name == "up-down" else name]


def rule_set_is_assumed(day: date, settings: Settings) -> bool:
    """True from the planned start of `up-down`, until the user says whether it has started."""
    confirmed = settings.up_down_start is not None or day <= (
        settings.single_signal_until or date.min
    )
    return day >= rule_sets()["up-down"].since and not confirmed


def check_up_down_start(day: date | None) -> None:
    """Raise `InputError` if RegUp/RegDn cannot have started on this day."""
    earliest = rule_sets()["single-signal"].since
    if day is not None and day < earliest:
        raise InputError(
            f"RegUp/RegDn cannot start on {day}.",
            f"Give a day from {earliest}, or use a what-if for earlier days.",
        )
