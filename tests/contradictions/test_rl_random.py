"""On random graphs, `analyse` agrees with `count`, an exhaustive search and owlrl."""

import os

import owlrl
import pytest
import rdflib

import kgfed
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import is_literal, ntriples
from kgfed.sources import TableSource
from tests.contradictions.test_against_brute_force import counted, undirected
from tests.oracles.brute_force import justifications
from tests.oracles.naive_rl import VALUES, clashing, is_individual, random_graph
from tests.support import supports

pytestmark = pytest.mark.slow

SEEDS = int(os.environ.get("KGFED_TEST_SEEDS", "400"))
#: The exhaustive search takes too long for more justifications than this.
MOST = 6


def analyse(triples):
    return kgfed.analyse(TableSource.of(triples), examples=MOST, path_limit=20)


def test_justifications_and_entities():
    kinds = set()
    for seed in range(SEEDS):
        result = analyse(triples := random_graph(seed))
        nodes = clashing(triples)
        assert result.entities_complete, seed
        assert bool(result.entities) == bool(nodes), seed
        if all(map(is_individual, nodes)):
            assert set(result.entities) == nodes, seed
        if result.complete and 0 < result.support <= MOST:
            listed = [undirected(e.triples) for f in result.patterns for e in f.examples]
            assert set(listed) == justifications(triples, clashing), seed
            assert result.support == len(set(listed)), seed
            assert counted(TableSource.of(triples), result) == supports(result), seed
            assert supports(analyse(result.evidence)) == supports(result), seed
            kinds |= {finding.pattern.kind for finding in result.patterns}
    assert len(kinds) >= 9


def test_verdicts_are_those_of_owlrl():
    """Without literals and AllDifferent, in which owlrl misses some clashes."""
    verdicts = []
    for seed in range(SEEDS // 8):
        triples = [t for t in random_graph(seed) if t[2] not in (*VALUES, v.ALL_DIFFERENT)]
        typed = [
            (s, p, o.replace("#int", "#nonNegativeInt") if is_literal(o) else o)
            for s, p, o in triples
        ]
        graph = rdflib.Graph().parse(data=ntriples(typed), format="nt")
        owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
        flagged = any("agent-ont#error" in p for p in graph.predicates())
        flagged |= (None, rdflib.URIRef(v.TYPE), rdflib.URIRef(v.NOTHING)) in graph
        assert bool(analyse(triples).entities) == flagged, seed
        verdicts.append(flagged)
    assert 0 < sum(verdicts) < len(verdicts)


def test_random_graphs_on_servers(server):
    """Many graphs at once, each with terms of its own."""
    triples = [
        tuple(
            t.replace("example.org/", f"example.org/{seed}/").replace("_:", f"_:s{seed}")
            for t in triple
        )
        for seed in range(60)
        if analyse(graph := [t for t in random_graph(seed) if "1.0" not in t[2]]).complete
        for triple in graph
    ]
    expected = kgfed.analyse(TableSource.of(triples))
    with kgfed.open_graph(server.url, graphs=server.load(ntriples(triples))) as source:
        result = kgfed.analyse(source)
    assert result.complete, result.run.missing
    assert (result.entities, supports(result)) == (expected.entities, supports(expected))
