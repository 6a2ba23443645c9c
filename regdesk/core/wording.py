"""Phrases that messages and reports of every kind share."""

import difflib
import math
from collections.abc import Collection, Sequence
from datetime import date

from regdesk.core.clock import Period


def days_text(days: Sequence[date]) -> str:
    """List days like `2026-01-03, 2026-01-07 to 2026-01-09`. A whole month is named."""
    spans: list[list[date]] = []
    for day in days:
        if spans and (day - spans[-1][1]).days == 1:
            spans[-1][1] = day
        else:
            spans.append([day, day])
    return ", ".join(str(Period(*span)) for span in spans)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration_text(seconds: float) -> str:
    """`40 s`, `4 min 30 s`, `2 h 5 min`."""
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min"), (0 if hours else rest, "s")]
    return " ".join(f"{count:,} {unit}" for count, unit in parts if count) or "0 s"


def spelling_hint(given: str, allowed: Collection[str]) -> str:
    """Suggest the allowed key that is closest to `given`, or else list them all."""
    close = difflib.get_close_matches(given, allowed, n=1)
    return f"Did you mean {close[0]}?" if close else f"Use: {', '.join(allowed)}."


def score_text(score: float, pass_score: float) -> str:
    """Three decimals, or as many more as it takes for a failing score not to read as a pass."""
    if math.isnan(score):
        return "unknown"
    for digits in range(3, 12):
        if (round(score, digits) >= pass_score) == (score >= pass_score):
            return f"{score:.{digits}f}"
    return f"{score:.3f}"
