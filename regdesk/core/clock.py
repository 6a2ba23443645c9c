"""PJM's clock. Inside regdesk a moment is whole UTC seconds; days are Eastern operating days."""

import calendar
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core.arrays import Bools, Ints
from regdesk.core.errors import InputError

EASTERN = ZoneInfo("America/New_York")

READING = 2
"""Seconds between two values of the regulation signal."""
SAMPLE = 10
"""Seconds between two scored samples."""
INTERVAL = 300
HOUR = 3600
DAY = 86400
HOUR_MS = HOUR * 1000
DAY_MS = DAY * 1000
"""The times of telemetry, and those read from any file, are in milliseconds."""

Span = tuple[int, int]
"""A start, and an end that is not included."""

FIRST_DAY = date(2012, 1, 1)
LAST_DAY = date(2100, 12, 31)


@lru_cache(maxsize=4096)
def day_start(day: date) -> int:
    return int(datetime.combine(day, time(), EASTERN).timestamp())


def day_end(day: date) -> int:
    return day_start(day + timedelta(days=1))


def eastern(moment: float) -> datetime:
    return datetime.fromtimestamp(float(moment), EASTERN)


def day_of(moment: float) -> date:
    return eastern(moment).date()


def utc_text(moment: int) -> str:
    """`2025-11-02T05:45:00Z`."""
    return f"{np.datetime64(int(moment), 's')}Z"


def utc_texts(moments: ArrayLike) -> list[str]:
    """`utc_text` of many moments at once."""
    seconds = np.asarray(moments).astype(np.int64).astype("datetime64[s]")
    return [f"{text}Z" for text in np.datetime_as_string(seconds).tolist()]


def eastern_text(moment: int) -> str:
    """`2025-11-02 01:45 EDT`."""
    return eastern(moment).strftime("%Y-%m-%d %H:%M %Z")


def span_text(start: int, end: int) -> str:
    """`2025-11-02 01:45–01:55 EDT`, or both ends in full where their day or zone differs."""
    first, last = eastern(start), eastern(end)
    if first.tzname() != last.tzname() or first.date() != day_of(end - 1):
        return f"{eastern_text(start)} – {eastern_text(end)}"
    until = "24:00" if last.date() != first.date() else f"{last:%H:%M}"
    return f"{first:%Y-%m-%d %H:%M}–{until} {first:%Z}"


def ending_label(start: int, seconds: int) -> str:
    """Return PJM's label: the end in Eastern time, with a star in the repeated autumn hour."""
    begins = eastern(start)
    hours, minutes = divmod(begins.hour * 60 + begins.minute + int(seconds) // 60, 60)
    return f"{hours:02}:{minutes:02}{'*' if begins.fold else ''}"


@dataclass(frozen=True)
class Period:
    """Operating days from `first` to `last`, both included."""

    first: date
    last: date

    def __post_init__(self) -> None:
        if self.last < self.first:
            raise InputError(
                f"The period ends on {self.last}, before it starts on {self.first}.",
                "Swap the two days.",
            )
        if self.first < FIRST_DAY or self.last > LAST_DAY:
            raise InputError(
                f"The period {self.first} to {self.last} is out of range.",
                f"Choose days from {FIRST_DAY.year} to {LAST_DAY.year}.",
            )

    @classmethod
    def month(cls, year: int, month: int) -> "Period":
        return cls(date(year, month, 1), date(year, month, calendar.monthrange(year, month)[1]))

    @classmethod
    def spanning(cls, start: int, end: int) -> "Period":
        """Return the operating days that overlap the time from `start` up to `end`."""
        return cls(day_of(start), day_of(end - 1))

    @property
    def start(self) -> int:
        return day_start(self.first)

    @property
    def end(self) -> int:
        return day_end(self.last)

    def days(self) -> Iterator[date]:
        return map(date.fromordinal, range(self.first.toordinal(), self.last.toordinal() + 1))

    def noons(self) -> Ints:
        """Return noon of each day, which is where a chart plots a daily figure."""
        return np.array([day_end(day) - DAY // 2 for day in self.days()])

    def day_index(self, moments: Ints) -> Ints:
        """Return, for each moment in the period, the number of its day, counting from 0."""
        if not len(moments):
            return np.zeros(0, np.int64)
        since, until = np.clip([np.min(moments), np.max(moments)], self.start, self.end - 1)
        reached = Period(day_of(since), day_of(until))  # so that empty years cost nothing
        index = np.searchsorted(_day_ends(reached), moments, side="right").astype(np.int64)
        return index + (reached.first - self.first).days

    def clock_hours(self, moments: Ints) -> Ints:
        """Return, for each moment in the period, its hour on the Eastern clock, from 0 to 23."""
        edges, day = np.append(self.start, _day_ends(self)), self.day_index(moments)
        since_midnight = (moments - edges[day]) // HOUR
        # Clocks change at 02:00, so later hours are counted back from the day's end.
        counted_back = 24 + (moments - edges[day + 1]) // HOUR
        return np.asarray(np.where(since_midnight < 2, since_midnight, counted_back))

    def days_at(self, moments: Ints) -> list[date]:
        """Return the distinct days of these moments, in order. All must be in the period."""
        return [self.first + timedelta(int(index)) for index in np.unique(self.day_index(moments))]

    def months(self) -> Iterator["Period"]:
        """Return the part of each calendar month that lies in the period."""
        for day in self.days():
            if day.day == 1 or day == self.first:
                yield Period(day, min(month_of(day).last, self.last))

    def whole_months(self) -> "Period":
        return Period(self.first.replace(day=1), month_of(self.last).last)

    def overlap(self, other: "Period") -> "Period | None":
        first, last = max(self.first, other.first), min(self.last, other.last)
        return Period(first, last) if first <= last else None

    def falls_on(self, days: Iterable[date], moments: Ints) -> Bools:
        """Return, for each moment in the period, whether it is on one of these days."""
        index, wanted = self.day_index(moments), set(days)
        marks = np.zeros(index.max(initial=0) + 1, bool)
        for number in range(index.min(initial=len(marks)), len(marks)):
            marks[number] = self.first + timedelta(number) in wanted
        return marks[index]

    def __str__(self) -> str:
        if self == month_of(self.first):
            return f"{calendar.month_name[self.first.month]} {self.first.year}"
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


@lru_cache(maxsize=64)
def _day_ends(period: Period) -> Ints:
    return np.array([day_end(day) for day in period.days()])


def month_of(day: date) -> Period:
    return Period.month(day.year, day.month)


def business_days_after(day: date, count: int) -> date:
    """Return the day so many weekdays later, not counting the six NERC holidays."""
    while count:
        day += timedelta(days=1)
        count -= day.weekday() < calendar.SATURDAY and day not in _nerc_holidays(day.year)
    return day


@lru_cache
def _nerc_holidays(year: int) -> set[date]:
    def first(weekday: int, month: int, day: int) -> date:
        earliest = date(year, month, day)
        return earliest + timedelta(days=(weekday - earliest.weekday()) % 7)

    fixed = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    return {
        *(day + timedelta(days=day.weekday() == calendar.SUNDAY) for day in fixed),
        first(calendar.MONDAY, 5, 25),
        first(calendar.MONDAY, 9, 1),
        first(calendar.THURSDAY, 11, 22),
    }
