"""Runs a calibration, which changes nothing, and adopts a candidate or takes that back."""

from dataclasses import dataclass, replace
from datetime import date

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, part, quiet
from regdesk.features.calibration.credits import rank_loc, rank_ratios
from regdesk.features.calibration.result import CLOCK, DELAY, Calibration, Ranking, Skipped
from regdesk.features.calibration.scoring import rank_scores
from regdesk.features.calibration.sides import BothSides
from regdesk.features.data.editing.resource_settings import ResourceSettings
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.resource import Resource
from regdesk.model.settings import SettingValues
from regdesk.workspace import Workspace, resources, settings, storing, telemetry
from regdesk.workspace.telemetry import StoredSeries


@dataclass(frozen=True)
class Adoption:
    """The values that adopting a candidate replaced, which `undo` puts back."""

    resource: Resource
    interpretations: SettingValues
    clock_offsets_s: dict[int, int]
    """By the ID of each series that was moved."""
    link_delays_s: dict[date, float | None] | None = None
    """The resource's link delays by their first day, or None if they were left alone."""


def own_series(ws: Workspace, resource: Resource, period: Period) -> list[StoredSeries]:
    """The series on the resource's own clock that have data in the period."""
    every = telemetry.series_of(ws, resource.id)
    return [each for each in every if not each.shared and each.touches(period.start, period.end)]


def adopt(ws: Workspace, resource: Resource, period: Period, values: SettingValues) -> Adoption:
    """Store a candidate's values, and return what they replaced.

    Its clock offset is added to all of `own_series`. Its link delay holds from the period's first
    day, until any change that the resource settings make after the period.
    """
    offset, delay = values.get(CLOCK, 0), values.get(DELAY)
    interpretations = {name: values[name] for name in values if name not in (CLOCK, DELAY)}
    with ws.transaction():
        moved = own_series(ws, resource, period) if offset else []
        offsets = {series.id: series.treatment.clock_offset_s + offset for series in moved}
        adoption = _store(ws, resource, interpretations, offsets)
        if delay is None:
            return adoption
        before = _resource_settings(ws, resource).dated(DELAY)
        kept = {day: each for day, each in before.items() if not period.first <= day <= period.last}
        label = f"Adopted a link delay of {delay} s for {resource.name} from {period.first}"
        _store_delays(ws, resource, kept | {period.first: delay}, label)
        return replace(adoption, link_delays_s=before)


def clear_clock(ws: Workspace, resource: Resource, period: Period) -> Adoption:
    """Remove the clock offset of all of `own_series`, so that their files' times hold again."""
    with ws.transaction():
        return _store(ws, resource, {}, {each.id: 0 for each in own_series(ws, resource, period)})


def undo(ws: Workspace, adoption: Adoption) -> None:
    with ws.transaction():
        _store(ws, adoption.resource, adoption.interpretations, adoption.clock_offsets_s)
        if adoption.link_delays_s is not None:
            label = f"Put back the link delay of {adoption.resource.name}"
            _store_delays(ws, adoption.resource, adoption.link_delays_s, label)


def _resource_settings(ws: Workspace, resource: Resource) -> ResourceSettings:
    """Return the resource's settings as they are now, since it may have been edited meanwhile."""
    for each in resources.all_resources(ws):
        if each.id == resource.id and each.document:
            return ResourceSettings.of(each)
    raise InputError(
        f"{resource.name} has no resource settings to keep a link delay in.",
        "Give its kind under Data > Resources, or import a resource file. Then adopt again.",
    )


def _store_delays(
    ws: Workspace, resource: Resource, delays_s: dict[date, float | None], label: str
) -> None:
    edited = _resource_settings(ws, resource).with_dated(DELAY, delays_s)
    storing.redefine(ws, resource.id, edited.resource(), label)


def _store(
    ws: Workspace, resource: Resource, values: SettingValues, offsets: dict[int, int]
) -> Adoption:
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
    sides = BothSides(inputs, inputs.worth_computing(period), progress)
    outcomes = [rank_scores(sides, part(progress, 1, 5, 4)), rank_ratios(sides), rank_loc(sides)]
    offsets = {series.treatment.clock_offset_s for series in own_series(ws, resource, period)}
    return Calibration(
        resource=resource,
        period=period,
        settings=inputs.settings,
        simulated=sides.settlement.simulated,
        rankings=tuple(each for each in outcomes if isinstance(each, Ranking)),
        skipped=tuple(each for each in outcomes if isinstance(each, Skipped)),
        clock_corrections_s=tuple(sorted(offsets)),
    )
