"""`analyse`, `count` and an exhaustive search must all agree."""

import os

import pytest

import kgfed
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import ntriples
from kgfed.sources import TableSource
from tests.oracles.brute_force import clashing, justifications, random_graph
from tests.support import supports

pytestmark = pytest.mark.slow

SEEDS = int(os.environ.get("KGFED_TEST_SEEDS", "1000"))


def undirected(triples):
    return frozenset(
        (min(s, o), p, max(s, o)) if p in v.SYMMETRIC_PREDICATES else (s, p, o)
        for s, p, o in triples
    )


def counted(graph, result):
    counts = kgfed.count(graph, result.catalog)
    assert counts.complete, counts.run.missing
    return {count.entry.pattern.id: count.support for count in counts.patterns}


def test_random_graphs():
    families = set()
    for seed in range(SEEDS):
        triples = random_graph(seed)
        graph = TableSource.of(triples)
        result = kgfed.analyse(graph, only="disjoint-classes", examples=10_000)
        expected = justifications(triples)
        listed = [undirected(e.triples) for finding in result.patterns for e in finding.examples]
        assert result.complete, seed
        assert set(listed) == expected, seed
        assert result.support == len(listed) == len(expected), seed
        assert sum(cause.support for cause in result.causes) == len(expected), seed
        if None not in (entities := clashing(set(triples))):
            assert set(result.entities) == entities, seed
        assert counted(graph, result) == supports(result), seed
        families |= {finding.pattern.family for finding in result.patterns}
    assert families == {"circle", "kite", "circle-with-links", "kite-with-links", "empty-class"}


def test_unsatisfiable_classes_of_random_graphs():
    checked = 0
    for seed in range(SEEDS):
        triples = random_graph(seed)
        axioms = {t for t in triples if "/x" not in t[0]}
        if clashing(axioms):
            continue
        result = kgfed.analyse(TableSource.of(triples), only="disjoint-classes")
        classes = {term for triple in axioms for term in triple if "/C" in term}
        expected = {c for c in classes if clashing(axioms | {("urn:x", v.TYPE, c)})}
        assert {found.cls for found in result.unsatisfiable} == expected, seed
        for found in result.unsatisfiable:
            whole = {*found.justification, ("urn:x", v.TYPE, found.cls)}
            assert justifications(whole) == {undirected(whole)}, seed
            checked += 1
    assert checked > SEEDS / 10


@pytest.mark.parametrize("first", [0, 16])
def test_random_graphs_on_servers(server, first):
    for seed in range(first, first + 8):
        triples = random_graph(seed)
        expected = kgfed.analyse(TableSource.of(triples), only="disjoint-classes")
        with kgfed.open_graph(server.url, graphs=server.load(ntriples(triples))) as graph:
            result = kgfed.analyse(graph, only="disjoint-classes")
            assert result.complete, result.run.missing
            assert (result.entities, supports(result)) == (expected.entities, supports(expected))
            assert counted(graph, result) == supports(result), seed
