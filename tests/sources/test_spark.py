"""Spark gives what the other engines give."""

import gzip
import shutil
from importlib.resources import files
from importlib.util import find_spec
from itertools import pairwise

import pytest

from benchmarks.generator import generate
from kgfed import InputError, SourceError, analyse, cardinalities, open_graph, profile
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import ntriples
from kgfed.reports.result import data as data_of
from tests.oracles import profile as oracle
from tests.support import EX, run, run_json, triples_of
from tests.support.servers import need

#: Lines that need more than cutting at the spaces.
ODD = r"""# a comment

<urn:a>	<urn:p>   "tab\there \"q\" \\u0041 \u00e9\U0001F600 \' \u0001"@EN-gb . # more
<urn:a> <urn:p> "x"^^<http://www.w3.org/2001/XMLSchema#string> .
<urn:a><urn:p>"x".
<urn:\u00e9> <urn:p> "a > b . <c> # d"^^<urn:d\u00e9> .
<urn:a> <urn:p> "" .
<urn:a> <urn:p> "$1	\u000A\\" .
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
        # On graphs this small, compiling takes longer than counting.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
        session, _ = start("local[2]")
        session.conf.set("spark.sql.shuffle.partitions", 2)
        session.conf.set("spark.sql.codegen.wholeStage", False)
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
        assert any("bad lines skipped: 3" in text for text in spark.describe()[0].warnings)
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


def test_separate_executor_processes(tmp_path):
    path = oracle.write(tmp_path / "random.nt", oracle.random_graph(1, links=2)[0])
    master = "local-cluster[2,1,1024]"
    for folder in ("bin", "jars", "python"):  # the workers write their logs beside these
        (tmp_path / folder).symlink_to(files("pyspark") / folder)
    home = {"SPARK_HOME": str(tmp_path)}
    status, found = run_json("cardinalities", path, "--engine=spark", "--master", master, env=home)
    assert status == 0 and figures(found) == figures(run_json("cardinalities", path)[1])
