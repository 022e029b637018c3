"""Axioms by their predicate and one end, for those who follow a pattern of their own."""

from collections import defaultdict
from collections.abc import Collection

from kgfed import vocabulary as v
from kgfed.errors import IncompleteError
from kgfed.sources import Role, Source, in_full
from kgfed.terms import Term, Triple

#: The predicates of which an endpoint may have far more triples than any constraint needs.
PLENTIFUL = (
    *(v.ON_PROPERTY, v.SOME_VALUES, v.INVERSE, v.EQUIVALENT_PROPERTY, v.SUBPROPERTY, v.DOMAIN),
    *(v.RANGE, v.EQUIVALENT_CLASS, v.FIRST, v.REST, v.SUBCLASS, v.SAME_AS),
)


class AxiomLookup:
    """Fetches no axiom twice. The methods answer in full or raise `IncompleteError`."""

    def __init__(self, graph: Source) -> None:
        self._graph = graph
        self._whole: dict[tuple[Term, Term | None], set[Triple] | IncompleteError] = {}
        self._found: dict[Term, set[Triple]] = defaultdict(set)
        self._asked: dict[Role, set[Term]] = defaultdict(set)

    def every(self, predicate: Term, cls: Term | None = None) -> set[Triple]:
        """The triples of a predicate; of rdf:type, those with one class."""
        if (predicate, cls) not in self._whole:
            terms = {"predicates": [predicate], "objects": [cls] if cls else None}
            try:
                self._whole[predicate, cls] = in_full(lambda: self._graph.match(**terms))
            except IncompleteError as error:
                self._whole[predicate, cls] = error
        if isinstance(known := self._whole[predicate, cls], IncompleteError):
            raise IncompleteError(str(known))
        return known

    def at(self, role: Role, nodes: Collection[Term]) -> set[Triple]:
        """At least the triples that give some nodes a role; of a symmetric predicate, either."""
        p = role.term
        if (p, None) not in self._whole and (held := self._graph.at_hand([p])) is not None:
            self._whole[p, None] = held
        if p not in PLENTIFUL or (p, None) in self._whole:
            return self.every(p)
        both = [Role("subject", p), Role("object", p)]
        ways = both if p in v.SYMMETRIC_PREDICATES else [role]
        if new := set(nodes) - self._asked[role]:
            self._found[p] |= in_full(lambda: self._graph.around(new, ways)).triples
            for way in ways:
                self._asked[way] |= new
        return self._found[p]
