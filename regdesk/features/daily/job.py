"""One daily run. Whatever it cannot do is one of its digest's problems."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

from regdesk.connectors import mail
from regdesk.connectors.mail import MailRelay
from regdesk.core.clock import Period, day_of, month_of
from regdesk.core.errors import InputError, RegdeskError
from regdesk.core.progress import Progress, part, quiet
from regdesk.features.charges.report import verdict_lines
from regdesk.features.daily import account, findings
from regdesk.features.daily.digest import Digest, DigestEntry
from regdesk.features.daily.findings import DailyFinding
from regdesk.features.data.sources import setup
from regdesk.features.data.sources.job import fetch, import_folders
from regdesk.features.data.sources.result import Arrivals
from regdesk.features.data.sources.setup import SourceName
from regdesk.features.month_end.tie_out import tie_out
from regdesk.features.overview.job import Overview, overview
from regdesk.model.records import source_month
from regdesk.model.resource import Resource
from regdesk.workspace import Workspace, imports, resources, settings, sources, statements

_Reported = dict[str, dict[str, Any]]
"""By a finding's key: its month, its marks, and its cents when it was last reported."""


@dataclass
class _Audited:
    """All that the digest takes from the workspace, read from one state of it."""

    last_import: int
    floor_cents: int
    simulated: bool
    found: list[DailyFinding] = field(default_factory=list)
    reissues: list[DigestEntry] = field(default_factory=list)
    months: list[Period] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    checked_anything: bool = False


def daily(ws: Workspace, today: date, progress: Progress = quiet) -> Digest:
    """Import, fetch and audit, then mail and store what is new since the last run."""
    set_up = setup.load(ws)
    before = sources.reported(ws) or {"last_import": _last_import(ws), "findings": {}}
    arrivals = import_folders(ws, set_up.folders, part(progress, 0, 4))
    if set_up.can_fetch and (periods := _days_to_fetch(ws, today, before["last_import"])):
        fleet = resources.all_resources(ws)
        arrivals += fetch(ws, set_up, fleet, periods, part(progress, 1, 4, size=2))
    last_step = part(progress, 3, 4)
    audited = ws.run(lambda ws: _audit(ws, today, before["last_import"], last_step))

    new = [each for each in audited.found if _is_new(each, before["findings"], audited.floor_cents)]
    digest = Digest(
        *(ws.path.stem, int(time.time()), today.isoformat()),
        new=_ranked([*audited.reissues, *(each.entry for each in new)]),
        open=_ranked([each.entry for each in audited.found if each not in new]),
        problems=list(dict.fromkeys([*arrivals.problems, *audited.problems])),
        checked=audited.checked,
        notes=[*_arrival_notes(arrivals), *audited.notes],
        simulated=audited.simulated,
    )
    after = {
        "last_import": audited.last_import,
        "findings": _after(before["findings"], audited, new),
    }
    if set_up.mail and (failure := _mail(ws, set_up.mail, digest)):
        # Nobody has been told, so all of it is new again next time.
        digest, after = replace(digest, problems=[*digest.problems, failure]), before
    sources.add_digest(ws, digest.headline, digest.stored(), after)
    return digest


def _last_import(ws: Workspace) -> int:
    return max(imports.file_names(ws), default=0)


def _months(ws: Workspace, today: date, after_import: int) -> list[Period]:
    """This month, the last, and any earlier one for which a report or a bill has come since."""
    firsts = {today.replace(day=1), (today.replace(day=1) - timedelta(days=1)).replace(day=1)}
    history = imports.history(ws)
    own = (each.start for each in history if "statement" in each.kinds or "summary" in each.kinds)
    since = min((day_of(start).replace(day=1) for start in own if start), default=today)
    for each in history:
        is_from_pjm = not {"statement", "summary", "bill"}.isdisjoint(each.kinds)
        if each.id > after_import and is_from_pjm and each.start and each.end:
            days = Period.spanning(each.start, each.end).days()
            covered = {day.replace(day=1) for day in days if day < today}
            lines = statements.bill_lines(ws) if "bill" in each.kinds else []
            adjusted = (source_month(b) for b in lines if b.month in covered)
            firsts |= covered | {first for first in adjusted if first and since <= first < today}
    return [month_of(first) for first in sorted(firsts)]


def _days_to_fetch(ws: Workspace, today: date, after_import: int) -> list[Period]:
    """The past days of the months to audit, from the first for which the account has data."""
    months, yesterday = _months(ws, today, after_import), today - timedelta(days=1)
    firsts = [findings.first_day(ws, each) for each in resources.all_resources(ws)]
    since = min(filter(None, [account.first_day(ws), *firsts]), default=months[0].first)
    over = Period(min(since, yesterday), yesterday)
    return [days for month in months if (days := month.overlap(over))]


