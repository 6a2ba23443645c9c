"""Readings that are numbers, but that the historian marks as bad."""

import re

import numpy as np

from regdesk.core.arrays import Bools, Floats
from regdesk.readers import aliases
from regdesk.readers.mapping import IGNORE, ColumnMapping, Mapping
from regdesk.readers.table import Rows, SourceTable

_BAD_QUALITY = re.compile(
    r"bad|uncertain|questionable|doubtful|invalid|stale|error|no (good )?data|not connected"
    r"|(comm|scan|sensor|device|i/o)\w* ?(fail|timeout|off)",
    re.IGNORECASE,
)
_OPC_GOOD = 192
_PLACEHOLDERS = [9999, 99_999, 999_999]
"""What control systems write in place of a reading, with either sign."""


def is_quality(name: str, of: str = "") -> bool:
    """Whether a column is named `Quality`, `Status (2)`, or like `BESS.P Quality`."""
    rest = aliases.key(re.sub(r" \(\d+\)$", "", name)).removeprefix(aliases.key(of))
    return aliases.means(rest, "telemetry", "quality")


class Quality:
    """A table has one quality column for all its channels, or one to the right of each."""

    def __init__(self, table: SourceTable, mapping: Mapping, channels: list[ColumnMapping]) -> None:
        self._shared = mapping.column("quality")
        taken = {c.name for c in mapping.columns if c.field == IGNORE or c in channels}
        following = dict(zip(table.header, table.header[1:], strict=False))
        self._own = {
            c.name: name
            for c in channels
            if (name := following.get(c.name)) and name not in taken and is_quality(name, c.name)
        }
        if self._shared and all(map(is_quality, self._own.values())):
            self._own = {}
        self.columns = [*self._own.values(), *filter(None, [self._shared])]
        self._opc = {
            name
            for name in self.columns
            if "opc" in aliases.key(name) or (table.sample(name).numbers(name) == _OPC_GOOD).any()
        }

    def flagged_bad(self, rows: Rows, channel: ColumnMapping) -> Bools | None:
        if (column := self._own.get(channel.name, self._shared)) is None:
            return None
        codes, labels = rows.labels(column)
        bad = np.array([bool(_BAD_QUALITY.match(label)) for label in labels], bool)[codes]
        return bad | (rows.numbers(column) < _OPC_GOOD) if column in self._opc else bad


def placeholders(values: Floats, channel: ColumnMapping) -> Bools | None:
    """Mark the values that stand for no data. In kW, -9999 may be a true reading."""
    sizes = np.abs(values)
    if channel.unit in ("kW", "W") or not (sizes >= _PLACEHOLDERS[0]).any():
        return None
    return np.isin(sizes, _PLACEHOLDERS)
