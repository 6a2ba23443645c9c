"""Imports what is new in the watched folders, a file at a time."""

import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, part
from regdesk.features.data.importing import survey
from regdesk.features.data.importing.survey import ImportStage, PendingImport
from regdesk.features.data.sources.result import Arrivals
from regdesk.readers import aliases
from regdesk.readers.problems import NotForRegdesk
from regdesk.readers.table.source import Format, is_hidden
from regdesk.workspace import Workspace, resources, sources

QUIET_S = 2.0
"""A file must have stayed the same for this long before it is read."""
_RECENT_S = 300
"""A file this young that stops in the middle of a line is taken to be unfinished."""
_UNFINISHED = {".crdownload", ".download", ".filepart", ".part", ".partial", ".tmp"}


@dataclass
class FolderImport:
    ws: Workspace
    arrivals: Arrivals
    _done: dict[str, str] = field(default_factory=dict)

    def run(self, folders: Sequence[Path], progress: Progress) -> None:
        seen = sources.watched_files(self.ws)
        found = {file: folder for folder in folders for file in self._files(folder)}
        stamps = {file: _stamp(file) for file in found}
        # Oldest first, since the newest import wins where two overlap.
        new = sorted((f for f in found if seen.get(_key(f)) != stamps[f]), key=_age, reverse=True)
        if new:
            time.sleep(min(max(QUIET_S - _age(new[-1]), 0), QUIET_S))
        unowned = []
        try:
            for index, file in enumerate(new):
                if not self._import(file, stamps[file], None, part(progress, index, len(new))):
                    unowned.append(file)
            # By now the other files have introduced their resources.
            for file in unowned:
                place = str(file.relative_to(found[file].parent))
                self._import(file, stamps[file], place, part(progress, len(new), len(new), 0))
        finally:
            sources.record_files(self.ws, self._done)

    def _files(self, folder: Path) -> Iterator[Path]:
        def unreadable(error: OSError) -> None:
            cause = f"The watched folder {error.filename} cannot be read ({error.strerror})."
            self.arrivals.problems.append(f"{cause} Check its name, and that its drive is there.")

        for parent, _, names in os.walk(folder, onerror=unreadable):
            for file in (Path(parent, name) for name in sorted(names)):
                is_own = file.suffix.lower().startswith(".regdesk")
                if not (is_own or is_hidden(file.relative_to(folder).parts)):
                    yield file

    def _import(self, file: Path, stamp: str, place: str | None, progress: Progress) -> bool:
        """Return false if the file names no resource, and there is no `place` to go by yet."""
        if file.suffix.lower() in _UNFINISHED or _stamp(file) != stamp:
            return self._leave(file)
        items = survey.survey(self.ws, survey.find_items([file], progress), progress)
        if _stamp(file) != stamp or any(_stops_midway(file, item) for item in items):
            return self._leave(file)
        unowned = [i for i in items if i.prepared and survey.names_no_resource(i.prepared.batch)]
        if unowned and place is None:
            return False
        if unowned and (owner := self._owner(place or "")):
            items = [survey.with_owner(i, owner) if i in unowned else i for i in items]
        elif unowned and resources.all_resources(self.ws)[1:]:
            remedy = "Put the resource's name in the name of the file, or of its folder."
            self.arrivals.problems.append(f"{_key(file)}: It names no resource. {remedy}")
            return True
        stored = survey.store(self.ws, items)
        imported = [item.summary for item in stored if item.stage is ImportStage.IMPORTED]
        self.arrivals.imported += filter(None, imported)
        refused = [i for i in stored if i.stage in (ImportStage.REFUSED, ImportStage.ASKING)]
        self.arrivals.problems += [_problem(item) for item in refused]
        # A file that is not meant for regdesk is named once. Any other is tried again.
        if all(isinstance(i.problem, NotForRegdesk) for i in refused):
            self._done[_key(file)] = stamp
        return True

    def _leave(self, file: Path) -> bool:
        self.arrivals.notes.append(f"{_key(file)} is still being written, and is left for later.")
        return True

    def _owner(self, place: str) -> str | None:
        """Return the one resource that a path names. `Unit 10` does not also name `Unit 1`."""
        names = {aliases.key(each.name): each.name for each in resources.all_resources(self.ws)}
        words = "".join(c if c.isalnum() else " " for c in place).split()
        count = range(len(words) + 1)
        phrases = {aliases.key("".join(words[a:b])) for a in count for b in count if a < b}
        named = [key for key in names if key in phrases]
        whole = [key for key in named if not any(key in other for other in named if other != key)]
        return names[whole[0]] if len(whole) == 1 else None


def _problem(item: PendingImport) -> str:
    error = item.problem or InputError("It cannot be read.")
    error.file = error.file or item.part.name
    asks = item.stage is ImportStage.ASKING
    return f"{error}" + " Import it once yourself, and later files follow its mapping." * asks


def _stops_midway(file: Path, item: PendingImport) -> bool:
    """PJM's reports and resource files show by themselves whether they are whole."""
    source, read = item.part.source, item.prepared
    if not (source and read and item.part.table) or source.member or source.gzipped:
        return False
    if source.format != Format.TEXT or {"statement", "bill"} & set(read.batch.kinds):
        return False
    with source.open() as stream:
        stream.seek(max(source.size - 2, 0))
        return _age(file) < _RECENT_S and not stream.read().rstrip(b"\0").endswith((b"\n", b"\r"))


def _key(file: Path) -> str:
    return str(file).encode(errors="replace").decode()


def _stamp(file: Path) -> str:
    try:
        found = file.stat()
    except OSError:
        return ""
    return f"{found.st_size} {found.st_mtime_ns}"


def _age(file: Path) -> float:
    try:
        return time.time() - file.stat().st_mtime
    except OSError:
        return 0.0
