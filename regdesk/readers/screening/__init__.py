"""Accounts for every column of a table while it is read: as read, as harmless, or as a question.

Columns of measurements and times are passed over on their first rows. Any other is watched to the
end of the file: `profile` gathers what it holds, and `vocabulary` says what its words suggest.
`declarations` decides on a zone, a unit or a product, `verdicts` on the rest, and `questions` words
what is asked. The quality codes that are certain, and what the user has answered in
`Mapping.rows`, are applied on the way.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regdesk.core.arrays import Bools, Ints
from regdesk.core.errors import InputError
from regdesk.readers import aliases, market_data, marks, overrides, times
from regdesk.readers.mapping import IGNORE, FileKind, Layout, Mapping, RowUse, name_key
from regdesk.readers.periods import TIME_FIELDS
from regdesk.readers.problems import Notes, NotForRegdesk, quoted
from regdesk.readers.screening import vocabulary
from regdesk.readers.screening.declarations import Declarations
from regdesk.readers.screening.profile import ColumnProfile, Roles, RowOwners
from regdesk.readers.screening.verdicts import BILLED, Judge
from regdesk.readers.table import Rows, SourceTable
from regdesk.readers.table.grid import Cells, packed
from regdesk.readers.table.stamps import looks_like_time
from regdesk.readers.telemetry.channels import CHANNELS

_CLOCKS = ("date", *TIME_FIELDS, "elapsed_s", "row_number")
_OWNERS = (
    *("tag", "resource", "unit_id", "unit_name", "pnode_id", "fuel", "locale"),
    *("product", "service", "ancillary_service", "schedule", "minutes", "version", "is_current"),
)
_FRACTION = re.compile(r"[-+$(]*[\d,]*[.,](\d*[1-9]|0\d)\d*([eE][-+]?\d+)?[)%]?")
_MOST_CODES = 30
_BAD_READING = "nan"
_DAY_AHEAD = "day-ahead, not real-time"


class Screen:
    """Stands between a table and its reader. See `SourceTable.screened`."""

    def __init__(self, table: SourceTable, mapping: Mapping) -> None:
        self._table, self._mapping = table, mapping
        self._roles = _roles(table, mapping)
        ignored = (c.name for c in mapping.columns if c.field == IGNORE)
        self._set_aside = [name for name in ignored if name in table.header]
        self._harmless = dict.fromkeys(self._set_aside, "it was set aside")
        self._zone = times.zone_column(table, mapping)
        read = {c.name for c in mapping.columns if c.field not in ("quality", "time_zone")}
        read.update(self._roles.times, *overrides.curve_columns(table.header))
        self._quality: dict[str, tuple[marks.QualityCodes, str | None]] = {}
        """For each quality column, its codes and the one column that it is about, if any."""
        self._watched: list[str] = []
        for name in table.header:
            if name not in read:
                self._sort(name)
        roles = self._roles
        needed = [*self._watched, *roles.times, *roles.owners, *roles.figures]
        self.columns = list(dict.fromkeys(needed)) if self._watched else []

    def _sort(self, name: str) -> None:
        table, mapping = self._table, self._mapping
        answered = any(choice.column == name for choice in mapping.rows)
        stated = answered or name in (mapping.column("quality"), self._zone)
        if not stated and (reason := _plainly_harmless(table, name)):
            self._harmless[name] = reason
            return
        if not stated and len(table.words_in(name)) > _MOST_CODES and self._describes_owners(name):
            self._harmless[name] = "it describes each tag or resource"
            return
        subject = _subject(table, mapping, name)
        named = name == mapping.column("quality") or marks.is_quality(name, subject or "")
        if named and mapping.kind not in BILLED:
            if subject and subject not in self._roles.figures:
                self._harmless[name] = "it is about a column that is not read"
                return
            self._quality[name] = marks.QualityCodes(table, name, subject or ""), subject
        self._watched.append(name)

    def _describes_owners(self, name: str) -> bool:
        owners = self._roles.owners
        rows = self._table.sample(name, *owners)
        return bool(rows.groups([*owners, name]).max() == rows.groups(owners).max())

    def sift(self, blocks: Iterator[Rows], notes: Notes) -> Iterator[Rows]:
        """Yield the rows as they are to be read, and then raise the first open question."""
        profiles = {name: ColumnProfile(name, self._roles) for name in self._watched}
        kept = 0
        for block in blocks:
            rows = self._sifted(block, profiles, notes) if profiles else block
            kept += len(rows)
            if len(rows):
                yield rows
        if notes.rows and not kept and profiles:
            raise self._nothing_left(notes)
        self._judge(profiles, notes)

    def _use_of(self, name: str, label: str) -> RowUse | None:
        """What is known of the rows with this value. In a quality column, a blank is no mark."""
        for choice in reversed(self._mapping.rows):
            if choice.column == name and name_key(choice.value) == name_key(label):
                return choice.use
        if name in self._quality:
            return self._quality[name][0].use_of(label) if label else RowUse.GOOD
        return RowUse.GOOD if vocabulary.is_good(label) else None

    def _only(self, name: str) -> str | None:
        """The one series to read. If the user has asked for several in turn, it is open again."""
        chosen = [c.value for c in self._mapping.rows if (c.column, c.use) == (name, RowUse.ONLY)]
        return chosen[0] if len(chosen) == 1 else None

    def _sifted(self, rows: Rows, profiles: dict[str, ColumnProfile], notes: Notes) -> Rows:
        live = [
            name
            for name, profile in profiles.items()
            if not profile.countless or self._is_told(name)
        ]
        found = {name: rows.labels(name) for name in live}
        for name in live:
            if (wanted := self._wanted(rows, name, *found[name], notes)) is not rows:
                rows, found = wanted, {name: wanted.labels(name) for name in live}
        if not len(rows) or not live:
            return rows
        data = self._is_data(rows)
        flagged = {n: self._flagged(n, *found[n]) & data for n in live if self._is_told(n)}
        owners = RowOwners.of(rows, self._roles)
        for name in live:
            # What a column says of a row that another has found bad changes nothing.
            others = [
                bad for other, bad in flagged.items() if other != name and not self._about(other)
            ]
            counted = data & ~np.any(others, axis=0) if others else data
            profiles[name].add(rows, *found[name], owners, counted)
        return self._without_flagged(rows, flagged, notes)

    def _is_told(self, name: str) -> bool:
        return name in self._quality or any(c.column == name for c in self._mapping.rows)

    def _about(self, name: str) -> str | None:
        return self._quality[name][1] if name in self._quality else None

    def _wanted(self, rows: Rows, name: str, codes: Ints, labels: list[str], notes: Notes) -> Rows:
        """Leave out day-ahead LMPs, and the series that were not chosen."""
        ahead = np.zeros(len(rows), bool)
        if self._mapping.kind == FileKind.LMPS:
            ahead = np.array(list(map(market_data.names_day_ahead, labels)), bool)[codes]
        if (only := self._only(name)) is None:
            return rows.without(ahead, _DAY_AHEAD, notes)
        other = np.array([name_key(label) != name_key(only) for label in labels], bool)[codes]
        other &= self._is_data(rows)
        reason = f"{quoted(name)} is not {quoted(only)}"
        return rows.without(ahead, _DAY_AHEAD, notes).without(other[~ahead], reason, notes)

    def _is_data(self, rows: Rows) -> Bools:
        """Footers and repeated headers have no time, or no figure."""
        timed = _in_any(self._roles.times, rows, _has_digit) if self._roles.times else True
        return _in_any(self._roles.figures, rows, Rows.filled) & timed

    def _flagged(self, name: str, codes: Ints, labels: list[str]) -> Bools:
        return np.array([self._use_of(name, label) == RowUse.BAD for label in labels], bool)[codes]

    def _without_flagged(self, rows: Rows, flagged: dict[str, Bools], notes: Notes) -> Rows:
        """A flagged reading stays, as a bad one, so that nothing is filled across it."""
        columns = dict(rows.columns)
        for name, bad in flagged.items():
            if self._mapping.kind == FileKind.TELEMETRY and bad.any():
                notes.flags.add(name)
                about = self._about(name)
                for figure in [about] if about else self._roles.figures:
                    columns[figure] = _as_bad(columns[figure], bad & rows.filled(figure))
        rows, names = replace(rows, columns=columns), [n for n in flagged if flagged[n].any()]
        if self._mapping.kind == FileKind.TELEMETRY or not names:
            return rows
        reason = f"flagged as bad in {', '.join(map(quoted, names))}"
        return rows.without(np.any([*flagged.values()], axis=0), reason, notes)

    def _nothing_left(self, notes: Notes) -> InputError:
        if list(notes.left_out) == [_DAY_AHEAD]:
            return NotForRegdesk(*market_data.DAY_AHEAD, file=self._table.name)
        cause = f"No row is left to read: {'; '.join(notes.left_out)}."
        return InputError(
            cause, "Check the file, and the rows that you chose.", file=self._table.name
        )

    def _judge(self, profiles: dict[str, ColumnProfile], notes: Notes) -> None:
        judge, harmless = Judge(self._table, self._mapping, notes), dict(self._harmless)
        declared = Declarations(self._table, self._mapping, notes)
        declared.check_other_units(self._set_aside)
        unknown = {
            name: [value for value in profile.values if self._use_of(name, value) is None]
            for name, profile in profiles.items()
        }
        vouched = any(
            not unknown[name] and profiles[name].values and not self._about(name)
            for name in profiles
            if self._is_told(name)
        )
        for name, profile in profiles.items():
            if self._only(name) is not None:
                continue
            if any((c.column, c.use) == (name, RowUse.ONLY) for c in self._mapping.rows):
                if profile.varies:
                    raise judge.which_series(profile)
            elif self._is_told(name):
                judge.quality(profile, unknown[name], vouched)
            elif name == self._zone:
                declared.zone(profile, named=True)
            else:
                harmless[name] = judge.spare(profile)
        if self._mapping.layout == Layout.TALL:
            harmless.pop(self._table.unit_column or "", None)
        notes.unread |= {name: harmless[name] for name in self._table.header if name in harmless}


def _as_bad(cells: Cells, bad: Bools) -> Cells:
    """Bad readings usually come in a few runs, and the rest are then copied far quicker whole."""
    edges = np.flatnonzero(bad[1:] != bad[:-1]) + 1
    if len(edges) > len(cells) / 200:
        return pc.if_else(bad, _BAD_READING, cells)
    runs = pairwise([0, *edges.tolist(), len(cells)])
    marks = pa.repeat(_BAD_READING, int(np.count_nonzero(bad)))
    return pa.concat_arrays([marks[: b - a] if bad[a] else cells[a:b] for a, b in runs])


def _in_any(columns: list[str], rows: Rows, test: Callable[[Rows, str], Bools]) -> Bools:
    """Which rows pass a test in some column. The first column usually settles it."""
    passed = np.zeros(len(rows), bool)
    for name in columns:
        if (passed := passed | test(rows, name)).all():
            break
    return passed


def _has_digit(rows: Rows, column: str) -> Bools:
    """Most times start with one, which is far quicker to see."""
    cells = rows.cells(column)
    edges, data = packed(cells)
    if np.diff(edges).all() and (data.take(edges[:-1]) - np.uint8(ord("0")) < 10).all():
        return np.ones(len(rows), bool)
    return np.asarray(pc.match_substring_regex(cells, "[0-9]").to_numpy(zero_copy_only=False))


def _roles(table: SourceTable, mapping: Mapping) -> Roles:
    here = [c for c in mapping.columns if c.name in table.header and c.field != IGNORE]
    owning = _OWNERS if mapping.kind == FileKind.TELEMETRY else (*_OWNERS, "signal")
    if mapping.kind != FileKind.TELEMETRY:
        figures = [c.name for c in here if c.field not in (*_CLOCKS, *owning, "time_zone")]
        figures += [name for pair in overrides.curve_columns(table.header) for name in pair]
    elif mapping.layout == Layout.TALL:
        figures = [c.name for c in here if c.field == "value"]
    else:
        figures = [c.name for c in here if c.field in CHANNELS]
    clocks = list(dict.fromkeys(filter(None, map(mapping.column, _CLOCKS))))
    if mapping.layout == Layout.PAIRED:
        clocks = [table.header[table.header.index(name) - 1] for name in figures]
    return Roles(clocks, [c.name for c in here if c.field in owning], figures)


def _plainly_harmless(table: SourceTable, name: str) -> str | None:
    """Tell measurements and times by their first rows, so that a wide file is read no slower."""
    cells = table.words_in(name)
    if sum(map(looks_like_time, list(cells)[:10])) > min(len(cells), 10) / 2:
        return "it holds other times"
    if vocabulary.is_about_quality(name) and _is_mostly_full(table, name):
        return None
    fractions = sum(bool(_FRACTION.fullmatch(cell)) for cell in cells)
    whole = sum(cell.lstrip("-").isdigit() for cell in cells)
    unique = whole > max(_MOST_CODES, len(table.preview) / 2)
    in_a_unit = aliases.split_unit(name)[1] and name in table.figure_columns
    return "it holds other figures" if fractions > len(cells) / 4 or unique or in_a_unit else None


def _is_mostly_full(table: SourceTable, name: str) -> bool:
    """Whether it is mostly 1.00 or 100.00, as a share of good readings is."""
    shares = table.sample(name).numbers(name)
    return bool(np.isin(shares, (1, 100)).sum() > len(shares) / 2)


def _subject(table: SourceTable, mapping: Mapping, name: str) -> str | None:
    """The one column that a quality column is about: the one in its name, or on its left."""
    if mapping.layout == Layout.TALL:
        return None
    at = table.header.index(name)
    for other in table.header[max(at - 3, 0) : at][::-1] + mapping.names():
        own = aliases.key(name).startswith(aliases.key(other)) and not marks.is_quality(other)
        if own and other != name and marks.is_quality(name, other):
            return other
    plain = re.sub(r" \(\d+\)$", "", name)
    if mapping.layout == Layout.PAIRED or f"{plain} (2)" in table.header:
        return next((n for n in table.header[:at][::-1] if not marks.is_quality(n)), None)
    return None
