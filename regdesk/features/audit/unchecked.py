"""Says what an audit could not check, why, and what would let it."""

from collections.abc import Sequence

from regdesk.core import quality
from regdesk.core.arrays import Bools
from regdesk.core.clock import Period
from regdesk.core.quality import EXPLANATIONS
from regdesk.features.audit.compare import Fit
from regdesk.features.audit.result import AuditRows, NotChecked
from regdesk.features.settlement.report_omissions import ReportOmission
from regdesk.model.causes import Cause

_EVERYTHING = "Everything"


def reasons(
    rows: AuditRows, fit: Fit, period: Period, omissions: Sequence[ReportOmission]
) -> tuple[NotChecked, ...]:
    """The most common first. A slot can count toward several."""
    day = period.day_index(rows.intervals.start)
    fits = (fit.length & fit.product)[day]
    unchecked = ~rows.checked
    found = []

    def add(applies: Bools, what: str, cause: str, remedy: str) -> None:
        if count := int(applies.sum()):
            found.append(NotChecked(count, what, cause, remedy))

    unstated = rows.assigned & ~rows.covered
    remedy = "Import the regulation credits report from MSRS."
    add(unstated & ~rows.loc_covered, _EVERYTHING, "No statement covers the day.", remedy)
    add(unstated & rows.loc_covered, "All but LOC", "Only a LOC report covers the day.", remedy)
    add(
        ~fit.length[day],
        _EVERYTHING,
        "The statement's rows are not as long as the periods that the day's rule set settles.",
        "Import the five-minute report for days from 2018-04-01, and the hourly one before.",
    )
    add(
        fit.length[day] & ~fit.product[day],
        "All but arithmetic",
        "The statement's products are not those of the day's rule set.",
        "Set the start of RegUp/RegDn on the Rules page.",
    )
    add(
        rows.listed & fits & ~rows.assigned & unchecked[:, Cause.MW],
        "All but arithmetic",
        "Nothing of ours says what was assigned.",
        "Import assignments, or an AReg channel.",
    )
    add(
        rows.listed & fit.length[day] & unchecked[:, Cause.ARITHMETIC],
        Cause.ARITHMETIC.title,
        "The statement does not print an input, and we lack it too.",
        "Map the statement's columns again, or import the missing input.",
    )
    loc_unchecked = unchecked[:, Cause.LOC]
    absent = {each for omission in omissions if not omission.earlier for each in omission.days}
    unlisted = period.falls_on(absent, rows.intervals.start)
    add(
        unlisted & loc_unchecked,
        Cause.LOC.title,
        "The LOC report has no row for this resource on the day.",
        "If the file is the whole report, PJM paid none. The bill's tie-out may show that.",
    )
    add(
        rows.covered & ~rows.loc_covered & ~unlisted & loc_unchecked,
        Cause.LOC.title,
        "No LOC report covers the day.",
        "Import the regulation lost opportunity cost credits report from MSRS.",
    )
    add(
        ~fit.loc_length[day] & loc_unchecked,
        Cause.LOC.title,
        "The LOC report's rows are not as long as the periods that the day's rule set settles.",
        "Import the five-minute report.",
    )
    causes = {cause.label: cause for cause in Cause}
    for flag in quality.counted(rows.ours.quality_flags):
        why = EXPLANATIONS[flag]
        cause = causes.get(why.figure)
        matters = rows.loc_covered if cause == Cause.LOC else rows.listed
        if cause is not None:
            applies = flag.within(rows.ours.quality_flags) & matters & unchecked[:, cause]
            add(applies, cause.title, why.cause, why.remedy)
    return tuple(sorted(found, key=lambda reason: -reason.intervals))
