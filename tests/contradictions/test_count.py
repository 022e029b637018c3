"""`count`: its joins against a SPARQL engine's, and what it does when it cannot finish."""

import logging

import pyoxigraph as ox
import pytest

import kgfed
from kgfed.patterns import AntiPattern, Catalog, Entry
from kgfed.patterns.meaning import as_query
from kgfed.patterns.syntax import parse_bgp
from kgfed.rdf.terms import ntriples
from kgfed.sources import TableSource
from tests.oracles.brute_force import random_graph
from tests.support import graph_of, run_json, supports

ODD_BGPS = [
    "?x ?p ?y",
    "?x ?p ?x",
    "?x ?p ?y . ?y ?q ?z . ?x a ?c",
    "?x ?p ?y . ?z ?p ?y . ?w ?p ?y . ?p rdfs:range ?c",
    "?x a ?c . ?y a ?d . ?c owl:disjointWith ?d",
    "?c rdfs:subClassOf ?d . ?p rdfs:domain ?e",
    "?c owl:equivalentClass ?d . ?c ?p ?e",
    "?x a owl:Nothing . ?x ?p ?y",
    "?c rdfs:subClassOf owl:Nothing . ?x a ?c",
]


def catalog_of(*bgps):
    return Catalog.of(Entry(AntiPattern.of(*parse_bgp(bgp))) for bgp in bgps)


def test_matches_are_the_rows_of_the_query():
    catalog, hit = catalog_of(*ODD_BGPS), set()
    for seed in range(150):
        triples = random_graph(seed)
        store = ox.Store()
        store.load(ntriples(triples), ox.RdfFormat.N_TRIPLES)
        for count in kgfed.count(TableSource.of(triples), catalog).patterns:
            pattern = count.entry.pattern
            assert count.matches == len(list(store.query(as_query(pattern)))), (seed, pattern.bgp)
            hit |= {pattern.id} if count.matches else set()
    assert len(hit) >= len(ODD_BGPS) - 1


def test_a_hub_is_counted_without_listing_its_pairs():
    links = " ".join(f":hub :p :a{n} . :b{n} :q :hub ." for n in range(20_000))
    graph = graph_of(links, ":p rdfs:domain :A . :q rdfs:range :B . :A owl:disjointWith :B .")
    (count,) = kgfed.count(graph, kgfed.analyse(graph).catalog).patterns
    assert count.support == count.matches == 20_000**2


def test_a_join_that_takes_too_long_is_unknown():
    graph = graph_of(" ".join(f":a{n} :p :a{m} ." for n in range(30) for m in range(30)))
    walk = " . ".join(f"?x{n} ?p ?x{n + 1}" for n in range(12))
    result = kgfed.count(graph, catalog_of(walk, "?x a owl:Nothing"), time_limit=0.2)
    assert {(count.support, count.matches) for count in result.patterns} == {(None, None), (0, 0)}
    assert not result.complete and "unknown" in kgfed.render(result)


def test_a_pattern_whose_axioms_do_not_match_is_not_fired(server, caplog):
    name = server.load(":x a :A, :B . :A owl:disjointWith :B . :C rdfs:subClassOf :D .")
    catalog = catalog_of("?x a ?c, ?b . ?c rdfs:subClassOf ?a . ?a owl:disjointWith ?b")
    with kgfed.open_graph(server.url, graphs=name) as graph:
        caplog.set_level(logging.DEBUG, "kgfed.queries")
        (count,) = kgfed.count(graph, catalog).patterns
    assert (count.support, count.matches) == (0, 0)
    assert caplog.messages and not any("?x1" in query for query in caplog.messages)


def test_the_published_dbpedia_queries(data):
    folder = data / "degroot"
    triples = folder / "dbpedia-2016-04-contradictions.nt.gz"
    status, result = run_json("count", triples, "--catalog", folder / "Antipatterns-DBpedia.rq")
    assert (status, [p["matches"] for p in result["patterns"]]) == (1, [7047] + [0] * 12)


@pytest.mark.parametrize("apart", [False, True])
def test_long_patterns_finish_on_servers(server, data, apart):
    files = data / "dbpedia/dbpedia50.nt.gz", data / "dbpedia/dbpedia_2016-10.owl.gz"
    found = kgfed.analyse(kgfed.open_graph(*files), only="disjoint-classes")
    longest = Catalog.of(found.catalog.in_order()[-8:])
    name = server.load(*files[: 2 - apart])
    with kgfed.open_graph(server.url, graphs=name, schema=files[2 - apart :]) as graph:
        counts = kgfed.count(graph, longest).patterns
    assert {c.entry.pattern.id: c.support for c in counts}.items() <= supports(found).items()
