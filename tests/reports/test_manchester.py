"""Axioms in the Manchester syntax."""

import random
from xml.etree import ElementTree

import pytest

import kgfed
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import is_blank
from kgfed.reports import manchester
from kgfed.reports.words import Names
from tests.support import EX, graph_of, triples_of

RUN = kgfed.analyse(graph_of(":a :p :b .")).run

AXIOMS = {
    ":A rdfs:subClassOf [a owl:Restriction; owl:onProperty :p; owl:someValuesFrom :B]": (
        "A SubClassOf p some B"
    ),
    """:A owl:equivalentClass [owl:intersectionOf (:B
        [owl:onProperty :p; owl:allValuesFrom [owl:unionOf (:C [owl:complementOf :D])]])]""": (
        "A EquivalentTo B and (p only (C or (not D)))"
    ),
    "[owl:onProperty [owl:inverseOf :p]; owl:hasValue :x] rdfs:subClassOf :A": (
        "(inverse p) value x SubClassOf A"
    ),
    ":x a [owl:onProperty :p; owl:maxQualifiedCardinality 2; owl:onClass :B]": "x Type p max 2 B",
    ":A rdfs:subClassOf [owl:onProperty :p; owl:cardinality 1]": "A SubClassOf p exactly 1",
    ":A rdfs:subClassOf [owl:onProperty :p; owl:hasSelf true]": "A SubClassOf p Self",
    ":A owl:oneOf (:x :y)": "A EquivalentTo {x, y}",
    ":A owl:complementOf :B": "A EquivalentTo not B",
    ":A owl:disjointUnionOf (:B :C)": "A DisjointUnionOf B, C",
    ":A owl:hasKey (:p :q)": "A HasKey p, q",
    ":p owl:propertyChainAxiom (:q :r)": "q o r SubPropertyOf p",
    ":p owl:inverseOf :q": "p InverseOf q",
    ":p a owl:InverseFunctionalProperty": "InverseFunctional: p",
    """:p rdfs:range [owl:onDatatype xsd:integer;
        owl:withRestrictions ([xsd:minInclusive 1] [xsd:maxExclusive 9])]""": (
        "p Range xsd:integer[>= 1, < 9]"
    ),
    "[a owl:AllDisjointClasses; owl:members (:A :B :C)]": "DisjointClasses: A, B, C",
    "[a owl:AllDisjointProperties; owl:members (:p :q)]": "DisjointProperties: p, q",
    "[a owl:AllDifferent; owl:distinctMembers (:x :y)]": "DifferentIndividuals: x, y",
    """[a owl:NegativePropertyAssertion; owl:sourceIndividual :x; owl:assertionProperty :p;
        owl:targetIndividual :y]""": "not (x p y)",
    """:A owl:unionOf :one . :one rdf:first :B ; rdf:rest :two .
        :two rdf:first :C ; rdf:rest rdf:nil""": "A EquivalentTo B or C",
    ":A rdfs:subClassOf _:c . _:c owl:complementOf _:c": "A SubClassOf not …",
}


@pytest.mark.parametrize(("turtle", "expected"), AXIOMS.items())
def test_an_axiom_is_one_line_and_each_of_its_triples_leads_to_it(turtle, expected):
    triples = triples_of(f"{turtle} .")
    names = Names(RUN, context=triples)
    assert names.explanation(triples) == expected
    (whole,) = names.axioms(triples)
    assert all(whole in names.triple(triple) for triple in triples)


def test_a_node_with_two_definitions_states_their_equivalence():
    triples = triples_of(":x a [owl:complementOf :A ; owl:unionOf (:B :C)] .")
    lines = Names(RUN).explanation(triples).split("\n")
    assert sorted(lines) == ["not A EquivalentTo B or C", "x Type not A"]


def test_opaque_iris_give_way_to_labels_that_tell_them_apart():
    labels = {"Q1": "cat", "Q2": "Tom", "Q3": "town", "Q4": "town", "Animal": "beast"}
    names = Names(RUN, {EX + name: label for name, label in labels.items()})
    triples = triples_of(":Q2 a :Q1 . :Q1 rdfs:subClassOf :Animal . :Q3 owl:disjointWith :Q4 .")
    assert names.explanation(triples).split("\n") == [
        "'Tom' Type 'cat'",
        "'cat' SubClassOf Animal",
        f'<{EX}Q3> ("town") DisjointWith <{EX}Q4> ("town")',
        f"# 'Tom' is <{EX}Q2>, 'cat' is <{EX}Q1>",
    ]


def test_a_label_cannot_add_a_line():
    names = Names(RUN, {EX + "Q1": "one\nA SubClassOf B"})
    assert names.explanation(triples_of(":Q1 a :A .")).count("\n") == 1


def test_names_from_two_namespaces_stay_apart():
    triples = triples_of(":Cat owl:disjointWith <http://dbpedia.org/ontology/Cat> .")
    assert Names(RUN).explanation(triples) == f"<{EX}Cat> DisjointWith dbo:Cat"


def test_any_tangle_of_owl_triples_is_written_whole():
    rng = random.Random(1)
    nodes = ["_:a", "_:b", "_:c", "_:d", EX + "A", v.NIL]
    predicates = [*v.OF_EXPRESSIONS, *[v.FIRST, v.REST] * 5, v.SUBCLASS, v.TYPE, v.CHAIN, v.SOURCE]
    for _ in range(1500):
        objects = [*nodes, '"1"', v.ALL_DIFFERENT, v.RESTRICTION]
        triples = [
            (rng.choice(nodes), rng.choice(predicates), rng.choice(objects))
            for _ in range(rng.randint(1, 14))
        ]
        found = manchester.axioms(triples, str, manchester.Structure(triples))
        assert {triple for axiom in found for triple in axiom.triples} == set(triples)


def test_every_axiom_of_pizza_is_written_without_a_blank_node(data):
    triples = triples_of(data / "pizza/pizza.owl")
    lines = Names(RUN).axioms(t for t in triples if is_blank(t[0]) or is_blank(t[2]))
    assert len(lines) > 150 and not [line for line in lines if "_:" in line]


@pytest.mark.parametrize("reasoner", [None, pytest.param("hermit", marks=pytest.mark.slow)])
def test_pizza_is_explained_without_a_blank_node(data, reasoner):
    result = kgfed.analyse(kgfed.open_graph(data / "pizza/pizza.owl"), reasoner=reasoner)
    for format in ("text", "markdown", "html", "junit"):
        text = kgfed.render(result, format, verbose=True)
        text = "".join(ElementTree.fromstring(text).itertext()) if format == "junit" else text
        assert "IceCream SubClassOf hasTopping some FruitTopping" in text
        assert "DisjointClasses: CheeseTopping, VegetableTopping, …" in text
        assert "_:" not in text
