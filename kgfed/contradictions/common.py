"""Generates the catalogue that ships with kgfed: `make catalog`."""

import sys
from collections.abc import Iterator
from itertools import combinations_with_replacement

from kgfed.contradictions.analysis import analyse
from kgfed.patterns import Catalog, write_catalog
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple, literal
from kgfed.sources import TableSource

#: The longest subclass chain on either side, for two types and for any other clash.
TYPE_DEPTH = 4
LINK_DEPTH = 2
#: The datatypes that have patterns of their own.
DATATYPES = (
    "string",
    "boolean",
    "integer",
    "nonNegativeInteger",
    "decimal",
    "float",
    "double",
    "date",
    "dateTime",
    "gYear",
)

_X = "urn:x"


def common_catalog() -> Catalog:
    """The anti-patterns of small graphs that each make one common mistake."""
    return Catalog.of(
        entry
        for graph in (*_mistakes(), *_other_kinds())
        for entry in analyse(TableSource.of(graph)).catalog
    )


def _mistakes() -> Iterator[list[Triple]]:
    disjoint = ("urn:a0", v.DISJOINT, "urn:b0")
    sides = [("type", depth) for depth in range(TYPE_DEPTH + 1)]
    sides += [(how, depth) for how in ("domain", "range") for depth in range(LINK_DEPTH + 1)]
    sides += [("equivalent", 0)]
    for left, right in combinations_with_replacement(sides, 2):
        if {left[0], right[0]} == {"type"} or max(left[1], right[1]) <= LINK_DEPTH:
            yield [disjoint, *_member("urn:a", *left), *_member("urn:b", *right)]
    for left_depth, right_depth in combinations_with_replacement(range(LINK_DEPTH + 1), 2):
        fork = [("urn:c", v.SUBCLASS, f"urn:a{left_depth}"), (_X, v.TYPE, "urn:c")]
        fork += [("urn:c", v.SUBCLASS, f"urn:b{right_depth}")]
        yield [disjoint, *fork, *_chain("urn:a", left_depth), *_chain("urn:b", right_depth)]
    for depth in range(1, LINK_DEPTH + 1):
        chain = [(_X, v.TYPE, f"urn:a{depth}"), *_chain("urn:a", depth)]
        yield [(f"urn:a{depth}", v.DISJOINT, "urn:a0"), *chain]
    yield [(_X, v.TYPE, v.NOTHING), (_X, v.TYPE, "urn:c"), ("urn:c", v.SUBCLASS, v.NOTHING)]
    yield [(_X, v.TYPE, "urn:a"), (_X, v.TYPE, "urn:b"), ("urn:a", v.COMPLEMENT, "urn:b")]


def _other_kinds() -> Iterator[list[Triple]]:
    x, y, z, p, q, a, b, n = (f"urn:{name}" for name in "xyzpqabn")
    one, two, zero = (literal(digit, v.XSD + "integer") for digit in "120")
    also_one = literal("1.0", v.XSD + "decimal")
    under = (q, v.SUBPROPERTY, p)
    merges = [
        [(x, v.SAME_AS, y)],
        [(x, v.SAME_AS, z), (z, v.SAME_AS, y)],
        [(z, p, x), (z, p, y), (p, v.TYPE, v.FUNCTIONAL)],
        [(x, p, z), (y, p, z), (p, v.TYPE, v.INVERSE_FUNCTIONAL)],
        [(x, p, one), (y, p, also_one), (p, v.TYPE, v.INVERSE_FUNCTIONAL)],
    ]
    for merge in merges:
        yield [*merge, (x, v.DIFFERENT_FROM, y)]
        yield [*merge, (x, v.TYPE, a), (y, v.TYPE, b), (a, v.DISJOINT, b)]
    key = [(a, v.HAS_KEY, n), (n, v.FIRST, p), (n, v.REST, v.NIL), (x, v.TYPE, a), (y, v.TYPE, a)]
    for first, second in ((z, z), (one, also_one)):
        yield [*key, (x, p, first), (y, p, second), (x, v.DIFFERENT_FROM, y)]
        yield [(p, v.PROPERTY_DISJOINT, q), (x, p, first), (x, q, second)]
    yield [(x, v.DIFFERENT_FROM, x)]
    yield [(p, v.TYPE, v.FUNCTIONAL), (x, p, one), (x, p, two)]
    yield [(p, v.TYPE, v.FUNCTIONAL), (x, p, one), (y, p, two), (x, v.SAME_AS, y)]
    for link in (p, q):
        yield [(p, v.TYPE, v.IRREFLEXIVE), under, (x, link, x)]
        yield [(p, v.TYPE, v.ASYMMETRIC), under, (x, p, y), (y, link, x), (z, p, z)]
    yield [(p, v.TYPE, v.IRREFLEXIVE), (p, v.TYPE, v.TRANSITIVE), (x, p, y), (y, p, x)]
    denials = (v.TARGET, y, y), (v.TARGET_VALUE, one, one), (v.TARGET_VALUE, one, also_one)
    for target, denied, value in denials:
        yield [(n, v.SOURCE, x), (n, v.ASSERTION_PROPERTY, p), (n, target, denied), (x, p, value)]
    restricted = [(x, v.TYPE, a), (a, v.SUBCLASS, n), (n, v.ON_PROPERTY, p)]
    for most in (zero, one):
        yield [*restricted, (n, v.MAX_CARDINALITY, most), (x, p, one), (x, p, two)]
    yield [*restricted, (n, v.ALL_VALUES, b), (x, p, y), (y, v.TYPE, a), (a, v.DISJOINT, b)]
    for name in DATATYPES:
        datatype = v.XSD + name
        yield [(p, v.RANGE, datatype), (x, p, literal("?", language="en"))]
        yield [(x, p, literal("?", datatype))]


def _member(side: str, how: str, depth: int) -> list[Triple]:
    cls, link, far = f"{side}{depth}", f"{side}:link", f"{side}:far"
    start = {
        "type": [(_X, v.TYPE, cls)],
        "domain": [(_X, link, far), (link, v.DOMAIN, cls)],
        "range": [(far, link, _X), (link, v.RANGE, cls)],
        "equivalent": [(_X, v.TYPE, far), (far, v.EQUIVALENT_CLASS, cls)],
    }
    return start[how] + _chain(side, depth)


def _chain(side: str, depth: int) -> list[Triple]:
    return [(f"{side}{level + 1}", v.SUBCLASS, f"{side}{level}") for level in range(depth)]


if __name__ == "__main__":
    write_catalog(common_catalog(), sys.argv[1])
