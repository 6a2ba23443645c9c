"""Settles a period under another rule set, and compares like with like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, known, union
from regdesk.core.clock import Period
from regdesk.core.money import money_text
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import counted
from regdesk.features.settlement.fleet import settle_fleet
from regdesk.features.settlement.report import basis, caveats
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table
from regdesk.pjm.rules import RuleSet
from regdesk.workspace import Workspace

CREDITS = ("capability", "mileage", "loc", "total")


@dataclass(frozen=True)
class CreditChange:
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
class PairedSettlement:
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

    def change(self, credit: str) -> CreditChange:
        return _change([self], credit)


@dataclass(frozen=True, eq=False)
class WhatIf:
    period: Period
    rule_set: RuleSet
    pairs: tuple[PairedSettlement, ...]

    def change(self, credit: str) -> CreditChange:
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


def _paired(real: Settlement, tried: Settlement) -> PairedSettlement:
    sides = (real.rows, tried.rows)
    seconds = max(int(rows.intervals.seconds.max(initial=clock.INTERVAL)) for rows in sides)
    start = union(*(rows.intervals.start // seconds * seconds for rows in sides))

    def added(settlement: Settlement) -> Floats:
        rows: SettledIntervals = settlement.rows
        index = np.searchsorted(start, rows.intervals.start, side="right") - 1
        credits = (rows.capability_cents, rows.mileage_cents, rows.loc_cents, rows.total_cents)
        table = np.column_stack([np.bincount(index, cents, len(start)) for cents in credits])
        untold = real.period.falls_on(settlement.unknown_days, start)
        return np.where(untold[:, None], np.nan, table)

    return PairedSettlement(real, tried, start, added(real), added(tried))


def _change(pairs: Sequence[PairedSettlement], credit: str) -> CreditChange:
    column = CREDITS.index(credit)
    real = np.concatenate([pair.real_cents[:, column] for pair in pairs])
    tried = np.concatenate([pair.tried_cents[:, column] for pair in pairs])
    both = known(real + tried)
    if not both.any():
        return CreditChange(None, None, 0, len(both))
    return CreditChange(
        int(real[both].sum()), int(tried[both].sum()), int(both.sum()), int((~both).sum())
    )


_TITLES = dict(zip(CREDITS, ("Capability", "Mileage", "LOC", "Total"), strict=True))
_RULE_SETS = {
    "hourly": "RegA and RegD, settled by the hour",
    "five-minute": "RegA and RegD, settled every five minutes",
    "single-signal": "one signal and the precision score",
    "up-down": "RegUp and RegDn",
}
_SCORES = (
    "RegUp and RegDn are each scored against their own half of the signal, by regdesk's reading of"
    " a draft rule. The same response then scores differently, which moves both credits."
)
_HYDRO = (
    "A hydro unit's lost opportunity is paid on RegUp MW and on RegDn MW alike, so it is twice"
    " what the same MW loses as one product. No published rule confirms that."
)


def rule_set_title(name: str) -> str:
    return f"{name}: {_RULE_SETS[name]}" if name in _RULE_SETS else name


def what_if_table(result: WhatIf, *, for_reader: bool = True) -> Table:
    """The columns of `regdesk what-if`."""
    lines = [(pair, credit) for pair in result.pairs for credit in CREDITS]
    changes = [pair.change(credit) for pair, credit in lines]
    left_out = "Intervals in which either side does not know this credit. They are in neither sum."
    return Table(
        [
            Column.text("resource", [pair.real.resource.name for pair, _ in lines]),
            Column.text("credit", [_TITLES[name] if for_reader else name for _, name in lines]),
            Column.money("real", [change.real_cents for change in changes]),
            Column.money("what_if", [change.tried_cents for change in changes], "What-if"),
            Column.money("change", [change.cents for change in changes], signed=True),
            Column.integer("compared_intervals", [c.compared for c in changes], "Compared"),
            Column.integer(
                "left_out_intervals", [c.left_out for c in changes], "Left out", tip=left_out
            ),
        ],
        title=f"What-if under {result.rule_set.name}, {result.period}",
        notes=[
            headline(result),
            *assumptions(result),
            *basis([pair.real for pair in result.pairs]),
            *flag_notes(result),
        ],
    )


def headline(result: WhatIf) -> str:
    total, name = result.change("total"), result.rule_set.name
    if result.real_rule_sets == [result.rule_set]:
        return f"{result.period} is settled under {name} already, so nothing changes."
    if total.cents is None:
        if total.left_out == 0:
            return f"Nothing is known to be assigned in {result.period}, so nothing is compared."
        return "The change is unknown: no interval has all its credits known on both sides."
    percent = "" if total.percent is None else f", {total.percent:+z.1f}%"
    words = (
        f"Under {name}, {result.period} would have paid {money_text(total.tried_cents)} in place"
        f" of {money_text(total.real_cents)} ({money_text(total.cents, signed=True)}{percent})."
    )
    if total.left_out:
        words += f" Both leave out {counted(total.left_out, 'interval')} that either does not know."
    if any(pair.real.unknown_days or pair.tried.unknown_days for pair in result.pairs):
        words += " Days without known assignments are left out."
    return words


def assumptions(result: WhatIf) -> list[str]:
    notes = [note for pair in result.pairs for note in pair.tried.notes]
    if any(real.products != result.rule_set.products for real in result.real_rule_sets):
        notes.append(_SCORES)
        if any(pair.tried.energy and pair.tried.energy.unit.hydro.any() for pair in result.pairs):
            notes.append(_HYDRO)
    return list(dict.fromkeys(notes))


def flag_notes(result: WhatIf) -> list[str]:
    """What is estimated or missing, on each side."""
    lines = []
    for pair in result.pairs:
        real, tried = caveats(pair.real), caveats(pair.tried)
        lines += [line if line in tried else f"Real: {line}" for line in real]
        lines += [f"What-if: {line}" for line in tried if line not in real]
    return lines
