"""Suggests fields for columns whose names resemble known ones. The user must confirm them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from regdesk.core.errors import InputError
from regdesk.features.data.importing import steps
from regdesk.features.data.importing.owners import Owners
from regdesk.features.data.importing.parts import ImportPart
from regdesk.features.data.importing.steps import Inspection
from regdesk.readers import aliases
from regdesk.readers.mapping import ColumnMapping, FileKind, Mapping
from regdesk.readers.periods import TIME_FIELDS
from regdesk.readers.table import SourceTable
from regdesk.workspace.mappings import SavedMapping

_ALIKE = 0.66
_MOST_NAMES = 200
_FILLERS = {"reg", "regulation", "mw", "mwh", "usd", "amt", "the", "of"}
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}")


def inspect_with_guesses(
    part: ImportPart,
    saved: Sequence[SavedMapping],
    choices: Mapping | None = None,
    owners: Owners | None = None,
) -> Inspection:
    """As `inspect`, but `suggested` also guesses at the kind, and at columns of any kind."""
    found = steps.inspect(part, saved, choices, owners)
    if found.recognised:
        return found
    if found.mapping.kind is None and (kind := _likely_kind(found.header)):
        try:
            found = steps.inspect(part, saved, replace(choices or Mapping(), kind=kind), owners)
        except InputError:
            return found
    mapping = found.suggested
    if mapping.kind is None or mapping.kind == FileKind.TELEMETRY:
        return found
    columns = mapping.columns + guess_columns(found.header, mapping.kind, mapping.columns)
    if mapping.kind != FileKind.BILL and not any(c.field in TIME_FIELDS for c in columns):
        first = found.preview[0].cells if found.preview else []
        dated = [n for n, cell in zip(found.header, first, strict=False) if _DATE.match(cell)]
        # The repeated autumn hour makes UTC the safer of two.
        dated.sort(key=lambda name: not re.search("utc|gmt", name, re.IGNORECASE))
        columns += tuple(ColumnMapping(name, "time") for name in dated[:1])
    return replace(found, suggested=replace(mapping, columns=columns))


def guess_columns(
    header: Sequence[str], kind: FileKind, taken: Sequence[ColumnMapping]
) -> tuple[ColumnMapping, ...]:
    """Pair the unmapped columns with the unmapped fields that they most resemble."""
    names, fields = {c.name for c in taken}, {c.field for c in taken}
    scored = [each for name in header[:_MOST_NAMES] for each in _likeliest_fields(name, kind)]
    scored.sort(key=lambda each: (-each[0], not re.search("utc|gmt", each[1], re.IGNORECASE)))
    columns = []
    for score, name, field in scored:
        if score >= _ALIKE and name not in names and field not in fields:
            columns.append(ColumnMapping(name, field))
            names.add(name)
            fields.add(field)
    return tuple(columns)


def _likeliest_fields(name: str, kind: FileKind) -> list[tuple[float, str, str]]:
    """Return only the best matches, so that `EPT Int End` is never taken for a start."""
    scores = {
        field: max(_likeness(_words(name), _words(alias)) for alias in known)
        for field, known in aliases.fields(kind).items()
    }
    best = max(scores.values())
    fields = [field for field, score in scores.items() if score == best]
    if {"start", "end"} <= set(fields):
        fields = ["time"]  # the user is then asked whether it is a start or an end
    return [(best, name, field) for field in fields]


def _likely_kind(header: Sequence[str]) -> FileKind | None:
    """Return the kind of file that fits best, if the likeness rests on two or more columns."""
    fits = {
        kind: sum(
            _likeliest_fields(column.name, kind)[0][0]
            for column in guess_columns(header, kind, ())
            if column.field not in TIME_FIELDS
        )
        for kind in FileKind
    }
    best, second = sorted(fits, key=lambda kind: -fits[kind])[:2]
    return best if fits[best] > max(fits[second], 1) else None


def is_worth_asking(table: SourceTable) -> bool:
    """Whether a table of no known kind may still be meant for regdesk, unlike a list of notes."""
    dated = any(_DATE.match(cell) for row in table.preview[:1] for cell in row.cells)
    return bool((dated and table.figure_columns) or _likely_kind(table.header))


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", aliases.split_unit(name)[0])
    return [word for word in re.findall(r"[a-z]+", spaced.casefold()) if word not in _FILLERS]


def _likeness(words: list[str], known: list[str]) -> float:
    """Return the share of words that the two names have in common, allowing abbreviations."""
    shared = sum(any(_shortens(a, b) or _shortens(b, a) for b in known) for a in words)
    return 2 * min(shared, len(known)) / max(len(words) + len(known), 1)


def _shortens(short: str, word: str) -> bool:
    """`cr`, `cred` and `crdt` shorten `credit`."""
    if len(short) < 2 or word.startswith(short):
        return len(short) >= 2
    letters = iter(word)
    bare = not set(short[1:]) & set("aeiou") and len(short) > 2
    return bare and short[0] == word[0] and all(letter in letters for letter in short)
