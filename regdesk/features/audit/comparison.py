"""One audited interval, side by side: the statement's inputs and arithmetic against ours."""

from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.money import money_text
from regdesk.features.audit import variance
from regdesk.features.audit.result import Audit, AuditRows, Incident
from regdesk.features.settlement.calculation import calculation, credit_steps, figure, price
from regdesk.model.causes import DETERMINANTS, INPUTS, Cause
from regdesk.model.line_items import LOC
from regdesk.output.sections import CalculationStep
from regdesk.output.table import Column, Table

_NO_ROW = "no row"
NOT_CHECKED = "not checked"
DIFFERS = "differs"


@dataclass(frozen=True)
class Pair:
    label: str
    theirs: str
    ours: str
    verdict: str
    """`DIFFERS`, `NOT_CHECKED`, or empty."""


def pairs(audit: Audit, index: int) -> list[Pair]:
    """The inputs and credits of a row of the audit."""
    row = audit.rows[index : index + 1]
    listed = bool(row.listed[0])
    found = []
    for cause, names in INPUTS.items():
        for name in names:
            show = price if cause == Cause.PRICE else figure
            theirs, used = getattr(row.theirs.determinants, name)[0], getattr(row.shadow, name)[0]
            own = getattr(row.ours.determinants, name)[0]
            verdict = DIFFERS if row.flagged[0, cause] and theirs != used else ""
            ours = show(used) if row.assigned[0] or name == "mw" else "not assigned"
            if listed and not row.checked[0, cause]:
                verdict = NOT_CHECKED
                ours = show(own) + ("" if np.isnan(own) else " (estimate)")
            printed = ("not printed" if np.isnan(theirs) else show(theirs)) if listed else _NO_ROW
            found.append(Pair(DETERMINANTS[name].title, printed, ours, verdict))
    any_flag = np.delete(row.flagged[0], Cause.LOC).any()
    for item, (theirs,) in row.theirs.credits.by_item.items():
        (expected,) = row.shadow_credits.by_item[item]
        verdict = DIFFERS if any_flag and theirs != expected else ""
        printed = money_text(theirs) if listed else _NO_ROW
        found.append(Pair(item.title, printed, money_text(expected), verdict))
    return found + _loc_pair(row)


def _loc_pair(row: AuditRows) -> list[Pair]:
    checked = row.checked[0, Cause.LOC]
    if checked and not row.loc_covered[0]:
        return []
    theirs = money_text(row.billed_loc_cents[0]) if row.loc_covered[0] else "no report"
    if not checked:
        return [Pair(LOC.title, theirs, money_text(row.ours.loc_cents[0]), NOT_CHECKED)]
    differs = row.flagged[0, Cause.LOC] or row.offsets[0].any()
    return [Pair(LOC.title, theirs, money_text(row.shadow_loc_cents[0]), DIFFERS * bool(differs))]


def pair_table(audit: Audit, index: int) -> Table:
    found = pairs(audit, index)
    return Table(
        [
            Column.text("input", [pair.label for pair in found]),
            Column.text("statement", [pair.theirs for pair in found]),
            Column.text("ours", [pair.ours for pair in found]),
            Column.text("verdict", [pair.verdict for pair in found]),
        ],
        title="Both sides",
    )


def their_calculation(audit: Audit, index: int) -> list[CalculationStep]:
    """The statement's own inputs put through the formulas, against what it paid."""
    row = audit.rows[index : index + 1]
    if not row.listed[0] or not row.checked[0, Cause.ARITHMETIC]:
        return []
    determinants = variance.stages(row.theirs.determinants, row.shadow)[Cause.ARITHMETIC]
    steps = [replace(step, rule=None) for step in credit_steps(row.intervals, determinants)]
    return [
        step
        if step.result == paid
        else replace(step, result=f"{step.result}, but {paid} is printed")
        for step, paid in zip(steps, map(money_text, row.theirs.credits.table[:, 0]), strict=True)
    ]


def our_calculation(audit: Audit, index: int) -> list[CalculationStep]:
    """The settlement's calculation, with the credits as the audit took them."""
    row, settlement = audit.rows[index : index + 1], audit.settlement
    steps = zip(credit_steps(row.intervals, row.shadow), row.shadow_credits.table, strict=True)
    audited = {step.label: replace(step, result=money_text(cents)) for step, (cents,) in steps}
    if not row.assigned[0]:
        return list(audited.values())
    at = int(np.searchsorted(settlement.rows.intervals.key, row.intervals.key[0]))
    keeping = ", keeping the statement's value for what is not checked"
    return [
        replace(kept, calculation=kept.calculation + keeping)
        if (kept := audited.get(step.label)) and kept.calculation != step.calculation
        else step
        for step in calculation(settlement, at)
    ]


def incident_rows(audit: Audit, incident: Incident) -> Table:
    """Each interval of an incident, with both totals and the cause's dollars."""
    rows, cause = audit.rows[incident.rows], incident.cause
    columns = [Column.moment("start_utc", rows.intervals.start)]
    for name in INPUTS.get(cause, ()):
        digits = min(DETERMINANTS[name].digits, 4)
        for side, determinants in (("statement", rows.theirs.determinants), ("ours", rows.shadow)):
            title = f"{DETERMINANTS[name].title}, {side}"
            columns.append(
                Column.number(f"{name}_{side}", getattr(determinants, name), title, digits)
            )
    if cause is Cause.LOC:
        columns += [
            Column.money("loc_statement", rows.billed_loc_cents, "LOC, statement"),
            Column.money("loc_ours", rows.shadow_loc_cents, "LOC, ours"),
        ]
    columns += [
        Column.money("statement", rows.statement_cents, total=True),
        Column.money("shadow", rows.shadow_cents, total=True),
        Column.money("dollars", rows.claims[:, cause], "This cause", signed=True, total=True),
    ]
    if rows.offsets[:, cause].any():
        net = rows.claims[:, cause] + rows.offsets[:, cause]
        columns.append(Column.money("net_dollars", net, "Net of LOC", signed=True, total=True))
    return Table(columns, title="Intervals")
