"""Sorting rows of three numbers, a few predicates at a time, so that little memory is needed."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from kgfed.sources.memory.lexicon import Ids, Mask
from kgfed.sources.memory.space import Array, Space, blocks

#: Gives some rows of a column: 0, 1 or 2 for subjects, predicates or objects.
Reader = Callable[[int, slice], Ids]

#: So many rows are sorted at once in any case; of more, about this share.
_AT_ONCE, _SHARE = 1 << 21, 6


def firsts(values: Array) -> Mask:
    """Where each run of equal values starts."""
    starts = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=starts[1:])
    return starts


def sort_rows(read: Reader, size: int, terms: int, space: Space) -> tuple[Ids, Ids, Ids, Array]:
    """Distinct rows: their subjects and objects, the predicates, and where each one's start."""
    ranks = np.zeros(terms, np.int32 if size < 1 << 31 else np.int64)
    for rows in blocks(0, size):
        np.add.at(ranks, read(1, rows), ranks.dtype.type(1))
    predicates = np.flatnonzero(ranks).astype(np.int32)
    sizes = ranks[predicates]
    ranks[predicates] = np.arange(len(predicates))
    s, o = space.column(np.int32, size), space.column(np.int32, size)
    bits, starts = terms.bit_length(), [np.zeros(1, np.int64)]
    for first, last in _groups(sizes, max(_AT_ONCE, size // _SHARE), 1 << 63 - 2 * bits):
        # One number a row sorts ten times as fast as three.
        keys, filled = np.empty(sizes[first : last + 1].sum(), np.int64), 0
        for rows in blocks(0, size):
            p = read(1, rows)
            chosen: Any = slice(None)
            if len(keys) < size:
                chosen = np.flatnonzero((p >= predicates[first]) & (p <= predicates[last]))
            own = ranks.take(p[chosen]) - first
            part = keys[filled : (filled := filled + len(own))]
            part[:] = own
            for column in (0, 2) if len(own) else ():
                part <<= bits
                part |= read(column, rows)[chosen]
        keys.sort()
        counts = np.zeros(last + 1 - first, np.int64)
        for rows in blocks(0, len(keys)):
            new = firsts(part := keys[rows])
            new[0] = not rows.start or keys[rows.start - 1] != part[0]
            part = part[new]
            s.append(part >> bits & (1 << bits) - 1)
            o.append(part & (1 << bits) - 1)
            counts += np.bincount(part >> 2 * bits, minlength=len(counts))
        starts.append(starts[-1][-1] + counts.cumsum())
        del keys, part
    return s.array, o.array, predicates, np.concatenate(starts)


def _groups(sizes: Array, rows: int, most: int) -> Iterator[tuple[int, int]]:
    """The first and the last of each run of predicates that is sorted at once."""
    ends, first = sizes.cumsum(dtype=np.int64), 0
    while first < len(sizes):
        stop = int(ends.searchsorted(ends[first] - sizes[first] + rows, "right"))
        stop = min(max(stop, first + 1), first + most)
        yield first, stop - 1
        first = stop
