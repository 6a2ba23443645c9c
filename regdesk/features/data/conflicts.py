"""Finds hourly overrides that contradict the resource settings."""

import json

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.records import spans
from regdesk.model.resource import Document, Resource
from regdesk.model.resource_document import merged
from regdesk.workspace import Workspace, dated

ALWAYS = Period(clock.FIRST_DAY, clock.LAST_DAY)


def override_conflict(ws: Workspace, resource: Resource, period: Period) -> InputError | None:
    """Return the error for the first override that contradicts the resource settings."""
    rows = dated.overrides(ws, resource.id, period.start, period.end)
    starts, ends = spans(rows)
    changes = [clock.day_start(since) for since, _ in resource.history[1:]]
    inputs, tried = Inputs(ws, resource), set()
    for moment in sorted({*starts.tolist(), *ends.tolist(), *changes}):
        document: Document = {}
        for index in np.flatnonzero((starts <= moment) & (moment < ends)).tolist():
            document = merged(document, rows[index].document)
        day = clock.day_of(moment)
        key = (id(resource.on(day)), json.dumps(document))
        if document and key not in tried and period.start <= moment < period.end:
            tried.add(key)
            try:
                inputs.overridden(moment, document)
            except InputError as error:
                return error
    return None
