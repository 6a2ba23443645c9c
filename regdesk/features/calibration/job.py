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
    """What an adoption replaced."""

    resource: Resource
    interpretations: Values
    clock_offsets_s: dict[int, int]
    """By the ID of each series that was moved."""


def own_series(ws: Workspace, resource: Resource, period: Period) -> list[StoredSeries]:
    """The series on the resource's own clock that have data in the period."""
    every = telemetry.series_of(ws, resource.id)
    return [each for each in every if not each.shared and each.touches(period.start, period.end)]


def adopt(ws: Workspace, resource: Resource, period: Period, values: Values) -> Adoption:
    """Interpretations hold for the workspace. A clock offset moves all of `own_series`."""
    offset = values.get(CLOCK, 0)
    with ws.transaction():
        interpretations = settings.change(ws, {k: v for k, v in values.items() if k != CLOCK})
        moved = own_series(ws, resource, period) if offset else []
        for series in moved:
            _set_clock(ws, series, series.treatment.clock_offset_s + offset)
    return Adoption(
        resource, interpretations, {each.id: each.treatment.clock_offset_s for each in moved}
    )


def clear_clock(ws: Workspace, resource: Resource, period: Period) -> Adoption:
    """Read each of `own_series` at the times that its file gave."""
    with ws.transaction():
        moved = own_series(ws, resource, period)
        for series in moved:
            _set_clock(ws, series, 0)
    return Adoption(resource, {}, {each.id: each.treatment.clock_offset_s for each in moved})


def undo(ws: Workspace, adoption: Adoption) -> None:
    with ws.transaction():
        settings.change(ws, adoption.interpretations)
        for series in telemetry.series_of(ws, adoption.resource.id):
            if series.id in adoption.clock_offsets_s:
                _set_clock(ws, series, adoption.clock_offsets_s[series.id])


def _set_clock(ws: Workspace, series: StoredSeries, offset_s: int) -> None:
    if offset_s != series.treatment.clock_offset_s:
        telemetry.correct(ws, series, replace(series.treatment, clock_offset_s=offset_s))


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
