"""A resource's record of tests, and what each situation takes, as tables and sentences."""

from datetime import date

from regdesk.jobs.certification import Certification
from regdesk.market.qualification.certification import (
    Certificate,
    RecordedTest,
    Situation,
    Standing,
    still_needed,
)
from regdesk.reports.qualification.summary import DIRECTIONS
from regdesk.reports.table import Column, Table

RESULTS = {True: "pass", False: "fail", None: "no score"}
LAPSED = "does not count"


def tests_table(state: Certification) -> Table:
    tests = state.tests
    results = [LAPSED if t.lapsed(state.today) else RESULTS[t.passed] for t in tests]
    columns = [
        Column.moment("start_utc", [test.start for test in tests]),
        Column.text("result", results, tip="By PJM's score, or else by ours."),
        Column.number("our_score", [t.our_score for t in tests], "Ours", 3, missing=""),
        Column.number("pjm_score", [t.pjm_score for t in tests], "PJM's", 3, missing=""),
        Column.number("mw", [test.mw for test in tests], "MW", 1),
        Column.text("product", [DIRECTIONS[test.product] for test in tests], "Direction"),
        Column.text("run_by", ["PJM" if test.by_pjm else "self" for test in tests]),
        Column.text("situation", [test.situation.label for test in tests]),
        Column.text("deadline", [_deadline(test, state.today) for test in tests], "Result to PJM"),
        Column.text("note", [test.note or test.file_name for test in tests]),
    ]
    return Table(columns, f"Tests of {state.resource.name}")


def situations_table(day: date) -> Table:
    columns = [
        Column.text("situation", [situation.label for situation in Situation]),
        Column.text("needed", [still_needed(situation, day) for situation in Situation]),
        Column.text(
            "historic_score",
            ["starts afresh" if each.restarts_history else "runs on" for each in Situation],
        ),
        Column.text("standing", [each.rule(day).standing for each in Situation], "Rule's standing"),
    ]
    return Table(columns, f"Tests needed on {day}")


def next_step(standing: Standing, today: date) -> str:
    if standing.situation is None:
        return ""
    needed = still_needed(standing.situation, today, len(standing.passes))
    return f"{standing.situation.label}: still needs {needed}."


def certificate_text(certificate: Certificate) -> str:
    score = certificate.starting_score
    history = "" if score is None else f", with a starting historic score of {score:.3f}"
    caveat = " Provisional until PJM's scores are entered." if certificate.provisional else ""
    return f"The tests earn {certificate.mw:g} MW from {certificate.effective}{history}.{caveat}"


def deadline_text(test: RecordedTest, today: date) -> str:
    """For a self-scheduled pass that has yet to be sent."""
    if test.lapsed(today):
        return (
            f"The result of {test.day} was due at PJM on {test.due}, and does not count until you"
            " enter the day that it was sent."
        )
    return f"Send the result of {test.day} to PJM by {test.due}."


def _deadline(test: RecordedTest, today: date) -> str:
    if test.sent_on and test.due:
        return f"sent {test.sent_on}" + (", late" if test.sent_on > test.due else "")
    if test.to_send:
        return f"{'was due' if test.lapsed(today) else 'due'} {test.due}"
    return ""
