"""Resource settings in the form that the editor needs: flat values, grouped by start date."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

from regdesk.core.errors import InputError
from regdesk.model.curves import Points
from regdesk.model.resource import RESOURCE_SETTINGS, Document, Resource
from regdesk.model.resource_document import changed, parse_resource, setting_value

Values = dict[str, Any]
"""Settings by dotted key, such as `energy.eco_max` or `energy.schedules.oil`."""

START = date.min
PRICE = "price"
"""The schedule that a resource file writes as a plain `curve`."""
_SCHEDULES = "energy.schedules."
_NOT_VALUES = ("name", "unit_id", "change", "from", "unset")


class TypedSchedule(NamedTuple):
    name: str
    cost_based: bool
    stepped: bool
    points: Points


@dataclass(frozen=True)
class ResourceSettings:
    name: str = ""
    unit_id: str | None = None
    changes: dict[date, Values] = field(default_factory=lambda: {START: {}})
    """What changes on each date, in order. None removes a value. `START` has the first values."""

    @classmethod
    def of(cls, resource: Resource) -> "ResourceSettings":
        state = resource.document
        changes = {START: flat_values(state)}
        for change in resource.document.get("change", []):
            before, state = flat_values(state), changed(state, change)
            own = changes.setdefault(date.fromisoformat(change["from"]), {})
            own |= _difference(before, flat_values(state), flat_values(change))
        return cls(resource.name, resource.unit_id, changes)

    def on(self, day: date) -> Values:
        state: Values = {}
        for since, change in self.changes.items():
            state |= change if since <= day else {}
        return {key: value for key, value in state.items() if value is not None}

    def with_values(self, since: date, values: Values) -> "ResourceSettings":
        """Return these settings with `values` from `since` on, until a later change."""
        before = self.without(since).on(since)
        change = _difference(before, values, self.changes.get(since, {}))
        return replace(self, changes=dict(sorted((self.changes | {since: change}).items())))

    def dated(self, key: str) -> dict[date, Any]:
        """Return the values of one setting, by the day from which each holds."""
        return {since: change[key] for since, change in self.changes.items() if key in change}

    def with_dated(self, key: str, values: dict[date, Any]) -> "ResourceSettings":
        """Return these settings with `values` in the place of all that `dated` gives."""
        changes = {}
        for since in sorted({*self.changes, *values}):
            others = {k: v for k, v in self.changes.get(since, {}).items() if k != key}
            changes[since] = others | ({key: values[since]} if since in values else {})
        return replace(self, changes=changes)

    def without(self, since: date) -> "ResourceSettings":
        return replace(self, changes={d: c for d, c in self.changes.items() if d != since})

    def resource(self) -> Resource:
        """Build the resource. Raises `InputError`, naming the date of any invalid values."""
        if not self.name.strip():
            raise InputError("The resource has no name.", "Type one.")
        document: Document = {"name": self.name.strip()}
        document |= {"unit_id": self.unit_id} if self.unit_id else {}
        document |= _as_document(self.on(START))
        for since in self.changes:
            if since != START and (change := self._change(since)):
                document["change"] = [*document.get("change", []), change]
            try:
                resource = parse_resource(document)
                _check_ranges(self.on(since))
            except InputError as error:
                when = "" if since == START else f"From {since}: "
                raise InputError(when + error.cause, error.remedy) from None
        return resource

    def _change(self, since: date) -> Document:
        change, before = self.changes[since], self.without(since).on(since)
        stated = _as_document({key: value for key, value in change.items() if value is not None})
        unset = [key for key, value in change.items() if value is None and key in before]
        stated |= {"unset": unset} if unset else {}
        return {"from": since.isoformat(), **stated} if stated else {}


def schedules_of(values: Values) -> list[TypedSchedule]:
    found = []
    if "energy.curve" in values:
        points = _points(values["energy.curve"])
        found.append(TypedSchedule(PRICE, False, values.get("energy.stepped", False), points))
    for key, entry in values.items():
        if key.startswith(_SCHEDULES):
            name, cost_based = key.removeprefix(_SCHEDULES), entry["basis"] == "cost"
            found.append(TypedSchedule(name, cost_based, entry["stepped"], _points(entry["curve"])))
    return found


def with_schedules(values: Values, schedules: Sequence[TypedSchedule]) -> Values:
    names = [schedule.name.casefold() for schedule in schedules]
    if len(set(names) - {"", "offline"}) < len(names):
        raise InputError("Each energy schedule needs a name of its own.", "Add or change one.")
    result = {key: value for key, value in values.items() if not is_schedule(key)}
    for name, cost_based, stepped, points in schedules:
        curve = [list(point) for point in points]
        if name == PRICE and not cost_based:
            result |= {"energy.curve": curve} | ({"energy.stepped": True} if stepped else {})
        else:
            basis = "cost" if cost_based else "price"
            result[_SCHEDULES + name] = {"basis": basis, "stepped": stepped, "curve": curve}
    return result


def is_schedule(key: str) -> bool:
    return key in ("energy.curve", "energy.stepped") or key.startswith(_SCHEDULES)


def flat_values(table: Document, prefix: str = "") -> Values:
    values: Values = {}
    for name, value in table.items():
        key = prefix + name
        if f"{key}." == _SCHEDULES:
            for entry in value:
                values[_SCHEDULES + str(entry["name"]).strip()] = {
                    "basis": str(entry.get("basis", "cost")).strip().casefold(),
                    "stepped": entry.get("stepped", False),
                    "curve": entry.get("curve"),
                }
        elif isinstance(value, dict):
            values |= flat_values(value, f"{key}.")
        elif key in RESOURCE_SETTINGS and RESOURCE_SETTINGS[key].holds is str:
            values[key] = str(setting_value(key, table) or "")
        elif key not in _NOT_VALUES:
            values[key] = value
    return values


def _as_document(values: Values) -> Document:
    document: Document = {}
    for key, value in values.items():
        *tables, last = key.split(".", 2)
        if key.startswith(_SCHEDULES):
            energy = document.setdefault("energy", {})
            energy.setdefault("schedules", []).append({"name": last, **value})
            continue
        table = document
        for name in tables:
            table = table.setdefault(name, {})
        table[last] = value
    return document


def _difference(before: Values, after: Values, stated: Values) -> Values:
    """Return the changed values. Keys in `stated` stay, so an earlier edit stops here."""
    keys = [key for key in after | before if key in stated or before.get(key) != after.get(key)]
    return {key: after.get(key) for key in keys}


def _points(curve: list[list[float]]) -> Points:
    return tuple((mw, price) for mw, price in curve)


def _check_ranges(values: Values) -> None:
    for low_key, high_key in (("reg_min", "eco_max"), ("eco_min", "reg_max")):
        low, high = values.get(f"energy.{low_key}"), values.get(f"energy.{high_key}")
        if low is not None and high is not None and low >= high:
            raise InputError(
                f"{low_key} {low:g} is not below {high_key} {high:g}, which leaves no room to"
                " regulate.",
                "Correct one.",
            )
