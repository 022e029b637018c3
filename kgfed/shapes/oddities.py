"""What mining has to know about values, beyond their counts."""

from collections import defaultdict
from collections.abc import Mapping

from kgfed.shapes.literals import Literals, datatype_of
from kgfed.shapes.model import Compound
from kgfed.shapes.neighbourhood import Neighbourhood
from kgfed.sources import Source, in_full
from kgfed.sources.literals import ill_typed
from kgfed.terms import Term
from kgfed.vocabulary import SUBCLASS, TYPE

_CLASSES = Compound("sequence", (TYPE, Compound("zeroOrMorePath", (SUBCLASS,))))

#: For a class and a property, the datatypes of which some value is ill-formed.
IllFormed = Mapping[tuple[Term, Term], set[Term]]


def ill_formed(source: Source) -> IllFormed:
    """Where literals would break a sh:datatype."""
    literals = Literals(source)
    wrong = in_full(lambda: ill_typed(source))
    triples = {t for t in wrong if not literals.is_well_formed(t[2])}
    types = Neighbourhood(source).values(_CLASSES, {s for s, _, _ in triples})
    places = defaultdict(set)
    for s, p, o in triples:
        for cls in types.get(s, ()):
            places[cls, p].add(datatype_of(o) or "")
    return places
