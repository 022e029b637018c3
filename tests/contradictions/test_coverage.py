"""A verdict says what it covered."""

import pytest

import kgfed
from tests.support import EX, graph_of, run, run_json, write_turtle

SCHEMA = ":Cat owl:disjointWith :Dog . :owns rdfs:range :Cat . "
FOAF = "http://xmlns.com/foaf/0.1/"


def analyse(tmp_path, data, schema=SCHEMA):
    data, schema = write_turtle(tmp_path / "d.ttl", data), write_turtle(tmp_path / "s.ttl", schema)
    with kgfed.open_graph(data, schema=schema) as graph:
        return kgfed.analyse(graph)


def test_shares_are_counted_by_terms_and_by_triples(tmp_path):
    data = ':a a :Cat, :Pet . :b a :Cat . :c :owns :a ; :age 1, 2, 3 ; :name "c" ; rdfs:label "c" .'
    coverage = analyse(tmp_path, data).schema_coverage
    classes, properties = coverage.classes, coverage.properties
    assert (classes.described, classes.terms, classes.described_triples) == (1, 2, 2)
    assert (properties.described, properties.terms, properties.triples) == (1, 3, 5)
    assert properties.undescribed == ((EX + "age", 3), (EX + "name", 1))
    assert coverage.nothing_checked is None


@pytest.mark.parametrize(
    ("used", "described", "cause"),
    [
        ("https://zoo.test/ns#", "http://zoo.test/ns#", "https against http"),
        ("http://zoo.test/ns/", "http://zoo.test/ns#", "# against /"),
        ("http://zoo.test/NS#", "http://zoo.test/ns#", "letter case"),
        ("http://zoo.test/ns/2.1#", "http://zoo.test/ns/1.0#", "another version"),
        ("https://www.zoo.test/", "http://zoo.test/", "https against http, with and without www"),
        ("http://pets.test/", "http://zoo.test/", "another namespace with the same names"),
    ],
)
def test_the_likely_cause_of_nothing_checked(tmp_path, used, described, cause):
    data = f":a a <{used}Cat>, <{used}Dog> ."
    result = analyse(tmp_path, data, f"<{described}Cat> owl:disjointWith <{described}Dog> .")
    verdict = kgfed.render(result).splitlines()[0]
    assert verdict.startswith("Nothing was checked") and f"({cause})" in verdict


@pytest.mark.parametrize("data", ["", ":a :other :b ."])
def test_nothing_checked_is_in_every_format_and_fails_strict(tmp_path, data):
    schema = write_turtle(tmp_path / "schema.ttl", SCHEMA)
    arguments = ["analyse", write_turtle(tmp_path / "data.ttl", data), "--schema", schema]
    with kgfed.open_graph(arguments[1], schema=schema) as graph:
        result = kgfed.analyse(graph)
    for format in ("text", "markdown", "html", "junit"):
        assert "Nothing was checked" in kgfed.render(result, format)
    status, saved = run_json(*arguments)
    assert (status, saved["coverage"]["nothing_checked"]) == (0, True)
    strict = run(*arguments, "--strict")
    assert strict.returncode == 2 and "nothing was checked" in strict.stderr


@pytest.mark.parametrize(
    "text",
    [
        SCHEMA,  # an ontology by itself has its classes checked
        ':a :age "3"^^xsd:integer .',  # the literal could have been ill-typed
        ":a owl:differentFrom :b .",
        SCHEMA + ":a a :Cat .",
    ],
)
def test_something_could_have_been_found(text):
    assert kgfed.analyse(graph_of(text)).schema_coverage.nothing_checked is None


def test_the_headline_names_what_was_not_checked_and_skipped(tmp_path):
    path = write_turtle(tmp_path / "a.ttl", SCHEMA + ":p a owl:ReflexiveProperty . :a a :Cat .")
    dirty = tmp_path / "b.nt"
    dirty.write_text("<urn:a> <urn:b> <urn:c> .\n<urn:a> <urn:b> .\n")
    with kgfed.open_graph(path, dirty) as graph:
        headline = kgfed.render(kgfed.analyse(graph)).split("\n\n")[0]
    assert "not checked: 1 owl:ReflexiveProperty" in headline and "1 line skipped" in headline


def test_terms_that_their_namespace_does_not_define(tmp_path):
    schema = f"<{FOAF}> a owl:Ontology . <{FOAF}Person> a owl:Class . :Cat a owl:Class ."
    data = f":a a <{FOAF}Persn>, <{FOAF}Robot>, <{FOAF}Person>, :Horse ; owl:sameas :b ."
    undefined = analyse(tmp_path, data, schema).schema_coverage.undefined
    assert {found.term: found.nearest for found in undefined} == {
        FOAF + "Persn": FOAF + "Person",
        FOAF + "Robot": None,
        "http://www.w3.org/2002/07/owl#sameas": "http://www.w3.org/2002/07/owl#sameAs",
    }


@pytest.mark.parametrize("asserted", [False, True])
def test_an_axiom_that_is_only_annotated(asserted):
    text = """[] a owl:Axiom ; owl:annotatedSource :Cat ; owl:annotatedProperty owl:disjointWith ;
        owl:annotatedTarget :Dog . :a a :Cat, :Dog . """
    result = kgfed.analyse(graph_of(text + SCHEMA * asserted))
    assert result.found == asserted and not result.schema_coverage.nothing_checked
    assert any("not asserted" in warning for warning in result.warnings) != asserted


def test_a_server_gives_the_coverage_of_the_file(server, tmp_path):
    text = SCHEMA + ":a a :Cat, :Pet . :c :owns :a ; :age 1, 2 ."
    with kgfed.open_graph(server.url, graphs=server.load(text)) as graph:
        remote = kgfed.analyse(graph).schema_coverage
    assert remote == kgfed.analyse(graph_of(text)).schema_coverage


def test_a_shared_annotation_does_not_hide_a_wrong_namespace(tmp_path):
    data = ':a a <https://example.org/Cat>, <https://example.org/Dog> ; :title "a" .'
    result = analyse(tmp_path, data, SCHEMA + ":title a owl:AnnotationProperty .")
    assert "https against http" in result.schema_coverage.nothing_checked


def test_an_unread_import_is_named_as_the_cause(tmp_path):
    path = write_turtle(tmp_path / "a.ttl", ":o owl:imports <urn:elsewhere> . :a a :Cat .")
    assert "imports" in kgfed.analyse(kgfed.open_graph(path)).schema_coverage.nothing_checked


def test_an_axiom_on_the_bottom_property_is_named_as_not_checked():
    result = kgfed.analyse(graph_of(":p rdfs:subPropertyOf owl:bottomObjectProperty . :x :p :y ."))
    assert "not checked: 1 owl:bottomObjectProperty" in kgfed.render(result)
