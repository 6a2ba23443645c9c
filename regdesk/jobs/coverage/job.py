"""The coverage of a fleet."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.jobs.coverage.lacks import ADVICE, Lack, Level, Need
from regdesk.jobs.coverage.survey import Market, Survey
from regdesk.jobs.coverage.timegrid import TimeGrid
from regdesk.market import clock
from regdesk.market.arrays import Ints
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.progress import Progress, quiet
from regdesk.workspace import Workspace

_LACKS = list(Lack)


@dataclass(frozen=True, eq=False)
class Finding:
    """One thing that some resources lack on the same days."""

    lack: Lack
    resources: tuple[Resource, ...]
    days: tuple[date, ...]
    level: Level


@dataclass(frozen=True, eq=False)
class Coverage:
    period: Period
    resources: tuple[Resource, ...]
    levels: Ints
    """A `Level` by resource, `Lack` and day."""

    def of_need(self, need: Need) -> Ints:
        """By day, the worst of all resources."""
        lacks = [ADVICE[lack].need == need for lack in _LACKS]
        return np.asarray(self.levels[:, lacks].max(axis=(0, 1), initial=0))

    def of_resource(self, resource: Resource) -> Ints:
        """By day, the worst of all kinds."""
        return np.asarray(self.levels[self.resources.index(resource)].max(axis=0))

    @property
    def needs(self) -> list[Need]:
        """The kinds that are needed on any day."""
        return [need for need in Need if self.of_need(need).any()]

    @property
    def complete_days(self) -> tuple[int, int]:
        """How many days lack nothing, and how many need anything."""
        worst = self.levels.max(axis=(0, 1), initial=0)
        return int((worst == Level.COMPLETE).sum()), int((worst > 0).sum())

    def findings(self) -> list[Finding]:
        """What is missing outright comes first."""
        days, found = list(self.period.days()), []
        for lack, levels in zip(_LACKS, self.levels.swapaxes(0, 1), strict=True):
            alike: dict[tuple[tuple[int, ...], int], list[Resource]] = {}
            for resource, own in zip(self.resources, levels, strict=True):
                if lacking := tuple(np.flatnonzero(own > Level.COMPLETE).tolist()):
                    alike.setdefault((lacking, int(own.max())), []).append(resource)
            found += [
                Finding(lack, tuple(resources), tuple(days[at] for at in lacking), Level(level))
                for (lacking, level), resources in alike.items()
            ]
        return sorted(found, key=lambda finding: -finding.level)


def coverage(
    ws: Workspace, resources: Sequence[Resource], period: Period, progress: Progress = quiet
) -> Coverage:
    """Data is needed only for the time that a resource was, or may have been, assigned."""
    market = Market(ws, TimeGrid(period), today=clock.day_of(time.time()))
    levels = np.zeros((len(resources), len(_LACKS), len(market.grid.days)), np.int64)
    for index, resource in enumerate(resources):
        progress(index / len(resources), f"Looking through the data of {resource.name}")
        for lack, by_day in Survey(market, resource).levels():
            levels[index, _LACKS.index(lack)] = by_day
    return Coverage(period, tuple(resources), levels)
