"""The shared counting: against the definitions, and the same on every kind of source."""

import logging
import random
from collections import Counter, defaultdict

import pytest

from kgfed import open_graph, render
from kgfed.errors import IncompleteError
from kgfed.profiling.cardinalities import cardinalities
from kgfed.profiling.profile import profile
from kgfed.profiling.usage import ClassCounts
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import is_literal, literal_parts, ntriples
from kgfed.reports.result import data as data_of
from kgfed.sources import Notes, TableSource
from kgfed.sources.endpoint.source import EndpointSource
from kgfed.sources.federation import federate
from tests.oracles import profile as oracle
from tests.support import EX, graph_of

METHODS = ("boxplot", "hampel", "esd")


def table(result):
    return {
        (b.cls, b.property): (*b[2:6], b.histogram, tuple(map(tuple, b.outliers)))
        for b in result.bounds
    }


def figures(result):
    assert result.complete, result.run.missing
    found = {key: value for key, value in data_of(result).items() if key != "sources"}
    return found | {"warnings": [w for w in found["warnings"] if "not checkable here" not in w]}


def everything(graph):
    with Notes() as notes:
        usage = ClassCounts(graph).usages()
    assert not notes.missing
    return {
        "all": figures(cardinalities(graph, examples=3)),
        "unmerged": figures(cardinalities(graph, sameas=False, unqualified=True)),
        "unqualified": figures(cardinalities(graph, unqualified=True)),
        "one": figures(cardinalities(graph, EX + "C1")),
        "profile": figures(profile(graph)),
        "usage": usage,
    }


@pytest.fixture
def queries(caplog):
    """The queries sent so far."""
    caplog.set_level(logging.DEBUG, "kgfed.queries")
    return lambda: [r.getMessage() for r in caplog.records if r.name == "kgfed.queries"]


@pytest.fixture
def no_download(monkeypatch):
    monkeypatch.setattr("kgfed.profiling.aggregate.engine.can_download", lambda _: False)


