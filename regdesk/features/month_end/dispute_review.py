"""Looks at each dispute again: is it still there, and if not, was that PJM's doing or ours?

A reissue corrects a dispute only if today's data and settings still find the fault in the version
that was disputed, and no longer find any in the new one, and the new one pays the claim.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

import numpy as np

from regdesk.core.arrays import Bools
from regdesk.core.clock import Period
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit.items import covered_by, touching
from regdesk.features.audit.job import audit_inputs
from regdesk.features.audit.result import Audit, AuditRows, consecutive
from regdesk.features.month_end.disputes import deadline_warning, over_the_same_time, today
from regdesk.features.settlement.inputs import Inputs, MarketCache
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, disputes, imports, resources, statements
from regdesk.workspace.disputes import Dispute, DisputeStatus
from regdesk.workspace.imports import Import
from regdesk.workspace.statements import Version
from regdesk.workspace.subjects import ItemKind

ALLOWED_SHORTFALL = 0.05
"""The share of a claim that a correction may leave, as PJM's inputs never equal ours exactly."""


class ReviewOutcome(StrEnum):
    STILL_OPEN = "stands"
    CORRECTED = "cured"
    PARTLY_CORRECTED = "partly cured"
    """A reissue leaves nothing to flag, but falls short of the claim."""
    CHANGED = "changed"
    """A reissue touched it, and the intervals still differ."""
    GONE = "gone"
    """Our own data or settings made it vanish."""
    NOT_CHECKED = "not checked"

    @property
    def text(self) -> str:
        """Its name for a reader. Programs get the value."""
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Review:
    dispute: Dispute
    outcome: ReviewOutcome
    net_cents: int | None = None
    """What today's audit finds for its cause; None where it cannot be checked."""
    reissued_cents: int | None = None
    """How much more the reissued statement pays for its intervals; None without a reissue.

    Where disputes share an interval, each has only the part that belongs to its cause.
    """
    reissued_in: str = ""
    """The files that hold the reissue."""

    @property
    def shortfall_cents(self) -> int | None:
        """What a reissue leaves of the claim, with the claim's sign."""
        claimed = self.dispute.claimed_cents
        if claimed is None or self.reissued_cents is None:
            return None
        left = claimed - self.reissued_cents
        return left if left * claimed > 0 else 0

    @property
    def shortfall_text(self) -> str:
        """A sentence to append, with its leading space, or nothing if there is no shortfall."""
        left = self.shortfall_cents
        return f" That is {money_text(abs(left))} short of the claim." if left else ""


@dataclass(frozen=True)
class Alert:
    dispute: Dispute
    text: str
    urgent: bool
    """A deadline is near or past. Otherwise a reissue has come."""
    title: str


def review(
    ws: Workspace, fleet: Sequence[Resource] | None = None, progress: Progress = quiet
) -> list[Review]:
    """The disputes of these resources, or all disputes, oldest first."""
    reviewer, chosen, found = _Reviewer(ws), _disputes_of(ws, fleet), []
    for count, dispute in enumerate(chosen):
        progress(count / len(chosen), "Checking the disputes")
        found.append(reviewer.review(dispute))
    return found


def needing_attention(
    ws: Workspace, fleet: Sequence[Resource] | None = None, on: date | None = None
) -> list[Alert]:
    """Unsent disputes near their deadline, and corrected ones that are not yet marked as paid."""
    pending = [each for each in _disputes_of(ws, fleet) if not each.handling.status.is_closed]
    if not pending:
        return []
    reviewer = _Reviewer(ws)
    reviews = {each.id: Review(each, ReviewOutcome.NOT_CHECKED) for each in pending}
    reviews |= {each.id: reviewer.review(each) for each in pending if reviewer.reissues(each)}
    return alerts(list(reviews.values()), on)


def alerts(reviews: Sequence[Review], on: date | None = None) -> list[Alert]:
    """The urgent ones first."""
    found = []
    for each in reviews:
        dispute = each.dispute
        corrected, status = each.outcome is ReviewOutcome.CORRECTED, dispute.handling.status
        if (corrected or each.outcome is ReviewOutcome.PARTLY_CORRECTED) and not status.is_closed:
            change = money_text(each.reissued_cents, signed=True)
            text = f"{dispute} is {each.outcome.text} by {each.reissued_in} ({change})."
            text += each.shortfall_text
            text += " Mark it paid once it is on a bill." if corrected else ""
            found.append(Alert(dispute, text, False, f"A reissue {each.outcome.text} a dispute"))
        if not corrected and (text := deadline_warning(dispute, on or today())):
            found.append(Alert(dispute, text, True, "Send a dispute"))
    return sorted(found, key=lambda alert: not alert.urgent)


