"""The little that the window's frame needs to know about a workspace."""

from dataclasses import dataclass

from regdesk.market import clock
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.workspace import Workspace, imports, resources, settings

_SETTLED = {"statement", "telemetry", "assignments"}


def month_at(moment: float) -> Period:
    day = min(max(clock.day_of(moment), clock.FIRST_DAY), clock.LAST_DAY)
    return clock.month_of(day)


@dataclass(frozen=True)
class Contents:
    revision: int = -1
    resources: tuple[Resource, ...] = ()
    simulated: bool = False
    latest_month: Period | None = None
    """None without dated data."""


def read_contents(ws: Workspace) -> Contents:
    revision = ws.revision  # first, so that a change made meanwhile is found by the next check
    return Contents(
        revision,
        tuple(resources.all_resources(ws)),
        settings.is_simulated(ws),
        _latest_month(imports.history(ws)),
    )


def _latest_month(history: list[imports.Import]) -> Period | None:
    """The last month of data that can be settled, or else of prices, or else of any data."""
    # A month's file often runs a few hours into the next month, which does not count.
    ends = [
        (_weight(item.kinds), max(item.start, item.end - clock.DAY))
        for item in history
        if item.active and item.start is not None and item.end is not None
    ]
    return month_at(max(ends)[1]) if ends else None


def _weight(kinds: list[str]) -> int:
    return 2 if _SETTLED.intersection(kinds) else int("prices" in kinds)
