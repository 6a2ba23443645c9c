"""Imports any mix of files and folders, all or nothing."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from regdesk.core import parallel
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.core.progress import part as subprogress
from regdesk.features.data.importing import repeats, steps
from regdesk.features.data.importing.owners import Owners
from regdesk.features.data.importing.parts import ImportPart, find_sources, parts_of, resources_in
from regdesk.features.data.importing.steps import PreparedImport
from regdesk.features.data.importing.summary import ImportStatus, ImportSummary
from regdesk.readers.mapping import ColumnMapping, Mapping, name_key
from regdesk.readers.problems import NotForRegdesk, Unseen
from regdesk.readers.screening.declarations import AGREES
from regdesk.readers.table.source import Format, Source
from regdesk.workspace import Workspace, imports
from regdesk.workspace.mappings import SavedMapping

_Outcome = PreparedImport | ImportSummary | InputError
_SMALL_BYTES = 2**16
"""Resource files are smaller, and they are looked for before any table is read."""


class ImportProblems(InputError):
    """Several files that cannot be imported."""

    def __init__(self, problems: Sequence[InputError]) -> None:
        lines = "".join(f"\n  {problem}" for problem in problems)
        super().__init__(f"Nothing was imported, as {len(problems)} files have problems.{lines}")
        self.problems = list(problems)


def import_files(
    workspace_path: str | Path,
    paths: Iterable[str | Path],
    *,
    resource: str | None = None,
    mapping: Mapping | None = None,
    save_as: str | None = None,
    simulated: bool = False,
    progress: Progress = quiet,
) -> list[ImportSummary]:
    """Read every file, then store them together. The first import creates the workspace.

    `mapping` holds the user's choices, which apply to whichever files they concern. It is saved if
    it names columns, or under `save_as`. Raises the error of one bad file, or `ImportProblems` for
    several.
    """
    path = Path(workspace_path)
    saved, groups = steps.saved_mappings(path), [list(find_sources(each)) for each in paths]
    sources = [found for group in groups for found in group if isinstance(found, Source)]
    small = [source for source in sources if source.size < _SMALL_BYTES]
    owners = steps.known_owners(path).including(resources_in(small))
    run = _ImportRun(path, saved, owners, resource, mapping, save_as, simulated)
    read = run.read_all(sources, progress)
    outcomes: list[_Outcome] = []
    for group in groups:
        own: list[_Outcome] = []
        for found in group:
            if isinstance(found, Source):
                own += read[found]
            elif found.problem:
                own.append(found.problem)
        outcomes += _skipping(NotForRegdesk, own)
    outcomes = _skipping(Unseen, outcomes)
    problems = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    problems = problems or run.unused_choices()
    if problems:
        raise problems[0] if len(problems) == 1 else ImportProblems(problems)
    progress(1.0, "Storing")
    prepared = [outcome for outcome in outcomes if isinstance(outcome, PreparedImport)]
    stored = iter(steps.commit(path, prepared, run.to_save) if prepared or run.to_save else [])
    return [found if isinstance(found, ImportSummary) else next(stored) for found in outcomes]


@dataclass
class _ImportRun:
    path: Path
    saved: list[SavedMapping]
    owners: Owners
    resource: str | None
    choices: Mapping | None
    save_as: str | None
    simulated: bool
    to_save: list[SavedMapping] = field(default_factory=list)
    used: list[ColumnMapping] = field(default_factory=list)
    answered: set[str] = field(default_factory=set)
    """The columns that a choice about rows applied to."""

    def read_all(self, sources: list[Source], progress: Progress) -> dict[Source, list[_Outcome]]:
        """The small files go first, and meanwhile a second thread hashes the larger ones."""
        by_size = sorted(dict.fromkeys(sources), key=lambda source: source.size)
        total, done, read = sum(source.size for source in by_size), 0, {}
        with parallel.ahead(Source.sha256, by_size) as hashes:
            for source, hashed in zip(by_size, hashes, strict=True):
                step = subprogress(progress, done, total, source.size)
                read[source] = self._read(source, hashed, step)
                done += source.size
        return read

    def _read(
        self, source: Source, hashed: Callable[[Progress], str], progress: Progress
    ) -> list[_Outcome]:
        try:
            sha256 = hashed(subprogress(progress, 0, 10))
            earlier = self._earlier(sha256)
            is_whole = source.format != Format.WORKBOOK and not repeats.may_hold_more(earlier)
            if earlier and self.choices is None and is_whole:
                return [ImportSummary(source.name, ImportStatus.REPEAT)]
        except InputError as error:
            return [error]
        parts = parts_of(source, self.choices.sheet if self.choices else None)
        if self.choices and (sheet := self.choices.sheet) and source.format == Format.WORKBOOK:
            parts = [
                p
                for p in parts
                if _is_sheet(p, sheet) or (p.problem and not isinstance(p.problem, Unseen))
            ]
            if not parts:
                cause = f"It has no sheet named {sheet} with rows."
                return [InputError(cause, "Check --sheet.", file=source.name)]
        return [
            self._read_part(part, sha256, earlier, subprogress(progress, at, len(parts)))
            for at, part in enumerate(parts)
        ]

    def _earlier(self, sha256: str) -> list[dict[str, Any]]:
        if not self.path.exists():
            return []
        with Workspace(self.path) as ws:
            return imports.earlier_mappings(ws, sha256, self.resource)

    def _read_part(
        self, part: ImportPart, sha256: str, earlier: list[dict[str, Any]], progress: Progress
    ) -> _Outcome:
        repeat = ImportSummary(part.name, ImportStatus.REPEAT)
        rest = None
        if self.choices is None and any(_is_sheet(part, old.get("sheet")) for old in earlier):
            rest = repeats.unread(part, earlier)
            if rest is None:
                return repeat
        try:
            found = steps.inspect(part, self.saved, rest or self._choices_for(part), self.owners)
            if found.questions:
                return found.questions[0]
            self.used += found.mapping.columns
            self.answered |= {name_key(choice.column) for choice in found.mapping.rows}
            name = self._name_to_save(part, found)
            if (found.mapping.to_json() if part.table else {}) in earlier:
                self.to_save += filter(None, [steps.to_save(part, found.mapping, name)])
                return repeat
            read = steps.read_part(
                part,
                found.mapping,
                sha256,
                self.resource or found.resource,
                progress,
                self.simulated,
            )
            if self._answers_unit(read.summary):
                name = name or part.name
            saved = steps.to_save(part, found.mapping, name)
            summary = replace(read.summary, mapping_name=saved.name if saved else found.saved_as)
            summary = summary.as_usual_for(None if self.resource else found.resource)
            return PreparedImport(read.batch, summary, saved)
        except InputError as error:
            error.file = error.file or part.name
            return error

    def _choices_for(self, part: ImportPart) -> Mapping | None:
        """Return the choices, unless they are a complete mapping for another kind of file."""
        choices, table = self.choices, part.table
        if choices and choices.complete and choices.columns and table:
            mapped = {name_key(name) for name in choices.names()}
            shared = mapped & set(map(name_key, table.header))
            if len(shared) < min(len(mapped), 2) and steps.inspect(part, self.saved).recognised:
                return None
        return choices

    def _answers_unit(self, summary: ImportSummary) -> bool:
        """Whether a chosen unit is that of the file's own column, which later files follow."""
        chosen = self.choices and not self.choices.complete and self.choices.columns
        return any(each.unit for each in chosen or ()) and AGREES in summary.unread_columns.values()

    def _name_to_save(self, part: ImportPart, found: steps.Inspection) -> str | None:
        partial = self.choices.columns if self.choices and not self.choices.complete else ()
        chosen = [column for column in partial if column.name and column.field]
        if self.save_as and not chosen:
            return self.save_as
        names = {name_key(column.name) for column in found.mapping.columns}
        rows = self.choices.rows if self.choices else ()
        answered = {name_key(c.column) for c in rows} & set(map(name_key, found.header))
        if answered or any(name_key(column.name) in names for column in chosen):
            return self.save_as or found.saved_as or part.name
        # A corrected unit or sign holds for the next export too.
        corrected = any(_concerns(c, column) for c in partial for column in found.mapping.columns)
        return found.saved_as if corrected else None

    def unused_choices(self) -> list[InputError]:
        """Return an error if a choice matched no column, as when its name is mistyped."""
        if self.choices is None or self.choices.complete:
            return []
        for row in self.choices.rows:
            if name_key(row.column) not in self.answered:
                return [InputError(f"No file has a column {row.column}.", "Check its name.")]
        return [
            InputError(
                f"No file has a column {' for '.join(filter(None, (choice.name, choice.field)))}.",
                "Check its name, and that the field belongs to that kind of file.",
            )
            for choice in self.choices.columns
            if not any(_concerns(choice, column) for column in self.used)
        ][:1]


def _concerns(choice: ColumnMapping, column: ColumnMapping) -> bool:
    same_name = name_key(choice.name) in ("", name_key(column.name))
    return same_name and choice.field in ("", column.field)


def _is_sheet(part: ImportPart, sheet: str | None) -> bool:
    return part.table is not None and name_key(part.table.grid.sheet or "") == name_key(sheet or "")


def _skipping(unrelated: type[NotForRegdesk], outcomes: list[_Outcome]) -> list[_Outcome]:
    """Skip the unrelated files of a folder, archive or workbook, unless all are unrelated."""
    if all(isinstance(outcome, unrelated) for outcome in outcomes):
        return outcomes
    return [
        ImportSummary(outcome.file or "", ImportStatus.SKIPPED, outcome.cause)
        if isinstance(outcome, unrelated)
        else outcome
        for outcome in outcomes
    ]