def _disputes_of(ws: Workspace, fleet: Sequence[Resource] | None) -> list[Dispute]:
    ids = {resource.id for resource in fleet or ()}
    return [each for each in disputes.all_disputes(ws) if fleet is None or each.resource_id in ids]


class _AsDisputed(Inputs):
    """Today's inputs, with the disputed versions of the statement in place of their reissues."""

    earlier: dict[Version, Version]

    def statement_versions(self, report: Report, period: Period) -> list[Version]:
        return [self.earlier.get(each, each) for each in super().statement_versions(report, period)]


class _Reviewer:
    def __init__(self, ws: Workspace) -> None:
        self.ws = ws
        self.resources = {resource.id: resource for resource in resources.all_resources(ws)}
        self.imports = {each.id: each for each in imports.history(ws)}
        self.disputes = disputes.all_disputes(ws)
        self.market: MarketCache = {}
        self.audits: dict[tuple[int, Period], Audit] = {}

    def reissues(self, dispute: Dispute) -> dict[Version, Version]:
        """For each version that PJM has issued since, the disputed one that it replaces."""
        resource = self.resources.get(dispute.resource_id)
        if resource is None:
            return {}
        return {
            new: old
            for old in disputes.raised_against(self.ws, dispute)
            for new in statements.latest(self.ws, resource, Period(old.day, old.day), old.report)
            if _is_reissue(old, new, self.imports)
        }

    def review(self, dispute: Dispute) -> Review:
        resource = self.resources.get(dispute.resource_id)
        if resource is None:
            return Review(dispute, ReviewOutcome.NOT_CHECKED)
        days = Period.spanning(dispute.start, dispute.end)
        if (resource.id, days) not in self.audits:
            fresh = audit_inputs(Inputs(self.ws, resource, market=self.market), days)
            self.audits[resource.id, days] = fresh
        now = self.audits[resource.id, days]
        rows, claimed = now.rows, covered_by(now.rows, dispute.runs)
        still_found = _finds(now, dispute)
        disputed = {
            day for run in dispute.runs for day in Period.spanning(run.start, run.end).days()
        }
        checked = disputed <= now.days_covered(Report.CREDITS) and bool(rows.checked[claimed].all())
        net = self._net_cents(now, dispute) if still_found or checked else None
        unflagged = ReviewOutcome.GONE if checked else ReviewOutcome.NOT_CHECKED
        outcome = ReviewOutcome.STILL_OPEN if still_found else unflagged
        if not (earlier := self.reissues(dispute)):
            return Review(dispute, outcome, net)

        inputs = _AsDisputed(self.ws, resource, market=self.market)
        inputs.earlier, inputs.is_trial = earlier, True
        as_disputed = audit_inputs(inputs, days)
        then, was_found = as_disputed.rows, _finds(as_disputed, dispute)
        change = Amount.of([_stated(rows, dispute), -_stated(then, dispute)]).cents
        before = self._net_cents(as_disputed, dispute)
        unpaid = change == 0 and before != 0
        if dispute.kind is ItemKind.DRIFT:
            incidents = _in_incidents(rows, dispute) - _in_incidents(then, dispute)
            change = Amount.of([change, incidents]).cents
        elif change and self._is_shared(dispute, then):
            change = None if before is None or net is None else before - net
            change = change and change - _unflagged(rows, dispute)
        newly_flagged = (_flags(rows, dispute) & ~_flags(then, dispute)).any()
        if was_found and still_found:
            outcome = ReviewOutcome.STILL_OPEN if change == 0 else ReviewOutcome.CHANGED
        elif was_found and (newly_flagged or (checked and unpaid)):
            outcome, net = ReviewOutcome.CHANGED, None
        elif was_found and checked:
            outcome = ReviewOutcome.CORRECTED
        files = dict.fromkeys(self.imports[new.import_id].file_name for new in earlier)
        found = Review(dispute, outcome, net, change, ", ".join(files))
        corrected = outcome is ReviewOutcome.CORRECTED
        return _against_the_claim(found, rows, then) if corrected else found

    def _is_shared(self, dispute: Dispute, then: AuditRows) -> bool:
        """Return whether a change in the pay for its intervals may belong to something else."""
        others = over_the_same_time(self.disputes, dispute)
        if any(each.handling.status is not DisputeStatus.DROPPED for each in others):
            return True
        unclaimed = (then.flagged & ~covered_by(then, dispute.runs))[_inside(then, dispute)]
        return dispute.kind is not ItemKind.INCIDENT and bool(unclaimed.any())

    def _net_cents(self, audit: Audit, dispute: Dispute) -> int | None:
        """Return what the audit finds of a dispute.

        An incident may have grown, as far as the neighbouring disputes. A group never grows.
        """
        rows = audit.rows
        if dispute.kind is ItemKind.DRIFT:
            return Amount.sum(each.net for each in touching(audit, dispute.kind, dispute.run)).cents
        if dispute.kind is not ItemKind.INCIDENT:
            flagged = rows.flagged & covered_by(rows, dispute.runs)
            return Amount.of((rows.claims + rows.offsets)[flagged]).cents
        same = [
            run
            for each in self.disputes
            if each.resource_id == dispute.resource_id and each.kind is not ItemKind.DRIFT
            for run in each.runs
            if (run.product, run.cause) == (dispute.product, dispute.cause)
        ]
        inside, cents = _inside(rows, dispute), []
        for run in consecutive(rows.intervals, rows.flagged[:, dispute.cause]):
            if not inside[run].any():
                continue
            start, end = rows.intervals.start[run], rows.intervals.end[run]
            follows = any(start[0] < d.end <= dispute.start for d in same)
            until = min((d.start for d in same if d.start >= dispute.end), default=end[-1])
            own = run[(start >= (dispute.start if follows else 0)) & (start < until)]
            cents += list((rows.claims + rows.offsets)[own, dispute.cause])
        return Amount.of(cents).cents


