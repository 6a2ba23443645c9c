"""The user's settings by name: `latency`, `tolerances.score`, `up_down_start` and the rest."""

import difflib
from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import date
from typing import Any

from regdesk.errors import InputError
from regdesk.market.clock import LAST_DAY
from regdesk.market.settings import DAYS, Readings, Settings, Tolerances
from regdesk.workspace import Workspace
from regdesk.workspace import settings as stored

Values = dict[str, Any]

TOLERANCE = "tolerances."
CHOICES: dict[str, tuple[Any, ...]] = {f.name: f.metadata["choices"] for f in fields(Readings)}
"""Each reading's choices, the default first. One with a single choice takes any number."""


def values(settings: Settings) -> Values:
    return {
        **vars(settings.readings),
        **{TOLERANCE + name: value for name, value in vars(settings.tolerances).items()},
        **{name: getattr(settings, name) for name in DAYS},
    }


DEFAULTS = values(Settings())


def load(ws: Workspace) -> Settings:
    return stored.load(ws)


def with_values(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Raises `InputError` for a value that the setting cannot have."""
    new = values(settings) | dict(changes)
    return replace(
        settings,
        readings=Readings(**{name: new[name] for name in CHOICES}),
        tolerances=Tolerances(**{f.name: new[TOLERANCE + f.name] for f in fields(Tolerances)}),
        **{name: new[name] for name in DAYS},
    )


def change(ws: Workspace, changes: Mapping[str, Any]) -> Values:
    """Store and log all of the changes, or none. Returns the values that they replaced."""
    with ws.transaction():
        old = stored.load(ws)
        stored.save(ws, with_values(old, changes))
    return {name: was for name, was in values(old).items() if changes.get(name, was) != was}


def parse(assignment: str) -> tuple[str, Any]:
    """`NAME=VALUE` as typed. The value `default` is the setting's default."""
    name, equals, text = (part.strip() for part in assignment.partition("="))
    if name not in DEFAULTS:
        near = difflib.get_close_matches(name, DEFAULTS, 1, cutoff=0.45)
        hint = f"Did you mean {near[0]}?" if near else f"Choose one of: {', '.join(DEFAULTS)}."
        raise InputError(f"There is no setting called {name!r}.", hint)
    if not (equals and text):
        raise InputError(f"No value is given for {name}.", f"Write {name}=VALUE or {name}=default.")
    if text == "default":
        return name, DEFAULTS[name]
    if len(choices := CHOICES.get(name, ())) > 1:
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
