"""The trace of a whole period, which loads the 2 s readings as the user zooms in."""

from functools import partial

from PySide6.QtCore import QTimer

from regdesk.core.arrays import known
from regdesk.core.clock import DAY, HOUR, INTERVAL, Period
from regdesk.features.performance.outline import BUCKET, TraceRow, outline, readings
from regdesk.features.performance.report import readings_table
from regdesk.output.envelope import Envelope
from regdesk.ui.page import Panel, State
from regdesk.ui.pages.performance.chart import SignalChart
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.widgets.basics import Card, Label, boxed, button, row
from regdesk.ui.widgets.tables import export_table

_Span = tuple[int, int]

_WIDEST_READINGS = 36 * HOUR
"""A wider view is drawn from the outline, which then has a bucket for about every pixel."""
_READ_AHEAD = 6 * HOUR
_LONG_PERIOD = 32 * DAY
_SETTLE_MS = 40
_EXPORT_TIP = "Save the 2 s readings in view. Zoom in to 36 hours or less first."
_WIDTHS = {"Week": 7 * DAY, "Day": DAY, "Hour": HOUR, "5 min": INTERVAL}


class SignalsPanel(Panel[tuple[Envelope, ...]]):
    """The signal and response chart. `bare` leaves out its frame and buttons."""

    needs_one_resource = True

    def __init__(self, session: Session, *, bare: bool = False) -> None:
        super().__init__(session)
        self.chart = SignalChart()
        self.detail = Label(role="muted", elide=True)
        self.buttons = {"Whole period": button("Whole period", self.show_all)}
        self.buttons |= {name: button(name, partial(self.zoom, w)) for name, w in _WIDTHS.items()}
        self.earlier = button("", partial(self.step, -1), icon="previous", tip="Earlier")
        self.later = button("", partial(self.step, 1), icon="next", tip="Later")
        self.export = button("Export…", self._export, "quiet", icon="export", tip=_EXPORT_TIP)
        steps = row(*self.buttons.values(), self.earlier, self.later, gap=4)
        controls = boxed(row(steps, None, self.detail, self.export, gap=4))
        self.body.setSpacing(6)
        self.body.add(controls, (self.chart if bare else Card("", self.chart), 1))
        controls.setVisible(not bare)

        self._drawn: object = None
        self._wanted: _Span | None = None
        self._shaded: _Span | None = None
        self._asked: Period | None = None
        self._key, self._rest_key = (self, "readings"), (self, "outline")
        self._partial = False
        """So far only the days of the wanted stretch are outlined."""
        self._settled = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settled.timeout.connect(self._fetch)
        self.chart.moved.connect(self._moved)

    def show_span(self, start: int, end: int, within: _Span | None = None) -> None:
        """Zoom to a stretch once the outline is there. Shade it, or the one that it is `within`."""
        self._wanted, self._shaded = (start, end), within or (start, end)
        if self.state is State.READY and self.isVisible():
            self._shown()

    def show_all(self) -> None:
        self.chart.show_range(self.selection.period.start, self.selection.period.end)

    def zoom(self, seconds: int) -> None:
        middle = sum(self.chart.view) / 2
        self.chart.show_range(middle - seconds / 2, middle + seconds / 2)
        self._fetch()

    def step(self, direction: int) -> None:
        start, end = self.chart.view
        self.chart.show_range(start + direction * (end - start), end + direction * (end - start))
        self._fetch()

    def job(self, selection: Selection) -> Job[tuple[Envelope, ...]]:
        """A stretch of a long period is drawn first, and the rest is outlined behind it."""
        (resource,), period = selection.resources, selection.period
        long = period.end - period.start > _LONG_PERIOD
        only = Period.spanning(*self._wanted) if self._wanted and long else None
        self._partial = only is not None
        return lambda ws, progress: outline(ws, resource, period, progress, only)

    def reload(self) -> None:
        for key in (self._key, self._rest_key):
            self.session.worker.drop(key)
        self._asked = None
        super().reload()

    def display(self, result: tuple[Envelope, ...]) -> None:
        (resource,), period = self.selection.resources, self.selection.period
        if not known(result[-1].high[[TraceRow.SIGNAL, TraceRow.RESPONSE, TraceRow.CHARGE]]).any():
            if self._partial:
                self._wanted = None
                self.reload()
                return
            self.ask_for_files(
                f"There is no signal or response to draw in {period}",
                "The signal needs 2 s telemetry and assignments. The response needs the output and"
                " a basepoint: a channel, or a constant given on the Data page.",
            )
            return
        same, self._drawn = self._drawn == (resource.id, period), (resource.id, period)
        if not same:
            self.chart.shade(None)
        self.chart.set_outline(result, keep_view=same)
        if self._partial:
            self.session.read(
                lambda ws, progress: outline(ws, resource, period, progress),
                self._take_rest,
                label="Outlining the rest of the period",
                key=self._rest_key,
                failed=self.show_error,
            )

    def _take_rest(self, levels: tuple[Envelope, ...]) -> None:
        days, self._partial = self.chart.readings, False
        self.chart.set_outline(levels, keep_view=True)
        self._take(days)

    def _shown(self) -> None:
        span, self._wanted = self._wanted, None
        if span and self.chart.levels[0].covers(*span):
            margin = max(INTERVAL, (span[1] - span[0]) // 6)
            self.chart.shade(self._shaded)
            self.chart.show_range(span[0] - margin, span[1] + margin)
        self._fetch()

    def _moved(self) -> None:
        self._describe()
        if not self._settled.isActive():
            self._settled.start()

    def _fetch(self) -> None:
        """Ask for the days around the view, before it reaches the end of those at hand."""
        (start, end), period = self.chart.view, self.selection.period
        if self.state is not State.READY or end - start > _WIDEST_READINGS:
            return

        def around(margin: int) -> Period:
            first, stop = max(int(start) - margin, period.start), min(int(end) + margin, period.end)
            return Period.spanning(first, stop)

        near, asked = around(_READ_AHEAD // 2), self._asked
        if asked is None or near.first < asked.first or near.last > asked.last:
            (resource,), days = self.selection.resources, around(_READ_AHEAD)
            self._asked = days
            self.session.read(
                lambda ws, progress: readings(ws, resource, days, progress),
                self._take,
                label="",
                key=self._key,
                failed=self.show_error,
            )

    def _take(self, days: Envelope | None) -> None:
        self.chart.set_readings(days)
        self._describe()

    def _export(self) -> None:
        if self.chart.readings and self.selection.resource:
            table = readings_table(self.selection.resource, self.chart.readings, *self.chart.view)
            export_table(self, self.session, table)

    def _describe(self) -> None:
        start, end = self.chart.view
        self.export.setEnabled(self.chart.shown is self.chart.readings)
        if self.chart.shown is self.chart.readings:
            self.detail.setText("From the 2 s readings. Drag to move; turn the wheel to zoom.")
        elif self._partial:
            self.detail.setText("The rest of the period is still loading…")
        elif end - start <= _WIDEST_READINGS:
            self.detail.setText(f"The range of every {BUCKET // 60} minutes. Loading the rest…")
        else:
            self.detail.setText("Turn the wheel to zoom in to the 2 s readings.")
