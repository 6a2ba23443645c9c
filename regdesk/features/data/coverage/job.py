"""The data coverage of a fleet, and its table."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Ints
from regdesk.core.clock import Period
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import MISSING_INPUTS, InputKind, MissingInput, QualityFlag
from regdesk.core.wording import days_text
from regdesk.features.data.coverage.availability import Completeness, TimeGrid
from regdesk.features.data.coverage.survey import MarketCoverage, Survey
from regdesk.model.causes import FIGURE_TITLES, left_unchecked
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace


@dataclass(frozen=True, eq=False)
class CoverageGap:
    """One thing that some resources lack on the same days."""

    missing: QualityFlag
    resources: tuple[Resource, ...]
    days: tuple[date, ...]
    level: Completeness

    @property
    def lacks(self) -> MissingInput:
        return MISSING_INPUTS[self.missing]

    @property
    def unchecked(self) -> str:
        """What an audit cannot check without it."""
        first, also = left_unchecked(self.missing.reason), self.lacks.also
        return f"{first}; {FIGURE_TITLES[also]}" if also else first


@dataclass(frozen=True, eq=False)
class Coverage:
    period: Period
    resources: tuple[Resource, ...]
    levels: Ints
    """A `Completeness` by resource, by each of the `MISSING_INPUTS` and by day."""

    def of_need(self, need: InputKind) -> Ints:
        """Return each day's worst level of one kind of input, over all resources."""
        of_kind = [each.kind is need for each in MISSING_INPUTS.values()]
        return np.asarray(self.levels[:, of_kind].max(axis=(0, 1), initial=0))

    def of_resource(self, resource: Resource) -> Ints:
        """Return each day's worst level for one resource, over all kinds of input."""
        return np.asarray(self.levels[self.resources.index(resource)].max(axis=0))

    @property
    def needs(self) -> list[InputKind]:
        """The kinds that are needed on any day."""
        return [need for need in InputKind if self.of_need(need).any()]

    @property
    def complete_days(self) -> tuple[int, int]:
        """How many days lack nothing, and how many need anything."""
        worst = self.levels.max(axis=(0, 1), initial=0)
        return int((worst == Completeness.COMPLETE).sum()), int((worst > 0).sum())

    def findings(self) -> list[CoverageGap]:
        """Return the gaps, with what is missing outright before what is partly missing."""
        days, found = list(self.period.days()), []
        for missing, levels in zip(MISSING_INPUTS, self.levels.swapaxes(0, 1), strict=True):
            alike: dict[tuple[tuple[int, ...], int], list[Resource]] = {}
            for resource, own in zip(self.resources, levels, strict=True):
                if lacking := tuple(np.flatnonzero(own > Completeness.COMPLETE).tolist()):
                    alike.setdefault((lacking, int(own.max())), []).append(resource)
            for (lacking, level), resources in alike.items():
                when = tuple(days[at] for at in lacking)
                found.append(CoverageGap(missing, tuple(resources), when, Completeness(level)))
        return sorted(found, key=lambda finding: -finding.level)


def coverage(
    ws: Workspace, resources: Sequence[Resource], period: Period, progress: Progress = quiet
) -> Coverage:
    """Data is needed only for the time that a resource was, or may have been, assigned."""
    market = MarketCoverage(ws, TimeGrid(period), today=clock.day_of(time.time()))
    levels = np.zeros((len(resources), len(MISSING_INPUTS), len(market.grid.days)), np.int64)
    for index, resource in enumerate(resources):
        progress(index / len(resources), f"Looking through the data of {resource.name}")
        by_day = dict(Survey(market, resource).levels())
        levels[index] = [by_day[flag] for flag in MISSING_INPUTS]
    return Coverage(period, tuple(resources), levels)


def findings_table(coverage: Coverage, findings: Sequence[CoverageGap]) -> Table:
    names = [", ".join(each.name for each in finding.resources) for finding in findings]
    return Table(
        [
            Column.text("status", [finding.level.label for finding in findings]),
            Column.text("what", [finding.lacks.name for finding in findings]),
            *([Column.text("resources", names)] if len(coverage.resources) > 1 else []),
            Column.integer("days", [len(finding.days) for finding in findings]),
            Column.text("when", [days_text(finding.days) for finding in findings]),
            Column.text("unchecked", [each.unchecked for each in findings], "Left unchecked"),
            Column.text("source", [each.missing.reason.remedy for each in findings], "What to do"),
        ],
        title=f"Missing data, {coverage.period}",
    )


def headline(coverage: Coverage) -> str:
    complete, needed = coverage.complete_days
    if needed == 0:
        return f"Nothing can be audited in {coverage.period} yet: its days are still to come."
    if complete == needed:
        return f"Nothing is missing for an audit of {coverage.period}."
    if needed == 1:
        return f"Something is missing for an audit of {coverage.period}."
    return f"{coverage.period}: something is missing on {needed - complete:,} of {needed:,} days."


def advice_text(finding: CoverageGap) -> str:
    """What is lacking and what follows from it, then what to do."""
    lacking = f"Missing: {finding.lacks.name}. Left unchecked: {finding.unchecked}."
    return f"{lacking}\n{finding.missing.reason.remedy}"
