"""Judges a column that is not read by its profile: it is harmless, or it is a question."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from regdesk.readers import aliases, times
from regdesk.readers.mapping import FileKind, Layout, RowUse
from regdesk.readers.problems import quoted
from regdesk.readers.screening import vocabulary
from regdesk.readers.screening.declarations import Declarations
from regdesk.readers.screening.profile import MOST_CODES, ColumnProfile, RowsOfValue
from regdesk.readers.screening.questions import Asker, listed, option
from regdesk.readers.table import Rows
from regdesk.readers.table.stamps import NONE
from regdesk.readers.telemetry.channels import channel_columns, is_plant_tag, suggested

BILLED = (FileKind.STATEMENT, FileKind.BILL, FileKind.SUMMARY)
"""Whatever is billed counts, however it is marked."""
_MOST_OF_ONE_PERSON = 0.7
"""If one value has a greater share of the rows, the others are exceptions, as a flag's are."""
_METERED = (FileKind.TELEMETRY, FileKind.LOAD)
_POSTED = (FileKind.PRICES, FileKind.MILEAGE, FileKind.LMPS, FileKind.FUEL)
_SOME_HOURS = re.compile(r"(?i)\b((on|off)?.?peak|wrap|[1-6]x\d+|7x(8|16))\b")


class Judge(Asker):
    def spare(self, column: ColumnProfile) -> str:
        """Return why a column of unknown meaning is harmless, or raise the question about it."""
        values = column.values
        if not values:
            return "it is empty"
        if declared := Declarations(self.table, self.mapping, self.notes).verdict(column):
            return declared
        if self.mapping.kind == FileKind.TRADES:
            return self.of_trades(column)
        alarming = self._warns(column)
        if not column.varies and vocabulary.names_a_plant(column.name, values[0]):
            self.notes.plants[column.name] = values[0]
        if not alarming and (not column.varies or column.follows_owner):
            return "it describes each tag or resource" if column.varies else "it has one value"
        if not alarming and _only_direction(column):
            return "it says which way the power flows"
        if self._splits(column):
            raise self.which_series(column)
        if alarming or self._marks_rows(column):
            raise self.which_good(column, values)
        if self._may_be_a_code(column):
            self.notes.warn(
                f"{quoted(column.name)} is {quoted(values[0])} in most rows, but also"
                f" {listed(column, values[1:])}. All were read as good. If it flags bad readings,"
                f" import the file again with {option(RowUse.BAD, column.name, values[1])}"
                f" {option(RowUse.GOOD, column.name, values[0])}."
            )
        return "it neither splits the rows nor flags them"

    def of_trades(self, column: ColumnProfile) -> str:
        """Trades add up, so nothing splits them. But each one counts, in every hour of its span."""
        values, is_note = column.values, vocabulary.is_for_own_use(column.name)
        if shapes := list(filter(_SOME_HOURS.search, values)):
            raise self.ask(
                column,
                f"{quoted(column.name)} says {quoted(shapes[0])}, but a trade counts in every hour"
                " from its start to its end.",
                "Give such a trade a row for each run of hours.",
            )
        has_codes = not is_note and not all(re.search(r"\d\d|\D\d", value) for value in values)
        is_flag = has_codes and column.varies and self._marks_rows(column)
        if is_flag or self._warns(column) or any(map(vocabulary.undoes_a_trade, values)):
            raise self.which_good(column, values)
        return "it describes each trade"

    def _warns(self, column: ColumnProfile) -> bool:
        """Whether some value speaks against its rows. A note on a posted price changes nothing."""
        kind = self.mapping.kind
        if kind in BILLED or (kind in _POSTED and vocabulary.is_for_own_use(column.name)):
            return False
        if kind == FileKind.LMPS and column.varies and column.follows_owner:
            return False
        if column.follows_owner:  # It describes a tag, or says one thing of every row.
            said = [vocabulary.in_words(column.name, value) for value in column.values]
            return any(vocabulary.warns(words, kind) for words in said)
        if kind in _METERED and any(map(vocabulary.doubts_data, column.values)):
            return True
        return any(vocabulary.warns(value, kind) for value in column.values)

    def quality(self, column: ColumnProfile, unknown: list[str], vouched: bool) -> None:
        """Raise the question about a quality column's unknown codes, unless they cannot matter.

        `vouched` says that another column's codes are all known.
        """
        if not unknown:
            return
        if any(vocabulary.warns(v, self.mapping.kind) for v in unknown):
            raise self.which_good(column, unknown)
        answered = any(choice.column == column.name for choice in self.mapping.rows)
        if answered or (column.varies and not _only_direction(column)):
            raise self.which_good(column, unknown)
        if not column.varies and self.mapping.kind == FileKind.TELEMETRY and not vouched:
            if column.has_only_stuck_figures:
                raise self.which_good(column, unknown)
            self.notes.warn(
                f"{quoted(column.name)} is {quoted(unknown[0])} in every row, so it sets no reading"
                " apart. All were read as good."
            )

    def _splits(self, column: ColumnProfile) -> bool:
        if column.settles_clashes:
            # A pool-scheduled and a self-scheduled row of one hour are added up.
            return self.mapping.kind != FileKind.ASSIGNMENTS or not all(
                map(aliases.is_known, column.values)
            )
        if column.countless or column.has_blanks or self.mapping.kind in BILLED:
            return False
        if vocabulary.names_equipment(column.name):
            return True
        # Two meters may never share a time, as their clocks differ by a moment.
        named = vocabulary.is_identifier(column.name) and not _is_people(column)
        return self._cover_the_same_time(column) and (
            named or column.comes_in_runs or column.untangles_figures
        )

    def _cover_the_same_time(self, column: ColumnProfile) -> bool:
        """Whether the rows of its two commonest values overlap for most of their time."""
        owners = [
            {owner for owner, own in column.pairs if own == v.casefold()} for v in column.values[:2]
        ]
        spans = [self._span(column, column.tallies[value]) for value in column.values[:2]]
        if len(spans) < 2 or owners[0].isdisjoint(owners[1]) or min(map(min, spans)) < 0:
            return False
        (start, end), (other_start, other_end) = spans
        shared = min(end, other_end) - max(start, other_start)
        return shared > max(end - start, other_end - other_start) / 2

    def _span(self, column: ColumnProfile, tally: RowsOfValue) -> list[int]:
        last = {name: pa.array([cell]) for name, cell in tally.last_times.items()}
        ends = [
            times.stamps_of(row, column.roles.times[:2], bool(self.mapping.day_first))
            for row in (tally.first, replace(tally.first, columns=last))
        ]
        return sorted(int(np.where(end.day == NONE, -1, end.local_ms)[0]) for end in ends)

    def _marks_rows(self, column: ColumnProfile) -> bool:
        """Whether it sets some rows apart with a few codes, as a flag does."""
        values, kind = column.values, self.mapping.kind
        if kind in BILLED or column.countless or len(values) > MOST_CODES:
            return False
        if all(map(vocabulary.is_calendar, values)) or vocabulary.is_calendar(column.name):
            return False
        if column.is_numeric and suggested(column.name):
            return False
        # A note is written beside some rows. A shift or a day has a value in all.
        for_own_use = vocabulary.is_for_own_use(column.name)
        may_mark = kind == FileKind.TELEMETRY and (column.has_blanks or not for_own_use)
        if may_mark and column.marks_stuck_figures:
            return True
        if for_own_use or _is_free_text(column) or _is_people(column) or _is_label(column):
            return False
        if all(map(vocabulary.is_good, values)) and not column.has_blanks:
            return False
        if not column.is_numeric:
            return kind != FileKind.ASSIGNMENTS or not all(map(aliases.is_known, values))
        tall, has_usual = self.mapping.layout == Layout.TALL, column.usual_share >= 0.5
        if has_usual and (tall or "192" in values):
            return True
        return not self._among_plant_tags() and (
            set(values) <= {"-1", "0", "1"}
            or vocabulary.tells_a_state(column.name, [])
            or (has_usual and _grades_quality(column))
        )

    def _may_be_a_code(self, column: ColumnProfile) -> bool:
        """Whether it is shaped like a numbered flag, as a harmless count of alarms is too."""
        if self.mapping.kind != FileKind.TELEMETRY or not column.is_numeric:
            return False
        if column.usual_share < 0.5 or len(column.values) < 2:
            return False
        if _grades_quality(column):
            return True
        is_named = suggested(column.name) or vocabulary.is_for_own_use(column.name)
        return "0" in column.values and not is_named and not self._among_plant_tags()

    def _among_plant_tags(self) -> bool:
        """Beside a plant's own tags, a few whole numbers are most likely a breaker or a mode."""
        tall = self.mapping.layout == Layout.TALL
        return not tall and any(is_plant_tag(c.name) for c in channel_columns(self.mapping))


