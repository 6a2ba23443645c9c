"""The choices that a table is read with. A mapping is plain data, so it can be saved."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from enum import StrEnum
from typing import Any

from regdesk.readers import aliases


class FileKind(StrEnum):
    TELEMETRY = "telemetry"
    ASSIGNMENTS = "assignments"
    PRICES = "prices"
    MILEAGE = "mileage"
    LMPS = "lmps"
    FUEL = "fuel"
    STATEMENT = "statement"
    BILL = "bill"
    OVERRIDES = "overrides"
    OFFERS = "offers"
    LOAD = "load"
    TRADES = "trades"
    SUMMARY = "summary"


class Layout(StrEnum):
    """How telemetry is arranged."""

    WIDE = "wide"  # a time column, and a column for each tag
    TALL = "tall"  # time, tag and value
    PAIRED = "paired"  # each tag's values have their own times, in the column to their left
    DAYS = "days"  # one of PJM's signals: a column for each day


IGNORE = "ignore"
"""The field of a column that is not to be read, whatever its name says."""
UNITS = ("MW", "kW", "W", "%", "pu")
"""`pu` is a signal from -1 to 1."""
FILLS = ("hold", "linear")
NO_LIMIT = -1


@dataclass(frozen=True)
class ColumnMapping:
    """How to read a column, or a tag of a tall file. None is the default, or what the file says.

    Leave out `name` or `field` to adjust whichever column has the other.
    """

    name: str = ""
    field: str = ""
    """One of `aliases.fields(kind)`, or `IGNORE`. In telemetry, each channel is a field."""
    resource: str | None = None
    unit: str | None = None
    invert: bool | None = None
    fill: str | None = None
    max_gap_s: int | None = None
    """The longest time to fill, or `NO_LIMIT`."""
    drop_frozen: bool | None = None
    """A reading that does not change for a long time is treated as unknown."""


class RowUse(StrEnum):
    GOOD = "good"
    BAD = "bad"  # a reading is unknown, and any other row is left out
    ONLY = "only"  # rows with another value are left out


@dataclass(frozen=True)
class RowChoice:
    """What to do with the rows that have this value in this column."""

    column: str
    value: str
    use: RowUse


@dataclass(frozen=True)
class Mapping:
    """The choices for reading one table. Whatever is None is worked out from the file."""

    kind: FileKind | None = None
    layout: Layout | None = None
    columns: tuple[ColumnMapping, ...] = ()
    complete: bool = False
    """`columns` lists all that is read, so no others are looked for by name."""
    timezone: str | None = None
    """Of times with no offset: one of `zones.ZONES`, `UTC-05:00`, or a name like `Europe/Oslo`."""
    clock_offset_s: int | None = None
    """Added to each time of telemetry."""
    day_first: bool | None = None
    decimal_comma: bool | None = None
    ending: bool | None = None
    """A `time` column gives the end of each interval, not its beginning."""
    minutes: int | None = None
    """The length of each interval."""
    product: str | None = None
    """`up` or `down`, for a table that is all about one and does not say so."""
    signal: str | None = None
    """`A` or `D`, for a sheet with a column for each day."""
    shared_signal: bool | None = None
    """The signal is PJM's own, and serves every resource that follows it."""
    date: str | None = None
    """For a file with no dates: its first day, with the time if it has no clock either."""
    sheet: str | None = None
    rows: tuple[RowChoice, ...] = ()

    def column(self, field: str) -> str | None:
        """The name of the column that holds a field."""
        return next((column.name for column in self.columns if column.field == field), None)

    def names(self) -> list[str]:
        return [column.name for column in self.columns if column.field != IGNORE]

    def over(self, base: "Mapping") -> "Mapping":
        """These choices, with `base` supplying what they leave open."""
        if self.complete:
            return self
        stated = {name: value for name, value in vars(self).items() if value is not None}
        stated.update(columns=base.columns + self.columns, complete=base.complete)
        stated.update(rows=base.with_rows(self.rows).rows)
        return replace(base, **stated)

    def with_rows(self, choices: Sequence[RowChoice]) -> "Mapping":
        """Add choices about rows, in place of those for the same value or for another series."""

        def topic(choice: RowChoice) -> tuple[str, str | None]:
            value = None if choice.use == RowUse.ONLY else name_key(choice.value)
            return name_key(choice.column), value

        new = set(map(topic, choices))
        return replace(self, rows=(*(old for old in self.rows if topic(old) not in new), *choices))

    def reusable(self) -> "Mapping":
        """Return this mapping without the choices that apply to only one file."""
        of_one_file = ("date", "product", "signal", "minutes", "sheet", "clock_offset_s")
        return Mapping(**{k: v for k, v in vars(self).items() if k not in of_one_file})

    def to_json(self) -> dict[str, Any]:
        columns = [_stated(asdict(column)) for column in self.columns]
        rows = [_stated(asdict(choice)) for choice in self.rows] or None
        return _stated(asdict(self) | {"columns": columns, "rows": rows})

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> "Mapping":
        known = {each.name: document[each.name] for each in fields(cls) if each.name in document}
        return replace(
            cls(**known),
            kind=FileKind(known["kind"]) if "kind" in known else None,
            layout=Layout(known["layout"]) if "layout" in known else None,
            columns=tuple(ColumnMapping(**column) for column in known.get("columns", ())),
            rows=tuple(
                RowChoice(c["column"], c["value"], RowUse(c["use"])) for c in known.get("rows", ())
            ),
        )


def header_key(header: Sequence[str]) -> str:
    """Return the key of a saved mapping: the column names, ignoring order and case."""
    return hashlib.sha256("\n".join(sorted(map(name_key, header))).encode()).hexdigest()


def name_key(name: str) -> str:
    """Return a name for comparison. Punctuation stays, since `U1.1` and `U11` may differ."""
    return " ".join(name.casefold().split())


def field_names(kind: FileKind) -> list[str]:
    """What the columns of this kind of table can be mapped to."""
    return list(aliases.fields(kind))


def _stated(values: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value.value if isinstance(value, StrEnum) else value
        for name, value in values.items()
        if value is not None
    }
