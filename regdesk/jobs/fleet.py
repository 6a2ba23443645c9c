"""Settles or audits several resources at once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from regdesk.errors import InputError
from regdesk.jobs import parallel
from regdesk.jobs.assignments import Assignments
from regdesk.jobs.audit import Audit, Drift, Finding, Incident, audit_inputs
from regdesk.jobs.audit.result import rank
from regdesk.jobs.inputs import Inputs, MarketCache
from regdesk.jobs.settle import Settlement, settle_inputs
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.market.rules import RuleSet
from regdesk.market.variance import Cause
from regdesk.progress import Progress, quiet
from regdesk.workspace import Workspace, resources

T = TypeVar("T")
_DAYS_WORTH_A_PROCESS = 200


@dataclass(frozen=True, eq=False)
class FleetAudit:
    """Audits of one period. Totals are over the resources that have a statement.

    One of which nothing could be checked counts at its statement's figure, as any interval that
    is not checked does.
    """

    period: Period
    audits: tuple[Audit, ...]

    @property
    def statement_cents(self) -> int | None:
        return sum_known(audit.statement_cents for audit in self.audits if audit.versions)

    @property
    def shadow_cents(self) -> int | None:
        return sum_known([self.statement_cents, self.variance_cents])

    @property
    def variance_cents(self) -> int | None:
        return sum_known(audit.variance_cents for audit in self._checked)

    @property
    def by_cause(self) -> dict[Cause, int | None]:
        each = [audit.by_cause for audit in self._checked]
        return {cause: sum_known(parts[cause] for parts in each) for cause in Cause}

    @property
    def checked_by_cause(self) -> dict[Cause, int]:
        each = [audit.checked_by_cause for audit in self.audits]
        return {cause: sum(counts[cause] for counts in each) for cause in Cause}

    @property
    def incidents(self) -> list[Incident]:
        return sorted((incident for audit in self.audits for incident in audit.incidents), key=rank)

    @property
    def findings(self) -> list[Finding]:
        return [finding for audit in self.audits for finding in audit.findings]

    @property
    def drift(self) -> list[Drift]:
        found = [drift for audit in self.audits for drift in audit.drift]
        return sorted(found, key=lambda drift: -abs(drift.net_cents))

    @property
    def not_checked_intervals(self) -> int:
        return sum(audit.not_checked_intervals for audit in self.audits)

    @property
    def checked_anything(self) -> bool:
        return bool(self._checked)

    def of(self, resource: Resource) -> Audit:
        return next(audit for audit in self.audits if audit.resource.id == resource.id)

    @property
    def _checked(self) -> list[Audit]:
        return [audit for audit in self.audits if audit.checked_anything]


def sum_known(amounts: Iterable[int | None]) -> int | None:
    """The sum; None if there is nothing to add, or if any amount is unknown."""
    listed = list(amounts)
    return None if not listed or None in listed else sum(filter(None, listed))


def chosen(ws: Workspace, name: str | None) -> list[Resource]:
    """The resource with this name or unit ID, or all of them."""
    fleet = resources.all_resources(ws) if name is None else [resources.find(ws, name)]
    if not fleet:
        raise InputError(
            "The workspace has no resources.", "Import a resource file, telemetry or a statement."
        )
    return fleet


def raise_errors(settlements: Iterable[Settlement]) -> None:
    """Raise one error for all the contradictory inputs that these settlements met."""
    errors = [error for settlement in settlements for error in settlement.errors]
    if errors:
        raise InputError("\n".join(map(str, errors)))


def settle_fleet(
    ws: Workspace,
    fleet: Sequence[Resource],
    period: Period,
    progress: Progress = quiet,
    *,
    what_if: RuleSet | None = None,
) -> list[Settlement]:
    return for_each(ws, fleet, period, _settle, progress, what_if)


def audit_fleet(
    ws: Workspace, fleet: Sequence[Resource], period: Period, progress: Progress = quiet
) -> FleetAudit:
    return FleetAudit(period, tuple(for_each(ws, fleet, period, audit_inputs, progress)))


def for_each(
    ws: Workspace,
    fleet: Sequence[Resource],
    period: Period,
    job: Callable[[Inputs, Period, Progress], T],
    progress: Progress,
    what_if: RuleSet | None = None,
) -> list[T]:
    """It may run in other processes, so `job` is a module's function or a `partial` of one."""
    work = partial(_run, ws.path, period, job, what_if, {})
    long = len(fleet) * len(list(period.days())) >= _DAYS_WORTH_A_PROCESS
    return parallel.each(work, fleet, progress, long=long)


def _run(
    path: Path,
    period: Period,
    job: Callable[[Inputs, Period, Progress], T],
    what_if: RuleSet | None,
    market: MarketCache,
    resource: Resource,
    progress: Progress,
) -> T:
    progress(0, resource.name)
    with Workspace(path) as ws:
        return job(Inputs(ws, resource, what_if=what_if, market=market), period, progress)


def _settle(inputs: Inputs, period: Period, progress: Progress) -> Settlement:
    return settle_inputs(inputs, Assignments(inputs, period), period, progress)
