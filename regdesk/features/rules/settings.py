"""The user's settings by name, in plain words and as a table."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any

from regdesk.core.clock import LAST_DAY
from regdesk.core.errors import InputError
from regdesk.model.settings import DAYS, Interpretations, Settings, Tolerances
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace
from regdesk.workspace import settings as stored

Values = dict[str, Any]

TOLERANCE = "tolerances."
CHOICES: dict[str, tuple[Any, ...]] = {
    f.name: f.metadata["choices"] for f in fields(Interpretations)
}
"""Each reading's choices, the default first. One with a single choice takes any number."""


def values(settings: Settings) -> Values:
    return {
        **vars(settings.interpretations),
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
        interpretations=Interpretations(**{name: new[name] for name in CHOICES}),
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


@dataclass(frozen=True)
class Words:
    title: str
    about: str
    choices: dict[Any, str] = field(default_factory=dict)
    """What each choice means."""
    unit: str = ""
    """With `%`, the window shows a hundred times the stored share."""


WORDS = {
    "latency": Words(
        "Latency",
        "PJM lets a response be 10 s late, without saying how that enters the score. The choice"
        " can move a day's mean score by 0.10.",
        {
            "best-sample": "each sample takes the better of now and 10 s later",
            "best-interval": "each interval takes the better of now and 10 s later",
            "always": "the response 10 s later is always the one scored",
            "none": "no allowance is made",
        },
    ),
    "sampling": Words(
        "Sampling",
        "Scores use a sample every 10 s, and telemetry has a reading every 2 s.",
        {"instant": "the reading at that second", "average": "the mean of five readings"},
    ),
    "signal_mean_minutes": Words(
        "Mean signal",
        "An error is weighed against how large the signal was on average. This is the time that"
        " the average covers.",
        {60: "the clock hour", 30: "the half-hour", 5: "the interval"},
    ),
    "delay_allowance": Words(
        "Free delay",
        "How many seconds of delay cost nothing in the delay part of the score.",
        {10: "the first 10 s are free", 0: "every second counts"},
    ),
    "flat_threshold": Words(
        "Flat signal",
        "A signal whose standard deviation over five minutes is under this share of the assigned"
        " MW is flat, and slopes are compared in place of the correlation.",
        unit="%",
    ),
    "shift_choice": Words(
        "Best shift",
        "The response is slid against the signal by up to five minutes, and one shift is scored.",
        {"sum": "the highest correlation plus delay", "correlation": "the highest correlation"},
    ),
    "window": Words(
        "Window",
        "Which five minutes a sample's correlation is taken over.",
        {"forward": "those after the sample", "backward": "those before the sample"},
    ),
    "rega_floor": Words(
        "RegA floor",
        "RegD's ratio divides by RegA's mileage, which can be almost nothing. A floor was proposed"
        " in 2021 and is reported to have failed its vote.",
        {"off": "no floor", "0.1": "RegA counts as at least 0.1 miles"},
    ),
    "loc_method": Words(
        "LOC method",
        "The three formulas for lost opportunity cost can differ by half over a day. Until you"
        " choose one, the audit flags only a credit that is outside all three.",
        {
            "by-date": "rectangle before 2025-10-01, then triangle",
            "rectangle": "MW given up × the price gap",
            "triangle": "half of the rectangle",
            "area": "the area between the LMP and the curve",
        },
    ),
    "shoulders": Words(
        "Shoulders",
        "Steam and combined-cycle units give up margin in the 15 minutes of ramp before and after"
        " an assignment.",
        {"on": "the ramps are paid", "off": "the ramps are not paid"},
    ),
    "loc_score_adjusted": Words(
        "LOC and score",
        "Before 2025-10-01, PJM may have divided lost opportunity cost by the historic score.",
        {"off": "not divided", "on": "divided by the day's historic score"},
    ),
    "tolerances.share": Words(
        "Ownership share", "In percentage points, beyond the printed digits.", unit="%"
    ),
    "tolerances.mw": Words("Assigned MW", "Pool- and self-scheduled together.", unit="MW"),
    "tolerances.score": Words(
        "Score", "A score on the other side of 0.25 is flagged whatever this is."
    ),
    "tolerances.ratio_share": Words("Mileage ratio", "Of the statement's ratio.", unit="%"),
    "tolerances.price": Words("Price", "For each of the two clearing prices.", unit="$"),
    "tolerances.loc_dollars": Words(
        "LOC credit, in dollars", "Flagged only beyond both LOC tolerances.", unit="$"
    ),
    "tolerances.loc_share": Words("LOC credit, as a share", "Of the statement's credit.", unit="%"),
    "tolerances.arithmetic_dollars": Words(
        "Arithmetic", "For each credit, beyond what the printed digits allow.", unit="$"
    ),
    "up_down_start": Words("Start of RegUp/RegDn", "The first day that is settled by product."),
    "single_signal_until": Words(
        "Single signal confirmed until",
        "The last day on which you know that RegUp/RegDn had not started.",
    ),
    "clock_offset_s": Words(
        "Clock offset", "Seconds to add to the times of the resource's own telemetry.", unit="s"
    ),
}


def value_text(value: object) -> str:
    """As it is typed after `--set NAME=`."""
    return "not set" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def settings_table(settings: Settings) -> Table:
    now = values(settings)
    choices = [CHOICES.get(name, ()) for name in now]
    return Table(
        [
            Column.text("setting", now),
            Column.text("value", map(value_text, now.values())),
            Column.text("default", [value_text(DEFAULTS[name]) for name in now]),
            Column.text("choices", [", ".join(map(str, c)) if c[1:] else "" for c in choices]),
            Column.text("about", [f"{WORDS[name].title}. {WORDS[name].about}" for name in now]),
        ],
        title="Settings",
    )
