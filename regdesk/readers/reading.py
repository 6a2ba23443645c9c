"""Hands a table to the reader of its kind."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.model.records import Record, Series, Telemetry
from regdesk.readers import (
    account,
    assignments,
    bills,
    market_data,
    offers,
    overrides,
    statements,
    telemetry,
)
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.readers.problems import Notes, quoted
from regdesk.readers.recognise import certain
from regdesk.readers.screening import Screen
from regdesk.readers.table import SourceTable, open_table

_Reader = Callable[[SourceTable, Mapping, Notes, Progress], Iterator[Record]]
_READERS: dict[FileKind | None, _Reader] = {
    FileKind.TELEMETRY: telemetry.read,
    FileKind.ASSIGNMENTS: assignments.read,
    FileKind.PRICES: market_data.read,
    FileKind.MILEAGE: market_data.read,
    FileKind.LMPS: market_data.read,
    FileKind.FUEL: market_data.read,
    FileKind.STATEMENT: statements.read,
    FileKind.BILL: bills.read,
    FileKind.OVERRIDES: overrides.read,
    FileKind.OFFERS: offers.read,
    FileKind.LOAD: account.read_load,
    FileKind.TRADES: account.read_trades,
    FileKind.SUMMARY: account.read_summary,
}
_ZERO_IF_ABSENT: dict[FileKind | None, tuple[str, ...]] = {
    FileKind.ASSIGNMENTS: ("pool_mw", "self_mw"),
    FileKind.TRADES: ("sold_mw", "bought_mw"),
}


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress = quiet
) -> Iterator[Record]:
    """A table's records. `mapping` is one that `recognise` gave with no questions."""
    if mapping.decimal_comma is not None:
        table = SourceTable(table.grid, mapping.decimal_comma)
    if unread := _unread_figures(table, mapping):
        names = ", ".join(map(quoted, unread[:8]))
        notes.warn(f"Not read, though they hold numbers: {names}. Map any that count.")
    return _READERS[mapping.kind](_screened(table, mapping), mapping, notes, progress)


def _screened(table: SourceTable, mapping: Mapping) -> SourceTable:
    """A sectioned bill and a sheet of days have no columns of their own to account for."""
    return table.screened(Screen(table, mapping)) if mapping.columns else table


def _unread_figures(table: SourceTable, mapping: Mapping) -> list[str]:
    """Find unread number columns in a user's table, where an absent column means 0 MW."""
    lacks_mw = not all(map(mapping.column, _ZERO_IF_ABSENT.get(mapping.kind, ())))
    if mapping.kind != FileKind.OVERRIDES and not lacks_mw:
        return []
    known = {column.name for column in mapping.columns}
    known.update(*overrides.curve_columns(table.header))
    return [name for name in table.figure_columns if name not in known]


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
    for piece in telemetry.read(_screened(table, mapping), mapping, notes or Notes(), quiet):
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
