"""Locks a month, and shows how today's figures differ from the locked ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, differ, pick, position, union, unknown
from regdesk.core.clock import Period, eastern_text, month_of
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit.job import audit_fleet
from regdesk.features.audit.result import Audit, FleetAudit, Incident
from regdesk.features.month_end import evidence
from regdesk.features.month_end.ledger_figures import accrued_lines
from regdesk.features.month_end.tie_out import TieOut, tie_settlements
from regdesk.features.settlement.report_omissions import ReportOmission, dropped
from regdesk.model.causes import DETERMINANTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.workspace import Workspace, imports, locks, log, resources, settings
from regdesk.workspace.lock_guard import month_inputs
from regdesk.workspace.locks import Lock, LockedFigure, LockedIncident, LockedIntervals, Snapshot

SIDES = ("statement", "shadow")
_ACCRUAL = "accrual"
_CHARGES = {
    "charge_bill": "Charge on the bill",
    "charge_summary": "Charge on the Regulation Summary",
    "charge_shadow": "Shadow charge",
}
ACCOUNT_FIGURES = {_ACCRUAL: "Accrued credits", **_CHARGES}
"""The titles of the figures that a lock keeps only where they apply."""
_DIGITS = 6
"""Inputs are kept as a statement prints them."""


@dataclass(frozen=True, eq=False)
class MovedIntervals:
    """One resource's intervals in which a credit is not what was locked."""

    resource: str
    start: Ints
    product: Ints
    locked: LockedIntervals
    now: LockedIntervals
    """Both are unknown where that audit has no such interval."""
    was_audited: Bools
    is_audited: Bools

    def change_cents(self, side: str) -> Floats:
        """What the interval adds to the change in that side's total."""
        name = f"{side}.total"
        now = np.where(self.is_audited, self.now[name], 0.0)
        return np.asarray(now - np.where(self.was_audited, self.locked[name], 0.0))


def kept_intervals(audit: Audit) -> LockedIntervals:
    """The intervals behind the audit's totals."""
    rows = audit.rows[audit.rows.in_totals]
    inputs = {
        f"{side}.{name}": np.round(getattr(determinants, name), _DIGITS)
        for side, determinants in zip(SIDES, (rows.theirs.determinants, rows.shadow), strict=True)
        for name in DETERMINANTS
    }
    return inputs | {
        "start": rows.intervals.start.astype(np.float64),
        "product": rows.intervals.product.astype(np.float64),
        "statement.loc": rows.billed_loc_cents,
        "statement.total": rows.statement_cents,
        "shadow.loc": rows.billed_loc_cents + rows.parts[:, Cause.LOC],
        "shadow.total": rows.shadow_cents,
    }


def moved_intervals(resource: str, locked: LockedIntervals, now: LockedIntervals) -> MovedIntervals:
    """Either side is empty if the resource was not there."""
    keys = [_keys(side) for side in (locked, now)]
    every = union(*keys)
    before_at, after_at = (position(each, every) for each in keys)
    before, after = (
        {name: pick(side.get(name, unknown(len(own))), at) for name in locked | now}
        for side, own, at in ((locked, keys[0], before_at), (now, keys[1], after_at))
    )
    differs = np.any([differ(before[f"{s}.total"], after[f"{s}.total"]) for s in SIDES], axis=0)
    return MovedIntervals(
        *(resource, *Intervals.of_key(every[differs])),
        locked={name: values[differs] for name, values in before.items()},
        now={name: values[differs] for name, values in after.items()},
        was_audited=before_at[differs] >= 0,
        is_audited=after_at[differs] >= 0,
    )


def _keys(side: LockedIntervals) -> Ints:
    start, product = (side.get(name, unknown(0)).astype(np.int64) for name in ("start", "product"))
    return Intervals.key_of(start, product)


_Figures = dict[tuple[int | None, str, str | None, str], Amount]
"""By resource ID, resource name, day and name, as in a `LockedFigure`."""
_ABSENT = Amount.of([None])
_CORRECTION = "correct telemetry"


