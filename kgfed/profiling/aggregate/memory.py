"""A census of triples in memory."""

from collections import defaultdict
from itertools import count
from typing import Any

import numpy as np

from kgfed.profiling.aggregate.census import Census, Examples, Request, Stars, TypeSet
from kgfed.profiling.aggregate.cliques import Merging, aliases_of, find_cliques, summarise
from kgfed.profiling.arrays import Column, Lists, find, group_rows, owners, pairs, runs, sums
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import datatype_of
from kgfed.sources import Encoded


class LocalCensus(Census):
    """Every star has one node, so that the node can be named."""

    def __init__(self, graph: Encoded, request: Request) -> None:
        self._graph = graph
        if request.merge:
            graph, self.merging = _merge(graph, request.examples)
        self.type_sets, self._type_set = _type_sets(graph, self._graph, request.detail)
        self._subjects = np.flatnonzero(graph.among(graph.s))
        self.sizes = np.bincount(self._type_set[self._subjects], minlength=len(self.type_sets))
        self.properties = sorted(p for p in graph.spans if p != v.TYPE or not request.detail)
        places = np.full(len(graph.terms), -1, np.int32)
        places[graph.encode(self.properties)] = np.arange(len(self.properties))
        self._centres: list[Column] = []
        s, p, o = graph.s, places[graph.p], graph.o
        if request.detail:
            s, o, p = s[p >= 0], o[p >= 0], p[p >= 0]
            self.stars = [self._detailed(s, p, o), self._detailed(o, p, s)]
        else:
            p, s, degree = group_rows(p, s)
            self.stars = [self._stars(s, p, degree, s[:0], s[:0], s[:0])]

    def having(self, stars: Column, inverse: bool) -> Examples:
        return np.arange(len(stars)), self._graph.decode(self._centres[inverse][stars])

    def lacking(self, type_sets: Column, properties: Column) -> Examples:
        members = Lists.grouping(self._type_set[self._subjects], len(self.type_sets))
        rows, places = members.expand(type_sets)
        nodes = self._subjects[places]
        held = np.sort(pairs(self.stars[0].property, self._centres[0]))
        without = find(held, pairs(properties[rows], nodes)) < 0
        return rows[without], self._graph.decode(nodes[without])

    def _detailed(self, near: Column, p: Column, far: Column) -> Stars:
        p, near, type_set, size = group_rows(p, near, self._type_set[far])
        starts = runs(p, near)
        arms = owners(starts, len(p)), type_set, size.astype(np.int32)
        return self._stars(near[starts], p[starts], sums(size, starts), *arms)

    def _stars(self, centres: Column, p: Column, degree: Column, *arms: Column) -> Stars:
        self._centres.append(centres)
        nodes = np.broadcast_to(np.int64(1), len(p))
        return Stars(self._type_set[centres], p, degree.astype(np.int32), nodes, *arms)


def _merge(graph: Encoded, examples: int) -> tuple[Encoded, Merging]:
    span = graph.spans.get(v.SAME_AS, slice(0))
    links = np.zeros(len(graph), bool)
    links[span] = ~graph.literal[graph.o[span]]
    if not links.any():
        return graph, summarise([], len(graph), len(graph), examples)
    linked = graph.among(graph.s[links]) | graph.among(graph.o[links])
    described = np.flatnonzero(linked & graph.among(graph.s[~links]))
    cliques = find_cliques(graph.triples(links), set(graph.decode(described)))
    aliases = aliases_of(cliques)
    renamed = np.arange(len(graph.terms), dtype=np.int32)
    renamed[graph.encode(aliases)] = graph.encode(aliases.values())
    columns = renamed[graph.s[~links]], graph.p[~links], renamed[graph.o[~links]]
    merged = Encoded.from_columns(graph.terms, *columns)
    return merged, summarise(cliques, len(graph), len(merged), examples)


def _type_sets(graph: Encoded, terms: Encoded, datatypes: bool) -> tuple[list[TypeSet], Column]:
    """The type sets, and the type set of each term. `terms` is a graph of the same terms."""
    blank, literal = terms.blank, terms.literal
    type_set = blank.astype(np.int32)
    type_sets = [TypeSet("iri"), TypeSet("blank")]
    nodes, classes = graph.pairs(v.TYPE)
    placed = graph.among(graph.pairs(v.SUBCLASS)[0])
    kept = ~literal[classes] & (~blank[classes] | placed[classes])
    used = np.flatnonzero(graph.among(classes[kept]))
    names = graph.decode(used)
    ranks = np.zeros(len(graph.terms), np.int32)
    ranks[used[sorted(range(len(names)), key=names.__getitem__)]] = np.arange(len(names))
    names.sort()
    nodes, places, _ = group_rows(nodes[kept], ranks[classes[kept]])
    starts, types = runs(nodes), tuple(np.array(names, object)[places])
    stated = map(types.__getitem__, map(slice, starts.tolist(), [*starts[1:].tolist(), None]))
    kinds = np.array(["iri", "blank"], object)[type_set[nodes[starts]]]
    typed: dict[tuple[Any, ...], int] = defaultdict(count(len(type_sets)).__next__)
    keys = zip(kinds, stated, strict=True)
    type_set[nodes[starts]] = np.fromiter(map(typed.__getitem__, keys), np.int32)
    type_sets += map(TypeSet._make, typed)
    if datatypes:
        numbers: dict[str, int] = defaultdict(count(len(type_sets)).__next__)
        for suffix, literals in terms.literals.items():
            type_set[literals] = numbers[datatype_of(f'""{suffix}')]
        type_sets += [TypeSet("literal", (datatype,)) for datatype in numbers]
    return type_sets, type_set
