"""What `stats` returns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import fsum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from kgfed.rdf.terms import Term, is_iri
from kgfed.rdf.vocabulary import namespace
from kgfed.sources import Result


@dataclass(frozen=True)
class Distribution:
    """How many things have each value, in rising order of value."""

    counts: Mapping[float, int]

    @classmethod
    def of(cls, values: NDArray[Any] | list[float] | list[int]) -> Self:
        found, counts = np.unique(values, return_counts=True)
        return cls(dict(zip(found.tolist(), counts.tolist(), strict=True)))

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def mean(self) -> float | None:
        weighted = fsum(value * count for value, count in self.counts.items())
        return weighted / self.total if self.counts else None

    @property
    def median(self) -> float | None:
        """The least value that half of the things do not exceed."""
        seen, total = 0, self.total
        for value, count in self.counts.items():
            seen += count
            if 2 * seen >= total:
                return value
        return None

    @property
    def max(self) -> float | None:
        return max(self.counts, default=None)

    def distance(self, other: "Distribution") -> float | None:
        """The Kolmogorov-Smirnov distance: the widest gap between the cumulative shares."""
        if not (self.counts and other.counts):
            return None
        mine, theirs, gap, widest = self.total, other.total, 0, 0
        for value in sorted({*self.counts, *other.counts}):
            gap += self.counts.get(value, 0) * theirs - other.counts.get(value, 0) * mine
            widest = max(widest, abs(gap))
        return widest / (mine * theirs)


@dataclass(frozen=True)
class Estimate:
    """How far figures from a random sample of nodes may be from those of all nodes with an IRI."""

    nodes: int
    confidence: float
    mean_error: float
    #: The most that a cumulative share of nodes may be off.
    distribution_error: float


@dataclass(frozen=True)
class Expressivity:
    """A description logic's name, and the terms that call for each of its features."""

    name: str
    features: Mapping[str, tuple[Term, ...]]


@dataclass(frozen=True, kw_only=True)
class Statistics(Result):
    """The figures of a graph. One that could not be had is None.

    Nodes are the IRIs and blank nodes that are the subject or the object of a triple.
    """

    subjects: int | None
    nodes: int | None
    #: The triples of each predicate, and the stated instances of each class, largest first.
    predicates: Mapping[Term, int] | None
    classes: Mapping[Term, int] | None
    expressivity: Expressivity | None
    in_degree: Distribution | None
    out_degree: Distribution | None
    clustering: Distribution | None
    #: Set when `clustering` is that of a sample of nodes. `components` is then None.
    estimate: Estimate | None
    components: int | None
    #: For each namespace, its classes that are too small to be listed; "" is for those in none.
    unlisted_classes: Mapping[str, int] = field(default_factory=dict)

    @property
    def triples(self) -> int | None:
        return None if self.predicates is None else sum(self.predicates.values())

    @property
    def namespaces(self) -> dict[str, int] | None:
        """How many of the predicates and classes in use each namespace has, largest first."""
        if self.predicates is None or self.classes is None:
            return None
        listed = Counter(map(namespace, filter(is_iri, {*self.predicates, *self.classes})))
        return ranked(listed + Counter({k: n for k, n in self.unlisted_classes.items() if k}))


def ranked(counts: Mapping[str, int]) -> dict[str, int]:
    """Counts, the largest first."""
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))
