"""Reads a stack of regulation offers."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from regdesk.core.arrays import or_none
from regdesk.core.errors import InputError
from regdesk.model import stack
from regdesk.model.stack import COLUMNS, REQUIRED, WORDS, StackOffer, check_unique
from regdesk.readers import aliases
from regdesk.readers.mapping import FileKind
from regdesk.readers.periods import TIME_FIELDS
from regdesk.readers.table import SourceTable, open_table

MOST_OFFERS = 20_000
_LARGEST_LOOKED_AT = 1_000_000

_OTHER_NAMES = {
    "supplier": ["owner", "company"],
    "resource": ["resource name", "unit", "unit name"],
    "mw": ["offered mw", "offer mw", "offered"],
    "historic_score": ["historical score", "score"],
    "historic_mileage": ["historical mileage"],
    "cost_mileage": ["cost performance"],
    "price_mileage": ["price performance"],
    "loc_per_mw": ["loc"],
}


def is_stack(table: SourceTable) -> bool:
    """Whether a table is a stack. Unlike the user's own offers, it has historic scores."""
    found = _columns(table)
    dated = not table.find(aliases.fields(FileKind.OFFERS)).keys().isdisjoint(TIME_FIELDS)
    own_offers = dated and "historic_score" not in found
    return {"supplier", "cost_capability"} <= found.keys() and not own_offers


def holds_a_stack(path: Path) -> bool:
    """Whether a dropped file is a stack. A large one is assumed not to be."""
    try:
        small = path.is_file() and path.stat().st_size < _LARGEST_LOOKED_AT
        return small and is_stack(open_table(path))
    except (InputError, OSError):
        return False


def read_stack(path: Path) -> list[StackOffer]:
    table = open_table(path)
    columns = _columns(table)
    if absent := [name for name in REQUIRED if name not in columns]:
        cause = f"The stack has no column named {', '.join(absent)}."
        raise table.grid.refusal(cause, f"A stack needs: {', '.join(REQUIRED)}.", table.header_line)
    rows = table.read(columns.values())
    if len(rows) > MOST_OFFERS:
        cause = f"The stack has {len(rows):,} offers; the most is {MOST_OFFERS:,}."
        raise InputError(cause, "Give the offers of one period only.", file=table.name)
    cells: dict[str, list[Any]] = {"line": rows.lines.tolist()}
    for name, column in columns.items():
        if name in stack.NUMBERS:
            cells[name] = or_none(rows.checked_numbers(column, required=name in stack.NEVER_BLANK))
        else:
            cells[name] = rows.choices(column, WORDS[name]) if name in WORDS else rows.text(column)
    try:
        offers = [_offer(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
        check_unique(offers)
    except InputError as error:
        error.file = table.name
        raise
    return offers


def _columns(table: SourceTable) -> dict[str, str]:
    return table.find({name: [name, *_OTHER_NAMES.get(name, [])] for name in COLUMNS})


def _offer(cells: Iterable[tuple[str, Any]]) -> StackOffer:
    """A blank in an optional column takes the default."""
    return StackOffer(**{k: v for k, v in cells if v is not None or k in REQUIRED})
