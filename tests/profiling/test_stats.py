"""`stats`, against networkx, on files and real servers."""

import random
from collections import Counter
from dataclasses import replace

import networkx as nx
import pytest
from scipy.stats import ks_2samp

import kgfed
from kgfed.errors import IncompleteError
from kgfed.profiling.stats import clustering as network
from kgfed.profiling.stats import estimate
from kgfed.profiling.stats.results import Distribution
from kgfed.profiling.stats.summary import stats
from kgfed.rdf.terms import ntriples
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources import TableSource
from kgfed.sources.endpoint.source import EndpointSource
from tests.support import EX, graph_of, run, run_json, triples_of, write_turtle

REAL = {
    "pizza": ["pizza/pizza.owl"],
    "mondial": ["mondial/mondial-europe.ttl.gz", "mondial/mondial-meta.ttl"],
}


def by_networkx(triples):
    triples = set(triples)
    directed = nx.MultiDiGraph((s, o) for s, _, o in triples)
    nodes = [node for node in directed if not node.startswith('"')]
    simple = nx.Graph(directed.subgraph(nodes))
    return {
        "triples": len(triples),
        "subjects": len({s for s, _, _ in triples}),
        "nodes": len(nodes),
        "components": nx.number_connected_components(simple),
        "predicates": Counter(p for _, p, _ in triples),
        "instances": sorted(Counter(o for _, p, o in triples if p == TYPE).values()),
        "in_degree": Counter(degree for _, degree in directed.in_degree(nodes)),
        "out_degree": Counter(degree for _, degree in directed.out_degree(nodes)),
        "clustering": Counter(nx.clustering(simple).values()),
    }


def by_kgfed(graph):
    result = stats(graph)
    assert result.complete and not result.estimate, result.run.missing
    return {
        **{k: getattr(result, k) for k in ("triples", "subjects", "nodes", "components")},
        **{k: getattr(result, k).counts for k in ("in_degree", "out_degree", "clustering")},
        "predicates": result.predicates,
        "instances": sorted(result.classes.values()),
    }


