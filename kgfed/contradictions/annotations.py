"""Values of annotation properties that break a domain or a range, or are ill-typed.

OWL 2 DL gives annotations no logical meaning, so the search for contradictions leaves out the
axioms about them. These are checked here, apart.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator

from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.contradictions.disjointness.justifications import count_clashes, holdings_of
from kgfed.contradictions.disjointness.proofs import Prover
from kgfed.contradictions.faults import fault, faults_in
from kgfed.contradictions.results import Fault
from kgfed.contradictions.support import SupportCounter
from kgfed.ontology import Ontology
from kgfed.ontology.axioms import Phrase
from kgfed.ontology.roles import RoleGraph
from kgfed.ontology.rules import DATATYPE
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import DATATYPES
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Role, Source
from kgfed.sources.literals import outside


def annotation_faults(
    graph: Source, ontology: Ontology, kinds: Collection[str], limit: int | None, path_limit: int
) -> Iterator[Fault]:
    """The faults against the axioms about annotation properties that have been read."""
    if not (axioms := ontology.about_annotations()):
        return
    closure = Closure(RoleGraph(axioms | ontology.axioms()))
    for s, p, o in sorted(axioms) if DATATYPE in kinds else ():
        if p == v.RANGE and o in DATATYPES:
            below = closure.subproperties(Role("object", s))
            properties = {term for kind, term in graph.used(below) if kind == "object"}
            if properties and (wrong := outside(graph, properties, o, limit)):
                yield fault(Phrase("the values of {0} are in {1}", (s, o)), wrong, ((s, p, o),))
    if KIND in kinds:
        yield from _class_faults(graph, closure, axioms, path_limit)


def _class_faults(
    graph: Source, closure: Closure, axioms: set[Triple], path_limit: int
) -> Iterator[Fault]:
    ends = (Role(end, s) for s, _, _ in axioms for end in ("subject", "object"))
    links = {role for end in ends if end in closure.ends for role in closure.subproperties(end)}
    if not (links := graph.used(links)):
        return
    used = graph.used(closure.ends.keys())
    by_rivals: dict[frozenset[Role], set[Role]] = defaultdict(set)
    for role in links:
        rivals = {other for cls in closure.rivals(role) for other in closure.below.get(cls, ())}
        by_rivals[frozenset([role] if closure.clash([role]) else rivals & used)].add(role)
    conflicts = [[frozenset(roles), rivals] for rivals, roles in by_rivals.items() if rivals]
    if conflicts and (nodes := graph.in_conflict(conflicts)):
        counter = SupportCounter()
        holdings = holdings_of(graph.assertions(used, nodes), closure)
        count_clashes(holdings, closure, Prover(closure, path_limit), counter)
        yield from faults_in(counter, through=axioms)


def ill_typed_annotations(triples: Collection[Triple]) -> Iterator[Fault]:
    by_property: dict[Term, list[Triple]] = defaultdict(list)
    for triple in triples:
        by_property[triple[1]].append(triple)
    for p, wrong in by_property.items():
        yield fault(Phrase("a literal of {0} must spell a value of its datatype", (p,)), wrong)
