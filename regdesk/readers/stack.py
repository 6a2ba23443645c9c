"""Reads a stack of regulation offers."""

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from regdesk.core.arrays import or_none
from regdesk.core.errors import InputError
from regdesk.model import stack
from regdesk.model.stack import COLUMNS, REQUIRED, WORDS, StackOffer, check_unique
from regdesk.readers import aliases, marks
from regdesk.readers.mapping import FileKind, RowUse, name_key
from regdesk.readers.periods import TIME_FIELDS
from regdesk.readers.problems import Notes, quoted
from regdesk.readers.table import Rows, SourceTable, open_table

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
_PER_MW = {"kW": 1e3, "W": 1e6}
_AVAILABILITY = re.compile(r"avail|outage|offline|inactive|withdrawn|retired|exclud|out of serv")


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


def read_stack(
    path: Path, ignored: Collection[str] = (), notes: Notes | None = None
) -> list[StackOffer]:
    """A column that is not read, and could change the clearing, is refused unless `ignored`."""
    table, notes = open_table(path), notes or Notes()
    set_aside = set(map(name_key, ignored))
    columns = {k: name for k, name in _columns(table).items() if name_key(name) not in set_aside}
    if absent := [name for name in REQUIRED if name not in columns]:
        cause = f"The stack has no column named {', '.join(absent)}."
        raise table.grid.refusal(cause, f"A stack needs: {', '.join(REQUIRED)}.", table.header_line)
    rows = table.read([*columns.values(), *table.header])
    if len(rows) > MOST_OFFERS:
        cause = f"The stack has {len(rows):,} offers; the most is {MOST_OFFERS:,}."
        raise InputError(cause, "Give the offers of one period only.", file=table.name)
    cells: dict[str, list[Any]] = {"line": rows.lines.tolist()}
    for name, column in columns.items():
        if name in stack.NUMBERS:
            cells[name] = or_none(rows.checked_numbers(column, required=name in stack.NEVER_BLANK))
        else:
            cells[name] = rows.choices(column, WORDS[name]) if name in WORDS else rows.text(column)
    if per_mw := _PER_MW.get(table.unit(columns["mw"]) or ""):
        cells["mw"] = [figure / per_mw for figure in cells["mw"]]
    for name in (name for name in table.header if name not in columns.values()):
        is_aside = name_key(name) in set_aside
        if not is_aside and (doubt := next(_doubts(table, rows, name, columns), None)):
            cause, remedy = doubt
            remedy += f" If it does not matter, delete it, or give --ignore {quoted(name)}."
            raise InputError(f"{quoted(name)} {cause}.", remedy, file=table.name)
        notes.unread[name] = "it was set aside" if is_aside else "it only describes the offers"
    try:
        offers = [_offer(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
        check_unique(offers)
    except InputError as error:
        error.file = table.name
        raise
    return offers


def _doubts(
    table: SourceTable, rows: Rows, name: str, columns: dict[str, str]
) -> Iterator[tuple[str, str]]:
    """Yield each way in which a column that is not read could matter, with its remedy."""
    values = list(dict.fromkeys(rows.text(name)))
    listed = ", ".join(map(quoted, [*filter(None, values)][:4]))
    if not listed:
        return
    if {aliases.unit_of(value) for value in values} & _PER_MW.keys():
        yield f"gives a unit, {listed}", "Give the offers in MW."
    absent = {aliases.key(field): field for field in COLUMNS if field not in columns}
    if meant := get_close_matches(aliases.key(name), absent, 1, 0.8):
        yield f"is not read, but looks like {absent[meant[0]]}", "Give it that name."
    words = aliases.words(name)
    is_loc = name in table.figure_columns and re.search(r"\b(loc|opportunity)\b", words)
    if is_loc and "loc_per_mw" not in columns:
        yield "is not read, but looks like loc_per_mw", "Give it that name, in $/MW."
    if len(values) == 1:
        return
    keys = [columns[field] for field in stack.IDENTITY if field in columns]
    if rows.groups(keys).max() < rows.groups([*keys, name]).max() == len(rows) - 1 and len(
        values
    ) < len(rows):
        yield f"splits the rows into several stacks: {listed}", "Keep the rows of one of them."
    said = [marks.by_word(value) for value in values]
    codes = [value for value in values if len(value.split()) < 4]
    is_named = marks.is_quality(name) and set(said) != {RowUse.GOOD}
    if is_named or _AVAILABILITY.search(aliases.words(" ".join([name, *codes]))):
        yield f"may mark offers that cannot clear: {listed}", "Remove the rows of any such offers."


def _columns(table: SourceTable) -> dict[str, str]:
    return table.find({name: [name, *_OTHER_NAMES.get(name, [])] for name in COLUMNS})


def _offer(cells: Iterable[tuple[str, Any]]) -> StackOffer:
    """A blank in an optional column takes the default."""
    return StackOffer(**{k: v for k, v in cells if v is not None or k in REQUIRED})
