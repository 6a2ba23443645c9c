"""PJM reports that leave a resource out, and the words in which every page says so.

A file may have been made for some units only, so an omission does not prove that PJM paid nothing.
It is put before the user with its dollars, and is never an incident.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.core.wording import days_text
from regdesk.features.settlement.result import Settlement
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, imports, statements
from regdesk.workspace.statements import Version


@dataclass(frozen=True, eq=False)
class ReportOmission:
    resource: Resource
    report: Report
    days: tuple[date, ...]
    files: dict[int, str]
    """The names of the files that leave it out, by import."""
    amount: Amount
    """What the `earlier` versions pay, or without any, the LOC credit that we expect."""
    earlier: tuple[Version, ...] = ()
    """The versions that list it, and are still audited. Empty if no version ever did."""


def omissions(ws: Workspace, settlement: Settlement) -> tuple[ReportOmission, ...]:
    return (*dropped(ws, settlement.resource, settlement.period), *_unlisted(ws, settlement))


def dropped(ws: Workspace, resource: Resource, period: Period) -> Iterator[ReportOmission]:
    """Where a report pays the resource, and its reissue lists only the other units."""
    passed = statements.passed_over(ws, resource, period)
    paid = {version: int(statements.load(ws, version).cents.sum()) for version in passed}
    for report in Report:
        if earlier := tuple(v for v, cents in paid.items() if cents and v.report is report):
            yield ReportOmission(
                *(resource, report, tuple(sorted(version.day for version in earlier))),
                files=_names(ws, [passed[version] for version in earlier]),
                amount=Amount.of([paid[version] for version in earlier]),
                earlier=earlier,
            )


def _unlisted(ws: Workspace, settlement: Settlement) -> Iterator[ReportOmission]:
    """Where it was pool-scheduled and credited, and the day's LOC report has no row for it."""
    period, rows = settlement.period, settlement.rows
    pooled = rows.make_whole.pool_share != 0
    if not pooled.any():
        return
    own = statements.versions(ws, settlement.resource, period)
    credited, listed = ({v.day for v in own if v.report is report} for report in Report)
    lacking = set(period.days_at(rows.intervals.start[pooled])) & credited - listed
    reported = statements.headed_days(ws, period, Report.LOC) if lacking else {}
    if absent := tuple(sorted(lacking & reported.keys())):
        during = period.falls_on(absent, rows.intervals.start)
        files = _names(ws, [reported[day] for day in absent])
        due = Amount.of(rows.loc_cents[during], rows.quality_flags[during])
        yield ReportOmission(settlement.resource, Report.LOC, absent, files, due)


def _names(ws: Workspace, ids: Sequence[int]) -> dict[int, str]:
    return {id: name for id, name in imports.file_names(ws).items() if id in ids}


def fact(omission: ReportOmission) -> str:
    report = "LOC" if omission.report is Report.LOC else "credits"
    lead = (
        f"The {report} report in {', '.join(omission.files.values())} has no row for"
        f" {omission.resource.name} on {days_text(omission.days)}"
    )
    if omission.earlier:
        return f"{lead}, for which an earlier version pays {omission.amount.text()}."
    if omission.amount.known_cents is None:
        return f"{lead}, when it was pool-scheduled. The LOC credit that it was due is unknown."
    return f"{lead}, when by your data it was due {omission.amount.text()} of LOC credit."


def open_question(omission: ReportOmission) -> str:
    """What to say of an omission for as long as no bill has shown what it means."""
    outcome = "took that back" if omission.earlier else "paid none"
    return (
        f"{fact(omission)} Either the file is not the whole report, or PJM {outcome}. Download"
        f" the report for {omission.resource.name}; if that has no such rows, ask PJM why."
    )


def audit_warning(omission: ReportOmission) -> str:
    handled = "The earlier version is audited" if omission.earlier else "It is not in the variance"
    return f"{open_question(omission)} {handled}. The bill's tie-out may show which it is."
