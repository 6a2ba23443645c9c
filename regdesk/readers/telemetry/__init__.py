"""A historian's export, in any layout, as pieces of series.

`layouts` recognises the export, and `read` below takes it block by block through a `timeline`.
"""

from collections.abc import Iterator
from concurrent.futures import Future

import numpy as np

from regdesk.core.arrays import Floats, Ints, split_by
from regdesk.core.parallel import side_thread
from regdesk.core.progress import Progress
from regdesk.model.records import SIGNALS, Series, Telemetry
from regdesk.readers import aliases
from regdesk.readers.mapping import IGNORE, ColumnMapping, Layout, Mapping, name_key
from regdesk.readers.problems import Notes, quoted
from regdesk.readers.table import Rows, SourceTable
from regdesk.readers.telemetry import day_columns
from regdesk.readers.telemetry.channels import (
    channel_columns,
    is_in_percent,
    placeholders,
    series_of,
)
from regdesk.readers.telemetry.timeline import CUT_SHORT, Timeline, warn_cut_short

_NO_VALUE = ("null", "none", "nan", "undefined")


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[Telemetry]:
    if mapping.layout == Layout.DAYS:
        return day_columns.read(table, mapping, notes, progress)
    return _Reader(table, mapping, notes).read(progress)


class _Reader:
    def __init__(self, table: SourceTable, mapping: Mapping, notes: Notes) -> None:
        self._table, self._mapping, self._notes = table, mapping, notes
        self._channels = channel_columns(mapping)
        self._tags = {name_key(tag.name): tag for tag in self._channels}
        self._padding = _padding(table, self._channels) if mapping.layout == Layout.WIDE else {}
        self._ahead: tuple[Rows | None, dict[ColumnMapping, Future[Floats]]] = None, {}
        """A block whose numbers are read on another thread while its times are read here."""

    def read(self, progress: Progress) -> Iterator[Telemetry]:
        table, mapping, notes = self._table, self._mapping, self._notes
        if mapping.layout == Layout.PAIRED:
            groups = [
                (Timeline(table, mapping, notes, table.header[table.header.index(c.name) - 1]), [c])
                for c in self._channels
            ]
        else:
            groups = [(Timeline(table, mapping, notes), self._channels)]
        names = [name for timeline, _ in groups for name in timeline.columns]
        tags = self._channels if mapping.layout == Layout.TALL else []
        names += [c.name for c in mapping.columns if c not in tags and c.field != IGNORE]
        whole_columns = mapping.layout == Layout.WIDE and not mapping.column("resource")
        for block in table.blocks(names, notes, lenient=True, progress=progress):
            if whole_columns:
                coming = {
                    c: side_thread("numbers").submit(_numbers, block, c) for c in self._channels
                }
                self._ahead = block, coming
            for timeline, channels in groups:
                rows = block
                if mapping.layout == Layout.PAIRED:
                    # Each tag has its own number of rows, so the shorter ones end in blanks.
                    filled = block.filled(timeline.columns[0]) | block.filled(channels[0].name)
                    rows = block if filled.all() else block[filled]
                rows, first, second = timeline.moments(rows)
                for series, at, values in self._series(rows, channels):
                    yield from timeline.place(series, first[at], second[at], values, rows.lines[at])
        for timeline, _ in groups:
            yield from timeline.finish()

    def _series(
        self, rows: Rows, channels: list[ColumnMapping]
    ) -> Iterator[tuple[Series, Ints | slice, Floats]]:
        """Each series in these rows, which rows are its readings, and their values."""
        resource, tag = self._mapping.column("resource"), self._mapping.column("tag")
        tall = self._mapping.layout == Layout.TALL
        if not tall and not resource:
            for column in channels:
                yield self._piece(rows, None, column, column.name, None)
            return
        owner_codes, owners = rows.identifiers(resource)
        tag_codes, tags = rows.labels(tag if tall else None)
        for part in split_by(owner_codes, tag_codes):
            owner, name = owners[owner_codes[part[0]]] or None, tags[tag_codes[part[0]]]
            if not tall:
                for column in channels:
                    yield self._piece(rows[part], part, column, column.name, owner)
            elif mapped := self._tags.get(name_key(name)):
                value = self._mapping.column("value") or ""
                yield self._piece(rows[part], part, mapped, value, owner)
            else:
                reason = f"the tag {quoted(name)} is not mapped"
                many = len(self._notes.left_out) > 10 and reason not in self._notes.left_out
                reason = "other tags that are not mapped" if many else reason
                self._notes.leave_out(reason, len(part), rows.lines[part[0]])

    def _piece(
        self, rows: Rows, index: Ints | None, column: ColumnMapping, source: str, owner: str | None
    ) -> tuple[Series, Ints | slice, Floats]:
        series = series_of(column, self._mapping, owner)
        block, coming = self._ahead
        values = coming[column].result() if rows is block else _numbers(rows, column, source)
        unread = np.isnan(values)
        if unread.any() and rows[unread].among(source, CUT_SHORT).any():
            warn_cut_short(self._notes)
        if (stand_ins := placeholders(values, column)) is not None and stand_ins.any():
            self._notes.warn(f"{column.name} has placeholders such as -9999, read as bad readings.")
            values = np.where(stand_ins, np.nan, values)
        if not unread.any():
            return series, slice(None) if index is None else index, values
        # A blank is a value that the historian did not write; text is one known to be bad.
        filled, padding = rows.filled(source), self._padding.get(source)
        if self._mapping.date and column.field in SIGNALS:
            # A wave with no dates is placed by its first row, so that row must not vanish.
            filled |= rows.lines == self._table.preview[0].line
        written = np.flatnonzero(filled & ~rows.among(source, padding) if padding else filled)
        return series, written if index is None else index[written], values[written]


def _numbers(rows: Rows, column: ColumnMapping, source: str | None = None) -> Floats:
    return rows.numbers(
        source or column.name, percent_as_written=is_in_percent(column), unit=column.unit
    )


def _padding(table: SourceTable, channels: list[ColumnMapping]) -> dict[str, str]:
    """For each column, the word that it has in rows written for other tags, if it has one.

    Such a word stands next to most of the column's readings, where an outage would be one run.
    """
    found = {}
    for name in (column.name for column in channels):
        for word in (word for word in table.words_in(name) if aliases.key(word) in _NO_VALUE):
            null = np.pad(table.sample(name).among(name, word), 1)
            beside = (null[:-2] | null[2:])[~null[1:-1]]
            if beside.sum() > max(len(beside) / 2, 2):
                found[name] = word
    return found
