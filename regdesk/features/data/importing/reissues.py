"""What an imported reissue is worth, and which disputes and locks it touches."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import product

import numpy as np

from regdesk.core.arrays import Floats, Ints
from regdesk.core.clock import Period, day_of, month_of
from regdesk.core.money import money_text, to_cents
from regdesk.core.wording import counted, days_text
from regdesk.model.line_items import ACCOUNT_ITEMS
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, account, charge_disputes, locks, resources, statements
from regdesk.workspace.disputes import Dispute, all_disputes
from regdesk.workspace.statements import Version


@dataclass(frozen=True, eq=False)
class ReissuedDay:
    resource: Resource
    version: Version
    replaces: Version | None
    start: Ints
    cents: Floats
    """The change in the pay of the interval that begins at each `start`."""


def reissue_notes(ws: Workspace, period: Period, import_id: int) -> Iterator[str]:
    """Yield nothing unless the import's days take the place of ones that were audited before."""
    days = list(reissued_days(ws, period, import_id))
    if not days:
        return
    yield f"It reissues {days_text(sorted({day.version.day for day in days}))}, {_worth(days)}."
    for dispute in all_disputes(ws):
        if (cents := _within(dispute, days)) is not None:
            status, claim = dispute.handling.status, money_text(dispute.claimed_cents, signed=True)
            pay = f"changes the pay by {money_text(cents, signed=True)}"
            yield (
                f"{dispute} is {status}, and claims {claim}. In its intervals, the reissue"
                f" {pay if cents else 'leaves the pay as it was'}."
            )
    yield from _lock_notes(ws, [(day.version.day, int(day.cents.sum())) for day in days])


def summary_notes(ws: Workspace, period: Period, import_id: int) -> Iterator[str]:
    """The same for a Regulation Summary."""
    hours = {start: sum(c.values()) for start, c in recharged(ws, period, import_id).items()}
    if not (hours := {start: cents for start, cents in hours.items() if cents}):
        return
    days, total = sorted(set(map(day_of, hours))), money_text(sum(hours.values()), signed=True)
    yield (
        f"It reissues {days_text(days)}, and changes the charges of {counted(len(hours), 'hour')}"
        f" by {total} in all."
    )
    for dispute in charge_disputes.all_disputes(ws):
        if own := [cents for start, cents in hours.items() if dispute.start <= start < dispute.end]:
            yield (
                f"{dispute} is {dispute.handling.status}, and claims"
                f" {money_text(dispute.claimed_cents, signed=True)}. In its hours, the reissue"
                f" changes the charges by {money_text(sum(own), signed=True)}."
            )
    yield from _lock_notes(ws, [(day_of(start), cents) for start, cents in hours.items()])


def recharged(ws: Workspace, period: Period, import_id: int) -> dict[int, Counter[str]]:
    """Return the change in each charge, by the hour's start, on days that had a Summary before."""
    sides = [account.summary_hours(ws, period, up_to=id) for id in (import_id - 1, import_id)]
    issued = {hour.day for hour in sides[0]}
    known = {(hour.account.casefold(), hour.day) for hour in sides[0]}
    changes: dict[int, Counter[str]] = defaultdict(Counter)
    for sign, hours in zip((-1, 1), sides, strict=True):
        for hour in hours:
            # A Summary that names no account is a version of any that does.
            names = {(hour.account.casefold(), hour.day), ("", hour.day)}
            if names & known or (not hour.account and hour.day in issued):
                for item in ACCOUNT_ITEMS:
                    cents = int(to_cents(hour.figures.get(item.field, 0)))
                    changes[hour.start][item.name] += sign * cents
    return changes


def _lock_notes(ws: Workspace, changes: Sequence[tuple[date, int]]) -> Iterator[str]:
    for month in locks.months(ws):
        if own := [cents for day, cents in changes if day.replace(day=1) == month]:
            entry = (
                f" The journal has the {money_text(sum(own), signed=True)} as a prior-period entry."
            )
            yield f"{month_of(month)} is locked, so its accrual stays." + entry * bool(sum(own))


def reissued_days(ws: Workspace, period: Period, import_id: int) -> Iterator[ReissuedDay]:
    """Compare each day as it stood before this import with how it stood after."""
    fleet = [(r, statements.versions(ws, r, period)) for r in resources.all_resources(ws)]
    issued = {v.revision_key for _, versions in fleet for v in versions if v.import_id < import_id}
    for (resource, versions), report in product(fleet, Report):
        so_far = [each for each in versions if each.import_id <= import_id]
        earlier = [each for each in so_far if each.import_id != import_id]
        before = {each.day: each for each in statements.latest_of(earlier, report)}
        for version in statements.latest_of(so_far, report):
            old = before.get(version.day)
            if version.import_id == import_id and (old or version.follows(issued)):
                yield ReissuedDay(resource, version, old, *_change(ws, old, version))


def _change(ws: Workspace, old: Version | None, new: Version) -> tuple[Ints, Floats]:
    """Without `old`, the reissue is the first to list the resource."""
    sides = [(statements.load(ws, each), sign) for each, sign in ((old, -1), (new, 1)) if each]
    start, at = np.unique(np.concatenate([day.start for day, _ in sides]), return_inverse=True)
    cents = np.concatenate([sign * day.cents for day, sign in sides])
    return start, np.bincount(at, cents, len(start)).astype(np.float64)


def _worth(days: list[ReissuedDay]) -> str:
    changed = sum(int(np.count_nonzero(day.cents)) for day in days)
    if not changed:
        return "and pays the same in every interval"
    total = money_text(sum(day.cents.sum() for day in days), signed=True)
    return f"and changes the pay of {counted(changed, 'interval')} by {total} in all"


def _within(dispute: Dispute, days: list[ReissuedDay]) -> int | None:
    """Return the change in pay during a dispute, or None if none of its days is reissued."""
    disputed = {day for run in dispute.runs for day in Period.spanning(run.start, run.end).days()}
    own = [d for d in days if d.resource.id == dispute.resource_id and d.version.day in disputed]
    if not own:
        return None
    start, cents = np.concatenate([d.start for d in own]), np.concatenate([d.cents for d in own])
    inside = np.any([(start >= run.start) & (start < run.end) for run in dispute.runs], axis=0)
    return int(cents[inside].sum())
