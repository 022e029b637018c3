"""Reasoning backwards: for each fact that a model holds, the premises from which it follows.

The model says only what is true. To list justifications we need each way in which it became true.
With `tom sameAs thomas` and `thomas a Cat`, the fact "tom is a Cat" has one set of premises: the
sameAs triple, and the fact "thomas is a Cat". That fact in turn rests on the type triple alone.

Facts are about names, not individuals, so each owl:sameAs link that is used shows as a premise.
Their number then grows with the size of an identity class, and not with its pairs.
"""

from collections.abc import Iterable, Iterator
from heapq import nsmallest
from itertools import chain
from typing import Literal, NamedTuple

from kgfed.contradictions.disjointness.proofs import Prover
from kgfed.contradictions.owl_rl.index import Index, Link
from kgfed.contradictions.owl_rl.model import Saturation
from kgfed.ontology import rules as r
from kgfed.ontology.roles import EVERYTHING
from kgfed.ontology.rules import ANY, NAMING, SAME, Concept, flip, via
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import Role

#: The values of one node that are linked pair by pair.
_FEW = 8
#: With more names than this under one key, only a few of them are.
_KEY_GROUP = 100


class Fact(NamedTuple):
    """That a name is an instance of a concept, and `how`:

    at          in any way
    origin      by its own triples, with no help from equality
    moved       because another name that equals it is
    stated      by one of its triples and a path of the schema
    derived     by a rule
    hop         by one link, without transitivity

    Two more are about the schema: a role `implies` a class, and a property is `under` another.
    """

    how: Literal["at", "origin", "moved", "stated", "derived", "hop", "implies", "under"]
    name: Term
    concept: Concept


#: One way to derive a fact: the triples and the other facts that it takes.
Premises = tuple[Iterable[Triple], tuple[Fact, ...]]


def implies(role: Role, cls: Term) -> Fact:
    return Fact("implies", cls, Concept("any", prop=role))


def under(prop: Role, above: Role) -> Fact:
    return Fact("under", "", via(prop, Concept("any", prop=above)))


def is_(name: Term) -> Concept:
    return Concept("is", name)


def exactly(name: Term) -> Concept:
    return Concept("name", name)


