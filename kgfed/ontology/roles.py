"""The schema as a graph of roles: which role implies which, and which classes exclude others."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from kgfed.ontology.axioms import QUALIFIED_MINIMA, RESTRICTIONS, AxiomIndex, Item
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, as_integer, is_literal
from kgfed.sources import Role

#: The role that every node has, and the role that none can have.
EVERYTHING = Role("type", v.THING)
NOTHING = Role("type", v.NOTHING)


class Existential(NamedTuple):
    """A restriction whose instances need a value, and the roles that this value would have."""

    owner: Role
    value: tuple[Role, ...]
    axioms: tuple[Triple, ...]


class Step(NamedTuple):
    """An implication between roles. `needs` marks one that rests on an impossible value."""

    target: Role
    axioms: Iterable[Triple]
    needs: Existential | None = None


#: Classes of which nothing may have two, each with the triples that make it one of them.
DisjointClasses = tuple[tuple[Term, Iterable[Triple]], ...]


class RoleGraph(AxiomIndex):
    """What some triples say about roles. Triples that are not axioms are ignored."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.steps: dict[Role, list[Step]] = defaultdict(list)
        self.disjointness: list[DisjointClasses] = []
        self.existentials: list[Existential] = []
        super().__init__(triples)
        for triple in self.triples:
            self._read(triple)

    def _read(self, triple: Triple) -> None:
        s, p, o = triple
        axioms = (triple,)
        if p == v.SAME_AS and not is_literal(o):
            for kind in ("type", "subject", "object"):
                self._imply(Role(kind, s), Role(kind, o), axioms, True)
        elif p in (v.SUBCLASS, v.EQUIVALENT_CLASS):
            self._imply(Role("type", s), Role("type", o), axioms, p == v.EQUIVALENT_CLASS)
        elif p in (v.DOMAIN, v.RANGE):
            self._imply(Role("subject" if p == v.DOMAIN else "object", s), Role("type", o), axioms)
        elif p in (v.SUBPROPERTY, v.EQUIVALENT_PROPERTY):
            both = p == v.EQUIVALENT_PROPERTY
            self._imply(Role("subject", s), Role("subject", o), axioms, both)
            self._imply(Role("object", s), Role("object", o), axioms, both)
        elif p == v.INVERSE:
            self._imply(Role("subject", s), Role("object", o), axioms, True)
            self._imply(Role("object", s), Role("subject", o), axioms, True)
        elif p == v.TYPE and o == v.SYMMETRIC_PROPERTY:
            self._imply(Role("subject", s), Role("object", s), axioms, True)
        elif p in (v.DISJOINT, v.COMPLEMENT):
            self.disjointness.append(((s, axioms), (o, axioms)))
        elif p == v.TYPE and o == v.ALL_DISJOINT_CLASSES:
            for members in self.parts[s, v.MEMBERS]:
                self._separate(self.lists.items(triple, members))
        elif p in (v.UNION, v.DISJOINT_UNION):
            items = self.lists.items(triple)
            for item in items:
                self._imply(Role("type", item.term), Role("type", s), item)
            if p == v.DISJOINT_UNION:
                self._separate(items)
        elif p == v.INTERSECTION:
            for item in self.lists.items(triple):
                self._imply(Role("type", s), Role("type", item.term), item)
        elif p in RESTRICTIONS:
            self._restrict(triple)

    def _restrict(self, triple: Triple) -> None:
        s, p, o = triple
        if p not in (v.SOME_VALUES, v.HAS_VALUE) and (as_integer(o) or 0) < 1:
            return
        readings: list[tuple[Term, tuple[Triple, ...]]]
        if p in QUALIFIED_MINIMA:
            readings = [(on[2], (triple, on)) for on in self.parts[s, v.ON_CLASS]]
        else:
            readings = [(o if p == v.SOME_VALUES else v.THING, (triple,))]
        for on in self.parts[s, v.ON_PROPERTY]:
            for filler, rest in readings:
                owner, axioms = Role("type", s), (on, *rest)
                value = [Role("object", on[2]), Role("type", filler)][: 1 + (filler != v.THING)]
                self._imply(owner, Role("subject", on[2]), axioms)
                self.existentials.append(Existential(owner, tuple(value), axioms))

    def _separate(self, items: list[Item]) -> None:
        if len(items) > 1:
            self.disjointness.append(tuple((item.term, item) for item in items))

    def _imply(self, a: Role, b: Role, axioms: Iterable[Triple], both: bool = False) -> None:
        for origin, target in ((a, b), (b, a))[: 1 + both]:
            if origin not in (target, NOTHING) and target != EVERYTHING:
                self.steps[origin].append(Step(target, axioms))
