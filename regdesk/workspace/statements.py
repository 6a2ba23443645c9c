"""Stored settlement reports and bills. Every version is kept."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from regdesk.core.clock import Period, business_days_after, day_of
from regdesk.model.line_items import paying_fields
from regdesk.model.records import BillLine, ReportDay
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.pjm import credits
from regdesk.workspace.file import Workspace
from regdesk.workspace.packing import pack, unpack
from regdesk.workspace.resources import WITH_MERGED
from regdesk.workspace.rows import from_rows

SETTLED_WITHIN_BUSINESS_DAYS = 3


@dataclass(frozen=True)
class Version:
    """One revision of one day of a report."""

    id: int
    import_id: int
    report: Report
    day: date
    version: int | None
    created: int | None

    @property
    def revision_key(self) -> tuple[Report, date, int | None]:
        """What the rows of all resources in one revision of a day have in common."""
        return self.report, self.day, self.version

    def follows(self, keys: Collection[tuple[Report, date, int | None]]) -> bool:
        """Whether some of these revision keys are of its day, and its number is higher than all."""
        numbers = [n for *day, n in keys if day == [self.report, self.day] and n is not None]
        return bool(numbers) and (self.version or 0) > max(numbers)


def insert(ws: Workspace, import_id: int, resource_id: int, day: ReportDay) -> None:
    names = list(day.values)
    table = [day.start, day.seconds, day.product, day.lines]
    printed = [*(day.values[name] for name in names), *(day.decimals[name] for name in names)]
    ws.insert(
        "statement_days",
        import_id=import_id,
        report=day.report.value,
        unit_id=day.unit_id,
        unit_name=day.unit_name,
        resource_id=resource_id,
        day=day.day.isoformat(),
        version=day.version,
        created=day.created,
        columns=json.dumps(names),
        data=pack(np.array([*table, *printed], dtype=np.float64)),
    )


def with_silent_days(days: list[ReportDay]) -> Iterator[ReportDay]:
    """A file's days, plus an empty "silent" day for each one in its date range that has no rows.

    Such a day counts if it replaces an earlier version, or if PJM has had time to settle it.
    """
    yield from days
    held = {day.day for day in days}
    number = max((day.version for day in days if day.version is not None), default=None)
    none = np.zeros(0, np.int64)
    for unit in {(day.report, day.unit_id, day.unit_name): day for day in days}.values():
        if unit.headed:
            first, last = unit.headed
            for day in (first + timedelta(n) for n in range((last - first).days + 1)):
                if day not in held:
                    yield ReportDay(
                        *(unit.report, unit.unit_id, unit.unit_name, day, number, unit.created),
                        *(none, none, none, none, {}, {}),
                    )


def versions(ws: Workspace, resource: Resource, period: Period) -> list[Version]:
    """A resource's report days in order, each day's latest version last.

    Versions go by their number, then by creation time, then by import. If any revision of a day
    lacks a number or a time, that key is left out for the day, as it cannot be compared.
    """
    return _in_order(_stored(ws, resource, period))


def passed_over(ws: Workspace, resource: Resource, period: Period) -> dict[Version, int]:
    """The days that PJM reissued without this resource, each with the import of the reissue.

    A file counts as a reissue only if it shares a unit with the earlier one.
    """
    stored = _stored(ws, resource, period)
    listing, revisions = {revision.import_id for revision in stored}, _in_order(stored)
    by_file: dict[tuple[int, Report], dict[date, Version]] = {}
    for report in Report:
        for revision in latest_of(revisions, report):
            by_file.setdefault((revision.import_id, report), {})[revision.day] = revision
    found = {}
    for (import_id, report), days in by_file.items():
        kin = ws.rows(
            "SELECT DISTINCT other.import_id FROM import_resources own"
            " JOIN import_resources other USING (resource_id)"
            " JOIN imports ON imports.id = other.import_id"
            " WHERE own.import_id = ? AND active AND kinds LIKE '%statement%'",
            import_id,
        )
        if not (others := {id for (id,) in kin} - listing):
            continue
        for row in ws.rows(
            "SELECT id, import_id, report, day, max(version), created FROM statement_days"
            " WHERE day BETWEEN ? AND ? AND report = ?"
            " AND import_id IN (SELECT value FROM json_each(?)) GROUP BY import_id, day",
            *(min(days).isoformat(), max(days).isoformat(), report.value, json.dumps([*others])),
        ):
            new = version_of(*row)
            if (old := days.get(new.day)) and _may_be_later(new, old):
                found[old] = new.import_id
    return found


def headed_days(ws: Workspace, period: Period, report: Report) -> dict[date, int]:
    """The days that any unit's report covers or names in its heading, with the newest import."""
    rows = ws.rows(
        "SELECT day, max(import_id) FROM statement_days JOIN imports ON imports.id = import_id"
        " WHERE active AND day BETWEEN ? AND ? AND report = ? GROUP BY day",
        *(period.first.isoformat(), period.last.isoformat(), report.value),
    )
    return {date.fromisoformat(day): import_id for day, import_id in rows}


def _stored(ws: Workspace, resource: Resource, period: Period) -> dict[Version, bool]:
    """Every stored version, with whether it is an empty day from `with_silent_days`."""
    rows = ws.rows(
        "SELECT s.id, import_id, report, day, version, created, columns = '[]'"
        " FROM statement_days s JOIN imports ON imports.id = import_id"
        " WHERE active AND day BETWEEN ? AND ?"
        f" AND (unit_id = ? OR unit_id IS NULL AND resource_id IN {WITH_MERGED})"
        " ORDER BY day, report, s.id",
        *(period.first.isoformat(), period.last.isoformat(), resource.unit_id, resource.id),
    )
    return {version_of(*row): bool(silent) for *row, silent in rows}


