"""The axioms to follow from a term, to find what bears on it."""

from collections.abc import Iterable, Mapping
from enum import Enum, auto

from kgfed.ontology.axioms import LISTS, RESTRICTIONS
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term
from kgfed.sources import Role


class Position(Enum):
    """What a walk takes a node for."""

    #: A class, a class expression or a property.
    TERM = auto()
    #: A cell of a list whose further items are terms to go on from.
    ITEMS = auto()
    #: A cell of a list whose owner is sought.
    OWNER = auto()


class Walk:
    """Where each triple leads, given the position of a node and its role in the triple.

    A triple that leads to None is fetched, and not followed.
    """

    def __init__(self, *steps: Mapping[tuple[Position, Role], Position | None]) -> None:
        self.steps = {key: target for step in steps for key, target in step.items()}
        self.roles = frozenset(role for _, role in self.steps)


_Steps = dict[tuple[Position, Role], Position | None]
TERM, ITEMS, OWNER = Position


def _forwards(start: Position, predicates: Iterable[Term], target: Position | None) -> _Steps:
    return {(start, Role("subject", p)): target for p in predicates}


def _backwards(start: Position, predicates: Iterable[Term], target: Position | None) -> _Steps:
    return {(start, Role("object", p)): target for p in predicates}


_EQUIVALENCES = (v.EQUIVALENT_CLASS, v.EQUIVALENT_PROPERTY, v.INVERSE, v.SAME_AS)
_INCLUSIONS = (v.SUBCLASS, v.SUBPROPERTY, v.DOMAIN, v.RANGE, v.ALL_VALUES)
_RESTRICTED = (v.ON_PROPERTY, v.SOME_VALUES, v.ON_CLASS)
_EXCLUSIONS = (v.DISJOINT, v.COMPLEMENT, v.PROPERTY_DISJOINT)
_CELLS = _forwards(ITEMS, [v.REST], ITEMS)
_EITHER_WAY = (
    _CELLS,
    _forwards(ITEMS, [v.FIRST], TERM),
    _backwards(TERM, [v.FIRST], OWNER),
    _backwards(OWNER, [v.REST], OWNER),
    _forwards(TERM, _EQUIVALENCES, TERM),
    _backwards(TERM, _EQUIVALENCES, TERM),
    _forwards(TERM, (*LISTS, *RESTRICTIONS, *v.MAXIMA, v.ON_DATA_RANGE), None),
    _forwards(TERM, _RESTRICTED, TERM),
)

#: Along a list, to its end.
ALONG = Walk(_CELLS, _forwards(ITEMS, [v.FIRST], None))
#: To all that can put a node in a class, or give it a link of a property.
DOWN = Walk(
    *_EITHER_WAY,
    _backwards(TERM, (*_INCLUSIONS, *_RESTRICTED), TERM),
    _backwards(OWNER, [v.INTERSECTION], TERM),
    _forwards(TERM, (v.UNION, v.DISJOINT_UNION, v.INTERSECTION, v.CHAIN), ITEMS),
)
#: To all that follows from being in a class or having a link, and the constraints on that.
UP = Walk(
    *_EITHER_WAY,
    _forwards(TERM, _INCLUSIONS, TERM),
    _backwards(TERM, (v.ON_PROPERTY, v.HAS_VALUE, v.ASSERTION_PROPERTY), TERM),
    _backwards(OWNER, LISTS, TERM),
    _forwards(TERM, (v.INTERSECTION, v.UNION, v.CHAIN, v.HAS_KEY), ITEMS),
    _forwards(TERM, (*_EXCLUSIONS, v.SOURCE, v.TARGET, v.TARGET_VALUE), None),
    _backwards(TERM, _EXCLUSIONS, None),
)
