"""What a profile warns of: hubs, mixed values, and types outside a domain or a range."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import Literal

import numpy as np

from kgfed.ontology import Ontology
from kgfed.ontology.axioms import RdfLists
from kgfed.ontology.hierarchy import Edge, Hierarchy
from kgfed.profiling.aggregate.census import Census
from kgfed.profiling.aggregate.examples import Candidates, Named, Worst
from kgfed.profiling.arrays import Column, Lists, column, find, group_rows, pairs, runs, totals
from kgfed.profiling.minimal_types import Types
from kgfed.profiling.patterns import Pattern, Patterns, Slice
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import LANG_STRING, LITERAL, STRING
from kgfed.rdf.terms import Term, is_blank, is_literal

_ANYTHING = {v.THING, v.RDFS + "Resource", v.OWL + "NamedIndividual"}
_DATATYPES = {LITERAL, LANG_STRING, *(v.RDF + name for name in ("PlainLiteral", "XMLLiteral"))}
#: Datatypes that may stand for one another. Stores do not keep the narrower ones apart.
_FAMILIES = {
    "integer": "long int short byte nonNegativeInteger positiveInteger nonPositiveInteger "
    "negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte",
    "string": "normalizedString token language Name NCName NMTOKEN",
    "dateTime": "dateTimeStamp",
    "duration": "yearMonthDuration dayTimeDuration",
}
_FAMILY = {v.XSD + name: v.XSD + head for head, rest in _FAMILIES.items() for name in rest.split()}
_WIDER = {
    v.XSD + "integer": {v.XSD + "decimal", v.OWL + "rational", v.OWL + "real"},
    v.XSD + "decimal": {v.OWL + "rational", v.OWL + "real"},
    STRING: {v.RDF + "PlainLiteral"},
    LANG_STRING: {v.RDF + "PlainLiteral"},
}

#: The classes or datatypes of which a node must have one: several for an anonymous union.
Expected = tuple[Term, ...]


class Fit(IntEnum):
    """A type that is merely wider than a declaration says too little to be outside it."""

    OUTSIDE = 0
    WIDER = 1
    WITHIN = 2


class Declarations:
    """What the schema expects at each end of some properties, their superproperties included."""

    def __init__(
        self,
        ontology: Ontology,
        properties: Collection[Term],
        edges: Iterable[Edge],
        used: list[Term],
    ) -> None:
        axioms = ontology.stated(v.DOMAIN, v.RANGE, v.SUBPROPERTY)
        unions = _unions(ontology)
        stated: dict[tuple[Term, Term], set[Expected]] = defaultdict(set)
        for s, p, o in axioms:
            if p in (v.DOMAIN, v.RANGE):
                expected = unions.get(o, (o,)) if is_blank(o) else (o,)
                if not any(c in _ANYTHING or is_blank(c) or is_literal(c) for c in expected):
                    stated[s, p].add(expected)
        family = Hierarchy(
            ((s, o) for s, p, o in axioms if p == v.SUBPROPERTY),
            {*properties, *(s for s, _ in stated)},
        )
        #: For the domain and for the range, what each property expects.
        self.expected = [
            {
                p: sorted({e for wider in family.above(p) for e in stated.get((wider, end), ())})
                for p in properties
            }
            for end in (v.DOMAIN, v.RANGE)
        ]
        classes = {cls for found in stated.values() for expected in found for cls in expected}
        members = [(member, union) for union, listed in unions.items() for member in listed]
        self._hierarchy = Hierarchy([*edges, *members], classes.union(used))

    def fit(self, name: Term, is_datatype: bool, expected: Expected) -> Fit:
        """How a class or a datatype in use lies to what is expected."""
        if is_datatype:
            datatype = _FAMILY.get(name, name)
            allowed = {LITERAL, datatype, *_WIDER.get(datatype, ())}
            within = any(_FAMILY.get(cls, cls) in allowed for cls in expected)
            return Fit.WITHIN if within else Fit.OUTSIDE
        classes = [c for c in expected if c not in _DATATYPES and not c.startswith(v.XSD)]
        above, leader = self._hierarchy.leaders_above, self._hierarchy.leader
        if any(leader(cls) in above(name) for cls in classes):
            return Fit.WITHIN
        wider = any(name in _ANYTHING or leader(name) in above(cls) for cls in classes)
        return Fit.WIDER if wider else Fit.OUTSIDE


def _unions(ontology: Ontology) -> dict[Term, Expected]:
    """The members of each union."""
    lists = RdfLists(ontology.stated(v.FIRST, v.REST))
    members = ((t[0], lists.items(t)) for t in sorted(ontology.stated(v.UNION)))
    return {union: tuple(sorted(item.term for item in items)) for union, items in members if items}


#: A hub with this many times the links of its peers outranks every other kind of warning.
GLARING = 10


@dataclass(frozen=True, slots=True)
class Hub:
    """A pattern in which some nodes have more than `ratio` times the average of links.

    `average` is the pattern's own, or the property's if the pattern has too few nodes to tell.
    """

    pattern: Pattern
    #: Whether the nodes are the objects.
    inverse: bool
    average: float
    of_property: bool
    #: The greatest number of links, over the average of the other nodes: those of the pattern or
    #: those of the property, whichever is higher.
    excess: float
    entities: tuple[Named, ...]


class HubWatch:
    """Looks at one end of the patterns, slice by slice, and then names the hubs all at once."""

    def __init__(self, census: Census, inverse: bool, ratio: float) -> None:
        self._census, self._inverse, self._ratio = census, inverse, ratio
        stars, size = census.stars[inverse], len(census.properties)
        self._nodes = totals(stars.property, stars.nodes, size)
        self._links = totals(stars.property, stars.nodes * stars.degree, size)
        self._seen = 0
        self._flagged: list[tuple[Column, ...]] = []
        self._candidates: list[tuple[Column, ...]] = []

    def look(self, part: Slice) -> None:
        frequency, _, *ends = part.patterns.figures
        nodes, _, most = ends[3:] if self._inverse else ends[:3]
        rows = np.flatnonzero(most > 1)
        p, most = part.patterns.property[rows], most[rows]
        # Among no more than `ratio` nodes, none can exceed the average so far.
        sparse = nodes[rows] <= self._ratio
        nodes = np.where(sparse, self._nodes[p], nodes[rows])
        links = np.where(sparse, self._links[p], frequency[rows])
        limit = np.where(sparse, max(self._ratio, GLARING), self._ratio) * links / nodes
        pattern, star, degree = part.several[self._inverse]
        over = degree > limit[np.searchsorted(rows, pattern)]
        self._candidates.append((pattern[over] + self._seen, star[over], degree[over]))
        flagged = most > limit
        rows, p, most, sparse, nodes, links = (
            values[flagged] for values in (rows, p, most, sparse, nodes, links)
        )
        peers = (links - most) / (nodes - 1), (self._links[p] - most) / (self._nodes[p] - 1)
        excess = most / np.maximum(*peers)
        self._flagged.append((rows + self._seen, p, links / nodes, sparse, excess))
        self._seen += len(frequency)

    def hubs(self, patterns: Patterns, examples: int) -> Iterator[Hub]:
        """A node with several types is a hub in several patterns; the worst stands for them."""
        if not self._flagged:
            return iter(())
        rows, p, average, sparse, excess = map(np.concatenate, zip(*self._flagged, strict=True))
        pattern, star, degree = map(np.concatenate, zip(*self._candidates, strict=True))
        nodes = self._census.stars[self._inverse].nodes[star]
        ask = partial(self._census.having, inverse=self._inverse)
        named = Worst(Candidates(pattern, star, nodes, degree), ask, examples).of(rows)
        kept: dict[object, int] = {}
        for row in np.argsort(-excess, kind="stable").tolist():
            kept.setdefault((p[row], named[row][0].entity) if named[row] else row, row)
        chosen = np.array(list(kept.values()), np.int64)
        return map(
            Hub,
            patterns.as_given(rows[chosen]),
            [self._inverse] * len(chosen),
            *(values[chosen].tolist() for values in (average, sparse, excess)),
            map(named.__getitem__, kept.values()),
        )


End = Literal["domain", "range", "datatype"]
TypeCounts = tuple[tuple[Term, int], ...]


@dataclass(frozen=True, slots=True)
class Mixture:
    """A property with both kinds of value. The entities are subjects with the rarer kind."""

    property: Term
    resources: int
    literals: int
    #: The triples with the rarer kind.
    triples: int
    entities: tuple[Named, ...]


@dataclass(frozen=True, slots=True)
class Stray:
    """Triples outside a declaration. For a literal outside the range, the subject is named."""

    kind: End
    property: Term
    expected: Expected
    triples: int
    #: The commonest minimal types of the nodes that do not fit, with their triples.
    types: TypeCounts
    entities: tuple[Named, ...]


class Inspector:
    """Looks at the properties in a mask. It asks the census for names once for each kind."""

    def __init__(self, census: Census, types: Types, properties: Column, examples: int) -> None:
        self._census, self._types, self._wanted = census, types, properties
        self._examples = examples

    def mixtures(self, triples: Column, literals: Column) -> Iterator[Mixture]:
        """The arguments give each property's triples, and those with a literal."""
        stars, resources = self._census.stars[0], triples - literals
        mixed = self._wanted & (literals > 0) & (resources > 0)
        p = stars.property[stars.arm_star]
        rare = mixed[p] & (self._types.literal[stars.arm_type_set] == (literals <= resources)[p])
        star, degree = group_rows(stars.arm_star[rare], weights=stars.arm_size[rare])
        worst = self._worst(stars.property[star], star, degree, False)
        rows = np.flatnonzero(mixed)
        names = map(self._census.properties.__getitem__, rows.tolist())
        figures = resources, literals, np.minimum(resources, literals)
        return map(Mixture, names, *(values[rows].tolist() for values in figures), worst.of(rows))

    def strays(self, declarations: Declarations, kind: End) -> Iterator[Stray]:
        names, inverse = self._census.properties, kind == "range"
        stars, expected = self._census.stars[inverse], declarations.expected[kind != "domain"]
        rules = [(p, e) for p in np.flatnonzero(self._wanted).tolist() for e in expected[names[p]]]
        of_property = Lists.grouping(column(p for p, _ in rules), len(names))
        star, type_set, degree = self._ends(kind, np.diff(of_property.starts) > 0)
        rows, rule = of_property.expand(stars.property[star])
        star, type_set, degree = star[rows], type_set[rows], degree[rows]
        cases = group_rows(rule, type_set, weights=degree * stars.nodes[star])
        unfit = self._unfit(declarations, [e for _, e in rules], *cases[:2])
        broken, type_sets, triples = (values[unfit] for values in cases)
        hit = find(pairs(broken, type_sets), pairs(rule, type_set)) >= 0
        rule, star, degree = group_rows(rule[hit], star[hit], weights=degree[hit])
        worst = self._worst(rule, star, degree, inverse)
        types = self._commonest(broken, type_sets, triples, kind)
        numbers, sizes = group_rows(broken, weights=triples)
        for n, size, named in zip(numbers.tolist(), sizes.tolist(), worst.of(numbers), strict=True):
            yield Stray(kind, names[rules[n][0]], rules[n][1], size, types[n], named)

    def _ends(self, kind: End, declared: Column) -> tuple[Column, Column, Column]:
        """Rows of a star, a type set that must fit, and the star's triples that hang on that."""
        stars, literal = self._census.stars[kind == "range"], self._types.literal
        ruled = declared[stars.property]
        if kind == "datatype":
            arms = np.flatnonzero(ruled[stars.arm_star] & literal[stars.arm_type_set])
            return stars.arm_star[arms], stars.arm_type_set[arms], stars.arm_size[arms]
        star = np.flatnonzero(ruled & ~literal[stars.type_set])
        return star, stars.type_set[star], stars.degree[star]

    def _unfit(
        self, declarations: Declarations, expected: list[Expected], rule: Column, type_set: Column
    ) -> Column:
        """Whether each type set has no type within its rule, and one that is not merely wider."""
        types, distinct = self._types, sorted(set(expected))
        places = {e: place for place, e in enumerate(distinct)}
        asked = column(map(places.__getitem__, expected))[rule]
        rows, cls = types.own.expand(type_set)
        *cells, _ = group_rows(asked[rows], cls)
        fits = column(
            declarations.fit(types.names[t], t >= len(types.classes), distinct[e])
            for e, t in zip(*(values.tolist() for values in cells), strict=True)
        )
        fit, starts = fits[find(pairs(*cells), pairs(asked[rows], cls))], runs(rows)
        best, worst = np.maximum.reduceat(fit, starts), np.minimum.reduceat(fit, starts)
        return np.where(best < Fit.WITHIN, worst == Fit.OUTSIDE, False)

    def _commonest(
        self, rule: Column, type_set: Column, triples: Column, kind: End
    ) -> dict[int, TypeCounts]:
        rows, cls = (self._types.own if kind == "datatype" else self._types.minimal).expand(
            type_set
        )
        table = group_rows(rule[rows], cls, weights=triples[rows])
        types: dict[int, Counter[Term]] = defaultdict(Counter)
        for number, place, size in zip(*(values.tolist() for values in table), strict=True):
            types[number][self._types.names[place]] = size
        return {number: tuple(found.most_common(self._examples)) for number, found in types.items()}

    def _worst(self, group: Column, star: Column, degree: Column, inverse: bool) -> Worst:
        candidates = Candidates(group, star, self._census.stars[inverse].nodes[star], degree)
        return Worst(candidates, partial(self._census.having, inverse=inverse), self._examples)
