"""Audited intervals as a sheet whose credits are live formulas."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import compress
from typing import Any

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, known
from regdesk.features.audit.result import Audit, AuditRows
from regdesk.model.causes import DETERMINANTS, Cause
from regdesk.model.line_items import CREDIT_ITEMS, RESOURCE_ITEMS, LineItem
from regdesk.model.products import Product
from regdesk.output.table import Audience, Column, Table
from regdesk.pjm import credits, rules
from regdesk.pjm.credits import BillingDeterminants
from regdesk.pjm.endings import INTERVAL_ENDING, ending_text

_SHORTFALL, _OTHER = "shortfall", "other_shortfall"
_LOC_INPUTS = ("pool_share", "offer", "lost")
_CELLS = {
    "mw": "{shadow_mw}",
    "score": "{shadow_score}",
    "ratio": "{shadow_mileage_ratio}",
    "rmccp": "{shadow_capability_price}",
    "rmpcp": "{shadow_mileage_price}",
    "hours": "{minutes}/60",
    "offer": "{offer}",
    "loc": "{lost}",
}
"""The cells that fill a rule's Excel form."""


def _by_date(rule: str, excel: Callable[[Any], str]) -> str:
    """Return the Excel form of a rule's value. If it has changed, the row's own day picks it."""
    first, *later = rules.changes(rule)
    form = excel(first.value)
    for entry in later:
        day = f"DATE({entry.since.year},{entry.since.month},{entry.since.day})"
        form = f"IF({{start_utc}}>={day},{excel(entry.value)},{form})"
    return form


def _earned(item: LineItem) -> str:
    at = CREDIT_ITEMS.index(item)
    return _by_date("credits", lambda formula: formula.excel[at].format(**_CELLS))


def _unless_forfeited(amount: str) -> str:
    return f"=IF({{shadow_score}}<{_by_date('forfeit_below', str)},0,{amount})"


def _credit_formula(item: LineItem) -> str:
    """The inner ROUND removes binary dust, which could tip a half cent the wrong way."""
    return _unless_forfeited(f"ROUND(ROUND({{shadow_share}}*({_earned(item)}),9),2)")


def _sum_formula(prefix: str = "") -> str:
    return f"=SUM({','.join('{' + prefix + item.name + '}' for item in RESOURCE_ITEMS)})"


def calculation_columns(
    rows: AuditRows, determinants: BillingDeterminants, ours: Bools
) -> list[Column]:
    """Blank but where the LOC credit is `ours` and some MW is pool-scheduled.

    `rows` must hold both products of an interval.
    """
    intervals, whole = rows.intervals, rows.ours.make_whole
    lost = whole.lost[np.arange(len(rows)), whole.method]
    pooled = ours & (whole.pool_share > 0) & (determinants.mw > 0)
    short = credits.shortfall(intervals, determinants, whole.pool_share, whole.offer_per_mwh, lost)
    short = np.where(pooled, short, 0.0)
    both = intervals.per_period(short)
    shown = ours & known(both) & (intervals.per_period(pooled.astype(np.float64)) > 0)
    cells = _CELLS | {"credits": "+".join(map(_earned, CREDIT_ITEMS))}
    owed = _by_date("make_whole", lambda formula: formula.excel[0].format(**cells))
    formula = _unless_forfeited(f"({owed})*{{pool_share}}")
    figures = (
        ("pool_share", "Pool share of MW", "", whole.pool_share, pooled),
        ("offer", "Offer", "$/MWh", whole.offer_per_mwh, pooled),
        ("lost", "Lost opportunity", "$", lost, pooled),
        (_SHORTFALL, "Shortfall", "$", short, True),
        (_OTHER, "Other product's shortfall", "$", both - short, intervals.leads),
    )
    columns = [
        Column.number(key, np.where(shown & where, values, np.nan), title, 4, unit=unit, missing="")
        for key, title, unit, values, where in figures
    ]
    return [
        replace(each, formula=formula, needs=_LOC_INPUTS) if each.key == _SHORTFALL else each
        for each in columns
    ]


def with_formula(table: Table, key: str) -> Table:
    """Make the LOC credit in column `key` live, and leave out the columns that no row needs."""
    two_products = (known(table[_SHORTFALL].values) & ~known(table[_OTHER].values)).any()
    parts = (_SHORTFALL, _OTHER) if two_products else (_SHORTFALL,)
    owed = "+".join(f"{{{part}}}" for part in parts)
    formula = f"=ROUND(ROUND(MAX(0,{owed})*{{shadow_share}},9),2)"
    credit, unused = replace(table[key], formula=formula, needs=parts), {_OTHER} - set(parts)
    if not known(table[_SHORTFALL].values).any():
        credit, unused = table[key], {*_LOC_INPUTS, _SHORTFALL, _OTHER}
    columns = [credit if c.key == key else c for c in table.columns if c.key not in unused]
    return replace(table, columns=columns)


def gmt_text(moment: int, seconds: bool = False) -> str:
    pattern = "%Y-%m-%d %H:%M" + ":%S" * seconds
    return datetime.fromtimestamp(int(moment), UTC).strftime(pattern)


