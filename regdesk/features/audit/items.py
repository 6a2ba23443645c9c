"""Gives one shape to all that an audit lists, so that it can be ranked, reviewed and disputed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from regdesk.core.arrays import Bools
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.features.audit.job import audit
from regdesk.features.audit.result import (
    Audit,
    AuditRows,
    Certainty,
    Drift,
    FleetAudit,
    Incident,
    RollUp,
    ScoringFinding,
    SetupFinding,
    consecutive,
)
from regdesk.model.causes import Cause
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.workspace import Workspace
from regdesk.workspace.subjects import ItemKind, Run

Found = Incident | RollUp | Drift | SetupFinding | ScoringFinding
_DRIFT_RESTS_ON = {
    Cause.ARITHMETIC: Certainty.ASSUMED_RULE,  # How PJM rounds is not published.
    Cause.PRICE: Certainty.PROVABLE,
    Cause.LOC: Certainty.ASSUMED_RULE,
}


@dataclass(frozen=True)
class Item:
    """One line of an audit's list. Two items are equal if they stand for the same result."""

    kind: ItemKind
    found: Found
    incidents: tuple[Incident, ...]
    """Those that it consists of. A drift and a scoring finding have none."""
    cause: Cause = field(compare=False)
    start: int = field(compare=False)
    end: int = field(compare=False)
    intervals: int = field(compare=False)
    net: Amount = field(compare=False)
    certainty: Certainty = field(compare=False)
    """Of several incidents, the least sure."""

    @staticmethod
    def of(found: "Found | Item") -> "Item":
        """An `Incident` is taken for a claim. `for_review` makes the item of one that is not."""
        match found:
            case Item():
                return found
            case Incident():
                return of_incidents(ItemKind.INCIDENT, found, found.cause, [found])
            case RollUp():
                return of_incidents(ItemKind.ROLL_UP, found, found.cause, found.incidents)
            case SetupFinding() if found.runs:
                return of_incidents(ItemKind.SET_UP, found, found.causes[0], found.runs)
            case SetupFinding():  # Its one run began in the month before, and is listed there.
                kind, cause, net = ItemKind.SET_UP, found.causes[0], found.amount
                certainty = Certainty.OWN_DATA
            case Drift():
                kind, cause, net = ItemKind.DRIFT, found.cause, found.net
                certainty = _DRIFT_RESTS_ON.get(cause, Certainty.OWN_DATA)
            case ScoringFinding():
                kind, cause, net = ItemKind.SCORING, Cause.SCORE, found.amount
                certainty = Certainty.OWN_DATA
        return Item(kind, found, (), cause, found.start, found.end, found.intervals, net, certainty)

    @staticmethod
    def for_review(incident: Incident) -> "Item":
        return replace(Item.of(incident), kind=ItemKind.FOR_REVIEW)

    @property
    def resource(self) -> Resource:
        return self.found.resource

    @property
    def is_group(self) -> bool:
        return self.kind in (ItemKind.ROLL_UP, ItemKind.SET_UP)

    @property
    def is_small(self) -> bool:
        return self.kind is ItemKind.INCIDENT and not self.incidents[0].material

    @property
    def members(self) -> list["Item"]:
        """The items that are reviewed one by one: a group's incidents, or else the item itself."""
        return [Item.of(each) for each in self.incidents] if self.is_group else [self]

    @property
    def run(self) -> Run:
        """The item from its start to its end. Its product is `BOTH` unless it has just one."""
        products = {each.product for each in self.incidents}
        product = products.pop() if len(products) == 1 else Product.BOTH
        return Run(product, self.cause, self.start, self.end, self.net.cents)

    @property
    def title(self) -> str:
        plain = self.kind in (ItemKind.INCIDENT, ItemKind.FOR_REVIEW)
        return self.cause.title if plain else f"{self.cause.title} {self.kind.text}"

    def only(self, incidents: Sequence[Incident]) -> "Item":
        """Return a group with just these of its incidents."""
        return of_incidents(self.kind, self.found, self.cause, incidents)


