"""Stored settings. Only what the user changed is stored, as JSON by key."""

import json
from dataclasses import asdict, fields
from datetime import date
from typing import Any

from regdesk.model.settings import DAYS, Interpretations, Settings, Tolerances
from regdesk.pjm import rules
from regdesk.workspace.file import Workspace


def load(ws: Workspace) -> Settings:
    stored = {key: json.loads(text) for key, text in ws.rows("SELECT key, value FROM settings")}

    def group(prefix: str, kind: Any) -> Any:
        keys = {f.name: f"{prefix}.{f.name}" for f in fields(kind)}
        return kind(**{name: stored[key] for name, key in keys.items() if key in stored})

    return Settings(
        interpretations=group("readings", Interpretations),
        tolerances=group("tolerances", Tolerances),
        **{key: date.fromisoformat(stored[key]) for key in DAYS if stored.get(key)},
    )


def save(ws: Workspace, settings: Settings) -> None:
    """Store and log each value that differs from the stored one."""
    rules.check_up_down_start(settings.up_down_start)
    with ws.transaction():
        old = flattened(load(ws))
        for key, value in flattened(settings).items():
            if value != old[key]:
                with ws.change("setting", f"{key}: {old[key]} to {value}"):
                    _put(ws, key, value)


def flattened(settings: Settings) -> dict[str, Any]:
    """Every setting by its key, such as `readings.latency`, as a JSON value."""
    days = {key: getattr(settings, key) for key in DAYS}
    return {
        **{f"readings.{name}": value for name, value in asdict(settings.interpretations).items()},
        **{f"tolerances.{name}": value for name, value in asdict(settings.tolerances).items()},
        **{key: day.isoformat() if day else None for key, day in days.items()},
    }


def is_simulated(ws: Workspace) -> bool:
    """Whether the workspace holds sample data, which every page and report must say."""
    return bool(
        ws.rows(
            "SELECT 1 FROM imports WHERE active AND json_extract(summary, '$.simulated') LIMIT 1"
        )
    )


def _put(ws: Workspace, key: str, value: Any) -> None:
    ws.db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", [key, json.dumps(value)])
