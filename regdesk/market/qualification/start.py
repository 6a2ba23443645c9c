"""A test's start, as a user types it."""

from datetime import date, datetime

from regdesk.errors import InputError
from regdesk.market import clock

_US_FORMS = ("%m/%d/%Y %H:%M:%S", "%m/%d/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%Y %I:%M %p")


def parse_start(text: str) -> int:
    """Eastern time, unless it ends in an offset or in `Z`."""
    typed = _parsed(" ".join(text.split()))
    if typed is None or not date(2012, 10, 1) <= typed.date() <= clock.LAST_DAY:
        raise InputError(
            f"The start is not a day and time from October 2012 on: {text[:40]}.",
            "Type it like 2026-03-12 10:00:00, in Eastern time.",
        )
    if typed.tzinfo:
        return int(typed.timestamp())
    first, second = (typed.replace(tzinfo=clock.EASTERN, fold=fold).timestamp() for fold in (0, 1))
    if first != second:
        raise InputError(
            f"The start, {text}, is in the hour that the clocks skip or repeat.",
            "Add its offset from UTC: -04:00 for EDT, or -05:00 for EST.",
        )
    return int(first)


def start_as_typed(moment: int) -> str:
    """What `parse_start` reads back, with the offset only where it is needed."""
    local = clock.eastern(moment)
    repeated = local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset()
    return (local if repeated else local.replace(tzinfo=None)).isoformat(" ")


def _parsed(text: str) -> datetime | None:
    for form in _US_FORMS:
        try:
            return datetime.strptime(text, form)
        except ValueError:
            continue
    try:
        return datetime.fromisoformat(text) if ":" in text else None
    except ValueError:
        return None
