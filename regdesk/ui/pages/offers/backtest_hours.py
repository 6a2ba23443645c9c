"""The backtest's margin by hour and month, and the MW that it suggests."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from regdesk.features.offers import backtest_report as report
from regdesk.features.offers.backtest import Backtest
from regdesk.features.offers.price_patterns import CLOCK_HOURS
from regdesk.output.export import save_table
from regdesk.ui.pages.offers.shared import SuggestedMW
from regdesk.ui.session import Session
from regdesk.ui.views.month_map import MonthMap
from regdesk.ui.widgets import files
from regdesk.ui.widgets.basics import Card, Label, button, row
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.plot import Plot


class HoursView(QWidget):
    def __init__(self, session: Session, reload: Callable[[], None]) -> None:
        super().__init__()
        self._session = session
        self.heat_map = MonthMap("Margin net of LOC, $ an hour")
        limits = {hours: f"The best {hours} h" for hours in range(CLOCK_HOURS - 1, 0, -1)}
        self.most_hours = Choice({CLOCK_HOURS: "Any hours"} | limits, name="Hours to suggest")
        self.most_hours.edited.connect(reload)
        self.apply_button = button("Put in the offer", self._apply, "primary")
        self.verdict, self.plot = Label(wrap=True), Plot("MW", "Hour ending", zoom=False)
        self.plot.canvas.setMinimumHeight(60)
        ticks = [(hour, str(hour)) for hour in range(2, CLOCK_HOURS + 1, 2)]
        self.plot.item.getAxis("bottom").setTicks([ticks])
        suggestion = Card("Suggested MW", self.verdict, (self.plot, 1))
        export = button("Export…", self._export, "quiet", icon="export")
        suggestion.header.add(self.most_hours, export, self.apply_button)
        self.setLayout(row((self.heat_map, 1), (suggestion, 1)))

    def display(self, result: Backtest, resource_id: int) -> None:
        self._result, self._resource_id = result, resource_id
        self.heat_map.set_grid(result.margins)
        self.verdict.setText(report.shape_verdict(result))
        self.apply_button.setEnabled(result.shape is not None and any(result.shape.mw))
        self.plot.clear()
        if result.shape:
            self.plot.bars("", range(1, CLOCK_HOURS + 1), result.shape.mw, 0.8)
        self.plot.item.setRange(xRange=(0.5, CLOCK_HOURS + 0.5), yRange=(0, result.bid.mw))

    def _apply(self) -> None:
        if shape := self._result.shape:
            self._session.go("offers", resource_id=self._resource_id, detail=SuggestedMW(shape.mw))

    def _export(self) -> None:
        table = report.hours_table(self._result)
        files.save_as(
            self,
            self._session,
            table.title,
            [".xlsx", ".csv"],
            lambda _, path, __: save_table(path, table),
        )