def version_of(*row: Any) -> Version:
    """From a row of `statement_days` that has the fields of `Version`, in their order."""
    id, import_id, report, day, number, created = row
    return Version(id, import_id, Report(report), date.fromisoformat(day), number, created)


def _in_order(stored: dict[Version, bool]) -> list[Version]:
    found = []
    for _, group in groupby(stored, lambda revision: (revision.day, revision.report)):
        every = list(group)
        revisions = [revision for revision in every if not stored[revision]]
        if all(revision.created is not None for revision in revisions):
            revisions.sort(key=lambda revision: revision.created or 0)
        if all(revision.version is not None for revision in revisions):
            revisions.sort(key=lambda revision: revision.version or 0)
        for silent in filter(stored.get, every):
            if earlier := [at for at, old in enumerate(revisions) if _is_later(silent, old)]:
                revisions.insert(earlier[-1] + 1, silent)
            elif not revisions and _was_due(silent):
                revisions.append(silent)
        found += revisions
    return found


def _was_due(silent: Version) -> bool:
    """Whether PJM had had time to settle a day when it made the report that has no rows for it."""
    due = business_days_after(silent.day, SETTLED_WITHIN_BUSINESS_DAYS)
    return silent.created is not None and day_of(silent.created) >= due


def _is_later(new: Version, old: Version) -> bool:
    """Whether `new` is later by version number or creation time, and earlier by neither."""
    by_number, by_time = (
        0 if first is None or second is None else first - second
        for first, second in ((new.version, old.version), (new.created, old.created))
    )
    return min(by_number, by_time) >= 0 and max(by_number, by_time) > 0


def _may_be_later(new: Version, old: Version) -> bool:
    undated = None in (new.created, old.created) and not _is_later(old, new)
    return _is_later(new, old) or (undated and new.import_id > old.import_id)


def units(ws: Workspace) -> list[tuple[str, str | None]]:
    """Each unit ID that the reports list, with a name that they give it."""
    return ws.rows(
        "SELECT unit_id, max(unit_name) FROM statement_days JOIN imports ON imports.id = import_id"
        " WHERE active AND unit_id IS NOT NULL GROUP BY unit_id"
    )


def latest(ws: Workspace, resource: Resource, period: Period, report: Report) -> list[Version]:
    """The latest version of each day that the report covers."""
    return latest_of(versions(ws, resource, period), report)


def latest_of(revisions: list[Version], report: Report) -> list[Version]:
    return list({each.day: each for each in revisions if each.report == report}.values())


def load(ws: Workspace, version: Version) -> ReportDay:
    unit_id, unit_name, columns, data = ws.rows(
        "SELECT unit_id, unit_name, columns, data FROM statement_days WHERE id = ?", version.id
    )[0]
    names = json.loads(columns) or paying_fields(version.report)
    table = unpack(data).reshape(4 + 2 * len(names), -1)
    start, seconds, product, lines = table[:4].astype(np.int64)
    due = credits.items_paid(version.day) if version.report is Report.CREDITS and len(start) else []
    return ReportDay(
        *(version.report, unit_id, unit_name, version.day, version.version, version.created),
        *(start, seconds, product, lines),
        values=dict(zip(names, table[4 : 4 + len(names)], strict=True)),
        decimals=dict(zip(names, table[4 + len(names) :].astype(np.int8), strict=True)),
        unprinted=tuple(item.field for item in due if item.field not in names),
    )


def bill_lines(ws: Workspace) -> list[BillLine]:
    """The lines of every account's bills, but for those that a later import has displaced."""
    return [line for line, successor in _bill_lines(ws) if successor is None]


def displaced_bill_lines(ws: Workspace) -> list[tuple[BillLine, str, int]]:
    """The replaced lines, each with the number and import of the invoice that replaced it."""
    return [(line, by.number, by.import_id) for line, by in _bill_lines(ws) if by]


@dataclass(frozen=True)
class _Invoice:
    import_id: int
    number: str
    lines: list[BillLine]

    def bills(self, item: int) -> bool:
        return any(line.item == item and line.is_for_its_month for line in self.lines)

    def displaces(self, old: "_Invoice", item: int) -> bool:
        """A month's item is billed once, but any number of invoices may adjust it."""
        if self.import_id <= old.import_id:
            return False
        if self.number == old.number:
            return bool(self.number) or self.bills(item) or not old.bills(item)
        return self.bills(item) and old.bills(item)


def _bill_lines(ws: Workspace) -> Iterator[tuple[BillLine, _Invoice | None]]:
    bills: dict[tuple[str, date], dict[tuple[int, str], _Invoice]] = {}
    rows = ws.rows(
        "SELECT import_id, account, month, invoice, section, item, name, cents, adjustment,"
        " source_month, line FROM bill_lines b JOIN imports ON imports.id = import_id"
        " WHERE active ORDER BY month, import_id, b.rowid"
    )
    for (import_id, *_), line in zip(rows, from_rows(BillLine, (r[1:] for r in rows)), strict=True):
        invoices, key = bills.setdefault((line.account, line.month), {}), (import_id, line.invoice)
        invoices.setdefault(key, _Invoice(*key, [])).lines.append(line)
    for invoices in bills.values():
        for old in invoices.values():
            for line in old.lines:
                successors = (new for new in invoices.values() if new.displaces(old, line.item))
                yield line, next(successors, None)
