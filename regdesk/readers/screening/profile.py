"""What one column holds, gathered block by block as its table is read."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints
from regdesk.readers.table import Rows

MOST_VALUES = 100
"""A column with more different values is no longer counted."""
MOST_CODES = 12
"""A flag has no more different values than this."""
_STUCK_ROWS = 3
_SHORTEST_TURN = 6
_FEWEST_TO_UNTANGLE = 20
_NEARBY_ROWS = 1000


@dataclass(frozen=True)
class Roles:
    """What the columns that are read do for a row."""

    times: list[str]
    owners: list[str]
    """With the times they identify a row, as a tag, a resource or a node does."""
    figures: list[str]


class RowOwners(NamedTuple):
    """A number for each row's owner, and each owner's cells."""

    codes: Ints
    names: list[tuple[str, ...]]

    @classmethod
    def of(cls, rows: Rows, roles: Roles) -> "RowOwners":
        if not roles.owners:
            return cls(np.zeros(len(rows), np.int64), [()])
        codes = rows.groups(roles.owners)
        samples = rows.only(roles.owners)[_one_of_each(codes)]
        return cls(codes, list(zip(*map(samples.text, roles.owners), strict=True)))


@dataclass
class RowsOfValue:
    """The rows that have one value."""

    first: Rows
    nearby: Rows | None
    """The rows around the first, whatever their value. Kept only while it may be a code."""
    last_line: int = 0
    last_times: dict[str, str] = field(default_factory=dict)
    rows: int = 0


@dataclass
class ColumnProfile:
    name: str
    roles: Roles
    tallies: dict[str, RowsOfValue] = field(default_factory=dict)
    """By value, the blank included."""
    countless: bool = False
    """It has too many different values to keep."""
    pairs: set[tuple[tuple[str, ...], str]] = field(default_factory=set)
    """Each owner with each value that its rows have, in lower case."""
    mixed: Rows | None = None
    """The first block in which it has several values."""

    def add(
        self, rows: Rows, codes: Ints, labels: list[str], owners: RowOwners, counted: Bools
    ) -> None:
        """Count some of a block's rows. `codes` gives each row's place in `labels`."""
        at, whose = np.flatnonzero(counted), owners.codes
        if len(at) < len(rows):
            codes, whose = codes[at], whose[at]
        counts = np.bincount(codes) if labels[1:] else np.array([len(at)])
        present = np.flatnonzero(counts).tolist()
        if self.mixed is None and len(present) > 1:
            self.mixed = rows if len(at) == len(rows) else rows[at]
        if len(self.tallies.keys() | {labels[code] for code in present}) > MOST_VALUES:
            self.countless, present = True, present[:MOST_VALUES]
        lasts = at[_one_of_each(codes)] if present[1:] else at[-1:]
        for code, last in zip(present, lasts.tolist(), strict=False):
            if labels[code] not in self.tallies:
                first = int((codes == code).argmax())
                around = at[max(first - _NEARBY_ROWS, 0) : first + _NEARBY_ROWS]
                nearby = rows[around] if len(self.tallies) <= MOST_CODES else None
                self.tallies[labels[code]] = RowsOfValue(rows[at[first : first + 1]], nearby)
            tally = self.tallies[labels[code]]
            tally.rows += int(counts[code])
            tally.last_line = int(rows.lines[last])
            tally.last_times = {name: rows.cell(name, last) for name in self.roles.times[:2]}
        if not self.countless:
            if owners.names[1:]:
                present = np.flatnonzero(np.bincount(whose * len(labels) + codes)).tolist()
            self.pairs.update(
                (owners.names[pair // len(labels)], _plain(labels[pair % len(labels)]))
                for pair in present
            )

    @property
    def values(self) -> list[str]:
        """Its different values, the commonest first, without the blank."""
        return sorted(filter(None, self.tallies), key=lambda value: -self.tallies[value].rows)

    @property
    def sample(self) -> Rows:
        """The rows around the first of each value."""
        return Rows.join([t.nearby for t in self.tallies.values() if t.nearby is not None])

    @property
    def has_blanks(self) -> bool:
        return "" in self.tallies

    @property
    def varies(self) -> bool:
        return len(set(map(_plain, self.tallies))) > 1

    @property
    def is_numeric(self) -> bool:
        return all(re.fullmatch(r"[-+$(]*[\d.,]+[)%]?", value) for value in self.values)

    @property
    def usual_share(self) -> float:
        """The share of the rows that have its commonest value."""
        counts = [tally.rows for tally in self.tallies.values()]
        return max(counts) / sum(counts)

    @property
    def follows_owner(self) -> bool:
        """Whether it only describes each tag, resource or node."""
        return not self.countless and len({owner for owner, _ in self.pairs}) == len(self.pairs)

    @cached_property
    def settles_clashes(self) -> bool:
        """Whether rows with one time and owner have different figures, and it tells them apart."""
        if (rows := self.mixed) is None:
            return False
        moments = _split(rows.groups(self.roles.owners), rows, self.roles.times)
        if (alone := _count(moments)) == len(rows):
            return False
        if len(rows.labels(self.name)[1]) > max(len(rows) / 2, 2):
            return False
        clashes = _count(_split(moments, rows, self.roles.figures)) - alone
        settled = _count(_split(moments, rows, [self.name])) - alone
        fewest = min(tally.rows for tally in self.tallies.values())
        return clashes > 0.3 * min(fewest, len(rows) / 2) and settled > 0.8 * clashes

    @property
    def comes_in_runs(self) -> bool:
        """Whether all the rows of one value come before those of the next."""
        runs = sorted((t.first.lines[0], t.last_line) for t in self.tallies.values())
        return bool((np.diff(np.ravel(runs)) >= 0).all())

    @property
    def takes_turns(self) -> bool:
        """Whether its values follow each other in runs, as crews or the weather do.

        A flag has a usual value, which half of the rows or more have.
        """
        if self.mixed is None or self.has_blanks or self.usual_share >= 0.5:
            return False
        changes = np.count_nonzero(np.diff(self.mixed.labels(self.name)[0]))
        return self.comes_in_runs or bool(len(self.mixed) >= _SHORTEST_TURN * (changes + 1))

    @property
    def tells_direction(self) -> bool:
        """Whether its values only give a figure's sign, as charging, discharging and idle do."""
        is_count = self.is_numeric and "-1" not in self.tallies
        if not self.varies or is_count or len(self.tallies) > 3:
            return False
        rows = self.sample
        codes, labels = rows.labels(self.name)
        for figure in self.roles.figures:
            values = np.nan_to_num(rows.numbers(figure))
            parts = sorted((values[codes == code] for code in range(len(labels))), key=np.mean)
            low, *idle, high = parts
            between = all(low.max() <= each.min() and each.max() <= high.min() for each in idle)
            by_sign = between and low.max() <= 0 <= high.min()
            if by_sign and min(len(np.unique(low)), len(np.unique(high))) > _STUCK_ROWS:
                return True
        return False

    @property
    def untangles_figures(self) -> bool:
        """Whether a figure jumps from row to row, but runs smoothly in the rows of each value."""
        if (rows := self.mixed) is None or len(rows) < _FEWEST_TO_UNTANGLE:
            return False
        apart = (rows.groups([*self.roles.owners, *more]) for more in ([], [self.name]))
        orders = [np.argsort(groups, kind="stable") for groups in apart]
        if np.array_equal(orders[0], orders[1]):
            return False
        for figure in self.roles.figures:
            values = np.nan_to_num(rows.numbers(figure))
            tangled, smooth = (np.median(np.abs(np.diff(values[order]))) for order in orders)
            if tangled > 3 * smooth > 0:
                return True
        return False

    @property
    def marks_stuck_figures(self) -> bool:
        """Whether a figure stands still in the rows of some value, and moves in those around."""
        return any(
            self._is_stuck(value, tally.nearby)
            for value, tally in self.tallies.items()
            if tally.nearby is not None and tally.rows > 1
        )

    @property
    def has_only_stuck_figures(self) -> bool:
        """Whether no figure moves in its first rows, as when a link is down from the start."""
        if len(rows := self.sample) < _STUCK_ROWS:
            return False
        owners = rows.groups(self.roles.owners)
        return _count(_split(owners, rows, self.roles.figures)) == _count(owners)

    def _is_stuck(self, value: str, rows: Rows) -> bool:
        codes, labels = rows.labels(self.name)
        marked, owners = codes == labels.index(value), rows.groups(self.roles.owners)
        for figure in self.roles.figures:
            values = rows.numbers(figure)
            for owner in np.unique(owners[marked]):
                own = (owners == owner) & np.isfinite(values)
                inside, outside = values[own & marked], values[own & ~marked]
                # A basepoint stands still anywhere, so it shows nothing.
                moves = np.count_nonzero(np.diff(outside)) >= len(outside) / 2
                moves &= len(np.unique(outside)) > _STUCK_ROWS
                # Two alike may be chance, unless no other row has that figure.
                fewest = _STUCK_ROWS if np.isin(inside[:1], outside).any() else 2
                still = len(inside) >= fewest and np.ptp(inside) == 0
                if moves and still and not _rests_beside(values[own], marked[own]):
                    return True
        return False


