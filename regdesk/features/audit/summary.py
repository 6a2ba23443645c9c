"""Adds an audit's intervals up to the totals that stay at hand once the intervals are let go."""

from dataclasses import replace
from typing import Any

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Floats
from regdesk.core.money import Amount
from regdesk.core.quality import QualityFlag
from regdesk.core.wording import counted, days_text
from regdesk.features.audit.result import AuditDetail, ScoringFinding
from regdesk.model.causes import Cause
from regdesk.model.statement import Report
from regdesk.workspace.statements import Version


def totals(
    detail: AuditDetail, versions: tuple[Version, ...], scoring: list[ScoringFinding]
) -> dict[str, Any]:
    """Return the fields of `Audit` that are sums and counts of its rows."""
    rows, period = detail.rows, detail.settlement.period
    unreported, checked = _unreported(detail, versions), rows.examined.sum(axis=0)

    def compared(cents: Floats) -> Amount:
        if not checked.any():
            why = quality.present(detail.unchecked_flags)
            return unreported + Amount.missing(period.days(), why)
        total = Amount.of(cents, detail.shadow_flags) + unreported
        return replace(total, shows_zero=not total.unknown_intervals)

    unstated = rows.assigned & ~rows.covered
    scored = np.zeros(len(rows), bool)
    for finding in scoring:
        scored |= (rows.intervals.start >= finding.start) & (rows.intervals.start < finding.end)
    return {
        "statement": replace(
            Amount.of(rows.statement_cents) + unreported, shows_zero=bool(versions)
        ),
        "shadow": compared(rows.shadow_cents),
        "variance": compared(rows.variance_cents),
        "by_cause": {cause: compared(rows.parts[:, cause]) for cause in Cause},
        "explained_by_scoring": {c: float(rows.explained[scored, c].sum()) for c in Cause},
        "intervals": len(rows),
        "checked_by_cause": {cause: int(checked[cause]) for cause in Cause},
        "checked_throughout": frozenset(
            cause
            for cause in Cause
            if rows.checked[:, cause].all() and rows.prints(cause)[:, rows.listed].all()
        ),
        "not_checked_intervals": int((~rows.fully_checked).sum()),
        "unchecked_counts": quality.rows_by_flag(detail.unchecked_flags),
        "unstated_days": tuple(period.days_at(rows.intervals.start[unstated])),
        "unstated": Amount.of(rows.ours.credits[unstated].table),
        "warnings": _misprints(detail),
    }


def _unreported(detail: AuditDetail, versions: tuple[Version, ...]) -> Amount:
    """Return the days that may have earned a credit for which there is no report."""
    settlement = detail.settlement
    days = settlement.active_days if versions else set(settlement.period.days())
    days -= {version.day for version in versions if version.report is Report.CREDITS}
    total = Amount.missing(days, QualityFlag.NO_STATEMENT)
    in_part = QualityFlag.NOT_IN_LOC_REPORT | QualityFlag.UNPRINTED_CREDIT
    for flag in QualityFlag.NO_LOC_REPORT | in_part:
        total += Amount.missing(detail.days_with(flag), flag)
    return total


def _misprints(detail: AuditDetail) -> tuple[str, ...]:
    theirs, name = detail.rows.theirs, detail.settlement.resource.name
    days_at = detail.settlement.period.days_at
    texts = {
        "a score or share in percent, as their dollars show": theirs.as_percent,
        "an impossible score, share or MW, which is left out of the shadow": theirs.impossible,
    }
    return tuple(
        f"{name}: on {days_text(days_at(theirs.intervals.start[rows]))},"
        f" the statement has {counted(int(rows.sum()), 'row')} with {text}."
        for text, rows in texts.items()
        if rows.any()
    )
