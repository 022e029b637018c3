"""A small form of the conformance suite, and each way in which an engine is known to differ."""

import pytest
import requests

import kgfed
from kgfed.patterns.meaning import as_query
from kgfed.sources import Query
from kgfed.sources.endpoint import dataset
from tests.engines.cases import COMMANDS, SH
from tests.engines.conformance import ENGINES, SAME, UNSURE, WRONG, outcome
from tests.support import EX, graph_of, supports, triples_of, write_turtle
from tests.support.proxies import forward
from tests.support.remote import analyse

pytestmark = pytest.mark.slow

EACH_ONCE = [name for name in ENGINES if name not in ("RDF4J", "Blazegraph with RDFS")]
CLASH = ":tom a :Cat, :Town . :Cat owl:disjointWith :Town ."


@pytest.mark.parametrize("name", EACH_ONCE)
def test_the_same_answers_as_from_the_file(start, case, name):
    url = start(name).holding(*case["clashes"].files)
    outcomes = {command: outcome(url, case["clashes"], command) for command in COMMANDS}
    assert outcomes == dict.fromkeys(COMMANDS, (SAME, ()))
    for pattern in (finding.pattern for finding in case["clashes"].answer("analyse").patterns):
        json = {"Accept": "application/sparql-results+json"}
        pasted = requests.post(url, data={"query": as_query(pattern)}, headers=json)
        assert pasted.ok and pasted.json()["results"]["bindings"], as_query(pattern)


@pytest.mark.parametrize("name", EACH_ONCE)
def test_a_rewritten_literal_is_neither_a_violation_nor_a_pass(start, case, name):
    url = start(name).holding(*case["literals"].files)
    for command in ("analyse", "count", "shapes"):
        assert outcome(url, case["literals"], command).verdict != WRONG, command
    verdict, reasons = outcome(url, case["literals"], "validate")
    assert verdict == UNSURE and all("not checkable here" in reason for reason in reasons)


def test_sure_violations_are_kept_beside_what_cannot_be_checked(start, tmp_path):
    shape = ":S sh:targetSubjectsOf :p ; sh:property [ sh:path :p ; sh:datatype xsd:byte ] ."
    shapes = write_turtle(tmp_path / "shapes.ttl", SH + shape)
    server = start("Oxigraph")
    for text, complete in (
        (':a :p 300 . :b :p "x" . :c :p 1 .', False),
        (":a :p 300 . :b :p :a .", True),
    ):
        result = kgfed.validate(kgfed.open_graph(server.holding(text)), shapes)
        assert ({r.focus for r in result.results}, result.complete) == (
            {EX + "a", EX + "b"},
            complete,
        )


@pytest.mark.parametrize("name", ["RDF4J with RDFS", "Blazegraph with RDFS"])
def test_inferred_triples_are_left_out(start, name):
    text = CLASH + ":kit a :Kitten, :Town . :Kitten rdfs:subClassOf :Cat ."
    url, expected = start(name).holding(text), kgfed.analyse(graph_of(text))
    with kgfed.open_graph(url) as graph:
        assert kgfed.stats(graph).triples == len(triples_of(text))
        counts = kgfed.count(graph, expected.catalog)
    assert {c.entry.pattern.id: c.support for c in counts.patterns} == supports(expected)
    inferred = kgfed.stats(kgfed.open_graph(f"{url}?infer=true&includeInferred=true"))
    assert inferred.triples > len(triples_of(text))
    assert ("inferred triples" in str(inferred.warnings)) == name.startswith("RDF4J")


def read(url, graphs=()):
    with kgfed.open_graph(url, graphs=graphs) as graph:
        return "".join(sorted(s[-1] for s, _, _ in graph.match())), graph.describe()[0]


@pytest.mark.parametrize("name", [name for name in EACH_ONCE if name != "Virtuoso"])
def test_the_graphs_that_are_asked_for_are_those_that_are_read(start, name):
    server = start(name)
    server.holding(":d :p 1 .")
    server.load(":a :p 1 . :d :p 1 .", graph="urn:a")
    server.load(":b :p 1 .", graph="urn:b")
    names, info = read(server.url)
    assert (names, info.triples) == ("abd", 3)
    assert {"urn:a", "urn:b"} <= set(info.graphs)
    assert [read(server.url, graphs)[0] for graphs in ("default", "urn:b")] == ["d", "b"]
    (triple,) = triples_of(":b :p 1 .")
    assert kgfed.open_graph(server.url).origins([triple])[triple][0].graph == "urn:b"


def test_a_default_graph_that_cannot_be_had_alone_is_named_as_it_is(start):
    server = start("RDF4J with RDFS")
    server.clear()
    server.load(":a :p 1 .", graph="urn:a")
    names, info = read(server.url, "default")
    assert (names, info.graphs) == ("a", ("urn:a",)) and "takes in the named ones" in info.scope


@pytest.mark.parametrize("banner", [True, False])
def test_a_host_default_graph_hides_nothing(start, serve, monkeypatch, banner):
    server = start("Virtuoso")
    server.holding(":a :p 1 .")
    server.load(CLASH, graph="urn:hidden")
    row = f"'{server.url.split('/')[2]}', '{server.home}'"
    server.sql(f"INSERT INTO DB.DBA.SYS_SPARQL_HOST (SH_HOST, SH_GRAPH_URI) VALUES ({row});")
    try:
        url = serve(forward(server.url, banner=banner)).url
        assert set(analyse(url).entities) == {EX + "tom"}
        monkeypatch.setattr(dataset, "MAX_GRAPHS", 1)
        result = analyse(url)
    finally:
        server.sql("DELETE FROM DB.DBA.SYS_SPARQL_HOST;")
    assert not result.entities and "a default graph of its own" in str(result.warnings)
    assert (
        result.run.sources[0].scope == "the server's default graph" + f" ({server.home})" * banner
    )


def test_virtuoso_gives_the_number_that_was_stated(start):
    text = ":a :p 1 . :b :p 1.0 . :c :p true ."
    graph = kgfed.open_graph(start("Virtuoso").holding(text))
    for triple in triples_of(text)[:1]:
        assert graph.match(objects=[triple[2]]) == {triple}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Blazegraph", "Lexical error at line"),
        ("RDF4J with RDFS", "MalformedQueryException: "),
        ("Fuseki", "Parse error"),
        ("Virtuoso", "SP030"),
        ("QLever", "Invalid SPARQL query: error at"),
    ],
)
def test_the_cause_of_an_error_reaches_the_user(start, name, cause):
    graph = kgfed.open_graph(start(name).holding(CLASH))
    with pytest.raises(kgfed.IncompleteError, match=f"HTTP 400: .*{cause}") as caught:
        graph.select(Query("contradictions/roots", "s", limit="nonsense"))
    assert "SELECT DISTINCT" not in str(caught.value)


def test_qlever_takes_the_parameters_of_its_address_in_the_form(start):
    result = analyse(start("QLever").holding(CLASH) + "?access-token=secret-word")
    assert result.complete and set(result.entities) == {EX + "tom"}
