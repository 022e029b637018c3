"""The one reader of axioms. It reads a file's at once, and an endpoint's as they are needed."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from kgfed.errors import IncompleteError
from kgfed.graphs import components
from kgfed.ontology.axioms import LISTS, PREDICATES, TYPES
from kgfed.ontology.walks import ALONG, DOWN, ITEMS, TERM, UP, Position, Walk
from kgfed.patterns.sorts import Sort, position_sorts
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import LINKED, Role, Source, alias_links, in_full, watching
from kgfed.sources.federation import federate

K = TypeVar("K")
_Node = tuple[Term, Position]


class Ontology:
    """The axioms of some sources that have been read so far.

    What cannot be read is reported as a gap, and makes `complete` false.
    """

    def __init__(self, sources: Sequence[Source]) -> None:
        self.complete = True
        self._sources = sources
        self._triples: set[Triple] = set()
        self._equalities: set[Triple] = set()
        self._remote: list[Source] = []
        self._touching: dict[Term, list[tuple[Role, Term]]] = defaultdict(list)
        self._asked: dict[Walk, set[Term]] = defaultdict(set)
        #: Terms with too many axioms for the walk that met them, and that walk's limit.
        self._hubs: dict[Term, int] = {}
        self._heads: set[Term] = set()
        self._annotations: set[Term] = set()
        self._punned: dict[Term, bool] = {}
        held: set[Triple] = set()
        for source in sources:
            if (triples := source.at_hand(PREDICATES)) is None:
                self._remote.append(source)
                continue
            held |= triples | source.match(
                predicates=[v.TYPE], objects=[*TYPES, v.ANNOTATION_PROPERTY]
            )
            if any(p in LISTS for _, p, _ in held):
                held |= source.match(predicates=[v.FIRST, v.REST])
        self._add(held)
        if self.whole and any(source.used(LINKED) for source in sources):
            self._add(self.aliases(named_by(self._triples)))

    @property
    def whole(self) -> bool:
        """Whether there is nothing left to ask for."""
        return not self._remote

    @property
    def size(self) -> int:
        return len(self._triples) + len(self._equalities)

    def axioms(self) -> set[Triple]:
        """The logical axioms' triples, with the owl:sameAs links between classes or properties."""
        groups = components(link[::2] for link in self._equalities)
        named = named_by(self._triples) if groups else set()
        equal = {name for names in groups if not named.isdisjoint(names) for name in names}
        links = (link for link in self._equalities if link[0] in equal)
        return self._triples.union(links) - self.about_annotations()

    def about_annotations(self) -> set[Triple]:
        """The domains, ranges and superproperties of annotation properties. They mean nothing."""
        axioms = self.stated(v.DOMAIN, v.RANGE, v.SUBPROPERTY)
        annotations = self.annotation_properties({s for s, _, _ in axioms})
        return {triple for triple in axioms if triple[0] in annotations}

    def annotation_properties(self, terms: Collection[Term]) -> set[Term]:
        """Those of some terms that are annotation properties, and no other sort of property."""
        declared = (self._annotations | v.ANNOTATIONS).intersection(terms)
        if new := declared - self._punned.keys():
            others = [Role("type", v.OBJECT_PROPERTY), Role("type", v.DATA_PROPERTY)]
            with watching() as gaps:
                punned = {term for term, _ in federate(self._sources).roles_among(others, new)}
            self.complete &= not gaps
            self._punned |= {term: term in punned for term in new}
        return {term for term in declared if not self._punned[term]}

    def aliases(self, terms: Collection[Term]) -> set[Triple]:
        """The owl:sameAs links that give some terms other names, even if no axiom names them."""
        return alias_links(federate(self._sources), terms)

    def stated(self, *predicates: Term) -> set[Triple]:
        """The triples of some predicates, as far as they have been read."""
        return {triple for triple in self._triples if triple[1] in predicates}

    def read(self, predicates: Collection[Term] = (), types: Collection[Term] = ()) -> None:
        """Read all axioms of some predicates and types, with their lists."""
        with watching() as gaps:
            for source in self._remote:
                used = source.used([*DOWN.roles, *(Role("subject", p) for p in PREDICATES)])
                wanted = [p for p in predicates if Role("subject", p) in used]
                self._add(source.match(predicates=wanted))
                self._add(source.match(predicates=[v.TYPE], objects=types))
        self.complete &= not gaps
        self._finish_lists()

    def descend(
        self, terms: Iterable[Term], limit: int | None = None, most: float = math.inf
    ) -> dict[Term, set[Term]]:
        """Read all that lies below some classes or properties.

        :param limit: give up on a term that has more than this below it.
        :param most: give up on all that are left, rather than ask about more terms than this.
        :return: the terms that were not given up, each with those that the walk met below it. If
            the ontology is `whole` there is no walk, and these sets are empty.
        """
        reached = self._walk(DOWN, {term: [(term, TERM)] for term in terms}, limit, most)
        self._finish_lists()
        return reached

    def ascend(self, terms: Iterable[Term]) -> None:
        """Read all that lies above some classes, properties or individuals."""
        self._walk(UP, {None: [(term, TERM) for term in (v.THING, *terms)]})
        self._finish_lists()

    def hierarchy(self, terms: Iterable[Term]) -> set[Triple]:
        """At least the rdfs:subClassOf and owl:equivalentClass triples above some terms."""
        self.ascend(terms)
        return self.stated(v.SUBCLASS, v.EQUIVALENT_CLASS)

    def read_children(self, terms: Iterable[Term]) -> None:
        """Read what lies directly below some terms."""
        self._fetch(DOWN, set(terms) - self._asked[DOWN], None)
        self._finish_lists()

    def _finish_lists(self) -> None:
        heads, self._heads = self._heads, set()
        self._walk(ALONG, {None: [(head, ITEMS) for head in heads]})

    def _walk(
        self,
        walk: Walk,
        starts: Mapping[K, list[_Node]],
        limit: int | None = None,
        most: float = math.inf,
    ) -> dict[K, set[Term]]:
        """Go on from all starts at once, a hop to a round of queries."""
        if self.whole:
            return {key: set() for key in starts}
        reached = {}
        going = {key: (set(nodes), nodes) for key, nodes in starts.items()}
        while going:
            wanted: set[Term] = set()
            for key, (seen, frontier) in list(going.items()):
                frontier = self._advance(walk, seen, frontier, limit)
                terms = {term for term, _ in frontier}
                if limit and (
                    len(seen) > limit or any(self._hubs.get(t, 0) >= limit for t in terms)
                ):
                    del going[key]
                elif frontier:
                    going[key] = seen, frontier
                    wanted |= terms
                else:
                    reached[key] = {term for term, _ in going.pop(key)[0]}
            if (most := most - len(wanted)) < 0:
                break
            self._fetch(walk, wanted, limit)
        return reached

    def _advance(
        self, walk: Walk, seen: set[_Node], stack: list[_Node], limit: int | None
    ) -> list[_Node]:
        """Follow the triples that are known. Returns the nodes that have not been asked about."""
        asked, waiting = self._asked[walk], []
        while stack and (limit is None or len(seen) <= limit):
            term, position = stack.pop()
            if is_literal(term) or term == v.NIL or (term == v.THING and walk is DOWN):
                continue
            if term not in asked:
                waiting.append((term, position))
            for role, far in self._touching.get(term, ()):
                if (target := walk.steps.get((position, role))) and (far, target) not in seen:
                    seen.add((far, target))
                    stack.append((far, target))
        return waiting

    def _fetch(self, walk: Walk, terms: set[Term], limit: int | None) -> None:
        if self.whole or not terms:
            return
        progress.info("reading the schema: %s axioms so far", f"{self.size:,}")
        with watching() as gaps:
            triples, hubs = federate(self._sources).around(terms, walk.roles, limit)
        self.complete &= not gaps
        self._add(triples)
        self._hubs.update(dict.fromkeys(hubs, limit or 0))
        self._asked[walk] |= terms - hubs
        self._asked[ALONG] |= terms - hubs

    def _add(self, triples: Iterable[Triple]) -> None:
        for triple in triples:
            s, p, o = triple
            if o == v.ANNOTATION_PROPERTY and p == v.TYPE:
                self._annotations.add(s)
                continue
            known = self._equalities if p == v.SAME_AS else self._triples
            if triple in known or (p == v.SAME_AS and is_literal(o)):
                continue
            known.add(triple)
            if self._remote:
                self._touching[s].append((Role("subject", p), o))
                self._touching[o].append((Role("object", p), s))
                if p in LISTS:
                    self._heads.add(o)


def named_by(axioms: Iterable[Triple]) -> set[Term]:
    """The classes and properties that some axioms name."""
    listed = list(axioms)
    return {
        term
        for triple, sorts in zip(listed, position_sorts(listed), strict=True)
        for term, sort in zip(triple[::2], sorts[::2], strict=True)
        if sort in (Sort.CLASS, Sort.PROPERTY)
    }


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
