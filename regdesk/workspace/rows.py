"""Converts between a dataclass and the row that stores it, going by the types of its fields."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from enum import Enum
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

import numpy as np

R = TypeVar("R")


def from_rows(kind: Callable[..., R], rows: Iterable[Sequence[Any]]) -> list[R]:
    """Return a record for each row. The columns must be the leading fields, in their order."""
    readers = [_reader(field.type) for field in fields(kind)]  # type: ignore[arg-type]
    pairs = (zip(readers, row, strict=False) for row in rows)
    return [kind(*[None if cell is None else read(cell) for read, cell in row]) for row in pairs]


def to_row(record: object) -> dict[str, Any]:
    """Return a record's fields as the values that SQLite stores."""
    return {name: _stored(value) for name, value in vars(record).items()}


def _reader(annotation: Any) -> Callable[[Any], Any]:
    kind: Any = get_args(annotation)[0] if isinstance(annotation, UnionType) else annotation
    if get_origin(kind) in (dict, list):
        return json.loads
    if kind is date:
        return date.fromisoformat
    if isinstance(kind, type) and is_dataclass(kind):
        return lambda text: kind(**json.loads(text))
    return kind if issubclass(kind, bool | Enum) else lambda cell: cell


def _stored(value: object) -> object:
    if isinstance(value, dict):
        return json.dumps(value)
    if isinstance(value, date):
        return value.isoformat()
    return value.item() if isinstance(value, np.generic) else value  # else it would be a blob
