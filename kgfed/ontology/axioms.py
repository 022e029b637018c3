"""Which triples are axioms, and the RDF lists in them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, as_integer

LISTS = (
    v.MEMBERS,
    v.DISTINCT_MEMBERS,
    v.DISJOINT_UNION,
    v.UNION,
    v.INTERSECTION,
    v.ONE_OF,
    v.HAS_KEY,
    v.CHAIN,
)
LINKS = (
    v.SUBCLASS,
    v.EQUIVALENT_CLASS,
    v.DOMAIN,
    v.RANGE,
    v.SUBPROPERTY,
    v.EQUIVALENT_PROPERTY,
    v.INVERSE,
    v.DISJOINT,
    v.COMPLEMENT,
    v.PROPERTY_DISJOINT,
)
MINIMA = (v.MIN_CARDINALITY, v.CARDINALITY)
QUALIFIED_MINIMA = (v.MIN_QUALIFIED_CARDINALITY, v.QUALIFIED_CARDINALITY)
RESTRICTIONS = (v.SOME_VALUES, v.HAS_VALUE, *MINIMA, *QUALIFIED_MINIMA)
_OTHERS = (v.ALL_VALUES, *v.MAXIMA, v.ASSERTION_PROPERTY)
_PARTS = (v.ON_PROPERTY, v.ON_CLASS, v.ON_DATA_RANGE, v.SOURCE, v.TARGET, v.TARGET_VALUE)
_TYPES = (
    v.SYMMETRIC_PROPERTY,
    v.ASYMMETRIC,
    v.IRREFLEXIVE,
    v.TRANSITIVE,
    v.FUNCTIONAL,
    v.INVERSE_FUNCTIONAL,
    v.ALL_DISJOINT_CLASSES,
    v.ALL_DISJOINT_PROPERTIES,
    v.ALL_DIFFERENT,
)
#: Axioms that are fetched only so that a report can say that they were not used.
UNUSED = (v.HAS_SELF, v.WITH_RESTRICTIONS, v.DATA_COMPLEMENT, v.OWL + "onProperties")
UNUSED_TYPES = (v.OWL + "ReflexiveProperty", "http://www.w3.org/2003/11/swrl#Imp")
#: The properties that are empty by definition, which OWL 2 RL leaves out.
_BOTTOM = (v.OWL + "bottomObjectProperty", v.OWL + "bottomDataProperty")
#: Axioms of which only a part is used: no case is split, and no unnamed value is reasoned about.
PARTLY_USED = frozenset(
    {v.UNION, v.DISJOINT_UNION, v.COMPLEMENT, v.ONE_OF, v.SOME_VALUES, *MINIMA, *QUALIFIED_MINIMA}
)


#: The predicates and the types that make a triple part of an axiom, the cells of lists aside.
PREDICATES = (*LINKS, *LISTS, *RESTRICTIONS, *_OTHERS, *_PARTS, *UNUSED)
TYPES = (*_TYPES, *UNUSED_TYPES)


class Phrase(NamedTuple):
    """Words about some terms, with `{0}`, `{1}` where a report puts their names."""

    text: str
    terms: tuple[Term, ...] = ()

    def spell(self, name: Callable[[Term], str]) -> str:
        return self.text.format(*map(name, self.terms))


class Violation(NamedTuple):
    """An axiom that a contradiction breaks: its kind, what it says, and its triples."""

    kind: str
    rule: Phrase
    axioms: tuple[Triple, ...]


def count_axioms(axioms: Iterable[Triple], *, used: bool = True) -> dict[Term, int]:
    """How many axioms of each sort the queries use, or cannot, by the term that marks the sort."""
    marks = Counter(
        o if p == v.TYPE or o in _BOTTOM else p
        for _, p, o in once_each(axioms)
        if _is_used(p, o) == used
    )
    for part in (v.FIRST, v.REST, v.MEMBERS, v.DISTINCT_MEMBERS, *_PARTS):
        del marks[part]
    return dict(sorted(marks.items(), key=lambda item: (-item[1], item[0])))


def _is_used(p: Term, o: Term) -> bool:
    if p in (v.MAX_CARDINALITY, v.MAX_QUALIFIED_CARDINALITY):
        return as_integer(o) in (0, 1)
    return o not in UNUSED_TYPES if p == v.TYPE else p not in UNUSED and o not in _BOTTOM


def undirected(triple: Triple) -> Triple:
    """The same triple for both directions of a symmetric predicate."""
    s, p, o = triple
    return (o, p, s) if p in v.SYMMETRIC_PREDICATES and o < s else triple


def once_each(triples: Iterable[Triple]) -> list[Triple]:
    """Sorted triples, with one direction of a symmetric axiom that is stated in both."""
    held = set(triples)
    return sorted(
        (s, p, o)
        for s, p, o in held
        if not (p in v.SYMMETRIC_PREDICATES and o < s and (o, p, s) in held)
    )


@dataclass(frozen=True)
class Item:
    """A list's item. Iterating gives the triples that lead to it, which are made only on demand."""

    term: Term
    holder: tuple[Triple, ...]
    cells: Sequence[Term]
    place: int

    def __iter__(self) -> Iterator[Triple]:
        yield from self.holder
        for place in range(self.place):
            yield self.cells[place], v.REST, self.cells[place + 1]
        yield self.cells[self.place], v.FIRST, self.term


class RdfLists:
    """The RDF lists among some triples. A broken one is read as far as it goes."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.broken: set[Triple] = set()
        self._firsts: dict[Term, list[Term]] = defaultdict(list)
        self._rests: dict[Term, list[Term]] = defaultdict(list)
        for s, p, o in triples:
            if p in (v.FIRST, v.REST):
                (self._firsts if p == v.FIRST else self._rests)[s].append(o)

    def items(self, *holder: Triple) -> list[Item]:
        """The items of the list that is the object of the last of the holder's triples."""
        cells: list[Term] = []
        seen = set()
        items = []
        cell: Term | None = holder[-1][2]
        while cell is not None and cell != v.NIL and cell not in seen:
            firsts, rests = self._firsts.get(cell, []), self._rests.get(cell, [])
            if len(firsts) != 1 or len(rests) != 1:
                self.broken.add(holder[-1])
            if firsts:
                items.append(Item(min(firsts), holder, cells, len(cells)))
            cells.append(cell)
            seen.add(cell)
            cell = min(rests, default=None)
        if cell != v.NIL:
            self.broken.add(holder[-1])
        return items


class AxiomIndex:
    """Some triples, each axiom once, with their lists and the parts of their expressions."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.triples = once_each(triples)
        self.lists = RdfLists(self.triples)
        #: The triples with each subject and predicate, but for the commonest predicates.
        self.parts: dict[tuple[Term, Term], list[Triple]] = defaultdict(list)
        for triple in self.triples:
            if triple[1] not in (v.SUBCLASS, v.FIRST, v.REST):
                self.parts[triple[:2]].append(triple)
