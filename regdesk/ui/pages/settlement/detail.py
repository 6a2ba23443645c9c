"""One settled interval's working."""

from regdesk.jobs.settle import Settlement
from regdesk.reports.interval import settled
from regdesk.ui.session import Session
from regdesk.ui.views.interval import IntervalView


class SettledView(IntervalView):
    def __init__(self, session: Session, *, loc_first: bool = False) -> None:
        super().__init__(session, figures_first=False)
        self._loc_first = loc_first
        self.charts.setCurrentWidget(self.loc if loc_first else self.trace)

    def show_row(self, settlement: Settlement, index: int) -> None:
        interval = settled(settlement, index, loc_first=self._loc_first)
        heading = settlement.resource.name
        if settlement.what_if:
            heading += f", if under {settlement.what_if.name}"
        self.show_interval(heading, interval, keep_place=True)
        self.trace.show_span(settlement.resource, interval.start, interval.end, "Interval")
