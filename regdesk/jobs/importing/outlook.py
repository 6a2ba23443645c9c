"""Where to look once an import has ended."""

from collections.abc import Sequence
from dataclasses import dataclass

from regdesk.jobs.importing.survey import Item, Stage
from regdesk.market import clock
from regdesk.market.clock import Period
from regdesk.workspace import Workspace, imports

_TELLING = ({"statement"}, {"telemetry", "assignments"})
_MARGIN = 3 * clock.HOUR
"""An export often runs a little into the days on either side."""


@dataclass(frozen=True)
class Outlook:
    period: Period | None
    """None if only market data or descriptions came in, which say nothing of what matters."""
    kinds: frozenset[str]
    """All that the workspace now holds for that period."""


def outlook(ws: Workspace, items: Sequence[Item], otherwise: Period) -> Outlook:
    period = _period(items)
    shown = period or otherwise
    kinds = {
        kind
        for each in imports.history(ws)
        if each.active and (each.start or 0) < shown.end and shown.start < (each.end or 0)
        for kind in each.kinds
    }
    return Outlook(period, frozenset(kinds))


def _period(items: Sequence[Item]) -> Period | None:
    summaries = [item.summary for item in items if item.summary and item.stage is Stage.IMPORTED]
    for kinds in _TELLING:
        spans = [(s.start, s.end) for s in summaries if s.start and s.end and kinds & set(s.kinds)]
        if spans:
            start, end = min(start for start, _ in spans), max(end for _, end in spans)
            margin = _MARGIN if end - start >= clock.DAY else 0
            days = (clock.day_of(start + margin), clock.day_of(end - margin - 1))
            return Period(*(min(max(day, clock.FIRST_DAY), clock.LAST_DAY) for day in days))
    return None
