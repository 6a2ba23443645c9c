"""What the user decides: interpretations of open rules, audit tolerances, and the rule set's dates.

Each setting is declared once, as a field here. Validation, storage, `regdesk rules` and the Rules
page all go by `SETTINGS`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from enum import StrEnum
from typing import Any

from regdesk.core.errors import InputError

SettingValues = dict[str, Any]
"""Settings by the names that users type, such as `latency` and `tolerances.score`."""


class Topic(StrEnum):
    """What a setting affects. The values are headings on the Rules page."""

    SCORE = "Every score"
    LOC = "Lost opportunity cost"
    THREE_PART_SCORE = "Three-part score, before 2025-10-01"
    MILEAGE_RATIO = "RegD mileage ratio, before 2025-10-01"
    CHARGES = "Charges to load, and bills"
    TOLERANCE = "Tolerances"
    RULE_SET = "Rule sets"


@dataclass(frozen=True)
class Setting:
    """One setting. It takes one of its `choices`, a number, or (with no default) a day."""

    topic: Topic
    title: str
    about: str
    default: Any = None
    choices: dict[Any, str] = field(default_factory=dict)
    """What each choice means."""
    unit: str = ""
    """With `%`, the window shows a hundred times the stored share."""
    between: tuple[float, float] | None = None
    """A number must lie strictly between these. Without them, it must be 0 or more."""

    def check(self, name: str, value: Any) -> None:
        """Raise `InputError` if the setting cannot have this value."""
        if self.choices:
            if value not in self.choices:
                remedy = f"Choose one of: {', '.join(map(str, self.choices))}."
                raise InputError(f"{value!r} is not a choice for {name}.", remedy)
        elif self.between:
            low, high = self.between
            if not low < value < high:
                raise InputError(
                    f"{name} is out of range.", f"Give a number between {low} and {high}."
                )
        elif not 0 <= value < math.inf:
            raise InputError(f"{name} is out of range.", "Give a number of 0 or more.")


def _setting(topic: Topic, title: str, about: str, default: Any = None, **others: Any) -> Any:
    return field(
        default=default, metadata={Setting: Setting(topic, title, about, default, **others)}
    )


def _choice(topic: Topic, title: str, about: str, choices: dict[Any, str]) -> Any:
    """The first choice is the default."""
    return _setting(topic, title, about, next(iter(choices)), choices=choices)


def _tolerance(title: str, about: str, default: float, unit: str = "") -> Any:
    return _setting(Topic.TOLERANCE, title, about, default, unit=unit)


def _declared(kind: Any) -> dict[str, Setting]:
    return {each.name: each.metadata[Setting] for each in fields(kind) if each.metadata}


@dataclass(frozen=True)
class Interpretations:
    """The interpretation in use wherever PJM's text allows several."""

    latency: str = _choice(
        Topic.SCORE,
        "Latency",
        "PJM lets a response be 10 s late, without saying how that enters the score. The choice"
        " can move a day's mean score by 0.10.",
        {
            "best-sample": "each sample takes the better of now and 10 s later",
            "best-interval": "each interval takes the better of now and 10 s later",
            "always": "the response 10 s later is always the one scored",
            "none": "no allowance is made",
        },
    )
    sampling: str = _choice(
        Topic.SCORE,
        "Sampling",
        "Scores use a sample every 10 s, and telemetry has a reading every 2 s.",
        {"instant": "the reading at that second", "average": "the mean of five readings"},
    )
    signal_mean_minutes: int = _choice(
        Topic.SCORE,
        "Mean signal",
        "An error is weighed against how large the signal was on average. This is the time that"
        " the average covers.",
        {60: "the clock hour", 30: "the half-hour", 5: "the interval"},
    )
    delay_allowance: int = _choice(
        Topic.THREE_PART_SCORE,
        "Free delay",
        "How many seconds of delay cost nothing in the delay part of the score.",
        {10: "the first 10 s are free", 0: "every second counts"},
    )
    flat_threshold: float = _setting(
        Topic.THREE_PART_SCORE,
        "Flat signal",
        "A signal whose standard deviation over five minutes is under this share of the assigned"
        " MW is flat, and slopes are compared in place of the correlation.",
        default=0.01,
        unit="%",
        between=(0, 1),
    )
    shift_choice: str = _choice(
        Topic.THREE_PART_SCORE,
        "Best shift",
        "The response is slid against the signal by up to five minutes, and one shift is scored.",
        {"sum": "the highest correlation plus delay", "correlation": "the highest correlation"},
    )
    window: str = _choice(
        Topic.THREE_PART_SCORE,
        "Window",
        "Which five minutes a sample's correlation is taken over.",
        {
            "forward": "the five minutes after the sample",
            "backward": "the five minutes before the sample",
        },
    )
    rega_floor: str = _choice(
        Topic.MILEAGE_RATIO,
        "RegA floor",
        "RegD's ratio divides by RegA's mileage, which can be almost nothing. A floor was proposed"
        " in 2021 and is reported to have failed its vote.",
        {"off": "no floor", "0.1": "RegA counts as at least 0.1 ΔMW/MW per hour"},
    )
    loc_method: str = _choice(
        Topic.LOC,
        "LOC method",
        "The three formulas for lost opportunity cost can differ by half over a day. Until you"
        " choose one, the audit flags only a credit that is outside all three.",
        {
            "by-date": "the one that the rule table gives for the day",
            "rectangle": "MW given up × the price gap",
            "triangle": "half of the rectangle",
            "area": "the area between the LMP and the curve",
        },
    )
    shoulders: str = _choice(
        Topic.LOC,
        "Shoulders",
        "Steam and combined-cycle units give up margin while they ramp into and out of an"
        " assignment.",
        {"on": "the ramps are paid", "off": "the ramps are not paid"},
    )
    loc_score_adjusted: str = _choice(
        Topic.LOC,
        "LOC and score",
        "Before 2025-10-01, PJM may have divided lost opportunity cost by the historic score.",
        {"off": "LOC is not divided by the score", "on": "divided by the day's historic score"},
    )

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            SETTINGS[name].check(name, value)


