"""From triples to OWL 2 axioms, keeping the triples behind each."""

from collections.abc import Collection, Iterable, Iterator

from kgfed.contradictions.reasoner.axioms import (
    DECLARATIONS,
    NOTHING,
    THING,
    Axiom,
    Node,
    PropertyKinds,
    set_of,
)
from kgfed.contradictions.reasoner.expressions import (
    BOOLEANS,
    RESTRICTIONS,
    Expressions,
    UnreadableError,
    is_property,
    joined,
)
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import LITERAL
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import Source

_TRAITS = {
    v.OWL + f"{name}Property": name
    for name in (
        *("Functional", "InverseFunctional", "Transitive"),
        *("Symmetric", "Asymmetric", "Reflexive", "Irreflexive"),
    )
}
_GROUPS = (v.ALL_DISJOINT_CLASSES, v.ALL_DISJOINT_PROPERTIES, v.ALL_DIFFERENT)
_CLASS_AXIOMS = (v.SUBCLASS, v.EQUIVALENT_CLASS, v.DISJOINT, v.DISJOINT_UNION, v.HAS_KEY)
_PROPERTY_AXIOMS = (
    *(v.DOMAIN, v.RANGE, v.SUBPROPERTY, v.EQUIVALENT_PROPERTY, v.PROPERTY_DISJOINT, v.INVERSE),
    v.CHAIN,
)
_TARGETS = (v.TARGET, v.TARGET_VALUE)
_MEMBERS = (v.MEMBERS, v.DISTINCT_MEMBERS)
_PARTS = (
    *(v.FIRST, v.REST, v.ON_PROPERTY, v.ON_CLASS, v.ON_DATA_RANGE, v.SOURCE),
    *(v.ON_DATATYPE, v.WITH_RESTRICTIONS, v.DATA_COMPLEMENT, *v.FACETS, *_TARGETS, *_MEMBERS),
)


def fetch_schema(source: Source) -> set[Triple]:
    """Every triple that is part of an axiom other than an assertion."""
    axioms = (*_CLASS_AXIOMS, *_PROPERTY_AXIOMS, *BOOLEANS, *RESTRICTIONS)
    schema = source.match(predicates=[*axioms, v.ASSERTION_PROPERTY, *_PARTS])
    return schema | source.match(predicates=[v.TYPE], objects=[*_TRAITS, *_GROUPS, *DECLARATIONS])


def is_assertion(triple: Triple) -> bool:
    """Whether a triple speaks of individuals."""
    _, p, o = triple
    if p == v.TYPE:
        return o in (v.THING, v.NOTHING) or not v.is_vocabulary(o)
    return p in (v.SAME_AS, v.DIFFERENT_FROM) or is_property(p)


