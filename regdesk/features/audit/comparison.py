"""One audited interval, side by side: the statement's inputs and arithmetic against ours."""

from dataclasses import dataclass, replace

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, position
from regdesk.core.money import UNKNOWN, money_text
from regdesk.core.wording import duration_text
from regdesk.features.audit import variance
from regdesk.features.audit.result import Audit, AuditRows, Incident
from regdesk.features.settlement.calculation import calculation, credit_steps, figure, price
from regdesk.model.causes import DETERMINANTS, INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import LOC
from regdesk.output.sections import CalculationStep
from regdesk.output.table import Column, Table
from regdesk.pjm import credits

_NO_ROW = "no row"
NOT_CHECKED = "not checked"
DIFFERS = "differs"
FITTED, AS_PJM_SCORES = "Fitted score", "Due as PJM scores this resource"
CLAIMS = {
    Cause.ARITHMETIC: "The statement's credits do not follow from the inputs printed beside them.",
    Cause.SHARE: "The statement's ownership share differs from ours.",
    Cause.MW: "The statement's MW differs from our record of what was assigned.",
    Cause.SCORE: "The statement's performance score differs from the one that our telemetry gives.",
    Cause.MILEAGE_RATIO: "The statement's mileage ratio differs from what the signal gives.",
    Cause.PRICE: "The statement's clearing price differs from the one in our price file.",
    Cause.LOC: "The statement's lost opportunity cost credit differs from ours.",
    Cause.MISSING_FROM_STATEMENT: "By our record the resource was assigned, and the statement pays"
    " nothing for these intervals.",
    Cause.TIME_SHIFT: "The statement's rows hold the figures of other intervals, as if its times"
    " had been moved. The dollars are the net of all the differences that follow from that.",
}
"""What an incident of each cause says, in words that PJM can be sent."""
_VALUED_AT_THE_SCORE = [Cause.SCORE, Cause.MISSING_FROM_STATEMENT, Cause.TIME_SHIFT]
_NEAREST_SHIFTS_FIRST = [
    way * size
    for size in (clock.INTERVAL, *range(clock.HOUR, clock.DAY + 1, clock.HOUR))
    for way in (1, -1)
]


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
            flagged = row.flagged[0, cause] or (listed and row.flagged[0, Cause.TIME_SHIFT])
            verdict = DIFFERS if flagged and show(theirs) != show(used) else ""
            ours = show(used) if row.assigned[0] or name == "mw" else "not assigned"
            if listed and not row.checked[0, cause]:
                verdict = NOT_CHECKED
                ours = show(own) + ("" if np.isnan(own) else " (estimate)")
            printed = ("not printed" if np.isnan(theirs) else show(theirs)) if listed else _NO_ROW
            found.append(Pair(DETERMINANTS[name].title, printed, ours, verdict))
        if cause is Cause.MW and moved_between_kinds(row)[0]:
            pool_mw = figure(_pool_mw(row)[0])
            found[-1] = replace(found[-1], verdict="")
            found.append(Pair("Pool-scheduled MW", figure(row.theirs.pool_mw[0]), pool_mw, DIFFERS))
        if cause is Cause.SCORE and uses_fitted_score(row)[0]:
            found.append(Pair(FITTED, "", figure(row.fitted_score[0]), ""))
    any_flag = np.delete(row.flagged[0], Cause.LOC).any()
    for item, (theirs,) in row.theirs.credits.by_item.items():
        (expected,) = row.shadow_credits.by_item[item]
        verdict = DIFFERS if any_flag and theirs != expected else ""
        printed = money_text(theirs) if listed else _NO_ROW
        found.append(Pair(item.title, printed, money_text(expected), verdict))
    return found + _loc_pair(row)


def moved_between_kinds(rows: AuditRows) -> Bools:
    """Return where the MW is flagged only for how much of it is pool-scheduled."""
    differs = (
        np.abs(_pool_mw(rows) - rows.theirs.pool_mw)
        > np.abs(rows.shadow.mw - rows.theirs.determinants.mw) + 1e-3
    )
    return np.asarray(
        rows.flagged[:, Cause.MW]
        & rows.theirs.prints_split
        & differs
        & (np.abs(rows.parts[:, Cause.MW]) <= 1)
    )


def _pool_mw(rows: AuditRows) -> Floats:
    return rows.shadow.mw * rows.ours.make_whole.pool_share


def uses_fitted_score(rows: AuditRows) -> Bools:
    """Return where a claim is measured from the fitted score, and not from ours."""
    differs = np.abs(rows.fitted_score - rows.shadow.score) > 1e-9
    claims = rows.flagged[:, _VALUED_AT_THE_SCORE] & (rows.explained[:, _VALUED_AT_THE_SCORE] != 0)
    return np.asarray(differs & claims.any(axis=1))


