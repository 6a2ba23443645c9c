"""The dated, cited rule tables in `resources/rules/`, and what is in force on a day."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import cache, cached_property
from itertools import groupby
from typing import Any

import numpy as np

from regdesk.core import assets
from regdesk.core.arrays import Floats, Ints
from regdesk.core.clock import day_start
from regdesk.core.errors import InputError
from regdesk.core.wording import spelling_hint
from regdesk.model.products import Product
from regdesk.model.settings import Settings
from regdesk.pjm.formula import Needed
from regdesk.pjm.rule_values import FORMULAS, OF_THE_DESIGN, VALUES, conflict

PLANNED = "up-down"
"""The rule set that starts on the day the user gives. The table has the earliest that it can be."""


class SourceStatus(StrEnum):
    """How well a rule's source supports it."""

    PUBLISHED = "published"
    DRAFT = "draft"
    REPORTED = "reported"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Rule:
    """One entry of a rule, in force from `since` until the rule's next entry."""

    name: str
    title: str
    since: date
    value: Any
    """A `Formula`, for the rules in `FORMULAS`."""
    unit: str
    source_status: SourceStatus
    source: str


@cache
def all_rules() -> dict[str, tuple[Rule, ...]]:
    """Return every rule's history, oldest first. Raise `InputError` if it cannot be followed."""
    histories = {
        name: _history(name, table, f"rules/{file.name}")
        for file in sorted((assets.RESOURCES / "rules").glob("*.toml"))
        for name, table in assets.toml(f"rules/{file.name}").items()
    }
    for day in _change_days(histories):
        if why := conflict({name: e.value for name, e in _entries_on(histories, day).items()}):
            cause = f"The rules in force from {day} cannot be computed: {why}."
            raise InputError(cause, "Change one of them from the same day.", file="rules")
    return histories


def _history(name: str, table: dict[str, Any], file: str) -> tuple[Rule, ...]:
    formulas = {formula.name: formula for formula in FORMULAS.get(name, ())}
    history: list[Rule] = []
    for entry in table["history"]:
        if fault := _fault(name, entry, history):
            raise InputError(f"The entry of [{name}] from {entry.get('from')} {fault}", file=file)
        history.append(
            Rule(
                name=name,
                title=table["title"],
                since=entry["from"],
                value=formulas[entry["value"]] if formulas else entry["value"],
                unit=table.get("unit", ""),
                source_status=SourceStatus(entry["status"]),
                source=assets.toml("sources.toml").get(entry["source"], entry["source"]),
            )
        )
    return tuple(history)


def _fault(name: str, entry: dict[str, Any], earlier: list[Rule]) -> str | None:
    """Return what is wrong with an entry and how to put it right, or None."""
    if entry.keys() != {"from", "value", "status", "source"} or type(entry["from"]) is not date:
        return "is malformed. Give from (a date, without quotes), value, status and source."
    if entry["status"] not in list(SourceStatus):
        return f"has the status {entry['status']!r}. Use: {', '.join(SourceStatus)}."
    if earlier and entry["from"] <= earlier[-1].since:
        return f"is not later than the one before, {earlier[-1].since}. List them oldest first."
    given = entry["value"]
    if name in FORMULAS:
        names = [formula.name for formula in FORMULAS[name]]
        if given not in names:
            return f"names the unknown formula {given!r}. {spelling_hint(str(given), names)}"
    elif name not in VALUES:
        if earlier and given != earlier[0].value:
            return (
                "has a new value, but the rule only describes the code, so no figure would follow."
                " Register a formula for it in regdesk/pjm/rule_values.py."
            )
    elif not VALUES[name].accepts(given):
        return f"has the value {given!r}. It must be {VALUES[name].words}."
    elif name == "rule_set" and any(given["name"] == each.value["name"] for each in earlier):
        return f"uses the name {given['name']!r} again. Give each rule set its own."
    return None


def _change_days(histories: Mapping[str, tuple[Rule, ...]]) -> list[date]:
    days = {entry.since for history in histories.values() for entry in history}
    return sorted(day for day in days if day >= histories["rule_set"][0].since)


def _entries_on(histories: Mapping[str, tuple[Rule, ...]], day: date) -> dict[str, Rule]:
    return {e.name: e for history in histories.values() for e in history if e.since <= day}


def rule(name: str, day: date) -> Rule:
    """Return the entry of a rule that is in force on `day`."""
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


@cache
def changes(name: str) -> tuple[Rule, ...]:
    """Return a rule's first entry, and each later one that changes its value."""
    return tuple(next(alike) for _, alike in groupby(all_rules()[name], lambda entry: entry.value))


def values_at(name: str, moments: Ints) -> Floats:
    """Return a numeric rule's value at each moment."""
    starts = [day_start(entry.since) for entry in changes(name)[1:]]
    values = np.array([entry.value for entry in changes(name)], dtype=np.float64)
    return values[np.searchsorted(starts, moments, side="right")]


