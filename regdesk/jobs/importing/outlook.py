"""Where to look once an import has ended."""

from collections.abc import Sequence
from dataclasses import dataclass

from regdesk.jobs.importing.survey import Item, Stage
from regdesk.market import clock
from regdesk.market.clock import Period
from regdesk.workspace import Workspace, imports
from regdesk.workspace.imports import Import

_TELLING = ({"statement"}, {"telemetry", "assignments"})
_MARGIN = 3 * clock.HOUR
"""An export often runs a little into the days on either side."""


@dataclass(frozen=True)
class Outlook:
    period: Period | None
    """To show. None if only market data or descriptions came in, which say nothing of it."""
    kinds: frozenset[str]
    """All that the workspace now holds for that period."""


def outlook(ws: Workspace, items: Sequence[Item], shown: Period) -> Outlook:
    """The period that was `shown` stays if it holds the new data.

    Otherwise it moves to the new data and all that lies with it in the same months, so that a
    reissued day is never seen as if it were the month.
    """
    active = [each for each in imports.history(ws) if each.active]
    ids = {item.import_id for item in items if item.stage is Stage.IMPORTED}
    period = _span([each for each in active if each.id in ids])
    if period and shown.first <= period.first and period.last <= shown.last:
        period = shown
    elif period:
        period = _with_its_months(period, active)
    kinds = {kind for each in _touching(active, period or shown) for kind in each.kinds}
    return Outlook(period, frozenset(kinds))


def _with_its_months(new: Period, active: Sequence[Import]) -> Period:
    months = Period(new.first.replace(day=1), clock.month_of(new.last).last)
    held = _span(_touching(active, months)) or new
    first, last = max(held.first, months.first), min(held.last, months.last)
    return Period(min(first, new.first), max(last, new.last))


def _touching(records: Sequence[Import], period: Period) -> list[Import]:
    return [r for r in records if (r.start or 0) < period.end and period.start < (r.end or 0)]


def _span(records: Sequence[Import]) -> Period | None:
    for kinds in _TELLING:
        spans = [(r.start, r.end) for r in records if r.start and r.end and kinds & set(r.kinds)]
        if spans:
            start, end = min(start for start, _ in spans), max(end for _, end in spans)
            margin = _MARGIN if end - start >= clock.DAY else 0
            days = (clock.day_of(start + margin), clock.day_of(end - margin - 1))
            return Period(*(min(max(day, clock.FIRST_DAY), clock.LAST_DAY) for day in days))
    return None
