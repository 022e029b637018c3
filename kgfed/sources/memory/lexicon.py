"""The terms of a graph, each with a number."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, repeat
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from kgfed.rdf.terms import Term

Ids = NDArray[np.int32]
Mask = NDArray[np.bool_]


class Lexicon(Sequence[Term]):
    """Distinct terms in the order of their numbers, as Python strings.

    `PackedLexicon` does the same for many terms.
    """

    def __init__(self, terms: Iterable[Term] = ()) -> None:
        self._terms = list(terms)
        self._numbers = dict(zip(self._terms, count()))

    @property
    def arrays(self) -> dict[str, NDArray[Any]]:
        """The arrays that hold the terms, if any do."""
        return {}

    def __len__(self) -> int:
        return len(self._terms)

    def __iter__(self) -> Iterator[Term]:
        return iter(self._terms)

    def __contains__(self, term: object) -> bool:
        return isinstance(term, str) and self.number(term) >= 0

    @overload
    def __getitem__(self, number: int) -> Term: ...
    @overload
    def __getitem__(self, number: slice) -> list[Term]: ...
    def __getitem__(self, number: int | slice) -> Term | list[Term]:
        return self._terms[number]

    def add(self, terms: Sequence[Term]) -> Ids:
        """The numbers of some terms. Those that are new get the next ones."""
        new = [term for term in dict.fromkeys(terms) if term not in self._numbers]
        self._numbers.update(zip(new, count(len(self._terms))))
        self._terms += new
        return np.fromiter(map(self._numbers.__getitem__, terms), np.int32, len(terms))

    def trim(self) -> None:
        """Give up the room that was kept for more terms."""

    def number(self, term: Term) -> int:
        """The number of a term, or -1."""
        return self._numbers.get(term, -1)

    def numbers(self, terms: Iterable[Term]) -> Ids:
        """The number of each term, or -1."""
        return np.fromiter(map(self._numbers.get, terms, repeat(-1)), np.int32)

    def decode(self, numbers: NDArray[Any]) -> list[Term]:
        """The terms with these numbers."""
        return list(map(self._terms.__getitem__, numbers.tolist()))

    def only(self, numbers: NDArray[Any]) -> "Lexicon":
        """A lexicon of the terms with some distinct numbers, in that order."""
        return Lexicon(self.decode(numbers))

    def starting(self, prefix: str) -> Mask:
        """For each term, whether it starts with some text."""
        return np.fromiter(map(str.startswith, self._terms, repeat(prefix)), bool, len(self))

    def matching(self, numbers: NDArray[Any], expression: str) -> Mask:
        """Whether each of some terms is matched in full. Python and RE2 must read it alike."""
        matches = map(re.compile(expression).fullmatch, self.decode(numbers))
        return np.fromiter(map(bool, matches), bool, len(numbers))

    def suffixes(self, literals: NDArray[Any]) -> tuple[list[str], Ids]:
        """The distinct endings of some literals, such as `@en`, and which one each has."""
        found: dict[str, int] = defaultdict(count().__next__)
        places = [found[term[term.rindex('"') + 1 :]] for term in self.decode(literals)]
        return list(found), np.array(places, np.int32)


class Numbers(Mapping[Term, int]):
    """A lexicon, from terms to numbers."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon

    def __getitem__(self, term: Term) -> int:
        if (number := self._lexicon.number(term)) < 0:
            raise KeyError(term)
        return number

    def __iter__(self) -> Iterator[Term]:
        return iter(self._lexicon)

    def __len__(self) -> int:
        return len(self._lexicon)
