"""What an audit lacks, as a table."""

from collections.abc import Sequence

from regdesk.jobs.coverage import ADVICE, Coverage, Finding
from regdesk.reports.days import days_text
from regdesk.reports.table import Column, Table


def findings_table(coverage: Coverage, findings: Sequence[Finding]) -> Table:
    advice = [ADVICE[finding.lack] for finding in findings]
    names = [", ".join(each.name for each in finding.resources) for finding in findings]
    return Table(
        [
            Column.text("status", [finding.level.label for finding in findings]),
            Column.text("what", [each.what for each in advice]),
            *([Column.text("resources", names)] if len(coverage.resources) > 1 else []),
            Column.integer("days", [len(finding.days) for finding in findings]),
            Column.text("when", [days_text(finding.days) for finding in findings]),
            Column.text("unchecked", [each.unchecked for each in advice], "Left unchecked"),
            Column.text("source", [each.source for each in advice], "Where to get it"),
        ],
        title=f"Missing data, {coverage.period}",
    )


def headline(coverage: Coverage) -> str:
    complete, needed = coverage.complete_days
    if needed == 0:
        return f"Nothing can be audited in {coverage.period} yet: its days are still to come."
    if complete == needed:
        return f"Nothing is missing for an audit of {coverage.period}."
    if needed == 1:
        return f"Something is missing for an audit of {coverage.period}."
    return f"{coverage.period}: something is missing on {needed - complete:,} of {needed:,} days."


def advice_text(finding: Finding) -> str:
    """What is lacking and what follows from it, then where to get it."""
    advice = ADVICE[finding.lack]
    unchecked = advice.unchecked[:1].lower() + advice.unchecked[1:]
    return (
        f"Missing: {advice.what}. That leaves unchecked {unchecked}.\n"
        f"Where to get it: {advice.source}."
    )
