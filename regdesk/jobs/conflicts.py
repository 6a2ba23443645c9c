"""Finds an hourly override that its resource's description rules out."""

import json
from collections.abc import Sequence

import numpy as np

from regdesk.errors import InputError
from regdesk.jobs.inputs import Inputs
from regdesk.market import clock
from regdesk.market.arrays import Ints
from regdesk.market.clock import Period
from regdesk.market.resource import Document, Resource
from regdesk.market.resource_document import merged
from regdesk.records import Override
from regdesk.workspace import Workspace, dated

ALWAYS = Period(clock.FIRST_DAY, clock.LAST_DAY)


def conflict(ws: Workspace, resource: Resource, period: Period) -> InputError | None:
    """The first time at which the overrides and the description cannot both hold."""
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


def spans(rows: Sequence[Override]) -> tuple[Ints, Ints]:
    starts, ends = np.array([(row.start, row.end) for row in rows], np.int64).reshape(-1, 2).T
    return starts, ends
