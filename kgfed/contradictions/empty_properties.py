"""The properties that can have no value, each with the axioms that say why."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from itertools import combinations

from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.contradictions.disjointness.justifications import needed_axioms
from kgfed.contradictions.disjointness.patterns import FAR_ENDS, assertion_for
from kgfed.contradictions.results import UnsatisfiableProperty
from kgfed.ontology import rules as r
from kgfed.ontology.roles import RoleGraph
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import DATATYPES, are_disjoint
from kgfed.rdf.terms import Term, Triple, is_iri
from kgfed.sources import Role

_Reason = tuple[Triple, ...]


def empty_properties(
    closure: Closure, axioms: Collection[Triple], kinds: Collection[str]
) -> tuple[UnsatisfiableProperty, ...]:
    """Those with the shortest justifications first."""
    reasons = [
        *(_by_classes(closure) if KIND in kinds else ()),
        *_by_disjoint_properties(closure, axioms, kinds),
        *(_by_datatypes(closure, axioms) if r.DATATYPE in kinds else ()),
    ]
    shortest: dict[Term, _Reason] = {}
    for prop, reason in sorted(reasons, key=lambda found: (len(found[1]), found)):
        if is_iri(prop) and not v.is_vocabulary(prop):
            shortest.setdefault(prop, reason)
    return tuple(UnsatisfiableProperty(*found) for found in shortest.items())


def _by_classes(closure: Closure) -> Iterator[tuple[Term, _Reason]]:
    """Its subjects, or its objects, would be in disjoint classes."""
    for role in closure.ends if not closure.clash(()) else ():
        if role.kind != "type" and closure.clash([role]):
            proof = closure.short_proof([role]).axioms
            yield role.term, needed_axioms(assertion_for(role, FAR_ENDS[0]), proof)


def _by_disjoint_properties(
    closure: Closure, axioms: Collection[Triple], kinds: Collection[str]
) -> Iterator[tuple[Term, _Reason]]:
    """It lies below two disjoint properties. So does one that is symmetric and asymmetric."""
    for rule in r.read_rules(axioms):
        if isinstance(rule, r.DisjointProperties) and rule.kind in kinds:
            for role in set.intersection(*map(closure.subproperties, rule.props)):
                paths = [_path(closure.schema, role, prop) for prop in rule.props]
                yield role.term, _joined(*paths, rule.axioms)


def _by_datatypes(closure: Closure, axioms: Collection[Triple]) -> Iterator[tuple[Term, _Reason]]:
    """It has two ranges that share no value."""
    ranges: dict[Role, list[Triple]] = defaultdict(list)
    for axiom in sorted(t for t in axioms if t[1] == v.RANGE and t[2] in DATATYPES):
        for role in closure.subproperties(Role("object", axiom[0])):
            ranges[role].append(axiom)
    for role, stated in ranges.items():
        for pair in combinations(stated, 2):
            if are_disjoint(pair[0][2], pair[1][2]):
                paths = [_path(closure.schema, role, Role("object", s)) for s, _, _ in pair]
                yield role.term, _joined(*paths, pair)


def _path(schema: RoleGraph, start: Role, end: Role) -> _Reason:
    """The axioms on a shortest way from a property up to another."""
    paths: dict[Role, _Reason] = {start: ()}
    waiting = deque([start])
    while end not in paths:
        role = waiting.popleft()
        for step in schema.steps.get(role, ()):
            if step.target.kind != "type" and step.target not in paths:
                paths[step.target] = (*paths[role], *step.axioms)
                waiting.append(step.target)
    return paths[end]


def _joined(*parts: Iterable[Triple]) -> _Reason:
    return tuple(dict.fromkeys(triple for part in parts for triple in part))
