"""Spark gives what the other engines give."""

import gzip
import json
import random
import re
import shutil
from collections import Counter
from importlib.util import find_spec
from itertools import pairwise

import pytest

import kgfed
from benchmarks.generator import generate
from kgfed import InputError, SourceError, analyse, cardinalities, open_graph, profile
from kgfed.errors import IncompleteError
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import ntriples
from kgfed.reports.result import data as data_of
from kgfed.sources import Query, TableSource
from tests.contradictions.test_rl_clashes import CLASHES, FINE
from tests.oracles import naive_rl
from tests.oracles import profile as oracle
from tests.support import EX, random_shapes, run, triples_of, write_turtle
from tests.support.servers import need
from tests.support.shacl import results_of, write_shapes
from tests.support.spark import QUICK_JVM

#: Lines that need more than cutting at the spaces.
ODD = r"""# a comment

<urn:a>	<urn:p>   "tab\there \"q\" \\u0041 \u00e9\U0001F600 \' \u0001"@EN-gb . # more
<urn:a> <urn:p> "x"^^<http://www.w3.org/2001/XMLSchema#string> .
<urn:a><urn:p>"x".
<urn:\u00e9> <urn:p> "a > b . <c> # d"^^<urn:d\u00e9> .
<urn:a> <urn:p> "" .
<urn:a> <urn:p> "$1	\u000A\\" .
<http://a/é> <https://a/p> <http://a/o> .
<http://a/é> <http://a/p> "é > <http://a/o> ."@en .
<http://a/s> <http://a/p> "x"^^<http://www.w3.org/2001/XMLSchema#string> .
<http://a/s> <http://a/p> "tab	here"@EN .
<http://a/s> <http://a/p> "1"^^<urn:d> .
<http://a/s> <http://a/p> <http://a/o> . # <http://a/c> .
<http://a/s> <http://a/p> <http://a/o> <http://a/g> <http://a/h> .
<http://a/s> <http://a/p> .
<urn:bad iri> <urn:p> <urn:o> .
<urn:a> <urn:p> "unclosed .
<urn:a> <urn:p> "bad \escape" .
<urn:a> <urn:p> <urn:o> <urn:g> <urn:h> .
"""


@pytest.fixture(scope="module", autouse=True)
def spark():
    """One session for the module, which each source then finds running."""
    need(find_spec("pyspark") and shutil.which("java"), "pyspark with Java")
    from kgfed.sources.spark.session import start

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JAVA_TOOL_OPTIONS", QUICK_JVM)
        session, _ = start("local[2]")
        session.conf.set("spark.sql.shuffle.partitions", 2)
        session.conf.set("spark.sql.codegen.wholeStage", False)
        session.conf.set("spark.sql.adaptive.enabled", False)
        yield session
        session.stop()


def figures(document):
    assert document["complete"], document["missing"]
    lists = {key: list(document[key]) for key in ("bounds", "patterns") if key in document}
    return {key: value for key, value in (document | lists).items() if key != "sources"}


def clashes(graph):
    result = analyse(graph, only="disjoint-classes")
    assert result.complete
    return result.entities, result.patterns, result.causes


def as_json(result):
    return json.loads(kgfed.render(result, "json"))


def apart(graphs):
    """Graphs as one, each with terms of its own. Blank nodes get names, to be the same in JSON."""
    for number, triples in enumerate(graphs):
        for triple in triples:
            named = (term.replace("_:", EX + "b", term[0] == "_") for term in triple)
            yield tuple(term.replace(EX, f"{EX}{number}/") for term in named)


def test_every_kind_of_contradiction_has_the_json_of_the_builtin_engine(tmp_path):
    graphs = [triples_of(text) for text in (*(case[0] for case in CLASHES), *FINE)]
    randoms = map(naive_rl.random_graph, range(20))
    graphs += [graph for graph in randoms if analyse(TableSource.of(graph)).complete]
    triples = [*apart(graphs), (EX, v.OWL + "imports", "urn:absent")]
    # In two files, so that the JSON says which holds what.
    oracle.write(tmp_path / "a b.nt", triples[::2] + triples[1::8])
    oracle.write(tmp_path / "é.nt", triples[1::2])
    expected = as_json(analyse(open_graph(tmp_path)))
    assert {pattern["kind"] for pattern in expected["patterns"]} >= {case[1] for case in CLASHES}
    with open_graph(tmp_path, engine="spark") as spark:
        assert as_json(analyse(spark)) == expected


