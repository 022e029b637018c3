"""The counting that `cardinalities`, `profile` and `shapes` share, whatever engine does it.

A node's `TypeSet` is the classes that it states. A *star* is a type set, a property, and
how many distinct values of each type set a node has for it, such as "a Cat with 2 owners who are
Persons". A *census* says how many nodes have each star. It knows no schema, and every figure of
those commands follows from it.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from typing import Literal, NamedTuple, TypeVar

from kgfed.profiling.aggregate.cliques import Merging
from kgfed.profiling.arrays import Column, column, group_rows
from kgfed.rdf.terms import Term, is_blank, is_literal

Kind = Literal["iri", "blank", "literal"]


class TypeSet(NamedTuple):
    """A kind of node, with its sorted stated types or its one datatype.

    An anonymous class is among the types only if it is stated to be a subclass of something.
    """

    kind: Kind
    types: tuple[Term, ...] = ()


def kind_of(term: Term) -> Kind:
    return "literal" if is_literal(term) else "blank" if is_blank(term) else "iri"


@dataclass(frozen=True)
class Request:
    """What to count.

    :param detail: count in both directions, and by the values' type sets. rdf:type is left out.
    :param merge: first make one node of each owl:sameAs clique. Not together with `detail`.
    :param classes: only the nodes that state one of these types are of interest. An engine may
        count others too, rightly or not. Not together with `detail`.
    :param examples: how many names are wanted, of any one thing.
    """

    detail: bool = False
    merge: bool = False
    classes: Collection[Term] | None = None
    examples: int = 0


class Stars(NamedTuple):
    """Stars, a row each; and, if detail was asked for, their arms, a row each.

    Type sets and properties are places in the census's lists. Stars are sorted by property, and
    arms by star. Equal stars need not share a row.
    """

    type_set: Column
    property: Column
    #: The number of distinct values, at least 1.
    degree: Column
    #: The number of nodes that have the star.
    nodes: Column
    #: For each arm: its star, the type set of its values, and how many they are.
    arm_star: Column
    arm_type_set: Column
    arm_size: Column

    def part(self, first: int, last: int) -> tuple[int, "Stars"]:
        """The stars of the properties from `first` to `last`, and the row of the first of them."""
        start, end = _places(self.property, first, last + 1)
        arms = slice(*_places(self.arm_star, start, end))
        own = (values[start:end] for values in self[:4])
        rest = self.arm_star[arms] - start, self.arm_type_set[arms], self.arm_size[arms]
        return start, Stars._make((*own, *rest))

    def links(self) -> tuple[Column, ...]:
        """Rows of a type set, a property, the values' type set, and the triples between them."""
        star = self.arm_star
        triples = self.arm_size * self.nodes[star]
        return group_rows(
            self.type_set[star], self.property[star], self.arm_type_set, weights=triples
        )


def _places(ordered: Column, *numbers: int) -> list[int]:
    return [int(ordered.searchsorted(ordered.dtype.type(number))) for number in numbers]


#: Nodes, each beside the place in a question of the thing that it is an example of.
Examples = tuple[Column, Sequence[Term]]


class Census(ABC):
    """The stars of a graph. A property that could not be counted in full has none."""

    type_sets: Sequence[TypeSet]
    #: For each type set, the number of its nodes that are the subject of a triple.
    sizes: Column
    #: Sorted.
    properties: Sequence[Term]
    #: The stars of subjects; and, with detail, those of objects.
    stars: Sequence[Stars]
    merging: Merging | None = None

    @abstractmethod
    def having(self, stars: Column, inverse: bool) -> Examples:
        """Nodes that have each of some stars: at least the first few, by `preference`."""

    @abstractmethod
    def lacking(self, type_sets: Column, properties: Column) -> Examples:
        """Likewise, for pairs of a type set and a property, the subjects without the property."""


T = TypeVar("T")

#: A type set, and a property that some of its nodes lack.
Lack = tuple[TypeSet, Term]


class Star(NamedTuple):
    type_set: TypeSet
    property: Term
    degree: int
    #: The number of values of each type set, sorted; empty without detail.
    arms: tuple[tuple[TypeSet, int], ...] = ()


def star_of(type_set: TypeSet, property: Term, arms: Iterable[tuple[TypeSet, int]]) -> Star:
    """The star with some arms, of which several may have one type set."""
    sizes: Counter[TypeSet] = Counter()
    for far, size in arms:
        sizes[far] += size
    return Star(type_set, property, sizes.total(), tuple(sorted(sizes.items())))


class GroupedCensus(Census):
    """Holds distinct stars with their counts, and asks the engine again for names."""

    def __init__(self, sizes: Mapping[TypeSet, int], stars: Sequence[Mapping[Star, int]]) -> None:
        self._listed = [sorted(counted, key=attrgetter("property")) for counted in stars]
        self.properties = sorted({star.property for star in stars[0]})
        places = {property: place for place, property in enumerate(self.properties)}
        numbers: dict[TypeSet, int] = defaultdict(count().__next__)
        numbers.update({type_set: numbers[type_set] for type_set in sizes})
        self.stars = [
            Stars(
                column(numbers[star.type_set] for star in listed),
                column(places[star.property] for star in listed),
                column(star.degree for star in listed),
                column(map(counted.__getitem__, listed)),
                column(row for row, star in enumerate(listed) for _ in star.arms),
                column(numbers[type_set] for star in listed for type_set, _ in star.arms),
                column(size for star in listed for _, size in star.arms),
            )
            for listed, counted in zip(self._listed, stars, strict=True)
        ]
        self.type_sets = list(numbers)
        self.sizes = column(sizes.get(type_set, 0) for type_set in self.type_sets)

    def having(self, stars: Column, inverse: bool) -> Examples:
        wanted = [self._listed[inverse][row] for row in stars.tolist()]
        return _examples(wanted, self._having(wanted, inverse) if wanted else {})

    def lacking(self, type_sets: Column, properties: Column) -> Examples:
        cells = zip(type_sets.tolist(), properties.tolist(), strict=True)
        wanted = [
            (self.type_sets[type_set], self.properties[property]) for type_set, property in cells
        ]
        return _examples(wanted, self._lacking(wanted) if wanted else {})

    @abstractmethod
    def _having(self, stars: Collection[Star], inverse: bool) -> Mapping[Star, Sequence[Term]]: ...

    @abstractmethod
    def _lacking(self, lacks: Collection[Lack]) -> Mapping[Lack, Sequence[Term]]: ...


def _examples(wanted: Sequence[T], found: Mapping[T, Sequence[Term]]) -> Examples:
    rows = column(row for row, key in enumerate(wanted) for _ in found.get(key, ()))
    return rows, [node for key in wanted for node in found.get(key, ())]
