"""Validates resource settings, as a resource file writes them, and builds a `Resource`."""

import math
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import Any, NoReturn

from regdesk.core.errors import InputError
from regdesk.core.wording import spelling_hint
from regdesk.model import resource
from regdesk.model.curves import Curve
from regdesk.model.products import Product
from regdesk.model.resource import RESOURCE_SETTINGS, Document, Parameters, Resource, product_key


def _declared(table: str) -> list[str]:
    """Return the keys of the settings in one table of a resource file. The top one is blank."""
    paths = (key.rpartition(".") for key in RESOURCE_SETTINGS)
    return [key for within, _, key in paths if within == table]


_ENERGY_KEYS = _declared("energy")
LIMIT_KEYS = tuple(key for key in _ENERGY_KEYS if key != "committed")
_RANGES = (("eco_min", "eco_max"), ("reg_min", "reg_max"))
_KEYS = (*_declared(""), "energy", "offer", "cost")


class DocumentError(InputError):
    """A mistake in the resource settings. `key` is the setting that is wrong."""

    key = ""


def parse_resource(document: Document) -> Resource:
    """Validate a document and return its resource. Dates may be `date`s or ISO text."""
    _refuse_unknown_keys(document, (*_KEYS, "name", "unit_id", "change"), "the resource")
    name = document.get("name")
    if not isinstance(name, str) or not name.strip():
        _refuse("name", "The resource has no name.", 'Add a line such as name = "Ridge Battery".')
    if "kind" not in document:
        _refuse(
            "name",
            f"{name} has no kind.",
            f"Add kind, as one of: {', '.join(resource.ResourceKind)}.",
        )
    changes = sorted(_tables(document, "change"), key=_since)
    state = document
    history = [(date.min, _parameters(state))]
    if history[0][1].retired:  # Every past day that lacks data would then count as $0.
        remedy = "Set it in a change from the day on which it left the market."
        _refuse("retired", f"{name} cannot be retired from the start.", remedy)
    for change in changes:
        _refuse_unknown_keys(change, (*_KEYS, "from", "unset"), "a [[change]]")
        state = changed(state, change)
        restarted = "historic_score" in change
        since = _since(change) if restarted else history[-1][1].historic_score_since
        history.append((_since(change), replace(_parameters(state), historic_score_since=since)))
    stored = dict(document)
    if changes:
        stored["change"] = [{**change, "from": _since(change).isoformat()} for change in changes]
    return Resource(name.strip(), _identifier(document, "unit_id"), stored, tuple(history))


def overridden(owner: Resource, day: date, override: Document) -> Parameters:
    """Return the resource's parameters on `day`, with an hourly override applied.

    A derate or an outage may go under the unit's minimum. The minimum then goes down with it, which
    leaves no room to regulate.
    """
    _refuse_unknown_keys(override, _KEYS, "an override")
    state = owner.document
    for change in state.get("change", []):
        if _since(change) <= day:
            state = changed(state, change)
    state, stated = merged(state, override), _values(_table(override, "energy"), "energy.")
    limits = _values(_table(state, "energy"), "energy.")
    for low, high in _RANGES:
        if high in stated and limits.get(low, -math.inf) > stated[high]:
            state = merged(state, {"energy": {low: stated[high]}})
    return replace(_parameters(state), historic_score_since=owner.on(day).historic_score_since)


def changed(state: Document, change: Document) -> Document:
    """Return `state` after a `[[change]]`, without the keys that its `unset` lists."""
    keys = change.get("unset", [])
    if not isinstance(keys, list) or not all(isinstance(key, str) for key in keys):
        _refuse("unset", "unset is not a list of keys.", 'Write unset = ["energy.reg_min"].')
    for key in keys:
        if (rest := _without(state, key.split(".", 2))) == state:
            remedy = "Name a key that is set before that day, such as energy.reg_min."
            _refuse("unset", f"There is no {key} to unset.", remedy)
        state = rest
    return merged(state, {key: change[key] for key in change if key not in ("from", "unset")})


def _without(table: Any, path: list[str]) -> Any:
    key, *rest = path
    if isinstance(table, list):
        return [
            each for each in table if not isinstance(each, dict) or str(each.get("name")) != key
        ]
    if not isinstance(table, dict) or key not in table:
        return table
    if rest:
        return table | {key: _without(table[key], rest)}
    return {name: value for name, value in table.items() if name != key}


def merged(base: Document, change: Document) -> Document:
    """Return `base` updated by `change`, table by table. Schedules are matched by name."""
    result = dict(base)
    for key, new in change.items():
        old = base.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            result[key] = merged(old, new)
        elif key == "schedules":
            named = {str(schedule.get("name")): schedule for schedule in _tables(base, key)}
            for schedule in _tables(change, key):
                name = str(schedule.get("name"))
                named[name] = named.get(name, {}) | schedule
            result[key] = list(named.values())
        else:
            result[key] = new
    return result


def setting_value(dotted_key: str, table: Document) -> Any:
    """Return a declared setting's value from the table that holds it, after validating it."""
    setting, key = RESOURCE_SETTINGS[dotted_key], dotted_key.rpartition(".")[2]
    if setting.choices:
        return _choice(table, key, setting.choices)
    if setting.holds is float:
        return _number(table, key, setting.least, setting.most)
    return _flag(table, key) if setting.holds is bool else _identifier(table, key)


def _values(table: Document, prefix: str = "") -> dict[str, Any]:
    """Return the declared settings that one table gives, by their keys in that table."""
    keys = (key for key in table if prefix + key in RESOURCE_SETTINGS)
    return {key: setting_value(prefix + key, table) for key in keys}