@pytest.mark.parametrize("seed", range(18))
def test_bounds_follow_the_definition(seed):
    triples, _ = oracle.random_graph(seed)
    method, unqualified = METHODS[seed // 6], seed % 2 == 1
    options = {"outliers": method, "unqualified": unqualified, "examples": 3}
    result = cardinalities(TableSource.of(triples), **options)
    assert table(result) == oracle.bounds(oracle.merged(triples), method, unqualified)
    assert result.merging.triples_after == len(oracle.merged(triples))
    plain = cardinalities(TableSource.of(triples), sameas=False, **options)
    assert table(plain) == oracle.bounds(triples, method, unqualified)


@pytest.mark.parametrize("seed", range(16))
def test_patterns_follow_the_definition(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr("kgfed.profiling.patterns.SLICE", 3)
        monkeypatch.setattr("kgfed.profiling.patterns._CELLS", 30)
    triples, schema = oracle.random_graph(seed)
    result = profile(federate([TableSource.of(triples)], [TableSource.of(schema)]))
    above = oracle.superclasses(schema)
    expected, frequency = oracle.patterns(triples, schema), Counter()
    for s, p, o, *figures in result.patterns:
        key = oracle.equivalents(s, above), p, oracle.equivalents(o, above)
        frequency[key] += figures[0]
        # The classes of a cycle that is warned of keep their names, and so share a frequency.
        assert figures[1] == expected[key][1]
        assert result.warnings or tuple(figures) == expected[key]
    assert frequency == {key: figures[0] for key, figures in expected.items()}


@pytest.mark.parametrize("seed", range(5))
def test_usage_counts_instances_as_shacl_does(seed):
    triples, schema = oracle.random_graph(seed)
    above, classes = oracle.superclasses(schema, equivalence=False), defaultdict(set)
    for s, p, o in triples:
        if p == v.TYPE:
            classes[s] |= above(o)
        elif is_literal(o):
            classes[o] = {literal_parts(o).datatype or v.RDF + "langString"}
    stated = {o for _, p, o in triples if p == v.TYPE}
    *usages, _ = ClassCounts(TableSource.of(triples + schema)).usages()
    assert {u.cls for u in usages} == {c for n in classes if not is_literal(n) for c in classes[n]}
    for cls, instances, _, _, used in usages:
        members = [node for node in list(classes) if cls in classes[node]]
        assert instances == len(members)
        for p, inverse, counts, sorts, qualified in used:
            edges = [(o, s) if inverse else (s, o) for s, q, o in triples if q == p]
            values = [[far for near, far in edges if near == node] for node in members]
            assert counts.histogram == Counter(map(len, values))
            assert sum(sorts.values()) == counts.values
            ranges = set() if inverse else {c for fars in values for f in fars for c in classes[f]}
            assert {c: found.histogram for c, found in qualified.items()} == {
                c: Counter(sum(c in classes[far] for far in fars) for fars in values)
                for c in ranges
                if c in stated or c.startswith((v.XSD, v.RDF))
            }


@pytest.mark.parametrize("engine", ["oxigraph", "capped_virtuoso"])
@pytest.mark.parametrize("seed", [0, 1])
def test_an_endpoint_agrees_with_a_file(engine, seed, request, no_download, queries):
    server = request.getfixturevalue(engine)
    data, schema = oracle.random_graph(seed)
    triples = data + schema
    graphs = [server.load(ntriples(triples)), server.load(ntriples(triples[::3]))]
    with open_graph(server.url, graphs=graphs) as graph:
        assert everything(graph) == everything(TableSource.of(triples))
    assert not [text for text in queries() if f"VALUES ?p {{ <{EX}p2> }}" in text]


@pytest.mark.parametrize("seed", [3, 4])
def test_triples_may_be_spread_and_repeated(server, seed, no_download):
    data, schema = oracle.random_graph(seed)
    elsewhere = random.Random(seed).sample(data, 30)
    home = set(data) - set(elsewhere[:20])
    with open_graph(server.url, graphs=server.load(ntriples(home))) as endpoint:
        spread = federate([endpoint, TableSource.of(elsewhere)], [TableSource.of(schema)])
        whole = federate([TableSource.of(data)], [TableSource.of(schema)])
        assert everything(spread) == everything(whole)


def test_two_endpoints_are_one_graph(oxigraph, capped_virtuoso):
    data, _ = oracle.random_graph(5)
    name = oxigraph.load(ntriples(data[::2] + data[:40]))
    capped_virtuoso.load(ntriples(data[1::2]), graph=name)
    with open_graph(oxigraph.url, capped_virtuoso.url, graphs=name) as graph:
        assert everything(graph) == everything(TableSource.of(data))


def test_queries_do_not_grow_with_classes_and_properties(oxigraph, queries):
    counts = []
    for size in (3, 31):
        text = "".join(f":e{c} a :C{c} ; :p{p} :e{p} . " for c in range(size) for p in range(size))
        with open_graph(oxigraph.url, graphs=oxigraph.load(text)) as graph:
            before = len(queries())
            assert len(cardinalities(graph).bounds) == size * (size + 1)
            assert len(profile(graph).patterns) == size * size
            counts.append(len(queries()) - before)
    assert counts[0] == counts[1] < 25


def test_virtuosos_two_kinds_of_string_are_one_value(virtuoso, no_download):
    name = virtuoso.load(':a a :C ; :name "x" . :b a :C .')
    typed = f'<{EX}name> "x"^^<{v.XSD}string> .'
    virtuoso.sql(f"DB.DBA.TTLP('<{EX}a> {typed} <{EX}b> {typed}', '', '{name}');")
    with open_graph(virtuoso.url, graphs=name) as graph:
        assert cardinalities(graph).bounds[0].histogram == {1: 2}
        assert profile(graph).patterns[0].subjects_per_object == (1, 2, 2, 2)


def test_blank_nodes_and_anonymous_classes(server):
    text = """:a a :C ; :p [ a :D ; :q 1, 2 ], [ a :D, [] ], [ :q 3 ] ; owl:sameAs [ :p :b ] .
        :b a :C ; :p :a ."""
    for turtle in (text, text + ":c a [ rdfs:subClassOf :C ] ; :q 4 ."):
        with open_graph(server.url, graphs=server.load(turtle)) as graph:
            local = graph_of(turtle)
            assert [b[:-1] for b in cardinalities(graph).bounds] == [
                b[:-1] for b in cardinalities(local).bounds
            ]
            assert profile(graph).patterns == profile(local).patterns
            assert ClassCounts(graph).usages()[0].instances == 2 + (turtle != text)


def refusing(monkeypatch, refused):
    """Have endpoints time out on the queries whose text `refused` picks."""
    select = EndpointSource.select

    def timing_out(self, query):
        if refused(str(query)):
            raise IncompleteError("timed out")
        return select(self, query)

    monkeypatch.setattr(EndpointSource, "select", timing_out)


@pytest.mark.parametrize("word", ["MD5", f"<{EX}p1>"])
def test_what_the_server_cannot_add_up_is_downloaded(oxigraph, monkeypatch, word):
    data, _ = oracle.random_graph(6)
    refusing(monkeypatch, lambda text: word in text and ("GROUP_CONCAT" in text or word == "MD5"))
    with open_graph(oxigraph.url, graphs=oxigraph.load(ntriples(data))) as graph:
        assert everything(graph) == everything(TableSource.of(data))


def test_a_property_that_cannot_be_read_is_left_out(oxigraph, monkeypatch):
    data, _ = oracle.random_graph(7)
    refusing(monkeypatch, lambda text: f"<{EX}p1>" in text)
    with open_graph(oxigraph.url, graphs=oxigraph.load(ntriples(data))) as graph:
        bounds, patterns = cardinalities(graph), profile(graph)
    local = TableSource.of(data)
    for result in (bounds, patterns):
        assert f"{EX}p1 is left out" in result.run.missing[0]
        assert "only what could be read" in render(result)
    assert bounds.bounds == [b for b in cardinalities(local).bounds if b.property != EX + "p1"]
    assert patterns.patterns == [p for p in profile(local).patterns if p.property != EX + "p1"]


def test_no_figure_comes_from_a_partial_download(oxigraph, monkeypatch):
    with open_graph(oxigraph.url, graphs=oxigraph.load(":a a :C ; :p 1 .")) as graph:
        refusing(monkeypatch, lambda text: True)
        for result in (cardinalities(graph), profile(graph)):
            assert "nothing could be counted" in result.run.missing[0]
            assert not data_of(result).get("bounds") and not data_of(result).get("patterns")


def test_a_graph_that_aggregates_badly_is_downloaded(oxigraph, monkeypatch, queries):
    monkeypatch.setattr("kgfed.profiling.aggregate.queries.MANY_ROWS", 10)
    data, _ = oracle.random_graph(8)
    with open_graph(oxigraph.url, graphs=oxigraph.load(ntriples(data))) as graph:
        assert figures(profile(graph)) == figures(profile(TableSource.of(data)))
    assert not [text for text in queries() if "GROUP_CONCAT" in text]