def _against_the_claim(corrected: Review, rows: AuditRows, then: AuditRows) -> Review:
    """The flags may be gone only because the new rows are within tolerance, or not checked."""
    dispute, left = corrected.dispute, corrected.shortfall_cents
    checked = rows.checked[_inside(rows, dispute)].all(axis=0)
    was_checked = then.checked[_inside(then, dispute)].all(axis=0)
    unsure = bool((was_checked & ~checked).any())
    if left is None and unsure:
        return replace(corrected, outcome=ReviewOutcome.NOT_CHECKED, net_cents=None)
    count = int(_inside(rows, dispute).sum())
    # Each interval may round by a cent. Over the many intervals of a group, those mostly cancel.
    rounding = count if dispute.kind is ItemKind.INCIDENT else math.sqrt(count)
    allowed = 0 if unsure else ALLOWED_SHORTFALL * abs(dispute.claimed_cents or 0)
    if left is None or abs(left) <= max(rounding, allowed):
        return replace(corrected, net_cents=None) if unsure else corrected
    net = None if unsure else Amount.of(rows.variance_cents[_inside(rows, dispute)]).cents
    return replace(corrected, outcome=ReviewOutcome.PARTLY_CORRECTED, net_cents=net)


def _unflagged(rows: AuditRows, dispute: Dispute) -> int:
    """What is left of the cause within its tolerance, where no make-whole gives it back."""
    left = covered_by(rows, dispute.runs) & ~rows.flagged & ~(rows.billed_loc_cents > 0)[:, None]
    return int(np.nansum(rows.claims[left]))


def _finds(audit: Audit, dispute: Dispute) -> bool:
    """Return whether the audit finds what was disputed. A drift has no flags to look for."""
    if dispute.kind is ItemKind.DRIFT:
        return bool(touching(audit, dispute.kind, dispute.run))
    return bool((audit.rows.flagged & covered_by(audit.rows, dispute.runs)).any())


def _in_incidents(rows: AuditRows, dispute: Dispute) -> float:
    """Return the net cents of all that is flagged in the dispute's intervals."""
    flagged = rows.flagged & _inside(rows, dispute)[:, None]
    return float((rows.claims + rows.offsets)[flagged].sum())


def _is_reissue(old: Version, new: Version, history: dict[int, Import]) -> bool:
    """The same file read anew is none, nor is whatever shows once the disputed one is undone."""
    if old.version is not None and new.version is not None and old.version != new.version:
        return new.version > old.version
    before, after = history[old.import_id], history[new.import_id]
    return before.active and before.id != after.id and before.sha256 != after.sha256


def _during(rows: AuditRows, dispute: Dispute) -> Bools:
    """Return the rows of any product in the dispute's time."""
    runs = (replace(run, product=product) for run in dispute.runs for product in Product)
    return np.asarray(covered_by(rows, runs).any(axis=1))


def _inside(rows: AuditRows, dispute: Dispute) -> Bools:
    return np.asarray(covered_by(rows, dispute.runs).any(axis=1))


def _flags(rows: AuditRows, dispute: Dispute) -> Bools:
    """By cause, whether any of the dispute's intervals is flagged."""
    return np.asarray(rows.flagged[_inside(rows, dispute)].any(axis=0))


def _stated(rows: AuditRows, dispute: Dispute) -> float:
    """What the statement pays for the dispute's product, with the LOC credit of both products."""
    printed = rows.theirs.credits.total
    credited = printed[_inside(rows, dispute) & rows.listed].sum()
    return float(credited + rows.billed_loc_cents[_during(rows, dispute) & rows.loc_covered].sum())
