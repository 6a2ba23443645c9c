"""The issues of a statement, and what changed from one to another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.errors import InputError
from regdesk.jobs.billed import column, slots_of
from regdesk.market import money
from regdesk.market.arrays import differ, pick, position, union
from regdesk.market.clock import Period
from regdesk.market.credits import Slots
from regdesk.market.resource import Resource
from regdesk.market.rules import Product
from regdesk.progress import Progress, quiet
from regdesk.records import Report, StatementDay
from regdesk.workspace import Workspace, imports, statements
from regdesk.workspace.statements import Version


@dataclass(frozen=True, eq=False)
class Sheet:
    """One version of one resource's day."""

    resource: Resource
    version: Version
    rank: int
    """0 for the day's first version, and so on."""
    latest: bool
    cents: int

    @property
    def key(self) -> tuple[int, Report, date]:
        return self.resource.id, self.version.report, self.version.day


@dataclass(frozen=True, eq=False)
class Issue:
    """One report in one file. A file that holds two versions of a day is two issues."""

    file_name: str
    imported_at: int
    report: Report
    sheets: tuple[Sheet, ...]

    @property
    def number(self) -> int | None:
        """The highest version of any of its days."""
        numbers = (sheet.version.version for sheet in self.sheets)
        return max((number for number in numbers if number is not None), default=None)

    @property
    def created(self) -> int | None:
        return self.sheets[0].version.created

    @property
    def id(self) -> int:
        """Stays the same when other files are imported."""
        return min(sheet.version.id for sheet in self.sheets)

    @property
    def days(self) -> list[date]:
        return sorted({sheet.version.day for sheet in self.sheets})

    @property
    def cents(self) -> int:
        return sum(sheet.cents for sheet in self.sheets)

    def __str__(self) -> str:
        return self.file_name + ("" if self.number is None else f", version {self.number}")


@dataclass(frozen=True)
class Change:
    """One interval that two issues print differently."""

    resource: str
    product: Product
    start: int
    before_cents: int | None
    after_cents: int | None
    """None where the issue has no row, and so pays nothing."""
    values: dict[str, tuple[float, float]]
    """The columns that differ, where both have the row."""

    @property
    def cents(self) -> int:
        return (self.after_cents or 0) - (self.before_cents or 0)


@dataclass(frozen=True, eq=False)
class Comparison:
    before: Issue
    after: Issue
    days: list[date]
    """The days that were compared: those that both hold."""
    changes: list[Change]
    one_sided: list[str]
    """The resources that only one of the two lists on those days. They are not compared."""

    @property
    def cents(self) -> int:
        return sum(change.cents for change in self.changes)


def issues(ws: Workspace, fleet: Sequence[Resource], period: Period) -> list[Issue]:
    """Every issue that holds days of the period, each before its reissues."""
    history = {each.id: each for each in imports.history(ws)}
    grouped: dict[tuple[int, Report, int], list[Sheet]] = {}
    copies: Counter[tuple[int, object]] = Counter()
    for resource in fleet:
        for sheet in _sheets(ws, resource, period):
            file, report = sheet.version.import_id, sheet.version.report
            copies[file, sheet.key] += 1
            grouped.setdefault((file, report, copies[file, sheet.key]), []).append(sheet)
    found = [
        Issue(history[file].file_name, history[file].at, report, tuple(sheets))
        for (file, report, _), sheets in grouped.items()
    ]
    return sorted(found, key=_order)


def last_reissue(found: Sequence[Issue]) -> tuple[Issue, Issue] | None:
    """The newest issue that replaces another, after the one that it replaces."""
    holder = {(sheet.key, sheet.rank): issue for issue in found for sheet in issue.sheets}
    for issue in reversed(found):
        for sheet in issue.sheets:
            if sheet.rank:
                return holder[sheet.key, sheet.rank - 1], issue
    return None


def compare(ws: Workspace, before: Issue, after: Issue, progress: Progress = quiet) -> Comparison:
    old, new = ({sheet.key: sheet for sheet in issue.sheets} for issue in (before, after))
    shared = [key for key in old if key in new]
    if not shared:
        raise InputError(
            f"{before} and {after} have no day of the same report and resource in common.",
            "Choose two versions of the same report that cover the same day.",
        )
    changes = []
    for count, key in enumerate(shared):
        progress(count / len(shared), "Comparing the versions")
        first, second = (statements.load(ws, side[key].version) for side in (old, new))
        changes += _changes(old[key].resource.name, first, second)
    days = sorted({day for _, _, day in shared})
    alone = (sheet for key, sheet in (old | new).items() if key in old.keys() ^ new.keys())
    one_sided = sorted({sheet.resource.name for sheet in alone if sheet.version.day in days})
    return Comparison(before, after, days, changes, one_sided)


def _order(issue: Issue) -> tuple[bool, int, int, int]:
    depth = max(sheet.rank for sheet in issue.sheets)
    return depth > 0, issue.created or issue.imported_at, depth, issue.id


def _sheets(ws: Workspace, resource: Resource, period: Period) -> list[Sheet]:
    by_day: dict[tuple[Report, date], list[Version]] = {}
    for version in statements.versions(ws, resource, period):
        by_day.setdefault((version.report, version.day), []).append(version)
    return [
        Sheet(
            *(resource, version, rank),
            latest=version is versions[-1],
            cents=int(statements.load(ws, version).cents.sum()),
        )
        for versions in by_day.values()
        for rank, version in enumerate(versions)
    ]


def _changes(resource: str, first: StatementDay, second: StatementDay) -> list[Change]:
    own_keys = [slots_of([day]).key for day in (first, second)]
    keys = union(*own_keys)
    start, product = Slots.of_key(keys)
    old_rows, new_rows = (position(own, keys) for own in own_keys)
    before, after = pick(first.cents, old_rows), pick(second.cents, new_rows)
    both = (old_rows >= 0) & (new_rows >= 0)

    columns = {
        name: (pick(column([first], name), old_rows), pick(column([second], name), new_rows))
        for name in first.values | second.values
    }
    differs = {name: both & differ(old, new) for name, (old, new) in columns.items()}
    return [
        Change(
            *(resource, Product(product[row]), int(start[row])),
            *(money.total(before[row]), money.total(after[row])),
            {
                name: (float(old[row]), float(new[row]))
                for name, (old, new) in columns.items()
                if differs[name][row]
            },
        )
        for row in np.flatnonzero(~both | np.any(list(differs.values()), axis=0))
    ]
