"""Judges a column that is not read by its profile: it is harmless, or it is a question."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from regdesk.core.wording import counted
from regdesk.readers import aliases, marks, times, zones
from regdesk.readers.mapping import IGNORE, FileKind, Layout, Mapping, RowUse, name_key
from regdesk.readers.problems import Ambiguous, Notes, UnknownValue, UnknownValues, quoted
from regdesk.readers.screening import vocabulary
from regdesk.readers.screening.profile import MOST_CODES, ColumnProfile, RowsOfValue
from regdesk.readers.table import SourceTable
from regdesk.readers.table.stamps import NONE
from regdesk.readers.telemetry.channels import channel_columns, is_plant_tag, suggested

BILLED = (FileKind.STATEMENT, FileKind.BILL, FileKind.SUMMARY)
"""Whatever is billed counts, however it is marked."""
_MOST_OF_ONE_PERSON = 0.7
"""If one value has a greater share of the rows, the others are exceptions, as a flag's are."""
_MOST_NAMED = 4
_SET_ASIDE = {IGNORE: "The column does not matter"}
_POWER = ("MW", "kW", "W")
_FEWEST_WATTS = 1000
_OF_ENERGY = {"MWh": "MW", "kWh": "kW"}
"""An hour's load is read with the unit of power that has the same prefix."""
_PARTS_OF_LOAD = "If they are all the account's, add them up by the hour instead. "
_POSTED = (FileKind.PRICES, FileKind.MILEAGE, FileKind.LMPS, FileKind.FUEL)
_SOME_HOURS = re.compile(r"(?i)\b((on|off)?.?peak|wrap|[1-6]x\d+|7x(8|16))\b")
_NO_REGULATION_TRADE = re.compile(r"(?i)cancel|void|delet|reject|reserve")
_ZONE = re.compile(
    r"(?i:[ECMP][SDP]T|CES?T|\(?(UTC|GMT)\b.*|[-+]\d\d:\d\d"
    r"|.*\b(standard|daylight|eastern) time\b.*)"
    r"|(US|America|Europe|Etc)/\w+"
)


