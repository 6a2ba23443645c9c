"""Finds what there is to import: through folders, wildcards, archives and sheets."""

import glob
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.model.resource import Resource
from regdesk.readers import resource_file
from regdesk.readers.mapping import name_key
from regdesk.readers.problems import NotForRegdesk, Unseen
from regdesk.readers.table import SourceTable, check_start, grids
from regdesk.readers.table.source import Source, file_name, is_system_file, sources


@dataclass(frozen=True, eq=False)
class ImportPart:
    """One table, one resource file, or something that could not be opened."""

    name: str
    source: Source | None = None
    table: SourceTable | None = None
    toml: str | None = None
    problem: InputError | None = None


def find_parts(paths: Iterable[str | Path], progress: Progress = quiet) -> list[ImportPart]:
    parts = []
    for path in paths:
        for found in find_sources(path):
            progress(0, f"Opening {found.name}")
            parts += [found] if isinstance(found, ImportPart) else parts_of(found)
    return parts


def find_sources(path: str | Path) -> Iterator[Source | ImportPart]:
    """Yield the files that a path names, or a part with the problem if one does not open."""
    try:
        files = _files(Path(path))
    except InputError as error:
        yield ImportPart(str(path), problem=error)
        return
    for file in files:
        try:
            yield from map(_or_problem, sources(file))
        except InputError as error:
            yield ImportPart(file_name(file), problem=error)


def parts_of(source: Source, sheet: str | None = None) -> list[ImportPart]:
    """A hidden sheet is read only if it is the `sheet` asked for."""
    try:
        if (toml := resource_file.toml_text(source)) is not None:
            return [ImportPart(source.name, source, toml=toml)]
        parts = [
            _hidden(source, grid.name)
            if grid.hidden and name_key(grid.sheet or "") != name_key(sheet or "")
            else ImportPart(grid.name, source, SourceTable(grid))
            for grid in grids(source)
            if grid.head
        ]
        if not parts:
            raise NotForRegdesk("It has no rows.", "Export it again.", file=source.name)
    except InputError as error:
        return [ImportPart(source.name, source, problem=error)]
    return parts


def resources_in(parts: Iterable[Source | ImportPart]) -> Iterator[Resource]:
    """The resources that these files define, so that the tables beside them can name them."""
    for part in parts:
        with suppress(InputError):  # it is reported when the file's turn comes
            text = part.toml if isinstance(part, ImportPart) else resource_file.toml_text(part)
            if text is not None:
                yield resource_file.read(text, part.name)


def _hidden(source: Source, name: str) -> ImportPart:
    problem = Unseen("The sheet is hidden.", "To read it, unhide it in Excel.", file=name)
    return ImportPart(name, source, problem=problem)


def _or_problem(source: Source) -> Source | ImportPart:
    try:
        check_start(source)
    except InputError as error:
        return ImportPart(source.name, problem=error)
    return source


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        found = [
            file for file in path.rglob("*") if not is_system_file(file.relative_to(path).parts)
        ]
        files = sorted(file for file in found if file.is_file())
        if not files:
            raise InputError("The folder has no files.", "Check its name.", file=str(path))
        return files
    if not path.exists() and any(mark in str(path) for mark in "*?"):
        # Windows shells leave wildcards to the program. Brackets there are ordinary letters.
        matches = sorted(map(Path, glob.glob(str(path).replace("[", "[[]"))))  # noqa: PTH207
        matches = [match for match in matches if not is_system_file((match.name,))]
        if not matches:
            raise InputError("No file has such a name.", "Check it.", file=str(path))
        return [file for match in matches for file in _files(match)]
    return [path]