def _parameters(state: Document) -> Parameters:
    values, cost = _values(state), _table(state, "cost")
    for key in set(resource.BY_PRODUCT).intersection(_KEYS):
        given = {product: values.pop(product_key(key, product), None) for product in Product}
        values[key] = {product: value for product, value in given.items() if value is not None}
    values["regulation_only"] = values.get("regulation_only") or _flag(cost, "regulation_only")
    energy, offers = _energy(_table(state, "energy")), _offers(_table(state, "offer"))
    return Parameters(**values, energy=energy, offers=offers, cost=cost)


def _energy(table: Document) -> resource.Energy:
    _refuse_unknown_keys(table, (*_ENERGY_KEYS, "curve", "stepped", "schedules"), "[energy]")
    values = _values(table, "energy.")
    for low_key, high_key in _RANGES:
        low, high = values.get(low_key), values.get(high_key)
        if low is not None and high is not None and low > high:
            _refuse(low_key, f"{low_key} {low:g} is above {high_key} {high:g}.", "Correct one.")
    schedules = [resource.Schedule("price", False, _curve(table))] if "curve" in table else []
    for entry in _tables(table, "schedules"):
        _refuse_unknown_keys(entry, ("name", "basis", "curve", "stepped"), "a schedule")
        name = _identifier(entry, "name")
        if name is None or name in ("offline", *(schedule.name for schedule in schedules)):
            _refuse("name", "Each energy schedule needs a name of its own.", "Add or change one.")
        cost_based = _choice(entry, "basis", ("price", "cost")) != "price"
        schedules.append(resource.Schedule(name, cost_based, _curve(entry)))
    committed = values.get("committed")
    names = ["offline", *(schedule.name for schedule in schedules)]
    if committed is not None and committed not in names:
        _refuse("committed", f"No schedule is named {committed}.", f"Use: {', '.join(names)}.")
    return resource.Energy(**values, schedules=tuple(schedules))


def _curve(table: Document) -> Curve:
    points = table.get("curve")
    if not isinstance(points, list) or not all(
        isinstance(point, list | tuple) and len(point) == 2 and all(map(_is_number, point))
        for point in points
    ):
        _refuse("curve", "A curve is not a list of pairs.", "Write [[MW, price], [MW, price]].")
    try:
        pairs = [(float(mw), float(price)) for mw, price in points]
        return Curve.offered(pairs, stepped=_flag(table, "stepped"))
    except InputError as error:
        _refuse("curve", error.cause, error.remedy)


def _offers(table: Document) -> dict[Product, resource.Offer]:
    _refuse_unknown_keys(table, ("capability", "mileage", "up", "down"), "[offer]")
    offers = {}
    for product in Product:
        part = table if product == Product.BOTH else _table(table, product.label)
        if product != Product.BOTH:
            _refuse_unknown_keys(part, ("capability", "mileage"), f"[offer.{product.label}]")
        prices = _values(part, "offer.")
        if len(prices) == 1:
            (given,) = prices
            _refuse(given, f"The offer has only {given}.", "Give capability and mileage, even 0.")
        if prices:
            offers[product] = resource.Offer(**prices)
    return offers


def _since(change: Document) -> date:
    try:
        return date.fromisoformat(str(change.get("from")))
    except ValueError:
        _refuse("from", "A [[change]] has no date.", "Give it a line such as from = 2026-03-01.")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e12


def _number(table: Document, key: str, least: float, most: float) -> float:
    value = table[key]
    if not _is_number(value):
        _refuse(key, f"{key} is {value!r}, which is not a number.", "Write it without quotes.")
    if not least <= value <= most:
        low = "above 0" if least == resource.ABOVE_ZERO else f"at least {least:g}"
        high = f" and at most {most:g}" if most < math.inf else ""
        _refuse(key, f"{key} is {value:g}.", f"It must be {low}{high}.")
    return float(value)


def _flag(table: Document, key: str) -> bool:
    value = table.get(key, False)
    if not isinstance(value, bool):
        _refuse(key, f"{key} is {value!r}.", "Write true or false, without quotes.")
    return value


def _choice(table: Document, key: str, choices: Collection[str]) -> str | None:
    if key not in table:
        return None
    spellings = {choice.casefold(): choice for choice in choices}
    given = str(table[key]).strip().casefold()
    if given not in spellings:
        _refuse(key, f"{key} is {table[key]!r}.", f"Choose one of: {', '.join(choices)}.")
    return spellings[given]


def _identifier(table: Document, key: str) -> str | None:
    value = table.get(key, "")
    if not isinstance(value, str | int):
        _refuse(key, f"{key} is {value!r}.", "Write a whole number or text.")
    return str(value).strip() or None


def _table(table: Document, key: str) -> Document:
    value = table.get(key, {})
    if not isinstance(value, dict):
        _refuse(key, f"{key} is not a table.", f"Put its keys under a line [{key}].")
    return value


def _tables(table: Document, key: str) -> list[Document]:
    value = table.get(key, [])
    if not isinstance(value, list) or not all(isinstance(entry, dict) for entry in value):
        _refuse(key, f"{key} is not a list of tables.", f"Start each with [[{key}]].")
    return value


def _refuse_unknown_keys(table: Document, allowed: Collection[str], where: str) -> None:
    for key in table:
        if key not in allowed:
            _refuse(key, f"{key} is not a key of {where}.", spelling_hint(key, allowed))


def _refuse(key: str, cause: str, remedy: str) -> NoReturn:
    error = DocumentError(cause, remedy)
    error.key = key
    raise error
