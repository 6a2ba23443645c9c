"""What a file that was imported before still has to give.

A price file holds prices and market totals, and an earlier release read only the prices. Importing
it again reads the rest alone, so that its old prices do not displace later corrections.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from regdesk.features.data.importing.parts import ImportPart
from regdesk.model.records import Quantity
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.readers.market_data import FIELDS
from regdesk.readers.matching import by_name

_TOTALS = {name for name, holds in FIELDS.items() if holds.quantity is Quantity.MARKET_TOTAL}


def may_hold_more(earlier: Sequence[dict[str, Any]]) -> bool:
    return any(mapping.get("kind") == FileKind.PRICES for mapping in earlier)


def unread(part: ImportPart, earlier: Sequence[dict[str, Any]]) -> Mapping | None:
    """Return the mapping that reads what these earlier imports of the part did not, if anything."""
    if part.table is None:
        return None
    own = [each for each in earlier if each.get("sheet") == part.table.grid.sheet]
    if not may_hold_more(own):
        return None
    mappings = list(map(Mapping.from_json, own))
    read = [column for mapping in mappings for column in mapping.columns]
    fields, names = {column.field for column in read}, {column.name for column in read}
    halves = (_TOTALS, FIELDS.keys() - _TOTALS)
    wanted = {field for half in halves if fields.isdisjoint(half) for field in half}
    known = by_name(part.table.header, FileKind.PRICES)
    if not (new := [c for c in known if c.field in wanted and c.name not in names]):
        return None
    keys = [c for c in mappings[-1].columns if c.field.removeprefix("second_") not in FIELDS]
    return replace(mappings[-1], columns=(*keys, *new))
