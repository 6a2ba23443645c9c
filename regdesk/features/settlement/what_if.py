"""Settles a period under another rule set, and compares like with like."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, known, union
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, part, quiet
from regdesk.core.wording import counted
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.fleet import for_each, settle_fleet
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.report import assumption_notes, caveats
from regdesk.features.settlement.result import Settlement
from regdesk.features.settlement.what_if_causes import ChangeCause, change_by_cause
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.model.products import Product, ProductSplit
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table, known_part
from regdesk.pjm.rules import RuleSet, rule_set_for
from regdesk.workspace import Workspace, settings

_TITLES = {item.name: item.short_title for item in RESOURCE_ITEMS} | {"total": "Total"}
_COMPARED = tuple(_TITLES)


@dataclass(frozen=True, eq=False)
class PairedSettlement:
    """One resource both ways. An interval here is an hour if either side settles any by the hour.

    The tables have a row for each interval that either side assigns, with its products added
    up, and a column for each of `_COMPARED`.
    """

    real: Settlement
    tried: Settlement
    start: Ints
    real_cents: Floats
    tried_cents: Floats
    real_flags: Ints
    tried_flags: Ints
    cause_cents: Floats
    """The change in the total, with a column for each `ChangeCause`."""

    @property
    def comparable(self) -> Bools:
        return known(self.real_cents + self.tried_cents)

    @cached_property
    def _missing_days(self) -> Amount:
        return self.real.missing_days + self.tried.missing_days

    def amounts(self, credit: str) -> tuple[Amount, Amount, Amount]:
        """Return the real credit, the what-if and the change, over the intervals that both know."""
        column = _COMPARED.index(credit)
        both = self.comparable[:, column]
        real, tried = self.real_cents[:, column], self.tried_cents[:, column]
        real_flags, tried_flags = self.real_flags[:, column], self.tried_flags[:, column]
        either = real_flags | tried_flags

        def amount(cents: Floats, flags: Ints) -> Amount:
            found = Amount.of(np.where(both, cents, np.nan), np.where(both, flags, either))
            return replace(found + self._missing_days, shows_zero=bool(both.any()))

        return amount(real, real_flags), amount(tried, tried_flags), amount(tried - real, either)


@dataclass(frozen=True, eq=False)
class WhatIf:
    period: Period
    rule_set: RuleSet
    split: ProductSplit
    pairs: tuple[PairedSettlement, ...]

    def amounts(self, credit: str) -> list[Amount]:
        """Return the real credit, the what-if and the change, over all the resources."""
        each = [pair.amounts(credit) for pair in self.pairs]
        return [Amount.sum(side) for side in zip(*each, strict=True)]

    def causes(self) -> dict[ChangeCause, int]:
        """Return the parts of the change that are not $0, largest first, in cents."""
        cents = sum(pair.cause_cents[pair.comparable[:, -1]].sum(axis=0) for pair in self.pairs)
        parts = zip(ChangeCause, np.asarray(cents).astype(int).tolist(), strict=True)
        return dict(sorted((each for each in parts if each[1]), key=lambda each: -abs(each[1])))

    @cached_property
    def real_rule_sets(self) -> list[RuleSet]:
        """Those of the days with assignments, or else of the period's two ends."""
        days = self.period.days_at(np.concatenate([pair.start for pair in self.pairs]))
        ends = [self.period.first, self.period.last]
        return list(dict.fromkeys(map(self.pairs[0].real.rule_set, days or ends)))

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
    split: ProductSplit | None = None,
) -> WhatIf:
    """`split` is for trying RegUp and RegDn on days that had the single product."""
    split = split or ProductSplit()
    _check(ws, fleet, period, rule_set, split)
    real = settle_fleet(ws, fleet, period, part(progress, 0, 4))
    job = partial(_settle_in_steps, split)
    tried = for_each(ws, fleet, period, job, part(progress, 1, 4, size=3), rule_set)
    return WhatIf(period, rule_set, split, tuple(map(_paired, real, tried)))


def _check(
    ws: Workspace, fleet: Sequence[Resource], period: Period, rule_set: RuleSet, split: ProductSplit
) -> None:
    if split == ProductSplit():
        return
    if len(rule_set.products) == 1:
        cause = f"{rule_set.name} has no RegUp and RegDn."
        raise InputError(cause, "Leave out their price share and MW, or try up-down.")
    if rule_set_for(period.last, settings.load(ws).up_down_start) == rule_set:
        cause = f"{period.last} has real RegUp and RegDn prices and MW."
        raise InputError(cause, "Leave out the price share and MW, or choose earlier days.")
    if split.sets_mw and len(fleet) > 1:
        raise InputError("MW by direction is for one resource at a time.", "Choose one.")


