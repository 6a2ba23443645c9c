"""Converts local clock times to UTC, across both daylight saving changes."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from regdesk.core.arrays import Bools, Ints
from regdesk.core.clock import DAY, DAY_MS, EASTERN
from regdesk.core.errors import InputError
from regdesk.readers import aliases

ZONES: dict[str, tzinfo] = {
    "Eastern": EASTERN,
    "EST": timezone(timedelta(hours=-5)),
    "EDT": timezone(timedelta(hours=-4)),
    "UTC": UTC,
    "Central": ZoneInfo("America/Chicago"),
    "CST": timezone(timedelta(hours=-6)),
}
"""`Eastern` and `Central` follow daylight saving; the others are fixed all year."""

_OTHER_NAMES = {"ept": "Eastern", "et": "Eastern", "gmt": "UTC", "cpt": "Central"}
_JITTER_MS = 60_000
_LABEL = re.compile(
    r"(?P<offset>(?:UTC|GMT)? ?[-+]\d[\d:]*)(?:\) (?P<place>.*))?|(?P<name>[A-Z_]+(?:/[\w+-]+)*)",
    re.IGNORECASE,
)


def zone(name: str) -> tzinfo:
    names = {known.casefold(): known for known in ZONES} | _OTHER_NAMES
    if known := names.get(name.strip().casefold()):
        return ZONES[known]
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", name.upper()):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{name} is not a time zone that regdesk knows.",
            f"Use {', '.join(ZONES)}, an offset such as UTC-05:00, or a name such as Europe/Oslo.",
        ) from None


def name_in(text: str) -> str:
    """The name of the zone that a label begins with, for `zone`.

    Windows labels a zone by its winter offset, as in `(UTC-05:00) Eastern Time (US & Canada)`,
    and its `Eastern Standard Time` follows daylight saving too. So the words outrank the offset.
    """
    if re.match(r"(?i)(\(.*\) )?(central|eastern) (euro|austr|asia|amer|afr)", text):
        return text
    if named := re.search(r"\b(eastern|central) (\w+ )?time\b(?! \(mex)", text, re.IGNORECASE):
        return named[1].title()
    if re.search("coordinated universal", text, re.IGNORECASE):
        return "UTC"
    if not (found := _LABEL.match(text.lstrip("( "))):
        return text
    if found["place"] and not re.fullmatch(r"(?i)UTC|GMT|\W*", found["place"]):
        return text  # an offset with a place, which may or may not keep daylight saving
    return aliases.unit_of(found["name"] or "") or (found["name"] or found["offset"]).replace(
        " ", ""
    )


def readings(local_ms: Ints, clock: tzinfo) -> tuple[Ints, Ints]:
    """The UTC time of each reading if it came before a change of the clock, and if after.

    The two are equal on ordinary times. The first is the earlier in the repeated autumn hour, and
    the later in the missing spring hour.
    """
    if len(local_ms) == 0:
        return local_ms, local_ms
    days = range(int(local_ms.min()) // DAY_MS - 1, int(local_ms.max()) // DAY_MS + 2)
    offsets = [_offset_ms(clock, days[0] * DAY)]
    changes = [change for day in days if (change := _change(clock, day)) is not None]
    if not changes:
        utc = local_ms - offsets[0]
        return utc, utc
    offsets += [_offset_ms(clock, change) for change in changes]
    moments, steps = np.array(changes) * 1000, np.array(offsets)
    late, early = np.maximum(steps[:-1], steps[1:]), np.minimum(steps[:-1], steps[1:])
    before = steps[np.searchsorted(moments + late, local_ms, side="right")]
    after = steps[np.searchsorted(moments + early, local_ms, side="right")]
    return local_ms - before, local_ms - after


def second_pass(local_ms: Ints, newest_first: bool) -> Bools | None:
    """Which rows of one repeated hour belong to its second pass, going by their order.

    All are false if the clock never goes back. None if the order cannot tell, as after sorting.
    """
    if newest_first:
        found = second_pass(local_ms[::-1], False)
        return None if found is None else found[::-1]
    count, steps = len(local_ms), np.diff(local_ms)
    back = np.flatnonzero(steps < -_JITTER_MS)
    if len(back) == 1:
        return np.arange(count) > int(back[0])
    if count > 1 and not steps.any():
        return np.arange(count) >= count // 2 if count % 2 == 0 else None
    doubled = (steps == 0).sum() >= max(count / 3, 1)
    return None if len(back) or doubled else np.zeros(count, bool)


def _offset_ms(clock: tzinfo, moment: int) -> int:
    offset = datetime.fromtimestamp(moment, clock).utcoffset() or timedelta()
    return int(offset.total_seconds()) * 1000


@cache
def _change(clock: tzinfo, utc_day: int) -> int | None:
    """The moment on this day at which the clock changes, if it does."""
    start = utc_day * DAY
    offset = _offset_ms(clock, start)
    if offset == _offset_ms(clock, start + DAY):
        return None
    return next(t for t in range(start, start + DAY + 1, 900) if _offset_ms(clock, t) != offset)