def random_triples(seed, nodes=25, count=120, blanks=""):
    pick = random.Random(seed)
    terms = [f"{EX}n{n}" for n in range(nodes)] + [f"_:{blanks}b{n}" for n in range(nodes // 8)]
    predicates = [TYPE, f"{EX}p", f"{EX}q"]
    triples = {
        (pick.choice(terms), pick.choice(predicates), pick.choice(terms[: pick.randint(1, 99)]))
        for _ in range(pick.randint(count // 8, count))
    }
    labelled = pick.sample([*terms, f"{EX}lone"], 5)
    return sorted(triples | {(node, f"{EX}name", f'"{pick.randrange(3)}"') for node in labelled})


@pytest.fixture(scope="module", params=REAL)
def real(request, data):
    files = [data / name for name in REAL[request.param]]
    return files, by_networkx(triples_of(*files))


def test_real_files(real):
    files, expected = real
    assert by_kgfed(kgfed.open_graph(*files)) == expected


def test_real_graphs_on_servers(real, server):
    files, expected = real
    with kgfed.open_graph(server.url, graphs=server.load(*files)) as graph:
        assert by_kgfed(graph) == expected


def test_pizza_under_a_row_cap(data, capped_virtuoso):
    pizza = data / "pizza/pizza.owl"
    status, local = run_json("stats", pizza)
    assert (status, local["triples"], local["expressivity"]) == (0, 1944, "SHOIN")
    _, remote = run_json("stats", capped_virtuoso.url, "--graph", capped_virtuoso.load(pizza))
    assert remote | {"sources": None} == local | {"sources": None}


@pytest.mark.parametrize("seed", range(20))
def test_random_graphs(seed, monkeypatch):
    monkeypatch.setattr(network, "_PATHS", 20)
    triples = random_triples(seed)
    assert by_kgfed(TableSource.of(triples)) == by_networkx(triples)


@pytest.mark.parametrize("seed", range(3))
def test_overlapping_sources_are_one_graph(seed, oxigraph, virtuoso, tmp_path):
    parts = [random_triples(seed * 3 + n, blanks=name) for n, name in enumerate("ovf")]
    shared = [triple for triple in random_triples(99) if "_:" not in "".join(triple)]
    first, second, third = (ntriples(part + shared) for part in parts)
    names = [oxigraph.load(first), oxigraph.load(ntriples(shared))]
    virtuoso.load(second, graph=names[0])
    virtuoso.load(ntriples(shared), graph=names[1])
    schema = write_turtle(tmp_path / "third.ttl", third)
    with kgfed.open_graph(oxigraph.url, virtuoso.url, schema=schema, graphs=names) as graph:
        assert by_kgfed(graph) == by_networkx([t for part in [*parts, shared] for t in part])
        refused = stats(graph, read_limit=5)
    assert refused.triples is None and "--read-limit" in refused.run.missing[0]


def test_an_estimate_holds_the_truth_within_its_error(data, server):
    files = [data / name for name in REAL["mondial"]]
    local = kgfed.open_graph(*files)
    truth, arrays = stats(local), local.encoded()
    links = network.Network(arrays, network.node_mask(arrays))
    named = Distribution.of(links.clustering()[~arrays.blank[links.terms]])
    with kgfed.open_graph(server.url, graphs=server.load(files[0]), schema=files[1]) as graph:
        result = stats(graph, read_limit=1000)
    assert result.complete and result.components is None
    assert (result.in_degree, result.out_degree) == (truth.in_degree, truth.out_degree)
    assert abs(result.clustering.mean - named.mean) < result.estimate.mean_error < 0.05
    assert result.clustering.distance(named) < result.estimate.distribution_error < 0.06
    assert "estimated from" in kgfed.render(result)


def test_drawn_nodes_get_their_exact_coefficient(server, monkeypatch):
    triples = random_triples(5, nodes=40, count=400)
    simple = nx.Graph((s, o) for s, _, o in triples if not o.startswith('"'))
    simple.add_nodes_from(s for s, _, _ in triples)
    named = [node for node in simple if not node.startswith("_:")]
    with kgfed.open_graph(server.url, graphs=server.load(ntriples(triples))) as graph:
        every = stats(graph, read_limit=0)
        monkeypatch.setattr(estimate, "HUB", 12)
        no_hubs = stats(graph, read_limit=0).estimate
    assert every.clustering.counts == Counter(nx.clustering(simple, named).values())
    assert no_hubs.distribution_error > 1 - no_hubs.nodes / len(named) > 0


@pytest.mark.parametrize(
    ("refused", "unknown"),
    [
        ("stats/predicates", {"predicates", "expressivity"}),
        ("stats/degrees", {"subjects", "in_degree", "out_degree"}),
        ("stats/links", {"clustering", "components"}),
    ],
)
def test_a_refused_query_leaves_its_figures_unknown(oxigraph, monkeypatch, refused, unknown):
    select = EndpointSource.select

    def refusing(self, query):
        if query.template == refused:
            raise IncompleteError("timed out")
        return select(self, query)

    with kgfed.open_graph(oxigraph.url, graphs=oxigraph.load(":a :p :b .")) as graph:
        whole = stats(graph)
        monkeypatch.setattr(EndpointSource, "select", refusing)
        result = stats(graph)
    assert result == replace(whole, run=result.run, **dict.fromkeys(unknown))
    assert "timed out" in kgfed.render(result) and not result.complete


@pytest.mark.parametrize(
    ("turtle", "name"),
    [
        (':a a :A ; rdfs:label "a" . :A rdfs:subClassOf :B .', "AL"),
        (":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] .", "AL"),
        (":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :B ] .", "ALE"),
        (":A owl:unionOf (:B [ owl:onProperty :p ; owl:someValuesFrom :B ]) .", "ALC"),
        (":A owl:disjointWith :B . :p rdfs:subPropertyOf :q .", "ALCH"),
        (":p rdfs:subPropertyOf rdfs:label ; a owl:AnnotationProperty ; rdfs:range xsd:int.", "AL"),
        (":p a owl:InverseFunctionalProperty . :q rdfs:range xsd:int .", "ALIF(D)"),
        (":A owl:oneOf (1 2) .", "AL(D)"),
        (":A owl:oneOf (:a) . :p a owl:TransitiveProperty, owl:FunctionalProperty .", "SOF"),
        (
            ":p owl:propertyChainAxiom (:q :r) ; owl:inverseOf :s . :d a owl:DatatypeProperty . "
            "[] owl:hasValue :a . [] owl:maxQualifiedCardinality 2 . [] owl:cardinality 1 .",
            "SROIQ(D)",
        ),
    ],
)
def test_expressivity(turtle, name):
    assert stats(graph_of(turtle)).expressivity.name == name


def test_namespaces_are_those_of_predicates_and_classes():
    result = stats(graph_of("<urn:x:a> a <http://a.org/o#A/b>, [] ; <urn:y:p> :b ; :p 1 ; :q 2 ."))
    assert result.namespaces == {EX: 2, "http://a.org/o#": 1, TYPE[:-4]: 1, "urn:y:": 1}


def test_distance_is_kolmogorov_smirnov():
    pick = random.Random(1)
    first, second = ([pick.randrange(top) for _ in range(top * 9)] for top in (7, 11))
    distance = Distribution.of(first).distance(Distribution.of(second))
    assert distance == pytest.approx(ks_2samp(first, second).statistic)


def test_an_empty_graph(tmp_path, server):
    for source in ([write_turtle(tmp_path / "e.ttl", "")], [server.url, "--graph", "urn:empty"]):
        done = run("stats", *source)
        assert done.returncode == 0 and done.stdout.startswith("0 triples about 0 subjects")
