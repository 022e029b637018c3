"""Real servers: row caps, graphs, and the terms that they store in ways of their own.

Set KGFED_TEST_ENDPOINT to the URL of any server that holds `examples/library.ttl` alone to
have `test_a_named_endpoint` check it.
"""

import os
import random
import uuid
from collections import Counter

import pytest

import kgfed
from kgfed.rdf.terms import literal, literal_parts, ntriples
from kgfed.rdf.vocabulary import TYPE, XSD
from kgfed.sources import Origin, Query, Role
from tests.support import EX, ROOT, graph_of, supports, triples_of
from tests.support.proxies import Reply, capped, embedded, faulty, forward
from tests.support.qlever import qlever
from tests.support.remote import DATA, SCHEMA, analyse, numbers, truth
from tests.support.servers import Oxigraph, Virtuoso

ONLY = "disjoint-classes"


@pytest.fixture(scope="module")
def check(dbpedia):
    """Analyses some sources, and compares the result with that of the DBpedia50 files."""
    expected = kgfed.analyse(kgfed.open_graph(*dbpedia), only=ONLY)
    assert len(expected.entities) == 446

    def check(*sources, **options):
        with kgfed.open_graph(*sources, **options) as graph:
            result = kgfed.analyse(graph, only=ONLY)
        assert result.run.missing == ()
        assert (result.entities, supports(result)) == (expected.entities, supports(expected))
        return result

    return check


@pytest.fixture(scope="module")
def twice(dbpedia):
    """The names of two graphs in a server that each hold DBpedia50."""
    loaded = {}

    def graphs(server):
        if server not in loaded:
            loaded[server] = [server.load(*dbpedia) for _ in range(2)]
        return loaded[server]

    return graphs


def test_dbpedia50_under_a_cap_of_100(capped_virtuoso, dbpedia, check):
    check(capped_virtuoso.url, graphs=capped_virtuoso.load(*dbpedia))


@pytest.mark.thorough
def test_dbpedia50_in_two_graphs(server, twice, check):
    (source,) = check(server.url, graphs=twice(server)).run.sources
    assert (source.triples, source.graphs) == (96_096, tuple(sorted(twice(server))))


def test_dbpedia50_takes_at_most_60_queries(oxigraph, twice, serve):
    proxy = serve(forward(oxigraph.url))
    assert analyse(proxy.url, graphs=twice(oxigraph)[0]).complete
    assert len(proxy.log) <= 60


def test_dbpedia50_through_faults(oxigraph, twice, check, serve, waits):
    proxy = serve(faulty(forward(oxigraph.url), seed=1, share=0.3))
    check(proxy.url, graphs=twice(oxigraph)[0])
    assert waits


@pytest.mark.thorough
def test_dbpedia50_dealt_at_random(virtuoso, oxigraph, dbpedia, check, tmp_path):
    chance, hands = random.Random(0), [tmp_path / f"{n}.nt" for n in range(3)]
    triples = sorted(set(triples_of(*dbpedia)))
    dealt = [chance.choice(hands) for _ in triples]
    for hand in hands:
        hand.write_text(ntriples(t for t, to in zip(triples, dealt, strict=True) if to is hand))
    graph = oxigraph.load(hands[0], graph=virtuoso.load(hands[1]))
    result = check(virtuoso.url, oxigraph.url, hands[2], graphs=graph)
    homes = dict(zip(hands, (oxigraph.url, virtuoso.url, str(hands[2])), strict=True))
    held = {triple: (homes[hand],) for triple, hand in zip(triples, dealt, strict=True)}
    assert result.origins and result.origins.items() <= held.items()
    assert result.combination.entities > 400


def test_paging_past_the_limit_on_sorted_rows(virtuoso, monkeypatch):
    nodes, role = {f"{EX}é{n}" for n in range(10_500)}, Role("type", EX + "Many")
    name = virtuoso.load(ntriples((node, TYPE, role.term) for node in nodes))
    with kgfed.open_graph(virtuoso.url, graphs=name) as graph:
        assert graph.holders([role]) == nodes
        monkeypatch.setattr("kgfed.sources.endpoint.reader.can_be_named", lambda _: False)
        assert graph.holders([role]) == nodes


@pytest.mark.parametrize("by_hash", [False, True])
def test_paging_a_grouped_query(capped_virtuoso, monkeypatch, by_hash):
    if by_hash:
        monkeypatch.setattr("kgfed.sources.endpoint.reader.can_be_named", lambda _: False)
    text = "".join(f":é{n} a :C{n % 250} . [] a :C{n % 7} . " for n in range(600))
    sides = [{"side": n, "kind": "type", "batch": {"terms": [f"{EX}C{n}"]}} for n in range(120)]
    with kgfed.open_graph(capped_virtuoso.url, graphs=capped_virtuoso.load(text)) as graph:
        rows = graph.select(Query("sizes", ["side", "n"], branches=sides))
        assert len(graph.match()) == 1200
    counts = Counter(o for _, _, o in triples_of(text))
    found = {f"{EX}C{literal_parts(side).text}": int(literal_parts(n).text) for side, n in rows}
    assert found == {f"{EX}C{n}": counts[f"{EX}C{n}"] for n in range(120)}


