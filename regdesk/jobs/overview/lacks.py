"""What a settlement's rows lack, counted by remedy."""

from dataclasses import dataclass

import numpy as np

from regdesk.jobs.settle import Rows
from regdesk.market import doubts
from regdesk.market.arrays import Floats
from regdesk.market.doubts import EXPLANATIONS, Doubt

MENDABLE = Doubt(sum(doubt for doubt, why in EXPLANATIONS.items() if why.remedy))


@dataclass(frozen=True)
class Lack:
    doubt: Doubt
    unknown: bool
    """It leaves its figure unknown, and not just estimated."""
    intervals: int
    first: int

    @property
    def remedy(self) -> str:
        return EXPLANATIONS[self.doubt].remedy


def lacks(rows: Rows) -> tuple[Lack, ...]:
    """The worst for each remedy, since supplying it settles the others too."""
    found = []
    for doubt, count in doubts.counted(rows.doubts & MENDABLE.value).items():
        marked = doubt.within(rows.doubts)
        unknown = bool(np.isnan(_figure(rows, EXPLANATIONS[doubt].figure)[marked]).all())
        found.append(Lack(doubt, unknown, count, int(rows.slots.start[marked.argmax()])))
    found.sort(key=lambda lack: (lack.unknown, lack.intervals))
    return tuple({lack.remedy: lack for lack in found}.values())


def _figure(rows: Rows, name: str) -> Floats:
    terms = rows.terms
    return {
        "mw": terms.mw,
        "share": terms.share,
        "score": terms.score,
        "mileage_ratio": terms.mileage_ratio,
        "price": terms.capability_price + terms.mileage_price,
        "loc": rows.loc_cents,
        "rule_set": rows.total_cents,
    }[name]
