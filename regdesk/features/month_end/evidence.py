"""Gathers what PJM needs to check an incident: the audit, the telemetry and the source files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Columns, Floats, Ints
from regdesk.core.clock import HOUR, READING, SAMPLE, Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, part, quiet
from regdesk.features.audit.comparison import uses_fitted_score
from regdesk.features.audit.items import (
    Found,
    Item,
    MonthAudits,
    covered_by,
    of_incidents,
    runs_of,
    touching,
)
from regdesk.features.audit.job import audit
from regdesk.features.audit.result import Audit, AuditRows, Incident, ScoringFinding
from regdesk.features.audit.review import ReviewState, reviewed_audit, statuses
from regdesk.features.month_end.disputes import over_the_same_time
from regdesk.features.month_end.letter import Letterhead, letterhead
from regdesk.features.settlement.traces import Trace, trace
from regdesk.model.causes import Cause
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.model.settings import Interpretations
from regdesk.pjm import rules
from regdesk.pjm.endings import intervals_text
from regdesk.pjm.formula import Needed
from regdesk.pjm.samples import (
    READINGS_PER_SAMPLE,
    Samples,
    as_pjm_sees,
    errors,
    mean_signal,
    take_samples,
)
from regdesk.workspace import Workspace, imports, resources
from regdesk.workspace.disputes import Dispute, all_disputes
from regdesk.workspace.imports import Import
from regdesk.workspace.locks import SourceImport
from regdesk.workspace.subjects import ItemKind

_NOT_SETTLED = {"bill", "fuel", "statement", "load", "trades", "summary", "totals"}


def source(item: Import) -> SourceImport:
    return SourceImport(item.id, item.file_name, item.sha256, ", ".join(item.kinds))


def sources_of_period(history: Sequence[Import], period: Period) -> list[SourceImport]:
    return [source(i) for i in history if i.active and i.is_during(period.start, period.end)]


def behind(ws: Workspace, audit: Audit, start: int, end: int) -> list[SourceImport]:
    """The audited statements of that time, and the resource's and the market's data for it."""
    history, keepers = imports.history(ws), resources.merged_into(ws)
    days = set(Period.spanning(start, end).days())
    stated = {version.import_id for version in audit.versions if version.day in days}

    def bears(item: Import) -> bool:
        owners = {keepers.get(id, id) for id in item.resource_ids}
        concerned = not owners or audit.resource.id in owners
        settled = not _NOT_SETTLED.issuperset(item.kinds)
        return item.active and concerned and settled and item.is_during(start, end)

    return [source(item) for item in history if item.id in stated or bears(item)]


_WINDOWS_S = 600
"""How far the three-part score's correlation windows reach from a sample."""


@dataclass(frozen=True, eq=False)
class Sampled(Columns):
    time: Ints
    samples: Samples
    error_mw: Floats
    mean_signal_mw: Floats


@dataclass(frozen=True, eq=False)
class Exhibit:
    audit: Audit
    item: Item
    claimed: Bools
    """By row of the audit and by cause, what the item is about."""
    incident: Incident
    """What is shown in detail: an incident, or of any other item the hour that differs most."""
    dispute: Dispute | None
    raised: list[Dispute]
    """The disputes over any of its time that PJM has been sent, its own among them."""
    trace: Trace
    """The clock hours that the incident touches, since scores and mileage rest on whole hours."""
    sampled: Sampled
    fitted: tuple[Interpretations, Sampled] | None
    """The samples as PJM scores the resource, where the claim is measured from that score."""
    sources: list[SourceImport]
    letterhead: Letterhead

    @property
    def rows(self) -> Ints:
        return np.flatnonzero(self.claimed.any(axis=1))

    @property
    def days(self) -> list[date]:
        return self.audit.period.days_at(self.audit.rows.intervals.start[self.rows])

    @property
    def cents(self) -> Floats:
        """The item's net cents in each of its rows. Those of a drift are before make-whole."""
        return np.asarray(_net_cents(self.audit.rows, self.claimed)[self.rows].sum(axis=1))


def _net_cents(rows: AuditRows, claimed: Bools) -> Floats:
    """Return, by row and cause, the cents of what is `claimed`, and 0 elsewhere."""
    return np.where(claimed, np.where(rows.flagged, rows.claims + rows.offsets, rows.parts), 0.0)


