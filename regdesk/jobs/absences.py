"""Reports that leave a resource out.

A file may have been made for some units only, so an absence does not show that PJM paid nothing.
It is put before the user with its dollars, and is never an incident.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from regdesk.jobs.settle import Settlement
from regdesk.market import money
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.records import Report
from regdesk.workspace import Workspace, imports, statements
from regdesk.workspace.statements import Version


@dataclass(frozen=True, eq=False)
class Absence:
    resource: Resource
    report: Report
    days: tuple[date, ...]
    files: dict[int, str]
    """The names of the files that leave it out, by import."""
    cents: int | None
    """What the `earlier` versions pay, or without any, the LOC credit that we expect."""
    earlier: tuple[Version, ...] = ()
    """The versions that list it, and are still audited. Empty if no version ever did."""


def absences(ws: Workspace, settlement: Settlement) -> tuple[Absence, ...]:
    return (*dropped(ws, settlement.resource, settlement.period), *_unlisted(ws, settlement))


def dropped(ws: Workspace, resource: Resource, period: Period) -> Iterator[Absence]:
    """Where a report pays the resource, and its reissue lists only the other units."""
    passed = statements.passed_over(ws, resource, period)
    paid = {version: int(statements.load(ws, version).cents.sum()) for version in passed}
    for report in Report:
        if earlier := tuple(v for v, cents in paid.items() if cents and v.report is report):
            yield Absence(
                *(resource, report, tuple(sorted(version.day for version in earlier))),
                files=_names(ws, [passed[version] for version in earlier]),
                cents=sum(paid[version] for version in earlier),
                earlier=earlier,
            )


def _unlisted(ws: Workspace, settlement: Settlement) -> Iterator[Absence]:
    """Where it was pool-scheduled and credited, and the day's LOC report has no row for it."""
    period, rows = settlement.period, settlement.rows
    pooled = rows.make_whole.pool_share != 0
    if not pooled.any():
        return
    own = statements.versions(ws, settlement.resource, period)
    credited, listed = ({v.day for v in own if v.report is report} for report in Report)
    lacking = set(period.days_at(rows.slots.start[pooled])) & credited - listed
    reported = statements.headed_days(ws, period, Report.LOC) if lacking else {}
    if absent := tuple(sorted(lacking & reported.keys())):
        during = period.falls_on(absent, rows.slots.start)
        files = _names(ws, [reported[day] for day in absent])
        cents = money.total(rows.loc_cents[during])
        yield Absence(settlement.resource, Report.LOC, absent, files, cents)


def _names(ws: Workspace, ids: Sequence[int]) -> dict[int, str]:
    return {id: name for id, name in imports.file_names(ws).items() if id in ids}
