"""Audits a fleet without keeping its intervals, and remembers the result until anything changes."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from regdesk.core import assets
from regdesk.core.clock import Period
from regdesk.core.plain_data import Given, from_plain, to_plain
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit.job import audit_fleet, audit_inputs
from regdesk.features.audit.result import Audit, AuditDetail, DetailSource, FleetAudit
from regdesk.features.settlement.fleet import for_each
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.resource import Resource
from regdesk.model.settings import Settings
from regdesk.workspace import Workspace, cache, settings


def summarised_fleet(
    ws: Workspace, fleet: Sequence[Resource], period: Period, progress: Progress = quiet
) -> FleetAudit:
    """Return what `audit_fleet` does, but with intervals that are worked out when first used."""
    keys = {resource.id: _key(resource, period) for resource in fleet}
    revision = ws.revision
    stored, in_use = cache.summaries(ws, revision, keys.values()), settings.load(ws)

    def given(resource: Resource) -> Given:
        return {Resource: resource, Settings: in_use, DetailSource: _source(ws, period)}

    audits = {
        resource.id: from_plain(stored[keys[resource.id]], Audit, given(resource))
        for resource in fleet
        if keys[resource.id] in stored
    }
    if lacking := [resource for resource in fleet if resource.id not in audits]:
        fresh = for_each(ws, lacking, period, _summarised, progress)
        audits |= {each.resource.id: each for each in fresh}
        sound = (each for each in fresh if not each.errors)
        plain = {keys[a.resource.id]: to_plain(a, Audit, given(a.resource)) for a in sound}
        cache.keep_summaries(ws, revision, plain)
    return FleetAudit(period, tuple(audits[resource.id] for resource in fleet))


def _key(resource: Resource, period: Period) -> str:
    return hashlib.sha256(f"{assets.program_key()} {resource!r} {period!r}".encode()).hexdigest()


def _summarised(inputs: Inputs, period: Period, progress: Progress) -> Audit:
    whole = audit_inputs(inputs, period, progress)
    return replace(whole, source=_source(inputs.ws, period))


def _source(ws: Workspace, period: Period) -> DetailSource:
    return DetailSource(load=partial(_details, ws.path, ws.revision, period))


def _details(
    path: Path, revision: int, period: Period, fleet: Sequence[Resource], progress: Progress
) -> list[AuditDetail]:
    """The intervals must be those that were summed up, so any change since then is an error."""
    with Workspace(path) as ws:
        ws.pin(revision)
        return [each.detail for each in audit_fleet(ws, fleet, period, progress).audits]
