"""A report that leaves a resource out, in the words that the audit, tie-out and lock share."""

from regdesk.jobs.absences import Absence
from regdesk.market.money import money_text
from regdesk.records import Report
from regdesk.reports.days import days_text


def fact(absence: Absence) -> str:
    report = "LOC" if absence.report is Report.LOC else "credits"
    lead = (
        f"The {report} report in {', '.join(absence.files.values())} has no row for"
        f" {absence.resource.name} on {days_text(absence.days)}"
    )
    if absence.earlier:
        return f"{lead}, for which an earlier version pays {money_text(absence.cents)}."
    if absence.cents is None:
        return f"{lead}, when it was pool-scheduled. The LOC credit that it was due is unknown."
    return f"{lead}, when by your data it was due {money_text(absence.cents)} of LOC credit."


def doubt(absence: Absence) -> str:
    """For as long as no bill has shown what the absence means."""
    meaning = "took that back" if absence.earlier else "paid none"
    return (
        f"{fact(absence)} Either the file is not the whole report, or PJM {meaning}. Download"
        f" the report for {absence.resource.name}; if that has no such rows, ask PJM why."
    )


def audit_warning(absence: Absence) -> str:
    handled = "The earlier version is audited" if absence.earlier else "It is not in the variance"
    return f"{doubt(absence)} {handled}. The bill's tie-out may show which it is."
