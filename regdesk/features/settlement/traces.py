"""A resource's signal and response at every 2 s."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Columns, Floats, Ints, known
from regdesk.core.clock import READING, Period
from regdesk.features.settlement import filling
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.resource import Resource, ResourceKind
from regdesk.model.series import Gridded
from regdesk.pjm.samples import as_pjm_sees, ramp_limited, response_mw
from regdesk.workspace import Workspace

MARGIN = clock.HOUR
"""A day is always worked on with this much of its neighbours, so it never depends on the period."""


@dataclass(frozen=True, eq=False)
class Signals(Columns):
    """What a score is measured from, at every 2 s."""

    signal: Gridded
    """Normalised: +1 is full raise."""
    output: Gridded
    basepoint_mw: Floats
    from_dispatch: Bools
    """The basepoint was worked out from economic dispatch."""
    response_mw: Floats
    """As the plant recorded it."""
    seen_mw: Floats
    """The response as PJM sees it, after the link delay. This is what is scored."""

    @property
    def output_mw(self) -> Floats:
        return self.output.values


@dataclass(frozen=True, eq=False)
class Trace(Columns):
    """Signals with their times and assignments, for drawing and diagnosis."""

    time: Ints
    signals: Signals
    up_mw: Floats
    down_mw: Floats
    state_of_charge: Floats

    @property
    def signal_mw(self) -> Floats:
        """What the resource was asked for; unknown while nothing is assigned."""
        signal = self.signals.signal.values
        asked = signal * np.where(signal >= 0, self.up_mw, self.down_mw)
        return np.where((self.up_mw > 0) | (self.down_mw > 0), asked, np.nan)


def day_window(day: date) -> tuple[int, int]:
    return clock.day_start(day) - MARGIN, clock.day_end(day) + MARGIN


def signal_channels(inputs: Inputs, day: date) -> tuple[Channel, Channel]:
    """Where the resource's signal is looked for. Since the redesign, plants call it RegA."""
    return Channel.SIGNAL, Channel.REGD_SIGNAL if inputs.follows_regd(day) else Channel.REGA_SIGNAL


def day_signals(inputs: Inputs, assignments: Assignments, day: date) -> Signals:
    """The signals over `day_window(day)`."""
    start, end = day_window(day)
    recording, parameters = inputs.recording, inputs.resource.on(day)
    recorded = recording.grid(start, end, Channel.OUTPUT)
    output = recorded.values
    telemetered = recording.grid(start, end, Channel.BASEPOINT)
    basepoint, from_dispatch = telemetered.values, np.zeros(len(output), bool)
    ramp = parameters.energy.ramp_mw_per_min
    if parameters.basepoint_mw is not None:
        basepoint = np.where(telemetered.present, basepoint, parameters.basepoint_mw)
    elif ramp is not None and recording.touching(start, end, Channel.DISPATCH):
        followed = ramp_limited(recording.grid(start, end, Channel.DISPATCH).values, ramp)
        from_dispatch = ~telemetered.present & known(followed)
        basepoint = np.where(from_dispatch, followed, basepoint)
    response = response_mw(output, basepoint, is_load=parameters.kind == ResourceKind.DEMAND)
    return Signals(
        signal=day_signal(inputs, assignments, day, *signal_channels(inputs, day)),
        output=recorded,
        basepoint_mw=basepoint,
        from_dispatch=from_dispatch,
        response_mw=response,
        seen_mw=as_pjm_sees(response, parameters.link_delay_on_grid_s),
    )


def filled_otherwise(
    inputs: Inputs, assignments: Assignments, day: date, signals: Signals
) -> Signals | None:
    """The signals under another fill; None if no sample was filled in."""
    sampling = inputs.settings.interpretations.sampling
    if not any(filling.is_filled(each, sampling) for each in (signals.signal, signals.output)):
        return None
    held_mw = np.maximum(*_held(assignments, np.arange(*day_window(day), READING)))
    output = filling.refilled(signals.output, held_mw)
    parameters = inputs.resource.on(day)
    response = response_mw(
        output, signals.basepoint_mw, is_load=parameters.kind == ResourceKind.DEMAND
    )
    return replace(
        signals,
        signal=replace(signals.signal, values=filling.refilled(signals.signal, 1.0)),
        output=replace(signals.output, values=output),
        response_mw=response,
        seen_mw=as_pjm_sees(response, parameters.link_delay_on_grid_s),
    )


def day_signal(inputs: Inputs, assignments: Assignments, day: date, *channels: Channel) -> Gridded:
    """A normalised signal over `day_window(day)`."""
    start, end = day_window(day)
    in_mw = any(s.treatment.signal_in_mw for s in inputs.recording.touching(start, end, *channels))
    held = _held(assignments, np.arange(start, end, READING)) if in_mw else None
    return inputs.recording.grid(start, end, *channels, held_mw=held)


def trace(ws: Workspace, resource: Resource, start: int, end: int) -> Trace:
    """Every 2 s from `start` up to `end`. A day of it takes about 3 MB."""
    inputs = Inputs(ws, resource)
    period = Period.spanning(start, end)
    assignments = Assignments(inputs, period)
    days = Trace.join([day_trace(inputs, assignments, day) for day in period.days()])
    return days[(start <= days.time) & (days.time < end)]  # A slice would keep the whole days.


def day_trace(inputs: Inputs, assignments: Assignments, day: date) -> Trace:
    """The day itself, without its margins."""
    window, rows = day_window(day), slice(MARGIN // READING, -MARGIN // READING)
    time = np.arange(*window, READING)[rows]
    signals = day_signals(inputs, assignments, day)[rows]
    charge = inputs.recording.grid(*window, Channel.CHARGE).values[rows]
    return Trace(time, signals, *_held(assignments, time), charge)


def _held(assignments: Assignments, moments: Ints) -> tuple[Floats, Floats]:
    span = moments[0], moments[-1] + 1
    up, down = (assignments.of(each).between(*span) for each in (Product.UP, Product.DOWN))
    return up.mw_at(moments), down.mw_at(moments)
