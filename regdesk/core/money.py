"""Billed money is whole cents, and every sum of it is an `Amount`.

Arrays of cents are floats only so that NaN can mean unknown.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core import quality
from regdesk.core.arrays import Floats, Ints
from regdesk.core.quality import NO_FLAGS, QualityFlag
from regdesk.core.wording import counted

UNKNOWN = "unknown"
INCOMPLETE = " (incomplete)"
"""Follows a figure that is only the known part of a total."""


def to_cents(dollars: ArrayLike) -> Floats:
    """Round to the cent, half away from zero. The 1e-7 absorbs binary error, as in 1.005."""
    cents = np.asarray(dollars, dtype=np.float64) * 100
    return np.asarray(np.copysign(np.floor(np.abs(cents) + 0.5 + 1e-7), cents) + 0.0)


def dollars(cents: float | None) -> float | None:
    return None if cents is None or math.isnan(cents) else int(cents) / 100


def money_text(cents: float | None, *, signed: bool = False) -> str:
    """`$1,234.50`, `-$3.10`, or `unknown`."""
    amount = dollars(cents)
    if amount is None:
        return UNKNOWN
    sign = "-" if amount < 0 else "+" if signed and amount > 0 else ""
    return f"{sign}${abs(amount):,.2f}"


@dataclass(frozen=True)
class Amount:
    """A sum of money that knows how complete it is. It adds only to another `Amount`.

    Build it from all that was expected: `Amount.of` for the intervals, plus `Amount.missing` for
    the days that have no rows at all. `Amount()` is the true $0 of expecting nothing.
    """

    firm_cents: int = 0
    estimated_cents: int = 0
    estimated_intervals: int = 0
    unknown_intervals: int = 0
    unknown_days: frozenset[date] = frozenset()
    """Days on which some resource lacks so much that not even its intervals can be counted."""
    reasons: QualityFlag = NO_FLAGS
    shows_zero: bool = False
    """A known part of $0 is a finding, as when two sides were compared and agree."""
    hourly: bool = field(default=False, compare=False)
    """The intervals that it counts are hours, as those of a charge are."""

    @staticmethod
    def of(cents: ArrayLike | list[Any], flags: ArrayLike = 0, *, hourly: bool = False) -> "Amount":
        """Add up intervals. NaN or None is unknown, and cents with a quality flag are estimated.

        `cents` may have a row for each line item. An interval then counts once, and its known
        items are in the sum even if another is unknown.
        """
        table = np.atleast_2d(np.asarray(cents, dtype=np.float64))
        bits = np.broadcast_to(np.asarray(flags, dtype=np.int64), table.shape)
        blank, flagged = np.isnan(table), bits != 0
        unknown = blank.any(axis=0)
        return Amount(
            firm_cents=int(table[~blank & ~flagged].sum()),
            estimated_cents=int(table[~blank & flagged].sum()),
            estimated_intervals=int((flagged.any(axis=0) & ~unknown).sum()),
            unknown_intervals=int(unknown.sum()),
            reasons=quality.present(bits),
            hourly=hourly,
        )

    @staticmethod
    def missing(days: Iterable[date], reason: QualityFlag) -> "Amount":
        """The unknown amount of these days."""
        lacking = frozenset(days)
        return Amount(unknown_days=lacking, reasons=reason if lacking else NO_FLAGS)

    @staticmethod
    def sum(amounts: Iterable["Amount"]) -> "Amount":
        return sum(amounts, Amount())

    def __add__(self, other: "Amount") -> "Amount":
        if not isinstance(other, Amount):
            return NotImplemented
        kinds = {a.hourly for a in (self, other) if a.estimated_intervals or a.unknown_intervals}
        return Amount(
            self.firm_cents + other.firm_cents,
            self.estimated_cents + other.estimated_cents,
            self.estimated_intervals + other.estimated_intervals,
            self.unknown_intervals + other.unknown_intervals,
            self.unknown_days | other.unknown_days,
            self.reasons | other.reasons,
            self.shows_zero or other.shows_zero,
            hourly=kinds == {True},
        )

    def __neg__(self) -> "Amount":
        return replace(self, firm_cents=-self.firm_cents, estimated_cents=-self.estimated_cents)

    def __sub__(self, other: "Amount") -> "Amount":
        """Return the difference. Nothing of it is known unless both sides are complete."""
        both = self + -other
        return both if both.is_complete else both.without_cents()

    def without_cents(self) -> "Amount":
        """Return what this amount lacks, with nothing known."""
        return replace(self, firm_cents=0, estimated_cents=0, shows_zero=False)

    def as_estimate(self) -> "Amount":
        """Return the same amount with none of its cents firm, and with no count of estimates."""
        cents = self.firm_cents + self.estimated_cents
        return replace(self, firm_cents=0, estimated_cents=cents, estimated_intervals=0)

    def lacking_on(self, days: Iterable[date]) -> "Amount":
        """Return the unknown amount of those of its unknown days that are among `days`."""
        return Amount.missing(self.unknown_days.intersection(days), self.reasons)

    @property
    def is_complete(self) -> bool:
        return not (self.unknown_intervals or self.unknown_days)

    @property
    def cents(self) -> int | None:
        """The whole amount, or None if any part of it is unknown."""
        return self.known_cents if self.is_complete else None

    @property
    def known_cents(self) -> int | None:
        """The known part. It is None, not $0, if something is unknown and nothing is known."""
        cents = self.firm_cents + self.estimated_cents
        return cents if cents or self.is_complete or self.shows_zero else None

    @property
    def cents_on_known_days(self) -> int | None:
        """The amount without its unknown days, or None if any interval is unknown."""
        return None if self.unknown_intervals else self.known_cents

    @property
    def status(self) -> str:
        """`unknown`, `incomplete`, `estimated` or `firm`."""
        if not self.is_complete:
            return UNKNOWN if self.known_cents is None else "incomplete"
        return "estimated" if self.estimated_intervals or self.estimated_cents else "firm"

    @property
    def note(self) -> str:
        """`Lacks 6 intervals, 2 days`, `72 intervals estimated`, or nothing if it is firm."""
        counts = {self._noun: self.unknown_intervals, "day": len(self.unknown_days)}
        if lacking := ", ".join(counted(count, noun) for noun, count in counts.items() if count):
            return f"Lacks {lacking}"
        return self.estimate_note

    @property
    def estimate_note(self) -> str:
        how = "partly checked" if QualityFlag.NOT_CHECKED in self.reasons else "estimated"
        count = self.estimated_intervals
        return f"{counted(count, self._noun)} {how}" if count else ""

    @property
    def _noun(self) -> str:
        return "hour" if self.hourly else "interval"

    @property
    def why(self) -> list[str]:
        """The reasons for what is unknown, with remedies; if nothing is, for the estimates."""
        flags = self.reasons if self.is_complete else self.reasons & quality.LEAVES_UNKNOWN
        return [str(flag.reason) for flag in flags]

    def text(self, *, signed: bool = False) -> str:
        """Return `$1,234.50`, `$1,234.50 (incomplete)` or `unknown`."""
        mark = INCOMPLETE if self.status == "incomplete" else ""
        return money_text(self.known_cents, signed=signed) + mark

    def document(self) -> dict[str, Any]:
        """Return the JSON object that says how complete the amount is."""
        nothing = self.known_cents is None
        return {
            "status": self.status,
            "known": dollars(self.known_cents),
            "estimated": None if nothing else dollars(self.estimated_cents),
            "estimated_intervals": self.estimated_intervals,
            "unknown_intervals": self.unknown_intervals,
            "unknown_days": len(self.unknown_days),
            "reasons": self.why,
        }


def each_way(cents: Sequence[int | None]) -> tuple[Amount, Amount]:
    """Return the sum of the positive figures, and the size of that of the negative ones.

    An unknown figure is in neither, so the caller must say how many there are.
    """
    figures = np.array(cents, dtype=np.float64)
    return Amount.of(figures[figures > 0]), -Amount.of(figures[figures < 0])


def known_parts(cents: ArrayLike, group: Ints, groups: int) -> Floats:
    """Return `Amount.of(cents).known_cents` for each group of intervals, without a Python loop."""
    table = np.atleast_2d(cents)
    sums = np.bincount(group, np.nansum(table, axis=0), groups)
    lacking = np.bincount(group, np.isnan(table).any(axis=0), groups) > 0
    return np.where(lacking & (sums == 0), np.nan, sums)
