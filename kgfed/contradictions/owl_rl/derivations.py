"""The ways in which each fact of a model follows from triples and other facts.

Facts are about names, not nodes: a mark that arises at one name reaches another only along the
reasons for which they are equal. Each mark is carried through an identity class once, so the ways
grow with the size of the class, not with its pairs.
"""

from collections.abc import Iterable, Iterator
from heapq import nsmallest
from typing import Literal, NamedTuple

from kgfed.contradictions.disjointness.proofs import Prover
from kgfed.contradictions.owl_rl.index import Index, Link
from kgfed.contradictions.owl_rl.model import Joins
from kgfed.ontology import rules as r
from kgfed.ontology.roles import EVERYTHING
from kgfed.ontology.rules import ANY, NAMING, SAME, Mark, flip, via
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import Role

#: The values of one node that are linked pair by pair.
_FEW = 8
#: With more names than this under one key, only a few of them are.
_KEY_GROUP = 100


class Fact(NamedTuple):
    """That a mark holds `at` a name, or that it has its `origin` there and needs no equality.

    It is `moved` if it comes from another name. A class is `stated` if it follows from one triple
    along a path of the schema, and else `derived`. `hop` is a link without transitivity.

    The schema's facts are that a role `implies` a class, and that a property is `under` another.
    """

    how: Literal["at", "origin", "moved", "stated", "derived", "hop", "implies", "under"]
    name: Term
    mark: Mark


Way = tuple[Iterable[Triple], tuple[Fact, ...]]


def implies(role: Role, cls: Term) -> Fact:
    return Fact("implies", cls, Mark("any", prop=role))


def under(prop: Role, above: Role) -> Fact:
    return Fact("under", "", via(prop, Mark("any", prop=above)))


def is_(name: Term) -> Mark:
    return Mark("is", name)


def exactly(name: Term) -> Mark:
    return Mark("name", name)


