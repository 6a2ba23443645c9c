"""A what-if as a table, with what it had to assume."""

from regdesk.jobs.what_if import CREDITS, WhatIf
from regdesk.market.money import money_text
from regdesk.market.wording import counted
from regdesk.reports.basis import basis, caveats
from regdesk.reports.table import Column, Table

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
            *doubt_notes(result),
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


def doubt_notes(result: WhatIf) -> list[str]:
    """What is estimated or missing, on each side."""
    lines = []
    for pair in result.pairs:
        real, tried = caveats(pair.real), caveats(pair.tried)
        lines += [line if line in tried else f"Real: {line}" for line in real]
        lines += [f"What-if: {line}" for line in tried if line not in real]
    return lines
