"""Opens disputes on incidents, moves them along, and finds them again after a recomputation."""

import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.audit.job import audit
from regdesk.features.audit.result import Audit, Incident
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.pjm import rules
from regdesk.workspace import Workspace, disputes, statements
from regdesk.workspace.disputes import Dispute, DisputeStatus, Handling


def today() -> date:
    return clock.day_of(time.time())


def claim_deadline(start: int) -> date:
    """Return the last day to claim, counted from the first operating day to be safe."""
    day = clock.day_of(start)
    year = day.year + rules.value("claim_limit_years", day)
    return date(year, day.month, 28 if (day.month, day.day) == (2, 29) else day.day)


def matching(ws: Workspace, incidents: Sequence[Incident]) -> list[Dispute | None]:
    """Each incident's dispute: the one of its resource, product and cause that overlaps it most."""
    by_subject: dict[tuple[int, int, int], list[Dispute]] = {}
    for each in disputes.all_disputes(ws):
        by_subject.setdefault((each.resource_id, each.product, each.cause), []).append(each)

    def best(incident: Incident) -> Dispute | None:
        def overlap(dispute: Dispute) -> int:
            return min(dispute.end, incident.end) - max(dispute.start, incident.start)

        same = by_subject.get((incident.resource.id, incident.product, incident.cause), [])
        return max((each for each in same if overlap(each) > 0), key=overlap, default=None)

    return [best(incident) for incident in incidents]


def statuses(ws: Workspace, incidents: Sequence[Incident]) -> list[str]:
    """For each incident its dispute's status, or nothing. It may have outgrown the dispute."""

    def status(incident: Incident, dispute: Dispute) -> str:
        whole = dispute.start <= incident.start and incident.end <= dispute.end
        return dispute.handling.status.value + ("" if whole else ", in part")

    pairs = zip(incidents, matching(ws, incidents), strict=True)
    return [status(incident, dispute) if dispute else "" for incident, dispute in pairs]


def over_the_same_time(every: Sequence[Dispute], subject: Incident | Dispute) -> list[Dispute]:
    """The resource's other disputes that share an interval with this, whatever their cause."""
    id = subject.resource_id if isinstance(subject, Dispute) else subject.resource.id
    others = (each for each in every if each.resource_id == id and each != subject)
    return [each for each in others if _overlap(each, subject)]


class MonthAudits:
    """Finds incidents as their whole month shows them. A shorter period cuts them at midnight."""

    def __init__(self, ws: Workspace) -> None:
        self._ws = ws
        self._audits: dict[tuple[int, Period], Audit] = {}

    def touching(
        self, resource: Resource, subject: Incident | Dispute
    ) -> list[tuple[Audit, Incident]]:
        days = Period.spanning(subject.start, subject.end)
        last = clock.month_of(days.last).last
        key = resource.id, Period(days.first.replace(day=1), last)
        if key not in self._audits:
            self._audits[key] = audit(self._ws, resource, key[1])
        audited = self._audits[key]
        runs = (*audited.incidents, *(run for each in audited.findings for run in each.runs))
        wanted = subject.product, subject.cause
        alike = (run for run in runs if (run.product, run.cause) == wanted)
        return [(audited, run) for run in alike if _overlap(run, subject)]


def uncut(ws: Workspace, incidents: Sequence[Incident]) -> list[Incident]:
    """With the part of each that lies before or after the period in which it was found."""
    months = MonthAudits(ws)

    def whole(incident: Incident) -> list[Incident]:
        days = Period.spanning(incident.start, incident.end)
        if days.start < incident.start and incident.end < days.end:
            return [incident]
        return [each for _, each in months.touching(incident.resource, incident)] or [incident]

    return list(dict.fromkeys(each for incident in incidents for each in whole(incident)))


def _overlap(one: Incident | Dispute, other: Incident | Dispute) -> bool:
    return one.start < other.end and other.start < one.end


def open_disputes(
    ws: Workspace, incidents: Sequence[Incident], handling: Handling
) -> list[Dispute]:
    """Open a dispute on each of the incidents that has none. Returns the new ones."""
    with ws.transaction():
        pairs = zip(incidents, matching(ws, incidents), strict=True)
        return [_open(ws, incident, handling) for incident, existing in pairs if existing is None]


def update(ws: Workspace, dispute: Dispute, handling: Handling) -> Dispute:
    """Refuses to write over what somebody else has changed since `dispute` was read."""
    with ws.transaction():
        stored = next(each for each in disputes.all_disputes(ws) if each.id == dispute.id)
        if stored.handling != dispute.handling:
            raise InputError(
                f"{dispute} was changed elsewhere while you were editing it.",
                "Open it again to see that change, then make yours.",
            )
        return disputes.update(ws, stored, completed(handling, dispute.start))


def completed(handling: Handling, start: int) -> Handling:
    """Only what belongs to the status is kept, and a step without a day is dated today."""
    status, sent_on = handling.status, handling.sent_on
    if status is DisputeStatus.SENT:
        sent_on = sent_on or today()
    result = replace(
        handling,
        sent_on=None if status is DisputeStatus.OPEN else sent_on,
        closed_on=(handling.closed_on or today()) if status.is_closed else None,
        paid_cents=handling.paid_cents if status is DisputeStatus.PAID else None,
    )
    days = [day for day in (clock.day_of(start), result.sent_on, result.closed_on) if day]
    if days != sorted(days):
        raise InputError(
            f"The days are out of order: {', '.join(map(str, days))}.",
            "A dispute is sent after its operating day, and closed after it is sent.",
        )
    return result


def _open(ws: Workspace, incident: Incident, handling: Handling) -> Dispute:
    resource, days = incident.resource, Period.spanning(incident.start, incident.end)
    dispute = Dispute(
        *(0, resource.id, resource.name, resource.unit_id, incident.product, incident.cause),
        *(incident.start, incident.end, incident.net_cents),
        opened_on=today(),
        handling=completed(handling, incident.start),
    )
    versions = [v for report in Report for v in statements.latest(ws, resource, days, report)]
    return disputes.add(ws, dispute, versions)
