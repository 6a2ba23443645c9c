"""Settles a period under another rule set, and compares like with like."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, known, union
from regdesk.core.clock import Period
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, part, quiet
from regdesk.core.wording import counted
from regdesk.features.settlement.fleet import settle_fleet
from regdesk.features.settlement.report import assumption_notes, caveats
from regdesk.features.settlement.result import Settlement
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table, known_part
from regdesk.pjm.rules import RuleSet
from regdesk.workspace import Workspace

_TITLES = {item.name: item.short_title for item in RESOURCE_ITEMS} | {"total": "Total"}
CREDITS = tuple(_TITLES)


@dataclass(frozen=True, eq=False)
class PairedSettlement:
    """One resource both ways. An interval here is an hour if either side settles any by the hour.

    The tables have a row for each interval that either side assigns, with its products added
    up, and a column for each of `CREDITS`.
    """

    real: Settlement
    tried: Settlement
    start: Ints
    real_cents: Floats
    tried_cents: Floats
    real_flags: Ints
    tried_flags: Ints

    @property
    def comparable(self) -> Bools:
        return known(self.real_cents + self.tried_cents)

    def amounts(self, credit: str) -> tuple[Amount, Amount, Amount]:
        """Return the real credit, the what-if and the change, over the intervals that both know."""
        column = CREDITS.index(credit)
        both = self.comparable[:, column]
        real, tried = self.real_cents[:, column], self.tried_cents[:, column]
        real_flags, tried_flags = self.real_flags[:, column], self.tried_flags[:, column]
        either = real_flags | tried_flags

        def amount(cents: Floats, flags: Ints) -> Amount:
            found = Amount.of(np.where(both, cents, np.nan), np.where(both, flags, either))
            days = self.real.missing_days + self.tried.missing_days
            return replace(found + days, shows_zero=bool(both.any()))

        return amount(real, real_flags), amount(tried, tried_flags), amount(tried - real, either)


@dataclass(frozen=True, eq=False)
class WhatIf:
    period: Period
    rule_set: RuleSet
    pairs: tuple[PairedSettlement, ...]

    def amounts(self, credit: str) -> list[Amount]:
        """Return the real credit, the what-if and the change, over all the resources."""
        each = [pair.amounts(credit) for pair in self.pairs]
        return [Amount.sum(side) for side in zip(*each, strict=True)]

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
    real = settle_fleet(ws, fleet, period, part(progress, 0, 4))
    tried = settle_fleet(ws, fleet, period, part(progress, 1, 4, size=3), what_if=rule_set)
    return WhatIf(period, rule_set, tuple(map(_paired, real, tried)))


def _paired(real: Settlement, tried: Settlement) -> PairedSettlement:
    sides = (real.rows, tried.rows)
    seconds = max(int(rows.intervals.seconds.max(initial=clock.INTERVAL)) for rows in sides)
    start = union(*(rows.intervals.start // seconds * seconds for rows in sides))

    def added(settlement: Settlement) -> tuple[Floats, Ints]:
        rows = settlement.rows
        index = np.searchsorted(start, rows.intervals.start, side="right") - 1
        credits = (*rows.by_item.values(), rows.total_cents)
        table = np.column_stack([np.bincount(index, cents, len(start)) for cents in credits])
        flags = np.zeros(table.shape, np.int64)
        for column, item in enumerate([*RESOURCE_ITEMS, None]):
            np.bitwise_or.at(flags[:, column], index, rows.flags_of(item))
        untold = real.period.falls_on(settlement.unknown_days, start)
        return np.where(untold[:, None], np.nan, table), flags

    (real_cents, real_flags), (tried_cents, tried_flags) = added(real), added(tried)
    return PairedSettlement(real, tried, start, real_cents, tried_cents, real_flags, tried_flags)


_RULE_SETS = {
    "hourly": "RegA and RegD, settled by the hour",
    "five-minute": "RegA and RegD, settled every five minutes",
    "single-signal": "one signal and the precision score",
    "up-down": "RegUp and RegDn",
}
_SCORES = (
    "RegUp and RegDn are each scored against their own half of the signal, as regdesk interprets"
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
    real, tried, changes = zip(*(pair.amounts(credit) for pair, credit in lines), strict=True)
    compared = [count for pair in result.pairs for count in pair.comparable.sum(axis=0)]
    left_out = [change.unknown_intervals for change in changes]
    tip = "Intervals in which either side does not know this credit. They are in neither sum."
    return Table(
        [
            Column.text("resource", [pair.real.resource.name for pair, _ in lines]),
            Column.text("credit", [_TITLES[name] if for_reader else name for _, name in lines]),
            Column.amount("real", real, figure=known_part),
            Column.amount("what_if", tried, "What-if", known_part),
            Column.amount("change", changes, figure=known_part, signed=True),
            Column.integer("compared_intervals", compared, "Compared"),
            Column.integer("left_out_intervals", left_out, "Left out", tip=tip),
        ],
        title=f"What-if under {result.rule_set.name}, {result.period}",
        notes=[
            headline(result),
            *assumptions(result),
            *assumption_notes([pair.real for pair in result.pairs]),
            *flag_notes(result),
        ],
    )


def headline(result: WhatIf) -> str:
    (real, tried, change), name = result.amounts("total"), result.rule_set.name
    if result.real_rule_sets == [result.rule_set]:
        return f"{result.period} is settled under {name} already, so nothing changes."
    if not any(len(pair.start) for pair in result.pairs):
        return f"Nothing is known to be assigned in {result.period}, so nothing is compared."
    if change.known_cents is None:
        return "The change is unknown: no interval has all its credits known on both sides."
    percent = f", {change.known_cents / real.known_cents:+z.1%}" if real.known_cents else ""
    words = (
        f"Under {name}, {result.period} would have paid {money_text(tried.known_cents)} in place of"
        f" {money_text(real.known_cents)} ({money_text(change.known_cents, signed=True)}{percent})."
    )
    if left_out := change.unknown_intervals:
        words += f" Both leave out {counted(left_out, 'interval')} that either does not know."
    if change.unknown_days:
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