def test_only_findings_reach_the_driver(tmp_path, monkeypatch):
    from kgfed.sources.spark import source

    bulk = "".join(
        f':x{n} a :A ; :p {n} ; :q :x{n + 1} ; :day "2020-01-02"^^xsd:date ; owl:sameAs :y{n} .'
        f":y{n} owl:sameAs :x{n} ."
        for n in range(1000)
    )
    faults = '_:b a :A, :B . :x1 :p 0 . :x2 :q :x2 . :x3 :day "2020-02-30"^^xsd:date .'
    path = oracle.write(tmp_path / "data.nt", triples_of(bulk + faults))
    axioms = ":A owl:disjointWith :B . :p a owl:FunctionalProperty . :q a owl:IrreflexiveProperty ."
    schema = write_turtle(tmp_path / "schema.ttl", axioms)
    shapes = write_shapes(
        tmp_path,
        ":S sh:targetClass :A ; sh:property [ sh:path :p ; sh:minCount 1 ; sh:maxCount 1 ] .",
    )
    rows, ask = [], source.ask
    monkeypatch.setattr(source, "_AT_HAND", 100)
    monkeypatch.setattr(source, "ask", lambda *given: rows.append(ask(*given)) or rows[-1])
    with open_graph(path, schema=schema, engine="spark") as spark:
        result = analyse(spark)
        assert (result.complete, result.individuals) == (True, 4)
        assert len(kgfed.validate(spark, shapes).results) == 2
        assert 0 < sum(map(len, rows)) < 200
        with kgfed.time_limit(1e-9):
            assert "time limit" in analyse(spark).run.missing[0]


def test_stats(tmp_path, monkeypatch):
    from kgfed.profiling.stats import spark as module

    monkeypatch.setattr(module, "_FEW_LINKS", 20)
    path = oracle.write(tmp_path / "data.nt", apart(oracle.random_graph(n)[0] for n in range(3)))
    schema = write_turtle(tmp_path / "schema.ttl", ':A rdfs:subClassOf :B . :lone :name "x" .')
    expected = as_json(kgfed.stats(open_graph(path, schema=schema)))
    assert expected["clustering"]["mean"] > 0
    with open_graph(path, schema=schema, engine="spark") as spark:
        assert as_json(kgfed.stats(spark, read_limit=0)) == expected


def test_validate(tmp_path, monkeypatch):
    from kgfed.sources.spark import source

    # A query that Spark refuses would be made up for by reading, and so go unnoticed.
    monkeypatch.setattr(source, "RefusedError", AssertionError)
    monkeypatch.setattr("kgfed.sources.spark.session.RefusedError", AssertionError)
    rng = random.Random(0)
    path = oracle.write(
        tmp_path / "data.nt", triples_of("\n".join(random_shapes.random_graph(rng)))
    )
    shapes = write_shapes(tmp_path, random_shapes.random_shapes(rng, 8))
    expected = results_of(kgfed.validate(open_graph(path), shapes))
    with open_graph(path, engine="spark") as spark:
        found = kgfed.validate(spark, shapes)
    assert expected and (found.run.missing, results_of(found)) == ((), expected)


ODD_VALUES = r"""
:a :p 1, -2, 2.5, 3e0, "0.1"^^xsd:float, "NaN"^^xsd:double, "x"^^xsd:integer, 9007199254740993 .
:a :t "a", "a\n", "é \"'\\ ${x} \U0001F600\u007F", "b"@en-gb, "", "1"^^:own, :b .
:b :p 1 ; :q :c, :b . :c :q :d ; :t "a" . :d :day "2020-01-02"^^xsd:date, "2021-01-02"^^xsd:date .
"""
#: Queries for ?x and ?y. Each is a branch of one, since a query costs far more than a branch.
QUERIES = [
    "?x :p ?y FILTER(isNumeric(?y) && ?y > 0.1 && ?y <= 9007199254740992)",
    '?x :t ?z BIND(CONCAT(STR(?z), "|", LANG(?z), "|", STR(DATATYPE(?z))) AS ?y)',
    '?x :t ?y FILTER(REGEX(?y, "^A$", "i") || LANGMATCHES(LANG(?y), "en") || STRLEN(?y) > 5)',
    r"""?x :t ?y FILTER(CONTAINS(STR(?y), "\"'\\ ${x} 😀"))""",
    "?x :q ?z OPTIONAL { ?z :t ?y FILTER(?y != :b) }",
    "?x :q ?y MINUS { ?y :t ?z }",
    "?x :q ?z OPTIONAL { ?z :q ?y } FILTER EXISTS { ?y :p 1 }",
    "?x :q ?y FILTER(?x = ?y || NOT EXISTS { ?y :q ?z FILTER(?z != ?x) })",
    "?x (:q/:q|^:t) ?y",
    "VALUES (?x ?y) { (:a UNDEF) (:b 1) (:c 1) } ?x :p ?y",
    "SELECT ?x (COUNT(DISTINCT ?z) + 1 AS ?y) { ?x ?p ?z } GROUP BY ?x HAVING (COUNT(*) > 2)",
    "SELECT ?x (MAX(?z) AS ?y) { ?x :q ?z } GROUP BY ?x ORDER BY DESC(?x) LIMIT 1",
    "SELECT (COUNT(*) AS ?x) (SUM(?z) AS ?y) { ?s :absent ?z }",
]


