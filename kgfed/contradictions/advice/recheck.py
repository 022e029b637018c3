"""Who still clashes without some triples: the rules run again, on what those triples can reach."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable

from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.contradictions.findings import Findings
from kgfed.contradictions.owl_rl.clashes import clashes
from kgfed.contradictions.owl_rl.model import Model, Saturation
from kgfed.contradictions.owl_rl.plan import Plan
from kgfed.graphs import components, reachable
from kgfed.ontology import rules as r
from kgfed.ontology.axioms import undirected
from kgfed.ontology.roles import RoleGraph
from kgfed.ontology.rules import read_rules
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import identity, is_ill_typed
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import Role

#: The axioms that say nothing unless their subject is met; and either of their ends.
_UPWARDS = (v.SUBCLASS, v.SUBPROPERTY, v.DOMAIN, v.RANGE)
_BOTH_WAYS = (v.EQUIVALENT_CLASS, v.EQUIVALENT_PROPERTY, v.INVERSE)


class Recheck:
    """The evidence of some findings, in memory. It uses no justification that rules can find."""

    def __init__(self, findings: Findings) -> None:
        counter = findings.counter
        self._entities, self._kinds = counter.entities, findings.kinds
        assertions = counter.evidence - findings.axioms
        if not findings.limits:  # every derivation was followed
            names = counter.entities
            assertions -= {
                t for t in findings.bystanders if t[1] != v.SAME_AS and names.isdisjoint(t[::2])
            }
        self._roles = {Role("type", o) for _, p, o in assertions if p == v.TYPE}
        for p in {p for _, p, _ in assertions}:
            self._roles.update((Role("subject", p), Role("object", p)))
        terms = {role.term for role in self._roles}
        self._axioms = module(findings.axioms & counter.evidence, terms)
        self._plans: dict[frozenset[Triple], Plan] = {}
        self._at: dict[Term, list[Triple]] = defaultdict(list)
        for triple in assertions:
            self._at[triple[0]].append(triple)
            if triple[1] != v.TYPE:
                self._at[triple[2]].append(triple)
        self._ill_typed = {t for t in assertions if t[2][0] == '"' and is_ill_typed(t[2])}
        #: How many nodes have been put through all the rules so far.
        self.work = 0
        self._groups = self._joined(assertions)
        self._reasoned = [
            (block.entities, {undirected(t) for t in (*chosen, *proof)})
            for _, cases, proofs in counter.justifications()
            if not cases.exact
            for block in cases.blocks
            for chosen in block
            for proof in proofs
        ]

    def reach(self, names: Iterable[Term]) -> set[Term]:
        """The entities whose clashes may change along with those of some names."""
        return self._entities.intersection(self._with_groups(names))

    def freed(self, gone: Collection[Triple], entities: Collection[Term]) -> set[Term]:
        """Those of some entities that do not clash without some triples."""
        both = {*gone, *((o, p, s) for s, p, o in gone if p in v.SYMMETRIC_PREDICATES)}
        plan = self._plan(frozenset(self._axioms & both))
        still = {
            name for names, needed in self._reasoned if both.isdisjoint(needed) for name in names
        }
        if KIND in self._kinds:
            still.update(node for node in entities if self._clashes_alone(node, both, plan.closure))
        nodes = self._with_groups(set(entities) - still)
        if not (plan.of(r.Rule) or plan.datatypes):
            nodes &= self._groups.keys()
        self.work += len(nodes)
        triples = {triple for node in nodes for triple in self._at.get(node, ())} - both
        saturation = Saturation(model := Model(plan))
        saturation.add(triples)
        for clash in clashes(model):
            if clash.kind in self._kinds or clash.kind == r.DIFFERENT:
                still.update(name for node in clash.nodes for name in model.names(model.node(node)))
        if r.DATATYPE in self._kinds:
            still.update(
                x for s, _, _ in self._ill_typed - both for x in model.names(model.node(s))
            )
        return set() if plan.closure.clash(()) else set(entities) - still

    def _clashes_alone(self, node: Term, gone: set[Triple], closure: Closure) -> bool:
        roles = []
        for triple in self._at.get(node, ()):
            if triple not in gone:
                s, p, o = triple
                if s == node:
                    roles += [Role("subject", p), Role("type", o)][: 1 + (p == v.TYPE)]
                if o == node:
                    roles.append(Role("object", p))
        return closure.clash(roles)

    def _plan(self, gone: frozenset[Triple]) -> Plan:
        if gone not in self._plans:
            axioms = self._axioms - gone
            closure, rules = Closure(RoleGraph(axioms)), read_rules(axioms)
            self._plans[gone] = Plan(closure, rules, self._roles, self._kinds)
        return self._plans[gone]

    def _joined(self, assertions: set[Triple]) -> dict[Hashable, list[Hashable]]:
        """Groups of nodes between which rules can carry something."""
        plan = self._plan(frozenset())
        rules = plan.of(r.Rule)
        props = {role.term for role in plan.above} | {v.SAME_AS}
        links: list[tuple[Hashable, Hashable]] = [
            (s, identity(o) if is_literal(o) else o) for s, p, o in assertions if p in props
        ]
        named = any(concept.kind == "is" for rule in rules for concept in rule.concepts)
        if named or any(isinstance(rule, r.HasValue | r.OneOf | r.AllDifferent) for rule in rules):
            links += [(None, node) for node in self._at]
        return {node: group for group in components(links) for node in group}

    def _with_groups(self, names: Iterable[Term]) -> set[Term]:
        nodes = set(names)
        groups = {id(group): group for name in nodes if (group := self._groups.get(name))}
        return nodes.union(x for group in groups.values() for x in group if isinstance(x, str))


def module(axioms: set[Triple], terms: set[Term]) -> set[Triple]:
    """The axioms, less the plain ones that nothing leads to from some terms."""
    onward: dict[Term, list[Triple]] = defaultdict(list)
    kept = set()
    for axiom in axioms:
        if axiom[1] in _UPWARDS or axiom[1] in _BOTH_WAYS:
            for term in axiom[:: 2 if axiom[1] in _BOTH_WAYS else 3]:
                onward[term].append(axiom)
        else:
            kept.add(axiom)
    starts = terms.union([v.THING, v.SAME_AS], *kept)
    met = reachable(starts, lambda term: (t for axiom in onward.get(term, ()) for t in axiom))
    return kept.union(axiom for term in met for axiom in onward.get(term, ()))
