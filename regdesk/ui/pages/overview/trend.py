"""The fleet's scores, day by day."""

import numpy as np

from regdesk.jobs.overview import Overview, Position
from regdesk.market import clock
from regdesk.market.arrays import Floats, known
from regdesk.reports.table import number_text
from regdesk.ui.widgets.basics import Card, Label
from regdesk.ui.widgets.plot import Plot

_MOST_LINES = 3
_SYMBOLS = ("o", "s", "t1")
_MOST_DOTS = 100


class TrendCard(Card):
    """A line for each resource of a small fleet; for a larger one, the mean and the lowest."""

    def __init__(self) -> None:
        super().__init__("Mean score by day")
        self.plot = Plot(zoom=False)
        self.absent = Label("No score was measured. It takes telemetry and assignments.", "muted")
        self.readout = Label(role="muted", elide=True)
        self.header.addWidget(self.readout)
        self.body.addWidget(self.plot, 1)
        self.body.addWidget(self.absent)
        self.body.addStretch()
        self.plot.hovered.connect(self._read_out)
        self.lines: dict[str, Floats] = {}
        self._noons = np.zeros(0, np.int64)

    def draw(self, result: Overview) -> None:
        period, plot = result.period, self.plot
        self.lines = _lines(result)
        self._noons = period.noons()
        plot.setVisible(bool(self.lines))
        self.absent.setVisible(not self.lines)
        self.readout.clear()
        plot.clear()
        for ink, (name, scores) in enumerate(self.lines.items()):
            plot.line(name, self._noons, scores, ink)
            dots = scores if len(scores) <= _MOST_DOTS else _isolated(scores)
            plot.points("", self._noons, dots, ink, _SYMBOLS[ink]).setSize(5)
        lowest = min((float(np.nanmin(scores)) for scores in self.lines.values()), default=0)
        plot.item.setRange(xRange=(period.start, period.end), yRange=(min(lowest, 0.7), 1))

    def _read_out(self, moment: float, _: float) -> None:
        day = int(np.abs(self._noons - moment).argmin())
        scores = " · ".join(number_text(line[day]) for line in self.lines.values())
        self.readout.setText(f"{clock.day_of(self._noons[day])}: {scores}")


def _lines(result: Overview) -> dict[str, Floats]:
    scored: list[Position] = [each for each in result.positions if each.tally.mean is not None]
    if len(scored) <= _MOST_LINES:
        return {each.resource.name: each.tally.daily for each in scored}
    lowest = min(scored, key=lambda each: each.tally.mean or 0)
    return {
        "All resources": result.daily_scores,
        f"Lowest: {lowest.resource.name}": lowest.tally.daily,
    }


def _isolated(scores: Floats) -> Floats:
    """The days that no line would reach."""
    beside = np.pad(known(scores), 1)
    return np.where(beside[:-2] | beside[2:], np.nan, scores)
