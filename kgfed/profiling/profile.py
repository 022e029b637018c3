"""`profile`: what a graph says, summed up as minimal-type patterns, and what looks wrong in it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from kgfed.errors import InputError
from kgfed.ontology import Ontology
from kgfed.ontology.hierarchy import Hierarchy, edges_of
from kgfed.profiling.aggregate.census import Census, Request
from kgfed.profiling.aggregate.engine import take_census
from kgfed.profiling.anomalies import (
    GLARING,
    Declarations,
    Hub,
    HubWatch,
    Inspector,
    Mixture,
    Stray,
)
from kgfed.profiling.arrays import Column, totals
from kgfed.profiling.minimal_types import Types
from kgfed.profiling.patterns import TERMINOLOGY, PatternColumns, Patterns, slices
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Notes, Result, Source

Suspect = Hub | Mixture | Stray

#: The entities of this many warnings get their labels.
LABELLED = 50


class TypeCount(NamedTuple):
    """The entities that state a class, have it as a minimal type, and belong to it at all."""

    cls: Term
    occurrences: int
    minimal: int
    instances: int
    #: The class in use that stands for this one in patterns: itself, or an equivalent.
    stands_as: Term


class PropertyCount(NamedTuple):
    """The triples of a property, and those of them whose value is a literal."""

    property: Term
    occurrences: int
    literals: int


@dataclass(frozen=True, kw_only=True)
class Profile(Result):
    """Each list has its most frequent or worst item first."""

    patterns: Patterns
    types: tuple[TypeCount, ...]
    #: The number of triples whose value has each datatype.
    datatypes: Mapping[Term, int]
    properties: tuple[PropertyCount, ...]
    ratio: float
    suspects: tuple[Suspect, ...]
    labels: Mapping[Term, str]


def profile(
    graph: Source, *, ratio: float = 2, examples: int = 5, min_frequency: int = 1
) -> Profile:
    """Sum a graph up as patterns over minimal types, and warn of what stands out in them.

    >>> len(kgfed.profile(kgfed.open_graph("examples/library.ttl")).patterns)
    9

    :param ratio: warn of a node with more than this many times the average of links.
    :param examples: how many entities to name in a warning.
    :param min_frequency: leave rarer patterns out of the list. Nothing else changes.
    """
    if not 1 <= ratio < math.inf:
        raise InputError(f"the ratio must be a number from 1 up, not {ratio}")
    if examples < 1:
        raise InputError("examples must be at least 1")
    with Notes() as notes:
        census = take_census(graph.data, Request(detail=True, examples=examples))
        ontology = Ontology(graph.parts)
        axioms = _hierarchy(ontology, census)
        types = Types(census, axioms)
        notes.warnings += types.warnings()
        relational = np.array([p not in TERMINOLOGY for p in census.properties], bool)
        triples, literals, datatypes = _occurrences(census, types, relational)
        type_counts = tuple(sorted(_type_counts(census, types), key=_commonest))
        progress.info("checking domains and ranges")
        declarations = Declarations(ontology, census.properties, edges_of(axioms), types.classes)
        inspector = Inspector(census, types, relational, examples)
        others: list[Mixture | Stray] = list(inspector.mixtures(triples, literals))
        for kind in ("domain", "range", "datatype"):
            others += inspector.strays(declarations, kind)
        patterns, hubs = _mine(census, types, relational, ratio, examples, min_frequency)
        suspects = _worst_first(hubs, others)
        labels = graph.labels(e.entity for suspect in suspects[:LABELLED] for e in suspect.entities)
        counts = map(PropertyCount, census.properties, triples.tolist(), literals.tolist())
        return Profile(
            run=notes.finish(graph.describe()),
            patterns=patterns,
            types=type_counts,
            datatypes=datatypes,
            properties=tuple(sorted(compress(counts, relational), key=_commonest)),
            ratio=ratio,
            suspects=suspects,
            labels=labels,
        )


def _hierarchy(ontology: Ontology, census: Census) -> set[Triple]:
    """The axioms above the classes in use; and below equivalent ones, which those rank."""
    classes = {
        cls for type_set in census.type_sets if type_set.kind != "literal" for cls in type_set.types
    }
    axioms = ontology.hierarchy({*classes, *census.properties})
    if not ontology.whole:
        groups = Hierarchy(edges_of(axioms), classes).equivalents
        ontology.read_children(cls for cls, group in groups.items() if len(group) > 1)
    return ontology.hierarchy(())


def _mine(
    census: Census, types: Types, relational: Column, ratio: float, examples: int, least: int
) -> tuple[Patterns, list[Hub]]:
    watches = [HubWatch(census, inverse, ratio) for inverse in (False, True)]

    def watched() -> Iterator[PatternColumns]:
        for part in slices(census, types, relational):
            for p in part.patterns.property[:1]:
                progress.info("finding the patterns of %s", census.properties[p])
            for watch in watches:
                watch.look(part)
            yield part.patterns

    patterns = Patterns(watched(), types.names, census.properties, least)
    return patterns, [hub for watch in watches for hub in watch.hubs(patterns, examples)]


def _worst_first(hubs: list[Hub], others: list[Mixture | Stray]) -> tuple[Suspect, ...]:
    """Glaring hubs, then the other kinds by their triples, and then the milder hubs."""
    hubs = sorted(hubs, key=lambda hub: -hub.excess)
    return (
        *(hub for hub in hubs if hub.excess >= GLARING),
        *sorted(others, key=lambda suspect: -suspect.triples),
        *(hub for hub in hubs if hub.excess < GLARING),
    )


def _commonest(count: TypeCount | PropertyCount) -> tuple[int, Term]:
    return -count.occurrences, count[0]


def _type_counts(census: Census, types: Types) -> Iterator[TypeCount]:
    """The stated classes. owl:Thing's other two figures take in every subject that they fit."""
    sizes = (
        types.sizes(each, census).tolist() for each in (types.stated, types.minimal, types.all)
    )
    stated, minimal, instances = sizes
    for cls, size, leader in zip(types.classes, stated, types.leader.tolist(), strict=False):
        if size:
            yield TypeCount(cls, size, minimal[leader], instances[leader], types.names[leader])


def _occurrences(
    census: Census, types: Types, relational: Column
) -> tuple[Column, Column, dict[Term, int]]:
    """The triples of each property, those of them with a literal, and those of each datatype."""
    stars, size = census.stars[1], len(census.properties)
    triples, literal = stars.nodes * stars.degree, types.literal[stars.type_set]
    rows = np.flatnonzero(literal & relational[stars.property])
    datatype = types.minimal.items[types.minimal.starts[stars.type_set[rows]]]
    sizes = zip(
        types.names, totals(datatype, triples[rows], len(types.names)).tolist(), strict=True
    )
    datatypes = dict(sorted((item for item in sizes if item[1]), key=lambda item: -item[1]))
    literals = totals(stars.property[rows], triples[rows], size)
    return totals(stars.property, triples, size), literals, datatypes
