"""Hourly scores, as a heat map or as a table."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from regdesk.features.performance.job import Performance
from regdesk.features.performance.report import PARTS, hour_text, hours_table, summary
from regdesk.model.products import Product
from regdesk.ui.pages.performance.heat_map import HeatMap, HeatMapLegend
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.views.notices import settlement_alerts
from regdesk.ui.widgets.basics import Card, Label, Readout, column, row
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView

_HINT = "Point at an hour to read it, and click it to see its signal and response."
_TONES = {
    "basis": {"partly estimated": Tone.INFO, "estimated": Tone.INFO, "unknown": Tone.WARNING},
}


class ScoresTab(QWidget):
    hour_chosen = Signal(object)
    """The start of an hour whose trace the user asked for, in UTC seconds."""
    _result: Performance

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.notice = Notice()
        self.summary = Label(elide=True)
        self.product = Choice({Product.BOTH: ""}, name="Product")
        self.part = Choice({name: name.title() for name in ("score", *PARTS)}, name="Part")
        self.form = Choice({"map": "Heat map", "table": "Table"}, name="View")
        for choice in (self.product, self.part, self.form):
            choice.edited.connect(self._refresh)
        self.map = HeatMap()
        self.readout = Readout(_HINT)
        self.table = TableView(session)
        self._card = Card("", self.map, HeatMapLegend(self.map), self.readout)
        self._card.body.setSpacing(4)
        self._card.body.setContentsMargins(10, 2, 12, 6)
        self._views = QStackedWidget()
        self._views.addWidget(self._card)
        self._views.addWidget(self.table)
        controls = row(self.summary, None, self.product, self.part, self.form, gap=6)
        self.setLayout(column(self.notice, controls, self._views, gap=6))

        self.map.pointed.connect(self._read_out)
        self.map.chosen.connect(self._choose_cell)
        self.table.row_activated.connect(self._choose_row)

    def set_result(self, result: Performance) -> None:
        self._result = result
        self.product.set_options({product: product.title for product in result.hours})
        self.product.setVisible(len(result.hours) > 1)
        if not result.has_parts:
            self.part.set_value("score")
        alerts = settlement_alerts(self._session, [result.settlement])
        if lacking := _missing_input_text(result):
            alerts = [(lacking, Tone.WARNING, ("Import files…", self._session.choose_files))]
        self.notice.set(*alerts[-1] if alerts else ("", Tone.INFO, None))
        self._refresh()

    def _refresh(self) -> None:
        result = self._result
        product, as_table = self.product.value(), self.form.value() == "table"
        self.summary.setText(summary(result, product))
        self.part.setVisible(result.has_parts and not as_table)
        self._views.setCurrentWidget(self.table if as_table else self._card)
        if as_table:
            self.table.set_table(hours_table(result, product), _TONES)
        else:
            hours = result.hours[product]
            self.map.set_hours(result.period, getattr(hours, self.part.value()), hours.source)
            self.readout.setText(_HINT)

    def _read_out(self, hour: int) -> None:
        hours = self._result.hours[self.product.value()]
        self.readout.setText(_HINT if hour < 0 else hour_text(hours, hour))
        self.map.setAccessibleDescription(self.readout.text())

    def _choose_cell(self, hour: int) -> None:
        self.hour_chosen.emit(int(self._result.hours[self.product.value()].start[hour]))

    def _choose_row(self, index: int) -> None:
        self.hour_chosen.emit(int(self.table.table["start_utc"].values[index]))


def _missing_input_text(result: Performance) -> str:
    if not result.has_telemetry:
        return "There is no telemetry in this period, so no score here is measured."
    if not result.is_assigned:
        return "There is telemetry, but no assigned MW to score it against. Import assignments."
    return ""
