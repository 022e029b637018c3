"""OWL axioms as nested tuples with their triples, and which properties are data properties."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from kgfed.graphs import reachable
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import is_built_in_datatype
from kgfed.rdf.terms import Term, Triple, is_literal

#: `("X", *arguments)` stands for the OWL API's `getOWLX(*arguments)`. `("set", …)` and
#: `("list", …)` are collections, and `("Class", term)` and its like are names.
Node = tuple[Any, ...]

THING = ("Class", v.THING)
NOTHING = ("Class", v.NOTHING)
INDIVIDUAL = "NamedIndividual"
_NAMES = ("Class", "ObjectProperty", "DataProperty", INDIVIDUAL)


@dataclass(frozen=True, eq=False)
class Axiom:
    node: Node
    triples: tuple[Triple, ...] = ()

    @cached_property
    def names(self) -> tuple[Node, ...]:
        """The classes, properties and individuals that it speaks of."""
        return tuple(dict.fromkeys(names_in(self.node)))


def names_in(node: Node) -> Iterator[Node]:
    if node[0] in _NAMES:
        yield node
    else:
        for part in node[1:]:
            if isinstance(part, tuple):
                yield from names_in(part)


def set_of(members: Iterable[Node]) -> Node:
    return ("set", *dict.fromkeys(members))


def triples_of(axioms: Iterable[Axiom]) -> list[Triple]:
    return list(dict.fromkeys(triple for axiom in axioms for triple in axiom.triples))


_OBJECT, _DATA, _ANNOTATION = (v.OWL + f"{n}Property" for n in ("Object", "Datatype", "Annotation"))
_DATATYPE_CLASSES = (v.RDFS + "Datatype", v.OWL + "DataRange")
DECLARATIONS = (_OBJECT, _DATA, _ANNOTATION, *_DATATYPE_CLASSES)

_FILLERS = (v.SOME_VALUES, v.ALL_VALUES, v.HAS_VALUE, v.ON_DATA_RANGE)


@dataclass(frozen=True)
class PropertyKinds:
    """A property that is neither a data property nor an annotation is an object property."""

    data_properties: Collection[Term]
    annotations: Collection[Term]
    data_ranges: Collection[Term]

    @classmethod
    def of(cls, schema: Collection[Triple], assertions: Iterable[Triple] = ()) -> "PropertyKinds":
        """Go by declarations; failing those, by ranges, related properties and most values."""
        declared = defaultdict(set)
        for s, p, o in schema:
            if p == v.TYPE:
                declared[o].add(s)
        objects, data = declared[_OBJECT], declared[_DATA]
        ranges = _data_ranges(schema, {s for kind in _DATATYPE_CLASSES for s in declared[kind]})
        votes: Counter[Term] = Counter()
        for _, p, o in assertions:
            votes[p] += 1 if is_literal(o) else -1
        holders = {s for s, p, o in schema if p in _FILLERS and (o in ranges or is_literal(o))}
        holders |= {s for s, p, _ in schema if p == v.TARGET_VALUE}
        uses = (v.ON_PROPERTY, v.ASSERTION_PROPERTY)
        found = {o for s, p, o in schema if p in uses and s in holders}
        found |= {s for s, p, o in schema if p == v.RANGE and o in ranges}
        found |= {p for p in votes if votes[p] > 0} | data
        found |= {v.OWL + "topDataProperty", v.OWL + "bottomDataProperty"}
        related = (v.SUBPROPERTY, v.EQUIVALENT_PROPERTY, v.PROPERTY_DISJOINT)
        fixed = objects - data
        pairs = [(s, o) for s, p, o in schema if p in related and fixed.isdisjoint((s, o))]
        found = _spread(found - fixed, pairs + [(o, s) for s, o in pairs])
        return cls(found, declared[_ANNOTATION] - objects - data, ranges)


def _data_ranges(schema: Collection[Triple], declared: set[Term]) -> set[Term]:
    seeds = {term for s, _, o in schema for term in (s, o) if is_built_in_datatype(term)}
    seeds |= {s for s, p, _ in schema if p in (v.ON_DATATYPE, v.DATA_COMPLEMENT)}
    firsts = {s: o for s, p, o in sorted(schema) if p == v.FIRST}
    seeds |= {s for s, p, o in schema if p == v.ONE_OF and is_literal(firsts.get(o, ""))}
    steps = [(firsts.get(o, ""), s) for s, p, o in schema if p in (v.UNION, v.INTERSECTION)]
    steps += [(o, s) for s, p, o in schema if p == v.EQUIVALENT_CLASS]
    return _spread(seeds | declared, steps)


def _spread(seeds: set[Term], steps: Iterable[tuple[Term, Term]]) -> set[Term]:
    onward = defaultdict(list)
    for origin, target in steps:
        onward[origin].append(target)
    return reachable(seeds, lambda node: onward.get(node, ()))
