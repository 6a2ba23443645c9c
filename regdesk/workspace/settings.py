"""Stored settings. Only what the user changed is stored, as JSON by key."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

from regdesk.model.settings import DAYS, SETTINGS, Interpretations, Settings, SettingValues
from regdesk.pjm import rules
from regdesk.workspace.file import Workspace

_KEYS = {name: f"readings.{name}" if name in vars(Interpretations()) else name for name in SETTINGS}
"""The key under which each setting is stored."""


def load(ws: Workspace) -> Settings:
    stored = {key: json.loads(text) for key, text in ws.rows("SELECT key, value FROM settings")}
    values = {name: stored[key] for name, key in _KEYS.items() if stored.get(key) is not None}
    days = {name: date.fromisoformat(values[name]) for name in DAYS if name in values}
    return Settings().with_values(values | days)


def save(ws: Workspace, settings: Settings) -> None:
    """Store and log each value that differs from the stored one."""
    rules.check_up_down_start(settings.up_down_start)
    with ws.transaction():
        old = flattened(load(ws))
        for key, value in flattened(settings).items():
            if value != old[key]:
                with ws.change("setting", f"{key}: {old[key]} to {value}"):
                    ws.connection.execute(
                        "INSERT OR REPLACE INTO settings VALUES (?, ?)", [key, json.dumps(value)]
                    )


def change(ws: Workspace, changes: Mapping[str, Any]) -> SettingValues:
    """Store and log all of the changes, or none. Returns the values that they replaced."""
    with ws.transaction():
        old = load(ws)
        save(ws, old.with_values(changes))
    return {name: was for name, was in old.values().items() if changes.get(name, was) != was}


def flattened(settings: Settings) -> dict[str, Any]:
    """Every setting by its stored key, as a JSON value."""
    return {
        _KEYS[name]: value.isoformat() if isinstance(value, date) else value
        for name, value in settings.values().items()
    }


def is_simulated(ws: Workspace) -> bool:
    """Whether the workspace holds sample data, which every page and report must say."""
    query = "SELECT 1 FROM imports WHERE active AND json_extract(summary, '$.simulated') LIMIT 1"
    return bool(ws.rows(query))
