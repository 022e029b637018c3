"""The declared domains and ranges of properties, and whether a type fits them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from enum import IntEnum

from kgfed import vocabulary as v
from kgfed.ontology import Ontology
from kgfed.ontology.axioms import Lists
from kgfed.profiling.census import LANG_STRING, STRING
from kgfed.profiling.hierarchy import Edge, Hierarchy
from kgfed.profiling.types import LITERAL
from kgfed.terms import Term, is_blank, is_literal

_ANYTHING = {v.THING, v.RDFS + "Resource", v.OWL + "NamedIndividual"}
_DATATYPES = {LITERAL, LANG_STRING, *(v.RDF + name for name in ("PlainLiteral", "XMLLiteral"))}
#: Datatypes that may stand for one another. Stores do not keep the narrower ones apart.
_FAMILIES = {
    "integer": "long int short byte nonNegativeInteger positiveInteger nonPositiveInteger "
    "negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte",
    "string": "normalizedString token language Name NCName NMTOKEN",
    "dateTime": "dateTimeStamp",
    "duration": "yearMonthDuration dayTimeDuration",
}
_FAMILY = {v.XSD + name: v.XSD + head for head, rest in _FAMILIES.items() for name in rest.split()}
_WIDER = {
    v.XSD + "integer": {v.XSD + "decimal", v.OWL + "rational", v.OWL + "real"},
    v.XSD + "decimal": {v.OWL + "rational", v.OWL + "real"},
    STRING: {v.RDF + "PlainLiteral"},
    LANG_STRING: {v.RDF + "PlainLiteral"},
}

#: The classes or datatypes of which a node must have one: several for an anonymous union.
Expected = tuple[Term, ...]


class Fit(IntEnum):
    """A type that is merely wider than a declaration says too little to be outside it."""

    OUTSIDE = 0
    WIDER = 1
    WITHIN = 2


class Declarations:
    """What the schema expects at each end of some properties, their superproperties included."""

    def __init__(
        self,
        ontology: Ontology,
        properties: Collection[Term],
        edges: Iterable[Edge],
        used: list[Term],
    ) -> None:
        axioms = ontology.stated(v.DOMAIN, v.RANGE, v.SUBPROPERTY)
        unions = _unions(ontology)
        stated: dict[tuple[Term, Term], set[Expected]] = defaultdict(set)
        for s, p, o in axioms:
            if p in (v.DOMAIN, v.RANGE):
                expected = unions.get(o, (o,)) if is_blank(o) else (o,)
                if not any(c in _ANYTHING or is_blank(c) or is_literal(c) for c in expected):
                    stated[s, p].add(expected)
        family = Hierarchy(
            ((s, o) for s, p, o in axioms if p == v.SUBPROPERTY),
            {*properties, *(s for s, _ in stated)},
        )
        #: For the domain and for the range, what each property expects.
        self.expected = [
            {
                p: sorted({e for wider in family.above(p) for e in stated.get((wider, end), ())})
                for p in properties
            }
            for end in (v.DOMAIN, v.RANGE)
        ]
        classes = {cls for found in stated.values() for expected in found for cls in expected}
        members = [(member, union) for union, listed in unions.items() for member in listed]
        self._hierarchy = Hierarchy([*edges, *members], classes.union(used))

    def fit(self, name: Term, is_datatype: bool, expected: Expected) -> Fit:
        """How a class or a datatype in use lies to what is expected."""
        if is_datatype:
            datatype = _FAMILY.get(name, name)
            allowed = {LITERAL, datatype, *_WIDER.get(datatype, ())}
            within = any(_FAMILY.get(cls, cls) in allowed for cls in expected)
            return Fit.WITHIN if within else Fit.OUTSIDE
        classes = [c for c in expected if c not in _DATATYPES and not c.startswith(v.XSD)]
        above, leader = self._hierarchy.leaders_above, self._hierarchy.leader
        if any(leader(cls) in above(name) for cls in classes):
            return Fit.WITHIN
        wider = any(name in _ANYTHING or leader(name) in above(cls) for cls in classes)
        return Fit.WIDER if wider else Fit.OUTSIDE


def _unions(ontology: Ontology) -> dict[Term, Expected]:
    """The members of each union."""
    lists = Lists(ontology.stated(v.FIRST, v.REST))
    members = ((t[0], lists.items(t)) for t in sorted(ontology.stated(v.UNION)))
    return {union: tuple(sorted(item.term for item in items)) for union, items in members if items}
