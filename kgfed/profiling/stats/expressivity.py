"""The name of the description logic that a graph's axioms call for."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from kgfed.profiling.stats.results import Expressivity
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import is_built_in_datatype
from kgfed.rdf.terms import Term, is_literal
from kgfed.sources import Source

_OWL_TERMS = {
    "C": "complementOf disjointWith AllDisjointClasses disjointUnionOf",
    "S": "TransitiveProperty",
    "R": """propertyChainAxiom hasSelf ReflexiveProperty IrreflexiveProperty AsymmetricProperty
        propertyDisjointWith AllDisjointProperties""",
    "H": "equivalentProperty",
    "U": "disjointUnionOf",
    "I": "inverseOf SymmetricProperty InverseFunctionalProperty",
    "F": "FunctionalProperty InverseFunctionalProperty",
    "N": "cardinality minCardinality maxCardinality",
    "Q": "qualifiedCardinality minQualifiedCardinality maxQualifiedCardinality",
    "D": "DatatypeProperty onDatatype onDataRange datatypeComplementOf targetValue",
}
#: The terms that call for a feature wherever they are used.
MARKS = frozenset(v.OWL + name for names in _OWL_TERMS.values() for name in names.split())
#: Predicates whose meaning depends on what they link.
_READ = (v.SUBPROPERTY, v.RANGE, v.SOME_VALUES, v.ALL_VALUES, v.HAS_VALUE, v.ONE_OF, v.UNION)


def expressivity(graph: Source, used: Collection[Term]) -> Expressivity:
    """Name the logic of a graph, given the predicates and classes that it uses."""
    features = defaultdict(set)
    for letter, names in _OWL_TERMS.items():
        for term in (v.OWL + name for name in names.split()):
            if term in used:
                features[letter].add(term)
    for letter, term in _by_content(graph, [p for p in _READ if p in used]):
        features[letter].add(term)
    ordered = {k: tuple(sorted(features[k])) for k in "UECSHROIFNQD" if k in features}
    return Expressivity(_name(set(features)), ordered)


def _by_content(graph: Source, predicates: list[Term]) -> Iterator[tuple[str, Term]]:
    axioms = graph.match(predicates=predicates)
    if not axioms:
        return
    annotation, datatype = v.OWL + "AnnotationProperty", v.RDFS + "Datatype"
    declared = graph.match(predicates=[v.TYPE], objects=[annotation, datatype])
    annotations = {*v.ANNOTATIONS, *(s for s, _, o in declared if o == annotation)}
    datatypes = {s for s, _, o in declared if o == datatype}
    lists = {o for _, p, o in axioms if p in (v.ONE_OF, v.UNION)}
    first = {s: o for s, _, o in graph.match(subjects=lists, predicates=[v.FIRST])}
    for s, p, o in axioms:
        target = first.get(o, o)
        if s in annotations or (p == v.SUBPROPERTY and o in annotations):
            continue
        if is_literal(target) or target in datatypes or is_built_in_datatype(target):
            yield "D", p
        elif p == v.SUBPROPERTY and s != o:
            yield "H", p
        elif p == v.SOME_VALUES and o != v.THING:
            yield "E", p
        elif p == v.UNION:
            yield "U", p
        elif p in (v.HAS_VALUE, v.ONE_OF):
            yield "O", p


def _name(features: set[str]) -> str:
    def first(letters: str) -> str:
        return next((letter for letter in letters if letter in features), "")

    if features & {"S", "R"}:
        base = "S"
    else:
        base = "ALC" if "C" in features or features >= {"U", "E"} else "AL" + first("UE")
    return base + first("RH") + first("O") + first("I") + first("QNF") + "(D)" * ("D" in features)
