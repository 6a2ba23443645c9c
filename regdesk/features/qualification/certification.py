"""Keeps the record of a resource's tests, and shows the certification status that they earn."""

from dataclasses import dataclass
from datetime import date

from regdesk.core.clock import eastern_text
from regdesk.core.errors import InputError
from regdesk.features.qualification.report import DIRECTIONS
from regdesk.model.products import Product
from regdesk.model.resource import Document, Resource
from regdesk.model.resource_document import parse_resource
from regdesk.output.table import Column, Table
from regdesk.pjm import certification
from regdesk.pjm.certification import Certificate, CertificationStatus, RecordedTest, Situation
from regdesk.pjm.qualification import TEST_SECONDS
from regdesk.workspace import Workspace, qualification, resources, storing
from regdesk.workspace.qualification import KeptTrace

_RESULTS = {True: "pass", False: "fail", None: "no score"}
LAPSED = "does not count"


@dataclass(frozen=True)
class Certification:
    resource: Resource
    today: date
    tests: tuple[RecordedTest, ...]
    statuses: tuple[CertificationStatus, ...]
    traced: frozenset[int] = frozenset()
    """The IDs of the tests that kept their trace."""

    @property
    def earned(self) -> list[Certificate]:
        return [each for status in self.statuses for each in status.certificates]

    @property
    def unapplied(self) -> list[Certificate]:
        """The certificates that are not yet in the resource settings."""
        changes = self.resource.document.get("change", [])
        earned = self.earned
        return [
            certificate
            for certificate in earned
            if not any(_change(certificate, earned).items() <= change.items() for change in changes)
        ]

    @property
    def unsupported(self) -> list[date]:
        """The dates from which the resource settings certify MW that the tests do not earn.

        This happens if a pass was overruled or corrected after it was applied.
        """
        first = min((test.day for test in self.tests), default=date.max)
        days = {
            date.fromisoformat(change["from"])
            for change in self.resource.document.get("change", [])
            if any(key.startswith("certified_mw") for key in change)
        }
        return sorted(day for day in days - {c.effective for c in self.earned} if day >= first)

    @property
    def to_send(self) -> list[RecordedTest]:
        return [test for test in self.tests if test.to_send]


def certification_of(ws: Workspace, resource: Resource, today: date) -> Certification:
    tests = qualification.recorded_tests(ws, resource.id)
    statuses = certification.statuses(tests, today)
    traced = frozenset(qualification.traced_ids(ws))
    return Certification(_current(ws, resource), today, tuple(tests), tuple(statuses), traced)


def record_test(
    ws: Workspace, resource: Resource, test: RecordedTest, trace: KeptTrace | None = None
) -> RecordedTest:
    """Add a test, or replace the one with its ID."""
    with ws.transaction():
        for other in qualification.recorded_tests(ws, resource.id):
            opposite = {other.product, test.product} == {Product.UP, Product.DOWN}
            overlaps = abs(other.start - test.start) < TEST_SECONDS
            # Recorded twice, one pass would count as two.
            if other.id != test.id and overlaps and not opposite:
                raise InputError(
                    f"{resource.name} already has a test at {eastern_text(other.start)}.",
                    "Edit that one, or correct this test's start.",
                )
        return qualification.save(ws, resource, test, trace)


def apply_certificates(ws: Workspace, resource: Resource, today: date) -> None:
    """Put the certified MW and the starting historic score in the resource, as dated changes."""
    with ws.transaction():
        state = certification_of(ws, resource, today)
        if not state.unapplied:
            return
        if not state.resource.document:
            raise InputError(
                f"{resource.name} is known only from its data, so it cannot hold a certificate.",
                "Give its resource settings on the Data page first; its kind is enough.",
            )
        changes = [dict(change) for change in state.resource.document.get("change", [])]
        for certificate in state.unapplied:
            new = _change(certificate, state.earned)
            if same_day := [change for change in changes if change["from"] == new["from"]]:
                same_day[-1].update(new)
            else:
                changes.append(new)
        _store(ws, state.resource, changes)


