"""Columns and titles that say how the figures are to be read: a zone, a unit or a product."""

import re
from dataclasses import replace

import numpy as np

from regdesk.model.products import Product
from regdesk.readers import aliases, times, zones
from regdesk.readers.mapping import ColumnMapping, FileKind, Layout, Mapping, name_key
from regdesk.readers.problems import Ambiguous, Notes, quoted
from regdesk.readers.products import SPELLINGS
from regdesk.readers.screening.profile import ColumnProfile
from regdesk.readers.screening.questions import SET_ASIDE, Asker, listed, option
from regdesk.readers.table import SourceTable

AGREES = "it agrees with the units that were used"
_POWER = ("MW", "kW", "W")
_OF_POWER = ("_mw", "_min", "_max", "load_mwh")
"""The endings of the fields that hold power."""
_FEWEST_WATTS = 1000
_OF_ENERGY = {"MWh": "MW", "kWh": "kW"}
"""An hour's load is read with the unit of power that has the same prefix."""
_UNIT_IN_TITLE = re.compile(r"(?im)\b(?:units?|uom|(?:values|power) (?:are |is )?in)\W{1,4}(\w+)")
_ZONE = re.compile(
    r"(?i:[ECMP][SDP]T|CES?T|zulu|\(?(UTC|GMT)\b.*|[-+]\d\d:\d\d|[-+]0\d[03]0"
    r"|.*\b(standard|daylight|eastern|central|mountain|pacific|universal) time\b.*)"
    r"|(US|America|Europe|Etc)/\w+"
)
_OF_A_CLOCK = re.compile(r"\b(zone|clock|time)")


class Declarations(Asker):
    def verdict(self, column: ColumnProfile) -> str | None:
        """Return why what it declares changes nothing, or raise. None if it declares nothing."""
        if _names_zones(column):
            return self.zone(column, named=False)
        if self._gives_power_unit(column):
            return self._units(column)
        self._check_product(column)
        return None

    def zone(self, column: ColumnProfile, *, named: bool) -> str:
        """A column that is `named` as the zone's is read, so only its rows may disagree."""
        clock = column.roles.times[-1:]
        if self.mapping.timezone or not clock or times.states_its_zone(self.table, clock[0]):
            return "the time zone is known without it"
        stated = {times.zone_in_cell(value) for value in column.values}
        if len(stated) > 1:
            cause = (
                f"{quoted(column.name)} gives several time zones: {listed(column, column.values)}."
            )
            remedy = "If one clock covers them, as Eastern covers both seasons, give --timezone."
            raise Ambiguous("timezone", cause, remedy, file=self.table.name)
        in_use = times.zone_of(self.table, self.mapping, clock[0], Notes())
        if named or any(zones.ZONES.get(name) is in_use for name in stated):
            return "it names the time zone that was used"
        raise self.ask(
            column,
            f"{quoted(column.name)} holds {quoted(column.values[0])}, which may be the time zone.",
            "",
            otherwise={"time_zone": "It is the time zone", **SET_ASIDE},
        )

    def check_other_units(self, set_aside: list[str]) -> None:
        """Compare the units in use with a title's, and with those in columns that were set aside.

        A saved answer to set a column aside was given for another file, whose unit may differ.
        """
        found = _UNIT_IN_TITLE.search(self.table.title_text)
        stated = {"The title": {found[1]}} if found else {}
        if self.mapping.layout != Layout.TALL:
            stated |= {quoted(name): self.table.words_in(name) for name in set_aside}
        for place, cells in stated.items():
            unit = self._power_unit(min(cells)) if len(cells) == 1 else None
            if not (differing := self._read_otherwise(unit)) or unit == "W":
                continue
            said = f"{place} says {min(cells)}, but {quoted(differing[0].name)}"
            remedy = f"If it is in {unit}, import the file with {_unit_options(differing, unit)}."
            if found and cells == {found[1]} and self._unit_of(differing[0]) is None:
                cause = f"{said} has no unit of its own, so choose one."
                remedy += f" Otherwise give {_unit_options(differing, 'MW')}."
                raise Ambiguous("columns", cause, remedy, file=self.table.name)
            self.notes.warn(f"{said} was read in another unit. {remedy}")

    def _units(self, column: ColumnProfile) -> str:
        """A unit of power in a column of its own must be the one that the figures are read in."""
        tag = self.mapping.column("tag") if self.mapping.layout == Layout.TALL else None
        for owner, value in sorted(column.pairs):
            unit = self._power_unit(value)
            own_tag = owner[column.roles.owners.index(tag)] if tag else None
            if not (differing := self._read_otherwise(unit, own_tag)):
                continue
            if not column.follows_owner:
                raise self.which_series(column)
            question = self.ask(
                column,
                f"{quoted(column.name)} says {aliases.unit_of(value)}, but"
                f" {quoted(differing[0].name)} would be read in another unit.",
                f"If that is right, give {_unit_options(differing, unit)}.",
            )
            question.units = dict.fromkeys((each.name for each in differing), f"{unit}")
            raise question
        return AGREES

    def _read_otherwise(self, unit: str | None, tag: str | None = None) -> list[ColumnMapping]:
        """The columns of power, or the one of this tag, that are read in another unit."""
        return [
            each
            for each in self.mapping.columns
            if each.field.endswith(_OF_POWER)
            and name_key(tag or each.name) == name_key(each.name)
            and unit in set(_POWER) - {self._unit_of(each) or "MW"}
        ]

    def _unit_of(self, column: ColumnMapping) -> str | None:
        return column.unit or self._power_unit(self.table.unit(column.name) or "")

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

    def _check_product(self, column: ColumnProfile) -> None:
        """A bare `Up` may be a link's state, or the way that a price moved."""
        fields = aliases.fields(self.mapping.kind or FileKind.TELEMETRY)
        keys = [aliases.key(value) for value in column.values]
        named = {SPELLINGS.get(key) if key.startswith("reg") else None for key in keys}
        if "product" not in fields or self.mapping.column("product") or None in named:
            return
        if named <= {Product.BOTH, SPELLINGS.get(self.mapping.product or "")}:
            return
        raise self.ask(
            column,
            f"{quoted(column.name)} holds {quoted(column.values[0])}, which may be the product.",
            "",
            otherwise={"product": "It is the product", **SET_ASIDE},
        )


def in_declared_unit(table: SourceTable, saved: Mapping) -> Mapping:
    """Return a saved mapping whose chosen units follow this file's column of units."""
    name = table.unit_column
    if name is None or saved.layout == Layout.TALL or name in {c.name for c in saved.columns}:
        return saved
    unit, *others = {aliases.unit_of(cell) for cell in table.words_in(name)} or {None}
    if others or unit not in _POWER:
        return saved

    def was_chosen(column: ColumnMapping) -> bool:
        own = (None, "MW", table.unit(column.name), aliases.unit_in_tag(column.name))
        return column.field.endswith(_OF_POWER) and column.unit not in own

    columns = (replace(each, unit=unit) if was_chosen(each) else each for each in saved.columns)
    return replace(saved, columns=tuple(columns))


def _names_zones(column: ColumnProfile) -> bool:
    """`Central` and `CT` may be a region and a turbine, unless the heading is about a clock."""
    of_a_clock = _OF_A_CLOCK.search(aliases.words(column.name)) and not column.is_numeric
    return all(
        _ZONE.fullmatch(value) or (of_a_clock and times.zone_in_cell(value) in zones.ZONES)
        for value in column.values
    )


def _unit_options(columns: list[ColumnMapping], unit: str | None) -> str:
    return " ".join(option("unit", column.name, f"{unit}") for column in columns)
