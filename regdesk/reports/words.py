"""Counts and days, as the reports write them."""

from collections.abc import Sequence
from datetime import date

from regdesk.market.clock import Period


def counted(count: int, noun: str) -> str:
    """`1 interval`, `2,016 intervals`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def days_text(days: Sequence[date]) -> str:
    """`2026-01-03, 2026-01-07 to 2026-01-09`."""
    spans: list[Period] = []
    for day in days:
        if spans and (day - spans[-1].last).days == 1:
            spans[-1] = Period(spans[-1].first, day)
        else:
            spans.append(Period(day, day))
    return ", ".join(map(str, spans))
