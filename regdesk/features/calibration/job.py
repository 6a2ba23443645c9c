"""Runs a calibration, which changes nothing, and adopts a candidate or takes that back."""

from dataclasses import dataclass, replace

from regdesk.core.clock import Period
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit.job import audit_inputs
from regdesk.features.calibration.credits import rank_loc, rank_ratios
from regdesk.features.calibration.result import CLOCK, Calibration, Ranking, Skipped
from regdesk.features.calibration.scoring import rank_scores
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.resource import Resource
from regdesk.model.settings import Values
from regdesk.workspace import Workspace, settings, telemetry
from regdesk.workspace.telemetry import StoredSeries


@dataclass(frozen=True)
class Adoption:
    """The values that adopting a candidate replaced, which `undo` puts back."""

    resource: Resource
    interpretations: Values
    clock_offsets_s: dict[int, int]
    """By the ID of each series that was moved."""


def own_series(ws: Workspace, resource: Resource, period: Period) -> list[StoredSeries]:
    """The series on the resource's own clock that have data in the period."""
    every = telemetry.series_of(ws, resource.id)
    return [each for each in every if not each.shared and each.touches(period.start, period.end)]


def adopt(ws: Workspace, resource: Resource, period: Period, values: Values) -> Adoption:
    """Store a candidate's interpretations, and add its clock offset to all of `own_series`."""
    offset = values.get(CLOCK, 0)
    with ws.transaction():
        moved = own_series(ws, resource, period) if offset else []
        offsets = {series.id: series.treatment.clock_offset_s + offset for series in moved}
        return _store(ws, resource, {k: v for k, v in values.items() if k != CLOCK}, offsets)


def clear_clock(ws: Workspace, resource: Resource, period: Period) -> Adoption:
    """Remove the clock offset of all of `own_series`, so that their files' times hold again."""
    with ws.transaction():
        return _store(ws, resource, {}, {each.id: 0 for each in own_series(ws, resource, period)})


def undo(ws: Workspace, adoption: Adoption) -> None:
    with ws.transaction():
        _store(ws, adoption.resource, adoption.interpretations, adoption.clock_offsets_s)


def _store(ws: Workspace, resource: Resource, values: Values, offsets: dict[int, int]) -> Adoption:
    """Set interpretations, and clock offsets by series ID. Return what they replaced."""
    replaced = settings.change(ws, values) if values else {}
    moved = [series for series in telemetry.series_of(ws, resource.id) if series.id in offsets]
    for each in moved:
        if offsets[each.id] != each.treatment.clock_offset_s:
            telemetry.correct(ws, each, replace(each.treatment, clock_offset_s=offsets[each.id]))
    return Adoption(resource, replaced, {each.id: each.treatment.clock_offset_s for each in moved})


def calibrate(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> Calibration:
    """Rank the interpretations that apply by how well they reproduce the period's statement."""
    inputs = Inputs(ws, resource)
    audit = audit_inputs(inputs, period, lambda share, doing: progress(0.2 * share, doing))
    outcomes = [
        rank_scores(inputs, audit, lambda share, doing: progress(0.2 + 0.75 * share, doing)),
        rank_ratios(inputs, audit),
        rank_loc(inputs, audit),
    ]
    offsets = {series.treatment.clock_offset_s for series in own_series(ws, resource, period)}
    return Calibration(
        resource=resource,
        period=period,
        settings=inputs.settings,
        simulated=audit.settlement.simulated,
        rankings=tuple(each for each in outcomes if isinstance(each, Ranking)),
        skipped=tuple(each for each in outcomes if isinstance(each, Skipped)),
        clock_corrections_s=tuple(sorted(offsets)),
    )