def _settle_in_steps(
    split: ProductSplit, inputs: Inputs, period: Period, progress: Progress
) -> list[Settlement]:
    """Settle under the other rules alone, then with the MW of `split`, then with its prices too."""
    steps = [ProductSplit(), replace(split, up_share=ProductSplit().up_share), split]
    distinct, assignments, settled = dict.fromkeys(steps), Assignments(inputs, period), {}
    for number, step in enumerate(distinct):
        inputs.split = step
        stage = part(progress, number, len(distinct))
        settled[step] = settle_inputs(inputs, assignments, period, stage)
    return [settled[step] for step in steps]


def _paired(real: Settlement, steps: list[Settlement]) -> PairedSettlement:
    tried = steps[-1]
    sides = (real.rows, tried.rows)
    seconds = max(int(rows.intervals.seconds.max(initial=clock.INTERVAL)) for rows in sides)
    start = union(*(each.rows.intervals.start // seconds * seconds for each in (real, *steps)))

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
    causes = change_by_cause(start, real, *steps)
    return PairedSettlement(
        real, tried, start, real_cents, tried_cents, real_flags, tried_flags, causes
    )


_RULE_SETS = {
    "hourly": "RegA and RegD, settled by the hour",
    "five-minute": "RegA and RegD, settled every five minutes",
    "single-signal": "one signal and the precision score",
    "up-down": "RegUp and RegDn",
}
_SCORES = (
    "RegUp and RegDn are each scored against their own half of the signal, as regdesk interprets"
    " a draft rule. The same response then scores differently, which moves the credits."
)
_OF_DIRECTIONS = {
    ChangeCause.PRICE: "The imported RegUp and RegDn prices",
    ChangeCause.RATIO: "The mileage ratio that is assumed for each direction",
    ChangeCause.SCORE: "The assumption that each direction is scored on its own half of the signal",
}
_HYDRO = (
    "A hydro unit's lost opportunity counts once, on the larger of its RegUp and RegDn MW."
    " No published rule confirms that."
)


def rule_set_title(name: str) -> str:
    return f"{name}: {_RULE_SETS[name]}" if name in _RULE_SETS else name


def what_if_table(result: WhatIf, *, for_reader: bool = True) -> Table:
    """The columns of `regdesk what-if`."""
    lines = [(pair, credit) for pair in result.pairs for credit in _COMPARED]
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
            Column.integer("compared_intervals", compared, "Intervals compared"),
            Column.integer("left_out_intervals", left_out, "Intervals left out", tip=tip),
        ],
        title=f"What-if under {result.rule_set.name}, {result.period}",
        notes=[
            headline(result),
            *(f"{text}: {dollars}" for text, dollars in cause_lines(result)),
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
    words += _main_cause(result)
    if left_out := change.unknown_intervals:
        words += f" Both leave out {counted(left_out, 'interval')} that either does not know."
    if change.unknown_days:
        words += " Days without known assignments are left out."
    return words


def _main_cause(result: WhatIf) -> str:
    lines = [(text[0].lower() + text[1:], dollars) for text, dollars in cause_lines(result)]
    if len(lines) < 2:
        return "".join(f" All of the change comes from {text}." for text, _ in lines)
    return " The largest part, {1}, comes from {0}.".format(*lines[0])


def cause_lines(result: WhatIf) -> list[tuple[str, str]]:
    """Name each assumption that moves the total, with its dollars, largest first."""
    texts = {cause: cause.value for cause in ChangeCause}
    if any(len(real.products) < len(result.rule_set.products) for real in result.real_rule_sets):
        texts |= _OF_DIRECTIONS
    share = f"{100 * result.split.up_share:g}%"
    texts[ChangeCause.PRICE_SHARE] = f"The assumption that RegUp gets {share} of the price"
    return [(texts[c], money_text(cents, signed=True)) for c, cents in result.causes().items()]


def assumptions(result: WhatIf) -> list[str]:
    notes = [note for pair in result.pairs for note in pair.tried.notes]
    if any(real.products != result.rule_set.products for real in result.real_rule_sets):
        notes.append(_SCORES)
        if any(pair.tried.energy and pair.tried.energy.unit.hydro.any() for pair in result.pairs):
            notes.append(_HYDRO)
    resource = result.pairs[0].tried.resource
    certified = resource.on(result.period.last).certified_mw
    for product in Product:
        most = certified.get(product, certified.get(Product.BOTH))
        if most is not None and (result.split.mw(product) or 0) > most:
            notes.append(f"{resource.name} is certified for only {most:g} MW of {product.title}.")
    return list(dict.fromkeys(notes))


def flag_notes(result: WhatIf) -> list[str]:
    """What is estimated or missing, on each side."""
    lines = []
    for pair in result.pairs:
        real, tried = caveats(pair.real), caveats(pair.tried)
        lines += [line if line in tried else f"Real: {line}" for line in real]
        lines += [f"What-if: {line}" for line in tried if line not in real]
    return lines
