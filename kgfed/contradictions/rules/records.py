"""The rules of OWL 2 RL that go beyond paths between roles, each with the triples that state it.

A property in one direction is a `Role`: subject for forwards, object for backwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from kgfed import vocabulary as v
from kgfed.datatypes import DATATYPES, LITERAL
from kgfed.ontology.axioms import Item, Phrase, Violation
from kgfed.sources import Role
from kgfed.terms import Term, Triple

FUNCTIONAL = "functional-property"
INVERSE_FUNCTIONAL = "inverse-functional-property"
KEY = "key"
CARDINALITY = "max-cardinality"
DIFFERENT = "different-individuals"
IRREFLEXIVE = "irreflexive-property"
ASYMMETRIC = "asymmetric-property"
DISJOINT_PROPERTIES = "disjoint-properties"
NEGATIVE = "negative-assertion"
DATATYPE = "datatype"

#: The kinds that make things equal. A justification with several is of the first.
EQUATING = (KEY, CARDINALITY, INVERSE_FUNCTIONAL, FUNCTIONAL, DIFFERENT)
KINDS = (*EQUATING[::-1], IRREFLEXIVE, ASYMMETRIC, DISJOINT_PROPERTIES, NEGATIVE, DATATYPE)

SAME = Role("subject", v.SAME_AS)


@lru_cache(maxsize=1 << 12)
def flip(prop: Role) -> Role:
    """A property in the other direction."""
    return Role("object" if prop.kind == "subject" else "subject", prop.term)


class Mark(NamedTuple):
    """Something that can be true of a node.

    It is of a `type`, or a literal `inside` a datatype. It `is` the term; `back` is the same, at
    the end of a cycle, and `name` allows no equality. It leads `via` a link, or `plus` one or
    more, to a node with the `inner` mark.
    """

    kind: Literal["any", "type", "inside", "is", "back", "name", "via", "plus"]
    term: Term = ""
    prop: Role = SAME
    inner: "Mark | None" = None


ANY = Mark("any")
NAMING = ("is", "back", "name")


def instance_of(cls: Term) -> Mark:
    if cls == v.THING:
        return ANY
    return Mark("inside" if cls in DATATYPES or cls == LITERAL else "type", cls)


def via(prop: Role, inner: Mark) -> Mark:
    return Mark("via", "", prop, inner)


@dataclass(frozen=True, eq=False)
class Rule:
    """A rule applies only where its properties have links and its marks are found."""

    axioms: tuple[Triple, ...]
    props: tuple[Role, ...]
    marks: tuple[Mark, ...]

    @property
    def classes(self) -> list[Term]:
        return [mark.term for mark in self.marks if mark.kind == "type"]


@dataclass(frozen=True, eq=False)
class Inference(Rule):
    head: Role


class Onto(Inference):
    """Whatever leads along the properties to a node with the mark has the head as a role."""


class Meet(Inference):
    """Whatever has all the marks has the head as a role."""


class Chain(Inference):
    """A walk along the properties is a link of the head."""


class Transitive(Inference):
    """A walk of any length along the head is a link of it."""


@dataclass(frozen=True, eq=False)
class Gives(Inference):
    """Whatever has the mark has a link of the head to the value."""

    value: Term


@dataclass(frozen=True, eq=False)
class Member(Inference):
    """An item of an enumeration has the head as a role."""

    item: Item


@dataclass(frozen=True, eq=False)
class Constraint(Rule):
    kind: str
    words: Phrase

    @property
    def violation(self) -> Violation:
        return Violation(self.kind, self.words, self.axioms)


class AtMostOne(Constraint):
    """Whatever has the first mark has at most one value with the second."""


class Key(Constraint):
    """Nodes with the mark that share a value of each property are the same."""


class NoValue(Constraint):
    """Whatever has the first mark has no value with the second."""


class NoLoop(Constraint):
    """Nothing links to itself."""


class Apart(Constraint):
    """No two nodes are linked by both properties."""


@dataclass(frozen=True, eq=False)
class Distinct(Constraint):
    """No two of the items are the same."""

    items: Sequence[Item]
