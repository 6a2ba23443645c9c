"""The bar above the pages, with the resource and period that they share."""

import calendar
from datetime import date, timedelta
from functools import partial

from PySide6.QtCore import QDate, Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QSpinBox, QWidget

from regdesk.core.clock import FIRST_DAY, LAST_DAY, Period, month_of
from regdesk.core.errors import InputError
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, boxed, button, column, row, tabbed
from regdesk.ui.widgets.fields import Calendar, Choice, DayField, Form
from regdesk.ui.widgets.notices import Notice


class TopBar(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setObjectName("TopBar")
        self._session = session
        self.title = Label(role="title")
        self.question = Label(role="muted", elide=True)
        self.resource: Choice[int | None] = Choice(name="Resource")
        self.resource.setToolTip("Resource (Ctrl+R)")
        self.resource.setMinimumWidth(180)
        self.resource.setMaximumWidth(300)
        self.period = button("", self.choose_period, icon="calendar", tip="Period (Ctrl+P)")
        self.period.setMinimumWidth(160)
        self.earlier = button("", partial(self.step, -1), icon="previous", tip="Earlier (Alt+Left)")
        self.later = button("", partial(self.step, 1), icon="next", tip="Later (Alt+Right)")
        self.periods = boxed(row(self.earlier, self.period, self.later, gap=3))
        layout = row(
            self.title,
            self.question,
            None,
            self.resource,
            self.periods,
            gap=12,
            margins=(16, 8, 16, 8),
        )
        layout.addStrut(self.period.sizeHint().height())
        self.setLayout(layout)

        self._offered: dict[int | None, str] = {}
        self._uses_resource = True
        self.resource.edited.connect(lambda: session.select_resource(self.resource.value()))
        session.changed.connect(self._follow_session)

    def describe(self, title: str, question: str) -> None:
        self.title.setText(title)
        self.question.setText(question)

    def show_pickers(self, uses_resource: bool, uses_period: bool) -> None:
        self._uses_resource = uses_resource
        self.periods.setVisible(uses_period)
        self._follow_session()

    def step(self, direction: int) -> None:
        if self.periods.isVisible():
            self._session.select_period(stepped(self._session.period, direction))

    def choose_resource(self) -> None:
        if self.resource.isVisible():
            self.resource.setFocus()
            self.resource.showPopup()

    def choose_period(self) -> None:
        if self.periods.isVisible():
            popup = PeriodPopup(self, self._session.period, self._session.contents.latest_month)
            popup.chosen.connect(self._session.select_period)
            popup.adjustSize()
            corner = self.periods.mapToGlobal(self.periods.rect().bottomRight())
            popup.move(corner.x() - popup.width(), corner.y() + 4)
            popup.show()

    def _follow_session(self) -> None:
        session, resource = self._session, self._session.resource
        offered: dict[int | None, str] = {each.id: each.name for each in session.resources}
        if len(offered) != 1 and not (offered and session.narrowed):
            offered = {None: "All resources"} | offered
        if offered != self._offered:
            self._offered = offered
            self.resource.set_options(offered)
        self.resource.set_value(resource.id if resource else None)
        self.resource.setVisible(self._uses_resource and bool(session.resources))
        self.period.setText(f" {session.period}")
        self.period.setAccessibleName(f"Period: {session.period}")


def stepped(period: Period, direction: int) -> Period:
    """The period of the same length just after or before. Whole months stay whole months."""
    after = period.last + timedelta(days=1)
    if period.first.day == after.day == 1:
        start, end = (day.year * 12 + day.month - 1 for day in (period.first, after))
        move = (end - start) * direction
        first, after = (date((n + move) // 12, (n + move) % 12 + 1, 1) for n in (start, end))
    else:
        shift = (after - period.first) * direction
        first, after = period.first + shift, after + shift
    last = after - timedelta(days=1)
    return Period(first, last) if first >= FIRST_DAY and last <= LAST_DAY else period


class PeriodPopup(QFrame):
    chosen = Signal(Period)

    def __init__(self, parent: QWidget, current: Period, latest: Period | None) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setObjectName("Popup")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.tabs = tabbed(
            ("Month", self._months(current)),
            ("Day", self._days(current)),
            ("Range", self._range(current)),
        )
        if current != month_of(current.first):
            self.tabs.setCurrentIndex(1 if current.first == current.last else 2)
        self.setLayout(layout := column(self.tabs, margins=(10, 6, 10, 8)))
        if latest:
            layout.add(button(f"Latest data: {latest}", partial(self._choose, latest)))
        self.tabs.setFocus()

    def _months(self, current: Period) -> QWidget:
        self.year = QSpinBox(minimum=FIRST_DAY.year, maximum=LAST_DAY.year)
        self.year.setValue(current.first.year)
        self.year.setAccessibleName("Year")
        self.year.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.year.setAlignment(Qt.AlignmentFlag.AlignCenter)
        years = row(
            button("", self.year.stepDown, icon="previous", tip="Earlier year"),
            self.year,
            button("", self.year.stepUp, icon="next", tip="Later year"),
            button("Whole year", partial(self._choose_months, 1, 12)),
            gap=4,
        )
        grid = QGridLayout()
        grid.setSpacing(4)
        for month in range(1, 13):
            choice = button(calendar.month_abbr[month], partial(self._choose_months, month, month))
            choice.setCheckable(True)
            choice.setChecked(current == Period.month(current.first.year, month))
            self.year.valueChanged.connect(lambda _, c=choice: c.setChecked(False))
            grid.addWidget(choice, *divmod(month - 1, 3))
        return boxed(column(years, grid))

    def _days(self, current: Period) -> QWidget:
        self.calendar = Calendar()
        self.calendar.setSelectedDate(QDate(*current.first.timetuple()[:3]))
        self.calendar.clicked.connect(self._choose_day)
        self.calendar.activated.connect(self._choose_day)
        return self.calendar

    def _range(self, current: Period) -> QWidget:
        form = Form()
        self.first = form.add("First day", DayField(current.first))
        self.last = form.add("Last day", DayField(current.last))
        self.problem = Notice()
        self.first.returnPressed.connect(self._choose_range)
        self.last.returnPressed.connect(self._choose_range)
        show = button("Show", self._choose_range, "primary")
        return boxed(column(form, row(None, show), self.problem, None))

    def _choose_months(self, first: int, last: int) -> None:
        year = self.year.value()
        self._choose(Period(date(year, first, 1), Period.month(year, last).last))

    def _choose_day(self, picked: QDate) -> None:
        day = date(picked.year(), picked.month(), picked.day())
        self._choose(Period(day, day))

    def _choose_range(self) -> None:
        try:
            self._choose(Period(self.first.required(), self.last.required()))
        except InputError as error:
            self.problem.set(str(error), Tone.BAD)

    def _choose(self, period: Period) -> None:
        self.chosen.emit(period)
        self.close()
