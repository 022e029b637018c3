"""`validate` against pySHACL, across sources, and from the command line."""

import logging
import random

import pytest

import kgfed
from kgfed.errors import IncompleteError, InputError
from kgfed.progress import query_log
from kgfed.shapes.validate.model import SH
from kgfed.shapes.validate.validator import validate
from tests.support import EX, graph_of, run, run_json, triples_of, write_turtle
from tests.support.random_shapes import random_graph, random_shapes, without_ranges
from tests.support.shacl import (
    own_namespace,
    pyshacl_results,
    report_results,
    results_of,
    write_shapes,
)

PEOPLE = """
:ann a :Person ; :name "Ann" ; :age 31 ; :knows :bob .
:bob a :Student ; :age -4 ; :knows :carl .
:carl :name "Carl", "Karl" .
:Student rdfs:subClassOf :Person .
"""
PERSON = """
:P sh:targetClass :Person ;
    sh:property [ sh:path :name ; sh:minCount 1 ] ,
        [ sh:path :age ; sh:minInclusive 0 ; sh:severity sh:Warning ; sh:message "too young" ] .
"""


def focus_nodes(validation):
    return sorted(result.focus.removeprefix(EX) for result in validation.results)


@pytest.mark.parametrize("seed", range(15))
def test_random_shapes_agree_with_pyshacl(seed, tmp_path):
    rng = random.Random(seed)
    text = "\n".join(random_graph(rng))
    shapes = write_shapes(tmp_path, without_ranges(random_shapes(rng, 25)))
    expected = pyshacl_results(triples_of(text), shapes)
    assert expected and results_of(validate(graph_of(text), shapes)) == expected


@pytest.mark.parametrize("seed", [0, 1, 5, 65, 116])
def test_servers_and_split_sources_agree_with_files(seed, server, tmp_path):
    rng, prefix = random.Random(seed), own_namespace()
    lines = random_graph(rng)
    shapes = write_shapes(tmp_path, prefix + random_shapes(rng, 25))
    expected = results_of(validate(graph_of(prefix + "\n".join(lines)), shapes))
    near = [line for line in lines if "_:" not in line and rng.random() < 0.2]
    for kept in ([], near):
        graph = server.load(prefix + "\n".join(line for line in lines if line not in kept))
        files = [write_turtle(tmp_path / "near.ttl", prefix + "\n".join(kept))] * bool(kept)
        validation = validate(kgfed.open_graph(server.url, *files, graphs=graph), shapes)
        assert all("not checkable here" in reason for reason in validation.run.missing)
        assert results_of(validation) <= expected
        assert results_of(validation) == expected or not validation.complete


def test_two_servers_are_one_graph(oxigraph, capped_virtuoso, tmp_path):
    graph = capped_virtuoso.load("".join(f":p{i} a :Person ; :age {i} . " for i in range(250)))
    oxigraph.load("".join(f':p{i} :name "x" . ' for i in range(130)) + ":p7 :age -1 .", graph=graph)
    source = kgfed.open_graph(capped_virtuoso.url, oxigraph.url, graphs=graph)
    validation = validate(source, write_shapes(tmp_path, PERSON))
    assert validation.complete
    assert focus_nodes(validation) == sorted(f"p{i}" for i in [7, *range(130, 250)])


def test_an_endpoint_is_asked_a_few_queries_and_not_downloaded(server, tmp_path, caplog):
    people = "".join(f':p{i} a :Student ; :name "{i}" ; :age {i} . ' for i in range(2000))
    schema = write_turtle(tmp_path / "schema.ttl", ":Student rdfs:subClassOf :Person .")
    graph = server.load(people + ":late a :Student ; :age -1 .")
    source = kgfed.open_graph(server.url, schema=schema, graphs=graph)
    endpoint, rows = source.parts[0], []
    select = endpoint.select
    endpoint.select = lambda query: [rows.append(row) or row for row in select(query)]
    with caplog.at_level(logging.DEBUG, query_log.name):
        validation = validate(source, write_shapes(tmp_path, PERSON))
    assert focus_nodes(validation) == ["late", "late"]
    assert len(rows) < 15 and 0 < len(caplog.records) < 12


@pytest.mark.parametrize("failing", [("shapes/suspects",), ("shapes/suspects", "match")])
def test_a_failed_query_is_made_good_or_named(failing, oxigraph, tmp_path):
    source = kgfed.open_graph(oxigraph.url, graphs=oxigraph.load(PEOPLE))
    select = source.select

    def flaky(query):
        if query.template in failing:
            raise IncompleteError("out of time")
        return select(query)

    source.select = flaky
    validation = validate(source, write_shapes(tmp_path, PERSON))
    if "match" in failing:
        assert (validation.conforms, len(validation.unchecked)) == (None, 2)
    else:
        assert (validation.complete, focus_nodes(validation)) == (True, ["bob", "bob"])


