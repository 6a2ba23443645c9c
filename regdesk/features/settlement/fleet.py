"""Runs a job for several resources at once."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from regdesk.core import parallel
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs, MarketCache
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.result import Settlement, SettlementScope
from regdesk.model.resource import Resource
from regdesk.pjm.rules import RuleSet
from regdesk.workspace import Workspace, resources

T = TypeVar("T")
_DAYS_WORTH_A_PROCESS = 200


def chosen(ws: Workspace, name: str | None) -> list[Resource]:
    """The resource with this name or unit ID, or all of them."""
    fleet = resources.all_resources(ws) if name is None else [resources.find(ws, name)]
    if not fleet:
        raise InputError(
            "The workspace has no resources.", "Import a resource file, telemetry or a statement."
        )
    return fleet


def raise_errors(settlements: Iterable[SettlementScope]) -> None:
    """Raise one error for all the contradictory inputs that these settlements met."""
    errors = [error for settlement in settlements for error in settlement.errors]
    if errors:
        raise InputError("\n".join(map(str, errors)))


def settle_fleet(
    ws: Workspace, fleet: Sequence[Resource], period: Period, progress: Progress = quiet
) -> list[Settlement]:
    return for_each(ws, fleet, period, _settle, progress)


def for_each(
    ws: Workspace,
    fleet: Sequence[Resource],
    period: Period,
    job: Callable[[Inputs, Period, Progress], T],
    progress: Progress,
    what_if: RuleSet | None = None,
) -> list[T]:
    """Run `job` for each resource, all on the same revision of the workspace.

    It may run in other processes, so `job` is a module's function or a `partial` of one.
    """
    work = partial(_run, ws.path, ws.revision, period, job, what_if, {})
    long = len(fleet) * len(list(period.days())) >= _DAYS_WORTH_A_PROCESS
    return parallel.each(work, fleet, progress, long=long)


def _run(
    path: Path,
    revision: int,
    period: Period,
    job: Callable[[Inputs, Period, Progress], T],
    what_if: RuleSet | None,
    market: MarketCache,
    resource: Resource,
    progress: Progress,
) -> T:
    progress(0, resource.name)
    with Workspace(path) as ws:
        ws.pin(revision)
        return job(Inputs(ws, resource, what_if=what_if, market=market), period, progress)


def _settle(inputs: Inputs, period: Period, progress: Progress) -> Settlement:
    return settle_inputs(inputs, Assignments(inputs, period), period, progress)