class Translator(Expressions):
    """Reads axioms, and assertions whose class expressions are among the triples given."""

    def __init__(self, triples: Collection[Triple], kinds: PropertyKinds) -> None:
        super().__init__(triples, kinds)
        self._triples = triples

    def schema(self) -> list[Axiom]:
        """The axioms among the triples. Those that cannot be read are added to `unread`."""
        return self.read(triple for triple in sorted(self._triples) if not is_assertion(triple))

    def read(self, triples: Iterable[Triple]) -> list[Axiom]:
        """The axioms that these triples state, each once."""
        axioms: dict[Node, Axiom] = {}
        for triple in triples:
            self.used = [triple]
            try:
                nodes = (
                    [self._assertion(triple)] if is_assertion(triple) else [*self._axiom(triple)]
                )
            except UnreadableError:
                self.unread.add(triple)
                continue
            for node in nodes:
                axioms.setdefault(node, Axiom(node, tuple(dict.fromkeys(self.used))))
        return list(axioms.values())

    def _assertion(self, triple: Triple) -> Node:
        s, p, o = triple
        subject = self.individual(s)
        if p == v.TYPE:
            return "ClassAssertionAxiom", self.cls(o), subject
        if p in (v.SAME_AS, v.DIFFERENT_FROM):
            if s == o:
                return "ClassAssertionAxiom", THING if p == v.SAME_AS else NOTHING, subject
            head = "SameIndividualAxiom" if p == v.SAME_AS else "DifferentIndividualsAxiom"
            return head, set_of(sorted([subject, self.individual(o)]))
        on = self.property(p)
        if on[0] == "ObjectProperty":
            return "ObjectPropertyAssertionAxiom", on, subject, self.individual(o)
        try:
            return "DataPropertyAssertionAxiom", on, subject, self.literal(o)
        except UnreadableError:
            if not is_literal(o):
                raise
        # Of a literal that OWL cannot read, it is still known that there is one.
        return "ClassAssertionAxiom", ("DataSomeValuesFrom", on, ("Datatype", LITERAL)), subject

    def _axiom(self, triple: Triple) -> Iterator[Node]:
        s, p, o = triple
        if p in _PROPERTY_AXIOMS or (p == v.TYPE and o in _TRAITS):
            if is_property(s) and s not in self.kinds.annotations:
                yield from self._of_property(triple)
        elif s in self.kinds.data_ranges:
            return  # a definition is read where the range is used
        elif p in _CLASS_AXIOMS:
            yield from self._of_class(triple)
        elif p in BOOLEANS or p in RESTRICTIONS:
            if not self.is_inlined(s):
                name, definition = self.cls(s), self.definition(triple)
                # A node with several restrictions is meant to have them all, not to equate them.
                if p in RESTRICTIONS and len(self.stated(s, *RESTRICTIONS)) > 1:
                    yield "SubClassOfAxiom", name, definition
                else:
                    yield from _several("EquivalentClassesAxiom", [name, definition])
        elif p == v.TYPE and o in _GROUPS:
            yield from self._group(o, self.only(s, *_MEMBERS))
        elif p == v.ASSERTION_PROPERTY:
            on, source = self.property(o), self.individual(self.only(s, v.SOURCE))
            read = self.individual if on[0] == "ObjectProperty" else self.literal
            yield f"Negative{on[0]}AssertionAxiom", on, source, read(self.only(s, *_TARGETS))

    def _of_class(self, triple: Triple) -> Iterator[Node]:
        s, p, o = triple
        cls = self.cls(s)
        if p == v.SUBCLASS:
            yield "SubClassOfAxiom", cls, self.cls(o)
        elif p == v.DISJOINT_UNION:
            members = self.items(o, self.cls)
            union = joined("ObjectUnionOf", members, NOTHING)
            yield from _several("EquivalentClassesAxiom", [cls, union])
            yield from _several("DisjointClassesAxiom", members)
        elif p in (v.EQUIVALENT_CLASS, v.DISJOINT):
            pair = sorted([cls, self.cls(o)], key=str)
            if p == v.DISJOINT and pair[0] == pair[1]:
                yield "SubClassOfAxiom", cls, NOTHING
            yield from _several(
                f"{'Disjoint' if p == v.DISJOINT else 'Equivalent'}ClassesAxiom", pair
            )
        elif key := self.items(o, self.property):
            yield "HasKeyAxiom", cls, set_of(key)

    def _of_property(self, triple: Triple) -> Iterator[Node]:
        s, p, o = triple
        on = self.property(s)
        variety = on[0].removesuffix("Property")
        if p == v.TYPE:
            if variety == "Data" and _TRAITS[o] == "InverseFunctional":
                yield "HasKeyAxiom", THING, set_of([on])
            elif variety == "Data" and _TRAITS[o] != "Functional":
                raise UnreadableError
            else:
                yield f"{_TRAITS[o]}{variety}PropertyAxiom", on
        elif p == v.DOMAIN:
            yield f"{variety}PropertyDomainAxiom", on, self.cls(o)
        elif p == v.RANGE:
            yield (
                f"{on[0]}RangeAxiom",
                on,
                (self.cls if variety == "Object" else self.data_range)(o),
            )
        elif p == v.INVERSE:
            yield "InverseObjectPropertiesAxiom", *map(self.object_property, sorted([s, o]))
        elif p == v.CHAIN:
            chain = self.items(o, self.object_property)
            if len(chain) < 2:
                raise UnreadableError
            yield "SubPropertyChainOfAxiom", ("list", *chain), self.object_property(s)
        elif is_property(o) and o not in self.kinds.annotations:
            yield from _related(p, [on, self.property(o)])

    def _group(self, kind: Term, members: Term) -> Iterator[Node]:
        if kind == v.ALL_DISJOINT_CLASSES:
            yield from _several("DisjointClassesAxiom", self.members(members, self.cls))
        elif kind == v.ALL_DIFFERENT:
            yield from _several("DifferentIndividualsAxiom", self.members(members, self.individual))
        elif len(properties := self.members(members, self.property)) > 1:
            yield from _related(v.PROPERTY_DISJOINT, properties)


def _related(relation: Term, properties: list[Node]) -> Iterator[Node]:
    first = properties[0]
    if any(other[0] != first[0] for other in properties):
        raise UnreadableError
    variety = first[0].removesuffix("Property")
    if relation == v.SUBPROPERTY:
        yield f"Sub{variety}PropertyOfAxiom", *properties
    elif relation == v.EQUIVALENT_PROPERTY:
        yield from _several(f"Equivalent{variety}PropertiesAxiom", sorted(properties))
    elif len(set(properties)) == 1:
        yield f"{variety}PropertyDomainAxiom", first, NOTHING
    else:
        yield from _several(f"Disjoint{variety}PropertiesAxiom", sorted(properties))


def _several(head: str, members: Iterable[Node]) -> Iterator[Node]:
    if len(distinct := set_of(members)) > 2:
        yield head, distinct
