"""SPARQL-based constraints, the guard on them, and what is left to pySHACL."""

import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import kgfed
from kgfed.errors import InputError
from kgfed.rdf.vocabulary import XSD
from kgfed.shapes.validate.validator import validate
from tests.support import EX, graph_of, triples_of, write_turtle
from tests.support.shacl import pyshacl_results, results_of, write_shapes

TYPES = ":a a :T . :b a :U . :c a :T . :U rdfs:subClassOf :T ."
FACTS = """:a :start 5 ; :end 3 ; :next :b . :b :start 1 ; :end 2, 4 ; :next :c, :d .
    :d :start 9 ; :end 0 ."""
BLANK = "[] a :T ; :start 7 ; :end 6 ; :next [ :start 8 ] ."
QUERIES = [
    "SELECT $this ?value { $this :start ?value ; :end ?e FILTER(?value > ?e) } # SERVICE",
    "PREFIX e: <http://example.org/> select distinct ?this { ?this e:end ?value, ?path }",
    "SELECT $this WHERE { FILTER NOT EXISTS { $this :start ?any } }",
    "SELECT $this { { :a :next ?n FILTER(?n != $this) } UNION { $this :next :c } }",
    "SELECT $this (:end AS ?path) { $this :end ?e } GROUP BY $this HAVING (COUNT(?e) > 1)",
    "SELECT $this { {SELECT $this (SUM(?e) AS ?n) {$this :end ?e} GROUP BY $this} FILTER(?n>3) }",
    "SELECT $this ?value { $this :next/:start ?value OPTIONAL { $this :x ?x } FILTER(!BOUND(?x)) }",
]
COMPONENT = """
:Even a sh:ConstraintComponent ; sh:parameter [ sh:path :multipleOf ] ;
    sh:validator [ a sh:SPARQLAskValidator ; sh:message "no multiple" ; sh:ask "%s" ] .
:S sh:targetClass :T ; sh:property [ sh:path :end ; :multipleOf 2 ; sh:maxCount 1 ] .
:Plain sh:targetClass :T ; sh:property [ sh:path :start ; sh:minCount 1 ] .
"""
MULTIPLE = "ASK { FILTER(FLOOR($value / $multipleOf) * $multipleOf = $value) }"


def constraint(query):
    return f'''sh:sparql [ sh:prefixes :prefixes ; sh:select """{query}""" ]'''


def shapes_file(folder, text):
    declared = f':prefixes sh:declare [ sh:prefix "" ; sh:namespace "{EX}"^^xsd:anyURI ] .'
    return write_shapes(folder, declared + text)


