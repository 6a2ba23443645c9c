"""Says what an audit could not check, why, and what would let it."""

from collections.abc import Mapping, Sequence

from regdesk.core import quality
from regdesk.core.arrays import Ints, known
from regdesk.core.clock import Period
from regdesk.core.quality import QualityFlag, Reason
from regdesk.features.audit.result import AuditRows
from regdesk.features.settlement.report_omissions import ReportOmission
from regdesk.model.causes import Cause, left_unchecked


def unchecked_flags(rows: AuditRows, period: Period, omissions: Sequence[ReportOmission]) -> Ints:
    """Return, for each row, the quality flags that kept some part of it from being checked."""
    length, product, unchecked = rows.shape.length, rows.shape.product, ~rows.checked
    unstated, loc = rows.assigned & ~rows.covered, unchecked[:, Cause.LOC]
    absent = {each for omission in omissions if not omission.earlier for each in omission.days}
    unlisted = period.falls_on(absent, rows.intervals.start)
    unassigned = rows.listed & length & product & ~rows.assigned & unchecked[:, Cause.MW]
    arithmetic = rows.listed & length & unchecked[:, Cause.ARITHMETIC]
    every_credit = known(rows.theirs.credits.total)
    flags = (
        QualityFlag.NO_STATEMENT.where(unstated & ~rows.loc_covered)
        | QualityFlag.ONLY_LOC_REPORT.where(unstated & rows.loc_covered)
        | QualityFlag.STATEMENT_ROW_LENGTH.where(~length)
        | QualityFlag.STATEMENT_PRODUCT.where(length & ~product)
        | QualityFlag.BILLED_WITHOUT_ASSIGNMENT.where(unassigned)
        | QualityFlag.UNPRINTED_INPUT.where(arithmetic & every_credit)
        | QualityFlag.UNPRINTED_CREDIT.where(rows.listed & ~every_credit)
        | QualityFlag.NOT_IN_LOC_REPORT.where(unlisted & loc)
        | QualityFlag.NO_LOC_REPORT.where(rows.covered & ~rows.loc_covered & ~unlisted & loc)
        | QualityFlag.LOC_ROW_LENGTH.where(~rows.shape.loc_length & loc)
    )
    for cause in Cause:
        matters = unchecked[:, cause] & (rows.loc_covered if cause == Cause.LOC else rows.listed)
        flags |= rows.ours.quality_flags & quality.about(cause.label).where(matters)
    return flags


def reasons(counts: Mapping[QualityFlag, int]) -> list[tuple[int, str, Reason]]:
    """Return each reason's intervals, what it left unchecked and why, the most common first."""
    found = [(count, left_unchecked(flag.reason), flag.reason) for flag, count in counts.items()]
    return sorted(found, key=lambda each: (-each[0], not each[2].unchecked))
