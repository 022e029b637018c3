"""A graph as arrays of numbers, for counting at the speed of numpy."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kgfed.rdf.terms import Term, Triple
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources.memory.lexicon import Ids as Ids
from kgfed.sources.memory.lexicon import Lexicon, Numbers
from kgfed.sources.memory.lexicon import Mask as Mask
from kgfed.sources.memory.sorting import sort_rows
from kgfed.sources.memory.space import Space, blocks


@dataclass(frozen=True, eq=False)
class Encoded:
    """Distinct triples: row `i` is `terms[s[i]], terms[p[i]], terms[o[i]]`.

    Rows are sorted by the numbers of predicate, subject and object. Each term occurs in some row.
    Numbers follow the order of reading, so they differ between two files of one graph. They have
    32 bits: widen them before multiplying. The arrays are shared and cannot be written.
    """

    terms: Lexicon
    s: Ids
    o: Ids
    #: The rows of `predicates[n]` run from `starts[n]` to `starts[n + 1]`.
    predicates: Ids
    starts: NDArray[np.int64]

    def __post_init__(self) -> None:
        self.s.flags.writeable = self.o.flags.writeable = False

    @classmethod
    def of(cls, triples: Iterable[Triple]) -> "Encoded":
        """Encode some triples."""
        terms = Lexicon()
        return cls.from_columns(terms, *terms.add([*chain.from_iterable(triples)]).reshape(-1, 3).T)

    @classmethod
    def from_columns(cls, terms: Lexicon, s: Ids, p: Ids, o: Ids) -> "Encoded":
        """Sort rows of three numbers, and drop their repeats."""
        return cls(
            terms, *sort_rows(lambda c, rows: (s, p, o)[c][rows], len(s), len(terms), Space())
        )

    def __len__(self) -> int:
        return len(self.s)

    @property
    def ids(self) -> Mapping[Term, int]:
        """The number of each term."""
        return Numbers(self.terms)

    @cached_property
    def p(self) -> Ids:
        """The predicate of each row. `spans` and `predicates_at` tell that without the memory."""
        column = np.repeat(self.predicates, np.diff(self.starts))
        column.flags.writeable = False
        return column

    @cached_property
    def spans(self) -> dict[Term, slice]:
        """The rows of each predicate."""
        spans = (slice(*ends) for ends in pairwise(self.starts.tolist()))
        return dict(zip(self.decode(self.predicates), spans, strict=True))

    @cached_property
    def literal(self) -> Mask:
        """For each term, whether it is a literal."""
        return self.starting('"')

    @cached_property
    def blank(self) -> Mask:
        """For each term, whether it is a blank node."""
        return self.starting("_:")

    @cached_property
    def literals(self) -> dict[str, Ids]:
        """The numbers of the literals with each ending: `^^<datatype>`, `@tag`, or none."""
        numbers = np.flatnonzero(self.literal).astype(np.int32)
        suffixes, places = self.terms.suffixes(numbers)
        keys = places.astype(np.int64)
        keys <<= 32
        keys |= numbers
        keys.sort()
        ends = keys.searchsorted(np.arange(1, len(suffixes)) << 32)
        return dict(zip(suffixes, np.split(keys.astype(np.int32), ends), strict=False))

    @cached_property
    def instances(self) -> dict[Term, int]:
        """How many triples give each type."""
        types = self.pairs(TYPE)[1]
        counts = np.zeros(int(types.max(initial=-1)) + 1, np.int32)
        for rows in blocks(0, len(types)):
            np.add.at(counts, types[rows], np.int32(1))
        used = np.flatnonzero(counts)
        return dict(zip(self.decode(used), counts[used].tolist(), strict=True))

    def pairs(self, predicate: Term) -> tuple[Ids, Ids]:
        """The subjects and the objects of a predicate, side by side."""
        span = self.spans.get(predicate, slice(0))
        return self.s[span], self.o[span]

    def predicates_at(self, rows: NDArray[Any]) -> Ids:
        """The predicates of the rows with some numbers."""
        found: Ids = self.predicates[self.starts.searchsorted(rows, "right") - 1]
        return found

    def encode(self, terms: Iterable[Term]) -> Ids:
        """The numbers of those of the terms that the graph has."""
        numbers = self.terms.numbers(terms)
        return numbers[numbers >= 0]

    def decode(self, numbers: NDArray[Any]) -> list[Term]:
        """The terms with these numbers."""
        return self.terms.decode(numbers)

    def triples(self, rows: NDArray[Any] | slice = slice(None)) -> Iterator[Triple]:
        """The triples in some rows, given as a slice, a mask or row numbers."""
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(len(self)))
        elif rows.dtype == bool:
            rows = np.flatnonzero(rows)
        step = 1 << 16
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            columns = self.s[some], self.predicates_at(some), self.o[some]
            yield from zip(*map(self.decode, columns), strict=True)

    def starting(self, prefix: str) -> Mask:
        """For each term, whether it starts with some text."""
        return self.terms.starting(prefix)

    def among(self, numbers: NDArray[Any]) -> Mask:
        """For each term, whether its number is one of these."""
        mask = np.zeros(len(self.terms), bool)
        for rows in blocks(0, len(numbers)):
            mask[numbers[rows]] = True
        return mask


def union(graphs: Iterable[Encoded]) -> Encoded:
    """The triples of several graphs, under the numbers of the one with most terms."""
    largest, *others = sorted(graphs, key=lambda graph: -len(graph.terms))
    terms = largest.terms.only(np.arange(len(largest.terms)))
    columns = [[largest.s], [largest.p], [largest.o]]
    for graph in others:
        renumbered = terms.add(graph.terms[:])
        for parts, column in zip(columns, (graph.s, graph.p, graph.o), strict=True):
            parts.append(renumbered[column])
    return Encoded.from_columns(terms, *map(np.concatenate, columns))
