"""Turns frozen results into JSON and back, by their type annotations.

Unlike a pickle, the JSON can name no code, so it is safe to keep in a workspace that gets mailed.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from regdesk.core.arrays import Ints

Given = Mapping[Any, object]
"""By annotation, the values that are not stored because the reader has them already."""


def to_plain(value: Any, kind: Any, given: Given) -> Any:
    """Return a value of the annotated `kind` as lists, numbers and text."""
    if kind in given or value is None:
        return None
    kind = _without_none(kind)
    if kind is date:
        return value.isoformat()
    if is_dataclass(value):
        return [to_plain(getattr(value, name), each, given) for name, each in _fields(kind)]
    if get_origin(kind) in (tuple, frozenset, dict):
        members = list(value.items() if isinstance(value, dict) else value)
        kinds = _member_kinds(kind, len(members))
        return [to_plain(*pair, given) for pair in zip(members, kinds, strict=True)]
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value


def from_plain(data: Any, kind: Any, given: Given) -> Any:
    """Undo `to_plain`. Data of another shape raises `TypeError` or `ValueError`."""
    if kind in given or data is None:
        return given.get(kind)
    kind = _without_none(kind)
    if kind is date:
        return date.fromisoformat(data)
    if isinstance(kind, type) and is_dataclass(kind):
        stored = zip(data, _fields(kind), strict=True)
        return kind(**{name: from_plain(part, each, given) for part, (name, each) in stored})
    if (container := get_origin(kind)) in (tuple, frozenset, dict):
        kinds = _member_kinds(kind, len(data))
        return container(from_plain(*pair, given) for pair in zip(data, kinds, strict=True))
    if kind == Ints:
        return np.array(data, np.int64)
    return data if kind is object else kind(data)


@cache
def _fields(kind: Any) -> list[tuple[str, Any]]:
    hints = get_type_hints(kind)
    return [(each.name, hints[each.name]) for each in fields(kind)]


def _without_none(kind: Any) -> Any:
    if isinstance(kind, UnionType):
        (kind,) = (each for each in get_args(kind) if each is not NoneType)
    return kind


def _member_kinds(kind: Any, count: int) -> list[Any]:
    arguments = get_args(kind)
    if get_origin(kind) is dict:
        return [tuple.__class_getitem__(arguments)] * count
    return [arguments[0]] * count if arguments[1:] in ((), (...,)) else list(arguments)
