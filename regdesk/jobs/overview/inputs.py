"""The inputs that a settlement lacks, each with the place where it is supplied."""

from collections.abc import Iterator, Sequence

from regdesk.jobs.overview.item import Item, Urgency
from regdesk.jobs.overview.lacks import Lack
from regdesk.jobs.overview.position import Position, names
from regdesk.market.doubts import EXPLANATIONS, Doubt
from regdesk.market.wording import counted

_OF_THE_RESOURCE = (
    *(Doubt.UNDESCRIBED, Doubt.SIGNAL_UNSTATED, Doubt.NO_BASEPOINT, Doubt.NO_HISTORIC_SCORE),
    *(Doubt.NO_OFFER, Doubt.NO_NODE, Doubt.NO_CURVE, Doubt.NO_SCHEDULE, Doubt.NO_LIMITS),
    Doubt.NO_RAMP,
)
_PLACES = {
    **dict.fromkeys(_OF_THE_RESOURCE, ("data", "resources")),
    **dict.fromkeys(
        (Doubt.MW_GAP, Doubt.NO_HYDRO_SCHEDULE, Doubt.UNKNOWN_NEIGHBOUR), ("data", "assignments")
    ),
    Doubt.WRONG_PRODUCT: ("rules", "rule-sets"),
}
"""A page and its tab. Whatever else is lacking comes in a file."""
_FIGURES = {
    "mw": "Assigned MW",
    "share": "Ownership share",
    "score": "Score",
    "mileage_ratio": "Mileage ratio",
    "price": "Price",
    "loc": "LOC credit",
    "rule_set": "Credit",
}


def missing_inputs(positions: Sequence[Position]) -> Iterator[Item]:
    """One item for each doubt, however many resources have it. The most widespread first."""
    alike: dict[tuple[Doubt, bool], dict[Position, Lack]] = {}
    for each in positions:
        for lack in each.lacks:
            if lack.doubt != Doubt.NARROW_RANGE:  # that is raised as a set-up error
                alike.setdefault((lack.doubt, lack.unknown), {})[each] = lack
    for lacking in sorted(alike.values(), key=_intervals, reverse=True):
        first, lack = next(iter(lacking.items()))
        why, (page, tab) = EXPLANATIONS[lack.doubt], _PLACES.get(lack.doubt, ("data", "coverage"))
        yield Item(
            Urgency.SOON if lack.unknown else Urgency.NOTE,
            f"{_FIGURES[why.figure]} {'unknown' if lack.unknown else 'estimated'} in"
            f" {counted(_intervals(lacking), 'interval')} of {names(list(lacking))}",
            f"{why.cause} {why.remedy}",
            *(page, first.resource, lack.first, tab),
        )


def _intervals(lacking: dict[Position, Lack]) -> int:
    return sum(lack.intervals for lack in lacking.values())