class Derivations:
    """Gives the `ways` to derive any fact of a saturated model."""

    def __init__(self, saturation: Saturation, prover: Prover) -> None:
        #: Whether some ways were left out.
        self.cut_short = False
        self._few: dict[tuple[Term, Role, Concept], list[Term]] = {}
        self.model = saturation.model
        self.index = Index(saturation.model)
        self.prover = prover
        self._cycles = saturation.cycles
        self._plan = plan = saturation.model.plan
        self._singles, self._keys = plan.of(r.AtMostOne), plan.of(r.HasKey)
        self._chains, self._transitive = plan.of(r.PropertyChain), plan.of(r.Transitive)

    def at(self, name: Term, concept: Concept) -> Fact:
        """A concept at a name. One that has no other name, nor a value, can only be the origin."""
        alone = len(self.model.names(name)) == 1 and name not in self.model.values
        return Fact("origin" if alone or concept.kind in ("any", "name") else "at", name, concept)

    def ways(self, fact: Fact) -> Iterable[Premises]:
        how, name, concept = fact
        match how:
            case "at":
                if concept.kind in ("is", "back") and name == concept.term:
                    return [((), ())]
                # Lazily: a large sameAs class has more ways than will ever be looked at.
                return chain([((), (Fact("origin", name, concept),))], self._moved(name, concept))
            case "origin":
                return self._origin(name, concept)
            case "moved":
                return self._moved(name, concept)
            case "stated":
                return self._stated(name, concept.term)
            case "derived":
                return self._derived(name, concept.term)
            case "hop":
                assert concept.inner
                return self._hop(name, concept.prop, concept.inner)
            case "implies":
                return [(path.axioms, ()) for path in self.prover.paths(concept.prop, name)]
            case "under":
                assert concept.inner
                return self._under(concept.prop, concept.inner.prop)

    def on_one_cycle(self, first: Term, second: Term) -> bool:
        a, b = self.model.node(first), self.model.node(second)
        return any(a in parts and parts[a] == parts.get(b) for parts in self._cycles.values())

    def giving(self, name: Term, role: Role) -> Iterator[Premises]:
        """The ways in which rules give a role to a name."""
        for rule in self.index.concluding.get(role, ()):
            if isinstance(rule, r.SomeValues):
                concept = rule.concepts[0]
                for prop in rule.props[::-1]:
                    concept = via(prop, concept)
                yield rule.axioms, (Fact("origin", name, concept),)
            elif all(self.model.has(name, concept) for concept in rule.concepts):
                yield rule.axioms, tuple(self.at(name, concept) for concept in rule.concepts)
        for member in self.index.members.get((name, role), ()):
            yield member.item, ()
        for link in self.index.given(name):
            if link.prop == role and link.owner and role.kind == "object":
                yield link.triples, (Fact("origin", *link.owner),)

    def _origin(self, name: Term, concept: Concept) -> Iterator[Premises]:
        if concept.kind == "type":
            yield from self._stated(name, concept.term)
            yield from self._derived(name, concept.term)
        elif concept.inner:
            yield from self._walk(name, concept, concept.inner)
        elif concept.kind in NAMING:
            yield from [((), ())] * (name == self.model.name(concept.term))
        elif self.model.has(name, concept):
            yield (), ()

    def _stated(self, name: Term, cls: Term) -> Iterator[Premises]:
        below = self._plan.closure.below[cls]
        if EVERYTHING in below and not is_literal(name):
            yield (), (implies(EVERYTHING, cls),)
        for role, triples in self.index.roles(name).items():
            if role in below:
                yield from (((triple,), (implies(role, cls),)) for triple in triples)

    def _derived(self, name: Term, cls: Term) -> Iterator[Premises]:
        below = self._plan.closure.below[cls]
        for role in self.model.derived.get(self.model.node(name), ()):
            if role in below:
                for triples, facts in self.giving(name, role):
                    yield triples, (*facts, implies(role, cls))

    def _under(self, prop: Role, above: Role) -> Iterator[Premises]:
        if prop == above:
            yield (), ()
            return
        for step in self._plan.closure.schema.steps.get(prop, ()):
            if step.target in self._plan.below[above]:
                yield step.axioms, (under(step.target, above),)

    def _walk(self, name: Term, concept: Concept, inner: Concept) -> Iterator[Premises]:
        prop = concept.prop
        yield from self._hop(name, prop, inner)
        if concept.kind == "plus":
            yield from self._hop(name, prop, concept)
            return
        for rule in self._transitive:
            for step in (rule.head, flip(rule.head)):
                if step in self._plan.below[prop]:
                    onward = via(step, Concept("plus", "", step, inner))
                    yield rule.axioms, (under(step, prop), Fact("hop", name, onward))

    def _hop(self, name: Term, prop: Role, concept: Concept) -> Iterator[Premises]:
        model = self.model
        by_node = self.index.links(name, prop)
        nodes: Iterable[Term] = by_node
        if concept.kind in NAMING:
            nodes = [model.node(model.name(concept.term))]
        for node in nodes:
            if self._may_have(node, concept):
                for link in by_node.get(node, ()):
                    if concept.kind == "name" and link.far != concept.term:
                        continue
                    yield link.triples, (*self._premises(link, prop), self.at(link.far, concept))
        yield from self._composed(name, prop, concept)

    def _premises(self, link: Link, prop: Role) -> list[Fact]:
        facts = [] if link.prop == prop else [under(link.prop, prop)]
        return [*facts, Fact("origin", *link.owner)] if link.owner else facts

    def _composed(self, name: Term, prop: Role, concept: Concept) -> Iterator[Premises]:
        for rule in self._chains:
            backwards = flip(rule.head), tuple(map(flip, rule.props[::-1]))
            for head, props in ((rule.head, rule.props), backwards):
                if head in self._plan.below[prop]:
                    for first, *rest in self._along(name, props, concept):
                        yield rule.axioms, (under(head, prop), first._replace(how="origin"), *rest)

    def _along(
        self, name: Term, props: tuple[Role, ...], concept: Concept
    ) -> Iterator[tuple[Fact, ...]]:
        """The facts of each walk along a chain, by way of each name of each node that it passes.

        Naming every step keeps concepts from nesting without end in a chain that refers to itself.
        """
        if not props:
            yield from [(self.at(name, concept),)] * self._may_have(name, concept)
            return
        for node in self.model.far(name, props[0]):
            for passed in self.model.names(node):
                for rest in self._along(passed, props[1:], concept):
                    yield self.at(name, via(props[0], exactly(passed))), *rest

    def _may_have(self, node: Term, concept: Concept) -> bool:
        if concept.kind == "plus" and concept.inner and concept.inner.kind == "back":
            cycles = self._cycles.get(Role("subject", concept.prop.term))
            if cycles is not None:
                return cycles.get(self.model.node(node), -1) == cycles.get(
                    self.model.node(concept.inner.term)
                )
        if concept.kind in ("via", "plus"):
            return concept.prop in self.model.links.get(self.model.node(node), ())
        return self.model.has(node, concept)

    def _moved(self, name: Term, concept: Concept) -> Iterator[Premises]:
        """The ways in which a concept comes to a name from another that it is equal to."""
        for prop in (SAME, flip(SAME)):
            for links in self.index.links(name, prop).values():
                for link in links:
                    if not self.index.is_dead_end(link.far, concept):
                        yield (
                            link.triples,
                            (*self._premises(link, prop), self.at(link.far, concept)),
                        )
            yield from self._composed(name, prop, concept)
        for single in self._singles:
            yield from self._same_value(name, concept, single)
        for key in self._keys:
            yield from self._same_key(name, concept, key)

    def _same_value(self, name: Term, concept: Concept, rule: r.AtMostOne) -> Iterator[Premises]:
        (prop,), (owner, filler) = rule.props, rule.concepts
        if not self.model.has(name, filler):
            return
        for holder in self.index.neighbours(name, flip(prop)):
            if self.model.has(holder, owner):
                back = Fact("origin", name, via(flip(prop), exactly(holder)))
                facts = back, self.at(name, filler), self.at(holder, owner)
                for other in self.index.owners(holder, prop):
                    for onward in self._other_values(other, rule, name, concept):
                        yield rule.axioms, (*facts, self.at(other, is_(holder)), *onward)

    def _other_values(
        self, holder: Term, rule: r.AtMostOne, name: Term, concept: Concept
    ) -> Iterator[tuple[Fact, ...]]:
        """The facts by which another value of a holder has a concept. A hub's values share one."""
        (prop,), filler = rule.props, rule.concepts[1]
        values = self.index.neighbours(holder, prop)
        if len(values) > _FEW and filler == ANY and concept.inner is None:
            yield (Fact("origin", holder, via(prop, concept)),)
            return
        for value in values:
            if value != name and self.model.has(value, filler):
                link = Fact("origin", holder, via(prop, exactly(value)))
                yield link, self.at(value, filler), self.at(value, concept)

    def _same_key(self, name: Term, concept: Concept, rule: r.HasKey) -> Iterator[Premises]:
        model, first = self.model, rule.props[0]
        if not (model.has(name, rule.concepts[0]) and name in self.index.owners(name, first)):
            return
        others = self.index.owners(name, first)
        if crowded := len(others) > _KEY_GROUP:
            self.cut_short = True
            others = self._likeliest(model.node(name), first, concept)
        for other in others:
            if other != name:
                end = exactly(other) if crowded else is_(other)
                wanted = [(name, via(p, via(flip(p), end))) for p in rule.props]
                wanted += [(x, rule.concepts[0]) for x in (name, other)]
                facts = (Fact("origin", *at) if crowded else self.at(*at) for at in wanted)
                yield rule.axioms, (*facts, self.at(other, concept))

    def _likeliest(self, node: Term, prop: Role, concept: Concept) -> list[Term]:
        """A few of the names that share a key, and first those at which a concept is stated."""

        def lacks(name: Term) -> bool:
            stated = concept.kind == "type" and self.index.states(name, concept.term)
            return not stated and name != concept.term

        if (node, prop, concept) not in self._few:
            self._few[node, prop, concept] = nsmallest(
                _FEW, self.index.owners(node, prop), key=lacks
            )
        return self._few[node, prop, concept]