def audited_table(chosen: Sequence[tuple[Audit, Bools | Ints]]) -> Table:
    """Those rows of each audit, which a report must cover. Its totals are the audits'."""
    joined = Table.join([_audited(audit, picked) for audit, picked in chosen])
    if not joined["explained"].values.any():
        joined = joined.only(
            *(c.key for c in joined.columns if c.key not in ("fitted_score", "explained"))
        )
    return with_formula(joined, "shadow_loc")


def unstated_table(audits: Sequence[Audit]) -> Table:
    """Assigned rows that no credits report covers, with our own figures."""
    return with_formula(Table.join([_unstated(audit) for audit in audits]), "loc")


def _audited(audit: Audit, picked: Bools | Ints) -> Table:
    every = audit.rows
    ours = every.loc_covered & every.checked[:, Cause.LOC]
    calculation = Table(calculation_columns(every, every.shadow, ours))
    rows = every[picked]
    theirs, loc = rows.theirs, rows.billed_loc_cents
    nothing_held = rows.covered & ~rows.assigned & ~rows.listed

    def shadow(cents: Floats) -> Floats:
        return np.where(nothing_held, 0.0, np.where(rows.covered, cents, np.nan))

    def amount(key: str, cents: Floats, missing: str = "unknown", formula: str = "") -> Column:
        title = key.replace("_", " ").capitalize().replace("loc", "LOC")
        adds = missing == "unknown"
        return Column.money(key, cents, title, missing=missing, formula=formula, total=adds)

    variance = amount("variance", rows.variance_cents, formula="={shadow_total}-{statement_total}")
    lines = np.where(rows.listed, theirs.line, np.nan)
    return Table(
        [
            *_interval_columns(audit, rows),
            *_input_columns("Statement", theirs.determinants, missing=""),
            *(
                amount(f"statement_{item.name}", cents, "no row")
                for item, cents in theirs.credits.by_item.items()
            ),
            amount("statement_loc", loc, "no report"),
            amount("statement_total", rows.statement_cents, formula=_sum_formula("statement_")),
            *_input_columns("Shadow", rows.shadow, missing="unknown"),
            *(
                amount(f"shadow_{item.name}", shadow(cents), formula=_credit_formula(item))
                for item, cents in rows.shadow_credits.by_item.items()
            ),
            *calculation.take(picked).columns,
            amount("shadow_loc", loc + rows.parts[:, Cause.LOC], "no report"),
            amount("shadow_total", rows.shadow_cents, formula=_sum_formula("shadow_")),
            replace(variance, signed=True),
            Column.number("fitted_score", rows.fitted_score, digits=6, missing=""),
            Column.money(
                "explained",
                rows.explained.sum(axis=1),
                "Explained, not claimed",
                signed=True,
                total=True,
            ),
            Column.text("flagged", _causes(rows.flagged)),
            Column.text("not_checked", _causes(~rows.checked)),
            Column.integer("line", lines, "Statement line", missing=""),
        ],
        title="Intervals",
    )


def _unstated(audit: Audit) -> Table:
    rows = audit.rows[audit.rows.assigned & ~audit.rows.covered]
    ours = rows.ours
    return Table(
        [
            *_interval_columns(audit, rows),
            *_input_columns("Shadow", ours.determinants, missing="unknown"),
            *(
                Column.money(item.name, cents, formula=_credit_formula(item), total=True)
                for item, cents in ours.credits.by_item.items()
            ),
            *calculation_columns(rows, ours.determinants, known(ours.loc_cents)),
            Column.money("loc", ours.loc_cents, "LOC", total=True),
            Column.money("total", ours.total_cents, formula=_sum_formula(), total=True),
            Column.flag("estimated", ours.quality_flags != 0),
        ],
        title="No statement",
    )


def _interval_columns(audit: Audit, rows: AuditRows) -> list[Column]:
    intervals = rows.intervals
    starts, seconds = intervals.start.tolist(), intervals.seconds.tolist()
    return [
        Column.text("resource", [audit.resource.name] * len(rows)),
        Column.text("product", [Product(number).label for number in intervals.product.tolist()]),
        Column.moment("start_utc", intervals.start),
        Column.text(
            "ending", map(ending_text, starts, seconds), INTERVAL_ENDING, audience=Audience.PEOPLE
        ),
        Column.text("gmt_ending", map(gmt_text, intervals.end.tolist()), "GMT ending"),
        Column.integer("minutes", intervals.seconds // 60),
    ]


def _input_columns(side: str, determinants: BillingDeterminants, missing: str) -> list[Column]:
    return [
        Column.number(
            f"{side.lower()}_{name}",
            getattr(determinants, name),
            f"{side} {name.replace('_', ' ').replace('mw', 'MW')}",
            each.digits,
            missing=missing,
        )
        for name, each in DETERMINANTS.items()
    ]


def _causes(marked: Bools) -> list[str]:
    titles = [cause.title for cause in Cause]
    return [", ".join(compress(titles, row)) for row in marked.tolist()]