def _rests_beside(values: Floats, marked: Bools) -> bool:
    """Whether the stillness outlasts the mark on both sides, as that of a pegged signal may."""
    first, last = np.flatnonzero(marked)[[0, -1]]
    around = values[max(first - _STUCK_ROWS, 0) : last + 1 + _STUCK_ROWS]
    return bool(np.ptp(around) == 0)


@lru_cache(maxsize=4096)
def _plain(value: str) -> str:
    """A value without the differences that typing makes."""
    return unicodedata.normalize("NFKC", value).casefold().removesuffix(".") or value


def _split(groups: Ints, rows: Rows, columns: Sequence[str]) -> Ints:
    """Divide groups of rows by these columns, as they are written."""
    for name in columns:
        codes = rows.cells(name).dictionary_encode().indices.to_numpy()
        groups = np.unique(groups * len(rows) + codes, return_inverse=True)[1]
    return groups


def _count(groups: Ints) -> int:
    return int(groups.max()) + 1


def _one_of_each(codes: Ints) -> Ints:
    """The last row with each code that occurs, in the order of the codes."""
    ends = np.append(np.flatnonzero(codes[1:] != codes[:-1]), len(codes) - 1)
    lasts = np.full(_count(codes), -1)
    np.maximum.at(lasts, codes[ends], ends)
    return lasts[lasts >= 0]
