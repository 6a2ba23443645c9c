"""What fetching from either service shares: runs of days, and a reply read as a file is."""

import hashlib
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from regdesk.connectors.failures import ConnectionFailed
from regdesk.connectors.web import Waiting, WebService
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.features.data.importing import steps
from regdesk.features.data.importing.parts import find_parts
from regdesk.features.data.importing.steps import PreparedImport
from regdesk.features.data.sources.result import Arrivals
from regdesk.readers.mapping import Mapping
from regdesk.workspace import Workspace


def runs(days: Sequence[date], longest: int) -> list[Period]:
    """Group days that follow one another. A run stays in its month, as a lock does."""
    found: list[Period] = []
    for day in days:
        follows = found and (day - found[-1].last).days == 1 and day.day > 1
        if follows and (day - found[-1].first).days < longest:
            found[-1] = Period(found[-1].first, day)
        else:
            found.append(Period(day, day))
    return found


def waiting_for(progress: Progress, doing: str) -> Waiting:
    return lambda delay: progress(0, f"{doing} ({delay})" if delay else doing)


def read_reply(name: str, text: str, mapping: Mapping, resource: str | None) -> PreparedImport:
    with tempfile.TemporaryDirectory(prefix="regdesk-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "reply")
        path.write_text(text, encoding="utf-8", newline="")
        try:
            (part,) = find_parts([path])
            return steps.prepare(replace(part, name=name), mapping, resource=resource)
        except InputError as error:
            raise InputError(f"The reply cannot be read. {error.cause}") from None


def as_new(ws: Workspace, reply: PreparedImport) -> PreparedImport:
    """Keep a reply from being taken for a repeat, as when a reissued value is changed back."""
    marked = hashlib.sha256(f"{reply.batch.sha256} {ws.revision}".encode()).hexdigest()
    return replace(reply, batch=replace(reply.batch, sha256=marked))


@contextmanager
def problems_noted(arrivals: Arrivals, service: WebService, what: str) -> Iterator[None]:
    """Note a failure and go on, unless every other request would fail too."""
    try:
        yield
    except (ConnectionFailed, InputError) as error:
        if isinstance(error, ConnectionFailed) and error.fatal:
            raise
        arrivals.problems.append(service.without_secrets(f"{what} was not fetched. {error}"))
