"""How stores differ in what they do with terms and questions."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from kgfed.rdf.datatypes import BOUNDS
from kgfed.rdf.terms import Term
from kgfed.rdf.vocabulary import XSD


class Traits(NamedTuple):
    """What a source does with terms and questions, where that changes what an answer means."""

    #: Whether literals come back as they were written, and not respelled by their value.
    keeps_literals: bool = True
    #: The datatypes whose literals come back under another, such as xsd:int as xsd:integer.
    stored_as: Mapping[Term, Term] = MappingProxyType({})
    #: What DATATYPE() says in a query of literals that come back with some datatypes.
    tested_as: Mapping[Term, Term] = MappingProxyType({})
    #: In words, the literals that it may make well-typed as it loads them.
    mends: str = ""
    #: Whether times come back in UTC, even if they were written without a time zone.
    adds_zones: bool = False
    #: Whether its regular expressions know letters beyond ASCII.
    knows_unicode: bool = True
    knows_triple_terms: bool = True
    #: Whether it can be trusted with a query of any form, and not only with plain patterns.
    trusted: bool = True
    #: Whether its default graph is known to be apart from the named ones.
    own_default_graph: bool = True
    #: Whether it may hold "x" and "x"^^xsd:string as two values.
    splits_strings: bool = False


#: The traits of an Oxigraph store.
OXIGRAPH = Traits(
    keeps_literals=False,
    stored_as=dict.fromkeys(BOUNDS.keys() - {XSD + "integer"}, XSD + "integer")
    | {XSD + "dateTimeStamp": XSD + "dateTime"},
    mends="doubles, and literals of narrow datatypes such as xsd:byte,",
)
