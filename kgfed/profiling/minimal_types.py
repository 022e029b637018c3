"""The minimal types of each type set, and all the types above them."""

from collections.abc import Collection, Iterator

import numpy as np

from kgfed.ontology.hierarchy import Hierarchy, edges_of
from kgfed.profiling.aggregate.census import Census
from kgfed.profiling.arrays import Column, Lists, column, find, pairs, totals
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import LANG_STRING, LITERAL, STRING
from kgfed.rdf.terms import Term, Triple, is_iri

#: A cycle of more classes than this always goes by one name.
_RANKED = 100


class Types:
    """The types in use, numbered: first the classes and then the datatypes, each sorted.

    Every node but a literal is an owl:Thing, and every literal an rdfs:Literal. Strings, with or
    without a language, count as untyped.
    """

    def __init__(self, census: Census, axioms: Collection[Triple]) -> None:
        #: For each type set, whether it is one of literals.
        self.literal = np.array([type_set.kind == "literal" for type_set in census.type_sets], bool)
        found: tuple[set[Term], set[Term]] = {v.THING}, {LITERAL}
        for type_set in census.type_sets:
            found[type_set.kind == "literal"].update(type_set.types)
        self.classes, datatypes = sorted(filter(is_iri, found[0])), sorted(found[1])
        self.names = self.classes + datatypes
        places = (
            {name: place for place, name in enumerate(self.classes)},
            {name: place for place, name in enumerate(datatypes, len(self.classes))},
        )
        self.thing, top = places[0][v.THING], places[1][LITERAL]
        #: For each type set, the named types that it states.
        self.stated = Lists.of(
            [known[name] for name in type_set.types if name in known]
            for type_set in census.type_sets
            for known in [places[type_set.kind == "literal"]]
        )
        self._order = order = _Order(axioms, self.classes)
        literals = [top if d in (STRING, LANG_STRING) else places[1][d] for d in datatypes]
        #: For each type, the one that stands for it and its equivalents.
        self.leader = column([*(places[0][order.leader(cls)] for cls in self.classes), *literals])
        place = places[0].__getitem__
        above, outranked = (
            Lists.of([*(map(place, wider(cls)) for cls in self.classes), *of_datatypes])
            for wider, of_datatypes in (
                (order.above, [{top, leader} for leader in literals]),
                (order.outranked, [() for _ in literals]),
            )
        )
        untyped = np.diff(self.stated.starts) == 0
        #: For each type set: those types or else owl:Thing; its minimal types; and all that it has.
        self.own = Lists(
            self.stated.starts + np.append(0, np.cumsum(untyped)),
            np.insert(self.stated.items, self.stated.starts[:-1][untyped], self.thing),
        )
        folded = self.own.then(Lists(np.arange(len(self.names) + 1), self.leader))
        dropped = pairs(*folded.then(outranked).pairs())
        self.minimal = folded.where(find(dropped, pairs(*folded.pairs())) < 0)
        self.all = folded.then(above)

    def warnings(self) -> Iterator[str]:
        for members in sorted(self._order.collapsed.values())[:3]:
            yield (
                "the schema makes these classes equivalent, though it states that some are "
                f"subclasses of others: {', '.join(members[:5])}{', …' * (len(members) > 5)}"
            )

    def sizes(self, types: Lists, census: Census) -> Column:
        """The number of subjects that have each type in one of the lists by type set."""
        return totals(types.items, np.repeat(census.sizes, np.diff(types.starts)), len(self.names))


class _Order:
    """Which classes lie above which, and which of several equivalent ones a node goes by.

    Equivalent classes go by one name. But an owl:equivalentClass that closes a chain of
    rdfs:subClassOf is mostly a mistake, and one name would hide the differences that the data
    makes. Those classes keep their names, and a node goes by the narrowest that it states.
    """

    def __init__(self, axioms: Collection[Triple], classes: Collection[Term]) -> None:
        self._hierarchy = Hierarchy(edges_of(axioms), set(classes) - {v.THING})
        groups = {g[0]: g for g in self._hierarchy.equivalents.values() if 1 < len(g) <= _RANKED}
        stated = (axiom for axiom in axioms if groups and axiom[1] == v.SUBCLASS)
        narrow = Hierarchy(edges_of(stated), {cls for group in groups.values() for cls in group})
        #: The members of each such cycle, the narrowest first, by the class that leads them.
        self.collapsed: dict[Term, list[Term]] = {}
        for leader, group in groups.items():
            steps = set(map(narrow.leader, group))
            depth = {cls: len(narrow.leaders_above(cls) & steps) for cls in group}
            if max(depth.values()) > 1:
                self.collapsed[leader] = sorted(group, key=depth.__getitem__, reverse=True)

    def leader(self, cls: Term) -> Term:
        leader = cls if cls == v.THING else self._hierarchy.leader(cls)
        return cls if leader in self.collapsed else leader

    def above(self, cls: Term) -> set[Term]:
        """The leaders of the class and of all its superclasses."""
        leaders = frozenset() if cls == v.THING else self._hierarchy.leaders_above(cls)
        return {v.THING}.union(
            leaders, *(self.collapsed[c] for c in leaders if c in self.collapsed)
        )

    def outranked(self, cls: Term) -> set[Term]:
        """The leaders that are not minimal for a node that has this class too."""
        cycle = None if cls == v.THING else self.collapsed.get(self._hierarchy.leader(cls))
        kept = cycle[: cycle.index(cls) + 1] if cycle else [self.leader(cls)]
        return self.above(cls).difference(kept)
