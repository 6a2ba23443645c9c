"""Holds our charges against the Regulation Summary, and against the bill."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, first_known, known, runs
from regdesk.core.clock import HOUR, Period
from regdesk.core.money import Amount
from regdesk.core.quality import QualityFlag
from regdesk.features.charges.job import work_out
from regdesk.features.charges.result import Charges
from regdesk.model.account import MARKET_TOTALS, ChargeCause
from regdesk.model.records import BillLine, credited_cents, source_month
from regdesk.pjm.bill import BillSide

_INPUTS = {
    ChargeCause.LOAD: ("load_mwh",),
    ChargeCause.TRADES: ("sold_mw", "bought_mw"),
    ChargeCause.SELF_SCHEDULED: ("self_scheduled_mwh",),
    ChargeCause.TOTALS: tuple(MARKET_TOTALS),
}
"""The Summary's inputs take the place of ours in this order, to see which explains a difference."""


class BillVerdict(StrEnum):
    TIED = "tied"
    WITHIN_TOLERANCE = "within tolerance"
    DIFFERS = "differs"
    NOT_CHECKED = "not checked"


@dataclass(frozen=True)
class BilledLine:
    """One line of a bill, beside what it should come to. Both have the sign that the bill gives."""

    item: int
    days: Period
    billed_cents: int
    expected: Amount
    against: str
    """Where `expected` comes from, as in `the Regulation Summary`."""
    allowance_cents: float = 0

    @property
    def difference(self) -> Amount:
        """Billed less expected."""
        return Amount(self.billed_cents) - self.expected

    @property
    def verdict(self) -> BillVerdict:
        if (cents := self.difference.cents) is None:
            return BillVerdict.NOT_CHECKED
        if abs(cents) > self.allowance_cents:
            return BillVerdict.DIFFERS
        is_exact = cents == 0 and not self.expected.estimated_intervals
        return BillVerdict.TIED if is_exact else BillVerdict.WITHIN_TOLERANCE


@dataclass(frozen=True)
class ChargeIncident:
    """Consecutive hours that differ for one cause, or a month whose bill does."""

    cause: ChargeCause
    start: int
    end: int
    amount: Amount
    """PJM's charge less ours: positive means that the account was overcharged."""


@dataclass(frozen=True, eq=False)
class ChargeAudit:
    charges: Charges
    bills: tuple[BilledLine, ...]
    """The charge of each billed month that lies wholly in the period."""
    incidents: tuple[ChargeIncident, ...]
    minor: tuple[ChargeIncident, ...]
    """The runs of hours whose known difference is less than the materiality."""

    @property
    def compared(self) -> Bools:
        """The hours in which all three charges were held against the Summary."""
        return np.asarray(known(self.charges.hours.variance).all(axis=1))

    @property
    def partly_compared(self) -> Bools:
        return np.asarray(known(self.charges.hours.variance).any(axis=1) & ~self.compared)

    @property
    def checked_anything(self) -> bool:
        billed = any(each.verdict is not BillVerdict.NOT_CHECKED for each in self.bills)
        return billed or bool((self.compared | self.partly_compared).any())

    def overcharge(self, cause: ChargeCause, start: int, end: int) -> Amount:
        """Return what a difference of this cause and time comes to now.

        It is unknown outside the audited period, and wherever the input in question is the
        Summary's own, as the Summary always agrees with itself.
        """
        if not cause.is_hourly:
            unbilled = Amount.missing(Period.spanning(start, end).days(), QualityFlag.NO_BILL)
            return next((b.difference for b in self.bills if b.days.start == start), unbilled)
        hours = self.charges.between(start, end)
        own = [getattr(hours.own_determinants, name) for name in _INPUTS.get(cause, ())]
        outside = Amount(unknown_intervals=(end - start) // HOUR - len(hours), hourly=True)
        return hours.overcharge(np.isnan(own).all(axis=0) & bool(own)) + outside


def audit_charges(charges: Charges, bills: Sequence[BillLine]) -> ChargeAudit:
    months = sorted({line.month for line in bills})
    whole = [m for m in map(clock.month_of, months) if charges.period.overlap(m) == m]
    billed = list(filter(None, (_monthly(charges, bills, month) for month in whole)))
    hourly, least = list(_hourly_incidents(charges)), charges.settings.min_dollars * 100
    minor = tuple(each for each in hourly if abs(each.amount.known_cents or 0) < least)
    incidents = [each for each in hourly if abs(each.amount.known_cents or 0) >= least]
    incidents += [
        ChargeIncident(ChargeCause.BILL, each.days.start, each.days.end, each.difference)
        for each in billed
        if each.verdict is BillVerdict.DIFFERS
    ]
    incidents.sort(key=lambda each: each.start)
    return ChargeAudit(charges, tuple(billed), tuple(incidents), minor)


def billed_charge(charges: Charges, days: Period, cents: int) -> BilledLine:
    """A bill must equal the Summary to the cent. Our own charge stands in for what that lacks."""
    hours = charges.between(days.start, days.end)
    printed = known(hours.printed.cents)
    expected = first_known(hours.printed.cents, hours.ours.cents)
    sources = {"the Regulation Summary": printed.any(), "our own calculation": not printed.all()}
    return BilledLine(
        item=BillSide.CHARGE.item(days.first),
        days=days,
        billed_cents=cents,
        expected=Amount.of(expected.T, (hours.item_flags * ~printed).T, hourly=True),
        against=" and ".join(name for name, used in sources.items() if used),
        allowance_cents=float(np.nansum(hours.allowance[~printed])),
    )


def _monthly(charges: Charges, bills: Sequence[BillLine], month: Period) -> BilledLine | None:
    """None if the bill has no charge, and nothing says that it should."""
    item = BillSide.CHARGE.item(month.first)
    lines = [line for line in bills if line.item == item and source_month(line) == month.first]
    billed = billed_charge(charges, month, -sum(map(credited_cents, lines)))
    return billed if lines or billed.expected.known_cents else None


def _hourly_incidents(charges: Charges) -> Iterator[ChargeIncident]:
    hours = charges.hours
    gap = np.nan_to_num(hours.variance)  # Only what is known can flag an hour or choose its cause.
    flagged = (np.abs(gap) > np.fmax(hours.allowance, 1)).any(axis=1)
    if not flagged.any():
        return
    given, before, parts = hours.determinants, hours.ours.cents, []
    for names in _INPUTS.values():
        printed = vars(hours.printed_determinants)
        given = replace(given, **{n: first_known(printed[n], getattr(given, n)) for n in names})
        after = work_out(hours.start, given, charges.settings).cents
        parts.append(np.nansum(after - before, axis=1))
        before = after
    parts.append(gap.sum(axis=1) - np.sum(parts, axis=0))
    largest = np.abs(parts).argmax(axis=0)
    for number, cause in enumerate([*_INPUTS, ChargeCause.CALCULATION]):
        for first, stop in runs(flagged & (largest == number)):
            start, end = int(hours.start[first]), int(hours.start[stop - 1]) + HOUR
            yield ChargeIncident(cause, start, end, hours[first:stop].overcharge())
