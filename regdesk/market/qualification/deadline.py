"""When the result of a self-scheduled test is due at PJM."""

import calendar
from datetime import date, timedelta

from regdesk.market import rules


def result_due(test_day: date) -> date:
    """The tenth business day after the test. PJM closes on more days, so this errs early."""
    day, left = test_day, rules.value("test_result_business_days", test_day)
    while left:
        day += timedelta(days=1)
        left -= day.weekday() < calendar.SATURDAY and day not in _nerc_holidays(day.year)
    return day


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
