"""The part of a graph that `--entity`, `--class` and `--property` choose, and what bears on it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from kgfed.contradictions.disjointness.closure import Closure
from kgfed.contradictions.owl_rl.model import Model, Saturation
from kgfed.contradictions.owl_rl.plan import Plan, roles_in
from kgfed.contradictions.results import Scope
from kgfed.errors import InputError
from kgfed.ontology import Ontology
from kgfed.ontology import rules as r
from kgfed.ontology.axioms import TYPES
from kgfed.ontology.roles import EVERYTHING, RoleGraph
from kgfed.ontology.rules import ANY, SAME, flip, read_rules
from kgfed.progress import progress
from kgfed.rdf.datatypes import DATATYPES
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import Notes, Role, Source, alias_links, watching

#: The nodes of a part that has no more than this are read one by one.
FEW = 50
#: If more nodes than this bear on them, it is cheaper to check every constraint.
_NEIGHBOURS = 2000


@dataclass(frozen=True)
class Part:
    """Some nodes, and all nodes that have one of some roles."""

    nodes: frozenset[Term]
    roles: frozenset[Role]
    #: The classes that were chosen, and those below them.
    classes: frozenset[Term]

    def among(self, graph: Source, names: Collection[Term]) -> set[Term]:
        """Those of some names that are in the part."""
        holders = {node for node, _ in graph.roles_among(self.roles, names)}
        return holders | self.nodes.intersection(names)


def find_part(graph: Source, ontology: Ontology, scope: Scope, notes: Notes) -> Part | None:
    """The nodes of a scope: by name if they are few, else by their roles. None stands for all."""
    ontology.descend(terms := [*scope.classes, *scope.properties])
    closure = Closure(RoleGraph(ontology.axioms() | ontology.aliases(terms)))
    roles = {cls: set(closure.watch(cls)) for cls in scope.classes}
    if any(EVERYTHING in below for below in roles.values()):
        return None
    classes = frozenset(t for below in roles.values() for kind, t in below if kind == "type")
    for prop in scope.properties:
        links = closure.subproperties(Role("subject", prop))
        roles[prop] = links.union(map(flip, links), roles.get(prop, ()))
    used = frozenset(graph.used(set().union(*roles.values())))
    idle = [term for term, own in roles.items() if used.isdisjoint(own)]
    with watching() as gaps:
        absent = [term for term in (*scope.entities, *idle) if not graph.roles_held([term])]
    if not gaps:
        if len(absent) == len(scope.entities) + len(roles) and not notes.missing:
            raise InputError(f"the graph says nothing of {absent[0]}; check the IRI")
        notes.warnings += [f"the graph says nothing of {term}" for term in absent]
        notes.warnings += [f"no triple uses {term}" for term in idle if term not in absent]
    if used and graph.sizes([used])[0] > FEW:
        return Part(frozenset(scope.entities), used, classes)
    return Part(frozenset({*scope.entities, *graph.holders(used)}), frozenset(), classes)


def neighbourhood(
    graph: Source, ontology: Ontology, part: Part, kinds: Collection[str]
) -> set[Triple] | None:
    """The assertions that can take part in a contradiction in a part.

    The axioms above them are added to the ontology. None if they cannot be had node by node.
    """
    if part.roles:
        return None
    nodes = part.nodes
    ontology.read(types=TYPES)
    ontology.ascend(part.classes)
    triples: set[Triple] = set()
    roles: set[Role] = set()
    done: set[Term] = set()
    frontier, size = set(nodes), -1
    while frontier or size < len(triples):
        if len(done) + len(frontier) > _NEIGHBOURS + len(nodes):
            return None
        progress.info("reading what is said of %s nodes", f"{len(frontier):,}")
        triples |= (links := alias_links(graph, frontier))
        done |= (new := {*frontier, *(t for link in links for t in link[::2])} - done)
        triples |= graph.match(subjects={name for name in new if not is_literal(name)})
        roles |= graph.roles_held(new)
        ontology.ascend({*new, *(role.term for role in roles)})
        axioms, size = ontology.axioms(), len(triples)
        closure, rules = Closure(RoleGraph(axioms)), read_rules(axioms)
        # Any role may turn up further on, so the links to follow are chosen as if all did.
        plan = Plan(closure, rules, roles_in(closure, rules, DATATYPES), kinds)
        saturation = Saturation(Model(plan))
        saturation.add(triples)
        model, followed = saturation.model, set(_followed(plan))
        if any(model.name(rule.value) in done for rule in plan.of(r.HasValue)):
            return None
        if any(
            is_literal(far)
            for p in _keys(plan)
            for x in done
            for far in model.far(model.name(x), p)
        ):
            return None  # others may hold the same value under another spelling
        matter = Plan(
            closure, rules, roles | {flip(x) for x in roles if x.kind != "type"}, kinds
        ).needed
        looked_at = followed.union(*(rule.props for rule in plan.of(r.Rule)))
        matter = matter.union(*(plan.below[prop] for prop in looked_at))
        inwards = {p for kind, p in matter & roles if kind == "object"}
        triples |= graph.match(predicates=inwards, objects=done)
        saturation.add(triples)
        near = {
            far for name in done for prop in followed for far in model.far(model.name(name), prop)
        }
        frontier = {name for node in near | done for name in model.names(node)} - done
    return triples


def _keys(plan: Plan) -> Iterator[Role]:
    """The properties through which two nodes that share a value can be one."""
    yield from (prop for rule in plan.of(r.HasKey) for prop in rule.props)
    yield from (flip(prop) for rule in plan.of(r.AtMostOne) for prop in rule.props)


def _followed(plan: Plan) -> Iterator[Role]:
    """The links that lead from a node to those which decide its classes, names and clashes."""
    yield from (SAME, flip(SAME)) if SAME in plan.below else ()
    for rule in plan.of(r.Rule):
        backwards = map(flip, rule.props)
        if isinstance(rule, r.AtMostOne):
            yield from backwards
            yield from rule.props if rule.classes else ()
        elif isinstance(rule, r.HasKey | r.PropertyChain | r.Transitive):
            yield from (*rule.props, *backwards)
        elif not (
            isinstance(rule, r.SomeValues) and rule.concepts == (ANY,) and len(rule.props) == 1
        ):
            yield from rule.props
