"""The result of a diagnosis. Every gain in it is a what-if."""

from dataclasses import dataclass

from regdesk.market.clock import Period
from regdesk.market.diagnosis.faults import Fault
from regdesk.market.resource import Resource
from regdesk.market.settings import Readings


@dataclass(frozen=True)
class FaultCost:
    """Points are of the period's mean score. Cents are None where no interval has a price."""

    fault: Fault
    words: str
    hours: float
    first: int
    last: int
    points: float
    cents: int | None
    points_after_others: float
    cents_after_others: int | None


@dataclass(frozen=True)
class Episode:
    start: int
    end: int
    score: float
    lost_cents: int | None
    """Against a score of 1."""
    cause: str


@dataclass(frozen=True)
class PeriodDiagnosis:
    resource: Resource
    period: Period
    simulated: bool
    readings: Readings
    hours: float
    """Assigned hours with a measured score. The other figures are over these."""
    score: float | None
    mended_score: float | None
    mended_cents: int | None
    """What mending every fault would win."""
    faults: tuple[FaultCost, ...]
    """The costliest first, as are the episodes."""
    episodes: tuple[Episode, ...]
    notes: tuple[str, ...]
