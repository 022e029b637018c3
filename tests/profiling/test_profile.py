import json

import pyoxigraph as ox
import pytest

from kgfed import InputError, open_graph, profile, render
from kgfed.profiling.anomalies import Hub
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import LITERAL
from kgfed.reports.result import data as data_of
from kgfed.sources import TableSource
from kgfed.sources.federation import federate
from tests.oracles import profile as oracle
from tests.support import EX, graph_of, run, run_json, triples_of, write_turtle

DBO = "http://dbpedia.org/ontology/"


def patterns(text):
    def short(term):
        return term.removeprefix(EX).rpartition("#")[2]

    return {" ".join(map(short, p[:3])): p[3:5] for p in profile(graph_of(text)).patterns}


def test_abstat_system_test(data):
    """ABSTAT ignores owl:equivalentClass, and so keeps types that have a subtype at the entity."""
    folder, ontology = data / "abstat-system-test", data / "dbpedia" / "dbpedia_2014.owl.gz"

    def expected(*names):
        lines = (line for name in names for line in (folder / f"{name}.txt").read_text().split())
        return {tuple(key): int(count) for *key, count in (line.split("##") for line in lines)}

    def frequencies(result):
        return {pattern[:3]: pattern.frequency for pattern in result.patterns}

    graph, schema = open_graph(folder / "dataset.nt"), triples_of(ontology)
    theirs = expected("object-akp", "datatype-akp")
    result = profile(federate([graph], [TableSource.of(schema)]))
    assert frequencies(result).items() < theirs.items() and len(result.patterns) == 33
    # The axioms that ABSTAT reads: subclasses within the ontology's own namespace.
    own = [t for t in schema if t[1] == v.SUBCLASS and (t[2].startswith(DBO) or "d0.owl" in t[2])]
    assert frequencies(profile(federate([graph], [TableSource.of(own)]))) == theirs
    above = oracle.superclasses(schema)
    for s, p, o in theirs:
        assert any(p == q and s in above(c) and o in above(d) for c, q, d in frequencies(result)), (
            "each of their other patterns follows from one of ours"
        )

    types = {(count.cls,): count.occurrences for count in result.types}
    unknown = {(v.THING,): 1, ("http://www.opengis.net/gml/_Feature",): 1}  # not in the ontology
    assert types == expected("count-concepts") | unknown
    assert {(d,): n for d, n in result.datatypes.items()} == expected("count-datatype")
    literal = {(p,): n for p, _, n in result.properties if n}
    other = {(p,): total - n for p, total, n in result.properties if total > n}
    assert literal == expected("count-datatype-properties")
    assert other == expected("count-object-properties")


def test_minimal_types_and_instances():
    text = """:B rdfs:subClassOf [ rdfs:subClassOf :A ] . :b a :A, :B, owl:Thing . :a a :A .
        :b :p :a, :u, "x", "y"@en, 1 . :a :p :a . :u :p :u ."""
    assert patterns(text) == {
        "B p A": (1, 1),
        "B p Thing": (1, 2),
        "B p Literal": (2, 3),
        "B p integer": (1, 1),
        "A p A": (1, 2),
        "Thing p Thing": (1, 4),
    }


@pytest.mark.parametrize(
    "axioms", [":A owl:equivalentClass :B .", ":A rdfs:subClassOf :B . :B rdfs:subClassOf :A ."]
)
def test_equivalent_classes_are_one_type(axioms):
    text = axioms + ":a a :A ; :p 1 . :b a :B ; :p 1 . :c a :A, :B ; :p 1 ."
    assert patterns(text) == {"A p integer": (3, 3)}


def test_a_cycle_through_an_equivalence_keeps_the_stated_differences():
    text = """:Town rdfs:subClassOf :Place . :Q owl:equivalentClass :Town, :Place .
        :a a :Town, :Place, :Q ; :p 1 . :b a :Place, :Q ; :p 1 ."""
    found = patterns(text)
    assert found.pop("Town p integer") == (1, 2) and list(found.values()) == [(1, 2)]
    assert "makes these classes equivalent" in profile(graph_of(text)).warnings[0]


def test_a_deep_schema_is_walked_once():
    chain = [(f"{EX}C{n + 1}", v.SUBCLASS, f"{EX}C{n}") for n in range(20_000)]
    data = [(EX + "a", v.TYPE, f"{EX}C{n}") for n in range(0, 20_001, 1000)]
    result = profile(TableSource.of([*chain, *data, (EX + "a", EX + "p", '"x"')]))
    assert [p[:5] for p in result.patterns] == [(EX + "C20000", EX + "p", LITERAL, 1, 1)]