class Derivations:
    def __init__(self, joins: Joins, prover: Prover) -> None:
        #: Whether some ways were left out.
        self.cut_short = False
        self._few: dict[tuple[Term, Role, Mark], list[Term]] = {}
        self.model = joins.model
        self.index = Index(joins.model)
        self.prover = prover
        self._cycles = joins.cycles
        self._plan = plan = joins.model.plan
        self._singles, self._keys = plan.of(r.AtMostOne), plan.of(r.Key)
        self._chains, self._transitive = plan.of(r.Chain), plan.of(r.Transitive)

    def at(self, name: Term, mark: Mark) -> Fact:
        """A mark at a name. One that has no other name, nor a value, can only be the origin."""
        alone = len(self.model.names(name)) == 1 and name not in self.model.values
        return Fact("origin" if alone or mark.kind in ("any", "name") else "at", name, mark)

    def ways(self, fact: Fact) -> Iterable[Way]:
        how, name, mark = fact
        match how:
            case "at":
                if mark.kind in ("is", "back") and name == mark.term:
                    return [((), ())]
                return [((), (Fact("origin", name, mark),)), *self._moved(name, mark)]
            case "origin":
                return self._origin(name, mark)
            case "moved":
                return self._moved(name, mark)
            case "stated":
                return self._stated(name, mark.term)
            case "derived":
                return self._derived(name, mark.term)
            case "hop":
                assert mark.inner
                return self._hop(name, mark.prop, mark.inner)
            case "implies":
                return [(path.axioms, ()) for path in self.prover.paths(mark.prop, name)]
            case "under":
                assert mark.inner
                return self._under(mark.prop, mark.inner.prop)

    def on_one_cycle(self, first: Term, second: Term) -> bool:
        a, b = self.model.node(first), self.model.node(second)
        return any(a in parts and parts[a] == parts.get(b) for parts in self._cycles.values())

    def giving(self, name: Term, role: Role) -> Iterator[Way]:
        """The ways in which rules give a role to a name."""
        for rule in self.index.concluding.get(role, ()):
            if isinstance(rule, r.Onto):
                mark = rule.marks[0]
                for prop in rule.props[::-1]:
                    mark = via(prop, mark)
                yield rule.axioms, (Fact("origin", name, mark),)
            elif all(self.model.has(name, mark) for mark in rule.marks):
                yield rule.axioms, tuple(self.at(name, mark) for mark in rule.marks)
        for member in self.index.members.get((name, role), ()):
            yield member.item, ()
        for link in self.index.given(name):
            if link.prop == role and link.owner and role.kind == "object":
                yield link.triples, (Fact("origin", *link.owner),)

    def _origin(self, name: Term, mark: Mark) -> Iterator[Way]:
        if mark.kind == "type":
            yield from self._stated(name, mark.term)
            yield from self._derived(name, mark.term)
        elif mark.inner:
            yield from self._walk(name, mark, mark.inner)
        elif mark.kind in NAMING:
            yield from [((), ())] * (name == self.model.name(mark.term))
        elif self.model.has(name, mark):
            yield (), ()

    def _stated(self, name: Term, cls: Term) -> Iterator[Way]:
        below = self._plan.closure.below[cls]
        if EVERYTHING in below and not is_literal(name):
            yield (), (implies(EVERYTHING, cls),)
        for role, triples in self.index.roles(name).items():
            if role in below:
                yield from (((triple,), (implies(role, cls),)) for triple in triples)

    def _derived(self, name: Term, cls: Term) -> Iterator[Way]:
        below = self._plan.closure.below[cls]
        for role in self.model.derived.get(self.model.node(name), ()):
            if role in below:
                for triples, facts in self.giving(name, role):
                    yield triples, (*facts, implies(role, cls))

    def _under(self, prop: Role, above: Role) -> Iterator[Way]:
        if prop == above:
            yield (), ()
            return
        for step in self._plan.closure.schema.steps.get(prop, ()):
            if step.target in self._plan.below[above]:
                yield step.axioms, (under(step.target, above),)

    def _walk(self, name: Term, mark: Mark, inner: Mark) -> Iterator[Way]:
        prop = mark.prop
        yield from self._hop(name, prop, inner)
        if mark.kind == "plus":
            yield from self._hop(name, prop, mark)
            return
        for rule in self._transitive:
            for step in (rule.head, flip(rule.head)):
                if step in self._plan.below[prop]:
                    onward = via(step, Mark("plus", "", step, inner))
                    yield rule.axioms, (under(step, prop), Fact("hop", name, onward))

    def _hop(self, name: Term, prop: Role, mark: Mark) -> Iterator[Way]:
        model = self.model
        by_node = self.index.links(name, prop)
        nodes: Iterable[Term] = by_node
        if mark.kind in NAMING:
            nodes = [model.node(model.name(mark.term))]
        for node in nodes:
            if self._may_have(node, mark):
                for link in by_node.get(node, ()):
                    if mark.kind == "name" and link.far != mark.term:
                        continue
                    yield link.triples, (*self._premises(link, prop), self.at(link.far, mark))
        yield from self._composed(name, prop, mark)

    def _premises(self, link: Link, prop: Role) -> list[Fact]:
        facts = [] if link.prop == prop else [under(link.prop, prop)]
        return [*facts, Fact("origin", *link.owner)] if link.owner else facts

    def _composed(self, name: Term, prop: Role, mark: Mark) -> Iterator[Way]:
        for rule in self._chains:
            backwards = flip(rule.head), tuple(map(flip, rule.props[::-1]))
            for head, props in ((rule.head, rule.props), backwards):
                if head in self._plan.below[prop]:
                    for first, *rest in self._along(name, props, mark):
                        yield rule.axioms, (under(head, prop), first._replace(how="origin"), *rest)

    def _along(self, name: Term, props: tuple[Role, ...], mark: Mark) -> Iterator[tuple[Fact, ...]]:
        """The facts of each walk along a chain, by way of each name of each node that it passes.

        Naming every step keeps marks from nesting without end in a chain that refers to itself.
        """
        if not props:
            yield from [(self.at(name, mark),)] * self._may_have(name, mark)
            return
        for node in self.model.far(name, props[0]):
            for passed in self.model.names(node):
                for rest in self._along(passed, props[1:], mark):
                    yield self.at(name, via(props[0], exactly(passed))), *rest

    def _may_have(self, node: Term, mark: Mark) -> bool:
        if mark.kind == "plus" and mark.inner and mark.inner.kind == "back":
            cycles = self._cycles.get(Role("subject", mark.prop.term))
            if cycles is not None:
                return cycles.get(self.model.node(node), -1) == cycles.get(
                    self.model.node(mark.inner.term)
                )
        if mark.kind in ("via", "plus"):
            return mark.prop in self.model.links.get(self.model.node(node), ())
        return self.model.has(node, mark)

    def _moved(self, name: Term, mark: Mark) -> Iterator[Way]:
        """The ways in which a mark comes to a name from another that it is equal to."""
        for prop in (SAME, flip(SAME)):
            for links in self.index.links(name, prop).values():
                for link in links:
                    if not self.index.is_dead_end(link.far, mark):
                        yield link.triples, (*self._premises(link, prop), self.at(link.far, mark))
            yield from self._composed(name, prop, mark)
        for single in self._singles:
            yield from self._same_value(name, mark, single)
        for key in self._keys:
            yield from self._same_key(name, mark, key)

    def _same_value(self, name: Term, mark: Mark, rule: r.AtMostOne) -> Iterator[Way]:
        (prop,), (owner, filler) = rule.props, rule.marks
        if not self.model.has(name, filler):
            return
        for holder in self.index.neighbours(name, flip(prop)):
            if self.model.has(holder, owner):
                back = Fact("origin", name, via(flip(prop), exactly(holder)))
                facts = back, self.at(name, filler), self.at(holder, owner)
                for other in self.index.owners(holder, prop):
                    for onward in self._other_values(other, rule, name, mark):
                        yield rule.axioms, (*facts, self.at(other, is_(holder)), *onward)

    def _other_values(
        self, holder: Term, rule: r.AtMostOne, name: Term, mark: Mark
    ) -> Iterator[tuple[Fact, ...]]:
        """The facts by which another value of a holder has a mark. A hub's values share one."""
        (prop,), filler = rule.props, rule.marks[1]
        values = self.index.neighbours(holder, prop)
        if len(values) > _FEW and filler == ANY and mark.inner is None:
            yield (Fact("origin", holder, via(prop, mark)),)
            return
        for value in values:
            if value != name and self.model.has(value, filler):
                link = Fact("origin", holder, via(prop, exactly(value)))
                yield link, self.at(value, filler), self.at(value, mark)

    def _same_key(self, name: Term, mark: Mark, rule: r.Key) -> Iterator[Way]:
        model, first = self.model, rule.props[0]
        if not (model.has(name, rule.marks[0]) and name in self.index.owners(name, first)):
            return
        others = self.index.owners(name, first)
        if crowded := len(others) > _KEY_GROUP:
            self.cut_short = True
            others = self._likeliest(model.node(name), first, mark)
        for other in others:
            if other != name:
                end = exactly(other) if crowded else is_(other)
                wanted = [(name, via(p, via(flip(p), end))) for p in rule.props]
                wanted += [(x, rule.marks[0]) for x in (name, other)]
                facts = (Fact("origin", *at) if crowded else self.at(*at) for at in wanted)
                yield rule.axioms, (*facts, self.at(other, mark))

    def _likeliest(self, node: Term, prop: Role, mark: Mark) -> list[Term]:
        """A few of the names that share a key, and first those at which a mark is stated."""

        def lacks(name: Term) -> bool:
            stated = mark.kind == "type" and self.index.states(name, mark.term)
            return not stated and name != mark.term

        if (node, prop, mark) not in self._few:
            self._few[node, prop, mark] = nsmallest(_FEW, self.index.owners(node, prop), key=lacks)
        return self._few[node, prop, mark]
