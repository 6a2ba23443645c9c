"""The revisions of a statement, and what changed from one to another."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.core.arrays import differ, pick, position, union
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import days_text
from regdesk.features.settlement.calculation import figure
from regdesk.features.settlement.statement_rows import column, intervals_of
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.records import ReportDay
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.output.endings import with_endings
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, imports, statements
from regdesk.workspace.statements import Version


@dataclass(frozen=True, eq=False)
class StatementDay:
    """One version of one resource's day."""

    resource: Resource
    version: Version
    rank: int
    """0 for the day's first version, and so on."""
    latest: bool
    cents: int
    lacks_a_credit: bool
    """It has no column for one of the day's credits, so `cents` is not all that it pays."""

    @property
    def key(self) -> tuple[int, Report, date]:
        return self.resource.id, self.version.report, self.version.day


def days_lacking_a_credit(days: Sequence[StatementDay]) -> set[date]:
    return {day.version.day for day in days if day.lacks_a_credit}


def unprinted_credits(days: Sequence[StatementDay]) -> Amount:
    """Return the unknown amount of the credits that these days have no column for."""
    return Amount.missing(days_lacking_a_credit(days), QualityFlag.UNPRINTED_CREDIT)


@dataclass(frozen=True, eq=False)
class StatementRevision:
    """One report in one file. A file that holds two versions of a day is two revisions."""

    file_name: str
    imported_at: int
    report: Report
    statement_days: tuple[StatementDay, ...]

    @property
    def number(self) -> int | None:
        """The highest version of any of its days."""
        numbers = (each.version.version for each in self.statement_days)
        return max((number for number in numbers if number is not None), default=None)

    @property
    def created(self) -> int | None:
        return self.statement_days[0].version.created

    @property
    def id(self) -> int:
        """Stays the same when other files are imported."""
        return min(each.version.id for each in self.statement_days)

    @property
    def days(self) -> list[date]:
        return sorted({each.version.day for each in self.statement_days})

    @property
    def total(self) -> Amount:
        printed = Amount.of([each.cents for each in self.statement_days])
        return printed + unprinted_credits(self.statement_days)

    def __str__(self) -> str:
        return self.file_name + ("" if self.number is None else f", version {self.number}")


@dataclass(frozen=True)
class RevisedInterval:
    """One interval that two revisions print differently."""

    resource: str
    product: Product
    start: int
    before_cents: int | None
    after_cents: int | None
    """None where the revision has no row, and so pays nothing."""
    values: dict[str, tuple[float, float]]
    """The columns that differ, where both have the row."""
    lacks_a_credit: bool
    """One of the two has no column for a credit, so the change in pay is unknown."""

    @property
    def cents(self) -> int | None:
        return None if self.lacks_a_credit else (self.after_cents or 0) - (self.before_cents or 0)


@dataclass(frozen=True, eq=False)
class RevisionComparison:
    before: StatementRevision
    after: StatementRevision
    days: list[date]
    """The days that were compared: those that both hold."""
    changes: list[RevisedInterval]
    one_sided: list[str]
    """The resources that only one of the two lists on those days. They are not compared."""

    @property
    def change(self) -> Amount:
        return Amount.of([change.cents for change in self.changes])


def revisions(ws: Workspace, fleet: Sequence[Resource], period: Period) -> list[StatementRevision]:
    """Every revision that holds days of the period, each before its reissues."""
    history = {each.id: each for each in imports.history(ws)}
    grouped: dict[tuple[int, Report, int], list[StatementDay]] = {}
    copies: Counter[tuple[int, object]] = Counter()
    for resource in fleet:
        for each in _statement_days(ws, resource, period):
            file, report = each.version.import_id, each.version.report
            copies[file, each.key] += 1
            grouped.setdefault((file, report, copies[file, each.key]), []).append(each)
    found = [
        StatementRevision(history[file].file_name, history[file].at, report, tuple(statement_days))
        for (file, report, _), statement_days in grouped.items()
    ]
    return sorted(found, key=_order)


def last_reissue(
    found: Sequence[StatementRevision],
) -> tuple[StatementRevision, StatementRevision] | None:
    """The newest revision that replaces another, after the one that it replaces."""
    holder = {(day.key, day.rank): each for each in found for day in each.statement_days}
    for revision in reversed(found):
        for each in revision.statement_days:
            if each.rank:
                return holder[each.key, each.rank - 1], revision
    return None


def compare(
    ws: Workspace, before: StatementRevision, after: StatementRevision, progress: Progress = quiet
) -> RevisionComparison:
    old, new = ({day.key: day for day in side.statement_days} for side in (before, after))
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
    alone = (each for key, each in (old | new).items() if key in old.keys() ^ new.keys())
    one_sided = sorted({each.resource.name for each in alone if each.version.day in days})
    return RevisionComparison(before, after, days, changes, one_sided)


