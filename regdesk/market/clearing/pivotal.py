"""The three-pivotal-supplier test."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from regdesk.market.clearing.merit import SLACK


@dataclass(frozen=True)
class Supplier:
    name: str
    effective_mw: float
    score: float
    """NaN with fewer than three suppliers, who then all fail."""
    passed: bool


def pivotal_test(
    supply_mw: Mapping[str, float], requirement_mw: float, fails_at: float = 1.0
) -> tuple[Supplier, ...]:
    """Can the requirement be met without a supplier and the two largest? Largest first."""
    largest_first = sorted(supply_mw.items(), key=lambda item: -round(item[1], 9))
    rest = [mw for _, mw in largest_first[2:]]
    scores = [(math.fsum(rest) - mw) / requirement_mw for mw in rest]
    scores = [scores[0], scores[0], *scores] if scores else [math.nan] * len(largest_first)
    return tuple(
        Supplier(name, mw, score, passed=score > fails_at + SLACK)
        for (name, mw), score in zip(largest_first, scores, strict=True)
    )
