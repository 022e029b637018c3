"""`cardinalities`: how many values the entities of a class have for each property."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

import numpy as np

from kgfed.errors import InputError
from kgfed.ontology import Ontology
from kgfed.ontology.hierarchy import Hierarchy, edges_of
from kgfed.profiling.aggregate.census import Census, Examples, Request
from kgfed.profiling.aggregate.cliques import Merging
from kgfed.profiling.aggregate.engine import take_census
from kgfed.profiling.aggregate.examples import Candidates, Named, Worst
from kgfed.profiling.arrays import Column, Lists, Records, find, group_rows, pairs, totals
from kgfed.profiling.histograms import Classes, Rule, degrees
from kgfed.rdf.terms import Term, is_iri
from kgfed.sources import Notes, Result, Source
from kgfed.sources.names import expand

#: Stands for the context of an unqualified bound among class names.
_ANY = ""


class Bound(NamedTuple):
    """The bounds of a property in a class, or, if `cls` is None, among all subjects."""

    cls: Term | None
    property: Term
    min: int
    max: int
    observed_min: int
    observed_max: int
    entities: int
    #: The entities that have the property, and those of them that are within the bounds.
    holders: int
    conforming: int
    #: How many entities lie below `min`, and above `max`.
    too_few: int
    too_many: int
    #: The number of entities with each number of values, zeros included.
    histogram: Mapping[int, int]
    #: The farthest of the entities above `max`, and then of those below `min`.
    outliers: tuple[Named, ...]

    def completeness(self) -> float:
        """The share of the entities that have the property."""
        return self.holders / self.entities

    def consistency(self) -> float:
        """The share of the entities with the property that are within the bounds."""
        return self.conforming / self.holders


class ClassSummary(NamedTuple):
    """A class, and how many of its properties are wholly complete and wholly consistent."""

    cls: Term | None
    entities: int
    properties: int
    complete: int
    consistent: int


@dataclass(frozen=True, kw_only=True)
class Cardinalities(Result):
    rule: Rule
    #: Sorted by class and property.
    bounds: Records[Bound]
    #: Those of the bounds that have outliers, from the one that is exceeded by most.
    exceeded: Records[Bound]
    classes: Records[ClassSummary]
    #: None if owl:sameAs was not followed.
    merging: Merging | None


def cardinalities(
    graph: Source,
    classes: Term | Iterable[Term] = (),
    *,
    unqualified: bool = False,
    subclasses: bool = False,
    sameas: bool = True,
    outliers: str = "boxplot",
    factor: float | None = None,
    examples: int = 10,
) -> Cardinalities:
    """Find how many distinct values the entities of each class have for each property.

    >>> kgfed.cardinalities(kgfed.open_graph("examples/library.ttl"), "lib:Person").bounds[0].max
    1

    :param classes: the classes to describe, as IRIs or prefixed names; all by default.
    :param unqualified: describe all subjects together, whatever their class.
    :param subclasses: count the instances of a class's subclasses as its own.
    :param sameas: first make one entity of those that owl:sameAs joins.
    :param outliers: `boxplot`, `hampel` or `esd`.
    :param factor: widens the fences; by default 1.5 for the boxplot, and else 3.
    :param examples: how many outliers to name on each side of a bound.
    """
    names = [classes] if isinstance(classes, str) else list(classes)
    rule = check_options(names, unqualified, subclasses, outliers, factor)
    chosen = {expand(name, graph) for name in names}
    if examples < 0:
        raise InputError("examples must be at least 0")
    with Notes() as notes:
        ontology = Ontology(graph.parts if subclasses else ())
        scope = _at_or_below(chosen, ontology) if subclasses else chosen
        request = Request(merge=sameas, classes=scope or None, examples=examples)
        census = take_census(graph.data, request)
        if unqualified:
            contexts = Classes.of([_ANY] for _ in census.type_sets)
        else:
            contexts = Classes.of(_memberships(ontology, census, chosen, subclasses))
        table = _Table(census, contexts, rule, examples)
        summaries = table.summaries()
        if not notes.missing and not unqualified:
            notes.warnings += _absences(chosen, summaries)
        return Cardinalities(
            run=notes.finish(graph.outline() if chosen else graph.describe()),
            rule=rule,
            bounds=table.bounds(),
            exceeded=table.bounds().take(table.exceeded()),
            classes=summaries,
            merging=census.merging,
        )


def check_options(
    classes: Sequence[str], unqualified: bool, subclasses: bool, outliers: str, factor: float | None
) -> Rule:
    """Refuse options that make no sense, which takes no graph; and give the outlier rule."""
    if unqualified and (classes or subclasses):
        raise InputError("unqualified bounds have no class, so leave out --class and --subclasses")
    for name in classes:
        if ":" not in name or not is_iri(name):
            raise InputError(f"the class {name!r} is neither an IRI nor a prefixed name")
    return Rule(outliers, factor)


def _at_or_below(classes: set[Term], ontology: Ontology) -> set[Term]:
    """At least some classes and their subclasses. The empty set stands for all."""
    below = set().union(*ontology.descend(classes).values())
    return below if all(map(is_iri, below)) else set()


def _memberships(
    ontology: Ontology, census: Census, chosen: set[Term], subclasses: bool
) -> Iterator[Iterable[Term]]:
    """For each type set, the classes to describe that its nodes belong to."""
    aliases = census.merging.aliases if census.merging else {}
    stated: Iterable[set[Term]] = (
        {aliases.get(c, c) for c in type_set.types} for type_set in census.type_sets
    )
    if subclasses:
        axioms = ontology.hierarchy(cls for type_set in census.type_sets for cls in type_set.types)
        edges = [(aliases.get(a, a), aliases.get(b, b)) for a, b in edges_of(axioms)]
        used = {aliases.get(cls, cls) for type_set in census.type_sets for cls in type_set.types}
        hierarchy = Hierarchy(edges, used.union(above for _, above in edges))
        stated = starmap(hierarchy.above, stated)
    spelt: dict[Term, list[Term]] = {}
    for cls in chosen:
        spelt.setdefault(aliases.get(cls, cls), []).append(cls)
    for types in stated:
        yield (c for t in types for c in spelt.get(t, ())) if chosen else filter(is_iri, types)


def _absences(chosen: set[Term], found: Sequence[ClassSummary]) -> Iterator[str]:
    if chosen:
        for cls in sorted(chosen.difference(summary.cls for summary in found)):
            yield f"no entity has the type {cls}; check the IRI, or try --subclasses"
    elif not found:
        yield "no entity has a type; --unqualified gives bounds that need none"


class _Table:
    """The figures of every bound, as columns."""

    def __init__(self, census: Census, contexts: Classes, rule: Rule, examples: int) -> None:
        self._names = [name or None for name in contexts.names]
        self._properties = census.properties
        self._sizes = contexts.sizes(census)
        (self._cls, self._property), holders = degrees(census.stars[0], contexts.of_type_set)
        self._everyone = everyone = holders.with_zeros(self._sizes[self._cls])
        self._min, self._max = rule.apply(holders, everyone)
        self._least, self._most, self._holders = everyone.least, holders.most, holders.size
        self._too_few = everyone.count_where(everyone.value < self._min[everyone.owner])
        self._too_many = holders.count_where(holders.value > self._max[holders.owner])
        enough = holders.count_where(holders.value >= self._min[holders.owner])
        self._conforming = enough - self._too_many
        self._above, self._below = self._outliers(census, contexts.of_type_set, examples)

    def bounds(self) -> Records[Bound]:
        return Records(len(self._cls), self._bounds)

    def exceeded(self) -> Column:
        rows = np.flatnonzero(self._too_few + self._too_many)
        outliers = (self._too_few + self._too_many)[rows]
        return rows[np.lexsort((-outliers, -self._most[rows] / self._max[rows]))]

    def summaries(self) -> Records[ClassSummary]:
        complete = self._holders == self._sizes[self._cls]
        marks = np.ones(len(self._cls)), complete, self._conforming == self._holders
        columns = self._sizes, *(totals(self._cls, mark, len(self._names)) for mark in marks)

        def make(rows: Column) -> Iterable[ClassSummary]:
            names = map(self._names.__getitem__, rows.tolist())
            return map(ClassSummary, names, *(values[rows].tolist() for values in columns))

        return Records(len(self._names), make).take(np.flatnonzero(self._sizes))

    def _bounds(self, rows: Column) -> Iterable[Bound]:
        cls = self._cls[rows]
        limits = self._min, self._max, self._least, self._most
        counts = self._holders, self._conforming, self._too_few, self._too_many
        return map(
            Bound,
            map(self._names.__getitem__, cls.tolist()),
            map(self._properties.__getitem__, self._property[rows].tolist()),
            *(values[rows].tolist() for values in limits),
            self._sizes[cls].tolist(),
            *(values[rows].tolist() for values in counts),
            self._everyone.as_dicts(rows),
            map(tuple.__add__, self._above.of(rows), self._below.of(rows)),
        )

    def _outliers(self, census: Census, classes: Lists, limit: int) -> tuple[Worst, Worst]:
        stars = census.stars[0]
        # A star of one value is never above a bound, and below one only if `min` is 2 or more.
        demanding = np.isin(stars.property, self._property[self._min > 1])
        star = np.flatnonzero((stars.degree > 1) | demanding)
        rows, cls = classes.expand(stars.type_set[star])
        star = star[rows]
        bound = find(pairs(self._cls, self._property), pairs(cls, stars.property[star]))
        every = Candidates(bound, star, stars.nodes[star], stars.degree[star])
        high = Candidates(*(values[every.values > self._max[bound]] for values in every))
        low = Candidates(*(values[every.values < self._min[bound]] for values in every))
        above = Worst(high, lambda keys: census.having(keys, False), limit)
        # The nodes that lack a property have the keys after those of the stars.
        bound, type_set, nodes = self._lacks(census, classes)
        lacks, key = np.unique(pairs(type_set, self._property[bound]), return_inverse=True)
        none = bound, key + len(stars.type_set), nodes, np.zeros_like(nodes)

        def ask(keys: Column) -> Examples:
            split = int(np.searchsorted(keys, len(stars.type_set)))
            rows, names = census.having(keys[:split], False)
            asked = lacks[keys[split:] - len(stars.type_set)]
            more_rows, more = census.lacking(asked >> 32, asked & 0xFFFFFFFF)
            return np.concatenate([rows, more_rows + split]), [*names, *more]

        low = Candidates(*map(np.concatenate, zip(low, none, strict=True)))
        return above, Worst(low, ask, limit, fewest=True)

    def _lacks(self, census: Census, classes: Lists) -> tuple[Column, Column, Column]:
        """Rows of a bound that needs a value, a type set, and how many of its nodes have none."""
        stars = census.stars[0]
        bounds = np.flatnonzero((self._min > 0) & (self._least == 0))
        type_sets, cls = classes.expand(np.arange(len(census.type_sets)))
        rows, places = Lists.grouping(cls, len(self._names)).expand(self._cls[bounds])
        bound, type_set = bounds[rows], type_sets[places]
        *cells, holders = group_rows(stars.type_set, stars.property, weights=stars.nodes)
        cell = find(pairs(*cells), pairs(type_set, self._property[bound]))
        nodes = census.sizes[type_set] - np.append(holders, 0)[cell]
        return bound[nodes > 0], type_set[nodes > 0], nodes[nodes > 0]
