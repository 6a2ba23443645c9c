"""The causes among which a difference from PJM's statement is split."""

from dataclasses import dataclass
from enum import IntEnum

from regdesk.core.quality import Reason


class Cause(IntEnum):
    """Each is a column in the tables of parts, in the order in which the variance is split."""

    ARITHMETIC = 0
    SHARE = 1
    MW = 2
    SCORE = 3
    MILEAGE_RATIO = 4
    PRICE = 5
    LOC = 6
    MISSING_FROM_STATEMENT = 7
    TIME_SHIFT = 8

    @property
    def label(self) -> str:
        """Its name in commands' output and in workspaces."""
        return self.name.lower()

    @property
    def title(self) -> str:
        """Its name for a reader."""
        return _TITLES[self]


_TITLES = {
    Cause.ARITHMETIC: "Arithmetic",
    Cause.SHARE: "Ownership share",
    Cause.MW: "Assigned MW",
    Cause.SCORE: "Score",
    Cause.MILEAGE_RATIO: "Mileage ratio",
    Cause.PRICE: "Price",
    Cause.LOC: "LOC credit",
    Cause.MISSING_FROM_STATEMENT: "Missing from statement",
    Cause.TIME_SHIFT: "Time shift",
}
FIGURE_TITLES = {cause.label: cause.title for cause in Cause} | {"rule_set": "Credit"}
"""The name for a reader of each figure of a settled row that a `Reason` can touch."""


def left_unchecked(reason: Reason) -> str:
    """Return what an audit cannot check for this reason."""
    return reason.unchecked or FIGURE_TITLES[reason.figure]


@dataclass(frozen=True)
class Determinant:
    """A field of `BillingDeterminants`."""

    title: str
    cause: Cause
    """The cause under which a difference in it is shown."""
    digits: int
    """How many decimals a table shows."""


DETERMINANTS = {
    "share": Determinant("Ownership share", Cause.SHARE, 3),
    "mw": Determinant("Assigned MW", Cause.MW, 3),
    "score": Determinant("Score", Cause.SCORE, 6),
    "mileage_ratio": Determinant("Mileage ratio", Cause.MILEAGE_RATIO, 6),
    "capability_price": Determinant("Capability price (RMCCP)", Cause.PRICE, 2),
    "mileage_price": Determinant("Mileage price (RMPCP)", Cause.PRICE, 2),
}
INPUTS = {
    cause: names
    for cause in Cause
    if (names := tuple(name for name, each in DETERMINANTS.items() if each.cause is cause))
}
"""The determinants behind each cause that has any."""
