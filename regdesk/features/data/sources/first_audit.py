"""What a first audit must ask, once a statement has named the resources."""

from dataclasses import dataclass

from regdesk.core import quality
from regdesk.core.clock import Period
from regdesk.core.quality import InputKind, Place, QualityFlag
from regdesk.features.data.coverage.job import coverage
from regdesk.features.data.editing import resources as editing
from regdesk.features.data.sources import setup
from regdesk.features.data.sources.setup import Sources
from regdesk.model.resource import Document, Resource
from regdesk.model.resource_document import parse_resource
from regdesk.pjm import rules
from regdesk.workspace import Workspace, resources, settings


@dataclass(frozen=True)
class OpenQuestions:
    set_up: Sources
    shares: dict[int, float | None]
    """For each resource that has no settings yet, the ownership share on its statement."""
    two_signals: bool
    """The period is one in which a resource followed either RegA or RegD."""
    lacks_market_data: bool
    without_offers: tuple[Resource, ...]
    """Pool-scheduled resources whose LOC needs more settings than their kind."""
    without_telemetry: tuple[Resource, ...]


def open_questions(ws: Workspace, period: Period) -> OpenQuestions:
    fleet = resources.all_resources(ws)
    gaps = coverage(ws, fleet, period).findings()
    # A day for which nothing says what was assigned lacks everything, and is not being audited.
    unknown = {
        resource.id: set(gap.days)
        for gap in gaps
        if gap.missing is QualityFlag.NO_ASSIGNMENTS
        for resource in gap.resources
    }

    def lacking(missing: QualityFlag) -> tuple[Resource, ...]:
        ids = {
            resource.id
            for gap in gaps
            for resource in gap.resources
            if gap.missing in missing and set(gap.days) - unknown.get(resource.id, set())
        }
        return tuple(resource for resource in fleet if resource.id in ids)

    def of_kind(*kinds: InputKind) -> QualityFlag:
        return quality.such_that(lambda reason: reason.lacks and reason.lacks.kind in kinds)

    typed = quality.such_that(lambda reason: reason.place is Place.RESOURCE)
    optional = QualityFlag.UNDESCRIBED | QualityFlag.NO_HISTORIC_SCORE
    first_rules = rules.in_force(period.first, settings.load(ws).up_down_start)
    return OpenQuestions(
        set_up=setup.load(ws),
        shares={r.id: editing.hints(ws, r, period).share for r in fleet if not r.document},
        two_signals=first_rules.rule_set.two_signals,
        lacks_market_data=bool(
            lacking(of_kind(InputKind.PRICES, InputKind.MILEAGE, InputKind.LMP))
        ),
        without_offers=lacking(typed & ~optional),
        without_telemetry=lacking(of_kind(InputKind.TELEMETRY)),
    )


def describe(ws: Workspace, resource: Resource, answers: Document) -> None:
    """Give a resource its first settings. An answer of None is left out."""
    document = {"name": resource.name, "unit_id": resource.unit_id} | answers
    editing.save(ws, resource, parse_resource({k: v for k, v in document.items() if v is not None}))
