"""Follows a test while it runs, from an export that is still growing or from the historian."""

import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from regdesk.connectors.failures import ConnectionFailed
from regdesk.core.clock import HOUR, day_of
from regdesk.core.errors import InputError, RegdeskError
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import duration_text
from regdesk.features.data.sources import historian
from regdesk.features.data.sources import setup as source_setup
from regdesk.features.data.sources.setup import PiSetup
from regdesk.features.qualification.job import QUIET_S, ScoredTest, TestSetup, score_files
from regdesk.features.qualification.recorded import LARGEST_FILE_MB, TestNotStarted
from regdesk.model.records import SIGNALS, Channel
from regdesk.model.resource import Resource, ResourceKind
from regdesk.model.settings import Interpretations
from regdesk.readers.mapping import ColumnMapping, Mapping
from regdesk.workspace import Workspace
from regdesk.workspace.mappings import SavedMapping

HISTORIAN = "PI Web API"
"""Stands for the file's name in a test that came from the historian."""
_NEARLY_OVER_S = 120
_FEWEST_LINES = 10
_PACKED = (b"PK", b"\x1f\x8b", b"\xd0\xcf", b"PAR1")
"""How workbooks, archives and Parquet files begin. They have no lines."""


@dataclass(frozen=True)
class SourceContent:
    """What a source holds at one moment."""

    name: str
    content: bytes
    mapping: Mapping
    quiet_s: float
    """How long ago it last had anything new."""


@dataclass
class GrowingExport:
    path: Path
    mapping: Mapping
    _digest: int | None = None
    _changed_at: float = 0.0
    poll_s = 2.0

    def snapshot(self, progress: Progress) -> SourceContent:
        try:
            status = self.path.stat()
            if status.st_size > LARGEST_FILE_MB * 1e6:
                cause = f"A test is followed in a file of up to {LARGEST_FILE_MB} MB."
                raise InputError(cause, "Start a new export for the test.", file=self.path.name)
            content = self.path.read_bytes()
        except OSError as error:
            cause, remedy = (
                f"It cannot be read: {error.strerror}.",
                "Check that it is being written.",
            )
            raise InputError(cause, remedy, file=self.path.name) from None
        # A file's time may stand while its writer keeps it open, and move though nothing is new.
        now = time.time()
        if self._digest != (digest := hash(content)):
            self._changed_at = min(status.st_mtime, now) if self._digest is None else now
            self._digest = digest
        return SourceContent(self.path.name, content, self.mapping, now - self._changed_at)


