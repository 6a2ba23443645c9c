"""Stored settlement reports and bills. Every version is kept."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.records import BillLine, Report, StatementDay
from regdesk.workspace.file import Workspace
from regdesk.workspace.packing import pack, unpack
from regdesk.workspace.resources import WITH_MERGED


@dataclass(frozen=True)
class Version:
    """One issue of one day of a report."""

    id: int
    import_id: int
    report: Report
    day: date
    version: int | None
    created: int | None


def insert(ws: Workspace, import_id: int, resource_id: int, day: StatementDay) -> None:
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


def versions(ws: Workspace, resource: Resource, period: Period) -> list[Version]:
    """A resource's report days in order, each day's latest version last.

    Versions go by their number, then by creation time, then by import. If any issue of a day
    lacks a number or a time, that key is left out for the day, as it cannot be compared.
    """
    found: dict[tuple[str, str], list[Version]] = {}
    for id, import_id, report, day, number, created in ws.rows(
        "SELECT s.id, import_id, report, day, version, created FROM statement_days s"
        " JOIN imports ON imports.id = import_id WHERE active AND day BETWEEN ? AND ?"
        f" AND (unit_id = ? OR unit_id IS NULL AND resource_id IN {WITH_MERGED})"
        " ORDER BY day, report, s.id",
        *(period.first.isoformat(), period.last.isoformat(), resource.unit_id, resource.id),
    ):
        issue = Version(id, import_id, Report(report), date.fromisoformat(day), number, created)
        found.setdefault((day, report), []).append(issue)
    for issues in found.values():
        if all(issue.created is not None for issue in issues):
            issues.sort(key=lambda issue: issue.created or 0)
        if all(issue.version is not None for issue in issues):
            issues.sort(key=lambda issue: issue.version or 0)
    return [issue for issues in found.values() for issue in issues]


def units(ws: Workspace) -> list[tuple[str, str | None]]:
    """Each unit ID that the reports list, with a name that they give it."""
    return ws.rows(
        "SELECT unit_id, max(unit_name) FROM statement_days JOIN imports ON imports.id = import_id"
        " WHERE active AND unit_id IS NOT NULL GROUP BY unit_id"
    )


def latest(ws: Workspace, resource: Resource, period: Period, report: Report) -> list[Version]:
    """The latest version of each day that the report covers."""
    return latest_of(versions(ws, resource, period), report)


def latest_of(issues: list[Version], report: Report) -> list[Version]:
    return list({issue.day: issue for issue in issues if issue.report == report}.values())


def load(ws: Workspace, version: Version) -> StatementDay:
    unit_id, unit_name, columns, data = ws.rows(
        "SELECT unit_id, unit_name, columns, data FROM statement_days WHERE id = ?", version.id
    )[0]
    names = json.loads(columns)
    table = unpack(data).reshape(4 + 2 * len(names), -1)
    start, seconds, product, lines = table[:4].astype(np.int64)
    return StatementDay(
        *(version.report, unit_id, unit_name, version.day, version.version, version.created),
        *(start, seconds, product, lines),
        values=dict(zip(names, table[4 : 4 + len(names)], strict=True)),
        decimals=dict(zip(names, table[4 + len(names) :].astype(np.int8), strict=True)),
    )


def bill_lines(ws: Workspace) -> list[BillLine]:
    """The lines of every account's bills, each month from its newest import."""
    rows = ws.rows(
        "SELECT import_id, account, month, invoice, section, item, name, cents, adjustment,"
        " source_month, line FROM bill_lines b JOIN imports ON imports.id = import_id"
        " WHERE active ORDER BY month, import_id, b.rowid"
    )
    newest = {(account, month): import_id for import_id, account, month, *_ in rows}
    return [_bill_line(*row[1:]) for row in rows if newest[row[1], row[2]] == row[0]]


def _bill_line(*row: Any) -> BillLine:
    account, month, invoice, section, item, name, cents, adjustment, source, line = row
    return BillLine(
        *(account, date.fromisoformat(month), invoice, section, item, name, cents),
        adjustment=bool(adjustment),
        source_month=date.fromisoformat(source) if source else None,
        line=line,
    )