@dataclass(frozen=True)
class ChangedFigure:
    """A figure as it was locked, and as it is today."""

    resource: str
    day: date | None
    name: str
    locked_cents: int | None
    now: Amount

    @property
    def now_cents(self) -> int | None:
        return kept_cents(self.name, self.now)

    @property
    def differs(self) -> bool:
        return self.locked_cents != self.now_cents

    @property
    def change_cents(self) -> int | None:
        if self.locked_cents is None or self.now_cents is None:
            return None
        return self.now_cents - self.locked_cents


@dataclass(frozen=True)
class SinceLock:
    lock: Lock
    figures: list[ChangedFigure]
    intervals: list[MovedIntervals]
    """For each resource that has any."""
    events: list[str]
    """The changes to the month's inputs and to the settings."""
    dropped: list[ReportOmission]
    """Reissues that leave a resource out. Today's figures keep its earlier rows."""
    variance: Amount
    """Today's, which says how much of the month is not checked or has no report."""

    @property
    def differs(self) -> bool:
        return bool(self.intervals) or any(figure.differs for figure in self.figures)


def lock(ws: Workspace, day: date, note: str = "", progress: Progress = quiet) -> None:
    """Keep the figures of the month that holds this day, for all resources."""
    month = month_of(day)
    if held := locks.current(ws, day):
        raise InputError(
            f"{month} was locked on {eastern_text(held.at)}.",
            "Unlock it first to lock today's figures in place of those.",
        )
    audited = _audited(ws, month, progress)
    tied = _tied(ws, audited)
    accrual, is_charged = accrued_lines(ws, tied), tied.charges.charges.has_data or tied.charge
    is_estimated = any(a.amount.estimated_cents for a in accrual if a.resource_id is not None)
    is_stated = bool(audited.audits) and audited.statement.known_cents is not None
    if not (is_stated or is_charged or is_estimated):
        raise InputError(
            f"No statement covers {month} and nothing is accrued, so there is nothing to lock.",
            "Import the regulation credits report from MSRS, or your assignments and telemetry.",
        )
    kept, intervals, _ = _take(ws, audited, tied)
    applies = {_ACCRUAL: is_estimated} | dict.fromkeys(_CHARGES, bool(is_charged))
    figures = [each for each in kept.figures if applies.get(each.name, True)]
    kept = replace(kept, figures=figures, accrual=accrual, digest=month_inputs(ws, month).digest)
    detail = f"{month}: statements {audited.statement.text()}" + (f"; note {note}" if note else "")
    locks.add(ws, month.first, kept, intervals, note, detail)


def unlock(ws: Workspace, day: date, note: str = "") -> None:
    month = month_of(day)
    with ws.transaction():
        if locks.current(ws, day) is None:
            raise InputError(f"{month} is not locked.", "Check the month.")
        locks.remove(ws, month.first, f"{month}: {note}" if note else str(month))


def since_lock(ws: Workspace, day: date, progress: Progress = quiet) -> SinceLock | None:
    """None if the month that holds this day is not locked."""
    held = locks.current(ws, day)
    if held is None:
        return None
    audited = _audited(ws, month_of(day), progress)
    now, intervals, amounts = _take(ws, audited, _tied(ws, audited))
    corrections = (e.detail for e in log.entries(ws, held.revision) if e.action == _CORRECTION)
    events = [*_events(held.snapshot, now), *(f"Corrected telemetry: {c}" for c in corrections)]
    # A resource is known by its ID, or by its name if it was undone and imported anew.
    names = {f.resource_id: f.resource for f in (*held.snapshot.figures, *now.figures)}
    before = {names[id]: arrays for id, arrays in locks.intervals(ws, held).items()}
    after = {names[id]: arrays for id, arrays in intervals.items()}
    moved = (moved_intervals(n, before.get(n, {}), after.get(n, {})) for n in before | after)
    figures = _side_by_side(held.snapshot.figures, amounts, names)
    absent = [a for each in resources.all_resources(ws) for a in dropped(ws, each, month_of(day))]
    changed = [each for each in moved if len(each.start)]
    return SinceLock(held, figures, changed, events, absent, audited.variance)


def _audited(ws: Workspace, month: Period, progress: Progress) -> FleetAudit:
    return audit_fleet(ws, resources.all_resources(ws), month, progress)


def _tied(ws: Workspace, audited: FleetAudit) -> TieOut:
    return tie_settlements(ws, audited.period, [audit.settlement for audit in audited.audits])