@pytest.mark.parametrize("typed", ["", f":ceo a <{DBO}Person> ."])
def test_a_planted_hub_is_the_first_warning(data, tmp_path, typed):
    text = typed + ':ceo rdfs:label "Chief executive officer" .'
    for n in range(200):
        text += f":c{n} a <{DBO}Company> ; <{DBO}keyPerson> :ceo, :p{n} . :p{n} a <{DBO}Person> .\n"
    sources = data / "dbpedia" / "dbpedia50.nt.gz", write_turtle(tmp_path / "hub.ttl", text)
    result = profile(open_graph(*sources, schema=data / "dbpedia" / "dbpedia_2016-10.owl.gz"))
    first = result.suspects[0]
    assert isinstance(first, Hub) and first.inverse and first.entities[0] == (EX + "ceo", 200)
    sentence = ':ceo ("Chief executive officer") is the dbo:keyPerson of 200 dbo:Company'
    assert f"worst first\n  - {sentence}" in render(result)
    assert data_of(result)["warnings"][0].startswith(f"<{EX}ceo>")


def test_the_ratio_is_a_strict_limit():
    graph = graph_of(":a :p 1, 2, 3, 4 . :b :p 5 . :c :p 6 .")  # the average is 2
    assert not profile(graph).suspects
    (hub,) = profile(graph, ratio=1.9).suspects
    assert (hub.inverse, hub.average, hub.entities) == (False, 2, ((EX + "a", 4),))
    for ratio in (0.5, float("nan"), float("inf")):
        with pytest.raises(InputError):
            profile(graph, ratio=ratio)


def test_mixed_values_and_declarations():
    text = """:Town rdfs:subClassOf :Place . :Place rdfs:subClassOf :Feature .
        :in rdfs:domain :Place ; rdfs:range [ owl:unionOf (:Place :Sea) ] .
        :near rdfs:subPropertyOf :in . :size rdfs:range xsd:decimal .
        :town a :Town . :sea a :Sea . :vague a :Feature . :dog a :Dog . :both a :Dog, :Town .
        :town :in :sea ; :size 1 . :vague :in :untyped ; :size 1.5 . :both :in :both .
        :dog :near :town, :vague ; :size "big" . :untyped :in :dog ; :size :large ."""
    found = [
        (s["kind"], s["property"], s.get("triples"), *(e["entity"] for e in s["entities"]))
        for s in data_of(profile(graph_of(text)))["suspects"]
    ]
    assert found == [
        ("domain", EX + "near", 2, EX + "dog"),
        ("mixed", EX + "size", None, EX + "untyped"),
        ("range", EX + "in", 1, EX + "dog"),
        ("range", EX + "size", 1, EX + "large"),
        ("datatype", EX + "size", 1, EX + "dog"),
    ]


@pytest.mark.parametrize("text", ["", ":a a :C .", ":C rdfs:subClassOf :D ."])
def test_a_graph_without_patterns(text):
    result = profile(graph_of(text))
    assert render(result).startswith("0 patterns")
    assert list(ox.parse(render(result, "void"), ox.RdfFormat.TURTLE))


def test_json_is_the_same_however_it_is_spelt():
    result = profile(graph_of(':a a <urn:é> ; :p "x", 1, :b . :b :p :b .'))
    assert json.loads(render(result, "json"))["patterns"] == list(data_of(result)["patterns"])


def test_command_line(tmp_path):
    text = ":B rdfs:subClassOf :A . :a a :A ; :p :b ; :q 1 . :b a :B ; :p :b ."
    path = write_turtle(tmp_path / "graph.ttl", text)
    status, result = run_json("profile", path, "--min-frequency", "1")
    assert status == 0 and result["patterns"][0] == {
        "subject": EX + "A",
        "property": EX + "p",
        "object": EX + "B",
        "frequency": 1,
        "instances": 2,
        "objects_per_subject": {"nodes": 1, "min": 1, "average": 1, "max": 1},
        "subjects_per_object": {"nodes": 1, "min": 1, "average": 1, "max": 1},
    }
    assert run_json("profile", path, "--min-frequency", "2")[1]["patterns"] == []
    assert run("profile", path, "-o", tmp_path / "void.ttl").returncode == 0
    store = ox.Store()
    store.load(path=tmp_path / "void.ttl")
    query = f"""PREFIX void: <http://rdfs.org/ns/void#> PREFIX ext: <http://ldf.fi/void-ext#>
        ASK {{ [] a void:Dataset ; void:triples 6 ; void:classPartition [
          void:class <{EX}A> ; void:entities 2 ; void:propertyPartition
            [ void:property <{EX}p> ; ext:objectClassPartition [ void:triples 2 ] ],
            [ ext:datatypePartition [ ext:datatype <{v.XSD}integer> ; void:triples 1 ] ] ] }}"""
    assert store.query(query)
