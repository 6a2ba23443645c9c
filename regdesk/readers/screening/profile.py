"""What one column holds, gathered block by block as its table is read."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from regdesk.core.arrays import Bools, Ints
from regdesk.readers.table import Rows

MOST_VALUES = 100
"""A column with more different values holds no codes."""
_STUCK_ROWS = 3
_SHORTEST_TURN = 6
_FEWEST_TO_UNTANGLE = 20


@dataclass(frozen=True)
class Roles:
    """What the columns that are read do for a row."""

    times: list[str]
    owners: list[str]
    """With the times they identify a row, as a tag, a resource or a node does."""
    figures: list[str]


@dataclass
class RowsOfValue:
    """The rows that have one value."""

    first: Rows
    last: Rows
    """Only its times."""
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

    def add(self, rows: Rows, codes: Ints, labels: list[str], owners: Ints, counted: Bools) -> None:
        """Count some of a block's rows. `codes` and `owners` number their values and owners."""
        at = np.flatnonzero(counted)
        counts = np.bincount(codes[at], minlength=len(labels))
        present = np.flatnonzero(counts).tolist()
        if self.mixed is None and len(present) > 1:
            self.mixed = rows[at]
        if len(self.tallies.keys() | {labels[code] for code in present}) > MOST_VALUES:
            self.countless, present = True, present[:MOST_VALUES]
        for code in present:
            own = at[codes[at] == code] if present[1:] else at
            if labels[code] not in self.tallies:
                self.tallies[labels[code]] = RowsOfValue(rows[own[:1]], rows[own[:1]])
            tally = self.tallies[labels[code]]
            tally.last, tally.rows = rows.only(self.roles.times)[own[-1:]], tally.rows + len(own)
        if not self.countless:
            firsts = rows.only([self.name, *self.roles.owners])[
                at[_first_of_each(owners[at] * len(labels) + codes[at])]
            ]
            texts = [firsts.text(name) for name in (self.name, *self.roles.owners)]
            self.pairs |= {
                (tuple(owner), _plain(value)) for value, *owner in zip(*texts, strict=True)
            }

    @property
    def values(self) -> list[str]:
        """Its different values, the commonest first, without the blank."""
        return sorted(filter(None, self.tallies), key=lambda value: -self.tallies[value].rows)

    @property
    def varies(self) -> bool:
        return len(set(map(_plain, self.tallies))) > 1

    @property
    def is_numeric(self) -> bool:
        return all(re.fullmatch(r"[-+$(]*[\d.,]+[)%]?", value) for value in self.values)

    @property
    def follows_owner(self) -> bool:
        """Whether it only describes each tag, resource or node."""
        return not self.countless and len({owner for owner, _ in self.pairs}) == len(self.pairs)

    @property
    def settles_clashes(self) -> bool:
        """Whether rows with one time and owner have different figures, and it tells them apart."""
        if (rows := self.mixed) is None or len(rows.labels(self.name)[1]) > max(len(rows) / 2, 2):
            return False
        keys = [*self.roles.times, *self.roles.owners]
        alone = _distinct(rows, keys)
        clashes = _distinct(rows, keys + self.roles.figures) - alone
        settled = _distinct(rows, [*keys, self.name]) - alone
        fewest = min(tally.rows for tally in self.tallies.values())
        return clashes > 0.3 * min(fewest, len(rows) / 2) and settled > 0.8 * clashes

    @property
    def comes_in_runs(self) -> bool:
        """Whether all the rows of one value come before those of the next."""
        runs = sorted((t.first.lines[0], t.last.lines[0]) for t in self.tallies.values())
        return bool((np.diff(np.ravel(runs)) >= 0).all())

    @property
    def takes_turns(self) -> bool:
        """Whether its values follow each other in long runs, as crews or the weather do.

        A flag has a usual value, which half of the rows or more have.
        """
        counts = [tally.rows for tally in self.tallies.values()]
        if self.mixed is None or "" in self.tallies or 2 * max(counts) >= sum(counts):
            return False
        changes = np.count_nonzero(np.diff(self.mixed.labels(self.name)[0]))
        return bool(len(self.mixed) >= _SHORTEST_TURN * (changes + 1))

    @property
    def tells_direction(self) -> bool:
        """Whether its values only give a figure's sign, as charging, discharging and idle do."""
        if (rows := self.mixed) is None or self.is_numeric or len(self.tallies) > 3:
            return False
        codes = rows.labels(self.name)[0]
        for figure in self.roles.figures:
            values = np.nan_to_num(rows.numbers(figure))
            parts = sorted((values[codes == code] for code in np.unique(codes)), key=np.mean)
            low, *idle, high = parts
            moves = min(len(np.unique(low)), len(np.unique(high))) > _STUCK_ROWS
            between = all(low.max() <= each.min() and each.max() <= high.min() for each in idle)
            if moves and between and low.max() <= 0 <= high.min():
                return True
        return False

    @property
    def untangles_figures(self) -> bool:
        """Whether a figure jumps from row to row, but runs smoothly in the rows of each value."""
        if (rows := self.mixed) is None or len(rows) < _FEWEST_TO_UNTANGLE:
            return False
        apart = (rows.groups([*self.roles.owners, *more]) for more in ([], [self.name]))
        orders = [np.argsort(groups, kind="stable") for groups in apart]
        for figure in self.roles.figures:
            values = np.nan_to_num(rows.numbers(figure))
            tangled, smooth = (np.median(np.abs(np.diff(values[order]))) for order in orders)
            if tangled > 3 * smooth > 0:
                return True
        return False

    @property
    def marks_stuck_figures(self) -> bool:
        """Whether a figure that moves elsewhere stands still in the rows of some value."""
        if (rows := self.mixed) is None:
            return False
        codes, labels = rows.labels(self.name)
        for figure in self.roles.figures:
            cells = rows.groups([*self.roles.owners, figure])
            if cells.max() < _STUCK_ROWS:
                continue
            parts = (cells[codes == code] for code in range(len(labels)))
            if any(len(part) >= _STUCK_ROWS and np.ptp(part) == 0 for part in parts):
                return True
        return False


def _plain(value: str) -> str:
    """A value without the differences that typing makes."""
    return unicodedata.normalize("NFKC", value).casefold().removesuffix(".") or value


def _distinct(rows: Rows, columns: Sequence[str]) -> int:
    return int(rows.groups(columns).max()) + 1


def _first_of_each(numbers: Ints) -> Ints:
    changes = np.flatnonzero(np.diff(numbers, prepend=-1))
    return np.asarray(changes[np.unique(numbers[changes], return_index=True)[1]])
