"""Settings as a user types them, and as a table."""

import difflib
from datetime import date
from typing import Any

from regdesk.core.clock import LAST_DAY
from regdesk.core.errors import InputError
from regdesk.model.settings import DAYS, DEFAULTS, SETTINGS, Settings
from regdesk.output.table import Column, Table


def parse(assignment: str) -> tuple[str, Any]:
    """Read `NAME=VALUE` as typed. The value `default` is the setting's default."""
    name, equals, text = (part.strip() for part in assignment.partition("="))
    if name not in SETTINGS:
        near = difflib.get_close_matches(name, SETTINGS, 1, cutoff=0.45)
        hint = f"Did you mean {near[0]}?" if near else f"Choose one of: {', '.join(SETTINGS)}."
        raise InputError(f"There is no setting called {name!r}.", hint)
    if not (equals and text):
        raise InputError(f"No value is given for {name}.", f"Write {name}=VALUE or {name}=default.")
    if text == "default":
        return name, DEFAULTS[name]
    if choices := SETTINGS[name].choices:
        return name, next((choice for choice in choices if str(choice) == text.lower()), text)
    return name, _day(name, text) if name in DAYS else _number(name, text)


def _day(name: str, text: str) -> date:
    try:
        if (day := date.fromisoformat(text)) <= LAST_DAY:
            return day
    except ValueError:
        pass
    raise InputError(
        f"{text!r} is not a day for {name}.", "Write it like 2026-12-01, or default to unset it."
    )


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a number for {name}.", "Write it like 0.02.") from None


def value_text(value: object) -> str:
    """A value as it is typed after `--set NAME=`."""
    return "not set" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def settings_table(settings: Settings) -> Table:
    declared = SETTINGS.values()
    columns = [
        Column.text("setting", SETTINGS),
        Column.text("value", map(value_text, settings.values().values())),
        Column.text("default", map(value_text, DEFAULTS.values())),
        Column.text("choices", [", ".join(map(str, each.choices)) for each in declared]),
        Column.text("about", [f"{each.title}. {each.about}" for each in declared]),
    ]
    return Table(columns, "Settings")
