"""The triples of a model, looked up by name."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from kgfed.contradictions.owl_rl.model import Model
from kgfed.ontology import rules as r
from kgfed.ontology.rules import Concept, flip
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Role


class Link(NamedTuple):
    """A link that is stated, or that a restriction gives to an `owner` with some concept."""

    prop: Role
    far: Term
    triples: tuple[Triple, ...]
    owner: tuple[Term, Concept] | None = None


class Index:
    """Make it when the model is complete."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._plan = plan = model.plan
        self._touching: dict[Term, list[Triple]] = defaultdict(list)
        types_link = Role("object", v.TYPE) in plan.needed or Role("object", v.TYPE) in plan.above
        for triple in model.triples:
            s, p, o = triple
            self._touching[model.name(s)].append(triple)
            if s != o and (p != v.TYPE or types_link):
                self._touching[model.name(o)].append(triple)
        self._linking = {prop.term for prop, above in plan.above.items() if above}
        self._given: dict[Term, list[Link]] = defaultdict(list)
        self._give()
        self.concluding: dict[Role, list[r.Inference]] = defaultdict(list)
        for rule in (*plan.of(r.SomeValues), *plan.of(r.Intersection)):
            self.concluding[rule.head].append(rule)
        self.members: dict[tuple[Term, Role], list[r.OneOf]] = defaultdict(list)
        for member in plan.of(r.OneOf):
            self.members[model.name(member.item.term), member.head].append(member)
        self._composed = plan.composed(r.PropertyChain) | plan.composed(r.Transitive)
        self.roles, self.links = cache(self._roles), cache(self._links)
        self.neighbours, self._owning = cache(self._neighbours), cache(self._owners)

    def given(self, name: Term) -> Sequence[Link]:
        return self._given.get(name, ())

    def _neighbours(self, name: Term, prop: Role) -> Collection[Term]:
        """At least the names that a link which starts at this very name can end at."""
        found = [link.far for links in self.links(name, prop).values() for link in links]
        if prop in self._composed:
            found += [x for node in self._model.far(name, prop) for x in self._model.names(node)]
        return dict.fromkeys(found)

    def owners(self, name: Term, prop: Role) -> Collection[Term]:
        """At least those of an individual's names at which a link of a property starts."""
        return self._owning(self._model.node(name), prop)

    def states(self, name: Term, cls: Term) -> bool:
        """Whether one of a name's own triples puts it in a class."""
        return not self.roles(name).keys().isdisjoint(self._plan.closure.below[cls].keys())

    def is_dead_end(self, name: Term, concept: Concept) -> bool:
        """Whether a name has only the link that led to it, and cannot give rise to a concept."""
        model = self._model
        triples = self._touching[name]
        if len(triples) > 20 or name in self._given or name in model.links:
            return False
        if sum(t[1] in self._linking and not self._is_mirror(t) for t in triples) > 1:
            return False
        if concept.kind in ("is", "back"):
            return name != model.name(concept.term)
        if concept.kind == "type":
            below = self._plan.closure.below[concept.term]
            derived = model.derived.get(model.node(name), ())
            return not (self.states(name, concept.term) or any(role in below for role in derived))
        return concept.kind in ("via", "plus") and not self.links(name, concept.prop)

    def around(self, nodes: Iterable[Term]) -> set[Triple]:
        """The triples that can bear on some nodes: theirs, and those of all that rules link to."""
        model = self._model
        found: set[Triple] = set()
        seen: set[Term] = set()
        stack = list(nodes)
        while stack:
            if (name := stack.pop()) not in seen:
                seen.add(name)
                triples = self._touching.get(name, ())
                found.update(triples)
                stack += [model.name(x) for t in triples if t[1] in self._linking for x in t[::2]]
                stack += [link.far for link in self.given(name)]
        return found

    def _is_mirror(self, triple: Triple) -> bool:
        """Whether a triple only repeats another, the other way round."""
        s, p, o = triple
        return p in v.SYMMETRIC_PREDICATES and o < s and (o, p, s) in self._model.triples

    def _give(self) -> None:
        rules = defaultdict(list)
        for rule in self._plan.of(r.HasValue):
            rules[rule.concepts[0].term].append(rule)
        for node, classes in self._model.classes.items() if rules else ():
            for rule in (rule for cls in sorted(classes & rules.keys()) for rule in rules[cls]):
                value = self._model.name(rule.value)
                for name in self._model.names(node):
                    owner = name, rule.concepts[0]
                    self._given[name].append(Link(rule.head, value, rule.axioms, owner))
                    self._given[value].append(Link(flip(rule.head), name, rule.axioms, owner))

    def _roles(self, name: Term) -> dict[Role, list[Triple]]:
        roles = defaultdict(list)
        for triple in self._touching.get(name, ()):
            s, p, o = triple
            if self._is_mirror(triple):
                continue
            if self._model.name(s) == name:
                roles[Role("subject", p)].append(triple)
                if p == v.TYPE:
                    roles[Role("type", o)].append(triple)
            if self._model.name(o) == name:
                roles[Role("object", p)].append(triple)
        return dict(roles)

    def _links(self, name: Term, prop: Role) -> dict[Term, list[Link]]:
        """The links of a property that start at a name, by the node that they lead to."""
        model, below = self._model, self._plan.below[prop]
        links = [link for link in self.given(name) if link.prop in below]
        for role, triples in self.roles(name).items():
            if role in below:
                end = 2 if role.kind == "subject" else 0
                links += [Link(role, model.name(triple[end]), (triple,)) for triple in triples]
        by_node = defaultdict(list)
        for link in links:
            by_node[model.node(link.far)].append(link)
        return dict(by_node)

    def _owners(self, node: Term, prop: Role) -> dict[Term, None]:
        names = self._model.names(node)
        return dict.fromkeys(x for x in names if prop in self._composed or self.links(x, prop))
