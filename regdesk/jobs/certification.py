"""Keeps the record of a resource's tests, and hands what they earn to offers and settlement."""

from dataclasses import dataclass
from datetime import date

from regdesk.errors import InputError
from regdesk.market.clock import eastern_text
from regdesk.market.qualification.certification import (
    Certificate,
    RecordedTest,
    Standing,
    standings,
)
from regdesk.market.qualification.wave import TEST_SECONDS
from regdesk.market.resource import Document, Resource
from regdesk.market.resource_document import parse_resource
from regdesk.market.rules import Product
from regdesk.workspace import Workspace, qualification, resources, storing


@dataclass(frozen=True)
class Certification:
    resource: Resource
    today: date
    tests: tuple[RecordedTest, ...]
    standings: tuple[Standing, ...]

    @property
    def earned(self) -> list[Certificate]:
        return [each for standing in self.standings for each in standing.certificates]

    @property
    def unapplied(self) -> list[Certificate]:
        """Certificates whose figures the resource's description does not hold yet."""
        changes = self.resource.document.get("change", [])
        earned = self.earned
        return [
            certificate
            for certificate in earned
            if not any(_change(certificate, earned).items() <= held.items() for held in changes)
        ]

    @property
    def unsupported(self) -> list[date]:
        """The days, since the first test, from which the description certifies MW that the record
        does not: a pass may have been overruled or corrected after it was applied."""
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


def certification(ws: Workspace, resource: Resource, today: date) -> Certification:
    tests = qualification.recorded_tests(ws, resource.id)
    return Certification(
        _current(ws, resource), today, tuple(tests), tuple(standings(tests, today))
    )


def record_test(ws: Workspace, resource: Resource, test: RecordedTest) -> RecordedTest:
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
        return qualification.save(ws, resource, test)


def remove_test(ws: Workspace, resource: Resource, test: RecordedTest) -> None:
    qualification.remove(ws, resource, test)


def apply_certificates(ws: Workspace, resource: Resource, today: date) -> None:
    """Put the certified MW and the starting historic score in the resource, as dated changes."""
    with ws.transaction():
        state = certification(ws, resource, today)
        if not state.unapplied:
            return
        if not state.resource.document:
            raise InputError(
                f"{resource.name} is known only from its data, so it cannot hold a certificate.",
                "Describe it on the Data page first; its kind is enough.",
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
    """The resource as the workspace has it now, which may be newer than the caller's."""
    return next((r for r in resources.all_resources(ws) if r.id == resource.id), resource)