def withdraw_certificate(ws: Workspace, resource: Resource, day: date) -> None:
    """Take the certified MW and the starting score out of the change from `day`."""
    with ws.transaction():
        resource, changes = _current(ws, resource), []
        for change in resource.document.get("change", []):
            if change["from"] == day.isoformat():
                gone = ("certified_mw", "historic_score")
                change = {key: value for key, value in change.items() if not key.startswith(gone)}
            if len(change) > 1:
                changes.append(change)
        _store(ws, resource, changes)


def tests_table(state: Certification) -> Table:
    tests = state.tests
    results = [LAPSED if t.lapsed(state.today) else _RESULTS[t.passed] for t in tests]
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
    history = ["restarts" if each.restarts_history else "continues" for each in Situation]
    sources = [each.rule(day).source_status for each in Situation]
    columns = [
        Column.text("situation", [situation.label for situation in Situation]),
        Column.text("needed", [still_needed(situation, day) for situation in Situation]),
        Column.text("historic_score", history),
        Column.text("standing", sources, "Source status"),
    ]
    return Table(columns, f"Tests needed on {day}")


def next_step(status: CertificationStatus, today: date) -> str:
    if status.situation is None:
        return ""
    needed = still_needed(status.situation, today, len(status.passes))
    return f"{status.situation.label}: still needs {needed}."


def certificate_text(certificate: Certificate) -> str:
    score = certificate.starting_score
    history = "" if score is None else f", with a starting historic score of {score:.3f}"
    caveat = " Provisional until PJM's scores are entered." if certificate.provisional else ""
    return f"The tests earn {certificate.mw:g} MW from {certificate.effective}{history}.{caveat}"


def deadline_text(test: RecordedTest, today: date) -> str:
    """Say when the result of a self-scheduled pass is due at PJM, or that it is overdue."""
    if test.lapsed(today):
        return (
            f"The result of {test.day} was due at PJM on {test.due}, and does not count until you"
            " enter the day that it was sent."
        )
    return f"Send the result of {test.day} to PJM by {test.due}."


def _store(ws: Workspace, resource: Resource, changes: list[Document]) -> None:
    changed = parse_resource(resource.document | {"change": changes})
    storing.redefine(ws, resource.id, changed, f"Certification of {changed.name}")


def _change(certificate: Certificate, earned: list[Certificate]) -> Document:
    change: Document = {"from": certificate.effective.isoformat()}
    if all(test.product == Product.BOTH for test in certificate.tests):
        change["certified_mw"] = certificate.mw
    if certificate.product != Product.BOTH:
        change[f"certified_mw_{certificate.product.label}"] = certificate.mw
    # A resource has one historic score: two directions certified together start at the lower.
    together = [c.starting_score for c in earned if c.effective == certificate.effective]
    if scores := [score for score in together if score is not None]:
        change["historic_score"] = round(min(scores), 6)
    return change


def _current(ws: Workspace, resource: Resource) -> Resource:
    """Reload the resource, since the caller's copy may be out of date."""
    return next((r for r in resources.all_resources(ws) if r.id == resource.id), resource)


def _deadline(test: RecordedTest, today: date) -> str:
    if test.sent_on and test.due:
        return f"sent {test.sent_on}" + (", late" if test.sent_on > test.due else "")
    if test.to_send:
        return f"{'was due' if test.lapsed(today) else 'due'} {test.due}"
    return ""


def still_needed(situation: Situation, day: date, passes: int = 0) -> str:
    """In words, for tests from `day` on, after `passes` consecutive passes."""
    needed = situation.rule(day).value
    left = max(1, needed["passes"] - passes)
    more = " more" if passes else ""
    if not needed["last_by_pjm"]:
        return f"{left}{more} consecutive passes" if left > 1 else f"1{more} pass"
    if left == 1:
        return f"1{more} pass, in a test run by PJM"
    if left > 2:
        return f"{left} consecutive passes, the last in a test run by PJM"
    return f"{left} consecutive passes: one self-scheduled and then one by PJM, or both by PJM"
