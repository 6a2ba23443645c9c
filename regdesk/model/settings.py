"""What the user decides: readings of open rules, audit tolerances, and the start of `up-down`."""

import math
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from regdesk.core.errors import InputError

DAYS = ("up_down_start", "single_signal_until")
"""The fields of `Settings` that are dates."""


def _interpretation(about: str, *choices: object) -> Any:
    return field(default=choices[0], metadata={"about": about, "choices": choices})


def _tolerance(about: str, default: float) -> Any:
    return field(default=default, metadata={"about": about})


@dataclass(frozen=True)
class Interpretations:
    """Where PJM's text allows several readings, the one in use. The first choice is the default.

    Each field's metadata holds `about` and `choices`.
    """

    latency: str = _interpretation(
        "How the 10 s allowed for latency enters a sample's error",
        *("best-sample", "best-interval", "always", "none"),
    )
    sampling: str = _interpretation(
        "A sample is the reading at that second, or the mean of five", "instant", "average"
    )
    signal_mean_minutes: int = _interpretation(
        "Minutes over which the mean signal is taken", 60, 30, 5
    )
    delay_allowance: int = _interpretation("Seconds of delay that cost nothing (three-part)", 10, 0)
    flat_threshold: float = _interpretation(
        "Share of assigned MW under which a signal window is flat (three-part)", 0.01
    )
    shift_choice: str = _interpretation(
        "The best shift has the highest sum with delay, or the highest correlation (three-part)",
        *("sum", "correlation"),
    )
    window: str = _interpretation(
        "The correlation window runs forward or backward from a sample (three-part)",
        *("forward", "backward"),
    )
    rega_floor: str = _interpretation("Floor on RegA mileage in the RegD ratio", "off", "0.1")
    loc_method: str = _interpretation(
        "Lost opportunity cost formula; by-date adopts none, so the audit accepts all three",
        *("by-date", "rectangle", "triangle", "area"),
    )
    shoulders: str = _interpretation("Ramping into and out of an assignment is paid", "on", "off")
    loc_score_adjusted: str = _interpretation(
        "Before 2025-10-01, lost opportunity cost is divided by the historic score", "off", "on"
    )

    def __post_init__(self) -> None:
        for spec in fields(self):
            chosen, choices = getattr(self, spec.name), spec.metadata["choices"]
            if len(choices) > 1 and chosen not in choices:
                raise InputError(
                    f"{chosen!r} is not a reading of {spec.name}.",
                    f"Choose one of: {', '.join(map(str, choices))}.",
                )
        if not 0 < self.flat_threshold < 1:
            raise InputError("flat_threshold is out of range.", "Give a number between 0 and 1.")


@dataclass(frozen=True)
class Tolerances:
    """How far an input may be off before it is flagged. Shares are of the statement's value."""

    share: float = _tolerance("Ownership share", 0.0005)
    mw: float = _tolerance("Assigned MW", 0.05)
    score: float = _tolerance("Performance score", 0.02)
    ratio_share: float = _tolerance("Mileage ratio, as a share", 0.02)
    price: float = _tolerance("Clearing price, $", 0.01)
    loc_dollars: float = _tolerance("LOC credit, $ (both LOC tolerances must be exceeded)", 1.0)
    loc_share: float = _tolerance("LOC credit, as a share", 0.05)
    arithmetic_dollars: float = _tolerance("Each credit, beyond its printed digits, $", 0.01)

    def __post_init__(self) -> None:
        for spec in fields(self):
            if not 0 <= getattr(self, spec.name) < math.inf:
                raise InputError(
                    f"The tolerance {spec.name} is out of range.", "Give a number of 0 or more."
                )


@dataclass(frozen=True)
class Settings:
    interpretations: Interpretations = field(default_factory=Interpretations)
    tolerances: Tolerances = field(default_factory=Tolerances)
    up_down_start: date | None = None
    single_signal_until: date | None = None
    """The last day for which the user has confirmed that `up-down` had not started."""
