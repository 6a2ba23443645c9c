"""Reads a table with a mapping and stores nothing, to show what would come of it."""

from dataclasses import dataclass

from regdesk.errors import InputError
from regdesk.jobs.checks import Finding, check_pending
from regdesk.jobs.importing import steps
from regdesk.jobs.importing.parts import Part
from regdesk.jobs.importing.sketch import Line, sketch
from regdesk.jobs.importing.steps import Inspection, Prepared
from regdesk.progress import Progress, quiet
from regdesk.readers.mapping import Mapping
from regdesk.workspace import Workspace


@dataclass(frozen=True)
class Trial:
    """It has either a problem, or all that follows."""

    inspection: Inspection | None
    problem: InputError | None = None
    prepared: Prepared | None = None
    lines: tuple[Line, ...] = ()
    findings: tuple[Finding, ...] = ()


def try_mapping(
    ws: Workspace,
    part: Part,
    mapping: Mapping,
    resource: str | None = None,
    progress: Progress = quiet,
) -> Trial:
    found = None
    try:
        found = steps.inspect(part, (), mapping)
        if found.questions:
            return Trial(found, found.questions[0])
        prepared = steps.prepare(part, found.mapping, resource=resource, progress=progress)
    except InputError as error:
        return Trial(found, error)
    batch = prepared.batch
    findings = check_pending(ws, batch, progress) if batch.telemetry else []
    return Trial(found, None, prepared, tuple(sketch(batch)), tuple(findings))
