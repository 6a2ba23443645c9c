"""The rolling historic performance score against PJM's 40% threshold."""

from PySide6.QtWidgets import QWidget

from regdesk.core import clock
from regdesk.core.arrays import known
from regdesk.core.wording import score_text
from regdesk.features.performance.job import Performance
from regdesk.features.performance.score_forecast import HORIZON_HOURS, RECENT_HOURS, Trend
from regdesk.model.products import Product
from regdesk.output.table import number_text
from regdesk.pjm import rules
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, clear, column, row
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tiles import Tile

_ASSUMPTIONS = (
    "Our estimate, from the last {hours:g} operated hours: measured scores, or else the"
    " statement's. Hours not yet operated count at the resource's starting score. PJM's own"
    " figure may differ."
)


class HistoricTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.tiles: list[Tile] = []
        self._trends: tuple[Trend, ...] = ()
        self._tiles = row()
        self.plot = Plot("Score")
        self.plot.hovered.connect(self._read_out)
        self.assumptions = Label(role="muted", wrap=True)
        self.setLayout(column(self._tiles, Card("", self.plot, self.assumptions)))

    def draw(self, result: Performance) -> None:
        self._trends, period, plot = result.trends, result.period, self.plot
        hours = rules.value("historic_score_hours", period.last)
        self.assumptions.setText(_ASSUMPTIONS.format(hours=hours))
        clear(self._tiles)
        self.tiles = [tile for trend in result.trends for tile in _tiles(trend)]
        self._tiles.add(*self.tiles)
        plot.clear()
        for ink, trend in enumerate(result.trends):
            plot.line(_name(trend, "historic score"), trend.moments, trend.scores, ink, steps=True)
        plot.points("Mean of the day", period.noons(), result.daily_scores, "faint")
        threshold = result.trends[0].threshold
        plot.level(f"{threshold:.0%} threshold", threshold, "bad")
        plot.whole = (period.start, period.end)
        plot.item.setLimits(xMin=period.start, xMax=period.end)
        plot.item.setRange(xRange=plot.whole, yRange=(0, 1))

    def _read_out(self, moment: float, _: float) -> None:
        scores = " and ".join(number_text(trend.at(moment), 3) for trend in self._trends)
        self.plot.readout.setText(f"{clock.eastern_text(int(moment))}: {scores}")


def _name(trend: Trend, what: str) -> str:
    if trend.product == Product.BOTH:
        return what.capitalize()
    return f"{trend.product.title} {what}"


def _tiles(trend: Trend) -> list[Tile]:
    latest, ahead = Tile(_name(trend, "historic score")), Tile(_name(trend, "forecast"))
    recent = Tile(_name(trend, "recent score"))
    barred = trend.latest < trend.threshold
    if known(trend.latest):
        tone = Tone.BAD if barred else Tone.WARNING if trend.warning else None
        latest.set(score_text(trend.latest, trend.threshold), "At the period's end", tone)
    else:
        latest.set(number_text(None), "No score, and no starting score")
    if (forecast := trend.forecast) is None:
        for tile in (recent, ahead):
            tile.set(number_text(None), "No hour has been scored")
        return [latest, recent, ahead]
    recent.set(number_text(forecast.recent_score, 3), f"Last {RECENT_HOURS} operated hours")
    pace = "if the decline goes on" if forecast.declining else "at the recent score"
    hours, threshold = forecast.hours_to_threshold, f"{trend.threshold:.0%} threshold"
    if barred:
        ahead.set(f"Under the {threshold}", "Requalify on the Tests page", Tone.BAD)
    elif hours is None:
        ahead.set(f"Above the {threshold}", f"For {HORIZON_HOURS} h more, {pace}", Tone.GOOD)
    else:
        ahead.set(f"{hours} h to the threshold", pace.capitalize(), Tone.WARNING)
    return [latest, recent, ahead]