@pytest.mark.parametrize(
    ("constraint", "good", "bad"),
    [
        ("sh:datatype xsd:int", '"5"^^xsd:int', '5, "x"^^xsd:int, "3000000000"^^xsd:int'),
        ("sh:datatype xsd:date", '"2020-02-29"^^xsd:date', '"2021-02-29"^^xsd:date'),
        ("sh:in ( 1 )", "1", "01, 1.0"),
        ("sh:maxInclusive 0.1", '"0.1"^^xsd:float, 0.1e0, 0', '"NaN"^^xsd:double, "0", true'),
        ('sh:minInclusive "2020-01-01"^^xsd:date', '"2020-01-02Z"^^xsd:date', "2021"),
        ('sh:pattern "^[a-z$]+$"', '"a$"', '"a\\n", "A"'),
        ('sh:pattern "^\\\\p{Lu}"', '"Émile"', '"émile"'),
        ('sh:pattern "^[a-z-[aeiou]]$"', '"b"', '"a", "-"'),
        ('sh:pattern "a.b" ; sh:flags "qi"', '"A.B"', '"axb"'),
        ("sh:maxLength 1", '"𝄞"', '"ab", []'),
    ],
)
def test_literals_in_files_are_judged_as_written(constraint, good, bad, tmp_path):
    shapes = f":S sh:targetSubjectsOf :p ; sh:property [ sh:path :p ; {constraint} ] ."
    graph = graph_of(f":good :p {good} . :bad :p {bad} .")
    found = focus_nodes(validate(graph, write_shapes(tmp_path, shapes)))
    assert found == ["bad"] * (bad.count(", ") + 1)


def test_recursion_fails_only_what_leads_to_a_fault(tmp_path):
    shapes = """:P sh:targetClass :Person ; sh:property [ sh:path :knows ; sh:node :P ] ,
        [ sh:path :name ; sh:minCount 1 ] ."""
    chain = "".join(f':n{i} :name "x" ; :knows :n{i + 1} . ' for i in range(60))
    graph = graph_of(chain + ':n0 a :Person . :a a :Person ; :name "a" ; :knows :a .')
    assert focus_nodes(validate(graph, write_shapes(tmp_path, shapes))) == ["n0"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("sh:not :S", "through a negation"),
        ("sh:property [ sh:path :name ; sh:minCardinality 1 ]", "sh:minCardinality is not"),
        ("sh:not [ sh:mincount 1 ]", "sh:mincount is not"),
        ('sh:pattern "("', "not a regular expression"),
        ("sh:entailment <http://www.w3.org/ns/entailment/RDFS>", "infers nothing"),
    ],
)
def test_what_cannot_be_checked_is_named(text, reason, tmp_path):
    shapes = write_shapes(tmp_path, f":S sh:targetClass :Person ; {text} .")
    validation = validate(graph_of(PEOPLE), shapes)
    assert validation.conforms is None and reason in validation.run.missing[0]
    assert "sh:conforms false" in kgfed.render(validation, "shacl")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('sh:property [ sh:path :p ; sh:minCount "one" ]', "whole number"),
        ("sh:property [ sh:minCount 1 ]", "has no sh:path"),
        ("sh:property :Forgotten", "Forgotten> is ill-formed"),
        ('sh:targetClass "Dog"', "must be an IRI"),
        ('sh:severity "high"', "must be an IRI"),
        ("sh:minCount 1", "needs a sh:path"),
        ("sh:property [ sh:path :p, :q ]", "2 values for sh:path"),
        ('sh:property [ sh:path "p" ]', "not a SHACL path"),
        ("sh:path _:p . _:p sh:inversePath _:p", "contains itself"),
        ("sh:nodeKind :Person", "cannot be the value"),
        ("sh:in :a", "must be a list"),
        ('sh:closed "yes"', "true or false"),
        ('sh:sparql [ sh:select "SELECT $this {" ]', "not valid SPARQL"),
        ('sh:sparql [ sh:select "SELECT $this { $this no:p 1 }" ]', "no: is not declared"),
    ],
)
def test_an_ill_formed_shape_is_named_and_the_rest_is_checked(text, problem, tmp_path):
    shapes = write_shapes(tmp_path, f":S sh:targetClass :Person ; {text} . {PERSON}")
    validation = validate(graph_of(PEOPLE), shapes)
    (gap,) = validation.run.missing
    assert problem in gap and "ill-formed" in gap
    assert (focus_nodes(validation), len(validation.ill_formed)) == (["bob", "bob"], 1)


