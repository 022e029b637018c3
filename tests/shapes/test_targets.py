"""A shape that aims at nothing gives no clean verdict."""

import json

import pytest

import kgfed
from tests.support import graph_of, write_turtle

SH = "@prefix sh: <http://www.w3.org/ns/shacl#> . "


def validate(tmp_path, data, shapes):
    return kgfed.validate(graph_of(data), write_turtle(tmp_path / "shapes.ttl", SH + shapes))


@pytest.mark.parametrize(
    ("data", "checked"),
    [("", False), (":b :n 1 .", False), (":a :n 1 .", True), (":b :n :a .", True)],
)
def test_a_target_node_has_to_be_in_the_graph(tmp_path, data, checked):
    shapes = ":S sh:targetNode :a ; sh:property [ sh:path :n ; sh:maxCount 1 ] ."
    assert (validate(tmp_path, data, shapes).schema_coverage.nothing_checked is None) == checked


@pytest.mark.parametrize("name", ["targetclass", "tragetClass", "targetWhere"])
def test_an_unknown_target_is_named(tmp_path, name):
    shapes = f":S sh:{name} :C ; sh:class :Z . :T sh:targetClass :C ; sh:nodeKind sh:IRI ."
    result = validate(tmp_path, ":a a :C .", shapes)
    assert result.conforms is None and f"sh:{name} is not a target" in result.run.missing[0]


def test_a_baseline_whose_results_have_no_values(tmp_path):
    shapes = """:Most a sh:ConstraintComponent ; sh:parameter [ sh:path :max ] ;
        sh:validator [ sh:ask "ASK { FILTER($value <= $max) }" ] .
        :S sh:targetClass :C ; sh:property [ sh:path :n ; :max 2 ] ."""
    saved = json.loads(kgfed.render(validate(tmp_path, ":a a :C ; :n 5 .", shapes), "json"))
    saved["results"][0]["value"] = None
    (baseline := tmp_path / "baseline.json").write_text(json.dumps(saved))
    result = validate(tmp_path, ":a a :C ; :n 5 . :b a :C ; :n 6 .", shapes)
    judged = json.loads(kgfed.render(result, "json", baseline=baseline))["baseline"]
    assert (len(judged["new"]), judged["fixed"]) == (1, 0)