def _audit(ws: Workspace, today: date, after_import: int, progress: Progress) -> _Audited:
    fleet, months = resources.all_resources(ws), _months(ws, today, after_import)
    floor_cents = round(100 * settings.load(ws).min_dollars)
    result = _Audited(_last_import(ws), floor_cents, settings.is_simulated(ws))
    if fleet:
        _audit_credits(ws, fleet, months, today, result, part(progress, 0, 2))
    _audit_account(ws, months, today, result, part(progress, 1, 2))
    if not result.checked_anything:
        lacks = f"there is no statement for {' or '.join(map(str, months))}"
        if not fleet:
            lacks = "the workspace has no resources, and no charge of these months to check"
        result.problems.append(f"Nothing could be checked, as {lacks}.")
    result.found += [*findings.deadlines(ws, fleet, today), *account.deadlines(ws, today)]
    result.reissues += findings.reissues(ws, fleet, after_import)
    result.reissues += account.reissues(ws, after_import)
    return result


def _audit_account(
    ws: Workspace, months: Sequence[Period], today: date, result: _Audited, progress: Progress
) -> None:
    for index, month in enumerate(months):
        if not account.has_books(ws, month):
            continue
        try:
            tied = tie_out(ws, month.first, part(progress, index, len(months)))
        except InputError as error:
            result.problems.append(f"The charges and bills of {month} were not audited. {error}")
            continue
        result.months.append(month)
        result.found += account.in_month(ws, tied, today)
        if tied.payments and not tied.settlements:
            result.problems.append(
                f"The credit on the bill for {month} is not checked, as the workspace has no"
                " resources. Import the regulation credits report."
            )
        if tied.charges.checked_anything:
            result.checked_anything = True
            result.checked.append(f"{month}, charges: {' '.join(verdict_lines(tied.charges))}")


def _audit_credits(
    ws: Workspace,
    fleet: Sequence[Resource],
    months: Sequence[Period],
    today: date,
    result: _Audited,
    progress: Progress,
) -> None:
    audits: list[Overview] = []
    for index, month in enumerate(months):
        try:
            so_far = Period(month.first, min(month.last, today))
            audits.append(overview(ws, fleet, so_far, today, part(progress, index, len(months))))
        except InputError as error:
            result.problems.append(f"{month} was not audited. {error}")
    latest = next((each for each in reversed(audits) if each.score is not None), None)
    for found in audits:
        month = month_of(found.period.first)
        missing, awaited = findings.missing_data(ws, fleet, month, today)
        result.months.append(month)
        result.found += [*findings.differences(ws, found), *findings.month_end(found)]
        result.found += [*findings.scores(found, found is latest, today), *missing]
        result.found += findings.rough_telemetry(found)
        result.problems += [str(e) for each in found.summaries for e in each.settlement.errors]
        result.notes += awaited
        result.checked.append(_checked(found))
        result.checked_anything |= any(each.checked_anything for each in found.summaries)


def _checked(found: Overview) -> str:
    if not any(each.checked_anything for each in found.summaries):
        return f"{found.period}: there is no statement to check."
    variance = found.unexplained
    note = f" {variance.note}." if variance.note else ""
    billed, differs = found.billed.text(), variance.text(signed=True)
    return f"{found.period}: billed {billed}, variance {differs}.{note}"


def _is_new(finding: DailyFinding, reported: _Reported, floor_cents: int) -> bool:
    if (old := reported.get(finding.key)) is None or not {*finding.marks} <= {*old["marks"]}:
        return True
    then, now = old["cents"], finding.entry.net_cents
    if then is None or now is None:
        return then is None and now is not None
    return bool(abs(now - then) >= max(floor_cents, abs(then) * finding.grows, 1))


def _after(reported: _Reported, audited: _Audited, new: Sequence[DailyFinding]) -> _Reported:
    """Forget what was looked for and is gone, so that it is news if it comes back."""
    looked_at = {None, *(str(month) for month in audited.months)}
    kept = {key: old for key, old in reported.items() if old["month"] not in looked_at}
    return kept | {
        each.key: {
            "month": each.month and str(each.month),
            "marks": each.marks,
            "cents": each.entry.net_cents if each in new else reported[each.key]["cents"],
        }
        for each in audited.found
    }


def _ranked(entries: list[DigestEntry]) -> list[DigestEntry]:
    return sorted(entries, key=lambda e: (e.kind != "deadline", -abs(e.net_cents or 0)))


def _arrival_notes(arrivals: Arrivals) -> list[str]:
    stored = [
        " ".join([f"Imported {each.file_name}: {each.headline}.", *each.warnings])
        for each in arrivals.imported
    ]
    return [*arrivals.notes, *map(str, arrivals.not_posted), *stored]


def _mail(ws: Workspace, relay: MailRelay, digest: Digest) -> str | None:
    """Return why the digest was not sent, if it was not."""
    failure = None
    try:
        mail.send(relay, digest.subject, digest.text())
    except RegdeskError as error:
        failure = f"The digest was not mailed. {error}"
    sources.record_run(ws, SourceName.MAIL, not failure, failure or "The digest was sent.")
    return failure
