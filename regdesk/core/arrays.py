"""Array types and the few array idioms that the formulas share. NaN always means unknown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Columns:
    """A table whose fields are equally long arrays, or tables of the same length.

    Tables share their arrays, so never write into one.
    """

    def __len__(self) -> int:
        return len(getattr(self, next(iter(self.__dataclass_fields__))))

    def __getitem__(self, rows: Any) -> Self:
        """Return the rows selected by a slice, a mask or an array of indexes."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.sum() == len(self):
            return self
        return type(self)(**{name: getattr(self, name)[rows] for name in self.__dataclass_fields__})

    def picked(self, index: Ints) -> Self:
        """Return the rows at `index`. At -1, floats are unknown and other columns are zero."""
        if np.array_equal(index, np.arange(len(self))):
            return self

        def column(values: Any) -> Any:
            if isinstance(values, Columns):
                return values.picked(index)
            blank = np.nan if values.dtype == np.float64 else 0
            blank_row = np.full((1, *values.shape[1:]), blank, values.dtype)
            return np.concatenate([values, blank_row])[index]

        return type(self)(**{f.name: column(getattr(self, f.name)) for f in fields(self)})

    def compact(self) -> Self:
        """Return an equal table that takes less memory, for results that are kept."""
        columns = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return type(self)(
            **{n: c.compact() if isinstance(c, Columns) else kept(c) for n, c in columns.items()}
        )

    @classmethod
    def where(cls, rows: Bools, chosen: Self, other: Self) -> Self:
        """Take the marked rows from `chosen` and the rest from `other`. No nested tables."""
        names = [f.name for f in fields(cls)]
        return cls(**{n: np.where(rows, getattr(chosen, n), getattr(other, n)) for n in names})

    @classmethod
    def join(cls, tables: Sequence[Self], *, compact: bool = False) -> Self:
        """Return the tables' rows one after another. There must be at least one table.

        With `compact`, each column shrinks as it is made, so the whole never stands at full size.
        """

        def joined(parts: list[Any]) -> Any:
            if isinstance(parts[0], Columns):
                return type(parts[0]).join(parts, compact=compact)
            return kept(np.concatenate(parts)) if compact else np.concatenate(parts)

        return cls(**{f.name: joined([getattr(t, f.name) for t in tables]) for f in fields(cls)})


_kept: WeakValueDictionary[object, NDArray[Any]] = WeakValueDictionary()


def kept(values: NDArray[Any]) -> NDArray[Any]:
    """Return an equal, read-only array that shares memory wherever it can.

    Most columns of a fleet hold one value throughout, or equal a column that is already kept, such
    as another resource's prices or the same settlement on another page.
    """
    if len(values) < 2 or values.strides[0] == 0:
        return values
    bits = values.view(np.int64) if values.dtype == np.float64 else values
    if bits[0].tobytes() == bits[-1].tobytes() and np.array_equal(bits[1:], bits[:-1]):
        return np.broadcast_to(values[:1].copy(), values.shape)
    key = (values.dtype, values.shape, int(bits.sum()))
    twin = _kept.get(key)
    if twin is None or not np.array_equal(twin.view(bits.dtype), bits):
        twin = _kept[key] = values.copy()  # a view would keep all of its base alive
        twin.flags.writeable = False
    return twin


def unknown(shape: int | tuple[int, ...]) -> Floats:
    return np.full(shape, np.nan)


def known(values: ArrayLike) -> Bools:
    return np.asarray(~np.isnan(values))


def first_known(*choices: ArrayLike) -> Floats:
    """Return, for each element, the first of the choices that is not unknown."""
    result = np.asarray(choices[0], dtype=np.float64)
    for choice in choices[1:]:
        result = np.where(np.isnan(result), choice, result)
    return result


def divide(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """`top / bottom`, unknown where `bottom` is zero."""
    if (zero := np.equal(bottom, 0)).any():
        bottom = np.where(zero, np.nan, bottom)
    return np.asarray(np.divide(top, bottom, dtype=np.float64))


def block_mean(values: Floats, size: int) -> Floats:
    """The mean of the known values in each block of `size`; unknown where it has none."""
    blocks = values.reshape(-1, size)
    means: Floats = blocks.sum(axis=1) / size
    holed = np.isnan(means)
    if holed.any():
        present = known(blocks[holed])
        sums = np.where(present, blocks[holed], 0.0).sum(axis=1)
        means[holed] = divide(sums, present.sum(axis=1))
    return means


def pick(values: Floats, index: Ints) -> Floats:
    """`values[index]`, unknown where the index is -1."""
    return np.append(values, np.nan)[index]


def position(keys: Ints, wanted: Ints) -> Ints:
    """Return the index of each of `wanted` in the sorted `keys`, or -1 if it is absent."""
    index = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, np.iinfo(np.int64).min)[index] == wanted, index, -1)


def runs(mask: Bools) -> list[tuple[int, int]]:
    """Return the start and stop index of each unbroken run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def union(*keys: Ints) -> Ints:
    """Return the distinct keys in order. Far faster than `np.union1d` if nearly sorted."""
    merged = np.sort(np.concatenate(keys), kind="stable")
    return merged[np.diff(merged, prepend=-1) > 0]


def split_by(*keys: Ints) -> list[Ints]:
    """Group the row indexes by equal keys. Each group keeps its rows in their order."""
    order = np.lexsort(keys[::-1])
    changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    return np.split(order, np.flatnonzero(changes) + 1) if len(order) else []


def differ(before: Floats, after: Floats) -> Bools:
    """Return where two arrays differ. Two unknown values count as equal."""
    return np.asarray((before != after) & (known(before) | known(after)))


def evenly(count: int, most: int) -> Ints:
    """Return up to `most` evenly spaced indexes below `count`, away from both ends."""
    parts = min(most, count)
    return ((np.arange(parts) + 0.5) * count / parts).astype(np.int64)


def or_none(values: Floats) -> list[Any]:
    """Return the values as a list, with None in place of each unknown."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def robust_spread(values: Floats) -> float:
    """Return a standard deviation that outliers do not move."""
    return float(1.4826 * np.median(np.abs(values - np.median(values))))
