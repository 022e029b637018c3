"""Horned-OWL's axioms as triples, by the W3C's "OWL 2 Mapping to RDF Graphs".

Horned-OWL has a writer of RDF, but it never returns on a cycle of anonymous individuals, and it
writes symmetric axioms twice and every cardinality as a qualified one.
"""

from collections.abc import Iterable, Sequence
from itertools import count, pairwise
from typing import Any

from kgfed.rdf.terms import Term, Triple, literal
from kgfed.rdf.vocabulary import FIRST, NIL, OWL, RDF, RDFS, REST, TYPE, XSD

SWRL = "http://www.w3.org/2003/11/swrl#"
_TOPS = OWL + "Thing", RDFS + "Literal"
_NAMED = "Class Datatype ObjectProperty DataProperty AnnotationProperty NamedIndividual"

#: Axioms that give their operand a type.
_TYPES = {
    **{f"Declare{kind}": OWL + kind for kind in _NAMED.split()},
    "DeclareDatatype": RDFS + "Datatype",
    "DeclareDataProperty": OWL + "DatatypeProperty",
    "FunctionalDataProperty": OWL + "FunctionalProperty",
    **{
        f"{trait}ObjectProperty": f"{OWL}{trait}Property"
        for trait in (
            *("Functional", "InverseFunctional", "Reflexive", "Irreflexive"),
            *("Symmetric", "Asymmetric", "Transitive"),
        )
    },
}
#: Axioms that are one triple: the field of its subject, its predicate, and the field of its object.
_LINKS = {
    "SubClassOf": ("sub", RDFS + "subClassOf", "sup"),
    "SubObjectPropertyOf": ("sub", RDFS + "subPropertyOf", "sup"),
    "SubDataPropertyOf": ("sub", RDFS + "subPropertyOf", "sup"),
    "SubAnnotationPropertyOf": ("sub", RDFS + "subPropertyOf", "sup"),
    "ObjectPropertyDomain": ("ope", RDFS + "domain", "ce"),
    "ObjectPropertyRange": ("ope", RDFS + "range", "ce"),
    "DataPropertyDomain": ("dp", RDFS + "domain", "ce"),
    "DataPropertyRange": ("dp", RDFS + "range", "dr"),
    "AnnotationPropertyDomain": ("ap", RDFS + "domain", "iri"),
    "AnnotationPropertyRange": ("ap", RDFS + "range", "iri"),
    "InverseObjectProperties": ("first", OWL + "inverseOf", "second"),
    "DisjointUnion": ("first", OWL + "disjointUnionOf", "second"),
    "DatatypeDefinition": ("kind", OWL + "equivalentClass", "range"),
    "HasKey": ("ce", OWL + "hasKey", "vpe"),
    "ClassAssertion": ("i", TYPE, "ce"),
}
#: Axioms that link each operand to the next.
_CHAINS = {
    "EquivalentClasses": "equivalentClass",
    "EquivalentObjectProperties": "equivalentProperty",
    "EquivalentDataProperties": "equivalentProperty",
    "SameIndividual": "sameAs",
}
#: Axioms that keep operands apart: the predicate for two, and the type of the node for more.
_APART = {
    "DisjointClasses": ("disjointWith", "AllDisjointClasses"),
    "DisjointObjectProperties": ("propertyDisjointWith", "AllDisjointProperties"),
    "DisjointDataProperties": ("propertyDisjointWith", "AllDisjointProperties"),
    "DifferentIndividuals": ("differentFrom", "AllDifferent"),
}
_ASSERTIONS = [
    f"{sign}{kind}PropertyAssertion" for sign in ("", "Negative") for kind in ("Object", "Data")
]
AXIOMS = frozenset([*_TYPES, *_LINKS, *_CHAINS, *_APART, *_ASSERTIONS, "AnnotationAssertion"]) | {
    "Declaration",
    "DLSafeRule",
}
_CARDINALITIES = {
    "MinCardinality": ("minCardinality", "minQualifiedCardinality"),
    "MaxCardinality": ("maxCardinality", "maxQualifiedCardinality"),
    "ExactCardinality": ("cardinality", "qualifiedCardinality"),
}
#: The atoms of SWRL rules: their type, and the predicate that says what they test.
_ATOMS = {
    "ClassAtom": ("ClassAtom", "classPredicate"),
    "DataRangeAtom": ("DataRangeAtom", "dataRange"),
    "ObjectPropertyAtom": ("IndividualPropertyAtom", "propertyPredicate"),
    "DataPropertyAtom": ("DatavaluedPropertyAtom", "propertyPredicate"),
    "BuiltInAtom": ("BuiltinAtom", "builtin"),
    "SameIndividualAtom": ("SameIndividualAtom", ""),
    "DifferentIndividualsAtom": ("DifferentIndividualsAtom", ""),
}
_ENTITIES = frozenset(_NAMED.split())