def test_sparql_gives_what_oxigraph_gives(tmp_path):
    def query(*bodies):
        branches = (f"{{ {{ {body} }} BIND({n} AS ?n) }}" for n, body in enumerate(bodies))
        text = re.sub(r":(\w+)", rf"<{EX}\1>", " UNION ".join(branches))
        return Query("first", "nxy", query=text, limit=1000)

    triples = triples_of(ODD_VALUES.replace("3e0", '"3"^^xsd:double'))
    expected = Counter(TableSource.of(triples).select(query(*QUERIES)))
    assert len({n for n, _, _ in expected}) == len(QUERIES)
    with open_graph(oracle.write(tmp_path / "odd.nt", triples), engine="spark") as spark:
        assert Counter(spark.select(query(*QUERIES))) == expected
        for body, words in {
            "?x :q+ ?y": "does not run a path with",
            "?x :day ?y FILTER(YEAR(?y) = 2020)": "YEAR",
            "?x :day ?y, ?z FILTER(?y < ?z)": "compare literals other than numbers and strings",
        }.items():
            with pytest.raises(IncompleteError, match=words):
                spark.select(query(body))


@pytest.mark.thorough
def test_dbpedia50(data, oxigraph):
    path, schema = (data / "dbpedia" / n for n in ("dbpedia50.nt.gz", "dbpedia_2016-10.owl.gz"))
    with (
        open_graph(path, schema=schema, engine="spark") as spark,
        open_graph(oxigraph.url, graphs=oxigraph.load(path), schema=schema) as sparql,
    ):
        for function in (cardinalities, profile):
            assert figures(data_of(function(spark))) == figures(data_of(function(sparql)))
        found = clashes(spark)
        assert found == clashes(sparql) and len(found[0]) >= 446


@pytest.mark.thorough
def test_mondial_with_its_sameas_links(data, oxigraph, tmp_path):
    files = [data / "mondial" / f"mondial-{part}.ttl.gz" for part in ("europe", "sameas")]
    # Each engine labels blank nodes in its own way, so here they get names.
    named = [[t.replace("_:", "urn:b:", t[0] == "_") for t in ts] for ts in triples_of(*files)]
    path = oracle.write(tmp_path / "mondial.nt", named)
    with (
        open_graph(path, engine="spark") as spark,
        open_graph(oxigraph.url, graphs=oxigraph.load(path)) as sparql,
    ):
        found = figures(data_of(cardinalities(spark)))
        assert found == figures(data_of(cardinalities(sparql)))
    assert found["sameas"]["cliques"] == 3933


def test_a_generated_graph(tmp_path):
    graph = generate(tmp_path / "generated.nt", 10_000, classes=100)
    chain = [f"{EX}same{n}" for n in range(12)]
    extra = oracle.random_graph(3)[0] + [(a, v.SAME_AS, b) for a, b in pairwise(chain)]
    oracle.write(tmp_path / "random.nt", extra)
    with open_graph(tmp_path, engine="spark") as spark, open_graph(tmp_path) as builtin:
        for function in (cardinalities, profile):
            assert figures(data_of(function(spark))) == figures(data_of(function(builtin)))
        found = clashes(spark)
        assert found == clashes(builtin) and set(found[0]) >= graph.entities


def test_lines_are_read_as_the_builtin_engine_reads_them(tmp_path):
    (tmp_path / "odd [1]*.nt").write_bytes(ODD.encode() + b'<urn:a> <urn:p> "caf\xe9" .\r\n')
    quads = "<urn:a> <urn:q> <urn:b> <urn:g> .\n<urn:a> <urn:q> <urn:c> <urn:h> .\n"
    (tmp_path / "quads.nq.gz").write_bytes(gzip.compress(quads.encode()))
    options = {"graphs": "urn:g"}
    with open_graph(tmp_path, engine="spark", **options) as spark:
        assert spark.match() == open_graph(tmp_path, **options).match()
        assert any("bad lines skipped: 5" in text for text in spark.describe()[0].warnings)
    with pytest.raises(InputError, match="--strict"):
        open_graph(tmp_path, engine="spark", strict=True)


def test_blank_nodes_belong_to_their_file_and_what_is_lost_is_said(tmp_path):
    (tmp_path / "a.nt").write_text(
        "_:x <urn:p> _:y.z.\n<urn:a> <urn:p> <<( _:x <urn:p> _:x )>> .\n"
    )
    (tmp_path / "b.nt").write_text("_:x <urn:p> _:y.z .\n<urn:a> <urn:p> <urn")
    with open_graph(tmp_path, engine="spark") as spark:
        (info,) = spark.describe()
    assert info.triples == 2
    assert "triple term" in info.missing[0] and "truncated" in info.missing[1]
    whole = gzip.compress(ntriples(oracle.random_graph(0)[0]).encode())
    (tmp_path / "cut.nt.gz").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(SourceError, match="Spark failed"):
        open_graph(tmp_path / "cut.nt.gz", engine="spark")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.ttl", ["--engine", "spark"], "reads only .nt and .nq"),
        ("_a.nt", ["--engine", "spark"], "Spark skips"),
        ("a.nt", ["--engine", "spark", "--master", "nowhere"], "no Spark master"),
        ("a.nt", ["--master", "local[2]"], "needs --engine spark"),
    ],
)
def test_bad_usage(tmp_path, name, options, words):
    (tmp_path / name).write_text("<urn:a> <urn:p> <urn:b> .\n")
    done = run("profile", tmp_path / name, *options)
    assert done.returncode == 2 and words in done.stderr
