"""Findings beside the contradictions: annotations, SKOS, and properties that can have no value."""

import json

import pytest

import kgfed
from tests.support import EX, graph_of, run, run_json, triples_of, write_turtle

NOTE = ":note a owl:AnnotationProperty . :A owl:disjointWith :B . "
ANNOTATED = [
    NOTE + ':note rdfs:range xsd:string . :x :note "a"@en .',
    NOTE + ':note rdfs:domain :A . :x a :B ; :note "a" .',
    NOTE + ":note rdfs:range :A . :y :note :x . :x a :B .",
    NOTE + ":sub a owl:AnnotationProperty ; rdfs:subPropertyOf :note . "
    ":note rdfs:range xsd:anyURI . :x :sub 1 .",
    NOTE + ':x :note "2020-13-45"^^xsd:date .',
    'rdfs:comment rdfs:range xsd:string . :x rdfs:comment "a"@en .',
]
SKOS = "@prefix skos: <http://www.w3.org/2004/02/skos/core#> . "


@pytest.mark.parametrize("text", ANNOTATED)
def test_an_annotation_is_a_fault_and_no_contradiction(text):
    result = kgfed.analyse(graph_of(text))
    assert not result.found
    assert [fault.entities for fault in result.annotation_faults] == [(EX + "x",)]
    assert not kgfed.analyse(graph_of(text), entities=[EX + "x"]).found


@pytest.mark.parametrize("text", ANNOTATED[:3])
def test_annotations_on_servers(server, text):
    with kgfed.open_graph(server.url, graphs=server.load(text)) as graph:
        result = kgfed.analyse(graph)
    assert result.complete and not result.found
    assert result.annotation_faults == kgfed.analyse(graph_of(text)).annotation_faults


def test_a_property_that_is_also_a_data_property_is_logical():
    result = kgfed.analyse(graph_of(ANNOTATED[0] + ":note a owl:DatatypeProperty ."))
    assert (result.entities, result.annotation_faults) == ((EX + "x",), ())


def test_only_strict_fails_on_an_annotation(tmp_path):
    path = write_turtle(tmp_path / "a.ttl", ANNOTATED[0])
    status, saved = run_json("analyse", path)
    assert (status, saved["entities"], len(saved["annotation_faults"])) == (0, 0, 1)
    strict = run("analyse", path, "--strict", "--format", "junit")
    assert strict.returncode == 1 and 'failures="1"' in strict.stdout
    (baseline := tmp_path / "baseline.json").write_text(json.dumps(saved))
    assert run("analyse", path, "--strict", "--baseline", baseline).returncode == 0


def test_functional_syntax_needs_no_declaration_of_an_annotation_property(tmp_path):
    axioms = 'AnnotationPropertyRange(:n xsd:integer)\nAnnotationAssertion(:n :x "a")'
    prefixes = f"Prefix(:=<{EX}>)\nPrefix(xsd:=<http://www.w3.org/2001/XMLSchema#>)"
    (path := tmp_path / "a.ofn").write_text(f"{prefixes}\nOntology(<urn:o>\n{axioms}\n)\n")
    result = kgfed.analyse(kgfed.open_graph(path))
    assert result.annotation_faults and not result.found


@pytest.mark.parametrize(
    "text",
    [
        ":x a skos:Concept, skos:ConceptScheme .",
        ":x a skos:OrderedCollection ; skos:broader :y .",
        ':x skos:prefLabel "a"@en ; skos:altLabel "a"@en .',
        ':x skos:prefLabel "a"@en, "b"@en .',
        ":x skos:broader :y ; skos:related :z . :z skos:narrower :y .",
        ":x skos:exactMatch :y ; skos:broadMatch :y .",
    ],
)
def test_integrity_conditions_of_skos(text):
    result = kgfed.analyse(graph_of(SKOS + text))
    (fault,) = result.skos_faults
    assert EX + "x" in fault.entities and not result.found


def test_a_sound_thesaurus():
    text = ':x skos:prefLabel "a"@en, "a"@de ; skos:broader :y ; skos:related :z .'
    assert kgfed.analyse(graph_of(SKOS + text)).skos_faults == ()


@pytest.mark.parametrize(
    "axioms",
    [
        ":A owl:disjointWith :B . :p rdfs:domain :A ; rdfs:subPropertyOf :q . :q rdfs:domain :B .",
        ":A owl:disjointWith :B . :C rdfs:subClassOf :B . :p rdfs:range :A, :C .",
        ":p a owl:SymmetricProperty, owl:AsymmetricProperty .",
        ":p rdfs:subPropertyOf :q, :r . :q owl:propertyDisjointWith :r .",
        ":p rdfs:range xsd:date ; rdfs:subPropertyOf :q . :q rdfs:range xsd:integer .",
    ],
)
def test_a_property_that_can_have_no_value(axioms):
    result = kgfed.analyse(graph_of(axioms + ":other rdfs:domain :A ; rdfs:range :B ."))
    (found,) = result.unsatisfiable_properties
    assert (found.property, set(found.justification)) == (EX + "p", set(triples_of(axioms)))
    assert result.found and "can have no value" in kgfed.render(result)


def test_a_released_baseline_does_not_make_an_empty_property_new(tmp_path):
    path = write_turtle(tmp_path / "a.ttl", ":p a owl:SymmetricProperty, owl:AsymmetricProperty .")
    _, saved = run_json("analyse", path)
    old, new = tmp_path / "old.json", tmp_path / "new.json"
    new.write_text(json.dumps(saved | {"unsatisfiable_properties": []}))
    del saved["unsatisfiable_properties"]
    old.write_text(json.dumps(saved))
    assert [run("analyse", path, "--baseline", file).returncode for file in (old, new)] == [0, 1]