def test_a_virtuoso_whose_headers_are_withheld(capped_virtuoso, serve):
    more = "".join(f":x{n} a :Cat, :Town . " for n in range(250))
    proxy = serve(forward(capped_virtuoso.url, banner=False))
    result = analyse(proxy.url, graphs=capped_virtuoso.load(SCHEMA, DATA, more))
    assert result.complete and numbers(result) == truth(SCHEMA, DATA, more)


def test_virtuoso_keeps_digits_booleans_and_both_kinds_of_string(capped_virtuoso):
    p, name = f"{EX}{uuid.uuid4()}", f"urn:test:{uuid.uuid4()}"
    values = {literal(f"1.0000001{n:03}1", XSD + "double") for n in range(150)}
    triples = {(EX + "a", p, value) for value in values | {literal("true", XSD + "boolean")}}
    typed = f'<{EX}a> <{p}> "x", "x"^^<{XSD}string> . <{EX}b> <{p}> "x"^^<{XSD}string> .'
    capped_virtuoso.put((ntriples(triples) + typed).encode(), name)
    strings = {(EX + "a", p, '"x"'), (EX + "b", p, '"x"')}
    with kgfed.open_graph(capped_virtuoso.url, graphs=name) as graph:
        assert graph.match() == triples | strings
        assert graph.match(objects=['"x"']) == strings


def test_literals_that_virtuoso_misspells(virtuoso):
    kept = "NaN:double INF:double -INF:float 0.1:float 1.2345679:float -0500:gYear -0044-03-15:date"
    spellings = {value: value for value in kept.split()} | {
        "P1D:duration": "PT86400S:duration",
        "PT1.5S:duration": "PT1.5S:duration",
        "-PT90M:dayTimeDuration": "-PT5400S:dayTimeDuration",
        "P1Y2M:yearMonthDuration": "P14M:yearMonthDuration",
    }

    def triples(values):
        pairs = enumerate(value.split(":") for value in values)
        return {(f"{EX}s{n}", f"{EX}odd{n}", literal(text, XSD + t)) for n, (text, t) in pairs}

    with kgfed.open_graph(
        virtuoso.url, graphs=virtuoso.load(ntriples(triples(spellings)))
    ) as graph:
        assert graph.match() == triples(spellings.values())


def test_match_agrees_with_a_table(server):
    chance, p = random.Random(0), [f"<{EX}{uuid.uuid4()}>" for _ in range(3)]
    objects = [":é", ":n1", ":n2", "7", "8", '"a"', '"a"@en', '"é"@fr', r'"a\"\\u0041\n"', '""']
    objects += ['"2020-02-02"^^xsd:date', "2.5", '"odd"^^:type']
    text = "".join(f":n{n % 40} {chance.choice(p)} {chance.choice(objects)} . " for n in range(400))
    table, columns = graph_of(text), [sorted(set(c)) for c in zip(*triples_of(text), strict=True)]
    with kgfed.open_graph(server.url, graphs=server.load(text)) as graph:
        for _ in range(60):
            asked = {
                key: [*chance.sample(terms, chance.randint(1, len(terms))), "no IRI", "a:%zz"][
                    : chance.choice([1, 2, 99])
                ]
                for key, terms in zip(("subjects", "predicates", "objects"), columns, strict=True)
                if chance.random() < 0.6
            }
            assert graph.match(**asked) == table.match(**asked), asked


def test_many_nodes_are_read_by_predicate_when_that_is_less_work(serve):
    text = "".join(f":s{n} :p {n} . " for n in range(5000))
    proxy, subjects = serve(embedded(text)), {f"{EX}s{n}" for n in range(4000)}
    found = kgfed.open_graph(proxy.url).match(subjects=subjects, predicates=[EX + "p"])
    assert {s for s, _, _ in found} == subjects
    assert (
        sum("?s ?p ?o" in request.query and "VALUES" in request.query for request in proxy.log) <= 3
    )


@pytest.mark.parametrize("sides", [[1] * 70, [3500, 3500], [700] * 10])
def test_a_conflict_too_large_for_one_query(serve, sides):
    chance = random.Random(0)
    classes = [[f"C{side}_{n}" for n in range(size)] for side, size in enumerate(sides)]
    types = [(n, chance.choice(chance.choice(classes))) for n in range(200) for _ in range(2)]
    text = "".join(f":x{n} a :{cls} . " for n, cls in types)
    conflict = [frozenset(Role("type", EX + cls) for cls in side) for side in classes]
    found = kgfed.open_graph(serve(embedded(text)).url).in_conflict([conflict])
    assert found == graph_of(text).in_conflict([conflict]) != set()


