"""Signal against response, and the strip in which a test's window is dragged."""

import numpy as np
from PySide6.QtCore import Signal

from regdesk.core.arrays import runs
from regdesk.core.clock import SAMPLE
from regdesk.features.qualification.job import ScoredTest
from regdesk.pjm.qualification import TEST_SECONDS
from regdesk.pjm.samples import product_half
from regdesk.ui.widgets.plot import Plot

_STRIP_HEIGHT = 84


class ResponseChart(Plot):
    def __init__(self) -> None:
        super().__init__("MW from the basepoint")
        self.x_label.hide()

    def show_test(self, test: ScoredTest) -> None:
        result, times = test.assessment, test.times
        scoring = result.scoring
        self.clear()
        self.line("Signal", times, product_half(result.signal, scoring.product) * scoring.mw, 0)
        self.line("Response", times, result.response_mw, 1)
        marks = [("No data", np.isnan(result.signal + result.response_mw)[:-1], "faint")]
        if result.diagnosis:
            marks.append(("Stopped following", result.diagnosis.examination.dropouts[:-1], "bad"))
        for name, marked, ink in marks:
            for first, stop in runs(marked)[:60]:
                self.span(name, times[first], times[stop], ink)
        self.item.setXRange(times[0], times[-1], padding=0.01)
        self._mark_mw(None if result.passed is None else scoring.mw)

    def _mark_mw(self, mw: float | None) -> None:
        """A low chart would label 0 alone. Misread data may be of any size, and is left be."""
        ticks = [[(at, f"{at:g}") for at in (-mw, 0, mw)], []] if mw else None
        self.item.getAxis("left").setTicks(ticks)


class WindowStrip(Plot):
    """It draws no response, so that the window is placed by the signal alone."""

    moved = Signal(object)

    def __init__(self) -> None:
        super().__init__("The whole recording's signal: drag the shaded 40 minutes", zoom=False)
        self.setFixedHeight(_STRIP_HEIGHT)
        self.canvas.setMinimumHeight(0)
        self.x_label.hide()
        self.item.showGrid(x=False, y=False)
        self.item.getAxis("left").setStyle(showValues=False)
        self._found: tuple[int, ...] = ()
        self._snap_s = 0.0

    def show_test(self, test: ScoredTest) -> None:
        self.clear()
        self.setVisible(test.context is not None)
        if test.context is None:
            return
        times, signal = test.context
        self._found, self._snap_s = test.found, (times[-1] - times[0]) / 200
        self.line("", times, signal, 0)
        self.region = self.span("", test.start, test.start + TEST_SECONDS, "accent")
        self.region.setMovable(True)
        self.region.setBounds(
            (min(times[0], test.start), max(times[-1], test.start + TEST_SECONDS))
        )
        for edge in self.region.lines:
            edge.setMovable(False)
        self.region.sigRegionChangeFinished.connect(self._announce)
        self.item.setXRange(times[0], times[-1], padding=0.01)

    def _announce(self) -> None:
        """A pixel is many seconds wide, so the window snaps to a test that the signal shows."""
        start = self.region.getRegion()[0]
        near = (found for found in self._found if abs(found - start) <= self._snap_s)
        self.moved.emit(next(near, round(start / SAMPLE) * SAMPLE))
