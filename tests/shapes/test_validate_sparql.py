"""SPARQL-based constraints, components and targets, and the guard on their queries."""

import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import kgfed
from kgfed.rdf.vocabulary import XSD
from kgfed.shapes.validate.literals import text_of
from kgfed.shapes.validate.validator import validate
from tests.support import EX, graph_of, triples_of, write_turtle
from tests.support.shacl import as_by_pyshacl, pyshacl_results, results_of, write_shapes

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
:EvenAsk a sh:ConstraintComponent ; sh:parameter [ sh:path :multipleOf ] ;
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


def sources(server, folder, schema, data):
    """One file, a file and a server each with a schema beside it, and one server."""
    beside = write_turtle(folder / "schema.ttl", schema)
    yield graph_of(schema + data)
    yield kgfed.open_graph(write_turtle(folder / "data.ttl", data), schema=beside)
    yield kgfed.open_graph(server.url, graphs=server.load(data), schema=beside)
    yield kgfed.open_graph(server.url, graphs=server.load(schema + data))


def pairs(validation):
    found = sorted(f"{r.focus} {text_of(r.value)}" for r in validation.results)
    return ", ".join(found).replace(EX, "")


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
            assert not validate(source, shapes_file(tmp_path, text)).complete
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
def test_components_limits_and_targets_on_every_source(text, server, tmp_path):
    shapes = shapes_file(tmp_path, text)
    expected = pyshacl_results(triples_of(TYPES + FACTS + BLANK), shapes, advanced=True)
    for source in sources(server, tmp_path, TYPES, FACTS + BLANK):
        validation = validate(source, shapes)
        assert (validation.run.missing, validation.delegated) == ((), 0)
        assert expected and as_by_pyshacl(validation) == expected


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("SELECT $this ?value { $this :end ?value } ORDER BY DESC(?value) LIMIT 1", "a 3, b 4"),
        ("SELECT $this ?value { $this :end ?value } ORDER BY ?value LIMIT 5 OFFSET 1", "b 4"),
        (
            """SELECT $this ?value { { SELECT $this ?value { $this :end ?value }
            ORDER BY ?value LIMIT 1 } FILTER(?value < 4) }""",
            "a 3, b 2",
        ),
        (
            """SELECT $this ?value { OPTIONAL { $this :start ?s }
            BIND(CONCAT('s', COALESCE(STR(?s), '?')) AS ?value) FILTER(?value != 's1') }""",
            "a s5, c s?",
        ),
        ("SELECT $this ?value { $this a ?value . ?value rdfs:subClassOf+ :T }", "b U"),
        ("SELECT $this { $this a/rdfs:subClassOf* :T FILTER NOT EXISTS { $this :end [] } }", "c c"),
        ("SELECT ?value { $this :start ?s BIND(10 - ?s - 2 AS ?value) }", "a 3, b 7"),
        ("SELECT $this { $this :start ?s FILTER(?s<2&&?s>0) }", "b b"),
        ("SELECT * { $this :start ?value ; :next ?n . ?n :end 2 }", "a 5"),
        ("SELECT $this ?value { $this :end ?value MINUS { $this :start 1 } }", "a 3"),
        ("SELECT $this ?value { VALUES ?value { 2 3 } $this :end ?value }", "a 3, b 2"),
        (
            """SELECT $this ?value { $this :end ?value FILTER NOT EXISTS {
            GRAPH $shapesGraph { $currentShape :allows/rdf:rest*/rdf:first ?value } } }""",
            "b 4",
        ),
    ],
)
def test_a_query_gives_its_answer_on_every_source(query, found, server, tmp_path):
    text = f"[] sh:targetClass :T ; :allows ( 2 3 ) ; {constraint(query)} ."
    for source in sources(server, tmp_path, TYPES, FACTS):
        validation = validate(source, shapes_file(tmp_path, text))
        assert (validation.run.missing, pairs(validation)) == ((), found)
        warned = any("SHACL forbids" in text for text in validation.warnings)
        assert warned == ("MINUS" in query or "VALUES" in query)


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("SELECT $this ?value { $this !^:start ?value FILTER(?value = :a) } ", "b a"),
        ("SELECT $this ?value { ?value :next $this . $this !(^:start|:end) ?value }", "b a, c b"),
        ("SELECT $this ?value { $this :start 1 BIND('a\tb' AS ?value) }", "b a\tb"),
        (
            """SELECT $this ?value { $this :start [] LATERAL { SELECT $this (MAX(?e) AS ?value)
            { $this :end ?e } GROUP BY $this } }""",
            "a 3, b 4",
        ),
        ("SELECT $this { $this :start ?s FILTER(OBJECT(<<( :a :p ?s )>>) = 5) }", "a a"),
    ],
)
def test_what_oxigraph_accepts_is_run(query, found, tmp_path):
    shapes = shapes_file(tmp_path, f":S sh:targetClass :T ; {constraint(query)} .")
    validation = validate(graph_of(TYPES + FACTS), shapes)
    assert (validation.run.missing, pairs(validation)) == ((), found)