def triples_of(components: Iterable[Any], iri: Term | None, version: Term | None) -> list[Triple]:
    """The graph of an ontology's annotated components. Every run gives the same blank nodes."""
    mapper = _Mapper(iri or "_:ontology")
    if version:
        mapper.triples.append((mapper.ontology, OWL + "versionIRI", version))
    for component in sorted(components, key=str):
        mapper.add(component.component, component.ann)
    if iri or any(s == mapper.ontology for s, _, _ in mapper.triples):
        mapper.triples.append((mapper.ontology, TYPE, OWL + "Ontology"))
    return list(dict.fromkeys(mapper.triples))


class _Mapper:
    def __init__(self, ontology: Term) -> None:
        self.ontology = ontology
        self.triples: list[Triple] = []
        self._labels = map("_:n{}".format, count())

    def add(self, axiom: Any, notes: Iterable[Any]) -> None:
        kind, term = type(axiom).__name__, self._term
        if kind == "AnnotationAssertion":
            note = axiom.ann
            self._state((term(axiom.subject), term(note.ap), term(note.av)), {*notes, *note.ann})
        elif kind in _TYPES:
            self._state((term(axiom.first), TYPE, _TYPES[kind]), notes)
        elif kind == "SubObjectPropertyOf" and isinstance(axiom.sub, list):
            self._state((term(axiom.sup), OWL + "propertyChainAxiom", term(axiom.sub)), notes)
        elif kind in _LINKS:
            s, p, o = _LINKS[kind]
            self._state((term(getattr(axiom, s)), p, term(getattr(axiom, o))), notes)
            if "Annotation" in kind:  # in RDF, only a declaration tells these from logical axioms
                self.triples.append((term(getattr(axiom, s)), TYPE, OWL + "AnnotationProperty"))
        elif kind in _CHAINS:
            for one, other in pairwise(map(term, axiom.first)):
                self._state((one, OWL + _CHAINS[kind], other), notes)
        elif kind in _APART:
            (link, group), members = _APART[kind], axiom.first
            if len(members) == 2:
                self._state((term(members[0]), OWL + link, term(members[1])), notes)
            else:
                self._annotate(self._node(OWL + group, {OWL + "members": members}), notes)
        elif kind in _ASSERTIONS:
            self._assertion(kind, axiom, notes)
        elif kind == "Import":
            self.triples.append((self.ontology, OWL + "imports", term(axiom.first)))
        elif kind == "OntologyAnnotation":
            self._annotate(self.ontology, [axiom.first])
        elif kind == "Rule":
            parts = {SWRL + "body": axiom.body, SWRL + "head": axiom.head}
            self._annotate(self._node(SWRL + "Imp", parts), notes)
        elif kind not in ("OntologyID", "DocIRI"):
            raise ValueError(f"kgfed knows no RDF form of {kind}")

    def _assertion(self, kind: str, axiom: Any, notes: Iterable[Any]) -> None:
        s, p, o = axiom.source, axiom.ope if "Object" in kind else axiom.dp, axiom.target
        if kind.startswith("Negative"):
            target = "targetIndividual" if "Object" in kind else "targetValue"
            parts = {OWL + "sourceIndividual": s, OWL + "assertionProperty": p, OWL + target: o}
            self._annotate(self._node(OWL + "NegativePropertyAssertion", parts), notes)
            return
        if type(p).__name__ == "InverseObjectProperty":
            s, p, o = o, p.first, s
        self._state((self._term(s), self._term(p), self._term(o)), notes)

    def _state(self, triple: Triple, notes: Iterable[Any], kind: str = "Axiom") -> None:
        self.triples.append(triple)
        if notes:
            places = (f"{OWL}annotated{place}" for place in ("Source", "Property", "Target"))
            self._annotate(self._node(OWL + kind, dict(zip(places, triple, strict=True))), notes)

    def _annotate(self, node: Term, notes: Iterable[Any]) -> None:
        for note in sorted(notes, key=str):
            self._state((node, self._term(note.ap), self._term(note.av)), note.ann, "Annotation")

    def _node(self, kind: Term | None, parts: dict[Term, Any]) -> Term:
        node = next(self._labels)
        if kind:
            self.triples.append((node, TYPE, kind))
        for predicate, value in parts.items():
            self.triples.append((node, predicate, self._term(value)))
        return node

    def _list(self, members: Sequence[Any]) -> Term:
        head = NIL
        for member in reversed(members):
            head = self._node(None, {FIRST: member, REST: head})
        return head

    def _term(self, thing: Any) -> Term:
        kind: str = type(thing).__name__
        if kind in _ENTITIES:
            return str(thing.first)
        if kind in ("IRI", "str"):
            return str(thing)
        if kind.endswith("Literal"):
            return _literal(thing)
        if kind == "list":
            return self._list(thing)
        if kind == "AnonymousIndividual":
            return "_:x" + str(thing.first).encode().hex()
        if kind == "InverseObjectProperty":
            return self._node(None, {OWL + "inverseOf": thing.first})
        if kind == "DatatypeRestriction":
            parts = {OWL + "onDatatype": thing.first, OWL + "withRestrictions": thing.second}
            return self._node(RDFS + "Datatype", parts)
        if kind == "FacetRestriction":
            return self._node(None, {thing.f.serialize().strip("<>"): thing.l})
        if kind == "Variable":
            self.triples.append((str(thing.first), TYPE, SWRL + "Variable"))
            return str(thing.first)
        return self._atom(kind, thing) if kind in _ATOMS else self._expression(kind, thing)

    def _expression(self, kind: str, thing: Any) -> Term:
        on_data = kind.startswith("Data")
        form = kind.removeprefix("Data").removeprefix("Object")
        predicate = OWL + form[0].lower() + form[1:]
        if form.endswith("Of"):
            predicate = OWL + "datatypeComplementOf" if kind == "DataComplementOf" else predicate
            sort = RDFS + "Datatype" if on_data else OWL + "Class"
            return self._node(sort, {predicate: thing.first})
        if form == "HasSelf":
            parts = {OWL + "onProperty": thing.first, predicate: literal("true", XSD + "boolean")}
            return self._node(OWL + "Restriction", parts)
        parts = {OWL + "onProperty": thing.dp if on_data else thing.ope}
        if form == "HasValue":
            parts[predicate] = thing.l if on_data else thing.i
        elif form in _CARDINALITIES:
            filler = self._term(thing.dr if on_data else thing.bce)
            qualified = filler not in _TOPS
            number = literal(str(thing.n), XSD + "nonNegativeInteger")
            parts[OWL + _CARDINALITIES[form][qualified]] = number
            if qualified:
                parts[OWL + ("onDataRange" if on_data else "onClass")] = filler
        else:
            parts[predicate] = thing.dr if on_data else thing.bce
        return self._node(OWL + "Restriction", parts)

    def _atom(self, kind: str, atom: Any) -> Term:
        sort, tested = _ATOMS[kind]
        parts = {SWRL + tested: atom.pred} if tested else {}
        if kind == "BuiltInAtom":
            parts[SWRL + "arguments"] = list(atom.args)
        elif not tested:
            parts |= {SWRL + "argument1": atom.first, SWRL + "argument2": atom.second}
        else:
            arguments = atom.args if hasattr(atom, "args") else [atom.arg]
            parts |= {f"{SWRL}argument{n}": value for n, value in enumerate(arguments, 1)}
        return self._node(SWRL + sort, parts)


def _literal(value: Any) -> Term:
    text, language = value.literal, getattr(value, "lang", None)
    datatype = str(value.datatype_iri) if hasattr(value, "datatype_iri") else None
    if datatype == RDF + "PlainLiteral" and "@" in text:
        (text, _, language), datatype = text.rpartition("@"), None
    return literal(text, datatype, language)
