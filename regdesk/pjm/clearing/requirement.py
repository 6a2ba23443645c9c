"""How much regulation PJM buys in each hour, and how that is adjusted each year."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date

from regdesk.core.errors import InputError
from regdesk.pjm import rules
from regdesk.pjm.rule_values import SEASONS

HOURS_ENDING = range(1, 25)


@dataclass(frozen=True)
class Metrics:
    """A year's control metrics for one hour of one season. None is not given: no change."""

    ace_out_of_bounds: float | None = None
    """Percent of the time that net ACE was beyond twice L10."""
    baal_minutes: float | None = None
    utilization: float | None = None
    """Percent of the regulation on hand that was used."""
    pegged: float | None = None
    """Percent of the time that regulation was fully deployed, up or down."""

    def __post_init__(self) -> None:
        for name in METRICS:
            value, percent = getattr(self, name), name != "baal_minutes"
            if value is not None and not 0 <= value <= (100 if percent else 1e6):
                remedy = "Give a percentage from 0 to 100." if percent else "Give 0 or more."
                raise InputError(f"{name.replace('_', ' ')} is {value:g}.", remedy)


METRICS = tuple(spec.name for spec in fields(Metrics))


@dataclass(frozen=True)
class Adjustment:
    """One year's adjustment, in force from `since`. Its metrics are by season and hour ending."""

    since: date
    metrics: Mapping[tuple[str, int], Metrics]


@dataclass(frozen=True)
class Hour:
    """One hour of a season, through one adjustment."""

    before_mw: float
    change_mw: float
    mw: float

    @property
    def limited(self) -> bool:
        """Whether the step-down limit held it up."""
        return self.mw > max(self.before_mw + self.change_mw, 0)


def first_day() -> date:
    """The day from which the seasonal table applies."""
    return rules.all_rules()["requirement_seasons"][0].since


def season_of(day: date) -> str:
    """Return the day's season.

    Reference: PJM, Package Summary, July 2023, section B. That September 15 is summer and February
    29 is winter is assumed.
    """
    starts = rules.value("requirement_seasons", max(day, first_day()))
    by_start = sorted(SEASONS, key=lambda season: starts[season])
    begun = [season for season in by_start if starts[season] <= [day.month, day.day]]
    return (begun or by_start)[-1]


def baseline(season: str, day: date) -> list[float]:
    """Return the requirement [MW] for hours ending 1 to 24, before any adjustment.

    Reference: PJM, Package Summary, July 2023, section B.
    """
    blocks = rules.value(f"requirement_{season}", day)
    return [float(mw) for first, last, mw in blocks for _ in range(first, last + 1)]


def change_mw(metrics: Metrics, day: date) -> float:
    """Return the yearly change of an hour's requirement [MW].

        change = step MW x the sum of the four metrics' steps, each -1, 0, +1 or +2

    Reference: PJM, Package Summary, July 2023, section B. That a threshold triggers when it is met
    exactly is assumed.
    """
    steps = 0
    for name, limits in rules.value("requirement_thresholds", day).items():
        if (value := getattr(metrics, name)) is not None:
            steps += (value >= limits["higher"]) + (value >= limits["highest"])
            steps -= value <= limits.get("lower", -math.inf)
    return float(steps * rules.value("requirement_step_mw", day))


def step_down_limited(profile: Sequence[float], most_fall: float) -> list[float]:
    """Return the profile [MW] with each hour raised to within `most_fall` of the one before.

    Reference: PJM, Package Summary, July 2023, section B. That HE 1 follows HE 24 is assumed.
    """
    limited = list(profile)
    # The second lap carries what the first raised late in the day on past midnight.
    for hour in [*range(len(limited))] * 2:
        limited[hour] = max(limited[hour], limited[hour - 1] - most_fall)
    return limited


def season_hours(season: str, day: date, adjustments: Sequence[Adjustment] = ()) -> list[Hour]:
    """Return a season's 24 hourly requirements [MW] as of `day`, after its yearly adjustments.

    Reference: PJM, Package Summary, July 2023, section B. That each adjustment builds on the one
    before, and the floor at 0 MW, are assumed.
    """
    if day < first_day():
        raise InputError(
            f"regdesk has no requirement table for days before {first_day()}.",
            "Give the requirement in MW.",
        )
    hours = [Hour(mw, 0.0, mw) for mw in baseline(season, day)]
    for adjustment in sorted((a for a in adjustments if a.since <= day), key=lambda a: a.since):
        before = [hour.mw for hour in hours]
        metrics = [adjustment.metrics.get((season, he), Metrics()) for he in HOURS_ENDING]
        changes = [change_mw(hour, day) for hour in metrics]
        adjusted = [max(mw + change, 0.0) for mw, change in zip(before, changes, strict=True)]
        after = step_down_limited(adjusted, rules.value("step_down_mw", day))
        hours = [Hour(*hour) for hour in zip(before, changes, after, strict=True)]
    return hours


def requirement_mw(day: date, hour_ending: int, adjustments: Sequence[Adjustment] = ()) -> float:
    if hour_ending not in HOURS_ENDING:
        raise InputError(f"There is no hour ending {hour_ending}.", "Give one from 1 to 24.")
    return season_hours(season_of(day), day, adjustments)[hour_ending - 1].mw