@dataclass(frozen=True)
class HistorianTags:
    pi: PiSetup
    tags: tuple[ColumnMapping, ...]
    start: int | None
    basepoint_mw: float | None
    """The resource's constant basepoint, if no tag has one."""
    poll_s = 10.0

    @classmethod
    def of(cls, ws: Workspace, resource: Resource | None, start: int | None) -> "HistorianTags":
        pi = source_setup.load(ws).pi
        if resource is None:
            raise InputError("PI's tags are those of one resource.", "Choose the resource.")
        tags = pi.tags_of(resource) if pi else ()
        if pi is None or Channel.OUTPUT not in {tag.field for tag in tags}:
            cause = f"No PI tag is mapped to the output of {resource.name}."
            raise InputError(cause, "Set up PI Web API and map its tags under Data > Sources.")
        own = resource.on(day_of(time.time()))
        if own.kind == ResourceKind.DEMAND:  # it raises by consuming less
            metered = (Channel.OUTPUT, Channel.BASEPOINT)
            tags = tuple(replace(t, invert=not t.invert) if t.field in metered else t for t in tags)
        has_basepoint = any(tag.field == Channel.BASEPOINT for tag in tags)
        return cls(pi, tags, start, None if has_basepoint else own.basepoint_mw)

    def snapshot(self, progress: Progress) -> SourceContent:
        """Read the hour around the test, or else the last hour.

        All of it is asked for each time, since PI's buffers may deliver readings late.
        """
        now = int(time.time())
        until = now + 1 if self.start is None else min(now + 1, self.start + 5 * HOUR // 6)
        text, mapping, last = historian.recent(self.pi, self.tags, until - HOUR, until, progress)
        return SourceContent(HISTORIAN, text.encode(), mapping, now - last)


LiveSource = GrowingExport | HistorianTags


def look(
    source: LiveSource,
    setup: TestSetup,
    *,
    signal_path: Path | None = None,
    interpretations: Interpretations | None = None,
    saved: Sequence[SavedMapping] = (),
    progress: Progress = quiet,
) -> ScoredTest:
    """Score the source's latest test as it stands. It has no verdict while it has `running`."""
    found = source.snapshot(progress)
    if isinstance(source, HistorianTags):
        needed = [Channel.OUTPUT]
        if setup.basepoint_mw is None:
            needed.append(Channel.BASEPOINT)
            setup = replace(setup, basepoint_mw=source.basepoint_mw)
        if signal_path is None:
            needed += SIGNALS
        heard = {column.field for column in found.mapping.columns}
        for tag in source.tags:
            if tag.field in needed and tag.field not in heard:
                cause = f"PI has no recent reading of {tag.name}."
                raise TestNotStarted(cause, "Check the tag under Data > Sources.")

    def score(content: bytes, *, live: bool) -> ScoredTest:
        with tempfile.TemporaryDirectory(prefix="regdesk-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, found.name)
            path.write_bytes(content)
            return score_files(
                path,
                replace(setup, live=live),
                signal_path=signal_path,
                mapping=found.mapping,
                interpretations=interpretations,
                saved=saved,
            )

    content = whole_lines(found.content)
    if len(content) < 2000 and content.count(b"\n") < _FEWEST_LINES:
        raise TestNotStarted(f"{found.name} has too few readings so far.")
    test = score(content, live=True)
    if test.running and found.quiet_s >= QUIET_S and test.running.seconds_left <= _NEARLY_OVER_S:
        # A finished export may end at 39:58, lack a last line end, or open with a wave at rest.
        whole = score(found.content, live=False)
        if whole.is_over and whole.start in (test.start, whole.export.span[0]):
            return whole
    return replace(test, quiet_s=found.quiet_s)


def follow(
    look_now: Callable[[], ScoredTest],
    every_s: float,
    patience_s: float,
    say: Callable[[str], None],
) -> ScoredTest:
    """Say how the test stands until it is over, or until nothing has changed for `patience_s`."""
    test, said, changed = None, list[str](), time.monotonic()
    while True:
        try:
            test, failure = look_now(), None
        except RegdeskError as error:
            if is_refusal(error) or not (test or isinstance(error, TestNotStarted)):
                raise
            failure, lines = error, [f"Waiting. {error}"]
        else:
            if (running := test.running) is None:
                return test
            status = f"{duration_text(running.seconds_left)} left: {running.score_text} so far"
            status += "." if running.problems else f", and it can end at {running.range_text}."
            lines = [status, *running.warnings]
        if lines != said:
            for line in lines:
                if line not in said:
                    say(line)
            said, changed = lines, time.monotonic()
        if time.monotonic() - changed >= patience_s:
            if test is None:
                raise failure or TestNotStarted("No test began.")
            return test
        time.sleep(every_s)


def is_refusal(error: Exception) -> bool:
    """Whether PI refused the sign-in. Trying it again and again could lock the account."""
    return isinstance(error, ConnectionFailed) and error.status in (401, 403)


def whole_lines(content: bytes) -> bytes:
    """Leave out a last line that is still being written: half of -18.6 is a number too."""
    if content.startswith(_PACKED):
        return content
    end = max(content.rfind(b"\n"), content.rfind(b"\r")) + 1
    if content.startswith(b"\xff\xfe") and end:  # in UTF-16, a line's end has a second byte
        return content[:end] + b"\0"
    return content[:end]
