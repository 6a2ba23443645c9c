"""Compares two periods of one resource."""

from functools import partial

from regdesk.core.clock import Period
from regdesk.features.performance.before_after import BeforeAndAfter, compare_periods, halves
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.views.before_after import BeforeAndAfterView
from regdesk.ui.widgets.basics import labelled
from regdesk.ui.widgets.fields import DayField


class PeriodComparisonTab(Panel[BeforeAndAfter]):
    help_topic = "before-and-after"
    needs_one_resource = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.days = [DayField() for _ in range(4)]
        for name, field in zip(("Before", "to", "After", "to"), self.days, strict=True):
            self.toolbar.add(labelled(name, field))
            field.edited.connect(self.reload)
        self.toolbar.add(None)
        self.view = BeforeAndAfterView(session)
        self.body.add(self.view)
        self._proposed_for: Period | None = None

    def job(self, selection: Selection) -> Job[BeforeAndAfter] | None:
        (resource,), period = selection.resources, selection.period
        if period != self._proposed_for:
            self.show_empty("Choosing the days")
            self.session.read(
                lambda ws, _: halves(ws, resource, period),
                partial(self._propose, period),
                key=self,
                failed=self.show_error,
            )
            return None
        first, last, *later = (field.required() for field in self.days)
        before, after = Period(first, last), Period(*later)
        return lambda ws, progress: compare_periods(ws, resource, before, after, progress)

    def display(self, result: BeforeAndAfter) -> None:
        self.view.set(result)

    def _propose(self, period: Period, sides: tuple[Period, Period]) -> None:
        self._proposed_for = period
        days = (day for side in sides for day in (side.first, side.last))
        for field, day in zip(self.days, days, strict=True):
            field.set_value(day)
        self.reload()
