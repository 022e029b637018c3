"""How the instances of each class use each property, with instances as SHACL has them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from kgfed.ontology import Ontology
from kgfed.ontology.hierarchy import Hierarchy
from kgfed.profiling.aggregate.census import Census, Request, TypeSet
from kgfed.profiling.aggregate.engine import take_census
from kgfed.profiling.arrays import Column, Lists, group_rows, pairs, totals
from kgfed.profiling.histograms import Classes, Rule, Spread, degrees, qualified_degrees, qualify
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, is_iri
from kgfed.sources import Source


class Counts(NamedTuple):
    """How many instances have each number of values, zeros included, and what follows from it."""

    histogram: Mapping[int, int]
    min: int
    max: int
    observed_min: int
    observed_max: int
    #: The instances with a value, and the pairs of an instance and a value.
    holders: int
    values: int


class Usage(NamedTuple):
    """One property of one class, in one direction."""

    property: Term
    inverse: bool
    counts: Counts
    #: The pairs of an instance and a value, for each type set of the values.
    type_sets: Mapping[TypeSet, int]
    #: The counts of the values in each class or datatype. Empty for an inverse.
    qualified: Mapping[Term, Counts]


class ClassUsage(NamedTuple):
    """A class. None stands for every node but a literal, and has inverse usages alone."""

    cls: Term | None
    instances: int
    #: The instances that state the type themselves.
    direct: int
    superclasses: frozenset[Term]
    usages: tuple[Usage, ...]


class ClassCounts:
    """A census by class. An instance has its class by rdf:type and any number of rdfs:subClassOf.

    Only the classes that some node states are counted. A `support` leaves out the usages and the
    qualified counts that have fewer holders.
    """

    def __init__(self, graph: Source) -> None:
        self._census = census = take_census(graph, Request(detail=True))
        stated = [
            type_set.types if type_set.kind != "literal" else () for type_set in census.type_sets
        ]
        axioms = Ontology(graph.parts).hierarchy(cls for types in stated for cls in types)
        edges = [(s, o) for s, p, o in axioms if p == v.SUBCLASS]
        self._stated = Classes.of(stated)
        self._hierarchy = Hierarchy(edges, {*self._stated.names, *(o for _, o in edges)})
        above = Classes.of(filter(is_iri, self._hierarchy.above(t)) for t in self._stated.names)
        self._near = Classes(above.names, self._stated.of_type_set.then(above.of_type_set))
        self._sizes = self._near.sizes(census)
        own = Classes.of(type_set.types for type_set in census.type_sets)
        self._named, classes = set(own.names), set(self._stated.names)
        wider = Classes.of(
            filter(is_iri, self._hierarchy.above(t) if t in classes else [t]) for t in own.names
        )
        self._far = Classes(wider.names, own.of_type_set.then(wider.of_type_set))
        self._from, _, self._to, triples = census.stars[0].links()
        type_sets, far = self._far.of_type_set.pairs()
        pointed_at = totals(self._to, triples, len(census.type_sets))
        self._values = totals(far, pointed_at[type_sets], len(self._far.names))

    def work(self, support: int) -> int:
        """How many rows `usages` has to add up, which tells its time and memory."""
        near, far = (np.diff(lists.starts).astype(np.int64) for lists in self._supported(support))
        return int((near[self._from] * (1 + far[self._to]) + near[self._to]).sum())

    def holders(self, support: int) -> Column:
        """The holders of at least each usage and qualified count that has the support."""
        (near, far), (forward, inverse) = self._supported(support), self._census.stars
        spreads = (
            degrees(forward, near),
            degrees(inverse, near),
            qualified_degrees(forward, near, qualify(forward, far)),
        )
        return np.concatenate([spread.histograms.size for spread in spreads])

    def usages(self, support: int = 1) -> tuple[ClassUsage, ...]:
        """Each named class with an instance, sorted, and last None. rdf:type has no usage."""
        near, far = self._supported(support)
        reader, sizes = _Reader(self._census, Rule(), support), self._sizes
        usages = reader.usages(near, sizes, Classes(self._far.names, far))
        inverses = reader.usages(near, sizes)
        stated = self._stated
        direct = dict(zip(stated.names, stated.sizes(self._census).tolist(), strict=True))
        found = [
            ClassUsage(
                cls,
                int(sizes[place]),
                direct.get(cls, 0),
                frozenset(filter(is_iri, self._hierarchy.above(cls))) - {cls},
                (*usages[place], *inverses[place]),
            )
            for place, cls in enumerate(self._near.names)
        ]
        nodes = Lists.of([0] * (type_set.kind != "literal") for type_set in self._census.type_sets)
        return (*found, ClassUsage(None, 0, 0, frozenset(), tuple(reader.usages(nodes, None)[0])))

    def _supported(self, support: int) -> tuple[Lists, Lists]:
        """For each type set, the classes that count for its nodes as holders, and as values."""

        def narrowed(classes: Classes, sizes: Column) -> Lists:
            stated = np.array([name in self._named for name in classes.names], bool)
            return classes.of_type_set.where(
                (stated & (sizes >= support))[classes.of_type_set.items]
            )

        return narrowed(self._near, self._sizes), narrowed(self._far, self._values)


class _Reader(NamedTuple):
    census: Census
    rule: Rule
    support: int

    def usages(
        self, classes: Lists, sizes: Column | None, far: Classes | None = None
    ) -> dict[int, list[Usage]]:
        """The usages of each class: forward if there are classes for the values, else inverse."""
        stars = self.census.stars[far is None]
        qualified: dict[tuple[int, ...], dict[Term, Counts]] = defaultdict(dict)
        if far:
            spread = qualified_degrees(stars, classes, qualify(stars, far.of_type_set))
            for key, counts in self._counts(spread, sizes):
                qualified[key[:2]][far.names[key[2]]] = counts
        spread = degrees(stars, classes)
        kept = pairs(*spread.keys)[spread.histograms.size >= self.support]
        type_sets = self._type_sets(classes, far is None, kept)
        usages = defaultdict(list)
        for key, counts in self._counts(spread, sizes):
            name = self.census.properties[key[1]]
            values = dict(sorted(type_sets[key]))
            usages[key[0]].append(Usage(name, far is None, counts, values, qualified[key]))
        return usages

    def _counts(
        self, spread: Spread, sizes: Column | None
    ) -> Iterator[tuple[tuple[int, ...], Counts]]:
        holders = spread.histograms
        everyone = holders if sizes is None else holders.with_zeros(sizes[spread.keys[0]])
        rows = np.flatnonzero(holders.size >= self.support)
        bounds = *self.rule.apply(holders, everyone), everyone.least, holders.most
        figures = (values[rows].tolist() for values in (*bounds, holders.size, holders.total))
        keys = zip(*(key[rows].tolist() for key in spread.keys), strict=True)
        return zip(keys, map(Counts, everyone.as_dicts(rows), *figures), strict=True)

    def _type_sets(
        self, classes: Lists, inverse: bool, kept: Column
    ) -> dict[tuple[int, ...], list[tuple[TypeSet, int]]]:
        type_set, p, far, triples = self.census.stars[inverse].links()
        rows, cls = classes.expand(type_set)
        wanted = np.isin(pairs(cls, p[rows]), kept)
        rows, cls = rows[wanted], cls[wanted]
        table = group_rows(cls, p[rows], far[rows], weights=triples[rows])
        found: dict[tuple[int, ...], list[tuple[TypeSet, int]]] = defaultdict(list)
        for *key, value, size in zip(*(values.tolist() for values in table), strict=True):
            found[tuple(key)].append((self.census.type_sets[value], size))
        return found
