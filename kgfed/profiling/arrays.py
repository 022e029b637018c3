"""Grouping and joining columns of whole numbers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from kgfed.threads import in_order

Column = NDArray[Any]
T = TypeVar("T")
U = TypeVar("U")

#: Lists that are joined at a time.
_CHUNK = 50_000


def column(numbers: Iterable[int]) -> Column:
    return np.fromiter(numbers, np.int64)


def pack(*columns: Column) -> Column:
    """One number for each row, in the order of the rows. No column may hold a negative."""
    keys, top = np.zeros(len(columns[0]), np.int64), 1
    for values in columns:
        width = int(values.max(initial=0)) + 1
        if top * width >= 1 << 63:
            distinct, keys = np.unique(keys, return_inverse=True)
            top = len(distinct)
        keys *= width
        keys += values
        top *= width
    return keys


def order(*columns: Column) -> Column:
    """The row numbers that sort some columns."""
    return np.argsort(pack(*columns))


def runs(*columns: Column) -> Column:
    """Where each run of equal rows starts."""
    firsts = np.zeros(len(columns[0]), bool)
    firsts[:1] = True
    for values in columns:
        firsts[1:] |= values[1:] != values[:-1]
    return np.flatnonzero(firsts)


def sums(values: Column, starts: Column) -> Column:
    """The sum of each run."""
    return np.add.reduceat(values, starts, dtype=np.int64)


def totals(groups: Column, values: Column, size: int) -> Column:
    """The sum of the values in each group from 0 to `size`."""
    return np.bincount(groups, values, size).astype(np.int64)


def owners(starts: Column, size: int) -> Column:
    """For each of `size` rows, the number of its run."""
    return np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(starts, append=size))


def group_rows(*columns: Column, weights: Column | None = None) -> tuple[Column, ...]:
    """The distinct rows, sorted, with a last column for the sum of their weights."""
    carried = columns if weights is None else (*columns, weights)
    bits = [int(values.max(initial=0)).bit_length() for values in carried]
    if sum(bits) > 63:
        rows = order(*columns)
        ordered = [values[rows].astype(np.int64) for values in carried]
    else:
        ordered = _sorted_as_one(carried, bits)
    starts = runs(*ordered[: len(columns)])
    size = len(ordered[0])
    counts = np.diff(starts, append=size) if weights is None else sums(ordered[-1], starts)
    return (*(values[starts] for values in ordered[: len(columns)]), counts)


def _sorted_as_one(columns: Sequence[Column], bits: Sequence[int]) -> list[Column]:
    """Sort rows that fit into one number each, which is many times as fast as `order`."""
    keys = np.zeros(len(columns[0]), np.int64)
    for values, width in zip(columns, bits, strict=True):
        keys <<= width
        np.bitwise_or(keys, values, out=keys, dtype=np.int64, casting="unsafe")
    keys.sort()
    ordered = []
    for width in reversed(bits):
        values = np.empty(len(keys), np.int32 if width < 32 else np.int64)
        ordered.append(np.bitwise_and(keys, (1 << width) - 1, out=values, casting="unsafe"))
        keys >>= width
    return ordered[::-1]


def narrowed(values: Column) -> Column:
    """The same numbers in as few bytes as will hold them."""
    return values.astype(np.min_scalar_type(int(values.max(initial=0))))


def find(keys: Column, wanted: Column) -> Column:
    """The place of each wanted number among sorted keys, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    places[keys[places] != wanted] = -1
    return places


def pairs(first: Column, second: Column) -> Column:
    """One key for each pair of 31-bit numbers, comparable between tables."""
    keys = first.astype(np.int64)
    keys <<= 32
    keys |= second
    return keys


class Lists(NamedTuple):
    """A list of numbers for each number: list `i` is `items[starts[i] : starts[i + 1]]`."""

    starts: Column
    items: Column

    @classmethod
    def of(cls, lists: Iterable[Iterable[int]]) -> "Lists":
        held = [tuple(numbers) for numbers in lists]
        starts = np.cumsum([0, *map(len, held)])
        return cls(starts, np.fromiter(chain.from_iterable(held), np.int32))

    @classmethod
    def grouping(cls, keys: Column, size: int) -> "Lists":
        """For each number below `size`, the rows in which it is the key."""
        return cls.from_pairs(keys, group_rows(keys, np.arange(len(keys)))[1], size)

    @classmethod
    def from_pairs(cls, keys: Column, items: Column, size: int) -> "Lists":
        """The lists of some pairs, which are sorted by key."""
        return cls(np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=size))]), items)

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def pairs(self) -> tuple[Column, Column]:
        return owners(self.starts[:-1], len(self.items)), self.items

    def where(self, kept: Column) -> "Lists":
        """The lists with only the items that a mask over `items` keeps."""
        before = np.concatenate([np.zeros(1, np.int32), np.cumsum(kept, dtype=np.int32)])
        return Lists(before[self.starts], self.items[kept])

    def select(self, keys: Column) -> "Lists":
        """The lists of some keys, numbered anew."""
        lengths, items = self.gather(keys)
        return Lists(np.append(0, np.cumsum(lengths)), narrowed(items))

    def then(self, other: "Lists") -> "Lists":
        """Each list with its items replaced by their lists in another, sorted and distinct."""

        def join(start: int) -> tuple[Column, Column]:
            keys = np.arange(start, min(start + _CHUNK, self.size))
            rows, middle = self.expand(keys)
            joined, ends = other.expand(middle)
            rows, ends, _ = group_rows(rows[joined], ends)
            return np.bincount(rows, minlength=len(keys)), narrowed(ends)

        parts = in_order(partial(join, start) for start in range(0, self.size, _CHUNK))
        lengths, items = zip((np.zeros(1, np.int64), np.zeros(0, np.uint8)), *parts, strict=True)
        return Lists(np.cumsum(np.concatenate(lengths)), np.concatenate(items))

    def expand(self, keys: Column) -> tuple[Column, Column]:
        """Join some keys with their lists: the row of the key, and the item, for every item."""
        lengths, items = self.gather(keys)
        rows = np.repeat(np.arange(len(keys), dtype=np.int32), lengths)
        return rows, items.astype(np.int32, copy=False)

    def gather(self, keys: Column) -> tuple[Column, Column]:
        """The length of each key's list, and all their items."""
        firsts = self.starts[keys]
        lengths = self.starts[1:][keys] - firsts
        places = np.repeat(firsts - np.cumsum(lengths) + lengths, lengths)
        places += np.arange(len(places))
        return lengths, self.items.take(places)


class Records(Sequence[T]):
    """A sequence whose items are made when they are read, since there may be millions."""

    def __init__(self, size: int, make: Callable[[Column], Iterable[T]]) -> None:
        self._size = size
        self._make = make

    def map(self, function: Callable[[T], U]) -> "Records[U]":
        return Records(self._size, lambda rows: map(function, self._make(rows)))

    def take(self, chosen: Column) -> "Records[T]":
        return Records(len(chosen), lambda rows: self._make(chosen[rows]))

    def __len__(self) -> int:
        return self._size

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return list(self._make(np.arange(*index.indices(self._size))))
        return next(iter(self._make(np.array([range(self._size)[index]]))))

    def __iter__(self) -> Iterator[T]:
        for start in range(0, self._size, 4096):
            yield from self[start : start + 4096]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{self._size:,} records>"