def apply(name: str, moments: Ints, *columns: Floats | float) -> Any:
    """Return for each row the result of the formula that the rule names at its moment."""
    first, *later = changes(name)
    result = first.value(*columns)
    for entry in later:
        result = np.where(moments >= day_start(entry.since), entry.value(*columns), result)
    return result


@dataclass(frozen=True)
class RuleSet:
    """One design of the market: its signals, products and periods."""

    name: str
    two_signals: bool
    """Whether there are RegA and RegD."""
    settled_seconds: int
    assigned_seconds: int
    products: tuple[Product, ...]
    since: date
    """Its first day. For `up-down`, the first on which it may have begun."""

    def nearest_day(self, day: date) -> date:
        """Return the day closest to `day` on which this rule set can have been in force."""
        starts = [each.since for each in rule_sets().values() if each.name != PLANNED]
        ends = [start - timedelta(days=1) for start in starts if start > self.since]
        return min([max(day, _single_signal_day() if self.name == PLANNED else self.since), *ends])


@cache
def rule_sets() -> dict[str, RuleSet]:
    """Return every rule set by name, oldest first."""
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
    """Return the first day for which there are rules."""
    return all_rules()["rule_set"][0].since


def _single_signal_day() -> date:
    return rule_sets()["single-signal"].since


@cache
def rule_set_starts(up_down_start: date | None) -> list[tuple[date, RuleSet]]:
    """Return the rule sets that have a first day, each with that day, in the order they start."""
    starts = [(up_down_start if s.name == PLANNED else s.since, s) for s in rule_sets().values()]
    return sorted(((day, each) for day, each in starts if day), key=lambda pair: pair[0])


def rule_set_for(day: date, up_down_start: date | None = None) -> RuleSet:
    """Return the rule set of an operating day: the last one to have started."""
    rule("rule_set", day)  # refuses a day before the tables start
    return next(each for start, each in reversed(rule_set_starts(up_down_start)) if start <= day)


def rule_set_offering(
    product: Product | None, day: date, up_down_start: date | None = None
) -> RuleSet:
    """Return the rule set under which to offer a product: the day's own, if that has it.

    If it lacks RegUp and RegDn, the latest one before that has them stands in, or else the first.
    """
    own = rule_set_for(day, up_down_start)
    if product in (None, Product.BOTH, *own.products):
        return own
    first, *later = (each for each in rule_sets().values() if product in each.products)
    return next((each for each in reversed(later) if each.since <= day), first)


def rule_set_is_assumed(day: date, settings: Settings) -> bool:
    """Return whether `up-down` may have begun by this day, and the user has not said if it did."""
    until = settings.single_signal_until or date.min
    confirmed = settings.up_down_start is not None or day <= until
    planned = rule_sets()[PLANNED].since
    return not confirmed and planned <= day and rule_set_for(day).since < planned


def check_up_down_start(day: date | None) -> None:
    """Raise `InputError` if RegUp/RegDn cannot have started on this day."""
    if day is not None and day < _single_signal_day():
        raise InputError(
            f"RegUp/RegDn cannot start on {day}.",
            f"Give a day from {_single_signal_day()}, or use a what-if for earlier days.",
        )


@dataclass(frozen=True, eq=False)
class InForce:
    """All the rules that apply to a day. Days under the same entries share one of these."""

    rule_set: RuleSet
    entries: Mapping[str, Rule]

    def __getitem__(self, name: str) -> Any:
        return self.entries[name].value

    def needs(self, need: Needed) -> bool:
        """Return whether any formula in force rests on this."""
        return need in self._needs

    @cached_property
    def _needs(self) -> set[Needed]:
        return {need for name in FORMULAS for need in self[name].needs}

    @cached_property
    def key(self) -> str:
        """Every value as text, for the key of a cache."""
        return repr([self.rule_set, *(entry.value for entry in self.entries.values())])


def in_force(
    day: date, up_down_start: date | None = None, what_if: RuleSet | None = None
) -> InForce:
    """Return the rules of an operating day, or those of the day under another rule set."""
    real = rule_set_for(day, up_down_start)
    design_day = day if what_if in (None, real) else (what_if or real).nearest_day(day)
    days = _all_change_days()
    since, design_since = (days[bisect_right(days, each) - 1] for each in (day, design_day))
    return _in_force(what_if or real, since, design_since)


@cache
def _all_change_days() -> list[date]:
    return _change_days(all_rules())


@cache
def _in_force(rule_set: RuleSet, day: date, design_day: date) -> InForce:
    design = {name: rule(name, design_day) for name in OF_THE_DESIGN}
    (design["rule_set"],) = (e for e in all_rules()["rule_set"] if e.since == rule_set.since)
    return InForce(rule_set, _entries_on(all_rules(), day) | design)
