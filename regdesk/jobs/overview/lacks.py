"""What a settlement's rows lack, counted by remedy."""

from dataclasses import dataclass

import numpy as np

from regdesk.jobs.settle import Rows
from regdesk.market import credits, doubts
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
    found, forfeited = [], credits.is_forfeited(rows.slots, rows.terms.score)
    for doubt in doubts.counted(rows.doubts & MENDABLE.value):
        marked = doubt.within(rows.doubts)
        blank = marked & np.isnan(_figure(rows, EXPLANATIONS[doubt].figure))
        # A forfeited interval pays nothing whatever it lacks.
        if unknown := bool(blank.any() and (blank | forfeited)[marked].all()):
            marked = blank
        first = int(rows.slots.start[marked.argmax()])
        found.append(Lack(doubt, unknown, int(marked.sum()), first))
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
