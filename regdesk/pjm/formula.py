"""A formula that a dated rule can name. `rule_values.py` says which rule may name which."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any


class Needed(Flag):
    """What a formula rests on, beyond what every formula of its rule does."""

    NOTHING = 0
    TWO_SIGNALS = auto()
    FIVE_MINUTE_SETTLEMENT = auto()
    CORRELATION = auto()
    HISTORIC_MILEAGE = auto()
    REGA_MILEAGE = auto()
    COMMITTED_SCHEDULE = auto()
    RAMP_RATE = auto()
    LOC_DIVISOR = auto()
    BENEFITS_FACTOR = auto()
    ACTUAL_MILEAGE = auto()


@dataclass(frozen=True)
class Formula:
    """One way to compute what a rule governs. Call it to run its function."""

    name: str
    """What an entry in `resources/rules/` gives as its value."""
    text: str
    """How the list of rules describes it."""
    function: Callable[..., Any] | None = field(default=None, repr=False)
    """None where the formulas of a rule differ only in what they need."""
    shown: tuple[str, ...] = ()
    """A template for each step of the shown calculation, to be filled with numbers."""
    excel: tuple[str, ...] = ()
    """A template for each result in a workbook, to be filled with cells."""
    needs: Needed = Needed.NOTHING

    def __call__(self, *arguments: Any) -> Any:
        assert self.function is not None
        return self.function(*arguments)

    def __str__(self) -> str:
        return self.text
