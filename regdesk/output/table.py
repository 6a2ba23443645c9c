"""One table value that the window, the command line and every export share.

table = Table(
        [
            Column.text("resource", names),
            Column.moment("start_utc", starts, "Start"),
            Column.number("mw", mw, "Assigned", digits=1, unit="MW"),
            Column.money("credit", cents),
        ],
        title="Credits",
    )

A column's key heads it in CSV and JSON, and its title everywhere else. None and NaN are unknown:
`unknown` to a reader, empty in CSV and null in JSON. Where a value is absent because it does not
apply, give the column `missing=""`. Totals go in a `Column.amount`, which marks those that
are incomplete.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum, auto
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from regdesk.core import clock, money
from regdesk.core.arrays import Ints
from regdesk.core.money import Amount
from regdesk.model.products import Product

CellValues = Iterable[Any]
"""A value for each row, with None or NaN where it is unknown."""
INTERPRETATIONS = "Interpretations: "
"""Begins the note that names the interpretations which a table's figures rest on."""


class ColumnKind(Enum):
    TEXT = auto()
    FLAG = auto()
    INTEGER = auto()
    NUMBER = auto()
    MONEY = auto()
    MOMENT = auto()
    DAY = auto()


class Audience(Enum):
    """Who is given a column. A workbook serves both, with those for people alone at the end."""

    ALL = auto()
    PEOPLE = auto()
    """The window, the clipboard, the terminal and PDF."""
    PROGRAMS = auto()
    """CSV and JSON."""


class ColumnOptions(TypedDict, total=False):
    """The fields of `Column` that its constructors take by keyword."""

    unit: str
    signed: bool
    missing: str
    tip: str
    formula: str
    total: bool
    audience: Audience


@dataclass(frozen=True, eq=False)
class Column:
    """Make one with `Column.text`, `Column.money` and their like."""

    key: str
    title: str
    kind: ColumnKind
    values: NDArray[Any]
    """Objects for text; otherwise floats, with days as ordinals and money in cents."""
    digits: int = 0
    unit: str = ""
    signed: bool = False
    """Show a plus sign, as for a variance."""
    missing: str = money.UNKNOWN
    tip: str = ""
    """A sentence that explains the heading."""
    formula: str = ""
    """A live formula for xlsx, naming cells of its row by key: `=ROUND({mw}*{price}/12,2)`."""
    needs: tuple[str, ...] = ()
    """Keys of columns. Where one of them is blank, the figure is written in place of `formula`."""
    total: bool = False
    """In xlsx, put a live sum under the column."""
    audience: Audience = Audience.ALL
    partial: NDArray[np.float64] | None = None
    """The known part of each total that is incomplete, which a reader sees in place of the value.
    It is NaN in the other rows."""
    amounts: NDArray[Any] | None = None
    """The `Amount` of each row, for its completeness in JSON."""

    @staticmethod
    def text(
        key: str, values: CellValues, title: str = "", **how: Unpack[ColumnOptions]
    ) -> "Column":
        texts = np.array([None if value is None else str(value) for value in values], dtype=object)
        return Column(key, title or _title(key), ColumnKind.TEXT, texts, **how)

    @staticmethod
    def flag(
        key: str, values: CellValues, title: str = "", **how: Unpack[ColumnOptions]
    ) -> "Column":
        """Yes or no."""
        return Column(key, title or _title(key), ColumnKind.FLAG, _floats(values), **how)

    @staticmethod
    def integer(
        key: str, values: CellValues, title: str = "", **how: Unpack[ColumnOptions]
    ) -> "Column":
        return Column(key, title or _title(key), ColumnKind.INTEGER, _floats(values), **how)

    @staticmethod
    def number(
        key: str, values: CellValues, title: str = "", digits: int = 2, **how: Unpack[ColumnOptions]
    ) -> "Column":
        """`digits` is for readers; CSV, JSON and xlsx keep the whole value."""
        return Column(key, title or _title(key), ColumnKind.NUMBER, _floats(values), digits, **how)

    @staticmethod
    def money(
        key: str, cents: CellValues, title: str = "", **how: Unpack[ColumnOptions]
    ) -> "Column":
        """Given in whole cents, written in dollars."""
        return Column(key, title or _title(key), ColumnKind.MONEY, _floats(cents), 2, **how)

    @staticmethod
    def amount(
        key: str,
        amounts: Sequence[Amount],
        title: str = "",
        figure: Callable[[Amount], int | None] = lambda amount: amount.cents,
        **how: Unpack[ColumnOptions],
    ) -> "Column":
        """Totals. A reader sees `Amount.text`. A program gets `figure`, with the completeness."""
        return replace(
            Column.money(key, map(figure, amounts), title, **how),
            partial=_floats(None if each.is_complete else each.known_cents for each in amounts),
            amounts=np.array(amounts, dtype=object),
        )

    @staticmethod
    def moment(
        key: str, values: CellValues, title: str = "", **how: Unpack[ColumnOptions]
    ) -> "Column":
        """Given in UTC seconds; Eastern to a reader, UTC in CSV and JSON."""
        title = title or _title(key.removesuffix("_utc"))
        return Column(key, title, ColumnKind.MOMENT, _floats(values), **how)

    @staticmethod
    def day(
        key: str, values: Iterable[date | None], title: str = "", **how: Unpack[ColumnOptions]
    ) -> "Column":
        ordinals = _floats(day.toordinal() if day else None for day in values)
        return Column(key, title or _title(key), ColumnKind.DAY, ordinals, **how)

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def is_figure(self) -> bool:
        """Figures are aligned right."""
        return self.kind in (ColumnKind.INTEGER, ColumnKind.NUMBER, ColumnKind.MONEY)

    def shown(self, row: int) -> str:
        """A cell as a person reads it."""
        if self.is_partial(row) and self.partial is not None:
            return self.show(self.partial[row]) + money.INCOMPLETE
        return self.show(self.values[row])

    def all_shown(self) -> list[str]:
        if self.partial is not None:
            return [self.shown(row) for row in range(len(self.values))]
        return [self.show(value) for value in self.values.tolist()]

    def is_partial(self, row: int) -> bool:
        return self.partial is not None and not math.isnan(self.partial[row])

    def arrays(self) -> dict[str, Any]:
        """The fields that have an entry for each row."""
        fields = {"values": self.values, "partial": self.partial, "amounts": self.amounts}
        return {name: array for name, array in fields.items() if array is not None}

    def show(self, value: Any) -> str:
        if is_unknown(value):
            return self.missing
        match self.kind:
            case ColumnKind.TEXT:
                return str(value)
            case ColumnKind.FLAG:
                return "yes" if value else "no"
            case ColumnKind.MONEY:
                return money.money_text(value, signed=self.signed)
            case ColumnKind.MOMENT:
                seconds = ":%S" if value % 60 else ""
                return clock.eastern(value).strftime(f"%Y-%m-%d %H:%M{seconds} %Z")
            case ColumnKind.DAY:
                return date.fromordinal(int(value)).isoformat()
        return number_text(value, self.digits, signed=self.signed)

    def data(self) -> list[Any]:
        """The cells as a program reads them: JSON values."""
        datum = _DATA.get(self.kind) or self.show
        return [None if is_unknown(value) else datum(value) for value in self.values.tolist()]


