"""The class hierarchy, with equivalent classes and cycles folded into one node."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

import networkx as nx

from kgfed.graphs import reachable
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple

#: A class, and one that it is a subclass of.
Edge = tuple[Term, Term]


def edges_of(axioms: Iterable[Triple]) -> Iterator[Edge]:
    """The edges that subClassOf and equivalentClass triples state. owl:Thing is below nothing."""
    for s, p, o in axioms:
        for below, above in ((s, o), (o, s))[: 1 + (p == v.EQUIVALENT_CLASS)]:
            if below != v.THING:
                yield below, above


class Hierarchy:
    """How some classes lie to one another. Paths may run through any other class.

    Classes that are not asked about are skipped once and for all, so the work grows with the
    answers, and not with the depth of the schema.
    """

    def __init__(self, edges: Iterable[Edge], classes: Collection[Term]) -> None:
        parents = defaultdict(list)
        axioms: Counter[Term] = Counter()
        for below, above in edges:
            parents[below].append(above)
            axioms.update((below, above))
        folded = nx.condensation(_reachable(parents, classes))
        #: The classes that are equivalent to each; the one with most axioms leads them.
        self.equivalents: dict[Term, tuple[Term, ...]] = {}
        self._parents: dict[Term, frozenset[Term]] = {}
        self._above: dict[Term, frozenset[Term]] = {}
        wanted = set(classes)
        nearest: dict[int, frozenset[Term]] = {}
        for node in reversed(list(nx.topological_sort(folded))):
            found = [nearest[parent] for parent in folded.successors(node)]
            nearest[node] = found[0] if len(found) == 1 else frozenset().union(*found)
            if members := wanted.intersection(folded.nodes[node]["members"]):
                group = tuple(sorted(members, key=lambda cls: (-axioms[cls], cls)))
                self.equivalents.update(dict.fromkeys(group, group))
                self._parents[group[0]] = nearest[node]
                nearest[node] = frozenset(group[:1])

    def leader(self, cls: Term) -> Term:
        """The class that stands for all those equivalent to this one."""
        return self.equivalents[cls][0]

    def leaders_above(self, cls: Term) -> frozenset[Term]:
        """The leaders of the class itself and of all its superclasses."""
        leader = self.leader(cls)
        if leader not in self._above:
            found, queue = {leader}, [leader]
            while queue:
                for parent in self._parents[queue.pop()]:
                    if parent in self._above:
                        found |= self._above[parent]
                    elif parent not in found:
                        found.add(parent)
                        queue.append(parent)
            self._above[leader] = frozenset(found)
        return self._above[leader]

    def above(self, *types: Term) -> set[Term]:
        """Every class that a node with these types belongs to."""
        leaders = frozenset().union(*map(self.leaders_above, types))
        return {cls for leader in leaders for cls in self.equivalents[leader]}


def _reachable(parents: dict[Term, list[Term]], classes: Collection[Term]) -> "nx.DiGraph[Term]":
    found = reachable(classes, lambda cls: parents.get(cls, ()))
    graph: nx.DiGraph[Term] = nx.DiGraph((c, above) for c in found for above in parents.get(c, ()))
    graph.add_nodes_from(found)
    return graph