@dataclass(frozen=True)
class Tolerances:
    """How far an input may differ from the statement's before the audit flags it."""

    share: float = _tolerance(
        "Ownership share",
        "The limit is in percentage points, on top of the statement's rounding.",
        0.0005,
        "%",
    )
    mw: float = _tolerance(
        "Assigned MW", "It applies to pool-scheduled and self-scheduled MW together.", 0.05, "MW"
    )
    score: float = _tolerance(
        "Score", "A score on the other side of the forfeiture threshold is always flagged.", 0.02
    )
    ratio_share: float = _tolerance(
        "Mileage ratio", "The limit is a share of the statement's ratio.", 0.02, "%"
    )
    price: float = _tolerance("Price", "It applies to RMCCP and to RMPCP.", 0.01, "$")
    loc_dollars: float = _tolerance(
        "LOC credit, in dollars",
        "A credit is flagged only if it exceeds both LOC tolerances.",
        1.0,
        "$",
    )
    loc_share: float = _tolerance(
        "LOC credit, as a share", "The limit is a share of the statement's credit.", 0.05, "%"
    )
    arithmetic_dollars: float = _tolerance(
        "Arithmetic", "It applies to each credit, on top of the statement's rounding.", 0.01, "$"
    )

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            SETTINGS[TOLERANCES + name].check(TOLERANCES + name, value)


@dataclass(frozen=True)
class Settings:
    interpretations: Interpretations = field(default_factory=Interpretations)
    tolerances: Tolerances = field(default_factory=Tolerances)
    min_dollars: float = _setting(
        Topic.TOLERANCE,
        "Materiality",
        "An incident with fewer net dollars than this, either way, is rolled up with others.",
        default=25.0,
        unit="$",
    )
    charge_method: str = _choice(
        Topic.CHARGES,
        "Charge method",
        "How the capability and mileage charges follow from the account's adjusted obligation.",
        {
            "by-date": "the one that the rule table gives for the day",
            "share-of-credits": "its share of all the credits that PJM paid",
            "price": "the obligation × the hour's clearing price",
        },
    )
    weekly_bills: str = _choice(
        Topic.CHARGES,
        "Weekly bills",
        "Which days the amounts of a weekly bill are for.",
        {
            "cumulative": "the month up to the bill's last day",
            "separate": "only the bill's own days",
        },
    )
    charge_tolerance: float = _tolerance(
        "Charge to load", "Of our charge, as PJM's posted totals are preliminary.", 0.01, "%"
    )
    up_down_start: date | None = _setting(
        Topic.RULE_SET, "Start of RegUp/RegDn", "The first day that is settled by product."
    )
    single_signal_until: date | None = _setting(
        Topic.RULE_SET,
        "Single signal confirmed until",
        "The last day on which you know that RegUp/RegDn had not started.",
    )

    def __post_init__(self) -> None:
        for name in _OWN.keys() - DAYS:
            SETTINGS[name].check(name, getattr(self, name))

    def values(self) -> SettingValues:
        return {
            **vars(self.interpretations),
            **{TOLERANCES + name: value for name, value in vars(self.tolerances).items()},
            **{name: getattr(self, name) for name in _OWN},
        }

    def with_values(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with these changes. Raises `InputError` for a value that a setting cannot have."""
        new = self.values() | dict(changes)
        return Settings(
            Interpretations(**{name: new[name] for name in vars(self.interpretations)}),
            Tolerances(**{name: new[TOLERANCES + name] for name in vars(self.tolerances)}),
            **{name: new[name] for name in _OWN},
        )


TOLERANCES = "tolerances."
"""The start of every tolerance's name."""
_OWN = _declared(Settings)
DAYS = {name: setting for name, setting in _OWN.items() if setting.default is None}
SETTINGS = {
    **_declared(Interpretations),
    **{TOLERANCES + name: setting for name, setting in _declared(Tolerances).items()},
    **_OWN,
}
DEFAULTS = Settings().values()


def names_about(*topics: Topic) -> list[str]:
    """The names of the settings that affect any of these topics."""
    return [name for name, setting in SETTINGS.items() if setting.topic in topics]