@dataclass(frozen=True)
class Judge:
    table: SourceTable
    mapping: Mapping
    notes: Notes

    def spare(self, column: ColumnProfile) -> str:
        """Return why a column of unknown meaning is harmless, or raise the question about it."""
        values = column.values
        if not values:
            return "it is empty"
        if all(map(_ZONE.fullmatch, values)):
            return self.zone(column, named=False)
        if self._gives_power_unit(column):
            return self.units(column)
        if self.mapping.kind == FileKind.TRADES:
            return self.of_trades(column)
        alarming = self._warns(column)
        if not alarming and (not column.varies or column.follows_owner):
            return "it describes each tag or resource" if column.varies else "it has one value"
        if not alarming and _only_direction(column):
            return "it says which way the power flows"
        if self._splits(column):
            raise self.which_series(column)
        if alarming or self._marks_rows(column):
            raise self.which_good(column, values)
        return "it neither splits the rows nor flags them"

    def of_trades(self, column: ColumnProfile) -> str:
        """Trades add up, so nothing splits them. But each one counts, in every hour of its span."""
        values, is_note = column.values, vocabulary.is_for_own_use(column.name)
        if shapes := list(filter(_SOME_HOURS.search, values)):
            raise self._question(
                column,
                f"{quoted(column.name)} says {quoted(shapes[0])}, but a trade counts in every hour"
                " from its start to its end.",
                "Give such a trade a row for each run of hours.",
            )
        has_codes = not is_note and not all(re.search(r"\d\d|\D\d", value) for value in values)
        is_flag = has_codes and column.varies and self._marks_rows(column)
        if is_flag or self._warns(column) or any(map(_NO_REGULATION_TRADE.search, values)):
            raise self.which_good(column, values)
        return "it describes each trade"

    def _gives_power_unit(self, column: ColumnProfile) -> bool:
        """The rows of other tags may be in units that are not known."""
        units = set(map(self._power_unit, column.values))
        if units.isdisjoint(_POWER) or (None in units and not column.follows_owner):
            return False
        if column.values != ["W"]:
            return True
        rows = column.sample  # beside small figures that are not all 0, W is more likely west
        largest = [np.abs(np.nan_to_num(rows.numbers(name))).max() for name in column.roles.figures]
        return not 0 < max(largest, default=0) < _FEWEST_WATTS

    def _power_unit(self, value: str) -> str | None:
        unit = aliases.unit_of(value)
        return _OF_ENERGY.get(unit or "", unit) if self.mapping.kind == FileKind.LOAD else unit

    def _warns(self, column: ColumnProfile) -> bool:
        """Whether some value speaks against its rows. A note on a posted price changes nothing."""
        kind = self.mapping.kind
        if kind in BILLED or (kind in _POSTED and vocabulary.is_for_own_use(column.name)):
            return False
        of_nodes = kind == FileKind.LMPS and column.varies and column.follows_owner
        return not of_nodes and any(vocabulary.warns(value, kind) for value in column.values)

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

    def zone(self, column: ColumnProfile, *, named: bool) -> str:
        """A column that is `named` as the zone's is read, so only its rows may disagree."""
        clock = column.roles.times[-1:]
        if self.mapping.timezone or not clock or times.states_its_zone(self.table, clock[0]):
            return "the time zone is known without it"
        stated = {times.zone_in_cell(value) for value in column.values}
        if len(stated) > 1:
            cause = (
                f"{quoted(column.name)} gives several time zones: {_listed(column, column.values)}."
            )
            remedy = "If one clock covers them, as Eastern covers both seasons, give --timezone."
            raise Ambiguous("timezone", cause, remedy, file=self.table.name)
        in_use = times.zone_of(self.table, self.mapping, clock[0], Notes())
        if named or any(zones.ZONES.get(name) is in_use for name in stated):
            return "it names the time zone that was used"
        raise self._question(
            column,
            f"{quoted(column.name)} holds {quoted(column.values[0])}, which may be the time zone.",
            "",
            otherwise={"time_zone": "It is the time zone", **_SET_ASIDE},
        )

    def units(self, column: ColumnProfile) -> str:
        """A unit of power in a column of its own must be the one that the figures are read in."""
        tag = self.mapping.column("tag") if self.mapping.layout == Layout.TALL else None
        for owner, value in sorted(column.pairs):
            own_tag = name_key(owner[column.roles.owners.index(tag)]) if tag else None
            unit = self._power_unit(value)
            differing = [
                each.name
                for each in self.mapping.columns
                if each.field.endswith(("_mw", "_min", "_max", "load_mwh"))
                and own_tag in (None, name_key(each.name))
                and unit in set(_POWER) - {each.unit or "MW"}
            ]
            if not differing:
                continue
            if not column.follows_owner:
                raise self.which_series(column)
            options = " ".join(_option("unit", name, f"{unit}") for name in differing[:_MOST_NAMED])
            raise self._question(
                column,
                f"{quoted(column.name)} says {aliases.unit_of(value)}, but {quoted(differing[0])}"
                " would be read in another unit.",
                f"If that is right, give {options} {_option('column', column.name, IGNORE)}.",
            )
        return "it agrees with the units that were used"

    def which_good(self, column: ColumnProfile, unknown: list[str]) -> UnknownValues:
        """Without other evidence, the likeliest good value is the commonest."""
        commonest = max(column.tallies, key=lambda value: column.tallies[value].rows)
        settled = column.has_blanks or len(unknown) < len(column.values)
        likely = {
            value: marks.by_word(value)
            or (RowUse.BAD if vocabulary.warns(value, self.mapping.kind) else None)
            or (RowUse.BAD if _NO_REGULATION_TRADE.search(value) else None)
            or (RowUse.GOOD if value == commonest and not settled else RowUse.BAD)
            for value in unknown
        }
        if not column.varies:
            return self._question(
                column,
                f"{quoted(column.name)} is {quoted(unknown[0])} in every row, so these may not be"
                " the figures that regdesk needs.",
                "Check the export. To read its rows all the same, give"
                f" {_option(RowUse.GOOD, column.name, unknown[0])}.",
                likely,
            )
        options = [_option(use, column.name, value) for value, use in likely.items()]
        return self._question(
            column,
            f"{quoted(column.name)} may flag rows that are not to be trusted, and regdesk does not"
            f" know what it means by {_listed(column, unknown)}.",
            f"Say which are good and which bad, such as {' '.join(options[:MOST_CODES])}.",
            likely,
        )

    def which_series(self, column: ColumnProfile) -> UnknownValues:
        fields = aliases.fields(self.mapping.kind or FileKind.TELEMETRY)
        field = next((f for f in ("resource", "unit_name") if f in fields), None)
        each = {field: "Each is a resource"} if field and not self.mapping.column(field) else {}
        parts = _PARTS_OF_LOAD if self.mapping.kind == FileKind.LOAD else ""
        return self._question(
            column,
            f"{quoted(column.name)} splits the rows into series that would be mixed up:"
            f" {_listed(column, column.values)}.",
            f"{parts}Say which to read, with {_option(RowUse.ONLY, column.name, 'VALUE')}.",
            dict.fromkeys(column.values, RowUse.ONLY),
            each | {IGNORE: "They are all one series"},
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
        if all(map(vocabulary.is_calendar, values)):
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
        # Among a plant's own tags, one of 0 and 1 is most likely a breaker or a switch.
        if not tall and any(is_plant_tag(c.name) for c in channel_columns(self.mapping)):
            return False
        return set(values) <= {"-1", "0", "1"} or vocabulary.tells_a_state(column.name, [])

    def _question(
        self,
        column: ColumnProfile,
        cause: str,
        remedy: str,
        likely: dict[str, RowUse] | None = None,
        otherwise: dict[str, str] = _SET_ASIDE,
    ) -> UnknownValues:
        """`likely` has the values to decide on; `otherwise`, the fields that would settle it."""
        roles, values = column.roles, []
        shown = [n for n in self.table.header if n in (*roles.times, *roles.owners, *roles.figures)]
        for value in likely or column.values:
            tally, use = column.tallies[value], likely[value] if likely else None
            sample = {name: tally.first.cell(name, 0) for name in shown}
            values.append(UnknownValue(value, tally.rows, int(tally.first.lines[0]), sample, use))
        for field, case in otherwise.items():
            remedy += (
                f" If {case[0].lower()}{case[1:]}, give {_option('column', column.name, field)}."
            )
        question = UnknownValues("rows", cause, remedy.strip(), file=self.table.name)
        question.column, question.values, question.otherwise = column.name, values, otherwise
        return question


def _only_direction(column: ColumnProfile) -> bool:
    return column.tells_direction and not column.settles_clashes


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
    numbered = column.comes_in_runs and all(map(vocabulary.is_reference, values))
    return (numbered or column.takes_turns) and not column.marks_stuck_figures


def _listed(column: ColumnProfile, values: list[str]) -> str:
    tallies = [(value, column.tallies[value]) for value in values[:_MOST_NAMED]]
    listed = [
        f"{quoted(value)} ({counted(tally.rows, 'row')}, from line {tally.first.lines[0]})"
        for value, tally in tallies
    ]
    return ", ".join(listed) + (" and others" if values[_MOST_NAMED:] else "")


def _option(option: str, name: str, value: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in f"{name}={value}"[:300])
    return f'--{option} "{text}"'