@pytest.fixture
def listener():
    """An address on this machine, and the requests that reach it."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", requests
        server.shutdown()


def test_results_are_those_of_pyshacl_on_every_source(server, tmp_path):
    by_path = constraint("SELECT $this ?value { $this $PATH ?value FILTER(?value > 1) }")
    text = "".join(f":S{i} sh:targetClass :T ; {constraint(q)} ." for i, q in enumerate(QUERIES))
    text += f":Path sh:targetClass :T ; sh:property [ sh:path ( :next :end ) ; {by_path} ] ."
    text += ":Nested sh:targetClass :T ; sh:property [ sh:path :next ; sh:node :Inner ] ."
    text += f":Inner {constraint('SELECT $this { $this :start ?s FILTER(?s > 5) }')} ."
    shapes = shapes_file(tmp_path, text)
    expected = pyshacl_results(triples_of(TYPES + FACTS + BLANK), shapes)
    types = write_turtle(tmp_path / "types.ttl", TYPES)
    ends = write_turtle(tmp_path / "ends.ttl", TYPES + ":a :end 3 .")
    for source in (
        graph_of(TYPES + FACTS + BLANK),
        kgfed.open_graph(server.url, graphs=server.load(TYPES + FACTS + BLANK)),
        kgfed.open_graph(server.url, types, graphs=server.load(FACTS + BLANK)),
        kgfed.open_graph(
            server.url, ends, graphs=server.load(FACTS.replace(":end 3 ;", "") + BLANK)
        ),
    ):
        validation = validate(source, shapes)
        assert (validation.run.missing, validation.delegated) == ((), 0)
        assert results_of(validation) == expected


def test_messages_take_values(tmp_path):
    query = constraint(QUERIES[0].replace("?value {", "?value ?e {"))
    text = f':S sh:targetNode :a ; sh:message "{{?value}} > {{$e}}" ; {query} .'
    (result,) = validate(graph_of(FACTS), shapes_file(tmp_path, text)).results
    assert result.messages == ('"5 > 3"',)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT $this { SERVICE <URL> { $this ?p ?o } }",
        "SELECT $this { $this ?p '#' . sErViCe SILENT <URL> { ?s ?p ?o } }",
        "SELECT $this { \\\\u0053ERVICE <URL> { $this ?p ?o } }",
        "SELECT $this FROM <URL> { $this ?p ?o }",
        "SELECT $this { $this ?p ?o FILTER(<bif:http_get>('URL')) }",
        "SELECT $this { $this ?p ?o } } } ; LOAD <URL> #",
        "DEFINE get:soft 'soft' SELECT $this { <URL> ?p $this }",
        "DELETE WHERE { $this ?p ?o }",
        "INSERT DATA { :a :b :c }",
    ],
)
def test_queries_that_do_more_than_read_are_never_run(query, listener, oxigraph, tmp_path):
    url, requests = listener
    query = query.replace("URL", url)
    endpoint = kgfed.open_graph(oxigraph.url, graphs=oxigraph.load(TYPES + FACTS))
    sent, select = [], endpoint.select
    endpoint.select = lambda query: sent.append(str(query)) or select(query)
    for text in (f":S sh:targetClass :T ; {constraint(query)} .", COMPONENT % query):
        for source in (graph_of(TYPES + FACTS), endpoint):
            try:
                assert not validate(source, shapes_file(tmp_path, text)).complete
            except InputError as error:
                assert "stray" in str(error)
    assert not requests
    assert not any(word in text for text in sent for word in (url, "DELETE", "INSERT"))


@pytest.mark.parametrize(
    "text",
    [
        COMPONENT % MULTIPLE,
        f":S sh:targetClass :T ; {constraint('SELECT $this { $this :start ?s } LIMIT 1')} .",
        """:S a sh:NodeShape ; sh:class :T ;
            sh:target [ a sh:SPARQLTarget ; sh:prefixes :prefixes ;
            sh:select "SELECT ?this { ?this :start ?any }" ] .""",
    ],
    ids=["component", "limit", "target"],
)
def test_pyshacl_takes_the_rest_on_local_data_only(text, oxigraph, tmp_path, monkeypatch):
    shapes = shapes_file(tmp_path, text)
    local = validate(graph_of(TYPES + FACTS), shapes)
    assert (local.run.missing, local.delegated, local.conforms) == ((), 1, False)
    assert results_of(local) == pyshacl_results(triples_of(TYPES + FACTS), shapes, advanced=True)
    assert "does not conform" in kgfed.render(local)
    remote = validate(kgfed.open_graph(oxigraph.url, graphs=oxigraph.load(TYPES + FACTS)), shapes)
    assert "only on local data" in remote.run.missing[0]
    assert results_of(remote) < results_of(local)
    monkeypatch.setitem(sys.modules, "pyshacl", None)
    assert "kgfed[shacl]" in validate(graph_of(TYPES + FACTS), shapes).run.missing[0]


def test_a_query_sees_the_datatypes_of_a_file(tmp_path):
    query = f"SELECT $this {{ $this :p ?v FILTER(DATATYPE(?v) != <{XSD}int>) }}"
    shapes = shapes_file(tmp_path, f":S sh:targetSubjectsOf :p ; {constraint(query)} .")
    validation = validate(graph_of(':a :p "1"^^xsd:int . :b :p 1 .'), shapes)
    assert [result.focus for result in validation.results] == [EX + "b"]
