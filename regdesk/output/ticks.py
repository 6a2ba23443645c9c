"""Where the ticks of a chart's axis go, on screen and on paper."""

import math
from datetime import date

from regdesk.core import clock
from regdesk.core.clock import DAY, HOUR, Period
from regdesk.output.table import number_text

Tick = tuple[float, str]

_SECONDS = (2, 10, 30, 60, 120, 300, 600, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR)
_DAYS_OF_MONTH = {1: range(1, 32), 2: range(1, 30, 2), 7: (1, 8, 15, 22), 15: (1, 15)}
_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120)


def time_ticks(start: float, end: float, most: int) -> list[Tick]:
    """About `most` ticks at round Eastern times. The repeated autumn hour is starred."""
    start = max(start, clock.day_start(clock.FIRST_DAY))
    end = min(end, clock.day_start(clock.LAST_DAY))
    if not start < end:
        return []
    gap = (end - start) / max(most, 2.5)
    if gap <= _SECONDS[-1]:
        return _clock_ticks(start, end, next(step for step in _SECONDS if step >= gap))
    ticks = _calendar_ticks(Period(clock.day_of(start), clock.day_of(end)), gap / DAY)
    return [(clock.day_start(day), label) for day, label in ticks if clock.day_start(day) >= start]


def time_caption(start: float, end: float) -> str:
    """The days or years that an axis spans, which its ticks leave out."""
    first, last = clock.day_start(clock.FIRST_DAY), clock.day_start(clock.LAST_DAY)
    if not first <= start < end <= last:
        return "Eastern time"
    days = Period.spanning(round(start), max(round(end), round(start) + 1))
    if end - start > 93 * DAY:
        years = dict.fromkeys([str(days.first.year), str(days.last.year)])
        return f"{' to '.join(years)}, Eastern time"
    return f"{days}, Eastern time"


def number_ticks(low: float, high: float, most: int) -> list[Tick]:
    """Ticks at 1, 2 or 5 times a power of ten, the outer two enclosing `low` and `high`."""
    if not low < high:
        low, high = low - 1, high + 1
    gap = (high - low) / most
    power = 10.0 ** math.floor(math.log10(gap))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= gap * 0.999)
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
    return [(count * step, number_text(count * step, digits)) for count in counts]


def _clock_ticks(start: float, end: float, step: int) -> list[Tick]:
    # Eastern time is whole hours from UTC, so only steps over an hour depend on the offset.
    stride = min(step, HOUR)
    ticks: list[Tick] = []
    for moment in range(math.ceil(start / stride) * stride, math.floor(end) + 1, stride):
        local = clock.eastern(moment)
        if local.hour * HOUR % max(step, HOUR):
            continue
        if moment == clock.day_start(local.date()):
            ticks.append((moment, _day_label(local.date())))
        else:
            text = local.strftime("%H:%M:%S" if step < 60 else "%H:%M")
            ticks.append((moment, text + "*" * local.fold))
    return ticks


def _calendar_ticks(period: Period, gap_days: float) -> list[tuple[date, str]]:
    for step, wanted in _DAYS_OF_MONTH.items():
        if step >= gap_days:
            return [(day, _day_label(day)) for day in period.days() if day.day in wanted]
    months = next((step for step in _MONTHS if step * 30.4 >= gap_days), _MONTHS[-1])
    return [
        (date(year, month + 1, 1), f"{date(year, month + 1, 1):%b %Y}")
        for year in range(period.first.year, period.last.year + 1)
        for month in range(12)
        if (year * 12 + month) % months == 0 and date(year, month + 1, 1) <= period.last
    ]


def _day_label(day: date) -> str:
    return f"{day:%b} {day.day}"