def claimed_calculation(audit: Audit, index: int) -> list[CalculationStep]:
    """Return the credits at the score that a flagged interval's claim is measured from.

    That is the fitted score, or PJM's own where it is one that PJM's way of scoring could give.
    There are no steps where the claim is measured from our own score.
    """
    row = audit.rows[index : index + 1]
    if not (row.flagged[0] & (row.explained[0] != 0)).any():
        return []
    due = row.shadow_credits.total[0] - np.delete(row.explained[0], Cause.LOC).sum()
    for score in (row.fitted_score, row.theirs.determinants.score):
        determinants = replace(row.shadow, score=score)
        if credits.total_credit_cents(row.intervals, determinants)[0] == due:
            steps = credit_steps(row.intervals, determinants)
            paid = row.theirs.credits.total[0] if row.listed[0] else 0.0
            less = f"{money_text(due)} due − {money_text(paid)} paid"
            return [
                *steps,
                CalculationStep("Difference", less, money_text(due - paid, signed=True)),
            ]
    return []


def shift_text(audit: Audit, run: Ints) -> str:
    """Return which way and how far a time shift's rows have moved, or nothing if unclear."""
    rows = audit.rows
    some = rows[run[rows.listed[run]]]

    def matches(seconds: int) -> int:
        earlier = Intervals.key_of(some.intervals.start - seconds, some.intervals.product)
        ours = rows.ours.determinants.picked(position(rows.intervals.key, earlier))
        theirs = some.theirs.determinants
        same_price = np.abs(theirs.capability_price - ours.capability_price) <= 0.01
        same_ratio = np.isclose(theirs.mileage_ratio, ours.mileage_ratio, rtol=0.02)
        return int(same_price.sum() + same_ratio.sum())

    seconds = max(_NEAREST_SHIFTS_FIRST, key=matches)
    if matches(seconds) <= matches(0):
        return ""
    way = "earlier" if seconds > 0 else "later"
    return f"Each row has the inputs of our interval {duration_text(abs(seconds))} {way}."


def explanation(audit: Audit, incident: Incident) -> list[str]:
    """Return what an incident says, and how its dollars were measured where that is not plain."""
    rows, cause = audit.rows[incident.rows], incident.cause
    said = [CLAIMS[cause]]
    if cause is Cause.MW and moved_between_kinds(rows).all():
        said = [
            "The statement's MW agrees with ours in all, but not in how much of it is"
            " pool-scheduled. Only pool-scheduled MW is made whole, so the dollars are what that"
            " does to the LOC credit."
        ]
    if cause is Cause.TIME_SHIFT:
        said.append(shift_text(audit, incident.rows))
    if cents := rows.explained[:, cause].sum():
        said.append(
            f"A further {money_text(cents, signed=True)} in these intervals is explained by"
            f" {explained_by(audit, cause)}, and is not claimed."
        )
    if uses_fitted_score(rows).any():
        said.append(
            "The claim is measured from the fitted score, which is our telemetry scored with the"
            " link delay and interpretations that fit PJM's other scores of the month."
        )
    return list(filter(None, said))


def explained_by(audit: Audit, cause: Cause) -> str:
    """Return what accounts for the cents of a cause that are not claimed."""
    in_set_up = any(cause in finding.causes for finding in audit.findings)
    return "the set-up finding" if in_set_up else "how PJM scores"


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


def claim_columns(rows: AuditRows, cause: Cause) -> list[Column]:
    """Return the columns that lead from both sides' inputs to what a cause claims in these rows."""
    columns = []
    compared = ("capability_price",) if cause is Cause.TIME_SHIFT else INPUTS.get(cause, ())
    if cause is Cause.MW and moved_between_kinds(rows).any():
        compared = () if moved_between_kinds(rows).all() else compared
        columns += [
            Column.number("pool_statement", rows.theirs.pool_mw, "Pool MW, statement"),
            Column.number("pool_ours", _pool_mw(rows), "Pool MW, ours"),
        ]
    for name in compared:
        digits = min(DETERMINANTS[name].digits, 4)
        for side, determinants in (("statement", rows.theirs.determinants), ("ours", rows.shadow)):
            title, values = f"{DETERMINANTS[name].title}, {side}", getattr(determinants, name)
            missing = _NO_ROW if side == "statement" and not rows.listed.all() else UNKNOWN
            columns.append(Column.number(f"{name}_{side}", values, title, digits, missing=missing))
    if (fitted := uses_fitted_score(rows)).any():
        scores = np.where(fitted, rows.fitted_score, np.nan)
        columns.append(Column.number("fitted_score", scores, FITTED, 4, missing=""))
    if cause is Cause.LOC:
        columns += [
            Column.money("loc_statement", rows.billed_loc_cents, "LOC, statement"),
            Column.money("loc_ours", rows.shadow_loc_cents, "LOC, ours"),
        ]
    columns += [
        Column.money("statement", rows.statement_cents, total=True),
        Column.money("shadow", rows.shadow_cents, "Ours", total=True),
    ]
    flagged = rows.flagged[:, cause]
    if (explained := rows.explained[:, cause] * flagged).any():
        columns.append(Column.money("explained", explained, "Not claimed", signed=True, total=True))
    cents = rows.parts[:, cause] - explained
    columns.append(Column.money("dollars", cents, "This cause", signed=True, total=True))
    if rows.offsets[:, cause].any():
        net = cents + rows.offsets[:, cause]
        columns.append(Column.money("net_dollars", net, "Net of LOC", signed=True, total=True))
    return columns
