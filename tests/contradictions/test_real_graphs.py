"""Contradictions in real graphs, against answers that reasoners gave."""

import csv
import gzip
from collections import Counter

import pytest

import kgfed
from kgfed.rdf import vocabulary as v
from tests.support import run, run_json, supports, triples_of

ONLY = "disjoint-classes"
FOAF = "http://xmlns.com/foaf/0.1/"


@pytest.fixture(scope="module")
def from_files(dbpedia):
    return kgfed.analyse(kgfed.open_graph(dbpedia[0], schema=dbpedia[1]), only=ONLY)


def test_dbpedia50_and_its_saved_catalogue(data, dbpedia, tmp_path):
    entities, catalog = tmp_path / "entities.txt", tmp_path / "found.toml"
    graph = (dbpedia[0], "--schema", dbpedia[1])
    saving = ("--entities", entities, "--save-catalog", catalog)
    status, result = run_json("analyse", *graph, "--only", ONLY, *saving)
    assert (status, result["complete"], result["entities"]) == (1, True, 446)
    listed = (data / "dbpedia/dbpedia50.clashes.txt").read_text().split()
    assert entities.read_text().split() == sorted(listed)
    assert (len(result["patterns"]), result["support"]) == (160, 19_676)
    assert [found["root"] for found in result["unsatisfiable"]] == [True, False, False]
    status, counts = run_json("count", *graph, "--catalog", catalog)
    assert status == 1
    assert {p["id"]: p["support"] for p in counts["patterns"]} == {
        p["id"]: p["support"] for p in result["patterns"]
    }


def test_dbpedia50_on_servers(server, dbpedia, from_files):
    with kgfed.open_graph(server.url, graphs=server.load(*dbpedia)) as graph:
        result = kgfed.analyse(graph, only=ONLY)
    assert result.complete
    assert (result.entities, result.patterns) == (from_files.entities, from_files.patterns)
    assert result.unsatisfiable == from_files.unsatisfiable


def test_examples_are_triples_of_the_graph(dbpedia, from_files):
    triples = set(triples_of(*dbpedia))
    for finding in from_files.patterns:
        assert len(finding.examples) == min(3, finding.support)
        for example in finding.examples:
            assert len(triples.intersection(example.triples)) == finding.pattern.size


@pytest.mark.thorough
def test_dbpedia50_with_dul(data, dbpedia):
    graph = kgfed.open_graph(dbpedia[0], schema=[dbpedia[1], data / "dbpedia/DUL-3.31.ttl"])
    result = kgfed.analyse(graph, only=ONLY)
    listed = gzip.decompress((data / "dbpedia/dbpedia50+DUL.clashes.txt.gz").read_bytes())
    hermit = (data / "dbpedia/dbpedia_2016-10+DUL.unsatisfiable.txt").read_text().split()
    assert result.entities_complete
    assert set(listed.decode().split()) <= set(result.entities)
    assert {found.cls for found in result.unsatisfiable} <= set(hermit)
    assert len(result.unsatisfiable) >= 508


def test_degroot(data):
    result = kgfed.analyse(kgfed.open_graph(data / "degroot/dbpedia-2016-04-contradictions.nt.gz"))
    assert [(f.pattern.size, f.support, f.entities) for f in result.patterns] == [(5, 7047, 6906)]


def test_degroot_on_servers(server, data):
    name = server.load(data / "degroot/dbpedia-2016-04-contradictions.nt.gz")
    with kgfed.open_graph(server.url, graphs=name) as graph:
        result = kgfed.analyse(graph)
        counts = kgfed.count(graph, result.catalog)
    assert (len(result.entities), list(supports(result).values())) == (6906, [7047])
    assert [(count.support, count.matches) for count in counts.patterns] == [(7047, 7047)]


