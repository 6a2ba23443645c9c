"""Finds whose a file is from what the workspace knows: its resources' names, and their tags."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from regdesk.model.records import SIGNALS
from regdesk.model.resource import Resource
from regdesk.readers import aliases
from regdesk.readers.mapping import ColumnMapping, FileKind, Layout, Mapping, name_key
from regdesk.readers.table import SourceTable
from regdesk.readers.table.numbers import as_identifier
from regdesk.readers.telemetry.channels import channel_columns, is_plant_tag
from regdesk.workspace import Workspace, resources, telemetry

_SHORTEST_ID = 4
"""A shorter unit ID could as well be a count or a flag."""


@dataclass(frozen=True)
class Owners:
    names: frozenset[str] = frozenset()
    """Each resource's name and unit ID, as `name_key` gives them."""
    by_tag: dict[str, set[str]] = field(default_factory=dict)
    """For each of the plants' own tags, the resources that it has been imported for."""

    @classmethod
    def of(cls, ws: Workspace) -> "Owners":
        named = [each for each in resources.all_resources(ws) if each.name != resources.UNNAMED]
        by_tag = defaultdict(set)
        for resource in named:
            for series in telemetry.series_of(ws, resource.id):
                if not series.shared and is_plant_tag(series.column):
                    by_tag[name_key(series.column)].add(resource.name)
        return cls(by_tag=dict(by_tag)).including(named)

    def including(self, more: Iterable[Resource]) -> "Owners":
        names = set(self.names)
        for resource in more:
            unit_ids = [id for id in [resource.unit_id or ""] if len(id) >= _SHORTEST_ID]
            names.update(map(name_key, [resource.name, *map(as_identifier, unit_ids)]))
        return replace(self, names=frozenset(names))

    def with_resource_column(self, table: SourceTable, mapping: Mapping) -> Mapping:
        """A column whose values are the units' names is the resource column, whatever its name."""
        fields = aliases.fields(mapping.kind) if mapping.kind else {}
        naming = [each for each in ("resource", "unit_name", "unit_id") if each in fields]
        by_row = mapping.layout not in (Layout.PAIRED, Layout.DAYS)
        if not (naming and self.names and by_row) or any(map(mapping.column, naming)):
            return mapping
        mapped = {column.name for column in mapping.columns} | {c.column for c in mapping.rows}
        for name in (name for name in table.header if name not in mapped):
            cells = [row.cells[table.header.index(name) :][:1] for row in table.preview[:50]]
            names = [name_key(as_identifier(cell)) for own in cells for cell in own if cell]
            words = {name for name in names if not name.isdigit()}
            # Among names, a new plant's may stand beside known ones. A number must be a known ID.
            known = [name in self.names for name in set(names)]
            if len(names) > len(cells) / 2 and (any(known) if words else all(known)):
                return replace(mapping, columns=(*mapping.columns, ColumnMapping(name, naming[0])))
        return mapping

    def usual(self, mapping: Mapping, file_name: str) -> str | None:
        """The one resource that these tags have always been imported for.

        Plants may share a signal's tag, so it speaks only for a file that has nothing else.
        """
        columns = [column for column in channel_columns(mapping) if not column.resource]
        columns = [column for column in columns if column.field not in SIGNALS] or columns
        found = [self.by_tag.get(name_key(column.name), set()) for column in columns]
        if mapping.column("resource") or not all(found) or len(set().union(*found)) != 1:
            return None
        (owner,) = found[0]
        in_name = {name for name in self.names if aliases.key(name) in aliases.key(file_name)}
        return owner if not in_name or name_key(owner) in in_name else None

    def unlikely(self, mapping: Mapping, names: Iterable[str]) -> frozenset[str]:
        """The resources whose telemetry comes under other tags than this file's `names`."""
        own = [column.name for column in channel_columns(mapping)]
        if mapping.kind != FileKind.TELEMETRY or (own and not any(map(is_plant_tag, own))):
            return frozenset()
        keys = set(map(name_key, names))
        return frozenset(
            o for tag, owners in self.by_tag.items() if tag not in keys for o in owners
        )