def _order(revision: StatementRevision) -> tuple[bool, int, int, int]:
    depth = max(each.rank for each in revision.statement_days)
    return depth > 0, revision.created or revision.imported_at, depth, revision.id


def _statement_days(ws: Workspace, resource: Resource, period: Period) -> list[StatementDay]:
    by_day: dict[tuple[Report, date], list[Version]] = {}
    for version in statements.versions(ws, resource, period):
        by_day.setdefault((version.report, version.day), []).append(version)
    return [
        StatementDay(
            *(resource, version, rank),
            latest=version is versions[-1],
            cents=int((day := statements.load(ws, version)).cents.sum()),
            lacks_a_credit=bool(day.unprinted),
        )
        for versions in by_day.values()
        for rank, version in enumerate(versions)
    ]


def _changes(resource: str, first: ReportDay, second: ReportDay) -> list[RevisedInterval]:
    own_keys = [intervals_of([day]).key for day in (first, second)]
    keys = union(*own_keys)
    start, product = Intervals.of_key(keys)
    old_rows, new_rows = (position(own, keys) for own in own_keys)
    before, after = pick(first.cents, old_rows), pick(second.cents, new_rows)
    both = (old_rows >= 0) & (new_rows >= 0)

    columns = {
        name: (pick(column([first], name), old_rows), pick(column([second], name), new_rows))
        for name in first.values | second.values
    }
    differs = {name: both & differ(old, new) for name, (old, new) in columns.items()}
    return [
        RevisedInterval(
            *(resource, Product(product[row]), int(start[row])),
            *(Amount.of(before[row]).cents, Amount.of(after[row]).cents),
            {
                name: (float(old[row]), float(new[row]))
                for name, (old, new) in columns.items()
                if differs[name][row]
            },
            lacks_a_credit=bool(first.unprinted or second.unprinted),
        )
        for row in np.flatnonzero(~both | np.any(list(differs.values()), axis=0))
    ]


_WORDS = {"mw": "MW", "loc": "LOC", "lmp": "LMP"}


def revision_table(revisions: Sequence[StatementRevision]) -> Table:
    return Table(
        [
            Column.integer("number", range(1, len(revisions) + 1), "No."),
            Column.text("file", [revision.file_name for revision in revisions]),
            Column.text("report", [revision.report for revision in revisions]),
            Column.integer("version", [revision.number for revision in revisions], missing=""),
            Column.moment("created_utc", [revision.created for revision in revisions], missing=""),
            Column.text("days", [days_text(revision.days) for revision in revisions]),
            Column.amount("total", [revision.total for revision in revisions]),
            Column.text(
                "audited", map(_audited, revisions), tip="The latest of each day is audited"
            ),
        ],
        title="Statement versions",
    )


def change_table(comparison: RevisionComparison) -> Table:
    changes = comparison.changes
    table = Table(
        [
            Column.text("resource", [change.resource for change in changes]),
            Column.text("product", [change.product.label for change in changes]),
            Column.moment("start_utc", [change.start for change in changes]),
            Column.money("before", [change.before_cents for change in changes], missing="no row"),
            Column.money("after", [change.after_cents for change in changes], missing="no row"),
            Column.money("change", [change.cents for change in changes], signed=True, total=True),
            Column.text("what", map(_what, changes), "What changed"),
        ],
        title="Changes between versions",
        notes=[comparison_text(comparison)],
    )
    return with_endings(table)


def comparison_text(comparison: RevisionComparison) -> str:
    count, change = len(comparison.changes), comparison.change
    pay = "an unknown amount" if change.known_cents is None else change.text(signed=True)
    rows = "1 row differs" if count == 1 else f"{count:,} rows differ"
    found = f"{rows}, and the pay changes by {pay}" if count else "no row differs"
    text = f"From {comparison.before} to {comparison.after}, on {days_text(comparison.days)}"
    alone = ", ".join(comparison.one_sided)
    uncompared = f" In only one of them, so not compared: {alone}." if alone else ""
    return f"{text}: {found}.{uncompared}"


def _audited(revision: StatementRevision) -> str:
    replaced = sorted({each.version.day for each in revision.statement_days if not each.latest})
    if not any(each.latest for each in revision.statement_days):
        return "no, replaced"
    return f"yes, except {days_text(replaced)}" if replaced else "yes"


def _what(change: RevisedInterval) -> str:
    def printed(value: float) -> str:
        return "not printed" if math.isnan(value) else figure(value, 9)

    if change.before_cents is None or change.after_cents is None:
        return "row added" if change.before_cents is None else "row removed"
    return "; ".join(
        f"{' '.join(_WORDS.get(word, word) for word in name.split('_'))}"
        f" from {printed(old)} to {printed(new)}"
        for name, (old, new) in change.values.items()
    )
