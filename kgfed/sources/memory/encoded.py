"""A graph as arrays of numbers, for counting at the speed of numpy."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kgfed.rdf.terms import Term, Triple

Ids = NDArray[np.int32]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Encoded:
    """Distinct triples: row `i` is `terms[s[i]], terms[p[i]], terms[o[i]]`.

    Rows are sorted by the numbers of predicate, subject and object. Each term occurs in some row.
    Numbers follow the order of reading, so they differ between two files of one graph. They have
    32 bits: widen them before multiplying. The arrays are shared and cannot be written.
    """

    terms: Sequence[Term]
    ids: Mapping[Term, int]
    s: Ids
    p: Ids
    o: Ids

    @classmethod
    def of(cls, triples: Iterable[Triple]) -> "Encoded":
        """Encode some triples."""
        ids: dict[Term, int] = defaultdict(count().__next__)
        rows = np.fromiter(map(ids.__getitem__, chain.from_iterable(triples)), np.int32)
        return cls.from_rows(list(ids), dict(ids), rows.reshape(-1, 3))

    @classmethod
    def from_rows(cls, terms: Sequence[Term], ids: Mapping[Term, int], rows: Ids) -> "Encoded":
        """Sort rows of three numbers, and drop their repeats."""
        columns = _sorted_columns(rows, len(terms))
        for column in columns:
            column.flags.writeable = False
        return cls(terms, ids, *columns)

    def __len__(self) -> int:
        return len(self.s)

    @cached_property
    def spans(self) -> dict[Term, slice]:
        """The rows of each predicate."""
        starts = np.flatnonzero(_firsts(self.p)).tolist()
        ends = [*starts[1:], len(self)]
        return {self.terms[self.p[a]]: slice(a, b) for a, b in zip(starts, ends, strict=False)}

    @cached_property
    def literal(self) -> Mask:
        """For each term, whether it is a literal."""
        return self.starting('"')

    @cached_property
    def blank(self) -> Mask:
        """For each term, whether it is a blank node."""
        return self.starting("_:")

    def pairs(self, predicate: Term) -> tuple[Ids, Ids]:
        """The subjects and the objects of a predicate, side by side."""
        span = self.spans.get(predicate, slice(0))
        return self.s[span], self.o[span]

    def encode(self, terms: Iterable[Term]) -> Ids:
        """The numbers of those of the terms that the graph has."""
        numbers = np.fromiter(map(self.ids.get, terms, repeat(-1)), np.int32)
        return numbers[numbers >= 0]

    def decode(self, numbers: NDArray[Any]) -> list[Term]:
        """The terms with these numbers."""
        return list(map(self.terms.__getitem__, numbers.tolist()))

    def triples(self, rows: NDArray[Any] | slice = slice(None)) -> Iterator[Triple]:
        """The triples in some rows, given as a slice, a mask or row numbers."""
        columns = self.s[rows], self.p[rows], self.o[rows]
        step = 1 << 16
        for start in range(0, len(columns[0]), step):
            s, p, o = (self.decode(column[start : start + step]) for column in columns)
            yield from zip(s, p, o, strict=True)

    def starting(self, prefix: str) -> Mask:
        """For each term, whether it starts with some text."""
        return np.fromiter(map(str.startswith, self.terms, repeat(prefix)), bool, len(self.terms))


def union(graphs: Iterable[Encoded]) -> Encoded:
    """The triples of several graphs, under one numbering."""
    ids: defaultdict[Term, int] = defaultdict(count().__next__)
    rows = []
    for graph in graphs:
        renumbered = np.fromiter(map(ids.__getitem__, graph.terms), np.int32, len(graph.terms))
        rows.append(renumbered[np.column_stack([graph.s, graph.p, graph.o])])
    ids.default_factory = None
    return Encoded.from_rows(list(ids), ids, np.concatenate(rows))


def _firsts(values: NDArray[Any]) -> Mask:
    """Where each run of equal values starts."""
    firsts = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=firsts[1:])
    return firsts


def _sorted_columns(rows: Ids, terms: int) -> tuple[Ids, Ids, Ids]:
    s, p, o = rows.T
    is_predicate = np.zeros(terms, bool)
    is_predicate[p] = True
    predicates = np.flatnonzero(is_predicate).astype(np.int32)
    bits = terms.bit_length()
    if len(predicates).bit_length() + 2 * bits > 63:
        s, p, o = rows[np.lexsort((o, s, p))].T
        keep = _firsts(s) | _firsts(p) | _firsts(o)
        return s[keep], p[keep], o[keep]
    # One number a row sorts ten times as fast as three.
    keys = (np.cumsum(is_predicate, dtype=np.int64) - 1)[p]
    for column in (s, o):
        keys <<= bits
        keys |= column
    keys.sort()
    keys = keys[_firsts(keys)]
    low = (1 << bits) - 1
    s, o = ((keys >> bits) & low).astype(np.int32), (keys & low).astype(np.int32)
    return s, predicates[keys >> 2 * bits], o
