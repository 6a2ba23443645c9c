"""A list of days, as the reports write it."""

from collections.abc import Sequence
from datetime import date

from regdesk.market.clock import Period


def days_text(days: Sequence[date]) -> str:
    """`2026-01-03, 2026-01-07 to 2026-01-09`. A whole month goes by its name."""
    spans: list[Period] = []
    for day in days:
        if spans and (day - spans[-1].last).days == 1:
            spans[-1] = Period(spans[-1].first, day)
        else:
            spans.append(Period(day, day))
    return ", ".join(map(str, spans))
