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
    def unapplied(self) -> list[Certificate]:
        """Certificates whose figures the resource's description does not hold yet."""
        changes = self.resource.document.get("change", [])
        earned = [standing.certificate for standing in self.standings if standing.certificate]
        return [
            certificate
            for certificate in earned
            if not any(_change(certificate, earned).items() <= held.items() for held in changes)
        ]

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
        earned = [standing.certificate for standing in state.standings if standing.certificate]
        changes = [dict(change) for change in state.resource.document.get("change", [])]
        for certificate in state.unapplied:
            new = _change(certificate, earned)
            if same_day := [change for change in changes if change["from"] == new["from"]]:
                same_day[-1].update(new)
            else:
                changes.append(new)
        changed = parse_resource(state.resource.document | {"change": changes})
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