def of_period(
    ws: Workspace, chosen: Sequence[Resource], period: Period, *, everything: bool
) -> list[Exhibit]:
    """What has a dispute that is open or sent, or else also every incident that is not reviewed.

    The incidents of a disputed roll-up are in its exhibit.
    """
    audited = reviewed_audit(ws, chosen, period, detailed=True)
    months = MonthAudits(ws)
    found: list[tuple[Audit, Item]] = []
    groups: dict[Dispute, Resource] = {}
    incidents = set(audited.fleet.incidents)
    for item in (member for each in audited.items for member in each.members):
        status = audited.status(item)
        pending = status.dispute and not status.dispute.handling.status.is_closed
        if status.dispute and pending and status.dispute.kind is not ItemKind.INCIDENT:
            groups[status.dispute] = item.resource
        elif pending or (
            everything
            and item.kind is ItemKind.INCIDENT
            and item.found in incidents
            and status.state in (ReviewState.NEW, ReviewState.DISPUTED)
        ):
            found.append((audited.fleet.of(item.resource), item))
    found += [pair for each, owner in groups.items() for pair in _today(ws, months, owner, each)]
    if not found:
        what = "incident to claim" if everything else "incident with an open or sent dispute"
        raise InputError(f"{period} has no {what}.", "The audit lists the incidents.")
    return _exhibits(ws, found, quiet)


def left_out(
    ws: Workspace, chosen: Sequence[Resource], period: Period, exhibits: Sequence[Exhibit]
) -> list[Dispute]:
    """The period's open and sent disputes that no exhibit is about."""
    ids, shown = {resource.id for resource in chosen}, [each.dispute for each in exhibits]
    own = (each for each in all_disputes(ws) if each.resource_id in ids)
    during = (each for each in own if each.start < period.end and period.start < each.end)
    return [each for each in during if not (each.handling.status.is_closed or each in shown)]


def of_chosen(
    ws: Workspace, chosen: Sequence[Found | Item | Dispute], progress: Progress = quiet
) -> list[Exhibit]:
    """Each is audited anew, so that the figures and the files' hashes belong together."""
    present = {resource.id: resource for resource in resources.all_resources(ws)}
    months = MonthAudits(ws)
    found: list[tuple[Audit, Item]] = []
    for count, subject in enumerate(chosen):
        each = subject if isinstance(subject, Dispute) else Item.of(subject)
        progress(count / len(chosen) / 2, "Auditing the incidents")
        id = each.resource_id if isinstance(each, Dispute) else each.resource.id
        if not (touching := id in present and _today(ws, months, present[id], each)):
            when = intervals_text(each.start, each.end)
            raise InputError(
                f"The audit no longer finds {each.title}, {when}.",
                "The Disputes tab says whether a reissue corrected it, or data is missing. Import"
                " what is missing, or leave it out of the pack.",
            )
        found += [pair for pair in touching if pair not in found]
    return _exhibits(ws, found, part(progress, 1, 2))


def _today(
    ws: Workspace, months: MonthAudits, resource: Resource, subject: Item | Dispute
) -> list[tuple[Audit, Item]]:
    """Return what today's audit finds of an item or a dispute. A group stays one item."""
    audited = months.around(resource, subject.start, subject.end)
    if not subject.kind.can_be_claimed:
        return []
    if subject.kind in (ItemKind.INCIDENT, ItemKind.DRIFT):
        if subject.kind is ItemKind.DRIFT and isinstance(subject, Dispute):
            audited = audit(ws, resource, Period.spanning(subject.start, subject.end))
        return [(audited, item) for item in touching(audited, subject.kind, subject.run)]
    runs = subject.runs if isinstance(subject, Dispute) else runs_of(audited, subject)
    members = list(dict.fromkeys(m for run in runs for m in touching(audited, subject.kind, run)))
    pairs = zip(members, statuses(ws, members), strict=True)
    if isinstance(subject, Dispute):
        own = (each for each, status in pairs if status.dispute and status.dispute.id == subject.id)
    else:
        own = (each for each, status in pairs if status.state is not ReviewState.DISMISSED)
    incidents = [each.incidents[0] for each in own]
    if not incidents:
        return []
    return [(audited, of_incidents(subject.kind, incidents[0], subject.cause, incidents))]


