"""One audited interval, side by side: the statement's inputs and arithmetic against ours."""

from dataclasses import dataclass

import numpy as np

from regdesk.core.money import money_text
from regdesk.features.audit import variance
from regdesk.features.audit.result import Audit, AuditRows, Incident
from regdesk.features.audit.variance import INPUTS
from regdesk.features.settlement.calculation import calculation, credit_formulas, figure, price
from regdesk.model.causes import Cause
from regdesk.output.sections import CalculationStep
from regdesk.output.table import Column, Table
from regdesk.pjm import credits

LABELS = {
    "share": "Ownership share",
    "mw": "Assigned MW",
    "score": "Score",
    "mileage_ratio": "Mileage ratio",
    "capability_price": "Capability price",
    "mileage_price": "Mileage price",
}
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
            found.append(Pair(LABELS[name], printed, ours, verdict))
    any_flag = np.delete(row.flagged[0], Cause.LOC).any()
    for label, theirs, ours in (
        ("Capability credit", row.theirs.capability_cents[0], row.shadow_capability_cents[0]),
        ("Mileage credit", row.theirs.mileage_cents[0], row.shadow_mileage_cents[0]),
    ):
        verdict = DIFFERS if any_flag and theirs != ours else ""
        found.append(
            Pair(label, money_text(theirs) if listed else _NO_ROW, money_text(ours), verdict)
        )
    return found + _loc_pair(row)


def _loc_pair(row: AuditRows) -> list[Pair]:
    checked = row.checked[0, Cause.LOC]
    if checked and not row.loc_covered[0]:
        return []
    theirs = money_text(row.billed_loc_cents[0]) if row.loc_covered[0] else "no report"
    if not checked:
        return [Pair("LOC credit", theirs, money_text(row.ours.loc_cents[0]), NOT_CHECKED)]
    differs = row.flagged[0, Cause.LOC] or row.offsets[0].any()
    return [
        Pair("LOC credit", theirs, money_text(row.shadow_loc_cents[0]), DIFFERS * bool(differs))
    ]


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
    printed = (row.theirs.capability_cents[0], row.theirs.mileage_cents[0])
    labels = ("Capability credit", "Mileage credit")
    figures = zip(
        credit_formulas(row.intervals, determinants),
        credits.credit_cents(row.intervals, determinants),
        strict=True,
    )
    return [
        CalculationStep(
            label,
            formula,
            money_text(cents[0])
            + ("" if cents[0] == paid else f", but {money_text(paid)} is printed"),
        )
        for label, (formula, cents), paid in zip(labels, figures, printed, strict=True)
    ]


def our_calculation(audit: Audit, index: int) -> list[CalculationStep]:
    """The settlement's calculation, with the credits as the audit took them."""
    row, settlement = audit.rows[index : index + 1], audit.settlement
    audited = {
        label: CalculationStep(label, formula, money_text(cents[0]))
        for label, formula, cents in zip(
            ("Capability credit", "Mileage credit"),
            credit_formulas(row.intervals, row.shadow),
            (row.shadow_capability_cents, row.shadow_mileage_cents),
            strict=True,
        )
    }
    if not row.assigned[0]:
        return list(audited.values())
    steps = calculation(
        settlement, int(np.searchsorted(settlement.rows.intervals.key, row.intervals.key[0]))
    )
    return [
        CalculationStep(
            step.label,
            f"{kept.calculation}, keeping the statement's value for what is not checked",
            kept.result,
            step.rule,
        )
        if (kept := audited.get(step.label)) and kept.calculation != step.calculation
        else step
        for step in steps
    ]


def incident_rows(audit: Audit, incident: Incident) -> Table:
    """Each interval of an incident, with both totals and the cause's dollars."""
    rows, cause = audit.rows[incident.rows], incident.cause
    columns = [Column.moment("start_utc", rows.intervals.start)]
    for name in INPUTS.get(cause, ()):
        digits = {"score": 4, "mileage_ratio": 4, "share": 3}.get(name, 2)
        for side, determinants in (("statement", rows.theirs.determinants), ("ours", rows.shadow)):
            title = f"{LABELS[name]}, {side}"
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
        Column.money("dollars", rows.parts[:, cause], "This cause", signed=True, total=True),
    ]
    if rows.offsets[:, cause].any():
        net = rows.parts[:, cause] + rows.offsets[:, cause]
        columns.append(Column.money("net_dollars", net, "Net of LOC", signed=True, total=True))
    return Table(columns, title="Intervals")
