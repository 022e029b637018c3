"""Reading class expressions, data ranges and properties from triples.

What cannot be read is left open, never guessed: a class expression that is incomplete or cyclic
is a class about which nothing is known. So a part of some triples never says more than the whole.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError, canonicalize

from kgfed.contradictions.reasoner.axioms import (
    INDIVIDUAL,
    NOTHING,
    THING,
    Node,
    PropertyKinds,
    set_of,
)
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import LITERAL, is_built_in_datatype, is_ill_typed, value_of
from kgfed.rdf.terms import Term, Triple, as_integer, is_blank, is_literal, literal_parts

BOOLEANS = (v.UNION, v.INTERSECTION, v.COMPLEMENT, v.ONE_OF)
_QUALIFIED = {
    v.MIN_QUALIFIED_CARDINALITY: "Min",
    v.MAX_QUALIFIED_CARDINALITY: "Max",
    v.QUALIFIED_CARDINALITY: "Exact",
}
_BOUNDS = {v.MIN_CARDINALITY: "Min", v.MAX_CARDINALITY: "Max", v.CARDINALITY: "Exact"} | _QUALIFIED
RESTRICTIONS = (v.SOME_VALUES, v.ALL_VALUES, v.HAS_VALUE, v.HAS_SELF, *_BOUNDS)

_XSD = """decimal integer nonNegativeInteger nonPositiveInteger positiveInteger negativeInteger long
    int short byte unsignedLong unsignedInt unsignedShort unsignedByte double float string
    normalizedString token language Name NCName NMTOKEN boolean hexBinary base64Binary anyURI
    dateTime dateTimeStamp"""
#: The datatypes of OWL 2.
_SUPPORTED = {LITERAL, v.RDF + "PlainLiteral", v.RDF + "XMLLiteral", v.OWL + "real"}
_SUPPORTED |= {v.OWL + "rational", *(v.XSD + name for name in _XSD.split())}
_EXTREMES = {v.OWL + a + b + "Property" for a in ("top", "bottom") for b in ("Object", "Data")}
#: Bounds on the nesting of one axiom, and on the triples read for it.
_DEPTH, _SIZE = 60, 50_000


class UnreadableError(Exception):
    """Some triples are no part of OWL 2 DL."""


def is_property(term: Term) -> bool:
    """Whether axioms about a term can be read as axioms about a property."""
    return not is_literal(term) and (term in _EXTREMES or not v.is_vocabulary(term))


class Expressions:
    """Reads the expressions among some triples, and notes in `used` those that it took."""

    def __init__(self, triples: Iterable[Triple], kinds: PropertyKinds) -> None:
        self.kinds = kinds
        self.used: list[Triple] = []
        #: The triples whose class expression could not be read.
        self.unread: set[Triple] = set()
        self._open: list[Term] = []
        self._about: dict[Term, list[Triple]] = defaultdict(list)
        for triple in sorted(triples):
            self._about[triple[0]].append(triple)

    def stated(self, subject: Term, *predicates: Term) -> list[Triple]:
        return [triple for triple in self._about.get(subject, ()) if triple[1] in predicates]

    def only(self, subject: Term, *predicates: Term) -> Term:
        """The object of the one triple with this subject and one of the predicates."""
        found = self.stated(subject, *predicates)
        if len(found) != 1 or len(self.used) > _SIZE:
            raise UnreadableError
        self.used += found
        return found[0][2]

    def items(self, cell: Term, read: Callable[[Term], Node]) -> list[Node]:
        terms: dict[Term, Term] = {}
        while cell != v.NIL:
            if cell in terms:
                raise UnreadableError
            terms[cell] = self.only(cell, v.FIRST)
            cell = self.only(cell, v.REST)
        return [read(term) for term in terms.values()]

    def members(self, cell: Term, read: Callable[[Term], Node]) -> list[Node]:
        """The items of a list as far as it goes, for axioms that say less with fewer items."""
        seen = set()
        terms = []
        while cell != v.NIL and cell not in seen:
            seen.add(cell)
            if self.stated(cell, v.FIRST):
                terms.append(self.only(cell, v.FIRST))
            cell = self.only(cell, v.REST) if self.stated(cell, v.REST) else v.NIL
        return list(map(read, terms))

    def individual(self, term: Term) -> Node:
        if is_literal(term):
            raise UnreadableError
        return INDIVIDUAL, term

    def literal(self, term: Term) -> Node:
        if not is_literal(term) or is_ill_typed(term):
            raise UnreadableError
        text, datatype, language = literal_parts(term)
        if datatype == v.RDF + "XMLLiteral":  # Pellet compares the texts
            try:
                text = canonicalize(f"<a>{text}</a>", with_comments=True)[3:-4]
            except ParseError as error:
                raise UnreadableError from error
        return "Literal", text, language or self.data_range(datatype or "", defined=False)

    def property(self, term: Term) -> Node:
        if not is_property(term) or term in self.kinds.annotations:
            raise UnreadableError
        return "DataProperty" if term in self.kinds.data_properties else "ObjectProperty", term

    def object_property(self, term: Term) -> Node:
        if (node := self.property(term))[0] != "ObjectProperty":
            raise UnreadableError
        return node

    def cls(self, term: Term) -> Node:
        """A blank node with one definition is that definition; any other term is a name."""
        if is_literal(term) or term in self.kinds.data_ranges or is_built_in_datatype(term):
            raise UnreadableError
        if self.is_inlined(term) and term not in self._open:
            (triple,) = self.stated(term, *BOOLEANS, *RESTRICTIONS)
            start = len(self.used)
            try:
                with self._reading(term):
                    return self.definition(triple)
            except UnreadableError:
                if len(self.used) > _SIZE:
                    raise
                self.unread.add(triple)
                del self.used[start:]
        return "Class", term

    def is_inlined(self, term: Term) -> bool:
        return is_blank(term) and len(self.stated(term, *BOOLEANS, *RESTRICTIONS)) == 1

    def definition(self, triple: Triple) -> Node:
        """The class expression that a triple makes of its subject."""
        self.used.append(triple)
        _, p, o = triple
        if p == v.COMPLEMENT:
            return "ObjectComplementOf", self.cls(o)
        if p == v.ONE_OF:
            members = set_of(self.items(o, self.individual))
            return ("ObjectOneOf", members) if members[1:] else NOTHING
        if p == v.UNION:
            return joined("ObjectUnionOf", self.items(o, self.cls), NOTHING)
        if p == v.INTERSECTION:
            return joined("ObjectIntersectionOf", self.items(o, self.cls), THING)
        return self._restriction(triple)

    def data_range(self, term: Term, *, defined: bool = True) -> Node:
        if term in _SUPPORTED:
            return "Datatype", term
        ways = (v.ON_DATATYPE, v.DATA_COMPLEMENT, v.EQUIVALENT_CLASS, *BOOLEANS)
        if not defined or term in self._open:
            raise UnreadableError
        o = self.only(term, *ways)
        p = self.used[-1][1]
        with self._reading(term):
            if p == v.ON_DATATYPE:
                facets = self.items(self.only(term, v.WITH_RESTRICTIONS), self._facet)
                return "DatatypeRestriction", self.data_range(o, defined=False), set_of(facets)
            if p == v.EQUIVALENT_CLASS:
                return self.data_range(o)
            if p in (v.DATA_COMPLEMENT, v.COMPLEMENT):
                return "DataComplementOf", self.data_range(o)
            members = self.items(o, self.literal if p == v.ONE_OF else self.data_range)
        if not members:
            raise UnreadableError
        if p == v.ONE_OF:
            return "DataOneOf", set_of(members)
        return joined("DataUnionOf" if p == v.UNION else "DataIntersectionOf", members, ())

    def _facet(self, term: Term) -> Node:
        value = self.literal(self.only(term, *v.FACETS))
        return "FacetRestriction", ("Facet", self.used[-1][1]), value

    def _restriction(self, triple: Triple) -> Node:
        s, p, o = triple
        on = self.property(self.only(s, v.ON_PROPERTY))
        sort = on[0].removesuffix("Property")
        filler = self.cls if sort == "Object" else self.data_range
        if p == v.HAS_VALUE:
            return f"{sort}HasValue", on, (self.individual if sort == "Object" else self.literal)(o)
        if p == v.HAS_SELF:
            if sort != "Object" or not (value := value_of(o)) or value.key != 1:
                raise UnreadableError
            return "ObjectHasSelf", on
        if p not in _BOUNDS:
            return f"{sort}{'All' if p == v.ALL_VALUES else 'Some'}ValuesFrom", on, filler(o)
        bound = as_integer(o)
        if bound is None or not 0 <= bound < 1 << 31:
            raise UnreadableError
        anything = v.THING if sort == "Object" else LITERAL
        within = self.only(s, v.ON_CLASS, v.ON_DATA_RANGE) if p in _QUALIFIED else anything
        return f"{sort}{_BOUNDS[p]}Cardinality", bound, on, filler(within)

    @contextmanager
    def _reading(self, term: Term) -> Iterator[None]:
        if len(self._open) >= _DEPTH:
            raise UnreadableError
        self._open.append(term)
        try:
            yield
        finally:
            self._open.pop()


def joined(head: str, members: Iterable[Node], empty: Node) -> Node:
    """A union or an intersection, which OWL wants to have two members at least."""
    distinct = set_of(members)
    return (head, distinct) if len(distinct) > 2 else distinct[1] if distinct[1:] else empty
