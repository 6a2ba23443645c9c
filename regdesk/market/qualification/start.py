"""A test's start, as a user types it."""

from datetime import date, datetime, time, timedelta

from regdesk.errors import InputError
from regdesk.market import clock
from regdesk.market.qualification.wave import TEST_SECONDS

_TIME_FORMS = ("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p")
_US_FORMS = tuple(f"%m/%d/%Y {form}" for form in _TIME_FORMS)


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


def parse_start_or_time(text: str) -> int | time:
    """A time of day alone leaves the day to the recording."""
    for form in _TIME_FORMS:
        try:
            return datetime.strptime(" ".join(text.split()), form).time()
        except ValueError:
            continue
    return parse_start(text)


def start_within(typed: time, first: int, last: int) -> int:
    """The one moment with this Eastern time of day at which a test would overlap a recording."""
    first_day = clock.day_of(first - TEST_SECONDS)
    days = (first_day + timedelta(n) for n in range((clock.day_of(last) - first_day).days + 1))
    moments = {
        int(datetime.combine(day, typed.replace(fold=fold), clock.EASTERN).timestamp())
        for day in days
        for fold in (0, 1)
    }
    inside = [moment for moment in moments if first - TEST_SECONDS < moment < last]
    if len(inside) != 1:
        raise InputError(
            f"The recording ({clock.span_text(first, last)}) holds {typed}"
            f" {'more than once' if inside else 'nowhere'}.",
            "Type the start like 2026-03-12 10:00:00, in Eastern time.",
        )
    return inside[0]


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