def _take(
    ws: Workspace, audited: FleetAudit, tied: TieOut
) -> tuple[Snapshot, dict[int, LockedIntervals], _Figures]:
    month = audited.period
    bill_months = {payment.line.month for payment in tied.payments} - {month.first}
    history = imports.history(ws)
    later = (evidence.sources_of_period(history, month_of(first)) for first in sorted(bill_months))
    later_bills = [each for sources in later for each in sources if each.kinds == "bill"]
    bill = tied.billed if tied.has_bill else tied.billed.without_cents()
    amounts: _Figures = {(None, "", None, "bill"): bill}
    amounts |= {(None, "", None, name): amount for name, amount in account_figures(tied).items()}
    for audit in audited.audits:
        for day, name, amount in _figures(audit, month):
            amounts[audit.resource.id, audit.resource.name, day, name] = amount
    snapshot = Snapshot(
        figures=[LockedFigure(*key, kept_cents(key[-1], each)) for key, each in amounts.items()],
        incidents=[_locked(incident) for incident in audited.incidents],
        settings=settings.flattened(settings.load(ws)),
        inputs=[*evidence.sources_of_period(history, month), *later_bills],
    )
    return snapshot, {audit.resource.id: kept_intervals(audit) for audit in audited.audits}, amounts


def account_figures(tied: TieOut) -> dict[str, Amount]:
    """Return today's `ACCOUNT_FIGURES`."""
    hours = tied.charges.charges.hours
    billed = Amount(tied.charge.billed_cents) if tied.charge else _ABSENT
    amounts = (tied.accrued, billed, hours.printed_amount(), hours.amount())
    return dict(zip(ACCOUNT_FIGURES, amounts, strict=True))


def kept_cents(name: str, amount: Amount) -> int | None:
    """What a lock holds of a figure. An accrual is booked at its known part."""
    return amount.known_cents if name in ACCOUNT_FIGURES else amount.cents_on_known_days


def _locked(incident: Incident) -> LockedIncident:
    name, product, cause = incident.resource.name, incident.product.label, incident.cause.label
    start, end = incident.start, incident.end
    return LockedIncident(name, product, cause, start, end, incident.cents, incident.net_cents)


def _figures(audit: Audit, month: Period) -> Iterator[tuple[str | None, str, Amount]]:
    """Yield the day, name and amount of each figure. The month's own have no day."""
    yield None, "statement", audit.statement
    yield None, "shadow", audit.shadow
    yield None, "variance", audit.variance
    for cause, amount in audit.by_cause.items():
        yield None, cause.label, amount if audit.checked_by_cause[cause] else _ABSENT
    rows, stated = audit.rows, sorted({version.day for version in audit.versions})
    day_index = month.day_index(rows.intervals.start)
    sides = (rows.statement_cents, rows.shadow_cents)
    for name, cents in zip(SIDES, sides, strict=True):
        for day in stated:
            own = day_index == day.day - 1
            amount = Amount.of(
                cents[own], audit.detail.shadow_flags[own] if name == "shadow" else 0
            )
            if day in audit.statement.unknown_days:
                amount += Amount.missing([day], audit.statement.reasons)
            yield str(day), name, replace(amount, shows_zero=not amount.unknown_intervals)


def _side_by_side(
    locked: list[LockedFigure], now: _Figures, names: dict[int | None, str]
) -> list[ChangedFigure]:
    before = {(names[f.resource_id], f.day, f.name): f.cents for f in locked}
    named = {f.name for f in locked}  # A release may know a cause that the lock does not.
    after = {key[1:]: amount for key, amount in now.items()}
    return [
        ChangedFigure(
            *(resource, date.fromisoformat(day) if day else None, name),
            *(before.get((resource, day, name)), after.get((resource, day, name), _ABSENT)),
        )
        for resource, day, name in before | after
        if name in named or (name not in ACCOUNT_FIGURES and after[resource, day, name].known_cents)
    ]


def _events(locked: Snapshot, now: Snapshot) -> Iterator[str]:
    for verb, first, second in (("Added", now, locked), ("Undone", locked, now)):
        for each in first.inputs:
            if each not in second.inputs:
                yield f"{verb}: {each.file_name} ({each.kinds})"
    for key, value in now.settings.items():
        if value != locked.settings.get(key, value):
            yield f"Changed: {key} from {locked.settings[key]} to {value}"