def of_incidents(kind: ItemKind, found: Found, cause: Cause, incidents: Sequence[Incident]) -> Item:
    """Return the item that consists of these incidents, of which there must be at least one."""
    return Item(
        kind=kind,
        found=found,
        incidents=tuple(incidents),
        cause=cause,
        start=min(each.start for each in incidents),
        end=max(each.end for each in incidents),
        intervals=len({row for each in incidents for row in each.rows.tolist()}),
        net=Amount.sum(each.net for each in incidents),
        certainty=max((each.certainty for each in incidents), key=list(Certainty).index),
    )


def listed(fleet: FleetAudit) -> list[Item]:
    """Return the audit's list, the largest net dollars first. It has each incident once.

    Small incidents are in their roll-ups, but for one that has no other to be rolled up with.
    """
    found: list[Found | Item] = [each for each in fleet.incidents if each.material]
    found += [each if each.incidents[1:] else each.incidents[0] for each in fleet.roll_ups]
    found += [*fleet.drift, *fleet.scoring, *map(Item.for_review, fleet.for_review)]
    found += [each for each in fleet.findings if each.runs]
    return ranked(map(Item.of, found))


def ranked(items: Iterable[Item]) -> list[Item]:
    def rank(item: Item) -> tuple[float, int]:
        return -np.inf if item.net.cents is None else -abs(item.net.cents), item.start

    return sorted(items, key=rank)


def runs_of(audited: Audit, item: Item) -> tuple[Run, ...]:
    """Return the runs that an item consists of. Those of a drift have no cents of their own."""
    if item.incidents:
        return tuple(member.run for member in item.members)
    rows, cause = audited.rows, item.cause
    intervals = rows.intervals
    quiet = rows.examined[:, cause] & ~rows.flagged[:, cause]
    if cause is Cause.LOC:
        quiet &= intervals.per_period(np.where(rows.flagged.any(axis=1), 1.0, 0.0)) == 0
    quiet &= (intervals.start >= item.start) & (intervals.start < item.end)
    runs = (intervals[at] for at in consecutive(intervals, quiet))
    return tuple(
        Run(Product(run.product[0]), cause, int(run.start[0]), int(run.end[-1]), None)
        for run in runs
    )


def covered_by(rows: AuditRows, runs: Iterable[Run]) -> Bools:
    """Return, by row and cause, what lies in these runs."""
    result, intervals = np.zeros(rows.flagged.shape, bool), rows.intervals
    start, end = intervals.start, intervals.end
    for run in runs:
        at = slice(np.searchsorted(end, run.start, "right"), np.searchsorted(start, run.end))
        result[at, run.cause] |= intervals.product[at] == run.product
    return result


class MonthAudits:
    """Finds items as their whole month shows them. A shorter period cuts them at midnight."""

    def __init__(self, ws: Workspace) -> None:
        self._ws = ws
        self._audits: dict[tuple[int, Period], Audit] = {}

    def around(self, resource: Resource, start: int, end: int) -> Audit:
        """Return the audit of the calendar months that this time touches."""
        key = resource.id, Period.spanning(start, end).whole_months()
        if key not in self._audits:
            self._audits[key] = audit(self._ws, resource, key[1])
        return self._audits[key]

    def touching(self, resource: Resource, kind: ItemKind, run: Run) -> list[Item]:
        """Return the items that overlap a run. The runs of set-up findings count as incidents."""
        return touching(self.around(resource, run.start, run.end), kind, run)

    def whole(self, item: Item) -> list[Item]:
        """Return the item with the part that lies outside the period in which it was found."""
        days = Period.spanning(item.start, item.end)
        is_inside = days.start < item.start and item.end < days.end
        if item.is_group or item.kind is ItemKind.SCORING or (item.incidents and is_inside):
            return [item]
        return self.touching(item.resource, item.kind, item.run) or [item]


def touching(audited: Audit, kind: ItemKind, run: Run) -> list[Item]:
    """Return an audit's drifts, items for review or else incidents that overlap a run."""
    claims = (*audited.incidents, *(each for found in audited.findings for each in found.runs))
    candidates: dict[ItemKind, Sequence[Incident | Drift]] = {
        ItemKind.DRIFT: audited.drift,
        ItemKind.FOR_REVIEW: audited.for_review,
    }
    near = [
        replace(Item.of(each), kind=kind if kind in candidates else ItemKind.INCIDENT)
        for each in candidates.get(kind, claims)
        if each.start < run.end and run.start < each.end
    ]
    return [item for item in near if item.run.overlap(run)]
