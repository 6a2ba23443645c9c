"""The result of a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from regdesk.core.arrays import Floats, known
from regdesk.core.clock import Period
from regdesk.features.calibration.fit import (
    FEWEST_ROWS,
    PrintedFigure,
    fits,
    is_close,
    is_plain_bias,
)
from regdesk.model.resource import Resource
from regdesk.model.settings import DEFAULTS, SETTINGS, Setting, Settings, SettingValues, Topic

CLOCK = "clock_offset_s"
"""Seconds to add to the times of the resource's own telemetry, beyond any earlier correction."""
DELAY = "link_delay_s"
"""The resource's link delay. None stands for its own delays, if they change during the period."""
CANDIDATE_SETTINGS = SETTINGS | {
    DELAY: Setting(
        Topic.SCORE,
        "Link delay",
        "How many seconds late PJM sees the resource's output.",
        default=0,
        unit="s",
    ),
    CLOCK: Setting(
        Topic.SCORE,
        "Clock offset",
        "Seconds to add to the times of the resource's own telemetry.",
        default=0,
        unit="s",
    ),
}
"""All that a candidate can set. The resource keeps the delay, and its telemetry the offset."""
USUAL_DELAY_S = 10
"""In a tie, each step of a link delay beyond this counts against it as a clock offset does."""


class FitTarget(StrEnum):
    """What a group of interpretations is judged by."""

    SCORE = "score"
    MILEAGE_RATIO = "mileage_ratio"
    LOC = "loc"


@dataclass(frozen=True, eq=False)
class Candidate:
    values: SettingValues
    ours: Floats
    """Our figure in each row of `Ranking.printed`; the LOC credit is in dollars."""
    misfit: float
    median_difference: float
    within_tolerance: float
    """The share of the rows in which our figure is within the audit's tolerance."""
    bias: float
    tied: bool
    """Whether it fits as well as the best candidate, within what chance allows."""

    @property
    def fits(self) -> bool:
        return is_close(self.misfit, self.within_tolerance, self.bias)


@dataclass(frozen=True, eq=False)
class Ranking:
    figure: FitTarget
    printed: PrintedFigure
    available: int
    """How many rows could have been compared. A long period is sampled."""
    candidates: tuple[Candidate, ...]
    """The tied candidates, nearest the defaults first; then the rest by misfit."""
    in_use: Candidate
    stored: SettingValues
    """The settings as they are. Unlike `in_use`, its `loc_method` may be `by-date`."""
    clock_from_mileage: bool
    """Whether the statement's mileage ratios show that the telemetry's clock is off."""
    audit_found_delay: bool = False
    """Nothing here fits, but the audit, where each half hour may have its own link delay, does."""

    @property
    def best(self) -> Candidate:
        return self.candidates[0]

    @property
    def undecided(self) -> dict[str, list[object]]:
        """Each setting that the data leaves open, with the values that remain."""
        tied = [candidate.values for candidate in self.candidates if candidate.tied]
        left = {name: list(dict.fromkeys(each[name] for each in tied)) for name in self.stored}
        return {name: values for name, values in left.items() if len(values) > 1}

    def changes(self, candidate: Candidate) -> SettingValues:
        """What adopting a candidate would change."""
        return {name: new for name, new in candidate.values.items() if new != self.stored[name]}

    @property
    def advice(self) -> SettingValues:
        """The changes that the data calls for."""
        if not self.best.fits:
            return {}
        if not self.in_use.tied:
            return self.changes(self.best)
        settled = self.changes(self.in_use).items()
        return {name: value for name, value in settled if name not in self.undecided}


@dataclass(frozen=True)
class Skipped:
    """Why some interpretations could not be ranked."""

    figure: FitTarget
    cause: str
    remedy: str


@dataclass(frozen=True, eq=False)
class Calibration:
    resource: Resource
    period: Period
    settings: Settings
    simulated: bool
    rankings: tuple[Ranking, ...]
    skipped: tuple[Skipped, ...]
    clock_corrections_s: tuple[int, ...]
    """The distinct offsets that the resource's own telemetry of the period already has."""

    @property
    def best(self) -> SettingValues:
        """The best candidates' values together, leaving out any figure that no candidate fits.

        The link delay is always there, as None if the scores do not show it.
        """
        fitting = [ranking.best for ranking in self.rankings if ranking.best.fits]
        values = {name: value for best in fitting for name, value in best.values.items()}
        if DELAY in values and values[DELAY] is None:
            values[DELAY] = self.resource.on(self.period.last).link_delay_on_grid_s
        return values | {DELAY: values.get(DELAY)}

    @property
    def advice(self) -> SettingValues:
        """The changes that can be adopted together. The other figures wait for a clock offset."""
        each = [ranking.advice for ranking in self.rankings]
        each = [advice for advice in each if CLOCK in advice] or each
        return {name: value for advice in each for name, value in advice.items()}


def rank(
    figure: FitTarget,
    tried: Sequence[SettingValues],
    ours: Floats,
    printed: PrintedFigure,
    stored: SettingValues,
    *,
    by_date: str = "by-date",
    available: int | None = None,
    offsets: Sequence[int] = (0,),
) -> Ranking | None:
    """Rank the `tried` values on the rows that all have a figure for, or return None if too few.

    `stored` holds the user's values, and `by_date` the LOC method that `by-date` comes to in the
    period. A candidate is ruled out, however well it fits, if its offset is not in `offsets`.
    """
    defaults = {**DEFAULTS, DELAY: 0, CLOCK: 0, "loc_method": by_date}
    in_use = {name: by_date if value == "by-date" else value for name, value in stored.items()}
    shared = known(ours).all(axis=0)
    if shared.sum() < FEWEST_ROWS:
        return None
    ours, printed = ours[:, shared], printed[shared]
    possible = np.isin([values.get(CLOCK, 0) for values in tried], offsets)
    if DELAY in stored and is_plain_bias(ours[tried.index(in_use)], ours, printed):
        possible &= [values[DELAY] == stored[DELAY] for values in tried]
    table = fits(ours, printed, possible if possible.any() else True)
    rows = zip(tried, ours, *(column.tolist() for column in vars(table).values()), strict=True)
    candidates = [Candidate(*row) for row in rows]

    def order(candidate: Candidate) -> tuple[float, ...]:
        """A tie goes to no clock offset and a usual link delay, then to the fewest changes."""
        offset, delay = abs(candidate.values.get(CLOCK, 0)), candidate.values.get(DELAY) or 0
        departures = sum(value != defaults[name] for name, value in candidate.values.items())
        misfit = float(np.round(candidate.misfit, 9))
        if candidate.tied:
            unusual = (offset > 0) + max(delay - 1, 0) // USUAL_DELAY_S
            return 0, unusual, departures, misfit, delay, offset
        return 1, misfit, departures, delay, offset

    candidates.sort(key=order)
    return Ranking(
        figure=figure,
        printed=printed,
        available=len(printed) if available is None else available,
        candidates=tuple(candidates),
        in_use=next(candidate for candidate in candidates if candidate.values == in_use),
        stored=stored,
        clock_from_mileage=0 not in offsets,
    )
