"""The clashes of a model, each with the ways in which it may come about."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

from kgfed.contradictions.disjointness.closure import KIND, DisjointPair
from kgfed.contradictions.owl_rl.derivations import Derivations, Fact, Premises, is_
from kgfed.contradictions.owl_rl.model import Model
from kgfed.ontology import rules as r
from kgfed.ontology.axioms import Item, Phrase, Violation
from kgfed.ontology.rules import Concept, via
from kgfed.patterns import Condition
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import belongs, value_of
from kgfed.rdf.terms import Term, is_literal

Ways = Iterator[tuple[Violation, Premises]]
_ONE_VALUE = Violation(r.DIFFERENT, Phrase("literals with different values are not the same"), ())


class Clash(NamedTuple):
    """A broken rule and the nodes that break it. `conditions` are what literals have to meet.

    Between them, the `ways` give every justification that is not a plain class clash.
    """

    kind: str
    nodes: Sequence[Term]
    ways: Callable[[Derivations], Ways]
    conditions: tuple[Condition, ...] = ()


def clashes(model: Model) -> Iterator[Clash]:
    plan = model.plan
    if KIND in plan.kinds:
        yield from _classes(model)
    for rule in plan.of(r.NoValue):
        yield from _forbidden(model, rule)
    for loop in plan.of(r.Irreflexive):
        for node in model.holders(loop.props[0]):
            if node in model.far(node, loop.props[0]):
                yield Clash(loop.kind, [node], partial(_loop_ways, loop, node))
    for disjoint in plan.of(r.DisjointProperties):
        for node in model.holders(disjoint.props[0]):
            if (
                model.far(node, disjoint.props[0]).keys()
                & model.far(node, disjoint.props[1]).keys()
            ):
                yield Clash(disjoint.kind, [node], partial(_disjoint_ways, disjoint, node))
    for distinct in plan.of(r.AllDifferent):
        yield from _repeated(model, distinct)
    if not set(r.EQUATING).isdisjoint(plan.kinds):
        yield from _two_values(model)
    yield from _outside(model)


def _classes(model: Model) -> Iterator[Clash]:
    closure = model.plan.closure
    for node, classes in model.classes.items():
        for disjoint in closure.pairs_among(frozenset(classes)):
            yield Clash(KIND, [node], partial(_pair_ways, disjoint, node))
        if v.NOTHING in classes:
            yield Clash(KIND, [node], partial(_nothing_ways, node))


def _pair_ways(disjoint: DisjointPair, node: Term, d: Derivations) -> Ways:
    """The class that fewer names are given is the one that is carried to the others."""
    names, below = d.model.names(node), d.model.plan.closure.below
    derived = d.model.derived.get(node, {}).keys()
    ruled = {c for c in disjoint[:2] if not derived.isdisjoint(below[c].keys())}
    if len(names) == 1 and not ruled:
        return
    stating = {cls: [x for x in names if d.index.states(x, cls)] for cls in disjoint[:2]}
    carried, fixed = sorted(disjoint[:2], key=lambda c: (c in ruled, len(stating[c])))
    here, there = Concept("type", fixed), Concept("type", carried)
    for name in stating[fixed]:
        if len(names) > 1 and (carried in ruled or stating[carried] != [name]):
            facts = Fact("stated", name, here), Fact("moved", name, there)
            yield disjoint.violation, (disjoint.axioms, facts)
    for name in names if ruled else ():
        for facts in (
            (Fact("derived", name, here), d.at(name, there)),
            (Fact("derived", name, there), Fact("stated", name, here)),
        ):
            yield disjoint.violation, (disjoint.axioms, facts)


def _nothing_ways(node: Term, d: Derivations) -> Ways:
    below = d.model.plan.closure.below[v.NOTHING]
    for role in filter(below.__contains__, d.model.derived.get(node, ())):
        for name in d.model.names(node):
            for triples, facts in d.giving(name, role):
                for path in d.prover.paths(role, v.NOTHING):
                    assert path.violation
                    yield path.violation, ((*triples, *path.axioms), facts)


def _forbidden(model: Model, rule: r.NoValue) -> Iterator[Clash]:
    (prop,), (owner, value) = rule.props, rule.concepts

    def ways(node: Term, d: Derivations) -> Ways:
        for name in d.index.owners(node, prop):
            facts = Fact("origin", name, via(prop, value)), d.at(name, owner)
            yield rule.violation, (rule.axioms, facts)

    for node in [model.node(owner.term)] if owner.kind == "is" else model.holders(prop):
        if model.has(node, owner) and any(model.has(x, value) for x in model.far(node, prop)):
            yield Clash(rule.kind, [node], partial(ways, node))


def _loop_ways(rule: r.Irreflexive, node: Term, d: Derivations) -> Ways:
    (prop,) = rule.props
    for name in d.index.owners(node, prop):
        yield (
            rule.violation,
            (rule.axioms, (Fact("origin", name, via(prop, Concept("back", name))),)),
        )


def _disjoint_ways(rule: r.DisjointProperties, node: Term, d: Derivations) -> Ways:
    first, second = rule.props
    shared = d.model.far(node, second)
    for name in d.index.owners(node, first):
        for far in d.index.neighbours(name, first):
            if d.model.node(far) in shared or d.on_one_cycle(node, far):
                there = Concept("back", far)
                facts = Fact("origin", name, via(first, there)), d.at(name, via(second, there))
                yield rule.violation, (rule.axioms, facts)


def _repeated(model: Model, rule: r.AllDifferent) -> Iterator[Clash]:
    def ways(items: list[Item], d: Derivations) -> Ways:
        for a, b in combinations(items, 2):
            axioms = tuple(dict.fromkeys((*a, *b)))
            same = d.at(model.name(b.term), is_(model.name(a.term)))
            yield rule.violation._replace(axioms=axioms), (axioms, (same,))

    by_node = defaultdict(list)
    for item in rule.items:
        by_node[model.node(model.name(item.term))].append(item)
    for node, items in by_node.items():
        if len(items) > 1:
            yield Clash(rule.kind, [node], partial(ways, items))


def _two_values(model: Model) -> Iterator[Clash]:
    for (rule, node), literals in model.rivals.items():
        if len(literals) > 1 and node == model.node(node) and (known := _known(literals))[1:]:
            differ = Condition("other-value", tuple(known[:2]))
            yield Clash(rule.kind, [node], partial(_rival_ways, rule, node, known), (differ,))
    for node, literals in model.values.items():
        if (known := _known(literals))[1:]:
            differ = Condition("other-value", tuple(known[:2]))
            yield Clash(r.DIFFERENT, [node], partial(_value_ways, node, known), (differ,))


def _known(literals: Iterable[Term]) -> list[Term]:
    return [literal for literal in literals if value_of(literal)]


def _rival_ways(rule: r.AtMostOne, node: Term, literals: list[Term], d: Derivations) -> Ways:
    (prop,), owner = rule.props, rule.concepts[0]
    places = {literal: place for place, literal in enumerate(literals)}
    for name in d.index.owners(node, prop):
        for literal in filter(places.__contains__, d.index.neighbours(name, prop)):
            facts = Fact("origin", name, via(prop, is_(literal))), d.at(name, owner)
            for other in literals[: places[literal]]:
                yield rule.violation, (rule.axioms, (*facts, d.at(name, via(prop, is_(other)))))


def _value_ways(node: Term, literals: list[Term], d: Derivations) -> Ways:
    for a, b in combinations(literals, 2):
        for name in d.model.names(node):
            yield _ONE_VALUE, ((), (d.at(name, is_(a)), d.at(name, is_(b))))


def _outside(model: Model) -> Iterator[Clash]:
    for (literal, datatype), sources in model.misplaced.items():
        outside = Condition("outside", (literal, datatype))
        nodes = [node for node in sources if not is_literal(node)]
        yield Clash(r.DATATYPE, nodes, partial(_outside_ways, literal, outside), (outside,))
    for node, literals in model.values.items():
        for datatype in sorted(model.plan.datatypes.intersection(model.classes.get(node, ()))):
            for literal in literals:
                if belongs(literal, datatype) is False:
                    outside = Condition("outside", (literal, datatype))
                    yield Clash(
                        r.DATATYPE, [node], partial(_outside_ways, node, outside), (outside,)
                    )


def _outside_ways(node: Term, outside: Condition, d: Derivations) -> Ways:
    literal, datatype = outside.arguments
    violation = Violation(r.DATATYPE, Phrase("a value must be in {0}", (datatype,)), ())
    for name in d.model.names(node):
        facts = Fact("origin", name, Concept("type", datatype)), d.at(name, is_(literal))
        yield violation, ((), facts)
