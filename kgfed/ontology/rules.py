"""The axioms of OWL 2 RL that a `RoleGraph` cannot hold, as rules with the triples that state them.

An `Inference` concludes something and a `Constraint` forbids something. A property in one direction
is a `Role`: "subject" for the property itself, and "object" for its inverse.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

from kgfed.ontology.axioms import AxiomIndex, Item, Phrase, Violation
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import DATATYPES, LITERAL
from kgfed.rdf.terms import Term, Triple, as_integer
from kgfed.sources import Role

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


class Concept(NamedTuple):
    """A class expression, in the few forms that rules and their explanations need.

    any         owl:Thing
    type        the class `term`
    inside      the datatype `term`
    is          the nominal {term}: that individual under any of its names
    back        the same, as the end of a cycle that began there
    name        that very name, and no other that equals it
    via         `prop` some `inner`
    plus        the same, along one or more links of `prop`
    """

    kind: Literal["any", "type", "inside", "is", "back", "name", "via", "plus"]
    term: Term = ""
    prop: Role = SAME
    inner: "Concept | None" = None


ANY = Concept("any")
NAMING = ("is", "back", "name")


def instance_of(cls: Term) -> Concept:
    if cls == v.THING:
        return ANY
    return Concept("inside" if cls in DATATYPES or cls == LITERAL else "type", cls)


def via(prop: Role, inner: Concept) -> Concept:
    return Concept("via", "", prop, inner)


@dataclass(frozen=True, eq=False)
class Rule:
    """An axiom, by the properties and the concepts that it mentions. `axioms` are its triples."""

    axioms: tuple[Triple, ...]
    props: tuple[Role, ...]
    concepts: tuple[Concept, ...]

    @property
    def classes(self) -> list[Term]:
        return [concept.term for concept in self.concepts if concept.kind == "type"]


@dataclass(frozen=True, eq=False)
class Inference(Rule):
    """A rule that concludes `head`: a class to be in, or a property to have a link of."""

    head: Role


class SomeValues(Inference):
    """`(props some concept) SubClassOf head`.

    `C SubClassOf p only D` is read as `(inverse p some C) SubClassOf D`.
    """


class Intersection(Inference):
    """`(A and B and …) SubClassOf head`."""


class PropertyChain(Inference):
    """`p o q o … SubPropertyOf head`."""


class Transitive(Inference):
    """`head` is transitive."""


@dataclass(frozen=True, eq=False)
class HasValue(Inference):
    """`concept SubClassOf (head value v)`."""

    value: Term


@dataclass(frozen=True, eq=False)
class OneOf(Inference):
    """`{item} SubClassOf head`."""

    item: Item


@dataclass(frozen=True, eq=False)
class Constraint(Rule):
    """A rule that can be broken, with its kind of contradiction and what it says in words."""

    kind: str
    words: Phrase

    @property
    def violation(self) -> Violation:
        return Violation(self.kind, self.words, self.axioms)


class AtMostOne(Constraint):
    """`C SubClassOf p max 1 D`, with the two concepts; so also a functional property."""


class HasKey(Constraint):
    """`concept HasKey props`: its instances that share a value of each are the same."""


class NoValue(Constraint):
    """`C SubClassOf p max 0 D`; with two nominals, a negative property assertion."""


class Irreflexive(Constraint):
    """Nothing links to itself. owl:differentFrom is such a property."""


class DisjointProperties(Constraint):
    """No two nodes are linked by both. An asymmetric property is disjoint with its inverse."""


@dataclass(frozen=True, eq=False)
class AllDifferent(Constraint):
    """No two of the items are the same."""

    items: Sequence[Item]


_DIFFERENT = Phrase("individuals stated to be different are not the same")


def read_rules(triples: Iterable[Triple]) -> list[Rule]:
    """The rules that some triples state. Triples that are not axioms are ignored."""
    reader = _Reader(triples)
    different = Irreflexive((), (_forward(v.DIFFERENT_FROM),), (), DIFFERENT, _DIFFERENT)
    return [different, *(rule for triple in reader.triples for rule in reader.read(triple))]


def _forward(prop: Term) -> Role:
    return Role("subject", prop)


def _disjoint(axioms: Iterable[Triple], first: Term, second: Term) -> Rule:
    words = Phrase("the properties {0} and {1} are disjoint", tuple(sorted((first, second))))
    props = (_forward(first), _forward(second))
    return DisjointProperties(tuple(dict.fromkeys(axioms)), props, (), DISJOINT_PROPERTIES, words)


class _Reader(AxiomIndex):
    def read(self, triple: Triple) -> Iterator[Rule]:
        s, p, o = triple
        if p == v.TYPE:
            yield from self._characteristic(triple)
            yield from self._group(triple)
        elif p == v.PROPERTY_DISJOINT:
            yield _disjoint([triple], s, o)
        elif p == v.ON_PROPERTY:
            yield from self._values(triple)
            yield from self._maxima(triple)
        elif p == v.ASSERTION_PROPERTY:
            yield from self._negative(triple)
        elif p == v.ONE_OF:
            yield from (OneOf((), (), (), Role("type", s), i) for i in self.lists.items(triple))
        elif p in (v.INTERSECTION, v.HAS_KEY, v.CHAIN):
            yield from self._whole_list(triple)

    def _characteristic(self, triple: Triple) -> Iterator[Rule]:
        s, _, o = triple
        axioms, p = (triple,), _forward(s)
        if o == v.FUNCTIONAL:
            words = Phrase("{0} is functional", (s,))
            yield AtMostOne(axioms, (p,), (ANY, ANY), FUNCTIONAL, words)
        elif o == v.INVERSE_FUNCTIONAL:
            words = Phrase("{0} is inverse functional", (s,))
            yield AtMostOne(axioms, (flip(p),), (ANY, ANY), INVERSE_FUNCTIONAL, words)
        elif o == v.IRREFLEXIVE:
            yield Irreflexive(axioms, (p,), (), IRREFLEXIVE, Phrase("{0} is irreflexive", (s,)))
        elif o == v.ASYMMETRIC:
            yield DisjointProperties(
                axioms, (p, flip(p)), (), ASYMMETRIC, Phrase("{0} is asymmetric", (s,))
            )
        elif o == v.TRANSITIVE and s != v.SAME_AS:
            yield Transitive(axioms, (p,), (), p)

    def _group(self, triple: Triple) -> Iterator[Rule]:
        s, _, o = triple
        if o == v.ALL_DIFFERENT:
            for members in self.parts[s, v.MEMBERS] + self.parts[s, v.DISTINCT_MEMBERS]:
                items = self.lists.items(triple, members)
                yield AllDifferent((), (), (), DIFFERENT, _DIFFERENT, items)
        elif o == v.ALL_DISJOINT_PROPERTIES:
            for members in self.parts[s, v.MEMBERS]:
                for a, b in combinations(self.lists.items(triple, members), 2):
                    yield _disjoint((*a, *b), a.term, b.term)

    def _values(self, on: Triple) -> Iterator[Rule]:
        s, p = on[0], _forward(on[2])
        owner = Role("type", s)
        for some in self.parts[s, v.SOME_VALUES]:
            yield SomeValues((on, some), (p,), (instance_of(some[2]),), owner)
        for every in self.parts[s, v.ALL_VALUES]:
            yield SomeValues((on, every), (flip(p),), (instance_of(s),), Role("type", every[2]))
        for value in self.parts[s, v.HAS_VALUE]:
            yield SomeValues((on, value), (p,), (Concept("is", value[2]),), owner)
            yield HasValue((on, value), (), (Concept("type", s),), p, value[2])

    def _maxima(self, on: Triple) -> Iterator[Rule]:
        s, _, p = on
        readings: list[tuple[Triple, ...]] = [
            (bound,) for name in (v.MAX_CARDINALITY, v.CARDINALITY) for bound in self.parts[s, name]
        ]
        readings += [
            (bound, filler)
            for name in (v.MAX_QUALIFIED_CARDINALITY, v.QUALIFIED_CARDINALITY)
            for bound in self.parts[s, name]
            for filler in self.parts[s, v.ON_CLASS] + self.parts[s, v.ON_DATA_RANGE]
        ]
        for bound, *fillers in readings:
            if (most := as_integer(bound[2])) in (0, 1):
                classes = [filler[2] for filler in fillers]
                text = f"{{0}} is restricted to {'one' if most else 'no'} value"
                words = Phrase(text + " in {1}" * len(classes), (p, *classes))
                concepts = (instance_of(s), instance_of(classes[0]) if classes else ANY)
                rule = AtMostOne if most else NoValue
                yield rule((on, bound, *fillers), (_forward(p),), concepts, CARDINALITY, words)

    def _negative(self, triple: Triple) -> Iterator[Rule]:
        s, _, p = triple
        words = Phrase("a link of {0} is denied by a negative assertion", (p,))
        for source in self.parts[s, v.SOURCE]:
            for target in self.parts[s, v.TARGET] + self.parts[s, v.TARGET_VALUE]:
                concepts = (Concept("is", source[2]), Concept("is", target[2]))
                yield NoValue((triple, source, target), (_forward(p),), concepts, NEGATIVE, words)

    def _whole_list(self, triple: Triple) -> Iterator[Rule]:
        """These rules would say too much if an item were missing, so a broken list gives none."""
        s, p, _ = triple
        items = self.lists.items(triple)
        if not items or triple in self.lists.broken:
            return
        axioms, terms = _spelt_out(items), [item.term for item in items]
        props = tuple(map(_forward, terms))
        if p == v.INTERSECTION:
            yield Intersection(axioms, (), tuple(map(instance_of, terms)), Role("type", s))
        elif p == v.HAS_KEY:
            slots = ", ".join(f"{{{place}}}" for place in range(1, len(terms) + 1))
            words = Phrase(f"{{0}} has the key {slots}", (s, *terms))
            yield HasKey(axioms, props, (instance_of(s),), KEY, words)
        else:
            yield PropertyChain(axioms, props, (), _forward(s))
            yield SomeValues(axioms, props, (ANY,), _forward(s))
            yield SomeValues(axioms, tuple(map(flip, props[::-1])), (ANY,), Role("object", s))


def _spelt_out(items: list[Item]) -> tuple[Triple, ...]:
    cells = items[0].cells
    firsts = [(cell, v.FIRST, item.term) for cell, item in zip(cells, items, strict=True)]
    return tuple(dict.fromkeys((*items[-1], *firsts, (cells[-1], v.REST, v.NIL))))