def test_a_shape_that_is_defined_nowhere_gets_a_warning(tmp_path):
    shapes = write_shapes(tmp_path, ":S sh:targetClass :Person ; sh:node :Persn .")
    validation = validate(graph_of(PEOPLE), shapes)
    assert validation.conforms and f"such as <{EX}Persn>" in validation.warnings[0]


def test_a_syntax_error_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"shapes\.ttl"):
        validate(graph_of(PEOPLE), write_shapes(tmp_path, ":S sh:class ."))


@pytest.mark.parametrize(
    ("text", "found", "complete"),
    [
        ("sh:targetClass :Dog ; sh:property :Lost", [], True),
        ("sh:targetClass :Person ; sh:property [ sh:path :owns ; sh:node :Weak ]", [], True),
        ("sh:targetClass :Person ; sh:not [ sh:path :owns ; sh:node :Weak ]", ["ann", "bob"], True),
        ("sh:targetClass :Person ; sh:property [ sh:path :knows ; sh:node :Weak ]", ["ann"], False),
        ("sh:targetClass :Person ; sh:not :Weak", [], False),
        ("sh:targetClass :Person ; sh:xone ( :Weak [] )", [], False),
        ("sh:target [ a :Unknown ] ; sh:class :Dog", [], False),
    ],
)
def test_an_unchecked_shape_counts_only_with_focus_nodes(text, found, complete, oxigraph, tmp_path):
    """What :Weak still finds is right. Negated, it would blame :ann, who may well break :Lost."""
    weak = ":Weak sh:property :Lost, [ sh:path :name ; sh:minCount 1 ] ."
    shapes = write_shapes(tmp_path, f":S {text} . {weak}")
    for source in graph_of(PEOPLE), kgfed.open_graph(oxigraph.url, graphs=oxigraph.load(PEOPLE)):
        validation = validate(source, shapes)
        assert (focus_nodes(validation), validation.complete) == (found, complete)
        assert any("Lost> is ill-formed" in text for text in validation.warnings) == complete


def test_a_pass_with_no_focus_node_warns(oxigraph, tmp_path):
    shapes = write_shapes(tmp_path, PERSON)
    for text, warned in ((":x a :Dog .", True), (':x a :Person ; :name "x" .', False)):
        for source in graph_of(text), kgfed.open_graph(oxigraph.url, graphs=oxigraph.load(text)):
            validation = validate(source, shapes)
            assert validation.conforms
            assert any("nothing was checked" in text for text in validation.warnings) == warned


def test_a_vocabulary_is_read_through(server, tmp_path):
    vocabulary = tmp_path / "own.toml"
    vocabulary.write_text(f'format_version = 1\n[terms]\ntype = "{EX}is"\nlabel = "{EX}called"\n')
    text = "".join(f':x{i} :is :C{i} ; :called "a", "b" ; :size 1, 2 . ' for i in range(5))
    limits = "[ sh:path rdfs:label ; sh:maxCount 1 ], [ sh:path :size ; sh:maxCount 1 ]"
    shapes = "".join(f":S{i} sh:targetClass :C{i} ; sh:property {limits} . " for i in range(5))
    for place, graphs in (
        (write_turtle(tmp_path / "g.ttl", text), ()),
        (server.url, server.load(text)),
    ):
        source = kgfed.open_graph(place, graphs=graphs, vocabulary=vocabulary)
        validation = validate(source, write_shapes(tmp_path, shapes))
        assert focus_nodes(validation) == [f"x{i // 2}" for i in range(10)]


def test_command_line(tmp_path):
    graph, shapes = write_turtle(tmp_path / "g.ttl", PEOPLE), write_shapes(tmp_path, PERSON)
    status, result = run_json("validate", graph, "--shapes", shapes)
    assert (status, result["conforms"], result["complete"]) == (1, False, True)
    assert [(r["severity"], r["path"], r["message"]) for r in result["results"]] == [
        ("violation", EX + "name", ":name must have at least 1 value, but has 0"),
        ("warning", EX + "age", "too young"),
    ]
    report = tmp_path / "report.ttl"
    run("validate", graph, "--shapes", shapes, "--severity", "violation", "-o", report)
    (found,) = report_results(report.read_text())
    assert found[3] == SH + "MinCountConstraintComponent"
    swapped = run("validate", shapes, "--shapes", graph)
    assert swapped.returncode == 2 and "holds no SHACL shapes" in swapped.stderr