@pytest.mark.parametrize(
    ("query", "problem"),
    [
        ("SELECT $this { BIND(:a AS $this) }", "gives $this a value"),
        ("SELECT $this { VALUES $this { :a } }", "gives $this a value"),
        ("SELECT $this { { SELECT ?s { $this :start ?s } } }", "does not return $this"),
        ("SELECT $this { $this :start ?s FILTER(:own(?s)) }", "no function of SPARQL"),
        (
            "SELECT $this { GRAPH $shapesGraph { ?s ?p ?o FILTER(?o = $this) } }",
            "value of the data",
        ),
        ("SELECT $this { BIND(true AS ?failure) } ", None),
        ("SELECT $this ?failure { BIND(true AS ?failure) }", "reported a failure"),
    ],
)
def test_a_query_without_a_meaning_is_named(query, problem, tmp_path):
    shapes = shapes_file(tmp_path, f":S sh:targetClass :T ; {constraint(query)} .")
    missing = validate(graph_of(TYPES + FACTS), shapes).run.missing
    assert [problem in gap for gap in missing] == [True] * bool(problem)


def test_a_path_of_no_steps_starts_at_a_node_that_no_triple_has(server, tmp_path):
    query = constraint("SELECT $this ?value { $this :next? ?value }")
    shapes = shapes_file(tmp_path, f":S sh:targetNode :a, :absent, 77 ; {query} .")
    for source in sources(server, tmp_path, TYPES, FACTS):
        found = pairs(validate(source, shapes))
        assert found == f'"77"^^<{XSD}integer> 77, a a, a b, absent absent'


def test_a_target_may_have_a_path_and_parameters(server, tmp_path):
    text = """:After a sh:SPARQLTargetType ; sh:parameter [ sh:path :first ] ;
        sh:select "SELECT ?this { $first :next+ ?this }" .
        :S sh:target [ a :After ; :first :a ] ; sh:class :T ."""
    for source in sources(server, tmp_path, TYPES, FACTS):
        validation = validate(source, shapes_file(tmp_path, text))
        assert (validation.run.missing, pairs(validation)) == ((), "d d")


def test_a_query_across_sources_fetches_only_what_it_can_touch(server, tmp_path):
    others = "".join(f":x{i} a :Other ; :next :x{i + 1} . " for i in range(1000))
    query = """SELECT $this ?value { $this :next ?value
        FILTER NOT EXISTS { ?value a/rdfs:subClassOf* :T } }"""
    shapes = shapes_file(tmp_path, f":S sh:targetClass :T ; {constraint(query)} .")
    schema = write_turtle(tmp_path / "schema.ttl", ":U rdfs:subClassOf :T .")
    graph = server.load(":a a :T . :b a :U . :c a :T . " + FACTS + others)
    source = kgfed.open_graph(server.url, graphs=graph, schema=schema)
    endpoint, rows = source.parts[0], []
    select = endpoint.select
    endpoint.select = lambda query: [rows.append(row) or row for row in select(query)]
    assert pairs(validate(source, shapes)) == "b d"
    assert 0 < len(rows) < 40


def test_a_query_sees_the_datatypes_of_a_file(tmp_path, monkeypatch):
    query = f"SELECT $this {{ $this ?p ?v FILTER(DATATYPE(?v) != <{XSD}int>) }}"
    shapes = shapes_file(tmp_path, f":S sh:targetSubjectsOf :p ; {constraint(query)} .")
    graph = graph_of(':a :p "1"^^xsd:int . :b :p 1 .')
    validation = validate(graph, shapes)
    assert (pairs(validation), validation.delegated) == ("b b", 1)
    monkeypatch.setitem(sys.modules, "pyshacl", None)
    validation = validate(graph, shapes)
    assert validation.conforms is None and "pip install" in "".join(validation.warnings)