def _only_direction(column: ColumnProfile) -> bool:
    return column.tells_direction and not column.settles_clashes


def _grades_quality(column: ColumnProfile) -> bool:
    """Whether its numbers are named for quality, and jump. A battery's health only creeps."""
    if not vocabulary.is_about_quality(column.name):
        return False
    firsts = Rows.join([column.tallies[value].first for value in column.values])
    sizes = np.abs(np.nan_to_num(firsts.numbers(column.name, percent_as_written=True)))
    return bool(sizes.max() >= max(2 * sizes.min(), 1))


def _is_free_text(column: ColumnProfile) -> bool:
    """A code is short and is used again and again. Remarks are long, or are each written once."""
    lengths = [len(value.split()) for value in column.values]
    once_each = all(column.tallies[value].rows == 1 for value in column.values)
    return min(lengths) > 2 or (once_each and len(lengths) > 1 and max(lengths) > 1)


def _is_people(column: ColumnProfile) -> bool:
    """Whether it names people who share the rows, and whose figures are alike."""
    values = column.values
    if column.has_blanks or vocabulary.tells_a_state(column.name, values):
        return False
    shared = column.usual_share <= _MOST_OF_ONE_PERSON
    return shared and all(map(vocabulary.is_person, values)) and not column.marks_stuck_figures


def _is_label(column: ColumnProfile) -> bool:
    """Whether it labels one stretch of rows after another, with no value as the usual one."""
    values = column.values
    if column.has_blanks or vocabulary.tells_a_state(column.name, values):
        return False
    numbered = column.comes_in_runs and all(vocabulary.is_label(column.name, v) for v in values)
    return (numbered or column.takes_turns) and not column.marks_stuck_figures
