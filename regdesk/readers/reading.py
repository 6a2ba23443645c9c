"""Hands a table to the reader of its kind."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from regdesk.errors import InputError
from regdesk.progress import Progress, quiet
from regdesk.readers import assignments, bills, market_data, overrides, statements, telemetry
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.readers.problems import Notes
from regdesk.readers.recognise import certain
from regdesk.readers.table import Table, open_table
from regdesk.records import Record, Series, Telemetry

_READERS: dict[FileKind | None, Callable[[Table, Mapping, Notes, Progress], Iterator[Record]]] = {
    FileKind.TELEMETRY: telemetry.read,
    FileKind.ASSIGNMENTS: assignments.read,
    FileKind.PRICES: market_data.read,
    FileKind.MILEAGE: market_data.read,
    FileKind.LMPS: market_data.read,
    FileKind.FUEL: market_data.read,
    FileKind.STATEMENT: statements.read,
    FileKind.BILL: bills.read,
    FileKind.OVERRIDES: overrides.read_overrides,
    FileKind.OFFERS: overrides.read_offers,
}


def read(
    table: Table, mapping: Mapping, notes: Notes, progress: Progress = quiet
) -> Iterator[Record]:
    """A table's records. `mapping` is one that `recognise` gave with no questions."""
    if mapping.decimal_comma is not None:
        table = Table(table.grid, mapping.decimal_comma)
    return _READERS[mapping.kind](table, mapping, notes, progress)


def read_telemetry(
    path: str | Path, mapping: Mapping | None = None, notes: Notes | None = None
) -> list[Telemetry]:
    """A short telemetry file, with no workspace: each series whole and in time order."""
    choices = mapping or Mapping()
    table = open_table(path, choices.sheet)
    mapping = certain(table, choices)
    if mapping.kind != FileKind.TELEMETRY:
        cause = f"This file holds {mapping.kind}, not telemetry."
        raise InputError(cause, "Choose an export with the signal and the output.", file=table.name)
    pieces: dict[Series, list[Telemetry]] = {}
    for piece in telemetry.read(table, mapping, notes or Notes(), quiet):
        pieces.setdefault(piece.series, []).append(piece)
    if not pieces:
        raise table.no_rows()
    whole = []
    for series, parts in pieces.items():
        times_ms = np.concatenate([part.times_ms for part in parts])
        order = np.argsort(times_ms, kind="stable")
        values = np.concatenate([part.values for part in parts])
        whole.append(Telemetry(series, times_ms[order], values[order]))
    return whole
