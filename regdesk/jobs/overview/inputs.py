"""The inputs that a settlement lacks, each with the place where it is supplied."""

from collections.abc import Iterator, Sequence

import numpy as np

from regdesk.jobs.overview.item import Item, Urgency, counted
from regdesk.jobs.overview.position import Position, names
from regdesk.market import doubts
from regdesk.market.doubts import Doubt

_OF_THE_RESOURCE = (
    *(Doubt.UNDESCRIBED, Doubt.SIGNAL_UNSTATED, Doubt.NO_BASEPOINT, Doubt.NO_HISTORIC_SCORE),
    *(Doubt.NO_OFFER, Doubt.NO_NODE, Doubt.NO_CURVE, Doubt.NO_SCHEDULE, Doubt.NO_LIMITS),
    Doubt.NO_RAMP,
)
_PLACES = {
    **dict.fromkeys(_OF_THE_RESOURCE, ("data", "resources")),
    **dict.fromkeys((Doubt.MW_GAP, Doubt.NO_HYDRO_SCHEDULE), ("data", "assignments")),
    Doubt.WRONG_PRODUCT: ("rules", "rule-sets"),
}
"""A page and its tab. Whatever else is lacking comes in a file."""


def missing_inputs(positions: Sequence[Position]) -> Iterator[Item]:
    """One item for each remedy, however many resources and doubts it would settle."""
    by_remedy: dict[str, list[Doubt]] = {}
    for doubt, why in doubts.EXPLANATIONS.items():
        if why.remedy and doubt != Doubt.NARROW_RANGE:  # that is raised as a set-up error
            by_remedy.setdefault(why.remedy, []).append(doubt)
    found = []
    for remedy, kinds in by_remedy.items():
        settled = {each: each.audit.settlement.rows for each in positions}
        marked = {each: Doubt(sum(kinds)).within(rows.doubts) for each, rows in settled.items()}
        if not (lacking := [each for each in positions if marked[each].any()]):
            continue
        first, count = lacking[0], sum(int(marks.sum()) for marks in marked.values())
        row = int(marked[first].argmax())
        doubt = next(kind for kind in kinds if kind & int(settled[first].doubts[row]))
        why, (page, tab) = doubts.EXPLANATIONS[doubt], _PLACES.get(doubt, ("data", "coverage"))
        unknown = any(np.isnan(settled[e].total_cents[marked[e]]).any() for e in lacking)
        item = Item(
            Urgency.SOON if unknown else Urgency.NOTE,
            f"Missing data in {counted(count, 'interval')} of {names(lacking)}",
            f"{why.cause} {remedy}",
            *(page, first.resource, int(settled[first].slots.start[row]), tab),
        )
        found.append((count, item))
    yield from (item for _, item in sorted(found, key=lambda pair: -pair[0]))
