"""Hard evidence: what the graph's own axioms say cannot be the same."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from kgfed.contradictions.constraints import read_constraints
from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.identity.iris import plain
from kgfed.identity.results import Reason
from kgfed.ontology import Ontology
from kgfed.ontology.axioms import Phrase, RdfLists
from kgfed.ontology.roles import RoleGraph
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import value_of
from kgfed.rdf.terms import Term, Triple, is_iri, is_literal
from kgfed.sources import Role, Source

#: For each kind: {0} and {1} are members, {2} and {3} their sides, and {4} the rule's own term.
_TEXTS = {
    "different-from": "{0} and {1} are declared different",
    "disjoint-types": "{0} is a {2} and {1} is a {3}, which are disjoint",
    "functional-property": "{0} has {2} and {1} has {3} for the functional property {4}",
    "unique-names": "{0} and {1} are both in {4}, whose names are unique",
}


class Rule(NamedTuple):
    """Terms, each with a side. Two that have different sides are not the same."""

    kind: str
    sides: Mapping[Term, Term]
    about: tuple[Term, ...] = ()

    def reason(self, a: Term, b: Term) -> Reason:
        a, b = sorted((a, b))
        terms = (a, b, self.sides[a], self.sides[b], *self.about)
        return Reason(self.kind, Phrase(_TEXTS[self.kind], terms))


class Axioms:
    """The schema behind the rules. `predicates` are those to fetch for each member.

    :param members: if given, only what lies above their classes and properties is read.
    """

    def __init__(
        self, graph: Source, functional: Iterable[Term], members: Collection[Term] | None
    ) -> None:
        ontology = Ontology(graph.parts)
        if members is None:
            read_constraints(ontology, [KIND])
            groups = RoleGraph(ontology.axioms()).disjointness
            ontology.descend(cls for group in groups for cls, _ in group)
        elif not ontology.whole:
            ontology.read(types=[v.ALL_DISJOINT_CLASSES, v.ALL_DIFFERENT, v.FUNCTIONAL])
            ontology.ascend({*members, *(role.term for role in graph.roles_held(members))})
        marked = ontology.stated(v.TYPE)
        declared = {s for s, _, o in marked if o == v.FUNCTIONAL and is_iri(s)}.union(functional)
        ontology.descend(declared)
        axioms = ontology.axioms()
        self._closure = Closure(RoleGraph(axioms))
        self._functional = {p: self._subproperties(p) for p in declared}
        holders, lists = {s for s, _, o in marked if o == v.ALL_DIFFERENT}, RdfLists(axioms)
        heads = [t for t in ontology.stated(v.MEMBERS, v.DISTINCT_MEMBERS) if t[0] in holders]
        self._lists = sorted(tuple(item.term for item in lists.items(head)) for head in heads)
        self._graph = graph
        self.predicates = {v.DIFFERENT_FROM}.union(*self._functional.values())
        if self._closure.schema.disjointness:
            self.predicates.add(v.TYPE)
        #: Members that are on two sides of a rule by themselves, which no cut can mend.
        self.torn: set[Term] = set()

    def rules(self, facts: Collection[Triple], unique: Sequence[str]) -> list[Rule]:
        """The rules among the subjects of some facts, but for the `unique` namespaces' own."""
        stated = defaultdict(list)
        for triple in sorted(facts):
            stated[triple[1]].append(triple)
        rules = [*self._different(stated[v.DIFFERENT_FROM]), *self._disjoint(stated[v.TYPE])]
        for prop, subproperties in sorted(self._functional.items()):
            triples = [triple for p in sorted(subproperties) for triple in stated[p]]
            for values in self._unequal({o for _, _, o in triples}, unique):
                sides = ((s, values[o]) for s, _, o in triples if o in values)
                rules.append(Rule("functional-property", self._one_each(sides), (prop,)))
        return rules

    def _subproperties(self, prop: Term) -> set[Term]:
        below = self._closure.subproperties(Role("subject", prop))
        return {term for kind, term in below if kind == "subject" and is_iri(term)}

    def _different(self, triples: Iterable[Triple]) -> Iterator[Rule]:
        pairs = {tuple(sorted((s, o))) for s, _, o in triples}
        for terms in (*sorted(pairs), *self._lists):
            yield Rule("different-from", {term: term for term in terms})

    def _disjoint(self, types: Iterable[Triple]) -> Iterator[Rule]:
        holders = defaultdict(list)
        for s, _, cls in types:
            for end in self._closure.ends_of(Role("type", cls)):
                holders[end].append(s)
        disjointness = {
            tuple(sorted(cls for cls, _ in b)) for b in self._closure.schema.disjointness
        }
        for classes in sorted(disjointness):
            if sum(cls in holders for cls in classes) > 1:
                sides = ((term, cls) for cls in classes for term in holders.get(cls, ()))
                yield Rule("disjoint-types", self._one_each(sides))

    def _unequal(self, values: set[Term], unique: Sequence[str]) -> Iterator[Mapping[Term, Term]]:
        """Sets of values, each value with a term that it shares with those equal to it alone."""
        first: dict[Hashable, Term] = {}
        keys = ((value, value_of(value)) for value in sorted(filter(is_literal, values)))
        yield {value: first.setdefault(key, value) for value, key in keys if key is not None}
        if named := sorted(filter(is_iri, values)):
            stated = self._graph.match(subjects=named, predicates=[v.DIFFERENT_FROM])
            for rule in self._different(stated):
                if sum(term in values for term in rule.sides) > 1:
                    yield rule.sides
            for space in map(plain, unique):
                forms = ((value, plain(value)) for value in named)
                yield {t: first.setdefault(form, t) for t, form in forms if form.startswith(space)}

    def _one_each(self, sides: Iterable[tuple[Term, Term]]) -> dict[Term, Term]:
        taken: dict[Term, Term] = {}
        torn = {term for term, side in sides if taken.setdefault(term, side) != side}
        self.torn |= torn
        return {term: side for term, side in taken.items() if term not in torn}
