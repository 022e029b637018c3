"""What the reports of `validate` say of coverage, and of blank nodes."""

import json
import re

import pytest

import kgfed
from kgfed.shapes.graph import ShapesGraph
from tests.support import EX, graph_of, run, triples_of, write_turtle
from tests.support.shacl import write_shapes

RIVERS = """:rhine a :River ; :name "Rhine" ;
    :bridge [ a :Bridge ; :span 335 ; :pier [ a :Pier ] ], [ a :Bridge ; :span 12 ] ;
    :locks ( [ a :Lock ; :name "first" ] [ a :Lock ; :rise 3 ] ) .
[] a :Ferry ."""
NAMED = "sh:property [ sh:path :name ; sh:minCount 1 ]"
FORMATS = ("text", "markdown", "html", "json", "csv", "junit", "shacl")


@pytest.mark.parametrize(
    ("cls", "said"),
    [
        (
            ":Bridge",
            [
                "the :bridge of :rhine [ a :Bridge ; :pier [] ; :span 335 ]",
                "the :bridge of :rhine [ a :Bridge ; :span 12 ]",
            ],
        ),
        (":Pier", ["the :pier of the :bridge of :rhine [ a :Pier ]"]),
        (":Lock", ["an item in the :locks of :rhine [ a :Lock ; :rise 3 ]"]),
        (":Ferry", ["a blank node [ a :Ferry ]"]),
    ],
)
def test_a_blank_node_is_described_alike_everywhere(cls, said, server, tmp_path):
    shapes = write_shapes(tmp_path, f":S sh:targetClass {cls} ; {NAMED} .")
    for source in graph_of(RIVERS), kgfed.open_graph(server.url, graphs=server.load(RIVERS)):
        validation = kgfed.validate(source, shapes)
        for name in FORMATS:
            report = kgfed.render(validation, name).replace("\\", "")
            assert all(text in report for text in said), name
            assert name in ("json", "shacl") or not re.search("_:(?!shape)", report), name


def test_a_blank_value_is_described_in_a_message(tmp_path):
    query = "SELECT $this ?value { $this :bridge ?value . ?value :span 12 }"
    text = (
        f':S sh:targetNode :rhine ; sh:sparql [ sh:message "{{?value}}!" ; sh:select "{query}" ] .'
    )
    validation = kgfed.validate(graph_of(RIVERS), write_shapes(tmp_path, text))
    (found,) = json.loads(kgfed.render(validation, "json"))["results"]
    assert found["value_description"] == "the :bridge of :rhine [ a :Bridge ; :span 12 ]"
    assert found["message"] == found["value_description"] + "!"
    assert f'"{found["message"]}"' in {
        o for _, _, o in triples_of(kgfed.render(validation, "shacl"))
    }


def test_shapes_are_read_with_their_imports(tmp_path):
    module = f"<urn:module> a owl:Ontology . :S sh:targetClass :Ferry ; {NAMED} ."
    write_shapes(tmp_path, module, "module.ttl")
    shapes = write_shapes(tmp_path, "<urn:main> a owl:Ontology ; owl:imports <urn:module> .")
    report = kgfed.render(kgfed.validate(graph_of(RIVERS), shapes))
    assert "1 violation" in report and "Imports: 1 read, none missing." in report
    assert len(list(ShapesGraph.read(shapes))) == 2  # as `shapes` reads the file that it rewrites


def test_the_headline_says_what_was_covered(tmp_path):
    graph = write_turtle(tmp_path / "g.ttl", RIVERS + "\n:broken :line .\n")
    shapes = f":S sh:targetClass :River ; {NAMED} ; sh:foo 1 ; owl:imports <urn:absent>, sh: ."
    with kgfed.open_graph(graph) as source:
        validation = kgfed.validate(source, write_shapes(tmp_path, shapes))
    lines = [
        "The shapes describe 1 of 5 classes (1 of 7 triples) and 1 of 6 properties (2 of 9",
        "Imports: 0 read, 1 not read (urn:absent).",
        "Present but not checked: sh:foo (1).",
        "1 line skipped.",
    ]
    for name in ("text", "html", "junit"):
        assert [line for line in lines if line not in kgfed.render(validation, name)] == []
    coverage = json.loads(kgfed.render(validation, "json"))["coverage"]
    assert coverage["classes"]["undescribed"][0] == {"term": EX + "Bridge", "triples": 2}
    assert coverage["not_checked"] == {"http://www.w3.org/ns/shacl#foo": 1}


@pytest.mark.parametrize(
    ("data", "target", "cause"),
    [
        ("", "sh:targetClass :River", "the data has no triples"),
        (RIVERS, "a sh:NodeShape", "no shape that is active has a target"),
        (RIVERS, "sh:targetClass <https://example.org/River>", "https against http"),
        (RIVERS, "sh:targetClass :river", f"has <{EX}River> where the shapes have <{EX}river>"),
        (RIVERS, "sh:targetClass :Waterway", "does not use .*Waterway.*--schema"),
    ],
)
def test_nothing_was_checked_names_the_likely_cause(data, target, cause, tmp_path):
    validation = kgfed.validate(graph_of(data), write_shapes(tmp_path, f":S {target} ; {NAMED} ."))
    assert re.match(f"Nothing was checked: .*{cause}", kgfed.render(validation))


@pytest.mark.parametrize(
    ("text", "strict"),
    [
        (":S sh:targetClass :River ;", 0),
        (":S sh:targetClass :Lake ;", 2),
        (":S owl:imports <urn:absent> ; sh:targetClass :River ;", 2),
    ],
)
def test_strict_wants_focus_nodes_and_imports(text, strict, tmp_path):
    graph = write_turtle(tmp_path / "g.ttl", RIVERS)
    command = "validate", graph, "--shapes", write_shapes(tmp_path, f"{text} {NAMED} .")
    assert (run(*command).returncode, run(*command, "--strict").returncode) == (0, strict)
