"""Combines the user's choices about columns with what the column names say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from regdesk.model.records import SIGNALS, Channel
from regdesk.readers import aliases
from regdesk.readers.mapping import IGNORE, UNITS, ColumnMapping, FileKind, Mapping, name_key
from regdesk.readers.problems import Ambiguous, quoted
from regdesk.readers.table import SourceTable


@dataclass(frozen=True)
class Recognition:
    mapping: Mapping
    """What is certain."""
    questions: tuple[Ambiguous, ...] = ()
    """The table cannot be read until there are none."""
    suggestions: tuple[ColumnMapping, ...] = ()
    """Guesses for columns that are not mapped, for the user to confirm."""
    tags: tuple[str, ...] = ()
    """The tags of a tall file, if they had to be looked at."""


def by_name(names: Sequence[str], kind: FileKind) -> list[ColumnMapping]:
    """The columns whose names are known, in the table's order."""
    fields = {name: field for field, name in aliases.match(names, aliases.fields(kind)).items()}
    return [ColumnMapping(name, fields[name]) for name in names if name in fields]


def adjusted(
    found: Sequence[ColumnMapping],
    choices: Sequence[ColumnMapping],
    names: Sequence[str],
    kind: FileKind,
    table: SourceTable,
) -> tuple[ColumnMapping, ...]:
    """`found`, changed by each of the choices that concerns one of `names`, and with units."""
    spelled = {name_key(name): name for name in names}
    fields = [*aliases.fields(kind), IGNORE]
    columns = {column.name: column for column in found}
    for choice in choices:
        name = spelled.get(name_key(choice.name))
        if name is not None and choice.field in fields:
            # It takes the field from a column that had it by name, or by an earlier choice.
            rivals = [other for other in columns.values() if _displaces(choice, other, found)]
            columns = {n: other for n, other in columns.items() if n == name or other not in rivals}
            columns[name] = _over(replace(choice, name=name), columns.get(name))
    for choice in choices:
        for column in list(columns.values()) if not (choice.name and choice.field) else []:
            if choice.field == column.field or name_key(choice.name) == name_key(column.name):
                columns[column.name] = _over(choice, column)
    return tuple(_with_unit(columns[name], table) for name in names if name in columns)


def doubled(table: SourceTable, mapping: Mapping, choices: Mapping) -> list[str]:
    """Report each mapped column whose name is repeated, unless the user has picked one."""
    chosen = {name_key(column.name) for column in choices.columns}
    return [
        f"Two columns are named {quoted(name)}; the second goes by {quoted(twin)}."
        for name in mapping.names()
        for twin in table.header
        if name_key(twin) == name_key(f"{name} (2)")
        and chosen.isdisjoint(map(name_key, (name, twin)))
    ]


def _displaces(choice: ColumnMapping, other: ColumnMapping, found: Sequence[ColumnMapping]) -> bool:
    """Whether one choice replaces another. Two for one channel may be for two resources."""
    if other.field != choice.field or choice.field == IGNORE:
        return False
    return choice.field not in list(Channel) or (other in found and not choice.resource)


def _over(choice: ColumnMapping, base: ColumnMapping | None) -> ColumnMapping:
    stated = {name: value for name, value in vars(choice).items() if value not in (None, "")}
    stated.pop("name", None)
    return replace(base, **stated) if base else choice


def _with_unit(column: ColumnMapping, table: SourceTable) -> ColumnMapping:
    if column.unit is not None or column.field == IGNORE:
        return column
    stated = table.unit(column.name)
    if column.field in list(Channel):
        named = aliases.unit_in_tag(column.name)
        stated = named if named == "pu" and column.field in SIGNALS else stated or named
    return replace(column, unit=stated) if stated in UNITS else column
