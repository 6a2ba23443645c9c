"""Compares two periods of one resource."""

from datetime import timedelta

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.performance.before_after import BeforeAndAfter, compare_periods
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.views.before_after import BeforeAndAfterView
from regdesk.ui.widgets.basics import labelled
from regdesk.ui.widgets.fields import DayField


class PeriodComparisonTab(Panel[BeforeAndAfter]):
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

    def job(self, selection: Selection) -> Job[BeforeAndAfter]:
        if selection.period != self._proposed_for:
            self._propose(selection.period)
        first, last, *later = (field.required() for field in self.days)
        before, after, (resource,) = Period(first, last), Period(*later), selection.resources
        return lambda ws, progress: compare_periods(ws, resource, before, after, progress)

    def display(self, result: BeforeAndAfter) -> None:
        self.view.set(result)

    def _propose(self, period: Period) -> None:
        """Split the chosen period in two, or set a single day beside the day before."""
        self._proposed_for, day = period, timedelta(days=1)
        middle = period.first + (period.last - period.first + day) // 2
        first = max(min(period.first, middle - day), clock.FIRST_DAY)
        for field, value in zip(self.days, (first, middle - day, middle, period.last), strict=True):
            field.set_value(value)
