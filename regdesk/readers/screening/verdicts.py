"""Judges a column that is not read by its profile: it is harmless, or it is a question."""

import re
from dataclasses import dataclass

import numpy as np

from regdesk.core.wording import counted
from regdesk.readers import aliases, marks, times, zones
from regdesk.readers.mapping import IGNORE, FileKind, Layout, Mapping, RowUse, name_key
from regdesk.readers.problems import Ambiguous, Notes, UnknownValue, UnknownValues, quoted
from regdesk.readers.screening.profile import ColumnProfile, RowsOfValue
from regdesk.readers.table import SourceTable
from regdesk.readers.table.rows import FLAGS
from regdesk.readers.table.stamps import NONE
from regdesk.readers.telemetry.channels import channel_columns, is_plant_tag, suggested

_MOST_CODES = 12
_MOST_NAMED = 4
_SET_ASIDE = {IGNORE: "The column does not matter"}
_POWER = ("MW", "kW", "W")
_OF_ENERGY = {"MWh": "MW", "kWh": "kW"}
"""An hour's load is read with the unit of power that has the same prefix."""
_PARTS_OF_LOAD = "If they are all the account's, add them up by the hour instead. "
_BILLED = (FileKind.STATEMENT, FileKind.BILL, FileKind.SUMMARY)
_NOTE = re.compile(
    r"\b(notes?|comments?|remarks?|memo|descr\w*|annotat\w*|version|approved|operator|user|by|shift"
    r"|name|(week)?day|month|year|hour|minute|dst|peak|season)\b"
)
"""The names of columns that people add for their own use."""
_IDENTIFIER = re.compile(r"\b(id|no|name|number|device|meter|unit|site|plant|node|inverter)\b")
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
        # The rows of other tags may be in units that are not known. Elsewhere, W may be west.
        of_one_kind = column.follows_owner or all(map(aliases.unit_of, values))
        if of_one_kind and any(self._power_unit(value) in _POWER for value in values):
            return self.units(column)
        if self.mapping.kind == FileKind.TRADES:
            return self.of_trades(column)
        alarming = self._may_warn(column) and RowUse.BAD in map(marks.by_word, values)
        if not alarming and (not column.varies or column.follows_owner):
            return "it describes each tag or resource" if column.varies else "it has one value"
        if not alarming and column.tells_direction and not column.settles_clashes:
            return "it says which way the power flows"
        if self._splits(column):
            raise self.which_series(column)
        if alarming or self._marks_rows(column):
            raise self.which_good(column, values)
        return "it neither splits the rows nor flags them"

    def of_trades(self, column: ColumnProfile) -> str:
        """Trades add up, so nothing splits them. But each one counts, in every hour of its span."""
        values, is_note = column.values, _NOTE.search(aliases.words(column.name))
        if shapes := list(filter(_SOME_HOURS.search, values)):
            raise self._question(
                column,
                f"{quoted(column.name)} says {quoted(shapes[0])}, but a trade counts in every hour"
                " from its start to its end.",
                "Give such a trade a row for each run of hours.",
            )
        has_codes = not is_note and not all(re.search(r"\d\d|\D\d", value) for value in values)
        is_flag = has_codes and column.varies and self._marks_rows(column)
        if is_flag or any(map(_NO_REGULATION_TRADE.search, values)):
            raise self.which_good(column, values)
        return "it describes each trade"

    def _power_unit(self, value: str) -> str | None:
        unit = aliases.unit_of(value)
        return _OF_ENERGY.get(unit or "", unit) if self.mapping.kind == FileKind.LOAD else unit

    def _may_warn(self, column: ColumnProfile) -> bool:
        """A note may tell of a bad reading. Of a price or a credit, it changes nothing."""
        is_note = _NOTE.search(aliases.words(column.name))
        return self.mapping.kind == FileKind.TELEMETRY or not is_note

    def quality(self, column: ColumnProfile, unknown: list[str], vouched: bool) -> None:
        """Raise the question about a quality column's unknown codes, unless they cannot matter.

        `vouched` says that another column's codes are all known.
        """
        if not unknown:
            return
        if not column.varies and (vouched or self.mapping.kind != FileKind.TELEMETRY):
            return
        if not column.varies and aliases.key(unknown[0]) in FLAGS:
            self.notes.warn(
                f"{quoted(column.name)} is {quoted(unknown[0])} in every row, so it sets no reading"
                " apart. All were read as good."
            )
            return
        raise self.which_good(column, unknown)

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
        settled = "" in column.tallies or len(unknown) < len(column.values)
        likely = {
            value: marks.by_word(value)
            or (RowUse.BAD if _NO_REGULATION_TRADE.search(value) else None)
            or (RowUse.GOOD if value == commonest and not settled else RowUse.BAD)
            for value in unknown
        }
        options = [_option(use, column.name, value) for value, use in likely.items()]
        return self._question(
            column,
            f"{quoted(column.name)} may flag rows that are not to be trusted, and regdesk does not"
            f" know what it means by {_listed(column, unknown)}.",
            f"Say which are good and which bad, such as {' '.join(options[:_MOST_CODES])}.",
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
        if column.countless or "" in column.tallies or self.mapping.kind in _BILLED:
            return False
        words = aliases.words(column.name)
        named = bool(_IDENTIFIER.search(words)) and not _NOTE.search(_IDENTIFIER.sub("", words))
        apart = named or column.comes_in_runs or column.untangles_figures
        return apart and self._cover_the_same_time(column)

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
        ends = [
            times.stamps_of(row, column.roles.times[:2], bool(self.mapping.day_first))
            for row in (tally.first, tally.last)
        ]
        return sorted(int(np.where(end.day == NONE, -1, end.local_ms)[0]) for end in ends)

    def _marks_rows(self, column: ColumnProfile) -> bool:
        """Whether it sets some rows apart with a few codes, as a flag does."""
        values, kind = column.values, self.mapping.kind
        if kind in _BILLED or column.countless or len(values) > _MOST_CODES:
            return False  # whatever is billed counts, however it is marked
        if _NOTE.search(aliases.words(column.name)) or all(len(v.split()) > 2 for v in values):
            return False
        if column.takes_turns and not column.marks_stuck_figures:
            return False
        if (
            all(marks.by_word(value) == RowUse.GOOD for value in values)
            and "" not in column.tallies
        ):
            return False
        if not column.is_numeric:
            return kind != FileKind.ASSIGNMENTS or not all(map(aliases.is_known, values))
        if suggested(column.name):
            return False
        if self.mapping.layout == Layout.TALL:
            return True
        # Among a plant's own tags, one of 0 and 1 is most likely a breaker or a switch.
        plant_tags = any(is_plant_tag(c.name) for c in channel_columns(self.mapping))
        flag = "192" in values or (set(values) <= {"-1", "0", "1"} and not plant_tags)
        return flag or (kind == FileKind.TELEMETRY and column.marks_stuck_figures)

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
