"""Stored stacks, the user's benefits curve, and the yearly adjustments of the requirement."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date

from regdesk.model.curves import Points
from regdesk.model.stack import COLUMNS, StackOffer
from regdesk.pjm.clearing.requirement import METRICS, Adjustment, Metrics
from regdesk.workspace.file import Workspace
from regdesk.workspace.rows import from_rows


@dataclass(frozen=True)
class Stack:
    name: str
    offers: tuple[StackOffer, ...]
    simulated: bool = False


def all_stacks(ws: Workspace) -> list[Stack]:
    """Every stored stack, the last one saved first."""
    rows = ws.rows("SELECT id, name, simulated FROM stacks ORDER BY id DESC")
    return [Stack(name, _offers(ws, id), bool(simulated)) for id, name, simulated in rows]


def save_stack(ws: Workspace, stack: Stack) -> None:
    """Store a stack, in place of any with the same name."""
    with ws.change("save stack", f"{stack.name}: {len(stack.offers)} offers"):
        ws.connection.execute("DELETE FROM stacks WHERE name = ?", [stack.name])
        id = ws.insert(
            "stacks", name=stack.name, saved_at=int(time.time()), simulated=stack.simulated
        )
        for position, offer in enumerate(stack.offers):
            columns = {name: getattr(offer, name) for name in COLUMNS}
            ws.insert("stack_offers", stack_id=id, position=position, **columns)


def delete_stack(ws: Workspace, name: str) -> None:
    with ws.change("delete stack", name):
        ws.connection.execute("DELETE FROM stacks WHERE name = ?", [name])


def benefits_points(ws: Workspace) -> Points | None:
    return tuple(ws.rows("SELECT share, factor FROM benefits_points ORDER BY share")) or None


def save_benefits_points(ws: Workspace, points: Points | None) -> None:
    """Store the user's benefits curve. None goes back to the dated curves."""
    with ws.change("benefits curve", str(points or "back to the dated curves")):
        ws.connection.execute("DELETE FROM benefits_points")
        for share, factor in points or ():
            ws.insert("benefits_points", share=share, factor=factor)


def adjustments(ws: Workspace) -> list[Adjustment]:
    """The yearly adjustments of the requirement, oldest first."""
    by_day: dict[str, dict[tuple[str, int], Metrics]] = {}
    for since, season, hour_ending, *metrics in ws.rows(
        f"SELECT since, season, hour_ending, {', '.join(METRICS)} FROM requirement_metrics"
        " ORDER BY since"
    ):
        by_day.setdefault(since, {})[season, hour_ending] = Metrics(*metrics)
    return [Adjustment(date.fromisoformat(since), hours) for since, hours in by_day.items()]


def save_metrics(ws: Workspace, since: date, season: str, hours: Sequence[Metrics]) -> None:
    """Replace one season of an adjustment. `hours` runs from hour ending 1."""
    key = {"since": since.isoformat(), "season": season}
    with ws.change("requirement adjustment", f"{season}, from {since}"):
        ws.connection.execute(
            "DELETE FROM requirement_metrics WHERE since = :since AND season = :season", key
        )
        for hour_ending, metrics in enumerate(hours, 1):
            if metrics != Metrics():
                ws.insert("requirement_metrics", **key, hour_ending=hour_ending, **asdict(metrics))


def _offers(ws: Workspace, stack_id: int) -> tuple[StackOffer, ...]:
    query = f"SELECT {', '.join(COLUMNS)} FROM stack_offers WHERE stack_id = ? ORDER BY position"
    return tuple(from_rows(StackOffer, ws.rows(query, stack_id)))
