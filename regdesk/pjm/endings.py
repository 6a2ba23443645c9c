"""Times as PJM's reports print them: each interval or hour is named by its end, in EPT."""

from functools import lru_cache

from regdesk.core import clock
from regdesk.pjm import rules

INTERVAL_ENDING, HOUR_ENDING = "EPT interval ending", "EPT hour ending"


@lru_cache(maxsize=10_000)
def ending_text(start: int, seconds: int) -> str:
    """Return one interval's name: `2026-03-09 07:20`."""
    return f"{clock.day_of(start)} {clock.ending_label(start, seconds)}"


def endings_text(start: int, end: int | None = None, seconds: int | None = None) -> str:
    """Return the first and last intervals from `start` up to `end`: `2026-03-09 07:20–08:00`.

    Without `end` there is one interval. Without `seconds` they are those that PJM settled that day.
    """
    seconds = seconds or rules.rule_set_for(clock.day_of(start)).settled_seconds
    if end is None or end - start <= seconds:
        return ending_text(start, seconds if end is None else end - start)
    first, last = ending_text(start, seconds), ending_text(end - seconds, seconds)
    return f"{first}–{last[11:]}" if first[:10] == last[:10] else f"{first} to {last[5:]}"


def intervals_text(start: int, end: int, *, hourly: bool = False) -> str:
    """Return the same for a sentence: `intervals ending 2026-03-09 07:20–08:00 EPT`."""
    noun, seconds = ("hour", clock.HOUR) if hourly else ("interval", None)
    text = endings_text(start, end, seconds)
    return f"{noun}{'s' * (text != endings_text(start, None, seconds))} ending {text} EPT"