def test_pizza(data, server):
    pizza = data / "pizza/pizza.owl"
    for source in ([pizza], [server.url, "--graph", server.load(pizza)]):
        status, result = run_json("analyse", *source)
        found = {u["class"].partition("#")[2]: u["justification"] for u in result["unsatisfiable"]}
        assert (status, result["entities"]) == (1, 0)
        assert found.keys() == {"CheeseyVegetableTopping", "IceCream"}
        assert any(p.endswith("#domain") for _, p, _ in found["IceCream"])


def test_mondial(data):
    mondial = data / "mondial"
    done = run(
        "analyse", mondial / "mondial-europe.ttl.gz", "--schema", mondial / "mondial-meta.ttl"
    )
    assert done.returncode == 0
    assert done.stdout.startswith("No contradiction found.")


def test_mondial_links_provinces_and_their_capitals_to_one_entity(data):
    files = ("mondial-europe.ttl.gz", "mondial-sameas.ttl.gz", "mondial-meta.ttl")
    result = kgfed.analyse(kgfed.open_graph(*(data / "mondial" / name for name in files)))
    assert result.complete
    assert "http://www.wikidata.org/entity/Q1741" in result.entities  # Vienna
    assert all(v.SAME_AS in finding.pattern.bgp for finding in result.patterns)


def test_lubm(data):
    lubm = data / "lubm"
    graph = kgfed.open_graph(*sorted(lubm.glob("University*")), schema=lubm / "univ-bench.owl")
    assert not kgfed.analyse(graph).found


def test_people_who_give_the_homepage_of_their_institute(data):
    graph = kgfed.open_graph(*sorted(data.glob("swdf/iswc-*")), schema=data / "swdf/foaf.ttl")
    result = kgfed.analyse(graph, only=ONLY)
    assert [x.rpartition("/")[2] for x in result.entities if "/organization/" in x] == [
        "deri-nui-galway",
        "kmi-the-open-university-uk",
    ]
    shared = [axiom.triple for axiom in result.causes[0].axioms]
    assert (FOAF + "homepage", v.TYPE, v.INVERSE_FUNCTIONAL) in shared
    counts = kgfed.count(graph, result.catalog)
    assert {c.entry.pattern.id: c.support for c in counts.patterns} == supports(result)


def test_the_abstat_sample(data):
    folder = data / "dbpedia"
    result = kgfed.analyse(
        kgfed.open_graph(
            folder / "abstat-sample-dirty.nt.gz", schema=folder / "dbpedia_2014.owl.gz"
        )
    )
    assert {c.violation.kind: [x.rpartition("/")[2] for x in c.members] for c in result.causes} == {
        "datatype": ["Aizanville", "Hugleville-en-Caux", "Marguestau"],
        "disjoint-classes": ["England_national_football_team"],
    }
    assert any("calendar datatype" in warning for warning in result.warnings)


#: These are inconsistent by XSD 1.0. In XSD 1.1 their numbers are infinity and zero.
FOR_XSD_1_0 = {
    f"cases/rdfbased-dat-dtype-{datatype}-illtyped-{end}.ttl"
    for datatype in ("float", "double")
    for end in ("hi", "lo")
}
#: This one is inconsistent only where annotations have a meaning, so it is an annotation fault.
ANNOTATED = "cases/rdfbased-xtr-annotate-inconsistent.ttl"


@pytest.mark.parametrize(
    ("suite", "inconsistent", "others"), [("w3c-owl2", 11, 337), ("owl2-rdfbased", 59, 230)]
)
def test_conformance_suites(data, suite, inconsistent, others):
    verdicts = Counter()
    for case in csv.DictReader(
        (data / suite / "expected.tsv").read_text().splitlines(), delimiter="\t"
    ):
        expected = case["expected"] == "inconsistent"
        expected &= case["file"] not in (*FOR_XSD_1_0, ANNOTATED)
        if "RL" in case["profiles"] or not expected:
            result = kgfed.analyse(kgfed.open_graph(data / suite / case["file"]))
            assert (bool(result.entities), bool(result.patterns)) == (expected, expected), case
            assert result.annotation_faults or case["file"] != ANNOTATED
            verdicts[expected] += 1
    assert verdicts == {True: inconsistent, False: others}
