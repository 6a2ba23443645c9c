"""Settles a period under another rule set, and compares like with like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.jobs.fleet import settle_fleet
from regdesk.jobs.settle import Rows, Settlement
from regdesk.market import clock
from regdesk.market.arrays import Bools, Floats, Ints, known, union
from regdesk.market.clock import Period
from regdesk.market.resource import Resource
from regdesk.market.rules import RuleSet
from regdesk.progress import Progress, quiet
from regdesk.workspace import Workspace

CREDITS = ("capability", "mileage", "loc", "total")


@dataclass(frozen=True)
class Change:
    """One credit, over the intervals in which both sides know it. None if there are none."""

    real_cents: int | None
    tried_cents: int | None
    compared: int
    left_out: int

    @property
    def cents(self) -> int | None:
        if self.real_cents is None or self.tried_cents is None:
            return None
        return self.tried_cents - self.real_cents

    @property
    def percent(self) -> float | None:
        return (
            100 * self.cents / self.real_cents
            if self.cents is not None and self.real_cents
            else None
        )


@dataclass(frozen=True, eq=False)
class Paired:
    """One resource both ways. An interval here is an hour if either side settles any by the hour.

    The two tables have a row for each interval that either side assigns, with its products added
    up, and a column for each of `CREDITS`.
    """

    real: Settlement
    tried: Settlement
    start: Ints
    real_cents: Floats
    tried_cents: Floats

    @property
    def comparable(self) -> Bools:
        return known(self.real_cents + self.tried_cents)

    def change(self, credit: str) -> Change:
        return _change([self], credit)


@dataclass(frozen=True, eq=False)
class WhatIf:
    period: Period
    rule_set: RuleSet
    pairs: tuple[Paired, ...]

    def change(self, credit: str) -> Change:
        """Over all the resources."""
        return _change(self.pairs, credit)

    @property
    def real_rule_sets(self) -> list[RuleSet]:
        return list(dict.fromkeys(map(self.pairs[0].real.rule_set, self.period.days())))

    def daily_dollars(self) -> tuple[Floats, Floats]:
        """Each day's real and what-if total over what is compared; unknown where nothing is."""
        days = len(list(self.period.days()))
        count, real, tried = np.zeros((3, days))
        for pair in self.pairs:
            rows = pair.comparable[:, -1]
            day = self.period.day_index(pair.start[rows])
            count += np.bincount(day, minlength=days)
            real += np.bincount(day, pair.real_cents[rows, -1], days)
            tried += np.bincount(day, pair.tried_cents[rows, -1], days)
        return np.where(count, real / 100, np.nan), np.where(count, tried / 100, np.nan)


def what_if(
    ws: Workspace,
    fleet: Sequence[Resource],
    period: Period,
    rule_set: RuleSet,
    progress: Progress = quiet,
) -> WhatIf:
    real = settle_fleet(ws, fleet, period, lambda share, doing: progress(share / 4, doing))
    tried = settle_fleet(
        ws,
        fleet,
        period,
        lambda share, doing: progress((1 + 3 * share) / 4, doing),
        what_if=rule_set,
    )
    return WhatIf(period, rule_set, tuple(map(_paired, real, tried)))


def _paired(real: Settlement, tried: Settlement) -> Paired:
    sides = (real.rows, tried.rows)
    seconds = max(int(rows.slots.seconds.max(initial=clock.INTERVAL)) for rows in sides)
    start = union(*(rows.slots.start // seconds * seconds for rows in sides))

    def added(settlement: Settlement) -> Floats:
        rows: Rows = settlement.rows
        index = np.searchsorted(start, rows.slots.start, side="right") - 1
        credits = (rows.capability_cents, rows.mileage_cents, rows.loc_cents, rows.total_cents)
        table = np.column_stack([np.bincount(index, cents, len(start)) for cents in credits])
        untold = real.period.falls_on(settlement.unknown_days, start)
        return np.where(untold[:, None], np.nan, table)

    return Paired(real, tried, start, added(real), added(tried))


def _change(pairs: Sequence[Paired], credit: str) -> Change:
    column = CREDITS.index(credit)
    real = np.concatenate([pair.real_cents[:, column] for pair in pairs])
    tried = np.concatenate([pair.tried_cents[:, column] for pair in pairs])
    both = known(real + tried)
    if not both.any():
        return Change(None, None, 0, len(both))
    return Change(
        int(real[both].sum()), int(tried[both].sum()), int(both.sum()), int((~both).sum())
    )
