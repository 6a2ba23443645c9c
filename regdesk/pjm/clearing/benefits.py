"""The benefits factor: how many MW of RegA one MW of RegD was worth, before the redesign."""

import math
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.core.errors import InputError
from regdesk.model.curves import Points
from regdesk.pjm import rules


@dataclass(frozen=True)
class BenefitsCurve:
    """Straight lines between (RegD's share of the requirement, factor), flat beyond the ends."""

    points: Points
    floor: float = 0.0

    def __post_init__(self) -> None:
        if not self.points or not all(0 <= x < math.inf for point in self.points for x in point):
            raise InputError(
                "The benefits curve has no points, or a negative one.",
                "Give at least one share and factor, both 0 or more.",
            )
        for (share, factor), (next_share, next_factor) in pairwise(self.points):
            if next_share <= share or next_factor > factor:
                raise InputError(
                    f"The benefits curve goes from {factor:g} at {share:.0%}"
                    f" to {next_factor:g} at {next_share:.0%}.",
                    "List its points by rising share; the factor may not rise.",
                )

    @classmethod
    def on(cls, day: date, points: Points | None = None) -> "BenefitsCurve":
        """The day's curve, or the user's `points`, with the day's floor."""
        chosen = points or tuple((x, y) for x, y in rules.value("benefits_curve", day))
        return cls(chosen, rules.value("benefits_floor", day))

    def factor(self, share: Floats) -> Floats:
        """Return the benefits factor at each share of the requirement that RegD supplies.

        Reference: PJM, Benefits Factor and the "Effective" MW, 2015, gives 2.9 and 1.0 at 42%.
        The other points are assumed, and the floor is reported by third parties.
        """
        shares, factors = zip(*self.points, strict=True)
        return np.asarray(np.maximum(np.interp(share, shares, factors), self.floor))
