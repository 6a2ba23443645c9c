"""Signal against response at every 2 s, around a span of time."""

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, known
from regdesk.core.clock import Span
from regdesk.features.settlement.traces import Trace, trace
from regdesk.model.resource import Resource
from regdesk.output.table import number_text
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.widgets.plot import Plot

_WIDEST_VIEW = 3 * clock.HOUR
_BEYOND_VIEW = clock.HOUR
"""How far the user can drag or zoom out on either side."""


class TraceView(Panel[Trace]):
    """Loads by itself after `show_span`. It wants at least 400 x 160 pixels."""

    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.trace: Trace | None = None
        self.resource: Resource | None = None
        self.span: Span = (0, 0)
        self.focus: Span | None = None
        self._name = ""
        self.plot = Plot("MW")
        self.plot.setToolTip("Drag to move, and turn the wheel to zoom.")
        self.plot.hovered.connect(self._read_out)
        self.body.add(self.plot)

    def show_span(
        self, resource: Resource, start: int, end: int, name: str = "", focus: Span | None = None
    ) -> None:
        """Shade `start` up to `end`, with `name` in the legend. `focus` marks a part of it, and
        is what is shown of a span that is over three hours long."""
        self.resource, self.span, self.focus, self._name = resource, (start, end), focus, name
        self.trace = None
        self.plot.clear()
        self.reload()

    def job(self, selection: Selection) -> Job[Trace] | None:
        if self.resource is None:
            self.show_empty("Choose an interval to see its trace")
            return None
        # The workspace may have changed since `show_span`, and the resource with it.
        resource = {r.id: r for r in self.session.resources}.get(self.resource.id, self.resource)
        start, end = self._view()
        return lambda ws, _: trace(ws, resource, start - _BEYOND_VIEW, end + _BEYOND_VIEW)

    def display(self, result: Trace) -> None:
        self.trace, signals = result, result.signals
        if not (known(signals.signal.values) | known(signals.output_mw)).any():
            self.ask_for_files("No telemetry", "Import the 2 s signal and output for this time.")
            return
        plot, time = self.plot, result.time
        plot.clear()
        plot.line("Signal", time, result.signal_mw, 0)
        plot.line("Response", time, signals.response_mw, 1)
        for held in (result.up_mw, -result.down_mw):
            plot.line("Assigned", *_corners(time, held), "faint", steps=True, dashed=True)
        plot.span(self._name, *self.span)
        if self.focus and self.focus != self.span:
            plot.span("", *self.focus, "info")
        plot.item.setLimits(xMin=int(time[0]), xMax=int(time[-1]))
        plot.item.setXRange(*self._view(), padding=0)
        plot.readout.setText(_absent(result[slice(*np.searchsorted(time, self._view()))]))

    def _view(self) -> Span:
        start, end = self.span
        if end - start > _WIDEST_VIEW:
            start, end = self.focus or (start, start + _WIDEST_VIEW)
        margin = max(clock.INTERVAL, (end - start) // 6)
        return start - margin, end + margin

    def _read_out(self, moment: float, _: float) -> None:
        if self.trace is None:
            return
        at = min(int(np.searchsorted(self.trace.time, moment)), len(self.trace) - 1)
        row = self.trace[at : at + 1]
        self.plot.readout.setText(
            f"{clock.eastern(row.time[0]):%H:%M:%S}  signal {number_text(row.signal_mw[0])},"
            f" response {number_text(row.signals.response_mw[0])}"
        )


def _corners(time: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Only where a stepped line changes, as a long dashed line is slow to draw."""
    keep = np.diff(np.nan_to_num(values, nan=1e12), prepend=np.nan) != 0
    keep[-1] = True
    return time[keep], values[keep]


def _absent(shown: Trace) -> str:
    """Why a whole line is not there."""
    signals = shown.signals
    reasons = {
        "no signal": not known(signals.signal.values).any(),
        "nothing assigned": not ((shown.up_mw > 0) | (shown.down_mw > 0)).any(),
        "no output": not known(signals.output_mw).any(),
        "no basepoint": not known(signals.basepoint_mw).any(),
    }
    return ", ".join(reason for reason, applies in reasons.items() if applies).capitalize()