def _hour_that_differs_most(audited: Audit, item: Item, claimed: Bools) -> Incident:
    """Return the item's intervals of one cause and product in that hour, as if an incident."""
    rows = audited.rows
    intervals, sizes = rows.intervals, np.nan_to_num(np.abs(_net_cents(rows, claimed)))
    worst, column = divmod(int(np.where(claimed, sizes, -1).argmax()), len(Cause))
    same = intervals.start // HOUR == intervals.start[worst] // HOUR
    same &= intervals.product == intervals.product[worst]
    at = np.flatnonzero(same & claimed[:, column])
    return Incident(
        resource=item.resource,
        product=Product(intervals.product[worst]),
        cause=Cause(column),
        start=int(intervals.start[at[0]]),
        end=int(intervals.end[at[-1]]),
        amount=Amount.of(rows.claims[at, column]),
        net=Amount.of((rows.claims + rows.offsets)[at, column]),
        rows=at,
        material=False,
        certainty=item.certainty,
    )


def _exhibits(ws: Workspace, found: list[tuple[Audit, Item]], progress: Progress) -> list[Exhibit]:
    found = sorted(found, key=lambda pair: (pair[1].resource.name, pair[1].start, pair[1].cause))
    disputes = [status.dispute for status in statuses(ws, (item for _, item in found))]
    sent = [each for each in all_disputes(ws) if each.handling.has_reached_pjm]
    head = letterhead(ws)
    exhibits: list[Exhibit] = []
    for (audited, item), dispute in zip(found, disputes, strict=True):
        progress(len(exhibits) / len(found), "Reading the telemetry")
        claimed = covered_by(audited.rows, runs_of(audited, item))
        is_one = item.kind is ItemKind.INCIDENT
        incident = item.incidents[0] if is_one else _hour_that_differs_most(audited, item, claimed)
        own = [dispute] if dispute and dispute in sent else []
        start, end = incident.start // HOUR * HOUR, -(-incident.end // HOUR) * HOUR
        day = clock.day_of(incident.start)
        rule_set = audited.rule_set(day)
        reach = _WINDOWS_S if rules.in_force(day).needs(Needed.CORRELATION) else 0
        wide = trace(ws, incident.resource, start - HOUR, end + HOUR)
        time, in_use = wide.time[::READINGS_PER_SAMPLE], audited.settings.interpretations
        kept, seconds = (time >= start - reach) & (time < end + reach), rule_set.settled_seconds
        fitted = None
        if fit := fit_behind(audited, incident):
            seen = as_pjm_sees(wide.signals.response_mw, fit.link_delay_s or 0)
            as_seen = replace(wide, signals=replace(wide.signals, seen_mw=seen))
            chosen: dict[str, Any] = fit.interpretations
            theirs = replace(in_use, **chosen)
            fitted = theirs, _sampled(as_seen, theirs, incident.product, seconds)[kept]
        exhibits.append(
            Exhibit(
                audit=audited,
                item=item,
                claimed=claimed,
                incident=incident,
                dispute=dispute,
                raised=over_the_same_time(sent, item) or own,
                trace=wide[(wide.time >= start - READING) & (wide.time < end)],
                sampled=_sampled(wide, in_use, incident.product, seconds)[kept],
                fitted=fitted,
                sources=behind(ws, audited, min(start, item.start), max(end, item.end)),
                letterhead=head,
            )
        )
    return exhibits


def fit_behind(audited: Audit, incident: Incident) -> ScoringFinding | None:
    """Return the fitted way of scoring from which an incident's claim is measured, if any."""
    if not uses_fitted_score(audited.rows[incident.rows]).any():
        return None
    during = (f for f in audited.scoring if f.start < incident.end and incident.start < f.end)
    return next((finding for finding in during if finding.link_delay_s is not None), None)


def _sampled(
    hours: Trace, interpretations: Interpretations, product: Product, settled_seconds: int
) -> Sampled:
    time = hours.time[::READINGS_PER_SAMPLE]
    assigned = (hours.down_mw if product is Product.DOWN else hours.up_mw)[::READINGS_PER_SAMPLE]
    signals = hours.signals
    samples = take_samples(
        signals.signal.values, signals.seen_mw, assigned, interpretations.sampling, product
    )
    return Sampled(
        time=np.asarray(time),
        samples=samples,
        error_mw=errors(samples, interpretations.latency, settled_seconds // SAMPLE),
        mean_signal_mw=mean_signal(samples, interpretations.signal_mean_minutes * 60 // SAMPLE),
    )