_DATA: dict[ColumnKind, Callable[[Any], Any]] = {
    ColumnKind.FLAG: bool,
    ColumnKind.INTEGER: round,
    ColumnKind.NUMBER: lambda value: float(f"{value:.15g}") + 0.0,  # no binary dust: 0.1 + 0.2
    ColumnKind.MONEY: money.dollars,
    ColumnKind.MOMENT: clock.utc_text,
}


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    title: str = ""
    """Names the sheet in xlsx, and the file that an export proposes."""
    notes: Sequence[str] = ()
    """Lines for a reader, such as `Simulated data`. CSV and JSON leave them out."""
    key_columns: int = 0
    """How many leading columns say what a row is. In xlsx they stay in view."""

    def __post_init__(self) -> None:
        lengths = {column.key: len(column.values) for column in self.columns}
        if len(set(lengths.values())) > 1 or len(lengths) != len(self.columns):
            raise ValueError(f"columns need distinct keys and one length: {lengths}")

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def __getitem__(self, key: str) -> Column:
        return {column.key: column for column in self.columns}[key]

    def take(self, rows: Any) -> "Table":
        """The rows picked by a slice, a mask or an array of indexes."""
        columns = [
            replace(column, **{name: array[rows] for name, array in column.arrays().items()})
            for column in self.columns
        ]
        return replace(self, columns=columns)

    def only(self, *keys: str) -> "Table":
        """These columns, in this order."""
        return replace(self, columns=[self[key] for key in keys])

    def led_by(self, *keys: str) -> "Table":
        """These columns first, and then the others."""
        return self.only(*dict.fromkeys([*keys, *(column.key for column in self.columns)]))

    def for_people(self) -> "Table":
        return tidied(self._without(Audience.PROGRAMS))

    def for_programs(self) -> "Table":
        return self._without(Audience.PEOPLE)

    def _without(self, audience: Audience) -> "Table":
        return replace(self, columns=[c for c in self.columns if c.audience is not audience])

    def records(self) -> list[dict[str, Any]]:
        """A JSON object for each row."""
        columns = self.for_programs().columns
        keys = [column.key for column in columns]
        rows = zip(*(column.data() for column in columns), strict=True)
        records = [dict(zip(keys, row, strict=True)) for row in rows]
        for column in columns:
            if column.amounts is not None:
                for record, amount in zip(records, column.amounts, strict=True):
                    record.setdefault("completeness", {})[column.key] = amount.document()
        return records

    @staticmethod
    def join(tables: Sequence["Table"]) -> "Table":
        """One table under another. There must be at least one, and all with the same keys."""
        columns = []
        for column in tables[0].columns:
            parts = [table[column.key].arrays() for table in tables]
            joined: dict[str, Any] = {n: np.concatenate([p[n] for p in parts]) for n in parts[0]}
            columns.append(replace(column, **joined))
        return replace(tables[0], columns=columns)


def known_part(amount: Amount) -> int | None:
    """Return the `figure` for a column whose programs get the known part of an incomplete total."""
    return amount.known_cents


def is_unknown(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def number_text(value: float | None, digits: int = 2, *, signed: bool = False) -> str:
    """`1,234.50`, or `unknown`."""
    if value is None or not math.isfinite(value):
        return money.UNKNOWN
    plus = "+" if signed and round(value, digits) > 0 else ""
    return f"{plus}{value:z,.{digits}f}"


def _floats(values: Iterable[Any]) -> NDArray[np.float64]:
    return np.asarray(values if isinstance(values, np.ndarray) else list(values), dtype=np.float64)


def _title(key: str) -> str:
    return key.replace("_", " ").capitalize()


_PRODUCT_TITLES = np.array([product.title for product in Product], dtype=object)


def product_column(products: Sequence[int] | Ints) -> Column:
    """Products as a reader knows them."""
    return Column.text("product", _PRODUCT_TITLES[np.asarray(products, dtype=np.int64)])


def tidied(table: Table) -> Table:
    """Without the product column, unless some row is RegUp or RegDn."""
    single = {Product.BOTH.title, Product.BOTH.label}
    kept = [c for c in table.columns if c.key != "product" or set(c.values.tolist()) - single]
    return replace(table, columns=kept)
