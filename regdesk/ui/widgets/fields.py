"""Fields of a form. Blank means not given, which is None and never 0."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Generic, TypeVar

from PySide6 import QtWidgets
from PySide6.QtCore import QDate, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QTextCharFormat, QWheelEvent
from PySide6.QtWidgets import QCalendarWidget, QComboBox, QFormLayout, QLineEdit, QWidget

from regdesk.core.clock import FIRST_DAY, LAST_DAY
from regdesk.core.errors import InputError
from regdesk.ui import theme
from regdesk.ui.widgets.basics import RIGHT, Label, plain_tip, restyle, row

T = TypeVar("T")
W = TypeVar("W", bound=QWidget)
Options = Mapping[T, str] | Iterable[tuple[T, str]]

_NUMBER = re.compile(
    r"[+-]?([1-9]\d{0,2}(,\d{3})+|\d*)(\.\d*)?(e[+-]?\d+)?", re.ASCII | re.IGNORECASE
)


class _Typed(QLineEdit, Generic[T]):
    """A line whose text stands for a value. Text that cannot be used is marked, with the reason."""

    edited = Signal()
    """The user left the field or pressed Enter, having changed it."""

    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.setPlaceholderText(placeholder)
        self._settled = ""
        self.editingFinished.connect(self._finish)

    def value(self) -> T | None:
        """None if blank. Raises `InputError`, naming the field, if the text cannot be used."""
        text = self.text().strip()
        return self._parse(text) if text else None

    def required(self) -> T:
        value = self.value()
        if value is None:
            raise self._refusal("is blank.", "Fill it in.")
        return value

    def set_value(self, value: T | None) -> None:
        self._settled = "" if value is None else self._format(value)
        self.setText(self._settled)
        self._mark()

    def _parse(self, text: str) -> T:
        raise NotImplementedError

    def _format(self, value: T) -> str:
        return str(value)

    def _refusal(self, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.accessibleName() or 'The value'} {cause}", remedy)

    def _finish(self) -> None:
        if self.text() != self._settled:
            self._settled = self.text()
            self._mark()
            self.edited.emit()

    def _mark(self) -> None:
        try:
            self.value()
            problem = ""
        except InputError as error:
            problem = str(error)
        if bool(problem) != bool(self.property("invalid")):
            restyle(self, "invalid", bool(problem))
        self.setToolTip(plain_tip(problem))


class NumberField(_Typed[float]):
    """A number, with its unit shown inside the field. Without a unit, 93% is 0.93."""

    def __init__(
        self,
        unit: str = "",
        value: float | None = None,
        *,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        placeholder: str = "not given",
    ) -> None:
        super().__init__(placeholder)
        self._minimum, self._maximum = minimum, maximum
        self.setAlignment(RIGHT)
        self._unit = Label(role="muted")
        self.setLayout(row(None, self._unit, margins=(0, 0, 8, 0)))
        self.set_unit(unit)
        self.set_value(value)

    def set_unit(self, unit: str) -> None:
        self._unit.setText(unit)
        room = self.fontMetrics().horizontalAdvance(unit) + 5 if unit else 0
        self.setTextMargins(0, 0, room, 0)
        self.setMinimumWidth(room + 80)

    def _parse(self, text: str) -> float:
        plain = text.replace("−", "-").replace("$", "", 1)
        if plain.endswith("%") and self._unit.text() in ("", "%"):
            plain = plain[:-1].rstrip() + ("" if self._unit.text() else "e-2")
        try:
            number = float(plain.replace(",", "")) if _NUMBER.fullmatch(plain) else math.nan
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self._refusal(f"is not a number: {text}.", "Type it like 1250.5.")
        if number < self._minimum:
            raise self._refusal(f"is too low: {text}.", f"The least is {self._minimum:g}.")
        if number > self._maximum:
            raise self._refusal(f"is too high: {text}.", f"The most is {self._maximum:g}.")
        return number

    def _format(self, value: float) -> str:
        return "" if math.isnan(value) else f"{value:.15g}"


class DayField(_Typed[date]):
    """A day, typed as 2025-11-02 or 11/2/2025, or picked from a calendar."""

    def __init__(self, value: date | None = None, *, placeholder: str = "YYYY-MM-DD") -> None:
        super().__init__(placeholder)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("YYYY-MM-DD") + 50)
        icon = theme.icon("calendar", "faint")
        pick = self.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
        pick.setToolTip("Pick from a calendar")
        pick.triggered.connect(self._show_calendar)
        self.set_value(value)

    def _parse(self, text: str) -> date:
        for pattern in ("%Y-%m-%d", "%m/%d/%Y"):
            try:
                day = datetime.strptime(text, pattern).date()
            except ValueError:
                continue
            if FIRST_DAY <= day <= LAST_DAY:
                return day
        years = f"{FIRST_DAY.year} to {LAST_DAY.year}"
        raise self._refusal(f"is not a day from {years}: {text}.", "Type it like 2025-11-02.")

    def _show_calendar(self) -> None:
        menu, calendar = QtWidgets.QMenu(self), Calendar()
        if self.text() and not self.property("invalid"):
            calendar.setSelectedDate(QDate.fromString(self._settled, Qt.DateFormat.ISODate))
        holder = QtWidgets.QWidgetAction(menu)
        holder.setDefaultWidget(calendar)
        menu.addAction(holder)
        for signal in (calendar.clicked, calendar.activated):
            signal.connect(self._pick)
            signal.connect(menu.close)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def _pick(self, day: QDate) -> None:
        self.setText(day.toString(Qt.DateFormat.ISODate))
        self._finish()


class Calendar(QCalendarWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setDateRange(QDate(FIRST_DAY.year, 1, 1), QDate(LAST_DAY.year, 12, 31))
        self.setVerticalHeaderFormat(QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader)
        self.setFirstDayOfWeek(Qt.DayOfWeek.Sunday)
        self.setMinimumSize(self.fontMetrics().height() * 17, self.fontMetrics().height() * 14)
        for name, icon in (("prev", "previous"), ("next", "next")):
            for arrow in self.findChildren(QtWidgets.QToolButton, f"qt_calendar_{name}month"):
                theme.set_icon(arrow, icon)
        for weekend in (Qt.DayOfWeek.Saturday, Qt.DayOfWeek.Sunday):
            self.setWeekdayTextFormat(weekend, QTextCharFormat())


class Choice(QComboBox, Generic[T]):
    """One of several values, each with its text."""

    edited = Signal()
    """The choice changed, other than by `set_value` or `set_options`."""

    def __init__(self, options: Options[T] = (), value: T | None = None, *, name: str = "") -> None:
        """It starts at `value` if that is an option, or else at the first one."""
        super().__init__()
        self.setAccessibleName(name)
        self._values: list[T] = []
        self.setMaxVisibleItems(20)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.set_options(options)
        if value is not None and value in self._values:
            self.set_value(value)
        self.currentIndexChanged.connect(self.edited)

    def set_options(self, options: Options[T]) -> None:
        """The chosen value stays if it is still there."""
        texts, before = dict(options), self._values[self.currentIndex() :][:1]
        self._values = list(texts)
        with QSignalBlocker(self):
            self.clear()
            self.addItems(list(texts.values()))
        if before and before[0] in texts:
            self.set_value(before[0])

    def value(self) -> T:
        return self._values[self.currentIndex()]

    def set_value(self, value: T) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(self._values.index(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a form must not change its values


class Form(QFormLayout):
    """Labelled fields, one under another."""

    def __init__(self) -> None:
        super().__init__()
        self.setContentsMargins(0, 0, 0, 0)
        self.setHorizontalSpacing(12)
        self.setVerticalSpacing(6)
        self.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add(self, name: str, field: W, tip: str = "") -> W:
        """The field's errors, and screen readers, use `name`."""
        label = Label(name)
        label.setToolTip(plain_tip(tip))
        field.setAccessibleName(name)
        self.addRow(label, field)
        return field

    def add_heading(self, text: str) -> None:
        label = Label(text, "strong")
        label.setContentsMargins(0, 8 if self.rowCount() else 0, 0, 0)
        self.addRow(label)
