"""Presents resource settings: their labels, tables of them, and a resource file."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from regdesk.features.data.editing import resource_settings
from regdesk.features.data.editing.resource_settings import ResourceSettings, Values, is_schedule
from regdesk.model.offer_inputs import COST_SETTINGS
from regdesk.model.resource import RESOURCE_SETTINGS, Resource, ResourceKind
from regdesk.output.files import replacing
from regdesk.output.table import Column, Table

NOT_SET_UP = "Not set up"
KINDS = {kind: kind.replace("-", " ").capitalize() for kind in ResourceKind} | {
    ResourceKind.STORAGE: "Battery or other storage",
    ResourceKind.TURBINE: "Combustion turbine",
}
_ALL_LABELS = RESOURCE_SETTINGS | {"cost.regulation_only": RESOURCE_SETTINGS["regulation_only"]}
for _key, _setting in COST_SETTINGS.items():
    _ALL_LABELS[_key] = _setting._replace(label=f"For offers: {_setting.label}")


def in_words(message: str) -> str:
    """Replace the resource file's keys in a message with the editor's labels for them."""
    labels = {
        key.removeprefix("energy."): setting.label
        for key, setting in RESOURCE_SETTINGS.items()
        if "_" in key
    }
    return re.sub(r"\b[a-z]+(_[a-z]+)+\b", lambda key: labels.get(key[0], key[0]), message)


def resources_table(resources: Sequence[Resource], day: date) -> Table:
    now = [resource.on(day) for resource in resources]
    shares = [100 * each.ownership_share if each.kind else None for each in now]
    return Table(
        [
            Column.text("name", [resource.name for resource in resources]),
            Column.text("kind", [KINDS[p.kind] if p.kind else NOT_SET_UP for p in now]),
            Column.text("unit_id", [r.unit_id for r in resources], "Unit ID", missing=""),
            Column.text("pnode_id", [each.pnode_id for each in now], "Pricing node", missing=""),
            Column.number("share", shares, digits=2, unit="%"),
            Column.integer("schedules", [len(p.energy.schedules) for p in now], "Energy schedules"),
            Column.integer("changes", [len(r.history) - 1 for r in resources], "Dated changes"),
        ],
        title=f"Resources on {day}",
    )


def values_table(resource: Resource) -> Table:
    """List every setting that is given, from the start and in each dated change."""
    rows = [
        (None if since == resource_settings.START else since, *pair)
        for since, change in ResourceSettings.of(resource).changes.items()
        for pair in setting_texts(change)
    ]
    return Table(
        [
            Column.day("from", [row[0] for row in rows], missing="the start"),
            Column.text("what", [row[1] for row in rows]),
            Column.text("value", [row[2] for row in rows]),
        ],
        title=resource.name,
    )


def setting_texts(values: Values) -> Iterator[tuple[str, str]]:
    """Yield the label and the displayed value of each setting."""
    for key, value in values.items():
        if key in _ALL_LABELS:
            label = _ALL_LABELS[key].label
        elif is_schedule(key):
            own = {"energy.curve": "price", "energy.stepped": "price is stepped"}
            label = f"Energy schedule {own.get(key) or key.split('.', 2)[2]}"
        else:
            label = key.replace(".", ": ").replace("_", " ").capitalize()
        yield label, "no longer given" if value is None else _value_text(key, value)


def _value_text(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key == "energy.curve":
        return ", ".join(f"{mw:g} MW at ${price:g}" for mw, price in value)
    if is_schedule(key):
        shape = "stepped" if value["stepped"] else "sloped"
        return f"{value['basis']}-based, {shape}: {_value_text('energy.curve', value['curve'])}"
    if key == "kind":
        return KINDS[ResourceKind(value)]
    if not isinstance(value, int | float):
        return f"Reg{value}" if key == "signal" else str(value)
    unit = _ALL_LABELS[key].unit if key in _ALL_LABELS else ""
    return f"{value * (100 if unit == '%' else 1):,.10g} {unit}".strip()


def save_file(path: Path, resource: Resource, comment: str = "") -> None:
    """Write a resource file that imports again."""
    document = resource.document | ({"unit_id": resource.unit_id} if resource.unit_id else {})
    lines = [*([f"# {comment}"] if comment else []), *_toml(document, "")]
    with replacing(path) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _toml(table: dict[str, Any], prefix: str) -> Iterator[str]:
    sections = []
    for name, value in table.items():
        key = name if re.fullmatch(r"\w+", name, re.ASCII) else _literal(name)
        if isinstance(value, dict):
            sections += ["", f"[{prefix}{key}]", *_toml(value, f"{prefix}{key}.")]
        elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            for each in value:
                sections += ["", f"[[{prefix}{key}]]", *_toml(each, f"{prefix}{key}.")]
        else:
            yield f"{key} = {value if prefix + key == 'change.from' else _literal(value)}"
    yield from sections


def _literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