def scope(url, graphs=()):
    with kgfed.open_graph(url, graphs=graphs) as graph:
        names = "".join(sorted(s[-1] for s, _, _ in graph.match()))
        return names, [(info.scope, info.triples, info.graphs) for info in graph.describe()]


def test_the_graphs_of_oxigraph(tmp_path):
    with Oxigraph(tmp_path) as server:
        for graph, text in {"default": ":d :p 1 .", "urn:a": ":a :p 1 . :d :p 1 ."}.items():
            server.load(text, graph=graph)
        server.load(":b :p 1 .", graph="urn:b")
        assert scope(server.url) == ("abd", [("all graphs", 3, ("urn:a", "urn:b"))])
        assert scope(server.url, "default") == ("d", [("the default graph", 1, ())])
        assert scope(server.url, "urn:b") == ("b", [("the chosen graphs", 1, ("urn:b",))])
        assert scope(f"{server.url}?default-graph-uri=urn:b")[0] == "b"
        assert scope(server.url, ["default", "urn:b"])[0] == "bd"
        (d,) = triples_of(":d :p 1 .")
        both = (Origin(server.url), Origin(server.url, "urn:a"))
        assert kgfed.open_graph(server.url).origins([d, (EX, EX, EX)]) == {d: both}
        assert kgfed.open_graph(server.url, graphs="urn:a").origins([d]) == {d: both[1:]}
        assert "no triples in the graph urn:c" in str(
            analyse(server.url, graphs=["urn:a", "urn:c"]).warnings
        )


def test_an_oxigraph_whose_default_graph_is_the_union(tmp_path):
    with Oxigraph(tmp_path, "--union-default-graph") as server:
        server.load(":a :p 1 .", graph="urn:a")
        server.load(":a :p 1 . :b :p 1 .", graph="urn:b")
        assert scope(server.url) == ("ab", [("all graphs", 2, ("urn:a", "urn:b"))])
        assert scope(server.url, "urn:a")[0] == "a"


def test_the_graphs_of_virtuoso(tmp_path, serve):
    with Virtuoso(tmp_path) as server:
        server.load(":a :p 1 . :b :p 1 .", graph="urn:a")
        server.load(":b :p 1 .", graph="urn:b")
        expected = ("ab", [("all graphs but Virtuoso's own", 2, ("urn:a", "urn:b"))])
        assert scope(server.url) == scope(serve(forward(server.url, banner=False)).url) == expected
        (b,) = triples_of(":b :p 1 .")
        origins = kgfed.open_graph(server.url).origins([b])
        assert origins == {b: (Origin(server.url, "urn:a"), Origin(server.url, "urn:b"))}


def test_the_graphs_of_an_unknown_server(serve):
    named = serve(embedded(a=":a :p 1 .", b=":b :p 1 ."))
    assert scope(named.url) == ("ab", [("all named graphs", 2, ("urn:a", "urn:b"))])
    mixed = serve(embedded(":d :p 1 .", a=":a :p 1 ."))
    assert scope(mixed.url) == ("d", [("the default graph", 1, ())])
    assert "named graphs that were not read, such as urn:a" in str(analyse(mixed.url).warnings)


@pytest.mark.parametrize("status", [400, 500])
def test_a_server_that_has_no_graphs(serve, waits, status):
    backend = embedded(SCHEMA, DATA)
    proxy = serve(lambda r: Reply(b"Triples only", status) if "GRAPH" in r.query else backend(r))
    result = analyse(proxy.url, serve(embedded(":a :b :c .")).url)
    assert result.complete and numbers(result) == truth() and result.origins


def test_a_server_that_ignores_the_choice_of_graphs(serve):
    backend = embedded(DATA)

    def deaf(request):
        request.body = request.body.partition(b"&")[0]
        return backend(request)

    with pytest.raises(kgfed.SourceError, match="ignores default-graph-uri"):
        kgfed.open_graph(serve(deaf).url, graphs="urn:a")


def test_a_named_endpoint(serve):
    library = ROOT / "examples/library.ttl"
    url = os.environ.get("KGFED_TEST_ENDPOINT") or serve(capped(qlever(library), 9)).url
    result = analyse(url)
    assert result.complete and numbers(result) == truth(library)
    with kgfed.open_graph(url) as graph:
        assert len(graph.match()) == len(triples_of(library))
        counts = kgfed.count(graph, result.catalog)
    assert {count.entry.pattern.id: count.support for count in counts.patterns} == supports(result)
